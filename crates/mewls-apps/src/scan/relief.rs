//! The robust fit of the points' distances from a base surface, and the surface that the two make.

use std::ops::ControlFlow;

use glam::DVec3;
use mewls::toolkit::{Tree, quantile};
use mewls::{Column, Data, Error, Evaluation, Options, Progress, Result, Spline, Target};
use rayon::prelude::*;

use super::base::{self, BaseSurface};
use super::charts::charts;
use super::feet;
use super::moments::mean;
use super::radial::closed_at_poles;
use super::result::ClosedFit;
use super::sample::takes_part;
use super::shape::Shape;
use super::sheet::{NEAR, Sheet};

/// A point is a stray if it is further from the base surface than this multiple of the distance that nine in
/// ten of the sheet are within,
const STRAY_BY_ALL: f64 = 3.0;
/// plus this multiple of the distance of the sheet beside it, which is large where the base surface cuts a fold.
const STRAY_BY_NEIGHBOURS: f64 = 2.0;
/// Gauss and Newton's steps from the foot of the nearest point of the sheet.
const STEPS: usize = 5;
/// The most spans of the result along an axis.
const MOST_SPANS: usize = 400;

pub(super) fn over_base(
    sheet: &Sheet,
    points: &[DVec3],
    weights: Option<&[f64]>,
    shape: Shape,
    options: &Options,
    progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<ClosedFit> {
    let base = best_base(sheet, shape)?;
    let tree = Tree::<3>::new(bytemuck::cast_slice(&sheet.points));
    let mut places: Vec<[f64; 2]> =
        points.par_iter().map(|&point| base.places[tree.nearest::<1>(point.into())[0].1]).collect();
    let mut heights = feet::descend(&base.surface, points, &mut places, STEPS)?;

    // Beyond the sheet nothing contradicts a stray, so the fit would follow it.
    let usual = quantile(base.distances.iter().copied(), 0.9);
    let is_stray = |&point: &usize| {
        let near = tree.nearest::<NEAR>(points[point].into());
        // A few strays together may pass for a part of the sheet. The median does not heed them.
        let beside = quantile(near.iter().map(|&(_, other)| base.distances[other]), 0.5);
        let local = if near[0].0 <= sheet.reach.powi(2) { beside } else { 0.0 };
        let furthest = STRAY_BY_ALL * usual + STRAY_BY_NEIGHBOURS * local + 1e-9 * sheet.reach;
        takes_part(points, weights, point) && heights[point].abs() > furthest
    };
    let is_robust = options.target != Target::Ratio(1.0);
    let strays: Vec<usize> =
        (0..points.len()).into_par_iter().filter(|point| is_robust && is_stray(point)).collect();
    strays.iter().for_each(|&point| heights[point] = f64::NAN);

    let data = Data::scattered(Column::interleaved(places.as_flattened(), 2), [&heights])?;
    let data = if let Some(weights) = weights { data.with_weights(weights)? } else { data };
    let periodic = Vec::from_iter((shape != Shape::Patch).then_some(0));
    let options = options.clone().domain([[0.0, 1.0]]).periodic(periodic);
    let mut fit = mewls::fit_with_progress(&data, &options, progress)?;
    fit.spline = raised(&base.surface, &fit.spline, shape)?;
    strays.iter().for_each(|&point| fit.outliers[point] = true);
    fit.report.outliers += strays.len();
    fit.report.points += strays.len();
    fit.report.skipped -= strays.len();
    ClosedFit::at_feet(fit, points, places)
}

fn best_base(sheet: &Sheet, shape: Shape) -> Result<BaseSurface> {
    let coarse = |chart| BaseSurface::coarse(shape, &sheet.points, chart).ok();
    let starts = charts(sheet, shape).into_iter().filter_map(coarse);
    starts
        .min_by(|a, b| a.miss.total_cmp(&b.miss))
        .ok_or_else(|| Error::data("the points lie on no surface; look at a plot of them"))?
        .refined(shape, &sheet.points)
}

/// The `base`, moved along its normals by the `heights`.
fn raised(base: &Spline, heights: &Spline, shape: Shape) -> Result<Spline> {
    let spans = |spline: &Spline, k: usize| {
        spline.axes()[k].knots().len() - 2 * spline.axes()[k].degree() - 1
    };
    // Whole multiples keep the base surface's own knots.
    let spans = [0, 1].map(|k| spans(heights, k).min(MOST_SPANS).next_multiple_of(spans(base, k)));
    let [across, down] = spans.map(|spans| 3 * spans + 1);
    let places: Vec<[f64; 2]> = (0..across * down)
        .map(|k| [(k / down) as f64 / (across - 1) as f64, (k % down) as f64 / (down - 1) as f64])
        .collect();
    let heights =
        heights.evaluate(Column::interleaved(places.as_flattened(), 2), &Evaluation::default())?;
    let feet = feet::at(base, &places, [0, 0])?;
    let centre = mean(feet.iter().copied());
    let moved = feet.into_iter().zip(feet::normals(base, &places)?).zip(heights);
    let offsets: Vec<DVec3> =
        moved.map(|((foot, normal), height)| foot - centre + height * normal).collect();
    let axes = base::axes(shape, spans)?;
    let mut net = base::through(axes.clone(), &places, &offsets, &vec![1.0; places.len()], 0.0)?
        .coefficients();
    if shape == Shape::Closed {
        closed_at_poles(&mut net, spans);
    }
    net.iter_mut().zip(centre.to_array().iter().cycle()).for_each(|(x, centre)| *x += centre);
    Spline::new(axes, 3, &net)
}
