//! The stiff start: graduated fits from a plane on, with one noise and one stiffness, so that no
//! cluster of outliers can bend the surface towards itself.

use super::estimate::Estimate;
use super::knots::Knots;
use super::model::Model;
use super::noise::Noise;
use super::tuning::*;
use super::{Task, agreement};
use crate::Result;
use crate::fit::leave_one_out::Miss;
use crate::fit::monitor::Monitor;
use crate::linear::dot;
use crate::points::Points;

/// The likeliest of ever finer grids. What a coarse one got wrong in places is then done anew there.
pub(super) fn sheet(task: Task, monitor: &mut Monitor) -> Result<Estimate> {
    let points = task.points;
    let count = points.len() as f64;
    let near_middle = |values: &[f64]| (-dot(values, values) / values.len() as f64).exp();
    let trust = points.values.chunks(points.width()).map(near_middle).collect();
    let model =
        Model::new(Knots::new(&task.layout.coarsest()?, points), count, 2.0, task.smoothing());
    let mut estimate = Estimate::new(model, Noise::new(points, 0.5, true), trust);
    let mut best = estimate.clone();
    let given = task.layout.fixed.as_ref().map_or(usize::MAX, |basis| 2 * basis.size());
    let most = given.min(STIFF_CONTROL);
    let mut failures = 0;
    // Until the noise is well under the spread, a finer grid may yet find a wave.
    let is_found = |estimate: &Estimate| estimate.variance() < FOUND * points.width() as f64;
    while failures < PATIENCE[usize::from(is_found(&estimate))] {
        settle(points, &mut estimate, monitor)?;
        failures += 1;
        if estimate.score > best.score + PART_PRICE + 2.0 * STILL * count {
            best = estimate.clone();
            failures = 0;
        }
        let model = &mut estimate.model;
        let mut finer =
            (1..=ROUNDS as i32).map(|steps| model.knots.scaled([GROWTH.powi(steps); 2]));
        let finer = finer.find(|knots| knots.basis != model.knots.basis);
        let Some(knots) =
            finer.filter(|knots| knots.basis.size() <= most.min(model.points as usize / 2))
        else {
            break;
        };
        // Each grid starts supple enough to use its knots.
        model.level *= (model.points / model.spectrum(1.5 * knots.spans[1])).min(1.0);
        model.knots = knots;
    }
    settle(points, &mut best, monitor)?;
    for _ in 0..2 {
        let Some(better) = reheated(points, &best, monitor)? else { break };
        best = better;
    }
    Ok(best)
}

/// Alternates the weights and Fellner and Schall's update, which makes the penalty's energy σ² for
/// each degree of freedom.
fn settle(points: &Points, estimate: &mut Estimate, monitor: &mut Monitor) -> Result<()> {
    for _ in 0..ROUNDS {
        monitor.pulse()?;
        let change = estimate.reweigh(points)?;
        let prediction = &estimate.prediction;
        let freedom = (prediction.freedom() - 1.0 - points.dimensions as f64).max(0.1);
        let energy = prediction.energies.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let step = (CAUTION * estimate.variance() * freedom / energy).clamp(0.1, CAUTION);
        let frequency = prediction.frequency(points);
        estimate.model = estimate.model.with_length(2.0 * SMOOTH_SHAPE / frequency, frequency);
        // A plane asks for endless stiffness, from which no search would find its way back.
        estimate.model.level *=
            step.min(PLANE_STIFFNESS * estimate.model.points / estimate.model.spectrum(1.0));
        if change < 3.0 * STILL && step.ln().abs() < GROWTH.ln() {
            break;
        }
    }
    Ok(())
}

/// `before` with no trust in the points within some `rings` of neighbours around the `seeds`.
fn cleared(
    points: &Points,
    before: &Estimate,
    seeds: Vec<f64>,
    rings: i32,
) -> (Estimate, Vec<bool>) {
    let near = points.neighbours.blurred(seeds, rings as usize);
    let places: Vec<bool> =
        near.into_iter().map(|share| share > 2.0 / 9.0_f64.powi(rings)).collect();
    let mut estimate = before.clone();
    (0..points.len()).filter(|&point| places[point]).for_each(|point| estimate.set(point, false));
    (estimate, places)
}

/// The trust of `after` in each connected part of the `places` whose points `gain`, and of `before`
/// in the others.
fn merged(
    points: &Points,
    before: &Estimate,
    mut after: Estimate,
    places: &[bool],
    gains: &[f64],
) -> Estimate {
    let parts = points.neighbours.groups(places, usize::MAX, |_, _| true);
    let is_worse = |part: &Vec<usize>| part.iter().map(|&k| gains[k]).sum::<f64>() <= 0.0;
    for point in parts.into_iter().filter(is_worse).flatten() {
        after.trust[point] = before.trust[point];
        after.weights[point] = before.weights[point];
    }
    after
}

/// A coarse grid may have lost a narrow hill or a corner among outliers. There, this lets the noise
/// fall anew from the spread of the values, and keeps what is likelier.
fn reheated(points: &Points, cold: &Estimate, monitor: &mut Monitor) -> Result<Option<Estimate>> {
    let purity = cold.purity();
    let groups = agreement::groups(points, &cold.trust, &cold.offsets(), AGREEMENT);
    let mut trust = cold.trust.clone();
    groups.into_iter().flatten().for_each(|point| trust[point] = purity);
    let is_lost = |(trust, miss): (f64, &Miss)| {
        f64::from(trust < LOST * purity || LOST * miss.suppleness * (1.0 - purity) > 1.0)
    };
    let seeds =
        points.neighbours.blurred(trust, 3).into_iter().zip(&cold.prediction.misses).map(is_lost);
    let (mut warm, places) = cleared(points, cold, seeds.collect(), 2);
    if !places.contains(&true) {
        return Ok(None);
    }
    warm.model.level /= CAUTION.powi(2);
    let mut heated = points.clone();
    let mut variance = 0.25 * points.width() as f64;
    while variance > cold.variance().max(1e-6) {
        let precision = cold.variance().max(f64::EPSILON) / variance;
        for point in (0..points.len()).filter(|&point| places[point]) {
            heated.precisions[point] = precision * points.precisions[point];
        }
        monitor.pulse()?;
        warm.reweigh(&heated)?;
        variance /= COOLING;
    }
    settle(points, &mut warm, monitor)?;
    let gains: Vec<f64> =
        warm.scores.iter().zip(&cold.scores).map(|(after, before)| after - before).collect();
    let mut best = merged(points, cold, warm, &places, &gains);
    settle(points, &mut best, monitor)?;
    Ok((best.score > cold.score + 1.0).then_some(best))
}
