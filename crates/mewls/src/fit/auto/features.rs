//! Hills and hollows that a coarser grid missed, and whose points have all lost their weight.
//!
//! They differ from a patch of shifted points in rising from the good points by degrees.

use super::mixture::{error_of, quantile};
use super::windows::Windows;
use crate::data::{BINS, Histogram};
use crate::linear::add_scaled;

/// A residual within three times the noise is near.
const NEAR: f64 = 9.0;
/// A window is bare with less than this share of the usual near points.
const BARE: f64 = 0.4;
/// Fewer points than this make no feature.
const LEAST_POINTS: f64 = 8.0;

pub(super) struct Feature {
    /// Its blocks, or its cells.
    pub(super) places: Vec<usize>,
    /// The squared residual that three quarters of its lost points are under.
    pub(super) height: f64,
    /// A squared residual under this is small beside that height, or beside the noise.
    pub(super) near: f64,
    /// How many fewer of its points are that near than elsewhere.
    pub(super) missing: f64,
}

impl Feature {
    /// The same in the data's units, and on the `cells` of each block.
    pub(super) fn on_cells(self, cells: &[Vec<usize>], unit: f64) -> Self {
        let places = self.places.iter().flat_map(|&block| &cells[block]).copied().collect();
        Self { places, height: self.height * unit, near: self.near * unit, ..self }
    }
}

/// Whether each block is bare. `variances` are their own, and `share` is that of good points overall.
pub(super) fn bare(
    blocks: &[Histogram],
    variances: &[f64],
    windows: Windows,
    share: f64,
) -> Vec<bool> {
    let windows = Windows { radius: 1, ..windows };
    let is_bare = |(window, variance): (&Histogram, &f64)| {
        let near = (0..BINS).take_while(|&bin| error_of(bin) < NEAR * variance);
        let all: f64 = window.iter().sum();
        all >= 4.0 && near.map(|bin| window[bin]).sum::<f64>() < BARE * share * all
    };
    windows.pool(blocks).iter().zip(variances).map(is_bare).collect()
}

pub(super) fn lost(
    blocks: &[Histogram],
    variances: &[f64],
    windows: Windows,
    share: f64,
) -> Vec<Feature> {
    let (mut bare, windows) =
        (bare(blocks, variances, windows, share), Windows { radius: 1, ..windows });
    let mut elsewhere = [0.0; BINS];
    for (block, _) in blocks.iter().zip(&bare).filter(|(_, bare)| !**bare) {
        add_scaled(&mut elsewhere, 1.0, block);
    }
    let (mut features, mut region_of) = (Vec::new(), vec![usize::MAX; blocks.len()]);
    for seed in 0..blocks.len() {
        if !bare[seed] {
            continue;
        }
        // The bare blocks that touch, and their rim.
        let (mut region, mut next) = (vec![seed], 0);
        region_of[seed] = seed;
        while let Some(&block) = region.get(next) {
            next += 1;
            if std::mem::take(&mut bare[block]) {
                let is_new =
                    |other: &usize| std::mem::replace(&mut region_of[*other], seed) != seed;
                region.extend(windows.neighbours(block).filter(is_new));
            }
        }
        let mut histogram = [0.0; BINS];
        region.iter().for_each(|&block| add_scaled(&mut histogram, 1.0, &blocks[block]));
        let variance =
            region.iter().map(|&block| variances[block]).sum::<f64>() / region.len() as f64;
        features.extend(gradual(region, histogram, &elsewhere, variance));
    }
    features
}

/// The region as a feature, if its far residuals reach down towards the near ones.
fn gradual(
    places: Vec<usize>,
    region: Histogram,
    elsewhere: &Histogram,
    variance: f64,
) -> Option<Feature> {
    let mut far = region;
    let scale = far.iter().sum::<f64>() / elsewhere.iter().sum::<f64>().max(1.0);
    add_scaled(&mut far, -scale, elsewhere);
    for (bin, count) in far.iter_mut().enumerate() {
        *count = if error_of(bin) < NEAR * variance { 0.0 } else { count.max(0.0) };
    }
    let [low, high] = [0.12, 0.75].map(|share| quantile(&far, share));
    let reach = (high / 9.0).min(12.0 * NEAR * variance);
    let is_gradual = low < reach.max(high / 16.0).max(4.0 * NEAR * variance);
    let near = (high / 400.0).max(2.0 * NEAR * variance);
    let short = |bin: usize| scale * elsewhere[bin] - region[bin];
    let missing = (0..BINS).take_while(|&bin| error_of(bin) < near).map(short).sum();

    (is_gradual && missing >= LEAST_POINTS).then_some(Feature {
        places,
        height: high,
        near,
        missing,
    })
}
