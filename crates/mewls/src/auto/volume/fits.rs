//! Fits of a sample on one set of knots: of all its points, of probes, and without some of the points.

use rayon::prelude::*;

use super::sample::Sample;
use super::spectrum::Spectrum;
use crate::Result;
use crate::auto::prediction::Prediction;
use crate::smooth::LeftOut;
use crate::spline::{Volume, indices_of};
use crate::stats::{evenly_spread, hashed};
use crate::vector::{add_scaled, dot};
use crate::volume::{Design, Equations, Gram};

pub(super) const FOLDS: usize = 4;
/// A solve ends when its last steps gain this share of its penalty: for the values, and for a probe.
const ACCURACY: [f64; 2] = [3e-4, 5e-3];
/// Probes have so many points together, which fix a trace to about a per cent.
const PROBED: usize = 6000;
const MOST_PROBES: usize = 8;

pub(super) struct Fits {
    pub(super) equations: Equations,
    design: Design,
    /// p, beside weights of up to 1.
    pub(super) penalty: Vec<f64>,
    /// The amplitudes of the last fits, from which the next ones start: of each value, each probe, and each
    /// value without each fold.
    pub(super) whole: Vec<Vec<f64>>,
    probes: Vec<Vec<f64>>,
    folds: Vec<Vec<Vec<f64>>>,
}

/// The equations for one set of weights.
struct Weighed<'a> {
    fits: &'a Fits,
    weights: Vec<f64>,
    gram: Gram,
    pulls: Vec<f64>,
}

pub(super) fn fold_of(point: usize) -> usize {
    (evenly_spread(point)[0] * FOLDS as f64) as usize
}

impl Fits {
    pub(super) fn new(sample: &Sample, volume: Volume, spectrum: &Spectrum) -> Result<Self> {
        let zeros = vec![0.0; volume.size()];
        let design = Design::new(&volume, sample.places.iter().copied());
        let equations = Equations::new(volume)?;
        Ok(Self {
            penalty: spectrum.penalty(&equations),
            equations,
            probes: vec![zeros.clone(); PROBED.div_ceil(design.len()).min(MOST_PROBES)],
            design,
            whole: vec![zeros; sample.points.width()],
            folds: Vec::new(),
        })
    }

