//! Faults that the caller says lie on one side, and that may be as common as good values, as clouds are.
//!
//! No median sees through those. So we seek the likeliest path through the points, by Viterbi's
//! method: those on it are a smooth curve with noise, and those that it skips lie under it.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::Series;
use crate::events::EventKind;
use crate::events::scale::spread;
use crate::events::tuning::{
    ALL_ROUND, BRIEF, DEPTH_SHAPE, DEPTH_UNIT, FEW, RETURN, RUN_COST, TAIL_FREEDOM,
};
use crate::events::verdict::Group;
use crate::stats::quantile;

/// The longest run that the path can skip.
const LONGEST: usize = 2 * BRIEF;
/// The noise and the bending are chosen on this many points.
const TRIAL: usize = 512;

/// The values, turned so that the faults lie below, and what is assumed of them.
#[derive(Clone, Copy)]
struct Model<'a> {
    series: &'a Series<'a>,
    sign: f64,
    noise: f64,
    /// The variance that the slope gains in one spacing, over that of the noise.
    bending: f64,
    /// The range of the values, in units of the noise.
    range: f64,
}

/// A path up to a point, with a Kalman filter's estimate of the curve there, in units of the noise.
#[derive(Clone, Copy)]
struct Path {
    /// The negative log-likelihood.
    cost: f64,
    /// Its last entry in the list of all steps.
    step: usize,
    level: f64,
    slope: f64,
    /// The variance of the level, its covariance with the slope, and the slope's variance.
    spread: [f64; 3],
}

/// The runs that lie off the envelope, towards this `sign`.
pub(super) fn find(series: &Series, sign: f64) -> Vec<Group> {
    let z = &series.z;
    let sample = || spread(z.len()).map(|index| z[index]);
    let range = quantile(sample(), 0.95) - quantile(sample(), 0.05);
    // Second differences have √6 times the noise, and a fifth of them lie under 0.253 of that.
    let bends = spread(z.len() - 2).map(|k| (z[k] - 2.0 * z[k + 1] + z[k + 2]).abs());
    let most_noise = quantile(bends, 0.2) / (0.253 * 6.0_f64.sqrt());
    let model = |trial: i32| {
        let noise = (most_noise * 0.6_f64.powi(trial % 4)).max(series.least_scale);
        let bending = 4.0_f64.powi(trial / 4 - 4);
        Model { series, sign, noise, bending, range: (range / noise).max(BRIEF as f64) }
    };
    let margin = z.len().saturating_sub(TRIAL) / 2;
    let cost = |model: &Model| model.likeliest(margin..z.len() - margin).0;
    let trials = (0..32).into_par_iter().map(model).map(|model| (cost(&model), model));
    let (_, best) = trials.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are trials");

    let mut end = z.len();
    let mut runs = Vec::new();
    for start in best.likeliest(0..z.len()).1.into_iter().map(|kept| kept + 1).chain([0]) {
        // Values that overflow leave no path at all.
        runs.extend((start < end && end - start < z.len()).then_some(start..end));
        end = start.saturating_sub(1);
    }
    // Among many plain faults, those whose rims happen to be gentle are faults too.
    let abrupt = runs.iter().filter(|run| is_abrupt(series, run)).count();
    runs.retain(|run| abrupt > FEW || is_abrupt(series, run));
    let group =
        |run: Range<usize>| series.group(EventKind::Jump, run.clone(), sign * depth(series, &run));
    runs.into_iter().map(group).collect()
}

fn depth(series: &Series, run: &Range<usize>) -> f64 {
    (run.clone().map(series.off_chord(run.clone())).sum::<f64>() / run.len() as f64).abs()
}

/// Whether both rims bend sharply. A valley of the curve itself is entered by degrees.
fn is_abrupt(series: &Series, run: &Range<usize>) -> bool {
    let z = &series.z;
    let bend = |k: usize| Some((z.get(k.checked_sub(1)?)? - 2.0 * z.get(k)? + z.get(k + 1)?).abs());
    let rim = |pair: [usize; 2]| pair.into_iter().filter_map(bend).reduce(f64::max);
    let rims = [rim([run.start.wrapping_sub(1), run.start]), rim([run.end - 1, run.end])];
    let depth = depth(series, run);
    let mut shares = rims.into_iter().flatten().map(|rim| rim / depth);
    // On a steep flank, sharp bends bound points that are hardly off their chord.
    let rise = z[run.end.min(z.len() - 1)] - z[run.start.saturating_sub(1)];
    depth > RETURN * rise.abs()
        && shares.clone().all(|share| share > RETURN)
        && shares.any(|share| share > ALL_ROUND)
}

