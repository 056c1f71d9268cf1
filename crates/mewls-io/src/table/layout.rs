//! Where a table's header and rows are, and what its columns hold.

use std::collections::BTreeSet;

use super::cells::{self, Cell, SPACES, filled, line_number};
use super::delimiter::{Record, Sample};
use super::number::{Content, Decimal, Evidence};
use super::{date, names};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Date,
    Text,
    Empty,
}

impl Kind {
    /// What most of the cells hold. The others are errors if the column is used.
    fn of(contents: impl Iterator<Item = Content>) -> Self {
        let (mut numbers, mut dates, mut texts) = (0, 0, 0);
        for content in contents {
            match content {
                Content::Number | Content::Garbled => numbers += 1,
                Content::Date => dates += 1,
                Content::Text => texts += 1,
                Content::Missing => {}
            }
        }
        match numbers + dates {
            readable if texts > readable => Self::Text,
            0 => Self::Empty,
            _ if dates > numbers => Self::Date,
            _ => Self::Number,
        }
    }

    pub(super) fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::Date)
    }
}

#[derive(Debug)]
pub(super) struct Column {
    /// Empty where the table gives none.
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) decimal: Option<Decimal>,
    /// Whether these are dates whose times of day are in the next column.
    pub(super) has_clock: bool,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) delimiter: u8,
    pub(super) has_header: bool,
    /// Where the first row starts.
    pub(super) body: usize,
    pub(super) columns: Vec<Column>,
}

impl Layout {
    pub(super) fn find(
        text: &str,
        decimal: Option<Decimal>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let sample = Sample::best(text);
        let (delimiter, records) = (sample.delimiter, &sample.records[..]);
        let shape = Shape::of(&sample)?;
        let (header, first_row) = shape.find_header(records);
        let rows = &records[first_row..];
        let names = match header {
            Some(index) => shape.names(&records[index], &rows[0]),
            None => shape.names_in_comment(text, &rows[0]),
        };
        let ignored: Vec<_> = (0..first_row).filter(|&index| Some(index) != header).collect();
        if let Some(&first) = ignored.first() {
            let (count, line) = (ignored.len(), line_number(text, records[first].start));
            let start = line_number(text, rows[0].start);
            notes.push(format!(
                "the data starts on line {start}; ignored {count} line(s) of text above it, \
                 from line {line}"
            ));
        }

        if let Some(header) = header.map(|index| &records[index]).filter(|h| h.has_numbers()) {
            let line = line_number(text, header.start);
            notes.push(format!("line {line} was read as the header, though it has numbers"));
        }

        let width = names.as_ref().map_or(shape.width, Vec::len);
        let table = Evidence::of((0..width).flat_map(|index| column_cells(rows, index)));
        let column = |index: usize| {
            let name = names.as_ref().map_or(String::new(), |names| names[index].clone());
            let mut kind = Kind::of(rows.iter().filter_map(|row| row.contents.get(index).copied()));
            if kind == Kind::Empty && index < shape.cells && (names.is_none() || !name.is_empty()) {
                kind = kind_further_down(text, rows[rows.len() - 1].end, delimiter, index);
            }
            let own = Evidence::of(column_cells(rows, index));
            Column {
                name,
                kind,
                decimal: decimal.or(own.decide(table, delimiter == b';')),
                has_clock: false,
            }
        };
        let mut columns: Vec<Column> = (0..width).map(column).collect();
        for index in 1..width {
            let clocks = || column_cells(rows, index).filter_map(date::clock).count();
            let are_days = || column_cells(rows, index - 1).all(|cell| !cell.contains(':'));
            if columns[index - 1].kind == Kind::Date && 2 * clocks() > rows.len() && are_days() {
                (columns[index - 1].has_clock, columns[index].kind) = (true, Kind::Text);
                notes.push(format!(
                    "the times in column {} were added to the dates before them",
                    index + 1
                ));
            }
        }
        Ok(Self { delimiter, has_header: names.is_some(), body: rows[0].start, columns })
    }
}

