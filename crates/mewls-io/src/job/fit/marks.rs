//! Each point's results: beside its row, as its class, or as rasters on the input's grid.

use std::borrow::Cow;
use std::path::Path;

use mewls::{Evaluation, Fit, Outside};

use super::files::format_of;
use super::{Files, Fits};
use crate::Array;
use crate::job::input::{Grid, Observations};
use crate::job::wording::for_each_value;
use crate::job::{Parts, Result};
use crate::output::Outputs;
use crate::raster::{Format, Raster};
use crate::table::Row;

/// The LAS class of noise. Every version has it.
const NOISE: u8 = 7;

/// The results of one fit, or of many that share out the points or the values.
pub struct Marks<'a> {
    pub(super) input: &'a Observations,
    pub(super) values: &'a [String],
    /// Indexed `[point][value]`.
    pub fitted: Cow<'a, [f64]>,
    pub residuals: Cow<'a, [f64]>,
    /// One for each point, or for each of its values if those were fitted alone.
    pub weights: Cow<'a, [f64]>,
    pub outliers: Cow<'a, [bool]>,
    pub event_ids: Cow<'a, [u32]>,
    /// For a closed surface, each point's u and v.
    parameters: Option<&'a [Array; 2]>,
    /// Indexed `[cycle][point][value]`.
    cycles: Vec<Vec<f64>>,
}

impl Fits {
    /// With each cycle at each point if it `has_cycles`.
    pub fn marks(&self, has_cycles: bool) -> Result<Marks<'_>> {
        self.marks_of(&self.parts, &self.all, has_cycles)
    }

    /// Those of `all` fits of some `parts` of the input.
    pub(super) fn marks_of<'a>(
        &'a self,
        parts: &Parts,
        all: &'a [Result<Fit>],
        has_cycles: bool,
    ) -> Result<Marks<'a>> {
        let cycles_of = |part, fit: &Fit| -> Result<Vec<Vec<f64>>> {
            let evaluation = Evaluation::default().outside(Outside::Nan);
            let wanted = fit.report.cycles.iter().filter(|_| has_cycles);
            wanted
                .map(|cycle| {
                    Ok(cycle.spline.evaluate(&parts.coordinates(part, &self.input), &evaluation)?)
                })
                .collect()
        };
        let input = &self.input;
        let values = &self.names.values[..];
        let parameters = self.parameters.as_ref();
        if let [Ok(fit)] = all
            && !parts.is_split
        {
            return Ok(Marks {
                input,
                values,
                fitted: fit.fitted[..].into(),
                residuals: fit.residuals[..].into(),
                weights: fit.weights[..].into(),
                outliers: fit.outliers[..].into(),
                event_ids: fit.event_ids[..].into(),
                parameters,
                cycles: cycles_of(&parts.list[0], fit)?,
            });
        }
        let width = parts.list[0].values.len();
        let mut fitted = vec![f64::NAN; input.count() * values.len()];
        let mut residuals = fitted.clone();
        let mut weights = vec![0.0; fitted.len() / width];
        let mut outliers = vec![false; weights.len()];
        let mut event_ids = vec![0; weights.len()];
        let mut cycles: Vec<Vec<f64>> = Vec::new();
        for (part, fit) in parts.done(all) {
            let own = cycles_of(part, fit)?;
            cycles.resize_with(cycles.len().max(own.len()), || vec![0.0; fitted.len()]);
            for (k, point) in parts.points(part).enumerate() {
                let first = point * values.len() + part.values.start;
                fitted[first..][..width].copy_from_slice(&fit.fitted[k * width..][..width]);
                residuals[first..][..width].copy_from_slice(&fit.residuals[k * width..][..width]);
                for (all, own) in cycles.iter_mut().zip(&own) {
                    all[first..][..width].copy_from_slice(&own[k * width..][..width]);
                }
                weights[first / width] = fit.weights[k];
                outliers[first / width] = fit.outliers[k];
                event_ids[first / width] = fit.event_ids[k];
            }
        }
        Ok(Marks {
            input,
            values,
            fitted: fitted.into(),
            residuals: residuals.into(),
            weights: weights.into(),
            outliers: outliers.into(),
            event_ids: event_ids.into(),
            parameters,
            cycles,
        })
    }
}

