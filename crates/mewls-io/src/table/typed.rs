//! Tables whose file, or whose caller, has said what each column holds.

use std::borrow::Cow;
use std::path::Path;

use super::cells::Cell;
use super::delimiter::{Record, SAMPLE_RECORDS};
use super::layout::{Kind, Layout};
use super::{Decimal, ReadOptions, Rows, Table, date};
use crate::{Array, Error, Result};

/// One cell of a typed file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Value {
    #[default]
    Missing,
    Number(f64),
    Date(f64),
    Text(String),
}

/// One column. NaN and empty text are missing.
#[derive(Clone, Debug)]
pub enum Values {
    /// Plain ones.
    Numbers(Array),
    /// Seconds since 1970, and the offset of their clock if they have one.
    Dates(Array, Option<i32>),
    /// They may still spell numbers or dates.
    Texts(Vec<String>),
}

/// Named columns of one length.
pub type Columns = Vec<(String, Values)>;

impl Value {
    /// One that a double cannot hold keeps its digits.
    pub(super) fn whole(number: i128) -> Self {
        if number.abs() <= 1 << 53 {
            Self::Number(number as f64)
        } else {
            Self::Text(number.to_string())
        }
    }

    /// With the `decimal` mark that the text will be read with, so that a number stays what it is.
    pub(super) fn spelt(&self, decimal: Option<Decimal>) -> Cow<'_, str> {
        match *self {
            Self::Number(number) if number.is_finite() => {
                let text =
                    ryu::Buffer::new().format_finite(number).trim_end_matches(".0").to_owned();
                if decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text }.into()
            }
            Self::Date(seconds) => date::format(seconds, false).unwrap_or_default().into(),
            Self::Text(ref text) => text.trim().into(),
            _ => "".into(),
        }
    }
}

impl Default for Values {
    fn default() -> Self {
        Self::Numbers(Vec::new().into())
    }
}

impl Values {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) | Self::Dates(numbers, _) => numbers.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    /// A column of several kinds becomes text, with this `decimal` mark.
    pub(super) fn push(&mut self, value: Value, decimal: Option<Decimal>) {
        match (&mut *self, value) {
            (Self::Numbers(all), Value::Number(own)) | (Self::Dates(all, _), Value::Date(own)) => {
                all.to_mut().push(own)
            }
            (Self::Numbers(all) | Self::Dates(all, _), Value::Missing) => {
                all.to_mut().push(f64::NAN)
            }
            (Self::Numbers(all), Value::Date(own)) if all.iter().all(|x| x.is_nan()) => {
                *self = Self::Dates(all.iter().copied().chain([own]).collect(), None)
            }
            (Self::Texts(all), own) => all.push(own.spelt(decimal).into()),
            (_, own) => {
                let earlier = (0..self.len()).map(|row| self.spelt(row, decimal));
                *self = Self::Texts(earlier.chain([own.spelt(decimal)]).map(String::from).collect())
            }
        }
    }

    /// Adds the rows of an `other` column.
    pub(super) fn append(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Numbers(all), Self::Numbers(more)) => all.to_mut().extend_from_slice(more),
            (Self::Dates(all, offset), Self::Dates(more, own)) => {
                all.to_mut().extend_from_slice(more);
                *offset = date::shared_offset([*offset, *own]);
            }
            (_, Self::Numbers(more)) => more.iter().for_each(|&own| {
                self.push(if own.is_nan() { Value::Missing } else { Value::Number(own) }, None)
            }),
            _ => (0..other.len())
                .for_each(|row| self.push(Value::Text(other.spelt(row, None).into()), None)),
        }
    }

    pub(super) fn spelt(&self, row: usize, decimal: Option<Decimal>) -> Cow<'_, str> {
        match self {
            Self::Numbers(all) => Value::Number(all[row]).spelt(decimal).into_owned().into(),
            Self::Dates(all, offset) => {
                date::format_at(all[row], false, *offset).unwrap_or_default().into()
            }
            Self::Texts(all) => all[row].trim().into(),
        }
    }
}

