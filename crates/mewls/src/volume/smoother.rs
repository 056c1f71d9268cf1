//! The penalised normal equations over three axes, in the modes: (UᵀBᵀWBU + diag p)·θ = UᵀBᵀWz.

use std::sync::Arc;

use super::gram::Gram;
use super::modes::{Modes, Way};
use super::source::VolumeSource;
use crate::data::{Sums, Want, Weighting};
use crate::entropy::System;
use crate::spline::{Volume, indices_of};
use crate::vector::{add_scaled, dot};
use crate::{Error, Result};

/// A solve ends when so many steps together have gained next to nothing.
const LAST_STEPS: usize = 3;
/// In the sweeps, that is this share of all its gain. The next sweep removes the rest.
const LEAST_GAIN: f64 = 1e-7;
const MOST_STEPS: usize = 400;

/// The knots, with their modes.
#[derive(Clone)]
pub(crate) struct Equations {
    pub(crate) volume: Volume,
    pub(crate) modes: [Arc<Modes>; 3],
}

impl Equations {
    pub(crate) fn new(volume: Volume) -> Result<Self> {
        let [first, second, third] = volume.0.each_ref().map(|axis| Modes::new(axis).map(Arc::new));
        Ok(Self { volume, modes: [first?, second?, third?] })
    }

    fn transformed(&self, numbers: &[f64], is_inverse: bool, is_transposed: bool) -> Vec<f64> {
        let way = Way { is_inverse, is_transposed };
        let [mut first, mut second] = [(); 2].map(|_| vec![0.0; numbers.len()]);
        self.modes[0].rotate(way, numbers, &mut first);
        self.modes[1].rotate(way, &first, &mut second);
        self.modes[2].rotate(way, &second, &mut first);
        first
    }

    /// U·θ: the control points of some `amplitudes` of the modes.
    pub(crate) fn control(&self, amplitudes: &[f64]) -> Vec<f64> {
        self.transformed(amplitudes, false, false)
    }

    /// Uᵀ times a `load` on the control points.
    pub(crate) fn on_modes(&self, load: &[f64]) -> Vec<f64> {
        self.transformed(load, false, true)
    }

    /// Each mode's product of one number for each axis.
    pub(crate) fn products(&self, [first, second, third]: [Vec<f64>; 3]) -> Vec<f64> {
        let pairs = first.iter().flat_map(|a| second.iter().map(move |b| a * b));
        pairs.flat_map(|pair| third.iter().map(move |c| pair * c)).collect()
    }

    /// How hard the points pull at each mode: the diagonal of UᵀBᵀWBU, if their coordinates were independent.
    pub(crate) fn pulls(&self, gram: &Gram) -> Vec<f64> {
        /// A mode that vanishes at all points still gets this share, since it divides.
        const LEAST: f64 = 1e-3;
        let forms = [0, 1, 2].map(|k| self.modes[k].forms(&gram.margins[k]));
        let total = forms[0][0].max(f64::MIN_POSITIVE);
        let shares =
            forms.map(|own| Vec::from_iter(own.iter().map(|form| (form / total).max(LEAST))));
        self.products(shares).into_iter().map(|share| total * share).collect()
    }

    /// Each mode's bending energy ∫|∇²S|², on a domain of volume 1 with cubic knot cells.
    pub(crate) fn bending(&self) -> Vec<f64> {
        let side = (self.volume.cells() as f64).cbrt();
        let scales = self.volume.0.each_ref().map(|axis| (side / axis.spans() as f64).powi(2));
        let energy = |mode: usize| {
            let indices = indices_of(mode, self.volume.shape());
            let slopes = [0, 1, 2].map(|k| scales[k] * self.modes[k].slopes[indices[k]]);
            let along = |k: usize| scales[k].powi(2) * self.modes[k].bends[indices[k]];
            (0..3).map(|k| along(k) + 2.0 * slopes[k] * slopes[(k + 1) % 3]).sum::<f64>()
        };
        (0..self.volume.size()).map(energy).collect()
    }

    /// UᵀBᵀWBU times some `amplitudes`.
    pub(crate) fn pulled(&self, gram: &Gram, amplitudes: &[f64]) -> Vec<f64> {
        let unfolded = self.volume.unfolded(self.control(amplitudes));
        self.on_modes(&self.volume.folded(gram.times(&unfolded)))
    }

    /// Improves a `solution` whose `residual` is given, by conjugate gradients on the matrix that `times`
    /// multiplies by, which is about this `diagonal`. It `is_done` by the last steps' gain and all the gain.
    pub(crate) fn descend(
        times: impl Fn(&[f64]) -> Vec<f64>,
        diagonal: &[f64],
        solution: &mut [f64],
        mut residual: Vec<f64>,
        is_done: impl Fn([f64; 2], &[f64]) -> bool,
    ) {
        let mut direction = vec![0.0; solution.len()];
        let mut gains = Vec::new();
        let mut before = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let scaled = Vec::from_iter(residual.iter().zip(diagonal).map(|(r, entry)| r / entry));
            let pull = dot(&scaled, &residual);
            direction
                .iter_mut()
                .zip(scaled)
                .for_each(|(d, scaled)| *d = scaled + pull / before * *d);
            let image = times(&direction);
            let size = dot(&direction, &image);
            if !(size.is_normal() && size > 0.0 && pull.is_normal()) {
                break;
            }
            add_scaled(solution, pull / size, &direction);
            add_scaled(&mut residual, -pull / size, &image);
            before = pull;
            gains.push(pull * pull / size);
            let last = gains.iter().rev().take(LAST_STEPS).sum();
            if is_done([last, gains.iter().sum()], solution) {
                break;
            }
        }
    }
}

