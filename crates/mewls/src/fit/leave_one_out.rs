//! The error of predicting each point of a window from the others, from one factorisation.

use rayon::prelude::*;

use super::system::System;
use crate::Result;
use crate::linear::{Design, Penalty, Plan, Stiffness, dot};
use crate::points::{Points, Window};
use crate::spline::Basis;

/// Points that are worth another thread.
const TASK: usize = 2048;

/// One point, left out.
#[derive(Clone, Copy, Default)]
pub(super) struct Miss {
    /// The squared distance to the prediction, and the sum of the differences.
    pub(super) square: f64,
    pub(super) lean: f64,
    /// The variance of that distance, over that of the noise of a point with precision 1.
    pub(super) spread: f64,
    /// The variance of the prediction alone, over that of the point's own noise.
    pub(super) suppleness: f64,
    /// The share of the distance that the fit with the point takes up.
    pub(super) leverage: f64,
}

impl Miss {
    /// The squared error as an estimate of the noise's variance.
    pub(super) fn standard(&self) -> f64 {
        self.square / self.spread
    }

    /// The squared residual of the fit with the point.
    pub(super) fn residual(&self) -> f64 {
        self.square * (1.0 - self.leverage).powi(2)
    }
}

/// The weighted least squares of one window on one set of knots, for any stiffness.
pub(super) struct Problem<'a> {
    points: &'a Points,
    window: &'a Window,
    design: Design,
    weights: Vec<f64>,
    /// BᵀW·values
    right: Vec<f64>,
    system: System,
    planes: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        points: &'a Points,
        weights: &[f64],
        window: &'a Window,
        basis: &Basis,
    ) -> Self {
        let basis = window.part_of(basis);
        let members = || window.members.iter().copied();
        let design =
            Design::new(&basis, &members().map(|point| points.places[point]).collect::<Vec<_>>());
        let weights: Vec<f64> =
            members().map(|point| weights[point] * points.precisions[point]).collect();
        let mut system =
            System::with_plan(&basis, Penalty::none(&basis), 1.0, Plan::direct(&basis));
        design.add_gram(&mut system.gram, &weights);
        let mut right = vec![0.0; points.width() * basis.size()];
        for (value, plane) in right.chunks_mut(basis.size()).enumerate() {
            let weighted =
                members().zip(&weights).map(|(point, w)| w * points.values_of(point)[value]);
            design.add_transposed(plane, weighted);
        }
        Self { points, window, design, weights, right, system, planes: Vec::new() }
    }

    pub(super) fn basis(&self) -> &Basis {
        &self.system.basis
    }

    /// The misses of the window's own points, and their errors, indexed `[point][value]`. With the
    /// leverage h = w·bᵀA⁻¹b, leaving a point out divides its residual and bᵀA⁻¹b by 1 − h.
    pub(super) fn predict(&mut self, stiffness: Stiffness) -> Result<(Vec<Miss>, Vec<f64>)> {
        self.system.penalty.set(&self.system.basis, stiffness);
        self.system.factorise()?;
        let planes = self.system.solve(&self.right);
        let (inverse, _) = self.system.inverse();
        let own = self.window.own();
        let width = self.points.width();
        let mut errors = vec![0.0; own.len() * width];
        let miss = |((k, variance), errors): ((usize, f64), &mut [f64])| {
            let variance = variance.max(0.0);
            let leverage = (self.weights[k] * variance).min(1.0 - 1e-9);
            let terms = planes.chunks(self.system.basis.size()).zip(self.points.values_of(own[k]));
            for (error, (plane, value)) in errors.iter_mut().zip(terms) {
                *error = (value - self.design.value(k, plane)) / (1.0 - leverage);
            }
            let precision = self.points.precisions[own[k]];
            Miss {
                square: dot(errors, errors),
                lean: errors.iter().sum(),
                spread: 1.0 / precision + variance / (1.0 - leverage),
                suppleness: precision * variance / (1.0 - leverage),
                leverage,
            }
        };
        let mut misses = vec![Miss::default(); own.len()];
        let tasks = misses.par_chunks_mut(TASK).zip(errors.par_chunks_mut(TASK * width));
        tasks.enumerate().for_each(|(task, (misses, errors))| {
            let points = task * TASK..task * TASK + misses.len();
            let terms = points.clone().zip(self.design.forms(points, &inverse));
            let found = terms.zip(errors.chunks_mut(width)).map(miss);
            misses.iter_mut().zip(found).for_each(|(miss, found)| *miss = found);
        });
        self.planes = planes;
        Ok((misses, errors))
    }

    /// The penalty on each cell, at the last prediction.
    pub(super) fn energies(&self) -> Vec<f64> {
        self.system.penalty.energies(&self.planes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{random_basis, random_numbers};

    #[test]
    fn a_miss_is_that_of_the_fit_without_the_point() {
        for seed in 0..30 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let mut basis = random_basis(rng);
            basis.pair = basis.pair.map(|axis| axis.respaced(7, None));
            let points =
                Points::new(&random_numbers(rng, 60 * (basis.axes().len() + 2)), 1, &basis);
            let moduli: Vec<_> =
                (0..basis.cells()).map(|_| [rng.f64(), 0.01 * rng.f64(), 0.0]).collect();
            let window = &Window::cover(&points, &basis)[0];
            let predict = |weights: &[f64]| {
                let stiffness = Stiffness { lengths: [1.0; 2], moduli: moduli.clone() };
                Problem::new(&points, weights, window, &basis).predict(stiffness).unwrap()
            };
            let mut weights = random_numbers(rng, 60);
            let (misses, errors) = predict(&weights);
            let point = rng.usize(..60);
            weights[window.own()[point]] = 0.0;
            let (without, residuals) = predict(&weights);
            assert!((errors[point] - residuals[point]).abs() < 1e-7, "seed {seed}");
            assert!((misses[point].spread - without[point].spread).abs() < 1e-7, "seed {seed}");
        }
    }
}
