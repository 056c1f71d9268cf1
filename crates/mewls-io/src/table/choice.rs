//! Which columns are the coordinates, the values and the weights.

use super::Table;
use super::body::Line;
use super::layout::{Column, Kind};
use super::names::{self, HEIGHTS, PAIRS, ROW_NUMBERS};
use crate::{Error, Result};

/// The columns that the user named, by name or by number from 1. The rest are chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    /// `--coords`.
    pub coordinates: &'a [String],
    /// `--values`.
    pub values: &'a [String],
    /// `--weights`.
    pub weights: Option<&'a str>,
    /// `--periodic`, which shows that columns u and v are parameters.
    pub periodic: &'a [String],
}

/// The columns to use, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// One for a curve, two for a surface.
    pub coordinates: Vec<usize>,
    /// One or more.
    pub values: Vec<usize>,
    /// The prior weights.
    pub weights: Option<usize>,
}

impl Choice {
    /// The coordinates, then the values, then the weights.
    pub fn all(&self) -> Vec<usize> {
        self.coordinates.iter().chain(&self.values).chain(&self.weights).copied().collect()
    }
}

impl Table {
    /// The columns to fit.
    pub fn choose(&self, request: &Request) -> Result<Choice> {
        let mut choice = Choice {
            coordinates: self.find_all("--coords", request.coordinates)?,
            values: self.find_all("--values", request.values)?,
            weights: request.weights.map(|name| self.find("--weights", name)).transpose()?,
        };
        if choice.coordinates.len() > 2 {
            return Err(Error::Usage("--coords: a curve has one and a surface two".into()));
        }
        self.refuse_repeats(&choice.all())?;
        if choice.coordinates.is_empty() {
            choice.coordinates = self.default_coordinates(&choice, request.periodic)?;
        }
        if choice.values.is_empty() {
            choice.values = self.default_values(&choice)?;
        }
        if choice.coordinates.is_empty() || choice.values.is_empty() {
            let reason = format!(
                "a fit needs a column of coordinates and one of values, both numbers; \
                 the columns are {}; name them with --coords and --values",
                self.listing()
            );
            return Err(Error::Invalid(reason).in_file(&self.path));
        }
        match choice.values.iter().chain(&choice.weights).find(|&&index| self.is_date(index)) {
            Some(&index) => Err(Error::Usage(format!(
                "the column {} holds dates, which can only be a coordinate; \
                 name the columns with --coords and --values",
                self.name(index)
            ))),
            None => Ok(choice),
        }
    }

