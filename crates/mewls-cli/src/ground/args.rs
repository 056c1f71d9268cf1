//! The flags of `mewls ground`, and the library's options that they stand for.

use std::path::PathBuf;

use mewls_apps::{GroundOptions, Unit};

use super::tiles::Tile;
use crate::input::{CrsArgs, FillArgs, InputArgs};
use crate::{Failure, Result, parse, terminal};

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
    pub(super) tiles: Vec<PathBuf>,

    /// A LAS or LAZ copy with the ground in class 2, or a table with `ground` and `height`; for several tiles, a folder
    #[arg(short, long, value_name = "FILE|FOLDER", help_heading = "Output")]
    pub(super) output: Option<PathBuf>,

    /// In a LAS copy, replace z by the height above the ground
    #[arg(long, alias = "normalize", requires = "output", help_heading = "Output")]
    pub(super) normalise: bool,

    /// Write the terrain as a raster (.tif, .nc, .asc, .npy)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) dtm: Option<PathBuf>,

    /// Write the greatest height above the ground in each cell, as a raster
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) heights: Option<PathBuf>,

    /// Give the rasters the grid of this one
    #[arg(long, value_name = "RASTER", conflicts_with = "cell", help_heading = "Output")]
    pub(super) like: Option<PathBuf>,

    /// The rasters' cell, in the units of x and y [default: an input raster's, or about the points' spacing, from 1 m]
    #[arg(long, value_name = "H", value_parser = parse::positive, help_heading = "Output")]
    pub(super) cell: Option<f64>,

    /// Save the terrain's spline, for `mewls eval` and `mewls export`
    #[arg(long, value_name = "MODEL.json", help_heading = "Output")]
    pub(super) model: Option<PathBuf>,

    /// Print the summary as one JSON object
    #[arg(long, help_heading = "Output")]
    pub(super) json: bool,

    /// The width of the widest building, in metres
    #[arg(long, value_name = "M", default_value_t = GroundOptions::default().object_size, help_heading = "Terrain")]
    pub(super) object_size: f64,

    /// How far above level terrain a point is still ground, in metres
    #[arg(long, value_name = "M", default_value_t = GroundOptions::default().tolerance, help_heading = "Terrain")]
    pub(super) tolerance: f64,

    /// Let points of any class become ground, and take no hint from the classes
    #[arg(long, help_heading = "Terrain")]
    pub(super) reclassify: bool,

    /// The three columns, by name or number from 1
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',', help_heading = "Input")]
    pub(super) coords: Vec<String>,

    /// The classes of a LAS file to use [default: all but noise]
    #[arg(long, value_name = "C[,...]", value_delimiter = ',', help_heading = "Input")]
    pub(super) class: Vec<u8>,

    /// The unit of x and y: m, ft, us-ft, degree, or its size in metres [default: the file's, or m]
    #[arg(long, help_heading = "Input")]
    pub(super) unit: Option<Unit>,

    /// The unit of z [default: the file's, or that of x and y]
    #[arg(long, value_name = "UNIT", help_heading = "Input")]
    pub(super) z_unit: Option<Unit>,

    #[command(flatten)]
    pub(super) reading: InputArgs,

    #[command(flatten)]
    pub(super) fills: FillArgs,

    #[command(flatten)]
    pub(super) crs: CrsArgs,
}

impl Args {
    pub(super) fn options(&self, tile: &Tile) -> Result<GroundOptions> {
        let (mut options, stated) = (
            GroundOptions::default(),
            tile.reference.crs.as_ref().map(|crs| crs.units()).unwrap_or_default(),
        );
        let is_degrees =
            stated.is_degrees || tile.names.coordinates[0].name.to_lowercase().starts_with("lon");
        let unit = self
            .unit
            .or(is_degrees.then_some(Unit::Degrees))
            .or(stated.horizontal.map(Unit::Metres));
        if unit.is_none() {
            terminal::say("note", "the file names no unit, so metres are assumed (--unit)");
        }
        if stated.is_vertical_unknown && self.z_unit.is_none() && unit.is_some() {
            terminal::say("note", "the file names no unit for z, so check the summary (--z-unit)");
        }
        options.unit = unit.unwrap_or(options.unit);
        options.z_unit = match self.z_unit {
            Some(Unit::Metres(size)) => Some(size),
            Some(_) => return Err(Failure::usage("--z-unit: it must be a length")),
            None => stated.vertical,
        };
        (options.object_size, options.tolerance) = (self.object_size, self.tolerance);
        Ok(options)
    }
}