impl Model<'_> {
    fn x(&self, index: usize) -> f64 {
        (self.series.x[index] - self.series.x[0]) / self.series.spacing
    }

    fn z(&self, index: usize) -> f64 {
        -self.sign * self.series.z[index] / self.noise
    }

    /// The cost of the likeliest path through some `points`, and the points on it, from the last.
    fn likeliest(&self, points: Range<usize>) -> (f64, Vec<usize>) {
        // Each step is a point, and the step before it.
        let mut steps: Vec<(usize, Option<usize>)> = Vec::new();
        let mut recent: VecDeque<Vec<Path>> = VecDeque::new();
        let mut best = (f64::INFINITY, None);
        for to in points.clone() {
            let mut paths: Vec<(Path, Option<usize>)> = Vec::new();
            paths.extend(
                self.level_skip(points.start..to, to).map(|cost| (self.begun(to, cost), None)),
            );
            for (earlier, from) in recent.iter().zip((points.start..to).rev()) {
                let Some(skip) = self.skip(from, to) else { continue };
                let onward = earlier.iter().map(|path| (self.extended(path, from, to), path.step));
                let likeliest = onward.min_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
                paths.extend(
                    likeliest
                        .map(|(path, step)| (Path { cost: path.cost + skip, ..path }, Some(step))),
                );
            }
            let rest = self.level_skip(to + 1..points.end, to).unwrap_or(f64::INFINITY);
            let record = |(path, before): (Path, Option<usize>)| {
                if path.cost + rest < best.0 {
                    best = (path.cost + rest, Some(steps.len()));
                }
                steps.push((to, before));
                Path { step: steps.len() - 1, ..path }
            };
            recent.push_front(paths.into_iter().map(record).collect());
            recent.truncate(LONGEST);
        }
        let kept = std::iter::successors(best.1, |&step| steps[step].1).map(|step| steps[step].0);
        (best.0 + points.len() as f64 * self.noise.ln(), kept.collect())
    }

    fn begun(&self, index: usize, cost: f64) -> Path {
        let spread = [1.0, 0.0, (self.range / BRIEF as f64).powi(2)];
        Path { cost, step: 0, level: self.z(index), slope: 0.0, spread }
    }

    /// One step of the filter for an integrated random walk, whose errors are Student's.
    fn extended(&self, path: &Path, from: usize, to: usize) -> Path {
        let way = self.x(to) - self.x(from);
        let gain = self.bending * way;
        let [level, both, slope] = path.spread;
        let level = level + way * (2.0 * both + way * (slope + gain / 3.0));
        let both = both + way * (slope + gain / 2.0);
        let variance = level + 1.0;
        let error = self.z(to) - path.level - path.slope * way;
        let surprise = (TAIL_FREEDOM + 1.0) * (error * error / variance / TAIL_FREEDOM).ln_1p();
        Path {
            cost: path.cost + 0.5 * ((std::f64::consts::TAU * variance).ln() + surprise),
            step: path.step,
            level: self.z(to) - error / variance,
            slope: path.slope + both / variance * error,
            spread: [level / variance, both / variance, slope + gain - both * both / variance],
        }
    }

    /// The cost of skipping the points between two, if they lie under the chord.
    fn skip(&self, from: usize, to: usize) -> Option<f64> {
        let slope = (self.z(to) - self.z(from)) / (self.x(to) - self.x(from));
        self.run_cost(from + 1..to, |k| {
            self.z(from) + slope * (self.x(k) - self.x(from)) - self.z(k)
        })
    }

    /// The same for a few points at an end, which must lie under the point `beside` them.
    fn level_skip(&self, run: Range<usize>, beside: usize) -> Option<f64> {
        if run.len() > FEW { None } else { self.run_cost(run, |k| self.z(beside) - self.z(k)) }
    }

    /// The depths of faults have a gamma distribution.
    fn run_cost(&self, run: Range<usize>, depth: impl Fn(usize) -> f64) -> Option<f64> {
        if run.clone().any(|index| depth(index) < 1.0) {
            return None;
        }
        let unit = DEPTH_UNIT * self.range;
        let norm = unit * (1..DEPTH_SHAPE).product::<i32>() as f64;
        let cost = |depth: f64| depth / unit + (norm / (depth / unit).powi(DEPTH_SHAPE - 1)).ln();
        Some(if run.is_empty() { 0.0 } else { RUN_COST + run.map(depth).map(cost).sum::<f64>() })
    }
}
