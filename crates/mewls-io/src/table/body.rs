//! Reads columns of numbers from a table's rows, in parallel.

use std::ops::Range;

use rayon::prelude::*;

use super::cells::{self, Cell, SPACES, cell_end, line_number, skip_padding};
use super::layout::Kind;
use super::number::{self, Content, Decimal};
use super::{Rows, Table, Values, date, times, typed};
use crate::{Error, Result};

const CHUNK_BYTES: usize = 256 << 10;

/// Some columns of a table, with NaN for each missing value.
#[derive(Debug)]
pub struct Numbers {
    /// The columns, in the order asked for.
    pub columns: Vec<Vec<f64>>,
    /// What was missing or left out, for the user to see.
    pub notes: Vec<String>,
    /// The parts of the text that hold whole rows, and the first row of each.
    pub(super) chunks: Vec<(Range<usize>, usize)>,
    /// Where the columns stand in the table.
    pub(super) sources: Vec<usize>,
}

/// What a line turned out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    Row,
    Blank,
    Comment,
    /// A line from above the rows, once more.
    Heading,
}

/// A fault in the record at this position.
enum Fault {
    OpenQuote(usize),
    Row(usize, String),
}

/// How often something was met, and where first.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    first: Option<usize>,
}

impl Tally {
    fn add(&mut self, other: Self) {
        *self = Self { count: self.count + other.count, first: self.first.or(other.first) };
    }

    fn mark(&mut self, at: usize) {
        self.add(Self { count: 1, first: Some(at) });
    }
}

#[derive(Default)]
struct Counts {
    rows: usize,
    incomplete: Tally,
    comments: Tally,
    headings: Tally,
}

impl Counts {
    fn describe(&self, line: impl Fn(usize) -> usize) -> Vec<String> {
        let note = |tally: Tally, what: &str| {
            let line = line(tally.first?);
            Some(format!("{} {what}, the first on line {line}", tally.count))
        };
        let incomplete = note(self.incomplete, "row(s) have a missing or infinite number");
        let comments = note(self.comments, "comment(s) among the rows were ignored");
        let headings = note(self.headings, "repeated heading(s) or count(s) were ignored");
        [incomplete, comments, headings].into_iter().flatten().collect()
    }
}

impl Table {
    /// Reads the `wanted` columns, which are counted from 0 and all different.
    pub fn numbers(&self, wanted: &[usize]) -> Result<Numbers> {
        if let Rows::Typed(columns, lines) = &self.rows {
            return self.typed_numbers(columns, lines, wanted);
        }
        let whole = self.extent();
        // A cut can fall inside a quoted cell of several lines; the chunk before it then fails.
        let read = match self.read_chunks(wanted, self.cut(whole.clone())) {
            Err(Fault::OpenQuote(_)) => self.read_chunks(wanted, vec![whole]),
            read => read,
        };
        read.map_err(|fault| {
            let (at, reason) = match fault {
                Fault::OpenQuote(at) => (at, "a quote is never closed; close or remove it".into()),
                Fault::Row(at, reason) => (at, reason),
            };
            let line = line_number(self.text(), at);
            Error::Invalid(format!("line {line}: {reason}")).in_file(&self.path)
        })
    }

    fn typed_numbers(
        &self,
        typed: &[Values],
        lines: &[usize],
        wanted: &[usize],
    ) -> Result<Numbers> {
        const CHUNK_ROWS: usize = 4096;
        let rows = self.extent();
        let line = |row: usize| lines.get(row).copied().unwrap_or(row + 1);
        let column = |&index: &usize| match typed.get(index).zip(self.layout.columns.get(index)) {
            Some((Values::Numbers(all), own)) if own.kind != Kind::Date => Ok(all.to_vec()),
            Some((Values::Dates(all, _), own)) if own.clock.is_none() => Ok(all.to_vec()),
            _ => {
                let mut read = Vec::new();
                self.each_row(rows.clone(), |cells| read.push(self.read_cell(cells, index)));
                let faulty = |row, why| {
                    Error::Invalid(format!("line {}: {why}", line(row))).in_file(&self.path)
                };
                read.into_iter()
                    .enumerate()
                    .map(|(row, own)| own.map_err(|why| faulty(row, why)))
                    .collect()
            }
        };
        let columns: Vec<Vec<f64>> = wanted.iter().map(column).collect::<Result<_>>()?;
        let mut counts = Counts::default();
        let incomplete =
            rows.clone().filter(|&row| columns.iter().any(|own| !own[row].is_finite()));
        incomplete.for_each(|row| counts.incomplete.mark(row));
        let chunk = |first: usize| (first..rows.end.min(first + CHUNK_ROWS), first);
        let chunks = rows.clone().step_by(CHUNK_ROWS).map(chunk).collect();
        Ok(Numbers { columns, notes: counts.describe(line), chunks, sources: wanted.to_vec() })
    }

