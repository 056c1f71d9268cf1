//! Baselines of many signals at once, and their peaks.

use mewls_apps::{Baseline, BaselineOptions, Signal};
use mewls_io::job::{self, Result};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::arrays::{Array, lent};
use crate::fit::items;
use crate::options::side;
use crate::{keywords, work};

/// The side, the width, whether to divide, and whether a border of zeros is data.
type Settings = (String, Option<f64>, bool, bool);

fn options(settings: Settings) -> PyResult<BaselineOptions> {
    let mut options = BaselineOptions::default();
    options.side = side(&settings.0)?;
    (_, options.width, options.divide, options.keep_zeros) = settings;
    Ok(options)
}

/// `values` holds one signal after another, over x or over y and x. One that fails is all NaN.
#[pyfunction]
pub(crate) fn baselines<'py>(
    axes: Vec<Array<'py>>,
    values: Array<'py>,
    settings: Settings,
    shares_width: bool,
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = values.py();
    let options = options(settings)?;
    let axes = axes.iter().map(lent).collect::<PyResult<Vec<_>>>()?;
    let values = lent(&values)?;
    let length = axes.iter().map(|axis| axis.len()).product::<usize>().max(1);
    let ([baseline, corrected], results) = work::run_watched(py, show.as_ref(), move |watch| {
        let one = |k: usize, options: &_| {
            let own = &values[k * length..][..length];
            let signal = match &axes[..] {
                [y, x] => Signal::picture(x, y, own),
                _ => Signal::series(&axes[0], own),
            };
            mewls_apps::baseline(&signal?, options)
        };
        let mut results = job::baseline::of_each(
            values.len() / length,
            &options,
            shares_width && axes.len() == 1,
            watch,
            one,
        )?;
        let parts: [fn(&mut Baseline) -> &mut Vec<f64>; 2] =
            [|own| &mut own.baseline, |own| &mut own.corrected];
        let joined = parts.map(|part| {
            let each = results.iter_mut().map(|own| {
                own.as_mut()
                    .map_or_else(|_| vec![f64::NAN; length], |own| std::mem::take(part(own)))
            });
            each.reduce(|mut all, own| {
                all.extend(own);
                all
            })
            .unwrap_or_default()
        });
        Result::Ok((joined, results))
    })?;
    let found = || results.iter().map(|result| result.as_ref().ok());
    Ok(items!(py, {
        baseline: baseline.into_pyarray(py),
        corrected: corrected.into_pyarray(py),
        width: Vec::from_iter(found().map(|own| own.map_or(f64::NAN, |own| own.width))),
        noise: Vec::from_iter(found().map(|own| own.map_or(f64::NAN, |own| own.noise))),
        warnings: Vec::from_iter(found().map(|own| own.map_or(Vec::new(), |own| own.warnings.clone()))),
        errors: Vec::from_iter(results.iter().map(|result| result.as_ref().err().map(|own| keywords(&own.message)))),
    }))
}

/// For each series of `corrected` over `x`, the position, height, width and area of its peaks.
#[pyfunction]
pub(crate) fn peaks(
    x: Array,
    corrected: Array,
    settings: Settings,
) -> PyResult<Vec<Vec<[f64; 4]>>> {
    let (py, options, x, corrected) = (x.py(), options(settings)?, lent(&x)?, lent(&corrected)?);
    work::run(py, move || {
        let figures = |peak: mewls_apps::Peak| [peak.position, peak.height, peak.width, peak.area];
        let of_series = |own: &[f64]| {
            job::baseline::peaks(&x, own, &options).into_iter().map(figures).collect()
        };
        Result::Ok(corrected.par_chunks(x.len().max(1)).map(of_series).collect())
    })
}
