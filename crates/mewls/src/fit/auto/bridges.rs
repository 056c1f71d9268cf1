//! How far a curve carries its slope into a hole, such as a rejected run leaves.
//!
//! Predicting single points says little of that. So the same bridge is tried over stretches of the
//! hole's length where there are points, and the hole gets the tension that would have served there.

use super::estimate::Estimate;
use super::tuning::{HOLE, TRIED_BRIDGES};
use crate::linear::median;
use crate::points::Points;

/// A hole in a curve, in the coordinate's units.
#[derive(Clone, Copy)]
pub(super) struct Bridge {
    pub(super) ends: [f64; 2],
    /// The distance ρ over which the slope at either end fades into that of the chord.
    pub(super) reach: f64,
}

/// The fitted values at the places of the trusted points, in rising order.
struct Curve {
    places: Vec<f64>,
    /// Indexed `[value][place]`.
    values: Vec<Vec<f64>>,
}

/// The holes that need more tension than the model has, in rising order.
pub(super) fn over_holes(points: &Points, estimate: &Estimate) -> Vec<Bridge> {
    let curve = Curve::new(points, estimate);
    let count = curve.places.len();
    if count < 4 * HOLE as usize {
        return Vec::new();
    }
    let mut gaps: Vec<f64> = curve.places.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let spacing = median(&mut gaps);
    let smoothing_length = 0.5 * spacing * count as f64 / estimate.prediction.freedom().max(1.0);
    let least_reach =
        smoothing_length.min(estimate.model.basis().pair[1].length()).max(0.5 * spacing);
    let mut shares = [None; usize::BITS as usize];
    let bridge = |pair: &[f64]| {
        let length = pair[1] - pair[0];
        if length < HOLE * spacing.max(least_reach) {
            return None;
        }
        let octave = ((length / spacing) as usize).min(count / 2).ilog2();
        let share = *shares[octave as usize].get_or_insert_with(|| curve.useful_share(1 << octave));
        // Under tension a bridge leaves its chord by about ρ / (ρ + length / 4) of the cubic's way.
        let reach = least_reach.max(0.25 * length * share / (1.0 - share));
        (reach < length).then_some(Bridge { ends: [pair[0], pair[1]], reach })
    };
    curve.places.windows(2).filter_map(bridge).collect()
}

impl Curve {
    fn new(points: &Points, estimate: &Estimate) -> Self {
        let place = |point: usize| points.places[point][1];
        let mut trusted: Vec<usize> =
            (0..points.len()).filter(|&point| estimate.trust[point] > 0.5).collect();
        trusted.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        trusted.dedup_by_key(|point| place(*point));
        let fitted = |point: usize, value: usize| {
            let error = estimate.prediction.errors[point * points.width() + value];
            let leverage = estimate.prediction.misses[point].leverage;
            points.values_of(point)[value] - (1.0 - leverage) * error
        };
        let column = |value| trusted.iter().map(|&point| fitted(point, value)).collect();
        let values = (0..points.width()).map(column).collect();
        Self { places: trusted.into_iter().map(place).collect(), values }
    }

    /// The share of a cubic bridge's way from its chord that the curve really goes, over `lag`
    /// places: the slope of a regression, at a quarter of the stretch from either end.
    fn useful_share(&self, lag: usize) -> f64 {
        let x = &self.places;
        let starts = x.len() - lag - 2;
        let stride = starts / TRIED_BRIDGES + 1;
        let mut product = 0.0;
        let mut square = 0.0;
        for z in &self.values {
            let slope = |from: usize, to: usize| (z[to] - z[from]) / (x[to] - x[from]);
            for start in (0..starts).step_by(stride).flat_map(|k| [1 + k, starts - k]) {
                let end = start + lag;
                let length = x[end] - x[start];
                let chord = slope(start, end);
                let leaving = slope(start - 1, start) - chord;
                let arriving = slope(end, end + 1) - chord;
                for inner in [start + lag / 4, end - lag / 4] {
                    let t = (x[inner] - x[start]) / length;
                    let cubic = length * t * (1.0 - t) * ((1.0 - t) * leaving - t * arriving);
                    product += cubic * (z[inner] - z[start] - chord * t * length);
                    square += cubic * cubic;
                }
            }
        }
        if square > 0.0 { (product / square).clamp(0.0, 1.0) } else { 0.0 }
    }
}
