//! A smooth surface near the points, over which they are a height field. Fits alternate with moves to the feet.

use glam::DVec3;
use mewls::toolkit::{quantile, reweigh};
use mewls::{Axis, Column, Data, Options, Resolution, Result, Smoothing, Spline};

use super::charts::{Chart, Places};
use super::feet;
use super::moments::mean;
use super::shape::Shape;

/// The spans in all of the first surface, their factor from one to the next, and the fewest points for each.
const COARSEST: f64 = 80.0;
const GROWTH: f64 = 2.5;
const POINTS_A_SPAN: f64 = 5.0;
const ROUNDS: usize = 4;
/// Finer knots must bring the distances under this share, since those of noise fall a little too.
const GAIN: f64 = 0.88;
/// The smoothing length in spans.
const LENGTH: f64 = 0.2;
/// The width of the weights, in distances that nine in ten of the points are within.
const WIDTH: f64 = 3.0;
/// Made-up points that draw each end of a closed surface together, and their weight.
const RING: usize = 128;
const POLE_WEIGHT: f64 = 2.0;

#[derive(Clone)]
pub(super) struct BaseSurface {
    pub(super) surface: Spline,
    pub(super) places: Places,
    lengths: [f64; 2],
    spans: f64,
    weights: Vec<f64>,
    pub(super) distances: Vec<f64>,
    /// The mean distance, with the weights that keep strays out of it.
    pub(super) miss: f64,
}

/// Cubic, over the unit square.
pub(super) fn axes(shape: Shape, spans: [usize; 2]) -> Result<Vec<Axis>> {
    let open = |spans: usize| Axis::clamped([0.0, 1.0], spans + 3, 3);
    Ok(vec![
        if shape == Shape::Patch {
            open(spans[0])?
        } else {
            Axis::periodic([0.0, 1.0], spans[0].max(10), 3)?
        },
        open(spans[1])?,
    ])
}

/// Penalised least squares for x, y and z.
pub(super) fn through(
    axes: Vec<Axis>,
    places: &[[f64; 2]],
    points: &[DVec3],
    weights: &[f64],
    smoothing: f64,
) -> Result<Spline> {
    let data = Data::scattered(
        Column::interleaved(places.as_flattened(), 2),
        Column::interleaved(bytemuck::cast_slice::<DVec3, f64>(points), 3),
    )?;
    let options = Options::default()
        .resolution(Resolution::Axes(axes))
        .smoothing(Smoothing::Fixed(smoothing));
    reweigh(&data.with_weights(weights)?, &options, None, &[[f64::INFINITY; 2]])
}

impl BaseSurface {
    pub(super) fn coarse(shape: Shape, points: &[DVec3], chart: Chart) -> Result<Self> {
        let Chart { places, lengths } = chart;
        let weights = vec![1.0; points.len()];
        let surface = through(axes(shape, [1, 1])?, &places, points, &weights, 1e-6)?;
        Self {
            surface,
            places,
            lengths,
            spans: COARSEST / GROWTH,
            weights,
            distances: Vec::new(),
            miss: f64::INFINITY,
        }
        .finer(shape, points)
    }

    /// With ever finer knots, for as long as those follow shape.
    pub(super) fn refined(mut self, shape: Shape, points: &[DVec3]) -> Result<Self> {
        while GROWTH * self.spans * POINTS_A_SPAN < points.len() as f64 {
            let finer = self.clone().finer(shape, points)?;
            if finer.miss > GAIN * self.miss {
                break;
            }
            self = finer;
        }
        Ok(self)
    }

    fn finer(mut self, shape: Shape, points: &[DVec3]) -> Result<Self> {
        self.spans *= GROWTH;
        let aspect = (self.lengths[0] / self.lengths[1]).clamp(0.01, 100.0).sqrt();
        let axes = axes(
            shape,
            [aspect, 1.0 / aspect].map(|share| (share * self.spans.sqrt()).ceil() as usize),
        )?;
        for _ in 0..ROUNDS {
            let mut places = self.places.clone();
            let mut targets = points.to_vec();
            let mut weights = self.weights.clone();
            for end in [0.0, 1.0].into_iter().filter(|_| shape == Shape::Closed) {
                let gap = |k: usize| (self.places[k][1] - end).abs();
                let nearest = quantile((0..points.len()).map(gap), 5.0 / points.len() as f64);
                let pole =
                    mean((0..points.len()).filter(|&k| gap(k) <= nearest).map(|k| points[k]));
                places.extend((0..RING).map(|k| [k as f64 / RING as f64, end]));
                targets.extend([pole; RING]);
                weights.extend([POLE_WEIGHT; RING]);
            }
            self.surface = through(
                axes.clone(),
                &places,
                &targets,
                &weights,
                (LENGTH * LENGTH / self.spans).powi(2),
            )?;
            let distances = feet::descend(&self.surface, points, &mut self.places, 2)?;
            let width =
                WIDTH * quantile(distances.iter().map(|distance| distance.abs()), 0.9).max(1e-12);
            self.weights = distances
                .iter()
                .map(|distance| (-0.5 * (distance / width).powi(2)).exp().max(1e-6))
                .collect();
            self.miss = distances.iter().map(|distance| distance.abs().min(width)).sum::<f64>()
                / points.len() as f64;
            self.distances = distances.into_iter().map(f64::abs).collect();
        }
        Ok(self)
    }
}
