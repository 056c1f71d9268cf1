//! The automatic fit: one model, one score, one loop and two starts. `docs/model.md` has the equations.

mod agreement;
mod bridges;
mod budget;
mod ends;
mod estimate;
mod field;
mod handover;
mod knots;
mod model;
mod noise;
mod prediction;
mod readings;
mod sampling;
mod score;
mod search;
mod starts;
#[cfg(test)]
mod tests;
mod tuning;
mod widths;

use rayon::prelude::*;

use self::estimate::Estimate;
pub(crate) use self::handover::{Choice, Variances};
pub use self::handover::{Chosen, PriorReading};
use self::prediction::Predictor;
pub(crate) use self::sampling::{Look, choose};
use self::score::scores;
use self::tuning::{HOPELESS, PART_PRICE, ROUNDS};
use crate::data::Layout;
use crate::monitor::Monitor;
use crate::sites::Points;
use crate::{Error, Options, Result};

/// The points, and what the caller has fixed.
#[derive(Clone, Copy)]
struct Task<'a> {
    points: &'a Points,
    options: &'a Options,
    layout: &'a Layout,
    /// Whether a point can be an outlier.
    is_robust: bool,
}

/// An estimate on its way from one start.
struct Run {
    estimate: Estimate,
    predictor: Predictor,
    is_still: bool,
}

/// The loop. Each start goes through cycles until it is still, and the best score wins.
fn best_estimate(task: Task, monitor: &mut Monitor) -> Result<Estimate> {
    let (stiff, supple) = rayon::join(|| starts::stiff(task), || starts::supple(task, 1.0));
    let mut runs = vec![stiff?, supple?];
    for cycle in 0..ROUNDS {
        monitor.reach(0.8 * cycle as f64 / (cycle + 1) as f64);
        monitor.pulse()?;
        let lag = hopeless_lag(task, &runs, cycle == 0);
        keep_within(&mut runs, task, lag);
        let moving = runs.par_iter_mut().filter(|run| !run.is_still);
        moving.try_for_each(|run| run.cycle(task, cycle == 0))?;
        if runs.iter().all(|run| run.is_still) {
            break;
        }
    }
    keep_within(&mut runs, task, 0.0);
    let best = runs.pop().map(|run| run.estimate);
    best.ok_or_else(|| Error::data("the values give no model; look for extreme ones"))
}

impl Run {
    /// The model for the weights, and then the weights for the model.
    fn cycle(&mut self, task: Task, is_first: bool) -> Result<()> {
        let Self { estimate, predictor, .. } = self;
        let before = estimate.clone();
        if !is_first {
            estimate.restore_shape(task.points, &before.errors());
        }
        estimate.unmask(task, predictor)?;
        estimate.noise.choose_district(&estimate.prediction.left_out, &estimate.inliers);
        let need = search::improve(task, estimate, predictor, is_first)?;
        estimate.reweigh(task, predictor, need, ROUNDS)?;

        let scores = scores(task.points, &[&before, estimate]);
        let gain = (scores[0] - scores[1]) / estimate.count();
        self.is_still = is_still(task, estimate, gain, is_first);
        if gain * estimate.count() < -before.slack(estimate) {
            self.estimate = before;
            self.is_still = true;
        }
        Ok(())
    }

    fn new(task: Task, estimate: Estimate) -> Self {
        let predictor = Predictor::covering(task.points, estimate.model.basis());
        Self { estimate, predictor, is_still: false }
    }
}

/// Whether another cycle is not worth its work, after one with this `gain` for each inlier.
fn is_still(task: Task, estimate: &Estimate, gain: f64, is_first: bool) -> bool {
    let work = estimate.work(task.points);
    let expected = match is_first {
        false => gain,
        // It has yet to try a bandwidth that varies.
        true if work.is_costly() => return false,
        true if work.is_quick() || estimate.model.field.is_some() => gain.abs(),
        // One bandwidth is found in one cycle, so the next gains a small part of what that did.
        true => gain.abs() / 30.0,
    };
    expected < work.tolerance() + 1.0 / estimate.count()
}

/// How far a run can be behind and still catch up. After its first cycle it can only do so through
/// the points on which the runs disagree.
fn hopeless_lag(task: Task, runs: &[Run], is_first: bool) -> f64 {
    let count = task.points.len() as f64;
    let disputed = runs[0].estimate.disputes(&runs[runs.len() - 1].estimate);
    let lag = if is_first { HOPELESS[task.points.dimensions - 1] } else { 0.1 * HOPELESS[1] };
    let most = if is_first
        || (runs.iter().all(|run| run.estimate.work(task.points).is_quick())
            && runs.iter().any(|run| run.estimate.model.field.is_some()))
    {
        f64::INFINITY
    } else {
        PART_PRICE * (3.0 + 10.0 * disputed)
    };
    most.min(lag * count + 100.0 * PART_PRICE)
}

/// Drops the runs whose score is more than `lag` behind the best.
fn keep_within(runs: &mut Vec<Run>, task: Task, lag: f64) {
    if runs.len() > 1 {
        let scores = scores(task.points, &Vec::from_iter(runs.iter().map(|run| &run.estimate)));
        let best = scores.iter().copied().fold(f64::INFINITY, f64::min);
        let mut scores = scores.into_iter();
        runs.retain(|_| scores.next().is_some_and(|score| score <= best + lag));
    }
}
