//! How far a curve carries its slope into a hole, such as a rejected run leaves.
//!
//! Predicting single points says little of that. So the same bridge is tried over stretches of the
//! hole's length where there are points, and the hole gets the tension that would have served there.

use super::estimate::Estimate;
use super::tuning::{HOLE, MOST_SWING};
use crate::Axis;
use crate::sites::Points;
use crate::stats::median;

/// A hole in a curve, in the coordinate's units.
#[derive(Clone, Copy)]
pub(super) struct Bridge {
    pub(super) ends: [f64; 2],
    /// The distance ρ over which the slope at either end fades into that of the chord.
    pub(super) reach: f64,
}

/// The fitted values at the places of the inliers, in rising order.
struct Curve {
    places: Vec<f64>,
    /// Indexed `[value][place]`.
    values: Vec<Vec<f64>>,
    /// The median distance between places, and that over which the fit smooths.
    spacing: f64,
    smoothing: f64,
}

/// What a bridge with no tension does over stretches of some length.
#[derive(Clone, Copy)]
struct Trial {
    /// The share of its way from the chord that the curve really goes.
    share: f64,
    /// The root mean square of the curve's own way.
    swing: f64,
}

/// The holes that need more tension than the model has, in rising order.
pub(super) fn over_holes(points: &Points, estimate: &Estimate) -> Vec<Bridge> {
    let Some(curve) = Curve::new(points, estimate) else { return Vec::new() };
    let x = &curve.places;
    let last = x.len() - 1;
    let mut trials = [None; usize::BITS as usize];
    let hole = |before: usize| {
        let octave = curve.lag(x[before + 1] - x[before])?.ilog2();
        let trial = *trials[octave as usize].get_or_insert_with(|| curve.between(1 << octave));
        let turn = |z: &Vec<f64>| {
            let slopes =
                [before.max(1) - 1, (before + 1).min(last - 1)].map(|k| curve.slope(z, k, k + 1));
            slopes.map(|slope| (slope - curve.slope(z, before, before + 1)).abs())
        };
        let turn = curve.values.iter().flat_map(turn).fold(0.0, f64::max);
        curve.bridge([x[before], x[before + 1]], 0.25, trial, turn)
    };
    let axis = &estimate.model.basis().pair[1];
    let open = |ends: [f64; 2], inner: usize| {
        let trial = curve.beyond(curve.lag(ends[1] - ends[0]).filter(|_| !axis.is_periodic())?);
        let slopes = curve.values.iter().map(|z| curve.slope(z, inner, inner + 1).abs());
        curve.bridge(ends, 1.0, trial, slopes.fold(0.0, f64::max))
    };
    let [start, end] = axis.domain();
    let holes = (0..last).filter_map(hole);
    open([start, x[0]], 0).into_iter().chain(holes).chain(open([x[last], end], last - 1)).collect()
}

impl Bridge {
    /// The reach of the one among these rising `bridges` that holds a whole `span`, if one does.
    pub(super) fn reach_in(bridges: &[Self], axis: &Axis, span: usize) -> Option<f64> {
        bridges.first()?;
        let [start, end] = [0.0, 1.0].map(|share| axis.within(span, share));
        let next = bridges.partition_point(|bridge| bridge.ends[1] < end);
        bridges.get(next).filter(|bridge| bridge.ends[0] <= start).map(|bridge| bridge.reach)
    }

    /// Where it needs knots to turn, each with the distance within which another will do.
    pub(super) fn knots(self) -> impl Iterator<Item = [f64; 2]> {
        let [start, end] = self.ends;
        let ways = std::iter::successors(Some(0.5 * self.reach), |way| Some(2.0 * way));
        let ways = ways.take_while(move |&way| 3.0 * way < end - start);
        ways.flat_map(move |way| [start + way, end - way].map(|knot| [knot, 0.45 * way]))
    }
}

