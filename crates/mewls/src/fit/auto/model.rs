//! What is assumed of the surface: its knots, and how stiff it is from place to place.

use std::sync::Arc;

use super::bridges::Bridge;
use super::knots::Knots;
use super::tuning::{CONDITION, LEAST_RANGE, SIDE_TERMS};
use crate::Result;
use crate::fit::prediction::Prediction;
use crate::linear::{Moduli, Stiffness, square_cells};
use crate::points::Points;
use crate::spline::Basis;

/// The penalty on a wave of frequency k is level·(s·(k·ℓ)² + (k·ℓ)⁴ + s·(k·ℓ)⁶), for the `length` ℓ
/// and s = [`SIDE_TERMS`]. So long waves meet tension, and short ones the third derivative.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) knots: Knots,
    /// For weights that count points, on a domain of area 1.
    pub(super) level: f64,
    pub(super) length: f64,
    /// The length of the outer axis at which the surface is alike in all directions.
    pub(super) aspect: f64,
    /// The distance over which the surface changes by its own spread.
    pub(super) range: f64,
    /// A factor of the bending in each cell of some basis, if it varies.
    pub(super) field: Option<Arc<(Basis, Vec<f64>)>>,
    /// The holes of a curve that have a tension of their own.
    pub(super) bridges: Vec<Bridge>,
    /// The caller's weight of the bending, for weights that sum to 1. It replaces all of the above.
    pub(super) smoothing: Option<f64>,
    /// The number of good points.
    pub(super) points: f64,
}

impl Model {
    /// A model whose penalty equals the pull of the `points` at this `frequency`.
    pub(super) fn new(knots: Knots, points: f64, frequency: f64, smoothing: Option<f64>) -> Self {
        let length = 1.0 / frequency;
        Self {
            knots,
            level: points,
            length,
            aspect: 1.0,
            range: 1.0,
            field: None,
            bridges: Vec::new(),
            smoothing,
            points,
        }
    }

    pub(super) fn basis(&self) -> &Basis {
        &self.knots.basis
    }

    /// Whether the two differ in nothing that a search changes.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let numbers = |model: &Self| [model.level, model.length, model.aspect, model.range];
        let field = |model: &Self| model.field.as_ref().map(Arc::as_ptr);
        numbers(self) == numbers(other)
            && field(self) == field(other)
            && self.basis() == other.basis()
    }

    pub(super) fn with_knots(&self, knots: Knots) -> Self {
        Self { knots, ..self.clone() }
    }

    /// With another length, and the same penalty at this `frequency`.
    pub(super) fn with_length(&self, length: f64, frequency: f64) -> Self {
        let mut model = Self { length, ..self.clone() };
        model.level *= self.spectrum(frequency) / model.spectrum(frequency);
        model
    }

    /// The windows of an `earlier` prediction serve again if its knots were the same.
    pub(super) fn predict(
        &self,
        points: &Points,
        weights: &[f64],
        earlier: &Prediction,
    ) -> Result<Prediction> {
        Prediction::new(points, weights, self.basis(), earlier, |part| self.stiffness(part))
    }

    /// The work of one prediction, in control points of a surface. One of those takes as long as
    /// twenty points, or twenty control points of a curve.
    pub(super) fn cost(&self) -> f64 {
        let size = self.basis().size() as f64;
        self.points / 20.0 + if self.basis().is_curve() { size / 20.0 } else { size }
    }

    /// λ₁, λ₂ and λ₃ where the bending has this `factor`. A factor stretches the length ℓ, so that
    /// the surface is of one kind everywhere, at another scale.
    pub(super) fn moduli(&self, factor: f64) -> Moduli {
        let square = self.length.powi(2) * factor.sqrt();
        let has_third = self.basis().axes().iter().all(|axis| axis.degree() >= 3);
        let bending = self.level * square.powi(2);
        let third = f64::from(has_third) * SIDE_TERMS * bending * square;
        // Past its range the surface is taut, so that no bridge swings further than the data does.
        let smoothing = (bending / self.points).sqrt() + (third / self.points).cbrt();
        let range = self.range.powi(2) + LEAST_RANGE.powi(2) * smoothing;
        [
            (SIDE_TERMS * bending / square).max(bending / range + third / range.powi(2)),
            bending,
            third,
        ]
    }

    /// The penalty on a wave of this frequency.
    pub(super) fn spectrum(&self, frequency: f64) -> f64 {
        self.moduli(1.0).iter().rfold(0.0, |sum, modulus| (sum + modulus) * frequency.powi(2))
    }

    /// The field's factor in each cell of `part`.
    pub(super) fn factors(&self, part: &Basis) -> Vec<f64> {
        let Some((basis, factors)) = self.field.as_deref() else { return vec![1.0; part.cells()] };
        part.cells_in(basis).map(|cell| factors[cell]).collect()
    }

    /// The reach of the bridge that holds a whole `cell` of `part`, if one does.
    fn reach_in(&self, part: &Basis, cell: usize) -> Option<f64> {
        self.bridges.first()?;
        let [start, end] = [0.0, 1.0].map(|share| part.pair[1].within(cell, share));
        let next = self.bridges.partition_point(|bridge| bridge.ends[1] < end);
        self.bridges.get(next).filter(|bridge| bridge.ends[0] <= start).map(|bridge| bridge.reach)
    }

    /// On a `part` of the domain, for weights that count points.
    pub(super) fn stiffness(&self, part: &Basis) -> Stiffness {
        let whole = self.basis();
        let aspect = self.smoothing.map_or(self.aspect, |_| square_cells(whole));
        let units = [aspect / whole.pair[0].length(), 1.0 / aspect / whole.pair[1].length()];
        let density = self.points.max(whole.cells() as f64);
        let everywhere =
            self.smoothing.map_or(self.moduli(1.0), |weight| [0.0, weight * self.points, 0.0]);
        let of_cell = |(cell, (factor, width)): (usize, (f64, f64))| {
            let mut moduli = if factor == 1.0 { everywhere } else { self.moduli(factor) };
            if let Some(reach) = self.reach_in(part, cell) {
                // Tension λ₁ against bending λ₂ lets a slope fade over √(λ₂/λ₁).
                let bending = moduli[1].max(everywhere[1]);
                moduli = [moduli[0].max(bending / (reach * units[1]).powi(2)), bending, 0.0];
            }
            let pulls = [2, 4, 6].map(|power| density * width.powi(power));
            moduli[1] = moduli[1].max(pulls[1] / CONDITION);
            [0, 1, 2].map(|order| moduli[order].min(CONDITION * pulls[order]))
        };
        let cells = self.factors(part).into_iter().zip(part.shorter_sides(units)).enumerate();
        let lengths = [0, 1].map(|k| units[k] * part.pair[k].length());
        Stiffness { lengths, moduli: cells.map(of_cell).collect() }
    }
}
