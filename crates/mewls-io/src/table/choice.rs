//! Which columns are the coordinates, the values and the weights.

use super::layout::{Column, Kind};
use super::names;
use super::{JOINED, Table};
use crate::{Error, Result};

/// The columns that the user named, by name or by number from 1. The rest are chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    /// `--coords`.
    pub coordinates: &'a [String],
    /// `--values`.
    pub values: &'a [String],
    /// `--covariates`.
    pub covariates: &'a [String],
    /// `--weights`.
    pub weights: Option<&'a str>,
    /// `--periodic`, which shows that columns u and v are parameters.
    pub periodic: &'a [String],
    /// Columns that are used only if they are named.
    pub ignored: &'a [usize],
    /// Whether only names such as x and y make a surface.
    pub prefers_curve: bool,
    /// Whether every column of measurements is a value, and not only the first.
    pub takes_all: bool,
}

/// The columns to use, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// One for a curve, two for a surface, three for a volume.
    pub coordinates: Vec<usize>,
    /// One or more.
    pub values: Vec<usize>,
    /// Any number.
    pub covariates: Vec<usize>,
    /// The prior weights.
    pub weights: Option<usize>,
    /// Another plausible reading, for the user to see.
    pub note: Option<String>,
    pub(super) ignored: Vec<usize>,
}

impl Choice {
    /// The coordinates, the values, the covariates, and then the weights.
    pub fn all(&self) -> Vec<usize> {
        self.coordinates
            .iter()
            .chain(&self.values)
            .chain(&self.covariates)
            .chain(&self.weights)
            .copied()
            .collect()
    }

    /// The columns that are no longer free.
    pub(super) fn taken(&self) -> Vec<usize> {
        [self.all(), self.ignored.clone()].concat()
    }
}

impl Table {
    /// The columns to fit.
    pub fn choose(&self, request: &Request) -> Result<Choice> {
        let mut choice = Choice {
            coordinates: self.find_all("--coords", request.coordinates)?,
            values: self.find_all("--values", request.values)?,
            covariates: self.find_all("--covariates", request.covariates)?,
            weights: request.weights.map(|name| self.find("--weights", name)).transpose()?,
            note: None,
            ignored: request.ignored.to_vec(),
        };
        if choice.coordinates.len() > 3 {
            return Err(Error::Usage(
                "--coords: a fit has up to three; give the others as --covariates, \
                 or fit each of their values with --by"
                    .into(),
            ));
        }
        self.refuse_repeats(&choice.all())?;
        if choice.coordinates.is_empty() {
            choice.coordinates = self.default_coordinates(&choice, request.periodic);
            if request.prefers_curve
                && self.named_pair(&[]).is_none_or(|pair| pair != choice.coordinates[..])
            {
                choice.coordinates.truncate(1);
            }
        }
        if choice.values.is_empty() {
            choice.values = if request.takes_all {
                self.unused(&choice)
            } else {
                self.default_values(&choice, request.coordinates.is_empty())
            };
        }
        if choice.coordinates.is_empty() || choice.values.is_empty() {
            let reason = format!(
                "a fit needs a column of coordinates and one of values, both numbers; \
                 the columns are {}; name them with --coords and --values",
                self.listing()
            );
            return Err(Error::Invalid(reason).in_file(&self.path));
        }
        match choice
            .values
            .iter()
            .chain(&choice.covariates)
            .chain(&choice.weights)
            .find(|&&index| self.is_date(index))
        {
            Some(&index) => Err(Error::Usage(format!(
                "the column {} holds dates, which can only be a coordinate; \
                 name the columns with --coords and --values",
                self.name(index)
            ))),
            None if request.coordinates.is_empty() => {
                let other = || self.other_reading(&choice).filter(|_| request.values.is_empty());
                Ok(Choice { note: self.as_volume(&choice).or_else(other), ..choice })
            }
            None => Ok(choice),
        }
    }

