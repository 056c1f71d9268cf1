//! What can only be read once the surface is known: its range, each value's noise, what prior
//! weights mean, and which weights the caller's target leaves.

use super::estimate::Estimate;
use super::tuning::{CONDITION, GROWTH, PART_PRICE};
use super::{Task, selection};
use crate::fit::leave_one_out::Miss;
use crate::fit::monitor::Monitor;
use crate::fit::prediction::Prediction;
use crate::linear::{dot, quantile};
use crate::points::Points;
use crate::{Result, Target};

/// The spread of the fitted surface over its root mean square slope.
pub(super) fn range(points: &Points, estimate: &Estimate) -> f64 {
    let width = points.width();
    let Prediction { misses, errors, .. } = &estimate.prediction;
    let fitted = |k: usize| points.values[k] - errors[k] * (1.0 - misses[k / width].leverage);
    let fitted: Vec<f64> = (0..errors.len()).map(fitted).collect();
    let range = points.range_of(&fitted, &estimate.trust, estimate.model.aspect);
    if range.is_normal() { range.min(10.0) } else { 1.0 }
}

/// The points with their values scaled to one noise, and with their priors as precisions if heavier
/// points have smaller errors. There are none if that changes nothing.
pub(super) fn reread(points: &Points, estimate: &Estimate) -> Option<Points> {
    let precisions = as_precisions(points, estimate);
    if precisions.is_none() && points.width() == 1 {
        return None;
    }
    // Outliers of a precise value are still among the trusted points, so the scale must withstand them.
    let good = (0..points.len()).filter(|&point| estimate.trust[point] > 0.5);
    let errors = |value| {
        good.clone().map(move |point| estimate.prediction.errors[point * points.width() + value])
    };
    let typical =
        |value| quantile(errors(value).map(|error| error * error), 0.75).max(f64::MIN_POSITIVE);
    let variances: Vec<f64> = (0..points.width()).map(typical).collect();
    let mean = variances.iter().sum::<f64>() / variances.len() as f64;
    let factors: Vec<f64> =
        variances.iter().map(|own| (own / mean).max(1.0 / CONDITION).sqrt()).collect();
    let mut points = points.clone().rescaled(&factors);
    points.precisions = precisions.unwrap_or(points.precisions);
    Some(points)
}

fn as_precisions(points: &Points, estimate: &Estimate) -> Option<Vec<f64>> {
    let priors =
        Some(points.relative_priors()).filter(|all| all.iter().any(|q| (q - 1.0).abs() > 1e-9))?;
    // Laplace's likelihood, which a few huge weights that pin the ends cannot sway.
    let likelihood = |precision: &dyn Fn(usize) -> f64| {
        let mut distances = 0.0;
        let mut logs = 0.0;
        for (point, miss) in estimate.prediction.misses.iter().enumerate() {
            let spread = miss.suppleness + 1.0 / precision(point);
            distances += estimate.trust[point] * (miss.square / spread).sqrt();
            logs += estimate.trust[point] * spread.ln();
        }
        -estimate.model.points * distances.ln() - 0.5 * logs
    };
    // Beside the errors of a fit that ignored them, their scale is only roughly known.
    let scaled = [0.25, 1.0, 4.0].map(|factor| likelihood(&|point| factor * priors[point]));
    scaled.iter().any(|&scaled| scaled > likelihood(&|_| 1.0) + PART_PRICE).then_some(priors)
}

/// A ratio or an error that the caller has fixed may leave outliers some weight. The model must then
/// suit those weights.
pub(super) fn for_target(
    task: Task,
    mut estimate: Estimate,
    monitor: &mut Monitor,
) -> Result<Estimate> {
    let points = task.points;
    let residuals =
        |prediction: &Prediction| prediction.misses.iter().map(Miss::residual).collect::<Vec<_>>();
    let mse =
        |squares: &[f64], weights: &[f64]| dot(squares, weights) / weights.iter().sum::<f64>();
    let uniform = vec![1.0; points.len()];
    for _ in 0..3 {
        let goal = match task.options.target {
            Target::Mse(mse) => mse / points.scale().powi(2),
            Target::Ratio(ratio) if ratio > 1.0 => {
                mse(
                    &residuals(&estimate.model.predict(points, &uniform, &estimate.prediction)?),
                    &uniform,
                ) / ratio
            }
            _ => break,
        };
        let mut mu = 1.0 / estimate.variance().max(f64::EPSILON);
        if mu * goal < 2.0 {
            break;
        }
        let squares = residuals(&estimate.prediction);
        while mse(&squares, &estimate.weights) < goal && mu * goal > 1.0 / CONDITION {
            estimate.weights = squares.iter().map(|square| (-mu * square).exp()).collect();
            mu /= GROWTH;
        }
        estimate.trust.clone_from(&estimate.weights);
        estimate.model.points = estimate.trust.iter().sum::<f64>().max(1.0);
        for _ in 0..2 {
            estimate.assess(points)?;
            estimate.model = selection::improved(task, &estimate, true, monitor)?;
        }
        estimate.assess(points)?;
    }
    Ok(estimate)
}