impl Marks<'_> {
    pub(super) fn stage(&self, files: &Files, outputs: &mut Outputs) -> Result<()> {
        if let Some(path) = &files.points {
            self.stage_points(path, outputs)?;
        }
        if let Some(path) = &files.weight_map {
            self.stage_map("weight", path, outputs, |point| self.weight(point), Self::weight_map)?;
        }
        if let Some(path) = &files.residual_map {
            self.stage_map(
                "residual",
                path,
                outputs,
                |point| self.residuals[point],
                Self::residual_map,
            )?;
        }
        Ok(())
    }

    /// The map with this `name`: of a cube from the number in each `cell`, and of a grid as it is `made`.
    fn stage_map(
        &self,
        name: &str,
        path: &Path,
        outputs: &mut Outputs,
        cell: impl Fn(usize) -> f64,
        made: fn(&Self, &Grid, Format) -> Raster,
    ) -> Result<()> {
        let flag = &format!("--{name}-map");
        if let Some(cube) = self.input.cube() {
            cube.stage_cells((flag, path), &[name.into()], outputs, |point, _| cell(point))?;
        } else if let Observations::Grid(grid) = self.input {
            let format = format_of(flag, path)?;
            made(self, grid, format).stage(format, path, outputs)?;
        }
        Ok(())
    }

    fn stage_points(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let added = self.added_columns();
        let fill = |point, row: &mut Row| self.results(point).for_each(|number| row.number(number));
        if let Some(cube) = self.input.cube().filter(|_| Format::names_grid(path)) {
            let result = |point, band| self.results(point).nth(band).unwrap_or(f64::NAN);
            return Ok(cube.stage_cells(("--points", path), &added, outputs, result)?);
        }
        match self.input {
            Observations::Points(points) => {
                let is_noise =
                    |point| (0..self.values.len()).any(|value| self.is_outlier(point, value));
                points.stage(
                    path,
                    outputs,
                    |point, class| if is_noise(point) { NOISE } else { class },
                    &added,
                    fill,
                )
            }
            Observations::Grid(grid) if Format::names_grid(path) => {
                let samples = (0..self.input.count()).flat_map(|point| self.results(point));
                Ok(grid.derived(added.len(), samples.collect()).stage(
                    format_of("--points", path)?,
                    path,
                    outputs,
                )?)
            }
            Observations::Grid(_) => {
                self.input.stage_extended(("--points", path), outputs, &added, fill)
            }
        }
    }

    /// The number of weights of each point.
    fn verdicts(&self) -> usize {
        self.weights.len() / self.input.count()
    }

    /// Where the weight and the flag of one value stand.
    fn verdict(&self, point: usize, value: usize) -> usize {
        point * self.verdicts() + value % self.verdicts()
    }

    pub(super) fn is_outlier(&self, point: usize, value: usize) -> bool {
        self.outliers[self.verdict(point, value)]
    }

    pub(super) fn is_good(&self, point: usize, value: usize) -> bool {
        self.took_part(self.verdict(point, value)) && !self.is_outlier(point, value)
    }

    pub fn added_columns(&self) -> Vec<String> {
        let each = ["fitted", "residual"].map(|word| for_each_value(word, self.values));
        let verdicts =
            ["weight", "outlier"].map(|word| for_each_value(word, &self.values[..self.verdicts()]));
        let parameters = self.parameters.iter().flat_map(|_| ["u".into(), "v".into()]).collect();
        let events = for_each_value("event", &self.values[..self.verdicts()]);
        let cycles = (1..=self.cycles.len()).map(|number| format!("cycle_{number}"));
        let parts = self.cycles.first().map(|_| "trend".to_owned()).into_iter().chain(cycles);
        let parts = parts.flat_map(|word| for_each_value(&word, self.values)).collect();
        [each.concat(), verdicts.concat(), parameters, events, parts].concat()
    }

    fn took_part(&self, verdict: usize) -> bool {
        let prior = self.input.priors().map_or(1.0, |priors| priors[verdict / self.verdicts()]);
        let width = self.values.len() / self.verdicts();
        let residuals = &self.residuals[verdict * width..][..width];
        let is_placed = residuals.iter().all(|residual| residual.is_finite());
        self.outliers[verdict] || (prior > 0.0 && prior.is_finite() && is_placed)
    }

    /// A skipped point has none.
    fn weight(&self, verdict: usize) -> f64 {
        if self.took_part(verdict) { self.weights[verdict] } else { f64::NAN }
    }

    /// A number for each added column.
    pub fn results(&self, point: usize) -> impl Iterator<Item = f64> {
        let width = self.values.len();
        let each = [&self.fitted, &self.residuals]
            .into_iter()
            .flat_map(move |all| &all[point * width..][..width]);
        let verdicts = point * self.verdicts()..(point + 1) * self.verdicts();
        let flag =
            |k: usize| if self.took_part(k) { f64::from(self.outliers[k]) } else { f64::NAN };
        let parameters =
            self.parameters.into_iter().flatten().map(move |parameter| parameter[point]);
        let own = point * width..(point + 1) * width;
        let trend =
            |k: usize| self.fitted[k] - self.cycles.iter().map(|cycle| cycle[k]).sum::<f64>();
        let trends = own.clone().filter(|_| !self.cycles.is_empty()).map(trend);
        let cycles = self.cycles.iter().flat_map(move |cycle| cycle[own.clone()].iter().copied());
        each.copied()
            .chain(verdicts.clone().map(|k| self.weight(k)))
            .chain(verdicts.clone().map(flag))
            .chain(parameters)
            .chain(verdicts.map(|k| f64::from(self.event_ids[k])))
            .chain(trends)
            .chain(cycles)
    }

    fn weight_map(&self, grid: &Grid, format: Format) -> Raster {
        let weights = (0..self.weights.len()).map(|k| self.weight(k));
        if format.is_grid() {
            return grid.derived(1, weights.collect());
        }
        let heaviest = weights.clone().fold(0.0, f64::max);
        Raster::grey(grid.raster.size, weights.map(|weight| weight / heaviest))
    }

    fn residual_map(&self, grid: &Grid, _: Format) -> Raster {
        grid.derived(grid.bands.len(), self.residuals.to_vec())
    }
}
