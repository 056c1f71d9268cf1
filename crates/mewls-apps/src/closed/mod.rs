//! A closed surface through unordered points, which must all be in sight of one centre.
//!
//! The distance from the centre is fitted over longitude u and the angle v from the lower pole,
//! both from 0 to 1. The result is then made a spline of x, y and z.

mod poles;

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;

use mewls::internal::{invalid_data, invalid_option};
use mewls::{Data, Evaluation, Fit, Options, Progress, Resolution, Result};

/// A closed surface, and where on it each point belongs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClosedFit {
    /// Its spline, fitted values and residuals are of x, y and z. Its report and its standard
    /// errors are those of the distance from the centre.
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
    if !options.domain.is_empty()
        || !options.periodic.is_empty()
        || !matches!(options.resolution, Resolution::Auto | Resolution::Control(_))
    {
        return Err(invalid_option(
            "closed",
            "it sets its own axes, so give no domain, periodic, spacing or knots",
        ));
    }
    if columns.iter().chain(&weights).any(|column| column.len() != columns[0].len()) {
        return Err(invalid_data("x, y, z and the weights must be equally long"));
    }
    let points = || (0..columns[0].len()).map(|k| columns.map(|column| column[k]));
    let counts = |&(k, point): &(usize, [f64; 3])| {
        point.iter().all(|x| x.is_finite()) && weights.is_none_or(|weights| weights[k] > 0.0)
    };
    let centre =
        centre(&points().enumerate().filter(counts).map(|(_, point)| point).collect::<Vec<_>>())?;
    let [u, v, radii] =
        [0, 1, 2].map(|k| points().map(|point| spherical(point, centre)[k]).collect::<Vec<_>>());
    let data = Data::scattered([&u, &v], [&radii])?;
    let data = if let Some(weights) = weights { data.with_weights(weights)? } else { data };
    let mut fit = mewls::fit_with_progress(
        &data,
        &options.clone().domain([[0.0, 1.0]]).periodic([0]),
        progress,
    )?;

    fit.spline = poles::in_space(&fit.spline, centre)?;
    fit.fitted = fit.spline.evaluate([&u, &v], &Evaluation::default())?;
    fit.residuals =
        points().flatten().zip(&fit.fitted).map(|(observed, fitted)| observed - fitted).collect();
    Ok(ClosedFit { fit, parameters: [u, v] })
}

fn spherical(point: [f64; 3], centre: [f64; 3]) -> [f64; 3] {
    let [x, y, z] = [0, 1, 2].map(|k| point[k] - centre[k]);
    [(y.atan2(x) / TAU).rem_euclid(1.0), x.hypot(y).atan2(-z) / PI, x.hypot(y).hypot(z)]
}

fn direction(u: f64, v: f64) -> [f64; 3] {
    let ((sin_u, cos_u), (sin_v, cos_v)) = ((TAU * u).sin_cos(), (PI * v).sin_cos());
    [cos_u * sin_v, sin_u * sin_v, -cos_v]
}

/// The mean over directions of the median point in each, which neither outliers nor a densely
/// scanned side can move far.
fn centre(points: &[[f64; 3]]) -> Result<[f64; 3]> {
    const SECTORS: [usize; 2] = [6, 4];
    let median = |mut numbers: Vec<f64>| {
        let middle = numbers.len() / 2;
        *numbers.select_nth_unstable_by(middle, f64::total_cmp).1
    };
    if points.len() < 50 {
        return Err(invalid_data("a closed surface needs at least 50 points with x, y and z"));
    }
    let mut centre = [0, 1, 2].map(|k| median(points.iter().map(|point| point[k]).collect()));
    let mut seen = 0;
    for _ in 0..4 {
        let mut sectors = vec![Vec::new(); SECTORS[0] * SECTORS[1]];
        for point in points {
            let [u, v, _] = spherical(*point, centre);
            let [around, up] = [(u, 0), ((1.0 - (PI * v).cos()) / 2.0, 1)]
                .map(|(share, k)| ((share * SECTORS[k] as f64) as usize).min(SECTORS[k] - 1));
            sectors[around * SECTORS[1] + up].push(*point);
        }
        sectors.retain(|sector| !sector.is_empty());
        seen = sectors.len();
        let middle = |sector: &Vec<[f64; 3]>, k: usize| {
            median(sector.iter().map(|point| point[k]).collect())
        };
        centre = [0, 1, 2]
            .map(|k| sectors.iter().map(|sector| middle(sector, k)).sum::<f64>() / seen as f64);
    }
    if 3 * seen < 2 * SECTORS[0] * SECTORS[1] {
        return Err(invalid_data(
            "the points do not surround a centre; fit them as an open surface",
        ));
    }
    Ok(centre)
}