impl Curve {
    fn new(points: &Points, estimate: &Estimate) -> Option<Self> {
        let place = |point: usize| points.places[point][1];
        let mut inliers: Vec<usize> =
            (0..points.len()).filter(|&point| estimate.inliers[point] > 0.5).collect();
        inliers.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        inliers.dedup_by_key(|point| place(*point));
        if (inliers.len() as f64) < 4.0 * HOLE {
            return None;
        }
        let fitted = estimate.fitted(points);
        let column =
            |value| inliers.iter().map(|&point| fitted[point * points.width() + value]).collect();
        let values = (0..points.width()).map(column).collect();
        let places: Vec<f64> = inliers.into_iter().map(place).collect();
        let mut gaps: Vec<f64> = places.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let spacing = median(&mut gaps);
        let smoothing =
            0.5 * spacing * places.len() as f64 / estimate.prediction.freedom().max(1.0);
        Some(Self { places, values, spacing, smoothing: smoothing.max(0.5 * spacing) })
    }

    fn slope(&self, z: &[f64], from: usize, to: usize) -> f64 {
        (z[to] - z[from]) / (self.places[to] - self.places[from])
    }

    /// The places that a gap of this `length` would hold, if it is a hole.
    fn lag(&self, length: f64) -> Option<usize> {
        let is_hole = length > HOLE * self.spacing.max(self.smoothing);
        is_hole.then(|| ((length / self.spacing) as usize).min(self.places.len() / 2))
    }

    /// With no tension, a slope that differs by `turn` from the chord's is carried over some `part`
    /// of the length. With tension, the share ρ / (ρ + that distance) of it is.
    fn bridge(&self, ends: [f64; 2], part: f64, trial: Trial, turn: f64) -> Option<Bridge> {
        let length = ends[1] - ends[0];
        let reach = |share: f64| part * length * share / (1.0 - share);
        let tame = (MOST_SWING * trial.swing / (turn * part * length)).min(1.0);
        let reach = reach(trial.share).max(self.smoothing).min(reach(tame)).max(0.5 * self.spacing);
        (reach < length).then_some(Bridge { ends, reach })
    }

    /// A cubic over `lag` places, at a quarter of the stretch from either end.
    fn between(&self, lag: usize) -> Trial {
        self.trial(lag, |z, [start, end], [leaving, arriving]| {
            let length = self.places[end] - self.places[start];
            let chord = self.slope(z, start, end);
            [start + lag / 4, end - lag / 4].map(|inner| {
                let t = (self.places[inner] - self.places[start]) / length;
                let turn = (1.0 - t) * (leaving - chord) - t * (arriving - chord);
                [length * t * (1.0 - t) * turn, z[inner] - z[start] - chord * t * length]
            })
        })
    }

    /// A tangent over `lag` places.
    fn beyond(&self, lag: usize) -> Trial {
        self.trial(lag, |z, [start, end], slopes| {
            let length = self.places[end] - self.places[start];
            slopes.map(|slope| [slope * length, z[end] - z[start]])
        })
    }

    /// The regression of what happens on what is predicted. Both come from the `pairs` of a stretch,
    /// given its values, its ends and the slopes just outside them.
    fn trial(
        &self,
        lag: usize,
        pairs: impl Fn(&[f64], [usize; 2], [f64; 2]) -> [[f64; 2]; 2],
    ) -> Trial {
        let starts = self.places.len() - lag - 2;
        // Five hundred stretches fix the tension to a tenth.
        let stride = starts / 512 + 1;
        let [mut count, mut product, mut predicted_square, mut real_square] = [0.0; 4];
        for z in &self.values {
            for start in (0..starts).step_by(stride).flat_map(|k| [1 + k, starts - k]) {
                let end = start + lag;
                let slopes = [self.slope(z, start - 1, start), self.slope(z, end, end + 1)];
                for [predicted, real] in pairs(z, [start, end], slopes) {
                    count += 1.0;
                    product += predicted * real;
                    predicted_square += predicted * predicted;
                    real_square += real * real;
                }
            }
        }
        let share = (product / predicted_square.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        Trial { share, swing: (real_square / count).sqrt() }
    }
}
