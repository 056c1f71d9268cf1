//! The maximum-entropy weights that give the same fit as the inlier probabilities: their width in
//! each cell of the knots.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::tuning::*;
use crate::data::{Priors, Weighting};
use crate::sites::Points;
use crate::stats::{quantile, small_sample};

/// Variances for each cell.
pub(super) struct Widths {
    /// Of the noise: in all, and in each cell.
    pub(super) noise: f64,
    pub(super) noises: Vec<f64>,
    /// τ², by which a point is flagged.
    pub(super) tolerances: Vec<f64>,
    /// W²·τ², in the weights exp(−r² / (2·W²·τ²)).
    pub(super) weight_variances: Vec<f64>,
}

impl Widths {
    /// On the knots of an `estimate`.
    pub(super) fn of(points: &Points, estimate: &Estimate) -> Self {
        let basis = estimate.model.basis();
        Self::new(points, estimate, &Vec::from_iter(basis.cells_at(&points.places)), basis.cells())
    }

    /// For points in these `cells`, of which there are so `many`.
    pub(super) fn new<M: Sync>(
        points: &Points,
        estimate: &Estimate<M>,
        cells: &[usize],
        many: usize,
    ) -> Self {
        let left_out = &estimate.prediction.left_out;
        let is_inlier = |point: &usize| estimate.inliers[*point] > 0.5;
        // There the fit follows a point noticeably.
        let is_supple = |point: &usize| estimate.predictive_variance(points, *point) > 0.1;
        let (noise, noises) = noises(estimate, cells, many);
        let widening = small_sample(estimate.count() - estimate.prediction.freedom());
        let least = points.squared_step().max(f64::EPSILON);
        let mut tolerances = Vec::from_iter(noises.iter().map(|noise| least.max(widening * noise)));

        // Shape that the fit follows in part stays within 3σ, and within 5σ if it were left out.
        let followed: Vec<usize> = (0..points.len()).filter(is_inlier).filter(is_supple).collect();
        for &point in &followed {
            let leverage = left_out[point].leverage;
            let needed = left_out[point].error * ((1.0 - leverage) / 3.0).max(leverage / 5.0);
            let tolerance = &mut tolerances[cells[point]];
            *tolerance = tolerance.max(needed * needed * points.precisions[point]);
        }
        let width = best_width(points, estimate, |point| tolerances[cells[point]]);
        let mut weight_variances =
            Vec::from_iter(tolerances.iter().map(|tolerance| width * width * tolerance));
        // Where the fit is supple, a weight between 0 and 1 cannot last. So they are wide there, but
        // leave an outlier under a thousandth of its pull.
        let is_uneven = tolerances.iter().any(|&tolerance| tolerance != tolerances[0]);
        for cell in followed.iter().map(|&point| cells[point]).filter(|_| is_uneven) {
            weight_variances[cell] = WEIGHT_WIDTHS[1].powi(2) * tolerances[cell];
        }
        for point in (0..points.len()).filter(|point| !is_inlier(point)) {
            let cell = cells[point];
            let narrowest = if is_uneven && is_supple(&point) {
                least
            } else {
                width * width * tolerances[cell]
            };
            let exponent = ((1.0 + estimate.predictive_variance(points, point)) / STILL).ln();
            let harmless =
                0.5 * left_out[point].error.powi(2) * points.precisions[point] / exponent;
            weight_variances[cell] = weight_variances[cell].min(harmless.max(narrowest));
            tolerances[cell] = tolerances[cell].min(weight_variances[cell]);
        }
        Self { noise, noises, tolerances, weight_variances }
    }

    /// The weights about some `planes` in the data's units, for these `cells` of its own.
    pub(super) fn weighting(
        &self,
        points: &Points,
        planes: Vec<f64>,
        cells: &[usize],
        is_robust: bool,
    ) -> Weighting {
        let unit = points.scale().powi(2);
        let typical = quantile(self.weight_variances.iter().copied(), 0.5);
        let mut weighting = Weighting::uniform(planes);
        weighting.mu = f64::from(is_robust) * 0.5 / (unit * typical);
        if self.weight_variances.iter().any(|&own| own != typical) {
            weighting.precision =
                cells.iter().map(|&cell| typical / self.weight_variances[cell]).collect();
        }
        if points.width() > 1 {
            weighting.balance = points.scales.iter().map(|scale| unit / scale.powi(2)).collect();
        }
        weighting.priors = if points.has_precisions() { Priors::Precisions } else { Priors::Given };
        weighting
    }
}

