//! A spline with its names, as the model file holds it.

use std::path::PathBuf;
use std::sync::Arc;

use mewls::Spline;
use mewls_io::Coordinate;
use mewls_io::crs::Crs;
use mewls_io::job::export::{Exporting, export};
use mewls_io::job::{Audience, Result};
use mewls_io::output::Outputs;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arrays::Array;
use crate::options::{Knots, axes};
use crate::{raise, work};

#[pyclass(frozen, module = "mewls._core")]
pub(crate) struct Model(pub(crate) Arc<mewls_io::Model>);

impl From<mewls_io::Model> for Model {
    fn from(model: mewls_io::Model) -> Self {
        Self(Arc::new(model))
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(knots: Vec<Knots>, coefficients: Array, names: Names) -> PyResult<Self> {
        let spline =
            Spline::new(axes(knots)?, names.1.len(), coefficients.as_slice().map_err(raise)?);
        Ok(model_of(spline.map_err(raise)?, names)?.into())
    }

    #[staticmethod]
    fn from_json(py: Python, text: Vec<u8>) -> PyResult<Self> {
        work::run(py, move || mewls_io::Model::from_json(&text)).map(Self::from)
    }

    fn to_json(&self, py: Python) -> PyResult<String> {
        let model = self.0.clone();
        work::run(py, move || Result::Ok(model.to_json()))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        // Ctrl-C may come while the standard errors are worked out, and then no file must follow.
        let text = self.to_json(py)?;
        work::run(py, move || {
            Outputs::default().commit_with(&path, |out| out.write_all(text.as_bytes()))
        })
    }

    fn export(
        &self,
        py: Python,
        path: PathBuf,
        counts: Option<[usize; 2]>,
        is_in_metres: bool,
        trim: Option<bool>,
    ) -> PyResult<()> {
        let model = self.0.clone();
        work::run_watched(py, None, move |watch| {
            let mut outputs = Outputs::default();
            let summary = export(
                &model,
                &Exporting { counts, trim, is_in_metres },
                ("path", &path),
                &mut outputs,
            )?;
            summary.warnings.iter().for_each(|text| watch.warn(text, ""));
            Result::Ok(outputs.commit()?)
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
        names_of(self.0.coordinates(), self.0.values())
    }

    fn offsets(&self) -> Vec<Option<i32>> {
        self.0.coordinates().iter().map(|axis| axis.offset).collect()
    }

    fn crs(&self) -> Option<String> {
        self.0.reference.crs.as_ref()?.text()
    }

    fn with_crs(&self, text: &str) -> PyResult<Self> {
        let mut model = (*self.0).clone();
        model.reference.crs = Some(crs(text)?);
        Ok(model.into())
    }

    fn covariates(&self) -> Vec<String> {
        self.0.covariates().to_vec()
    }

    fn slice(&self, axis: usize, place: f64) -> PyResult<Self> {
        self.0.slice(axis, place).map(Self::from).map_err(raise)
    }

    /// The axes that run to the right and up on a map, and the third.
    fn map_axes(&self) -> [usize; 3] {
        mewls_io::model::map_axes(self.0.coordinates())
    }

    fn coefficients<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.spline().coefficients().into_pyarray(py)
    }
}

pub(crate) fn crs(text: &str) -> PyResult<Crs> {
    Crs::parse(text).ok_or_else(|| {
        raise(format!(
            "crs: {text:.40} is no known EPSG code, such as 25832, and no well-known text"
        ))
    })
}

/// Each coordinate's name and whether it holds dates, and each value's name.
pub(crate) type Names = (Vec<(String, bool)>, Vec<String>);

pub(crate) fn names_of(coordinates: &[Coordinate], values: &[String]) -> Names {
    (coordinates.iter().map(|axis| (axis.name.clone(), axis.date)).collect(), values.to_vec())
}

pub(crate) fn coordinates(names: &Names) -> Vec<Coordinate> {
    names.0.iter().map(|(name, date)| Coordinate::new(name, *date)).collect()
}

pub(crate) fn model_of(spline: mewls::Spline, names: Names) -> PyResult<mewls_io::Model> {
    mewls_io::Model::new(spline, coordinates(&names), names.1).map_err(raise)
}
