//! Baselines and corrected signals as tables, rasters and figures.

use std::path::{Path, PathBuf};

use mewls::Side;
use mewls_apps::{Baseline, Peak};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::Baselines;
use crate::job::input::{Grid, Observations};
use crate::job::wording::{for_each_value, rounded};
use crate::job::{Failure, Part, Result, Summary};
use crate::output::Outputs;
use crate::plot::{self, Figure, Series};
use crate::raster::{Format, Raster};
use crate::table::{self, Row};

/// Those that are wanted.
#[derive(Clone, Debug, Default)]
pub struct Files {
    pub corrected: Option<PathBuf>,
    pub baseline: Option<PathBuf>,
    pub peaks: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    /// That of the figure.
    pub title: String,
}

impl Baselines {
    /// Stages these `files`.
    pub fn write(&self, files: &Files, outputs: &mut Outputs) -> Result<Summary> {
        let Self { input, parts, all, .. } = self;
        files.corrected.iter().try_for_each(|path| self.stage_corrected(path, outputs))?;
        files.baseline.iter().try_for_each(|path| self.stage_baseline(path, outputs))?;
        let peaks = files.peaks.as_ref().map(|path| self.stage_peaks(path, outputs)).transpose()?;
        let unit = if parts.axes[0].date { "s" } else { "" };
        let line = |one: &Baseline| {
            format!(
                "keeps features up to {}{unit} wide; noise {}",
                rounded(one.width, 3),
                rounded(one.noise, 4)
            )
        };
        let figures = |one: &Baseline, more: &[String]| json!({ "width": one.width, "noise": one.noise, "warnings": Vec::from_iter(one.warnings.iter().chain(more)) });
        let (mut json, text, note) = match &all[..] {
            [Ok(only)] if !parts.is_split => {
                (figures(only, &self.set_aside), line(only), format!("The baseline {}", line(only)))
            }
            _ => (
                json!({ "groups": parts.json(all, |_, one| figures(one, &[])), "warnings": self.set_aside }),
                parts.listing(all, line),
                format!("{} baselines", all.len()),
            ),
        };
        if let Some(path) = &files.plot {
            let figure = self.figure(&files.title, &note, peaks.as_deref().unwrap_or_default());
            outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
        }
        json["coords"] = Value::from_iter(parts.axes.iter().map(|axis| axis.name.as_str()));
        json["values"] = json!(input.names().values);
        let mut lines = vec![("Columns", input.names().to_string()), ("Baseline", text)];
        if let Some(count) = peaks.map(|each| each.concat().len()) {
            json["peaks"] = json!(count);
            lines.push(("Peaks", count.to_string()));
        }
        Ok(Summary { json, lines, warnings: parts.warnings(all, |one| one.warnings.clone()) })
    }

    /// Gives those of each part that did not fail.
    fn stage_peaks(&self, path: &Path, outputs: &mut Outputs) -> Result<Vec<Vec<Peak>>> {
        let Self { input, parts, .. } = self;
        if parts.axes.len() > 1 {
            return Err(Failure::usage(
                "--peaks: they are those of a series; for a series in each row, add --each",
            ));
        }
        let done = Vec::from_iter(parts.done(&self.all));
        let of_part = |(part, one): &(&Part, &Baseline)| {
            super::peaks(&parts.coordinates(part, input)[0], &one.corrected, &self.options)
        };
        let each: Vec<Vec<Peak>> = done.par_iter().map(of_part).collect();
        let rows = Vec::from_iter(
            done.iter()
                .zip(&each)
                .flat_map(|((part, _), own)| own.iter().map(move |peak| (*part, peak))),
        );
        let is_batch = parts.is_split || parts.list.len() > 1;
        let names = ["sample", "position", "height", "width", "area"].map(String::from);
        let fill = |index: usize, row: &mut Row| {
            let (part, peak) = rows[index];
            if is_batch {
                row.text(&part.sample);
            }
            row.place(peak.position, &parts.axes[0], true);
            [peak.height, peak.width, peak.area].into_iter().for_each(|number| row.number(number));
        };
        let format = table::Format::of("--peaks", path)?;
        outputs.stage(path, |out| {
            table::write_rows(out, format, &names[usize::from(!is_batch)..], rows.len(), fill)
        })?;
        Ok(each)
    }

    fn stage_corrected(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let baselines = self.joined(|one| &one.baseline);
        let corrected = self.joined(|one| &one.corrected);
        let values = &self.input.names().values;
        let names_table = table::Format::of("-o", path).is_ok();
        match &self.input {
            _ if let Some(spectrum) = self.spectrum(&corrected, path) => {
                Ok(spectrum.stage(Format::Fits, path, outputs)?)
            }
            Observations::Grid(_) if names_table && self.input.is_table() => {
                self.input.stage_replaced(("-o", path), outputs, |point, _| Some(corrected[point]))
            }
            Observations::Grid(grid) if !names_table => {
                let shown = self.as_picture(&baselines, grid.raster.white.map_or(0.0, f64::from));
                stage_raster(grid, corrected, shown, ("-o", path), outputs)
            }
            _ => {
                let added =
                    ["baseline", "corrected"].map(|word| for_each_value(word, values)).concat();
                self.input.stage_extended(("-o", path), outputs, &added, |point, row: &mut Row| {
                    let own = [&baselines, &corrected]
                        .map(|all| &all[point * values.len()..][..values.len()]);
                    own.into_iter().flatten().for_each(|&number| row.number(number));
                })
            }
        }
    }

