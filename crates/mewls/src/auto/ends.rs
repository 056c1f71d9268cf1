//! The ends of a curve of a handful of points, against which only extrapolation speaks.

use super::Task;
use super::estimate::Estimate;
use super::tuning::HANDFUL;
use crate::stats::quantile;
use crate::{Cluster, Clusters, Side};

/// The ends that the `best` fit rejects, if it rejects nothing else and they lie about the range of
/// the rest. They are kept unless the caller rejects clusters.
pub(super) fn undecided(task: Task, best: &Estimate) -> Vec<Cluster> {
    let Task { points, options, .. } = task;
    let count = points.len();
    let is_open = best.model.basis().axes().iter().all(|axis| !axis.is_periodic());
    let is_plain_curve = points.dimensions == 1 && points.width() == 1 && is_open;
    if count > HANDFUL || !is_plain_curve || options.side != Side::Both {
        return Vec::new();
    }
    let good: Vec<usize> = (0..count).filter(|&point| best.inliers[point] > 0.5).collect();
    let (Some(&first), Some(&last)) = (good.first(), good.last()) else { return Vec::new() };
    let [low, high] =
        [0.0, 1.0].map(|share| quantile(good.iter().map(|&point| points.values[point]), share));
    let is_plausible =
        |point: usize| (2.0 * low - high..=2.0 * high - low).contains(&points.values[point]);
    if good.len() != last + 1 - first || !(0..count).all(is_plausible) {
        return Vec::new();
    }
    let offsets = best.errors();
    let ends = [0..first, last + 1..count].into_iter().filter(|end| !end.is_empty());
    ends.map(|end| Cluster {
        points: (end.len() as f64 * points.copies).round() as usize,
        centre: vec![
            end.clone().map(|point| points.places[point][1]).sum::<f64>() / end.len() as f64,
        ],
        offset: quantile(end.map(|point| offsets[point]), 0.5) * points.scale(),
        kept: options.clusters != Clusters::Reject,
    })
    .collect()
}
