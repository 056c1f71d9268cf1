//! A source whose points lie in partitions elsewhere. One sample travels, to choose the model,
//! and after it only sums.
//!
//! Every question holds all that its answer needs, so a partition that was lost can be loaded anew.

mod events;
mod partition;
mod volume;
mod wire;

use std::ops::ControlFlow;

pub use events::screen;
pub use partition::Partition;
use serde::de::DeserializeOwned;

use self::wire::{Context, Question, decoded, encoded, garbled};
use crate::data::{Marks, Source, Store, Sums, Survey, Verdict, Want, Weighting};
use crate::spline::Basis;
use crate::vector::add_scaled;
use crate::{Error, Event, Fit, Options, Progress, Result, fit};

/// Puts a question to [`Partition::answer`] on every partition, and gives the answers in order.
pub type Cluster<'a> = &'a mut dyn FnMut(Vec<u8>) -> Result<Vec<Vec<u8>>>;

struct Remote<'a> {
    cluster: Cluster<'a>,
    context: Context,
    basis: Option<Basis>,
}

/// Fits points with this many coordinates and values. The fit has no entries for points: those come
/// from [`Partition::mark`], with the verdict that is returned beside it. `screened` has each
/// partition's message from [`screen`], whose rejected points must have lost their weight.
pub fn fit_remote(
    cluster: Cluster,
    shape: [usize; 2],
    screened: &[Vec<u8>],
    options: &Options,
    mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<(Fit, Vec<u8>)> {
    let whole = [
        ("diagnostics", options.diagnostics),
        ("max_gap", options.max_gap.is_some()),
        ("angles", options.angles.is_some()),
        ("validate", options.validate),
    ];
    if let Some((option, _)) = whole.into_iter().find(|&(_, is_set)| is_set) {
        return Err(Error::option(option, "it needs all points in one memory; leave it out"));
    }
    let events = events::gathered(screened)?;
    let limits = fit::limits(options, shape[0])?;
    let context = Context { limits, survey: Survey::EMPTY, share: 1.0 };
    let mut remote = Remote { cluster, context, basis: None };
    let solve = if shape[0] == 3 { volume::solve } else { solve };
    let (mut fit, verdict) = solve(&mut remote, shape, &events, options, &mut progress)?;
    let rejected: usize = events.iter().filter(|event| !event.kept).map(|event| event.points).sum();
    fit.report.points += rejected;
    fit.report.outliers += rejected;
    fit.report.skipped -= rejected;
    crate::report::screening::list(&mut fit, events, options);
    Ok((fit, verdict))
}

/// The fit of what some `events` leave of a curve or a surface, and its verdict.
fn solve(
    remote: &mut Remote,
    shape: [usize; 2],
    events: &[Event],
    options: &Options,
    progress: fit::Watch,
) -> Result<(Fit, Vec<u8>)> {
    let (survey, count): (Survey, usize) =
        remote.ask(Question::Survey, |(a, m): (Survey, usize), (b, n)| (a.merge(b), m + n))?;
    let survey = crate::report::screening::survey(survey, events)?;
    remote.context.survey = survey;
    let solution = fit::ever_closer(survey.points, options, progress, |look, progress| {
        let cluster = &mut *remote.cluster;
        let source = Remote { cluster, context: remote.context, basis: None };
        fit::solve(Box::new(source), shape, &survey, options, look, progress)
    })?;
    let Verdict { basis, weighting, normaliser, limits, mean_prior, judged } =
        solution.verdict(&survey);
    let verdict = encoded(&(basis, weighting, normaliser, limits, mean_prior, judged))?;
    let [flagged, shaped] = remote.count(&verdict)?;
    Ok((solution.to_fit(count, Marks::default(), flagged, 2 * shaped > count), verdict))
}

impl Remote<'_> {
    /// The points that a `verdict` flags, and those in partitions whose residuals still show shape.
    fn count(&mut self, verdict: &[u8]) -> Result<[usize; 2]> {
        self.ask(Question::Count(verdict.to_vec()), |a: [usize; 2], b| [a[0] + b[0], a[1] + b[1]])
    }

    /// The answers are merged in the partitions' order, so any cluster gives the same bits.
    fn ask<T: DeserializeOwned>(
        &mut self,
        question: Question,
        merge: impl Fn(T, T) -> T,
    ) -> Result<T> {
        let answers = (self.cluster)(encoded(&(question, self.context))?)?;
        let mut answers = answers.iter().map(|answer| decoded(answer));
        let first = answers.next().ok_or_else(|| Error::data("there are no partitions"))??;
        answers.try_fold(first, |total, answer| Ok(merge(total, answer?)))
    }
}

impl Store for Remote<'_> {
    fn draw(&mut self, share: f64) -> Result<Vec<f64>> {
        self.ask(Question::Draw(share), |mut rows: Vec<f64>, others| {
            rows.extend(others);
            rows
        })
    }

    fn thin(&mut self, share: f64) -> Result<usize> {
        self.context.share = share;
        self.basis = None;
        if share < 1.0 {
            self.ask(Question::Thin, |a: usize, b| a + b)
        } else {
            Ok(self.context.survey.points)
        }
    }
}

impl Source for Remote<'_> {
    fn arrange(&mut self, basis: &Basis) -> Result<()> {
        self.basis = Some(basis.clone());
        Ok(())
    }

    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums> {
        let basis = self.basis.clone().ok_or_else(garbled)?;
        self.ask(
            Question::Sums(Box::new((basis, weighting.clone(), want))),
            |mut sums: Sums, other| {
                sums.total += other.total;
                sums.cells.iter_mut().zip(other.cells).for_each(|(sum, cell)| *sum += cell);
                add_scaled(&mut sums.gradient, 1.0, &other.gradient);
                sums.matrix
                    .iter_mut()
                    .zip(other.matrix)
                    .for_each(|(sum, matrix)| add_scaled(&mut sum.entries, 1.0, &matrix.entries));
                sums
            },
        )
    }
}
