//! `mewls ground`: bare earth from a laser scan.

use std::path::PathBuf;

use mewls::{Evaluation, Outside};
use mewls_apps::{Ground, GroundOptions, Unit};
use mewls_io::model::{Footprint, Model};
use mewls_io::raster::{Format, Placement, Raster};
use mewls_io::table::Row;
use serde_json::json;

use crate::input::{FillArgs, InputArgs, Points};
use crate::results::{Results, widened_range};
use crate::terminal::{self, rounded};
use crate::{Failure, Result, parse};

/// LAS classes.
const UNCLASSIFIED: u8 = 1;
const GROUND: u8 = 2;
const NOISE: [f64; 2] = [7.0, 18.0];
const MOST_CELLS: f64 = 2.5e8;

const EXAMPLES: &str = "\
Examples:
  mewls ground scan.laz -o classified.laz --dtm terrain.tif --cell 1
  A table in feet, with a warehouse 80 m across:
    mewls ground scan.xyz -o heights.csv --unit ft --object-size 80";

/// Tell the ground of a laser scan from what stands on it, and make a terrain raster
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// LAS, LAZ, PLY, a table of x, y and z, or a surface raster
    cloud: PathBuf,

    /// A LAS or LAZ copy with the ground in class 2, or a table with `ground` and `height`
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write the terrain as a raster (.tif, .asc, .npy)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    dtm: Option<PathBuf>,

    /// The raster's cell, in the units of x and y [default: about the points' spacing, from 1 m]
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
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let files = [("-o", &args.output), ("--dtm", &args.dtm), ("--model", &args.model)];
    let mut results = Results::reserve([&args.cloud], args.json, &files)?;
    args.dtm.as_ref().map(|path| Format::of_grid("--dtm", path)).transpose()?;
    let mut points = args.reading.open(&args.cloud)?.in_space(&args.coords, None, &args.class)?;
    points.set_aside(&args.fills.nodata);
    args.output.as_ref().map(|path| points.check_output("-o", path)).transpose()?;
    let ([x, y, z], options) = (points.positions(), args.options(&points)?);
    let is_noise = |k: usize| {
        args.class.is_empty() && points.classes().is_some_and(|classes| NOISE.contains(&classes[k]))
    };
    let used: Vec<f64> = (0..z.len()).map(|k| if is_noise(k) { f64::NAN } else { z[k] }).collect();
    let mut found =
        terminal::with_bar(|bar| mewls_apps::ground_with_progress([x, y, &used], &options, bar))?;
    for k in (0..z.len()).filter(|&k| is_noise(k)) {
        found.height[k] = z[k]
            - found
                .terrain
                .evaluate([&x[k..=k], &y[k..=k]], &Evaluation::default().outside(Outside::Clamp))?
                [0];
    }

    if let Some(path) = &args.output {
        let class = |k: usize, old: u8| match (found.ground[k], old) {
            (true, _) => GROUND,
            (false, 0 | GROUND) if used[k].is_finite() => UNCLASSIFIED,
            _ => old,
        };
        let fill = |k: usize, row: &mut Row| {
            [
                if found.height[k].is_nan() { f64::NAN } else { f64::from(found.ground[k]) },
                found.height[k],
            ]
            .into_iter()
            .for_each(|number| row.number(number))
        };
        points.stage(
            path,
            &mut results.outputs,
            class,
            &["ground".into(), "height".into()],
            fill,
        )?;
    }
    let mut model = Model::new(
        found.terrain.clone(),
        points.names.coordinates.clone(),
        points.names.values.clone(),
    )?;
    model.reference = points.reference.clone();
    model.footprint = Some(Footprint::of(
        &found.terrain,
        (0..z.len()).filter(|&k| found.ground[k]).map(|k| [x[k], y[k]]),
    ));
    if let Some(path) = &args.dtm {
        terrain_raster(args, &model, &found, z, &options)?.stage(
            Format::of_grid("--dtm", path)?,
            path,
            &mut results.outputs,
        )?;
    }
    if let Some(path) = &args.model {
        results.outputs.stage_bytes(path, model.to_json().as_bytes())?;
    }
    let (count, ground) = (
        found.height.iter().filter(|height| height.is_finite()).count(),
        found.ground.iter().filter(|&&is| is).count(),
    );
    let (unit, unit_name) = match options.unit {
        Unit::Metres(size) => (Some(size), format!("{} m", rounded(size, 7))),
        _ => (None, "degrees".into()),
    };
    let z_unit = options.z_unit.or(unit).unwrap_or(1.0);
    let object = json!({ "points": count, "skipped": z.len() - count, "ground": ground, "unit": unit, "z_unit": z_unit });
    let names = points
        .names
        .coordinates
        .iter()
        .map(|axis| &axis.name[..])
        .chain([&points.names.values[0][..]]);
    let lines = vec![
        ("Columns", names.collect::<Vec<_>>().join(", ")),
        ("Points", format!("{count} used, {} skipped", z.len() - count)),
        ("Units", format!("x and y {unit_name}, z {} m", rounded(z_unit, 7))),
        ("Ground", format!("{ground} ({:.1} %)", 100.0 * ground as f64 / count as f64)),
    ];
    results.finish(&object, lines)
}

