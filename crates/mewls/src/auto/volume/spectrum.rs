//! The penalty on each mode of a volume, which is the noise's variance over that of the mode's amplitude.
//!
//! ln p = a + ν·ln u + ν′·ln(1 + u) + Σ νₖ·ln(1 + κₖ/10) + Σ over the axes and their pairs on which
//! the mode is constant of (α + β·ln u)
//!
//! κₖ is its mean squared slope along axis k, and u = Σ bₖ²·κₖ. The νₖ let it be a product over the axes,
//! as weather over stations and days is. The last terms are what a place keeps on all days, or a day at all places.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};
use rayon::prelude::*;

use crate::spline::indices_of;
use crate::vector::{add_scaled, dot, largest_size};
use crate::volume::Equations;

/// ln b² for each axis, a, ν, ν′, the νₖ, and then α and β for axes and for pairs.
const TERMS: usize = 21;
type Terms = [f64; TERMS];

/// The prior: between a random walk and a thin plate, alike along all axes. The stiffnesses and the level
/// are loosely held.
const MEANS: Terms = {
    let mut means = [0.0; TERMS];
    [means[4], means[5]] = [1.5, 0.5];
    means
};
const DEVIATIONS: Terms = [
    2., 2., 2., 2., 0.5, 0.5, 0.2, 0.2, 0.2, 1., 1., 1., 0.25, 0.25, 0.25, 1., 1., 1., 0.25, 0.25,
    0.25,
];
/// No term moves further in one step, since the curvature is only roughly known.
const LONGEST_STEP: f64 = 1.5;
/// A penalty lies within this factor of the points' pull, or it would cost too many digits.
const CONDITION: f64 = 1e10;
/// Modes that are worth another thread.
const TASK: usize = 8192;

#[derive(Clone)]
pub(super) struct Spectrum {
    terms: Terms,
    /// The distinct places along each axis, at whose spacing u is about 1.
    resolution: [f64; 3],
    /// The points for which a = 0 halves such a mode.
    count: f64,
}

/// The spectrum along each axis of some knots: for each mode, b²·κ and ln(1 + κ/10) less its usual size.
struct Table<'a> {
    spectrum: &'a Spectrum,
    axes: [Vec<[f64; 2]>; 3],
}

impl Spectrum {
    pub(super) fn new(resolution: [f64; 3], count: f64) -> Self {
        Self { terms: MEANS, resolution, count }
    }

    fn table(&self, equations: &Equations) -> Table<'_> {
        let mean = self.terms[..3].iter().sum::<f64>() / 3.0;
        let along = |k: usize| {
            let square = self.resolution[k].powi(2);
            let stiffness = (self.terms[k] - mean).exp() / (4.0 * square);
            let entry = |slope: &f64| {
                [stiffness * slope, ((1.0 + 0.1 * slope) / (1.0 + square / 8.0)).ln()]
            };
            equations.modes[k].slopes.iter().map(entry).collect()
        };
        Table { spectrum: self, axes: [0, 1, 2].map(along) }
    }

    /// p, beside weights of up to 1. The constant is free.
    pub(super) fn penalty(&self, equations: &Equations) -> Vec<f64> {
        let table = self.table(equations);
        let modes = (0..equations.volume.size()).into_par_iter().with_min_len(TASK);
        let penalty = |mode: usize| {
            let share = dot(&table.gradient(mode)[3..], &self.terms[3..]).exp();
            f64::from(mode > 0) * self.count * share.clamp(1.0 / CONDITION, CONDITION)
        };
        modes.map(penalty).collect()
    }

    /// One step of Fisher's scoring, for a score whose slope in each mode's ln p is given, with the mode's
    /// leverage h, among so many `points` with this many `values`. Gives the gain that it expects.
    pub(super) fn improve(
        &mut self,
        equations: &Equations,
        slopes: &[f64],
        leverages: &[f64],
        [points, values]: [f64; 2],
    ) -> f64 {
        let table = self.table(equations);
        // Σ slope·g, Σ h²·g and Σ h²·g·gᵀ, for the gradients g of ln p.
        let of_run = |first: usize| {
            let mut sums = [[0.0; TERMS]; TERMS + 2];
            for mode in first.max(1)..slopes.len().min(first + TASK) {
                let gradient = table.gradient(mode);
                let square = leverages[mode].powi(2);
                add_scaled(&mut sums[TERMS], slopes[mode], &gradient);
                add_scaled(&mut sums[TERMS + 1], square, &gradient);
                for k in (0..TERMS).filter(|&k| gradient[k] != 0.0) {
                    add_scaled(&mut sums[k], square * gradient[k], &gradient);
                }
            }
            sums
        };
        let mut sums = [[0.0; TERMS]; TERMS + 2];
        for run in Vec::from_par_iter((0..slopes.len()).into_par_iter().step_by(TASK).map(of_run)) {
            add_scaled(sums.as_flattened_mut(), 1.0, run.as_flattened());
        }
        // The noise's variance is profiled out, which takes up what all modes have in common.
        let common = &sums[TERMS + 1];
        let share = 1.0 / points.max(common[3] / 0.9);
        let precisions = DEVIATIONS.map(|deviation| deviation.powi(-2));
        let information = Mat::from_fn(TERMS, TERMS, |i, j| {
            0.5 * values * (sums[i][j] - share * common[i] * common[j])
                + f64::from(i == j) * precisions[i]
        });
        let slope =
            Col::from_fn(TERMS, |k| sums[TERMS][k] + precisions[k] * (self.terms[k] - MEANS[k]));
        let Ok(factor) = information.llt(Side::Lower) else { return 0.0 };
        let step = Vec::from_iter(factor.solve(&slope).iter().copied());
        let gain = 0.5 * dot(&step, &Vec::from_iter(slope.iter().copied()));
        if gain.is_finite() {
            add_scaled(&mut self.terms, -(LONGEST_STEP / largest_size(&step)).min(1.0), &step);
        }
        gain
    }
}

impl Table<'_> {
    /// That of a mode's ln p in the terms. From the fourth on, ln p is linear in them.
    #[inline(always)]
    fn gradient(&self, mode: usize) -> Terms {
        let terms = &self.spectrum.terms;
        let indices = indices_of(mode, self.axes.each_ref().map(Vec::len));
        let own = [0, 1, 2].map(|k| self.axes[k][indices[k]]);
        let roughness = own[0][0] + own[1][0] + own[2][0] + f64::MIN_POSITIVE;
        let logarithm = roughness.ln();
        let mut gradient = [0.0; TERMS];
        gradient[3..6].copy_from_slice(&[1.0, logarithm, (1.0 + roughness).ln()]);
        let mut power = terms[4] + terms[5] * roughness / (1.0 + roughness);
        for k in 0..3 {
            gradient[6 + k] = own[k][1];
            let is_constant = [indices[k] == 0, indices[k] + indices[(k + 2) % 3] == 0];
            for (first, _) in [9 + k, 15 + k].into_iter().zip(is_constant).filter(|own| own.1) {
                gradient[first] = 1.0;
                gradient[first + 3] = logarithm + 1.0;
                power += terms[first + 3];
            }
        }
        (0..3).for_each(|k| gradient[k] = power * (own[k][0] / roughness - 1.0 / 3.0));
        gradient
    }
}
