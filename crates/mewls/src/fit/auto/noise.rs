//! The errors of prediction as a mixture, whose shares come from expectation–maximisation.
//!
//! A good point's error has the variance of its district or, with a long tail, that of its nearest
//! neighbours. At a wall it is large, but the value is like those on one side. An outlier's is spread
//! evenly over a far wider range, or its value is clutter that has nothing to do with the surface.

use rayon::prelude::*;

use super::tuning::*;
use super::variance::{self, Variance, student};
use crate::fit::leave_one_out::Miss;
use crate::linear::{add_scaled, dot, quantile};
use crate::points::Points;

/// The components: noise, rough places, walls, clutter, and then the ranges above and those below.
const NOISE: usize = 0;
const ROUGH: usize = 1;
const WALL: usize = 2;
const CLUTTER: usize = 3;
const FIRST: usize = 4;
const RANGES: usize = 8;

type Shares = [f64; FIRST + 2 * RANGES];

#[derive(Clone)]
pub(super) struct Noise {
    /// A component with no share stays so.
    shares: Shares,
    /// The lowest and the highest value of clutter, and the furthest error in each range.
    clutter: [f64; 2],
    ranges: [f64; RANGES],
    /// Points to a district, if the noise varies.
    pub(super) district: Option<usize>,
    pub(super) variances: Vec<Variance>,
}

/// One point's density under the first components, what sets that under the ranges of its side, and a
/// tail that makes no error impossible.
struct Densities {
    first: [f64; FIRST],
    /// The ranges that reach it, and the most density that any may have.
    reached: u8,
    highest: f64,
    side: u8,
    tail: f64,
}

impl Noise {
    /// With this share of `outliers`, and no rough places.
    pub(super) fn new(points: &Points, outliers: f64, has_clutter: bool) -> Self {
        let mut shares = [outliers / (4 * RANGES) as f64; _];
        shares[..CLUTTER].fill(0.0);
        shares[NOISE] = 1.0 - outliers;
        shares[CLUTTER] = f64::from(has_clutter) * outliers / 2.0;
        let value = |share| quantile(points.values.iter().copied(), share);
        let clutter = [value(0.005) - 0.02, value(0.995) + 0.02]
            .map(|end| end.clamp(-OUTLIER_WIDTH, OUTLIER_WIDTH));
        let widest = (1.5 * (value(1.0) - value(0.0))).clamp(OUTLIER_WIDTH, OUTLIER_WIDTH.powi(4));
        let ranges = std::array::from_fn(|k| {
            widest * (OUTLIER_RANGE / widest).powf(k as f64 / (RANGES - 1) as f64)
        });
        Self { shares, ranges, clutter, district: None, variances: Vec::new() }
    }

    /// The same, with this `share` of the good points at places that are rougher than their district.
    pub(super) fn with_rough_places(mut self, share: f64) -> Self {
        let good = self.shares[NOISE];
        let parts = [1.0 - share, share * (1.0 - share / 4.0), share * share / 4.0];
        self.shares[..CLUTTER].copy_from_slice(&parts.map(|part| part * good));
        self
    }

    pub(super) fn has_rough_places(&self) -> bool {
        self.shares[ROUGH] > 0.0
    }

    /// The share of the points that are outliers of about the size of this one's error.
    pub(super) fn prevalence(&self, points: &Points, point: usize, miss: &Miss) -> f64 {
        let quiet = Variance { district: f64::EPSILON, ..self.variances[point] };
        self.weighed(&self.densities(points, point, miss, &quiet))[1] * miss.square.sqrt()
    }

    /// Estimates the variances from the trusted points, and then the shares. Returns the probability
    /// that each point is good, and its log-likelihood less the entropy of that verdict: a mixture
    /// earns nothing from outliers that it cannot tell from noise.
    pub(super) fn update(
        &mut self,
        points: &Points,
        misses: &[Miss],
        trust: &[f64],
    ) -> (Vec<f64>, Vec<f64>) {
        self.variances = variance::of_districts(points, misses, trust, self.district);
        if self.has_rough_places() {
            variance::add_neighbours(&mut self.variances, points, misses, trust);
        }
        let of_point =
            |point: usize| self.densities(points, point, &misses[point], &self.variances[point]);
        let densities: Vec<_> =
            (0..points.len()).into_par_iter().with_min_len(4096).map(of_point).collect();
        self.shares = self.improved(&densities);
        self.shares = self.improved(&densities);
        let verdict = |densities: &Densities| {
            let [good, bad] = self.weighed(densities);
            let trust = good / (good + bad);
            let negentropy = |chance: f64| chance * chance.max(f64::MIN_POSITIVE).ln();
            (trust, (good + bad).ln() + negentropy(trust) + negentropy(1.0 - trust))
        };
        densities.par_iter().with_min_len(4096).map(verdict).unzip()
    }

