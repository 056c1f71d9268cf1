//! `mewls fill`: a raster with its holes filled.

use std::path::PathBuf;

use mewls_apps::FillOptions;
use mewls_io::raster::{Cube, Format, Raster};
use mewls_io::table::Request;
use serde_json::json;

use crate::input::{FillArgs, Input, InputArgs, Observations};
use crate::results::{Results, stage_cube};
use crate::{Failure, Result, parse, terminal};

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
    if !args.coords.is_empty() {
        return of_cube(args, results);
    }
    let format = Format::of_grid("-o", &args.output)?;
    let input = args.reading.open(&args.raster)?.choose(&Request::default(), &[], true)?;
    let Observations::Grid(grid) = input.without_fills(&args.fills.nodata) else {
        return Err(Failure::usage(
            "this needs a raster; to make one of points, use mewls fit and mewls eval",
        ));
    };
    let mut raster = grid.derived(grid.bands.len(), Vec::new());
    let is_shown = |cell: usize| grid.priors.as_ref().is_none_or(|opacities| opacities[cell] > 0.0);
    let cells = 0..raster.size[0] * raster.size[1];
    let pixel = |cell| grid.bands.iter().enumerate().map(move |(value, _)| (cell, value));
    raster.samples = cells
        .flat_map(pixel)
        .map(|(cell, value)| if is_shown(cell) { grid.observed(cell, value) } else { f64::NAN })
        .collect();
    let missing = |raster: &Raster| {
        raster
            .samples
            .chunks(raster.bands)
            .filter(|pixel| pixel.iter().any(|x| !x.is_finite()))
            .count()
    };
    let before = missing(&raster);
    let mut options = FillOptions::default();
    options.max_hole = args.max_hole;
    options.edges = args.edges;
    options.bounds = args.bounds;
    fill_bands(&mut raster, &Vec::from_iter(0..grid.bands.len()), &options)?;
    let left = missing(&raster);
    raster.reference.nodata.take_if(|nodata| raster.samples.contains(nodata));
    raster.stage(format, &args.output, &mut results.outputs)?;
    let mut lines = vec![("Filled", format!("{} cells", before - left))];
    lines.extend((left > 0).then(|| {
        ("Left", format!("{left} cells, in holes at the edge or too large (--edges, --max-hole)"))
    }));
    results.finish(&json!({ "filled": before - left, "left": left }), lines)
}

/// The holes get the default fit, within about the range of the measured cells.
fn of_cube(args: &Args, mut results: Results) -> Result<()> {
    Cube::format_of("-o", &args.output)?;
    let request =
        Request { coordinates: &args.coords, values: args.values.as_slice(), ..Request::default() };
    let input = args.reading.open_for(&args.raster, &request)?;
    let refusal = || Failure::usage("--coords: give three, for a NetCDF or NPY cube");
    if !matches!(input, Input::Cube(_)) {
        return Err(refusal());
    }
    let input = input.choose(&request, &[], false)?.without_fills(&args.fills.nodata);
    let (Observations::Points(points), Some(cube)) = (&input, input.cube()) else {
        return Err(refusal());
    };
    let samples = &points.values()[0];
    let data = points.data()?;
    let filled = terminal::with_bar(|bar| {
        mewls_apps::fill_from_fit(&data, points.extent(), samples, args.bounds, bar)
    })?;
    let measured = cube.ever_measured(samples);
    let sample = |cell: usize, _| {
        if args.edges || measured[cell % cube.area()] { filled[cell] } else { f64::NAN }
    };
    stage_cube(cube, ("-o", &args.output), &points.names.values, &mut results.outputs, sample)?;
    let left = (0..samples.len()).filter(|&cell| sample(cell, 0).is_nan()).count();
    let filled = samples.iter().filter(|own| !own.is_finite()).count() - left;
    let mut lines = vec![("Filled", format!("{filled} cells"))];
    lines.extend(
        (left > 0).then(|| ("Left", format!("{left} cells, which no layer has (--edges)"))),
    );
    results.finish(&json!({ "filled": filled, "left": left }), lines)
}

pub(crate) fn fill_bands(
    raster: &mut Raster,
    bands: &[usize],
    options: &FillOptions,
) -> Result<()> {
    for &band in bands {
        let values: Vec<f64> =
            raster.samples[band..].iter().step_by(raster.bands).copied().collect();
        let filled = terminal::with_bar(|bar| {
            mewls_apps::fill_with_progress(raster.size, &values, options, bar)
        })?;
        raster.samples[band..]
            .iter_mut()
            .step_by(raster.bands)
            .zip(filled)
            .for_each(|(sample, value)| *sample = value);
    }
    Ok(())
}
