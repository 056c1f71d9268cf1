//! What the values of each point's neighbours show before any model is chosen.

use super::{Points, RING};
use crate::stats::median;
use crate::vector::{dot, greater, lesser};

impl Points {
    /// For Hampel's filter: a point's signed distance from the median of its neighbourhood, and the
    /// median of such distances there.
    pub(crate) fn off_median(&self, point: usize) -> (f64, f64) {
        let count = 1 + self.neighbours.of(point).count();
        let mut squares = [0.0; RING];
        let mut lean = 0.0;
        for value in 0..self.width() {
            let mut around = [self.values_of(point)[value]; RING];
            for (slot, other) in around[1..].iter_mut().zip(self.neighbours.of(point)) {
                *slot = self.values_of(other)[value];
            }
            let mut reordered = around;
            let middle = median(&mut reordered[..count]);
            (0..RING).for_each(|k| squares[k] += (around[k] - middle).powi(2));
            lean += around[0] - middle;
        }
        // At the end of a curve all neighbours lie to one side, and over their share of the
        // points the values may well rise by that share of their spread.
        let least =
            f64::from(self.is_near_end(point, count / 2)) * (count - 1) as f64 / self.len() as f64;
        (squares[0].sqrt().copysign(lean), median(&mut squares[..count]).sqrt().max(least))
    }

    /// Whether it is among the first or the last `count` points of a curve.
    pub(crate) fn is_near_end(&self, point: usize, count: usize) -> bool {
        self.dimensions == 1 && point.min(self.len() - 1 - point) < count
    }

    /// The squared distance from a point's values to those of the second most alike of the inliers
    /// among its neighbours. A pair of outliers so cannot vouch for each other.
    pub(crate) fn unlikeness(&self, point: usize, inliers: &[f64]) -> f64 {
        let mut least = [f64::INFINITY; 2];
        for other in self.neighbours.of(point) {
            let square = match self.width() {
                1 => (self.values[point] - self.values[other]).powi(2),
                _ => self
                    .values_of(point)
                    .iter()
                    .zip(self.values_of(other))
                    .map(|(a, b)| (a - b).powi(2))
                    .sum(),
            };
            let square = if inliers[other] > 0.5 { square } else { f64::INFINITY };
            least = [lesser(least[0], square), lesser(least[1], greater(least[0], square))];
        }
        least[1]
    }

    /// The weighted sum of squares of some `members`' values about their mean.
    pub(crate) fn scatter(&self, members: &[usize], weights: &[f64]) -> f64 {
        let total = members.iter().map(|&k| weights[k]).sum::<f64>().max(f64::MIN_POSITIVE);
        let of_value = |value: usize| {
            let terms = members.iter().map(|&k| (weights[k], self.values_of(k)[value]));
            let mean = terms.clone().map(|(weight, x)| weight * x).sum::<f64>() / total;
            terms.map(|(weight, x)| weight * (x - mean).powi(2)).sum::<f64>()
        };
        (0..self.width()).map(of_value).sum()
    }

    /// The weighted spread of `fitted` values over their root mean square slope, on a domain of area 1
    /// whose outer axis has the length `aspect`.
    pub(crate) fn range_of(&self, fitted: &[f64], weights: &[f64], aspect: f64) -> f64 {
        let at = |point: usize| &fitted[point * self.width()..][..self.width()];
        let mut sums = vec![0.0; self.width()];
        let mut squares = 0.0;
        let mut slopes = 0.0;
        for (point, &weight) in weights.iter().enumerate() {
            let mut rise = 0.0;
            let mut run = 0.0;
            for other in self.neighbours.of(point).take(2 * self.dimensions) {
                let [outer, inner] =
                    [0, 1].map(|k| self.share_along(point, k) - self.share_along(other, k));
                run += (outer * aspect).powi(2) + (inner / aspect).powi(2);
                rise += at(point).iter().zip(at(other)).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            }
            // A step in one direction meets this share of the squared slope.
            slopes += if run > 0.0 { weight * self.dimensions as f64 * rise / run } else { 0.0 };
            squares += weight * dot(at(point), at(point));
            crate::vector::add_scaled(&mut sums, weight, at(point));
        }
        let range = ((squares - dot(&sums, &sums) / weights.iter().sum::<f64>()) / slopes).sqrt();
        // A level surface has none, and past ten times the domain it makes no difference.
        if range.is_normal() { range.min(10.0) } else { 1.0 }
    }
}
