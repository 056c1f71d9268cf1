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

use self::layout::Layout;
use self::monitor::Monitor;
use self::outcome::{Found, Solution};
use self::solver::Solver;
use crate::data::{Limits, Local, Store, Survey};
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
    let survey = Survey::of(data, limits);
    let (source, shape) =
        (Box::new(Local::new(data, limits, &survey)), [dimensions, data.values.len()]);
    solve(source, shape, &survey, options, &mut progress)?.into_fit(data, &survey, options)
}

/// Checks the options, and gives the limits within which points take part.
pub(crate) fn limits(options: &Options, dimensions: usize) -> Result<Limits> {
    options.check()?;
    constraints::check(options, dimensions)?;
    layout::limits(options, dimensions)
}

/// Solves for a source with this many coordinates and values, wherever its points are.
pub(crate) fn solve<'a>(
    mut source: Box<dyn Store + 'a>,
    [dimensions, values]: [usize; 2],
    survey: &Survey,
    options: &Options,
    progress: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Solution> {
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
        _ => automatic::solve(source, values, survey, &layout, options, monitor)?,
    };
    doubts.extend(constraints::impose(&mut solver, &mut found.ending, options)?);
    Ok(Solution::new(solver, found, survey, options)?.with_warnings(doubts))
}