    /// Where the rows lie: in the text, or else by their numbers.
    pub(super) fn extent(&self) -> Range<usize> {
        self.layout.body..self.layout.end
    }

    /// Calls `visit` with the cells of each row in a part of the [extent](Self::extent). A fault in a line ends
    /// that, and is told when the numbers are read.
    pub(super) fn each_row(&self, part: Range<usize>, mut visit: impl FnMut(&[Cell])) {
        if let Rows::Typed(columns, _) = &self.rows {
            let spelt = |row| Vec::from_iter(columns.iter().map(|column| column.spelt(row, None)));
            return part.for_each(|row| visit(&typed::cells(&spelt(row))));
        }
        let mut at = part.start;
        let mut cells = Vec::new();
        while at < part.end
            && let Ok(line) = self.read_line(&self.text()[..part.end], &mut at, &mut cells)
        {
            if line == Line::Row {
                visit(&cells);
            }
        }
    }

    fn text(&self) -> &str {
        if let Rows::Text(text) = &self.rows { text } else { "" }
    }

    fn cut(&self, whole: Range<usize>) -> Vec<Range<usize>> {
        let (mut chunks, mut start) = (Vec::new(), whole.start);
        while start < whole.end {
            let end = cells::next_line(self.text(), whole.end.min(start + CHUNK_BYTES));
            chunks.push(start..end);
            start = end;
        }
        chunks
    }

    /// Each chunk fills its own part of the columns, with room for a row on every line.
    fn read_chunks(
        &self,
        wanted: &[usize],
        ranges: Vec<Range<usize>>,
    ) -> std::result::Result<Numbers, Fault> {
        let bytes = self.text().as_bytes();
        let lines = |range: &Range<usize>| {
            1 + memchr::memchr_iter(b'\n', &bytes[range.start..range.end - 1]).count()
        };
        let rooms: Vec<_> = ranges.par_iter().map(lines).collect();
        let mut columns: Vec<_> = wanted.iter().map(|_| vec![0.0; rooms.iter().sum()]).collect();
        let mut rests: Vec<_> = columns.iter_mut().map(Vec::as_mut_slice).collect();
        let parts: Vec<Vec<_>> = rooms
            .iter()
            .map(|&room| rests.iter_mut().filter_map(|rest| rest.split_off_mut(..room)).collect())
            .collect();
        let read = |(range, mut part): (&Range<usize>, Vec<_>)| {
            self.read_chunk(range.clone(), wanted, &mut part)
        };
        let results: Vec<_> = ranges.par_iter().zip(parts).map(read).collect();

        let (mut total, mut chunks, mut from) = (Counts::default(), Vec::new(), 0);
        for ((range, room), counts) in ranges.into_iter().zip(rooms).zip(results) {
            let counts = counts?;
            for column in columns.iter_mut().filter(|_| from != total.rows) {
                column.copy_within(from..from + counts.rows, total.rows);
            }
            chunks.push((range, total.rows));
            from += room;
            total.rows += counts.rows;
            total.incomplete.add(counts.incomplete);
            total.comments.add(counts.comments);
            total.headings.add(counts.headings);
        }
        columns.iter_mut().for_each(|column| column.truncate(total.rows));
        Ok(Numbers {
            columns,
            notes: total.describe(|at| line_number(self.text(), at)),
            chunks,
            sources: wanted.to_vec(),
        })
    }

