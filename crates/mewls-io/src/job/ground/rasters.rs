//! The grid of the terrain and of the canopy, and their files, a block of rows at a time.

use std::io;
use std::ops::Range;
use std::path::Path;

use mewls_apps::Terrain;

use crate::crs::Reference;
use crate::job::wording::rounded;
use crate::job::{Failure, Result};
use crate::model::Coordinate;
use crate::output::Outputs;
use crate::plot::{self, Figure, Places};
use crate::raster::{Format, Placement, Raster};

const MOST_CELLS: f64 = 4e9;
/// Only this share of a plot lies beyond each end of its colours, so that summits keep their shape.
const CLIPPED: f64 = 0.001;

/// What a terrain gives at these columns and rows, with cells of this size.
pub(super) type Layer = fn(&Terrain, &[f64], &[f64], [f64; 2]) -> mewls::Result<Vec<f64>>;

/// An empty raster that covers the terrain. Its cell edges lie on those of the `first` tile's grid, or else on
/// multiples of the cell, so that neighbouring surveys match.
pub(super) fn grid(
    terrain: &Terrain,
    cell: Option<f64>,
    first: Option<Placement>,
    reference: &Reference,
) -> Result<Raster> {
    let own = || rounded(terrain.cell()[1], 1).parse().unwrap_or(terrain.cell()[1]);
    let Placement { first, step } = first.filter(|_| cell.is_none()).unwrap_or_else(|| {
        let cell = cell.unwrap_or_else(own);
        // An array without a place on the map has its first row at the least y.
        Placement {
            first: [cell / 2.0; 2],
            step: [cell, if reference.downward { cell } else { -cell }],
        }
    });
    let index =
        |k: usize, x: f64| ((x - first[k]) / step[k].abs() + 0.5).floor() * step[k].signum();
    let ends = [0, 1].map(|k| terrain.bounds()[k].map(|end| index(k, end)));
    let [width, height] = ends.map(|[a, b]| (a - b).abs() + 1.0);
    let is_degrees = terrain.cell()[1] < 0.01;
    if is_degrees && (0..2).all(|k| terrain.bounds()[k][1] - terrain.bounds()[k][0] < step[k].abs())
    {
        return Err(Failure::usage(
            "--cell: it is in degrees, as x and y are; 1 m is about 0.000009",
        ));
    } else if width * height > MOST_CELLS {
        return Err(Failure::usage(format!(
            "a raster of {width}x{height} cells is over the limit of {MOST_CELLS}; raise --cell, or remove strays"
        )));
    }
    let placement = Some(Placement {
        first: [0, 1].map(|k| first[k] + ends[k][0].min(ends[k][1]) * step[k]),
        step,
    });
    Ok(Raster { placement, ..Raster::new([width as usize, height as usize], 1, Vec::new()) })
}

pub(super) fn stage(
    terrain: &Terrain,
    grid: &Raster,
    reference: &Reference,
    layer: Layer,
    (flag, path): (&str, &Path),
    outputs: &mut Outputs,
) -> Result<()> {
    let [x, y] = grid.positions();
    let step = grid.placement.map_or([1.0; 2], |placement| placement.step);
    let mut raster = grid.like(1, Vec::new());
    raster.placement.take_if(|_| reference.downward);
    // A height may well be 0 or 255, which some inputs have as their mark for missing values.
    let nodata = reference.nodata.filter(|&mark| mark < -1000.0);
    raster.reference = Reference {
        crs: reference.crs.clone().or(raster.reference.crs),
        nodata,
        ..reference.clone()
    };
    let mut blocks =
        |rows: Range<usize>| layer(terrain, &x, &y[rows], step).map_err(io::Error::other);
    Ok(raster.stage_grid(Format::of_grid(flag, path)?, path, outputs, &mut blocks)?)
}

/// The terrain and the canopy, on a grid about as fine as their maps.
pub(super) fn figure(
    terrain: &Terrain,
    title: &str,
    axes: &[Coordinate],
    downward: bool,
) -> Result<Figure> {
    const CELLS: f64 = 700.0;
    let bounds = terrain.bounds();
    let coarser = (0..2)
        .map(|k| (bounds[k][1] - bounds[k][0]) / terrain.cell()[k] / CELLS)
        .fold(1.0, f64::max);
    let cell = terrain.cell().map(|own| own * coarser);
    let [x, y] = [0, 1].map(|k| {
        let count = ((bounds[k][1] - bounds[k][0]) / cell[k]).ceil().max(2.0) as u32;
        Vec::from_iter((0..count).map(|index| bounds[k][0] + (f64::from(index) + 0.5) * cell[k]))
    });
    let layers = [
        ("Terrain", &terrain.grid(&x, &y, cell)?[..]),
        ("Canopy", &terrain.canopy(&x, &y, cell)?[..]),
    ];
    let note = "The bare earth, and the height of what stands on it";
    let places = Places::Raster { x: &x, y: &y, downward };
    Ok(plot::layers([title, note], axes, places, &layers, CLIPPED))
}
