//! The splines on fewer knots, as patterns P of control points on all of them.

use rayon::prelude::*;

use crate::Axis;
use crate::spline::Band;
use crate::spline::Basis;
use crate::spline::Pattern;
use crate::vector::add_scaled;

/// An axis is not thinned to fewer spans than this.
pub(crate) const FEWEST_SPANS: usize = 8;

/// A coarse B-spline, counted on past the seam of a periodic axis, and its share of a fine one.
type Share = (usize, f64);

pub(super) struct Coarse {
    pub(super) basis: Basis,
    pattern: Pattern,
    fine: Pattern,
    /// For each axis and fine control point.
    shares: [Vec<Vec<Share>>; 2],
}

/// With only every so many knots of each axis.
pub(crate) fn thinned(basis: &Basis, strides: [usize; 2]) -> Basis {
    Basis { pair: [0, 1].map(|k| thinned_axis(&basis.pair[k], strides[k])) }
}

fn thinned_axis(axis: &Axis, stride: usize) -> Axis {
    let mut breaks = axis.knots()[axis.degree()..=axis.degree() + axis.spans()].to_vec();
    breaks.dedup();
    let last = breaks.len() - 1;
    let spans = last.div_ceil(stride).max(FEWEST_SPANS).min(last);
    let kept: Vec<f64> = (0..=spans).map(|k| breaks[k * last / spans]).collect();
    if spans == last {
        return axis.clone();
    }
    Axis::from_breaks(&kept, axis.degree(), axis.is_periodic())
}

/// The Oslo algorithm: a control point is the blossom of any piece under it, at its inner knots.
fn shares(fine: &Axis, coarse: &Axis, index: usize) -> Vec<Share> {
    let degree = fine.degree();
    let under = index.saturating_sub(degree)..fine.spans().min(index + 1);
    let Some(span) = under.max_by(|&a, &b| fine.width(a).total_cmp(&fine.width(b))) else {
        return Vec::new();
    };
    let first = coarse.span_of(fine.within(span, 0.5), index / 2);
    let knots = &coarse.knots()[first..];
    let mut values = vec![1.0];
    for (level, x) in (1..=degree).zip(&fine.knots()[index + 1..]) {
        let mut next = vec![0.0; level + 1];
        for (k, value) in values.iter().enumerate() {
            let start = knots[degree + 1 + k - level];
            let share = (x - start) / (knots[degree + 1 + k] - start);
            next[k] += (1.0 - share) * value;
            next[k + 1] += share * value;
        }
        values = next;
    }
    (first..).zip(values).filter(|(_, value)| value.abs() > 1e-7).collect()
}

impl Coarse {
    pub(super) fn new(fine: &Basis, stride: usize) -> Self {
        let basis = thinned(fine, [stride; 2]);
        let of_axis = |k: usize| {
            let of_point = |index| shares(&fine.pair[k], &basis.pair[k], index);
            (0..fine.pair[k].control()).map(of_point).collect()
        };
        let shares = [0, 1].map(of_axis);
        Self { pattern: Pattern::of(&basis), fine: Pattern::of(fine), basis, shares }
    }

    /// Each control point of an axis with each of its patterns, and the pattern's value.
    fn links(&self, axis: usize) -> Vec<(usize, usize, f64)> {
        let count = self.pattern.shape[axis];
        let of_point = |index: usize| {
            self.shares[axis][index].iter().map(move |&(k, value)| (index, k % count, value))
        };
        (0..self.fine.shape[axis]).flat_map(of_point).collect()
    }

    /// P·solve(Pᵀ·plane)
    pub(super) fn through(
        &self,
        plane: &[f64],
        solve: impl FnOnce(&[f64]) -> Vec<f64>,
    ) -> Vec<f64> {
        let width = self.fine.shape[1];
        let [rows, columns] = self.pattern.shape;
        let [outer, inner] = [0, 1].map(|axis| self.links(axis));
        let mut half = vec![0.0; rows * width];
        for &(i, row, value) in &outer {
            add_scaled(&mut half[row * width..][..width], value, &plane[i * width..]);
        }
        let mut coarse = vec![0.0; rows * columns];
        half.par_chunks(width).zip(coarse.par_chunks_mut(columns)).for_each(|(half, coarse)| {
            inner.iter().for_each(|&(j, column, value)| coarse[column] += value * half[j]);
        });
        let coarse = solve(&coarse);
        half.par_chunks_mut(width).zip(coarse.par_chunks(columns)).for_each(|(half, coarse)| {
            half.fill(0.0);
            inner.iter().for_each(|&(j, column, value)| half[j] += value * coarse[column]);
        });
        let mut result = vec![0.0; plane.len()];
        for &(i, row, value) in &outer {
            add_scaled(&mut result[i * width..][..width], value, &half[row * width..]);
        }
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
            let pairs = shares[index].iter().flat_map(|left| {
                shares[(index + offset) % shares.len()].iter().map(move |right| (left, right))
            });
            for (&(a, left), &(b, right)) in pairs {
                let b = b + laps * count;
                // An entry off the diagonal stands for its mirror image too.
                let times = usize::from(a <= b) + usize::from(offset > 0 && b <= a);
                if times > 0 && a.abs_diff(b) < self.pattern.bands[axis] {
                    let pair = [a.min(b) % count, a.abs_diff(b)];
                    all.push(([index, offset], pair, times as f64 * left * right));
                }
            }
        }
        all
    }

    fn half(&self) -> Band {
        let shape = [self.pattern.shape[0], self.fine.shape[1]];
        Band::with_pattern(Pattern { shape, ..self.fine })
    }

    /// Pᵀ·M·P
    pub(super) fn restrict(&self, matrix: &Band) -> Band {
        let (mut half, mut coarse, length) =
            (self.half(), Band::with_pattern(self.pattern), self.fine.line(0, 1, 0));
        for ([i, a], [row, band], share) in self.couplings(0) {
            add_scaled(
                &mut half.entries[(row * self.fine.bands[0] + band) * length..][..length],
                share,
                &matrix.entries[self.fine.line(i, a, 0)..],
            );
        }
        let inner = self.couplings(1);
        let lines = coarse.entries.par_chunks_mut(self.pattern.line(0, 1, 0));
        half.entries.par_chunks(length).zip(lines).for_each(|(half, coarse)| {
            inner.iter().for_each(|&([j, b], [column, band], share)| {
                coarse[self.pattern.line(0, 0, band) + column] +=
                    share * half[self.fine.line(0, 0, b) + j]
            });
        });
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
                &half.entries[(row * self.fine.bands[0] + band) * length..],
            );
        }
        fine
    }
}
