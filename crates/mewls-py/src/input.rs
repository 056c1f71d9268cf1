//! Arrays, frames and files as the input of a job, and files as columns or grids for Python.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use mewls_io::job::input::{self, ANY_KIND, Grid, Observations, Points, Reading, listed, spatial};
use mewls_io::job::{Audience, Failure, Parts, Result, Split};
use mewls_io::model::{Coordinate, map_axes};
use mewls_io::raster::Raster;
use mewls_io::table::{Decimal, Order, ReadOptions, Request, Table, Values};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, Columns, lent};
use crate::fit::items;
use crate::model::{Names, coordinates, names_of};
use crate::raise;
use crate::work::{self, Watch, locked};

/// The observations, their parts and the notes so far, until a job takes them.
#[pyclass(frozen, module = "mewls._core")]
pub(crate) struct Input(Mutex<Option<(Observations, Parts, Vec<String>)>>);

/// The fields of the Python class `Choice`.
#[derive(FromPyObject)]
pub(crate) struct Choice {
    coords: Vec<String>,
    values: Vec<String>,
    covariates: Vec<String>,
    weights: Option<String>,
    periodic: Vec<String>,
    by: Option<String>,
    each: bool,
    is_in_space: bool,
}

/// Texts, or numbers with whether they are dates, and the offset of their clock.
#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    Numbers(Array<'py>, bool, Option<i32>),
    Texts(Vec<String>),
}

impl Choice {
    fn of(
        &self,
        open: impl FnOnce(&Request) -> Result<input::Input>,
        watch: &Watch,
    ) -> Result<Input> {
        let reading = &Reading::default();
        let Self { coords, values, covariates, periodic, .. } = self;
        let weights = self.weights.as_deref();
        let (input, parts) = if self.is_in_space {
            let request = Request { weights, ..spatial(coords)? };
            let input = Observations::Points(open(&request)?.in_space(&request, reading, watch)?);
            let parts = Parts::whole(&input);
            (input, parts)
        } else {
            let request = Request {
                coordinates: coords,
                values,
                covariates,
                weights,
                periodic,
                ..Request::default()
            };
            Split { by: self.by.clone(), each: self.each }.choose(
                open(&request)?,
                request,
                reading,
                watch,
            )?
        };
        Ok(Input(Mutex::new(Some((input, parts, watch.take_notes())))))
    }
}

impl Input {
    /// In runs of equal length, if those have `labels`.
    fn new(input: Observations, labels: Option<Vec<String>>) -> Self {
        let parts =
            labels.map_or_else(|| Parts::whole(&input), |labels| Parts::of_runs(&input, labels));
        Self(Mutex::new(Some((input, parts, Vec::new()))))
    }

    pub(crate) fn take(&self) -> PyResult<(Observations, Parts, Vec<String>)> {
        locked(&self.0).take().ok_or_else(|| raise("the input has been used"))
    }
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn of_arrays(
        columns: Columns,
        names: Names,
        offsets: Vec<Option<i32>>,
        covariates: Vec<String>,
        labels: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let mut axes = coordinates(&names);
        axes.iter_mut().zip(offsets).for_each(|(axis, offset)| axis.offset = offset);
        let weights = columns.weights.as_ref().map(|_| "weights".into());
        let names = input::Names { coordinates: axes, values: names.1, covariates, weights };
        let points = Points::of_arrays(
            names,
            columns.all().map(lent).collect::<PyResult<_>>()?,
            columns.is_grid,
        );
        Ok(Self::new(Observations::Points(points.map_err(crate::failed)?), labels))
    }

    /// `samples` are indexed `[row][column][band]`, with the `positions` of the columns and of the rows.
    #[staticmethod]
    fn of_raster(
        samples: Array,
        positions: [Vec<f64>; 2],
        names: Names,
        weights: Option<Array>,
        downward: bool,
    ) -> PyResult<Self> {
        let (py, samples, weights) =
            (samples.py(), lent(&samples)?, weights.as_ref().map(lent).transpose()?);
        work::run(py, move || {
            let raster =
                Raster::new(positions.each_ref().map(Vec::len), names.1.len(), samples.to_vec());
            let mut grid = Grid::new(raster, &Request::default())?;
            if !downward {
                grid.place(positions);
            }
            grid.names.coordinates = coordinates(&names);
            grid.names.values = names.1;
            grid.priors = weights.map(|own| own.to_vec());
            Result::Ok(Self::new(Observations::Grid(grid), None))
        })
    }

