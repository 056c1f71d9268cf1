//! Outliers that agree with each other. The faults of that kind are gone before the fit, so these are
//! shape that a model has lost.

use super::tuning::{AGREEMENT, CHANCE};
use crate::sites::Points;
use crate::stats::quantile;

struct Group {
    /// In rising order.
    members: Vec<usize>,
    /// The median of their offsets.
    offset: f64,
}

/// The outliers whose `offsets` agree with their neighbours', in groups that are too large for chance.
pub(super) fn lost_shape(points: &Points, inliers: &[f64], offsets: &[f64]) -> Vec<usize> {
    // The neighbours that touch a point: two on a curve, and six on a surface.
    let links = 4 * points.dimensions - 2;
    let is_rejected: Vec<bool> = inliers.iter().map(|&inlier| inlier < 0.5).collect();
    let agrees =
        |a: usize, b: usize| (1.0 / AGREEMENT..=AGREEMENT).contains(&(offsets[a] / offsets[b]));
    let as_group = |members: Vec<usize>| {
        let offset = quantile(members.iter().map(|&point| offsets[point]), 0.5);
        Group { members, offset }
    };
    let joined = points.neighbours.groups(&is_rejected, links, agrees).into_iter();
    let groups: Vec<Group> = joined.filter(|members| members.len() > 1).map(as_group).collect();
    if groups.is_empty() {
        return Vec::new();
    }
    // What good points see around them tells how common lone outliers are.
    let good = (0..points.len()).filter(|&point| !is_rejected[point]);
    let count = good.clone().count();
    let looks = (1 + count * links) as f64;
    let seen = good.flat_map(|point| points.neighbours.of(point).take(links));
    let mut seen: Vec<usize> = seen.filter(|&other| is_rejected[other]).collect();
    seen.sort_unstable();
    let mut lone: Vec<f64> = seen.iter().map(|&other| offsets[other]).collect();
    lone.sort_unstable_by(f64::total_cmp);
    // The offsets of the groups of at least two, three and four points.
    let runs = [2, 3, 4].map(|size| {
        let large = groups.iter().filter(|group| group.members.len() >= size);
        let mut run: Vec<f64> = large.map(|group| group.offset).collect();
        run.sort_unstable_by(f64::total_cmp);
        run
    });
    let is_beyond_chance = |Group { members, offset }: &Group| {
        let count_alike = |sorted: &[f64], ratio: f64| {
            let [low, high] = [offset / ratio, offset * ratio]
                .map(|end| sorted.partition_point(|&other| other < end));
            low.abs_diff(high)
        };
        let sightings =
            |&k: &usize| seen.partition_point(|&j| j <= k) - seen.partition_point(|&j| j < k);
        let own: usize = members.iter().map(sightings).sum();
        let [alike, all] = [count_alike(&lone, AGREEMENT), lone.len()]
            .map(|n| n.saturating_sub(own) as f64 / looks);
        // Among many outliers, some places have far more of one size than the rest.
        let rate = alike.max(all * all);
        // Each point of a chain by chance has about 1.5·links places to go on from.
        let chain = (1.5 * rate * links as f64).min(1.0).powi(members.len() as i32 - 1);
        // Where runs are far more common than chance allows, even a pair is one of them.
        let others =
            count_alike(&runs[members.len().min(4) - 2], AGREEMENT.powi(2)).saturating_sub(2);
        let is_likely = points.len() as f64 * rate * chain > CHANCE * (1 + 10 * others) as f64;
        !is_likely && (members.len() > 2 || others > 0)
    };
    groups.into_iter().filter(is_beyond_chance).flat_map(|group| group.members).collect()
}
