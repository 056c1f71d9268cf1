//! The distribution of a leave-one-out residual: a mixture of three kinds of inlier, and outliers.

use rayon::prelude::*;

use super::tuning::*;
use crate::sites::Points;
use crate::smooth::LeftOut;
use crate::stats::{Student, quantile};
use crate::vector::{add_scaled, dot};

/// The components. An inlier's residual has the variance of its district or, at a rough place, that of
/// its nearest neighbours. At a wall it is large, but the value is like those on one side.
const QUIET: usize = 0;
const ROUGH: usize = 1;
const WALL: usize = 2;
/// An outlier is a spike, whose size is like those of the others, or clutter that is spread evenly over
/// the range of the values.
const SPIKE: usize = 3;
const CLUTTER: usize = 4;
/// Outliers are counted by the octave of their size.
const OCTAVES: usize = 12;
/// Points that are worth another thread.
const TASK: usize = 4096;

type Components = [f64; 5];

#[derive(Clone)]
pub(super) struct Noise {
    shares: Components,
    value_range: f64,
    /// The density of spikes in each octave, above the surface and below it.
    spikes: [[f64; OCTAVES]; 2],
    /// Points to a district, if the noise varies.
    pub(super) district: Option<usize>,
    pub(super) scales: Vec<Scales>,
}

/// What the other inliers say of one point's squared residual.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// The variance of a quiet inlier's residual, and the number of inliers that show it.
    pub(super) quiet: f64,
    count: f64,
    /// The variance of the residual over that of the noise at a precision of 1.
    pub(super) inflation: f64,
    /// The variance at a rough place.
    rough: f64,
    /// At a wall, the square counts for at most this much.
    pub(super) wall: f64,
}

impl Noise {
    /// With these shares of `spikes` and `clutter`, and no rough places. A share of 0 stays so.
    pub(super) fn new(points: &Points, spikes: f64, clutter: f64) -> Self {
        let shares = [1.0 - spikes - clutter, 0.0, 0.0, spikes, clutter];
        let [low, high] =
            [0.005, 0.995].map(|share| quantile(points.values.iter().copied(), share));
        let value_range = (high - low).clamp(2.0 * LEAST_REACH, 2.0 * OUTLIER_WIDTH);
        let even = std::array::from_fn(|octave| 1.0 / value_range.max(top_of(octave)));
        Self { shares, value_range, spikes: [even; 2], district: None, scales: Vec::new() }
    }

    /// Puts this `share` of the inliers at places that are rougher than their district.
    pub(super) fn allow_rough_places(&mut self, share: f64) {
        let parts = [1.0 - share, share * (1.0 - share / 4.0), share * share / 4.0];
        let inliers = self.shares[QUIET];
        self.shares[..SPIKE].copy_from_slice(&parts.map(|part| part * inliers));
    }

    pub(super) fn has_rough_places(&self) -> bool {
        self.shares[ROUGH] > 0.0
    }

    /// Each component's density at a point's `error`.
    #[inline(always)]
    fn densities(&self, scales: &Scales, error: f64) -> Components {
        let square = error * error;
        let quiet = Student::new(scales.quiet, scales.count);
        let rough = Student::new(scales.rough, ROUGH_FREEDOM);
        let wall = 0.5 * rough.density(square.min(scales.wall));
        let ceiling = 0.5 / (OUTLIER_WIDTH * scales.quiet.sqrt());
        let spike = self.spike_density(error).min(ceiling);
        let clutter = f64::from(error.abs() < self.value_range) / self.value_range;
        [quiet.density(square), rough.density(square), wall, spike, clutter]
    }

    fn spike_density(&self, error: f64) -> f64 {
        self.spikes[usize::from(error < 0.0)][octave_of(error)]
    }

    /// f: the mixture's density at a point's `error`.
    pub(super) fn density(&self, point: usize, error: f64) -> f64 {
        dot(&self.shares, &self.densities(&self.scales[point], error))
    }

    /// α
    pub(super) fn inlier_share(&self) -> f64 {
        self.shares[..SPIKE].iter().sum()
    }

