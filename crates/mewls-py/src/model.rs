//! A spline with its names, as the model file holds it.

use std::path::PathBuf;

use mewls::{Evaluation, Outside, Spline};
use mewls_io::model::{Footprint, error_text};
use mewls_io::output::Outputs;
use mewls_io::shape::{self, Format, LengthUnit, Mesh};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::{Array, columns};
use crate::options::{Knots, axes};
use crate::{raise, work};

#[pyclass(frozen, module = "mewls._core")]
pub(crate) struct Model(pub(crate) mewls_io::model::Model);

type Numbers<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

impl Model {
    /// The standard errors of a large surface are put off until now, and take long enough for Ctrl-C.
    fn work_out_errors(&self, py: Python) -> PyResult<()> {
        let Some(uncertainty) = self.0.uncertainty.clone() else { return Ok(()) };
        work::run_watched(py, None, move |_| {
            uncertainty.to_parts();
            Ok::<_, mewls::Error>(())
        })
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(knots: Vec<Knots>, coefficients: Array, names: Names) -> PyResult<Self> {
        let spline =
            Spline::new(axes(knots)?, names.1.len(), coefficients.as_slice().map_err(raise)?);
        Ok(Self(model_of(spline.map_err(raise)?, names)?))
    }

    #[staticmethod]
    fn from_json(py: Python, text: &[u8]) -> PyResult<Self> {
        work::run(py, || mewls_io::model::Model::from_json(text)).map(Self)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// Writes the model file, or a mesh or STEP file if `shape` gives its grid and its unit.
    fn write(
        &self,
        py: Python,
        path: PathBuf,
        shape: Option<(Option<[usize; 2]>, bool, Option<bool>)>,
    ) -> PyResult<()> {
        if shape.is_none() {
            self.work_out_errors(py)?;
        }
        work::run(py, || {
            let mut outputs = Outputs::default();
            let is_trimmed = shape.is_some_and(|(.., trim)| trim.unwrap_or(self.0.is_trimmed));
            let outline = is_trimmed.then(|| shape::Outline::of(&self.0)).transpose()?;
            match shape
                .map(|shape| Ok::<_, mewls_io::Error>((Format::of("path", &path)?, shape)))
                .transpose()?
            {
                None => outputs.stage_bytes(&path, self.0.to_json().as_bytes())?,
                Some((Format::Step, (_, is_metres, _))) => {
                    let unit = if is_metres { LengthUnit::Metre } else { LengthUnit::Millimetre };
                    outputs.stage_bytes(
                        &path,
                        shape::step(&self.0, unit, outline.as_ref())?.as_bytes(),
                    )?;
                }
                Some((format, (counts, ..))) => {
                    let mesh = outline.as_ref().map_or_else(
                        || Mesh::of(&self.0, counts),
                        |outline| Mesh::trimmed(&self.0, counts, outline),
                    )?;
                    outputs.stage(&path, |out| mesh.write(format, out))?;
                }
            }
            outputs.commit()
        })
    }

    fn axes(&self) -> Vec<Knots> {
        self.0
            .spline()
            .axes()
            .iter()
            .map(|axis| (axis.knots().to_vec(), axis.degree(), axis.is_periodic()))
            .collect()
    }

    fn names(&self) -> Names {
        (
            self.0.coordinates().iter().map(|axis| (axis.name.clone(), axis.date)).collect(),
            self.0.values().to_vec(),
        )
    }

    fn covariates(&self) -> Vec<String> {
        self.0.covariates().to_vec()
    }

    fn with_covariates(&self, names: Vec<String>) -> Self {
        Self(self.0.clone().with_covariates(&names))
    }

    fn slice(&self, axis: usize, place: f64) -> PyResult<Self> {
        self.0.slice(axis, place).map(Self).map_err(raise)
    }

    /// The axes that run to the right and up on a map, and the third.
    fn map_axes(&self) -> [usize; 3] {
        mewls_io::model::map_axes(self.0.coordinates())
    }

    fn coefficients<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.spline().coefficients().into_pyarray(py)
    }

    /// `what` is "points", "grid" or "standard error".
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        what: &str,
        places: Vec<Array>,
        derivative: [usize; 3],
        outside: &str,
    ) -> Numbers<'py> {
        let [first, second, third] = derivative;
        let evaluation = &Evaluation::default()
            .derivative([first, second])
            .derivative_along_third(third)
            .outside(beyond(outside)?);
        if what == "standard error" {
            self.work_out_errors(py)?;
        }
        let places = columns(&places)?;
        let evaluate = || match (what, &self.0.uncertainty) {
            ("points", _) => self.0.spline().evaluate(places, evaluation),
            ("grid", _) => self.0.spline().grid(places, evaluation),
            (_, Some(uncertainty)) => uncertainty.standard_error(places, evaluation),
            (_, None) => {
                Err(mewls::Error::data("only the spline of an open fit has standard errors"))
            }
        };
        let numbers =
            work::run(py, || evaluate().map_err(|error| error_text(&error, self.0.coordinates())));
        let mut numbers = numbers?;
        if what != "standard error" && derivative == [0; 3] {
            self.0.wrap(&mut numbers);
        }
        Ok(numbers.into_pyarray(py))
    }

    /// The lower and the upper ends, one after the other.
    fn interval<'py>(
        &self,
        py: Python<'py>,
        places: Vec<Array>,
        level: f64,
        outside: &str,
    ) -> Numbers<'py> {
        let outside = beyond(outside)?;
        let places = columns(&places)?;
        let uncertainty = self.0.uncertainty.as_ref();
        let uncertainty =
            uncertainty.ok_or_else(|| raise("only the spline of an open fit has intervals"))?;
        let ends = work::run(py, || {
            let ends = self.0.interval(uncertainty, places, level, outside);
            ends.map_err(|error| error_text(&error, self.0.coordinates()))
        })?;
        Ok(ends.concat().into_pyarray(py))
    }

    /// The same, knowing where the good points lay.
    fn with_footprint(&self, x: Array, y: Array) -> Self {
        let (mut model, x, y) = (self.0.clone(), x.as_array(), y.as_array());
        model.footprint =
            Some(Footprint::of(model.spline(), x.iter().zip(y).map(|(&x, &y)| [x, y])));
        Self(model)
    }

    /// 1 for each place within `distance` of a good point, and NaN for the others.
    fn near<'py>(&self, py: Python<'py>, x: Array, y: Array, distance: f64) -> Numbers<'py> {
        let footprint =
            self.0.footprint.as_ref().ok_or_else(|| {
                raise("max_distance: this spline does not know where its points lay")
            })?;
        let (x, y) = (x.as_array(), y.as_array());
        let mut marks = vec![1.0; x.len().min(y.len())];
        work::run(py, || {
            footprint.reach(distance).blank(&mut marks, 1, |k| [x[k], y[k]]);
            Ok::<_, mewls::Error>(())
        })?;
        Ok(marks.into_pyarray(py))
    }
}

fn beyond(outside: &str) -> PyResult<Outside> {
    match outside {
        "error" => Ok(Outside::Error),
        "nan" => Ok(Outside::Nan),
        "clamp" => Ok(Outside::Clamp),
        "extend" => Ok(Outside::Extend),
        _ => Err(raise("outside: it must be 'error', 'nan', 'clamp' or 'extend'")),
    }
}

/// Each coordinate's name and whether it holds dates, and each value's name.
pub(crate) type Names = (Vec<(String, bool)>, Vec<String>);

pub(crate) fn coordinates(names: &Names) -> Vec<mewls_io::model::Coordinate> {
    names.0.iter().map(|(name, date)| mewls_io::model::Coordinate::new(name, *date)).collect()
}

pub(crate) fn model_of(spline: mewls::Spline, names: Names) -> PyResult<mewls_io::model::Model> {
    mewls_io::model::Model::new(spline, coordinates(&names), names.1).map_err(raise)
}
