//! Tables as people save them: delimited text in any common encoding, xlsx, Parquet, FITS and JSON.
//!
//! bytes → text (`decode`) or typed columns (`workbook`, `parquet`, `fits`, `json`) → where the rows are and what
//! they hold (`layout`) → which columns to use (`choice`, `evidence`) → numbers (`body`). The rows are kept, so
//! that they can be copied to an output.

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
mod typed;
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
pub use typed::{Columns, Values};
pub use write::{Format, Row, append_rows, write_header, write_rows};

use crate::crs::Crs;
use crate::fits::Header;
use crate::foreign;
use crate::model::Coordinate;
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
    rows: Rows,
    layout: Layout,
    notes: Vec<String>,
    /// That of the columns x and y.
    crs: Option<Crs>,
    /// That of a FITS spectrum.
    pub(crate) header: Option<Header>,
}

#[derive(Debug)]
enum Rows {
    Text(String),
    /// With each row's number in its file, unless they simply count from 1.
    Typed(Vec<Values>, Vec<usize>),
}

impl Table {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        Self::from_bytes(path, read_bytes(path)?, options)
    }

    /// Reads the content of a file. `path` is for messages.
    pub fn from_bytes(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Self> {
        let mut notes = Vec::new();
        let mut crs = None;
        let mut header = None;
        let in_file = |error: Error| error.in_file(path);
        let columns = if workbook::is_workbook(&bytes) {
            return workbook::table(path, bytes, options);
        } else if options.sheet.is_some() {
            Err(Error::Usage("--sheet: the input is not an xlsx workbook".into()))
        } else if parquet::is_parquet(&bytes) {
            parquet::columns(bytes)
        } else if crate::fits::is_fits(&bytes) {
            let unit =
                crate::fits::Unit::chosen(&bytes, options.page, &mut notes).map_err(in_file)?;
            header = (!unit.is_binary_table()).then(|| unit.header.clone());
            fits::columns(&unit, &mut notes)
        } else if let Some((columns, own)) = json::columns(&bytes) {
            crs = own;
            Ok(columns)
        } else if let Some(what) = foreign::describe(&bytes, &extension(path)) {
            Err(Error::Invalid(what.into()))
        } else {
            let text = decode::to_text(bytes, &mut notes).map_err(in_file)?;
            return Self::of_text(path, text, options, notes);
        };
        let mut table = Self::of_columns(path, columns.map_err(in_file)?, options)?;
        table.notes.splice(..0, notes);
        Ok(Self { crs, header, ..table })
    }

    fn of_text(
        path: &Path,
        mut text: String,
        options: &ReadOptions,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        let layout =
            Layout::find(&text, options, &mut notes).map_err(|error| error.in_file(path))?;
        text.truncate(layout.end);
        Ok(Self {
            path: path.to_owned(),
            rows: Rows::Text(text),
            layout,
            notes,
            crs: None,
            header: None,
        })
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

    /// The coordinate system of its first two columns, if its file has one.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// A column as a coordinate.
    pub fn coordinate(&self, column: usize) -> Coordinate {
        let offset = self.layout.columns.get(column).and_then(|column| column.offset);
        Coordinate { offset, ..Coordinate::new(self.name(column), self.is_date(column)) }
    }

    /// The column that stands for the year, month and day together, where those are apart.
    fn joined(&self) -> usize {
        self.layout.columns.len()
    }
}
