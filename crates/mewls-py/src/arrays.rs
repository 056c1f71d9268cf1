//! NumPy's arrays as our columns, without a copy.

use mewls::{Column, Data};
use mewls_io::fills::Fills;
use numpy::{PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::raise;

pub(crate) type Array<'py> = PyReadonlyArray1<'py, f64>;

fn column<'a>(array: &'a Array) -> PyResult<Column<'a>> {
    let (length, bytes) = (array.len(), array.strides()[0]);
    if let Ok(numbers) = array.as_slice() {
        return Ok(numbers.into());
    } else if length == 0 || bytes <= 0 || bytes % 8 != 0 || !array.data().is_aligned() {
        return Err(raise("a column must be aligned, and step forward"));
    }
    let stride = bytes as usize / 8;
    #[allow(unsafe_code)]
    // SAFETY: the array's first and last numbers lie in one aligned buffer, which it keeps alive.
    let numbers = unsafe { std::slice::from_raw_parts(array.data(), (length - 1) * stride + 1) };
    Ok(Column::strided(numbers, stride))
}

pub(crate) fn columns<'a>(arrays: &'a [Array]) -> PyResult<Vec<Column<'a>>> {
    arrays.iter().map(column).collect()
}

/// The fill values among `numbers`: those `given`, or else well-known ones that lie far from the rest.
#[pyfunction]
pub(crate) fn fill_values(numbers: Array, given: Option<Vec<f64>>) -> Vec<f64> {
    given.map_or(Fills::Auto, Fills::Given).among(numbers.as_array().iter().copied())
}

/// The fields of the Python class `Columns`.
#[derive(FromPyObject)]
pub(crate) struct Columns<'py> {
    pub(crate) coordinates: Vec<Array<'py>>,
    pub(crate) values: Vec<Array<'py>>,
    pub(crate) weights: Option<Array<'py>>,
    pub(crate) is_grid: bool,
    pub(crate) covariates: Vec<Array<'py>>,
}

/// Data that keeps its arrays alive, for a job that may outlast its call.
pub(crate) struct Held {
    data: Data<'static>,
    _arrays: Vec<Py<PyAny>>,
}

impl Held {
    pub(crate) fn data(&self) -> &Data<'_> {
        &self.data
    }
}

impl Columns<'_> {
    pub(crate) fn held(&self) -> PyResult<Held> {
        let arrays = self
            .coordinates
            .iter()
            .chain(&self.values)
            .chain(&self.weights)
            .chain(&self.covariates);
        let _arrays = arrays.map(|array| array.as_any().clone().unbind()).collect();
        #[allow(unsafe_code)]
        // SAFETY: the data borrows only the arrays' buffers. NumPy neither frees nor moves one while
        // its array is referred to, and `Held` lends the data for no longer than that.
        let data = unsafe { std::mem::transmute::<Data<'_>, Data<'static>>(self.data()?) };
        Ok(Held { data, _arrays })
    }

    pub(crate) fn data(&self) -> PyResult<Data<'_>> {
        let (coordinates, values) = (columns(&self.coordinates)?, columns(&self.values)?);
        let data = if self.is_grid {
            Data::grid(coordinates, values)
        } else {
            Data::scattered(coordinates, values)
        };
        let covariates = columns(&self.covariates)?;
        let data = data.and_then(|data| data.with_covariates(covariates));
        match &self.weights {
            Some(weights) => data.map_err(raise)?.with_weights(column(weights)?).map_err(raise),
            None => data.map_err(raise),
        }
    }
}

/// Three contiguous columns.
pub(crate) fn positions<'a>(arrays: &'a [Array]) -> PyResult<[&'a [f64]; 3]> {
    let slices =
        arrays.iter().map(|array| array.as_slice().map_err(raise)).collect::<PyResult<Vec<_>>>()?;
    slices.try_into().map_err(|_| raise("the points must have three columns: x, y and z"))
}
