//! Tables and outputs, through the crate's interface.

mod choosing;
mod fills;
mod outputs;
mod reading;
mod spellings;
mod writing;

use std::path::Path;

use mewls_io::Result;
use mewls_io::table::{ReadOptions, Request, Table};

fn open(bytes: impl AsRef<[u8]>) -> Result<Table> {
    Table::from_bytes(Path::new("t.csv"), bytes.as_ref().to_vec(), &ReadOptions::default())
}

/// The columns that a fit would use by default.
fn columns(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<f64>>> {
    let table = open(bytes)?;
    Ok(table.numbers(&table.choose(&Request::default())?.all())?.columns)
}
