//! Scattered points sorted by knot cell: a stable, parallel counting sort.

use rayon::prelude::*;

use super::batch::{Batch, pieces};
use super::simd::PADDING;
use super::{Data, Limits};
use crate::spline::Basis;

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
        // Each part keeps a count for every cell, so parts must be long beside the cells.
        let parts =
            (data.len() / basis.cells().max(1 << 14)).clamp(1, rayon::current_num_threads());
        let part = |k: usize| k * data.len() / parts..(k + 1) * data.len() / parts;
        let count = |k: usize| {
            let mut counts = vec![0; basis.cells()];
            for_each_point(data, limits, basis, part(k), |_, _, cell| counts[cell] += 1);
            counts
        };
        let mut cursors: Vec<Vec<usize>> = (0..parts).into_par_iter().map(count).collect();
        let total = self.turn_counts_to_cursors(&mut cursors);

        self.values.resize(data.values.len(), Vec::new());
        let tau = self.tau.each_mut().map(|column| Slots::new(column, total));
        let values: Vec<_> =
            self.values.iter_mut().map(|column| Slots::new(column, total)).collect();
        let priors = data.priors.map(|_| Slots::new(&mut self.priors, total));
        cursors.into_par_iter().enumerate().for_each(|(k, mut cursors)| {
            for_each_point(data, limits, basis, part(k), |batch, k, cell| {
                let slot = cursors[cell];
                cursors[cell] += 1;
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
                }
            });
        });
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
    indices: std::ops::Range<usize>,
    mut visit: impl FnMut(&Batch, usize, usize),
) {
    pulp::Arch::new().dispatch(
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