    /// Lets the noise vary by district, if the inliers' residuals are then likelier.
    pub(super) fn choose_district(&mut self, left_out: &[LeftOut], inliers: &[f64]) {
        let share = self.inlier_share();
        let square = |point: usize| left_out[point].error.powi(2) / self.scales[point].inflation;
        let term = |point: usize| [inliers[point], inliers[point] * square(point)];
        let terms = Vec::from_iter((0..left_out.len()).map(term));
        let likelihood = |district: Option<usize>| {
            // Beyond 5σ, an error says no more about the noise.
            let of_point = |(point, [count, noise]): (usize, [f64; 2])| {
                inliers[point]
                    * Student::new(noise, count).density(square(point).min(25.0 * noise)).ln()
            };
            district_noises(&terms, district).enumerate().map(of_point).sum::<f64>()
        };
        let size = Some((DISTRICT / share) as usize);
        let (varying, even) = rayon::join(|| likelihood(size), || likelihood(None));
        self.district = size.filter(|_| varying - even > PART_PRICE / share.powi(2));
    }

    /// The share of the points that are outliers of about the size of this `error`.
    pub(super) fn prevalence(&self, error: f64) -> f64 {
        (1.0 - self.inlier_share()) * self.spike_density(error) * error.abs()
    }

    /// A step of expectation–maximisation: the scales from the `inliers`, and then the shares. Gives
    /// the probability that each point is an inlier.
    pub(super) fn update(
        &mut self,
        points: &Points,
        left_out: &[LeftOut],
        inliers: &[f64],
    ) -> Vec<f64> {
        if self.has_rough_places() && !self.scales.is_empty() {
            self.spikes = spike_densities(left_out, inliers);
        }
        self.scales = Vec::new();
        self.scales = self.scales(points, left_out, inliers);
        let each = self.scales.par_iter().zip(left_out).with_min_len(TASK);
        let densities: Vec<_> =
            each.map(|(scales, own)| self.densities(scales, own.error)).collect();
        self.shares = self.next_shares(&densities);
        self.shares = self.next_shares(&densities);
        densities
            .iter()
            .map(|own| dot(&self.shares[..SPIKE], &own[..SPIKE]) / dot(&self.shares, own))
            .collect()
    }

    fn scales(&self, points: &Points, left_out: &[LeftOut], inliers: &[f64]) -> Vec<Scales> {
        let each = || (0..points.len()).into_par_iter().with_min_len(TASK);
        let inflation = |point: usize| 1.0 / points.precisions[point] + left_out[point].variance;
        let is_rough = self.has_rough_places();
        let term = |point: usize| {
            let wall =
                if is_rough { LIKENESS * points.unlikeness(point, inliers) } else { f64::INFINITY };
            let square = left_out[point].error.powi(2);
            let share = inliers[point] / inflation(point);
            ([inliers[point], share * square], [share * square.min(wall), wall])
        };
        let (terms, walls): (Vec<[f64; 2]>, Vec<[f64; 2]>) = each().map(term).unzip();
        let districts: Vec<[f64; 2]> = district_noises(&terms, self.district).collect();
        // Rounded values that are a few steps off are no outliers, however quiet the rest is.
        let rounding = 0.5 * points.squared_step();
        // A distance over several values has a shorter tail, which the search for a sheet needs.
        let narrowing = if is_rough { 1.0 } else { (points.width() as f64).cbrt() };
        let of_point = |point: usize| {
            let [count, noise] = districts[point];
            let inflation = inflation(point);
            let quiet = (noise * inflation).max(rounding) / narrowing;
            let [mut near_count, mut near_sum] = [1.0 / 3.0, noise / 3.0];
            // The district counts as a third of a neighbour, for a point that has no inlier beside it.
            for other in points.neighbours.of(point).take_while(|_| is_rough) {
                near_count += inliers[other];
                near_sum += walls[other][0];
            }
            let rough = (near_sum / near_count * inflation).max(rounding);
            Scales { quiet, count, inflation, rough, wall: walls[point][1] }
        };
        each().map(of_point).collect()
    }