fn column_cells<'a>(rows: &'a [Record], index: usize) -> impl Iterator<Item = &'a str> {
    rows.iter().filter_map(move |row| row.cells.get(index)).map(|cell| cell.text)
}

/// The kind of a column that is empty throughout the sample.
fn kind_further_down(text: &str, mut at: usize, delimiter: u8, index: usize) -> Kind {
    let mut cells = Vec::new();
    while at < text.len() {
        let is_comment = cells::comment(&text[at..]).is_some();
        let Ok(next) = cells::split(text, at, delimiter, &mut cells) else { break };
        match Kind::of(cells.get(index).map(|cell| Content::of(cell.text)).into_iter()) {
            kind if kind != Kind::Empty && !is_comment => return kind,
            _ => at = next,
        }
    }
    Kind::Empty
}

/// What the typical row looks like.
struct Shape {
    delimiter: u8,
    /// Its cells, and how many are left without the columns at the end that are always empty.
    cells: usize,
    width: usize,
    numeric: Vec<usize>,
}

impl Shape {
    fn of(sample: &Sample) -> Result<Self> {
        let cells = sample.width();
        let typical = |record: &&Record| record.cells.len() == cells && record.has_numbers();
        let rows: Vec<_> = sample.records.iter().filter(typical).collect();
        let kind = |index: usize| Kind::of(rows.iter().map(|row| row.contents[index]));
        let numeric: Vec<_> = (0..cells).filter(|&index| kind(index).is_numeric()).collect();
        if numeric.is_empty() {
            let reason = match sample.records.len() {
                0 => "it has no rows",
                1 => {
                    "it has one line of text and no rows of numbers; lines that start with # are comments"
                }
                _ => "found no rows of numbers separated by commas, semicolons, tabs or spaces",
            };
            return Err(Error::Invalid(reason.into()));
        }
        let width = rows.iter().map(|row| filled(&row.cells)).max().unwrap_or(cells);
        Ok(Self { delimiter: sample.delimiter, cells, width, numeric })
    }

    /// The record's contents in the numeric columns that it reaches.
    fn numeric_in<'a>(&'a self, record: &'a Record) -> impl Iterator<Item = Content> + 'a {
        self.numeric.iter().filter_map(|&index| record.contents.get(index).copied())
    }

    fn is_row(&self, record: &Record) -> bool {
        self.numeric_in(record).count() == self.numeric.len()
            && self.numeric_in(record).all(|content| content != Content::Text)
            && self.numeric_in(record).any(Content::is_readable)
            && !is_pandas_header(record)
    }

    /// Whether a record with no numbers has the cells to be a header.
    fn fits_header(&self, record: &Record) -> bool {
        let names = self.name_cells(record);
        let known = names.iter().filter(|cell| names::is_known(cell.text)).count();
        let fits = if self.delimiter == SPACES {
            names.len() == self.width || known > 1 && 2 * known > names.len()
        } else {
            // Too few names still make a header, so that the rows are refused and not misread.
            names.iter().filter(|cell| !cell.text.is_empty()).count() > 1
                || filled(names) >= self.width
                || known > 0
        };
        fits && record.count(|content| content == Content::Text) > 0
            && !self.numeric_in(record).any(Content::is_readable)
    }

