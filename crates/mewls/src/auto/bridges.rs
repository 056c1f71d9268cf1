//! How far a curve carries its slope into a hole, such as a rejected run leaves.
//!
//! Predicting single points says little of that. So the same bridge is tried over stretches of the
//! hole's length where there are points, and the hole gets the tension that would have served there.

use super::estimate::Estimate;
use super::tuning::HOLE;
use crate::Axis;
use crate::sites::Points;
use crate::stats::median_of;

/// A hole in a curve, in the coordinate's units.
#[derive(Clone, Copy)]
pub(super) struct Bridge {
    pub(super) ends: [f64; 2],
    /// The distance ρ over which the slope at either end fades into that of the chord.
    pub(super) reach: f64,
}

/// The holes that need more tension than the model has, in rising order.
pub(super) fn over_holes(points: &Points, estimate: &Estimate) -> Vec<Bridge> {
    let place = |point: &usize| points.places[*point][1];
    let mut inliers =
        Vec::from_iter((0..points.len()).filter(|&point| estimate.inliers[point] > 0.5));
    inliers.sort_by(|a, b| place(a).total_cmp(&place(b)));
    inliers.dedup_by_key(|point| place(point));
    if (inliers.len() as f64) < 4.0 * HOLE {
        return Vec::new();
    }
    let x = Vec::from_iter(inliers.iter().map(place));
    let fitted = estimate.fitted(points);
    let column =
        |value| inliers.iter().map(|&point| fitted[point * points.width() + value]).collect();
    let columns: Vec<Vec<f64>> = (0..points.width()).map(column).collect();
    let spacing = median_of(x.array_windows().map(|[before, after]| after - before));
    let smoothing = 0.5 * spacing * (x.len() as f64 / estimate.prediction.freedom()).max(1.0);

    // A cubic carries a slope over a quarter of a hole, and a tangent all the way to an open end.
    let axis = &estimate.model.basis().pair[1];
    let [start, end] = axis.domain();
    let open = |ends: [f64; 2]| (!axis.is_periodic()).then_some((ends, 1.0));
    let holes = x.array_windows().map(|&ends| (ends, 0.25));
    let gaps = open([start, x[0]]).into_iter().chain(holes).chain(open([x[x.len() - 1], end]));
    let mut shares = [None; usize::BITS as usize];
    let bridge = |(ends, part): ([f64; 2], f64)| {
        let length =
            Some(ends[1] - ends[0]).filter(|&length| length > HOLE * spacing.max(smoothing))?;
        let octave = ((4.0 * part * length / spacing) as usize).min(x.len() / 2).ilog2();
        let share =
            *shares[octave as usize].get_or_insert_with(|| followed(&x, &columns, 1 << octave));
        // With tension, the share ρ / (ρ + that distance) of the slope is carried.
        let reach = (part * length * share / (1.0 - share)).max(smoothing);
        (reach < length).then_some(Bridge { ends, reach })
    };
    gaps.filter_map(bridge).collect()
}

/// The share of a cubic's way from the chord that curves really go, over stretches of `lag` places. It is
/// the regression of the one on the other, at a quarter of each stretch from either end.
fn followed(x: &[f64], curves: &[Vec<f64>], lag: usize) -> f64 {
    let starts = x.len() - lag - 2;
    // Five hundred stretches fix the tension to a tenth.
    let starts = (0..starts).step_by(starts / 512 + 1).flat_map(|k| [1 + k, starts - k]);
    let mut product = 0.0;
    let mut square = f64::MIN_POSITIVE;
    for (z, start) in curves.iter().flat_map(|z| starts.clone().map(move |start| (z, start))) {
        let end = start + lag;
        let slope = |from: usize, to: usize| (z[to] - z[from]) / (x[to] - x[from]);
        let chord = slope(start, end);
        for inner in [start + lag / 4, end - lag / 4] {
            let way = x[inner] - x[start];
            let t = way / (x[end] - x[start]);
            let turn =
                (1.0 - t) * (slope(start - 1, start) - chord) - t * (slope(end, end + 1) - chord);
            let predicted = way * (1.0 - t) * turn;
            product += predicted * (z[inner] - z[start] - chord * way);
            square += predicted * predicted;
        }
    }
    (product / square).clamp(0.0, 1.0)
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
