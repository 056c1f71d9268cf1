//! Matrices over control points that are symmetric along each axis on its own.
//!
//! BᵀWB and the penalty couple (i, j) with (i + a, j + b) exactly as they couple (i, j + b) with
//! (i + a, j). So a bicubic needs 16 numbers a control point, and not 49.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Axis;
use crate::simd::vectorised;
use crate::spline::{Basis, ORDER};

/// Stored offsets along an axis. The bend of a polyline reaches two control points on.
pub(crate) fn bands(axis: &Axis) -> usize {
    if axis.degree() == 0 { 1 } else { axis.degree().max(2) + 1 }
}

/// The control grid, as far as the pattern of a matrix depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Pattern {
    pub(crate) shape: [usize; 2],
    pub(crate) bands: [usize; 2],
    pub(crate) periodic: [bool; 2],
}

impl Pattern {
    pub(crate) fn of(basis: &Basis) -> Self {
        let axes = basis.pair.each_ref();
        Self { shape: basis.shape(), bands: axes.map(bands), periodic: axes.map(Axis::is_periodic) }
    }

    /// The control points near `index` along an axis: each with the lower of the pair and the offset.
    pub(crate) fn neighbours(
        &self,
        axis: usize,
        index: usize,
    ) -> impl Iterator<Item = (usize, usize, usize)> + Clone + use<> {
        let (count, reach) = (self.shape[axis] as isize, self.bands[axis] as isize - 1);
        let periodic = self.periodic[axis];
        (-reach..=reach).filter_map(move |offset| {
            let other = index as isize + offset;
            let other =
                (periodic || (0..count).contains(&other)).then(|| other.rem_euclid(count))?;
            let lower = if offset < 0 { other as usize } else { index };
            Some((other as usize, lower, offset.unsigned_abs()))
        })
    }

    /// Where the entries for outer index `i` and these offsets start.
    #[inline(always)]
    pub(crate) fn line(&self, i: usize, a: usize, b: usize) -> usize {
        ((i * self.bands[0] + a) * self.bands[1] + b) * self.shape[1]
    }
}

/// Entry `[i][a][b][j]` couples control points (i, j) and (i + a, j + b).
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Band {
    pub(crate) pattern: Pattern,
    pub(crate) entries: Vec<f64>,
}

impl Band {
    pub(crate) fn zeros(basis: &Basis) -> Self {
        Self::with_pattern(Pattern::of(basis))
    }

    pub(crate) fn with_pattern(pattern: Pattern) -> Self {
        Self { pattern, entries: crate::memory::zeros(pattern.line(pattern.shape[0], 0, 0)) }
    }

    /// self + factor · addend
    pub(crate) fn plus(&self, factor: f64, addend: &Self) -> Self {
        let pairs = self.entries.par_iter().zip(&addend.entries).with_min_len(1 << 16);
        let mut entries = crate::memory::room(self.entries.len());
        entries.par_extend(pairs.map(|(own, other)| own + factor * other));
        Self { pattern: self.pattern, entries }
    }

    pub(crate) fn diagonal(&self) -> impl Iterator<Item = f64> {
        let [rows, columns] = self.pattern.shape;
        (0..rows).flat_map(move |i| &self.entries[self.pattern.line(i, 0, 0)..][..columns]).copied()
    }

    pub(crate) fn mean_diagonal(&self) -> f64 {
        self.diagonal().sum::<f64>() / (self.pattern.shape[0] * self.pattern.shape[1]) as f64
    }

