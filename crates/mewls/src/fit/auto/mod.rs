//! The automatic choices: one model, one loop and two starts, as `docs/automatic.md` describes.
//! Every part is judged by how well it predicts each point from the others.

mod agreement;
mod annealing;
mod bridges;
mod ends;
mod estimate;
mod field;
mod finish;
mod knots;
mod loss;
mod model;
mod noise;
mod readings;
mod selection;
mod starts;
mod tuning;
mod variance;
mod widths;

pub(super) use self::finish::Choice;

use self::estimate::Estimate;
use self::tuning::{CHEAP, HOPELESS, HOPELESS_A_POINT, INTERPOLATING, ROUNDS};
use super::layout::Layout;
use super::monitor::Monitor;
use crate::points::Points;
use crate::{Cluster, Options, Result, Smoothing, Target};

/// The points, and what the caller has fixed.
#[derive(Clone, Copy)]
struct Task<'a> {
    points: &'a Points,
    options: &'a Options,
    layout: &'a Layout,
}

impl Task<'_> {
    fn smoothing(&self) -> Option<f64> {
        if let Smoothing::Fixed(value) = self.options.smoothing { Some(value) } else { None }
    }

    /// A plane passes through most of a handful of points, whichever they are.
    fn is_robust(&self) -> bool {
        self.options.target != Target::Ratio(1.0)
            && self.points.len() > 2 * (self.points.dimensions + 1)
    }
}

/// The best model of some points.
pub(super) struct Found<'a> {
    task: Task<'a>,
    /// The points, if they had to be read anew.
    reread: Option<Points>,
    estimate: Estimate,
    /// The ends of a short curve that the data cannot decide.
    ends: Vec<Cluster>,
}

pub(super) fn search<'a>(
    points: &'a Points,
    layout: &'a Layout,
    options: &'a Options,
    monitor: &mut Monitor,
) -> Result<Found<'a>> {
    let task = Task { points, options, layout };
    let first = from_starts(task, monitor)?;
    let reread = readings::reread(points, &first.0);
    let (estimate, ends) = match &reread {
        Some(points) => from_starts(Task { points, ..task }, monitor)?,
        None => first,
    };
    Ok(Found { task, reread, estimate, ends })
}

fn from_starts(task: Task, monitor: &mut Monitor) -> Result<(Estimate, Vec<Cluster>)> {
    // The stiff start's small fits leave the other threads idle.
    let mut supple = Err(crate::Error::Cancelled);
    let stiff = rayon::in_place_scope(|scope| {
        scope.spawn(|_| supple = starts::supple(task));
        starts::stiff(task, monitor)
    })?;
    let supple = supple?;
    let starts = [stiff.with_shape(task.points), supple].map(|mut start| {
        if let (Some(stretch), [first, second]) = (task.options.stretch, start.model.basis().axes())
        {
            start.model.aspect = (stretch * first.length() / second.length()).sqrt();
        }
        start.begun(task.points, !task.is_robust())
    });
    let mut best = converge(task, starts.into_iter().collect::<Result<_>>()?, monitor)?;
    let ends = ends::undecided(task, &best);
    if ends.iter().any(|end| end.kept) {
        // No model predicts such an end, so the score would take its miss for noise and flatten the rest.
        let mut start = starts::supple(task)?;
        start.model.level *= INTERPOLATING;
        best = start.begun(task.points, true)?;
    }
    Ok((best, ends))
}

/// The loop: the model for the weights, and then the weights for the model, until both are still.
/// The starts run side by side, and the one with the best score is kept.
fn converge(task: Task, mut running: Vec<Estimate>, monitor: &mut Monitor) -> Result<Estimate> {
    let points = task.points;
    let mut finished: Vec<Estimate> = Vec::new();
    for cycle in 0..ROUNDS {
        if running.is_empty() {
            break;
        }
        let merits = merits(points, running.iter().chain(&finished));
        let lag = HOPELESS + HOPELESS_A_POINT[cycle.min(1)] * points.len() as f64;
        let least = merits.iter().copied().fold(f64::MIN, f64::max) - lag;
        // Only after its first cycle does the supple start show the worth of a curve's narrow peak.
        let is_spared = |start: usize| cycle == 0 && points.dimensions == 1 && start == 1;
        let mut hopes = (0..merits.len()).map(|start| merits[start] >= least || is_spared(start));
        running.retain(|_| hopes.next() == Some(true));
        for before in std::mem::take(&mut running) {
            let mut estimate =
                if cycle > 0 { before.clone().with_shape(points) } else { before.clone() };
            estimate.unmask(points)?;
            estimate.noise.district =
                variance::best_district(points, &estimate.prediction.misses, &estimate.trust);
            estimate.model = selection::improved(task, &estimate, cycle == 0, monitor)?;
            estimate.settle(points, monitor)?;
            if estimate.is_worse_than(&before) {
                finished.push(before);
            } else if (cycle > 0 || estimate.model.cost() > CHEAP / 2.0)
                && estimate.is_near(&before)
            {
                finished.push(estimate);
            } else {
                running.push(estimate);
            }
        }
        monitor.reach(0.8 * (cycle + 1) as f64 / (cycle + 2) as f64);
    }
    finished.append(&mut running);
    let merits = merits(points, finished.iter());
    let best = (0..merits.len()).max_by(|&a, &b| merits[a].total_cmp(&merits[b]));
    let best = best.ok_or(crate::Error::data("the values give no model; look for extreme ones"))?;
    Ok(finished.swap_remove(best))
}

fn merits<'a>(points: &Points, estimates: impl Iterator<Item = &'a Estimate>) -> Vec<f64> {
    let all: Vec<_> = estimates.collect();
    if all.len() == 1 {
        return vec![0.0];
    }
    let trust = |point: usize| all.iter().map(|rival| rival.trust[point]).fold(1.0, f64::min);
    let shared: Vec<f64> = (0..points.len()).map(trust).collect();
    all.iter().map(|own| own.merit(points, &shared)).collect()
}
