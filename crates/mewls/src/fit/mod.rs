//! From observations to a spline and its report.

mod anderson;
mod continuation;
mod diagnostics;
mod layout;
mod monitor;
mod multiplier;
mod options;
mod outcome;
mod report;
mod solver;
mod system;

use std::ops::ControlFlow;

pub use options::{Options, Resolution, Side, Smoothing, Target};
pub use report::{Diagnostics, Fit, Progress, Report, Stage, Termination, Warning};

use self::layout::Layout;
use self::monitor::Monitor;
use self::solver::Solver;
use crate::data::{self, Survey};
use crate::{Data, Error, Result};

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
    let (Some(basis), Smoothing::Fixed(smoothing), false) =
        (layout.fixed.clone(), options.smoothing, options.target == Target::Auto)
    else {
        return Err(Error::option("ratio", "give a ratio, a smoothing and a control grid"));
    };
    let monitor = Monitor::new(&mut progress, options.max_iterations);
    let source = data::source(data, limits, &survey);
    let mut solver = Solver::new(source, &basis, data.values.len(), &survey, options, monitor)?;
    solver.system.smoothing = smoothing;
    let uniform = continuation::least_squares(&mut solver)?;
    let ending = continuation::follow(&mut solver, uniform, options.target)?;
    let solution = outcome::Solution::new(solver, uniform, ending, &survey)?;
    solution.into_fit(data, &survey, options)
}
