//! The flags of `mewls ground`, and the library's options that they stand for.

use std::path::PathBuf;

use mewls_apps::{GroundOptions, Unit};
use mewls_io::job::ground::{Grounding, KINDS};
use mewls_io::job::input::{Reading, listed};

use crate::input::{CrsArgs, FillArgs, InputArgs};
use crate::results::Results;
use crate::terminal::Terminal;
use crate::{Result, parse};

const EXAMPLES: &str = "\
Examples:
  mewls ground scan.laz -o classified.laz --dtm terrain.tif --cell 1
  A folder of tiles, with heights above the ground:
    mewls ground tiles/ -o classified/ --dtm terrain.tif --heights canopy.tif
  A table in feet, with a warehouse 80 m across:
    mewls ground scan.xyz -o heights.csv --unit ft --object-size 80";

/// Tell the ground of a laser scan from what stands on it, and make a terrain raster
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// LAS, LAZ, PLY, a table of x, y and z, or a surface raster; several, or a folder, are taken as one
    #[arg(required = true, value_name = "TILE")]
    tiles: Vec<PathBuf>,

    /// A LAS or LAZ copy with the ground in class 2, or a table with `ground` and `height`; for several tiles, a folder
    #[arg(short, long, value_name = "FILE|FOLDER", help_heading = "Output")]
    output: Option<PathBuf>,

    /// In a LAS copy, replace z by the height above the ground
    #[arg(long, alias = "normalize", requires = "output", help_heading = "Output")]
    normalise: bool,

    /// Write the terrain as a raster (.tif, .nc, .asc, .npy)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    dtm: Option<PathBuf>,

    /// Write the canopy, the greatest height above the ground in each cell, as a raster
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    heights: Option<PathBuf>,

    /// Draw the terrain and the canopy (.png, .svg)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,

    /// Give the rasters the grid of this one
    #[arg(long, value_name = "RASTER", conflicts_with = "cell", help_heading = "Output")]
    like: Option<PathBuf>,

    /// The rasters' cell, in the units of x and y [default: an input raster's, or about the points' spacing, from 1 m]
    #[arg(long, value_name = "H", value_parser = parse::positive, help_heading = "Output")]
    cell: Option<f64>,

    /// Save the terrain's spline, for `mewls eval` and `mewls export`
    #[arg(long, value_name = "MODEL.json", help_heading = "Output")]
    model: Option<PathBuf>,

    /// Print the summary as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// The width of the widest building, in metres
    #[arg(long, value_name = "M", default_value_t = GroundOptions::default().object_size, help_heading = "Terrain")]
    object_size: f64,

    /// How far above level terrain a point is still ground, in metres
    #[arg(long, value_name = "M", default_value_t = GroundOptions::default().tolerance, help_heading = "Terrain")]
    tolerance: f64,

    /// Let points of any class become ground, and take no hint from the classes
    #[arg(long, help_heading = "Terrain")]
    reclassify: bool,

    /// The three columns, by name or number from 1
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',', help_heading = "Input")]
    coords: Vec<String>,

    /// The classes of a LAS file to use [default: all but noise]
    #[arg(long, value_name = "C[,...]", value_delimiter = ',', help_heading = "Input")]
    class: Vec<u8>,

    /// The unit of x and y: m, ft, us-ft, degree, or its size in metres [default: the file's, or m]
    #[arg(long, help_heading = "Input")]
    unit: Option<Unit>,

    /// The unit of z [default: the file's, or that of x and y]
    #[arg(long, value_name = "UNIT", help_heading = "Input")]
    z_unit: Option<Unit>,

    #[command(flatten)]
    reading: InputArgs,

    #[command(flatten)]
    fills: FillArgs,

    #[command(flatten)]
    crs: CrsArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let tiles = listed(&args.tiles, &KINDS)?;
    let is_folder = |path: &PathBuf| {
        tiles.len() > 1
            || args.tiles[0].is_dir()
            || path.is_dir()
            || path.as_os_str().as_encoded_bytes().ends_with(b"/")
    };
    let folder = args.output.clone().filter(is_folder);
    let copy = args.output.clone().filter(|_| folder.is_none());
    let files = [
        ("-o", &copy),
        ("--dtm", &args.dtm),
        ("--heights", &args.heights),
        ("--model", &args.model),
        ("--plot", &args.plot),
    ];
    let mut results = Results::reserve(tiles.iter().chain(&args.like), args.json, &files)?;
    let [copy, dtm, heights, model, plot] = files.map(|(_, path)| path.clone());
    let Args { normalise, cell, object_size, tolerance, reclassify, unit, z_unit, .. } = *args;
    let job = Grounding {
        tiles,
        copy,
        folder,
        dtm,
        heights,
        model,
        plot,
        normalise,
        cell,
        object_size,
        tolerance,
        reclassify,
        unit,
        z_unit,
        like: args.like.clone(),
        coords: args.coords.clone(),
        reading: Reading { classes: args.class.clone(), ..args.reading.reading() },
        fills: args.fills.nodata.clone(),
        crs: args.crs.given.clone(),
    };
    let summary = job.run(&mut results.outputs, &Terminal)?;
    results.finish(summary)
}
