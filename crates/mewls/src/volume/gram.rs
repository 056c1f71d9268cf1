//! BᵀWB over three axes: as the points themselves while they are few, and as a band once they are many.

use serde::{Deserialize, Serialize};

use super::design::{Design, unfolded_shape, with_orders};
use crate::spline::{Band, ORDER, Pattern, Volume, bands};
use crate::vector::add_scaled;

/// With this many points for each control point, the band is smaller than they are, and quicker.
const MANY: usize = 5;
/// The pairs among the B-splines of a span.
const PAIRS: usize = ORDER * (ORDER + 1) / 2;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Gram {
    /// Points with their weights.
    rows: Vec<(Design, Vec<f64>)>,
    /// Entry `[i][a]` couples layers i and i + a of the first axis, as a band over the other two.
    layers: Vec<Vec<Band>>,
    /// That of each axis alone. Entry `[i][a]` couples B-splines i and i + a.
    pub(super) margins: [Vec<[f64; ORDER]>; 3],
}

impl Gram {
    /// Zeros, in the form that suits so many `points`.
    pub(crate) fn zeros(volume: &Volume, points: usize) -> Self {
        let shape = unfolded_shape(volume);
        let pattern = Pattern {
            shape: [shape[1], shape[2]],
            bands: [1, 2].map(|k| bands(&volume.0[k])),
            periodic: [false; 2],
        };
        let layer = |_| vec![Band::with_pattern(pattern); volume.0[0].degree() + 1];
        let count = if points > MANY * volume.size() { shape[0] } else { 0 };
        Self {
            rows: Vec::new(),
            layers: (0..count).map(layer).collect(),
            margins: shape.map(|count| vec![[0.0; ORDER]; count]),
        }
    }

    /// Adds some points. That is quickest if those of a cell follow each other.
    pub(crate) fn add(&mut self, design: Design, weights: Vec<f64>) {
        with_orders!(design.orders, |orders| {
            self.add_margins(&design, &weights, orders);
            if !self.layers.is_empty() {
                self.add_layers(&design, &weights, orders);
            }
        });
        if self.layers.is_empty() {
            self.rows.push((design, weights));
        }
    }

    #[inline(always)]
    fn add_margins(&mut self, design: &Design, weights: &[f64], orders: [usize; 3]) {
        for (point, spans) in design.spans.iter().enumerate() {
            let row = design.row(point, orders);
            for k in 0..3 {
                let margin = &mut self.margins[k][spans[k] as usize..][..orders[k]];
                for (i, a) in pairs(orders[k]) {
                    margin[i][a] += weights[point] * row[k][i] * row[k][i + a];
                }
            }
        }
    }

    #[inline(always)]
    fn add_layers(&mut self, design: &Design, weights: &[f64], orders: [usize; 3]) {
        let [down, across, along] = orders.map(|order| order * (order + 1) / 2);
        let width = along.next_multiple_of(4);
        let mut block = vec![0.0; down * across * width];
        for (point, spans) in design.spans.iter().enumerate() {
            let row = design.row(point, orders);
            let mut products = [[0.0; PAIRS + 3]; 3];
            for k in 0..3 {
                let mut pair = 0;
                for i in 0..orders[k] {
                    for j in i..orders[k] {
                        products[k][pair] = row[k][i] * row[k][j];
                        pair += 1;
                    }
                }
            }
            for (first, lines) in block.chunks_exact_mut(across * width).enumerate() {
                let outer = weights[point] * products[0][first];
                for second in 0..across {
                    let factor = outer * products[1][second];
                    let line = &mut lines[second * width..][..width];
                    (0..width).for_each(|third| line[third] += factor * products[2][third]);
                }
            }
            if design.spans.get(point + 1) != Some(spans) {
                self.add_cell(spans.map(|span| span as usize), &block, orders, width);
                block.fill(0.0);
            }
        }
    }

    /// Adds a `block` of sums over one cell, with a line of this `width` for each pair on the first two axes.
    #[inline(always)]
    fn add_cell(&mut self, spans: [usize; 3], block: &[f64], orders: [usize; 3], width: usize) {
        let mut lines = block.chunks_exact(width);
        for (i, a) in pairs(orders[0]) {
            let band = &mut self.layers[spans[0] + i][a];
            for ((j, b), line) in pairs(orders[1]).zip(&mut lines) {
                for ((k, c), sum) in pairs(orders[2]).zip(line) {
                    band.entries[band.pattern.line(spans[1] + j, b, c) + spans[2] + k] += sum;
                }
            }
        }
    }

    /// Adds that of other points on the same knots.
    pub(crate) fn merge(&mut self, mut other: Self) {
        self.rows.append(&mut other.rows);
        if self.layers.is_empty() {
            std::mem::swap(&mut self.layers, &mut other.layers);
        }
        for (own, other) in self.layers.iter_mut().flatten().zip(other.layers.iter().flatten()) {
            add_scaled(&mut own.entries, 1.0, &other.entries);
        }
        for (own, other) in self.margins.iter_mut().zip(&other.margins) {
            add_scaled(own.as_flattened_mut(), 1.0, other.as_flattened());
        }
    }

    /// Its product with an `unfolded` plane.
    pub(super) fn times(&self, unfolded: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; unfolded.len()];
        for (design, weights) in &self.rows {
            let mut values = design.times(unfolded);
            values.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
            design.add_transposed(&mut product, &values);
        }
        let length = unfolded.len() / self.layers.len().max(1);
        for (i, bands) in self.layers.iter().enumerate() {
            for (a, band) in bands.iter().enumerate().take(self.layers.len() - i) {
                for [to, from] in [[i, i + a], [i + a, i]].into_iter().take(1 + a.min(1)) {
                    let part = band.times(&unfolded[from * length..][..length]);
                    add_scaled(&mut product[to * length..], 1.0, &part);
                }
            }
        }
        product
    }
}

/// Each B-spline of a span, with the offset of each from it on.
#[inline(always)]
fn pairs(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |i| (0..order - i).map(move |a| (i, a)))
}