    fn next_shares(&self, densities: &[Components]) -> Components {
        let sum = |part: &[Components]| {
            let mut sums = [0.0; 5];
            part.iter().for_each(|own| add_scaled(&mut sums, 1.0 / dot(&self.shares, own), own));
            sums
        };
        let sums = total(Vec::from_par_iter(densities.par_chunks(TASK).map(sum)).iter());
        let counts: Components = std::array::from_fn(|k| {
            let prior = if k >= SPIKE {
                f64::from(self.shares[k] > 0.0) * PRIOR_OUTLIERS
            } else {
                PRIOR_INLIERS * self.shares[k] / self.inlier_share()
            };
            self.shares[k] * sums[k] + prior
        });
        let outliers = counts[SPIKE] + counts[CLUTTER];
        let inliers = (1.0 - outliers / counts.iter().sum::<f64>()).max(LEAST_INLIERS);
        // The kinds of inlier overlap so much that the plain step in their odds is far too short.
        let odds = [QUIET, ROUGH, WALL].map(|kind| {
            let before = self.shares[kind] / self.shares[QUIET];
            let odds = before * (counts[kind] / counts[QUIET] / before).powi(ACCELERATION);
            if before > 0.0 { odds.clamp(LEAST_ROUGH, 10.0) } else { 0.0 }
        });
        let [quiet, rough, wall] = odds.map(|own| inliers * own / odds.iter().sum::<f64>());
        let [spikes, clutter] =
            [SPIKE, CLUTTER].map(|kind| (1.0 - inliers) * counts[kind] / outliers);
        [quiet, rough, wall, spikes, clutter]
    }
}

/// The greatest size in an `octave`.
fn top_of(octave: usize) -> f64 {
    LEAST_REACH * f64::from(1 << octave)
}

/// The last one also holds all that is larger.
fn octave_of(error: f64) -> usize {
    let multiple = (error.abs() * (1.0 / LEAST_REACH)) as u32;
    ((u32::BITS - multiple.leading_zeros()) as usize).min(OCTAVES - 1)
}

/// Each outlier is spread evenly from 0 to the top of the octave that holds 1.5 times its size, so the
/// density falls with the size.
fn spike_densities(left_out: &[LeftOut], inliers: &[f64]) -> [[f64; OCTAVES]; 2] {
    let mut counts = [[PRIOR_OUTLIERS / (2 * OCTAVES) as f64; OCTAVES]; 2];
    for (own, inlier) in left_out.iter().zip(inliers) {
        counts[usize::from(own.error < 0.0)][octave_of(1.5 * own.error)] += 1.0 - inlier;
    }
    let total: f64 = counts.as_flattened().iter().sum();
    let density = |side: &[f64; OCTAVES], octave: usize| {
        (octave..OCTAVES).map(|k| side[k] / (total * top_of(k))).sum()
    };
    counts.map(|side| std::array::from_fn(|octave| density(&side, octave)))
}

/// For each point, the other inliers in its district and their mean square, from each point's `terms`
/// of those two sums. Points in order are near each other, so a district is three runs of them.
fn district_noises(terms: &[[f64; 2]], district: Option<usize>) -> impl Iterator<Item = [f64; 2]> {
    let length = district.map_or(terms.len(), |size| size.div_ceil(3));
    let runs: Vec<[f64; 2]> = terms.chunks(length).map(|run| total(run.iter())).collect();
    // Runs of equal values, such as a night's zeros, must not earn an endless likelihood.
    let [count, sum] = total(runs.iter());
    let least = (1e3 / CONDITION * sum / count.max(1.0)).max(f64::EPSILON);
    terms.chunks(length).enumerate().flat_map(move |(own, run)| {
        let [count, sum] = total(runs[own.saturating_sub(1)..runs.len().min(own + 2)].iter());
        run.iter().map(move |term| {
            [count - term[0], ((sum - term[1]) / (count - term[0]).max(0.5)).max(least)]
        })
    })
}

#[inline(always)]
fn total<'a, const N: usize>(terms: impl Iterator<Item = &'a [f64; N]>) -> [f64; N] {
    terms.fold([0.0; N], |sum, term| std::array::from_fn(|k| sum[k] + term[k]))
}
