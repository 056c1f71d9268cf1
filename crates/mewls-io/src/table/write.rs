//! Writes tables: UTF-8, decimal points, and numbers that read back exactly.

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;

use super::cells::Cell;
use super::layout::{Column, Kind};
use super::{Decimal, Numbers, Table, date};
use crate::model::Coordinate;
use crate::{Result, output};

/// The form of a written table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Commas, with a header.
    Csv,
    /// Tabs, with a header.
    Tsv,
    /// Spaces, with `NaN` for an empty cell, and the header as a comment.
    Xyz,
}

impl Format {
    /// The format that the extension of `path`, given with `flag`, names.
    pub fn of(flag: &str, path: &Path) -> Result<Self> {
        let formats =
            [("csv", Self::Csv), ("tsv", Self::Tsv), ("txt", Self::Tsv), ("xyz", Self::Xyz)];
        output::format_of(flag, path, &formats)
    }

    fn delimiter(self) -> u8 {
        match self {
            Self::Csv => b',',
            Self::Tsv => b'\t',
            Self::Xyz => b' ',
        }
    }
}

/// Takes the cells of a row, from left to right.
#[derive(Debug)]
pub struct Row {
    format: Format,
    bytes: Vec<u8>,
}

impl Row {
    /// A number in the fewest digits that read back exactly. NaN is an empty cell.
    pub fn number(&mut self, number: f64) {
        if !number.is_finite() {
            return self.empty();
        }
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format_finite(number);
        self.verbatim(digits.strip_suffix(".0").unwrap_or(digits));
    }

    /// A number, or `NaN` where there is none.
    pub fn number_or_nan(&mut self, number: f64) {
        if number.is_finite() { self.number(number) } else { self.verbatim("NaN") }
    }

    /// Seconds since 1970 as an ISO date, on a clock with this `offset` if any.
    pub fn date(&mut self, seconds: f64, with_time: bool, offset: Option<i32>) {
        match date::format_at(seconds, with_time, offset) {
            Some(text) => self.verbatim(&text),
            None => self.empty(),
        }
    }

    /// A `place` along an `axis`, which is a date or a number.
    pub fn place(&mut self, place: f64, axis: &Coordinate, with_time: bool) {
        if axis.date { self.date(place, with_time, axis.offset) } else { self.number(place) }
    }

    /// A cell with no value.
    pub fn empty(&mut self) {
        self.verbatim(if self.format == Format::Xyz { "NaN" } else { "" });
    }

    fn verbatim(&mut self, cell: &str) {
        self.bytes.extend_from_slice(cell.as_bytes());
        self.bytes.push(self.format.delimiter());
    }

    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn text(&mut self, text: &str) {
        if text.is_empty() {
            return self.empty();
        }
        let is_formula =
            text != "-" && text.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        let guard = if is_formula { "'" } else { "" };
        // Any of these may be the separator of the spreadsheet that opens the file.
        let needs_quotes = text.contains([',', ';', '\t', '"', '\n', '\r'])
            || text.starts_with(['#', '%', '>', '/'])
            || (self.format == Format::Xyz && text.contains(' '));
        if needs_quotes {
            self.verbatim(&format!("\"{guard}{}\"", text.replace('"', "\"\"")));
        } else {
            self.bytes.extend_from_slice(guard.as_bytes());
            self.verbatim(text);
        }
    }

    /// A cell of the input. Its spelling is kept, unless it is a number that needs a locale.
    fn copy(&mut self, cell: Cell, column: &Column) {
        let is_plain = || fast_float2::parse::<f64, _>(cell.text).is_ok_and(f64::is_finite);
        let is_number = column.kind == Kind::Number;
        let has_points = !is_number || column.decimal == Some(Decimal::Point);
        if (has_points || !cell.text.contains('.')) && is_plain() {
            return self.verbatim(cell.text);
        }
        match is_number.then(|| column.read(cell.text)).flatten() {
            Some(number) if number.is_finite() => self.number(number),
            _ => self.text(&cell.unescaped()),
        }
    }

    fn end(&mut self) {
        self.bytes.pop();
        self.bytes.push(b'\n');
    }
}

