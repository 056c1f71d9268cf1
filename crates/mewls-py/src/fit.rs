//! The fits of an input, each as a dictionary of the fields of the Python class `Fit`.

use std::path::PathBuf;
use std::sync::Arc;

use mewls::Fit;
use mewls_io::fills::Fills;
use mewls_io::job::fit::{Files, Fits, Fitting};
use mewls_io::job::input::Observations;
use mewls_io::job::{Failure, Part, Result};
use mewls_io::output::Outputs;
use numpy::ndarray::ArrayView1;
use numpy::{Element, IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::input::Input;
use crate::model::{Model, crs, model_of};
use crate::options::Settings;
use crate::{failed, keywords, raise, work};

/// Sets the items of a dictionary.
macro_rules! items {
    ($py:expr, { $($key:ident: $value:expr),* $(,)? }) => {{
        let items = pyo3::types::PyDict::new($py);
        $(items.set_item(stringify!($key), $value)?;)*
        items
    }};
}
pub(crate) use items;

/// With the notes that came with them.
#[pyclass(frozen, module = "mewls._core")]
pub(crate) struct Fitted(Arc<Fits>, Vec<String>);

/// Some `numbers` that the `owner` holds, without a copy.
fn view<'py, T: Element>(numbers: &[T], owner: &Bound<'py, Fitted>) -> Bound<'py, PyArray1<T>> {
    #[allow(unsafe_code)]
    // SAFETY: the array keeps the owner alive, which is frozen, and so never moves or frees its numbers.
    unsafe {
        PyArray1::borrow_from_array(&ArrayView1::from(numbers), owner.clone().into_any())
    }
}

fn ids<'py>(py: Python<'py>, ids: &[u32]) -> PyResult<Bound<'py, PyAny>> {
    let array = py.import("numpy")?.call_method1("zeros", (ids.len(), "int32"))?;
    let mut own: numpy::PyReadwriteArray1<i32> = array.extract()?;
    own.as_array_mut()
        .iter_mut()
        .zip(ids)
        .filter(|own| *own.1 > 0)
        .for_each(|(own, &id)| *own = id as i32);
    Ok(array)
}

fn part(fits: &Fits, index: usize) -> Result<(&Part, &Fit)> {
    Ok((&fits.parts.list[index], fits.all[index].as_ref().map_err(Failure::clone)?))
}

#[pymethods]
impl Fitted {
    #[new]
    fn new(
        input: &Bound<Input>,
        settings: Settings,
        shape: Option<&str>,
        show: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let fitting = Fitting {
            shape: shape.map(str::parse).transpose().map_err(raise)?,
            crs: settings.crs.as_deref().map(crs).transpose()?,
            fills: settings.nodata.clone().map_or(Fills::Auto, Fills::Given),
            options: settings.options()?,
        };
        let (observations, parts, notes) = input.get().take()?;
        work::run_watched(input.py(), show.as_ref(), move |watch| {
            let fits = Fits::new(observations, parts, fitting, watch)?;
            Result::Ok(Self(Arc::new(fits), [notes, watch.take_notes()].concat()))
        })
    }

    fn is_in_space(&self) -> bool {
        self.0.parameters.is_some()
    }

    fn is_raster(&self) -> bool {
        matches!(self.0.input, Observations::Grid(_))
    }

