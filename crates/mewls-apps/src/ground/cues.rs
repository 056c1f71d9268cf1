//! What tells whether a lowest point is ground: its height over the fits, and the shapes around it.

use mewls::Result;
use rayon::prelude::*;

use super::Hint;
use super::ladder::{self, RUNGS};
use super::lowest::Lowest;
use super::patches::{OWN_CUES, Patches};
use crate::plane::Plane;

/// The steps that patches may have within them: a height, and a slope.
pub(super) const EVENNESS: [[f64; 2]; 2] = [[0.2, 0.2], [0.4, 0.6]];
/// The radii of the discs, and the distances of the rings, as shares of the object size.
const DISCS: [f64; 6] = [0.025, 0.05, 0.1, 0.2, 0.35, 0.55];
const RINGS: [f64; 4] = [0.06, 0.17, 0.4, 0.9];
/// Opposite directions stand side by side.
const DIRECTIONS: [[isize; 2]; 8] =
    [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]];
/// A change of slope between two cells that is a wall: a height, and a slope.
const WALL: [f32; 2] = [0.6, 0.6];
/// Heights count by their logarithm beyond this.
const SMALL: f32 = 0.3;

pub(super) const CUES: usize = RUNGS + 2 + DISCS.len() + 3 + 4 * RINGS.len() + 5 + 2 * OWN_CUES + 8;
pub(super) type Cues = [f32; CUES];

/// Near x/0.3 for small heights, and slow to grow for large ones, as asinh is.
pub(super) fn squashed(height: f32) -> f32 {
    let x = height / SMALL;
    0.5 * x / (1.0 + x * x).sqrt().sqrt() / (1.0 + x.abs() / 30.0).sqrt()
}

pub(super) fn cues(lowest: &Lowest, patches: &[Patches; 2], object_size: f64) -> Result<Vec<Cues>> {
    let in_cells = |share: f64, least: usize| {
        ((share * object_size / lowest.cell).round() as usize).max(least)
    };
    let heights = lowest.heights();
    let fits = ladder::fits(lowest, object_size)?;
    let under = |fit, derivative| ladder::under(fit, &lowest.points, derivative);
    let levels = fits.iter().map(|fit| under(fit, [0, 0])).collect::<Result<Vec<_>>>()?;
    let slopes = [under(&fits[RUNGS - 2], [1, 0])?, under(&fits[RUNGS - 2], [0, 1])?];
    let (opened, steepest) =
        openings(&heights, DISCS.map(|share| in_cells(share, 1)), lowest.cell as f32);
    let closed = [1, 3].map(|radius| heights.closed(radius));
    let walls = walls(&heights, lowest.cell as f32);
    let depths = lowest.plane(0.0, |k| lowest.depths[k].min(3.0)).mean(2);
    let cover = lowest.plane(0.0, |k| f32::from(lowest.hints[k] == Hint::Object)).mean(3);
    let floor = heights.lowest(in_cells(RINGS[RINGS.len() - 1], 1));
    let patches = patches.each_ref().map(|patches| patches.cues(lowest));
    let of_point = |k: usize| {
        let home = lowest.home(&lowest.points[k]);
        let mut cues = [0.0; CUES];
        let mut free = cues.iter_mut();
        let mut put =
            |some: &[f32]| some.iter().zip(&mut free).for_each(|(cue, slot)| *slot = *cue);
        levels.iter().for_each(|level| put(&[squashed((lowest.points[k][2] - level[k]) as f32)]));
        put(&[squashed(slopes[0][k].hypot(slopes[1][k]) as f32), lowest.cell.min(6.0).ln() as f32]);
        opened.iter().for_each(|opened| put(&[squashed(heights[home] - opened[home])]));
        put(&[squashed(3.0 * steepest[home])]);
        closed.iter().for_each(|closed| put(&[squashed(closed[home] - heights[home])]));
        (1..)
            .zip(RINGS)
            .for_each(|(least, share)| put(&ring(&heights, home, in_cells(share, least))));
        put(&walls[home]);
        patches.iter().for_each(|of| put(&of(k)));
        put(&[
            squashed(lowest.depths[k]),
            depths[home],
            cover[home],
            squashed((heights[home] - floor[home]) / 4.0),
        ]);
        put(&company(lowest, k));
        cues
    };
    Ok((0..lowest.points.len()).into_par_iter().with_min_len(512).map(of_point).collect())
}

