//! What the values of each point's neighbours show before any model is chosen.

use super::Points;
use crate::stats::median;
use crate::vector::dot;

impl Points {
    /// For Hampel's filter: a point's signed distance from the median of its neighbourhood, and the
    /// median of such distances there.
    pub(crate) fn off_median(&self, point: usize) -> (f64, f64) {
        let around: Vec<&[f64]> = [point]
            .into_iter()
            .chain(self.neighbours.of(point))
            .map(|k| self.values_of(k))
            .collect();
        let mut squares = vec![0.0; around.len()];
        let mut lean = 0.0;
        for value in 0..self.width() {
            let middle = median(&mut around.iter().map(|values| values[value]).collect::<Vec<_>>());
            for (sum, values) in squares.iter_mut().zip(&around) {
                *sum += (values[value] - middle).powi(2);
            }
            lean += around[0][value] - middle;
        }
        // At the end of a curve all neighbours lie to one side, and over their share of the
        // points the values may well rise by that share of their spread.
        let least = f64::from(self.is_near_end(point, around.len() / 2))
            * (around.len() - 1) as f64
            / self.len() as f64;
        (squares[0].sqrt().copysign(lean), median(&mut squares).sqrt().max(least))
    }

    /// Whether it is among the first or the last `count` points of a curve.
    pub(crate) fn is_near_end(&self, point: usize, count: usize) -> bool {
        self.dimensions == 1 && point.min(self.len() - 1 - point) < count
    }

    /// The squared distance from a point's values to those of the second most alike of the inliers
    /// among its neighbours. A pair of outliers so cannot vouch for each other.
    pub(crate) fn unlikeness(&self, point: usize, inliers: &[f64]) -> f64 {
        let mut least = [f64::INFINITY; 2];
        for other in self.neighbours.of(point).filter(|&other| inliers[other] > 0.5) {
            let pairs = self.values_of(point).iter().zip(self.values_of(other));
            let square: f64 = pairs.map(|(a, b)| (a - b).powi(2)).sum();
            least = [least[0].min(square), least[1].min(least[0].max(square))];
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
