//! The events of a curve. Each search looks at what the faults before it have left.

mod envelope;
mod excursions;
mod jumps;
mod outline;
mod pyramid;
mod shoulders;
mod spikes;
mod stuck;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::EventKind;
use super::scale::{least_scale, scale_of, spread};
use super::tuning::{BRIEF, FEWEST_SITES};
use super::verdict::{Group, Rules, fewest_sites, mark_common};
use crate::stats::median_of;

/// Values at rising places.
pub(super) struct Series<'a> {
    x: Cow<'a, [f64]>,
    z: Cow<'a, [f64]>,
    /// Each one's site, once some are left out.
    sites: Option<Vec<usize>>,
    /// The median distance between neighbours.
    spacing: f64,
    least_scale: f64,
    /// What [`Self::bend_over`] has found, by the octave of the lag.
    bends: [OnceLock<f64>; usize::BITS as usize],
}

/// The events among values `z` at the rising places `x`. A missing value is NaN.
pub(super) fn find(x: &[f64], z: &[f64], rules: &Rules) -> Vec<Group> {
    let Some(mut series) = Series::new(x, z) else { return Vec::new() };
    let all = series.len();

    let mut groups = stuck::find(&series);
    mark_common(&mut groups, all, 1);
    series.leave_out(sites_of(groups.iter().filter(|group| rules.reject(group))));

    let spikes = spikes::find(&series);
    let as_group = |run: &Range<usize>| {
        series.group(EventKind::Jump, run.clone(), series.off_chord(run.clone())(run.start))
    };
    let has_spikes = rules.has_spikes || rules.width.is_some();
    let described = spikes.runs.iter().filter(|_| has_spikes);
    let mut brief: Vec<Group> = described.map(as_group).collect();
    let mut loose: Vec<usize> = spikes.runs.into_iter().flatten().map(|k| series.site(k)).collect();
    series.leave_out(loose.iter().copied());

    let jumps::Jumps { mut runs, steps } = jumps::find(&series);
    let lone = spikes.lone + runs.iter().filter(|run| run.len() == 1).count();
    let fewest = fewest_sites(runs.iter().map(Group::len), lone, all, 1.0);
    let mut by_chance: Vec<Group> = runs.extract_if(.., |run| run.len() < fewest).collect();
    jumps::mark_usual(&mut runs, &steps);
    mark_common(&mut runs, all, 1);
    let faults = runs.iter().filter(|run| rules.reject(run));
    series.leave_out(sites_of(faults.chain(&by_chance)));
    loose.extend(sites_of(by_chance.iter()));
    brief.append(&mut by_chance);
    groups.append(&mut runs);

    if let Some(sign) = rules.sign() {
        let mut dips = envelope::find(&series, sign);
        dips.retain(|dip| rules.reject(dip));
        // Lone ones are the fit's to judge, unless they are part of a cover of runs.
        let lone = dips.iter().filter(|dip| dip.sites.len() == 1).count();
        let fewest = fewest_sites(dips.iter().map(Group::len), lone, all, 1.0);
        if dips.iter().any(|dip| dip.sites.len() >= fewest) {
            series.leave_out(sites_of(dips.iter()));
            groups.append(&mut dips);
        }
    }

    let mut found = excursions::find(&series, rules);
    found.retain(|group| group.sites.len() >= fewest || rules.width.is_some());
    mark_common(&mut found, all, 1);
    jumps::mark_usual(&mut found, &steps);
    series.leave_out(sites_of(found.iter().filter(|group| rules.reject(group))));
    groups.append(&mut found);

    shoulders::grow(&series, x, z, &mut groups, rules);
    loose.par_sort_unstable();
    groups.iter_mut().for_each(|group| close(group, z, &loose, rules));
    // The top of an excursion is no spike, and its flank is no step.
    brief.retain(|group| has_spikes && rules.reject(group));
    let mut heights = vec![0.0; if brief.is_empty() && steps.is_empty() { 0 } else { z.len() }];
    for group in &groups {
        let sites = group.sites[0]..=group.sites[group.len() - 1];
        heights.get_mut(sites).into_iter().for_each(|heights| heights.fill(group.offset));
    }
    brief.retain(|spike| !(0.0..0.5).contains(&(spike.offset / heights[spike.sites[0]])));
    groups.append(&mut brief);
    groups.extend(
        steps.into_iter().filter(|step| step.sites.iter().all(|&site| heights[site] == 0.0)),
    );
    groups
}

/// Gives a run whatever was left out within it. A fault also gets the `loose` outliers at its ends,
/// since the fit could not judge them beside its hole.
fn close(group: &mut Group, z: &[f64], loose: &[usize], rules: &Rules) {
    let is_loose = |site: &usize| rules.reject(group) && loose.binary_search(site).is_ok();
    let [first, last] = [group.sites[0], group.sites[group.len() - 1]];
    let first = (0..first).rev().take_while(is_loose).last().unwrap_or(first);
    let last = (last + 1..z.len()).take_while(is_loose).last().unwrap_or(last);
    group.sites = (first..=last).filter(|&site| !z[site].is_nan()).collect();
}

