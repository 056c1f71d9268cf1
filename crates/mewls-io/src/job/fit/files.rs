//! The files that fits can give, and their summary.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Fits, events, summary};
use crate::job::input::Observations;
use crate::job::{Audience, Failure, Parts, Result, Summary};
use crate::output::{self, Outputs, is_standard_stream};
use crate::plot::{self, Places};
use crate::raster::{Cube, Format};
use crate::{Array, report, table};

/// Those that are wanted.
#[derive(Clone, Debug, Default)]
pub struct Files {
    pub model: Option<PathBuf>,
    pub points: Option<PathBuf>,
    pub events: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub weight_map: Option<PathBuf>,
    pub residual_map: Option<PathBuf>,
    pub repaired: Option<PathBuf>,
    /// That of the figures.
    pub title: String,
    /// The call that the report quotes.
    pub command: String,
}

impl Files {
    /// Each with its flag.
    pub fn all(&self) -> [(&'static str, &Option<PathBuf>); 8] {
        [
            ("-o", &self.model),
            ("--events", &self.events),
            ("--plot", &self.plot),
            ("--report", &self.report),
            ("--points", &self.points),
            ("--weight-map", &self.weight_map),
            ("--residual-map", &self.residual_map),
            ("--repaired", &self.repaired),
        ]
    }

    /// Refuses an extension that suits no input.
    pub fn check_names(&self) -> Result<()> {
        self.model
            .as_ref()
            .map(|path| output::format_of("-o", path, &[("json", ())]))
            .transpose()?;
        self.report
            .as_ref()
            .map(|path| output::format_of("--report", path, &[("html", ()), ("htm", ())]))
            .transpose()?;
        self.plot.as_ref().map(|path| plot::Format::of("--plot", path)).transpose()?;
        self.events.as_ref().map(|path| table::Format::of("--events", path)).transpose()?;
        Ok(())
    }

    /// Refuses, before the work, a file that does not suit the `input`, which may be a surface in space.
    pub fn check(&self, input: &Observations, parts: &Parts, is_shape: bool) -> Result<()> {
        let refusal = if self.report.is_some() && parts.is_split {
            "--report: it shows one fit; for many use --plot"
        } else if self.report.is_some() && parts.axes.len() == 3 {
            "--report: it shows curves and surfaces; for three coordinates use --plot"
        } else if parts.is_split
            && self.plot.is_some()
            && parts.axes.len() + input.covariates().len() > 1
        {
            "--plot: many fits are drawn only if they are curves with no covariates; leave it out"
        } else if parts.is_split && self.model.as_deref().is_some_and(is_standard_stream) {
            "-o: each fit has a model file of its own; give a name such as model.json"
        } else {
            let marks = self
                .all()
                .into_iter()
                .skip(4)
                .filter_map(|(flag, path)| Some((flag, path.as_deref()?)));
            return marks
                .into_iter()
                .try_for_each(|(flag, path)| check_marks(flag, path, input, is_shape));
        };
        Err(Failure::usage(refusal))
    }
}

fn check_marks(flag: &str, path: &Path, input: &Observations, is_shape: bool) -> Result<()> {
    match input {
        _ if input.cube().is_some() && (flag != "--points" || Format::names_grid(path)) => {
            _ = Cube::format_of(flag, path)?
        }
        _ if is_repaired_table(flag, path, input) && !is_shape => {
            _ = table::Format::of(flag, path)?
        }
        Observations::Points(points) if flag == "--points" => points.check_output(flag, path)?,
        Observations::Points(_) => {
            let kinds =
                if flag == "--repaired" { "a grid, or a table of heights," } else { "a grid" };
            return Err(Failure::usage(format!("{flag} needs {kinds} as the input; use --points")));
        }
        Observations::Grid(_) if flag == "--points" && !Format::names_grid(path) => {
            _ = table::Format::of(flag, path)?
        }
        Observations::Grid(_) => _ = format_of(flag, path)?,
    }
    Ok(())
}

pub(super) fn is_repaired_table(flag: &str, path: &Path, input: &Observations) -> bool {
    let names_table =
        matches!(input, Observations::Points(_)) || table::Format::of(flag, path).is_ok();
    flag == "--repaired" && input.is_table() && names_table
}

/// Weights and a repaired picture can be pictures too.
pub(super) fn format_of(flag: &str, path: &Path) -> Result<Format> {
    let may_be_picture = ["--weight-map", "--repaired"].contains(&flag);
    Ok(if may_be_picture { Format::of_any(flag, path) } else { Format::of_grid(flag, path) }?)
}

impl Fits {
    /// Stages these `files`.
    pub fn write(
        &self,
        files: &Files,
        outputs: &mut Outputs,
        audience: &dyn Audience,
    ) -> Result<Summary> {
        files.check(&self.input, &self.parts, self.fitting.shape.is_some())?;
        self.marks(files.points.is_some())?.stage(files, outputs)?;
        if let Some(path) = &files.events {
            let done = self
                .done()
                .map(|(part, fit)| (self.parts.is_split.then_some(&part.label[..]), fit));
            events::stage(path, outputs, &self.names.coordinates, &Vec::from_iter(done))?;
        }
        let (part, fit) = self.first();
        let object = |part: &_, fit: &_| summary::json(&self.names(part), fit, self.warnings(fit));
        let (json, lines) = match self.parts.is_split {
            true => (
                json!({ "groups": self.parts.json(&self.all, object), "warnings": self.set_aside }),
                self.listing(),
            ),
            false => (object(part, fit), summary::lines(&self.fitting.options, &self.names, fit)),
        };
        let mut summary = Summary {
            json,
            lines,
            warnings: self.parts.warnings(&self.all, |fit| self.advice(fit)),
        };
        if let Some(path) = &files.model {
            summary.lines.extend(self.stage_models(path, outputs)?.map(|names| ("Models", names)));
        }
        if let Some(path) = &files.repaired {
            let repaired = self.repair(audience, |repair| repair.stage(path, outputs, audience))?;
            summary.lines.push(("Repaired", repaired.lines()));
            summary.json["repaired"] = repaired.json();
        }
        if let Some(path) = files.plot.as_ref().filter(|_| self.parts.is_split) {
            outputs.stage_bytes(
                path,
                &self.curves(&files.title)?.encode(plot::Format::of("--plot", path)?)?,
            )?;
        } else if files.plot.is_some() || files.report.is_some() {
            self.at_places(part, |places| match places {
                Places::Lattice(axes) => {
                    let column = |axis| {
                        (0..fit.weights.len()).map(|point| places.coordinate(point, axis)).collect()
                    };
                    let columns: Vec<Array> = (0..axes.len()).map(column).collect();
                    self.draw(files, Places::Scattered(&columns), &summary, outputs)
                }
                _ => self.draw(files, places, &summary, outputs),
            })?;
        }
        Ok(summary)
    }

    /// Stages the plot and the report of the only fit.
    fn draw(
        &self,
        files: &Files,
        places: Places,
        summary: &Summary,
        outputs: &mut Outputs,
    ) -> Result<()> {
        let (part, fit) = self.first();
        let mut model = self.model(part, fit)?.with_plain_names();
        model.footprint = model.is_trimmed.then(|| self.footprint(part, fit));
        let is_adjusted = !model.covariates().is_empty();
        let adjusted =
            is_adjusted.then(|| plot::without_effects(&model, fit, places)).transpose()?;
        let (shown_model, shown) =
            adjusted.as_ref().map_or((&model, fit), |(model, fit)| (model, fit));
        if let Some(path) = &files.plot {
            let mut figure = plot::fit(&files.title, shown_model, shown, places)?;
            if is_adjusted {
                figure = plot::with_effects(figure, &model, fit, self.input.covariates())?;
            }
            outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
        }
        if let Some(path) = &files.report {
            let page = report::Page {
                title: &files.title,
                summary: &summary.lines,
                command: &files.command,
            };
            outputs
                .stage_bytes(path, report::html(page, shown_model, shown, places)?.as_bytes())?;
        }
        Ok(())
    }
}