    /// The columns that hold the coordinates of a model with these `axes`, unless some are `given`.
    pub fn choose_coordinates(&self, axes: &[String], given: &[String]) -> Result<Vec<usize>> {
        let count = axes.len();
        if !given.is_empty() {
            let columns = self.find_all("--coords", given)?;
            self.refuse_repeats(&columns)?;
            let wrong = || Error::Usage(format!("--coords: the model takes {count} coordinate(s)"));
            return if columns.len() == count { Ok(columns) } else { Err(wrong()) };
        }
        let by_name: Vec<_> = axes.iter().map(|name| self.matches(name)).collect();
        if by_name.iter().all(|found| found.len() == 1)
            && self.refuse_repeats(&by_name.concat()).is_ok()
        {
            return Ok(by_name.concat());
        }
        let free = self.data_columns(&[], count);
        let conventional = match count {
            1 => self.named(&["x"], &[]).map(|x| vec![x]),
            2 => self.named_pair(&[]).map(Vec::from),
            _ => None,
        };
        let in_order = (free.len() == count || !self.layout.has_header).then(|| free.get(..count));
        let is_misplaced = |columns: &Vec<usize>| {
            by_name.iter().zip(columns).any(|(found, column)| found.iter().any(|f| f != column))
        };
        let found = conventional.or(in_order.flatten().map(Vec::from));
        found.filter(|columns| !is_misplaced(columns)).ok_or_else(|| {
            Error::Usage(format!(
                "the model takes {}, but the columns are {}; name them with --coords",
                axes.join(" and "),
                self.listing()
            ))
        })
    }

    /// The column of a model's covariate with this `name`.
    pub fn covariate(&self, name: &str) -> Option<usize> {
        <[usize; 1]>::try_from(self.matches(name))
            .ok()
            .map(|[only]| only)
            .filter(|&own| !self.is_date(own))
    }

    /// The columns called `name`: exactly, or else in any letter case, or else without a unit.
    pub(super) fn matches(&self, name: &str) -> Vec<usize> {
        let spellings: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, names::key];
        let matching = |spell: fn(&str) -> String| {
            let (all, wanted) = (0..self.layout.columns.len(), spell(name.trim()));
            all.filter(|&c| !wanted.is_empty() && spell(&self.name(c)) == wanted).collect()
        };
        let is_joined =
            !self.layout.date_parts.is_empty() && name.trim().eq_ignore_ascii_case(JOINED);
        spellings
            .into_iter()
            .map(matching)
            .find(|found: &Vec<_>| !found.is_empty())
            .unwrap_or_else(|| Vec::from_iter(is_joined.then_some(self.joined())))
    }

    pub(super) fn find(&self, flag: &str, name: &str) -> Result<usize> {
        let count = self.layout.columns.len();
        let number = name.trim().parse::<usize>().ok().filter(|n| (1..=count).contains(n));
        let reason = match (number, &self.matches(name)[..]) {
            (Some(number), _) => return Ok(number - 1),
            (None, &[column]) => return Ok(column),
            (None, []) => "there is no such column",
            (None, _) => "several columns have that name, so give its number",
        };
        Err(Error::Usage(format!("{flag} {name}: {reason}; the columns are {}", self.listing())))
    }

    fn find_all(&self, flag: &str, names: &[String]) -> Result<Vec<usize>> {
        names.iter().map(|name| self.find(flag, name)).collect()
    }

    fn refuse_repeats(&self, columns: &[usize]) -> Result<()> {
        match (1..columns.len()).find(|&k| columns[..k].contains(&columns[k])) {
            Some(k) => Err(Error::Usage(format!(
                "the column {} is named twice; --coords, --values, --covariates and --weights take different ones",
                self.name(columns[k])
            ))),
            None => Ok(()),
        }
    }

    /// Such as `1 x, 2 y, 3 site (text)`.
    pub(super) fn listing(&self) -> String {
        const SHOWN: usize = 30;
        let entry = |(index, column): (usize, &Column)| {
            let kind = match column.kind {
                Kind::Text => " (text)",
                Kind::Empty => " (empty)",
                Kind::Number | Kind::Date => "",
            };
            format!("{} {}", index + 1, column.name).trim_end().to_owned() + kind
        };
        let columns = &self.layout.columns;
        let entries: Vec<_> = columns.iter().enumerate().take(SHOWN).map(entry).collect();
        entries.join(", ") + if columns.len() > SHOWN { ", …" } else { "" }
    }
}
