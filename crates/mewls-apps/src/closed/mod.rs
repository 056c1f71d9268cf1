//! A closed surface through unordered points, which must all be in sight of one centre.
//!
//! The distance from the centre is fitted over longitude u and the angle v from the lower pole,
//! both from 0 to 1. The result is then made a spline of x, y and z.

mod frame;
mod poles;

use std::ops::ControlFlow;

use mewls::{Data, Evaluation, Fit, Options, Progress, Result, Warning};

pub(crate) use self::poles::closed_at_poles;
use crate::plane::quantiles;

/// A surface in space, and where on it each point belongs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClosedFit {
    /// Its spline, fitted values and residuals are of x, y and z. Its report and its standard
    /// errors are those of the points' distance.
    pub fit: Fit,
    /// Each point's u and v.
    pub parameters: [Vec<f64>; 2],
}

/// Fits columns of x, y and z, with prior `weights` if there are any. `progress` is called as by
/// [`mewls::fit_with_progress`].
pub fn fit_closed(
    columns: [&[f64]; 3],
    weights: Option<&[f64]>,
    options: &Options,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    crate::fit_shape(columns, weights, crate::Shape::Closed, options, progress)
}

/// The fit of the distance from a centre, which reaches only what is in sight of that.
pub(crate) fn from_centre(
    columns: [&[f64]; 3],
    weights: Option<&[f64]>,
    options: &Options,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    let points = || (0..columns[0].len()).map(|k| columns.map(|column| column[k]));
    let counts = |&(k, point): &(usize, [f64; 3])| {
        point.iter().all(|x| x.is_finite()) && weights.is_none_or(|weights| weights[k] > 0.0)
    };
    let frame = frame::Frame::of(
        &points().enumerate().filter(counts).map(|(_, point)| point).collect::<Vec<_>>(),
    )?;
    let [u, v, radii] =
        [0, 1, 2].map(|k| points().map(|point| frame.spherical(point)[k]).collect::<Vec<_>>());
    let data = Data::scattered([&u, &v], [&radii])?;
    let data = if let Some(weights) = weights { data.with_weights(weights)? } else { data };
    let mut fit = mewls::fit_with_progress(
        &data,
        &options.clone().domain([[0.0, 1.0]]).periodic([0]),
        progress,
    )?;

    fit.report.warnings.extend(is_folded(&fit).then_some(Warning::Folded));
    fit.spline = poles::in_space(&fit.spline, &frame)?;
    fit.fitted = fit.spline.evaluate([&u, &v], &Evaluation::default())?;
    fit.residuals =
        points().flatten().zip(&fit.fitted).map(|(observed, fitted)| observed - fitted).collect();
    Ok(ClosedFit { fit, parameters: [u, v] })
}

/// Where a surface hides part of itself, the fit of the distance passes between the layers, and
/// takes both for noise.
fn is_folded(distances: &Fit) -> bool {
    let good = (0..distances.weights.len())
        .filter(|&k| distances.weights[k] > 0.0 && !distances.outliers[k]);
    let misses: Vec<f32> =
        good.map(|k| (distances.residuals[k] / distances.fitted[k]).abs() as f32).collect();
    let [usual, rare] = quantiles(misses, [0.5, 0.99]);
    rare > (15.0 * usual).max(0.05)
}