    fn weighed(&self, weights: Vec<f64>) -> Weighed<'_> {
        let mut gram = Gram::zeros(&self.equations.volume, 0);
        gram.add(self.design.clone(), weights.clone());
        Weighed { fits: self, pulls: self.equations.pulls(&gram), gram, weights }
    }

    /// The fit with these `amplitudes` at each point.
    pub(super) fn fitted(&self, amplitudes: &[f64]) -> Vec<f64> {
        self.design.times(&self.equations.volume.unfolded(self.equations.control(amplitudes)))
    }

    /// What a fit with these `weights` leaves of a `column`, starting from some `amplitudes`.
    pub(super) fn residuals(
        &self,
        weights: &[f64],
        column: &[f64],
        amplitudes: &mut [f64],
    ) -> Vec<f64> {
        self.weighed(weights.to_vec()).residuals(column, amplitudes)
    }

    /// Fits all points.
    pub(super) fn solve(&mut self, sample: &Sample, weights: &[f64]) {
        let mut whole = std::mem::take(&mut self.whole);
        for (value, amplitudes) in whole.iter_mut().enumerate() {
            self.residuals(weights, &sample.column(value), amplitudes);
        }
        self.whole = whole;
    }

    /// One step towards the `spectrum` under which each point is best predicted from those before it, which
    /// is that of the greatest marginal likelihood. Gives the gain that it expects, and the degrees of freedom.
    ///
    /// The slope of that score in a mode's ln p is ½·(p·θ²/σ² − h). The leverages h come from random probes
    /// z: with the load b = UᵀBᵀW^½z, that of a mode is its b·(A⁻¹b) on average (Hutchinson 1989).
    pub(super) fn improve(
        &mut self,
        sample: &Sample,
        weights: &[f64],
        spectrum: &mut Spectrum,
    ) -> [f64; 2] {
        let mut whole = std::mem::take(&mut self.whole);
        let mut probes = std::mem::take(&mut self.probes);
        let weighed = self.weighed(weights.to_vec());
        let of_value = |(value, amplitudes): (usize, &mut Vec<f64>)| {
            let residuals = weighed.residuals(&sample.column(value), amplitudes);
            let misfit: f64 = residuals.iter().zip(weights).map(|(r, weight)| weight * r * r).sum();
            let energies =
                Vec::from_iter(amplitudes.iter().zip(&self.penalty).map(|(own, p)| p * own * own));
            let variance = (misfit + energies.iter().sum::<f64>()) / weights.iter().sum::<f64>();
            Vec::from_iter(
                energies.into_iter().map(|energy| energy / variance.max(f64::EPSILON.powi(2))),
            )
        };
        let of_probe = |(probe, amplitudes): (usize, &mut Vec<f64>)| {
            let sign = |point: usize| hashed((point * MOST_PROBES + probe) as u64) - 0.5;
            let numbers =
                (0..weights.len()).map(|point| weights[point].sqrt().copysign(sign(point)));
            let load = weighed.load(&Vec::from_iter(numbers));
            weighed.solve(&load, amplitudes, ACCURACY[1]);
            Vec::from_iter(load.iter().zip(amplitudes).map(|(load, own)| load * *own))
        };
        let (energies, traces) = rayon::join(
            || Vec::from_par_iter(whole.par_iter_mut().enumerate().map(of_value)),
            || Vec::from_par_iter(probes.par_iter_mut().enumerate().map(of_probe)),
        );
        let values = whole.len() as f64;
        let mut slopes = vec![0.0; self.penalty.len()];
        energies.iter().for_each(|own| add_scaled(&mut slopes, 0.5, own));
        traces
            .iter()
            .for_each(|own| add_scaled(&mut slopes, -0.5 * values / traces.len() as f64, own));
        let leverages = weighed.leverages(1.0);
        let gain =
            spectrum.improve(&self.equations, &slopes, &leverages, [weights.iter().sum(), values]);
        self.penalty = spectrum.penalty(&self.equations);
        self.whole = whole;
        self.probes = probes;
        [gain, traces.iter().flatten().sum::<f64>() / traces.len() as f64]
    }

    /// Along each axis, the modes past which all others gain only this `share` of the fit's own variance, if the
    /// points were so many `times` as many. A mode gains h²/(1 − h). Also gives the degrees of freedom.
    pub(super) fn used_modes(&self, weights: &[f64], times: f64, share: f64) -> ([usize; 3], f64) {
        let shape = self.equations.volume.shape();
        let mut margins = shape.map(|count| vec![0.0; count]);
        let leverages = self.weighed(weights.to_vec()).leverages(times);
        for (mode, leverage) in leverages.iter().enumerate() {
            let gain = leverage * leverage / (1.0 - leverage).max(f64::EPSILON);
            margins
                .iter_mut()
                .zip(indices_of(mode, shape))
                .for_each(|(own, index)| own[index] += gain);
        }
        let freedom: f64 = leverages.iter().sum();
        let used = |margin: Vec<f64>| {
            let mut sum = 0.0;
            margin.len()
                - margin
                    .iter()
                    .rev()
                    .take_while(|&own| {
                        sum += own;
                        sum < share * freedom
                    })
                    .count()
        };
        (margins.map(used), freedom)
    }

    /// What the fit leaves of each value, indexed `[value][point]`, if the points for which `is_held_out` holds have no weight.
    pub(super) fn without(
        &self,
        sample: &Sample,
        weights: &[f64],
        is_held_out: impl Fn(usize) -> bool,
        amplitudes: &mut [Vec<f64>],
    ) -> Vec<Vec<f64>> {
        let weights =
            (0..weights.len()).map(|point| f64::from(!is_held_out(point)) * weights[point]);
        let weighed = self.weighed(weights.collect());
        let each = amplitudes.iter_mut().enumerate();
        each.map(|(value, amplitudes)| weighed.residuals(&sample.column(value), amplitudes))
            .collect()
    }

    /// Each point's error in the fit without its fold. All get the same leverage: the share of such an error
    /// that the fits with the point take up.
    pub(super) fn predict(&mut self, sample: &Sample, weights: &[f64]) -> Prediction {
        let mut folds = std::mem::take(&mut self.folds);
        folds.resize(FOLDS, self.whole.clone());
        let of_fold = |(fold, amplitudes): (usize, &mut Vec<Vec<f64>>)| {
            self.without(sample, weights, |point| fold_of(point) == fold, amplitudes)
        };
        let residuals = Vec::from_par_iter(folds.par_iter_mut().enumerate().map(of_fold));
        self.folds = folds;
        let of_point =
            |point: usize, fold: usize| residuals[fold].iter().map(move |own| own[point]);
        let errors =
            Vec::from_iter((0..weights.len()).flat_map(|point| of_point(point, fold_of(point))));
        let width = sample.points.width();
        let mut sums = [0.0, f64::MIN_POSITIVE];
        for (point, errors) in errors.chunks(width).enumerate() {
            for (error, residual) in
                errors.iter().zip(of_point(point, (fold_of(point) + 1) % FOLDS))
            {
                add_scaled(&mut sums, weights[point] * error.signum(), &[residual, *error]);
            }
        }
        let leverage = (1.0 - sums[0] / sums[1]).clamp(0.0, 0.999);
        let variance = leverage / (1.0 - leverage);
        let left_out = |(errors, weight): (&[f64], &f64)| LeftOut {
            error: dot(errors, errors).sqrt().copysign(errors.iter().sum()),
            variance,
            leverage: weight * variance / (1.0 + weight * variance),
        };
        Prediction {
            left_out: errors.chunks(width).zip(weights).map(left_out).collect(),
            errors,
            energies: Vec::new(),
        }
    }

    /// Frees what only the search needs.
    pub(super) fn shed(&mut self) {
        self.probes = Vec::new();
        self.folds = Vec::new();
    }
}