    fn read_chunk(
        &self,
        range: Range<usize>,
        wanted: &[usize],
        columns: &mut [&mut [f64]],
    ) -> std::result::Result<Counts, Fault> {
        let text = &self.text()[..range.end];
        let mut slots = vec![None; self.joined() + 1];
        wanted.iter().enumerate().for_each(|(slot, &column)| slots[column] = Some(slot));
        let is_joined = slots.pop().flatten().is_some();
        let is_plain = !is_joined
            && self.layout.columns.iter().zip(&slots).all(|(column, slot)| {
                let is_number = column.kind == Kind::Number
                    && column.decimal == Some(Decimal::Point)
                    && column.unit.is_empty();
                is_number || (slot.is_none() && self.layout.delimiter != SPACES)
            });
        let (mut counts, mut cells, mut next) = (Counts::default(), Vec::new(), range.start);
        while next < text.len() {
            let (at, row) = (next, counts.rows);
            if is_plain && let Some(end) = self.read_plain_row(text, at, &slots, columns, row) {
                next = end;
            } else {
                match self.read_line(text, &mut next, &mut cells)? {
                    Line::Row => {}
                    Line::Blank => continue,
                    Line::Comment => {
                        counts.comments.mark(at);
                        continue;
                    }
                    Line::Heading => {
                        counts.headings.mark(at);
                        continue;
                    }
                }
                for (column, &index) in columns.iter_mut().zip(wanted) {
                    column[row] =
                        self.read_cell(&cells, index).map_err(|why| Fault::Row(at, why))?;
                }
                if columns.iter().any(|column| !column[row].is_finite()) {
                    counts.incomplete.mark(at);
                }
            }
            counts.rows += 1;
        }
        Ok(counts)
    }

    /// The fast path: a full row without quotes, whose wanted cells are plain finite numbers.
    #[inline(always)]
    fn read_plain_row(
        &self,
        text: &str,
        mut at: usize,
        slots: &[Option<usize>],
        columns: &mut [&mut [f64]],
        row: usize,
    ) -> Option<usize> {
        let (bytes, delimiter) = (text.as_bytes(), self.layout.delimiter);
        if slots[0].is_none() && cells::comment(&text[at..]).is_some() {
            return None;
        }
        for (index, slot) in slots.iter().enumerate() {
            at = skip_padding(bytes, at, delimiter);
            let end = if let Some(slot) = *slot {
                let (number, length) = fast_float2::parse_partial::<f64, _>(&bytes[at..]).ok()?;
                columns[slot][row] = Some(number).filter(|number| number.is_finite())?;
                at + length
            } else if matches!(bytes.get(at), Some(b'"' | b'#')) {
                return None;
            } else {
                Some(cell_end(bytes, at, delimiter))
                    .filter(|&end| end > at || delimiter != SPACES)?
            };
            at = skip_padding(bytes, end, delimiter);
            match *bytes.get(at)? {
                b'\n' => return (index + 1 == slots.len()).then_some(at + 1),
                _ if delimiter == SPACES && at > end => {}
                byte if byte == delimiter => at += 1,
                _ => return None,
            }
        }
        // A delimiter may end the row.
        at = skip_padding(bytes, at, delimiter);
        (bytes.get(at) == Some(&b'\n')).then_some(at + 1)
    }

