//! The noise of each neighbourhood, so that rough ground is not taken for outliers.

use super::mixture::{Mixture, error_of, gaussian};
use crate::data::{BINS, Histogram, UNIT_BIN};
use crate::linear::{add_scaled, dot};

/// Candidate variances are those of the bins within this many of the unit.
const REACH: usize = 12;
const CANDIDATES: usize = 2 * REACH + 1;
/// Prior costs, in log-likelihood: of an unusual share of good points, and of doubling the variance.
const UNUSUAL_SHARE: f64 = 2.0;
const PULL: f64 = 1.2;

/// Blocks of cells, and how far a window reaches over them.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    pub(super) shape: [usize; 2],
    pub(super) periodic: [bool; 2],
    pub(super) radius: usize,
}

impl Windows {
    /// Each block's histogram plus its neighbours', which count for less with distance.
    pub(super) fn pool(&self, blocks: &[Histogram]) -> Vec<Histogram> {
        self.pool_along(0, &self.pool_along(1, blocks))
    }

    fn pool_along(&self, axis: usize, blocks: &[Histogram]) -> Vec<Histogram> {
        let mut pooled = vec![[0.0; BINS]; blocks.len()];
        for (index, block) in blocks.iter().enumerate().filter(|(_, block)| **block != [0.0; BINS])
        {
            for (other, distance) in self.along(axis, index) {
                let share = 1.0 - distance as f64 / (self.radius + 1) as f64;
                add_scaled(&mut pooled[other], share, block);
            }
        }
        pooled
    }

    /// The blocks in the window of `block`.
    pub(super) fn neighbours(&self, block: usize) -> impl Iterator<Item = usize> {
        self.along(0, block).flat_map(|(row, _)| self.along(1, row)).map(|(other, _)| other)
    }

    /// The blocks within reach along one axis, and their distances.
    fn along(&self, axis: usize, block: usize) -> impl Iterator<Item = (usize, usize)> {
        let (length, step) = (self.shape[axis], if axis == 0 { self.shape[1] } else { 1 });
        let (place, periodic) = (block / step % length, self.periodic[axis]);
        let reach = self.radius.min(if periodic { (length - 1) / 2 } else { length });
        let [before, after] =
            if periodic { [reach; 2] } else { [reach.min(place), reach.min(length - 1 - place)] };
        (length + place - before..=length + place + after).map(move |other| {
            (block - place * step + other % length * step, other.abs_diff(length + place))
        })
    }
}

/// The log-likelihood of a residual in each bin, for each candidate variance of the good points.
pub(super) struct Judge {
    /// For few, usual and many good points: the prior's cost, and the table.
    tables: [(f64, Vec<Histogram>); 3],
    /// The candidate of the typical variance.
    typical: f64,
    pull: f64,
}

impl Judge {
    /// If the noise `is_uneven`, and next to no outlier is gross, wide residuals are likelier to be noise.
    pub(super) fn new(mixture: &Mixture, is_uneven: bool) -> Self {
        let outliers: Histogram = std::array::from_fn(|bin| mixture.outlier_density(error_of(bin)));
        let table = |share: f64| {
            let row = |candidate: usize| {
                let variance = error_of(UNIT_BIN - REACH + candidate);
                std::array::from_fn(|bin| {
                    (share * gaussian(error_of(bin), variance) + (1.0 - share) * outliers[bin]).ln()
                })
            };
            (0..CANDIDATES).map(row).collect()
        };
        let share = mixture.share.min(0.98);
        let tables = [
            (UNUSUAL_SHARE, table(share / 2.0)),
            (0.0, table(share)),
            (if is_uneven { 0.0 } else { UNUSUAL_SHARE }, table(0.98)),
        ];
        Self {
            tables,
            typical: REACH as f64 + mixture.variance.log2(),
            pull: if is_uneven { PULL / 3.0 } else { PULL },
        }
    }

    /// A window's variance, and the log-likelihood that speaks for it against the typical one.
    pub(super) fn variance(&self, window: &Histogram, before: f64) -> (f64, f64) {
        let last = widest_bin(window, before).clamp(UNIT_BIN - REACH + 1, UNIT_BIN + REACH) + REACH
            - UNIT_BIN;
        let mut scores = [f64::NEG_INFINITY; CANDIDATES];

        for (candidate, score) in scores.iter_mut().enumerate().take(last + 1) {
            let fits =
                self.tables.iter().map(|(cost, table)| dot(&table[candidate], window) - cost);
            let prior = self.pull * (candidate as f64 - self.typical).hypot(0.5);
            *score = fits.fold(f64::NEG_INFINITY, f64::max) - prior;
        }
        let best = (0..=last).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
        // The top of the parabola through the best three.
        let mut peak = best as f64;
        if 0 < best && best < last {
            let [left, middle, right] = [scores[best - 1], scores[best], scores[best + 1]];
            peak += 0.5 * (right - left) / (2.0 * middle - left - right).max(1e-12);
        }
        let typical = scores[(self.typical.round().max(0.0) as usize).min(last)];
        ((peak - REACH as f64).exp2(), scores[best] - typical)
    }
}

/// How far a variance may grow: as far as the residuals go on without a gap. A hill that the fit
/// has missed rises from the good points by degrees, and a patch of shifted points does not.
fn widest_bin(window: &Histogram, before: f64) -> usize {
    let least = 0.05 * window.iter().sum::<f64>();
    let start = ((UNIT_BIN as f64 + before.log2()).round().max(0.0) as usize).min(BINS - 7);
    let is_gap = |&bin: &usize| window[bin + 2..bin + 6].iter().sum::<f64>() <= least;
    (start..BINS - 6).find(is_gap).unwrap_or(BINS - 6) + 1
}
