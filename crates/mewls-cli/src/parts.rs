//! One input cut into parts that are each treated alone: its groups, its value columns or its rows.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mewls_io::model::Coordinate;
use mewls_io::table::{Groups, Request};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::input::{Input, Observations};
use crate::terminal::{self, Progress};
use crate::{Failure, Result};

/// More parts than this are counted, and only `--json` lists them.
const MOST_LISTED: usize = 20;
const MOST_WARNINGS: usize = 8;

// The flags of any command that can treat parts of its input alone.
#[derive(Debug, clap::Args)]
#[group(id = "parts", multiple = false)]
pub(crate) struct PartArgs {
    /// Treat the rows with each label of this column alone
    #[arg(long, value_name = "COLUMN", help_heading = "Many at once")]
    by: Option<String>,

    /// Treat each value column alone, or each row of a matrix or a scan
    #[arg(long, help_heading = "Many at once")]
    each: bool,
}

#[derive(Clone)]
pub(crate) struct Parts {
    pub(crate) list: Vec<Part>,
    /// The coordinates of each. A row has one less than its grid.
    pub(crate) axes: Vec<Coordinate>,
    /// The points, group by group, unless they are in order.
    order: Option<Vec<usize>>,
}

#[derive(Clone)]
pub(crate) struct Part {
    /// As the data has it, and with what it labels.
    pub(crate) label: String,
    pub(crate) title: String,
    pub(crate) values: Range<usize>,
    run: Range<usize>,
}

impl PartArgs {
    pub(crate) fn is_given(&self) -> bool {
        self.by.is_some() || self.each
    }

    /// As [`Input::choose`]. Without a flag there is one part.
    pub(crate) fn choose(
        &self,
        input: Input,
        request: Request,
        classes: &[u8],
        is_matrix: bool,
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
        let input = input.choose(&request, classes, is_matrix)?;
        let names = input.names();
        let part = |label: String, title: String, run| Part {
            label,
            title,
            run,
            values: 0..names.values.len(),
        };
        let mut parts = Parts { list: Vec::new(), axes: names.coordinates.clone(), order: None };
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
            (_, None) => parts.list.push(part(String::new(), String::new(), 0..input.count())),
        }
        if self.each && matches!(input, Observations::Points(_)) {
            parts.split_values(&names.values);
        }
        Ok((input, parts))
    }
}

impl Parts {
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

    pub(crate) fn points(&self, part: &Part) -> impl Iterator<Item = usize> + Clone {
        part.run.clone().map(|k| self.order.as_ref().map_or(k, |order| order[k]))
    }

    pub(crate) fn coordinates(&self, part: &Part, input: &Observations) -> Vec<Vec<f64>> {
        (0..self.axes.len())
            .map(|axis| self.points(part).map(|point| input.coordinate(point, axis)).collect())
            .collect()
    }

    /// Does the `job` on each part, in parallel. It fails only if all do.
    pub(crate) fn run<T: Send>(
        &self,
        job: impl Fn(&Part) -> Result<T> + Sync,
    ) -> Result<Vec<Result<T>>> {
        let bar = Progress::start();
        let done = AtomicUsize::new(0);
        let counted = |part| {
            let result = job(part);
            bar.show((done.fetch_add(1, Relaxed) + 1) as f64 / self.list.len() as f64, String::new);
            result
        };
        let results: Vec<Result<T>> = self.list.par_iter().map(counted).collect();
        match results.first() {
            Some(Err(failure)) if results.iter().all(Result::is_err) => Err(failure.clone()),
            _ => Ok(results),
        }
    }

    /// The parts that did not fail, with their results.
    pub(crate) fn done<'a, T>(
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
                |failure| json!({ "error": failure.message() }),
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

    /// Tells the failures, and then the `warnings` about the other parts.
    pub(crate) fn warn<T>(&self, results: &[Result<T>], warnings: impl Fn(&T) -> Vec<String>) {
        let named = |part: &Part, text: &str| {
            if results.len() > 1 { format!("{}: {text}", part.title) } else { text.to_owned() }
        };
        let failures = self.list.iter().zip(results).filter_map(|(part, result)| {
            Some(named(
                part,
                &format!("failed, and has no results: {}", result.as_ref().err()?.message()),
            ))
        });
        let warnings = self.done(results).flat_map(|(part, found)| {
            warnings(found).into_iter().map(move |warning| named(part, &warning))
        });
        let mut texts = failures.chain(warnings);
        texts.by_ref().take(MOST_WARNINGS).for_each(|text| terminal::say("warning", &text));
        match texts.count() {
            0 => {}
            count => terminal::say(
                "warning",
                &format!("there are {count} more warnings, which --json lists"),
            ),
        }
    }
}
