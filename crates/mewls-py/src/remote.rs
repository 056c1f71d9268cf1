//! Both ends of a fit over partitions. Python carries the messages.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use mewls::remote;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Columns;
use crate::fit::{fields, items};
use crate::model::Names;
use crate::options::Settings;
use crate::work;

#[pyclass(frozen, module = "mewls._core")]
#[derive(Default)]
pub(crate) struct Partition(Mutex<remote::Partition>);

#[pymethods]
impl Partition {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn answer(&self, py: Python, columns: Columns, question: &[u8]) -> PyResult<Vec<u8>> {
        let data = columns.data()?;
        // No lock is held during the work, whose thread may take up another question meanwhile.
        let held = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut state = std::mem::take(&mut *held());
        let answer = work::run(py, || state.answer(&data, question))?;
        *held() = state;
        Ok(answer)
    }

    /// Each point's event and whether that is rejected, their count, and the message for `fit_remote`.
    #[staticmethod]
    fn screen<'py>(
        py: Python<'py>,
        columns: Columns,
        settings: Settings,
    ) -> PyResult<Bound<'py, PyDict>> {
        let data = columns.data()?;
        let options = settings.options()?;
        let (events, message) = work::run(py, || remote::screen(&data, &options))?;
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
        verdict: &[u8],
    ) -> PyResult<Bound<'py, PyDict>> {
        let data = columns.data()?;
        let (numbers, outliers) = work::run(py, || remote::Partition::mark(&data, verdict))?;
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
    let fail = |error: PyErr| *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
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
    let (fit, verdict) =
        failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(result, Err)?;
    let fields = fields(py, fit, names, true)?;
    fields.set_item("verdict", verdict)?;
    Ok(fields)
}
