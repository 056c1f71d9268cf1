//! The extension module `mewls._core`: conversions only. `python/mewls` holds the interface.

mod any_model;
mod apps;
mod arrays;
mod baseline;
mod evaluate;
mod fit;
mod input;
mod model;
mod options;
mod remote;
mod terrain;
mod work;

use mewls_io::job::{Cause, Failure};
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mewls_cli::Allocator = mewls_cli::Allocator(work::waits_for_memory);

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

/// That of a job.
fn failed(failure: Failure) -> PyErr {
    let text = keywords(&failure.message);
    if failure.cause != Cause::Memory {
        return raise(text);
    }
    let made = |py: Python| {
        py.import("mewls._messages")?.call_method1("OutOfMemory", (text,)).map(PyErr::from_value)
    };
    Python::attach(made).unwrap_or_else(|error| error)
}

/// A job's `text`, with each flag as its keyword: `--max-gap` as `max_gap`.
fn keywords(text: &str) -> String {
    let word = |word: &str| match word.split_once("--") {
        _ if word == "-o:" || word == "-o" => word.replace("-o", "path"),
        Some((before @ ("" | "("), flag)) if flag.starts_with(char::is_lowercase) => {
            before.to_owned() + &flag.replace('-', "_")
        }
        _ => word.to_owned(),
    };
    Vec::from_iter(text.replace("--nodata none", "nodata=None").split(' ').map(word)).join(" ")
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
        apps::read_picture, apps::regions, apps::restore, arrays::fill_values,
        arrays::without_fills, baseline::baselines, baseline::peaks, evaluate::evaluate,
        evaluate::integrate, fit::Fitted, input::Input, input::read, model::Model,
        remote::Partition, remote::fit_remote, run, terrain::GroundCues, terrain::doubt_of_classes,
        terrain::fill, terrain::fill_cube, terrain::ground,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
