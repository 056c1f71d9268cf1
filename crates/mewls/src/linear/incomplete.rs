//! Incomplete Cholesky factors of overlapping strips of the control grid: the multigrid's smoother.
//!
//! The factor keeps the matrix's own pattern. That is exact for a product of two curves' matrices,
//! so it undoes the overlap of B-splines, which would stall a smoother that takes one point at a time.

use std::ops::Range;

use rayon::prelude::*;

use crate::simd::vectorised;
use crate::sites::Tile;
use crate::spline::{Band, Pattern};

/// Rows that a strip answers for, at most. It has no more to do with the threads than that.
const STRIP: usize = 192;
/// Rows beyond those on either side, and columns across the seam of a periodic axis.
const MARGIN: usize = 8;
/// A pivot is at least this share of its diagonal entry.
const LEAST_PIVOT: f64 = 1e-10;
/// A factor is kept while no diagonal entry has changed by this share.
const STALE: f64 = 0.2;
const MOST_REACH: usize = crate::limits::MAX_DEGREE;

pub(super) struct Incomplete {
    columns: usize,
    strips: Vec<Strip>,
}

/// L·D·Lᵀ of some rows, scaled to a diagonal of ones.
struct Strip {
    /// Its rows and columns in the grid, which may wrap around, and those among them that it answers for.
    indices: [Vec<usize>; 2],
    core: [Range<usize>; 2],
    /// How many control points on a B-spline reaches.
    reach: usize,
    /// For each control point: 1/√diagonal, and 1/D.
    scales: Vec<f64>,
    inverse_pivots: Vec<f32>,
    /// Entry `[i][a][reach + b][j]` is L at the row (i + a, j + b) and the column (i, j).
    lower: Vec<f32>,
}

impl Incomplete {
    /// Strips of an `earlier` one are kept where they still suit the `matrix`.
    pub(super) fn new(matrix: &Band, earlier: Option<Self>) -> Self {
        let Pattern { shape: [rows, columns], periodic, .. } = matrix.pattern;
        let parts = rows.div_ceil(2 * STRIP) * if rows > 4 * MARGIN { 2 } else { 1 };
        let mut kept = earlier.into_iter().flat_map(|earlier| earlier.strips);
        let kept: Vec<_> = (0..parts).map(|_| kept.next()).collect();
        let widened = |axis: usize, parts: usize| {
            let count = matrix.pattern.shape[axis];
            Tile::along(count, parts, count.div_ceil(parts) + 2 * MARGIN, periodic[axis])
        };
        let across = widened(1, 1).remove(0);
        let strip = |(down, kept): (Tile, Option<Strip>)| {
            let kept = kept.filter(|strip| strip.suits(matrix));
            kept.unwrap_or_else(|| Strip::new(matrix, [down, across.clone()]))
        };
        Self { columns, strips: widened(0, parts).into_par_iter().zip(kept).map(strip).collect() }
    }

    /// Adds about A⁻¹·`residual` to `solution`.
    pub(super) fn improve(&self, solution: &mut [f64], residual: &[f64]) {
        let mut rest = solution;
        let mut parts = Vec::new();
        for strip in &self.strips {
            let (part, later) = rest.split_at_mut(strip.core[0].len() * self.columns);
            parts.push((strip, part));
            rest = later;
        }
        parts.into_par_iter().for_each(|(strip, part)| {
            vectorised(
                #[inline(always)]
                || match strip.reach {
                    2 => strip.improve::<2, 5>(part, residual, self.columns),
                    3 => strip.improve::<3, 7>(part, residual, self.columns),
                    4 => strip.improve::<4, 9>(part, residual, self.columns),
                    _ => strip.improve::<5, 11>(part, residual, self.columns),
                },
            )
        });
    }
}

