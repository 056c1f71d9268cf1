//! Whether a surface suits its scan. One of the wrong kind misses points, is torn, or spans empty space.

use glam::DVec3;
use mewls::toolkit::Tree;
use mewls::{Result, Warning};

use super::feet;
use super::moments::{diagonal, mean};
use super::result::ClosedFit;
use super::shape::Shape;
use super::sheet::Sheet;

/// A point and a surface are apart at this share of the scan's diagonal.
const FAR: f64 = 0.02;
/// Sharp edges and thin parts make a right shape miss up to this share of the points.
const MOST_MISSED: f64 = 0.05;
/// Small holes in a scan leave up to this share of a right shape bare.
pub(super) const MOST_BARE: f64 = 0.03;
/// The cells along u and v in which the bare area is measured.
const CELLS: usize = 96;
/// Tight folds give a right shape up to this many torn points, over the root of the number of all.
/// A tear is a line, so its points grow as that root.
const MOST_TORN: f64 = 3.0;
/// The way between neighbours is a detour if it strays this many radii of a neighbourhood.
const DETOUR: f64 = 2.0;

pub(super) fn warning(
    sheet: &Sheet,
    points: &[DVec3],
    shape: Shape,
    found: &ClosedFit,
) -> Result<Option<Warning>> {
    let missed = missed(sheet, points, found);
    if missed > MOST_MISSED {
        return Ok(Some(Warning::Unsuited(missed)));
    }
    let bare = if shape == Shape::Closed { bare(sheet, found)? } else { 0.0 };
    if bare > MOST_BARE {
        return Ok(Some(Warning::Bare(bare)));
    }
    let torn = torn(sheet, found)?;
    let count = sheet.points.len() as f64;
    Ok((torn > MOST_TORN / count.sqrt()).then_some(Warning::Torn(torn)))
}

/// The share of all parts of the sheet that lies far from the surface.
pub(super) fn missed(sheet: &Sheet, points: &[DVec3], found: &ClosedFit) -> f64 {
    let far = FAR * diagonal(sheet.all_parts.iter().map(|&point| points[point]));
    let missed = sheet.all_parts.iter().filter(|&&point| found.distance(point) > far);
    missed.count() as f64 / sheet.all_parts.len() as f64
}

/// The share of the surface's area that lies far from every good point.
pub(super) fn bare(sheet: &Sheet, found: &ClosedFit) -> Result<f64> {
    let surface = &found.fit.spline;
    let feet: &[[f64; 3]] = found.fit.fitted.as_chunks().0;
    let good = Tree::new(&Vec::from_iter(found.good_points().map(|point| feet[point])));
    let far = (FAR * diagonal(sheet.points.iter().copied())).max(sheet.reach);
    let middle = |cell: usize| (cell as f64 + 0.5) / CELLS as f64;
    let places = Vec::from_iter((0..CELLS * CELLS).map(|k| [k / CELLS, k % CELLS].map(middle)));
    let middles = feet::at(surface, &places, [0, 0])?;
    let across = feet::at(surface, &places, [1, 0])?;
    let down = feet::at(surface, &places, [0, 1])?;
    let area = |cell: usize| across[cell].cross(down[cell]).length();
    let is_bare = |&cell: &usize| good.nearest::<1>(middles[cell].into())[0].0 > far * far;
    let cells = 0..places.len();
    Ok(cells.clone().filter(is_bare).map(area).sum::<f64>() / cells.map(area).sum::<f64>())
}

/// The share of the sheet's points from which the way to a neighbour, straight in (u, v), is a detour.
fn torn(sheet: &Sheet, found: &ClosedFit) -> Result<f64> {
    let surface = &found.fit.spline;
    let feet: &[DVec3] = bytemuck::cast_slice(&found.fit.fitted);
    let is_round = surface.axes()[0].is_periodic();
    let ends = |link: [usize; 2]| link.map(|end| sheet.sources[end]);
    let halfway = |link: [usize; 2]| {
        let [from, to] = ends(link).map(|point| found.place(point));
        let turns = if is_round { (to[0] - from[0]).round() } else { 0.0 };
        [0.5 * (from[0] + to[0] - turns), 0.5 * (from[1] + to[1])]
    };
    let is_good = |&link: &[usize; 2]| ends(link).iter().all(|&point| !found.fit.outliers[point]);
    let links: Vec<[usize; 2]> = sheet.links().filter(is_good).collect();
    let middles = feet::at(surface, &Vec::from_iter(links.iter().copied().map(halfway)), [0, 0])?;
    let mut is_torn = vec![false; sheet.points.len()];
    for (link, middle) in links.into_iter().zip(middles) {
        let between = mean(ends(link).into_iter().map(|point| feet[point]));
        if middle.distance(between) > DETOUR * sheet.reach {
            link.into_iter().for_each(|end| is_torn[end] = true);
        }
    }
    Ok(is_torn.iter().filter(|&&is_torn| is_torn).count() as f64 / is_torn.len() as f64)
}
