//! Groups of rejected points that agree with each other: shape, a fault, or undecidable.

use super::tuning::{AGREEMENT, CHANCE, CLIFF, FALSE_RUNS, JUMP, LOST};
use crate::linear::quantile;
use crate::points::Points;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// It rises from the good points by degrees.
    Gradual,
    /// Good points lie all through it.
    Mingled,
    /// It is a line that good points cross at another height, as they do a ship's bad track.
    Crossed,
    /// It is bounded by a jump, with no good point inside: a wreck, or a shifted patch.
    Undecided,
}

#[derive(Clone)]
pub(super) struct Group {
    /// In rising order.
    pub(super) members: Vec<usize>,
    /// The median of their offsets.
    pub(super) offset: f64,
    pub(super) kind: Kind,
}

/// The neighbours that touch a point: two on a curve, and six on a surface.
fn links(points: &Points) -> usize {
    4 * points.dimensions - 2
}

/// The groups of distrusted points, with `offsets` within this `ratio` of their neighbours', that are
/// too large for chance.
pub(super) fn find(points: &Points, trust: &[f64], offsets: &[f64], ratio: f64) -> Vec<Group> {
    let links = links(points);
    let is_rejected: Vec<bool> = trust.iter().map(|&trust| trust < 0.5).collect();
    // What good points see around them tells how common lone outliers are.
    let good = (0..points.len()).filter(|&point| !is_rejected[point]);
    let count = good.clone().count();
    let looks = (1 + count * links) as f64;
    let purity = count as f64 / points.len() as f64;
    let seen = good.flat_map(|point| points.neighbours.of(point).take(links));
    let mut seen: Vec<usize> = seen.filter(|&other| is_rejected[other]).collect();
    seen.sort_unstable();
    let mut lone: Vec<f64> = seen.iter().map(|&other| offsets[other]).collect();
    lone.sort_unstable_by(f64::total_cmp);
    let agrees = |a: usize, b: usize| (1.0 / ratio..=ratio).contains(&(offsets[a] / offsets[b]));
    let as_group = |members: Vec<usize>| {
        let offset = quantile(members.iter().map(|&point| offsets[point]), 0.5);
        Group { members, offset, kind: Kind::Gradual }
    };
    let joined = points.neighbours.groups(&is_rejected, links, agrees).into_iter();
    let groups: Vec<Group> = joined.filter(|members| members.len() > 1).map(as_group).collect();
    // The offsets of the groups of at least two, three and four points.
    let runs = [2, 3, 4].map(|size| {
        let large = groups.iter().filter(|group| group.members.len() >= size);
        let mut run: Vec<f64> = large.map(|group| group.offset).collect();
        run.sort_unstable_by(f64::total_cmp);
        run
    });
    let is_beyond_chance = |Group { members, offset, .. }: &Group| {
        let count_alike = |sorted: &[f64], ratio: f64| {
            let [low, high] = [offset / ratio, offset * ratio]
                .map(|end| sorted.partition_point(|&other| other < end));
            low.abs_diff(high)
        };
        let sightings =
            |&k: &usize| seen.partition_point(|&j| j <= k) - seen.partition_point(|&j| j < k);
        let own: usize = members.iter().map(sightings).sum();
        let [alike, all] =
            [count_alike(&lone, ratio), lone.len()].map(|n| n.saturating_sub(own) as f64 / looks);
        // Among many outliers, some places have far more of one size than the rest.
        let rate = alike.max(all * all);
        // Each point of a chain by chance has about 1.5·links places to go on from.
        let chain = (1.5 * rate * links as f64).min(1.0).powi(members.len() as i32 - 1);
        // Where runs are far more common than chance allows, even a pair is one of them.
        let others =
            count_alike(&runs[members.len().min(4) - 2], AGREEMENT * ratio).saturating_sub(2);
        let is_likely = points.len() as f64 * rate * chain > CHANCE + FALSE_RUNS * others as f64;
        !is_likely && (members.len() > 2 || others > 0)
    };
    let with_kind = |group: Group| Group {
        kind: group.kind_among(points, &is_rejected, offsets, purity),
        ..group
    };
    groups.into_iter().filter(is_beyond_chance).map(with_kind).collect()
}

