//! Fits with covariates: the fit without their effects, and each effect among the residuals.

use mewls::{Evaluation, Fit, Outside};

use super::chart::arranged;
use super::scale::extent;
use super::{Figure, Places, Series, failed, sampled};
use crate::Result;
use crate::model::{Coordinate, Model};

/// The `model` and the `fit` of the values less the effects of their covariates, at the same `places`.
pub fn without_effects(model: &Model, fit: &Fit, places: Places) -> Result<(Model, Fit)> {
    let mut fit = fit.clone();
    fit.spline = fit.spline.with_effects(Vec::new()).map_err(failed)?;
    fit.fitted = fit
        .spline
        .evaluate(places.columns(), &Evaluation::default().outside(Outside::Nan))
        .map_err(failed)?;
    let values = model
        .values()
        .iter()
        .map(|name| format!("{name} at mean {}", model.covariates().join(", ")));
    let mut bare = Model::of(&fit, model.coordinates().to_vec(), values.collect())?;
    bare.reference = model.reference.clone();
    Ok((bare, fit))
}

/// A `figure` with a chart of each of these `covariates` under it.
pub fn with_effects(
    figure: Figure,
    model: &Model,
    fit: &Fit,
    covariates: &[crate::Array],
) -> Result<Figure> {
    const STEPS: usize = 200;
    let every = fit.report.points.div_ceil(5000);
    let chart = |(k, column): (usize, &crate::Array)| {
        let at = |places: &[f64]| {
            fit.spline.effects()[k]
                .evaluate([places], &Evaluation::default().outside(Outside::Nan))
                .map_err(failed)
        };
        let effects = at(column)?;
        let dots = |is_outlier: bool| {
            let points = (0..column.len())
                .filter(|&point| fit.outliers[point] == is_outlier && sampled(point, every));
            Vec::from_iter(
                points.map(|point| [column[point], effects[point] + fit.residuals[point]]),
            )
        };
        let [start, end] = fit.spline.effects()[k].axes()[0].domain();
        let along = Vec::from_iter(
            (0..=STEPS).map(|step| end.min(start + (end - start) * step as f64 / STEPS as f64)),
        );
        let curve = along.iter().zip(at(&along)?).map(|(&x, y)| [x, y]).collect();
        // Far outliers would flatten the curve.
        let [low, high] = extent(dots(false).into_iter().map(|dot| dot[1]));
        let mut outliers = dots(true);
        outliers.retain(|dot| (2.0 * low - high..=2.0 * high - low).contains(&dot[1]));
        let name = &model.covariates()[k];
        let series = Series {
            name: &format!("Effect of {name}"),
            axis: &Coordinate::new(name, false),
            value: &model.values()[0],
        };
        Ok(series.fitted(dots(false), outliers, curve))
    };
    let charts = covariates.iter().enumerate().map(chart).collect::<Result<Vec<_>>>()?;
    let cell = [figure.width() / 2.0, 320.0];
    Ok(figure.above(arranged(["", ""], &charts, 2, cell), super::chart::HEADING))
}