impl Args {
    fn options(&self, points: &Points) -> Result<GroundOptions> {
        let (mut options, stated) = (
            GroundOptions::default(),
            points.reference.crs.as_ref().map(|crs| crs.units()).unwrap_or_default(),
        );
        let is_degrees =
            stated.is_degrees || points.names.coordinates[0].name.to_lowercase().starts_with("lon");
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

/// Cell edges lie on multiples of the cell, so that neighbouring tiles match.
fn terrain_raster(
    args: &Args,
    model: &Model,
    found: &Ground,
    z: &[f64],
    options: &GroundOptions,
) -> Result<Raster> {
    let cell =
        args.cell.unwrap_or_else(|| rounded(found.cell[1], 1).parse().unwrap_or(found.cell[1]));
    let [[left, right], [bottom, top]] =
        [0, 1].map(|k| found.terrain.axes()[k].domain().map(|end| end / cell));
    let [width, height] = [right.floor() + 1.0 - left.floor(), top.floor() + 1.0 - bottom.floor()];
    if right - left < 1.0 && top - bottom < 1.0 && options.unit == Unit::Degrees {
        return Err(Failure::usage(
            "--cell: it is in degrees, as x and y are; 1 m is about 0.000009",
        ));
    }
    if width * height > MOST_CELLS {
        return Err(Failure::usage(format!(
            "a raster of {width}x{height} cells is over the limit of {MOST_CELLS}; raise --cell"
        )));
    }
    // An array without a place on the map has its first row at the least y.
    let (row, down) = if model.reference.downward { (bottom, cell) } else { (top, -cell) };
    let placement = Some(Placement {
        first: [(left.floor() + 0.5) * cell, (row.floor() + 0.5) * cell],
        step: [cell, down],
    });
    let mut raster = Raster {
        placement,
        reference: model.reference.clone(),
        ..Raster::new([width as usize, height as usize], 1, Vec::new())
    };
    let [x, y] = raster.positions();
    let heights = found.terrain.grid([&x, &y], &Evaluation::default().outside(Outside::Clamp))?;
    // A slope that runs on past the scan's edge must not leave the heights that the ground has.
    let under = (0..z.len()).filter(|&k| found.ground[k]).map(|k| z[k] - found.height[k]);
    let [low, high] = widened_range(under);
    let height = |k: usize| heights[k % x.len() * y.len() + k / x.len()].clamp(low, high);
    raster.samples = (0..heights.len()).map(height).collect();
    // Further from the ground than any building is wide, nothing was scanned.
    let reach = (options.object_size / options.unit.metres()).max(3.0 * found.cell[1]).max(cell);
    if let Some(footprint) = &model.footprint {
        footprint.reach(reach).blank(&mut raster.samples, 1, |k| [x[k % x.len()], y[k / x.len()]]);
    }
    raster.placement.take_if(|_| model.reference.downward);
    Ok(raster)
}