/// The equations as the paper's sweeps see them.
pub(crate) struct VolumeSmoother {
    pub(crate) equations: Equations,
    /// p, beside weights that sum to 1.
    pub(crate) penalty: Vec<f64>,
    /// Whether it was estimated, and so needs few digits.
    is_estimated: bool,
    pub(super) gram: Gram,
    pub(super) total: f64,
    pub(super) pulls: Vec<f64>,
}

impl VolumeSmoother {
    pub(crate) fn new(equations: Equations, penalty: Vec<f64>, is_estimated: bool) -> Self {
        Self {
            equations,
            penalty,
            is_estimated,
            gram: Gram::default(),
            total: 1.0,
            pulls: Vec::new(),
        }
    }

    /// About the degrees of freedom that the fit uses.
    pub(crate) fn freedom(&self) -> f64 {
        self.pulls.iter().zip(&self.penalty).map(|(pull, penalty)| pull / (pull + penalty)).sum()
    }

    /// The matrix times some `amplitudes`.
    pub(super) fn times(&self, amplitudes: &[f64]) -> Vec<f64> {
        let mut image = self.equations.pulled(&self.gram, amplitudes);
        for ((entry, penalty), amplitude) in image.iter_mut().zip(&self.penalty).zip(amplitudes) {
            *entry = *entry / self.total + penalty * amplitude;
        }
        image
    }

    pub(super) fn diagonal(&self) -> Vec<f64> {
        self.pulls.iter().zip(&self.penalty).map(|(pull, penalty)| pull + penalty).collect()
    }
}

impl System for VolumeSmoother {
    type Gram = Gram;
    type Source<'a> = &'a mut dyn VolumeSource;

    fn sums(
        &self,
        source: &mut Self::Source<'_>,
        weighting: &Weighting,
        want: Want,
    ) -> Result<Sums<Gram>> {
        source.sums(&self.equations.volume, weighting, want)
    }

    fn size(&self) -> usize {
        self.equations.volume.size()
    }

    fn prepare(&mut self, gram: Gram, total: f64) -> Result<()> {
        self.pulls = self.equations.pulls(&gram).into_iter().map(|pull| pull / total).collect();
        self.gram = gram;
        self.total = total;
        Ok(())
    }

    fn slope(&self, mut gradient: Vec<f64>, total: f64, planes: &[f64]) -> Vec<f64> {
        gradient.iter_mut().for_each(|entry| *entry /= total);
        let each = gradient.chunks_mut(self.size()).zip(planes.chunks(self.size()));
        for (slope, plane) in each.filter(|_| self.is_penalised()) {
            // A constant is free, and would only add rounding.
            let levelled =
                Vec::from_iter(plane.iter().map(|control| control - plane[plane.len() / 2]));
            let mut loads = self.equations.transformed(&levelled, true, false);
            loads.iter_mut().zip(&self.penalty).for_each(|(load, penalty)| *load *= penalty);
            add_scaled(slope, -1.0, &self.equations.transformed(&loads, true, true));
        }
        gradient
    }

    fn solve_within(&self, slope: &[f64], negligible: f64) -> Vec<f64> {
        let diagonal = self.diagonal();
        let step = |slope: &[f64]| {
            let mut amplitudes = vec![0.0; slope.len()];
            let is_done =
                |[last, all]: [f64; 2], _: &[f64]| last <= negligible.max(LEAST_GAIN * all);
            let right = self.equations.on_modes(slope);
            Equations::descend(|own| self.times(own), &diagonal, &mut amplitudes, right, is_done);
            self.equations.control(&amplitudes)
        };
        slope.chunks(self.size()).flat_map(step).collect()
    }

    fn is_iterated(&self) -> bool {
        self.is_estimated
    }

    fn is_penalised(&self) -> bool {
        self.penalty.iter().any(|&penalty| penalty > 0.0)
    }

    fn has_stalled(&self) -> bool {
        false
    }

    fn lost_digits(&self) -> f64 {
        /// A transform sums over a whole axis, where a band sums over a few entries.
        const OF_TRANSFORMS: f64 = 30.0;
        OF_TRANSFORMS
    }

    /// Without a penalty, a plane that varies from one control point to the next must come back from its load.
    fn check_determined(&self, is_solved: bool) -> Result<()> {
        const MOST_MISS: f64 = 0.01;
        let volume = &self.equations.volume;
        let mut worst = (0, if is_solved { 0.0 } else { f64::INFINITY });
        if is_solved && !self.is_penalised() {
            let mut miss =
                Vec::from_iter((0..volume.size()).map(|k| crate::stats::hashed(k as u64) - 0.5));
            for _ in 0..3 {
                let load = volume.folded(self.gram.times(&volume.unfolded(miss.clone())));
                add_scaled(&mut miss, -1.0 / self.total, &self.solve_within(&load, 0.0));
            }
            let sizes = miss.into_iter().map(f64::abs).enumerate();
            worst = sizes.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(worst);
        }
        if worst.1 < MOST_MISS {
            Ok(())
        } else {
            Err(Error::Underdetermined { near: volume.anchor(worst.0) })
        }
    }
}
