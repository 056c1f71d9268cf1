//! Tables that are grids: a matrix of values, with or without labels along its edges.

use super::Table;
use super::evidence::{distinct, is_monotone, is_mostly_monotone};
use super::layout::Kind;
use super::names::ABSCISSAE;
use super::number;

/// The fewest columns of a matrix, and of one whose labels show what it is.
const FEWEST: usize = 16;
pub(super) const FEWEST_LABELLED: usize = 4;

/// Where a grid lies in a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    /// The columns of values.
    pub columns: Vec<usize>,
    /// The position of each of those, where their names give it.
    pub positions: Option<Vec<f64>>,
    /// Whether the first column has the positions of the rows, as in a pivot table.
    pub is_pivot: bool,
}

impl Table {
    /// The grid, if the columns are many and unnamed or merely numbered, or if it is a pivot table.
    /// If it is `known` to be a grid, any names and any count will do.
    pub fn matrix(&self, known: bool) -> Option<Matrix> {
        let all = &self.layout.columns;
        if let Some(positions) = self.pivot_positions() {
            return Some(Matrix {
                columns: (1..all.len()).collect(),
                positions: Some(positions),
                is_pivot: true,
            });
        }
        let mut data = self.data_columns(&[], 1);
        // Without a header, a first column that rises is as likely a slope as a label.
        let counts = |&k: &usize| matches!(all[k].sample[..], [0.0, 1.0, ..] | [1.0, 2.0, ..]);
        data.extend(self.layout.label.filter(|label| !self.layout.has_header && !counts(label)));
        let [first, last] = [*data.iter().min()?, *data.iter().max()?];
        let columns: Vec<usize> =
            (first..=last).filter(|&k| data.contains(&k) || all[k].kind == Kind::Empty).collect();
        let stem = |&k: &usize| all[k].name.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_numbered = columns.iter().all(|k| stem(k) == stem(&last));
        let is_grid = known || is_numbered && columns.len() >= FEWEST;
        is_grid.then_some(Matrix { columns, positions: None, is_pivot: false })
    }

    /// The numbered columns that make each row a series, unless a coordinate runs down the table.
    pub fn series_in_rows(&self) -> Option<Matrix> {
        let all = &self.layout.columns;
        let data = self.data_columns(&[], 1);
        let first = *data.first()?;
        if self.is_date(first) || self.has_name(first, ABSCISSAE) && is_monotone(&all[first].sample)
        {
            return None;
        }
        let label = |k: usize| {
            let name = &all[k].name;
            let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
            Some((stem, name[stem.len()..].parse::<f64>().ok()?))
        };
        let is_alike =
            |&a: &usize, &b: &usize| label(a).zip(label(b)).is_some_and(|(a, b)| a.0 == b.0);
        let run = data.chunk_by(is_alike).find(|run| run.len() >= FEWEST);
        // Numbered samples follow their coordinate, where the readings of one sample come first.
        let run = run.filter(|run| run[0] == first || !is_monotone(&all[first].sample));
        let of_run = |run: &[usize]| {
            let positions: Vec<f64> = run.iter().filter_map(|&k| Some(label(k)?.1)).collect();
            is_monotone(&positions).then(|| Matrix {
                columns: run.to_vec(),
                positions: Some(positions),
                is_pivot: false,
            })
        };
        run.and_then(of_run).or_else(|| self.matrix(false))
    }

    fn pivot_positions(&self) -> Option<Vec<f64>> {
        let (first, rest) = self.layout.columns.split_first()?;
        let positions = rest.iter().map(|column| number::parse(&column.name, column.decimal));
        let positions: Vec<f64> = positions.collect::<Option<_>>()?;
        // pandas numbers the columns of any frame without names.
        let is_counted = positions.iter().zip(0..).all(|(&position, k)| position == f64::from(k));
        let is_corner = first.name.is_empty() || first.name.contains(['/', '\\']);
        let is_pivot = rest.len() >= FEWEST_LABELLED
            && !(is_counted && first.name.is_empty())
            && first.kind == Kind::Number
            && is_mostly_monotone(&positions)
            && (is_mostly_monotone(&first.sample)
                || is_corner && distinct(&first.sample) == first.sample.len());
        is_pivot.then_some(positions)
    }
}
