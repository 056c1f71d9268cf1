//! The one score, in nats. Less is better.
//!
//! score = (N/2)·ln Σ q·u·e² − N·ln α − Σ (1 − q)·(ln f(e) − H(p)) + price
//!
//! e is a point's leave-one-out residual and p its inlier probability. Squared errors can only be
//! compared on the same points, so q is near 1 where all rivals accept a point and agree on its
//! neighbours, and N = Σ q. The other points are judged by the noise's density f, in which inliers
//! have the share α. The entropy H(p) keeps a mixture from earning by outliers that look like noise.

use super::estimate::Estimate;
use super::model::Model;
use super::tuning::{FIELD_OPTIMISM, KNOT_LUCK, PART_PRICE, PRIOR_INLIERS};
use crate::sites::Points;
use crate::smooth::LeftOut;
use crate::vector::dot;

/// What rivals must have in common for their scores to be compared: q and q·u for each point.
pub(super) struct Comparison(Vec<[f64; 2]>);

impl Comparison {
    pub(super) fn among(points: &Points, rivals: &[&Estimate]) -> Self {
        let range = |point: usize| {
            let each = rivals.iter().map(|rival| rival.inliers[point]);
            each.fold([1.0_f64, 0.0_f64], |[least, most], own| [least.min(own), most.max(own)])
        };
        let ranges: Vec<[f64; 2]> = (0..points.len()).map(range).collect();
        let of_point = |point: usize| {
            let near = points.neighbours.of(point).take_while(|_| rivals.len() > 1);
            let dispute = near.map(|other| ranges[other][1] - ranges[other][0]).fold(0.0, f64::max);
            let shared = ranges[point][0] * (1.0 - dispute);
            let variances = rivals.iter().map(|rival| rival.noise.scales[point].quiet);
            let precision = points.precisions[point];
            // u is the variance to the power −¼. At 0 a few rough places would choose the model, and at
            // −1 the quiet ones, where nothing is at stake.
            let tempered = (precision * variances.fold(f64::MAX, f64::min)).sqrt().sqrt();
            [shared, shared * precision / tempered]
        };
        Self((0..points.len()).map(of_point).collect())
    }

    /// For a `model` whose residuals are `left_out`, under the noise of an `estimate`. Each of the
    /// `points` comes with the number of points that it stands for. Also gives the degrees of freedom.
    pub(super) fn score(
        &self,
        estimate: &Estimate,
        model: &Model,
        left_out: &[LeftOut],
        points: impl Iterator<Item = (usize, f64)>,
    ) -> (f64, f64) {
        let [mut count, mut squares, mut disputed, mut freedom] = [0.0; 4];
        points.for_each(|(point, times)| {
            let LeftOut { error, leverage, .. } = left_out[point];
            let [shared, relevance] = self.0[point];
            count += times * shared;
            squares += times * relevance * (error * error + f64::EPSILON);
            freedom += times * leverage;
            // The term of a point that is all but shared is not worth its logarithm.
            if shared < 0.99 {
                let likelihood = estimate.noise.density(point, error).ln();
                disputed +=
                    times * (1.0 - shared) * (entropy(estimate.inliers[point]) - likelihood);
            }
        });
        let inliers = estimate.noise.inlier_share();
        // Among a handful of points, a fit of the few that are left is easily too good.
        let mut price = PRIOR_INLIERS
            * (1.0 - count.max(inliers * left_out.len() as f64) / left_out.len() as f64);
        // Knots that limit the fit can gain by the luck of where they fall.
        price += KNOT_LUCK * freedom / model.basis().size() as f64;
        if model.field.is_some() {
            // A bandwidth that varies is fitted to the points that judge it.
            let optimism = FIELD_OPTIMISM[usize::from(!model.basis().is_curve())];
            price += PART_PRICE + optimism * freedom * (1.0 - 0.5 * freedom / count).max(0.0);
        }
        let undisputed = count * (0.5 * (squares + f64::MIN_POSITIVE).ln() - inliers.ln());
        (undisputed + disputed + price, freedom)
    }
}

/// The scores of whole estimates.
pub(super) fn scores(points: &Points, rivals: &[&Estimate]) -> Vec<f64> {
    let comparison = Comparison::among(points, rivals);
    let all = || (0..points.len()).map(|point| (point, 1.0));
    rivals
        .iter()
        .map(|own| comparison.score(own, &own.model, &own.prediction.left_out, all()).0)
        .collect()
}

/// The score of the errors in each of some held-out holes, where q = 1. Those of one hole are so alike
/// that it counts as two points.
pub(super) fn of_held_out(holes: &[Vec<f64>]) -> f64 {
    let squares = holes.iter().map(|errors| dot(errors, errors) / errors.len() as f64);
    holes.len() as f64 * (squares.sum::<f64>() + f64::EPSILON).ln()
}

/// The score of some `errors` with these `weights`, among so many `points` that all rivals accept.
pub(crate) fn of_errors(errors: impl Iterator<Item = f64>, weights: &[f64], points: f64) -> f64 {
    let squares: f64 = errors.zip(weights).map(|(error, weight)| weight * error * error).sum();
    0.5 * points * (squares + f64::MIN_POSITIVE).ln()
}

/// Of an event with this `chance`.
fn entropy(chance: f64) -> f64 {
    [chance, 1.0 - chance].iter().filter(|&&own| own > 1e-9).map(|own| -own * own.ln()).sum()
}
