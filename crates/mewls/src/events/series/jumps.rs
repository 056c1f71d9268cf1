//! Steps far larger than those around them. Two that cancel bound a run, and one alone lasts.

use std::ops::Range;

use rayon::prelude::*;

use super::Series;
use super::outline::Outline;
use crate::events::EventKind;
use crate::events::scale::scale_of;
use crate::events::tuning::{ALL_ROUND, BRIEF, CLEAR, FEW, LARGE, MOST_STRAYS, RETURN, TAIL};
use crate::events::verdict::{Group, has_lasted};
use crate::stats::median_of;
use crate::stats::quantile;

pub(super) struct Jumps {
    pub(super) runs: Vec<Group>,
    pub(super) steps: Vec<Group>,
}

/// One large step, or several in a row that go the same way.
#[derive(Clone, Copy)]
struct Jump {
    from: usize,
    to: usize,
    rise: f64,
}

pub(super) fn find(series: &Series) -> Jumps {
    let mut open = large_steps(series);
    let mut runs = Vec::new();
    // The shortest runs go first, so that the stretch between two faults is not taken for a third.
    let mut longest = 1;
    while !open.is_empty() && longest < 2 * series.len() {
        let mut pairs: Vec<_> =
            (0..open.len()).filter_map(|first| pair(series, &open, first, longest)).collect();
        pairs.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut is_open = vec![true; open.len()];
        for (pair, _) in pairs {
            if is_open[pair.start] && is_open[pair.end - 1] {
                runs.push(open[pair.start].from + 1..open[pair.end - 1].to);
                is_open[pair].fill(false);
            }
        }
        let mut is_open = is_open.into_iter();
        open.retain(|_| is_open.next() == Some(true));
        longest *= 2;
    }
    let mut runs: Vec<Group> =
        outermost(runs).into_iter().filter_map(|run| judged(series, run)).collect();
    runs.extend(loose_ends(series, &mut open));
    let steps: Vec<Group> = open.iter().filter_map(|jump| lasting(series, jump)).collect();
    Jumps { runs, steps }
}

/// Where steps as high as a run often last, the run is just two more of them.
pub(super) fn mark_usual(runs: &mut [Group], steps: &[Group]) {
    let sorted = |groups: &[Group]| {
        let long = groups.iter().filter(|group| group.sites.len() > 1);
        let mut heights: Vec<f64> = long.map(|group| group.offset.abs()).collect();
        heights.sort_unstable_by(f64::total_cmp);
        heights
    };
    let heights = [sorted(runs), sorted(steps)];
    for run in runs.iter_mut().filter(|run| run.kind == EventKind::Jump) {
        let is_lower = |&height: &f64| height < 0.5 * run.offset.abs();
        let [passing, lasting] =
            heights.each_ref().map(|all| all.len() - all.partition_point(is_lower));
        run.is_usual |= lasting >= FEW / 2 && 2 * lasting >= passing;
    }
}

/// The step after `index`, less the gentler of the slopes beside it if they agree in sign.
fn misfit(series: &Series, index: usize) -> f64 {
    let Series { x, z, .. } = series;
    let slope = |k: usize| (z[k + 1] - z[k]) / (x[k + 1] - x[k]);
    let before = slope(if index > 0 { index - 1 } else { index + 1 });
    let after = slope(if index + 2 < z.len() { index + 1 } else { index - 1 });
    let gentler = 0.0_f64.clamp(before.min(after), before.max(after));
    let step = z[index + 1] - z[index];
    let misfit = step - gentler * (x[index + 1] - x[index]);
    0.0_f64.clamp(misfit.min(step), misfit.max(step))
}

fn large_steps(series: &Series) -> Vec<Jump> {
    let z = &series.z[..];
    let count = z.len() - 1;
    let usual = scale_of(count, |index| misfit(series, index)).max(series.least_scale);
    let is_large = |&index: &usize| {
        let rise = misfit(series, index).abs();
        // The quieter side sets the scale, since the other may be the fault.
        let is_alone = |side: Range<usize>| {
            let small = side.clone().filter(|&k| LARGE * misfit(series, k).abs() < rise);
            2 * small.count() > side.len()
        };
        let lag = series.lag_after(index);
        rise > LARGE * usual
            && (is_alone(index.saturating_sub(BRIEF)..index)
                || is_alone(index + 1..count.min(index + 1 + BRIEF)))
            && (lag <= 2 || rise > CLEAR * series.change_over(lag))
    };
    let may_be_large = |&index: &usize| (z[index + 1] - z[index]).abs() > LARGE * usual;
    let all = (0..count).into_par_iter().with_min_len(1 << 14);
    let mut jumps: Vec<Jump> = Vec::new();
    for from in all.filter(may_be_large).filter(is_large).collect::<Vec<_>>() {
        let rise = misfit(series, from);
        match jumps.last_mut() {
            Some(last) if last.to == from && last.rise * rise > 0.0 => {
                last.to += 1;
                last.rise += rise;
            }
            _ => jumps.push(Jump { from, to: from + 1, rise }),
        }
    }
    jumps
}

/// The fewest jumps from the `first` on that cancel within `longest` places, and their rank: the
/// length of their run, plus the share of its height that they leave.
fn pair(
    series: &Series,
    jumps: &[Jump],
    first: usize,
    longest: usize,
) -> Option<(Range<usize>, f64)> {
    let entry = jumps[first];
    let mut sum = entry.rise;
    for (last, exit) in jumps.iter().enumerate().skip(first + 1).take(2 * BRIEF) {
        let length = exit.from + 1 - entry.to;
        if length > longest || has_lasted(length, series.len(), 1) {
            break;
        }
        sum += exit.rise;
        // A fault may drift, so that its jumps differ though the series goes on where it left off.
        let change = series.z[exit.to] - series.z[entry.from];
        let left = sum.abs().min(change.abs()) / entry.rise.abs().min(exit.rise.abs());
        if left < RETURN && is_displaced(series, entry.from + 1..exit.to) {
            return Some((first..last + 1, length as f64 + left));
        }
    }
    None
}

