//! A fit, as a dictionary of the fields of the Python class `Fit`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mewls::{Fit, Warning};
use mewls_io::geographic;
use mewls_io::model::{error_text, warning_text};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::arrays::{Columns, Held, positions};
use crate::model::{Model, Names, coordinates, model_of};
use crate::options::Settings;
use crate::{raise, work};

/// Sets the items of a dictionary.
macro_rules! items {
    ($py:expr, { $($key:ident: $value:expr),* $(,)? }) => {{
        let items = pyo3::types::PyDict::new($py);
        $(items.set_item(stringify!($key), $value)?;)*
        items
    }};
}
pub(crate) use items;

/// With no coordinates, the three values are the points of a surface of that `shape`.
#[pyfunction]
pub(crate) fn fit<'py>(
    py: Python<'py>,
    columns: Columns<'py>,
    names: Names,
    settings: Settings,
    shape: Option<&str>,
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let mut options = settings.options()?;
    let Some(shape) = shape.map(str::parse).transpose().map_err(raise)? else {
        let held = columns.held()?;
        let axes = coordinates(&names);
        let places: Result<Vec<_>, _> =
            columns.coordinates.iter().map(|own| own.as_slice()).collect();
        if let Ok(places) = places {
            geographic::close_globe(&mut options, geographic::axes(&axes, None), &places);
        }
        let mut fit = work::run_watched(py, show.as_ref(), move |watch| {
            mewls::fit_with_progress(held.data(), &options, |progress| watch.tell(progress))
                .map_err(|error| error_text(&error, &axes))
        })?;
        if let ([x, y], [z], false, []) = (
            &columns.coordinates[..],
            &columns.values[..],
            columns.is_grid,
            &columns.covariates[..],
        ) && let (Ok(x), Ok(y), Ok(z)) = (x.as_slice(), y.as_slice(), z.as_slice())
        {
            let overhang = mewls_apps::overhang([x, y, z], &fit);
            fit.report.warnings.extend(overhang);
        }
        return watched_fields(py, fit, names, true);
    };
    let points = positions(&columns.values)?.map(<[f64]>::to_vec);
    let weights = columns.weights.as_ref().map(|weights| weights.as_array().to_vec());
    let closed = work::run_watched(py, show.as_ref(), move |watch| {
        let points = points.each_ref().map(Vec::as_slice);
        mewls_apps::fit_shape(points, weights.as_deref(), shape, &options, |progress| {
            watch.tell(progress)
        })
    })?;
    let mut model = model_of(closed.fit.spline.clone(), names.clone())?;
    model.is_trimmed = shape != mewls_apps::Shape::Closed;
    let fields = watched_fields(py, closed.fit, names, false)?;
    fields.set_item("spline", Model(model))?;
    fields.set_item("parameters", closed.parameters.map(|parameter| parameter.into_pyarray(py)))?;
    Ok(fields)
}

/// The fields of each fit, or the reason that it failed.
#[pyfunction]
pub(crate) fn fit_each<'py>(
    py: Python<'py>,
    all: Vec<Columns<'py>>,
    names: Names,
    settings: Settings,
    show: Option<Py<PyAny>>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let options = settings.options()?;
    let all = all.iter().map(Columns::held).collect::<PyResult<Vec<_>>>()?;
    let axes = coordinates(&names);
    let results = work::run_watched(py, show.as_ref(), move |watch| {
        let done = AtomicUsize::new(0);
        let one = |held: &Held| {
            let reach = |_: &_| watch.reach(done.load(Relaxed) as f64 / all.len() as f64);
            let result = mewls::fit_with_progress(held.data(), &options, reach);
            done.fetch_add(1, Relaxed);
            match result {
                Err(mewls::Error::Cancelled) => Err(mewls::Error::Cancelled),
                other => Ok(other.map_err(|error| error_text(&error, &axes))),
            }
        };
        all.par_iter().map(one).collect::<mewls::Result<Vec<_>>>()
    })?;
    let converted = |result: Result<Fit, String>| match result {
        Ok(fit) => Ok(fields(py, fit, names.clone(), true)?.into_any()),
        Err(reason) => Ok(reason.into_pyobject(py)?.into_any()),
    };
    results.into_iter().map(converted).collect()
}

/// With the warning that was given while the fit ran, if any.
fn watched_fields(
    py: Python<'_>,
    fit: Fit,
    names: Names,
    has_errors: bool,
) -> PyResult<Bound<'_, PyDict>> {
    let is_early = |warning: &&Warning| matches!(warning, Warning::GridTooFine { .. });
    let early = fit.report.warnings.iter().find(is_early).map(Warning::to_string);
    let fields = fields(py, fit, names, has_errors)?;
    fields.set_item("early_warning", early)?;
    Ok(fields)
}