impl Weighed<'_> {
    /// UᵀBᵀ times a number for each point.
    fn load(&self, numbers: &[f64]) -> Vec<f64> {
        let Fits { equations, design, .. } = self.fits;
        let mut unfolded = equations.volume.unfolded_zeros();
        design.add_transposed(&mut unfolded, numbers);
        equations.on_modes(&equations.volume.folded(unfolded))
    }

    fn solve(&self, load: &[f64], amplitudes: &mut [f64], accuracy: f64) {
        let Fits { equations, penalty, .. } = self.fits;
        let times = |own: &[f64]| {
            let mut image = equations.pulled(&self.gram, own);
            image.iter_mut().zip(penalty).zip(own).for_each(|((sum, p), own)| *sum += p * own);
            image
        };
        let diagonal = Vec::from_iter(self.pulls.iter().zip(penalty).map(|(pull, p)| pull + p));
        let mut residual = load.to_vec();
        add_scaled(&mut residual, -1.0, &times(amplitudes));
        let is_done = |[last, _]: [f64; 2], amplitudes: &[f64]| {
            let energy: f64 = amplitudes.iter().zip(penalty).map(|(own, p)| p * own * own).sum();
            last <= accuracy * energy + 1e-20 * self.pulls[0]
        };
        Equations::descend(times, &diagonal, amplitudes, residual, is_done);
    }

    fn residuals(&self, column: &[f64], amplitudes: &mut [f64]) -> Vec<f64> {
        let load = self
            .load(&Vec::from_iter(column.iter().zip(&self.weights).map(|(z, weight)| z * weight)));
        self.solve(&load, amplitudes, ACCURACY[0]);
        column.iter().zip(self.fits.fitted(amplitudes)).map(|(z, fitted)| z - fitted).collect()
    }

    /// About the share of each mode that the points would decide, if they were so many `times` as many.
    fn leverages(&self, times: f64) -> Vec<f64> {
        self.pulls
            .iter()
            .zip(&self.fits.penalty)
            .map(|(pull, p)| times * pull / (times * pull + p))
            .collect()
    }
}