/// The runs that lie in no other.
fn outermost(mut runs: Vec<Range<usize>>) -> Vec<Range<usize>> {
    runs.sort_by_key(|run| (run.start, std::cmp::Reverse(run.end)));
    runs.dedup_by(|inner, outer| inner.end <= outer.end);
    runs
}

/// Whether a run lies off the chord between its neighbours, further than the series usually bends
/// over its length, while what is beside it does not. Two jumps of different faults fail this.
fn is_displaced(series: &Series, run: Range<usize>) -> bool {
    if is_between_faults(series, &run) {
        return false;
    }
    if run.len() == 1 {
        return true;
    }
    let offset = series.off_chord(run.clone());
    let stride = run.len() / (BRIEF * FEW) + 1;
    let sample = run.clone().step_by(stride).chain(run.clone().rev().step_by(stride));
    let sizes = || sample.clone().map(|index| offset(index).abs());
    let height = median_of(sizes());
    let off = sizes().filter(|&size| size > RETURN * height).count();
    let is_on_chord = |reach: usize| {
        let before = median_of((0..run.start).rev().take(reach).map(&offset));
        let after = median_of((run.end..series.len()).take(reach).map(&offset));
        before.abs().max(after.abs()) < 0.5 * height
    };
    // A run that fills much of a short series is in most of its bends.
    let bend = || match run.len() <= BRIEF && run.len() as f64 > TAIL * series.len() as f64 {
        true => series.bend_beside(&run),
        false => series.bend_over(run.len() + 1),
    };
    off as f64 >= ALL_ROUND * sizes().count() as f64
        && is_on_chord(FEW / 2)
        && is_on_chord(run.len().clamp(FEW / 2, 2 * BRIEF))
        && height > CLEAR * bend()
}

/// Whether jumps on both sides of a short run lead back to its level, as they do from two faults.
fn is_between_faults(series: &Series, run: &Range<usize>) -> bool {
    let z = &series.z;
    let level = 0.5 * (z[run.start] + z[run.end - 1]);
    let height = (level - 0.5 * (z[run.start - 1] + z[run.end])).abs();
    let is_mostly_level = |side: Range<usize>| {
        let alike = side.clone().filter(|&index| (z[index] - level).abs() < 0.5 * height);
        2 * alike.count() > side.len()
    };
    let has_jump = |side: Range<usize>| {
        z[side].windows(2).any(|pair| (pair[1] - pair[0]).abs() > 0.5 * height)
    };
    let before = run.start.saturating_sub(2 * BRIEF)..run.start;
    let after = run.end..z.len().min(run.end + 2 * BRIEF);
    run.len() <= BRIEF
        && has_jump(before.clone())
        && has_jump(after.clone())
        && (is_mostly_level(before) || is_mostly_level(after))
}

/// The run, unless its jumps are only the steepest part of a peak.
fn judged(series: &Series, run: Range<usize>) -> Option<Group> {
    let outline = Outline::of(series, run.clone());
    let offset = series.off_chord(run.clone());
    let level = median_of(run.clone().map(&offset));
    // Its own shape may hide the rims of a long run from the outline.
    let top = quantile(run.clone().map(|index| offset(index).abs()), ALL_ROUND);
    let rims = [run.start, run.end - 1].map(|index| offset(index).abs());
    let is_cut = run.len() > BRIEF && rims.iter().all(|&rim| rim > 0.5 * top);
    let height = if level.abs() > RETURN * top { level } else { outline.height };
    (outline.is_abrupt() || is_cut).then(|| series.group(EventKind::Jump, run, height))
}

/// A few values at either end that a jump cuts off have had no time to come back.
fn loose_ends(series: &Series, open: &mut Vec<Jump>) -> Vec<Group> {
    let count = series.len();
    let most = (MOST_STRAYS * count as f64) as usize;
    let is_level = |run: &Range<usize>, jump: &Jump| {
        let rise = jump.rise;
        let is_near =
            |index: usize| (series.z[index] - series.z[run.start]).abs() < RETURN * rise.abs();
        run.len() <= most && run.clone().all(is_near) && lasting(series, jump).is_some()
    };
    let mut ends = Vec::new();
    if let Some(jump) = open.last().filter(|jump| is_level(&(jump.to..count), jump)) {
        ends.push(series.group(EventKind::Jump, jump.from + 1..count, jump.rise));
        open.pop();
    }
    if let Some(jump) = open.first().filter(|jump| is_level(&(0..jump.from + 1), jump)) {
        ends.push(series.group(EventKind::Jump, 0..jump.to, -jump.rise));
        open.remove(0);
    }
    ends
}

/// The jump as a step, if most of it is still there some way off.
fn lasting(series: &Series, jump: &Jump) -> Option<Group> {
    let z = &series.z;
    let is_there = |reach: usize, slack: f64| {
        let before = median_of((0..=jump.from).rev().take(reach).map(|index| z[index]));
        let after = median_of((jump.to..z.len()).take(reach).map(|index| z[index]));
        ((after - before) / jump.rise - 1.0).abs() < slack
    };
    let is_lasting = is_there(FEW / 2, 0.5) && is_there(2 * BRIEF, RETURN);
    is_lasting.then(|| series.group(EventKind::Step, jump.from..jump.to + 1, jump.rise))
}
