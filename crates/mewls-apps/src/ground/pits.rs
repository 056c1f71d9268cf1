//! False low returns under open ground, however many there are.
//!
//! They are pits in an even sheet of lowest points. So is ground under a flat canopy, but its pits
//! are level with one another, and false returns lie at all depths.

use mewls::Result;
use rayon::prelude::*;

use super::lowest::{Lowest, Scan};
use crate::plane::Plane;

/// The least depth of a pit.
const DEPTH: f64 = 1.0;
/// Points that differ in height by less are level.
const LEVEL: f64 = 0.5;
/// How many cells away the sheet is looked for, and other pits.
const SHEET_REACH: usize = 3;
const FELLOW_REACH: usize = 10;
/// Pits are many if they fill this share of all cells.
const LITTER: f64 = 0.025;
/// Each round uncovers more of the sheet, or further false returns in the same cells.
const MOST_ROUNDS: usize = 8;

/// The lowest point of each cell, but for the false returns.
pub(super) fn lowest_above_pits(scan: &Scan) -> Result<Lowest> {
    let mut floors = Plane::filled(scan.size, f64::MIN);
    let mut lowest = Lowest::of(scan, |cell| floors[cell])?;
    let mut is_littered = false;
    for _ in 0..MOST_ROUNDS {
        let all = || (0..lowest.points.len()).into_par_iter();
        let sheets: Vec<Option<f64>> = all().map(|k| sheet_over(&lowest, k)).collect();
        let mut found: Vec<(usize, f64)> = all()
            .filter_map(|k| Some((k, sheets[k]?)))
            .filter(|&(k, _)| !is_level_with_fellows(&lowest, &sheets, k))
            .collect();
        // A few pits may be gaps in roofs, which help to tell those from the ground.
        is_littered |= found.len() as f64 > LITTER * sheets.len() as f64;
        found.retain(|&(k, _)| is_littered || !is_over_ground(&lowest, k));
        if found.is_empty() {
            break;
        }
        for (k, sheet) in found {
            floors[lowest.home(&lowest.points[k])] = sheet - DEPTH;
        }
        lowest = Lowest::of(scan, |cell| floors[cell])?;
    }
    Ok(lowest)
}

/// The height of the sheet in which a point is a pit. On a plane of any slope, the middle of two
/// opposite neighbours has the same height.
fn sheet_over(lowest: &Lowest, k: usize) -> Option<f64> {
    const THICKNESS: f64 = 0.4;
    let (height, mut pairs, mut middles) = (lowest.points[k][2], 0, Vec::new());
    for [a, b] in lowest.opposite(k, SHEET_REACH) {
        let (a, b) = (lowest.points[a][2] - height, lowest.points[b][2] - height);
        pairs += 1;
        // At the foot of a wall, only one of the two is higher.
        if a + b > 2.0 * DEPTH && a.min(b) > a.max(b) / 3.0 {
            middles.push((a + b) / 2.0);
        }
    }
    middles.sort_by(f64::total_cmp);
    let agreeing = middles.windows((pairs * 3 / 10).max(4));
    let mut thin = agreeing.filter(|run| run[run.len() - 1] - run[0] < THICKNESS);
    thin.next().map(|run| height + run[run.len() / 2])
}

fn is_level_with_fellows(lowest: &Lowest, sheets: &[Option<f64>], k: usize) -> bool {
    let (mut fellows, mut level) = (0, 0);
    for other in lowest.near(k, FELLOW_REACH).filter(|&other| sheets[other].is_some()) {
        let depth = |k: usize| sheets[k].map_or(0.0, |sheet| sheet - lowest.points[k][2]);
        let gap = lowest.points[k][2] - lowest.points[other][2];
        fellows += 1;
        level += usize::from(gap.abs().min((depth(k) - depth(other)).abs()) < LEVEL);
    }
    level >= 2 && 2 * level > fellows
}

/// Whether an even patch nearby lies as low as a pit, or lower.
fn is_over_ground(lowest: &Lowest, k: usize) -> bool {
    let height = |k: usize| lowest.points[k][2];
    let is_even = |&k: &usize| {
        lowest.near(k, 1).filter(|&other| (height(other) - height(k)).abs() < LEVEL).count() >= 3
    };
    let lower = lowest.near(k, 2 * FELLOW_REACH).filter(|&other| height(other) < height(k) + LEVEL);
    lower.filter(is_even).nth(4).is_some()
}
