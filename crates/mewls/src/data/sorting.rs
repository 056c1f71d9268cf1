//! Scattered points sorted by knot cell: a stable, parallel counting sort.

use std::ops::Range;

use rayon::prelude::*;

use super::batch::{Batch, pieces};
use super::simd::PADDING;
use super::{Data, Limits};
use crate::simd::vectorised;
use crate::spline::Basis;

/// The most runs of slots that are filled at once. More cells make this many groups, or up to twice as many.
const MOST_RUNS: usize = 1 << 14;
const GROUPS: usize = 256;

/// The points that take part, cell after cell, each column with padding at its end.
#[derive(Default)]
pub(super) struct Sorted {
    /// Where each cell's points start, and at last their number.
    pub(super) starts: Vec<usize>,
    /// τ on the outer and the inner axis.
    pub(super) tau: [Vec<f64>; 2],
    pub(super) values: Vec<Vec<f64>>,
    /// Empty if the data has none.
    pub(super) priors: Vec<f64>,
}

impl Sorted {
    /// Sorts for `basis`, reusing the memory of an earlier sort.
    pub(super) fn sort(&mut self, data: &Data, limits: Limits, mean_prior: f64, basis: &Basis) {
        // Writing to more places at once would miss the cache, so cells are first sorted in groups.
        let shift = if basis.cells() > MOST_RUNS { (basis.cells() / GROUPS).ilog2() } else { 0 };
        let groups = basis.cells().div_ceil(1 << shift);
        let parts = (data.len() / MOST_RUNS).clamp(1, rayon::current_num_threads());
        let part = |k: usize| k * data.len() / parts..(k + 1) * data.len() / parts;
        let count = |k: usize| {
            let mut counts = vec![0; groups];
            for_each_point(data, limits, basis, part(k), |_, _, cell| counts[cell >> shift] += 1);
            counts
        };
        let mut cursors: Vec<Vec<usize>> = (0..parts).into_par_iter().map(count).collect();
        let total = self.turn_counts_to_cursors(&mut cursors);

        self.values.resize(data.values.len(), Vec::new());
        let tau = self.tau.each_mut().map(|column| Slots::new(column, total));
        let values: Vec<_> =
            self.values.iter_mut().map(|column| Slots::new(column, total)).collect();
        let priors = data.priors.map(|_| Slots::new(&mut self.priors, total));
        let mut cells = Vec::new();
        let homes = (shift > 0).then(|| Slots::new(&mut cells, total));
        cursors.into_par_iter().enumerate().for_each(|(k, mut cursors)| {
            for_each_point(data, limits, basis, part(k), |batch, k, cell| {
                let slot = cursors[cell >> shift];
                cursors[cell >> shift] += 1;
                #[allow(unsafe_code)]
                // SAFETY: the cells are the ones that were counted, so this part stays inside its
                // own run of each cell, and no slot is written twice.
                unsafe {
                    tau[0].write(slot, batch.tau[0][k]);
                    tau[1].write(slot, batch.tau[1][k]);
                    for (slots, values) in values.iter().zip(&batch.values) {
                        slots.write(slot, values[k]);
                    }
                    if let Some(slots) = &priors {
                        slots.write(slot, batch.priors[k] / mean_prior);
                    }
                    if let Some(slots) = &homes {
                        slots.write(slot, (cell & ((1 << shift) - 1)) as f64);
                    }
                }
            });
        });
        if shift > 0 {
            self.sort_groups(&cells, 1 << shift);
            self.starts.resize(basis.cells() + 1, total);
        }
    }

    /// Sorts each group of `size` cells, given each point's cell within its group.
    fn sort_groups(&mut self, cells: &[f64], size: usize) {
        let mut groups: Vec<(Range<usize>, Vec<&mut [f64]>)> =
            self.starts.array_windows().map(|&[start, end]| (start..end, Vec::new())).collect();
        let priors = (!self.priors.is_empty()).then_some(&mut self.priors);
        for column in self.tau.iter_mut().chain(&mut self.values).chain(priors) {
            let mut rest = &mut column[..];
            for (slots, parts) in &mut groups {
                parts.extend(rest.split_off_mut(..slots.len()));
            }
        }
        let sort = |(slots, parts): (Range<usize>, Vec<&mut [f64]>)| {
            let cells = &cells[slots.clone()];
            let mut starts = vec![0; size];
            cells.iter().for_each(|&cell| starts[cell as usize] += 1);
            let mut total = 0;
            starts.iter_mut().for_each(|start| total += std::mem::replace(start, total));
            for part in parts {
                let mut cursors = starts.clone();
                for (&cell, number) in cells.iter().zip(part.to_vec()) {
                    part[cursors[cell as usize]] = number;
                    cursors[cell as usize] += 1;
                }
            }
            starts.into_iter().map(move |start| slots.start + start)
        };
        self.starts = groups.into_par_iter().flat_map_iter(sort).collect();
    }

    /// Gives each part its own run of slots in each cell, and returns the number of points.
    fn turn_counts_to_cursors(&mut self, parts: &mut [Vec<usize>]) -> usize {
        let mut total = 0;
        self.starts.clear();
        for cell in 0..parts[0].len() {
            self.starts.push(total);
            for counts in parts.iter_mut() {
                total += std::mem::replace(&mut counts[cell], total);
            }
        }
        self.starts.push(total);
        total
    }
}

/// Calls `visit` with each point that takes part: its batch, its place there and its cell.
fn for_each_point(
    data: &Data,
    limits: Limits,
    basis: &Basis,
    indices: Range<usize>,
    mut visit: impl FnMut(&Batch, usize, usize),
) {
    vectorised(
        #[inline(always)]
        || {
            let mut batch = Batch::new(data);
            for indices in pieces(indices) {
                batch.load(data, limits, indices);
                batch.locate(basis);
                for k in 0..batch.len() {
                    if batch.takes_part(k) {
                        visit(&batch, k, batch.cell(k, basis));
                    }
                }
            }
        },
    );
}

/// A column that several threads fill, each at its own positions.
struct Slots<'a> {
    start: *mut f64,
    length: usize,
    column: std::marker::PhantomData<&'a mut [f64]>,
}

#[allow(unsafe_code)]
// SAFETY: the column is borrowed exclusively, and `write` leaves races to its caller.
unsafe impl Sync for Slots<'_> {}

impl<'a> Slots<'a> {
    fn new(column: &'a mut Vec<f64>, length: usize) -> Self {
        if column.len() != length + PADDING {
            *column = crate::memory::zeros(length + PADDING);
        }
        Self { start: column.as_mut_ptr(), length, column: std::marker::PhantomData }
    }

    /// # Safety
    /// No other thread may write the same slot.
    #[allow(unsafe_code)]
    #[inline(always)]
    unsafe fn write(&self, slot: usize, value: f64) {
        assert!(slot < self.length);
        // There are too many runs being filled for the processor to foresee the next line.
        crate::memory::prefetch(self.start, slot + 8, 1);
        // SAFETY: the slot is inside the column.
        unsafe { self.start.add(slot).write(value) }
    }
}
