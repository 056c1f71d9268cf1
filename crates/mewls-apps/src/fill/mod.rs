//! New values for the holes of a grid, from a spline in tension that passes through the cells around them.

mod bridge;
pub(crate) mod classes;
pub(crate) mod cube;

use std::ops::ControlFlow;

use mewls::{Error, Result};
use rayon::prelude::*;

use self::bridge::{RIM, bridge, without_faults};
use crate::plane::{Plane, Window};
use crate::progress::{Listener, Steps};

/// Cells further than this from a rim are filled on a coarser grid.
const DEPTH: usize = 20;
/// A long hole is filled in pieces of this side, each with a margin.
const PIECE: usize = 96;
const MARGIN: usize = 32;
/// The lengths in cells over which a slope may run on into a hole. Trial holes choose among them.
const REACHES: [f64; 4] = [0.3, 1.5, 6.0, 24.0];
const TRIALS: usize = 12;
/// Their radius is that of the real holes, within these limits.
const TRIAL_RADII: [usize; 2] = [3, 12];
/// Pieces between two reports of progress.
const BATCH: usize = 64;

/// The settings of [`fill`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FillOptions {
    /// Holes of more cells stay. By default none does.
    pub max_hole: Option<usize>,
    /// Whether to fill holes that reach the grid's edge too.
    pub edges: bool,
    /// The least and the greatest value that a new cell may get.
    pub bounds: Option<[f64; 2]>,
}

// Bounds that are not numbers are refused.
impl Eq for FillOptions {}

/// `values`, which lie row by row in a grid of `size` columns and rows, with their NaN holes filled.
///
/// ```
/// let mut ramp: Vec<f64> = (0..25).map(f64::from).collect();
/// ramp[12] = f64::NAN;
/// let filled = mewls_apps::fill([5, 5], &ramp, &Default::default())?;
/// assert!((filled[12] - 12.0).abs() < 1e-6);
/// # Ok::<(), mewls::Error>(())
/// ```
pub fn fill(size: [usize; 2], values: &[f64], options: &FillOptions) -> Result<Vec<f64>> {
    fill_with_progress(size, values, options, &mut |_| ControlFlow::Continue(()))
}

/// As [`fill`], for the command and for Python.
pub fn fill_with_progress(
    size: [usize; 2],
    values: &[f64],
    options: &FillOptions,
    listener: Listener,
) -> Result<Vec<f64>> {
    if size[0].checked_mul(size[1]) != Some(values.len())
        || !values.iter().any(|value| value.is_finite())
    {
        return Err(Error::data("the grid needs a value for each cell, and not only missing ones"));
    }
    let [least, most] = options.bounds.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    if least.partial_cmp(&most) != Some(std::cmp::Ordering::Less) {
        return Err(Error::option("bounds", "its low end must be a number under its high end"));
    }
    let mut grid = Plane { size, cells: values.to_vec() };
    let is_wanted = |hole: &[usize]| {
        let is_inner = hole.iter().all(|&cell| grid.beside(cell).count() == 4);
        (is_inner || options.edges) && options.max_hole.is_none_or(|most| hole.len() <= most)
    };
    let wanted = grid.map(|value| !value.is_finite()).parts_where(false, is_wanted);
    if wanted.cells.contains(&true) {
        let reach = best_reach(&grid, &wanted)?;
        fill_where(&mut grid, wanted, reach, listener)?;
    }
    let new =
        grid.cells.iter_mut().zip(values).filter(|(new, old)| new.is_finite() && !old.is_finite());
    new.for_each(|(new, _)| *new = new.clamp(least, most));
    Ok(grid.cells)
}

fn fill_where(
    grid: &mut Plane<f64>,
    mut wanted: Plane<bool>,
    reach: f64,
    listener: Listener,
) -> Result<()> {
    let deep = grid.map(|value| !value.is_finite()).eroded(DEPTH);
    if deep.cells.iter().zip(&wanted.cells).any(|(&is_deep, &is_wanted)| is_deep && is_wanted) {
        let coarse = coarsely(grid, &wanted, reach, listener)?;
        for cell in (0..deep.cells.len()).filter(|&cell| deep[cell]) {
            if std::mem::take(&mut wanted[cell]) {
                grid[cell] = enlarged(&coarse, grid.place(cell));
            }
        }
    }
    let mut pieces: Vec<(Window, Vec<usize>)> = Vec::new();
    wanted.for_each_part(false, |hole| {
        let whole = Window::around(&wanted, hole.iter().copied());
        let piece =
            |&cell: &usize| [0, 1].map(|k| (wanted.place(cell)[k] - whole.0[k].start) / PIECE);
        let mut cells = hole.to_vec();
        cells.sort_unstable_by_key(piece);
        for own in cells.chunk_by(|a, b| piece(a) == piece(b)) {
            let margin = if own.len() < hole.len() { MARGIN } else { RIM };
            pieces.push((
                Window::around(&wanted, own.iter().copied()).grown(margin, grid.size),
                own.to_vec(),
            ));
        }
    });
    let mut progress = Steps::new(listener, pieces.len().div_ceil(BATCH));
    let mut found = Vec::new();
    for some in pieces.chunks(BATCH) {
        let one = |(window, cells): &(Window, Vec<usize>)| {
            let places =
                cells.iter().map(|&cell| [0, 1].map(|k| grid.place(cell)[k] - window.0[k].start));
            bridge(&without_faults(grid.cut(window))?, places, reach)
        };
        found.extend(progress.after(some.par_iter().map(one).collect::<Result<Vec<_>>>()?)?);
    }
    let cells = pieces.into_iter().flat_map(|(_, cells)| cells);
    cells.zip(found.into_iter().flatten()).for_each(|(cell, value)| grid[cell] = value);
    Ok(())
}

