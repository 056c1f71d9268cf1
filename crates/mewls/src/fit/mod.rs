//! From observations to a spline and its report.

mod options;
mod report;

use std::ops::ControlFlow;

pub use options::{Options, Resolution, Side, Smoothing, Target};
pub use report::{Diagnostics, Fit, Progress, Report, Stage, Termination, Warning};

use crate::{Data, Error, Result};

/// Fits a curve or surface to `data`.
pub fn fit(data: &Data, options: &Options) -> Result<Fit> {
    fit_with_progress(data, options, |_| ControlFlow::Continue(()))
}

/// As [`fit`], calling `progress` on this thread after each pass over the data. If it breaks, the
/// result is [`Error::Cancelled`].
pub fn fit_with_progress(
    _data: &Data,
    options: &Options,
    _progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Fit> {
    options.check()?;
    Err(Error::data("the solver is not written yet"))
}