    /// The header, if there is one, and the first row.
    fn find_header(&self, records: &[Record]) -> (Option<usize>, usize) {
        let first = records.iter().position(|record| self.is_row(record));
        let first = first.or(records.iter().position(Record::has_numbers)).unwrap_or(0);
        // Rows with a fault belong to the data, where they get an error or count as skipped.
        let is_faulty_row = |record: &Record| {
            if record.cells.iter().all(|cell| names::is_unit(cell.text)) {
                return false;
            }
            let texts = self.numeric_in(record).filter(|&content| content == Content::Text).count();
            record.cells.len() == self.cells && texts < self.numeric.len()
                || texts == 0 && record.count(Content::is_numeric) > 1
        };
        let is_faulty_row = |record: &&Record| !self.fits_header(record) && is_faulty_row(record);
        let start = first - records[..first].iter().rev().take_while(is_faulty_row).count();
        let is_units = |index: &usize| records[*index].cells.iter().all(|c| names::is_unit(c.text));
        let fits = |index: &usize| self.fits_header(&records[*index]);
        let headers = (0..start).rev().take_while(|index| fits(index) || is_units(index));
        let headers = headers.filter(fits);
        // Of several, the others give groups or units. The nearest of equals wins.
        if let Some(best) = headers.min_by_key(|&index| std::cmp::Reverse(merit(&records[index]))) {
            return (Some(best), start);
        }
        // A header above a rule of dashes or a broken row.
        if let Some(header) = (0..start)
            .rev()
            .take(3)
            .find(|&index| self.fits_header(&records[index]) && merit(&records[index]).0 > 1)
        {
            return (Some(header), header + 1);
        }
        // Names may be numbers too, as in `wavelength,400,500`.
        let above = first.checked_sub(1).filter(|&above| above >= start);
        match above.map(|above| &records[above]) {
            Some(record) if is_pandas_header(record) => (above, first),
            Some(record) if self.has_name_among_numbers(record) => {
                if filled(&record.cells) >= self.width { (above, first) } else { (None, first) }
            }
            _ => {
                let titles = records[start..first].iter().take_while(|record| {
                    !record.has_numbers() && record.count(|content| content == Content::Text) > 0
                });
                (None, start + titles.count())
            }
        }
    }

    /// `band` is a name, where `about 0.5` is a spoilt number.
    fn has_name_among_numbers(&self, record: &Record) -> bool {
        let is_name = |index: &usize| {
            record.contents.get(*index) == Some(&Content::Text)
                && !record.cells[*index].text.split(' ').any(|word| Content::of(word).is_readable())
        };
        self.numeric.iter().any(is_name)
    }

    /// A header's cells, without a label such as `Data:` before them.
    fn name_cells<'a>(&self, header: &'a Record<'a>) -> &'a [Cell<'a>] {
        match &header.cells[..] {
            [label, rest @ ..] if label.text.ends_with(':') && rest.len() == self.cells => rest,
            cells => &cells[..filled(cells).max(self.width).min(cells.len())],
        }
    }

    fn names(&self, header: &Record, row: &Record) -> Option<Vec<String>> {
        let name = |cell: &Cell| cell.unescaped().replace(char::is_control, " ");
        let mut names: Vec<_> = self.name_cells(header).iter().map(name).collect();
        // R's write.table gives the row names no heading.
        let has_row_names = row.cells.first().is_some_and(|cell| cell.quoted);
        if names.len() + 1 == self.cells && has_row_names {
            names.insert(0, String::new());
        }
        Some(names)
    }

    /// The names in a comment just above the rows, as NumPy's `savetxt` writes them.
    fn names_in_comment(&self, text: &str, row: &Record) -> Option<Vec<String>> {
        let line = text[..row.start].trim_end().rsplit('\n').next()?;
        let comment = cells::comment(line)?;
        let headers = [self.delimiter, b',', SPACES].map(|mark| Record::at(comment, 0, mark));
        let header = headers.iter().find(|header| {
            let is_list = header.cells.len() > 1 && comment.contains(',') || merit(header).0 > 0;
            is_list && self.name_cells(header).len() == self.width && !header.has_numbers()
        })?;
        self.names(header, row)
    }
}

/// How many well-known names a header has, and how many different ones that are not units.
fn merit(header: &Record) -> (usize, usize) {
    let texts = header.cells.iter().map(|cell| cell.text);
    let names: BTreeSet<_> = texts.filter(|text| !names::is_unit(text)).collect();
    (names.iter().filter(|name| names::is_known(name)).count(), names.len())
}

/// `,0,1,2`, which pandas writes for an index and unnamed columns.
fn is_pandas_header(record: &Record) -> bool {
    let mut texts = record.cells.iter().map(|cell| cell.text);
    record.start == 0
        && record.cells.len() > 1
        && texts.next() == Some("")
        && texts.enumerate().all(|(index, text)| text == index.to_string())
}
