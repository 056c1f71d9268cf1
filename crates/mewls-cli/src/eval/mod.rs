//! `mewls eval`: a saved spline at given points or on a grid.

mod covariates;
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
use crate::parse::{self, Interval, Length, Named, PerAxis};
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
  One day of a fit over x, y and date:
    mewls eval network.json --slice date=2024-03-10 --cell 1 -o day.tif
  With a covariate from a raster:
    mewls eval stations.json --covariates elevation=dem.tif --like dem.tif -o map.tif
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

    /// Of a model over three coordinates, the surface at one place along one, such as t=3 or date=2024-03-10
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse::named, help_heading = "Where")]
    slice: Option<Named>,

    /// What to do with points beyond the model's domain [default: error, or nan with --like]
    #[arg(long, help_heading = "Where")]
    outside: Option<OutsideArg>,

    /// A table (.csv, .tsv, .xyz) or a raster (.tif, .nc, .asc, .npy, .fits), or a cube (.nc, .npy) [default: CSV on standard output]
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

    /// The model's covariates, each from a raster on any grid or as one number [default: the columns of --at]
    #[arg(long, value_name = "NAME=RASTER[,...]", value_parser = parse::named, help_heading = "Input")]
    #[arg(value_delimiter = ',')]
    covariates: Vec<Named>,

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
    let inputs = args.at.iter().chain(&args.like).chain([&args.model]).map(PathBuf::as_path);
    let mut outputs =
        Outputs::new(inputs.chain(args.covariates.iter().map(|own| Path::new(&own.value))));
    outputs.reserve("-o", path)?;
    let is_raster = raster::Format::names_grid(path);
    let table_format = match args.contours {
        Some(_) => output::format_of("-o", path, &[("geojson", None), ("json", None)])?,
        None => (!is_raster).then(|| Format::of("-o", path)).transpose().map_err(|error| {
            Failure::usage(format!("{error}, or for a grid .tif, .nc, .asc, .npy"))
        })?,
    };

    let whole = Model::load(&args.model)?;
    let slice = args.slice.as_ref().map(|own| own.slice(whole.coordinates())).transpose()?;
    // The surface gives only the names and the domain, so it may lie anywhere.
    let surface = slice
        .map(|(axis, _)| whole.slice(axis, whole.spline().axes()[axis].domain()[0]))
        .transpose()?;
    let model = surface.as_ref().unwrap_or(&whole);
    let is_volume = model.coordinates().len() == 3;
    if is_volume && args.like.is_some() {
        return Err(Failure::usage(
            "--like: the model is over three coordinates; choose a surface with --slice",
        ));
    }
    if args.contours.is_some() && (model.coordinates().len(), model.values().len()) != (2, 1) {
        let cure = if is_volume { "; choose one with --slice" } else { "" };
        return Err(Failure::usage(format!("--contours: they need a surface of one value{cure}")));
    }
    let evaluator = Evaluator::new(args, &whole, model, slice)?;
    let places = Places::of(args, model, &evaluator.covariates.wanted())?;
    match (args.contours, table_format) {
        (Some(step), _) => writing::contours(model, &places, &evaluator, (path, step), outputs),
        (_, Some(format)) => writing::table(model, &places, &evaluator, (path, format), outputs),
        _ if is_volume => {
            let format = raster::Cube::format_of("-o", path).map_err(|error| {
                Failure::usage(format!("{error}, or choose a surface with --slice"))
            })?;
            writing::cube(model, &places, &evaluator, (path, format), outputs)
        }
        _ => writing::raster(
            model,
            &places,
            &evaluator,
            (path, raster::Format::of_grid("-o", path)?),
            outputs,
        ),
    }
}

impl Args {
    /// For a model with so many `axes`, of which one may be `sliced`.
    fn evaluation(&self, axes: usize, sliced: Option<usize>) -> Result<Evaluation> {
        let [first, second, third] =
            match (self.derivative.as_ref().map(|orders| &orders.0[..]), axes, sliced) {
                (None | Some([0]), ..) => [0; 3],
                (Some(&[order]), 1, _) => [order, 0, 0],
                (Some(&[first, second]), ..3, _) => [first, second, 0],
                (Some(&[a, b]), _, Some(axis)) => [[0, a, b], [a, 0, b], [a, b, 0]][axis],
                (Some(&[first, second, third]), 3, _) => [first, second, third],
                _ => {
                    let example = if axes == 3 { "1,0,0" } else { "1,0" };
                    return Err(Failure::usage(format!(
                        "--derivative: give an order for each axis, as in {example}"
                    )));
                }
            };
        Ok(Evaluation::default().derivative([first, second]).derivative_along_third(third).outside(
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
