//! The noise of the good points, cell by cell, from a census of the residuals.

use super::features::{self, Feature};
use super::mixture::{Mixture, body_variance, error_of};
use super::windows::{Judge, Windows};
use crate::Result;
use crate::data::{BINS, Histogram, Ruler, UNIT_BIN};
use crate::fit::solver::Solver;
use crate::linear::{add_scaled, dot};
use crate::spline::Basis;

/// The most blocks, which bounds the time of an estimate.
const MOST_BLOCKS: f64 = 10_000.0;
/// The variance falls by at most this factor at a time, so that the surface can keep up.
const FASTEST_FALL: f64 = 8.0;
/// No cell's variance is further below the mean than this factor, as on a lake it would be.
const DEEPEST: f64 = 100.0;

/// Variances are of the whole distance to the surface, summed over the values.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Noise {
    /// The mean over the cells, by their points.
    pub(in crate::fit) variance: f64,
    /// Each cell's variance over that mean.
    pub(in crate::fit) local: Vec<f64>,
    /// Whether the differences between cells are more than chance.
    pub(super) varies: bool,
    /// Whether the variance is held above what the residuals show.
    pub(super) is_held: bool,
    /// Whether many outliers keep to one side, so that only the other shows the local noise.
    pub(super) is_skewed: bool,
    /// The log-likelihood of the residuals, up to a constant.
    pub(super) likelihood: f64,
    /// The mean square of all residuals but the gross ones.
    pub(super) body: f64,
    /// The number of good points.
    pub(super) good: f64,
    /// For each size of a residual over the noise, the density of outliers over the good share.
    pub(super) outlier_odds: Histogram,
    /// The share of the points beyond 8 times the noise.
    pub(super) gross: f64,
}

/// What keeps the variance up.
#[derive(Clone, Copy)]
pub(super) struct Floors {
    /// Rounding, of the arithmetic or of the values.
    pub(super) rounding: f64,
    /// Shape that a finer grid may yet follow. It yields where there is nothing so large to follow.
    pub(super) shape: f64,
    /// Whether all of the scatter is taken for noise.
    pub(super) is_trusting: bool,
    /// The share of the points that the fit could pass through, whatever their noise.
    pub(super) interpolated: f64,
}

/// Histograms in units of the present variance.
struct Census {
    blocks: Vec<Histogram>,
    windows: Windows,
    /// The block of each cell.
    homes: Vec<usize>,
    /// The present variance of each block.
    before: Vec<f64>,
}

impl Noise {
    pub(super) fn even(variance: f64, good: f64, cells: usize) -> Self {
        let (local, outlier_odds) = (vec![1.0; cells], [0.0; BINS]);
        Self {
            variance,
            local,
            varies: false,
            is_held: false,
            is_skewed: false,
            likelihood: 0.0,
            body: variance,
            good,
            outlier_odds,
            gross: 0.0,
        }
    }

