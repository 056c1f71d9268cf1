//! Stretches that lie further from the running median than the series usually moves in their time.

use std::ops::Range;

use rayon::prelude::*;

use super::Series;
use super::outline::Outline;
use super::pyramid::Level;
use crate::events::EventKind;
use crate::events::scale::scale_of;
use crate::events::tuning::{ALL_ROUND, CLEAR, FEW, FEWEST_SITES, FOOT, QUIET};
use crate::events::verdict::{Group, Rules};
use crate::stats::median_of;

/// An excursion is held against the change over this many nodes: a quarter of the median's window.
const LAG: usize = 4;

/// One level, against the running median of the next.
struct View<'a> {
    series: &'a Series<'a>,
    level: &'a Level<'a>,
    baseline: Level<'a>,
    /// The scale of the residuals.
    scatter: f64,
    /// The larger of that and the scale of the changes.
    scale: f64,
}

pub(super) fn find(series: &Series, rules: &Rules) -> Vec<Group> {
    let mut found: Vec<(Range<usize>, Group)> = Vec::new();
    let mut level = Level::new(&series.z);
    while level.nodes.len() >= FEWEST_SITES / 2 {
        let next = level.halved();
        let view = View::new(series, &level, next.smoothed());
        found.extend(view.peaks(rules).into_iter().filter_map(|peak| view.excursion(peak, rules)));
        level = next;
    }
    drop_tops(&mut found, series.len(), rules);
    // Most are found at several levels. A fault stands as it is, and else the widest view does.
    found.sort_by_key(|(run, group)| (!rules.reject(group), std::cmp::Reverse(run.len())));
    let mut is_taken = vec![false; series.len()];
    found.retain(|(run, _)| {
        let is_new = 2 * is_taken[run.clone()].iter().filter(|&&taken| taken).count() < run.len();
        is_taken[run.clone()].iter_mut().for_each(|taken| *taken |= is_new);
        is_new
    });
    // Beside a deep dip, any ordinary stretch looks like a rise.
    let mut by_place: Vec<_> =
        found.iter().map(|(run, group)| (run.clone(), group.offset, rules.reject(group))).collect();
    by_place.sort_by_key(|(run, ..)| run.start);
    let is_own = |(run, group): &(Range<usize>, Group)| {
        let is_named_fault =
            group.kind == EventKind::Excursion && rules.width.is_none() && rules.reject(group);
        let next = by_place.partition_point(|(other, ..)| other.start < run.start);
        let mut near = by_place[next.saturating_sub(1)..].iter().take(3);
        !near.any(|(other, offset, is_fault)| {
            let touches = other.start <= run.end && run.start <= other.end;
            touches && offset / group.offset <= -1.0 && (*is_fault || !is_named_fault)
        })
    };
    let mut groups: Vec<Group> = found.into_iter().filter(is_own).map(|(_, group)| group).collect();
    mark_peaks(&mut groups);
    groups
}

/// The top of a real excursion is no narrow fault of its own.
fn drop_tops(found: &mut Vec<(Range<usize>, Group)>, count: usize, rules: &Rules) {
    if rules.width.is_none() {
        return;
    }
    let mut heights = vec![0.0; count];
    for (run, group) in found.iter().filter(|(_, group)| !rules.reject(group)) {
        heights[run.clone()].fill(group.offset);
    }
    found.retain(|(run, group)| {
        let is_top = (0.0..ALL_ROUND).contains(&(group.offset / heights[run.start]));
        !(is_top && rules.reject(group))
    });
}

/// Among many gradual excursions, a few that look abrupt are more of the same, seen too coarsely.
fn mark_peaks(groups: &mut [Group]) {
    for sign in [-1.0, 1.0] {
        let is_own = |group: &Group| group.offset * sign > 0.0 && group.sites.len() > 1;
        let count =
            |kind| groups.iter().filter(|group| is_own(group) && group.kind == kind).count();
        let is_usual = count(EventKind::Excursion) >= FEW.max(2 * count(EventKind::Jump));
        groups.iter_mut().filter(|group| is_own(group)).for_each(|group| group.is_usual = is_usual);
    }
}

