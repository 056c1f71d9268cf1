//! The pivots and the inverse of a system too large for one factor, from overlapping tiles.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::coarse::Coarse;
use super::{Factor, Plan};
use crate::Axis;
use crate::sites::Tile;
use crate::spline::{Band, Basis, Pattern};

/// Control points along a tile's side, and the fewest of them that lie outside its core.
const SIDE: usize = 44;
const MARGIN: usize = 6;
/// Waves longer than a tile come from knots this many spans apart.
const COARSE_SPANS: usize = 8;
/// Tiles whose results are held at once.
const BATCH: usize = 32;

pub(super) struct Tiling {
    pattern: Pattern,
    tiles: Vec<[Tile; 2]>,
    /// All tiles have the shape of this.
    tile: Basis,
    plan: Plan,
}

impl Tiling {
    /// There is none unless each axis is well longer than a tile.
    pub(super) fn new(basis: &Basis) -> Option<Self> {
        let pattern = Pattern::of(basis);
        if pattern.shape.iter().any(|&count| count <= SIDE + 2 * MARGIN) {
            return None;
        }
        let [rows, columns] = [0, 1].map(|axis| {
            let count = pattern.shape[axis];
            Tile::along(count, count.div_ceil(SIDE - 2 * MARGIN), SIDE, pattern.periodic[axis])
        });
        let tiles = rows
            .iter()
            .flat_map(|row| columns.iter().map(|column| [row.clone(), column.clone()]))
            .collect();
        let side = |axis: &Axis| Axis::clamped([0.0, 1.0], SIDE, axis.degree()).ok();
        let tile = Basis { pair: [side(&basis.pair[0])?, side(&basis.pair[1])?] };
        Some(Self { pattern, tiles, plan: Plan::direct(&tile), tile })
    }

    /// A tile's part of an array indexed `[row][layer][column]`.
    fn cut(&self, [rows, columns]: &[Tile; 2], whole: &[f64], layers: usize) -> Vec<f64> {
        let mut part = Vec::with_capacity(SIDE * SIDE * layers);
        for line in rows.indices.iter().flat_map(|i| i * layers..(i + 1) * layers) {
            part.extend(columns.indices.iter().map(|j| whole[line * self.pattern.shape[1] + j]));
        }
        part
    }

    /// Each line of a tile's core in such an array: its places in the part, and where it starts in the whole.
    fn core<'a>(
        &self,
        [rows, columns]: &'a [Tile; 2],
        layers: usize,
    ) -> impl Iterator<Item = (Range<usize>, usize)> + use<'a> {
        let (width, core) = (self.pattern.shape[1], &columns.core);
        (rows.core.start * layers..rows.core.end * layers).map(move |line| {
            let whole = (rows.indices[line / layers] * layers + line % layers) * width
                + columns.indices[core.start];
            (line * SIDE + core.start..line * SIDE + core.end, whole)
        })
    }

    fn paste(&self, tile: &[Tile; 2], part: &[f64], whole: &mut [f64], layers: usize) {
        self.core(tile, layers).for_each(|(line, start)| {
            whole[start..start + line.len()].copy_from_slice(&part[line])
        });
    }

    /// Gives `take` each tile with what `work` makes of its factor, and of the point that had to be
    /// damped for it, if any.
    fn for_each(
        &self,
        matrix: &Band,
        work: impl Fn(Factor, Option<usize>) -> Vec<f64> + Sync,
        mut take: impl FnMut(&[Tile; 2], Vec<f64>),
    ) {
        let pattern = Pattern::of(&self.tile);
        let of_tile = |tile: &[Tile; 2]| {
            let entries = self.cut(tile, &matrix.entries, pattern.bands[0] * pattern.bands[1]);
            let (factor, failed) =
                self.plan.factorise(&mut Arc::new(Band { pattern, entries }), Default::default());
            factor.map(|factor| work(factor, failed))
        };
        for tiles in self.tiles.chunks(BATCH) {
            let parts: Vec<_> = tiles.par_iter().map(of_tile).collect();
            for (tile, part) in tiles.iter().zip(parts) {
                part.into_iter().for_each(|part| take(tile, part));
            }
        }
    }

    pub(super) fn pivots(&self, matrix: &Band) -> Vec<f64> {
        let mut pivots = vec![0.0; self.pattern.shape[0] * self.pattern.shape[1]];
        let of_tile = |factor: Factor, failed: Option<usize>| {
            let mut pivots = factor.pivots(&self.tile);
            failed.into_iter().for_each(|point| pivots[point] = 0.0);
            pivots
        };
        self.for_each(matrix, of_tile, |tile, part| self.paste(tile, &part, &mut pivots, 1));
        pivots
    }

    /// A tile misses long waves and coarse knots miss short ones, so both make the inverse too small.
    /// Each core takes the one that gives the larger variance.
    pub(super) fn folded_inverse(&self, basis: &Basis, matrix: &Band) -> Band {
        /// Overlaps of cubic B-splines, which weigh the offsets in a mean variance.
        const OVERLAPS: [f64; 6] = [0.4794, 0.2363, 0.0238, 0.0002, 0.0, 0.0];
        let [outer, inner] = matrix.pattern.bands;
        let coarse = Coarse::new(basis, COARSE_SPANS);
        let mut inverse =
            coarse.spread(&Plan::invert(&coarse.basis, &Arc::new(coarse.restrict(matrix)), 1));
        let of_tile = |factor: Factor, _| factor.folded_inverse(&self.tile).entries;
        self.for_each(matrix, of_tile, |tile, part| {
            let excess = |(line, start): (Range<usize>, usize)| {
                let layer = line.start / SIDE % (outer * inner);
                let pairs = part[line].iter().zip(&inverse.entries[start..]);
                let gap: f64 = pairs.map(|(local, coarse)| local - coarse).sum();
                OVERLAPS[layer / inner] * OVERLAPS[layer % inner] * gap
            };
            if self.core(tile, outer * inner).map(excess).sum::<f64>() > 0.0 {
                self.paste(tile, &part, &mut inverse.entries, outer * inner);
            }
        });
        inverse
    }
}