    /// Each part's label and the reason that it failed, the notes, and the warnings about the whole input.
    fn outcome<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let Self(fits, notes) = self;
        Ok(items!(py, {
            labels: Vec::from_iter(fits.parts.list.iter().map(|part| &part.label)),
            errors: Vec::from_iter(fits.all.iter().map(|own| own.as_ref().err().map(|failure| keywords(&failure.message)))),
            notes: notes,
            warnings: &fits.set_aside,
        }))
    }

    /// Those of the part with this `index`, and its `places`, and its `rows` if it is one of several.
    fn fields<'py>(this: &Bound<'py, Self>, index: usize) -> PyResult<Bound<'py, PyDict>> {
        let (py, fits) = (this.py(), &this.get().0);
        let (part, fit) = part(fits, index).map_err(failed)?;
        let all = fields(py, fit, fits.model(part, fit).map_err(failed)?, fits.warnings(fit))?;
        let places = match &fits.parameters {
            Some(both) => both.iter().map(|own| view(own, this)).collect(),
            None if fits.parts.is_split => Vec::from_iter(
                fits.parts
                    .coordinates(part, &fits.input)
                    .into_iter()
                    .map(|own| own.into_vec().into_pyarray(py)),
            ),
            None => fits.input.places().columns().into_iter().map(|own| view(own, this)).collect(),
        };
        let is_early = |own: &&mewls::Warning| matches!(own, mewls::Warning::GridTooFine { .. });
        let own = items!(py, {
            fitted: view(&fit.fitted, this),
            residuals: view(&fit.residuals, this),
            weights: view(&fit.weights, this),
            outliers: view(&fit.outliers, this),
            event_ids: ids(py, &fit.event_ids)?,
            early_warning: fit.report.warnings.iter().find(is_early).map(ToString::to_string),
            places: places,
            rows: fits.parts.is_split.then(|| PyArray1::from_iter(py, fits.parts.points(part))),
        });
        all.update(own.as_mapping())?;
        Ok(all)
    }

    /// That of a part, knowing where its good points lie.
    fn whole_model(&self, py: Python, index: usize) -> PyResult<Model> {
        let fits = self.0.clone();
        work::run(py, move || {
            let (part, fit) = part(&fits, index)?;
            let mut model = fits.model(part, fit)?;
            model.footprint = Some(fits.footprint(part, fit));
            Result::Ok(Model::from(model))
        })
    }

    /// Each point's results from all parts.
    fn marks<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fits = self.0.clone();
        let ([fitted, residuals, weights], outliers, event_ids) = work::run(py, move || {
            let own = fits.marks(false)?;
            Result::Ok((
                [own.fitted, own.residuals, own.weights].map(Vec::from),
                Vec::from(own.outliers),
                Vec::from(own.event_ids),
            ))
        })?;
        Ok(items!(py, {
            fitted: fitted.into_pyarray(py),
            residuals: residuals.into_pyarray(py),
            weights: weights.into_pyarray(py),
            outliers: outliers.into_pyarray(py),
            event_ids: ids(py, &event_ids)?,
        }))
    }

    fn repaired<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let fits = self.0.clone();
        Ok(work::run_watched(py, None, move |watch| fits.repaired(watch))?.into_pyarray(py))
    }

    /// The `coordinates`, the other columns' `names`, and the `numbers` of each point's row.
    fn table<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fits = self.0.clone();
        let (names, numbers) = work::run(py, move || {
            let marks = fits.marks(true)?;
            let input = &fits.input;
            let own = input.names();
            let row = |point: usize| {
                let place = (0..own.coordinates.len())
                    .map(move |axis| input.places().coordinate(point, axis));
                place
                    .chain((0..own.values.len()).map(move |value| input.observed(point, value)))
                    .chain(marks.results(point))
            };
            Result::Ok((
                [own.values.clone(), marks.added_columns()],
                Vec::from_iter((0..input.count()).flat_map(row)),
            ))
        })?;
        let axes = self
            .0
            .input
            .names()
            .coordinates
            .iter()
            .map(|axis| (&axis.name, axis.date, axis.offset));
        Ok(
            items!(py, { coordinates: Vec::from_iter(axes), names: names, numbers: numbers.into_pyarray(py) }),
        )
    }

    /// The `paths` are in the order of the command's flags.
    fn write(
        &self,
        py: Python,
        paths: [Option<PathBuf>; 8],
        title: String,
        command: String,
    ) -> PyResult<()> {
        let fits = self.0.clone();
        let [model, points, events, plot, report, weight_map, residual_map, repaired] = paths;
        let files = Files {
            model,
            points,
            events,
            plot,
            report,
            weight_map,
            residual_map,
            repaired,
            title,
            command,
        };
        work::run_watched(py, None, move |watch| {
            let mut outputs = Outputs::default();
            files.check_names()?;
            files.all().iter().try_for_each(|(flag, path)| {
                path.iter().try_for_each(|path| outputs.reserve(flag, path))
            })?;
            fits.write(&files, &mut outputs, watch)?;
            Result::Ok(outputs.commit()?)
        })
    }
}

/// Without each point's results.
pub(crate) fn fields<'py>(
    py: Python<'py>,
    fit: &Fit,
    model: mewls_io::Model,
    warnings: Vec<String>,
) -> PyResult<Bound<'py, PyDict>> {
    let report = &fit.report;
    let held_out = |own: mewls::HeldOutErrors| -> PyResult<_> {
        Ok(
            items!(py, { count: own.count, error: own.error, linear_error: own.linear_error, coverage: own.coverage }),
        )
    };
    let validation = |own: mewls::Validation| -> PyResult<_> {
        Ok(items!(py, { points: held_out(own.points)?, gaps: held_out(own.gaps)? }))
    };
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
        Ok(
            items!(py, { period: cycle.period, amplitude: cycle.amplitude, spline: Model::from(own) }),
        )
    };
    let cycles = report.cycles.iter().map(cycle).collect::<PyResult<Vec<_>>>()?;
    let effect = |(own, curve): (&mewls::Effect, &mewls::Spline)| -> PyResult<_> {
        let curve =
            model_of(curve.clone(), (vec![("covariate".into(), false)], model.values().to_vec()))?;
        Ok(
            items!(py, { slope: own.slope, standard_error: own.standard_error, helps: own.helps, curved: own.is_curved, spline: Model::from(curve) }),
        )
    };
    let covariates = report
        .effects
        .iter()
        .zip(model.spline().effects())
        .map(effect)
        .collect::<PyResult<Vec<_>>>()?;
    Ok(items!(py, {
        spline: Model::from(model),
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