    /// Splits the record at `next` into at most one cell a column, and moves `next` past it.
    fn read_line<'a>(
        &self,
        text: &'a str,
        next: &mut usize,
        cells: &mut Vec<Cell<'a>>,
    ) -> std::result::Result<Line, Fault> {
        let (at, columns) = (*next, &self.layout.columns);
        if cells::comment(&text[at..]).is_some() {
            *next = cells::next_line(text, at);
            return Ok(Line::Comment);
        }
        let delimiter = self.layout.delimiter;
        *next = cells::split(text, at, delimiter, cells).map_err(|_| Fault::OpenQuote(at))?;
        let filled = cells::filled(cells);
        if filled == 0 {
            return Ok(Line::Blank);
        }
        if self.layout.headings.has(&text[at..*next]) {
            return Ok(Line::Heading);
        }
        if cells.iter().any(|cell| cell.quoted) && self.swallows_a_row(&text[at..*next]) {
            let reason =
                "a quote that opens here closes only after further rows; remove it, or double it";
            return Err(Fault::Row(at, reason.into()));
        }
        let last = columns.len() - 1;
        if filled > columns.len() {
            if delimiter != SPACES || columns[last].kind != Kind::Text {
                return Err(Fault::Row(at, self.ragged(filled)));
            }
            // A description at the end of the row may have spaces in it.
            let start = cells[last].text.as_ptr().addr() - text.as_ptr().addr();
            cells[last] = Cell { text: text[start..*next].trim_end(), quoted: false };
        }
        cells.truncate(columns.len());
        // Between spaces, nothing shows which cell of a short row is the absent one.
        if delimiter == SPACES && columns[cells.len()..].iter().any(|c| c.kind.is_numeric()) {
            return Err(Fault::Row(at, self.ragged(cells.len())));
        }
        Ok(Line::Row)
    }

    /// Whether a record of several lines has a later one that would be a row by itself.
    fn swallows_a_row(&self, record: &str) -> bool {
        let (columns, mut cells) = (&self.layout.columns, Vec::new());
        record.lines().nth(2).is_some()
            && record.lines().skip(1).any(|line| {
                let is_whole = cells::split(line, 0, self.layout.delimiter, &mut cells).is_ok()
                    && cells.len() == columns.len();
                is_whole
                    && cells.iter().zip(columns).all(|(cell, column)| {
                        !column.kind.is_numeric() || Content::of(cell.text).is_readable()
                    })
            })
    }

    fn ragged(&self, count: usize) -> String {
        let width = self.layout.columns.len();
        let cure = match self.layout.delimiter {
            _ if count < width => {
                "write NA for a missing value, or start the line with # to skip it"
            }
            b',' => "quote cells that have commas in them, and name every column",
            _ => "quote cells that have the separator in them, and name every column",
        };
        format!("it has {count} cell(s), but the table has {width} column(s); {cure}")
    }

    fn read_cell(&self, cells: &[Cell], index: usize) -> std::result::Result<f64, String> {
        let Some(column) = self.layout.columns.get(index) else {
            return times::joined(cells, &self.layout.date_parts);
        };
        let text = cells.get(index).ok_or_else(|| self.ragged(cells.len()))?.text;
        let time = column.clock.map_or(Ok(0.0), |clock| {
            let time = cells.get(clock).map_or("", |cell| cell.text);
            let seconds =
                date::clock(time).or_else(|| number::is_missing(time).then_some(f64::NAN));
            seconds.ok_or_else(|| format!("{time:?} is not a time of day; write it as 13:30:00"))
        })?;
        let read = column.read(text).map(|number| number + time);
        read.or_else(|| number::is_missing(text).then_some(f64::NAN)).ok_or_else(|| {
            let reason = match (column.kind, Content::of(text)) {
                (Kind::Date, Content::Date) if column.order.is_none() => {
                    "can be read in two ways; say --date-order dmy or --date-order mdy"
                }
                (Kind::Date, Content::Date) => {
                    "has its day and month in another order than the rest; correct it, or set --date-order"
                }
                (Kind::Date, _) => "is not a date; write it as 2024-01-31 or 2024-01-31T12:00:00",
                (_, Content::Date) => "is a date among numbers; make them all one or the other",
                (_, Content::Number) if number::without_unit(text).1 != column.unit => {
                    "has another unit than the rest; use one throughout"
                }
                (_, Content::Number) if column.decimal.is_none() => {
                    "can be read in two ways; say --decimal point or --decimal comma"
                }
                (_, Content::Number) => {
                    "has another decimal mark than the rest; use one throughout"
                }
                (_, Content::Garbled) if text.matches(['/', '.', '-']).count() > 1 => {
                    "is not a number; if it is a date, write it as 2024-01-31"
                }
                (_, Content::Garbled) if text.ends_with(char::is_alphabetic) => {
                    "is not a number; put the unit in the header"
                }
                _ => "is not a number; correct it, write NA, or start the line with # to skip it",
            };
            let shown: String = text.chars().take(40).collect();
            format!("{shown:?} in the column {} {reason}", self.name(index))
        })
    }
}
