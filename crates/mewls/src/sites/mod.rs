//! The points on which a model is chosen: in memory, without units, and in an order of their own.
//!
//! Neither the order of the rows, their units nor their partitions can so change a choice.

mod frame;
mod graph;
mod holes;
mod linear;
mod local;
mod neighbours;
mod order;
#[cfg(test)]
mod tests;
mod tiles;
mod tree;
mod windows;

use rayon::prelude::*;

pub(crate) use self::frame::Frame;
pub(crate) use self::graph::root;
pub(crate) use self::holes::{in_long_holes, lie_along_a_line};
pub(crate) use self::linear::linear_interpolation;
pub(crate) use self::neighbours::{Neighbours, RING, agreement_of_neighbours};
pub(crate) use self::order::hilbert;
pub use self::tiles::Tile;
pub use self::tree::Tree;
pub(crate) use self::windows::Window;
use crate::spline::{Axis, Basis};
use crate::stats::{rounding_step, spread};

/// Values are cut off this many spreads from their middle, so that no power of them overflows.
const FURTHEST: f64 = 1e12;

#[derive(Clone)]
pub(crate) struct Points {
    pub(crate) dimensions: usize,
    /// Outer and inner coordinates, within the domain. Over three axes there are none.
    pub(crate) places: Vec<[f64; 2]>,
    /// (value − centre) / scale, indexed `[point][value]`.
    pub(crate) values: Vec<f64>,
    pub(crate) centres: Vec<f64>,
    pub(crate) scales: Vec<f64>,
    /// The caller's prior weights.
    pub(crate) priors: Vec<f64>,
    /// 1 / variance of each point's noise, up to a factor. It is 1 unless the priors say so.
    pub(crate) precisions: Vec<f64>,
    pub(crate) neighbours: Neighbours,
    /// Those of the frame in which the neighbours were sought.
    pub(crate) sides: [f64; 2],
    /// The distinct places along each axis.
    pub(crate) lines: [usize; 2],
    /// The step to which each value was rounded, in the data's units, or 0.
    pub(crate) steps: Vec<f64>,
    /// How many times a row came, on average. Copies that agree are no evidence, so they count as one.
    pub(crate) copies: f64,
}

impl Points {
    /// From rows of coordinates, `width` values and a prior weight, on the domain of `basis`.
    pub(crate) fn new(rows: Vec<f64>, width: usize, basis: &Basis) -> Self {
        let dimensions = basis.axes().len();
        let place = |row: &[f64]| {
            let given = if dimensions == 1 { [0.0, row[0]] } else { [row[0], row[1]] };
            [0, 1].map(|k| basis.pair[k].wrap(given[k]))
        };
        let length = dimensions + width + 1;
        let bounds = basis.pair.each_ref().map(Axis::domain);
        let frame = match dimensions {
            1 => Frame::square(bounds),
            _ => Frame::new(bounds, &Vec::from_iter(rows.chunks(length).map(place)), |k| {
                rows[k * length + 2]
            }),
        };
        let node = |row: &[f64]| frame.node(place(row));
        let mut rows = order::along_curve(rows.chunks(length), node, dimensions);
        let sorted = |rows: &[&[f64]], value: usize| {
            let mut column: Vec<f64> = rows.iter().map(|row| row[dimensions + value]).collect();
            column.par_sort_unstable_by(f64::total_cmp);
            column
        };
        let mut columns: Vec<_> = (0..width).map(|value| sorted(&rows, value)).collect();
        let copies = order::drop_copies(&mut rows, dimensions, rounding_step(&columns[0]) > 0.0);
        if copies > 1.0 {
            columns = (0..width).map(|value| sorted(&rows, value)).collect();
        }
        order::shuffle_ties(&mut rows, node);

        let stretched = Vec::from_iter(rows.iter().map(|row| frame.stretched(place(row))));
        let lines = [0, 1].map(|axis| frame::distinct(&stretched, axis).len());
        let numbers = rows.iter().map(|row| &row[dimensions..]);
        Self {
            lines,
            places: rows.iter().map(|row| place(row)).collect(),
            sides: frame.sides,
            copies,
            ..Self::of_values(numbers, &columns, Neighbours::new(stretched, dimensions), dimensions)
        }
    }

    /// At `places` over three axes, which they do not keep, from `rows` of values and a prior weight. Also gives
    /// the row of each point.
    pub(crate) fn in_space(places: &[[f64; 3]], rows: &[&[f64]]) -> (Self, Vec<usize>) {
        let (neighbours, order) = Neighbours::in_space(places);
        let sorted = |value: usize| {
            let mut column = Vec::from_iter(rows.iter().map(|row| row[value]));
            column.par_sort_unstable_by(f64::total_cmp);
            column
        };
        let columns = Vec::from_iter((0..rows[0].len() - 1).map(sorted));
        (Self::of_values(order.iter().map(|&point| rows[point]), &columns, neighbours, 3), order)
    }

