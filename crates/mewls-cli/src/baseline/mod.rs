//! `mewls baseline`: from a series or a picture to its baseline, and to what stands on that.

mod writing;

use std::path::PathBuf;

use mewls_apps::{Baseline, BaselineOptions, Signal};
use mewls_io::fills::Fills;
use mewls_io::plot;
use mewls_io::table::Request;
use serde_json::{Value, json};

use self::writing::Found;
use crate::input::{FillArgs, InputArgs, Observations};
use crate::parse::{self, Length, PerAxis, SideArg};
use crate::parts::{Part, PartArgs, Parts};
use crate::results::{Results, title};
use crate::terminal::rounded;
use crate::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  Take the baseline from under the peaks of a spectrum:
    mewls baseline spectrum.csv -o corrected.csv --plot baseline.png
  Flatten a light curve, and keep transits of up to half a day:
    mewls baseline curve.fits -o flat.csv --side below --divide --width 0.5
  Subtract the sky from a star field, and save the sky too:
    mewls baseline stars.fits -o corrected.fits --baseline sky.fits
  Correct every spectrum of a table:
    mewls baseline spectra.csv -o corrected.csv --each";

/// Remove the baseline of a series, or the background of a picture
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// A table, a raster or a picture, or - for standard input
    input: PathBuf,

    /// Write the table with `baseline` and `corrected` added, or the corrected matrix or picture
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the input with the baseline in place of its values
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    baseline: Option<PathBuf>,

    /// Draw the data, the baseline and the corrected signal (.png, .svg)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,

    /// Print the summary as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Where the features lie: above for peaks and stars, below for transits and dark text, and both for a trend
    #[arg(long, default_value = "above", help_heading = "Baseline")]
    side: SideArg,

    /// The widest feature to keep, in data units or pixels, or as 3d for dates [default: chosen from the data]
    #[arg(long, value_name = "W", value_parser = parse::lengths, help_heading = "Baseline")]
    width: Option<PerAxis<Length>>,

    /// Divide by the baseline, as for a flat field, in place of subtracting it
    #[arg(long, help_heading = "Baseline")]
    divide: bool,

    #[command(flatten)]
    parts: PartArgs,

    /// The coordinate's column, by name or number from 1
    #[arg(long, value_name = "X", value_delimiter = ',', help_heading = "Input")]
    coords: Vec<String>,

    /// Columns or bands to correct
    #[arg(long, value_name = "Y[,...]", value_delimiter = ',', help_heading = "Input")]
    values: Vec<String>,

    #[command(flatten)]
    reading: InputArgs,

    #[command(flatten)]
    fills: FillArgs,

    /// Read a table as a grid of values [default: if it has 16 or more unnamed columns]
    #[arg(long, help_heading = "Input", conflicts_with_all = ["coords", "values"])]
    matrix: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let files = [("-o", &args.output), ("--baseline", &args.baseline), ("--plot", &args.plot)];
    let mut results = Results::reserve([&args.input], args.json, &files)?;
    args.plot.as_ref().map(|path| plot::Format::of("--plot", path)).transpose()?;
    let (input, parts) = args.observations()?;
    let options = args.options(&parts)?;
    let all = parts.run(|part| baseline(&input, &parts, part, &options))?;
    let found = Found { input: &input, parts: &parts, all: &all, options: &options };
    if let Some(path) = &args.output {
        found.stage_corrected(path, &mut results.outputs)?;
    }
    if let Some(path) = &args.baseline {
        found.stage_baseline(path, &mut results.outputs)?;
    }

    let is_dated = parts.axes[0].date;
    let line = |one: &Baseline| {
        let unit = if is_dated { "s" } else { "" };
        format!(
            "keeps features up to {}{unit} wide; noise {}",
            rounded(one.width, 3),
            rounded(one.noise, 4)
        )
    };
    let figures = |one: &Baseline| json!({ "width": one.width, "noise": one.noise, "warnings": one.warnings });
    let (mut object, summary, note) = match &all[..] {
        [Ok(only)] if !args.parts.is_given() => {
            (figures(only), line(only), format!("The baseline {}", line(only)))
        }
        _ => (
            json!({ "groups": parts.json(&all, |_, one| figures(one)) }),
            parts.listing(&all, line),
            format!("{} baselines", all.len()),
        ),
    };
    if let Some(path) = &args.plot {
        let figure = found.figure(&title(&args.input), &note);
        results.outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
    }
    object["coords"] = Value::from_iter(parts.axes.iter().map(|axis| axis.name.as_str()));
    object["values"] = json!(input.names().values);
    results.finish(&object, vec![("Columns", input.names().to_string()), ("Baseline", summary)])?;
    parts.warn(&all, |one| one.warnings.clone());
    Ok(())
}

impl Args {
    fn observations(&self) -> Result<(Observations, Parts)> {
        let request = Request {
            coordinates: &self.coords,
            values: &self.values,
            prefers_curve: true,
            ..Request::default()
        };
        let (input, mut parts) =
            self.parts.choose(self.reading.open(&self.input)?, request, &[], self.matrix)?;
        if parts.axes.len() > 1 && matches!(input, Observations::Points(_)) {
            return Err(Failure::usage(
                "a baseline needs a series or a grid; name one column with --coords, or for scattered points use \
                 mewls fit --side above or mewls ground",
            ));
        }
        parts.split_values(&input.names().values);
        Ok((input.without_fills(&self.fills.nodata), parts))
    }

    fn options(&self, parts: &Parts) -> Result<BaselineOptions> {
        let width = match &self.width {
            Some(width) if width.0.len() > 1 => {
                return Err(Failure::usage("--width: give one number"));
            }
            Some(width) => Some(width.along("--width", &parts.axes)?[0]),
            None => None,
        };
        let mut options = BaselineOptions::default();
        options.side = self.side.into();
        options.width = width;
        options.divide = self.divide;
        options.keep_zeros = self.fills.nodata != Fills::Auto;
        Ok(options)
    }
}

fn baseline(
    input: &Observations,
    parts: &Parts,
    part: &Part,
    options: &BaselineOptions,
) -> Result<Baseline> {
    let is_shown = |point: usize| input.priors().is_none_or(|opacities| opacities[point] > 0.0);
    let value =
        |point| if is_shown(point) { input.observed(point, part.values.start) } else { f64::NAN };
    let values: Vec<f64> = parts.points(part).map(value).collect();
    Ok(match input {
        Observations::Grid(grid) if parts.axes.len() > 1 => mewls_apps::baseline(
            &Signal::picture(&grid.positions[0], &grid.positions[1], &values)?,
            options,
        ),
        _ => mewls_apps::baseline(
            &Signal::series(&parts.coordinates(part, input)[0], &values)?,
            options,
        ),
    }?)
}
