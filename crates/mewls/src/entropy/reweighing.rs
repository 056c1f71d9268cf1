//! Sweeps at given widths of the weights, for applications that know the scale of their outliers.

use std::ops::ControlFlow;

use super::solver::{Accuracy, Aim, Settled, Solver};
use crate::data::Layout;
use crate::data::layout::{self};
use crate::data::{Local, Survey};
use crate::linear::project;
use crate::monitor::Monitor;
use crate::{Data, Error, Result, Spline};
use crate::{Options, Smoothing};

/// One sweep for each pair of `widths`, from the surface `start` or from 0. A point that far above
/// or below the surface has the weight 0.61, so infinite widths give least squares.
///
/// `options` must fix the knots and the smoothing, and `start` must cover their domain.
pub fn reweigh(
    data: &Data,
    options: &Options,
    start: Option<&Spline>,
    widths: &[[f64; 2]],
) -> Result<Spline> {
    let options = &options.clone().plain(true);
    let dimensions = data.coordinates.len();
    let limits = layout::limits(options, dimensions)?;
    let survey = Survey::of(data, limits);
    let (Some(basis), Smoothing::Fixed(smoothing)) =
        (Layout::new(options, dimensions, &survey)?.fixed, options.smoothing)
    else {
        return Err(Error::option("control", "the knots and the smoothing must be given"));
    };
    let mut silent = |_: &_| ControlFlow::Continue(());
    let (source, monitor) =
        (Box::new(Local::new(data, limits, &survey)), Monitor::new(&mut silent, usize::MAX));
    let mut solver = Solver::new(source, &basis, data.values.len(), &survey, options, monitor)?;
    solver.smoother.smoothing = smoothing;
    if let Some(start) = start {
        solver.weighting.planes = project(&start.planes, &start.basis, &basis);
    }
    for widths in widths {
        (solver.weighting.mu, solver.weighting.sides) = (0.5, widths.map(|width| width.powi(-2)));
        solver.invalidate();
        match solver.settle(Aim::Hold, Accuracy::Full, 1)? {
            Settled::Converged(sweep) | Settled::OutOfSweeps(sweep) => {
                solver.step(sweep, Aim::Hold)
            }
            Settled::Unreachable => break,
        }
    }
    Ok(Spline::on(basis, solver.weighting.planes))
}