    fn stage_baseline(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let baselines = self.joined(|one| &one.baseline);
        let file = ("--baseline", path);
        let width = self.input.names().values.len();
        match &self.input {
            _ if let Some(spectrum) = self.spectrum(&baselines, path) => {
                Ok(spectrum.stage(Format::Fits, path, outputs)?)
            }
            Observations::Grid(grid)
                if !self.input.is_table() || table::Format::of(file.0, path).is_err() =>
            {
                stage_raster(grid, baselines, |_, level| level, file, outputs)
            }
            _ => self.input.stage_replaced(file, outputs, |point, value| {
                Some(baselines[point * width + value])
            }),
        }
    }

    /// A FITS spectrum with these `values`, if the input is one and `path` names one.
    fn spectrum(&self, values: &[f64], path: &Path) -> Option<Raster> {
        let Observations::Points(points) = &self.input else { return None };
        let header = points
            .table()?
            .0
            .header
            .clone()
            .filter(|_| matches!(Format::of_grid("", path), Ok(Format::Fits)));
        Some(Raster { header: Some(header?), ..Raster::new([values.len(), 1], 1, values.to_vec()) })
    }

    /// One `layer` of all parts, indexed `[point][value]`.
    fn joined(&self, layer: fn(&Baseline) -> &Vec<f64>) -> Vec<f64> {
        let width = self.input.names().values.len();
        let mut numbers = vec![f64::NAN; self.input.count() * width];
        for (part, one) in self.parts.done(&self.all) {
            for (point, &number) in self.parts.points(part).zip(layer(one)) {
                numbers[point * width + part.values.start] = number;
            }
        }
        numbers
    }

    /// A picture has no fractions and nothing under 0. So paper becomes white, the sky black, and any
    /// other background its mean.
    fn as_picture(&self, baselines: &[f64], white: f64) -> impl Fn(usize, f64) -> f64 {
        let width = self.input.names().values.len();
        let level = |value: usize| {
            let known = baselines[value..].iter().step_by(width).filter(|level| level.is_finite());
            match (self.options.side, self.options.divide) {
                (Side::Below, _) => white,
                (Side::Above, false) => 0.0,
                _ => known.clone().sum::<f64>() / known.count() as f64,
            }
        };
        let levels: Vec<f64> = (0..width).map(level).collect();
        move |value, corrected| {
            if self.options.divide { levels[value] * corrected } else { levels[value] + corrected }
        }
    }

    fn figure(&self, title: &str, note: &str, peaks: &[Vec<Peak>]) -> Figure {
        let mut done = self.parts.done(&self.all).peekable();
        let observed = |part: &Part| -> Vec<f64> {
            self.parts
                .points(part)
                .map(|point| self.input.observed(point, part.values.start))
                .collect()
        };
        if let Some((part, one)) = done.next_if(|_| self.parts.axes.len() > 1) {
            let note = if self.all.len() > 1 {
                format!("{note}, of which this is {}", part.title)
            } else {
                note.to_owned()
            };
            let layers = [
                ("Data", &observed(part)[..]),
                ("Background", &one.baseline),
                ("Corrected", &one.corrected),
            ];
            // So that stars do not hide the sky.
            let clipped = 0.02;
            let places = self.input.places();
            return plot::layers([title, &note], &self.parts.axes, places, &layers, clipped);
        }
        let charts = |(k, (part, one)): (usize, (&Part, &Baseline))| {
            let tops = peaks
                .get(k)
                .into_iter()
                .flatten()
                .map(|peak| [peak.position, peak.height + f64::from(self.options.divide)]);
            let x = self.parts.coordinates(part, &self.input).swap_remove(0);
            let rows = observed(part)
                .into_iter()
                .enumerate()
                .map(|(k, y)| [x[k], y, one.baseline[k], one.corrected[k]]);
            let name = if self.all.len() > 1 { &part.title[..] } else { "" };
            let value = &self.input.names().values[part.values.start];
            Series { name, axis: &self.parts.axes[0], value }
                .corrected(rows.collect(), tops.collect())
        };
        plot::baselines(
            title,
            note,
            &done.take(plot::MOST_BASELINES).enumerate().map(charts).collect::<Vec<_>>(),
        )
    }
}

/// The numbers themselves, or in a picture's format what `shown` makes of each value's.
fn stage_raster(
    grid: &Grid,
    numbers: Vec<f64>,
    shown: impl Fn(usize, f64) -> f64,
    (flag, path): (&str, &Path),
    outputs: &mut Outputs,
) -> Result<()> {
    let format = Format::of_any(flag, path)?;
    if format.is_grid() {
        return Ok(grid.derived(grid.bands.len(), numbers).stage(format, path, outputs)?);
    }
    let mut picture = grid.raster.clone();
    for (pixel, numbers) in
        picture.samples.chunks_mut(picture.bands).zip(numbers.chunks(grid.bands.len()))
    {
        for (value, &band) in grid.bands.iter().enumerate() {
            pixel[band] = shown(value, numbers[value]);
        }
    }
    Ok(picture.stage(format, path, outputs)?)
}
