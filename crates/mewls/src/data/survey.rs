//! A first look at the observations: which take part, and how far they extend.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Data;
use super::batch::{BATCH, Batch, pieces};
use crate::simd::vectorised;

const LANES: usize = 8;

/// The outer and inner coordinates that a point must lie between to take part.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Limits(pub(crate) [[f64; 2]; 2]);

impl Limits {
    /// Any finite point.
    pub(crate) const NONE: Self = Self([[f64::MIN, f64::MAX]; 2]);

    #[inline(always)]
    pub(crate) fn admits_on(&self, axis: usize, x: f64) -> bool {
        (x >= self.0[axis][0]) & (x <= self.0[axis][1])
    }

    #[inline(always)]
    pub(crate) fn admits(&self, point: [f64; 2]) -> bool {
        self.admits_on(0, point[0]) & self.admits_on(1, point[1])
    }
}

/// Counts and extents of the points that take part.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Survey {
    pub(crate) points: usize,
    /// Points that are complete but beyond the limits.
    pub(crate) outside: usize,
    /// Outer and inner extents.
    pub(crate) bounds: [[f64; 2]; 2],
    pub(crate) prior_sum: f64,
    pub(crate) log_prior_sum: f64,
    /// The largest size of a value.
    pub(crate) magnitude: f64,
}

impl Survey {
    pub(crate) const EMPTY: Self = Self {
        points: 0,
        outside: 0,
        bounds: [[f64::INFINITY, f64::NEG_INFINITY]; 2],
        prior_sum: 0.0,
        log_prior_sum: 0.0,
        magnitude: 0.0,
    };

    pub(crate) fn of(data: &Data, limits: Limits) -> Self {
        const CHUNK: usize = 1 << 15;
        if let Some(survey) = Self::of_whole_grid(data, limits) {
            return survey;
        }
        let survey_chunk = |chunk: usize| {
            vectorised(
                #[inline(always)]
                || {
                    let (mut survey, mut batch) = (Self::EMPTY, Batch::new(data));
                    for indices in pieces(chunk * CHUNK..data.len().min((chunk + 1) * CHUNK)) {
                        batch.load(data, limits, indices);
                        survey = survey.merge(Self::of_batch(&batch));
                    }
                    survey
                },
            )
        };
        let chunks = (0..data.len().div_ceil(CHUNK)).into_par_iter();
        chunks.map(survey_chunk).collect::<Vec<_>>().into_iter().fold(Self::EMPTY, Self::merge)
    }

    /// A grid with nothing missing needs no look at each point's coordinates.
    fn of_whole_grid(data: &Data, limits: Limits) -> Option<Self> {
        data.grid_steps.filter(|_| data.priors.is_none() && data.len() > 0)?;
        let mut survey = Self { points: data.len(), prior_sum: data.len() as f64, ..Self::EMPTY };
        for (axis, positions) in data.coordinates.iter().enumerate() {
            survey.bounds[axis] =
                positions.iter().try_fold(survey.bounds[axis], |[low, high], x| {
                    limits.admits_on(axis, x).then(|| [low.min(x), high.max(x)])
                })?;
        }
        // The bits of sizes rise with them, and those of NaN are the highest.
        let largest = |numbers: &[f64]| {
            vectorised(
                #[inline(always)]
                || numbers.iter().map(|x| x.abs().to_bits()).fold(0, u64::max),
            )
        };
        for column in &data.values {
            let size = f64::from_bits(column.as_slice()?.par_chunks(1 << 16).map(largest).max()?);
            survey.magnitude = survey.magnitude.max(Some(size).filter(|size| size.is_finite())?);
        }
        Some(survey)
    }

    #[inline(always)]
    fn of_batch(batch: &Batch) -> Self {
        let (mut survey, mut counted) = (Self::EMPTY, [f64::NAN; BATCH]);
        let mut priors = [0.0; BATCH];
        for k in 0..batch.len() {
            let is_finite = Limits::NONE.admits([batch.coordinates[0][k], batch.coordinates[1][k]]);
            counted[k] = if batch.takes_part(k) { 1.0 } else { f64::NAN };
            priors[k] = if batch.takes_part(k) { batch.priors[k] } else { 0.0 };
            survey.points += usize::from(batch.takes_part(k));
            survey.outside += usize::from(is_finite & !batch.inside[k] & (batch.priors[k] > 0.0));
        }
        survey.prior_sum = crate::vector::dot(&priors, &[1.0; BATCH]);
        if batch.priors != [1.0; BATCH] {
            let telling = priors.iter().filter(|&&prior| prior > 0.0 && prior != 1.0);
            survey.log_prior_sum = telling.map(|prior| prior.ln()).sum();
        }
        survey.bounds =
            [extent(&batch.coordinates[0], &counted), extent(&batch.coordinates[1], &counted)];
        for values in &batch.values {
            let [low, high] = extent(values, &counted);
            survey.magnitude = survey.magnitude.max(high).max(-low);
        }
        survey
    }

    pub(crate) fn merge(self, other: Self) -> Self {
        let widen = |k: usize| {
            let ([a, b], [c, d]) = (self.bounds[k], other.bounds[k]);
            [a.min(c), b.max(d)]
        };
        Self {
            points: self.points + other.points,
            outside: self.outside + other.outside,
            bounds: [0, 1].map(widen),
            prior_sum: self.prior_sum + other.prior_sum,
            log_prior_sum: self.log_prior_sum + other.log_prior_sum,
            magnitude: self.magnitude.max(other.magnitude),
        }
    }

    /// Priors are divided by this, so that their scale never matters.
    pub(crate) fn mean_prior(&self) -> f64 {
        self.prior_sum / self.points as f64
    }

    /// The geometric mean of the priors over their mean: 1 if they are equal, and else less.
    pub(crate) fn typical_prior(&self) -> f64 {
        let typical = (self.log_prior_sum / self.points as f64).exp() / self.mean_prior();
        if typical < 1.0 - 1e-9 { typical } else { 1.0 }
    }
}

#[inline(always)]
fn extent(numbers: &[f64; BATCH], counted: &[f64; BATCH]) -> [f64; 2] {
    // Comparisons with NaN fail, which leaves out the points that do not count.
    let (mut low, mut high) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    for (numbers, counted) in
        numbers.as_chunks::<LANES>().0.iter().zip(counted.as_chunks::<LANES>().0)
    {
        for k in 0..LANES {
            let x = numbers[k] * counted[k];
            low[k] = if x < low[k] { x } else { low[k] };
            high[k] = if x > high[k] { x } else { high[k] };
        }
    }
    [
        low.into_iter().fold(f64::INFINITY, |a, b| if b < a { b } else { a }),
        high.into_iter().fold(f64::NEG_INFINITY, |a, b| if b > a { b } else { a }),
    ]
}
