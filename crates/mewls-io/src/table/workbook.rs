//! The table on a worksheet of an xlsx file.

use std::io::{Cursor, Read, Seek};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::decode::MAX_BYTES;
use super::delimiter::{Record, SAMPLE_RECORDS, Sample};
use super::layout::Shape;
use super::typed::{self, Value, Values};
use super::{ReadOptions, Rows, Table, cells, date, margins};
use crate::{Error, Result};

/// The rows that hold anything, each with its number from 1.
type Sheet = Vec<(usize, Vec<Value>)>;

/// The most rows and columns that a worksheet can have.
const MAX_SHAPE: (u32, u32) = (1 << 20, 1 << 14);

/// The bytes at the end of an archive in which a workbook's last part is surely named.
const DIRECTORY: usize = 4096;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
        && memchr::memmem::rfind(bytes, b"xl/").is_some_and(|at| bytes.len() - at < DIRECTORY)
}

pub(super) fn table(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<Table> {
    let mut notes = Vec::new();
    let mut sheet = chosen(bytes, options, &mut notes).map_err(|error| error.in_file(path))?;
    let width = sheet.iter().map(|(_, row)| row.len()).max().unwrap_or(0);
    if width < 2 {
        // Whole lines of text may have been pasted into one column.
        let lines = sheet.iter().map(|(_, row)| row[0].spelt(options.decimal) + "\n");
        return Table::of_text(path, lines.collect(), options, notes);
    }
    sheet.retain(|(_, row)| cells::comment(&row[0].spelt(None)).is_none());
    sheet.iter_mut().for_each(|(_, row)| row.resize(width, Value::Missing));
    let names = trim(&mut sheet, options, &mut notes).map_err(|error| error.in_file(path))?;
    let mut columns = Vec::from_iter(names.into_iter().map(|name| (name, Values::default())));
    let lines = Vec::from_iter(sheet.iter().map(|(line, _)| *line));
    for (_, row) in sheet {
        columns
            .iter_mut()
            .zip(row)
            .for_each(|((_, values), value)| values.push(value, options.decimal));
    }
    let mut table = Table::of_columns(path, columns, options)?;
    table.notes.splice(..0, notes);
    if let Rows::Typed(_, own) = &mut table.rows {
        *own = lines;
    }
    Ok(table)
}

/// Leaves the rows of data, without titles, headings and totals, and gives the names of their columns.
fn trim(sheet: &mut Sheet, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Vec<String>> {
    let spelt = |row: &[Value]| {
        Vec::from_iter(row.iter().map(|cell| cell.spelt(options.decimal).into_owned().into()))
    };
    let texts = Vec::from_iter(sheet.iter().take(SAMPLE_RECORDS).map(|(_, row)| spelt(row)));
    let records =
        texts.iter().zip(&*sheet).map(|(own, (line, _))| Record::of(line - 1, typed::cells(own)));
    let sample = Sample { delimiter: b',', records: records.collect() };
    let shape = Shape::of(&sample)?;
    let (header, first) = shape.find_header(&sample.records);
    let names =
        header.and_then(|index| shape.names(&sample.records[index], &sample.records[first]));
    let above = Vec::from_iter(sheet.drain(..first));
    if above.len() > usize::from(header.is_some()) {
        let count = above.len() - usize::from(header.is_some());
        notes.push(format!(
            "the data starts on line {}; ignored {count} line(s) of text above it",
            sheet[0].0
        ));
    }
    let is_data = |&index: &usize| {
        let is_new = |cell: &Value| !sheet[..index].iter().any(|(_, row)| row.contains(cell));
        let row = &sheet[index].1;
        shape.starts_as_row(&Record::of(1, typed::cells(&spelt(row))))
            && !row.iter().any(|cell| margins::names_total(&cell.spelt(None)) && is_new(cell))
    };
    let end = (0..sheet.len()).rev().find(is_data).map_or(sheet.len(), |last| last + 1);
    if let Some((line, _)) = sheet.drain(end..).next() {
        notes.push(format!("ignored a footer or totals from line {line} on"));
    }
    sheet.retain(|(_, row)| above.iter().all(|(_, heading)| heading != row));
    let filled =
        sheet.iter().filter_map(|(_, row)| row.iter().rposition(|cell| *cell != Value::Missing));
    let mut names = names.unwrap_or_default();
    names.resize(names.len().max(filled.max().map_or(0, |last| last + 1)), String::new());
    Ok(names)
}

/// The sheet of the name in the `options`, or else the first visible one that has numbers.
fn chosen(bytes: Vec<u8>, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Sheet> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let all = sheets.iter().map(|sheet| sheet.name.as_str()).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = &options.sheet {
        let found = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let missing = || Error::Usage(format!("--sheet {wanted}: the sheets are {all}"));
        return read_sheet(&mut book, &found.ok_or_else(missing)?.name);
    }
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let rows = read_sheet(&mut book, &sheet.name)?;
        if sheets.len() == 1 {
            return Ok(rows);
        }
        if rows.iter().flat_map(|(_, row)| row).any(|cell| matches!(cell, Value::Number(_))) {
            notes.push(format!("read the sheet {} of {all}; --sheet picks another", sheet.name));
            return Ok(rows);
        }
    }
    Err(Error::Invalid(format!("no visible sheet has numbers; pick one of {all} with --sheet")))
}

fn unreadable(cause: XlsxError) -> Error {
    Error::Invalid(format!("it is not a readable xlsx workbook ({cause}); save it as xlsx or CSV"))
}

/// Cells are streamed, because one stray cell far away would make a dense sheet enormous.
fn read_sheet(book: &mut Xlsx<impl Read + Seek>, name: &str) -> Result<Sheet> {
    let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut rows = Sheet::new();
    let mut size = 0;
    let mut width = 0;
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let value = value(cell.get_value());
        if value == Value::Missing {
            continue;
        }
        let (row, column) = cell.get_position();
        size += if let Value::Text(text) = &value { text.len() } else { 0 };
        width = width.max(column as usize + 1);
        let bytes = size + size_of::<Value>() * width * (rows.len() + 1);
        if row >= MAX_SHAPE.0 || column >= MAX_SHAPE.1 || bytes as u64 > MAX_BYTES / 8 {
            return Err(Error::Invalid(format!(
                "the sheet {name} is over the limit of 2 GiB; delete stray cells far from \
                 the table, or save it as CSV"
            )));
        }
        let line = row as usize + 1;
        let place = rows.partition_point(|(other, _)| *other < line);
        if rows.get(place).is_none_or(|(other, _)| *other != line) {
            rows.insert(place, (line, Vec::new()));
        }
        let cells = &mut rows[place].1;
        if cells.len() > column as usize {
            return Err(Error::Invalid(format!("the cells of row {line} are out of order")));
        }
        cells.resize(column as usize, Value::Missing);
        cells.push(value);
    }
    Ok(rows)
}