/// The variance of the inliers in all, and in each cell: the mean over the districts of its points.
fn noises<M: Sync>(estimate: &Estimate<M>, cells: &[usize], many: usize) -> (f64, Vec<f64>) {
    let run = estimate.noise.district.map_or(cells.len(), |size| size.div_ceil(3));
    // A burst of outliers must not pass for a district's noise, so this mean is trimmed.
    let of_run = |first: usize| {
        let start = first.saturating_sub(run).min(cells.len().saturating_sub(3 * run));
        let inliers =
            (start..cells.len().min(start + 3 * run)).filter(|&k| estimate.inliers[k] > 0.5);
        let mut squares = Vec::from_iter(inliers.map(|point| estimate.standardised(point)));
        let limit = 0.5 * SUSPECT * quantile(squares.iter().copied(), 0.75);
        squares.retain(|&square| square <= limit);
        squares.iter().sum::<f64>() / squares.len().max(1) as f64
    };
    let runs: Vec<f64> = (0..cells.len()).into_par_iter().step_by(run).map(of_run).collect();
    let noise = estimate.mean(|point| runs[point / run]);
    let mut noises = vec![noise; many];
    let mut counts = vec![0.0; noises.len()];
    for (point, &cell) in cells.iter().enumerate().filter(|_| runs.len() > 1) {
        counts[cell] += 1.0;
        noises[cell] += (runs[point / run] - noises[cell]) / counts[cell];
    }
    (noise, noises)
}

/// The width, in standard deviations, at which the weights move the fit least from that of the inliers.
fn best_width<M: Sync>(
    points: &Points,
    estimate: &Estimate<M>,
    tolerance: impl Fn(usize) -> f64 + Sync,
) -> f64 {
    let priors = points.relative_priors();
    let squared_move = |width: f64| {
        let of_point = |point: usize| {
            let own = &estimate.prediction.left_out[point];
            let precision = points.precisions[point];
            let inlier = estimate.inliers[point];
            let prior = if priors[point] > precision {
                (priors[point] / precision).powf(1.0 - inlier)
            } else {
                1.0
            };
            let weight =
                weight_at_rest(points, estimate, point, width * width * tolerance(point), prior);
            let variance = precision * own.variance;
            (own.error * (weight * (1.0 + variance) / (1.0 + weight * variance) - inlier)).powi(2)
        };
        (0..points.len()).map(of_point).sum::<f64>()
    };
    let [narrowest, widest] = WEIGHT_WIDTHS;
    let widths = std::iter::successors(Some(widest), |width| Some(width / GROWTH));
    let widths: Vec<f64> = widths.take_while(|&width| width > narrowest).collect();
    let moves: Vec<[f64; 2]> =
        widths.par_iter().map(|&width| [width, squared_move(width)]).collect();
    moves.into_iter().min_by(|a, b| a[1].total_cmp(&b[1])).map_or(widest, |best| best[0])
}

/// The weight prior·exp(−r² / (2·variance)) at which a point comes to rest if the others stay as they are.
pub(super) fn weight_at_rest<M>(
    points: &Points,
    estimate: &Estimate<M>,
    point: usize,
    variance: f64,
    prior: f64,
) -> f64 {
    let own = &estimate.prediction.left_out[point];
    let precision = points.precisions[point];
    let cost = 0.5 * own.error.powi(2) * precision / variance;
    let next =
        |weight: f64| prior * (-cost / (1.0 + weight * precision * own.variance).powi(2)).exp();
    let mut weight = estimate.weights[point];
    for _ in 0..4 * ROUNDS {
        let before = weight;
        weight = next(before);
        if (weight - before).abs() <= 0.02 * weight {
            break;
        }
    }
    weight
}
