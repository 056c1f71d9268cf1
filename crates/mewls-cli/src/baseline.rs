//! The flags of `mewls baseline`.

use std::path::PathBuf;

use mewls_apps::BaselineOptions;
use mewls_io::job::baseline::{Baselines, Files, choose};
use mewls_io::job::input::{ANY_KIND, Reading, listed};
use mewls_io::job::wording::title;
use mewls_io::plot;
use mewls_io::table::{self, Request};

use crate::Result;
use crate::input::{FillArgs, InputArgs, PartArgs};
use crate::parse::{self, Length, SideArg};
use crate::results::Results;
use crate::terminal::Terminal;

const EXAMPLES: &str = "\
Examples:
  Take the baseline from under the peaks of a spectrum:
    mewls baseline spectrum.csv -o corrected.csv --plot baseline.png
  Flatten a light curve, and keep transits of up to half a day:
    mewls baseline curve.fits -o flat.csv --side below --divide --width 0.5
  Subtract the sky from a star field, and save the sky too:
    mewls baseline stars.fits -o corrected.fits --baseline sky.fits
  Correct every spectrum of a table:
    mewls baseline spectra.csv -o corrected.csv --each
  List the peaks of every spectrum in a folder:
    mewls baseline spectra/ --peaks peaks.csv";

/// Remove the baseline of a series, or the background of a picture
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// A table, a raster or a picture, or - for standard input; several, or a folder, hold one series each
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Write the table with `baseline` and `corrected` added, or the corrected matrix or picture
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the input with the baseline in place of its values
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    baseline: Option<PathBuf>,

    /// List the position, height, width and area of each peak (.csv, .tsv)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    peaks: Option<PathBuf>,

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
    #[arg(long, value_name = "W", value_parser = parse::length, help_heading = "Baseline")]
    width: Option<Length>,

    /// Let each series of a batch choose its own width [default: all share one]
    #[arg(long, conflicts_with = "width", help_heading = "Baseline")]
    own_widths: bool,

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
    let paths = listed(&args.inputs, &ANY_KIND)?;
    let named = [
        ("-o", &args.output),
        ("--baseline", &args.baseline),
        ("--peaks", &args.peaks),
        ("--plot", &args.plot),
    ];
    let mut results = Results::reserve(&paths, args.json, &named)?;
    args.plot.as_ref().map(|path| plot::Format::of("--plot", path)).transpose()?;
    args.peaks.as_ref().map(|path| table::Format::of("--peaks", path)).transpose()?;
    let [corrected, baseline, peaks, plot] = named.map(|(_, path)| path.clone());
    let files = Files { corrected, baseline, peaks, plot, title: title(&args.inputs) };
    let request = Request { coordinates: &args.coords, values: &args.values, ..Request::default() };
    let reading = Reading { is_matrix: args.matrix, ..args.reading.reading() };
    let signals = choose(&paths, request, &args.parts.split(), &reading, &Terminal)?;
    let mut options = BaselineOptions::default();
    options.side = args.side.into();
    options.width = args.width.map(|width| width.across("--width", &signals.1.axes)).transpose()?;
    options.divide = args.divide;
    let found = Baselines::new(signals, options, &args.fills.nodata, !args.own_widths, &Terminal)?;
    let summary = found.write(&files, &mut results.outputs)?;
    results.finish(summary)
}
