//! The variance of the noise around each point, from the errors of the other trusted points.

use rayon::prelude::*;

use super::tuning::{CONDITION, DISTRICTS, LEAST_GOOD, LIKENESS, PART_PRICE};
use crate::fit::leave_one_out::Miss;
use crate::points::Points;

#[derive(Clone, Copy)]
pub(super) struct Variance {
    /// In the point's district, with the good points that this rests on.
    pub(super) district: f64,
    pub(super) count: f64,
    /// Among its nearest neighbours.
    pub(super) near: f64,
    /// The point's own squared error, as far as it is also unlike its neighbours.
    pub(super) own: f64,
}

/// For districts of this many points, or one for all. Points in order are near each other, so a
/// district is three runs of them. `near` is still the least that it may be.
pub(super) fn of_districts(
    points: &Points,
    misses: &[Miss],
    trust: &[f64],
    district: Option<usize>,
) -> Vec<Variance> {
    let terms: Vec<[f64; 2]> =
        misses.iter().zip(trust).map(|(miss, &trust)| [trust * miss.standard(), trust]).collect();
    let run = district.map_or(terms.len(), |size| size.div_ceil(3));
    let runs: Vec<[f64; 2]> = terms.chunks(run).map(|run| run.iter().fold([0.0; 2], add)).collect();
    let [sum, count] = runs.iter().fold([0.0; 2], add);
    // Runs of equal values, such as a night's zeros, must not earn an endless score.
    let least = (1e3 / CONDITION * sum / count.max(1.0)).max(f64::EPSILON);
    let of_point = |point: usize| {
        let around = (point / run).saturating_sub(1)..runs.len().min(point / run + 2);
        let [sum, count] = runs[around].iter().fold(terms[point].map(|own| -own), add);
        let district = (sum / count.max(0.5)).max(least);
        Variance { district, count, near: least, own: misses[point].square }
    };
    (0..points.len()).into_par_iter().with_min_len(4096).map(of_point).collect()
}

/// Adds what each point's nearest neighbours show.
pub(super) fn add_neighbours(
    variances: &mut [Variance],
    points: &Points,
    misses: &[Miss],
    trust: &[f64],
) {
    let lessened = |(point, variance): (usize, &mut Variance)| {
        variance.own = variance.own.min(LIKENESS * points.unlikeness(point, trust));
        trust[point] * variance.own / misses[point].spread
    };
    let terms: Vec<f64> =
        variances.par_iter_mut().with_min_len(4096).enumerate().map(lessened).collect();
    variances.par_iter_mut().with_min_len(4096).enumerate().for_each(|(point, variance)| {
        // The district counts as a third of a neighbour, for a point that has no trusted one.
        let near = points.neighbours.of(point).map(|other| [terms[other], trust[other]]);
        let [sum, count] =
            near.fold([variance.district / 3.0, 1.0 / 3.0], |sum, term| add(sum, &term));
        variance.near = variance.near.max(sum / count);
    });
}

fn add(a: [f64; 2], b: &[f64; 2]) -> [f64; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

/// The size of the districts that predict the good points' errors best, if the noise varies.
pub(super) fn best_district(points: &Points, misses: &[Miss], trust: &[f64]) -> Option<usize> {
    let purity = (trust.iter().sum::<f64>() / points.len() as f64).max(LEAST_GOOD);
    let likelihood = |district: Option<usize>| {
        let of_point = |(point, own): (usize, Variance)| {
            let variance = own.district * misses[point].spread;
            // Beyond 5σ, an error says no more about the noise.
            trust[point]
                * student(misses[point].square, variance, own.count)
                    .max(1e-6 / variance.sqrt())
                    .ln()
        };
        let sum: f64 = of_districts(points, misses, trust, district)
            .into_iter()
            .enumerate()
            .map(of_point)
            .sum();
        sum - f64::from(district.is_some()) * PART_PRICE / purity.powi(2)
    };
    let sizes = DISTRICTS.map(|good| Some((good / purity) as usize)).into_par_iter().chain([None]);
    let tried: Vec<_> = sizes.map(|size| (likelihood(size), size)).collect();
    tried.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?.1
}

/// Student's density of an error with this `square`, for a variance estimated with this `freedom`.
pub(super) fn student(square: f64, variance: f64, freedom: f64) -> f64 {
    let freedom = freedom.max(1.0);
    let peak = (1.0 - 0.25 / freedom + 0.03125 / freedom.powi(2))
        / (std::f64::consts::TAU * variance).sqrt();
    peak * (-0.5 * (freedom + 1.0) * (square / (variance * freedom)).ln_1p()).exp()
}
