//! Where the loop starts: supple, to keep sharp shape, or stiff, to find it among many outliers.

use rayon::prelude::*;

use super::agreement::lost_shape;
use super::estimate::Estimate;
use super::knots::Knots;
use super::model::Model;
use super::noise::Noise;
use super::prediction::{Need, Predictor};
use super::score::scores;
use super::tuning::*;
use super::{Run, Task};
use crate::sites::Points;
use crate::smooth::LeftOut;
use crate::stats::{median_of, quantile};
use crate::vector::dot;
use crate::{Result, Smoothing};

/// A fit that nearly passes through the points, with those near their neighbours' median as inliers.
/// Its bandwidth is this `share` of the points' resolution.
pub(super) fn supple(task: Task, share: f64) -> Result<Run> {
    let points = task.points;
    let (inliers, offsets) = near_median(points, task.is_robust);
    let mut model = plain_model(task)?;
    model.knots = first_knots(task, &model, model.density.powf(1.0 / points.dimensions as f64));
    if task.layout.fixed.is_none() {
        model.knots = model.knots.of_raster(points).unwrap_or(model.knots);
    }
    if task.layout.fixed.is_none() && model.bending.is_none() && points.dimensions == 1 {
        let through = vec![LeftOut { leverage: 1.0, ..LeftOut::default() }; points.len()];
        model.knots = model.knots.following(points, &through, model.knots.spans[1]);
    }
    model.bandwidth = share * model.resolution();
    model.smoothness = 0.5;
    let mut noise = Noise::new(points, 0.02, 0.0);
    noise.allow_rough_places(0.5);
    let mut run = Run::new(task, Estimate::new(model, noise, inliers));
    run.estimate.restore_shape(points, &offsets);
    run.estimate.reassess(task, &mut run.predictor, Need::Fit)?;
    Ok(run)
}

/// Hampel's filter: whether each point is an inlier, and its offset from the median of its neighbours.
pub(super) fn near_median(points: &Points, is_robust: bool) -> (Vec<f64>, Vec<f64>) {
    let each = (0..points.len()).into_par_iter().with_min_len(1024);
    let (offsets, scatters): (Vec<f64>, Vec<f64>) =
        each.map(|point| points.off_median(point)).unzip();
    let usual = quantile(scatters.iter().copied(), 0.5 - 4.0 / points.len() as f64);
    let usual = usual.max(points.squared_step().max(f64::EPSILON).sqrt());
    let is_near = |(offset, scatter): (&f64, f64)| {
        f64::from(!is_robust || offset.abs() <= HAMPEL * scatter.max(usual))
    };
    let inliers = offsets.iter().zip(scatters).map(is_near).collect();
    (inliers, offsets)
}

/// What annealing finds in some of the points.
pub(super) fn sheet(task: Task) -> Result<Estimate> {
    let stride = task.points.len().div_ceil(STIFF_POINTS);
    annealed(Task { points: &task.points.thinned(stride), is_robust: true, ..task })
}

/// That `sheet` with its verdict on all points, unless they are many and it is far behind a `rival`.
pub(super) fn stiff(task: Task, sheet: Estimate, rival: &Estimate) -> Result<Option<Run>> {
    let points = task.points;
    let stride = points.len().div_ceil(STIFF_POINTS);
    let lag =
        0.5 * (sheet.variance() / rival.variance()).ln() + (rival.purity() / sheet.purity()).ln();
    if stride > 1 && lag > 1.0 + HOPELESS[points.dimensions - 1] {
        return Ok(None);
    }
    let mut model = plain_model(task)?;
    model.knots = first_knots(
        task,
        &model,
        sheet.model.knots.spans.iter().product::<f64>().powf(1.0 / points.dimensions as f64),
    );
    model.bandwidth = sheet.model.bandwidth;
    let on_all = |some: &[f64]| {
        let of_point = |k: usize| if k.is_multiple_of(stride) { some[k / stride] } else { 0.0 };
        (0..points.len()).map(of_point).collect()
    };
    let mut run = Run::new(task, Estimate::new(model, sheet.noise, on_all(&sheet.inliers)));
    let Run { estimate, predictor, .. } = &mut run;
    estimate.weights = on_all(&sheet.weights);
    estimate.reweigh(task, predictor, Need::Fit, 2)?;
    // Among many outliers, a long tail of inliers would let them in.
    estimate.noise.allow_rough_places(0.5 * estimate.purity().powi(4));
    estimate.restore_shape(points, &estimate.errors());
    estimate.reassess(task, predictor, Need::Update)?;
    Ok(Some(run))
}

