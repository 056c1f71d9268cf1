//! What the verdicts on its neighbours tell of a lowest point.

use rayon::prelude::*;

use super::cues::squashed;
use super::lowest::Lowest;
use super::patches::{CONTEXT_CUES, Patches, is_even};
use crate::layers::chance;
use crate::plane::Plane;

/// The sides in cells of the squares whose sums give local planes. A plane uses 5 × 5 of them.
const SQUARES: [usize; 3] = [1, 3, 8];
/// Neighbours within this height and slope are level with each other.
const LEVEL: [f64; 2] = [0.15, 0.25];

pub(super) const CONTEXT: usize = 1 + 4 * SQUARES.len() + 2 * CONTEXT_CUES + 3;

/// Σ w·(1, x, y, z, xx, xy, yy, xz, yz, zz).
type Moments = [f64; 10];

pub(super) fn context(
    lowest: &Lowest,
    patches: &[Patches; 2],
    odds: &[f32],
) -> Vec<[f32; CONTEXT]> {
    let chances: Vec<f32> = odds.iter().copied().map(chance).collect();
    let moments = |k: usize| {
        let [x, y, z] = lowest.points[k];
        let z = z - lowest.points[0][2];
        [1.0, x, y, z, x * x, x * y, y * y, x * z, y * z, z * z]
            .map(|term| term * f64::from(chances[k]).powi(2))
    };
    let sums = SQUARES.map(|side| sums(lowest, side, moments));
    let patches = patches.each_ref().map(|patches| patches.context(lowest, &chances));
    let of_point = |k: usize| {
        let mut cues = [0.0; CONTEXT];
        let mut free = cues.iter_mut();
        let mut put =
            |some: &[f32]| some.iter().zip(&mut free).for_each(|(cue, slot)| *slot = *cue);
        put(&[odds[k].clamp(-8.0, 8.0) / 4.0]);
        let [x, y, z] = lowest.points[k];
        for (sums, side) in sums.iter().zip(SQUARES) {
            let length = side as f64 * lowest.cell;
            let mut others = sums.at((x / length) as isize, (y / length) as isize);
            others.iter_mut().zip(moments(k)).for_each(|(sum, own)| *sum -= own);
            put(&against_plane(others, [x, y, z - lowest.points[0][2]], length, side));
        }
        patches.iter().for_each(|of| put(&of(k)));
        let [mut level, mut ground, mut higher] = [0.0; 3];
        for other in lowest.near(k, 2) {
            let is_level = f32::from(is_even(lowest, [k, other], LEVEL));
            level += is_level;
            ground += is_level * chances[other];
            higher += f32::from(lowest.points[other][2] > z) * chances[other];
        }
        put(&[(ground + 0.25) / (level + 0.5), ground / 12.0, higher / 6.0]);
        cues
    };
    (0..odds.len()).into_par_iter().with_min_len(512).map(of_point).collect()
}

/// For each square of this `side`, the sum over the 5 × 5 around it.
fn sums(lowest: &Lowest, side: usize, moments: impl Fn(usize) -> Moments) -> Plane<Moments> {
    let plus = |a: Moments, b: Moments| std::array::from_fn(|k| a[k] + b[k]);
    let mut sums = Plane::filled(lowest.size().map(|cells| cells.div_ceil(side)), [0.0; 10]);
    for (k, point) in lowest.points.iter().enumerate() {
        let [x, y] = [0, 1].map(|axis| {
            ((point[axis] / (side as f64 * lowest.cell)) as usize).min(sums.size[axis] - 1)
        });
        let home = y * sums.size[0] + x;
        sums[home] = plus(sums[home], moments(k));
    }
    let [width, height] = sums.size;
    let span = |middle: usize, count: usize| middle.saturating_sub(2)..count.min(middle + 3);
    let rows = Plane::from_index(sums.size, |k| {
        span(k % width, width).map(|x| sums[k - k % width + x]).fold([0.0; 10], plus)
    });
    drop(sums);
    Plane::from_index(rows.size, |k| {
        span(k / width, height).map(|y| rows[y * width + k % width]).fold([0.0; 10], plus)
    })
}

/// A point's height over the plane that fits the others, that plane's slope and misfit, and their weight.
fn against_plane(others: Moments, point: [f64; 3], length: f64, side: usize) -> [f32; 4] {
    const LEAST_WEIGHT: f64 = 1e-3;
    let weight = others[0];
    if weight < LEAST_WEIGHT {
        return [0.0; 4];
    }
    let [_, x, y, z, xx, xy, yy, xz, yz, zz] = others.map(|sum| sum / weight);
    // The ridge keeps a plane through one or two points level.
    let ridge = 0.1 * length * length / (1.0 + weight);
    let [xx, xy, yy] = [xx - x * x + ridge, xy - x * y, yy - y * y + ridge];
    let [xz, yz, zz] = [xz - x * z, yz - y * z, zz - z * z];
    let [east, north] =
        [yy * xz - xy * yz, xx * yz - xy * xz].map(|part| part / (xx * yy - xy * xy));
    let height = point[2] - z - east * (point[0] - x) - north * (point[1] - y);
    let misfit = (zz - east * xz - north * yz).max(0.0).sqrt();
    let [height, slope, misfit] =
        [height, (east * east + north * north).sqrt(), misfit].map(|each| squashed(each as f32));
    [height, slope, misfit, (weight / (25 * side * side) as f64).sqrt() as f32]
}