    /// The control point with the smallest diagonal entry.
    pub(crate) fn weakest_point(&self) -> usize {
        self.diagonal().enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(point, _)| point)
    }

    /// Adds the `amounts` to the control points in turn, for as long as they last.
    pub(crate) fn add_to_diagonal(&mut self, mut amounts: impl Iterator<Item = f64>) {
        let pattern = self.pattern;
        for i in 0..pattern.shape[0] {
            let line = &mut self.entries[pattern.line(i, 0, 0)..][..pattern.shape[1]];
            line.iter_mut().zip(&mut amounts).for_each(|(entry, amount)| *entry += amount);
        }
    }

    /// Adds v·vᵀ, folded.
    pub(crate) fn add_folded_square(&mut self, vector: &[f64]) {
        let Pattern { shape: [rows, columns], bands, periodic } = self.pattern;
        for (i, a) in (0..rows).flat_map(|i| (0..bands[0]).map(move |a| (i, a))) {
            if i + a >= rows && !periodic[0] {
                continue;
            }
            let near = &vector[i * columns..][..columns];
            let far = &vector[(i + a) % rows * columns..][..columns];
            for b in 0..bands[1] {
                // The two products are one and the same unless both offsets are above 0.
                let times = [0.5, 1.0, 2.0][usize::from(a > 0) + usize::from(b > 0)];
                let line = &mut self.entries[self.pattern.line(i, a, b)..][..columns];
                let direct = columns.saturating_sub(b);
                let [near_on, far_on] = [near, far].map(|row| &row[columns - direct..][..direct]);
                for j in 0..direct {
                    line[j] += times * (near[j] * far_on[j] + near_on[j] * far[j]);
                }
                for j in (direct..columns).filter(|_| periodic[1]) {
                    line[j] += times * (near[j] * far[j - direct] + near[j - direct] * far[j]);
                }
            }
        }
    }

    /// For each cell, the mean over its corners of bᵀ·M·b for the B-splines b, where this is M folded.
    pub(crate) fn cell_forms(&self, basis: &Basis) -> Vec<f64> {
        let [rows, columns] = basis.pair.each_ref().map(|axis| {
            let starts = (0..axis.spans()).map(|span| axis.within(span, 0.0));
            starts.chain([axis.domain()[1]]).collect::<Vec<_>>()
        });
        let (inner, length) = (&basis.pair[1], self.pattern.line(0, 1, 0));
        let along_inner: Vec<_> = columns.iter().map(|&x| inner.basis_at(x, 0)).collect();
        // Summing along the outer axis first leaves the band of a curve.
        let line = |&row: &f64| {
            let (outer, mut curve) = (&basis.pair[0], vec![0.0; length]);
            let (first, splines) = outer.basis_at(row, 0);
            for (i, a) in pairs(outer) {
                crate::vector::add_scaled(
                    &mut curve,
                    splines[i] * splines[i + a],
                    &self.entries[self.pattern.line(outer.fold(first + i), a, 0)..],
                );
            }
            let form = move |(first, splines): &(usize, [f64; ORDER])| {
                pairs(inner)
                    .map(|(j, b)| {
                        splines[j]
                            * splines[j + b]
                            * curve[b * inner.control() + inner.fold(first + j)]
                    })
                    .sum::<f64>()
            };
            along_inner.iter().map(form)
        };
        let corners: Vec<f64> =
            rows.par_iter().with_min_len(5000 / columns.len() + 1).flat_map_iter(line).collect();
        let width = columns.len();
        let mean = |cell: usize| {
            let near = &corners[cell + cell / (width - 1)..];
            ((near[0] + near[1] + near[width] + near[width + 1]) / 4.0).max(0.0)
        };
        (0..basis.cells()).map(mean).collect()
    }

    /// The product with one plane of control points.
    pub(crate) fn times(&self, plane: &[f64]) -> Vec<f64> {
        let (pattern, columns) = (&self.pattern, self.pattern.shape[1]);
        let mut product = vec![0.0; plane.len()];
        let rows = product.par_chunks_mut(columns).enumerate().with_min_len(20_000 / columns + 1);
        rows.for_each(|(i, out)| {
            vectorised(
                #[inline(always)]
                || {
                    for (other, lower, a) in pattern.neighbours(0, i) {
                        let x = &plane[other * columns..][..columns];
                        let lines = &self.entries[pattern.line(lower, a, 0)..];
                        match pattern.bands[1] {
                            3 => add_lines::<3>(out, lines, x, pattern.periodic[1]),
                            4 => add_lines::<4>(out, lines, x, pattern.periodic[1]),
                            5 => add_lines::<5>(out, lines, x, pattern.periodic[1]),
                            _ => add_lines::<ORDER>(out, lines, x, pattern.periodic[1]),
                        }
                    }
                },
            )
        });
        product
    }
}

/// Each B-spline of a span, with the offset of each from it on.
fn pairs(axis: &Axis) -> impl Iterator<Item = (usize, usize)> + use<> {
    let degree = axis.degree();
    (0..=degree).flat_map(move |i| (0..=degree - i).map(move |a| (i, a)))
}

/// Adds the product of `x` with the band of a curve, whose `lines` have the offsets 0, 1, …
#[inline(always)]
fn add_lines<const BANDS: usize>(out: &mut [f64], lines: &[f64], x: &[f64], periodic: bool) {
    let count = out.len();
    let start = (BANDS - 1).min(count);
    let length = count.saturating_sub(2 * start);
    if length > 0 {
        let entries: [_; BANDS] =
            std::array::from_fn(|b| [start, start - b].map(|j| &lines[b * count + j..][..length]));
        let beside: [_; BANDS] =
            std::array::from_fn(|b| [start + b, start - b].map(|j| &x[j..][..length]));
        let out = &mut out[start..][..length];
        for j in 0..length {
            let mut sum = entries[0][0][j] * beside[0][0][j];
            for b in 1..BANDS {
                sum += entries[b][0][j] * beside[b][0][j] + entries[b][1][j] * beside[b][1][j];
            }
            out[j] += sum;
        }
    }
    for j in (0..start).chain(start + length..count) {
        out[j] += lines[j] * x[j];
        for b in 1..BANDS {
            if j + b < count || periodic {
                out[j] +=
                    lines[b * count + j] * x[if j + b < count { j + b } else { j + b - count }];
            }
            if j >= b || periodic {
                let before = if j >= b { j - b } else { j + count - b };
                out[j] += lines[b * count + before] * x[before];
            }
        }
    }
}
