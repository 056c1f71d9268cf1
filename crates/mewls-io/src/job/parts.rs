//! One input cut into parts that are each treated alone: its groups, its value columns or its rows.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use serde_json::{Value, json};

use super::input::{Input, Observations, Reading};
use super::{Audience, Failure, Result};
use crate::Array;
use crate::model::Coordinate;
use crate::table::{Groups, Request};

/// More parts than this are counted, and only `--json` lists them.
const MOST_LISTED: usize = 20;
const MOST_WARNINGS: usize = 8;

/// How to cut an input. Without either there is one part.
#[derive(Clone, Debug, Default)]
pub struct Split {
    /// The column of the labels.
    pub by: Option<String>,
    /// Each value column, or each row of a grid.
    pub each: bool,
}

#[derive(Clone)]
pub struct Parts {
    /// Whether a cut was asked for, even if it gave one part.
    pub is_split: bool,
    pub list: Vec<Part>,
    /// The coordinates of each. A row has one less than its grid.
    pub axes: Vec<Coordinate>,
    /// The points, group by group, unless they are in order.
    order: Option<Vec<usize>>,
}

#[derive(Clone)]
pub struct Part {
    /// As the data has it, and with what it labels.
    pub label: String,
    pub title: String,
    /// The name that a table gives its row, or else its label.
    pub sample: String,
    pub values: Range<usize>,
    run: Range<usize>,
}

impl Split {
    /// As [`Input::choose`].
    pub fn choose(
        &self,
        input: Input,
        request: Request,
        reading: &Reading,
        audience: &dyn Audience,
    ) -> Result<(Observations, Parts)> {
        let groups = match (&self.by, &input) {
            (Some(by), Input::Table(table)) => Some(table.groups(by)?),
            (Some(_), _) => {
                return Err(Failure::usage(
                    "--by: only a table has labels; --each takes the rows of a grid",
                ));
            }
            (None, _) => None,
        };
        let request = Request {
            ignored: groups.as_ref().map_or(&[], |groups| &groups.constant),
            prefers_curve: request.prefers_curve || self.each,
            takes_all: self.each,
            ..request
        };
        let input = input.choose(&request, reading, audience)?;
        let names = input.names();
        let part = |label: String, title: String, run| Part {
            sample: label.clone(),
            label,
            title,
            run,
            values: 0..names.values.len(),
        };
        let mut parts = Parts {
            is_split: self.each || groups.is_some(),
            list: Vec::new(),
            ..Parts::whole(&input)
        };
        match (&input, groups) {
            (Observations::Grid(_), Some(_)) => {
                return Err(Failure::usage(
                    "--by: the table is a matrix; use --each for its rows, or name --coords",
                ));
            }
            (_, Some(Groups { by, members, .. })) => {
                let order = parts.order.insert(Vec::new());
                for (label, rows) in members {
                    let title = format!("{by} {label}");
                    parts.list.push(part(label, title, order.len()..order.len() + rows.len()));
                    order.extend(rows);
                }
            }
            (Observations::Grid(grid), None) if self.each => {
                let [width, height] = grid.raster.size;
                let row =
                    |k: usize| part(k.to_string(), format!("row {k}"), (k - 1) * width..k * width);
                parts.list.extend((1..=height).map(row));
                parts.axes.truncate(1);
            }
            (_, None) => parts.list = Parts::whole(&input).list,
        }
        if self.each && matches!(input, Observations::Points(_)) {
            parts.split_values(&names.values);
        }
        Ok((input, parts))
    }
}

impl Parts {
    /// One part with everything.
    pub fn whole(input: &Observations) -> Self {
        Self { is_split: false, ..Self::of_runs(input, vec![String::new()]) }
    }

    /// A part of equal length for each of these `labels`, one after another.
    pub fn of_runs(input: &Observations, labels: Vec<String>) -> Self {
        let names = input.names();
        let length = input.count() / labels.len();
        let part = |(k, label): (usize, String)| Part {
            title: label.clone(),
            sample: label.clone(),
            label,
            values: 0..names.values.len(),
            run: k * length..(k + 1) * length,
        };
        let list = labels.into_iter().enumerate().map(part).collect();
        Self { is_split: true, list, axes: names.coordinates.clone(), order: None }
    }

    /// Makes a part of each value of each part.
    pub(crate) fn split_values(&mut self, names: &[String]) {
        let split = |part: &Part, value: usize| {
            let named = |own: &str| match part.values.len() {
                1 if !own.is_empty() => own.to_owned(),
                _ => format!("{own} {}", names[value]).trim_start().to_owned(),
            };
            Part {
                label: named(&part.label),
                title: named(&part.title),
                sample: named(&part.sample),
                run: part.run.clone(),
                values: value..value + 1,
            }
        };
        self.list = self
            .list
            .iter()
            .flat_map(|part| part.values.clone().map(|value| split(part, value)))
            .collect();
    }

