//! A second opinion on points that the fit leans on, from the fit that would leave each one out.
//!
//! Where data is sparse the surface passes through whichever points have weight, so their own
//! residuals prove nothing: an outlier that got in stays in, and a good point that fell out stays out.

use rayon::prelude::*;

use super::batch::{Batch, pieces};
use super::census::bin_of;
use super::{Data, Histogram, Limits, Weighting};
use crate::linear::Band;
use crate::spline::Basis;

/// A point is heard if the fit without it is at least this unsure there, in variances of a point.
const LEAST_DOUBT: f64 = 0.5;
/// Degrees of freedom of the t distribution of a good point's miss, since curvature varies.
const TAIL: f64 = 3.0;

/// What a point is judged by.
#[derive(Clone, Debug)]
pub(crate) struct Hearing {
    /// The folded inverse of the normal equations, for unnormalised weights.
    pub(crate) inverse: Band,
    /// The noise variance of each cell, or 0 where the fit is too sure to hear any point.
    pub(crate) variances: Vec<f64>,
    /// The unit of the bins of `outlier_odds`.
    pub(crate) unit: f64,
    /// For each size of a miss, the density of outliers over the share of good points.
    pub(crate) outlier_odds: Histogram,
}

/// The changes to BᵀWB and BᵀWr that the new weights make.
pub(crate) struct Rulings {
    pub(crate) matrix: Band,
    pub(crate) gradient: Vec<f64>,
    pub(crate) count: usize,
}

/// A point whose weight is to change.
struct Ruling {
    point: [f64; 2],
    change: f64,
    residuals: Vec<f64>,
}

/// The observations, as a source has them.
#[derive(Clone, Copy)]
pub(super) struct Witnesses<'a> {
    pub(super) data: &'a Data<'a>,
    pub(super) limits: Limits,
    pub(super) mean_prior: f64,
}

impl Witnesses<'_> {
    pub(super) fn hear(&self, basis: &Basis, weighting: &Weighting, hearing: &Hearing) -> Rulings {
        const TASK: usize = 4096;
        let task = |task: usize| {
            let (mut batch, mut rulings) = (Batch::new(self.data), Vec::new());
            let mut residuals = vec![0.0; batch.values.len()];
            for indices in pieces(task * TASK..self.data.len().min((task + 1) * TASK)) {
                batch.load(self.data, self.limits, indices);
                batch.locate(basis);
                for k in (0..batch.len()).filter(|&k| batch.takes_part(k)) {
                    let cell = batch.cell(k, basis);
                    if hearing.variances[cell] == 0.0 {
                        continue;
                    }
                    let point = [batch.coordinates[0][k], batch.coordinates[1][k]];
                    residuals.iter_mut().zip(&batch.values).for_each(|(r, values)| *r = values[k]);
                    basis.for_each_at(point, [0, 0], |control, spline| {
                        for (value, residual) in residuals.iter_mut().enumerate() {
                            *residual -= spline * weighting.planes[value * basis.size() + control];
                        }
                    });
                    let doubt = hearing.inverse.form_at(basis, point, [0, 0]);
                    let prior = batch.priors[k] / self.mean_prior;
                    if let Some(change) = hearing.rule(weighting, cell, &residuals, prior, doubt) {
                        rulings.push(Ruling { point, change, residuals: residuals.clone() });
                    }
                }
            }
            rulings
        };
        let tasks = (0..self.data.len().div_ceil(TASK)).into_par_iter();
        let rulings: Vec<Ruling> = tasks.flat_map_iter(task).collect();
        let (mut matrix, mut gradient) = (Band::zeros(basis), vec![0.0; weighting.planes.len()]);
        for Ruling { point, change, residuals } in &rulings {
            matrix.add_point(basis, *point, *change);
            basis.for_each_at(*point, [0, 0], |control, spline| {
                for (value, residual) in residuals.iter().enumerate() {
                    gradient[value * basis.size() + control] += change * spline * residual;
                }
            });
        }
        Rulings { matrix, gradient, count: rulings.len() }
    }
}

impl Hearing {
    /// The change of a point's weight to full or none, if the evidence goes against the one it has.
    fn rule(
        &self,
        weighting: &Weighting,
        cell: usize,
        residuals: &[f64],
        prior: f64,
        doubt: f64,
    ) -> Option<f64> {
        let [prior, strictness] = weighting.prior_factors(prior);
        let error = strictness * crate::linear::dot(residuals, residuals);
        let lean = residuals.iter().sum();
        let share = (-weighting.mu * weighting.factor(cell, lean) * error).exp();
        // Without the point, its residual and the fit's variance are larger by 1 / (1 − leverage).
        let growth = 1.0 / (1.0 - prior * share * doubt).max(1e-6);
        if prior * doubt * growth < LEAST_DOUBT {
            return None;
        }
        let miss = error * growth * growth / self.unit;
        let variance = self.variances[cell] * (1.0 + strictness * doubt * growth) / self.unit;
        let side = weighting.sides[usize::from(lean <= 0.0)];

        let density =
            (1.0 + side * miss / variance / TAIL).powf(-0.5 * (TAIL + 1.0)) / variance.sqrt();
        let is_good = density > self.outlier_odds[bin_of(miss).0];
        let change = f64::from(u8::from(is_good)) - share;
        (change.abs() > 0.3).then_some(prior * change)
    }
}
