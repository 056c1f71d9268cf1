//! A model with its verdict on the points, and the steps that weigh the points for a given model.

use super::budget::Work;
use super::model::Model;
use super::noise::Noise;
use super::prediction::{Need, Prediction, Predictor};
use super::tuning::*;
use super::{Task, agreement, search};
use crate::Result;
use crate::sites::Points;
use crate::stats::median_of;

#[derive(Clone)]
pub(super) struct Estimate<M = Model> {
    pub(super) model: M,
    pub(super) noise: Noise,
    /// p: the probability that each point is an inlier.
    pub(super) inliers: Vec<f64>,
    /// Each point's weight in the next fit.
    pub(super) weights: Vec<f64>,
    pub(super) prediction: Prediction,
}

impl Estimate {
    /// Predicts each point from the others, updates the noise, and gives each point's new p.
    pub(super) fn reassess(
        &mut self,
        task: Task,
        predictor: &mut Predictor,
        need: Need,
    ) -> Result<Vec<f64>> {
        let points = task.points;
        predictor.predict(points, &self.model, &self.weights, need, &mut self.prediction)?;
        let earned = self.noise.update(points, &self.prediction.left_out, &self.inliers);
        Ok(if task.is_robust { earned } else { vec![1.0; points.len()] })
    }

    /// Alternates predictions and weights until the weights are still, or for so many `rounds`.
    pub(super) fn reweigh(
        &mut self,
        task: Task,
        predictor: &mut Predictor,
        first: Need,
        rounds: usize,
    ) -> Result<()> {
        // Without rough places, this is annealing, whose next step will move the weights anyway.
        let least = if self.noise.has_rough_places() { STILL } else { 5.0 * STILL };
        let tolerance = least.max(COSTLY_STILL * self.work(task.points).tolerance());
        for round in 0..rounds {
            let need = if round == 0 { first } else { Need::Update };
            let earned = self.reassess(task, predictor, need)?;
            if self.take(task.points, earned) < tolerance * task.points.len() as f64 {
                break;
            }
        }
        Ok(())
    }

    /// The model for the weights, and then the weights for the model.
    pub(super) fn refit(&mut self, task: Task, predictor: &mut Predictor) -> Result<()> {
        let model = search::improved(task, self, predictor)?;
        if self.work(task.points).is_costly() && model.is_like(&self.model) {
            return self.reweigh(task, predictor, Need::Update, ROUNDS);
        }
        self.model = model;
        self.reweigh(task, predictor, Need::Fit, ROUNDS)
    }

    /// An outlier that is in the fit spoils its neighbours' predictions, and so passes for a rough
    /// place. This puts out the worst point of each neighbourhood, if its error is of a size that is
    /// usual for outliers. The next weights let in again those that were good.
    pub(super) fn unmask(&mut self, task: Task, predictor: &mut Predictor) -> Result<()> {
        let points = task.points;
        for _ in (0..ROUNDS / 2).filter(|_| task.is_robust) {
            let square = |point| self.standardised(point) * f64::from(self.inliers[point] > 0.1);
            let squares: Vec<f64> = (0..points.len()).map(square).collect();
            let usual = median_of(squares.iter().copied().filter(|&square| square > 0.0));
            let least = SUSPECT * usual.max(points.squared_step());
            // The edge of a roof has a large error too, but is like its neighbours on the roof.
            let is_odd = |point: usize| {
                let scales = &self.noise.scales[point];
                squares[point].min(scales.wall / scales.inflation) > least
            };
            let is_suspect = |&point: &usize| {
                let mut near = points.neighbours.of(point).take(4 * points.dimensions);
                // A curve's end is extrapolated, so the prior's outliers are no reason to suspect it.
                let prior =
                    f64::from(points.is_near_end(point, 1)) * PRIOR_OUTLIERS / points.len() as f64;
                is_odd(point)
                    && near.all(|other| squares[other] <= squares[point] || !is_odd(other))
                    && self.noise.prevalence(self.prediction.left_out[point].error) > STILL + prior
            };
            let suspects: Vec<usize> = (0..points.len()).filter(is_suspect).collect();
            if suspects.is_empty() {
                break;
            }
            suspects.iter().for_each(|&point| self.set(point, false));
            self.reassess(task, predictor, Need::Update)?;
        }
        Ok(())
    }