    /// The columns of numbers if they are a grid: many, and unnamed or merely numbered.
    /// If it is `known` to be one, any names and any count will do.
    pub fn matrix_columns(&self, known: bool) -> Result<Option<Vec<usize>>> {
        const FEWEST: usize = 16;
        let is_blank = |k: usize| self.layout.columns[k].kind == super::Kind::Empty;
        if !known && self.layout.columns.len() < FEWEST {
            return Ok(None);
        }
        let data = self.data_columns(&[], 1)?;
        let (Some(&first), Some(&last)) = (data.first(), data.last()) else { return Ok(None) };
        let columns: Vec<usize> =
            (first..=last).filter(|&k| data.contains(&k) || is_blank(k)).collect();
        let stem =
            |&k: &usize| self.layout.columns[k].name.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_numbered = columns.iter().all(|k| stem(k) == stem(&last));
        Ok((known || (is_numbered && columns.len() >= FEWEST)).then_some(columns))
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
        let free = self.data_columns(&[], count)?;
        let conventional = match count {
            1 => self.named(&["x"], &[]).map(|x| vec![x]),
            _ => self.named_pair(&[]).map(Vec::from),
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

    fn default_coordinates(&self, choice: &Choice, periodic: &[String]) -> Result<Vec<usize>> {
        let taken = choice.all();
        let parameters: Vec<_> =
            ["u", "v"].iter().filter_map(|p| self.named(&[p], &taken)).collect();
        if periodic.iter().flat_map(|name| self.matches(name)).any(|c| parameters.contains(&c)) {
            return Ok(parameters);
        }
        let free = self.data_columns(&taken, if choice.values.is_empty() { 2 } else { 1 })?;
        if let Some(pair) = self.named_pair(&taken) {
            let has_third = !choice.values.is_empty()
                || self.named(HEIGHTS, &taken).is_some()
                || free.iter().any(|column| !pair.contains(column) && !self.is_date(*column));
            return Ok(pair[..if has_third { 2 } else { 1 }].to_vec());
        }
        if let Some(first_value) = choice.values.iter().min() {
            let before: Vec<_> = free.iter().copied().filter(|c| c < first_value).collect();
            return Ok(if before.is_empty() { free } else { before }.into_iter().take(2).collect());
        }
        Ok(match free[..] {
            [first, second] => {
                let is_reversed = self.is_date(second) || self.has_name(second, &["x"]);
                vec![if is_reversed { second } else { first }]
            }
            _ => free.into_iter().take(2).collect(),
        })
    }

    fn default_values(&self, choice: &Choice) -> Result<Vec<usize>> {
        let taken = choice.all();
        let is_parametric = choice.coordinates.iter().all(|&c| self.has_name(c, &["u", "v"]));
        let position: Vec<_> =
            ["x", "y", "z"].iter().map_while(|name| self.named(&[name], &taken)).collect();
        if is_parametric && position.len() > 1 {
            return Ok(position);
        }
        let ordinate = self.named(&["y"], &taken).filter(|_| choice.coordinates.len() == 1);
        let first = self.data_columns(&taken, 1)?.into_iter().find(|&c| !self.is_date(c));
        Ok(ordinate.or(self.named(HEIGHTS, &taken)).or(first).into_iter().collect())
    }

    /// The numeric columns that are not `taken`, without row numbers if `needed` are left.
    fn data_columns(&self, taken: &[usize], needed: usize) -> Result<Vec<usize>> {
        let columns = &self.layout.columns;
        let numeric: Vec<_> =
            (0..columns.len()).filter(|&c| columns[c].kind.is_numeric()).collect();
        let mut free: Vec<_> = numeric.iter().copied().filter(|c| !taken.contains(c)).collect();
        for &column in &numeric {
            if free.len() > needed
                && free.contains(&column)
                && self.numbers_rows(column, &numeric)?
            {
                free.retain(|&other| other != column);
            }
        }
        Ok(free)
    }

    /// Whether a column only numbers the rows: by its name, or by counting in front of x, y and z.
    fn numbers_rows(&self, index: usize, numeric: &[usize]) -> Result<bool> {
        let column = &self.layout.columns[index];
        if column.kind != Kind::Number || names::is_known(&column.name) {
            return Ok(false);
        }
        if !column.name.is_empty() && self.has_name(index, ROW_NUMBERS) {
            return Ok(true);
        }
        let is_unnamed = self.layout.has_header && column.name.is_empty();
        if index != numeric[0] || !(is_unnamed || numeric.len() > 3) {
            return Ok(false);
        }
        let Some(counts) = self.first_numbers(index) else { return Ok(false) };
        if is_unnamed {
            // A filtered data frame keeps its old numbers, with gaps.
            return Ok(counts.iter().all(|count| count.fract() == 0.0));
        }
        let is_counting = |numbers: &[f64]| {
            matches!(numbers, [0.0 | 1.0, ..]) && numbers.windows(2).all(|w| w[1] == w[0] + 1.0)
        };
        Ok(is_counting(&counts) && is_counting(&self.numbers(&[index])?.columns[0]))
    }

    /// The numbers in the first rows of a column, if it has only numbers there.
    fn first_numbers(&self, index: usize) -> Option<Vec<f64>> {
        let (mut numbers, mut cells, mut at) = (Vec::new(), Vec::new(), self.layout.body);
        while at < self.text.len() && numbers.len() < 100 {
            if self.read_line(&self.text, &mut at, &mut cells).ok()? == Line::Row {
                numbers.push(cells.get(index)?.text.parse().ok()?);
            }
        }
        Some(numbers)
    }

    fn has_name(&self, column: usize, keys: &[&str]) -> bool {
        keys.contains(&names::key(&self.layout.columns[column].name).as_str())
    }

    /// The column with the earliest of these names. It counts even if it holds text, so that
    /// spoilt numbers give an error and not a fit of other columns.
    fn named(&self, keys: &[&str], taken: &[usize]) -> Option<usize> {
        let free = (0..self.layout.columns.len()).filter(|column| !taken.contains(column));
        keys.iter().find_map(|key| free.clone().find(|&column| self.has_name(column, &[key])))
    }

    fn named_pair(&self, taken: &[usize]) -> Option<[usize; 2]> {
        PAIRS.iter().find_map(|(x, y)| Some([self.named(x, taken)?, self.named(y, taken)?]))
    }

    /// The columns called `name`: exactly, or else in any letter case, or else without a unit.
    fn matches(&self, name: &str) -> Vec<usize> {
        let spellings: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, names::key];
        let matching = |spell: fn(&str) -> String| {
            let (all, wanted) = (0..self.layout.columns.len(), spell(name.trim()));
            all.filter(|&c| !wanted.is_empty() && spell(&self.name(c)) == wanted).collect()
        };
        spellings
            .into_iter()
            .map(matching)
            .find(|found: &Vec<_>| !found.is_empty())
            .unwrap_or_default()
    }

    fn find(&self, flag: &str, name: &str) -> Result<usize> {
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
                "the column {} is named twice; --coords, --values and --weights take different ones",
                self.name(columns[k])
            ))),
            None => Ok(()),
        }
    }

    /// Such as `1 x, 2 y, 3 site (text)`.
    fn listing(&self) -> String {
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
