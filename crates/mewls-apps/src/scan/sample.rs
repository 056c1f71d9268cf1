//! The points of a scan that its first surface is made from.

use std::cmp::Ordering;

use glam::DVec3;

/// Enough for the folds of a face, and few enough to be quick.
const MOST: usize = 12_000;

pub(super) fn takes_part(points: &[DVec3], weights: Option<&[f64]>, point: usize) -> bool {
    points[point].is_finite() && weights.is_none_or(|weights| weights[point] > 0.0)
}

/// The indices of different points that take part. A hash picks them, since a stride would pick stripes.
pub(super) fn sample(points: &[DVec3], weights: Option<&[f64]>) -> Vec<usize> {
    let mut indices: Vec<usize> =
        (0..points.len()).filter(|&point| takes_part(points, weights, point)).collect();
    let mixed = |&k: &usize| {
        let product = (k as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (product ^ product >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    };
    if indices.len() > MOST {
        indices.select_nth_unstable_by_key(MOST, mixed);
        indices.truncate(MOST);
    }
    indices.sort_by(|&a, &b| {
        points[a].to_array().partial_cmp(&points[b].to_array()).unwrap_or(Ordering::Equal)
    });
    indices.dedup_by_key(|k| points[*k]);
    indices
}