impl Strip {
    fn new(matrix: &Band, tile: [Tile; 2]) -> Self {
        let core = tile.each_ref().map(|side| side.core.clone());
        let indices = tile.map(|side| side.indices);
        let pattern = matrix.pattern;
        let reach = pattern.bands[0].max(pattern.bands[1]) - 1;
        let scale = |i: usize, j: usize| {
            let diagonal = matrix.entries[pattern.line(i, 0, 0) + j];
            if diagonal > 0.0 { 1.0 / diagonal.sqrt() } else { 0.0 }
        };
        let of_row = |&i: &usize| indices[1].iter().map(move |&j| scale(i, j));
        let scales: Vec<f64> = indices[0].iter().flat_map(of_row).collect();
        let inverse_pivots = vec![0.0; scales.len()];
        let lower = vec![0.0; scales.len() * (reach + 1) * (2 * reach + 1)];
        let mut strip = Self { indices, core, reach, scales, inverse_pivots, lower };
        vectorised(
            #[inline(always)]
            || match reach {
                3 => strip.factorise(matrix, 3),
                reach => strip.factorise(matrix, reach),
            },
        );
        strip
    }

    fn suits(&self, matrix: &Band) -> bool {
        let [rows, columns] = &self.indices;
        let of_row = |&i: &usize| {
            columns.iter().map(move |&j| matrix.entries[matrix.pattern.line(i, 0, 0) + j])
        };
        let mut pairs = rows.iter().flat_map(of_row).zip(&self.scales);
        pairs.all(|(entry, scale)| (entry * scale * scale - 1.0).abs() < STALE)
    }

    /// Eliminates one control point after another. Fill outside the pattern is dropped, and its
    /// size is added to both diagonal entries, as by Ajiz and Jennings, so that no pivot vanishes.
    #[inline(always)]
    fn factorise(&mut self, matrix: &Band, reach: usize) {
        let [rows, columns] = self.indices.each_ref().map(Vec::len);
        // The couplings of each point in the next rows, indexed `[a][2·reach + b]`.
        let line = 4 * reach + 2;
        let block = (reach + 1) * line;
        let ring_row = (columns + 4 * reach) * block;
        let place = |i: usize, j: usize| i % (reach + 1) * ring_row + j * block;
        let mut ring = vec![0.0; (reach + 1) * ring_row];
        let width = 2 * reach + 1;
        let mut own = [[0.0; 2 * MOST_REACH + 2]; MOST_REACH + 1];
        for i in 0..reach.min(rows) {
            self.load(matrix, i, &mut ring[place(i, 0)..][..ring_row], reach);
        }
        for i in 0..rows {
            self.load(matrix, i + reach, &mut ring[place(i + reach, 0)..][..ring_row], reach);
            let starts: [usize; MOST_REACH + 1] = std::array::from_fn(|a| place(i + a, 0));
            for j in 0..columns {
                let start = starts[0] + (j + 2 * reach) * block;
                let mut pivot = ring[start + 2 * reach];
                for a in 0..=reach {
                    let couplings = start + a * line;
                    own[a][..width].copy_from_slice(&ring[couplings + reach..][..width]);
                    let left = (0..reach).filter(|_| a > 0);
                    for b in left.chain(3 * reach + 1..=4 * reach) {
                        let dropped = ring[couplings + b].abs();
                        pivot += dropped;
                        ring[starts[a] + (j + b) * block + 2 * reach] += dropped;
                    }
                }
                own[0][..=reach].fill(0.0);
                let inverse = if pivot > LEAST_PIVOT { 1.0 / pivot } else { 0.0 };
                self.inverse_pivots[i * columns + j] = inverse as f32;
                for a in 0..=reach {
                    for b in if a == 0 { reach + 1 } else { 0 }..width {
                        let share = own[a][b] * inverse;
                        self.lower[((i * (reach + 1) + a) * width + b) * columns + j] =
                            share as f32;
                        let target = starts[a] + (j + reach + b) * block + 2 * reach - b;
                        for later in a..=reach {
                            let sums = &mut ring[target + (later - a) * line..][..width + 1];
                            // Reading all before writing any lets the compiler use vectors.
                            let mut next = own[later];
                            (0..=width).for_each(|k| next[k] = sums[k] - share * next[k]);
                            sums.copy_from_slice(&next[..=width]);
                        }
                    }
                }
            }
        }
    }

