//! A source whose points lie in partitions elsewhere. One sample travels, to choose the model,
//! and after it only sums.
//!
//! Every question holds all that its answer needs, so a partition that was lost can be loaded anew.

mod events;
mod partition;
mod wire;

use std::ops::ControlFlow;

pub use events::screen;
pub use partition::Partition;

use self::wire::Wire;
use crate::data::{Limits, Marks, Source, Store, Sums, Survey, Verdict, Want, Weighting};
use crate::spline::Basis;
use crate::vector::add_scaled;
use crate::{Error, Fit, Options, Progress, Result, fit};

/// The kinds of question.
const SURVEY: usize = 0;
const DRAW: usize = 1;
const SUMS: usize = 2;
const COUNT: usize = 3;
const THIN: usize = 4;

/// Puts a question to [`Partition::answer`] on every partition, and gives the answers in order.
pub type Cluster<'a> = &'a mut dyn FnMut(Vec<f64>) -> Result<Vec<Vec<f64>>>;

struct Remote<'a> {
    cluster: Cluster<'a>,
    limits: Limits,
    survey: Survey,
    basis: Option<Basis>,
    /// The share of the points that is summed over.
    share: f64,
}

fn garbled() -> Error {
    Error::data("a worker's message cannot be read; run one version of mewls on all machines")
}

/// Fits points with this many coordinates and values. The fit has no entries for points: those come
/// from [`Partition::mark`], with the verdict that is returned beside it. `screened` has each
/// partition's message from [`screen`], whose rejected points must have lost their weight.
pub fn fit_remote(
    cluster: Cluster,
    shape: [usize; 2],
    screened: &[Vec<f64>],
    options: &Options,
    mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<(Fit, Vec<f64>)> {
    if options.diagnostics {
        return Err(Error::option(
            "diagnostics",
            "they need all points in one memory; leave them out",
        ));
    }
    if options.max_gap.is_some() {
        return Err(Error::option("max_gap", "it needs all points in one memory; leave it out"));
    }
    let events = events::gathered(screened)?;
    let limits = fit::limits(options, shape[0])?;
    let mut remote = Remote { cluster, limits, survey: Survey::EMPTY, basis: None, share: 1.0 };
    let (survey, count): (Survey, usize) =
        remote.ask(SURVEY, &[], |(a, m): (Survey, usize), (b, n)| (a.merge(b), m + n))?;
    let survey = crate::report::screening::survey(survey, &events)?;
    remote.survey = survey;
    let solution = fit::ever_closer(survey.points, options, &mut progress, |look, progress| {
        let cluster = &mut *remote.cluster;
        let source = Remote { cluster, limits, survey, basis: None, share: 1.0 };
        fit::solve(Box::new(source), shape, &survey, options, look, progress)
    })?;
    let Verdict { basis, weighting, normaliser, limits, mean_prior, judged } =
        solution.verdict(&survey);
    let verdict = [
        basis.packed(),
        weighting.packed(),
        ([normaliser, mean_prior], (judged, limits.to_vec())).packed(),
    ]
    .concat();
    let [flagged, shaped]: [usize; 2] =
        remote.ask(COUNT, &verdict, |a: [usize; 2], b| [a[0] + b[0], a[1] + b[1]])?;
    let mut fit = solution.to_fit(count, Marks::default(), flagged, 2 * shaped > count);
    let rejected: usize = events.iter().filter(|event| !event.kept).map(|event| event.points).sum();
    fit.report.points += rejected;
    fit.report.outliers += rejected;
    fit.report.skipped -= rejected;
    crate::report::screening::list(&mut fit, events, options);
    Ok((fit, verdict))
}

impl Remote<'_> {
    /// The answers are merged in the partitions' order, so any cluster gives the same bits.
    fn ask<T: Wire>(&mut self, kind: usize, body: &[f64], merge: impl Fn(T, T) -> T) -> Result<T> {
        let head = ((kind, self.limits), ((self.survey, self.share), self.basis.clone())).packed();
        let answers = (self.cluster)([&head, body].concat())?;
        let mut answers =
            answers.iter().map(|answer| T::take(&mut answer.iter()).ok_or_else(garbled));
        let first = answers.next().ok_or_else(|| Error::data("there are no partitions"))??;
        answers.try_fold(first, |total, answer| Ok(merge(total, answer?)))
    }
}

impl Store for Remote<'_> {
    fn draw(&mut self, share: f64) -> Result<Vec<f64>> {
        self.ask(DRAW, &[share], |mut rows: Vec<f64>, others| {
            rows.extend(others);
            rows
        })
    }

    fn thin(&mut self, share: f64) -> Result<usize> {
        (self.share, self.basis) = (share, None);
        if share < 1.0 { self.ask(THIN, &[], |a: usize, b| a + b) } else { Ok(self.survey.points) }
    }
}

impl Source for Remote<'_> {
    fn arrange(&mut self, basis: &Basis) -> Result<()> {
        self.basis = Some(basis.clone());
        Ok(())
    }

    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums> {
        self.ask(SUMS, &[weighting.packed(), want.packed()].concat(), |mut sums: Sums, other| {
            sums.total += other.total;
            sums.cells.iter_mut().zip(other.cells).for_each(|(sum, cell)| *sum += cell);
            add_scaled(&mut sums.gradient, 1.0, &other.gradient);
            sums.matrix
                .iter_mut()
                .zip(other.matrix)
                .for_each(|(sum, matrix)| add_scaled(&mut sum.entries, 1.0, &matrix.entries));
            sums
        })
    }
}