/// The filled grid of every second cell, or of a known one beside it.
fn coarsely(
    grid: &Plane<f64>,
    wanted: &Plane<bool>,
    reach: f64,
    listener: Listener,
) -> Result<Plane<f64>> {
    let size = grid.size.map(|length| length / 2 + 1);
    let block = |x: usize, y: usize| {
        [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[i, j]| [2 * x as isize + i, 2 * y as isize + j])
    };
    let has_cells = (0..size[0] * size[1])
        .any(|k| grid.at(2 * (k % size[0]) as isize, 2 * (k / size[0]) as isize).is_finite());
    let mut coarse = Plane::from_xy(size, |x, y| {
        let mut own =
            block(x, y).into_iter().take(if has_cells { 1 } else { 4 }).map(|[x, y]| grid.at(x, y));
        own.find(|value| value.is_finite()).unwrap_or(f64::NAN)
    });
    let wanted = Plane::from_xy(size, |x, y| {
        coarse[y * size[0] + x].is_nan() && block(x, y).iter().any(|&[x, y]| wanted.at(x, y))
    });
    fill_where(&mut coarse, wanted, reach / 2.0, listener)?;
    Ok(coarse)
}

fn enlarged(coarse: &Plane<f64>, place: [usize; 2]) -> f64 {
    let [across, down] = place.map(|k| [k / 2, k.div_ceil(2)].map(|k| k as isize));
    across.into_iter().flat_map(|x| down.map(|y| coarse.at(x, y))).sum::<f64>() / 4.0
}

/// The reach that best refills round holes like the `wanted` ones, or smaller if the grid has no room.
fn best_reach(grid: &Plane<f64>, wanted: &Plane<bool>) -> Result<f64> {
    let [mut cells, mut squares] = [0.0; 2];
    wanted.for_each_part(false, |hole| {
        cells += hole.len() as f64;
        squares += (hole.len() as f64).powi(2);
    });
    // That of the hole in which a new cell lies, on average.
    let radius = (squares / cells / std::f64::consts::PI).sqrt() as usize;
    let radii =
        std::iter::successors(Some(radius.clamp(TRIAL_RADII[0], TRIAL_RADII[1])), |radius| {
            Some(radius / 2)
        });
    let best = radii
        .take_while(|&radius| radius >= TRIAL_RADII[0])
        .find_map(|radius| tried_reach(grid, radius).transpose());
    best.unwrap_or(Ok(REACHES[REACHES.len() / 2]))
}

/// The best reach for holes of this `radius` that are cut into whole parts of the grid, if it has any.
fn tried_reach(grid: &Plane<f64>, radius: usize) -> Result<Option<f64>> {
    let middle = radius + RIM;
    let side = 2 * middle + 1;
    // The plastic number spreads the places evenly.
    let corner =
        |k: usize| [0.754_877_666, 0.569_840_291].map(|step: f64| (k as f64 * step).fract());
    let window = |share: [f64; 2]| {
        let start =
            [0, 1].map(|k| Some((share[k] * grid.size[k].checked_sub(side)? as f64) as usize));
        Some(grid.cut(&Window([start[0]?, start[1]?].map(|start| start..start + side))))
    };
    let whole = (1..20 * TRIALS)
        .map(corner)
        .filter_map(window)
        .filter(|part| part.cells.iter().all(|value| value.is_finite()));
    let trials: Vec<Plane<f64>> = whole.take(TRIALS).collect();
    let is_cut =
        |x: usize, y: usize| x.abs_diff(middle).pow(2) + y.abs_diff(middle).pow(2) <= radius.pow(2);
    let cut: Vec<[usize; 2]> =
        (0..side * side).map(|k| [k % side, k / side]).filter(|&[x, y]| is_cut(x, y)).collect();
    let error = |&reach: &f64| {
        let of_trial = |truth: &Plane<f64>| {
            let holed = Plane::from_xy(truth.size, |x, y| {
                if is_cut(x, y) { f64::NAN } else { truth[y * side + x] }
            });
            let misses = bridge(&holed, cut.iter().copied(), reach)?.into_iter().zip(&cut);
            Ok(misses.map(|(value, [x, y])| (value - truth[y * side + x]).abs()).sum::<f64>())
        };
        trials.iter().map(of_trial).sum::<Result<f64>>()
    };
    let errors = REACHES.par_iter().map(error).collect::<Result<Vec<_>>>()?;
    let best = (0..REACHES.len())
        .min_by(|&a, &b| errors[a].total_cmp(&errors[b]))
        .filter(|_| !trials.is_empty());
    Ok(best.map(|best| REACHES[best]))
}
