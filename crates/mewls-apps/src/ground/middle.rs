//! In a dense scan the lowest point of a cell is the bottom of the noise, and not the ground.

use mewls::Result;
use mewls::{Evaluation, Outside, Spline};

use super::Point;
use super::lowest::Lowest;
use crate::plane::{Plane, quantiles};

/// Cells along each side of a block, which has one lift.
const BLOCK: f64 = 4.0;
/// With fewer points than this for each cell, the lowest is as good as any.
const DENSE: usize = 3;
/// The reach of the search for the middle, in medians of the lowest points' distance from their fit.
/// It must cover noise, and not grass.
const REACH: f64 = 9.0;

/// Raises `ground`, the lowest points that `spline` was fitted to, to the middle of the layer of
/// `points` that lies on them. Returns whether it did.
pub(super) fn raise<I: Iterator<Item = Point>>(
    ground: &mut [Point],
    points: impl Fn() -> I,
    lowest: &Lowest,
    spline: &Spline,
) -> Result<bool> {
    if points().nth(DENSE * lowest.points.len()).is_none() {
        return Ok(false);
    }
    let distances = heights(spline, ground)?.iter().map(|height| height.abs() as f32).collect();
    let reach = (REACH * f64::from(quantiles(distances, [0.5])[0])).min(super::TOUCHING);
    let side = BLOCK * lowest.cell;
    let mut layers = Plane::filled(lowest.size.map(|length| (length / side) as usize + 1), 0.0);
    let columns = layers.size[0];
    let block = |point: &Point| (point[1] / side) as usize * columns + (point[0] / side) as usize;
    let (mut near, mut rest) = (vec![Vec::new(); layers.cells.len()], points().peekable());
    while rest.peek().is_some() {
        let some: Vec<Point> = rest.by_ref().take(1 << 20).collect();
        for (point, height) in some.iter().zip(heights(spline, &some)?) {
            near[block(point)].extend((height.abs() < 3.0 * reach).then_some(height as f32));
        }
    }
    for (layer, heights) in layers.cells.iter_mut().zip(&near) {
        *layer = densest(heights, reach);
    }
    ground.iter_mut().for_each(|point| point[2] += layers[block(point)]);
    Ok(true)
}

/// Climbs from 0 to the nearest peak of the heights' density, by mean shift.
fn densest(heights: &[f32], reach: f64) -> f64 {
    (0..5).fold(0.0, |middle, _| {
        let within = heights.iter().map(|&x| f64::from(x)).filter(|x| (x - middle).abs() < reach);
        let (count, sum) = within.fold((0.0, 0.0), |(count, sum), x| (count + 1.0, sum + x));
        if count < BLOCK * BLOCK { middle } else { sum / count }
    })
}

fn heights(spline: &Spline, points: &[Point]) -> Result<Vec<f64>> {
    let columns = mewls::Column::interleaved(points.as_flattened(), 3);
    let clamped = Evaluation::default().outside(Outside::Clamp);
    let levels = spline.evaluate([columns[0], columns[1]], &clamped)?;
    Ok(points.iter().zip(levels).map(|(point, level)| point[2] - level).collect())
}