    fn densities(
        &self,
        points: &Points,
        point: usize,
        miss: &Miss,
        variance: &Variance,
    ) -> Densities {
        // Rounded values that are a few steps off are no outliers, however quiet the rest is.
        let [usual, near] = [variance.district, variance.near]
            .map(|own| (own * miss.spread).max(0.5 * points.squared_step()));
        // A distance over several values has a shorter tail, which the search for a sheet needs.
        let narrowing = if self.has_rough_places() || points.width() == 1 {
            1.0
        } else {
            (points.width() as f64).cbrt()
        };
        let usual = usual / narrowing;
        let distance = miss.square.sqrt();
        let narrowest = OUTLIER_WIDTH * usual.sqrt();
        // Of several values, only the distance counts, which clutter spreads over their whole width.
        let reach = 3.0 * (points.width() as f64).sqrt();
        let ([low, high], value) = match points.values_of(point) {
            &[value] => (self.clutter, value),
            _ => ([-reach, reach], distance),
        };
        let clutter = f64::from((low..=high).contains(&value)) / (high - low);
        let rough = |square| student(square, near, ROUGH_FREEDOM);
        let [rough, wall] =
            if self.has_rough_places() { [miss.square, variance.own].map(rough) } else { [0.0; 2] };
        Densities {
            first: [student(miss.square, usual, variance.count), rough, 0.5 * wall, clutter],
            reached: self.ranges.iter().filter(|range| distance <= range.max(narrowest)).count()
                as u8,
            highest: 1.0 / narrowest,
            side: (FIRST + RANGES * usize::from(miss.lean < 0.0)) as u8,
            tail: RANGES as f64 * PRIOR_BAD
                / points.len() as f64
                / (self.ranges[0] + narrowest + distance),
        }
    }

    fn in_ranges(&self, point: &Densities) -> [f64; RANGES] {
        let density = |k: usize| (1.0 / self.ranges[k]).min(point.highest);
        std::array::from_fn(|k| if k < point.reached.into() { density(k) } else { 0.0 })
    }

    /// The density as a good point and as an outlier.
    fn weighed(&self, point: &Densities) -> [f64; 2] {
        let ranges = dot(&self.shares[point.side.into()..][..RANGES], &self.in_ranges(point));
        [
            dot(&self.shares[..CLUTTER], &point.first[..CLUTTER]),
            self.shares[CLUTTER] * point.first[CLUTTER] + ranges + point.tail,
        ]
    }

    fn improved(&self, densities: &[Densities]) -> Shares {
        let count = |part: &[Densities]| {
            let mut sums: Shares = [0.0; _];
            for point in part {
                let inverse = 1.0 / self.weighed(point).iter().sum::<f64>();
                add_scaled(&mut sums, inverse, &point.first);
                add_scaled(&mut sums[point.side.into()..], inverse, &self.in_ranges(point));
            }
            sums
        };
        let parts: Vec<Shares> = densities.par_chunks(4096).map(count).collect();
        let counts: Shares = std::array::from_fn(|k| {
            let share = self.shares[k];
            let imagined = if k < CLUTTER {
                PRIOR_GOOD * share / self.shares[..CLUTTER].iter().sum::<f64>()
            } else {
                PRIOR_BAD
            };
            share * parts.iter().map(|sums| sums[k]).sum::<f64>()
                + f64::from(share > 0.0) * imagined
        });
        let bad: f64 = counts[CLUTTER..].iter().sum();
        let good = (1.0 - bad / counts.iter().sum::<f64>()).max(LEAST_GOOD);
        let mut shares = counts.map(|count| (1.0 - good) * count / bad);
        // The kinds of good point overlap so much that their plain step is far too short.
        let odds = [NOISE, ROUGH, WALL].map(|kind| {
            let before = self.shares[kind] / self.shares[NOISE];
            let odds = before * (counts[kind] / counts[NOISE] / before).powi(ROUNDS as i32);
            if before > 0.0 { odds.clamp(LEAST_ROUGH, 10.0) } else { 0.0 }
        });
        shares[..CLUTTER].copy_from_slice(&odds.map(|own| good * own / odds.iter().sum::<f64>()));
        shares
    }
}
