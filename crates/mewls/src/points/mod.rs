//! The points on which a model is chosen: in memory, without units, and in an order of their own.
//!
//! Neither the order of the rows, their units nor their partitions can so change a choice.

mod graph;
mod holes;
mod local;
mod neighbours;
mod order;
mod steps;
#[cfg(test)]
mod tests;
mod windows;

use rayon::prelude::*;

pub(crate) use self::holes::in_long_holes;
pub(crate) use self::neighbours::Neighbours;
pub(crate) use self::order::hilbert;
pub(crate) use self::steps::step as rounding_step;
pub(crate) use self::windows::Window;
use crate::spline::Basis;

/// Places along an axis that are told apart. Rounding to them makes ties alike in any units.
pub(crate) const LATTICE: f64 = 1_073_741_789.0;
/// Values are cut off this many spreads from their middle, so that no power of them overflows.
const FURTHEST: f64 = 1e12;

#[derive(Clone)]
pub(crate) struct Points {
    pub(crate) dimensions: usize,
    /// Outer and inner coordinates, within the domain.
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
    /// The step to which each value was rounded, in the data's units, or 0.
    pub(crate) steps: Vec<f64>,
    /// How many times most rows came. Copies that agree are no evidence, so they count as one.
    pub(crate) copies: usize,
}

