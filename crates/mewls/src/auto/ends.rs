//! The ends of a curve of a handful of points and its sharp peak, against which only extrapolation speaks.

use super::Task;
use super::estimate::Estimate;
use super::tuning::HANDFUL;
use crate::stats::quantile;
use crate::{Cluster, Clusters, Side};

/// The ends and the runs that the `best` fit rejects, if it rejects nothing else. Unless the caller
/// decides, they are kept if they lie about the range of the rest.
pub(super) fn undecided(task: Task, best: &Estimate) -> Vec<Cluster> {
    let Task { points, options, .. } = task;
    let count = points.len();
    let is_open = best.model.basis().axes().iter().all(|axis| !axis.is_periodic());
    let is_plain_curve = points.dimensions == 1 && points.width() == 1 && is_open;
    if count > HANDFUL || !is_plain_curve || options.side != Side::Both {
        return Vec::new();
    }
    let (good, rejected): (Vec<usize>, Vec<usize>) =
        (0..count).partition(|&point| best.inliers[point] > 0.5);
    let runs = rejected.chunk_by(|point, next| point + 1 == *next);
    let is_lone = |run: &[usize]| matches!(run, &[point] if 0 < point && point + 1 < count);
    if good.is_empty() || runs.clone().any(is_lone) {
        return Vec::new();
    }
    let [low, high] =
        [0.0, 1.0].map(|share| quantile(good.iter().map(|&point| points.values[point]), share));
    let is_plausible = |value: &f64| (2.0 * low - high..=2.0 * high - low).contains(value);
    let kept = match options.clusters {
        Clusters::Auto => points.values.iter().all(is_plausible),
        told => told == Clusters::Keep,
    };
    let offsets = best.errors();
    runs.map(|run| Cluster {
        points: (run.len() as f64 * points.copies).round() as usize,
        centre: vec![
            run.iter().map(|&point| points.places[point][1]).sum::<f64>() / run.len() as f64,
        ],
        offset: quantile(run.iter().map(|&point| offsets[point]), 0.5) * points.scale(),
        kept,
    })
    .collect()
}
