//! Tables as people save them: delimited text in any common encoding, xlsx, Parquet, FITS and JSON.
//!
//! bytes → text (`decode`, `workbook`, `parquet`, `fits`, `json`) → where the rows are (`layout`) → which
//! columns to use (`choice`, `evidence`) → numbers (`body`). The text is kept, so that its rows can be
//! copied to an output.

mod body;
mod calendar;
mod cells;
mod choice;
pub mod date;
mod decode;
mod delimiter;
mod digits;
mod evidence;
mod fits;
mod groups;
mod json;
mod layout;
mod margins;
mod matrix;
mod names;
mod number;
mod parquet;
mod times;
mod workbook;
mod write;

use std::path::{Path, PathBuf};

pub use body::Numbers;
pub use calendar::Order;
pub use choice::{Choice, Request};
pub use decode::read_bytes;
pub use digits::Digits;
pub use groups::Groups;
pub use matrix::Matrix;
pub(crate) use names::is_longitude_and_latitude;
pub use number::Decimal;
pub use write::{Format, Row, append_rows, write_header, write_rows};

use crate::foreign;
use crate::output::extension;
use crate::{Error, Result};
use layout::{Kind, Layout};

/// The name of a date that is joined from several columns.
const JOINED: &str = "date";

/// What a file cannot always tell about itself.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The decimal mark, where numbers such as 1,234 leave it open.
    pub decimal: Option<Decimal>,
    /// The name of the worksheet, where it is not the first.
    pub sheet: Option<String>,
    /// The order within dates, where those such as 01/02/2024 leave it open.
    pub date_order: Option<Order>,
    /// The part of a FITS file, from 1.
    pub page: Option<usize>,
}

/// A table whose layout is known, and whose columns can be read as numbers.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    text: String,
    layout: Layout,
    notes: Vec<String>,
}

impl Table {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        Self::from_bytes(path, read_bytes(path)?, options)
    }

    /// Reads the content of a file. `path` is for messages.
    pub fn from_bytes(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Self> {
        let mut notes = Vec::new();
        let text = if workbook::is_workbook(&bytes) {
            workbook::to_csv(bytes, options, &mut notes)
        } else if options.sheet.is_some() {
            Err(Error::Usage("--sheet: the input is not an xlsx workbook".into()))
        } else if parquet::is_parquet(&bytes) {
            parquet::to_csv(bytes)
        } else if crate::fits::is_fits(&bytes) {
            fits::to_csv(&bytes, options.page, &mut notes)
        } else if let Some(csv) = json::to_csv(&bytes) {
            Ok(csv)
        } else if let Some(what) = foreign::describe(&bytes, &extension(path)) {
            Err(Error::Invalid(what.into()))
        } else {
            decode::to_text(bytes, &mut notes)
        };
        let mut text = text.map_err(|error| error.in_file(path))?;
        let layout = Layout::find(&text, options, &mut notes).map_err(|e| e.in_file(path))?;
        text.truncate(layout.end);
        Ok(Self { path: path.to_owned(), text, layout, notes })
    }

    /// What was guessed or left out in finding the table, for the user to see.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The name of a column, counted from 0. One without a name is called `column3` or the like.
    pub fn name(&self, column: usize) -> String {
        match self.layout.columns.get(column).map_or(JOINED, |column| &column.name) {
            "" => format!("column{}", column + 1),
            name => name.to_owned(),
        }
    }

    /// Whether a column holds dates, which are read as [seconds](date).
    pub fn is_date(&self, column: usize) -> bool {
        self.layout.columns.get(column).is_none_or(|column| column.kind == Kind::Date)
    }

    /// The column that stands for the year, month and day together, where those are apart.
    fn joined(&self) -> usize {
        self.layout.columns.len()
    }
}
