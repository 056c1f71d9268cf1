//! The extension module `mewls._core`: conversions only. `python/mewls` holds the interface.

mod any_model;
mod apps;
mod arrays;
mod baseline;
mod fit;
mod model;
mod options;
mod remote;
mod terrain;
mod work;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mewls_cli::Allocator = mewls_cli::Allocator;

pyo3::create_exception!(
    mewls,
    Error,
    pyo3::exceptions::PyValueError,
    "The data or an option cannot be used. The message names the cause and the cure."
);

/// An error of ours as Python's.
fn raise(error: impl std::fmt::Display) -> PyErr {
    Error::new_err(error.to_string())
}

/// Runs the command line, and returns its exit code.
#[pyfunction]
fn run(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| mewls_cli::run(arguments))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{
        Error, any_model::fit_model, apps::box_dimension, apps::crack_cues, apps::mass_measures,
        apps::read_picture, apps::regions, apps::restore, arrays::fill_values, baseline::baselines,
        fit::fit, fit::fit_each, model::Model, remote::Partition, remote::fit_remote, run,
        terrain::GroundCues, terrain::fill, terrain::fill_cube, terrain::ground,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
