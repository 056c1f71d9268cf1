//! Each point's results: beside its row, as its class, or as rasters on the input's grid.

use std::path::Path;

use mewls::{Evaluation, Fit, Outside};
use mewls_io::output::Outputs;
use mewls_io::raster::{Cube, Format, Raster};
use mewls_io::table::{self, Row};

use super::Args;
use crate::input::{Grid, Observations};
use crate::results::{for_each_value, stage_cube};
use crate::{Failure, Result};

/// The LAS class of noise. Every version has it.
const NOISE: u8 = 7;

/// The results of one fit, or of many that share out the points or the values.
pub(super) struct Marks<'a> {
    pub(super) input: &'a Observations,
    pub(super) values: &'a [String],
    /// Indexed `[point][value]`.
    pub(super) fitted: &'a [f64],
    pub(super) residuals: &'a [f64],
    /// One for each point, or for each of its values if those were fitted alone.
    pub(super) weights: &'a [f64],
    pub(super) outliers: &'a [bool],
    pub(super) event_ids: &'a [u32],
    /// For a closed surface, each point's u and v.
    pub(super) parameters: Option<&'a [Vec<f64>; 2]>,
    /// Indexed `[cycle][point][value]`.
    pub(super) cycles: &'a [Vec<f64>],
}

/// Each cycle of a `fit` at the points with these `coordinates`, if the points' results are written.
pub(super) fn cycles(args: &Args, fit: &Fit, coordinates: &[&[f64]]) -> Result<Vec<Vec<f64>>> {
    let evaluation = Evaluation::default().outside(Outside::Nan);
    let wanted = fit.report.cycles.iter().filter(|_| args.points.is_some());
    wanted
        .map(|cycle| Ok(cycle.spline.evaluate(coordinates.iter().copied(), &evaluation)?))
        .collect()
}

/// Refuses, before the work, an output that does not suit the input.
pub(super) fn check(args: &Args, input: &Observations) -> Result<()> {
    let maps = args.maps().into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)));
    for (flag, path) in
        args.points.as_deref().map(|path| ("--points", path)).into_iter().chain(maps)
    {
        match input {
            _ if input.cube().is_some() && (flag != "--points" || Format::names_grid(path)) => {
                _ = Cube::format_of(flag, path)?
            }
            _ if is_repaired_table(flag, path, input) && args.shape().is_none() => {
                _ = table::Format::of(flag, path)?
            }
            Observations::Points(points) if flag == "--points" => {
                points.check_output(flag, path)?
            }
            Observations::Points(_) => {
                let kinds =
                    if flag == "--repaired" { "a grid, or a table of heights," } else { "a grid" };
                return Err(Failure::usage(format!(
                    "{flag} needs {kinds} as the input; use --points"
                )));
            }
            Observations::Grid(_) if flag == "--points" && !Format::names_grid(path) => {
                _ = table::Format::of(flag, path)?
            }
            Observations::Grid(_) => _ = format_of(flag, path)?,
        }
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

impl Marks<'_> {
    pub(super) fn stage(&self, args: &Args, outputs: &mut Outputs) -> Result<()> {
        if let Some(path) = &args.points {
            self.stage_points(path, outputs)?;
        }
        if let Some(cube) = self.input.cube() {
            let [weights, residuals, _] = args.maps();
            let weight = |point, _| self.weight(point);
            weights.1.iter().try_for_each(|path| {
                stage_cube(cube, (weights.0, path), &["weight".into()], outputs, weight)
            })?;
            let residual = |point, _| self.residuals[point];
            residuals.1.iter().try_for_each(|path| {
                stage_cube(cube, (residuals.0, path), &["residual".into()], outputs, residual)
            })?;
        }
        let makers = [Self::weight_map, Self::residual_map];
        for ((flag, path), make) in args.maps().into_iter().zip(makers) {
            if let (Some(path), Observations::Grid(grid)) = (path, self.input) {
                let format = format_of(flag, path)?;
                make(self, grid, format)?.stage(format, path, outputs)?;
            }
        }
        Ok(())
    }

    fn stage_points(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let added = self.added_columns();
        let fill = |point, row: &mut Row| self.results(point).for_each(|number| row.number(number));
        if let Some(cube) = self.input.cube().filter(|_| Format::names_grid(path)) {
            let result = |point, band| self.results(point).nth(band).unwrap_or(f64::NAN);
            return stage_cube(cube, ("--points", path), &added, outputs, result);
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

    fn added_columns(&self) -> Vec<String> {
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
    fn results(&self, point: usize) -> impl Iterator<Item = f64> {
        let width = self.values.len();
        let each = [self.fitted, self.residuals]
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

    fn weight_map(&self, grid: &Grid, format: Format) -> Result<Raster> {
        let weights = (0..self.weights.len()).map(|k| self.weight(k));
        if format.is_grid() {
            return Ok(grid.derived(1, weights.collect()));
        }
        let heaviest = weights.clone().fold(0.0, f64::max);
        Ok(Raster::grey(grid.raster.size, weights.map(|weight| weight / heaviest)))
    }

    fn residual_map(&self, grid: &Grid, _: Format) -> Result<Raster> {
        Ok(grid.derived(grid.bands.len(), self.residuals.to_vec()))
    }
}
