//! One spline across the holes of a small grid.

use mewls::toolkit::{Smoother, find_faults};
use mewls::{Axis, Data, Evaluation, Result};

use crate::plane::Plane;

/// The cells around a hole that shape its fill.
pub(super) const RIM: usize = 3;
/// So small a penalty lets the spline pass through the cells.
const PENALTY: f64 = 1e-3;

/// The `grid` without its faults, which a spline through the rim would spread over the hole.
pub(super) fn without_faults(mut grid: Plane<f64>) -> Result<Plane<f64>> {
    let [x, y] = grid.size.map(|cells| Vec::from_iter((0..cells).map(|k| k as f64)));
    let events = find_faults(&Data::raster(&x, &y, [&grid.cells])?, usize::MAX);
    events.rejected().for_each(|cell| grid[cell] = f64::NAN);
    Ok(grid)
}

/// The values at these `places`. Over more than `reach` cells, tension outweighs bending.
pub(super) fn bridge(
    grid: &Plane<f64>,
    places: impl Iterator<Item = [usize; 2]>,
    reach: f64,
) -> Result<Vec<f64>> {
    let known: Vec<usize> = (0..grid.cells.len()).filter(|&cell| grid[cell].is_finite()).collect();
    let Some(base) = known.first().map(|&cell| grid[cell]) else {
        return Ok(places.map(|_| f64::NAN).collect());
    };
    let axis = |cells: usize| Axis::clamped([-0.5, cells as f64 - 0.5], cells + 2, 2);
    let points: Vec<[f64; 2]> =
        known.iter().map(|&cell| grid.place(cell).map(|k| k as f64)).collect();
    let mut smoother = Smoother::new(vec![axis(grid.size[0])?, axis(grid.size[1])?], &points)?;
    let bending = PENALTY * reach.min(1.0).powi(2);
    smoother.restart_with(|_| [bending / (reach * reach), bending]);
    let mut residuals: Vec<f64> = known.iter().map(|&cell| grid[cell] - base).collect();
    smoother.sweep(&mut residuals, &vec![1.0; known.len()])?;
    let (x, y): (Vec<f64>, Vec<f64>) = places.map(|[x, y]| (x as f64, y as f64)).unzip();
    Ok(smoother
        .spline()
        .evaluate([&x, &y], &Evaluation::default())?
        .into_iter()
        .map(|value| base + value)
        .collect())
}
