//! A worksheet of an xlsx file, turned into CSV text so that one reader serves both.

use std::io::{Cursor, Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::cells::quoted;
use super::decode::MAX_BYTES;
use super::{Decimal, ReadOptions, date};
use crate::{Error, Result};

/// The most rows and columns that a worksheet can have.
const MAX_SHAPE: (u32, u32) = (1 << 20, 1 << 14);

/// The bytes at the end of an archive in which a workbook's last part is surely named.
const DIRECTORY: usize = 4096;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
        && memchr::memmem::rfind(bytes, b"xl/").is_some_and(|at| bytes.len() - at < DIRECTORY)
}

/// The sheet called `wanted`, or else the first visible one that has numbers.
pub(super) fn to_csv(
    bytes: Vec<u8>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<String> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let all = sheets.iter().map(|sheet| sheet.name.as_str()).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = &options.sheet {
        let found = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let missing = || Error::Usage(format!("--sheet {wanted}: the sheets are {all}"));
        return Ok(read_sheet(&mut book, &found.ok_or_else(missing)?.name, options)?.0);
    }
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let (text, has_numbers) = read_sheet(&mut book, &sheet.name, options)?;
        if sheets.len() == 1 {
            return Ok(text);
        }
        if has_numbers {
            notes.push(format!("read the sheet {} of {all}; --sheet picks another", sheet.name));
            return Ok(text);
        }
    }
    Err(Error::Invalid(format!("no visible sheet has numbers; pick one of {all} with --sheet")))
}

fn unreadable(cause: XlsxError) -> Error {
    Error::Invalid(format!("it is not a readable xlsx workbook ({cause}); save it as xlsx or CSV"))
}

/// Cells are streamed, because one stray cell far away would make a dense sheet enormous.
fn read_sheet(
    book: &mut Xlsx<impl Read + Seek>,
    name: &str,
    options: &ReadOptions,
) -> Result<(String, bool)> {
    let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
    // Each row's text, and the column that it has reached.
    let mut rows: Vec<(String, u32)> = Vec::new();
    let (mut has_numbers, mut size, mut last_column) = (false, 0, 0);
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let Some(text) = cell_text(cell.get_value(), options.decimal) else { continue };
        has_numbers |= matches!(cell.get_value(), DataRef::Float(_) | DataRef::Int(_));
        let (row, column) = cell.get_position();
        size += text.len() as u64;
        last_column = last_column.max(column);
        let padding = (u64::from(row) + 1) * (u64::from(last_column) + 1);
        if row >= MAX_SHAPE.0 || column >= MAX_SHAPE.1 || size + padding > MAX_BYTES / 16 {
            return Err(Error::Invalid(format!(
                "the sheet {name} is over the limit of 1 GiB as text; delete stray cells far from \
                 the table, or save it as CSV"
            )));
        }
        rows.resize(rows.len().max(row as usize + 1), (String::new(), 0));
        let (line, reached) = &mut rows[row as usize];
        if column < *reached || (column == *reached && !line.is_empty()) {
            return Err(Error::Invalid(format!("the cells of row {} are out of order", row + 1)));
        }
        line.extend((*reached..column).map(|_| ','));
        line.push_str(&text);
        *reached = column;
    }
    let mut csv = String::new();
    for (line, reached) in rows {
        csv.push_str(&line);
        csv.extend((reached..last_column).map(|_| ','));
        csv.push('\n');
    }
    Ok((csv, has_numbers))
}

/// A number gets the `decimal` mark that the text will be read with, and so stays what it is.
fn cell_text(value: &DataRef, decimal: Option<Decimal>) -> Option<String> {
    let spelt = |number: f64| match decimal {
        Some(Decimal::Comma) => quoted(&number.to_string().replace('.', ",")),
        _ => number.to_string(),
    };
    let text = match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => spelt(*number),
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        // A duration stays a number of days.
        DataRef::DateTime(time) if time.is_duration() || !(0.0..3e6).contains(&time.as_f64()) => {
            spelt(time.as_f64())
        }
        DataRef::DateTime(time) if time.as_f64() < 1.0 => {
            let milliseconds = (time.as_f64() * 1000.0 * date::DAY).round() as u32;
            let minutes = milliseconds / 60_000;
            let seconds = f64::from(milliseconds % 60_000) / 1000.0;
            format!("{:02}:{:02}:{seconds:06.3}", minutes / 60, minutes % 60)
        }
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, h, m, s, ms) => {
                format!("{year:04}-{month:02}-{day:02}T{h:02}:{m:02}:{s:02}.{ms:03}")
            }
        },
    };
    Some(text).filter(|text| !text.is_empty())
}
