//! In a dense scan the lowest point of a cell is the bottom of the noise, and not the ground.

use mewls::Result;

use super::lowest::{Lowest, Scan};
use super::surface::{Control, level_at};
use super::{Hint, Point};
use crate::plane::{Plane, quantiles};

/// Cells along each side of a block, which has one lift.
const BLOCK: usize = 4;
/// With fewer points than this for each cell, the lowest is as good as any.
const DENSE: usize = 3;
/// The reach of the search for the middle, in medians of the lowest points' distance from their fit, and
/// at most. It must cover noise, and not grass.
const REACH: f64 = 15.0;
const FURTHEST: f64 = 0.3;
/// A block's heights are counted in this many bins over three times the reach to each side.
const BINS: usize = 96;

/// How far under the middle of its layer of points each point of the `ground` lies, if the scan is dense.
pub(super) fn lifts(
    ground: &[Point],
    residuals: &[f64],
    scan: &Scan,
    lowest: &Lowest,
    controls: &Plane<Control>,
) -> Result<Option<Vec<f64>>> {
    if lowest.echoes < DENSE * lowest.points.len() {
        return Ok(None);
    }
    let distances = residuals.iter().map(|residual| residual.abs() as f32).collect();
    let reach = (REACH * f64::from(quantiles(distances, [0.5])[0])).clamp(1e-6, FURTHEST);
    let step = 6.0 * reach / BINS as f64;
    let mut counts = Plane::filled(scan.size.map(|cells| cells.div_ceil(BLOCK)), [0_u16; BINS]);
    let columns = counts.size[0];
    let block = |point: &Point| {
        (point[1] / scan.cell) as usize / BLOCK * columns + (point[0] / scan.cell) as usize / BLOCK
    };
    (scan.visit)(&mut |echoes| {
        for point in echoes.iter().filter(|echo| echo.hint != Hint::Object).map(|echo| &echo.place)
        {
            let bin = (point[2]
                - level_at(controls, [point[0] / scan.cell, point[1] / scan.cell]).0
                + 3.0 * reach)
                / step;
            if let Some(count) =
                counts.cells.get_mut(block(point)).filter(|_| (0.0..BINS as f64).contains(&bin))
            {
                count[bin as usize] = count[bin as usize].saturating_add(1);
            }
        }
        Ok(())
    })?;
    let layers = counts.map(|counts| step * densest(&counts));
    Ok(Some(ground.iter().map(|point| layers[block(point)]).collect()))
}

/// Climbs from the central bin to the nearest peak of the `counts`, by mean shift.
fn densest(counts: &[u16; BINS]) -> f64 {
    let bins =
        || (0..BINS).map(|bin| (bin as f64 + 0.5 - BINS as f64 / 2.0, f64::from(counts[bin])));
    (0..5).fold(0.0, |middle, _| {
        let within = bins().filter(|(x, _)| (x - middle).abs() < BINS as f64 / 6.0);
        let (total, sum) =
            within.fold((0.0, 0.0), |(total, sum), (x, count)| (total + count, sum + x * count));
        if total < (BLOCK * BLOCK) as f64 { middle } else { sum / total }
    })
}
