//! What can only be read once the surface is known: each value's noise, what prior weights mean, and
//! which weights the caller's target leaves.

use super::estimate::Estimate;
use super::prediction::Need;
use super::tuning::{CONDITION, GROWTH, PART_PRICE};
use super::{Run, Task, search};
use crate::sites::Points;
use crate::stats::quantile;
use crate::vector::dot;
use crate::{Result, Target};

/// Scales the values to one noise, and takes the priors as precisions if heavier points have smaller
/// errors. Says whether that changed anything.
pub(super) fn reread(points: &mut Points, estimate: &Estimate) -> bool {
    let priors = points.relative_priors();
    // Laplace's likelihood, which a few huge weights that pin the ends cannot sway.
    let likelihood = |precision: &dyn Fn(usize) -> f64| {
        let left_out = &estimate.prediction.left_out;
        let variance = |point: usize| left_out[point].variance + 1.0 / precision(point);
        let distance = estimate.mean(|point| left_out[point].error.abs() / variance(point).sqrt());
        -estimate.count() * (distance.ln() + 0.5 * estimate.mean(|point| variance(point).ln()))
    };
    // Beside the errors of a fit that ignored them, their scale is only roughly known.
    let is_likelier = |factor: f64| {
        likelihood(&|point| factor * priors[point]) > likelihood(&|_| 1.0) + PART_PRICE
    };
    let are_precisions = priors.iter().any(|prior| (prior - 1.0).abs() > 1e-9)
        && [0.25, 1.0, 4.0].into_iter().any(is_likelier);
    if are_precisions {
        points.precisions = priors;
    }
    let width = points.width();
    if width > 1 {
        // Outliers of a precise value are still among the inliers, so the scale must withstand them.
        let inliers = (0..points.len()).filter(|&point| estimate.inliers[point] > 0.5);
        let squares = |value: usize| {
            inliers
                .clone()
                .map(move |point| estimate.prediction.errors[point * width + value].powi(2))
        };
        let variances = Vec::from_iter(
            (0..width).map(|value| quantile(squares(value), 0.75).max(f64::MIN_POSITIVE)),
        );
        let mean = variances.iter().sum::<f64>() / width as f64;
        points.rescale(&Vec::from_iter(
            variances.iter().map(|own| (own / mean).max(1.0 / CONDITION).sqrt()),
        ));
    }
    are_precisions || width > 1
}

/// A ratio or an error that the caller has fixed may leave outliers some weight. The model must then
/// suit those weights.
pub(super) fn for_target(task: Task, estimate: Estimate) -> Result<Estimate> {
    let points = task.points;
    if matches!(task.options.target, Target::Auto | Target::Ratio(1.0)) {
        return Ok(estimate);
    }
    let squares = |estimate: &Estimate| {
        Vec::from_iter(
            estimate
                .prediction
                .left_out
                .iter()
                .map(|own| (own.error * (1.0 - own.leverage)).powi(2)),
        )
    };
    let mse =
        |squares: &[f64], weights: &[f64]| dot(squares, weights) / weights.iter().sum::<f64>();
    let Run { mut estimate, mut predictor, .. } = Run::new(task, estimate);
    for _ in 0..3 {
        let mut uniform = Estimate { weights: vec![1.0; points.len()], ..estimate.clone() };
        uniform.reassess(task, &mut predictor, Need::Trial)?;
        let goal = match task.options.target {
            Target::Ratio(ratio) => mse(&squares(&uniform), &uniform.weights) / ratio,
            Target::Mse(mse) => mse / points.scale().powi(2),
            _ => 0.0,
        };
        let mut mu = 1.0 / estimate.variance().max(f64::EPSILON);
        if mu * goal < 2.0 {
            break;
        }
        let squares = squares(&estimate);
        while mse(&squares, &estimate.weights) < goal && mu * goal > 1.0 / CONDITION {
            estimate.weights = squares.iter().map(|square| (-mu * square).exp()).collect();
            mu /= GROWTH;
        }
        estimate.inliers.clone_from(&estimate.weights);
        estimate.reassess(task, &mut predictor, Need::Fit)?;
        for _ in 0..2 {
            estimate.model = search::improved(task, &estimate, &mut predictor)?;
            estimate.reassess(task, &mut predictor, Need::Fit)?;
        }
    }
    Ok(estimate)
}
