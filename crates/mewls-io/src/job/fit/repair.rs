//! `--repaired`: the input with its outliers and holes replaced by the fit, and an account of that.

use std::path::Path;

use serde_json::{Value, json};

use super::files::{format_of, is_repaired_table};
use super::{Fits, Marks};
use crate::job::fill::fill_bands;
use crate::job::input::Observations;
use crate::job::wording::rounded;
use crate::job::{Audience, Parts, Result};
use crate::model::Coordinate;
use crate::output::Outputs;
use crate::plot::Places;
use crate::raster::{Format, Raster};
use crate::table::{Digits, date};

/// What a repair has changed, in cells.
pub(super) struct Repaired {
    replaced: usize,
    filled: usize,
    blank: usize,
    /// On a curve, the most new values in a row, and where they start and end.
    longest: Option<(usize, [f64; 2])>,
    axis: Coordinate,
}

pub(super) struct Repair<'a> {
    marks: &'a Marks<'a>,
    parts: &'a Parts,
    /// For each value. Far from data a slope runs on to impossible ones.
    ranges: Vec<[f64; 2]>,
    /// For each cell of a cube's layer, whether it was ever measured. The others stay blank.
    measured: Option<Vec<bool>>,
}

impl Fits {
    /// Does some `work` with the repair. Channels that were fitted together are first fitted alone, so that a
    /// fault in one changes no other.
    pub(super) fn repair<T>(
        &self,
        audience: &dyn Audience,
        work: impl FnOnce(&Repair) -> Result<T>,
    ) -> Result<T> {
        let (part, fit) = self.first();
        let model = self.model(part, fit)?;
        if model.values().len() == 1 || model.has_joint_values() {
            return work(&Repair::new(&self.marks(false)?, &self.parts));
        }
        let mut channels = self.parts.clone();
        channels.is_split = true;
        channels.split_values(&self.names.values);
        work(&Repair::new(
            &self.marks_of(&channels, &self.each(&channels, audience)?, false)?,
            &channels,
        ))
    }

    /// The values with the fit in place of their outliers and holes, indexed `[point][value]`.
    pub fn repaired(&self, audience: &dyn Audience) -> Result<Vec<f64>> {
        if self.fitting.shape.is_some() {
            return Err(crate::job::Failure::usage(
                "a surface in space has no values to repair; use its fitted points",
            ));
        }
        self.repair(audience, |repair| {
            let input = &self.input;
            let width = self.names.values.len();
            let cells = (0..input.count() * width).map(|cell| (cell / width, cell % width));
            let observed = cells.clone().map(|(point, value)| input.observed(point, value));
            let size = match input.places() {
                Places::Raster { x, y, .. } => [x.len(), y.len()],
                Places::Lattice([rows, columns]) => [columns.len(), rows.len()],
                _ => {
                    let new = repair.rounded();
                    return Ok(cells
                        .zip(observed)
                        .map(|((point, value), old)| new(point, value).unwrap_or(old))
                        .collect());
                }
            };
            let mut raster = Raster::new(size, width, observed.collect());
            repair.mend(&mut raster, &Vec::from_iter(0..width), audience)?;
            Ok(raster.samples)
        })
    }
}

impl<'a> Repair<'a> {
    fn new(marks: &'a Marks<'a>, parts: &'a Parts) -> Self {
        let input = marks.input;
        let range_of = |value: usize| {
            let good = (0..input.count()).filter(|&point| marks.is_good(point, value));
            let [low, high] = crate::array::ends(good.map(|point| input.observed(point, value)));
            let margin = 0.1 * (high - low);
            if low <= high { [low - margin, high + margin] } else { [f64::MIN, f64::MAX] }
        };
        let measured =
            input.cube().zip(input.heights()).map(|(cube, samples)| cube.ever_measured(samples));
        Self { marks, parts, ranges: (0..marks.values.len()).map(range_of).collect(), measured }
    }

    pub(super) fn stage(
        &self,
        path: &Path,
        outputs: &mut Outputs,
        audience: &dyn Audience,
    ) -> Result<Repaired> {
        const FLAG: &str = "--repaired";
        let input = self.marks.input;
        match input {
            _ if let Some(cube) = input.cube() => {
                let sample = |point, _| self.value(point, 0).unwrap_or(input.observed(point, 0));
                cube.stage_cells((FLAG, path), self.marks.values, outputs, sample)?;
            }
            Observations::Grid(grid) if !is_repaired_table(FLAG, path, input) => {
                grid.check_measured()?;
                let format = format_of(FLAG, path)?;
                let mut raster = grid.raster.clone();
                // Whole numbers on a map are measurements, unless they are the colours of a photograph.
                let is_photograph = raster.colours() == 3 && format == Format::Tiff;
                raster.white.take_if(|_| grid.raster.placement.is_some() && !is_photograph);
                self.mend(&mut raster, &grid.bands, audience)?;
                raster.stage(format, path, outputs)?;
            }
            _ => input.stage_replaced((FLAG, path), outputs, self.rounded())?,
        }
        Ok(self.account())
    }

    /// As [`value`](Self::value), with no more digits than its column.
    fn rounded(&self) -> impl Fn(usize, usize) -> Option<f64> + Sync {
        let input = self.marks.input;
        let of_value = |value| Digits::of(input.count(), |point| input.observed(point, value));
        let digits: Vec<Digits> = (0..self.marks.values.len()).map(of_value).collect();
        move |point, value| Some(digits[value].round(self.value(point, value)?))
    }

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
    fn mend(&self, raster: &mut Raster, bands: &[usize], audience: &dyn Audience) -> Result<()> {
        let put = |raster: &mut Raster, is_due: fn(f64, f64) -> bool| {
            for (point, pixel) in raster.samples.chunks_mut(raster.bands).enumerate() {
                for (value, &band) in bands.iter().enumerate() {
                    let new = self.value(point, value).filter(|&new| is_due(pixel[band], new));
                    pixel[band] = new.unwrap_or(pixel[band]);
                }
            }
        };
        put(raster, |old, _| old.is_finite());
        if !raster.is_uneven() {
            fill_bands(raster, bands, &Default::default(), audience)?;
        }
        put(raster, |old, new| !old.is_finite() || new.is_nan());
        Ok(())
    }

    fn account(&self) -> Repaired {
        let parts = self.parts;
        let input = self.marks.input;
        let mut account = Repaired {
            replaced: 0,
            filled: 0,
            blank: 0,
            longest: None,
            axis: parts.axes[0].clone(),
        };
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
            date::format_at(x, false, self.axis.offset)
                .filter(|_| self.axis.date)
                .unwrap_or_else(|| rounded(x, 7))
        };
        let [start, end] = ends.map(place);
        format!(
            "{counts}\nup to {cells} in a row are made up, from {start} to {end} (--max-gap leaves long holes blank)"
        )
    }
}
