//! Large systems, in time and memory that grow in step with them.
//!
//! Conjugate directions come from a coarse correction and then exact solves on overlapping tiles,
//! each kept on its own core: a two-level restricted Schwarz method.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::band::Pattern;
use super::coarse::Coarse;
use super::{Band, Cholesky, Dissection, add_scaled, dot};

/// Control points along a tile's side, and the fewest of them that lie outside its core.
const SIDE: usize = 72;
const MARGIN: usize = 6;
const MOST_STEPS: usize = 30;
/// A solve ends when a step adds less than this share of the energy. The sweeps remove the rest.
const LEAST_GAIN: f64 = 1e-4;

pub(crate) struct Tiling {
    pattern: Pattern,
    tiles: Vec<[Stretch; 2]>,
    /// All tiles have one shape.
    dissection: Arc<Dissection>,
    coarse: Coarse,
    coarse_dissection: Arc<Dissection>,
}

/// A tile along one axis.
#[derive(Clone)]
struct Stretch {
    /// Its control points, which may wrap around.
    indices: Vec<usize>,
    /// The places among those that it answers for.
    core: Range<usize>,
}

impl Tiling {
    /// Each axis must be longer than a tile and a B-spline's reach.
    pub(super) fn new(pattern: Pattern) -> Self {
        let [rows, columns] = [0, 1].map(|axis| {
            let count = pattern.shape[axis];
            let parts = count.div_ceil(SIDE - 2 * MARGIN);
            let stretch = |part: usize| {
                let (first, end) =
                    (count + part * count / parts, count + (part + 1) * count / parts);
                let start = (first + end - SIDE) / 2;
                let start = if pattern.periodic[axis] {
                    start
                } else {
                    start.clamp(count, 2 * count - SIDE)
                };
                Stretch {
                    indices: (start..start + SIDE).map(|index| index % count).collect(),
                    core: first - start..end - start,
                }
            };
            (0..parts).map(stretch).collect::<Vec<_>>()
        });
        let tiles = rows
            .iter()
            .flat_map(|row| columns.iter().map(|column| [row.clone(), column.clone()]))
            .collect();
        let (local, coarse) =
            (Pattern { shape: [SIDE; 2], periodic: [false; 2], ..pattern }, Coarse::new(pattern));
        let [dissection, coarse_dissection] =
            [local, coarse.pattern].map(|pattern| Arc::new(Dissection::of(pattern)));
        Self { pattern, tiles, dissection, coarse, coarse_dissection }
    }

    /// A tile's part of an array indexed `[row][layer][column]`.
    fn cut(&self, [rows, columns]: &[Stretch; 2], whole: &[f64], layers: usize) -> Vec<f64> {
        let mut part = Vec::with_capacity(SIDE * SIDE * layers);
        for line in rows.indices.iter().flat_map(|i| i * layers..(i + 1) * layers) {
            part.extend(columns.indices.iter().map(|j| whole[line * self.pattern.shape[1] + j]));
        }
        part
    }

    /// Each line of a tile's core in such an array: its places in the part, and where it starts in the whole.
    fn core<'a>(
        &self,
        [rows, columns]: &'a [Stretch; 2],
        layers: usize,
    ) -> impl Iterator<Item = (Range<usize>, usize)> + use<'a> {
        let (width, core) = (self.pattern.shape[1], &columns.core);
        (rows.core.start * layers..rows.core.end * layers).map(move |line| {
            let whole = (rows.indices[line / layers] * layers + line % layers) * width
                + columns.indices[core.start];
            (line * SIDE + core.start..line * SIDE + core.end, whole)
        })
    }

    fn paste(&self, tile: &[Stretch; 2], part: &[f64], whole: &mut [f64], layers: usize) {
        self.core(tile, layers).for_each(|(line, start)| {
            whole[start..start + line.len()].copy_from_slice(&part[line])
        });
    }
}

pub(crate) struct Tiled {
    tiling: Arc<Tiling>,
    matrix: Band,
    factors: Vec<Cholesky>,
    coarse: Cholesky,
}