fn sites_of<'a>(groups: impl Iterator<Item = &'a Group>) -> impl Iterator<Item = usize> {
    groups.flat_map(|group| &group.sites).copied()
}

impl<'a> Series<'a> {
    fn new(x: &'a [f64], z: &'a [f64]) -> Option<Self> {
        let mut series = Self {
            x: x.into(),
            z: z.into(),
            sites: None,
            spacing: 0.0,
            least_scale: 0.0,
            bends: [const { OnceLock::new() }; _],
        };
        if z.iter().fold(false, |found, value| found | value.is_nan()) {
            series.retain(|site| !z[site].is_nan());
        }
        if series.len() < FEWEST_SITES {
            return None;
        }
        series.spacing = median_of(spread(series.len() - 1).map(|k| series.x[k + 1] - series.x[k]));
        series.least_scale = least_scale(&series.z);
        Some(series)
    }

    fn len(&self) -> usize {
        self.z.len()
    }

    fn site(&self, index: usize) -> usize {
        self.sites.as_ref().map_or(index, |sites| sites[index])
    }

    /// The index of the first that is not before `site`.
    fn index_of(&self, site: usize) -> usize {
        self.sites.as_ref().map_or(site, |sites| sites.partition_point(|&other| other < site))
    }

    fn retain(&mut self, stays: impl Fn(usize) -> bool + Sync) {
        let all = (0..self.len()).into_par_iter().with_min_len(1 << 14);
        let mut staying: Vec<usize> = all.filter(|&index| stays(self.site(index))).collect();
        let of = |all: &[f64]| -> Vec<f64> { staying.iter().map(|&index| all[index]).collect() };
        let (x, z) = rayon::join(|| of(&self.x), || of(&self.z));
        if let Some(sites) = &self.sites {
            staying.iter_mut().for_each(|index| *index = sites[*index]);
        }
        (self.x, self.z, self.sites) = (x.into(), z.into(), Some(staying));
    }

    /// Goes on without these `sites`, unless too little would be left to judge by.
    fn leave_out(&mut self, sites: impl Iterator<Item = usize>) {
        let mut is_out = vec![false; self.site(self.len() - 1) + 1];
        let mut count = 0;
        for site in sites {
            is_out[site] = true;
            count += 1;
        }
        if count > 0 && count + FEWEST_SITES / 2 <= self.len() {
            self.retain(|site| !is_out[site]);
        }
    }

    /// The scale of the changes over `lag` places.
    fn change_over(&self, lag: usize) -> f64 {
        let lag = lag.clamp(1, self.len() / 2);
        scale_of(self.len() - lag, |k| self.z[k + lag] - self.z[k]).max(self.least_scale)
    }

    /// The scale of the offsets from a chord over about `lag` places, at its middle.
    fn bend_over(&self, lag: usize) -> f64 {
        let octave = lag.div_ceil(2).min(self.len() / 4).ilog2();
        let half = 1 << octave;
        let bend = |k: usize| self.z[k + half] - 0.5 * (self.z[k] + self.z[k + 2 * half]);
        let scale = || scale_of(self.len() - 2 * half, bend).max(self.least_scale);
        *self.bends[octave as usize].get_or_init(scale)
    }

    /// The same over the length of a `run`, on its calmer side.
    fn bend_beside(&self, run: &Range<usize>) -> f64 {
        let half = run.len().div_ceil(2);
        let reach = BRIEF * half.max(2);
        let before = run.start.saturating_sub(reach)..run.start;
        let after = run.end..self.len().min(run.end + reach);
        let bend = |k: usize| self.z[k + half] - 0.5 * (self.z[k] + self.z[k + 2 * half]);
        let scale = |side: Range<usize>| scale_of(side.len() - 2 * half, |k| bend(side.start + k));
        let sides = [before, after].into_iter().filter(|side| side.len() > 3 * half);
        sides.map(scale).reduce(f64::min).unwrap_or(0.0)
    }

    /// The offset of any index from the line between the neighbours of a `run`.
    fn off_chord(&self, run: Range<usize>) -> impl Fn(usize) -> f64 {
        let Self { x, z, .. } = self;
        let before = run.start.checked_sub(1).unwrap_or(run.end);
        let after = if run.end < self.len() { run.end } else { before };
        let slope =
            if after == before { 0.0 } else { (z[after] - z[before]) / (x[after] - x[before]) };
        move |index| z[index] - z[before] - slope * (x[index] - x[before])
    }

    /// How many usual spacings the step after `index` spans.
    fn lag_after(&self, index: usize) -> usize {
        ((self.x[index + 1] - self.x[index]) / self.spacing).round() as usize
    }

    fn group(&self, kind: EventKind, run: Range<usize>, offset: f64) -> Group {
        Group {
            kind,
            width: self.x[run.end - 1] - self.x[run.start] + self.spacing,
            sites: run.map(|index| self.site(index)).collect(),
            offset,
            is_usual: false,
        }
    }
}
