//! What is assumed of the surface: its knots and its penalty, on a domain of area 1.

use std::sync::Arc;

use super::knots::Knots;
use super::tuning::{CONDITION, HOLE, LONGEST_CELL, MOST_SMOOTHNESS, SIDE_TERMS};
use crate::linear::{Moduli, Stiffness, square_cells};
use crate::spline::Basis;
use crate::vector::{greater, lesser};

/// The penalty is ∫ λ₁·|∇(S − plane)|² + λ₂·|∇²S|² + λ₃·|∇³S|², beside Σ w·e² with weights up to 1.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) knots: Knots,
    /// b: the fit about halves a wave of 2π times this length.
    pub(super) bandwidth: f64,
    /// γ: at 0 the penalty is all tension, and at ∞ all third derivative.
    pub(super) smoothness: f64,
    /// The surface is alike in all directions on a domain whose sides are this and its inverse.
    pub(super) aspect: f64,
    /// A factor of b² in each cell of some basis, if the bandwidth varies.
    pub(super) field: Option<Arc<(Basis, Vec<f64>)>>,
    /// The distance over which the surface changes by its own spread.
    pub(super) range: f64,
    /// n: the points in a unit of area, where there are any.
    pub(super) density: f64,
    /// That of the more precise points, which do most of the pulling.
    pub(super) precision: f64,
    /// The caller's λ₂, which replaces all of the above.
    pub(super) bending: Option<f64>,
}

impl Model {
    pub(super) fn basis(&self) -> &Basis {
        &self.knots.basis
    }

    /// Whether the two differ in nothing that a search changes.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let numbers = |model: &Self| [model.bandwidth, model.smoothness, model.aspect];
        let field = |model: &Self| model.field.as_ref().map(Arc::as_ptr);
        numbers(self) == numbers(other)
            && field(self) == field(other)
            && self.basis() == other.basis()
    }

    pub(super) fn with_knots(&self, knots: Knots) -> Self {
        Self { knots, ..self.clone() }
    }

    /// Its knots, with about this many spans in a unit of length.
    pub(super) fn with_spans(&self, spans: f64) -> Knots {
        self.knots.with_spans([spans * self.aspect, spans / self.aspect])
    }

    /// With the bandwidth times this `factor`. At a tenth of the resolution the fit passes through the
    /// points, and at four times the domain it is a plane.
    pub(super) fn widened(&self, factor: f64) -> Self {
        let bandwidth = (self.bandwidth * factor).clamp(0.1 * self.resolution(), 4.0);
        Self { bandwidth, ..self.clone() }
    }

    pub(super) fn smoothed(&self, factor: f64) -> Self {
        let smoothness = (self.smoothness * factor).clamp(1.0 / MOST_SMOOTHNESS, MOST_SMOOTHNESS);
        Self { smoothness, ..self.clone() }
    }

    /// Free knots go along with the aspect, but an axis keeps its own if the other has no use for them.
    pub(super) fn stretched(&self, factor: f64, has_free_knots: bool) -> Self {
        let mut model = Self { aspect: self.aspect * factor, ..self.clone() };
        if has_free_knots && !self.knots.is_full(usize::from(factor < 1.0)) {
            model.knots = self.knots.scaled([factor, 1.0 / factor]);
        }
        model
    }

    /// b₀: the bandwidth of the shortest wave that the points can show.
    pub(super) fn resolution(&self) -> f64 {
        let spacing = if self.basis().is_curve() { self.density } else { self.density.sqrt() };
        1.0 / (std::f64::consts::PI * spacing)
    }

    /// λ₁, λ₂ and λ₃ where b² has this `factor`.
    pub(super) fn moduli(&self, factor: f64) -> Moduli {
        if let Some(bending) = self.bending {
            return [0.0, bending, 0.0];
        }
        let has_third = self.basis().axes().iter().all(|axis| axis.degree() >= 3);
        let tension_share = SIDE_TERMS / self.smoothness;
        let third_share = f64::from(has_third) * SIDE_TERMS * self.smoothness;
        let square = factor * self.bandwidth.powi(2);
        let length_square = square + self.resolution().powi(2);
        let bending =
            self.density * self.precision * square * square / (1.0 + tension_share + third_share);
        let third = bending * third_share * length_square;
        // Past its range the surface is taut, so that no bridge swings further than the data does.
        let range_square = self.range.powi(2) + HOLE.powi(2) * square;
        let least_tension = (bending + third / range_square) / range_square;
        [least_tension.max(bending * tension_share / length_square), bending, third]
    }

    /// The field's factor in each cell of `part`.
    pub(super) fn factors(&self, part: &Basis) -> Vec<f64> {
        let Some((basis, factors)) = self.field.as_deref() else { return vec![1.0; part.cells()] };
        part.cells_in(basis).map(|cell| factors[cell]).collect()
    }

    /// The moduli in each cell of a `part` of the domain.
    pub(super) fn stiffness(&self, part: &Basis) -> Stiffness {
        self.stiffness_with(part, |_| None)
    }

    /// The same where a slope fades over the `reach` that a cell of a hole has.
    pub(super) fn stiffness_with(
        &self,
        part: &Basis,
        reach: impl Fn(usize) -> Option<f64>,
    ) -> Stiffness {
        let whole = self.basis();
        let square = square_cells(whole);
        let slack = if self.bending.is_some() { 1.0 } else { LONGEST_CELL.sqrt() };
        let aspect = self.aspect.clamp(square / slack, square * slack);
        let units = [aspect / whole.pair[0].length(), 1.0 / aspect / whole.pair[1].length()];
        let density = self.density.max(whole.cells() as f64);
        let usual = self.moduli(1.0);
        let of_cell = |(cell, (factor, width)): (usize, (f64, f64))| {
            let mut moduli = if factor == 1.0 { usual } else { self.moduli(factor) };
            if let Some(reach) = reach(cell) {
                // Tension λ₁ against bending λ₂ lets a slope fade over √(λ₂/λ₁).
                let bending = moduli[1].max(usual[1]);
                moduli = [moduli[0].max(bending / reach.powi(2)), bending, 0.0];
            }
            let pulls = [2, 4, 6].map(|power| CONDITION * density * width.powi(power));
            moduli[1] = greater(moduli[1], pulls[1] * CONDITION.powi(-2));
            [0, 1, 2].map(|order| lesser(moduli[order], pulls[order]))
        };
        let cells = self.factors(part).into_iter().zip(part.shorter_sides(units)).enumerate();
        let lengths = [0, 1].map(|k| units[k] * part.pair[k].length());
        Stiffness { lengths, moduli: cells.map(of_cell).collect() }
    }
}