fn value(cell: &DataRef) -> Value {
    let text =
        |text: &str| if text.trim().is_empty() { Value::Missing } else { Value::Text(text.into()) };
    match cell {
        DataRef::Empty => Value::Missing,
        DataRef::Int(number) => Value::whole((*number).into()),
        DataRef::Float(number) => Value::Number(*number),
        DataRef::Bool(truth) => text(&truth.to_string().to_uppercase()),
        DataRef::Error(error) => text(&error.to_string()),
        DataRef::SharedString(own) => text(own),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text(own),
        // A duration stays a number of days.
        DataRef::DateTime(time) if time.is_duration() || !(0.0..3e6).contains(&time.as_f64()) => {
            Value::Number(time.as_f64())
        }
        DataRef::DateTime(time) if time.as_f64() < 1.0 => {
            let milliseconds = (time.as_f64() * 1000.0 * date::DAY).round() as u32;
            let minutes = milliseconds / 60_000;
            let seconds = f64::from(milliseconds % 60_000) / 1000.0;
            text(&format!("{:02}:{:02}:{seconds:06.3}", minutes / 60, minutes % 60))
        }
        DataRef::DateTime(time) => {
            let (year, month, day, h, m, s, ms) = time.to_ymd_hms_milli();
            let spelt = format!("{year:04}-{month:02}-{day:02}T{h:02}:{m:02}:{s:02}.{ms:03}");
            date::parse(&spelt).map_or_else(|| text(&spelt), Value::Date)
        }
    }
}