    /// Estimates afresh. The fit has absorbed the share `leverage` of each cell's variance.
    pub(super) fn update(
        &mut self,
        solver: &mut Solver,
        leverage: &[f64],
        floors: Floors,
        locally: bool,
    ) -> Result<()> {
        let Census { blocks, windows, homes, before } = self.census(solver, leverage, false)?;
        let (mut raw, mut standard) = ([0.0; BINS], [0.0; BINS]);
        for (block, local) in blocks.iter().zip(&before) {
            add_scaled(&mut raw, 1.0, block);
            add_shifted(&mut standard, block, -local.log2());
        }
        let counts: Vec<f64> = blocks.iter().map(|block| block.iter().sum()).collect();
        let (unit, total) = (self.variance, counts.iter().sum::<f64>());
        if total == 0.0 {
            self.is_held = false;
            return Ok(());
        }
        let mixture = if floors.is_trusting {
            Mixture::clean(&standard)
        } else {
            Mixture::of(&standard, floors.interpolated)
        };
        let (mut local, mut evidence) = (vec![mixture.variance; blocks.len()], 0.0_f64);
        let mut clean = None;
        if locally && blocks.len() > 1 {
            if solver.sides != [1.0; 2] || (0.45..0.8).contains(&mixture.share) {
                clean = self.clean_side(solver, leverage, &blocks)?;
            }
            // The judge works in the census's units, where the typical variance is not 1.
            let logs: Vec<f64> = before.iter().map(|x| x.log2()).collect();
            let judge = Judge::new(
                &mixture.scaled((dot(&counts, &logs) / total).exp2()),
                floors.is_trusting || (self.varies && self.gross < 0.04),
            );
            for ((local, window), &before) in
                local.iter_mut().zip(windows.pool(clean.as_ref().unwrap_or(&blocks))).zip(&before)
            {
                let (variance, support) = judge.variance(&window, before);
                (*local, evidence) = (variance, evidence.max(support));
            }
        }

        let (found, rounding) = (dot(&counts, &local) / total, floors.rounding / unit);
        let body = body_variance(&raw, 12.0 * rounding);
        let least = (floors.shape / unit).max(1.0 / FASTEST_FALL).min(body).max(rounding);
        local.iter_mut().for_each(|local| *local = local.max(least).max(found / DEEPEST));
        let variance = dot(&counts, &local) / total;
        let likelihood = mixture.likelihood(&standard)
            - 0.5
                * counts
                    .iter()
                    .zip(&before)
                    .map(|(count, local)| count * (unit * local).ln())
                    .sum::<f64>();
        let mixture = mixture.absorbing(3.0 * variance);
        let odds = (1.0 / mixture.share - 1.0) * variance.sqrt();
        *self = Self {
            variance: unit * variance,
            local: homes.iter().map(|&block| local[block] / variance).collect(),
            // Outliers that are all mild are likelier to be the noise of a rougher place.
            varies: evidence
                > if self.gross < 0.03 && mixture.share < 0.95 {
                    2.0
                } else {
                    4.0 + (blocks.len() as f64).ln()
                },
            is_held: found < 0.7 * least && least > 1.01 * rounding,
            is_skewed: clean.is_some(),
            likelihood,
            body: unit * body,
            gross: (0..BINS)
                .filter(|&bin| error_of(bin) > 64.0 * variance)
                .map(|bin| standard[bin])
                .sum::<f64>()
                / total,
            good: solver.points * mixture.share,
            outlier_odds: std::array::from_fn(|bin| {
                odds * mixture.outlier_density(error_of(bin) * variance)
            }),
        };
        Ok(())
    }

    /// The cells whose variance is over `least`, and far over the usual one.
    pub(super) fn inflated(&self, least: f64) -> Vec<usize> {
        let mut sorted = self.local.clone();
        sorted.sort_by(f64::total_cmp);
        let least = (least / self.variance).max(16.0 * sorted[sorted.len() / 3]);
        (0..self.local.len()).filter(|&cell| self.local[cell] > least).collect()
    }

    /// The share of the points in neighbourhoods where next to none is near the surface.
    pub(super) fn bare_share(&self, solver: &mut Solver, leverage: &[f64]) -> Result<f64> {
        let Census { blocks, windows, before, .. } = self.census(solver, leverage, false)?;
        let bare = features::bare(&blocks, &before, windows, self.good / solver.points);
        Ok(blocks
            .iter()
            .zip(bare)
            .filter(|(_, bare)| *bare)
            .flat_map(|(block, _)| block)
            .sum::<f64>()
            / solver.points)
    }

    /// The features that seem lost, with their cells.
    pub(super) fn lost_features(
        &self,
        solver: &mut Solver,
        leverage: &[f64],
    ) -> Result<Vec<Feature>> {
        let Census { blocks, windows, homes, before } = self.census(solver, leverage, false)?;
        let mut cells = vec![Vec::new(); blocks.len()];
        homes.iter().enumerate().for_each(|(cell, &block)| cells[block].push(cell));
        let found = features::lost(&blocks, &before, windows, self.good / solver.points);
        Ok(found.into_iter().map(|feature| feature.on_cells(&cells, self.variance)).collect())
    }

    /// Each cell's local variance, or that of a rougher neighbour, since their border may lie in it.
    pub(in crate::fit) fn roughest_nearby(&self, basis: &Basis) -> Vec<f64> {
        let axes = basis.pair.each_ref();
        let windows = Windows {
            shape: axes.map(crate::Axis::spans),
            periodic: axes.map(crate::Axis::is_periodic),
            radius: 1,
        };
        (0..self.local.len())
            .map(|cell| windows.neighbours(cell).map(|other| self.local[other]).fold(0.0, f64::max))
            .collect()
    }