    /// The score that a cycle may lose on its way to the `next` estimate. Unmasking can cost some for a
    /// while, and so can plenty of knots. Among many outliers, a loss means that the fit has begun to
    /// follow them.
    pub(super) fn slack(&self, next: &Self) -> f64 {
        let has_more_knots = next.model.basis().size() > 2 * self.model.basis().size();
        let of_knots = f64::from(has_more_knots) * COSTLY_STILL * self.count();
        PART_PRICE + (5.0 * PART_PRICE * self.disputes(next) + of_knots) * self.purity().powi(8)
    }

    pub(super) fn work(&self, points: &Points) -> Work {
        Work::of(points, self.model.basis())
    }
}

impl<M> Estimate<M> {
    pub(super) fn new(model: M, noise: Noise, inliers: Vec<f64>) -> Self {
        Self { model, noise, weights: inliers.clone(), inliers, prediction: Prediction::default() }
    }

    /// Takes the p that each point has `earned`, and gives the sum of their changes.
    pub(super) fn take(&mut self, points: &Points, earned: Vec<f64>) -> f64 {
        let mut change = 0.0;
        for (point, inlier) in earned.into_iter().enumerate() {
            let variance = self.predictive_variance(points, point);
            change += (inlier - self.inliers[point]).abs();
            self.inliers[point] = inlier;
            // This weight moves the fit by the share p of what the whole point would.
            self.weights[point] = inlier / (1.0 + (1.0 - inlier) * variance);
        }
        change
    }

    /// Takes back the outliers whose `errors` agree too well for chance.
    pub(super) fn restore_shape(&mut self, points: &Points, errors: &[f64]) {
        for point in agreement::lost_shape(points, &self.inliers, errors) {
            self.set(point, true);
        }
    }

    pub(super) fn set(&mut self, point: usize, is_inlier: bool) {
        self.inliers[point] = f64::from(is_inlier);
        self.weights[point] = f64::from(is_inlier);
    }

    /// The expected number of inliers.
    pub(super) fn count(&self) -> f64 {
        self.inliers.iter().sum::<f64>().max(1.0)
    }

    /// Their share of the points.
    pub(super) fn purity(&self) -> f64 {
        self.count() / self.inliers.len() as f64
    }

    /// The points on which it disagrees with an `other`.
    pub(super) fn disputes(&self, other: &Self) -> f64 {
        self.inliers.iter().zip(&other.inliers).filter(|&(a, b)| (a - b).abs() > 0.5).count() as f64
    }

    /// The variance of a point's prediction, over that of its own noise.
    pub(super) fn predictive_variance(&self, points: &Points, point: usize) -> f64 {
        self.prediction.left_out[point].variance * points.precisions[point]
    }

    /// A point's squared error as an estimate of the noise's variance.
    pub(super) fn standardised(&self, point: usize) -> f64 {
        self.prediction.left_out[point].error.powi(2) / self.noise.scales[point].inflation
    }

    /// The mean over the inliers.
    pub(super) fn mean(&self, of_point: impl Fn(usize) -> f64) -> f64 {
        let terms = self.inliers.iter().enumerate().map(|(point, inlier)| inlier * of_point(point));
        terms.sum::<f64>() / self.count()
    }

    /// The variance of the noise, summed over the values.
    pub(super) fn variance(&self) -> f64 {
        self.mean(|point| self.standardised(point))
    }

    /// The mean of ln f(e) over all points, less the price of dropping some.
    pub(super) fn likelihood(&self) -> f64 {
        let some =
            self.prediction.left_out.iter().enumerate().step_by(self.inliers.len() / (1 << 16) + 1);
        let sum: f64 =
            some.clone().map(|(point, own)| self.noise.density(point, own.error).ln()).sum();
        sum / some.count() as f64
            - PRIOR_INLIERS * (1.0 - self.purity()) / self.inliers.len() as f64
    }

    pub(super) fn errors(&self) -> Vec<f64> {
        self.prediction.left_out.iter().map(|own| own.error).collect()
    }

    /// The fit at each point, indexed `[point][value]`.
    pub(super) fn fitted(&self, points: &Points) -> Vec<f64> {
        let Prediction { left_out, errors, .. } = &self.prediction;
        let residual = |k: usize| errors[k] * (1.0 - left_out[k / points.width()].leverage);
        points.values.iter().enumerate().map(|(k, value)| value - residual(k)).collect()
    }
}
