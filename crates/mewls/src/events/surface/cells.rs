//! Running medians of a surface, on a raster of cells.

use rayon::prelude::*;

use super::Surface;
use crate::events::scale::scale_of;
use crate::stats::median;

/// The median runs over this many cells to each side.
const REACH: usize = 2;

/// A number for each cell over the bounding box. An empty cell has NaN.
pub(super) struct Cells {
    shape: [usize; 2],
    /// The cells in one unit of each axis.
    density: [f64; 2],
    values: Vec<f64>,
}

impl Cells {
    /// The median of the sites that are not out in each cell, for cells about `side` wide on a
    /// mesh of this `size`.
    pub(super) fn new(surface: &Surface, is_out: &[bool], size: [f64; 2], side: f64) -> Self {
        // An odd number has no border in the middle, which would lie on a row of many a grid.
        let shape = size.map(|length| (length / side) as usize | 1);
        let density = [0, 1].map(|axis| shape[axis] as f64 / size[axis]);
        let cell = |site: usize| {
            let place = surface.mesh.neighbours.places[site];
            let [row, column] =
                [0, 1].map(|k| ((place[k] * density[k]) as usize).min(shape[k] - 1));
            row * shape[1] + column
        };
        let sites = || (0..is_out.len()).filter(|&site| !is_out[site]);
        let mut ends = vec![0; shape[0] * shape[1] + 1];
        sites().for_each(|site| ends[cell(site) + 1] += 1);
        (1..ends.len()).for_each(|k| ends[k] += ends[k - 1]);
        let mut sorted = vec![0.0; ends[ends.len() - 1]];
        for site in sites() {
            let next = &mut ends[cell(site)];
            sorted[*next] = surface.z[site];
            *next += 1;
        }
        let mut start = 0;
        let median =
            |&end: &usize| median_or_nan(&mut sorted[std::mem::replace(&mut start, end)..end]);
        Self { shape, density, values: ends[..ends.len() - 1].iter().map(median).collect() }
    }

    pub(super) fn smoothed(&self) -> Self {
        let [rows, columns] = self.shape;
        let near = |at: usize, count: usize| at.saturating_sub(REACH)..(at + REACH + 1).min(count);
        let median = |cell: usize| {
            let mut window = [0.0; (2 * REACH + 1).pow(2)];
            let mut count = 0;
            for row in near(cell / columns, rows) {
                for &value in &self.values[row * columns..][near(cell % columns, columns)] {
                    window[count] = value;
                    count += usize::from(!value.is_nan());
                }
            }
            median_or_nan(&mut window[..count])
        };
        let values = (0..rows * columns).into_par_iter().with_min_len(512).map(median).collect();
        Self { values, ..*self }
    }

    /// The scale of the changes from one cell to the next.
    pub(super) fn change(&self) -> f64 {
        let columns = self.shape[1];
        let along = self
            .values
            .chunks(columns)
            .flat_map(|row| row.windows(2).map(|pair| pair[1] - pair[0]));
        let across = self.values.iter().zip(&self.values[columns..]).map(|(a, b)| b - a);
        let mut changes: Vec<f64> =
            along.chain(across).filter(|change| !change.is_nan()).map(f64::abs).collect();
        changes.sort_unstable_by(f64::total_cmp);
        scale_of(changes.len(), |k| changes[k])
    }

    /// Bilinear between the centres of the cells.
    pub(super) fn at(&self, place: [f64; 2]) -> f64 {
        let ends = |axis: usize| {
            let last = self.shape[axis] - 1;
            let position = (place[axis] * self.density[axis] - 0.5).clamp(0.0, last as f64);
            let low = position as usize;
            (low, (low + 1).min(last), position - low as f64)
        };
        let (top, bottom, down) = ends(0);
        let (left, right, across) = ends(1);
        let line = |row: usize| {
            let values = &self.values[row * self.shape[1]..];
            values[left] + across * (values[right] - values[left])
        };
        line(top) + down * (line(bottom) - line(top))
    }
}

fn median_or_nan(numbers: &mut [f64]) -> f64 {
    if numbers.is_empty() { f64::NAN } else { median(numbers) }
}
