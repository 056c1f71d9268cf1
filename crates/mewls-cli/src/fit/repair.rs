//! `--repaired`: the input with its outliers and holes replaced by the fit, and an account of that.

use std::path::Path;

use mewls_io::output::Outputs;
use mewls_io::raster::{Format, Raster};
use mewls_io::table::{Digits, date};
use serde_json::{Value, json};

use super::marks::{Marks, format_of, is_repaired_table};
use crate::Result;
use crate::fill::fill_bands;
use crate::input::{Grid, Observations};
use crate::parts::Parts;
use crate::results::{stage_cube, widened_range};
use crate::terminal::rounded;

/// What a repair has changed, in cells.
#[derive(Default)]
pub(super) struct Repaired {
    replaced: usize,
    filled: usize,
    blank: usize,
    /// On a curve, the most new values in a row, and where they start and end.
    longest: Option<(usize, [f64; 2])>,
    is_dated: bool,
}

struct Repair<'a> {
    marks: &'a Marks<'a>,
    /// For each value. Far from data a slope runs on to impossible ones.
    ranges: Vec<[f64; 2]>,
    /// For each cell of a cube's layer, whether it was ever measured. The others stay blank.
    measured: Option<Vec<bool>>,
}

pub(super) fn stage(
    marks: &Marks,
    parts: &Parts,
    path: &Path,
    outputs: &mut Outputs,
) -> Result<Repaired> {
    const FLAG: &str = "--repaired";
    let input = marks.input;
    let range_of = |value: usize| {
        let good = (0..input.count()).filter(|&point| marks.is_good(point, value));
        widened_range(good.map(|point| input.observed(point, value)))
    };
    let samples = || Vec::from_iter((0..input.count()).map(|point| input.observed(point, 0)));
    let measured = input.cube().map(|cube| cube.ever_measured(&samples()));
    let repair =
        Repair { marks, ranges: (0..marks.values.len()).map(range_of).collect(), measured };
    match input {
        _ if let Some(cube) = input.cube() => {
            let sample = |point, _| repair.value(point, 0).unwrap_or(input.observed(point, 0));
            stage_cube(cube, (FLAG, path), marks.values, outputs, sample)?;
        }
        Observations::Grid(grid) if !is_repaired_table(FLAG, path, input) => {
            let format = format_of(FLAG, path)?;
            repair.raster(grid, format)?.stage(format, path, outputs)?;
        }
        _ => {
            let of_value = |value| Digits::of(input.count(), |point| input.observed(point, value));
            let digits: Vec<Digits> = (0..marks.values.len()).map(of_value).collect();
            let new = |point, value: usize| Some(digits[value].round(repair.value(point, value)?));
            input.stage_replaced((FLAG, path), outputs, new)?;
        }
    }
    Ok(repair.account(parts))
}

impl Repair<'_> {
    /// For a value of a point, the fit if it is an outlier or missing. That is NaN in a long hole.
    fn value(&self, point: usize, value: usize) -> Option<f64> {
        let Marks { input, fitted, values, .. } = self.marks;
        let is_bad =
            self.marks.is_outlier(point, value) || !input.observed(point, value).is_finite();
        let [low, high] = self.ranges[value];
        let is_blank = self.measured.as_ref().is_some_and(|cells| !cells[point % cells.len()]);
        is_bad.then(|| {
            if is_blank { f64::NAN } else { fitted[point * values.len() + value].clamp(low, high) }
        })
    }

    /// Inner holes are filled from their rims, which the fit may miss.
    fn raster(&self, grid: &Grid, format: Format) -> Result<Raster> {
        let mut raster = grid.raster.clone();
        // Whole numbers on a map are measurements, unless they are the colours of a photograph.
        let is_photograph = raster.colours() == 3 && format == Format::Tiff;
        raster.white.take_if(|_| grid.raster.placement.is_some() && !is_photograph);
        let put = |raster: &mut Raster, is_due: fn(f64, f64) -> bool| {
            for (point, pixel) in raster.samples.chunks_mut(raster.bands).enumerate() {
                for (value, &band) in grid.bands.iter().enumerate() {
                    let new = self.value(point, value).filter(|&new| is_due(pixel[band], new));
                    pixel[band] = new.unwrap_or(pixel[band]);
                }
            }
        };
        put(&mut raster, |old, _| old.is_finite());
        fill_bands(&mut raster, &grid.bands, &Default::default())?;
        put(&mut raster, |old, new| !old.is_finite() || new.is_nan());
        Ok(raster)
    }

    fn account(&self, parts: &Parts) -> Repaired {
        let input = self.marks.input;
        let mut account = Repaired { is_dated: parts.axes[0].date, ..Repaired::default() };
        for (part, value) in
            parts.list.iter().flat_map(|part| part.values.clone().map(move |k| (part, k)))
        {
            let mut places: Vec<(f64, bool)> = Vec::new();
            for point in parts.points(part) {
                let new = self.value(point, value);
                match new {
                    Some(new) if new.is_nan() => account.blank += 1,
                    Some(_) if input.observed(point, value).is_finite() => account.replaced += 1,
                    Some(_) => account.filled += 1,
                    None => {}
                }
                if parts.axes.len() == 1 {
                    places
                        .push((input.places().position(point)[0], new.is_some_and(f64::is_finite)));
                }
            }
            places.sort_by(|a, b| a.0.total_cmp(&b.0));
            for run in places.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1) {
                if run.len() > account.longest.map_or(1, |(cells, _)| cells) {
                    account.longest = Some((run.len(), [run[0].0, run[run.len() - 1].0]));
                }
            }
        }
        account
    }
}

impl Repaired {
    pub(super) fn json(&self) -> Value {
        let longest =
            self.longest.map(|(cells, extent)| json!({ "cells": cells, "extent": extent }));
        json!({ "replaced": self.replaced, "filled": self.filled, "blank": self.blank, "longest": longest })
    }

    pub(super) fn lines(&self) -> String {
        let Self { replaced, filled, blank, .. } = self;
        let counts = format!("{replaced} cell(s) replaced, {filled} filled, {blank} left blank");
        let Some((cells, ends)) = self.longest else { return counts };
        let place = |x: f64| {
            date::format(x, false).filter(|_| self.is_dated).unwrap_or_else(|| rounded(x, 7))
        };
        let [start, end] = ends.map(place);
        format!(
            "{counts}\nup to {cells} in a row are made up, from {start} to {end} (--max-gap leaves long holes blank)"
        )
    }
}
