//! Each point's results: beside its row, as its class, or as rasters on the input's grid.

use std::path::Path;

use mewls_io::output::Outputs;
use mewls_io::raster::{Format, Raster};
use mewls_io::table::{self, Row};

use super::{Args, Fitted};
use crate::input::{Grid, Observations};
use crate::results::widened_range;
use crate::{Failure, Result};

/// The LAS class of noise. Every version has it.
const NOISE: u8 = 7;

/// Refuses, before the work, an output that does not suit the input.
pub(super) fn check(args: &Args, input: &Observations) -> Result<()> {
    let maps = args.maps().into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)));
    for (flag, path) in
        args.points.as_deref().map(|path| ("--points", path)).into_iter().chain(maps)
    {
        match input {
            Observations::Points(points) if flag == "--points" => {
                points.check_output(flag, path)?
            }
            Observations::Points(_) => {
                return Err(Failure::usage(format!(
                    "{flag} needs a grid as the input; use --points"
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

/// Weights and a repaired picture can be pictures too.
fn format_of(flag: &str, path: &Path) -> Result<Format> {
    let picture = Format::of_picture(flag, path)
        .ok()
        .filter(|_| ["--weight-map", "--repaired"].contains(&flag));
    Ok(Format::of_grid(flag, path).or_else(|error| picture.ok_or(error))?)
}

pub(super) fn stage(args: &Args, fitted: &Fitted, outputs: &mut Outputs) -> Result<()> {
    if let Some(path) = &args.points {
        stage_points(fitted, path, outputs)?;
    }
    let Observations::Grid(grid) = &fitted.input else { return Ok(()) };
    let makers = [Fitted::weight_map, Fitted::residual_map, Fitted::repaired];
    for ((flag, path), make) in args.maps().into_iter().zip(makers) {
        if let Some(path) = path {
            let format = format_of(flag, path)?;
            make(fitted, grid, format).stage(format, path, outputs)?;
        }
    }
    Ok(())
}

fn stage_points(fitted: &Fitted, path: &Path, outputs: &mut Outputs) -> Result<()> {
    let added = fitted.added_columns();
    let fill = |index, row: &mut Row| fitted.results(index).for_each(|number| row.number(number));
    match &fitted.input {
        Observations::Points(points) => points.stage(
            path,
            outputs,
            |index, class| if fitted.fit.outliers[index] { NOISE } else { class },
            &added,
            fill,
        ),
        Observations::Grid(grid) if Format::names_grid(path) => {
            let samples = (0..fitted.fit.weights.len()).flat_map(|index| fitted.results(index));
            Ok(derived(grid, added.len(), samples.collect()).stage(
                format_of("--points", path)?,
                path,
                outputs,
            )?)
        }
        Observations::Grid(grid) => {
            let names = fitted
                .names
                .coordinates
                .iter()
                .map(|axis| &axis.name)
                .chain(&fitted.names.values)
                .chain(&added);
            let (names, format) =
                (names.cloned().collect::<Vec<_>>(), table::Format::of("--points", path)?);
            let row = |index: usize, row: &mut Row| {
                let observed = (0..grid.bands.len()).map(|value| grid.observed(index, value));
                grid.places()
                    .position(index)
                    .into_iter()
                    .chain(observed)
                    .for_each(|number| row.number(number));
                fill(index, row);
            };
            Ok(outputs.stage(path, |out| {
                table::write_rows(out, format, &names, fitted.fit.weights.len(), row)
            })?)
        }
    }
}

/// A weight or a residual may well be 0, so such a mark for missing values is not kept.
fn derived(grid: &Grid, bands: usize, samples: Vec<f64>) -> Raster {
    let mut raster = grid.raster.like(bands, samples);
    raster.reference.nodata.take_if(|nodata| raster.samples.contains(nodata));
    raster
}

impl Fitted {
    fn added_columns(&self) -> Vec<String> {
        let names = &self.names.values;
        let each = |prefix: &str| match names.len() {
            1 => vec![prefix.to_owned()],
            _ => names.iter().map(|name| format!("{prefix}_{name}")).collect(),
        };
        let parameters = self.parameters.iter().flat_map(|_| ["u".into(), "v".into()]).collect();
        [each("fitted"), each("residual"), vec!["weight".into(), "outlier".into()], parameters]
            .concat()
    }

    fn took_part(&self, index: usize) -> bool {
        let priors = match &self.input {
            Observations::Points(points) => points.priors(),
            Observations::Grid(grid) => grid.priors.as_deref(),
        };
        let width = self.names.values.len();
        priors.is_none_or(|priors| priors[index] > 0.0 && priors[index].is_finite())
            && self.fit.residuals[index * width..][..width]
                .iter()
                .all(|residual| residual.is_finite())
    }

    /// A number for each added column. A skipped point has no weight and no flag.
    fn results(&self, index: usize) -> impl Iterator<Item = f64> {
        let (fit, width, took_part) = (&self.fit, self.names.values.len(), self.took_part(index));
        let each = [&fit.fitted, &fit.residuals]
            .into_iter()
            .flat_map(move |all| &all[index * width..][..width])
            .copied();
        let parameters = self.parameters.iter().flatten().map(move |parameter| parameter[index]);
        let verdict = [fit.weights[index], f64::from(fit.outliers[index])];
        each.chain(verdict.map(|number| if took_part { number } else { f64::NAN }))
            .chain(parameters)
    }

    fn weight_map(&self, grid: &Grid, format: Format) -> Raster {
        let weights = (0..self.fit.weights.len())
            .map(|k| if self.took_part(k) { self.fit.weights[k] } else { f64::NAN });
        if matches!(format, Format::Tiff | Format::Esri | Format::Npy) {
            return derived(grid, 1, weights.collect());
        }
        let heaviest = weights.clone().fold(0.0, f64::max);
        Raster::grey(grid.raster.size, weights.map(|weight| weight / heaviest))
    }

    fn residual_map(&self, grid: &Grid, _: Format) -> Raster {
        derived(grid, grid.bands.len(), self.fit.residuals.clone())
    }

    /// The input, with the fit in place of outliers and holes.
    fn repaired(&self, grid: &Grid, format: Format) -> Raster {
        let mut raster = grid.raster.clone();
        // Whole numbers on a map are measurements, unless they are the colours of a photograph.
        let is_photograph = raster.colours() == 3 && format == Format::Tiff;
        raster.white.take_if(|_| grid.raster.placement.is_some() && !is_photograph);
        // Far from data a slope runs on to impossible values.
        let range_of = |value: usize| {
            let is_good = |&k: &usize| self.took_part(k) && !self.fit.outliers[k];
            let good = (0..self.fit.outliers.len()).filter(is_good);
            widened_range(good.map(|k| grid.observed(k, value)))
        };
        let ranges: Vec<_> = (0..grid.bands.len()).map(range_of).collect();
        let pixels =
            raster.samples.chunks_mut(raster.bands).zip(self.fit.fitted.chunks(grid.bands.len()));
        for ((pixel, fitted), &is_outlier) in pixels.zip(&self.fit.outliers) {
            for ((&band, &fitted), &[low, high]) in grid.bands.iter().zip(fitted).zip(&ranges) {
                if is_outlier || !pixel[band].is_finite() {
                    pixel[band] = fitted.clamp(low, high);
                }
            }
        }
        raster
    }
}
