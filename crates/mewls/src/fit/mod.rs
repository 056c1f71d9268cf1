//! From observations to a spline and its report.

mod anderson;
mod auto;
mod continuation;
mod diagnostics;
mod layout;
mod monitor;
mod multiplier;
mod options;
mod outcome;
mod report;
mod reweighing;
mod shape;
mod solver;
mod system;

use std::ops::ControlFlow;

pub use options::{Options, Resolution, Side, Smoothing, Target};
pub use report::{Diagnostics, Fit, Progress, Report, Stage, Termination, Warning};

pub use reweighing::reweigh;

use self::layout::Layout;
use self::monitor::Monitor;
use self::solver::Solver;
use crate::data::{self, Levels, Survey};
use crate::{Data, Result};

/// Fits a curve or surface to `data`.
pub fn fit(data: &Data, options: &Options) -> Result<Fit> {
    fit_with_progress(data, options, |_| ControlFlow::Continue(()))
}

/// As [`fit`], calling `progress` on this thread after each pass over the data. If it breaks, the
/// result is [`Error::Cancelled`].
pub fn fit_with_progress(
    data: &Data,
    options: &Options,
    mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Fit> {
    options.check()?;
    let dimensions = data.coordinates.len();
    let limits = layout::limits(options, dimensions)?;
    let survey = Survey::of(data, limits);
    let layout = Layout::new(options, dimensions, &survey)?;
    let monitor = Monitor::new(&mut progress, options.max_iterations);
    let source = data::source(data, limits, &survey);
    let start =
        |basis: &_| Solver::new(source, basis, data.values.len(), &survey, options, monitor);
    let (solver, found) = match (&layout.fixed, options.smoothing) {
        (Some(basis), Smoothing::Fixed(smoothing)) if options.target != Target::Auto => {
            let mut solver = start(basis)?;
            solver.system.smoothing = smoothing;
            let uniform = continuation::least_squares(&mut solver)?;
            let ending = continuation::follow(&mut solver, uniform, options.target)?;
            (solver, auto::Found { uniform, ending, noise: None, is_capped: true })
        }
        _ => {
            let mut solver = start(&auto::first_basis(&layout)?)?;
            let step = Levels::of(data, limits).step(survey.points);
            let found = auto::search(&mut solver, &layout, options, step)?;
            (solver, found)
        }
    };
    let solution = outcome::Solution::new(solver, found, &survey, options)?;
    solution.into_fit(data, &survey, options)
}
