//! Scattered points sorted by knot cell: a stable, parallel counting sort.

use rayon::prelude::*;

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
        let [outer, inner] = &basis.pair;
        let place = |index: usize| {
            let point = data.point(index);
            (data.prior(index) > 0.0 && limits.admits(point)).then(|| {
                let ((row, s), (column, t)) = (outer.locate(point[0]), inner.locate(point[1]));
                (row * inner.spans() + column, [s, t])
            })
        };
        // Each part keeps a count for every cell, so parts must be long beside the cells.
        let parts =
            (data.len() / basis.cells().max(1 << 14)).clamp(1, rayon::current_num_threads());
        let part = |k: usize| k * data.len() / parts..(k + 1) * data.len() / parts;
        let count = |k: usize| {
            let mut counts = vec![0; basis.cells()];
            part(k).filter_map(place).for_each(|(cell, _)| counts[cell] += 1);
            counts
        };
        let mut cursors: Vec<Vec<usize>> = (0..parts).into_par_iter().map(count).collect();
        let total = self.turn_counts_to_cursors(&mut cursors);

        self.values.resize(data.values.len(), Vec::new());
        let tau = self.tau.each_mut().map(|column| Slots::new(column, total));
        let values: Vec<_> =
            self.values.iter_mut().map(|column| Slots::new(column, total)).collect();
        let priors = data.priors.map(|given| (given, Slots::new(&mut self.priors, total)));
        cursors.into_par_iter().enumerate().for_each(|(k, mut cursors)| {
            for index in part(k) {
                let Some((cell, [s, t])) = place(index) else { continue };
                let slot = cursors[cell];
                cursors[cell] += 1;
                #[allow(unsafe_code)]
                // SAFETY: `place` gives what it gave when counting, so this part stays inside its
                // own run of each cell, and no slot is written twice.
                unsafe {
                    tau[0].write(slot, s);
                    tau[1].write(slot, t);
                    for (slots, column) in values.iter().zip(&data.values) {
                        slots.write(slot, column.get(index));
                    }
                    if let Some((given, slots)) = &priors {
                        slots.write(slot, given.get(index) / mean_prior);
                    }
                }
            }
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
            *column = vec![0.0; length + PADDING];
        }
        Self { start: column.as_mut_ptr(), length, column: std::marker::PhantomData }
    }

    /// # Safety
    /// No other thread may write the same slot.
    #[allow(unsafe_code)]
    #[inline(always)]
    unsafe fn write(&self, slot: usize, value: f64) {
        assert!(slot < self.length);
        // SAFETY: the slot is inside the column.
        unsafe { self.start.add(slot).write(value) }
    }
}