    /// The odds that a doubtful point must beat. An outlier that gets in harms the fit far more than
    /// a good point left out, so they are raised where they are slight or gross outliers abound.
    /// At a high `leverage` the surface is rough, and large misses are usual.
    pub(super) fn burden(&self, leverage: f64) -> Histogram {
        let slight = if leverage < 0.4 { 4e-3 } else { 0.0 };
        let factor = 1.0 + 9.0 * (5.0 * self.gross - 1.0).clamp(0.0, 1.0);
        self.outlier_odds.map(|odds| (factor * odds).max((10.0 * odds).min(slight)))
    }

    /// The width of the last weights, in units of the noise: wide, and so efficient, unless that
    /// would let in many outliers.
    pub(super) fn final_width(&self) -> f64 {
        const WIDTHS: [f64; 2] = [1.7, 3.5];
        // The weight of outliers over that of good points, with their density taken as flat.
        let intruders = self.outlier_odds[UNIT_BIN + 3] * WIDTHS[1];
        (WIDTHS[1] / (1.0 + 12.0 * intruders)).max(WIDTHS[0])
    }

    /// Twice the histograms of the side without outliers, if these keep to the other.
    fn clean_side(
        &self,
        solver: &mut Solver,
        leverage: &[f64],
        blocks: &[Histogram],
    ) -> Result<Option<Vec<Histogram>>> {
        let mut side = self.census(solver, leverage, true)?.blocks;
        let far = |blocks: &[Histogram]| {
            blocks.iter().flat_map(|block| &block[UNIT_BIN + 4..]).sum::<f64>()
        };
        let (all, above) = (far(blocks), far(&side));
        let are_above = match solver.sides {
            [1.0, 1.0] if all < 100.0 || (0.15 * all..=0.85 * all).contains(&above) => {
                return Ok(None);
            }
            [1.0, 1.0] => above > all / 2.0,
            [above, below] => above > below,
        };
        for (count, both) in side.as_flattened_mut().iter_mut().zip(blocks.as_flattened()) {
            *count = 2.0 * if are_above { (both - *count).max(0.0) } else { *count };
        }
        Ok(Some(side))
    }

    fn census(&self, solver: &mut Solver, leverage: &[f64], only_above: bool) -> Result<Census> {
        let (ruler, windows) = self.layout(&solver.system.basis);
        let blocks = solver.census(
            Ruler { only_above, ..ruler },
            leverage.iter().map(|h| 1.0 / (1.0 - h)).collect(),
        )?;
        let columns = solver.system.basis.pair[1].spans();
        let home = |cell: usize| {
            cell / columns / ruler.block * windows.shape[1] + cell % columns / ruler.block
        };
        let homes: Vec<usize> = (0..self.local.len()).map(home).collect();
        let mut before = vec![0.0_f64; blocks.len()];
        homes
            .iter()
            .zip(&self.local)
            .for_each(|(&home, &local)| before[home] = before[home].max(local));
        Ok(Census { blocks, windows, homes, before })
    }

    /// Blocks of a few good points, in windows of enough of them to show a variance.
    fn layout(&self, basis: &Basis) -> (Ruler, Windows) {
        let (root, points) = if basis.is_curve() { (1.0, 16.0) } else { (0.5, 40.0) };
        let cells = basis.cells() as f64;
        let density = self.good / cells;
        let block = (4.0 / density).max(cells / MOST_BLOCKS).powf(root).max(1.0) as usize;
        let width = (points / density).powf(root) / block as f64;
        let ruler = Ruler { scale: 1.0 / self.variance, block, only_above: false };
        let periodic = basis.pair.each_ref().map(crate::Axis::is_periodic);
        let radius = (width.round() as usize).max(3) - 1;
        (ruler, Windows { shape: ruler.blocks(basis), periodic, radius })
    }
}

/// The factor by which Student's t widens a squared limit of about 3σ, for a variance that was
/// estimated with this much `freedom`.
pub(in crate::fit) fn small_sample(freedom: f64) -> f64 {
    (1.0 + 4.0 / freedom.max(2.0)).powi(2)
}

/// Adds a histogram moved up by `shift` bins.
fn add_shifted(sum: &mut Histogram, histogram: &Histogram, shift: f64) {
    let (whole, upper) = (shift.floor() as isize, (shift - shift.floor()).exp2() - 1.0);
    let place = |bin: usize| (bin as isize + whole).clamp(0, BINS as isize - 1) as usize;
    for (bin, count) in histogram.iter().enumerate().filter(|(_, count)| **count > 0.0) {
        sum[place(bin)] += count * (1.0 - upper);
        sum[place(bin + 1)] += count * upper;
    }
}
