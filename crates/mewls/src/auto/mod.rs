//! The automatic fit: one model, one score, one loop and two starts. `docs/model.md` has the equations.

mod agreement;
mod bridges;
mod budget;
mod ends;
mod estimate;
mod field;
mod handover;
mod held_out;
mod holes;
mod knots;
mod model;
mod noise;
mod prediction;
mod readings;
mod sampling;
mod score;
mod search;
mod seasons;
mod starts;
#[cfg(test)]
mod tests;
mod trials;
mod tuning;
mod volume;
mod widths;

use rayon::prelude::*;

use self::estimate::Estimate;
pub(crate) use self::handover::{Choice, Variances};
pub use self::handover::{Chosen, PriorReading};
pub(crate) use self::held_out::Deferred;
use self::prediction::Predictor;
pub(crate) use self::sampling::{Look, choose};
pub(crate) use self::score::of_errors;
use self::score::scores;
use self::tuning::{HOPELESS, PART_PRICE, ROUNDS, SECOND_CYCLE};
pub(crate) use self::volume::{VolumeChoice, choose_volume};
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
    /// What its next cycle is expected to gain. That of the first is not known.
    prospect: f64,
}

/// The loop. Each start goes through cycles until it is still, and the best score wins.
fn best_estimate(task: Task, monitor: &mut Monitor) -> Result<Estimate> {
    let (sheet, supple) = rayon::join(|| starts::sheet(task), || starts::supple(task, 1.0));
    let supple = supple?;
    let mut runs = Vec::from_iter(starts::stiff(task, sheet?, &supple.estimate)?);
    runs.push(supple);
    for cycle in 0..ROUNDS {
        monitor.reach(0.8 * cycle as f64 / (cycle + 1) as f64);
        monitor.pulse()?;
        let disputes = runs[0].estimate.disputes(&runs[runs.len() - 1].estimate);
        keep_within(&mut runs, task, |run| run.greatest_lag(task, disputes));
        if runs.iter().all(|run| run.is_still(task)) {
            break;
        }
        runs.par_iter_mut()
            .filter(|run| !run.is_still(task))
            .try_for_each(|run| run.cycle(task))?;
    }
    keep_within(&mut runs, task, |_| 0.0);
    let best = runs.pop().map(|run| run.estimate);
    best.ok_or_else(|| Error::data("the values give no model; look for extreme ones"))
}

impl Run {
    fn new(task: Task, estimate: Estimate) -> Self {
        let predictor = Predictor::covering(task.points, estimate.model.basis());
        Self { estimate, predictor, prospect: f64::INFINITY }
    }

    fn cycle(&mut self, task: Task) -> Result<()> {
        let Self { estimate, predictor, prospect } = self;
        let is_first = prospect.is_infinite();
        let before = estimate.clone();
        if !is_first {
            estimate.restore_shape(task.points, &before.errors());
        }
        estimate.unmask(task, predictor)?;
        estimate.noise.choose_district(&estimate.prediction.left_out, &estimate.inliers);
        estimate.refit(task, predictor)?;

        let scores = scores(task.points, &[&before, estimate]);
        let gain = scores[0] - scores[1];
        let share = if is_first && estimate.model.field.is_none() { SECOND_CYCLE } else { 1.0 };
        // A first cycle that loses has still moved far, by its unmasking, so the next may gain as much.
        *prospect = share * if is_first { gain.abs() } else { gain };
        if gain < -before.slack(estimate) {
            *estimate = before;
            *prospect = 0.0;
        }
        Ok(())
    }

    /// Whether another cycle is not worth its work.
    fn is_still(&self, task: Task) -> bool {
        self.prospect < 1.0 + self.estimate.count() * self.estimate.work(task.points).tolerance()
    }

    /// How far it can be behind and still catch up. After its first cycle, it must do so by a bandwidth
    /// that varies, or through the points on which the runs disagree.
    fn greatest_lag(&self, task: Task, disputes: f64) -> f64 {
        let hopeless = HOPELESS[task.points.dimensions - 1] * task.points.len() as f64;
        if self.prospect.is_infinite() {
            return hopeless + 100.0 * PART_PRICE;
        }
        let of_field =
            f64::from(self.estimate.model.field.is_some()) * 2.0 * self.prospect.max(0.0);
        (of_field + 10.0 * PART_PRICE * disputes).min(0.1 * hopeless + 100.0 * PART_PRICE)
    }
}

/// Drops the runs whose score is further behind the best than their `lag`.
fn keep_within(runs: &mut Vec<Run>, task: Task, lag: impl Fn(&Run) -> f64) {
    if runs.len() > 1 {
        let scores = scores(task.points, &Vec::from_iter(runs.iter().map(|run| &run.estimate)));
        let best = scores.iter().copied().fold(f64::INFINITY, f64::min);
        let mut scores = scores.into_iter();
        runs.retain(|run| scores.next().is_some_and(|score| score <= best + lag(run)));
    }
}
