//! Where the loop starts: supple, to keep sharp shape, or stiff, to find it among many outliers.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::knots::Knots;
use super::model::Model;
use super::noise::Noise;
use super::tuning::{HAMPEL, PRIOR_BAD, SMOOTH_SHAPE, STIFF_POINTS};
use super::{Task, annealing};
use crate::Result;
use crate::fit::leave_one_out::Miss;
use crate::fit::monitor::Monitor;
use crate::linear::{median, quantile};

/// A fit that nearly passes through the points, with trust in those near their neighbours' median.
pub(super) fn supple(task: Task) -> Result<Estimate> {
    let points = task.points;
    let each = (0..points.len()).into_par_iter().with_min_len(1024);
    let (offsets, scatters): (Vec<f64>, Vec<f64>) =
        each.map(|point| points.off_median(point)).unzip();
    let usual = quantile(scatters.iter().copied(), 0.5 - 4.0 / points.len() as f64)
        .max(points.squared_step().max(f64::EPSILON).sqrt());
    let is_near =
        |(offset, scatter): (&f64, f64)| f64::from(offset.abs() <= HAMPEL * scatter.max(usual));
    let trust = offsets.iter().zip(scatters).map(is_near).collect();

    // Tracks and clusters are denser than the mean.
    let density = (1.0 / median(&mut points.neighbours.room.clone()))
        .clamp(points.len() as f64, 2.0 * points.len() as f64);
    let across = density.powf(1.0 / points.dimensions as f64);
    let mut knots = first_knots(task, across)?;
    if task.layout.fixed.is_none() {
        knots = knots.of_raster(points).unwrap_or(knots);
    }
    if task.layout.fixed.is_none() && task.smoothing().is_none() && points.dimensions == 1 {
        knots = knots.following(
            points,
            &vec![Miss { leverage: 1.0, ..Miss::default() }; points.len()],
            1.0,
        );
    }
    let model = Model::new(knots, points.len() as f64, SMOOTH_SHAPE * across, task.smoothing());
    let noise = Noise::new(points, 2.0 * PRIOR_BAD, false).with_rough_places(0.5);
    let mut estimate = Estimate::new(model, noise, trust).with_shape_of(points, &offsets);
    estimate.assess(points)?;
    Ok(estimate)
}

/// The sheet that annealing finds in some of the points, with its verdict on all of them.
pub(super) fn stiff(task: Task, monitor: &mut Monitor) -> Result<Estimate> {
    let points = task.points;
    let stride = points.len().div_ceil(STIFF_POINTS);
    let sheet = annealing::sheet(Task { points: &points.thinned(stride), ..task }, monitor)?;
    let of_all = |k: usize| if k.is_multiple_of(stride) { sheet.trust[k / stride] } else { 0.0 };
    let model = sheet.model.with_knots(first_knots(task, sheet.model.knots.spans[1])?);
    let mut estimate =
        Estimate::new(model, sheet.noise.clone(), (0..points.len()).map(of_all).collect());
    estimate
        .weights
        .iter_mut()
        .step_by(stride)
        .zip(&sheet.weights)
        .for_each(|(weight, own)| *weight = *own);
    estimate.reweigh(points)?;
    estimate.reweigh(points)?;
    // Among many outliers, a long tail of good points would let them in.
    let rough = 0.5 * estimate.purity().powi(4);
    estimate.noise = estimate.noise.with_rough_places(rough);
    Ok(estimate)
}

/// The caller's knots, or else about this many even spans on each axis.
fn first_knots(task: Task, spans: f64) -> Result<Knots> {
    if let Some(basis) = &task.layout.fixed {
        return Ok(Knots::new(basis, task.points));
    }
    let knots = Knots::new(&task.layout.coarsest()?, task.points);
    Ok(knots.scaled(knots.spans.map(|first| spans / first)))
}
