//! Cliffs, terraces and roofs. A terrace has lower ground on one side, and an object on all sides.

use super::lowest::Lowest;
use crate::plane::Plane;

/// A hill that is gentler than this is no object.
const HILL_SLOPE: f64 = 0.15;
/// A terrace is followed this many cells from known ground.
const TERRACE_REACH: usize = 15;
/// The least height of a wall.
const WALL: f64 = 0.7;

/// Adds the points that no disc up to `object_size` across cuts off when it is pushed up from below.
/// This is the progressive opening of Pingel, Clarke and McBride (2013).
pub(super) fn add_open_ground(lowest: &Lowest, object_size: f64, is_ground: &mut [bool]) {
    let mut surface = lowest.heights();
    let mut is_cut = Plane::filled(surface.size, false);
    let most = ((object_size / 2.0 / lowest.cell) as usize).max(1);
    for radius in (1..=most).filter(|radius| radius % (radius / 24 + 1) == 0) {
        let opened = in_octagon(&in_octagon(&surface, radius, f32::min), radius, f32::max);
        let limit = (HILL_SLOPE * radius as f64 * lowest.cell) as f32;
        is_cut = Plane::from_index(surface.size, |k| is_cut[k] || surface[k] - opened[k] > limit);
        surface = opened;
    }
    is_ground
        .iter_mut()
        .zip(&lowest.points)
        .for_each(|(is, point)| *is |= !is_cut[lowest.home(point)]);
}

/// A square and then a diamond make a window that is nearly round.
fn in_octagon(
    plane: &Plane<f32>,
    radius: usize,
    pick: impl Fn(f32, f32) -> f32 + Sync + Copy,
) -> Plane<f32> {
    let square = (radius as f64 * 0.414).round() as usize;
    (square..radius).fold(plane.fold_window(square, pick), |plane, _| plane.fold_cross(pick))
}

/// Whether two neighbours differ by no more than a height and a slope allow.
fn is_even(lowest: &Lowest, [a, b]: [usize; 2], height: f64, slope: f64) -> bool {
    let (a, b) = (lowest.points[a], lowest.points[b]);
    (a[2] - b[2]).abs() < height + slope * ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

/// Walks on from the ground over level points that the fit passed `far` under.
pub(super) fn follow_terraces(
    lowest: &Lowest,
    is_far: impl Fn(usize) -> bool,
    is_ground: &mut [bool],
) {
    for _ in 0..TERRACE_REACH {
        let joins = |&k: &usize| {
            lowest
                .near(k, 1)
                .filter(|&other| is_ground[other] && is_even(lowest, [k, other], 0.1, 0.12))
                .nth(1)
                .is_some()
        };
        let joined: Vec<usize> =
            (0..is_ground.len()).filter(|&k| !is_ground[k] && is_far(k)).filter(joins).collect();
        joined.into_iter().for_each(|k| is_ground[k] = true);
    }
}

/// Takes away each even patch that mostly ends in walls going down.
pub(super) fn remove_roofs(lowest: &Lowest, is_ground: &mut [bool]) {
    let (mut patch_of, mut roofs) = (vec![usize::MAX; is_ground.len()], Vec::new());
    for seed in 0..is_ground.len() {
        if patch_of[seed] != usize::MAX {
            continue;
        }
        let (mut patch, mut next) = (vec![seed], 0);
        patch_of[seed] = seed;
        while let Some(&k) = patch.get(next) {
            next += 1;
            for other in lowest.near(k, 1) {
                if patch_of[other] == usize::MAX && is_even(lowest, [k, other], 0.3, 0.25) {
                    patch_of[other] = seed;
                    patch.push(other);
                }
            }
        }
        let (mut border, mut down, mut up) = (0, 0, 0);
        for &k in &patch {
            for other in lowest.near(k, 1).filter(|&other| patch_of[other] != seed) {
                let drop = lowest.points[k][2] - lowest.points[other][2];
                border += 1;
                down += usize::from(drop > WALL);
                up += usize::from(drop < -WALL && is_ground[other]);
            }
        }
        if (2..is_ground.len() / 5).contains(&patch.len()) && 2 * down > border && 3 * down > 7 * up
        {
            roofs.extend(patch);
        }
    }
    roofs.into_iter().for_each(|k| is_ground[k] = false);
}
