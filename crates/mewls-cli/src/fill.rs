//! `mewls fill`: a raster with its holes filled.

use std::path::PathBuf;

use mewls_apps::FillOptions;
use mewls_io::job::fill::fill;
use mewls_io::job::input::{Input, Reading};
use mewls_io::raster::{Cube, Format};
use mewls_io::table::Request;

use crate::input::{FillArgs, InputArgs};
use crate::results::Results;
use crate::terminal::Terminal;
use crate::{Failure, Result, parse};

const EXAMPLES: &str = "\
Examples:
  mewls fill dem.tif -o filled.tif
  Only holes of up to 500 cells:
    mewls fill dem.tif -o filled.tif --max-hole 500
  Clouds in a stack of days, from the days around them:
    mewls fill sea.nc --coords x,y,t -o filled.nc";

/// Fill the inner holes of a raster, and change no measured cell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A raster with missing cells, or - for standard input
    raster: PathBuf,

    /// Write the filled raster (.tif, .nc, .asc, .npy, .fits)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Read a NetCDF or NPY file as a cube with these three axes, and fill it from all of them
    #[arg(long, value_name = "X,Y,T", value_delimiter = ',', conflicts_with = "max_hole")]
    coords: Vec<String>,

    /// The cube's variable [default: the first]
    #[arg(long, value_name = "NAME", requires = "coords")]
    values: Option<String>,

    /// Leave holes of more cells than this
    #[arg(long, value_name = "CELLS")]
    max_hole: Option<usize>,

    /// Fill holes that reach the raster's edge too, or a cube's cells that no layer has
    #[arg(long)]
    edges: bool,

    /// The least and the greatest value that a new cell may get, such as 0: or 0:100
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse::bounds, allow_hyphen_values = true)]
    bounds: Option<[f64; 2]>,

    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: InputArgs,

    #[command(flatten)]
    fills: FillArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let output = Some(args.output.clone());
    let mut results = Results::reserve([&args.raster], args.json, &[("-o", &output)])?;
    let is_cube = !args.coords.is_empty();
    if is_cube {
        Cube::format_of("-o", &args.output)
    } else {
        Format::of_grid("-o", &args.output)
    }?;
    let reading = Reading { is_matrix: true, ..args.reading.reading() };
    let request =
        Request { coordinates: &args.coords, values: args.values.as_slice(), ..Request::default() };
    let input = reading.open_for(&args.raster, &request, &Terminal)?;
    if is_cube && !matches!(input, Input::Cube(_)) {
        return Err(Failure::usage("--coords: give three, for a NetCDF or NPY cube"));
    }
    let mut options = FillOptions::default();
    options.max_hole = args.max_hole;
    options.edges = args.edges;
    options.bounds = args.bounds;
    let input = input.choose(&request, &reading, &Terminal)?;
    let summary =
        fill(input, &options, &args.fills.nodata, &args.output, &mut results.outputs, &Terminal)?;
    results.finish(summary)
}
