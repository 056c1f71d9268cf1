//! The size of an error as a function of its surroundings: ln σ = β(depth)·features.
//!
//! β is linear between whole depths. It is the penalised maximum of the likelihood of the density
//! exp(−|e/σ|ᵖ), found by Fisher's scoring.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use super::surroundings::FEATURES;
use crate::vector::{add_scaled, dot};

/// p lies between Laplace's 1, which ignores the tails that intervals are about, and Gauss's 2, which one
/// error can rule.
const POWER: f64 = 1.5;
/// An error pulls at most as much as this many usual ones.
const MOST_PULL: f64 = 30.0;
/// The prior precisions of a feature's coefficient, of its step from one depth to the next, and of the
/// constant's step.
const OF_COEFFICIENT: f64 = 4.0;
const OF_STEP: f64 = 15.0;
const OF_GROWTH: f64 = 1.0;
/// The first grows by this with each depth, since a rim says ever less of what lies further in.
const OF_DEPTH: f64 = 40.0;
const STEPS: usize = 30;

pub(super) struct Sample {
    pub(super) depth: f64,
    pub(super) features: [f64; FEATURES],
    pub(super) error: f64,
    pub(super) weight: f64,
}

/// The whole depth under a `depth`, and the shares of it and of the next.
fn between(depth: f64, depths: usize) -> (usize, [f64; 2]) {
    let first = (depth as usize).min(depths - 2);
    (first, [1.0 + first as f64 - depth, depth - first as f64])
}

/// ln σ
pub(super) fn log_size(coefficients: &[[f64; FEATURES]], depth: f64, features: &[f64]) -> f64 {
    let (first, shares) = between(depth, coefficients.len());
    (0..2).map(|k| shares[k] * dot(&coefficients[first + k], features)).sum()
}

/// β at each whole depth up to the `deepest`.
pub(super) fn coefficients(samples: &[Sample], deepest: f64) -> Vec<[f64; FEATURES]> {
    let depths = deepest as usize + 2;
    let size = depths * FEATURES;
    let row = |sample: &Sample| {
        let (first, shares) = between(sample.depth, depths);
        (first * FEATURES, shares.map(|share| sample.features.map(|feature| share * feature)))
    };
    let mut penalty = Mat::<f64>::zeros(size, size);
    for k in 0..size {
        let is_constant = k % FEATURES == 0;
        let own = OF_COEFFICIENT + OF_DEPTH * (k / FEATURES).saturating_sub(1) as f64;
        penalty[(k, k)] += if is_constant { 1e-9 } else { own / depths as f64 };
        if let Some(before) = k.checked_sub(FEATURES) {
            let precision = if is_constant { OF_GROWTH } else { OF_STEP };
            for (a, b, sign) in
                [(k, k, 1.0), (before, before, 1.0), (k, before, -1.0), (before, k, -1.0)]
            {
                penalty[(a, b)] += sign * precision;
            }
        }
    }
    let mut information = penalty.clone();
    for sample in samples {
        let (start, row) = row(sample);
        for (k, entry) in row.as_flattened().iter().enumerate() {
            let column = &mut information.col_as_slice_mut(start + k)[start..];
            add_scaled(column, POWER * sample.weight * entry, row.as_flattened());
        }
    }
    let mut coefficients = vec![[0.0; FEATURES]; depths];
    let Ok(factor) = information.llt(Side::Lower) else { return coefficients };
    for step in 0..STEPS {
        let all = coefficients.as_flattened();
        let mut slope = Vec::from_iter((0..size).map(|k| -dot(penalty.col_as_slice(k), all)));
        for sample in samples {
            let (start, row) = row(sample);
            let excess = POWER
                * ((sample.error.abs() + 1e-3).ln()
                    - dot(&all[start..][..2 * FEATURES], row.as_flattened()));
            // The first step is least squares on the logarithms, from which the others are short.
            let pull = if step == 0 { excess } else { 0.5 * (excess.exp().min(MOST_PULL) - 1.0) };
            add_scaled(&mut slope[start..], sample.weight * pull, row.as_flattened());
        }
        let change = factor.solve(Col::from_fn(size, |k| slope[k]));
        coefficients
            .as_flattened_mut()
            .iter_mut()
            .zip(change.iter())
            .for_each(|(own, by)| *own += by);
    }
    coefficients
}
