//! What a model costs: the good points' squared errors of prediction, as a log-likelihood.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::model::Model;
use super::tuning::{
    CHEAP, FIELD_OPTIMISM, MARGIN, PART_PRICE, STANDARDISING, TRIAL_WINDOWS, WORK_PRICE,
};
use crate::Result;
use crate::fit::leave_one_out::Problem;
use crate::points::{Points, Window};

pub(super) struct Loss<'a> {
    points: &'a Points,
    estimate: &'a Estimate,
    /// Each with the number of windows that it stands for.
    windows: Vec<(&'a Window, f64)>,
    /// The weight of each point's squared error.
    relevance: Vec<f64>,
    /// The good points in the windows.
    pub(super) count: f64,
    /// Whether the windows hold all the points.
    pub(super) is_whole: bool,
}

impl<'a> Loss<'a> {
    pub(super) fn new(points: &'a Points, estimate: &'a Estimate) -> Self {
        let misses = &estimate.prediction.misses;
        let relevance_of = |point: usize| {
            let precision = points.precisions[point];
            let variance = estimate.noise.variances[point].district * misses[point].spread;
            estimate.trust[point] * precision / (precision * variance).powf(STANDARDISING)
        };
        let relevance: Vec<f64> = (0..points.len()).map(relevance_of).collect();
        let loss =
            |window: &Window| window.own().iter().map(|&k| relevance[k] * misses[k].square).sum();
        let relief = |window: &Window| points.scatter(window.own(), &estimate.trust);
        // Systematic sampling by each window's part in the loss, and in the shape that could be lost.
        let all = &estimate.prediction.windows;
        let parts: Vec<[f64; 2]> = all
            .iter()
            .map(|window| [loss(window), relief(window)].map(|x: f64| x + 1e-300))
            .collect();
        let [losses, reliefs] = [0, 1].map(|k| parts.iter().map(|part| part[k]).sum::<f64>());
        let most = TRIAL_WINDOWS[points.dimensions - 1];
        let is_whole = all.len() <= most;
        let mut due = 0.5;
        let mut windows = Vec::new();
        for (window, [loss, relief]) in all.iter().zip(parts) {
            let part = (loss / losses + relief / reliefs) / 2.0;
            let chance = if is_whole { 1.0 } else { (part * most as f64).min(1.0) };
            due += chance;
            if due >= 1.0 {
                due -= 1.0;
                windows.push((window, 1.0 / chance));
            }
        }
        let count = windows
            .iter()
            .flat_map(|(window, _)| window.own())
            .map(|&k| estimate.trust[k])
            .sum::<f64>();
        Self { points, estimate, windows, relevance, count: count.max(1.0), is_whole }
    }

    pub(super) fn problems(&self, model: &Model) -> Vec<Problem<'_>> {
        let weights = &self.estimate.weights;
        self.windows
            .par_iter()
            .map(|(window, _)| Problem::new(self.points, weights, window, model.basis()))
            .collect()
    }

    /// The loss of `model`, and the degrees of freedom that it uses on the whole domain.
    pub(super) fn of(&self, model: &Model, problems: &mut [Problem]) -> Result<[f64; 2]> {
        let of_window = |(problem, (window, times)): (&mut Problem, &(&Window, f64))| {
            let (misses, _) = problem.predict(model.stiffness(problem.basis()))?;
            let terms = misses.iter().zip(window.own());
            let squares: f64 =
                terms.map(|(miss, &k)| self.relevance[k] * (miss.square + f64::EPSILON)).sum();
            let freedom: f64 = misses.iter().map(|miss| miss.leverage).sum();
            let closeness: f64 = misses.iter().map(|miss| -(1.0 - miss.leverage).ln()).sum();
            Ok([times * squares, freedom.max(1.0), closeness])
        };
        let parts: Vec<_> =
            problems.par_iter_mut().zip(&self.windows).map(of_window).collect::<Result<_>>()?;
        let [squares, freedom, closeness] =
            [0, 1, 2].map(|k| parts.iter().map(|part| part[k]).sum::<f64>());
        let share = self.count / self.estimate.model.points;
        // Among many outliers the trusted points were picked for their fit, so they tell less.
        let evidence = 0.5 * self.count * self.estimate.purity().powi(2);
        let price = self.price(model, freedom, share)
            + f64::from(self.points.dimensions == 2) * WORK_PRICE * closeness;
        Ok([evidence * squares.ln() + price, freedom / share])
    }

    /// For the `freedom` that is used in this `share` of the domain.
    fn price(&self, model: &Model, freedom: f64, share: f64) -> f64 {
        let size = model.basis().size() as f64;
        let grid = share * WORK_PRICE * size * (size / (size + 16.0 * CHEAP)).max(0.1);
        // Knots that limit the fit, or uneven ones, can gain by the luck of where they fall.
        let luck = 2.0 * PART_PRICE * freedom / share / size
            + f64::from(model.knots.measures.is_some()) * MARGIN;
        // A stiffness that varies can follow the noise, unless the fit already passes through the points.
        let steered = freedom * (1.0 - freedom / self.count).max(0.0);
        let optimism = FIELD_OPTIMISM[self.points.dimensions - 1] * steered;
        grid + luck + f64::from(model.field.is_some()) * (PART_PRICE + optimism)
    }
}
