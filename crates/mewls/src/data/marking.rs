//! Each point's fitted value, residual, weight and flag, in the caller's order.

use pulp::Simd;
use rayon::prelude::*;

use super::batch::{BATCH, Batch, pieces};
use super::simd::{exp, load, store};
use super::{Data, Limits, Priors, Weighting};
use crate::memory::{prefetch, zeros};
use crate::simd::dispatch;
use crate::spline::with_orders;
use crate::spline::{Basis, ORDER, horner};

/// Everything that decides a point's result.
pub(crate) struct Verdict<'a> {
    pub(crate) basis: &'a Basis,
    pub(crate) weighting: &'a Weighting,
    /// Turns q·exp(−μ·cost) into weights that sum to 1.
    pub(crate) normaliser: f64,
    /// For each cell, the squared residual beyond which a point is an outlier.
    pub(crate) limits: &'a [f64],
    pub(crate) mean_prior: f64,
    /// How the priors bear on those limits.
    pub(crate) judged: Priors,
}

/// The results, indexed `[point][value]` or `[point]`.
#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) fitted: Vec<f64>,
    pub(crate) residuals: Vec<f64>,
    pub(crate) weights: Vec<f64>,
    pub(crate) outliers: Vec<bool>,
}

/// One task's share of the results.
struct Part<'a> {
    first: usize,
    fitted: &'a mut [f64],
    residuals: &'a mut [f64],
    weights: &'a mut [f64],
    outliers: &'a mut [bool],
}

struct Marker<'a> {
    data: &'a Data<'a>,
    limits: Limits,
    verdict: &'a Verdict<'a>,
    /// The surface on each cell for each value, where the cells are few beside the points.
    /// Each has `order` × `order` coefficients.
    polynomials: Vec<f64>,
    order: usize,
}

impl Verdict<'_> {
    pub(crate) fn mark(&self, data: &Data) -> Marks {
        const TASK: usize = 64 * BATCH;
        let (count, values, basis) = (data.len(), data.values.len(), self.basis);
        let (columns, mut polynomials) = (basis.pair[1].spans(), Vec::new());
        let order = if basis.pair.iter().all(|axis| axis.degree() <= 3) { 4 } else { ORDER };
        if 32 * basis.cells() < count && basis.cells() < 20_000 {
            for plane in self.weighting.planes.chunks(basis.size()) {
                let on_cell = |cell| basis.cell_polynomial(plane, [cell / columns, cell % columns]);
                for surface in (0..basis.cells()).map(on_cell) {
                    surface[..order].iter().for_each(|curve| polynomials.extend(&curve[..order]));
                }
            }
        }
        let limits = Limits(basis.pair.each_ref().map(crate::Axis::extent));
        let (marker, arch) =
            (&Marker { data, limits, verdict: self, polynomials, order }, pulp::Arch::new());
        let (mut fitted, mut residuals) = (zeros(count * values), zeros(count * values));
        let (mut weights, mut outliers) = (zeros(count), vec![false; count]);
        let rows =
            fitted.par_chunks_mut(TASK * values).zip(residuals.par_chunks_mut(TASK * values));
        let marks = weights.par_chunks_mut(TASK).zip(outliers.par_chunks_mut(TASK));
        rows.zip(marks).enumerate().for_each(
            |(task, ((fitted, residuals), (weights, outliers)))| {
                let part = Part { first: task * TASK, fitted, residuals, weights, outliers };
                dispatch!(arch, |simd, marker: &'a Marker<'a>, part: Part<'a>| -> () {
                    marker.fill(simd, part)
                });
            },
        );
        Marks { fitted, residuals, weights, outliers }
    }
}

