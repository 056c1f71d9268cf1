//! A sensor that repeats one value more often than the series' own rate of repeats allows.

use std::ops::Range;

use super::Series;
use crate::events::EventKind;
use crate::events::tuning::{BRIEF, CHANCE, CLEAR, FEW, LARGE};
use crate::events::verdict::Group;
use crate::stats::median_of;
use crate::stats::quantile;

/// A value, with the runs that repeat it.
struct Level<'a> {
    series: &'a Series<'a>,
    value: f64,
    runs: &'a [Range<usize>],
}

pub(super) fn find(series: &Series) -> Vec<Group> {
    let z = &series.z[..];
    let mut runs = repeats(z);
    let all_repeats: usize = runs.iter().map(|run| run.len() - 1).sum();
    runs.sort_by(|a, b| z[a.start].total_cmp(&z[b.start]));
    let mut groups = Vec::new();
    for runs in runs.chunk_by(|a, b| z[a.start] == z[b.start]) {
        let level = Level { series, value: z[runs[0].start], runs };
        let own: usize = runs.iter().map(|run| run.len() - 1).sum();
        // Laplace's estimate of the chance that another value is repeated.
        let rate = (all_repeats - own + 1) as f64 / (z.len() - own + 1) as f64;
        let is_too_long = |run: &&Range<usize>| {
            run.len() > 2 && z.len() as f64 * rate.powi(run.len() as i32 - 1) < CHANCE
        };
        let long: Vec<_> = runs.iter().filter(is_too_long).collect();
        if !long.is_empty() {
            groups.extend(level.stuck_runs(&long));
        }
    }
    groups
}

/// The runs of two or more equal values.
fn repeats(z: &[f64]) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for index in (1..z.len()).filter(|&index| z[index] == z[index - 1]) {
        match runs.last_mut() {
            Some(run) if run.end == index => run.end += 1,
            _ => runs.push(index - 1..index + 1),
        }
    }
    runs
}

impl Level<'_> {
    /// A dry gauge or a clipped peak comes to its value by degrees, and a dead sensor by a jump. A
    /// frozen one holds an ordinary value, and shows only by the jump with which it catches up.
    fn stuck_runs(&self, long: &[&Range<usize>]) -> Vec<Group> {
        let rims: Vec<f64> = long.iter().flat_map(|run| self.rims(run)).collect();
        let is_dead = 3 * rims.iter().filter(|&&rim| rim > LARGE).count() > 2 * rims.len();
        let stuck: Vec<&Range<usize>> = if is_dead {
            self.runs.iter().filter(|run| self.rims(run).any(|rim| rim > CLEAR)).collect()
        } else {
            let has_jump = |run: &&Range<usize>| self.rims(run).any(|rim| rim > LARGE);
            long.iter().copied().filter(has_jump).filter(|_| self.is_ordinary()).collect()
        };
        let held: usize = self.runs.iter().map(Range::len).sum();
        let as_group = |run: &Range<usize>| {
            let around = self.sides(run).into_iter().flatten().map(|index| self.series.z[index]);
            let group =
                self.series.group(EventKind::Stuck, run.clone(), self.value - median_of(around));
            Group { is_usual: 2 * held > self.series.len(), ..group }
        };
        stuck.into_iter().map(as_group).collect()
    }

    /// Whether other values lie on both sides of this one.
    fn is_ordinary(&self) -> bool {
        let z = &self.series.z;
        let sample = crate::events::scale::spread(z.len()).map(|index| z[index]);
        let others = sample.filter(|&other| other != self.value);
        quantile(others.clone(), CHANCE) < self.value && self.value < quantile(others, 1.0 - CHANCE)
    }

    /// The nearest other values before a run and after it, going outwards.
    fn sides(&self, run: &Range<usize>) -> [Vec<usize>; 2] {
        let differs = |&index: &usize| self.series.z[index] != self.value;
        let reach = 2 * BRIEF;
        [
            (0..run.start).rev().take(4 * reach).filter(differs).take(reach).collect(),
            (run.end..self.series.len()).take(4 * reach).filter(differs).take(reach).collect(),
        ]
    }

    /// The steps into a run and out of it, in scales of the steps beside them.
    fn rims(&self, run: &Range<usize>) -> impl Iterator<Item = f64> {
        let Series { z, least_scale, .. } = self.series;
        let rim = move |side: Vec<usize>| {
            let scale = median_of(side.windows(2).map(|pair| (z[pair[1]] - z[pair[0]]).abs()));
            // Spikes beside the run are no jump.
            let nearest = side.iter().take(FEW - 1).map(|&index| (z[index] - self.value).abs());
            let step = median_of(nearest).min((z[*side.first()?] - self.value).abs());
            Some(step / scale.max(2.0 * least_scale))
        };
        self.sides(run).into_iter().filter_map(rim)
    }
}
