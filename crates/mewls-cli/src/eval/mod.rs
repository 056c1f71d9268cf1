//! `mewls eval`: a saved spline at given points or on a grid.

mod numbers;
mod places;
mod writing;

use std::path::{Path, PathBuf};

use mewls::{Evaluation, Outside};
use mewls_io::model::Model;
use mewls_io::output::{self, Outputs, is_standard_stream};
use mewls_io::raster;
use mewls_io::table::Format;

use self::numbers::Evaluator;
use self::places::Places;
use crate::input::InputArgs;
use crate::parse::{self, Interval, Length, PerAxis};
use crate::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  On a grid over the whole domain:
    mewls eval model.json --grid 101x101 -o surface.csv
  As a GeoTIFF, blank where there was no data:
    mewls eval model.json --cell 1 --max-distance 10 -o surface.tif
  Every 2.5 units in a window:
    mewls eval model.json --cell 2.5 --domain 500:600,200:300
  Contours every 5 units of height:
    mewls eval model.json --contours 5 -o contours.geojson
  With the range in which a new measurement would lie:
    mewls eval model.json --at stations.csv --interval 0.95
  The slope along x at your own points:
    mewls eval model.json --at stations.csv --derivative 1,0";

/// Evaluate a saved model at points or on a grid
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(group = clap::ArgGroup::new("places").args(["at", "grid", "cell", "like"]))]
#[command(group = clap::ArgGroup::new("work").required(true).multiple(true).args(["at", "grid", "cell", "like", "contours"]))]
pub(crate) struct Args {
    /// A model from `mewls fit -o`, or - for standard input
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// At the points of a table or a point cloud, or - for standard input
    #[arg(long, value_name = "FILE", help_heading = "Where")]
    at: Option<PathBuf>,

    /// On a grid of this many points from edge to edge, such as 101x101
    #[arg(long, value_name = "NxM", value_parser = parse::counts, help_heading = "Where")]
    grid: Option<PerAxis<usize>>,

    /// On a grid with this step from the lower corner: 2.5, 2.5x5, or 1d for dates
    #[arg(long, value_name = "H", value_parser = parse::lengths, help_heading = "Where")]
    cell: Option<PerAxis<Length>>,

    /// On the grid of another raster
    #[arg(long, value_name = "RASTER", help_heading = "Where", conflicts_with = "domain")]
    like: Option<PathBuf>,

    /// The grid's extent, such as 0:1,0:1 [default: the model's domain]
    #[arg(long, value_name = "A:B[,C:D]", value_parser = parse::interval, help_heading = "Where")]
    #[arg(value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "at")]
    domain: Vec<Interval>,

    /// What to do with points beyond the model's domain [default: error, or nan with --like]
    #[arg(long, help_heading = "Where")]
    outside: Option<OutsideArg>,

    /// A table (.csv, .tsv, .xyz) or a raster (.tif, .nc, .asc, .npy, .fits) [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write contour lines this far apart in height, as GeoJSON
    #[arg(long, value_name = "STEP", value_parser = parse::positive, help_heading = "Output")]
    #[arg(conflicts_with_all = ["at", "standard_error"])]
    contours: Option<f64>,

    /// The order of the derivative along each axis, such as 1,0
    #[arg(long, value_name = "I[,J]", value_parser = parse::counts, help_heading = "Output")]
    derivative: Option<PerAxis<usize>>,

    /// Give derivatives over longitude and latitude per metre on the ground
    #[arg(long, requires = "derivative", help_heading = "Output")]
    per_metre: bool,

    /// Add the standard error of the fit, which grows where there is no data
    #[arg(long, help_heading = "Output")]
    standard_error: bool,

    /// Add the lower and upper ends between which a new measurement lies with this chance, such as 0.95
    #[arg(long, value_name = "LEVEL", value_parser = parse::level, help_heading = "Output")]
    #[arg(conflicts_with_all = ["contours", "derivative"])]
    interval: Option<f64>,

    /// Give NaN further than this from every good point, in the coordinates' units
    #[arg(long, value_name = "D", value_parser = parse::lengths, help_heading = "Output")]
    max_distance: Option<PerAxis<Length>>,

    /// The coordinate columns of --at, by name or number from 1 [default: the model's names]
    #[arg(long, value_name = "X[,Y]", value_delimiter = ',', help_heading = "Input")]
    #[arg(conflicts_with_all = ["grid", "cell", "like"])]
    coords: Vec<String>,

    #[command(flatten)]
    reading: InputArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum OutsideArg {
    Error,
    Nan,
    Clamp,
    Extend,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    if is_standard_stream(&args.model) && args.at.as_deref().is_some_and(is_standard_stream) {
        return Err(Failure::usage("the model and --at cannot both be standard input"));
    }
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let mut outputs =
        Outputs::new(args.at.iter().chain(&args.like).chain([&args.model]).map(PathBuf::as_path));
    outputs.reserve("-o", path)?;
    if let Some(step) = args.contours {
        output::format_of("-o", path, &[("geojson", ()), ("json", ())])?;
        let model = Model::load(&args.model)?;
        if (model.coordinates().len(), model.values().len()) != (2, 1) {
            return Err(Failure::usage("--contours: they need a surface of one value"));
        }
        return writing::contours(
            &model,
            &Places::of(args, &model)?,
            &Evaluator::new(args, &model)?,
            (path, step),
            outputs,
        );
    }
    let is_raster = raster::Format::names_grid(path);
    let table_format = (!is_raster)
        .then(|| Format::of("-o", path))
        .transpose()
        .map_err(|error| Failure::usage(format!("{error}, or for a grid .tif, .nc, .asc, .npy")))?;

    let model = Model::load(&args.model)?;
    let evaluator = Evaluator::new(args, &model)?;
    let places = Places::of(args, &model)?;
    if let Some(format) = table_format {
        return writing::table(&model, &places, &evaluator, (path, format), outputs);
    }
    let format = raster::Format::of_grid("-o", path)?;
    writing::raster(&model, &places, &evaluator, (path, format), outputs)
}

impl Args {
    fn evaluation(&self, axes: usize) -> Result<Evaluation> {
        let derivative = match (self.derivative.as_ref().map(|orders| &orders.0[..]), axes) {
            (None | Some([0]), _) => [0, 0],
            (Some(&[order]), 1) => [order, 0],
            (Some(&[first, second]), _) => [first, second],
            _ => {
                return Err(Failure::usage("--derivative: give an order for each axis, as in 1,0"));
            }
        };
        Ok(Evaluation::default().derivative(derivative).outside(
            match self.outside.unwrap_or(if self.like.is_some() {
                OutsideArg::Nan
            } else {
                OutsideArg::Error
            }) {
                OutsideArg::Error => Outside::Error,
                OutsideArg::Nan => Outside::Nan,
                OutsideArg::Clamp => Outside::Clamp,
                OutsideArg::Extend => Outside::Extend,
            },
        ))
    }
}
