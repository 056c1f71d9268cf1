//! Where a table's header and rows are, and what its columns hold.

use std::collections::BTreeSet;

use super::cells::{self, Cell, SPACES, filled, line_number};
use super::delimiter::{Record, Sample};
use super::evidence::{distinct, is_mostly_monotone};
use super::margins::{self, Headings};
use super::matrix::FEWEST_LABELLED;
use super::number::{self, Content, Decimal, Evidence};
use super::{Order, ReadOptions, Values, date, names, times};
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
    /// The sign or unit that its cells share, if any.
    pub(super) unit: String,
    /// For dates: the order of their numbers, and the column of their times of day.
    pub(super) order: Option<Order>,
    pub(super) clock: Option<usize>,
    /// The seconds by which their clock is ahead of UTC, if they say.
    pub(super) offset: Option<i32>,
    /// The numbers in its first rows.
    pub(super) sample: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) delimiter: u8,
    pub(super) has_header: bool,
    /// Where the first row starts, and where the last ends.
    pub(super) body: usize,
    pub(super) end: usize,
    pub(super) headings: Headings,
    pub(super) columns: Vec<Column>,
    /// A first column that names the rows, by its numbers.
    pub(super) label: Option<usize>,
    /// The columns of the year, the month and so on, if those are apart.
    pub(super) date_parts: Vec<usize>,
}

impl Layout {
    pub(super) fn find(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        let sample = Sample::best(text);
        let (delimiter, records) = (sample.delimiter, &sample.records[..]);
        let shape = Shape::of(&sample)?;
        let (header, first_row) = shape.find_header(records);
        let body = records[first_row].start;
        let end = margins::end_of_rows(text, body, &shape, notes);
        let rows = &records[first_row..records.partition_point(|record| record.start < end)];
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
        let whole = |index: usize| -> Box<dyn Iterator<Item = &str>> {
            let is_there = index < shape.cells
                && names.as_ref().is_none_or(|all| !all[index].is_empty() || index < shape.width);
            Box::new(cells::column(if is_there { &text[body..end] } else { "" }, delimiter, index))
        };
        let unnamed = vec![String::new(); width];
        let mut columns =
            described(names.as_ref().unwrap_or(&unnamed), rows, delimiter, options, &whole);
        settle(&mut columns, rows, &whole, options, notes);
        Ok(Self {
            delimiter,
            has_header: names.is_some(),
            body,
            end,
            headings: Headings::of(&text[..body], width),
            label: shape.label,
            date_parts: times::parts(&columns, rows),
            columns,
        })
    }

    /// That of typed columns, whose first rows are spelt out as `records`.
    pub(super) fn of_typed(
        names: &[String],
        typed: &[Values],
        records: Vec<Record>,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let sample = Sample { delimiter: b',', records };
        let rows = &sample.records[..];
        let whole = |index: usize| -> Box<dyn Iterator<Item = &str>> {
            let texts = if let Values::Texts(texts) = &typed[index] { &texts[..] } else { &[] };
            Box::new(texts.iter().map(|text| text.trim()))
        };
        let mut columns = described(names, rows, sample.delimiter, options, &whole);
        for (column, values) in columns.iter_mut().zip(typed) {
            match values {
                Values::Numbers(all) if all.iter().any(|x| x.is_finite()) => {
                    column.kind = Kind::Number;
                    column.decimal = Some(Decimal::Point);
                }
                Values::Dates(..) => column.kind = Kind::Date,
                _ => {}
            }
        }
        if !columns.iter().any(|column| column.kind.is_numeric()) {
            return Err(Error::Invalid("it has no column of numbers".into()));
        }
        settle(&mut columns, rows, &whole, options, notes);
        Ok(Self {
            delimiter: sample.delimiter,
            has_header: names.iter().any(|name| !name.is_empty() && name != "file"),
            body: 0,
            end: typed[0].len(),
            headings: Headings::of("", 0),
            label: Shape::of(&sample).ok().and_then(|shape| shape.label),
            date_parts: times::parts(&columns, rows),
            columns,
        })
    }
}

/// All cells of a column.
type Whole<'f, 'a> = &'f dyn Fn(usize) -> Box<dyn Iterator<Item = &'a str> + 'a>;

/// The columns with these `names`, as far as each one's own cells show them.
fn described(
    names: &[String],
    rows: &[Record],
    delimiter: u8,
    options: &ReadOptions,
    whole: Whole,
) -> Vec<Column> {
    let table = Evidence::of((0..names.len()).flat_map(|index| column_cells(rows, index)));
    let column = |(index, name): (usize, &String)| {
        let mut kind = Kind::of(rows.iter().filter_map(|row| row.contents.get(index).copied()));
        if kind == Kind::Empty {
            kind = Kind::of(
                whole(index)
                    .map(Content::of)
                    .filter(|&content| content != Content::Missing)
                    .take(1),
            );
        }
        let own = Evidence::of(column_cells(rows, index));
        let unit = shared_unit(column_cells(rows, index)).filter(|_| kind == Kind::Number);
        Column {
            name: name.replace(char::is_control, " "),
            kind,
            decimal: options.decimal.or(own.decide(table, delimiter == b';')),
            unit: unit.unwrap_or_default().into(),
            order: None,
            clock: None,
            offset: None,
            sample: Vec::new(),
        }
    };
    names.iter().enumerate().map(column).collect()
}

