//! The worker's end of a remote source.

use super::wire::{Context, Question, VolumeQuestion, decoded, encoded};
use crate::data::{
    Arranged, Marks, Priors, Scattered, Source, Subsample, Survey, Verdict, Weighting,
};
use crate::spline::Basis;
use crate::volume::{Census, Sorted, VolumeSource, VolumeVerdict};
use crate::{Data, Result};

/// What is kept between questions about the same scattered points, in one fit.
#[derive(Default)]
pub struct Partition {
    arranged: Arranged,
    sample: Option<Subsample>,
    sorted: Sorted,
}

impl Partition {
    /// Answers a question of [`fit_remote`](super::fit_remote) for `data`.
    pub fn answer(&mut self, data: &Data, question: &[u8]) -> Result<Vec<u8>> {
        let (question, Context { limits, survey, share }) = decoded(question)?;
        let sample = |share: f64| Subsample::of(data, limits, &survey, share);
        match question {
            Question::Survey => encoded(&(Survey::of(data, limits), data.len())),
            Question::Draw(share) => encoded(&sample(share).rows),
            Question::Thin => encoded(&self.sample.insert(sample(share)).len()),
            Question::Sums(asked) => {
                let (basis, weighting, want) = *asked;
                let sum = |source: &mut Scattered| {
                    source.arrange(&basis)?;
                    encoded(&source.sums(&weighting, want)?)
                };
                if share < 1.0 {
                    return self.sample.get_or_insert_with(|| sample(share)).with(sum);
                }
                let mut source = Scattered::new(data, limits, &survey, pulp::Arch::new());
                source.arranged = std::mem::take(&mut self.arranged);
                let answer = sum(&mut source);
                self.arranged = source.arranged;
                answer
            }
            Question::Census(limits) => encoded(&(Census::of(data, limits), data.len())),
            Question::OfVolume(asked) => {
                let mut source = (data, &asked.0, &mut self.sorted);
                match &asked.1 {
                    VolumeQuestion::Draw(draw) => encoded(&source.draw(draw)?),
                    VolumeQuestion::Sums(volume, weighting, want) => {
                        encoded(&source.sums(volume, weighting, *want)?)
                    }
                }
            }
            Question::Count(verdict) => {
                *self = Self::default();
                let (marks, shows_shape) = marks(data, &verdict)?;
                let flagged = marks.outliers.iter().filter(|&&flag| flag).count();
                encoded(&[flagged, usize::from(shows_shape) * data.len()])
            }
        }
    }

    /// The fitted values, residuals and weights of `data`, and its flags, as in a [`Fit`](crate::Fit).
    pub fn mark(data: &Data, verdict: &[u8]) -> Result<([Vec<f64>; 3], Vec<bool>)> {
        let (Marks { fitted, residuals, weights, outliers }, _) = marks(data, verdict)?;
        Ok(([fitted, residuals, weights], outliers))
    }
}

/// With whether their residuals still show shape.
fn marks(data: &Data, verdict: &[u8]) -> Result<(Marks, bool)> {
    if data.coordinates.len() == 3 {
        return Ok((decoded::<VolumeVerdict>(verdict)?.mark(data), false));
    }
    type Fields = (Basis, Weighting, f64, Vec<f64>, f64, Priors);
    let (basis, weighting, normaliser, limits, mean_prior, judged): Fields = decoded(verdict)?;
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