/// What is left under discs of growing radius that are pushed up from below, and the steepest cut that one
/// made. This is the progressive opening of Pingel, Clarke and McBride (2013).
fn openings(
    heights: &Plane<f32>,
    radii: [usize; DISCS.len()],
    cell: f32,
) -> (Vec<Plane<f32>>, Plane<f32>) {
    let mut steepest = Plane::filled(heights.size, 0.0_f32);
    let mut all: Vec<Plane<f32>> = Vec::new();
    for radius in radii {
        let before = all.last().unwrap_or(heights);
        let opened = in_octagon(&in_octagon(before, radius, f32::min), radius, f32::max);
        steepest = Plane::from_index(heights.size, |k| {
            steepest[k].max((before[k] - opened[k]) / (radius as f32 * cell))
        });
        all.push(opened);
    }
    (all, steepest)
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

/// Of eight cells around one: how far under it the lowest and the highest pair of opposites lie in the
/// mean, and how far under it both of a pair lie at most, and the lowest of all.
fn ring(heights: &Plane<f32>, home: usize, radius: usize) -> [f32; 4] {
    let [x, y] = heights.place(home).map(|k| k as isize);
    let drops = DIRECTIONS.map(|[across, along]| {
        let steps = (if across * along == 0 { radius } else { (radius * 5 + 3) / 7 }) as isize;
        heights[home] - heights.at(x + across * steps, y + along * steps)
    });
    let most = |of: fn(f32, f32) -> f32| {
        drops.as_chunks().0.iter().map(|&[a, b]| of(a, b)).fold(f32::MIN, f32::max)
    };
    [most(|a, b| (a + b) / 2.0), -most(|a, b| -(a + b) / 2.0), most(f32::min), most(f32::max)]
        .map(squashed)
}

/// Of the first walls that one meets in eight directions: the shares that go down and up, those that go
/// down on both sides, their mean drop, and the nearness of those that go down.
fn walls(heights: &Plane<f32>, cell: f32) -> Plane<[f32; 5]> {
    let [width, height] = heights.size;
    let look = |[across, along]: [isize; 2]| {
        let length = cell * ((across * across + along * along) as f32).sqrt();
        // The drop at the first wall, and the distance to it.
        let mut found = Plane::filled(heights.size, [0.0, f32::INFINITY]);
        let order = |count: usize, step: isize| {
            (0..count).map(move |k| if step > 0 { count - 1 - k } else { k } as isize)
        };
        for (x, y) in order(height, along).flat_map(|y| order(width, across).map(move |x| (x, y))) {
            let drop = heights.at(x, y) - heights.at(x + across, y + along);
            let [further, distance] = found.at(x + across, y + along);
            let is_wall = drop.abs() > WALL[0] + WALL[1] * length;
            found[y as usize * width + x as usize] =
                if is_wall { [drop, 0.0] } else { [further, distance + length] };
        }
        found
    };
    let mut sums = Plane::filled(heights.size, [0.0; 5]);
    for &[forth, back] in DIRECTIONS.as_chunks().0 {
        let (forth, back) = rayon::join(|| look(forth), || look(back));
        for (sums, pair) in sums.cells.iter_mut().zip(forth.cells.into_iter().zip(back.cells)) {
            let pair: [[f32; 2]; 2] = pair.into();
            sums[2] += f32::from(pair.iter().all(|&[drop, _]| drop > 0.0)) / 4.0;
            for [drop, distance] in pair {
                let terms = [
                    f32::from(drop > 0.0),
                    f32::from(drop < 0.0),
                    0.0,
                    squashed(drop),
                    f32::from(drop > 0.0) / (1.0 + distance / 10.0),
                ];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term / 8.0);
            }
        }
    }
    sums
}

/// Of the points nearby: their number, the shares that are lower and level, and how rough they are.
fn company(lowest: &Lowest, k: usize) -> [f32; 4] {
    const LEVEL: f64 = 0.4;
    let rise = |other: usize| lowest.points[other][2] - lowest.points[k][2];
    let [mut count, mut lower, mut level] = [1.0, 0.0, 0.0];
    for rise in lowest.near(k, 3).map(rise) {
        count += 1.0;
        lower += f32::from(rise < -LEVEL);
        level += f32::from(rise.abs() <= LEVEL);
    }
    let bends = lowest.opposite(k, 1).map(|[a, b]| (rise(a) + rise(b)).abs() as f32);
    let (pairs, sum) = bends.fold((1e-3, 0.0), |(pairs, sum), bend| (pairs + 1.0, sum + bend));
    [count / 49.0, lower / count, level / count, squashed(sum / pairs)]
}