/// Finds how the times are told, and then reads each column's sample.
fn settle(
    columns: &mut [Column],
    rows: &[Record],
    whole: Whole,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) {
    times::settle(columns, rows, whole, options.date_order, notes);
    for (index, column) in columns.iter_mut().enumerate() {
        column.sample = column_cells(rows, index).filter_map(|cell| column.read(cell)).collect();
    }
}

impl Column {
    /// The number in a cell. A date is still without the time of another column.
    pub(super) fn read(&self, cell: &str) -> Option<f64> {
        match self.kind {
            Kind::Date => date::parse_in(cell, self.order).or_else(|| date::clock(cell)),
            _ => number::parse_with(cell, &self.unit, self.decimal),
        }
    }
}

/// The unit that most of the `cells` with a number have.
fn shared_unit<'a>(cells: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let filled = cells.filter(|cell| !number::is_missing(cell));
    let mut units: Vec<&str> =
        filled.map(|cell| number::without_unit(cell.trim_start_matches('-')).1).collect();
    units.sort_unstable();
    units.get(units.len() / 2).copied()
}

pub(super) fn column_cells<'a>(rows: &'a [Record], index: usize) -> impl Iterator<Item = &'a str> {
    rows.iter().filter_map(move |row| row.cells.get(index)).map(|cell| cell.text)
}

/// What the typical row looks like.
pub(super) struct Shape {
    pub(super) delimiter: u8,
    /// Its cells, and how many are left without the columns at the end that are always empty.
    cells: usize,
    width: usize,
    /// The columns of numbers, but for a `label`, which may have names among its numbers.
    numeric: Vec<usize>,
    label: Option<usize>,
}

impl Shape {
    pub(super) fn of(sample: &Sample) -> Result<Self> {
        let cells = sample.width();
        let typical = |record: &&Record| record.cells.len() == cells && record.has_numbers();
        let rows: Vec<_> = sample.records.iter().filter(typical).collect();
        let kind = |index: usize| Kind::of(rows.iter().map(|row| row.contents[index]));
        let mut numeric: Vec<_> = (0..cells).filter(|&index| kind(index).is_numeric()).collect();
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
        let label =
            (numeric.len() > 3 && are_labels(&rows, numeric[0], numeric[1])).then(|| numeric[0]);
        numeric.retain(|&index| Some(index) != label);
        Ok(Self { delimiter: sample.delimiter, cells, width, numeric, label })
    }

    /// Whether the first of its numbers can be read, or is missing, whatever follows.
    pub(super) fn starts_as_row(&self, record: &Record) -> bool {
        let first = self.numeric_in(record).next();
        first.is_some_and(|first| {
            first.is_numeric() || first == Content::Missing && record.has_numbers()
        }) || record.cells.len() == self.cells
            && self.numeric_in(record).filter(|content| content.is_readable()).count() > 1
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
            && !is_pivot_header(record)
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
    pub(super) fn find_header(&self, records: &[Record]) -> (Option<usize>, usize) {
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
            Some(record) if is_pandas_header(record) || is_pivot_header(record) => (above, first),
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

    pub(super) fn names(&self, header: &Record, row: &Record) -> Option<Vec<String>> {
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
        // A line of units may stand between.
        let comments = text[..row.start].trim_end().rsplit('\n').take(2).map_while(cells::comment);
        let readings = comments.enumerate().flat_map(|(above, comment)| {
            let headers = [self.delimiter, b',', SPACES].map(|mark| Record::at(comment, 0, mark));
            headers.into_iter().filter(move |header| {
                let is_list = above == 0 && header.cells.len() > 1 && comment.contains(',')
                    || merit(header).0 > above;
                is_list && self.name_cells(header).len() == self.width && !header.has_numbers()
            })
        });
        let header = &readings.min_by_key(|header| std::cmp::Reverse(merit(header).0))?;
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

/// A corner that is no number, and then positions that rise or fall, and mostly by equal steps.
fn is_pivot_header(record: &Record) -> bool {
    let positions =
        record.cells.iter().skip(1).map(|cell| cell.text.replace(',', ".").parse().ok());
    let positions: Vec<f64> = positions.collect::<Option<_>>().unwrap_or_default();
    let steps: Vec<f64> =
        positions.array_windows().map(|[a, b]| f64::from((b - a) as f32)).collect();
    record.start == 0
        && matches!(record.contents[..], [Content::Missing | Content::Text, ..])
        && positions.len() >= FEWEST_LABELLED
        && is_mostly_monotone(&positions)
        && (2 * distinct(&steps) <= steps.len() || positions.len() >= 3 * FEWEST_LABELLED)
}

/// Whether a column has whole numbers that all differ and mostly rise, as the numbers of points do.
/// Along the first line of a long grid they do too, but the `next` column then stays the same.
fn are_labels(rows: &[&Record], index: usize, next: usize) -> bool {
    let cells = rows.iter().filter(|row| row.contents[index] == Content::Number);
    let whole =
        cells.map(|row| row.cells[index].text.parse::<u64>().ok().map(|number| number as f64));
    let Some(numbers) = whole.collect::<Option<Vec<f64>>>() else { return false };
    let falls = numbers.array_windows().filter(|[a, b]| b < a).count();
    let is_one_line = rows.len() > 100
        && rows[1..].iter().all(|row| row.cells[next].text == rows[1].cells[next].text);
    numbers.len() > 1
        && distinct(&numbers) == numbers.len()
        && 10 * falls < numbers.len()
        && !is_one_line
}