    pub fn points(&self, part: &Part) -> impl Iterator<Item = usize> + Clone {
        part.run.clone().map(|k| self.order.as_ref().map_or(k, |order| order[k]))
    }

    pub fn coordinates(&self, part: &Part, input: &Observations) -> Vec<Array> {
        (0..self.axes.len())
            .map(|axis| {
                self.points(part).map(|point| input.places().coordinate(point, axis)).collect()
            })
            .collect()
    }

    /// The parts that did not fail, with their results.
    pub fn done<'a, T>(
        &'a self,
        results: &'a [Result<T>],
    ) -> impl Iterator<Item = (&'a Part, &'a T)> {
        self.list
            .iter()
            .zip(results)
            .filter_map(|(part, result)| Some((part, result.as_ref().ok()?)))
    }

    /// Each part's name, with the keys of its `object` or with an `error`.
    pub(crate) fn json<T>(
        &self,
        results: &[Result<T>],
        object: impl Fn(&Part, &T) -> Value,
    ) -> Value {
        let entry = |(part, result): (&Part, &Result<T>)| {
            let own = result.as_ref().map_or_else(
                |failure| json!({ "error": failure.message }),
                |found| object(part, found),
            );
            let keys = own
                .as_object()
                .into_iter()
                .flatten()
                .map(|(key, value)| (key.clone(), value.clone()));
            Value::Object(
                [("name".to_owned(), json!(part.label))].into_iter().chain(keys).collect(),
            )
        };
        self.list.iter().zip(results).map(entry).collect()
    }

    /// How many there are, and for the first ones their `line`.
    pub(crate) fn listing<T>(&self, results: &[Result<T>], line: impl Fn(&T) -> String) -> String {
        let failed = results.iter().filter(|result| result.is_err()).count();
        let head = format!("{}, of which {failed} failed", results.len());
        let entry = |(part, result): (&Part, &Result<T>)| {
            let title = part.title.replace(char::is_control, " ");
            format!("{title}: {}", result.as_ref().map_or_else(|_| "FAILED".into(), &line))
        };
        let entries = self.list.iter().zip(results).take(MOST_LISTED).map(entry);
        let rest = (results.len() > MOST_LISTED)
            .then(|| format!("and {} more, which --json lists", results.len() - MOST_LISTED));
        [head].into_iter().chain(entries).chain(rest).collect::<Vec<_>>().join("\n")
    }

    /// The failures, and then the `warnings` about the other parts.
    pub(crate) fn warnings<T>(
        &self,
        results: &[Result<T>],
        warnings: impl Fn(&T) -> Vec<String>,
    ) -> Vec<String> {
        let named = |part: &Part, text: &str| {
            if results.len() > 1 { format!("{}: {text}", part.title) } else { text.to_owned() }
        };
        let failures = self.list.iter().zip(results).filter_map(|(part, result)| {
            Some(named(
                part,
                &format!("failed, and has no results: {}", result.as_ref().err()?.message),
            ))
        });
        let warnings = self.done(results).flat_map(|(part, found)| {
            warnings(found).into_iter().map(move |warning| named(part, &warning))
        });
        let mut texts = Vec::from_iter(failures.chain(warnings));
        if self.is_split && texts.len() > MOST_WARNINGS {
            let count = texts.drain(MOST_WARNINGS..).count();
            texts.push(format!("there are {count} more warnings, which --json lists"));
        }
        texts
    }
}

/// Does the `job` for each of `count` numbers in parallel, and tells it the share that is done. It fails only if all do.
pub(super) fn each<T: Send>(
    count: usize,
    audience: &dyn Audience,
    job: impl Fn(usize, f64) -> Result<T> + Sync,
) -> Result<Vec<Result<T>>> {
    let done = AtomicUsize::new(0);
    let counted = |k: usize| {
        let share = done.fetch_add(1, Relaxed) as f64 / count as f64;
        if audience.reach(share).is_break() {
            Err(mewls::Error::Cancelled.into())
        } else {
            job(k, share)
        }
    };
    let results: Vec<Result<T>> = (0..count).into_par_iter().map(counted).collect();
    match results.first() {
        Some(Err(failure)) if results.iter().all(Result::is_err) => Err(failure.clone()),
        _ => Ok(results),
    }
}
