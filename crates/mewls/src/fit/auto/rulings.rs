//! What is done with the clusters that the stiff start lays bare, and what the user is told of them.

use super::Task;
use super::clusters::{self, Group, Kind};
use super::estimate::Estimate;
use super::tuning::{AGREEMENT, FEW_CLUSTERS, HANDFUL, JUMP, LOST, SMALL_CLUSTER};
use crate::fit::outcome::small_sample;
use crate::linear::quantile;
use crate::points::{Neighbours, Points};
use crate::{Cluster, Clusters, Result, Side};

pub(super) struct Rulings {
    /// For each point, whether it is kept, if that is not left to the fit.
    of_points: Vec<Option<bool>>,
    /// The undecided clusters that the user is to hear of.
    undecided: Vec<Group>,
}

impl Rulings {
    /// A few small clusters on a surface that is otherwise smooth are taken for faults. Where they
    /// are many or large, jumps belong to the surface, as with roofs.
    pub(super) fn new(task: Task, stiff: &Estimate, supple: &Estimate) -> Self {
        let Task { points, options, .. } = task;
        if !task.is_robust() {
            return Self { of_points: vec![Some(true); points.len()], undecided: Vec::new() };
        }
        let offsets = stiff.offsets();
        let errors = supple.offsets();
        let noise = stiff.variance().sqrt();
        let mut groups = clusters::find(points, &stiff.trust, &offsets, AGREEMENT);
        for group in groups.iter_mut().filter(|group| group.kind == Kind::Undecided) {
            let is_sharp = group.offset.abs() > 2.0 * JUMP * noise
                && group.has_sharp_rim(points, &offsets, &errors);
            group.kind = if is_sharp { Kind::Undecided } else { Kind::Gradual };
        }
        let sizes = |kind| {
            groups.iter().filter(move |group| group.kind == kind).map(|group| group.members.len())
        };
        let are_few = sizes(Kind::Undecided).count() <= FEW_CLUSTERS;
        // A dense clump counts as the points that its room would hold at the mean density.
        let is_small = |group: &Group| {
            let room: f64 = group.members.iter().map(|&point| points.neighbours.room[point]).sum();
            let size = group.members.len().min((room * points.len() as f64) as usize);
            size <= SMALL_CLUSTER.pow(points.dimensions as u32)
        };
        let are_small = groups.iter().filter(|group| group.kind == Kind::Undecided).all(is_small);
        // On rough ground the stiff start leaves shape: it misses by far more than the supple one, or
        // by as much as at the next point.
        let good = (0..points.len()).filter(|&point| stiff.trust[point] > 0.5);
        let typical = |of: &dyn Fn(usize) -> f64| quantile(good.clone().map(|k| of(k).abs()), 0.5);
        let step =
            |k: usize| points.neighbours.of(k).take(1).map(|next| offsets[k] - offsets[next]).sum();
        let allowance = 1.2 * small_sample(stiff.model.points);
        let most = (JUMP * typical(&|k| errors[k])).min(allowance * typical(&step));
        let is_smooth = typical(&|k| offsets[k]) <= most.max(f64::EPSILON.sqrt())
            && 10 * sizes(Kind::Gradual).sum::<usize>() < points.len();
        let mut of_points = vec![None; points.len()];
        let mut is_solid = vec![false; points.len()];
        for group in groups.iter().filter(|group| !points.neighbours.form_a_line(&group.members)) {
            group.members.iter().for_each(|&point| is_solid[point] = true);
        }
        groups.sort_by_key(|group| group.kind != Kind::Crossed);
        for group in &mut groups {
            let is_piece = options.side == Side::Both && of_points[group.members[0]].is_some();
            group.kind = if is_piece { Kind::Crossed } else { group.kind };
            let is_on_side =
                options.side == if group.offset > 0.0 { Side::Above } else { Side::Below };
            let ruling = match (group.kind, options.clusters) {
                (Kind::Mingled, _) => continue,
                (Kind::Undecided, Clusters::Keep) => true,
                (Kind::Crossed, _) | (Kind::Undecided, Clusters::Reject) => false,
                _ if is_on_side => false,
                (Kind::Undecided, _) if options.side != Side::Both => true,
                (Kind::Undecided, _) if are_few && are_small && is_smooth => false,
                _ => continue,
            };
            group.members.iter().for_each(|&point| of_points[point] = Some(ruling));
            // Other tracks cut a bad one in pieces, and a cluster on the named side has skirts.
            let (least, reach) = match group.kind {
                Kind::Crossed => (LOST * group.offset.abs(), usize::MAX),
                _ if is_on_side && !ruling => (noise, 0),
                _ => continue,
            };
            let near = |point| {
                let ring = points.neighbours.of(point).take(reach.max(2 * points.dimensions));
                ring.flat_map(|other| points.neighbours.of(other).take(reach).chain([other]))
            };
            Neighbours::flood(group.members.clone(), near, |other| {
                let is_free = of_points[other].is_none() && !is_solid[other];
                let is_part = is_free && offsets[other] * group.offset.signum() > least;
                of_points[other] = if is_part { Some(false) } else { of_points[other] };
                is_part
            });
        }
        groups.retain(|group| {
            group.kind == Kind::Undecided
                && (are_few && is_smooth || of_points[group.members[0]].is_some())
        });
        Self { of_points, undecided: groups }
    }

