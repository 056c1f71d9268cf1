//! The border of zeros that mosaics and turned pictures have.

use super::signal::Ordered;
use crate::plane::Plane;

/// Nearly all values along the rim of padding are this many times the noise from 0.
const JUMP: f64 = 5.0;
/// Counts near 0 are mostly rim, and bright spots on black are mostly zeros.
const MOST_RIM: f64 = 0.2;
const MOST_ZEROS: f64 = 0.75;
/// A few zeros at an end may be where the data starts.
const FEWEST: usize = 3;

/// The points that are padding.
pub(super) fn find(points: &Ordered) -> Vec<usize> {
    if !points.values.contains(&0.0) {
        return Vec::new();
    }
    let size @ [width, height] = points.size();
    let zeros = Plane { size, cells: points.values.iter().map(|&value| value == 0.0).collect() };
    let is_on_edge = |&k: &usize| {
        let [x, y] = zeros.place(k);
        x == 0 || x + 1 == width || !points.is_series() && (y == 0 || y + 1 == height)
    };
    let border = zeros.parts_where(false, |part| part.iter().any(is_on_edge));
    let all = 0..zeros.cells.len();
    let padding: Vec<usize> = all.clone().filter(|&k| border[k]).collect();
    let rim: Vec<usize> =
        all.filter(|&k| !zeros[k] && zeros.beside(k).any(|near| border[near])).collect();
    let least = JUMP * points.noise();
    let gentle = rim.iter().filter(|&&k| points.values[k].abs() < least).count();
    let others = (zeros.cells.len() - zeros.count()) as f64;
    let is_padding = padding.len() > FEWEST
        && 10 * gentle < rim.len()
        && (rim.len() as f64) < MOST_RIM * others
        && (padding.len() as f64) < MOST_ZEROS * zeros.cells.len() as f64;
    if is_padding { padding } else { Vec::new() }
}
