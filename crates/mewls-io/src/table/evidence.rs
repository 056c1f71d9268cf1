//! The columns that are used when the user names none, from their names and their numbers.

use super::layout::Kind;
use super::names::{self, ABSCISSAE, ERRORS, FLUXES, HEIGHTS, PAIRS, ROW_NUMBERS};
use super::{Choice, Table};

impl Table {
    pub(super) fn default_coordinates(&self, choice: &Choice, periodic: &[String]) -> Vec<usize> {
        let taken = choice.taken();
        let parameters: Vec<_> =
            ["u", "v"].iter().filter_map(|p| self.named(&[p], &taken)).collect();
        if periodic.iter().flat_map(|name| self.matches(name)).any(|c| parameters.contains(&c)) {
            return parameters;
        }
        let free = self.data_columns(&taken, if choice.values.is_empty() { 2 } else { 1 });
        if let Some(pair) = self.named_pair(&taken) {
            if let Some(clock) =
                self.clock_of_track(pair, &free).filter(|_| choice.values.is_empty())
            {
                return vec![clock];
            }
            let has_third = !choice.values.is_empty()
                || self.named(HEIGHTS, &taken).is_some()
                || !self.has_name(pair[0], &["x"]) && self.named(ERRORS, &taken).is_some()
                || free.iter().any(|column| !pair.contains(column) && !self.is_date(*column));
            return pair[..if has_third { 2 } else { 1 }].to_vec();
        }
        // A time that follows the columns of a surface only says when its points were taken.
        let surface = if choice.values.is_empty() { 3 } else { 2 };
        let is_early = |&time: &usize| {
            let place = if time == self.joined() { self.layout.date_parts[0] } else { time };
            self.measured(&free, time).iter().filter(|&&column| column < place).count() < surface
        };
        if let Some(time) = self.time_column(&free, &taken).filter(is_early) {
            return self.with_second_axis(time, &free, choice);
        }
        if let Some(first_value) = choice.values.iter().min() {
            let before: Vec<_> = free.iter().copied().filter(|c| c < first_value).collect();
            return if before.is_empty() { free } else { before }.into_iter().take(2).collect();
        }
        match free[..] {
            [first, second] => {
                // An x that follows a clock or a count is a position, and so the value.
                let [before, x] = [first, second].map(|column| &self.layout.columns[column].sample);
                let is_tracked =
                    is_counter(before) && !is_counter(x) || is_monotone(before) && !is_monotone(x);
                vec![if self.has_name(second, &["x"]) && !is_tracked { second } else { first }]
            }
            _ => free.into_iter().take(2).collect(),
        }
    }

    /// A count of frames or seconds in front of a `pair` of coordinates that have no value.
    fn clock_of_track(&self, pair: [usize; 2], free: &[usize]) -> Option<usize> {
        let &[clock, first, second] = free else { return None };
        let is_track = pair.contains(&first) && pair.contains(&second) && !self.is_date(clock);
        self.time_column(free, &[]).filter(|&own| own == clock && is_track)
    }

    /// Dates, or a column with the name of a curve's coordinate that only rises or falls.
    fn time_column(&self, free: &[usize], taken: &[usize]) -> Option<usize> {
        let parts = &self.layout.date_parts;
        let is_joined = !parts.is_empty() && !parts.iter().any(|part| taken.contains(part));
        let is_abscissa = |&column: &usize| {
            let numbers = &self.layout.columns[column].sample;
            self.has_name(column, ABSCISSAE)
                && !self.has_name(column, &["x"])
                && is_monotone(numbers)
        };
        let dates = free.iter().copied().find(|&column| self.is_date(column));
        dates.or(is_joined.then(|| self.joined())).or(free.first().copied().filter(is_abscissa))
    }

    /// Times that come again and again are one axis of a surface if the next column is the other, as
    /// the depths of profiles are.
    fn with_second_axis(&self, time: usize, free: &[usize], choice: &Choice) -> Vec<usize> {
        let others = self.measured(free, time);
        let repeats = |column: usize| {
            let numbers = self.layout.columns.get(column).map_or(&[][..], |column| &column.sample);
            2 * distinct(numbers) <= numbers.len() && numbers.len() > 1
        };
        let has_value = !choice.values.is_empty() || others.len() > 1;
        let second = others.first().copied().filter(|_| has_value && repeats(time));
        [time].into_iter().chain(second).collect()
    }

