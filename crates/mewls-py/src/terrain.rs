//! Bare earth, the cues that its classifier is trained on, and filled holes.

use mewls_apps::{Echo, GroundOptions, Hint, Unit};
use mewls_io::job::Audience;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, lent, positions};
use crate::fit::items;
use crate::model::{Model, model_of};
use crate::{raise, work};

/// Which points are objects, and which lie on water.
type Known<'py> = [PyReadonlyArray1<'py, bool>; 2];

fn hints(known: &Known) -> Vec<Hint> {
    let [objects, water] = known.each_ref().map(|flags| flags.as_array());
    let hint = |(&is_object, &is_water)| {
        if is_water {
            Hint::Water
        } else if is_object {
            Hint::Object
        } else {
            Hint::None
        }
    };
    objects.iter().zip(&water).map(hint).collect()
}

#[pyfunction]
pub(crate) fn ground<'py>(
    columns: Vec<Array>,
    known: Known<'py>,
    units: (String, Option<String>),
    sizes: (f64, f64),
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = known[0].py();
    let points = positions(&columns)?;
    let hints = hints(&known);
    let mut options = GroundOptions::default();
    options.unit = units.0.parse().map_err(raise)?;
    options.z_unit = match units.1.as_deref().map(str::parse) {
        None => None,
        Some(Ok(Unit::Metres(size))) => Some(size),
        Some(_) => return Err(raise("z_unit: it must be m, ft, us-ft or a number of metres")),
    };
    (options.object_size, options.tolerance) = sizes;
    let found = work::run_watched(py, show.as_ref(), move |watch| {
        let columns = points.each_ref().map(|own| &own[..]);
        mewls_apps::ground_with_hints(columns, &hints, &options, &mut |share| watch.reach(share))
    })?;
    let names = (vec![("x".into(), false), ("y".into(), false)], vec!["z".into()]);
    let terrain = Model::from(model_of(found.terrain, names)?);
    Ok(
        items!(py, { ground: found.ground.into_pyarray(py), height: found.height.into_pyarray(py), terrain: terrain }),
    )
}

#[pyclass(frozen, module = "mewls._core")]
pub(crate) struct GroundCues(mewls_apps::GroundCues);

#[pymethods]
impl GroundCues {
    #[new]
    fn new(columns: Vec<Array>, known: Known, cell: f64, object_size: f64) -> PyResult<Self> {
        let columns = positions(&columns)?;
        let echoes: Vec<Echo> = (0..)
            .zip(hints(&known))
            .map(|(k, hint)| Echo { place: columns.each_ref().map(|column| column[k]), hint })
            .collect();
        mewls_apps::ground_cues(&echoes, cell, object_size).map(Self).map_err(raise)
    }

    fn points<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.points().as_flattened())
    }

    fn inputs<'py>(
        &self,
        py: Python<'py>,
        odds: Option<PyReadonlyArray1<f32>>,
    ) -> Bound<'py, PyArray1<f32>> {
        self.0.inputs(odds.map(|odds| odds.as_array().to_vec())).into_pyarray(py)
    }
}

#[pyfunction]
pub(crate) fn fill<'py>(
    values: Array<'py>,
    size: [usize; 2],
    max_hole: Option<usize>,
    edges: bool,
    bounds: [f64; 2],
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let py = values.py();
    let values = lent(&values)?;
    let mut options = mewls_apps::FillOptions::default();
    options.max_hole = max_hole;
    options.edges = edges;
    options.bounds = Some(bounds);
    let filled = work::run_watched(py, show.as_ref(), move |watch| {
        mewls_apps::fill_with_progress(size, &values, &options, &mut |share| watch.reach(share))
    })?;
    Ok(filled.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn doubt_of_classes(values: Array, width: usize) -> PyResult<Option<String>> {
    Ok(mewls_apps::doubt_of_classes(width, &lent(&values)?))
}

/// For `values` on a grid with these three `axes`.
#[pyfunction]
pub(crate) fn fill_cube<'py>(
    values: Array<'py>,
    axes: [Vec<f64>; 3],
    bounds: [f64; 2],
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let py = values.py();
    let values = lent(&values)?;
    let ends = |axis: &Vec<f64>| {
        [f64::min, f64::max].map(|pick| axis.iter().copied().fold(f64::NAN, pick))
    };
    let filled = work::run_watched(py, show.as_ref(), move |watch| {
        let data = mewls::Data::grid(&axes, [&values])?;
        let domain = axes.iter().map(ends).collect();
        mewls_apps::fill_from_fit(&data, domain, &values, Some(bounds), &mut |share| {
            watch.reach(share)
        })
    })?;
    Ok(filled.into_pyarray(py))
}
