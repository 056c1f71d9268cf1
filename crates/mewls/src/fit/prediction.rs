//! How well the fit without each point predicts it. The windows together cover all points.

use rayon::prelude::*;

use super::leave_one_out::{Miss, Problem};
use crate::Result;
use crate::linear::Penalty;
use crate::points::{Points, Window};
use crate::spline::Basis;

#[derive(Clone, Default)]
pub(super) struct Prediction {
    pub(super) misses: Vec<Miss>,
    /// Observed − predicted, indexed `[point][value]`.
    pub(super) errors: Vec<f64>,
    /// The penalty on each cell.
    pub(super) energies: Vec<f64>,
}

impl Prediction {
    /// With a `penalty` for each part of the `basis`.
    pub(super) fn new(
        points: &Points,
        weights: &[f64],
        basis: &Basis,
        penalty: impl Fn(&Basis) -> Penalty + Sync,
    ) -> Result<Self> {
        let windows = Window::cover(points, basis);
        let predict = |window: &Window| {
            let mut problem = Problem::new(points, weights, window, basis);
            let (misses, errors) = problem.predict(penalty(problem.basis()))?;
            Ok((Self { misses, errors, energies: problem.energies() }, problem.basis().clone()))
        };
        let parts: Vec<(Self, Basis)> = windows.par_iter().map(predict).collect::<Result<_>>()?;
        let width = points.width();
        let mut whole = Self {
            misses: vec![Miss::default(); points.len()],
            errors: vec![0.0; points.values.len()],
            energies: vec![0.0; basis.cells()],
        };
        for (window, (part, knots)) in windows.iter().zip(parts) {
            for (k, &point) in window.own().iter().enumerate() {
                whole.misses[point] = part.misses[k];
                whole.errors[point * width..][..width]
                    .copy_from_slice(&part.errors[k * width..][..width]);
            }
            for (local, cell) in knots.cells_in(basis).enumerate() {
                let middle = knots.middle_of(local);
                if (0..2).all(|k| window.core[k].contains(&middle[k])) {
                    whole.energies[cell] += part.energies[local];
                }
            }
        }
        Ok(whole)
    }

    /// The highest frequency that the fit follows: half a wave to each degree of freedom.
    pub(super) fn frequency(&self, points: &Points) -> f64 {
        let density =
            |(miss, room): (&Miss, &f64)| miss.leverage * (miss.leverage.max(1e-300) / room).ln();
        let sum: f64 = self.misses.iter().zip(&points.neighbours.room).map(density).sum();
        std::f64::consts::PI * (sum / self.freedom() / points.dimensions as f64).exp()
    }

    /// The effective degrees of freedom.
    pub(super) fn freedom(&self) -> f64 {
        self.misses.iter().map(|miss| miss.leverage).sum::<f64>().max(1.0)
    }
}