    /// The `free` columns that do not tell the `time` in some way.
    fn measured(&self, free: &[usize], time: usize) -> Vec<usize> {
        let columns = &self.layout.columns;
        let parts = if time == self.joined() { &self.layout.date_parts[..] } else { &[] };
        let is_decimal_year = |column: usize| {
            parts.first().is_some_and(|&years| {
                let mut pairs = columns[column].sample.iter().zip(&columns[years].sample);
                pairs.all(|(number, year)| number.floor() == *year)
            })
        };
        let is_time = |column: usize| {
            column == time
                || self.is_date(column)
                || parts.contains(&column)
                || is_decimal_year(column)
        };
        free.iter().copied().filter(|&column| !is_time(column)).collect()
    }

    /// Where the coordinate `is_chosen` too, both parts of a track are its values.
    pub(super) fn default_values(&self, choice: &Choice, is_chosen: bool) -> Vec<usize> {
        let taken = choice.taken();
        let is_parametric = choice.coordinates.iter().all(|&c| self.has_name(c, &["u", "v"]));
        let position: Vec<_> =
            ["x", "y", "z"].iter().map_while(|name| self.named(&[name], &taken)).collect();
        if is_parametric && position.len() > 1 {
            return position;
        }
        if let (Some(pair), &[only]) = (self.named_pair(&taken), &choice.coordinates[..])
            && self.clock_of_track(pair, &self.data_columns(&choice.ignored, 2)) == Some(only)
            && is_chosen
        {
            return pair.into();
        }
        let ordinate = self.named(&["y"], &taken).or(self.named(FLUXES, &taken));
        let ordinate = ordinate.filter(|_| choice.coordinates.len() == 1);
        let first = self.unused(choice).first().copied();
        ordinate.or(self.named(HEIGHTS, &taken)).or(first).into_iter().collect()
    }

    /// The columns of measurements that the `choice` leaves.
    pub(super) fn unused(&self, choice: &Choice) -> Vec<usize> {
        let free = self.data_columns(&choice.taken(), usize::from(choice.values.is_empty()));
        self.measured(&free, choice.coordinates.first().copied().unwrap_or(usize::MAX))
    }

    /// Offers a third coordinate where there are two on a map, a time, and a value beside those.
    pub(super) fn as_volume(&self, choice: &Choice) -> Option<String> {
        let pair = self.named_pair(&[]).filter(|pair| pair == &choice.coordinates[..])?;
        let free = self.data_columns(&[&pair[..], &choice.covariates].concat(), 2);
        let is_time = |&own: &usize| {
            self.is_date(own) || self.has_name(own, &["t", "time", "day", "month", "year", "hour"])
        };
        let time = free
            .iter()
            .copied()
            .find(is_time)
            .filter(|&own| distinct(&self.layout.columns[own].sample) > 1)?;
        let value = choice.values.iter().chain(&free).copied().find(|own| !is_time(own))?;
        Some(format!(
            "fitting {} over {} and {}; for {} over {} too, give --coords {},{},{} --values {}",
            self.name(choice.values[0]),
            self.name(pair[0]),
            self.name(pair[1]),
            self.name(value),
            self.name(time),
            pair[0] + 1,
            pair[1] + 1,
            time + 1,
            value + 1
        ))
    }

    /// Says what was taken where another reading is plausible, with flags for that one. They give
    /// columns by number, which any shell passes on.
    pub(super) fn other_reading(&self, choice: &Choice) -> Option<String> {
        let flag = |columns: &[usize]| {
            let one =
                |&k: &usize| if k == self.joined() { self.name(k) } else { (k + 1).to_string() };
            columns.iter().map(one).collect::<Vec<_>>().join(",")
        };
        let names = |columns: &[usize]| {
            columns.iter().map(|&column| self.name(column)).collect::<Vec<_>>().join(" and ")
        };
        let Choice { coordinates, values, .. } = choice;
        let is_conventional = self.named_pair(&[]).is_some_and(|pair| pair == coordinates[..]);
        if is_conventional && self.has_name(values[0], HEIGHTS) || values.len() > 1 {
            return None;
        }
        let label = self.layout.label.filter(|label| !choice.taken().contains(label));
        let label = label.filter(|&label| !self.is_named_label(label));
        let (what, coordinates_then, value) =
            match (self.unused(choice).first(), label, &coordinates[..]) {
                (_, Some(label), &[first, second]) => (
                    format!("{} as a coordinate, and no label", self.name(label)),
                    vec![label, first],
                    second,
                ),
                (Some(&other), ..) => (self.name(other), coordinates.clone(), other),
                (None, _, &[first, second]) if !is_conventional && self.layout.has_header => {
                    ("a curve".into(), vec![first], second)
                }
                (None, _, &[only]) if only != self.joined() => (
                    "a surface".into(),
                    vec![only, values[0]],
                    self.named(ERRORS, &choice.taken())?,
                ),
                _ => return None,
            };
        Some(format!(
            "fitting {} over {}; for {what}, give --coords {} --values {}",
            names(values),
            names(coordinates),
            flag(&coordinates_then),
            flag(&[value])
        ))
    }