impl Marker<'_> {
    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, part: Part) {
        let Verdict { basis, weighting, normaliser, limits, mean_prior, judged } = *self.verdict;
        let values = self.data.values.len();
        let mut batch = Batch::new(self.data);
        for indices in pieces(part.first..part.first + part.weights.len()) {
            let offset = indices.start - part.first;
            batch.load(self.data, self.limits, indices);
            batch.locate(basis);
            let [mut fitted, mut errors, mut leans, mut exponents] = [[0.0; BATCH]; 4];
            for value in 0..values {
                self.evaluate(&batch, value, &mut fitted);
                let balance = weighting.balance_of(value);
                let mut residuals = [0.0; BATCH];
                for k in 0..BATCH {
                    fitted[k] = if batch.inside[k] { fitted[k] } else { f64::NAN };
                    let residual = batch.values[value][k] - fitted[k];
                    residuals[k] = if residual.is_finite() { residual } else { f64::NAN };
                    errors[k] += balance * residual * residual;
                    leans[k] += residual;
                }
                interleave(
                    &fitted[..batch.len()],
                    &mut part.fitted[offset * values + value..],
                    values,
                );
                interleave(
                    &residuals[..batch.len()],
                    &mut part.residuals[offset * values + value..],
                    values,
                );
            }
            let mut is_far = [false; BATCH];
            for k in 0..batch.len() {
                let cell = batch.cell(k, basis);
                is_far[k] = errors[k] > limits[cell];
                exponents[k] = weighting.precision_of(cell);
            }
            if self.data.priors.is_some() {
                for k in 0..batch.len() {
                    let strictness =
                        |priors: Priors| priors.factors(batch.priors[k] / mean_prior)[1];
                    is_far[k] = strictness(judged) * errors[k] > limits[batch.cell(k, basis)];
                    exponents[k] *= strictness(weighting.priors);
                }
            }
            for k in 0..BATCH {
                let side = if leans[k] > 0.0 { weighting.sides[0] } else { weighting.sides[1] };
                exponents[k] = -weighting.mu * (exponents[k] * side) * errors[k];
            }
            for k in (0..BATCH).step_by(S::F64_LANES) {
                let factor = exp(simd, load::<S>(&exponents, k));
                store::<S>(&mut exponents, k, factor);
            }
            let weights = &mut part.weights[offset..][..batch.len()];
            let outliers = &mut part.outliers[offset..][..batch.len()];
            for k in 0..batch.len() {
                let weight = batch.priors[k] * normaliser * exponents[k];
                weights[k] = if batch.takes_part(k) { weight } else { 0.0 };
                outliers[k] = batch.takes_part(k) & is_far[k];
            }
        }
    }

    #[inline(always)]
    fn evaluate(&self, batch: &Batch, value: usize, fitted: &mut [f64; BATCH]) {
        let basis = self.verdict.basis;
        if self.polynomials.is_empty() {
            let plane = &self.verdict.weighting.planes[value * basis.size()..];
            // Points in no order would each wait for their control points.
            let rows = basis.pair[0].degree() + 1;
            for k in 0..batch.len() {
                let [row, column] = [0, 1].map(|axis| batch.spans[axis][k] as usize);
                (row..row + rows)
                    .for_each(|i| prefetch(plane.as_ptr(), i * basis.shape()[1] + column, 1));
                prefetch(self.verdict.limits.as_ptr(), batch.cell(k, basis), 1);
            }
            with_orders!([rows, basis.pair[1].degree() + 1], |orders| for k in 0..batch.len() {
                let [row, column] = [0, 1].map(|axis| batch.spans[axis][k] as usize);
                let [outer, inner] = &basis.pair;
                let mut curve = [0.0; ORDER];
                for (a, spline) in outer.splines(row)[..orders[0]].iter().enumerate() {
                    let factor = horner(&spline[..orders[0]], batch.tau[0][k]);
                    let line = &plane[outer.fold(row + a) * inner.control()..];
                    for b in 0..orders[1] {
                        curve[b] += factor * line[inner.fold(column + b)];
                    }
                }
                fitted[k] = 0.0;
                for (spline, control) in inner.splines(column)[..orders[1]].iter().zip(curve) {
                    fitted[k] += control * horner(&spline[..orders[1]], batch.tau[1][k]);
                }
            });
        } else if self.order == 4 {
            self.look_up::<4>(batch, value, fitted);
        } else {
            self.look_up::<ORDER>(batch, value, fitted);
        }
    }

    #[inline(always)]
    fn look_up<const N: usize>(&self, batch: &Batch, value: usize, fitted: &mut [f64; BATCH]) {
        let basis = self.verdict.basis;
        let polynomials =
            &self.polynomials.as_chunks::<N>().0.as_chunks::<N>().0[value * basis.cells()..];
        let (mut curve, mut last) = ([0.0; N], (usize::MAX, 0.0));
        for k in 0..batch.len() {
            // Along a row of a grid, one curve serves a whole cell.
            let place = (batch.cell(k, basis), batch.tau[0][k]);
            if std::mem::replace(&mut last, place) != place {
                let surface = &polynomials[place.0];
                curve = surface[N - 1];
                for p in (0..N - 1).rev() {
                    for q in 0..N {
                        curve[q] = curve[q] * place.1 + surface[p][q];
                    }
                }
            }
            fitted[k] =
                curve[..N - 1].iter().rfold(curve[N - 1], |sum, c| sum * batch.tau[1][k] + c);
        }
    }
}

#[inline(always)]
fn interleave(numbers: &[f64], out: &mut [f64], stride: usize) {
    if stride == 1 {
        out[..numbers.len()].copy_from_slice(numbers);
    } else {
        out.iter_mut().step_by(stride).zip(numbers).for_each(|(out, x)| *out = *x);
    }
}