impl<'a> View<'a> {
    fn new(series: &'a Series, level: &'a Level, baseline: Level<'a>) -> Self {
        let residual = |index: usize| series.z[index] - baseline.at(index as f64);
        let noise = series.change_over(1) / std::f64::consts::SQRT_2;
        let scatter = scale_of(series.len(), residual).max(noise);
        let scale = scatter.max(series.change_over(LAG * level.stride));
        Self { series, level, baseline, scatter, scale }
    }

    fn residual(&self, node: usize) -> f64 {
        self.level.nodes[node] - self.baseline.at(self.level.place_of(node))
    }

    /// The highest node of each stretch that stands out, with the nodes of the stretch.
    fn peaks(&self, rules: &Rules) -> Vec<(f64, Range<usize>)> {
        let count = self.level.nodes.len();
        let stands_out = |&node: &usize| {
            let residual = self.residual(node);
            residual.abs() > CLEAR * self.scatter
                && residual.abs() > self.least(rules, residual, 0.0)
        };
        let all = (0..count).into_par_iter().with_min_len(1 << 14);
        let mut peaks: Vec<(f64, Range<usize>)> = Vec::new();
        for node in all.filter(stands_out).collect::<Vec<_>>() {
            let height = self.residual(node);
            match peaks.last_mut() {
                Some((top, nodes)) if nodes.contains(&node) => {
                    *top = if height.abs() > top.abs() { height } else { *top };
                }
                _ => {
                    let is_out =
                        |&k: &usize| self.residual(k) * height.signum() > QUIET * self.scatter;
                    let first = (0..node).rev().take_while(is_out).last().unwrap_or(node);
                    let last = (node..count).take_while(is_out).last().unwrap_or(node);
                    peaks.push((height, first..last + 1));
                }
            }
        }
        peaks
    }

    fn least(&self, rules: &Rules, height: f64, width: f64) -> f64 {
        rules.least_height([height, width], self.scatter, self.scale)
    }

    fn excursion(
        &self,
        (height, nodes): (f64, Range<usize>),
        rules: &Rules,
    ) -> Option<(Range<usize>, Group)> {
        let Self { series, level, .. } = self;
        let z = &series.z;
        let foot = (QUIET * self.scatter).max(FOOT * height.abs());
        let is_out = |&k: &usize| (z[k] - self.baseline.at(k as f64)) * height.signum() > foot;
        let start = (level.place_of(nodes.start) as usize).saturating_sub(level.stride - 1);
        let end = (level.place_of(nodes.end - 1).ceil() as usize + level.stride).min(z.len());
        let mut run = (start..end).find(is_out)?..(start..end).rfind(is_out)? + 1;
        // On a slope the median leans towards the excursion, so a steep flank may go on past it.
        let is_flank = |inner: usize, outer: usize| (z[inner] - z[outer]) * height.signum() > foot;
        while run.start > 1 && is_flank(run.start - 1, run.start - 2) {
            run.start -= 1;
        }
        while run.end + 1 < z.len() && is_flank(run.end, run.end + 1) {
            run.end += 1;
        }
        if run.start == 0 || run.end == z.len() {
            return None;
        }

        // It comes back to where it left, and is not just the top of something wider.
        let rims = [z[run.start - 1], z[run.end]];
        let before = median_of((0..run.start).rev().take(2 * run.len()).map(|k| z[k]));
        let after = median_of((run.end..z.len()).take(2 * run.len()).map(|k| z[k]));
        let further_fall = 0.5 * (rims[0] + rims[1] - before - after) / height;
        if (rims[0] - rims[1]).abs() > 0.5 * height.abs() + foot || further_fall > 0.5 {
            return None;
        }
        // Spikes at its ends would make walls of its flanks.
        let is_spike = |index: usize| (z[index] - self.baseline.at(index as f64)) / height < -1.0;
        if is_spike(run.start - 1) || is_spike(run.end) {
            return None;
        }
        let outline = Outline::of(series, run.clone());
        let is_fault = outline.is_abrupt()
            && outline.core > 1
            && outline.height.abs() > CLEAR * series.bend_beside(&run);
        let kind = if is_fault { EventKind::Jump } else { EventKind::Excursion };
        let group = series.group(kind, run.clone(), outline.height);
        let is_large = height.abs() > self.least(rules, height, group.width);
        (is_large && outline.height * height > 0.0).then_some((run, group))
    }
}
