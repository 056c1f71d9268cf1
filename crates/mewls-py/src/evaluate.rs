//! Models at points or on a grid, and their integrals.

use std::path::PathBuf;

use mewls::Outside;
use mewls_io::job::eval::{self, Evaluator, Models, Output, Places, Source, Spacing};
use mewls_io::job::integrate::Integrating;
use mewls_io::job::{Failure, Result};
use mewls_io::output::Outputs;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, lent};
use crate::fit::items;
use crate::model::Model;
use crate::{raise, work};

/// The fields of the Python class `Wanted`.
#[derive(FromPyObject)]
pub(crate) struct Wanted {
    derivative: Option<Vec<usize>>,
    per: Option<f64>,
    per_metre: bool,
    standard_error: bool,
    interval: Option<f64>,
    outside: Option<String>,
    max_distance: Option<f64>,
    numbers: Vec<(String, f64)>,
    rasters: Vec<(String, PathBuf)>,
    mean: bool,
    inside: Option<Vec<u8>>,
    slice: Option<(usize, f64)>,
}

/// Columns with their covariates and whether they make a grid; counts, steps, a domain and whether to snap; or a raster.
#[derive(FromPyObject)]
pub(crate) enum Where<'py> {
    Given(Vec<Array<'py>>, Vec<(String, Array<'py>)>, bool),
    Spaced(Option<Vec<usize>>, Option<Vec<f64>>, Vec<[f64; 2]>, bool),
    Like(PathBuf),
}

type Locate = Box<dyn FnOnce(&Models) -> Result<Places> + Send>;

impl Where<'_> {
    fn deferred(self, takes_parts: bool) -> PyResult<Locate> {
        Ok(match self {
            Self::Given(columns, covariates, is_grid) => {
                let mut places =
                    Places::new(columns.iter().map(lent).collect::<PyResult<_>>()?, is_grid);
                places.covariates = covariates
                    .into_iter()
                    .map(|(name, own)| Ok((name, lent(&own)?)))
                    .collect::<PyResult<_>>()?;
                Box::new(|_| Ok(places))
            }
            Self::Spaced(counts, steps, domain, snap) => Box::new(move |models| {
                Places::grid(&Spacing { counts, steps, domain, snap, takes_parts }, models)
            }),
            Self::Like(path) => Box::new(move |models| Places::like(&path, models)),
        })
    }
}

/// Gives the `names`, the `places` and the `numbers`, or the GeoJSON `text` of `contours`, or else writes a `path`.
#[pyfunction]
pub(crate) fn evaluate<'py>(
    py: Python<'py>,
    models: Vec<(String, Bound<Model>)>,
    asked: Wanted,
    places: Where,
    contours: Option<f64>,
    path: Option<PathBuf>,
) -> PyResult<Bound<'py, PyDict>> {
    let outside = match asked.outside.as_deref() {
        None => None,
        Some("error") => Some(Outside::Error),
        Some("nan") => Some(Outside::Nan),
        Some("clamp") => Some(Outside::Clamp),
        Some("extend") => Some(Outside::Extend),
        _ => return Err(raise("outside: it must be 'error', 'nan', 'clamp' or 'extend'")),
    };
    let all = Vec::from_iter(models.into_iter().map(|(label, own)| (label, own.get().0.clone())));
    let is_given = matches!(places, Where::Given(..));
    let locate = places.deferred(asked.mean)?;
    let (names, columns, numbers, text) = work::run_watched(py, None, move |watch| {
        let models = Models::new(all, asked.slice)?;
        let Wanted {
            derivative, per, per_metre, standard_error, interval, max_distance, mean, ..
        } = asked;
        let numbers = asked.numbers.into_iter().map(|(name, own)| (name, Source::Number(own)));
        let covariates = numbers
            .chain(asked.rasters.into_iter().map(|(name, own)| (name, Source::Raster(own))))
            .collect();
        let inside = asked.inside.map(|bytes| models.polygons(&bytes)).transpose()?;
        let wanted = eval::Wanted {
            derivative,
            per,
            per_metre,
            standard_error,
            interval,
            outside,
            max_distance,
            covariates,
            mean,
            inside,
        };
        let evaluator = Evaluator::new(&models, &wanted, watch)?;
        contours.map(|_| evaluator.check_contours()).transpose()?;
        let places = locate(&models)?;
        let (numbers, text) = match (path, contours) {
            (Some(path), _) => {
                let kind = Output::of(&path, contours, false)?;
                evaluator
                    .write(&places, (&path, kind), Outputs::default())
                    .map(|()| Default::default())?
            }
            (None, Some(step)) => (Vec::new(), evaluator.contours(&places, step)?),
            (None, None) => (evaluator.at(&places)?, Vec::new()),
        };
        let columns =
            Vec::from_iter(places.columns.iter().filter(|_| !is_given).map(|own| own.to_vec()));
        Ok::<_, Failure>((evaluator.names(), columns, numbers, text))
    })?;
    let places = Vec::from_iter(columns.into_iter().map(|own| own.into_pyarray(py)));
    Ok(items!(py, { names: names, places: places, numbers: numbers.into_pyarray(py), text: text }))
}

/// The JSON of the command.
#[pyfunction]
pub(crate) fn integrate(
    model: Bound<Model>,
    minus: Option<Bound<Model>>,
    level: f64,
    domain: Vec<[f64; 2]>,
    inside: Option<Vec<u8>>,
    per: Option<(String, f64)>,
) -> PyResult<String> {
    let minus = minus.map(|own| ("minus".into(), own.get().0.clone()));
    let asked = Integrating { minus, level, domain, inside, per };
    let own = model.get().0.clone();
    work::run(model.py(), move || {
        mewls_io::job::integrate::integrate(&own, &asked).map(|summary| summary.json.to_string())
    })
}
