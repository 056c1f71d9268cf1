//! How well the fit without each point predicts it. The windows together cover all points.

use std::sync::Arc;

use rayon::prelude::*;

use super::leave_one_out::{Miss, Problem};
use crate::Result;
use crate::linear::Stiffness;
use crate::points::{Points, Window};
use crate::spline::Basis;

/// A window is predicted anew once a weight in it has changed by this share of what it can: the weight
/// itself, and that at which the point takes up half of its error.
const STALE: f64 = 0.05;
/// Windows whose results are held at once.
const BATCH: usize = 128;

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
    /// The knots that they cover.
    basis: Option<Basis>,
}

impl Prediction {
    /// With a `stiffness` for each part of the `basis`.
    pub(super) fn new(
        points: &Points,
        weights: &[f64],
        basis: &Basis,
        earlier: &Self,
        stiffness: impl Fn(&Basis) -> Stiffness + Sync,
    ) -> Result<Self> {
        let is_alike = earlier.basis.as_ref() == Some(basis);
        let mut prediction = Self {
            misses: vec![Miss::default(); points.len()],
            errors: vec![0.0; points.values.len()],
            energies: vec![0.0; basis.cells()],
            weights: vec![f64::NAN; points.len()],
            windows: if is_alike {
                earlier.windows.clone()
            } else {
                Window::cover(points, basis).into()
            },
            basis: Some(basis.clone()),
        };
        prediction.update(points, weights, basis, stiffness)?;
        Ok(prediction)
    }

    /// For other `weights`, and the same basis and stiffness. Windows whose weights stay are left alone.
    pub(super) fn update(
        &mut self,
        points: &Points,
        weights: &[f64],
        basis: &Basis,
        stiffness: impl Fn(&Basis) -> Stiffness + Sync,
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
            let (misses, errors) = problem.predict(stiffness(problem.basis()))?;
            let part = Self { misses, errors, energies: problem.energies(), ..Self::default() };
            Ok((part, problem.basis().clone()))
        };
        for batch in stale.chunks(BATCH) {
            let parts: Vec<(Self, Basis)> = batch.par_iter().map(predict).collect::<Result<_>>()?;
            for (window, (part, knots)) in batch.iter().zip(parts) {
                self.take(window, &part, weights);
                for (local, cell) in knots.cells_in(basis).enumerate() {
                    let middle = knots.middle_of(local);
                    if (0..2).all(|k| window.core[k].contains(&middle[k])) {
                        self.energies[cell] = part.energies[local];
                    }
                }
            }
        }
        Ok(())
    }

    /// Takes the `part` that predicts a window's own points.
    fn take(&mut self, window: &Window, part: &Self, weights: &[f64]) {
        let width = self.errors.len() / self.misses.len();
        for (k, &point) in window.own().iter().enumerate() {
            self.misses[point] = part.misses[k];
            self.weights[point] = weights[point];
            (0..width).for_each(|value| {
                self.errors[point * width + value] = part.errors[k * width + value]
            });
        }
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
