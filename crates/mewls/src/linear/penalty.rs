//! The thin-plate bending energy ∫∫ (S_uu² + 2·S_uv² + S_vv²), which leaves planes free.
//!
//! The domain is first scaled to area 1 with square knot cells, so that no unit of either
//! coordinate matters. A curve has ∫ S″² over length 1.

use super::band::{Band, Pattern, bands};
use super::{add_scaled, dot};
use crate::Axis;
use crate::spline::{Basis, Polynomial};

pub(crate) struct Penalty {
    pub(crate) matrix: Band,
    /// For each axis, the integrals of products of values, slopes and bends: `[offset][index]`.
    grams: [[Vec<f64>; 3]; 2],
}

impl Penalty {
    pub(crate) fn new(basis: &Basis) -> Self {
        let spans = basis.pair.each_ref().map(|axis| axis.spans() as f64);
        let aspect = if basis.is_curve() { 1.0 } else { (spans[0] / spans[1]).sqrt() };
        let lengths = [aspect, 1.0 / aspect];
        let grams = [0, 1].map(|k| [0, 1, 2].map(|order| gram(&basis.pair[k], lengths[k], order)));
        let matrix =
            kronecker_sum(Pattern::of(basis), &grams, &[(2, 0, 1.0), (1, 1, 2.0), (0, 2, 1.0)]);
        Self { matrix, grams }
    }

    /// P·c for each plane.
    pub(crate) fn times(&self, planes: &[f64]) -> Vec<f64> {
        product(&self.matrix, planes)
    }

    /// ∫∫ S_uu² and ∫∫ S_vv², summed over the planes.
    pub(crate) fn energy_along_axes(&self, planes: &[f64]) -> [f64; 2] {
        [(2, 0, 1.0), (0, 2, 1.0)].map(|term| {
            dot(planes, &product(&kronecker_sum(self.matrix.pattern, &self.grams, &[term]), planes))
        })
    }
}

/// Each plane is centred first: a constant does not bend, and would only add rounding.
fn product(matrix: &Band, planes: &[f64]) -> Vec<f64> {
    let [rows, columns] = matrix.pattern.shape;
    let product = |plane: &[f64]| {
        let middle = plane[rows / 2 * columns + columns / 2];
        matrix.times(&plane.iter().map(|c| c - middle).collect::<Vec<_>>())
    };
    planes.chunks(rows * columns).flat_map(product).collect()
}

/// Σ factor · (outer Gram of one order ⊗ inner Gram of another).
fn kronecker_sum(
    pattern: Pattern,
    grams: &[[Vec<f64>; 3]; 2],
    terms: &[(usize, usize, f64)],
) -> Band {
    let mut matrix = Band::with_pattern(pattern);
    for &(outer_order, inner_order, factor) in terms {
        for (place, outer) in grams[0][outer_order].iter().enumerate() {
            let line = pattern.line(place % pattern.shape[0], place / pattern.shape[0], 0);
            add_scaled(&mut matrix.entries[line..], factor * outer, &grams[1][inner_order]);
        }
    }
    matrix
}

/// ∫ bᵢ⁽ᵒʳᵈᵉʳ⁾·bᵢ₊ₒ⁽ᵒʳᵈᵉʳ⁾ with the axis scaled to `length`, indexed `[o][i]`.
fn gram(axis: &Axis, length: f64, order: usize) -> Vec<f64> {
    let [start, end] = axis.domain();
    let width = |span: usize| axis.width(span) / (end - start) * length;
    let (degree, control) = (axis.degree(), axis.control());
    let mut gram = vec![0.0; bands(axis) * control];
    if degree == 1 && order == 2 {
        // A polyline bends only at its knots: (jump in slope)² over the mean width beside the knot.
        for span in 0..axis.spans() - usize::from(!axis.is_periodic()) {
            let (left, right) = (width(span), width((span + 1) % axis.spans()));
            let jump = [1.0 / left, -1.0 / left - 1.0 / right, 1.0 / right];
            for (k, offset) in [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)] {
                let share = jump[k] * jump[k + offset] * 2.0 / (left + right);
                gram[offset * control + axis.fold(span + k)] += share;
            }
        }
        return gram;
    }
    for span in (0..axis.spans()).filter(|&span| width(span) > 0.0) {
        let splines = axis.derivatives(span, order, 2.0 / width(span));
        for k in 0..=degree {
            for offset in 0..=degree - k {
                let mean = mean_product(&splines[k], &splines[k + offset]);
                gram[offset * control + axis.fold(span + k)] += width(span) * mean;
            }
        }
    }
    gram
}

/// The mean of a·b over τ ∈ [−1, 1], where odd powers vanish and τⁿ gives 1/(n + 1).
fn mean_product(a: &Polynomial, b: &Polynomial) -> f64 {
    let with =
        |p: usize| (p % 2..b.len()).step_by(2).map(move |q| a[p] * b[q] / (p + q + 1) as f64);
    (0..a.len()).flat_map(with).sum()
}