    /// From `rows` of values and a prior weight, and the same values as sorted `columns`.
    fn of_values<'r>(
        rows: impl ExactSizeIterator<Item = &'r [f64]> + Clone,
        columns: &[Vec<f64>],
        neighbours: Neighbours,
        dimensions: usize,
    ) -> Self {
        let width = columns.len();
        let centres: Vec<f64> = columns.iter().map(|column| column[column.len() / 2]).collect();
        let scales: Vec<f64> = columns.iter().map(|column| spread(column)).collect();
        let standard = |row: &[f64], value: usize| {
            ((row[value] - centres[value]) / scales[value]).clamp(-FURTHEST, FURTHEST)
        };
        Self {
            dimensions,
            lines: [0; 2],
            places: Vec::new(),
            values: rows
                .clone()
                .flat_map(|row| (0..width).map(|value| standard(row, value)))
                .collect(),
            precisions: vec![1.0; rows.len()],
            priors: rows.map(|row| row[width]).collect(),
            neighbours,
            sides: [1.0; 2],
            steps: columns.iter().map(|column| rounding_step(column)).collect(),
            centres,
            scales,
            copies: 1.0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.priors.len()
    }

    /// Values for each point.
    pub(crate) fn width(&self) -> usize {
        self.scales.len()
    }

    pub(crate) fn values_of(&self, point: usize) -> &[f64] {
        &self.values[point * self.width()..][..self.width()]
    }

    /// The values of some `members`, indexed `[member][value]`.
    pub(crate) fn values_at(&self, members: &[usize]) -> Vec<f64> {
        match self.width() {
            1 => members.iter().map(|&point| self.values[point]).collect(),
            _ => members.iter().flat_map(|&point| self.values_of(point)).copied().collect(),
        }
    }

    /// The root mean square of the scales.
    pub(crate) fn scale(&self) -> f64 {
        (crate::vector::dot(&self.scales, &self.scales) / self.width() as f64).sqrt()
    }

    /// The geometric mean of the prior weights.
    pub(crate) fn typical_prior(&self) -> f64 {
        (self.priors.iter().map(|prior| prior.ln()).sum::<f64>() / self.len() as f64).exp()
    }

    /// Whether the prior weights are read as 1 / variance.
    pub(crate) fn has_precisions(&self) -> bool {
        self.precisions.iter().any(|&precision| precision != 1.0)
    }

    pub(crate) fn relative_priors(&self) -> Vec<f64> {
        let typical = self.typical_prior();
        self.priors.iter().map(|prior| prior / typical).collect()
    }

    /// The sum over the values of their squared steps.
    pub(crate) fn squared_step(&self) -> f64 {
        self.steps.iter().zip(&self.scales).map(|(step, scale)| (step / scale).powi(2)).sum()
    }

    /// Where a point lies along an axis of the domain, from 0 to 1.
    pub(crate) fn share_along(&self, point: usize, axis: usize) -> f64 {
        self.neighbours.places[point][axis] / self.sides[axis]
    }

    /// The share of the domain that a point has to itself.
    pub(crate) fn room(&self, point: usize) -> f64 {
        self.neighbours.room[point] / (self.sides[0] * self.sides[1])
    }

    /// Every `stride`th point, which spreads them evenly.
    pub(crate) fn thinned(&self, stride: usize) -> Self {
        let thin = |all: &[f64]| all.iter().step_by(stride).copied().collect();
        let units = Vec::from_iter(self.neighbours.places.iter().step_by(stride).copied());
        Self {
            places: self.places.iter().step_by(stride).copied().collect(),
            values: self.values.chunks(self.width()).step_by(stride).flatten().copied().collect(),
            centres: self.centres.clone(),
            scales: self.scales.clone(),
            priors: thin(&self.priors),
            precisions: thin(&self.precisions),
            lines: [0, 1].map(|axis| frame::distinct(&units, axis).len()),
            neighbours: Neighbours::new(units, self.dimensions),
            steps: self.steps.clone(),
            ..*self
        }
    }

    /// Multiplies each value's scale by its factor.
    pub(crate) fn rescale(&mut self, factors: &[f64]) {
        self.values.iter_mut().zip(factors.iter().cycle()).for_each(|(x, factor)| *x /= factor);
        self.scales.iter_mut().zip(factors).for_each(|(scale, factor)| *scale *= factor);
    }
}
