//! From observations to a spline and its report.

mod anderson;
mod any_model;
mod auto;
mod automatic;
mod constraints;
mod continuation;
mod diagnostics;
mod extent;
mod layout;
mod leave_one_out;
mod monitor;
mod multiplier;
mod options;
mod outcome;
mod prediction;
mod report;
mod reweighing;
pub(crate) mod screening;
pub(crate) mod shape;
mod smoother;
mod solver;
mod system;

use std::ops::ControlFlow;

pub use any_model::{ModelFit, fit_model};
pub use options::{Clusters, Monotone, Options, Resolution, Side, Smoothing, Target};
pub use report::{
    Chosen, Cluster, Diagnostics, Fit, PriorReading, Progress, Report, Stage, Termination, Warning,
};
pub use reweighing::reweigh;
pub use smoother::Smoother;

pub(crate) use self::automatic::Look;
use self::layout::Layout;
use self::monitor::Monitor;
use self::outcome::{Found, Solution};
use self::solver::Solver;
use crate::data::{Limits, Local, Store, Survey};
use crate::events::{self, Scope};
use crate::{Data, Result};

/// Fits a curve or surface to `data`.
pub fn fit(data: &Data, options: &Options) -> Result<Fit> {
    // On a thread of the pool, each of the many short parallel steps starts sooner.
    rayon::scope(|_| fit_with_progress(data, options, |_| ControlFlow::Continue(())))
}

/// As [`fit`], calling `progress` on this thread after each pass over the data. If it breaks, the
/// result is [`Error::Cancelled`].
pub fn fit_with_progress(
    data: &Data,
    options: &Options,
    mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Fit> {
    let dimensions = data.coordinates.len();
    let limits = limits(options, dimensions)?;
    let shape = [dimensions, data.values.len()];
    let has_strays = extent::is_from_data(options);
    let mut of_curve = None;
    ever_closer(data.len(), options, &mut progress, |look, progress| {
        let scope = Scope { has_strays, most_sites: look.points(), ..Scope::whole(limits) };
        let events = of_curve.take().unwrap_or_else(|| events::find(data, options, scope));
        let priors = events.priors(data);
        let rest = Data { priors: priors.as_ref().map(Into::into).or(data.priors), ..data.clone() };
        let survey = screening::survey(Survey::of(&rest, limits), &events.list)?;
        let source = Box::new(Local::new(&rest, limits, &survey));
        let Some(solution) = solve(source, shape, &survey, options, look, progress)? else {
            // A curve's events are found among all its points at the first look.
            of_curve = Some(events).filter(|_| dimensions == 1);
            return Ok(None);
        };
        let mut fit = solution.into_fit(&rest, &survey, options)?;
        screening::record(&mut fit, events, options);
        options
            .max_gap
            .into_iter()
            .for_each(|most| screening::blank_long_holes(&mut fit, data, most));
        Ok(Some(fit))
    })
}

/// The callback of a running fit.
type Watch<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

/// Makes an `attempt` on a sample of very many `points`, and if that misses detail, one on all.
pub(crate) fn ever_closer<T>(
    points: usize,
    options: &Options,
    progress: Watch,
    mut attempt: impl FnMut(Look, Watch) -> Result<Option<T>>,
) -> Result<T> {
    let mut fraction = 0.0_f64;
    let mut rising = |now: &Progress| {
        fraction = fraction.max(now.fraction);
        progress(&Progress { fraction, ..*now })
    };
    let first = Look::first(points, options);
    match attempt(first, &mut rising)? {
        Some(result) => Ok(result),
        None => {
            Ok(attempt(Look::Whole, &mut rising)?.expect("a look at all points misses nothing"))
        }
    }
}

/// Checks the options, and gives the limits within which points take part.
pub(crate) fn limits(options: &Options, dimensions: usize) -> Result<Limits> {
    options.check()?;
    constraints::check(options, dimensions)?;
    layout::limits(options, dimensions)
}

/// Solves for a source with this many coordinates and values, wherever its points are. There is no
/// solution if the `look` is at a sample that misses detail.
pub(crate) fn solve<'a>(
    mut source: Box<dyn Store + 'a>,
    [dimensions, values]: [usize; 2],
    survey: &Survey,
    options: &Options,
    look: Look,
    progress: Watch<'a>,
) -> Result<Option<Solution>> {
    let layout = Layout::new(options, dimensions, survey)?;
    layout.fixed.iter().try_for_each(|basis| layout::check_coefficients(basis, values))?;
    let mut doubts = Vec::new();
    if extent::is_from_data(options) {
        let rows = source.draw((extent::SAMPLE / survey.points as f64).min(1.0))?;
        doubts = extent::doubts(&rows, dimensions + values + 1, layout.coarsest()?.axes());
    }
    let mut monitor = Monitor::new(progress, options.max_iterations);
    if let Some(counts) = layout.excess(survey.points) {
        monitor.tell_excess(counts)?;
        doubts.push(Warning::GridTooFine { counts });
    }
    let (mut solver, mut found) = match (&layout.fixed, options.smoothing) {
        (Some(basis), Smoothing::Fixed(smoothing)) if options.target != Target::Auto => {
            let mut solver = Solver::new(source, basis, values, survey, options, monitor)?;
            solver.system.smoothing = smoothing;
            let uniform = continuation::least_squares(&mut solver)?;
            let ending =
                continuation::follow(&mut solver, uniform, options.target, !options.diagnostics)?;
            let found = Found {
                uniform,
                ending,
                noise: None,
                smoothing,
                copies: 1.0,
                chosen: None,
                clusters: Vec::new(),
            };
            (solver, found)
        }
        _ => match automatic::solve(source, values, survey, &layout, options, look, monitor)? {
            Some(solved) => solved,
            None => return Ok(None),
        },
    };
    doubts.extend(constraints::impose(&mut solver, &mut found.ending, options)?);
    Ok(Some(Solution::new(solver, found, survey, options)?.with_warnings(doubts)))
}