impl Points {
    /// From rows of coordinates, `width` values and a prior weight, on the domain of `basis`.
    pub(crate) fn new(rows: &[f64], width: usize, basis: &Basis) -> Self {
        let dimensions = basis.axes().len();
        let place = |row: &[f64]| {
            let given = if dimensions == 1 { [0.0, row[0]] } else { [row[0], row[1]] };
            [0, 1].map(|k| basis.pair[k].wrap(given[k]))
        };
        let node = |row: &[f64]| {
            let place = place(row);
            [0, 1].map(|k| (basis.pair[k].share_at(place[k]) * LATTICE + 0.317) as u32)
        };
        let mut rows = order::along_curve(rows.chunks(dimensions + width + 1), node, dimensions);
        let sorted = |rows: &[&[f64]], value: usize| {
            let mut column: Vec<f64> = rows.iter().map(|row| row[dimensions + value]).collect();
            column.par_sort_unstable_by(f64::total_cmp);
            column
        };
        let mut columns: Vec<_> = (0..width).map(|value| sorted(&rows, value)).collect();
        let copies = order::drop_copies(&mut rows, steps::step(&columns[0]) > 0.0);
        if copies > 1 {
            columns = (0..width).map(|value| sorted(&rows, value)).collect();
        }
        order::shuffle_ties(&mut rows, node);

        let centres: Vec<f64> = columns.iter().map(|column| column[column.len() / 2]).collect();
        let scales: Vec<f64> = columns.iter().map(|column| spread(column)).collect();
        let standard = |row: &[f64], value: usize| {
            ((row[dimensions + value] - centres[value]) / scales[value]).clamp(-FURTHEST, FURTHEST)
        };
        let values = rows.iter().flat_map(|row| (0..width).map(|value| standard(row, value)));
        let on_unit_square = |row: &&[f64]| node(row).map(|k| f64::from(k) / LATTICE);
        Self {
            dimensions,
            places: rows.iter().map(|row| place(row)).collect(),
            values: values.collect(),
            priors: rows.iter().map(|row| row[dimensions + width]).collect(),
            precisions: vec![1.0; rows.len()],
            neighbours: Neighbours::new(rows.iter().map(on_unit_square).collect(), dimensions),
            steps: columns.iter().map(|column| steps::step(column)).collect(),
            centres,
            scales,
            copies,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    /// Values for each point.
    pub(crate) fn width(&self) -> usize {
        self.scales.len()
    }

    pub(crate) fn values_of(&self, point: usize) -> &[f64] {
        &self.values[point * self.width()..][..self.width()]
    }

    /// The root mean square of the scales.
    pub(crate) fn scale(&self) -> f64 {
        (crate::linear::dot(&self.scales, &self.scales) / self.width() as f64).sqrt()
    }

    /// The geometric mean of the prior weights.
    pub(crate) fn typical_prior(&self) -> f64 {
        (self.priors.iter().map(|prior| prior.ln()).sum::<f64>() / self.len() as f64).exp()
    }

    pub(crate) fn relative_priors(&self) -> Vec<f64> {
        let typical = self.typical_prior();
        self.priors.iter().map(|prior| prior / typical).collect()
    }

    /// The sum over the values of their squared steps.
    pub(crate) fn squared_step(&self) -> f64 {
        self.steps.iter().zip(&self.scales).map(|(step, scale)| (step / scale).powi(2)).sum()
    }

    /// The distinct places along one side of the unit square.
    pub(crate) fn places_along(&self, axis: usize) -> Vec<f64> {
        let mut places: Vec<f64> = self.neighbours.places.iter().map(|place| place[axis]).collect();
        places.sort_unstable_by(f64::total_cmp);
        places.dedup();
        places
    }

    /// Every `stride`th point, which spreads them evenly.
    pub(crate) fn thinned(&self, stride: usize) -> Self {
        let thin = |all: &[f64]| all.iter().step_by(stride).copied().collect();
        let units = self.neighbours.places.iter().step_by(stride).copied().collect();
        Self {
            places: self.places.iter().step_by(stride).copied().collect(),
            values: self.values.chunks(self.width()).step_by(stride).flatten().copied().collect(),
            centres: self.centres.clone(),
            scales: self.scales.clone(),
            priors: thin(&self.priors),
            precisions: thin(&self.precisions),
            neighbours: Neighbours::new(units, self.dimensions),
            steps: self.steps.clone(),
            ..*self
        }
    }

    /// The same with each value's scale multiplied by its factor.
    pub(crate) fn rescaled(mut self, factors: &[f64]) -> Self {
        self.values.iter_mut().zip(factors.iter().cycle()).for_each(|(x, factor)| *x /= factor);
        self.scales.iter_mut().zip(factors).for_each(|(scale, factor)| *scale *= factor);
        self
    }
}

/// About the standard deviation of `sorted` numbers, without the wild ones. It is never 0.
fn spread(sorted: &[f64]) -> f64 {
    /// The middle 80 % of a Gaussian is this many standard deviations wide.
    const WIDTH: f64 = 2.563;
    let sorted = without_fills(sorted);
    let width = |tail: usize| (sorted[sorted.len() - 1 - tail] - sorted[tail]) / WIDTH;
    let tails = [sorted.len() / 10, sorted.len() / 100, 0];
    let size = sorted[0].abs();
    let spread =
        tails.into_iter().map(width).chain([size]).find(|&width| width > 0.0).unwrap_or(1.0);
    // Wild values may be more than a tenth, and would leave no digits for the others.
    let half = sorted
        .iter()
        .zip(&sorted[sorted.len() / 2..])
        .map(|(low, high)| high - low)
        .fold(f64::MAX, f64::min);
    if half > 0.0 { spread.min(1e3 * half) } else { spread }
}

/// Without a minority of equal numbers at either end that lie far beyond the range of the others.
fn without_fills(sorted: &[f64]) -> &[f64] {
    const FAR: f64 = 10.0;
    let last = sorted.len() - 1;
    let above = sorted.partition_point(|&x| x == sorted[0]);
    let below = sorted.partition_point(|&x| x < sorted[last]);
    let inner = sorted.get(above..below).filter(|inner| 2 * inner.len() > sorted.len());
    let Some(&[low, .., high]) = inner else { return sorted };
    let is_far = |gap: f64| high > low && gap > FAR * (high - low);
    let start = if is_far(low - sorted[0]) { above } else { 0 };
    let end = if is_far(sorted[last] - high) { below } else { sorted.len() };
    &sorted[start..end]
}
