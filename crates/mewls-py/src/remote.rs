//! Both ends of a fit over partitions. Python carries the messages.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use mewls::remote;
use mewls_io::model::warning_text;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Columns;
use crate::failed;
use crate::fit::{fields, items};
use crate::model::{Names, model_of};
use crate::options::Settings;
use crate::work::{self, locked};

#[pyclass(frozen, module = "mewls._core")]
#[derive(Default)]
pub(crate) struct Partition(Mutex<remote::Partition>);

#[pymethods]
impl Partition {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn answer(&self, py: Python, columns: Columns, question: Vec<u8>) -> PyResult<Vec<u8>> {
        let held = columns.held()?;
        // No lock is held during the work, whose thread may take up another question meanwhile.
        let mut state = std::mem::take(&mut *locked(&self.0));
        let (answer, state) = work::run(py, move || {
            state.answer(held.data(), &question).map(|answer| (answer, state))
        })?;
        *locked(&self.0) = state;
        Ok(answer)
    }

    /// Each point's event and whether that is rejected, their count, and the message for `fit_remote`.
    #[staticmethod]
    fn screen<'py>(
        py: Python<'py>,
        columns: Columns,
        settings: Settings,
    ) -> PyResult<Bound<'py, PyDict>> {
        let held = columns.held()?;
        let options = settings.options()?;
        let (events, message) = work::run(py, move || remote::screen(held.data(), &options))?;
        let mut rejected = vec![false; events.ids.len()];
        events.rejected().for_each(|point| rejected[point] = true);
        Ok(items!(py, {
            ids: Vec::from_iter(events.ids.iter().map(|&id| id as i32)).into_pyarray(py),
            rejected: rejected.into_pyarray(py),
            count: events.list.len(),
            message: message,
        }))
    }

    #[staticmethod]
    fn mark<'py>(
        py: Python<'py>,
        columns: Columns,
        verdict: Vec<u8>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let held = columns.held()?;
        let (numbers, outliers) =
            work::run(py, move || remote::Partition::mark(held.data(), &verdict))?;
        let [fitted, residuals, weights] = numbers.map(|numbers| numbers.into_pyarray(py));
        Ok(
            items!(py, { fitted: fitted, residuals: residuals, weights: weights, outliers: outliers.into_pyarray(py) }),
        )
    }
}

/// `ask` gives every partition's answer to a question. It runs on the calling thread, so that
/// Dask's own settings and Ctrl-C apply.
#[pyfunction]
pub(crate) fn fit_remote<'py>(
    py: Python<'py>,
    ask: Py<PyAny>,
    screened: Vec<Vec<u8>>,
    names: Names,
    settings: Settings,
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (options, shape, failure) =
        (settings.options()?, [names.0.len(), names.1.len()], Mutex::new(None));
    let fail = |error: PyErr| *locked(&failure) = Some(error);
    let mut cluster = |question: Vec<u8>| {
        let answers = Python::attach(|py| ask.bind(py).call1((question,))?.extract());
        answers.map_err(|error| {
            fail(error);
            mewls::Error::Cancelled
        })
    };
    let tell = |progress: &mewls::Progress| match show
        .as_ref()
        .map(|show| Python::attach(|py| show.call1(py, (progress.fraction,)).map(drop)))
    {
        Some(Err(error)) => {
            fail(error);
            ControlFlow::Break(())
        }
        _ => ControlFlow::Continue(()),
    };
    let result = py.detach(|| {
        work::caught(|| remote::fit_remote(&mut cluster, shape, &screened, &options, tell))
    });
    let (fit, verdict) = failure
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .map_or(result.map_err(failed), Err)?;
    let mut model = model_of(fit.spline.clone(), names)?;
    model.uncertainty = Some(fit.uncertainty.clone());
    let warnings =
        fit.report.warnings.iter().map(|own| warning_text(own, model.coordinates())).collect();
    let fields = fields(py, &fit, model, warnings)?;
    fields.set_item("verdict", verdict)?;
    Ok(fields)
}
