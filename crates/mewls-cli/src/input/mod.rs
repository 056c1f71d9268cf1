//! From a file to observations. Each format has a reader that implements [`Observations`].

mod table;

use std::path::Path;

use mewls::{Data, Fit};
use mewls_io::model::Coordinate;
use mewls_io::output::Outputs;
use mewls_io::plot::Places;
use mewls_io::table::{Format, Request};

pub(crate) use table::TableArgs;

use crate::Result;

/// What the numbers of an input are called.
#[derive(Debug)]
pub(crate) struct Names {
    pub(crate) coordinates: Vec<Coordinate>,
    pub(crate) values: Vec<String>,
    pub(crate) weights: Option<String>,
}

/// An input that is ready to fit, and to take the results back in its own form.
pub(crate) trait Observations {
    fn names(&self) -> &Names;

    fn data(&self) -> Result<Data<'_>>;

    /// Stages the input with each point's results added.
    fn stage_points(&self, fit: &Fit, path: &Path, outputs: &mut Outputs) -> Result<()>;

    fn places(&self) -> Places<'_>;
}

/// Checks, before anything is read, that `--points` names a format that can be written.
pub(crate) fn check_points(path: &Path) -> Result<()> {
    Format::of("--points", path)?;
    Ok(())
}

/// Reads `path` with the reader for its format.
pub(crate) fn read(
    path: &Path,
    args: &TableArgs,
    request: &Request,
) -> Result<Box<dyn Observations>> {
    Ok(Box::new(table::Rows::read(path, args, request)?))
}
