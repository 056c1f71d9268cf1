//! A surface through unordered points in space, however they lie.
//!
//! points → a `sample` → those that form a `sheet` → first (u, v) (`charts`) → a smooth `base` → the
//! robust fit of the distances from it (`relief`) → each point's foot (`result`) → `suitability`.
//! A closed surface is first tried as a distance from a centre (`radial`).

mod base;
mod charts;
mod feet;
mod moments;
mod overhang;
mod radial;
mod relief;
mod result;
mod sample;
mod shape;
mod sheet;
mod suitability;

use std::ops::ControlFlow;

use glam::DVec3;
use mewls::{Axis, Error, Options, Progress, Resolution, Result, Warning};

pub use self::overhang::overhang;
pub use self::result::ClosedFit;
use self::sample::sample;
pub use self::shape::Shape;
use self::sheet::Sheet;
use self::suitability::MOST_BARE;

/// A fit of the distance from a centre is kept if it has this share of the other's points as near.
const AS_GOOD: f64 = 0.99;
/// A point is near within this multiple of the noise.
const NEAR: f64 = 5.0;

/// [`fit_shape`] for [`Shape::Closed`].
pub fn fit_closed(
    columns: [&[f64]; 3],
    weights: Option<&[f64]>,
    options: &Options,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    fit_shape(columns, weights, Shape::Closed, options, progress)
}

/// Fits columns of x, y and z, with prior `weights` if there are any. The residuals are true distances.
/// `progress` is called as by [`mewls::fit_with_progress`].
pub fn fit_shape(
    columns: [&[f64]; 3],
    weights: Option<&[f64]>,
    shape: Shape,
    options: &Options,
    mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    check(columns, weights, shape, options)?;
    let points: Vec<DVec3> =
        (0..columns[0].len()).map(|k| columns.map(|column| column[k]).into()).collect();
    let radial = (shape == Shape::Closed)
        .then(|| radial::from_centre(&points, weights, options, &mut progress))
        .transpose()?;
    let chosen = sample(&points, weights);
    let sheet = Sheet::among(&points, &chosen);
    let (sheet, radial) = match (sheet, radial) {
        (Err(_), Some(radial)) => return Ok(radial),
        (sheet, radial) => (sheet?, radial),
    };
    let mut found = match radial {
        Some(radial) if is_whole(&sheet, &points, &radial)? => radial,
        radial => {
            let over_base = relief::over_base(&sheet, &points, weights, shape, options, progress)?;
            match radial {
                Some(radial) if is_as_good(&sheet, &radial, &over_base)? => radial,
                _ => over_base,
            }
        }
    };
    let warning = suitability::warning(&sheet, &points, shape, &found)?;
    found.fit.report.warnings.extend(warning);
    found.fit.report.control = found.fit.spline.axes().iter().map(Axis::control).collect();
    Ok(found)
}

fn check(
    columns: [&[f64]; 3],
    weights: Option<&[f64]>,
    shape: Shape,
    options: &Options,
) -> Result<()> {
    let is_plain = options.domain.is_empty()
        && options.periodic.is_empty()
        && options.bounds == Options::default().bounds;
    if !is_plain || !matches!(options.resolution, Resolution::Auto | Resolution::Control(_)) {
        let option = if shape == Shape::Closed { "closed" } else { "shape" };
        return Err(Error::option(
            option,
            "it sets its own axes, so give no domain, periodic, bounds, spacing or knots",
        ));
    }
    if columns.iter().chain(&weights).any(|column| column.len() != columns[0].len()) {
        return Err(Error::data("x, y, z and the weights must be equally long"));
    }
    Ok(())
}

/// Whether the surface lies at all of the scan and nowhere else. One that reaches out to a clump beside the
/// scan spans empty space on the way.
fn is_whole(sheet: &Sheet, points: &[DVec3], radial: &ClosedFit) -> Result<bool> {
    Ok(!radial.fit.report.warnings.contains(&Warning::Folded)
        && suitability::missed(sheet, points, radial) < 1.0 - AS_GOOD
        && suitability::bare(sheet, radial)? <= MOST_BARE)
}

fn is_as_good(sheet: &Sheet, radial: &ClosedFit, over_base: &ClosedFit) -> Result<bool> {
    let near = NEAR * over_base.fit.report.noise;
    let count_near = |found: &ClosedFit| {
        (0..found.fit.outliers.len()).filter(|&point| found.distance(point) < near).count() as f64
    };
    let more_bare = suitability::bare(sheet, radial)? - suitability::bare(sheet, over_base)?;
    Ok(count_near(radial) >= AS_GOOD * count_near(over_base) && more_bare <= MOST_BARE)
}
