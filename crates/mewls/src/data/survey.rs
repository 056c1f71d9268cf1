//! A first look at the observations: which take part, and how far they extend.

use rayon::prelude::*;

use super::Data;

/// The outer and inner coordinates that a point must lie between to take part.
#[derive(Clone, Copy, Debug)]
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
#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    pub(crate) points: usize,
    /// Points that are complete but beyond the limits.
    pub(crate) outside: usize,
    /// Outer and inner extents.
    pub(crate) bounds: [[f64; 2]; 2],
    pub(crate) prior_sum: f64,
    /// The largest size of a value.
    pub(crate) magnitude: f64,
}

impl Survey {
    const EMPTY: Self = Self {
        points: 0,
        outside: 0,
        bounds: [[f64::INFINITY, f64::NEG_INFINITY]; 2],
        prior_sum: 0.0,
        magnitude: 0.0,
    };

    pub(crate) fn of(data: &Data, limits: Limits) -> Self {
        const CHUNK: usize = 1 << 15;
        let survey_chunk = |chunk: usize| {
            let mut survey = Self::EMPTY;
            for index in chunk * CHUNK..data.len().min((chunk + 1) * CHUNK) {
                let (point, prior) = (data.point(index), data.prior(index));
                if prior > 0.0 && limits.admits(point) {
                    survey.include(data, index, point, prior);
                } else if prior > 0.0 && Limits::NONE.admits(point) {
                    survey.outside += 1;
                }
            }
            survey
        };
        let chunks = (0..data.len().div_ceil(CHUNK)).into_par_iter();
        chunks.map(survey_chunk).collect::<Vec<_>>().into_iter().fold(Self::EMPTY, Self::merge)
    }

    #[inline(always)]
    fn include(&mut self, data: &Data, index: usize, point: [f64; 2], prior: f64) {
        self.points += 1;
        self.prior_sum += prior;
        for ([low, high], x) in self.bounds.iter_mut().zip(point) {
            (*low, *high) = (if x < *low { x } else { *low }, if x > *high { x } else { *high });
        }
        for column in &data.values {
            let size = column.get(index).abs();
            self.magnitude = if size > self.magnitude { size } else { self.magnitude };
        }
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
            magnitude: self.magnitude.max(other.magnitude),
        }
    }

    /// Priors are divided by this, so that their scale never matters.
    pub(crate) fn mean_prior(&self) -> f64 {
        self.prior_sum / self.points as f64
    }
}