    #[staticmethod]
    fn of_table(py: Python, columns: Vec<(String, Cells)>, choice: Choice) -> PyResult<Self> {
        let values = |cells| match cells {
            Cells::Numbers(own, true, offset) => lent(&own).map(|own| Values::Dates(own, offset)),
            Cells::Numbers(own, ..) => lent(&own).map(Values::Numbers),
            Cells::Texts(texts) => Ok(Values::Texts(texts)),
        };
        let columns = columns
            .into_iter()
            .map(|(name, cells)| Ok((name, values(cells)?)))
            .collect::<PyResult<_>>()?;
        work::run_watched(py, None, move |watch| {
            let table =
                Table::of_columns(Path::new("the table"), columns, &ReadOptions::default())?;
            watch.notes(table.notes());
            choice.of(|_| Ok(input::Input::Table(table)), watch)
        })
    }

    #[staticmethod]
    fn of_files(py: Python, paths: Vec<PathBuf>, choice: Choice) -> PyResult<Self> {
        work::run_watched(py, None, move |watch| {
            choice.of(
                |request| Reading::default().open_all(&listed(&paths, &ANY_KIND)?, request, watch),
                watch,
            )
        })
    }

    /// Those of each part, and the shape of all points.
    fn layout(&self) -> PyResult<(Names, Vec<usize>)> {
        let held = locked(&self.0);
        let (input, parts, _) = held.as_ref().ok_or_else(|| raise("the input has been used"))?;
        let shape = match (input, input.cube()) {
            (Observations::Grid(grid), _) => grid.raster.size.into_iter().rev().collect(),
            (_, Some(cube)) => vec![cube.levels.len(), cube.layer.size[1], cube.layer.size[0]],
            _ => vec![input.count()],
        };
        Ok((names_of(&parts.axes, &input.names().values), shape))
    }

    fn coordinates<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyArray1<f64>>> {
        let held = locked(&self.0);
        held.iter()
            .flat_map(|own| own.0.places().columns())
            .map(|own| PyArray1::from_slice(py, own))
            .collect()
    }

    /// The axes among these that run to the right and up on a map, and the third.
    #[staticmethod]
    fn map_axes(axes: Vec<(String, bool)>) -> [usize; 3] {
        map_axes(&coordinates(&(axes, Vec::new())))
    }
}

/// The fields of the Python class `Reading`.
#[derive(FromPyObject)]
pub(crate) struct Keywords {
    decimal: Option<String>,
    sheet: Option<String>,
    date_order: Option<String>,
    page: Option<usize>,
    matrix: bool,
    cube: bool,
    variable: Option<String>,
}

impl Keywords {
    fn reading(&self) -> PyResult<Reading> {
        let decimal = match self.decimal.as_deref() {
            None => None,
            Some("point") => Some(Decimal::Point),
            Some("comma") => Some(Decimal::Comma),
            _ => return Err(raise("decimal: it must be 'point' or 'comma'")),
        };
        let date_order = match self.date_order.as_deref() {
            None => None,
            Some("dmy") => Some(Order::Dmy),
            Some("mdy") => Some(Order::Mdy),
            Some("ymd") => Some(Order::Ymd),
            _ => return Err(raise("date_order: it must be 'dmy', 'mdy' or 'ymd'")),
        };
        let options =
            ReadOptions { decimal, date_order, sheet: self.sheet.clone(), page: self.page };
        Ok(Reading { options, is_matrix: self.matrix, ..Reading::default() })
    }
}

/// The content of a file: its `columns`, or else the `axes`, the `bands` and the `samples` of a grid.
#[pyfunction]
pub(crate) fn read(
    py: Python<'_>,
    path: PathBuf,
    keywords: Keywords,
) -> PyResult<Bound<'_, PyDict>> {
    let reading = keywords.reading()?;
    let (content, notes) = work::run_watched(py, None, move |watch| {
        let content = reading.content(&path, keywords.cube, keywords.variable.as_slice(), watch)?;
        Ok::<_, Failure>((content, watch.take_notes()))
    })?;
    let crs = content.reference.crs.as_ref().and_then(|crs| crs.text());
    let column = |(name, values): (String, Values)| -> PyResult<_> {
        let cells = match values {
            Values::Numbers(own) => {
                (own.into_vec().into_pyarray(py), false, None::<i32>).into_pyobject(py)?.into_any()
            }
            Values::Dates(own, offset) => {
                (own.into_vec().into_pyarray(py), true, offset).into_pyobject(py)?.into_any()
            }
            Values::Texts(texts) => texts.into_pyobject(py)?,
        };
        Ok((name, cells))
    };
    let axis = |(own, positions): (Coordinate, Vec<f64>)| (own.name, own.date, positions);
    Ok(items!(py, {
        columns: content.columns.into_iter().map(column).collect::<PyResult<Vec<_>>>()?,
        axes: Vec::from_iter(content.axes.into_iter().map(axis)),
        bands: content.bands,
        samples: content.samples.into_pyarray(py),
        crs: crs,
        downward: content.reference.downward,
        notes: notes,
    }))
}
