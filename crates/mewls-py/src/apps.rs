//! The applications for pictures, each giving a dictionary of its result's fields.

use std::path::PathBuf;

use mewls_apps::{Cracks, Image, Listener, Method, RegionOptions, RestoreOptions};
use mewls_io::job::Audience;
use mewls_io::raster::Raster;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, lent};
use crate::fit::items;
use crate::{raise, work};

type Fields<'py> = PyResult<Bound<'py, PyDict>>;
type Flags<'py> = PyReadonlyArray1<'py, bool>;

/// Samples, width and height, and channels.
#[derive(FromPyObject)]
pub(crate) struct Picture<'py>(Array<'py>, [usize; 2], usize);

impl Picture<'_> {
    /// Runs a `job` on the picture.
    fn work<T: Send + 'static>(
        &self,
        show: Option<Py<PyAny>>,
        job: impl FnOnce(&Image, Listener) -> mewls::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let &Self(ref array, size, channels) = self;
        let samples = lent(array)?;
        work::run_watched(array.py(), show.as_ref(), move |watch| {
            job(&Image::new(size, channels, &samples)?, &mut |share| watch.reach(share))
        })
    }
}

/// A method, and for the paper's its control points and its ratio.
#[derive(FromPyObject)]
pub(crate) struct Recipe(String, Option<[usize; 2]>, Option<f64>);

impl Recipe {
    fn apply(
        &self,
        method: &mut Method,
        control: &mut [usize; 2],
        ratio: &mut f64,
    ) -> PyResult<()> {
        match (self.0.as_str(), self.1, self.2) {
            ("paper", ..) => {
                (*method, *control, *ratio) =
                    (Method::Paper, self.1.unwrap_or(*control), self.2.unwrap_or(*ratio))
            }
            ("auto", None, None) => {}
            ("auto", ..) => {
                return Err(raise(
                    "control and ratio belong to method='paper'; add it, or leave them out",
                ));
            }
            _ => return Err(raise("method: it must be 'auto' or 'paper'")),
        }
        Ok(())
    }
}

#[pyfunction]
pub(crate) fn read_picture(py: Python<'_>, path: PathBuf) -> Fields<'_> {
    let Raster { samples, size, bands, white, millimetres, .. } =
        work::run(py, move || Raster::read(&path, None).map(Raster::upright))?;
    Ok(
        items!(py, { samples: samples.into_pyarray(py), shape: (size[1], size[0], bands), white: white, millimetres: millimetres }),
    )
}

#[pyfunction]
pub(crate) fn restore<'py>(
    py: Python<'py>,
    picture: Picture,
    recipe: Recipe,
    cracks: (f64, Option<f64>, String),
    masks: [Option<Flags>; 2],
    show: Option<Py<PyAny>>,
) -> Fields<'py> {
    let mut options = RestoreOptions::default();
    recipe.apply(&mut options.method, &mut options.control, &mut options.ratio)?;
    [options.protect, options.fill] = masks.map(|mask| mask.map(|mask| mask.as_array().to_vec()));
    (options.strength, options.crack_width) = (cracks.0, cracks.1);
    options.cracks = match cracks.2.as_str() {
        "auto" => Cracks::Auto,
        "dark" => Cracks::Dark,
        "bright" => Cracks::Bright,
        _ => return Err(raise("cracks: it must be 'auto', 'dark' or 'bright'")),
    };
    let restored = picture.work(show, move |image, listener| {
        mewls_apps::restore_with_progress(image, &options, listener)
    })?;
    Ok(
        items!(py, { samples: restored.samples.into_pyarray(py), mask: restored.mask.into_pyarray(py), warnings: restored.warnings }),
    )
}

#[pyfunction]
pub(crate) fn crack_cues<'py>(
    py: Python<'py>,
    picture: Picture,
) -> PyResult<Bound<'py, PyArray1<f32>>> {
    Ok(picture.work(None, |image, _| mewls_apps::crack_cues(image))?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn mass_measures<'py>(
    py: Python<'py>,
    picture: Picture,
) -> PyResult<Bound<'py, PyArray1<f32>>> {
    Ok(picture.work(None, |image, _| mewls_apps::mass_measures(image))?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn regions<'py>(
    py: Python<'py>,
    picture: Picture,
    recipe: Recipe,
    crop: Option<[usize; 4]>,
    count: usize,
    min_score: Option<f64>,
) -> Fields<'py> {
    let mut options = RegionOptions::default();
    recipe.apply(&mut options.method, &mut options.control, &mut options.ratio)?;
    options.crop = crop;
    options.count = count;
    options.min_score = min_score;
    let found = picture.work(None, move |image, _| mewls_apps::regions(image, &options))?;
    let region = |region: mewls_apps::Region| -> Fields {
        Ok(
            items!(py, { x: region.x, y: region.y, area: region.area, score: region.score, contour: region.contour, dimension: region.dimension, dimension_filled: region.dimension_filled }),
        )
    };
    let regions = found.regions.into_iter().map(region).collect::<PyResult<Vec<_>>>()?;
    Ok(
        items!(py, { regions: regions, weights: found.weights.into_pyarray(py), mask: found.mask.into_pyarray(py) }),
    )
}

#[pyfunction]
pub(crate) fn box_dimension(py: Python, mask: Flags, size: [usize; 2]) -> PyResult<(f64, f64)> {
    let mask = mask.as_array().to_vec();
    work::run(py, move || mewls_apps::box_dimension(size, &mask))
        .map(|found| (found.dimension, found.dimension_filled))
}