/// The cells of some `texts`.
pub(super) fn cells<'a>(texts: &'a [Cow<str>]) -> Vec<Cell<'a>> {
    texts.iter().map(|text| Cell { text, quoted: false }).collect()
}

impl Table {
    /// `path` is for messages.
    pub fn of_columns(path: &Path, columns: Columns, options: &ReadOptions) -> Result<Self> {
        let (mut names, columns): (Vec<String>, Vec<Values>) = columns.into_iter().unzip();
        let count = columns.first().map_or(0, Values::len);
        if columns.iter().any(|column| column.len() != count) {
            return Err(Error::Invalid("the columns differ in length".into()).in_file(path));
        }
        // pandas numbers the columns of a frame without names.
        if names.iter().enumerate().all(|(k, name)| *name == k.to_string()) {
            names.fill(String::new());
        }
        let row = |row: usize| Vec::from_iter(columns.iter().map(|column| column.spelt(row, None)));
        let texts = Vec::from_iter((0..count.min(SAMPLE_RECORDS)).map(row));
        let records = texts.iter().enumerate().map(|(row, own)| Record::of(row + 1, cells(own)));
        let mut notes = Vec::new();
        let layout = Layout::of_typed(&names, &columns, records.collect(), options, &mut notes);
        let layout = layout.map_err(|error| error.in_file(path))?;
        Ok(Self {
            path: path.to_owned(),
            rows: Rows::Typed(columns, Vec::new()),
            layout,
            notes,
            crs: None,
            header: None,
        })
    }

    /// Its columns as what they hold. One with a cell that cannot be read stays text. A time of day goes into
    /// its date.
    pub fn to_columns(&self) -> Columns {
        let all = &self.layout.columns;
        let is_clock = |index: &usize| all.iter().any(|column| column.clock == Some(*index));
        let column = |index: usize| {
            let numbers =
                (all[index].kind != Kind::Text).then(|| self.numbers(&[index]).ok()).flatten();
            let numbers = numbers.map(|mut numbers| numbers.columns.swap_remove(0));
            let is_exact =
                |numbers: &Vec<f64>| !numbers.iter().any(|x| (9e15..2e19).contains(&x.abs()));
            let values = match numbers {
                Some(seconds) if self.is_date(index) => {
                    Values::Dates(seconds.into(), all[index].offset)
                }
                Some(numbers) if is_exact(&numbers) => Values::Numbers(numbers.into()),
                _ => Values::Texts(self.texts(index)),
            };
            (all[index].name.clone(), values)
        };
        (0..all.len()).filter(|index| !is_clock(index)).map(column).collect()
    }

    /// The rows of all `tables`, which must have the same columns, and a last column with the name of each one's file.
    pub fn join(tables: &[Self], options: &ReadOptions) -> Result<Self> {
        let mut joined = tables[0].to_columns();
        let mut files = Vec::new();
        for (index, table) in tables.iter().enumerate() {
            let mut own = if index == 0 { Vec::new() } else { table.to_columns() };
            let is_alike = index == 0
                || own.len() == joined.len()
                    && joined.iter_mut().all(|(name, values)| {
                        let same = own.iter().position(|other| other.0.eq_ignore_ascii_case(name));
                        same.map(|k| values.append(&own.remove(k).1)).is_some()
                    });
            if !is_alike {
                let [first, other] = [&tables[0], table].map(Self::listing);
                let reason = format!(
                    "its columns are {other}, and the first file's are {first}; make them the same"
                );
                return Err(Error::Invalid(reason).in_file(&table.path));
            }
            let name = table.path.file_stem().unwrap_or_default().to_string_lossy();
            files.resize(joined[0].1.len(), name.into_owned());
        }
        if joined.iter().all(|(name, _)| !name.eq_ignore_ascii_case("file")) {
            joined.push(("file".into(), Values::Texts(files)));
        }
        Ok(Self {
            crs: tables[0].crs.clone(),
            ..Self::of_columns(&tables[0].path, joined, options)?
        })
    }
}
