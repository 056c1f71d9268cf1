//! The maximum-entropy weights that give the mixture's fit: their width in each cell.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::tuning::*;
use crate::fit::leave_one_out::Miss;
use crate::fit::outcome::small_sample;
use crate::linear::{add_scaled, quantile};
use crate::points::Points;

/// Variances for each cell of the model's knots.
pub(super) struct Widths {
    /// Of the noise.
    pub(super) noises: Vec<f64>,
    /// The one by which a point is flagged.
    pub(super) tolerances: Vec<f64>,
    /// The v in the weights exp(−e / 2v).
    pub(super) weights: Vec<f64>,
}

impl Widths {
    pub(super) fn new(points: &Points, estimate: &Estimate) -> Self {
        let basis = estimate.model.basis();
        let misses = &estimate.prediction.misses;
        let cells: Vec<usize> = basis.cells_at(&points.places).collect();
        let on_cells = |of_points: Vec<f64>, elsewhere: f64| -> Vec<f64> {
            let mut sums = vec![[0.0; 2]; basis.cells()];
            let varying = cells.iter().zip(of_points).filter(|_| estimate.noise.district.is_some());
            varying.for_each(|(&cell, own)| add_scaled(&mut sums[cell], 1.0, &[own, 1.0]));
            sums.into_iter()
                .map(|[sum, count]| if count > 0.0 { sum / count } else { elsewhere })
                .collect()
        };
        let noises = estimate.noise.variances.iter().map(|own| own.district).collect();
        let noises = on_cells(noises, estimate.variance());
        // A burst of outliers must not pass for a district's noise.
        let core = |run: std::ops::Range<usize>| {
            let good = run
                .filter(|&point| estimate.trust[point] > 0.5)
                .map(|point| misses[point].standard());
            let limit = 0.5 * SUSPECT * quantile(good.clone(), 0.75);
            let core = good.filter(|&square| square <= limit);
            core.clone().sum::<f64>() / core.count().max(1) as f64
        };
        let district = estimate.noise.district.unwrap_or(points.len());
        let run = district.max(2 * DISTRICTS[0] as usize).div_ceil(3);
        let around = |own: usize| {
            let start = own.saturating_sub(run).min(points.len().saturating_sub(3 * run));
            std::iter::repeat_n(core(start..points.len().min(start + 3 * run)), run)
        };
        let cores = (0..points.len()).step_by(run).flat_map(around).collect();
        let cores = on_cells(cores, core(0..points.len()));
        let widening = small_sample(estimate.model.points - estimate.prediction.freedom());
        let least = points.squared_step().max(f64::EPSILON);
        let mut tolerances: Vec<f64> =
            cores.iter().map(|core| (widening * core).max(least)).collect();

        // Shape that the fit follows in part stays within 3σ, and within 5σ if it were left out.
        let supple = (0..points.len()).filter(|&point| misses[point].suppleness > SUPPLE);
        let good: Vec<usize> = supple.filter(|&point| estimate.trust[point] > 0.5).collect();
        for &point in &good {
            let miss = &misses[point];
            let needed = (miss.residual() / NEAR).max(miss.square * miss.leverage.powi(2) / FAR);
            tolerances[cells[point]] =
                tolerances[cells[point]].max(needed * points.precisions[point]);
        }
        let width = best_width(points, estimate, |point| tolerances[cells[point]]);
        let mut weights: Vec<f64> =
            tolerances.iter().map(|tolerance| width.powi(2) * tolerance).collect();
        // Where the fit is supple, a weight between 0 and 1 cannot last. So they are wide there, but
        // leave an outlier under a thousandth of its pull.
        let is_uneven = tolerances.iter().any(|&tolerance| tolerance != tolerances[0]);
        for cell in good.iter().map(|&point| cells[point]).filter(|_| is_uneven) {
            weights[cell] = WIDEST_WEIGHTS.powi(2) * tolerances[cell];
        }
        for point in (0..points.len()).filter(|&point| estimate.trust[point] <= 0.5) {
            let miss = &misses[point];
            let cell = cells[point];
            let can_pull = is_uneven && miss.suppleness > SUPPLE;
            let narrowest = if can_pull { least } else { width.powi(2) * tolerances[cell] };
            let cost = ((1.0 + miss.suppleness) / STILL).ln();
            let harmless = 0.5 * miss.square * points.precisions[point] / cost;
            weights[cell] = weights[cell].min(harmless.max(narrowest));
            tolerances[cell] = tolerances[cell].min(weights[cell]);
        }
        Self { noises, tolerances, weights }
    }

    pub(super) fn of_cells(self, cells: &[usize]) -> Self {
        let pick = |all: Vec<f64>| cells.iter().map(|&cell| all[cell]).collect();
        Self {
            noises: pick(self.noises),
            tolerances: pick(self.tolerances),
            weights: pick(self.weights),
        }
    }
}

/// The width, in standard deviations, at which the weights move the fit least from the mixture's.
fn best_width(
    points: &Points,
    estimate: &Estimate,
    tolerance: impl Fn(usize) -> f64 + Sync,
) -> f64 {
    let priors = points.relative_priors();
    let widths = std::iter::successors(Some(WIDEST_WEIGHTS), |width| Some(width / FINE_STEP));
    let widths: Vec<f64> = widths.take_while(|&width| width > NARROWEST_WEIGHTS).collect();
    let harm = |&width: &f64| {
        let of_point = |(point, miss): (usize, &Miss)| {
            // What is flagged by far should have no weight either.
            let is_far = miss.residual() * points.precisions[point] > FAR * tolerance(point);
            let trust = if is_far { 0.0 } else { estimate.trust[point] };
            let prior = (priors[point] / points.precisions[point]).max(1.0).powf(1.0 - trust);
            let weight = at_rest(points, estimate, point, width.powi(2) * tolerance(point), prior);
            let pull = weight * (1.0 + miss.suppleness) / (1.0 + weight * miss.suppleness);
            miss.square * (pull - trust).powi(2)
        };
        [width, estimate.prediction.misses.iter().enumerate().map(of_point).sum()]
    };
    let harms: Vec<[f64; 2]> = widths.par_iter().map(harm).collect();
    harms.into_iter().min_by(|a, b| a[1].total_cmp(&b[1])).map_or(WIDEST_WEIGHTS, |best| best[0])
}

/// The weight prior·exp(−e / 2·variance) at which a point comes to rest if the others stay as they are.
pub(super) fn at_rest(
    points: &Points,
    estimate: &Estimate,
    point: usize,
    variance: f64,
    prior: f64,
) -> f64 {
    let miss = &estimate.prediction.misses[point];
    let cost = 0.5 * miss.square * points.precisions[point] / variance;
    let next = |weight: f64| prior * (-cost / (1.0 + weight * miss.suppleness).powi(2)).exp();
    let steps = std::iter::successors(Some(next(estimate.weights[point])), |&weight| {
        Some(next(weight)).filter(|next| (next - weight).abs() > 0.01 * weight)
    });
    steps.take(30).last().unwrap_or(0.0)
}
