//! The last fit: a spline through the ground of one block, with a stiffness that suits each place.

use mewls::toolkit::Smoother;
use mewls::{Axis, Result};

use super::lowest::{Lowest, Scan};
use super::{Hint, Point, middle};
use crate::plane::Plane;
use crate::progress::Steps;

/// The smoothing length in cells, on land and on water.
const LENGTH: f64 = 0.45;
const WATER_LENGTH: f64 = 8.0;
/// Over more cells than this, tension outweighs bending, so that no bridge swings into a mound or a bowl.
const TAUT: f64 = 2.0;
/// Where no pulse came back within this many cells there may be water, and the tension is all.
const VOID: usize = 2;
const VOID_TENSION: f64 = 30.0;
/// A slope that runs on past the ground stays within this share of its range of heights beyond that range.
const OVERRUN: f64 = 0.1;

/// One cell of the terrain.
#[derive(Clone, Copy)]
pub(super) struct Control {
    height: f64,
    /// Whether it holds ground, and whether it is near any.
    pub(super) is_ground: bool,
    pub(super) is_reached: bool,
}

impl Default for Control {
    fn default() -> Self {
        Self { height: f64::NAN, is_ground: false, is_reached: false }
    }
}

impl Control {
    pub(super) fn to_bytes(self) -> [u8; 9] {
        let mut bytes = [u8::from(self.is_ground) + 2 * u8::from(self.is_reached); 9];
        bytes[..8].copy_from_slice(&self.height.to_le_bytes());
        bytes
    }

    pub(super) fn from_bytes([height @ .., flags]: [u8; 9]) -> Self {
        Self {
            height: f64::from_le_bytes(height),
            is_ground: flags & 1 == 1,
            is_reached: flags & 2 == 2,
        }
    }
}

/// The spline at a place in cells, and its rise over one cell there.
pub(super) fn level_at(controls: &Plane<Control>, place: [f64; 2]) -> (f64, f64) {
    let home = place.map(|x| x as isize);
    let [across, along] = [0, 1].map(|k| {
        let t = place[k] - home[k] as f64;
        [[0.5 * (1.0 - t).powi(2), t - 1.0], [0.5 + t * (1.0 - t), 1.0 - 2.0 * t], [0.5 * t * t, t]]
    });
    let [mut level, mut east, mut north] = [0.0; 3];
    for (y, [up, up_slope]) in (home[1] - 1..).zip(along) {
        for (x, [side, side_slope]) in (home[0] - 1..).zip(across) {
            let height = controls.at(x, y).height;
            level += side * up * height;
            east += side_slope * up * height;
            north += side * up_slope * height;
        }
    }
    (level, (east * east + north * north).sqrt())
}

/// None if there is no ground. Cells within `reach` of it count as reached.
pub(super) fn through(
    scan: &Scan,
    lowest: &Lowest,
    is_ground: &[bool],
    reach: usize,
    progress: &mut Steps,
) -> Result<Option<Plane<Control>>> {
    let chosen: Vec<usize> = (0..is_ground.len()).filter(|&k| is_ground[k]).collect();
    if chosen.is_empty() {
        return Ok(None);
    }
    let ground: Vec<Point> = chosen.iter().map(|&k| lowest.points[k]).collect();
    let held = lowest.plane(false, |k| is_ground[k]);
    let reached = held.dilated(reach);
    let [low, high] = ground
        .iter()
        .fold([f64::MAX, f64::MIN], |[low, high], point| [low.min(point[2]), high.max(point[2])]);
    let overrun = OVERRUN * (high - low);
    let mut smoother = smoother(lowest, &ground)?;
    // The margin of a span makes these B-splines even, with one centred on each cell.
    let controls_of = |smoother: &Smoother, lift: f64| {
        let all = smoother.spline().coefficients();
        let size = lowest.size();
        Plane::from_xy(size, |x, y| Control {
            height: (low + all[(x + 2) * (size[1] + 4) + y + 2])
                .clamp(low - overrun, high + lift + overrun),
            is_ground: held[y * size[0] + x],
            is_reached: reached[y * size[0] + x],
        })
    };
    let mut residuals: Vec<f64> = ground.iter().map(|point| point[2] - low).collect();
    let weights = vec![1.0; ground.len()];
    progress.after(smoother.sweep(&mut residuals, &weights)?)?;
    let mut controls = controls_of(&smoother, 0.0);
    if let Some(lifts) = middle::lifts(&ground, &residuals, scan, lowest, &controls)? {
        residuals.iter_mut().zip(&lifts).for_each(|(residual, lift)| *residual += lift);
        smoother.sweep(&mut residuals, &weights)?;
        controls = controls_of(&smoother, lifts.into_iter().fold(0.0, f64::max));
    }
    progress.after(Some(controls))
}

fn smoother(lowest: &Lowest, ground: &[Point]) -> Result<Smoother> {
    let size = lowest.size();
    let axis = |cells: usize| Axis::clamped([-1.0, cells as f64 + 1.0], cells + 4, 2);
    let places: Vec<[f64; 2]> =
        ground.iter().map(|point| [point[0] / lowest.cell, point[1] / lowest.cell]).collect();
    let mut smoother = Smoother::new(vec![axis(size[0])?, axis(size[1])?], &places)?;
    let voids = lowest.plane(true, |_| false).eroded(VOID).dilated(VOID);
    let water = lowest.plane(false, |k| lowest.hints[k] == Hint::Water).dilated(1).eroded(2);
    smoother.restart_with(|[x, y]| {
        let [is_void, is_water] =
            [&voids, &water].map(|plane| plane.at(x as isize - 1, y as isize - 1));
        let bending = if is_water { WATER_LENGTH } else { LENGTH }.powi(4);
        [bending * if is_void { VOID_TENSION } else { TAUT.powi(-2) }, bending]
    });
    Ok(smoother)
}