/// Graduated fits from a plane on, with one noise and one bandwidth, so that no cluster of outliers
/// can bend the surface towards itself. Gives the one that scores best.
fn annealed(task: Task) -> Result<Estimate> {
    let points = task.points;
    let near_middle = |values: &[f64]| (-dot(values, values) / values.len() as f64).exp();
    let inliers = points.values.chunks(points.width()).map(near_middle).collect();
    let noise = Noise::new(points, 0.1, 0.4);
    let Run { mut estimate, mut predictor, .. } =
        Run::new(task, Estimate::new(plain_model(task)?, noise, inliers));
    let given = task.layout.fixed.as_ref().map_or(f64::INFINITY, |basis| 2.0 * basis.size() as f64);
    let mut best = estimate.clone();
    let mut failures = 0;
    let mut spans: f64 = 1.0;
    loop {
        let next = (spans + 1.0).max(spans * GROWTH.powi(2 / points.dimensions as i32));
        let finer = estimate.model.with_spans(next);
        let size = next.max(finer.basis.size() as f64);
        let is_last = 2.0 * size > estimate.count().min(CHEAP).min(2.0 * given);
        // Each grid is supple enough to use its knots. All but the last have few rounds, so that the
        // noise falls no faster than the knots grow.
        estimate.model.bandwidth = 0.15 / spans;
        estimate.reweigh(
            task,
            &mut predictor,
            Need::Trial,
            if is_last { ROUNDS } else { ROUNDS / 2 },
        )?;
        let margin = PART_PRICE + 2.0 * STILL * points.len() as f64;
        let has_gained = spans == 1.0
            || matches!(scores(points, &[&best, &estimate])[..], [before, after] if before - after > margin);
        failures = if has_gained { 0 } else { failures + 1 };
        if has_gained {
            best = estimate.clone();
        }
        // Until the noise is well under the spread, a finer grid may yet find a wave.
        let patience = if estimate.variance() < 0.05 * points.width() as f64 { 2 } else { 5 };
        if is_last || failures >= patience {
            return reheated(task, best);
        }
        spans = next;
        estimate.model.knots = finer;
    }
}

/// Coarse knots may have lost a narrow hill or a corner among outliers. Where inliers are scarce, this
/// lets the noise fall anew from the spread of the values, and keeps the result where it is likelier.
fn reheated(task: Task, cold: Estimate) -> Result<Estimate> {
    let points = task.points;
    let purity = cold.purity();
    let mut inliers = cold.inliers.clone();
    lost_shape(points, &inliers, &cold.errors())
        .into_iter()
        .for_each(|point| inliers[point] = purity);
    let is_lost = |share: f64| f64::from(share < LOST * purity);
    let lost = points.neighbours.blurred(inliers, 3).into_iter().map(is_lost).collect();
    let is_heated =
        Vec::from_iter(points.neighbours.blurred(lost, 2).into_iter().map(|share| share > CHANCE));
    let places = points.neighbours.groups(&is_heated, usize::MAX, |_, _| true);
    if places.is_empty() {
        return Ok(cold);
    }
    let mut warm = cold.clone();
    places.iter().flatten().for_each(|&point| warm.set(point, false));
    let mut heated = points.clone();
    let mut precision = 4.0 * cold.variance().max(1e-6) / points.width() as f64;
    let mut predictor = Predictor::covering(points, warm.model.basis());
    while precision < 1.0 {
        places
            .iter()
            .flatten()
            .for_each(|&point| heated.precisions[point] = precision * points.precisions[point]);
        warm.reweigh(Task { points: &heated, ..task }, &mut predictor, Need::Fit, 1)?;
        precision *= GROWTH;
    }
    warm.reweigh(task, &mut predictor, Need::Fit, ROUNDS)?;
    let likelihood = |own: &Estimate, point: usize| {
        own.noise.density(point, own.prediction.left_out[point].error).ln()
    };
    let gain = |place: &&Vec<usize>| {
        place.iter().map(|&point| likelihood(&warm, point) - likelihood(&cold, point)).sum::<f64>()
            > 0.0
    };
    let mut merged = cold.clone();
    for &point in places.iter().filter(gain).flatten() {
        merged.inliers[point] = warm.inliers[point];
        merged.weights[point] = warm.weights[point];
    }
    merged.reweigh(task, &mut predictor, Need::Fit, ROUNDS)?;
    Ok(merged)
}

/// A smooth surface on the fewest knots.
fn plain_model(task: Task) -> Result<Model> {
    let Task { points, options, .. } = task;
    let count = points.len() as f64;
    let knots = Knots::new(&task.layout.coarsest()?, points);
    let aspect = match (options.stretch, knots.basis.axes()) {
        (Some(stretch), [first, second]) => (stretch * first.length() / second.length()).sqrt(),
        _ => (points.sides[0] / points.sides[1]).sqrt(),
    };
    Ok(Model {
        knots,
        bandwidth: 1.0,
        smoothness: MOST_SMOOTHNESS / 4.0,
        aspect,
        field: None,
        range: 1.0,
        // Tracks and clusters are denser than the mean.
        density: (1.0 / median_of((0..points.len()).map(|point| points.room(point))))
            .clamp(count, 2.0 * count),
        precision: quantile(points.precisions.iter().copied(), 0.8),
        bending: if let Smoothing::Fixed(weight) = options.smoothing {
            Some(weight * count)
        } else {
            None
        },
    })
}

/// The caller's knots, or else about this many even spans in a unit of length.
fn first_knots(task: Task, model: &Model, spans: f64) -> Knots {
    match &task.layout.fixed {
        Some(basis) => Knots::new(basis, task.points),
        None => model.with_spans(spans),
    }
}