/// Writes a table of `count` rows, calling `fill` for the cells of each.
pub fn write_rows(
    out: &mut dyn Write,
    format: Format,
    names: &[String],
    count: usize,
    fill: impl Fn(usize, &mut Row) + Sync,
) -> io::Result<()> {
    write_header(out, format, names)?;
    append_rows(out, format, count, fill)
}

/// Writes the line of names.
pub fn write_header(out: &mut dyn Write, format: Format, names: &[String]) -> io::Result<()> {
    let mut header = Row { format, bytes: Vec::new() };
    if format == Format::Xyz {
        header.verbatim("#");
    }
    names.iter().for_each(|name| header.text(name));
    header.end();
    out.write_all(&header.bytes)
}

/// Writes `count` more rows.
pub fn append_rows(
    out: &mut dyn Write,
    format: Format,
    count: usize,
    fill: impl Fn(usize, &mut Row) + Sync,
) -> io::Result<()> {
    const ROWS: usize = 4096;
    write_parts(out, format, count.div_ceil(ROWS), |part, row| {
        for index in part * ROWS..count.min((part + 1) * ROWS) {
            fill(index, row);
            row.end();
        }
    })
}

impl Table {
    /// Writes the rows that `numbers` came from, each followed by the cells that `fill` adds.
    ///
    /// An input column with the name of an `added` one gets `input_` in front.
    pub fn write_extended(
        &self,
        out: &mut dyn Write,
        format: Format,
        numbers: &Numbers,
        added: &[String],
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> io::Result<()> {
        let columns = &self.layout.columns;
        let mut names: Vec<_> = (0..columns.len()).map(|index| self.name(index)).collect();
        for index in 0..names.len() {
            if added.iter().any(|name| name.eq_ignore_ascii_case(&names[index])) {
                let mut name = format!("input_{}", names[index]);
                while names.contains(&name) {
                    name.insert_str(0, "input_");
                }
                names[index] = name;
            }
        }
        names.extend_from_slice(added);
        write_header(out, format, &names)?;
        self.copy_rows(out, format, numbers, |_, _| None, fill)
    }

    /// Writes the table with some cells replaced. `new` takes a row and one of the columns of `numbers`.
    pub fn write_replaced(
        &self,
        out: &mut dyn Write,
        format: Format,
        numbers: &Numbers,
        new: impl Fn(usize, usize) -> Option<f64> + Sync,
    ) -> io::Result<()> {
        let all = 0..self.layout.columns.len();
        if self.layout.has_header {
            let names: Vec<_> =
                self.layout.columns.iter().map(|column| column.name.clone()).collect();
            write_header(out, format, &names)?;
        }
        let slots: Vec<_> =
            all.map(|column| numbers.sources.iter().position(|&k| k == column)).collect();
        self.copy_rows(out, format, numbers, |index, column| new(index, slots[column]?), |_, _| ())
    }

    fn copy_rows(
        &self,
        out: &mut dyn Write,
        format: Format,
        numbers: &Numbers,
        new: impl Fn(usize, usize) -> Option<f64> + Sync,
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> io::Result<()> {
        write_parts(out, format, numbers.chunks.len(), |part, row| {
            let (range, first) = &numbers.chunks[part];
            let mut index = *first;
            self.each_row(range.clone(), |cells| {
                for (k, column) in self.layout.columns.iter().enumerate() {
                    match (new(index, k), cells.get(k)) {
                        (Some(number), _) => row.number(number),
                        (None, Some(&cell)) => row.copy(cell, column),
                        (None, None) => row.empty(),
                    }
                }
                fill(index, row);
                row.end();
                index += 1;
            })
        })
    }
}

/// Formats a few parts at a time in parallel, and writes them in order.
fn write_parts(
    out: &mut dyn Write,
    format: Format,
    count: usize,
    fill: impl Fn(usize, &mut Row) + Sync,
) -> io::Result<()> {
    let blank = || Row { format, bytes: Vec::new() };
    let mut batch: Vec<_> = (0..4 * rayon::current_num_threads()).map(|_| blank()).collect();
    for first in (0..count).step_by(batch.len()) {
        batch.truncate(count - first);
        batch.par_iter_mut().enumerate().for_each(|(offset, row)| {
            row.bytes.clear();
            fill(first + offset, row);
        });
        batch.iter().try_for_each(|row| out.write_all(&row.bytes))?;
    }
    Ok(())
}
