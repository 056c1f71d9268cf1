//! NumPy's arrays as our columns, without a copy.

use std::sync::Arc;

use mewls::{Column, Data};
use mewls_io::fills::Fills;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::{raise, work};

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

/// A contiguous array, which stays alive for a job that may outlast its call.
struct Lent {
    numbers: &'static [f64],
    _array: Py<PyAny>,
}

impl std::ops::Deref for Lent {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        self.numbers
    }
}

pub(crate) fn lent(array: &Array) -> PyResult<mewls_io::Array> {
    #[allow(unsafe_code)]
    // SAFETY: NumPy neither frees nor moves a buffer while its array is referred to, and `Lent` lends the
    // numbers for no longer than that.
    let numbers =
        unsafe { std::mem::transmute::<&[f64], &'static [f64]>(array.as_slice().map_err(raise)?) };
    Ok(mewls_io::Array::Lent(Arc::new(Lent { numbers, _array: array.as_any().clone().unbind() })))
}

fn columns<'a>(arrays: &'a [Array]) -> PyResult<Vec<Column<'a>>> {
    arrays.iter().map(column).collect()
}

/// The fill values among `numbers`: those `given`, or else well-known ones that lie far from the rest.
#[pyfunction]
pub(crate) fn fill_values(numbers: Array, given: Option<Vec<f64>>) -> Vec<f64> {
    given.map_or(Fills::Auto, Fills::Given).among(numbers.as_array().iter().copied())
}

/// A copy of `numbers` in which those are NaN, and the warning for the values' `name` if they were not `given`.
#[pyfunction]
pub(crate) fn without_fills<'py>(
    numbers: Array<'py>,
    given: Option<Vec<f64>>,
    name: String,
) -> PyResult<(Bound<'py, PyArray1<f64>>, Vec<String>)> {
    let own = lent(&numbers)?;
    let (copy, warning) = work::run(numbers.py(), move || {
        let mut copy = own.into_vec();
        let note = given.clone().map_or(Fills::Auto, Fills::Given).set_aside(&mut copy, 1, &name);
        mewls::Result::Ok((copy, note.filter(|_| given.is_none()).map(Fills::doubt)))
    })?;
    Ok((copy.into_pyarray(numbers.py()), Vec::from_iter(warning)))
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

impl<'py> Columns<'py> {
    pub(crate) fn all(&self) -> impl Iterator<Item = &Array<'py>> {
        self.coordinates.iter().chain(&self.values).chain(&self.covariates).chain(&self.weights)
    }

    pub(crate) fn held(&self) -> PyResult<Held> {
        let _arrays = self.all().map(|array| array.as_any().clone().unbind()).collect();
        #[allow(unsafe_code)]
        // SAFETY: the data borrows only the arrays' buffers. NumPy neither frees nor moves one while
        // its array is referred to, and `Held` lends the data for no longer than that.
        let data = unsafe { std::mem::transmute::<Data<'_>, Data<'static>>(self.data()?) };
        Ok(Held { data, _arrays })
    }

    fn data(&self) -> PyResult<Data<'_>> {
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
pub(crate) fn positions(arrays: &[Array]) -> PyResult<[mewls_io::Array; 3]> {
    let columns = arrays.iter().map(lent).collect::<PyResult<Vec<_>>>()?;
    columns.try_into().map_err(|_| raise("the points must have three columns: x, y and z"))
}
