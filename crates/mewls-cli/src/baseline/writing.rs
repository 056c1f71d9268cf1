//! Baselines and corrected signals as tables, rasters and figures.

use std::path::Path;

use mewls::Side;
use mewls_apps::{Baseline, BaselineOptions};
use mewls_io::output::Outputs;
use mewls_io::plot::{self, Figure, Series};
use mewls_io::raster::Format;
use mewls_io::table::{self, Row};

use crate::Result;
use crate::input::{Grid, Observations};
use crate::parts::{Part, Parts};
use crate::results::for_each_value;

/// The baseline of each part, which has one value.
pub(super) struct Found<'a> {
    pub(super) input: &'a Observations,
    pub(super) parts: &'a Parts,
    pub(super) all: &'a [Result<Baseline>],
    pub(super) options: &'a BaselineOptions,
}

impl Found<'_> {
    pub(super) fn stage_corrected(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let baselines = self.joined(|one| &one.baseline);
        let corrected = self.joined(|one| &one.corrected);
        let values = &self.input.names().values;
        let names_table = table::Format::of("-o", path).is_ok();
        match self.input {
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

    pub(super) fn stage_baseline(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let baselines = self.joined(|one| &one.baseline);
        let file = ("--baseline", path);
        let width = self.input.names().values.len();
        match self.input {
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

    /// One `layer` of all parts, indexed `[point][value]`.
    fn joined(&self, layer: fn(&Baseline) -> &Vec<f64>) -> Vec<f64> {
        let width = self.input.names().values.len();
        let mut numbers = vec![f64::NAN; self.input.count() * width];
        for (part, one) in self.parts.done(self.all) {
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

    pub(super) fn figure(&self, title: &str, note: &str) -> Figure {
        let mut done = self.parts.done(self.all).peekable();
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
            let layers = [&observed(part)[..], &one.baseline, &one.corrected];
            return plot::background([title, &note], &self.parts.axes, self.input.places(), layers);
        }
        let charts = |(part, one): (&Part, &Baseline)| {
            let x = self.parts.coordinates(part, self.input).swap_remove(0);
            let rows = observed(part)
                .into_iter()
                .enumerate()
                .map(|(k, y)| [x[k], y, one.baseline[k], one.corrected[k]]);
            let name = if self.all.len() > 1 { &part.title[..] } else { "" };
            let value = &self.input.names().values[part.values.start];
            Series { name, axis: &self.parts.axes[0], value }.corrected(rows.collect())
        };
        plot::baselines(
            title,
            note,
            &done.take(plot::MOST_BASELINES).map(charts).collect::<Vec<_>>(),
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