    /// Writes the scaled couplings of row `i` with the later rows.
    #[inline(always)]
    fn load(&self, matrix: &Band, i: usize, blocks: &mut [f64], reach: usize) {
        let [rows, columns] = &self.indices;
        let pattern = matrix.pattern;
        let line = 4 * reach + 2;
        let block = (reach + 1) * line;
        blocks.fill(0.0);
        for a in 0..pattern.bands[0].min(rows.len().saturating_sub(i)) {
            let near = &self.scales[i * columns.len()..];
            let far = &self.scales[(i + a) * columns.len()..];
            for b in 0..pattern.bands[1].min(columns.len()) {
                let entries = &matrix.entries[pattern.line(rows[i], a, b)..];
                for j in 0..columns.len() - b {
                    let entry = entries[columns[j]];
                    let middle = (j + 2 * reach) * block + a * line + 2 * reach;
                    blocks[middle + b] = entry * near[j] * far[j + b];
                    blocks[middle + b * block - b] = entry * near[j + b] * far[j];
                }
            }
        }
    }

    /// The line of L that couples row `i` with row i + a, at the offset b − reach.
    #[inline(always)]
    fn line(&self, i: usize, a: usize, b: usize) -> &[f32] {
        let columns = self.indices[1].len();
        &self.lower[((i * (self.reach + 1) + a) * (2 * self.reach + 1) + b) * columns..][..columns]
    }

    /// Solves with L·D·Lᵀ. A row couples to `WIDTH` = 2·`REACH` + 1 points of each later one.
    #[inline(always)]
    fn improve<const REACH: usize, const WIDTH: usize>(
        &self,
        solution: &mut [f64],
        residual: &[f64],
        stride: usize,
    ) {
        let [rows, columns] = self.indices.each_ref().map(Vec::len);
        // Zeros all around spare the loops their ends.
        let padded = columns + 2 * REACH;
        let mut x = vec![0.0; (rows + REACH) * padded];
        for (i, &row) in self.indices[0].iter().enumerate() {
            let (own, later) = x[i * padded..].split_at_mut(padded);
            let own = &mut own[REACH..][..columns];
            let given = &residual[row * stride..][..stride];
            let scales = &self.scales[i * columns..][..columns];
            let steps: [_; REACH] = std::array::from_fn(|b| self.line(i, 0, REACH + 1 + b));
            // What the points before have left to each of the next.
            let mut owed = [0.0; REACH];
            for j in 0..columns {
                own[j] = (own[j] + scales[j] * given[self.indices[1][j]]) + owed[0];
                for b in 0..REACH {
                    let rest = if b + 1 < REACH { owed[b + 1] } else { 0.0 };
                    owed[b] = rest - f64::from(steps[b][j]) * own[j];
                }
            }
            for a in 1..=REACH {
                for b in 0..WIDTH {
                    let sums = &mut later[(a - 1) * padded + b..][..columns];
                    let line = self.line(i, a, b);
                    for j in 0..columns {
                        sums[j] -= f64::from(line[j]) * own[j];
                    }
                }
            }
        }
        for i in (self.core[0].start..rows).rev() {
            let (own, later) = x[i * padded..].split_at_mut(padded);
            let own = &mut own[REACH..][..columns];
            for (sum, &inverse) in own.iter_mut().zip(&self.inverse_pivots[i * columns..]) {
                *sum *= f64::from(inverse);
            }
            for a in 1..=REACH {
                let mut lines: [&[f32]; WIDTH] = [&[]; WIDTH];
                let mut solved: [&[f64]; WIDTH] = [&[]; WIDTH];
                for b in 0..WIDTH {
                    lines[b] = &self.line(i, a, b)[..columns];
                    solved[b] = &later[(a - 1) * padded + b..][..columns];
                }

                for j in 0..columns {
                    let mut sum = 0.0;
                    for b in 0..WIDTH {
                        sum += f64::from(lines[b][j]) * solved[b][j];
                    }
                    own[j] -= sum;
                }
            }
            let steps: [_; REACH] = std::array::from_fn(|b| self.line(i, 0, REACH + 1 + b));
            let mut next = [0.0; REACH];
            for j in (0..columns).rev() {
                for b in (0..REACH).rev() {
                    own[j] -= f64::from(steps[b][j]) * next[b];
                    next[b] = if b > 0 { next[b - 1] } else { own[j] };
                }
            }
            if self.core[0].contains(&i) {
                let first = self.core[1].start;
                let terms = own[first..].iter().zip(&self.scales[i * columns + first..]);
                let sums = &mut solution[(i - self.core[0].start) * stride..][..stride];
                sums.iter_mut().zip(terms).for_each(|(sum, (x, scale))| *sum += x * scale);
            }
        }
    }
}
