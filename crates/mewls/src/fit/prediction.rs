//! How well the fit without each point predicts it. The windows together cover all points.

use std::sync::Arc;

use rayon::prelude::*;

use super::leave_one_out::{Miss, Problem};
use crate::Result;
use crate::linear::Penalty;
use crate::points::{Points, Window};
use crate::spline::Basis;

/// A window is predicted anew once a weight in it has changed by this share of what it can: the weight
/// itself, and that at which the point takes up half of its error.
const STALE: f64 = 0.05;

#[derive(Clone, Default)]
pub(super) struct Prediction {
    pub(super) misses: Vec<Miss>,
    /// Observed − predicted, indexed `[point][value]`.
    pub(super) errors: Vec<f64>,
    /// The penalty on each cell.
    pub(super) energies: Vec<f64>,
    /// Each point's weight when it was last predicted.
    weights: Vec<f64>,
    pub(super) windows: Arc<[Window]>,
}

impl Prediction {
    /// With a `penalty` for each part of the `basis`.
    pub(super) fn new(
        points: &Points,
        weights: &[f64],
        basis: &Basis,
        penalty: impl Fn(&Basis) -> Penalty + Sync,
    ) -> Result<Self> {
        let mut prediction = Self {
            misses: vec![Miss::default(); points.len()],
            errors: vec![0.0; points.values.len()],
            energies: vec![0.0; basis.cells()],
            weights: vec![f64::NAN; points.len()],
            windows: Window::cover(points, basis).into(),
        };
        prediction.update(points, weights, basis, penalty)?;
        Ok(prediction)
    }

    /// For other `weights`, and the same basis and penalty. Windows whose weights stay are left alone.
    pub(super) fn update(
        &mut self,
        points: &Points,
        weights: &[f64],
        basis: &Basis,
        penalty: impl Fn(&Basis) -> Penalty + Sync,
    ) -> Result<()> {
        let windows = self.windows.clone();
        let is_kept = |&point: &usize| {
            let change = (weights[point] - self.weights[point]).abs();
            change < STALE * (weights[point] + 1.0 / (1.0 + self.misses[point].suppleness))
        };
        let is_stale = |window: &&Window| windows.len() == 1 || !window.members.iter().all(is_kept);
        let stale: Vec<&Window> = windows.iter().filter(is_stale).collect();
        let predict = |window: &&Window| {
            let mut problem = Problem::new(points, weights, window, basis);
            let (misses, errors) = problem.predict(penalty(problem.basis()))?;
            let part = Self { misses, errors, energies: problem.energies(), ..Self::default() };
            Ok((part, problem.basis().clone()))
        };
        let parts: Vec<(Self, Basis)> = stale.par_iter().map(predict).collect::<Result<_>>()?;
        let width = points.width();
        for (window, (part, knots)) in stale.into_iter().zip(parts) {
            for (k, &point) in window.own().iter().enumerate() {
                self.misses[point] = part.misses[k];
                self.weights[point] = weights[point];
                self.errors[point * width..][..width]
                    .copy_from_slice(&part.errors[k * width..][..width]);
            }
            for (local, cell) in knots.cells_in(basis).enumerate() {
                let middle = knots.middle_of(local);
                if (0..2).all(|k| window.core[k].contains(&middle[k])) {
                    self.energies[cell] = part.energies[local];
                }
            }
        }
        Ok(())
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
