//! From the estimate to what the solver needs: a system, a first surface and its weights.

use super::estimate::Estimate;
use super::knots::Knots;
use super::tuning::GROWTH;
use super::widths::{self, Widths};
use super::{Found, Task, bridges, converge, readings};
use crate::data::{Priors, Weighting};
use crate::fit::monitor::Monitor;
use crate::fit::outcome::Noise;
use crate::fit::system::System;
use crate::linear::{Penalty, median, project};
use crate::spline::Basis;
use crate::{Cluster, Error, Result, Target};

/// The chosen model, in the data's units.
pub(in crate::fit) struct Choice {
    /// Unless the smoothing is fixed, its penalty is for weights that count points.
    pub(in crate::fit) system: System,
    pub(in crate::fit) weighting: Weighting,
    pub(in crate::fit) noise: Noise,
    pub(in crate::fit) is_robust: bool,
    /// How many copies of a row counted as one.
    pub(in crate::fit) copies: usize,
    /// The typical λ₂, and the ratio of the stiffest place's to the most supple's.
    pub(in crate::fit) bending: f64,
    pub(in crate::fit) contrast: f64,
    pub(in crate::fit) clusters: Vec<Cluster>,
}

impl Found<'_> {
    /// The degrees of freedom for each point.
    pub(in crate::fit) fn leverage(&self) -> f64 {
        self.estimate.prediction.freedom() / self.task.points.len() as f64
    }

    /// For points that are this `share` of all, and for knots of the caller's that were left till `later`.
    pub(in crate::fit) fn finish(
        self,
        share: f64,
        later: Option<&Basis>,
        monitor: &mut Monitor,
    ) -> Result<Choice> {
        let points = self.reread.as_ref().unwrap_or(self.task.points);
        let mut estimate = self.estimate;
        let layout = later
            .map(|given| self.task.layout.with_fixed(Some(estimate.model.knots.enough_of(given))));
        let task =
            Task { points, layout: layout.as_ref().unwrap_or(self.task.layout), ..self.task };
        if let Some(basis) = layout.as_ref().and_then(|layout| layout.fixed.as_ref()) {
            estimate.model.knots = Knots::new(basis, points);
            estimate.assess(points)?;
            estimate = converge(task, vec![estimate], monitor)?;
        }
        let mut estimate = readings::for_target(task, estimate, monitor)?;
        if task.layout.fixed.is_none() && share < 1.0 {
            // The bias of cubics falls as the fourth power of the span, and the noise as √n.
            estimate.model.knots = estimate.model.knots.scaled([share.powf(-0.125); 2]);
        }
        if points.dimensions == 1 && task.smoothing().is_none() {
            estimate.model.bridges = bridges::over_holes(points, &estimate);
        }
        if task.layout.fixed.is_none() && !estimate.model.bridges.is_empty() {
            estimate.model.knots = estimate.model.knots.with_bridges(&estimate.model.bridges);
        }
        let (mut system, mut planes, mut widths) = loop {
            let widths = Widths::new(points, &estimate);
            let (system, planes) = whole_fit(task, &estimate, &widths)?;
            // Without smoothing, the grid must be coarse enough for the points alone to hold it.
            let Some(near) = system.loose_place().filter(|_| task.smoothing().is_some()) else {
                break (system, planes, widths);
            };
            if task.layout.fixed.is_some() || estimate.model.knots.spans == [1.0; 2] {
                return Err(Error::Underdetermined { near });
            }
            estimate.model.knots = estimate.model.knots.scaled([1.0 / GROWTH; 2]);
        };
        if let Some(given) = later.filter(|&given| *given != system.basis) {
            planes = project(&planes, &system.basis, given);
            widths = widths.of_cells(&given.cells_in(&system.basis).collect::<Vec<_>>());
            estimate.model.knots = Knots::new(given, points);
            system = System::new(given, Penalty::new(given, estimate.model.stiffness(given)), 0.0);
        }
        let unit = points.scale().powi(2);
        let rounding = (points.squared_step() / 12.0).max(f64::EPSILON.powi(2));
        let variance = estimate.variance().max(rounding);
        let mut each = estimate.variance_of_each(points.width());
        each.iter_mut()
            .zip(&points.scales)
            .for_each(|(own, scale)| *own = own.max(f64::EPSILON.powi(2)) * scale * scale);
        let typical = median(&mut widths.weights.clone());
        let is_even = widths.weights.iter().all(|&own| own == typical);
        let has_precisions = points.precisions.iter().any(|&precision| precision != 1.0);
        let factors = estimate.model.factors(&system.basis);
        Ok(Choice {
            system,
            weighting: Weighting {
                mu: f64::from(task.is_robust()) * 0.5 / (unit * typical),
                precision: widths
                    .weights
                    .iter()
                    .filter(|_| !is_even)
                    .map(|own| typical / own)
                    .collect(),
                balance: points
                    .scales
                    .iter()
                    .filter(|_| points.width() > 1)
                    .map(|scale| unit / scale.powi(2))
                    .collect(),
                priors: if has_precisions { Priors::Precisions } else { Priors::Given },
                ..Weighting::uniform(planes)
            },
            noise: Noise {
                variance: unit * variance,
                local: widths.noises.iter().map(|own| own.max(rounding) / variance).collect(),
                tolerances: widths.tolerances.iter().map(|own| unit * own).collect(),
                shares: each.iter().map(|own| own / each.iter().sum::<f64>()).collect(),
            },
            is_robust: task.is_robust(),
            copies: points.copies,
            bending: estimate.model.moduli(1.0)[1],
            contrast: factors.iter().copied().fold(0.0, f64::max)
                / factors.iter().copied().fold(f64::MAX, f64::min),
            clusters: self.ends,
        })
    }
}

/// The fit of all windows as one, with the weights that the solver will come to.
fn whole_fit(task: Task, estimate: &Estimate, widths: &Widths) -> Result<(System, Vec<f64>)> {
    let points = task.points;
    let basis = estimate.model.basis();
    let is_weighed = task.is_robust() && task.options.target == Target::Auto;
    let weight = |point: usize| {
        let variance = widths.weights[basis.cell_at(points.places[point])];
        let weight = if is_weighed {
            widths::at_rest(points, estimate, point, variance, 1.0)
        } else {
            estimate.weights[point]
        };
        weight * points.precisions[point]
    };
    let weights: Vec<f64> = (0..points.len()).map(weight).collect();
    let mut system = match task.smoothing() {
        Some(smoothing) => System::new(basis, Penalty::bending(basis), smoothing),
        None => System::new(
            basis,
            Penalty::new(basis, estimate.model.stiffness(basis)),
            1.0 / weights.iter().sum::<f64>().max(1e-9),
        ),
    };
    let planes = system.fit_points(points, &weights)?;
    Ok((system, planes))
}
