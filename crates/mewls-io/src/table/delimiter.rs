//! Finds the delimiter by trying each on the first records.

use std::collections::BTreeMap;

use super::cells::{self, Cell, SPACES};
use super::date;
use super::number::Content;

/// How many records show a table's layout. Every later one is checked against it.
pub(super) const SAMPLE_RECORDS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;

/// A record that is neither blank nor a comment.
#[derive(Debug)]
pub(super) struct Record<'a> {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) cells: Vec<Cell<'a>>,
    pub(super) contents: Vec<Content>,
}

impl<'a> Record<'a> {
    pub(super) fn at(text: &'a str, start: usize, delimiter: u8) -> Self {
        let mut cells = Vec::new();
        // An open quote is reported when the rows are read, if it is among them.
        let end = cells::split(text, start, delimiter, &mut cells)
            .unwrap_or_else(|_| cells::next_line(text, start));
        Self { end, ..Self::of(start, cells) }
    }

    pub(super) fn of(start: usize, cells: Vec<Cell<'a>>) -> Self {
        let contents = cells.iter().map(|cell| Content::of(cell.text)).collect();
        Self { start, end: start, cells, contents }
    }

    pub(super) fn count(&self, test: impl Fn(Content) -> bool) -> usize {
        self.contents.iter().filter(|&&content| test(content)).count()
    }

    /// `5s 20d 14n`, the widths and types under the header of the US Geological Survey's tables.
    fn is_rdb_formats(&self) -> bool {
        let is_format = |cell: &Cell| {
            cell.text.strip_suffix(['s', 'd', 'n']).is_some_and(|width| width.parse::<u8>().is_ok())
        };
        self.cells.iter().all(is_format) && self.cells.iter().any(|cell| !cell.text.ends_with('s'))
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.count(Content::is_readable) > 0
    }
}

/// The first records, as one delimiter splits them.
#[derive(Debug)]
pub(super) struct Sample<'a> {
    pub(super) delimiter: u8,
    pub(super) records: Vec<Record<'a>>,
}

impl<'a> Sample<'a> {
    /// The sample under the delimiter that makes the most sense of `text`.
    pub(super) fn best(text: &'a str) -> Self {
        let head = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
        let attempt = |delimiter: u8| {
            let also = if delimiter == SPACES { b'\t' } else { delimiter };
            memchr::memchr2(delimiter, also, head)?;
            Some(Self::take(text, delimiter)).filter(|sample| sample.width() > 1)
        };
        // The last of equals wins: in `1,5;2,5` the commas are decimal marks.
        let marked = b",|;\t".iter().copied().filter_map(attempt);
        let marked = marked.max_by_key(|sample| sample.total(Content::is_readable));
        match (marked, attempt(SPACES)) {
            (Some(marked), Some(spaced)) if spaced.improves_on(&marked) => spaced,
            (Some(sample), _) | (None, Some(sample)) => sample,
            (None, None) => Self::take(text, b','),
        }
    }

    fn take(text: &'a str, delimiter: u8) -> Self {
        let (mut records, mut at, mut size) = (Vec::new(), 0, 0);
        while at < text.len()
            && records.len() < SAMPLE_RECORDS
            && (size < SAMPLE_BYTES || records.len() < 5)
        {
            if cells::comment(&text[at..]).is_some() {
                at = cells::next_line(text, at);
                continue;
            }
            let record = Record::at(text, at, delimiter);
            at = record.end;
            if cells::filled(&record.cells) > 0 && !record.is_rdb_formats() {
                size += record.end - record.start;
                records.push(record);
            }
        }
        let mut sample = Self { delimiter, records };
        if delimiter == SPACES {
            sample.join_date_and_time(text);
        }
        sample
    }

    /// Between spaces a date and its time are one cell, so their two headings must be one too.
    fn join_date_and_time(&mut self, text: &'a str) {
        let Some(first) = self.records.iter().position(|r| r.contents.contains(&Content::Date))
        else {
            return;
        };
        let (headers, rows) = self.records.split_at_mut(first);
        let is_joined =
            |cell: &Cell| cell.text.contains(' ') && !cell.quoted && date::is_date(cell.text);
        let Some(index) = rows[0].cells.iter().position(is_joined) else { return };
        for header in headers
            .iter_mut()
            .filter(|h| h.cells.len() == rows[0].cells.len() + 1 && !h.has_numbers())
        {
            let offset = |cell: Cell| cell.text.as_ptr().addr() - text.as_ptr().addr();
            let time = header.cells.remove(index + 1);
            header.contents.remove(index + 1);
            header.cells[index].text =
                &text[offset(header.cells[index])..offset(time) + time.text.len()];
        }
    }

    fn rows(&self) -> impl Iterator<Item = &Record<'a>> {
        self.records.iter().filter(|record| record.has_numbers())
    }

    /// The commonest number of cells in records with numbers, or 0 if there are none.
    pub(super) fn width(&self) -> usize {
        let mut counts = BTreeMap::new();
        for row in self.rows() {
            *counts.entry(row.cells.len()).or_insert(0) += 1;
        }
        counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(width, _)| width)
    }

    fn total(&self, test: impl Fn(Content) -> bool + Copy) -> usize {
        self.rows().map(|row| row.count(test)).sum()
    }

    fn is_ragged(&self) -> bool {
        let width = self.width();
        self.rows().any(|row| row.cells.len() != width)
    }

    /// Spaces also occur inside cells, so they must explain what the other delimiter cannot.
    fn improves_on(&self, other: &Self) -> bool {
        let unread = |content| matches!(content, Content::Text | Content::Garbled);
        let is_aligned_by_tabs = other.delimiter == b'\t' && other.is_ragged() && !self.is_ragged();
        self.total(Content::is_readable) >= other.total(Content::is_readable)
            && (self.total(unread) < other.total(unread)
                || self.rows().count() > 2 * other.rows().count()
                || is_aligned_by_tabs)
    }
}