    /// The numeric columns that are not `taken`, without labels and error bars if `needed` are left.
    pub(super) fn data_columns(&self, taken: &[usize], needed: usize) -> Vec<usize> {
        let columns = &self.layout.columns;
        let numeric = (0..columns.len()).filter(|&c| columns[c].kind.is_numeric());
        let mut free: Vec<_> = numeric.clone().filter(|c| !taken.contains(c)).collect();
        for column in numeric {
            if free.len() > needed && (self.is_label(column) || self.has_name(column, ERRORS)) {
                free.retain(|&other| other != column);
            }
        }
        free
    }

    /// Whether a column only names the rows: by its own name, or by its numbers.
    fn is_label(&self, index: usize) -> bool {
        let columns = &self.layout.columns;
        let column = &columns[index];
        if column.kind != Kind::Number || names::is_known(&column.name) {
            return false;
        }
        let numbers = &column.sample;
        // A filtered data frame keeps its old numbers, with gaps.
        let is_index = index == 0
            && self.layout.has_header
            && column.name.is_empty()
            && numbers.iter().all(|number| number.fract() == 0.0);
        // Beside dates, a logger counts its records, and an agency repeats its station's number.
        let steps_by =
            |step: f64| numbers.array_windows().all(|[a, b]| a.fract() == 0.0 && b - a == step);
        let is_counter = columns.iter().any(|column| column.kind == Kind::Date)
            && numbers.len() > 2
            && (steps_by(1.0) || steps_by(0.0) && numbers[0] != 0.0);
        self.is_named_label(index) || is_index || is_counter || self.layout.label == Some(index)
    }

    pub(super) fn is_named_label(&self, index: usize) -> bool {
        !self.layout.columns[index].name.is_empty() && self.has_name(index, ROW_NUMBERS)
    }

    pub(super) fn has_name(&self, column: usize, keys: &[&str]) -> bool {
        let name = self.layout.columns.get(column).map(|column| names::key(&column.name));
        name.is_some_and(|name| keys.contains(&name.as_str()))
    }

    /// The column with the earliest of these names. It counts even if it holds text, so that
    /// spoilt numbers give an error and not a fit of other columns.
    pub(super) fn named(&self, keys: &[&str], taken: &[usize]) -> Option<usize> {
        let free = (0..self.layout.columns.len()).filter(|column| !taken.contains(column));
        keys.iter().find_map(|key| free.clone().find(|&column| self.has_name(column, &[key])))
    }

    pub(super) fn named_pair(&self, taken: &[usize]) -> Option<[usize; 2]> {
        PAIRS.iter().find_map(|(x, y)| Some([self.named(x, taken)?, self.named(y, taken)?]))
    }
}

pub(super) fn is_monotone(numbers: &[f64]) -> bool {
    numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b)
}

/// Whether four steps in five go the same way, as when a few rows were added late.
pub(super) fn is_mostly_monotone(numbers: &[f64]) -> bool {
    let count =
        |goes: fn(&f64, &f64) -> bool| numbers.array_windows().filter(|[a, b]| goes(a, b)).count();
    let along = count(f64::lt).max(count(f64::gt));
    5 * (along + 1) >= 4 * numbers.len() && distinct(numbers) == numbers.len()
}

/// Whether they count in equal steps, apart from gaps.
fn is_counter(numbers: &[f64]) -> bool {
    let steps = Vec::from_iter(numbers.array_windows().map(|[a, b]| f64::from((b - a) as f32)));
    is_monotone(numbers) && 4 * distinct(&steps) <= steps.len()
}

pub(super) fn distinct(numbers: &[f64]) -> usize {
    numbers.iter().map(|number| number.to_bits()).collect::<std::collections::BTreeSet<_>>().len()
}