    /// Only extrapolation speaks against the ends of a curve, and that of a handful of points is weak.
    /// So if the `best` fit rejects nothing else, and they lie about the range of the rest, they are
    /// undecided. Returns whether they are now kept.
    pub(super) fn spare_ends(&mut self, task: Task, best: &Estimate) -> bool {
        let Task { points, options, .. } = task;
        let count = points.len();
        let is_open = best.model.basis().axes().iter().all(|axis| !axis.is_periodic());
        if count > HANDFUL
            || points.dimensions + points.width() > 2
            || !is_open
            || options.side != Side::Both
        {
            return false;
        }
        let good: Vec<usize> = (0..count).filter(|&point| best.trust[point] > 0.5).collect();
        let (Some(&first), Some(&last)) = (good.first(), good.last()) else { return false };
        let [low, high] =
            [0.0, 1.0].map(|share| quantile(good.iter().map(|&point| points.values[point]), share));
        let is_plausible =
            |point: usize| (2.0 * low - high..=2.0 * high - low).contains(&points.values[point]);
        let is_alone = good.len() == last + 1 - first && self.of_points.iter().all(Option::is_none);
        if good.len() == count || !is_alone || !(0..count).all(is_plausible) {
            return false;
        }
        let offsets = best.offsets();
        let ends = [0..first, last + 1..count].into_iter().filter(|end| !end.is_empty());
        self.undecided = ends
            .map(|end| Group {
                offset: quantile(end.clone().map(|point| offsets[point]), 0.5),
                members: end.collect(),
                kind: Kind::Undecided,
            })
            .collect();
        let are_kept = options.clusters != Clusters::Reject;
        self.of_points.fill(are_kept.then_some(true));
        are_kept
    }

    pub(super) fn applied(&self, points: &Points, mut start: Estimate) -> Result<Estimate> {
        start.rulings.clone_from(&self.of_points);
        for (point, ruling) in self.of_points.iter().enumerate() {
            ruling.iter().for_each(|&is_kept| start.set(point, is_kept));
        }
        start.assess(points)?;
        Ok(start)
    }

    /// The undecided clusters, and any other group that is still rejected though no good point
    /// contradicts it. Each point stands for `stride` of all.
    pub(super) fn report(&self, points: &Points, estimate: &Estimate, stride: f64) -> Vec<Cluster> {
        let mut left =
            clusters::find(points, &estimate.trust, &estimate.offsets(), AGREEMENT.powi(3));
        let mut is_told: Vec<bool> = self.of_points.iter().map(Option::is_some).collect();
        for &point in self.undecided.iter().flat_map(|group| &group.members) {
            is_told[point] = true;
        }
        left.retain(|group| {
            matches!(group.kind, Kind::Gradual | Kind::Undecided)
                && !group.members.iter().any(|&point| is_told[point])
        });
        let describe = |group: &Group| {
            let count = group.members.len() as f64;
            let mean = |of: &dyn Fn(usize) -> f64| {
                group.members.iter().map(|&point| of(point)).sum::<f64>() / count
            };
            Cluster {
                points: (count * stride).round() as usize,
                centre: (2 - points.dimensions..2)
                    .map(|k| mean(&|point| points.places[point][k]))
                    .collect(),
                offset: group.offset * points.scale(),
                kept: mean(&|point| estimate.trust[point]) > 0.5,
            }
        };
        let mut clusters: Vec<_> = self.undecided.iter().chain(&left).map(describe).collect();
        clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.points));
        clusters
    }
}
