//! A closed surface through unordered points, which must all be in sight of one centre.
//!
//! The distance from the centre is fitted over longitude u and the angle v from the lower pole,
//! both from 0 to 1. The result is then made a spline of x, y and z.

mod frame;
mod poles;

use std::ops::ControlFlow;

use glam::DVec3;
use mewls::{Data, Fit, Options, Progress, Result, Warning};

pub(super) use self::poles::closed_at_poles;
use super::result::ClosedFit;
use super::sample::takes_part;
use crate::plane::quantiles;

pub(super) fn from_centre(
    points: &[DVec3],
    weights: Option<&[f64]>,
    options: &Options,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    let counted = (0..points.len()).filter(|&point| takes_part(points, weights, point));
    let frame = frame::Frame::of(&Vec::from_iter(counted.map(|point| points[point].into())))?;
    let spherical: Vec<[f64; 3]> =
        points.iter().map(|&point| frame.spherical(point.into())).collect();
    let [u, v, radii] = [0, 1, 2].map(|k| Vec::from_iter(spherical.iter().map(|own| own[k])));
    let data = Data::scattered([&u, &v], [&radii])?;
    let data = if let Some(weights) = weights { data.with_weights(weights)? } else { data };
    let options = options.clone().domain([[0.0, 1.0]]).periodic([0]);
    let mut fit = mewls::fit_with_progress(&data, &options, progress)?;

    fit.report.warnings.extend(is_folded(&fit).then_some(Warning::Folded));
    fit.spline = poles::in_space(&fit.spline, &frame)?;
    ClosedFit::at_feet(fit, points, spherical.iter().map(|&[u, v, _]| [u, v]).collect())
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