pub(crate) fn fields(
    py: Python<'_>,
    fit: Fit,
    names: Names,
    has_errors: bool,
) -> PyResult<Bound<'_, PyDict>> {
    let (mut model, report) = (model_of(fit.spline, names)?, fit.report);
    model.turn = report.turn;
    let held_out = |own: mewls::HeldOutErrors| -> PyResult<_> {
        Ok(
            items!(py, { count: own.count, error: own.error, linear_error: own.linear_error, coverage: own.coverage }),
        )
    };
    let validation = |own: mewls::Validation| -> PyResult<_> {
        Ok(items!(py, { points: held_out(own.points)?, gaps: held_out(own.gaps)? }))
    };
    model.uncertainty = has_errors.then_some(fit.uncertainty);
    let stage = |stage: &mewls::Stage| -> PyResult<_> {
        Ok(
            items!(py, { ratio: stage.ratio, mse: stage.mse, mu: stage.mu, entropy: stage.entropy, iterations: stage.iterations }),
        )
    };
    let cluster = |cluster: &mewls::Cluster| -> PyResult<_> {
        Ok(items!(py, {
            points: cluster.points,
            centre: pyo3::types::PyTuple::new(py, &cluster.centre)?,
            offset: cluster.offset,
            kept: cluster.kept,
        }))
    };
    let event = |event: &mewls::Event| -> PyResult<_> {
        Ok(items!(py, {
            kind: event.kind.to_string(),
            points: event.points,
            centre: pyo3::types::PyTuple::new(py, &event.centre)?,
            extent: pyo3::types::PyTuple::new(py, event.extent.iter().map(|&[start, end]| (start, end)))?,
            offset: event.offset,
            kept: event.kept,
        }))
    };
    let cycle = |cycle: &mewls::Cycle| -> PyResult<_> {
        let own = mewls_io::model::Model::new(
            cycle.spline.clone(),
            model.coordinates().to_vec(),
            model.values().to_vec(),
        )
        .map_err(raise)?;
        Ok(items!(py, { period: cycle.period, amplitude: cycle.amplitude, spline: Model(own) }))
    };
    let cycles = report.cycles.iter().map(cycle).collect::<PyResult<Vec<_>>>()?;
    let effect = |(own, curve): (&mewls::Effect, &mewls::Spline)| -> PyResult<_> {
        let curve =
            model_of(curve.clone(), (vec![("covariate".into(), false)], model.values().to_vec()))?;
        Ok(
            items!(py, { slope: own.slope, standard_error: own.standard_error, helps: own.helps, curved: own.is_curved, spline: Model(curve) }),
        )
    };
    let covariates = report
        .effects
        .iter()
        .zip(model.spline().effects())
        .map(effect)
        .collect::<PyResult<Vec<_>>>()?;
    let text = |warning| warning_text(warning, model.coordinates());
    let warnings: Vec<_> = report.warnings.iter().map(text).collect();
    Ok(items!(py, {
        spline: Model(model),
        fitted: fit.fitted.into_pyarray(py),
        residuals: fit.residuals.into_pyarray(py),
        weights: fit.weights.into_pyarray(py),
        outliers: fit.outliers.into_pyarray(py),
        points: report.points,
        skipped: report.skipped,
        control: pyo3::types::PyTuple::new(py, &report.control)?,
        mse_uniform: report.mse_uniform,
        mse: report.mse,
        ratio: report.ratio,
        mu: report.mu,
        entropy: report.entropy,
        smoothing: report.smoothing,
        noise: report.noise,
        noises: pyo3::types::PyTuple::new(py, &report.noises)?,
        clusters: report.clusters.iter().map(cluster).collect::<PyResult<Vec<_>>>()?,
        events: report.events.iter().map(event).collect::<PyResult<Vec<_>>>()?,
        cycles: cycles,
        covariates: covariates,
        validation: report.validation.map(validation).transpose()?,
        event_ids: Vec::from_iter(fit.event_ids.into_iter().map(|id| id as i32)).into_pyarray(py),
        outlier_count: report.outliers,
        iterations: report.iterations,
        converged: report.converged(),
        termination: report.termination.to_string(),
        path: report.path.iter().map(stage).collect::<PyResult<Vec<_>>>()?,
        s_star: report.diagnostics.map(|found| found.s_star),
        spectral_radius: report.diagnostics.map(|found| found.spectral_radius),
        warnings: warnings,
    }))
}
