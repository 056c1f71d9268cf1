//! A surface through unordered points in space, however they lie.
//!
//! points → those that form a `sheet` → first (u, v) (`charts`) → a smooth `mould` → the robust fit of the
//! distances from it, at each point's foot (`feet`) → mould + distances, as one spline of x, y and z.

mod charts;
mod feet;
mod mould;
mod overhang;
mod sheet;
mod tree;
mod vector;

use std::ops::ControlFlow;

use mewls::internal::{invalid_data, invalid_option};
use mewls::{
    Column, Data, Evaluation, Fit, Options, Progress, Resolution, Result, Spline, Target, Warning,
};
use rayon::prelude::*;

use self::mould::Mould;
pub use self::overhang::overhang;
use self::sheet::Sheet;
use self::tree::Tree;
use self::vector::{Vector, along, distance, mean, minus, quantile};
use crate::ClosedFit;
use crate::closed::{closed_at_poles, from_centre};

/// The most points that shape the mould.
const SAMPLE: usize = 12_000;
/// Beyond the sheet nothing contradicts a stray, so the fit would follow it. A point is one if it is further from
/// the mould than these multiples of the distances of most of the sheet, and of the part beside it.
const STRAY: [f64; 2] = [3.0, 2.0];
/// The most spans of the result along an axis.
const MOST_SPANS: usize = 400;
/// A shape does not suit a sheet if it misses this share of it by this share of its size.
const MISSED: [f64; 2] = [0.05, 0.02];
/// A fit of the distance from a centre is kept if it has this share of the other's points as near.
const AS_GOOD: f64 = 0.99;

/// The kind of surface that points in space lie on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// An open sheet, which may curl past the vertical.
    Patch,
    /// A pipe, a limb or a trunk, straight or bent, with open ends.
    Tube,
    /// A surface with an inside, and no hole through it.
    Closed,
}

impl std::str::FromStr for Shape {
    type Err = mewls::Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = [("patch", Self::Patch), ("tube", Self::Tube), ("closed", Self::Closed)];
        let found = all.into_iter().find(|&(own, _)| own == name);
        found
            .map(|(_, shape)| shape)
            .ok_or_else(|| invalid_option("shape", "it must be patch, tube or closed"))
    }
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
    let is_plain = options.domain.is_empty()
        && options.periodic.is_empty()
        && options.bounds == Options::default().bounds;
    if !is_plain || !matches!(options.resolution, Resolution::Auto | Resolution::Control(_)) {
        let option = if shape == Shape::Closed { "closed" } else { "shape" };
        return Err(invalid_option(
            option,
            "it sets its own axes, so give no domain, periodic, bounds, spacing or knots",
        ));
    } else if columns.iter().chain(&weights).any(|column| column.len() != columns[0].len()) {
        return Err(invalid_data("x, y, z and the weights must be equally long"));
    }
    let points: Vec<Vector> =
        (0..columns[0].len()).map(|k| columns.map(|column| column[k])).collect();
    let radial = (shape == Shape::Closed)
        .then(|| from_centre(columns, weights, options, &mut progress))
        .transpose()?;
    let sheet =
        Sheet::among(&sample(&points, weights).into_iter().map(|k| points[k]).collect::<Vec<_>>());
    let (sheet, radial) = match (sheet, radial) {
        (Err(_), Some(radial)) => return Ok(radial),
        (sheet, radial) => (sheet?, radial),
    };
    let missed = |found: &ClosedFit| share_missed(&sheet.all_parts, &points, &found.fit);
    let is_whole = |radial: &ClosedFit| {
        !radial.fit.report.warnings.contains(&Warning::Folded) && missed(radial) < 1.0 - AS_GOOD
    };
    let mut found = match radial {
        Some(radial) if is_whole(&radial) => radial,
        radial => {
            let moulded = over_mould(&sheet, &points, weights, shape, options, progress)?;
            radial.filter(|radial| is_as_good(&radial.fit, &moulded.fit)).unwrap_or(moulded)
        }
    };
    let share = missed(&found);
    found.fit.report.warnings.extend((share > MISSED[0]).then_some(Warning::Unsuited(share)));
    found.fit.report.control = found.fit.spline.axes().iter().map(mewls::Axis::control).collect();
    Ok(found)
}

