//! How well the fit without each point predicts it. All choices rest on this.

use rayon::prelude::*;

use super::model::Model;
use crate::Result;
use crate::fit::system::System;
use crate::linear::{Design, Penalty, dot};
use crate::points::{Points, Window};
use crate::spline::Basis;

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

#[derive(Clone, Default)]
pub(super) struct Prediction {
    pub(super) misses: Vec<Miss>,
    /// Observed − predicted, indexed `[point][value]`.
    pub(super) errors: Vec<f64>,
    /// The penalty on each cell.
    pub(super) energies: Vec<f64>,
}

impl Prediction {
    pub(super) fn new(points: &Points, weights: &[f64], model: &Model) -> Result<Self> {
        let basis = model.basis();
        let windows = Window::cover(points, basis);
        let predict = |window: &Window| {
            let mut problem = Problem::new(points, weights, window, basis);
            let (mut part, planes) = problem.predict(model)?;
            part.energies = problem.system.penalty.energies(&planes);
            Ok((part, problem.system.basis))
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

/// The weighted least squares of one window on one set of knots, for any stiffness.
pub(super) struct Problem<'a> {
    points: &'a Points,
    window: &'a Window,
    design: Design,
    weights: Vec<f64>,
    /// BᵀW·values
    right: Vec<f64>,
    system: System,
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
        let design = Design::new(&basis, members().map(|point| points.places[point]));
        let weights: Vec<f64> =
            members().map(|point| weights[point] * points.precisions[point]).collect();
        let mut system = System::new(&basis, Penalty::none(&basis), 1.0);
        design.add_gram(&mut system.gram, &weights);
        let mut right = vec![0.0; points.width() * basis.size()];
        for (value, plane) in right.chunks_mut(basis.size()).enumerate() {
            let weighted =
                members().zip(&weights).map(|(point, w)| w * points.values_of(point)[value]);
            design.add_transposed(plane, weighted);
        }
        Self { points, window, design, weights, right, system }
    }

    /// The prediction of the window's own points, and the fitted control points. With the leverage
    /// h = w·bᵀA⁻¹b, leaving a point out divides its residual and bᵀA⁻¹b by 1 − h.
    pub(super) fn predict(&mut self, model: &Model) -> Result<(Prediction, Vec<f64>)> {
        self.system.penalty = model.penalty(&self.system.basis);
        self.system.factorise()?;
        let planes = self.system.solve(&self.right);
        let (inverse, _) = self.system.inverse();
        let mut prediction = Prediction::default();
        for (k, &point) in self.window.own().iter().enumerate() {
            let variance = self.design.form(k, &inverse).max(0.0);
            let leverage = (self.weights[k] * variance).min(1.0 - 1e-9);
            let start = prediction.errors.len();
            for (plane, value) in
                planes.chunks(self.system.basis.size()).zip(self.points.values_of(point))
            {
                prediction.errors.push((value - self.design.value(k, plane)) / (1.0 - leverage));
            }
            let errors = &prediction.errors[start..];
            prediction.misses.push(Miss {
                square: dot(errors, errors),
                lean: errors.iter().sum(),
                spread: 1.0 / self.points.precisions[point] + variance / (1.0 - leverage),
                suppleness: self.points.precisions[point] * variance / (1.0 - leverage),
                leverage,
            });
        }
        Ok((prediction, planes))
    }
}
