//! Baselines of many signals at once.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mewls_apps::{BaselineOptions, Signal};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::arrays::Array;
use crate::fit::items;
use crate::options::side;
use crate::{raise, work};

/// The side, the width, whether to divide, and whether a border of zeros is data.
type Settings = (String, Option<f64>, bool, bool);

/// `values` holds one signal after another, over x or over y and x. One that fails is all NaN.
#[pyfunction]
pub(crate) fn baselines<'py>(
    axes: Vec<Array<'py>>,
    values: Array<'py>,
    settings: Settings,
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = values.py();
    let mut options = BaselineOptions::default();
    options.side = side(&settings.0)?;
    (_, options.width, options.divide, options.keep_zeros) = settings;
    let axes: Vec<Vec<f64>> = axes.iter().map(|axis| axis.as_array().to_vec()).collect();
    let values = values.as_slice().map_err(raise)?.to_vec();
    let length = axes.iter().map(Vec::len).product::<usize>().max(1);
    let results = work::run_watched(py, show.as_ref(), move |watch| {
        let done = AtomicUsize::new(0);
        let one = |own: &[f64]| {
            let share = (done.fetch_add(1, Relaxed) * length) as f64 / values.len() as f64;
            if watch.reach(share).is_break() {
                return Err(mewls::Error::Cancelled);
            }
            let signal = match &axes[..] {
                [y, x] => Signal::picture(x, y, own),
                _ => Signal::series(&axes[0], own),
            };
            Ok(signal.and_then(|signal| mewls_apps::baseline(&signal, &options)))
        };
        values.par_chunks(length).map(one).collect::<mewls::Result<Vec<_>>>()
    })?;
    let missing = vec![f64::NAN; length];
    let found = || results.iter().map(|result| result.as_ref().ok());
    let joined = |part: fn(&mewls_apps::Baseline) -> &Vec<f64>| {
        Vec::from_iter(found().flat_map(|own| own.map_or(&missing, part)).copied()).into_pyarray(py)
    };
    Ok(items!(py, {
        baseline: joined(|own| &own.baseline),
        corrected: joined(|own| &own.corrected),
        width: Vec::from_iter(found().map(|own| own.map_or(f64::NAN, |own| own.width))),
        noise: Vec::from_iter(found().map(|own| own.map_or(f64::NAN, |own| own.noise))),
        warnings: Vec::from_iter(found().map(|own| own.map_or(Vec::new(), |own| own.warnings.clone()))),
        errors: Vec::from_iter(results.iter().map(|result| result.as_ref().err().map(ToString::to_string))),
    }))
}
