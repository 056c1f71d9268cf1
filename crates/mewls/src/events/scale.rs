//! The usual size of a change.

use super::tuning::{FEW, SCALE_SAMPLE, SCALE_SHARE, TAIL};
use crate::stats::quantile;

/// Evenly spread indices under `count`, the same from either end.
pub(super) fn spread(count: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(SCALE_SAMPLE);
    let from_start = move |k: usize| k * (count - 1) / (taken - 1).max(1);
    (0..taken).map(move |k| {
        if 2 * k < taken { from_start(k) } else { count - 1 - from_start(taken - 1 - k) }
    })
}

/// The scale of `count` changes.
pub(super) fn scale_of(count: usize, change: impl Fn(usize) -> f64) -> f64 {
    quantile(spread(count).map(|k| change(k).abs()), SCALE_SHARE)
}

/// The least scale that `values` can show: half the step to which they were rounded, and never
/// so little that the rounding of floating point counts.
pub(super) fn least_scale(values: &[f64]) -> f64 {
    let size = quantile(spread(values.len()).map(|k| values[k].abs()), 1.0 - TAIL);
    let least = (1e-12 * size).max(f64::MIN_POSITIVE);
    let changes = spread(values.len() - 1).map(|k| (values[k + 1] - values[k]).abs());
    let changes = changes.filter(|&change| change > least);
    let smallest = changes.clone().fold(f64::MAX, f64::min);
    // The rims of a few faults in a constant signal are no rounding.
    let is_rounded = changes.filter(|&change| change < 1.01 * smallest).count() > FEW;
    // Coarse steps may have been rounded once more, to finer ones.
    let mut sorted: Vec<f64> = spread(values.len()).map(|k| values[k]).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    if is_rounded { 0.5 * smallest.max(crate::stats::rounding_step(&sorted)) } else { least }
}