/// The indices of some of the points that take part, picked by a hash, since a stride would pick stripes.
fn sample(points: &[Vector], weights: Option<&[f64]>) -> Vec<usize> {
    let takes_part = |&k: &usize| {
        points[k].iter().all(|x| x.is_finite()) && weights.is_none_or(|weights| weights[k] > 0.0)
    };
    let mut indices: Vec<usize> = (0..points.len()).filter(takes_part).collect();
    let mixed = |&k: &usize| {
        let product = (k as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (product ^ product >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    };
    if indices.len() > SAMPLE {
        indices.select_nth_unstable_by_key(SAMPLE, mixed);
        indices.truncate(SAMPLE);
    }
    indices
        .sort_by(|&a, &b| points[a].partial_cmp(&points[b]).unwrap_or(std::cmp::Ordering::Equal));
    indices.dedup_by_key(|k| points[*k]);
    indices
}

fn diagonal(points: &[Vector]) -> f64 {
    let [low, high] = [0.0, 1.0]
        .map(|share| [0, 1, 2].map(|k| quantile(points.iter().map(|point| point[k]), share)));
    distance(low, high)
}

fn distances(fit: &Fit) -> impl Iterator<Item = f64> {
    fit.residuals.as_chunks().0.iter().map(|&residual| distance(residual, [0.0; 3]))
}

/// Of the points of the `sheet`, which are in order, the share that lie far from the fit.
fn share_missed(sheet: &[Vector], points: &[Vector], fit: &Fit) -> f64 {
    let far = MISSED[1] * diagonal(sheet);
    let is_in_sheet = |point: &Vector| {
        sheet
            .binary_search_by(|own| own.partial_cmp(point).unwrap_or(std::cmp::Ordering::Equal))
            .is_ok()
    };
    points
        .iter()
        .zip(distances(fit))
        .filter(|&(point, distance)| distance > far && is_in_sheet(point))
        .count() as f64
        / sheet.len() as f64
}

fn is_as_good(radial: &Fit, moulded: &Fit) -> bool {
    let near = 5.0 * moulded.report.noise;
    let [own, other] = [radial, moulded]
        .map(|fit| distances(fit).filter(|&distance| distance < near).count() as f64);
    own >= AS_GOOD * other
}

fn over_mould(
    sheet: &Sheet,
    points: &[Vector],
    weights: Option<&[f64]>,
    shape: Shape,
    options: &Options,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    let starts = charts::charts(sheet, shape)
        .into_iter()
        .filter_map(|chart| Mould::coarse(shape, &sheet.points, chart).ok());
    let best = starts.min_by(|a, b| a.miss.total_cmp(&b.miss));
    let mould = best
        .ok_or_else(|| invalid_data("the points lie on no surface; look at a plot of them"))?
        .refined(shape, &sheet.points)?;
    let tree = Tree::new(&sheet.points);
    let mut places: Vec<[f64; 2]> =
        points.par_iter().map(|&point| mould.places[tree.nearest::<1>(point)[0].1]).collect();
    let heights = feet::descend(&mould.surface, points, &mut places, 5)?;
    let usual = quantile(mould.distances.iter().copied(), 0.9);
    let is_stray = |(&point, height): (&Vector, &f64)| {
        let near = tree
            .nearest::<4>(point)
            .into_iter()
            .filter(|&(square, _)| square <= sheet.reach.powi(2));
        let local = near.map(|(_, other)| mould.distances[other]).fold(0.0, f64::max);
        options.target != Target::Ratio(1.0)
            && height.abs() > STRAY[0] * usual + STRAY[1] * local + 1e-9 * sheet.reach
    };
    let strays: Vec<bool> = points.par_iter().zip(&heights).map(is_stray).collect();
    let near: Vec<f64> = heights
        .iter()
        .zip(&strays)
        .map(|(&height, &is_stray)| if is_stray { f64::NAN } else { height })
        .collect();
    let data = Data::scattered(Column::interleaved(places.as_flattened(), 2), [&near])?;
    let data = if let Some(weights) = weights { data.with_weights(weights)? } else { data };
    let options = options
        .clone()
        .domain([[0.0, 1.0]])
        .periodic(Vec::from_iter((shape != Shape::Patch).then_some(0)));
    let mut fit = mewls::fit_with_progress(&data, &options, progress)?;
    fit.spline = raised(&mould.surface, &fit.spline, shape)?;
    feet::descend(&fit.spline, points, &mut places, 3)?;
    let known = |k: usize| if heights[k].is_finite() { places[k] } else { [f64::NAN; 2] };
    let places: Vec<[f64; 2]> = (0..places.len()).map(known).collect();
    fit.fitted = feet::at(&fit.spline, &places, [0, 0])?.into_flattened();
    fit.residuals = points
        .as_flattened()
        .iter()
        .zip(&fit.fitted)
        .map(|(observed, fitted)| observed - fitted)
        .collect();
    for point in (0..points.len())
        .filter(|&point| strays[point] && weights.is_none_or(|weights| weights[point] > 0.0))
    {
        fit.outliers[point] = true;
        fit.report.outliers += 1;
        fit.report.points += 1;
        fit.report.skipped -= 1;
    }
    Ok(ClosedFit { fit, parameters: [0, 1].map(|k| places.iter().map(|place| place[k]).collect()) })
}

/// The `mould`, moved along its normals by the `heights`.
fn raised(mould: &Spline, heights: &Spline, shape: Shape) -> Result<Spline> {
    let spans = |spline: &Spline, k: usize| {
        spline.axes()[k].knots().len() - 2 * spline.axes()[k].degree() - 1
    };
    // Whole multiples keep the mould's own knots.
    let spans = [0, 1].map(|k| spans(heights, k).min(MOST_SPANS).next_multiple_of(spans(mould, k)));
    let [across, down] = spans.map(|spans| 3 * spans + 1);
    let places: Vec<[f64; 2]> = (0..across * down)
        .map(|k| [(k / down) as f64 / (across - 1) as f64, (k % down) as f64 / (down - 1) as f64])
        .collect();
    let heights =
        heights.evaluate(Column::interleaved(places.as_flattened(), 2), &Evaluation::default())?;
    let feet = feet::at(mould, &places, [0, 0])?;
    let centre = mean(feet.iter().copied());
    let moved = feet.into_iter().zip(feet::normals(mould, &places)?).zip(heights);
    let offsets: Vec<Vector> =
        moved.map(|((foot, normal), height)| along(minus(foot, centre), height, normal)).collect();
    let axes = mould::axes(shape, spans)?;
    let mut net = mould::through(axes.clone(), &places, &offsets, &vec![1.0; places.len()], 0.0)?
        .coefficients();
    if shape == Shape::Closed {
        closed_at_poles(&mut net, spans);
    }
    net.iter_mut().zip(centre.iter().cycle()).for_each(|(x, centre)| *x += centre);
    Spline::new(axes, 3, &net)
}
