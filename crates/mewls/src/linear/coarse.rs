//! Smooth patterns P of control points, which carry across the whole grid what tiles cannot see.

use super::band::Pattern;
use super::{Band, add_scaled};

/// Control points for each pattern, along an axis.
const FACTOR: usize = 8;
/// Patterns are three steps wide, so with a B-spline's reach each touches three further ones.
const BANDS: usize = 4;

pub(super) struct Coarse {
    pub(super) pattern: Pattern,
    fine: Pattern,
    /// For each axis and control point: the first of its three patterns, and their values there.
    shares: [Vec<(usize, [f64; 3])>; 2],
}

impl Coarse {
    pub(super) fn new(fine: Pattern) -> Self {
        let steps = fine.shape.map(|count| count / FACTOR);
        let shares = [0, 1].map(|axis| {
            let quadratic = |index: usize| {
                let place = (index as f64 + 0.5) * steps[axis] as f64 / fine.shape[axis] as f64;
                let t = place.fract();
                (place as usize, [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t * (1.0 - t), t * t / 2.0])
            };
            (0..fine.shape[axis]).map(quadratic).collect()
        });
        let shape = [0, 1].map(|axis| steps[axis] + if fine.periodic[axis] { 0 } else { 2 });
        Self {
            pattern: Pattern { shape, bands: [BANDS; 2], periodic: fine.periodic },
            fine,
            shares,
        }
    }

    /// Each control point of an axis with each of its patterns, and the pattern's value.
    fn links(&self, axis: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let count = self.pattern.shape[axis];
        self.shares[axis].iter().enumerate().flat_map(move |(index, (first, values))| {
            (0..3).map(move |k| (index, (first + k) % count, values[k]))
        })
    }

    /// P·solve(Pᵀ·plane)
    pub(super) fn through(
        &self,
        plane: &[f64],
        solve: impl FnOnce(&[f64]) -> Vec<f64>,
    ) -> Vec<f64> {
        let ([_, width], [rows, columns]) = (self.fine.shape, self.pattern.shape);
        let (mut half, mut coarse) = (vec![0.0; rows * width], vec![0.0; rows * columns]);
        self.links(0).for_each(|(i, row, value)| {
            add_scaled(&mut half[row * width..][..width], value, &plane[i * width..])
        });
        for (half, coarse) in half.chunks(width).zip(coarse.chunks_mut(columns)) {
            self.links(1).for_each(|(j, column, value)| coarse[column] += value * half[j]);
        }
        let (coarse, mut result) = (solve(&coarse), vec![0.0; plane.len()]);
        for (half, coarse) in half.chunks_mut(width).zip(coarse.chunks(columns)) {
            half.fill(0.0);
            self.links(1).for_each(|(j, column, value)| half[j] += value * coarse[column]);
        }
        self.links(0).for_each(|(i, row, value)| {
            add_scaled(&mut result[i * width..][..width], value, &half[row * width..])
        });
        result
    }

    /// For Pᵀ·M·P along an axis: a fine index and offset, a coarse pair that it adds to, and how much.
    fn couplings(&self, axis: usize) -> Vec<([usize; 2], [usize; 2], f64)> {
        let (shares, count, mut all) = (&self.shares[axis], self.pattern.shape[axis], Vec::new());
        for (index, offset) in (0..shares.len())
            .flat_map(|index| (0..self.fine.bands[axis]).map(move |offset| (index, offset)))
        {
            let laps = (index + offset) / shares.len();
            if laps > 0 && !self.fine.periodic[axis] {
                continue;
            }
            let ((first, left), (second, right)) =
                (shares[index], shares[(index + offset) % shares.len()]);
            for (k, l) in (0..3).flat_map(|k| (0..3).map(move |l| (k, l))) {
                let (a, b) = (first + k, second + l + laps * count);
                // An entry off the diagonal stands for its mirror image too.
                let times = usize::from(a <= b) + usize::from(offset > 0 && b <= a);
                if times > 0 {
                    all.push((
                        [index, offset],
                        [a.min(b) % count, a.abs_diff(b)],
                        times as f64 * left[k] * right[l],
                    ));
                }
            }
        }
        all
    }

    fn half(&self) -> Band {
        let (shape, bands) =
            ([self.pattern.shape[0], self.fine.shape[1]], [BANDS, self.fine.bands[1]]);
        Band::with_pattern(Pattern { shape, bands, ..self.fine })
    }

    /// Pᵀ·M·P
    pub(super) fn restrict(&self, matrix: &Band) -> Band {
        let (mut half, mut coarse, length) =
            (self.half(), Band::with_pattern(self.pattern), self.fine.line(0, 1, 0));
        for ([i, a], [row, band], share) in self.couplings(0) {
            add_scaled(
                &mut half.entries[(row * BANDS + band) * length..][..length],
                share,
                &matrix.entries[self.fine.line(i, a, 0)..],
            );
        }
        let inner = self.couplings(1);
        for (half, coarse) in
            half.entries.chunks(length).zip(coarse.entries.chunks_mut(self.pattern.line(0, 1, 0)))
        {
            inner.iter().for_each(|&([j, b], [column, band], share)| {
                coarse[self.pattern.line(0, 0, band) + column] +=
                    share * half[self.fine.line(0, 0, b) + j]
            });
        }
        coarse
    }

    /// The transpose of [`Self::restrict`], which turns a folded Z into the folded P·Z·Pᵀ.
    pub(super) fn spread(&self, folded: &Band) -> Band {
        let (mut half, mut fine, length) =
            (self.half(), Band::with_pattern(self.fine), self.fine.line(0, 1, 0));
        let inner = self.couplings(1);
        for (half, coarse) in
            half.entries.chunks_mut(length).zip(folded.entries.chunks(self.pattern.line(0, 1, 0)))
        {
            inner.iter().for_each(|&([j, b], [column, band], share)| {
                half[self.fine.line(0, 0, b) + j] +=
                    share * coarse[self.pattern.line(0, 0, band) + column]
            });
        }
        for ([i, a], [row, band], share) in self.couplings(0) {
            add_scaled(
                &mut fine.entries[self.fine.line(i, a, 0)..][..length],
                share,
                &half.entries[(row * BANDS + band) * length..],
            );
        }
        fine
    }
}