impl Tiled {
    pub(super) fn new(tiling: &Arc<Tiling>, matrix: &Band) -> Result<Self, usize> {
        let (pattern, width) = (tiling.dissection.pattern, tiling.pattern.shape[1]);
        let factor = |tile: &[Stretch; 2]| {
            let part = Band {
                pattern,
                entries: tiling.cut(tile, &matrix.entries, pattern.bands[0] * pattern.bands[1]),
            };
            Cholesky::new(&tiling.dissection, &part).map_err(|point| {
                tile[0].indices[point / SIDE] * width + tile[1].indices[point % SIDE]
            })
        };
        let (factors, coarse) = rayon::join(
            || tiling.tiles.par_iter().map(factor).collect::<Vec<_>>(),
            || Cholesky::new(&tiling.coarse_dissection, &tiling.coarse.restrict(matrix)),
        );
        let factors = factors.into_iter().collect::<Result<_, _>>()?;
        Ok(Self {
            tiling: tiling.clone(),
            matrix: matrix.clone(),
            factors,
            coarse: coarse.map_err(|_| 0_usize)?,
        })
    }

    /// One plane, from the cores of what `work` gives for each tile.
    fn joined(&self, work: impl Fn(&[Stretch; 2], &Cholesky) -> Vec<f64> + Sync) -> Vec<f64> {
        let Tiling { tiles, pattern, .. } = &*self.tiling;
        let parts: Vec<_> =
            tiles.par_iter().zip(&self.factors).map(|(tile, factor)| work(tile, factor)).collect();
        let mut plane = vec![0.0; pattern.shape[0] * pattern.shape[1]];
        tiles
            .iter()
            .zip(parts)
            .for_each(|(tile, part)| self.tiling.paste(tile, &part, &mut plane, 1));
        plane
    }

    pub(super) fn pivots(&self) -> Vec<f64> {
        self.joined(|_, factor| factor.pivots())
    }

    pub(super) fn solve(&self, planes: &[f64]) -> Vec<f64> {
        let [rows, columns] = self.matrix.pattern.shape;
        planes.chunks(rows * columns).flat_map(|plane| self.solve_plane(plane.to_vec())).collect()
    }

    fn solve_plane(&self, mut residual: Vec<f64>) -> Vec<f64> {
        let (mut solution, mut energy) = (vec![0.0; residual.len()], 0.0);
        // Each direction d so far, with A·d and dᵀ·A·d.
        let mut taken: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
        while taken.len() < MOST_STEPS {
            let mut direction =
                self.tiling.coarse.through(&residual, |coarse| self.coarse.solve(coarse));
            let mut left = residual.clone();
            add_scaled(&mut left, -1.0, &self.matrix.times(&direction));
            add_scaled(
                &mut direction,
                1.0,
                &self.joined(|tile, factor| factor.solve(&self.tiling.cut(tile, &left, 1))),
            );
            for (earlier, image, size) in &taken {
                let share = dot(&direction, image) / size;
                add_scaled(&mut direction, -share, earlier);
            }
            let image = self.matrix.times(&direction);
            let (size, pull) = (dot(&direction, &image), dot(&direction, &residual));
            if !size.is_normal() || size < 0.0 {
                break;
            }
            add_scaled(&mut solution, pull / size, &direction);
            add_scaled(&mut residual, -pull / size, &image);
            energy += pull * pull / size;
            if pull * pull / size <= LEAST_GAIN * energy {
                break;
            }
            taken.push((direction, image, size));
        }
        solution
    }

    /// A tile misses long waves and the coarse patterns miss short ones, so both make the inverse too
    /// small. Each core takes the one that gives the larger variance.
    pub(super) fn folded_inverse(&self) -> Band {
        /// Overlaps of cubic B-splines, which weigh the offsets in a mean variance.
        const OVERLAPS: [f64; 6] = [0.4794, 0.2363, 0.0238, 0.0002, 0.0, 0.0];
        const BATCH: usize = 32;
        let (tiling, [outer, inner]) = (&*self.tiling, self.matrix.pattern.bands);
        let mut inverse = tiling.coarse.spread(&self.coarse.folded_inverse());
        for (tiles, factors) in tiling.tiles.chunks(BATCH).zip(self.factors.chunks(BATCH)) {
            let parts: Vec<Band> = factors.par_iter().map(Cholesky::folded_inverse).collect();
            for (tile, part) in tiles.iter().zip(parts) {
                let excess = |(line, start): (Range<usize>, usize)| {
                    let layer = line.start / SIDE % (outer * inner);
                    let gaps = part.entries[line]
                        .iter()
                        .zip(&inverse.entries[start..])
                        .map(|(local, coarse)| local - coarse);
                    OVERLAPS[layer / inner] * OVERLAPS[layer % inner] * gaps.sum::<f64>()
                };
                if tiling.core(tile, outer * inner).map(excess).sum::<f64>() > 0.0 {
                    tiling.paste(tile, &part.entries, &mut inverse.entries, outer * inner);
                }
            }
        }
        inverse
    }
}
