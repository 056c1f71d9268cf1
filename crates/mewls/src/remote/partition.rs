//! The worker's end of a remote source.

use super::wire::{Numbers, Wire};
use super::{COUNT, DRAW, SUMS, SURVEY, THIN, garbled};
use crate::data::{Arranged, Limits, Marks, Scattered, Source, Subsample, Survey, Verdict};
use crate::spline::Basis;
use crate::{Data, Result};

/// What is kept between questions about the same scattered points, in one fit.
#[derive(Default)]
pub struct Partition {
    arranged: Arranged,
    sample: Option<Subsample>,
}

fn take<T: Wire>(from: &mut Numbers) -> Result<T> {
    T::take(from).ok_or_else(garbled)
}

impl Partition {
    /// Answers a question of [`fit_remote`](super::fit_remote) for `data`.
    pub fn answer(&mut self, data: &Data, question: &[f64]) -> Result<Vec<f64>> {
        let from = &mut question.iter();
        let (kind, limits): (usize, Limits) = take(from)?;
        let ((survey, share), basis): ((Survey, f64), Option<Basis>) = take(from)?;
        let mut sum = |source: &mut Scattered| {
            source.arrange(basis.as_ref().ok_or_else(garbled)?)?;
            Ok(source.sums(&take(from)?, take(from)?)?.packed())
        };
        let sample = || Subsample::of(data, limits, &survey, share);
        match kind {
            SURVEY => Ok((Survey::of(data, limits), data.len()).packed()),
            DRAW => Ok(Subsample::of(data, limits, &survey, take(from)?).rows.packed()),
            THIN => Ok(self.sample.insert(sample()).len().packed()),
            SUMS if share < 1.0 => self.sample.get_or_insert_with(sample).with(sum),
            SUMS => {
                let mut source = Scattered::new(data, limits, &survey, pulp::Arch::new());
                source.arranged = std::mem::take(&mut self.arranged);
                let answer = sum(&mut source);
                self.arranged = source.arranged;
                answer
            }
            COUNT => {
                *self = Self::default();
                let (marks, shows_shape) = marks(data, from)?;
                Ok([
                    marks.outliers.iter().filter(|&&flag| flag).count(),
                    usize::from(shows_shape) * data.len(),
                ]
                .packed())
            }
            _ => Err(garbled()),
        }
    }

    /// The fitted values, residuals and weights of `data`, and its flags, as in a [`Fit`](crate::Fit).
    pub fn mark(data: &Data, verdict: &[f64]) -> Result<([Vec<f64>; 3], Vec<bool>)> {
        let (Marks { fitted, residuals, weights, outliers }, _) = marks(data, &mut verdict.iter())?;
        Ok(([fitted, residuals, weights], outliers))
    }
}

/// With whether their residuals still show shape.
fn marks(data: &Data, verdict: &mut Numbers) -> Result<(Marks, bool)> {
    let (basis, weighting, ([normaliser, mean_prior], (judged, limits))): (
        _,
        _,
        ([f64; 2], (_, Vec<f64>)),
    ) = (take(verdict)?, take(verdict)?, take(verdict)?);
    let marks = Verdict {
        basis: &basis,
        weighting: &weighting,
        normaliser,
        limits: &limits,
        mean_prior,
        judged,
    }
    .mark(data);
    let shows_shape = crate::report::shape::is_left(data, &basis, &weighting.planes, &marks);
    Ok((marks, shows_shape))
}