impl Group {
    fn has(&self, point: usize) -> bool {
        self.members.binary_search(&point).is_ok()
    }

    /// Each member with each of its `count` nearest neighbours that is `inside` the group, or is not.
    fn edges<'a>(
        &'a self,
        points: &'a Points,
        count: usize,
        inside: bool,
    ) -> impl Iterator<Item = [usize; 2]> + 'a {
        let from = move |&point: &usize| {
            points.neighbours.of(point).take(count).map(move |other| [point, other])
        };
        self.members.iter().flat_map(from).filter(move |edge| self.has(edge[1]) == inside)
    }

    /// The median step of the `offsets` within the group, and across its rim.
    fn steps(&self, points: &Points, offsets: &[f64]) -> [f64; 2] {
        let step = |[point, other]: [usize; 2]| (offsets[point] - offsets[other]).abs();
        [true, false]
            .map(|inside| quantile(self.edges(points, links(points), inside).map(step), 0.5))
    }

    fn kind_among(
        &self,
        points: &Points,
        is_rejected: &[bool],
        offsets: &[f64],
        purity: f64,
    ) -> Kind {
        let neighbours = &points.neighbours;
        let size = self.members.len() as f64;
        let good = |point: usize| neighbours.of(point).filter(|&other| !is_rejected[other]);
        let mates = |point: usize| neighbours.of(point).filter(|&other| self.has(other));
        let is_parted = |&&point: &&usize| {
            good(point).any(|k| mates(point).any(|mate| neighbours.is_between(k, [point, mate])))
        };
        let parted = self.members.iter().filter(is_parted).count() as f64;

        let edges = |inside| self.edges(points, links(points), inside);
        let [inner, rim] = self.steps(points, offsets);
        // A jump leaves no gentle way down, and stands well clear of the scatter around it.
        let falls = edges(false).map(|[point, other]| (other, offsets[other] / offsets[point]));
        let falls =
            falls.filter(|&(other, left)| !is_rejected[other] || (0.0..1.0).contains(&left));
        let least_fall = quantile(falls.map(|(_, left)| 1.0 - left), CHANCE);
        let lowest = quantile(self.members.iter().map(|&point| offsets[point].abs()), CHANCE);
        let scatter = quantile(
            self.members.iter().flat_map(|&point| good(point)).map(|k| offsets[k].abs()),
            0.5,
        );
        let is_clear = least_fall > 1.0 / AGREEMENT
            && lowest > (self.offset.abs() / JUMP).max(2.0 * JUMP * scatter);
        let is_cliff = rim > (CLIFF * inner.max(scatter)).max(0.75 * self.offset.abs());
        if is_cliff && parted >= 3.0 && neighbours.form_a_line(&self.members) {
            Kind::Crossed
        } else if parted > LOST * purity * size {
            Kind::Mingled
        } else if is_clear && rim > JUMP * inner {
            Kind::Undecided
        } else {
            Kind::Gradual
        }
    }

    /// Whether the group has a flat top, or a supple fit with these `errors` cannot predict the points
    /// at its rim either. At a true jump that misses by a third or a half.
    pub(super) fn has_sharp_rim(&self, points: &Points, offsets: &[f64], errors: &[f64]) -> bool {
        let [inner, rim] = self.steps(points, offsets);
        let larger = |edge: [usize; 2]| errors[edge[0]].abs().max(errors[edge[1]].abs());
        let error = quantile(self.edges(points, 2 * points.dimensions, false).map(larger), LOST);
        rim > 2.0 * JUMP * inner || error > 0.2 * self.offset.abs()
    }
}
