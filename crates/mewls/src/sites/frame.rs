//! The frame in which places are near or far: without units, and alike in both directions.
//!
//! The coordinates' units may be seconds and metres, so they cannot say how long the domain is beside
//! its width. Rows and columns say it if there are any, and else the values do.

use std::collections::HashSet;

use rayon::prelude::*;

use super::{Neighbours, hilbert};
use crate::stats::median_of;

/// Places along an axis that are told apart. Rounding to them makes ties alike in any units.
const LATTICE: f64 = 1_073_741_789.0;
/// The ratios of the sides that are tried. Neighbourhoods bear the factor of 2 that is left.
const RATIOS: [f64; 5] = [1.0, 5.0, 0.2, 25.0, 0.04];
/// The points on which they are tried.
const SAMPLE: usize = 2000;
/// A box other than a square must predict those better by this many standard errors.
const SIGNIFICANT: f64 = 3.0;
/// 2⁶⁴ over the golden ratio, by which Knuth's hash multiplies.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A box, whose longer side becomes 1.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    bounds: [[f64; 2]; 2],
    pub(crate) sides: [f64; 2],
}

impl Frame {
    pub(crate) fn square(bounds: [[f64; 2]; 2]) -> Self {
        Self { bounds, sides: [1.0; 2] }
    }

    /// For the `places` of a surface, each with its `value`.
    pub(crate) fn new(
        bounds: [[f64; 2]; 2],
        places: &[[f64; 2]],
        value: impl Fn(usize) -> f64,
    ) -> Self {
        let square = Self::square(bounds);
        let lines = [0, 1].map(|axis| distinct(places, axis));
        // A lattice has at least two distinct places to a line.
        let most = 2 * lines[0].len().max(lines[1].len());
        let mut nodes = HashSet::new();
        let is_lattice = lines.iter().all(|along| along.len() > 1)
            && most <= places.len()
            && places.iter().any(|&place| nodes.insert(square.node(place)) && nodes.len() >= most);
        let steps = |axis: usize| {
            let gaps = lines[axis].array_windows().map(|[before, after]| after - before);
            (bounds[axis][1] - bounds[axis][0]) / median_of(gaps)
        };
        square.with_ratio(if is_lattice {
            steps(0) / steps(1)
        } else {
            square.best_ratio(places, value)
        })
    }

    fn with_ratio(self, ratio: f64) -> Self {
        Self { sides: [ratio.min(1.0), ratio.recip().min(1.0)], ..self }
    }

    pub(crate) fn node(&self, place: [f64; 2]) -> [u32; 2] {
        [0, 1].map(|axis| {
            let [low, high] = self.bounds[axis];
            ((place[axis] - low) / (high - low) * self.sides[axis] * LATTICE + 0.317) as u32
        })
    }

    pub(crate) fn stretched(&self, place: [f64; 2]) -> [f64; 2] {
        self.node(place).map(|node| f64::from(node) / LATTICE)
    }

    /// The ratio of the sides at which a plane through each point's neighbours predicts it best.
    fn best_ratio(&self, places: &[[f64; 2]], value: impl Fn(usize) -> f64) -> f64 {
        // A hash of the place draws the sample, so that the order of the rows does not matter.
        let keyed = |(point, &place): (usize, &[f64; 2])| {
            let [x, y] = self.node(place).map(u64::from);
            ((x << 32 | y).wrapping_mul(GOLDEN), place, value(point))
        };
        let mut sample: Vec<_> = places.iter().enumerate().map(keyed).collect();
        let order = |a: &(u64, _, f64), b: &(u64, _, f64)| a.0.cmp(&b.0).then(a.2.total_cmp(&b.2));
        if sample.len() > SAMPLE {
            sample.select_nth_unstable_by(SAMPLE, order);
            sample.truncate(SAMPLE);
        }
        sample.sort_unstable_by(order);
        sample.dedup_by_key(|point| point.0);
        let (places, values): (Vec<_>, Vec<_>) =
            sample.iter().map(|point| (point.1, point.2)).unzip();
        let of_ratio = |ratio: &f64| self.with_ratio(*ratio).errors(&places, &values);
        let errors: Vec<Vec<f64>> = RATIOS.par_iter().map(of_ratio).collect();
        // Cauchy's loss, on a scale that rounding cannot reach.
        let range = median_of(values.iter().map(|value| (value - values[0]).abs()));
        let scale = median_of(errors[0].iter().map(|error| error.abs())).max(1e-6 * range);
        let gain = |other: &[f64]| {
            let gains =
                errors[0].iter().zip(other).map(|(a, b)| (a.hypot(scale) / b.hypot(scale)).ln());
            let sum: f64 = gains.clone().sum();
            let standard_error = gains.map(|gain| gain * gain).sum::<f64>().sqrt();
            if sum > SIGNIFICANT * standard_error.max(1.0) { sum } else { 0.0 }
        };
        let gains = RATIOS.into_iter().zip(errors.iter().map(|errors| gain(errors)));
        gains.fold((1.0, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
    }

    /// Each value's distance from the plane through its neighbours.
    fn errors(&self, places: &[[f64; 2]], values: &[f64]) -> Vec<f64> {
        let mut order: Vec<usize> = (0..places.len()).collect();
        order.sort_by_cached_key(|&point| hilbert(self.node(places[point])));
        let neighbours =
            Neighbours::new(order.iter().map(|&point| self.stretched(places[point])).collect(), 2);
        let mut errors = vec![0.0; places.len()];
        for (rank, &point) in order.iter().enumerate() {
            let step = |other: usize| {
                let [x, y] =
                    [0, 1].map(|k| neighbours.places[other][k] - neighbours.places[rank][k]);
                [x, y, values[order[other]] - values[point]]
            };
            let steps = neighbours.of(rank).map(step);
            let count = steps.clone().count() as f64;
            let mean = [0, 1, 2].map(|k| steps.clone().map(|step| step[k]).sum::<f64>() / count);
            let moment = |[a, b]: [usize; 2]| {
                steps.clone().map(|step| (step[a] - mean[a]) * (step[b] - mean[b])).sum::<f64>()
            };
            let [xx, xy, yy, xz, yz] = [[0, 0], [0, 1], [1, 1], [0, 2], [1, 2]].map(moment);
            // Points along a track have no slope across it.
            let ridge = 1e-6 * (xx + yy);
            let [xx, yy] = [xx + ridge, yy + ridge];
            let rise = (yy * xz - xy * yz) * mean[0] + (xx * yz - xy * xz) * mean[1];
            errors[point] = mean[2] - rise / (xx * yy - xy * xy).max(f64::MIN_POSITIVE);
        }
        errors
    }
}

/// The distinct coordinates of the `places` along an `axis`, in rising order.
pub(super) fn distinct(places: &[[f64; 2]], axis: usize) -> Vec<f64> {
    // A raster's lines come again and again. Dropping those that a small table remembers spares the sort.
    let mut recent = vec![f64::NAN; places.len().min(1 << 14).next_power_of_two()];
    let is_new = |x: &f64| {
        let slot = (x.to_bits().wrapping_mul(GOLDEN) >> 48) as usize & (recent.len() - 1);
        std::mem::replace(&mut recent[slot], *x) != *x
    };
    let mut along = Vec::from_iter(places.iter().map(|place| place[axis]).filter(is_new));
    along.par_sort_unstable_by(f64::total_cmp);
    along.dedup();
    along
}
