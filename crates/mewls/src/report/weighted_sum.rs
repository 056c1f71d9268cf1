//! The standard error of a weighted sum of a fit's values, such as an integral.

use super::Uncertainty;
use crate::linear::{Inverse, Normal};
use crate::spline::Spline;
use crate::vector::add_scaled;

/// The sum Σ wᵢ·f(xᵢ) is gᵀ·c for the control points c. This gathers g, a line of places at a time.
pub struct WeightedSum<'a> {
    noise: &'a Spline,
    inverse: &'a Inverse,
    normal: &'a Normal,
    controls: Vec<f64>,
    /// The weight in each cell between knots.
    cells: Vec<f64>,
}

impl<'a> WeightedSum<'a> {
    /// There is none for a volume, or for a model file without its normal equations.
    pub fn new(uncertainty: &'a Uncertainty) -> Option<Self> {
        let (noise, inverse) = uncertainty.errors.as_ref()?;
        let [controls, cells] = [noise.basis.size(), noise.basis.cells()].map(|own| vec![0.0; own]);
        Some(Self { noise, inverse, normal: inverse.normal.as_ref()?, controls, cells })
    }

    /// Adds `places` along the last axis, with their `weights`. On a surface they share the `first` coordinate.
    pub fn add(&mut self, first: f64, places: &[f64], weights: &[f64]) {
        let [outer, inner] = &self.noise.basis.pair;
        let (row, along_outer) = outer.basis_at(outer.nearest(first), 0);
        let mut line = vec![0.0; inner.control()];
        for (&place, weight) in places.iter().zip(weights) {
            let (span, splines) = inner.basis_at(inner.nearest(place), 0);
            self.cells[row * inner.spans() + span] += weight;
            (0..=inner.degree()).for_each(|k| line[inner.fold(span + k)] += weight * splines[k]);
        }
        for k in 0..=outer.degree() {
            let controls = &mut self.controls[outer.fold(row + k) * line.len()..][..line.len()];
            add_scaled(controls, along_outer[k], &line);
        }
    }

    /// √(gᵀ·C·g) for the covariance C, which is kept on few knots. Those miss a small region's detail, so
    /// it is at least what the cells would give if their errors were independent.
    pub fn standard_error(&self) -> f64 {
        let basis = &self.noise.basis;
        let [outer, inner] = &basis.pair;
        let scaled = self.controls.iter().zip(&self.noise.planes).map(|(own, noise)| own * noise);
        let broad = self.normal.variance(&Vec::from_iter(scaled));
        if self.normal.parts().0 == 1 {
            return broad.sqrt();
        }
        let of_cell = |(cell, form): (usize, f64)| {
            let middle =
                [outer.within(cell / inner.spans(), 0.5), inner.within(cell % inner.spans(), 0.5)];
            form * (self.cells[cell] * self.noise.value_at(middle, 0)).powi(2)
        };
        let forms = self.inverse.folded().cell_forms(basis);
        let local: f64 = forms.into_iter().enumerate().map(of_cell).sum();
        broad.max(local).sqrt()
    }
}
