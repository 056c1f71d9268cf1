//! The flags of `mewls eval`.

use std::path::{Path, PathBuf};

use mewls::Outside;
use mewls_io::job::eval::{Evaluator, Models, Output, Places, Source, Spacing, Wanted};
use mewls_io::output::{Outputs, is_standard_stream};
use mewls_io::table::read_bytes;

use crate::input::InputArgs;
use crate::parse::{self, Interval, Length, Named, PerAxis, TimeUnit};
use crate::terminal::Terminal;
use crate::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  On a grid over the whole domain:
    mewls eval model.json --grid 101x101 -o surface.csv
  As a GeoTIFF, blank where there was no data:
    mewls eval model.json --cell 1 --max-distance 10 -o surface.tif
  Every 2.5 units in a window:
    mewls eval model.json --cell 2.5 --domain 500:600,200:300
  The hourly means of two channels:
    mewls eval log_flow.json log_level.json --cell 1h --snap --mean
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

/// Evaluate saved models at points or on a grid
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(group = clap::ArgGroup::new("places").args(["at", "grid", "cell", "like"]))]
#[command(group = clap::ArgGroup::new("work").required(true).multiple(true).args(["at", "grid", "cell", "like", "contours"]))]
pub(crate) struct Args {
    /// A model from `mewls fit -o`, or - for standard input; several give one table
    #[arg(required = true, value_name = "MODEL.json")]
    models: Vec<PathBuf>,

    /// At the points of a table or a point cloud, or - for standard input
    #[arg(long, value_name = "FILE", help_heading = "Where")]
    at: Option<PathBuf>,

    /// On a grid of this many points from edge to edge, such as 101x101
    #[arg(long, value_name = "NxM", value_parser = parse::counts, help_heading = "Where")]
    grid: Option<PerAxis<usize>>,

    /// On a grid with this step from the lower corner: 2.5, 2.5x5, or 1d for dates
    #[arg(long, value_name = "H", value_parser = parse::lengths, help_heading = "Where")]
    cell: Option<PerAxis<Length>>,

    /// Put the edges of the cells on multiples of their size, such as whole hours
    #[arg(long, requires = "cell", help_heading = "Where")]
    snap: bool,

    /// Give NaN outside these polygons, which are in the model's coordinates
    #[arg(long, value_name = "POLYGONS.geojson", help_heading = "Where")]
    inside: Option<PathBuf>,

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

    /// What to do with points beyond the model's domain [default: error, or nan with --like or several models]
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

    /// Along dates, give the rate for this unit of time; alone, it gives the first derivative
    #[arg(long, value_name = "s|min|h|d", value_parser = parse::time_unit, help_heading = "Output")]
    per: Option<TimeUnit>,

    /// Give the mean over each cell; along a curve or dates, a cell starts at its place
    #[arg(long, help_heading = "Output", conflicts_with_all = ["at", "contours", "standard_error", "interval"])]
    mean: bool,

    /// Keep all columns of --at, and add the results to them
    #[arg(long, help_heading = "Output", conflicts_with_all = ["grid", "cell", "like", "contours"])]
    append: bool,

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
    let inputs = args
        .models
        .iter()
        .chain(&args.at)
        .chain(&args.like)
        .chain(&args.inside)
        .map(PathBuf::as_path);
    if inputs.clone().filter(|path| is_standard_stream(path)).count() > 1 {
        return Err(Failure::usage("the model and --at cannot both be standard input"));
    }
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let mut outputs =
        Outputs::new(inputs.chain(args.covariates.iter().map(|own| Path::new(&own.value))));
    outputs.reserve("-o", path)?;
    let kind = Output::of(path, args.contours, args.append)?;
    let all = args.models.iter().map(|path| Models::load(path)).collect::<Result<Vec<_>>>()?;
    let slice = args.slice.as_ref().map(|own| own.slice(all[0].1.coordinates())).transpose()?;
    let models = Models::new(all, slice)?;
    let wanted = args.wanted(&models)?;
    let evaluator = Evaluator::new(&models, &wanted, &Terminal)?;
    args.contours.map(|_| evaluator.check_contours()).transpose()?;
    let places = match (&args.at, &args.like) {
        (Some(at), _) => {
            Places::read(at, &args.reading.reading(), &args.coords, &evaluator, &Terminal)?
        }
        (_, Some(like)) => Places::like(like, &models)?,
        _ => Places::grid(&args.spacing(&models)?, &models)?,
    };
    evaluator.write(&places, (path, kind), outputs)
}

impl Args {
    fn spacing(&self, models: &Models) -> Result<Spacing> {
        let axes = &models.coordinates;
        Ok(Spacing {
            domain: parse::domain(&self.domain, axes)?,
            steps: self.cell.as_ref().map(|cell| cell.along("--cell", axes)).transpose()?,
            counts: self.grid.as_ref().map(|grid| grid.spread("--grid", axes.len())).transpose()?,
            snap: self.snap,
            takes_parts: self.mean,
        })
    }

    fn wanted(&self, models: &Models) -> Result<Wanted> {
        let across = &models.coordinates[..models.coordinates.len().min(2)];
        let distances = self
            .max_distance
            .as_ref()
            .map(|own| own.along("--max-distance", across))
            .transpose()?;
        if distances.as_ref().is_some_and(|all| all.iter().any(|other| *other != all[0])) {
            return Err(Failure::usage("--max-distance: give one distance"));
        }
        let source = |own: &Named| {
            (
                own.name.clone(),
                own.number().map_or(Source::Raster((&own.value).into()), Source::Number),
            )
        };
        Ok(Wanted {
            derivative: self.derivative.clone().map(|orders| orders.0),
            per: self.per.map(|(_, seconds)| seconds),
            per_metre: self.per_metre,
            standard_error: self.standard_error,
            interval: self.interval,
            outside: self.outside.map(|own| match own {
                OutsideArg::Error => Outside::Error,
                OutsideArg::Nan => Outside::Nan,
                OutsideArg::Clamp => Outside::Clamp,
                OutsideArg::Extend => Outside::Extend,
            }),
            max_distance: distances.map(|all| all[0]),
            covariates: self.covariates.iter().map(source).collect(),
            mean: self.mean,
            inside: self
                .inside
                .as_deref()
                .map(|path| models.polygons(&read_bytes(path)?))
                .transpose()?,
        })
    }
}
