//! Maximum-entropy weights for a fit that Python does.

use mewls::Target;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::Array;
use crate::fit::items;
use crate::raise;

/// The caller's own exception, or one of ours.
struct Raised(PyErr);

impl From<mewls::Error> for Raised {
    fn from(error: mewls::Error) -> Self {
        Self(raise(error))
    }
}

#[pyfunction]
pub(crate) fn fit_model<'py>(
    fit: Bound<'py, PyAny>,
    count: usize,
    ratio: Option<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = fit.py();
    let refit = |weights: &[f64]| -> PyResult<Vec<f64>> {
        let residuals: Array = fit.call1((PyArray1::from_slice(py, weights),))?.extract()?;
        Ok(residuals.as_array().to_vec())
    };
    let target = ratio.map_or(Target::Auto, Target::Ratio);
    let found = mewls::fit_model(count, target, |weights| refit(weights).map_err(Raised))
        .map_err(|raised| raised.0)?;
    Ok(items!(py, {
        weights: found.weights.into_pyarray(py),
        outliers: found.outliers.into_pyarray(py),
        noise: found.noise,
        ratio: found.ratio,
        converged: found.converged,
    }))
}
