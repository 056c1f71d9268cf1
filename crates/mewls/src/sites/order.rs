//! An order of rows that follows from the rows alone, and keeps near points together.

use rayon::prelude::*;

use crate::stats::quantile;

/// Sorts rows along Hilbert's curve through their nodes, or along the axis of a curve.
pub(super) fn along_curve<'a>(
    rows: impl Iterator<Item = &'a [f64]>,
    node: impl Fn(&[f64]) -> [u32; 2] + Sync,
    dimensions: usize,
) -> Vec<&'a [f64]> {
    let key = |row| if dimensions == 1 { u64::from(node(row)[1]) } else { hilbert(node(row)) };
    let rows: Vec<_> = rows.collect();
    let mut keyed: Vec<_> = rows.into_par_iter().map(|row| (key(row), row)).collect();
    keyed.par_sort_unstable_by(|(a, first), (b, second)| {
        let by_numbers = || first[dimensions..].partial_cmp(&second[dimensions..]);
        a.cmp(b).then_with(|| by_numbers().unwrap_or(std::cmp::Ordering::Equal))
    });
    keyed.into_iter().map(|(_, row)| row).collect()
}

/// The distance along Hilbert's curve through a square of 2³⁰ nodes a side.
pub(crate) fn hilbert([mut x, mut y]: [u32; 2]) -> u64 {
    let mut distance = 0;
    for bit in (0..30).rev() {
        let right = x >> bit & 1;
        let up = y >> bit & 1;
        distance = distance << 2 | u64::from((3 * right) ^ up);
        // The lower quarters hold the curve transposed, and the right one of them reversed too.
        let reverse = (right & !up).wrapping_neg();
        let swap = (x ^ y) & up.wrapping_sub(1);
        x ^= reverse ^ swap;
        y ^= reverse ^ swap;
    }
    distance
}

/// Drops the copies among sorted rows, and gives the rows that there were for each that is left.
///
/// Values that `are_rounded` also agree by chance. Their equal rows are copies only if nearly all rows
/// that share a place are equal, or if most rows come the same number of times.
pub(super) fn drop_copies(rows: &mut Vec<&[f64]>, dimensions: usize, are_rounded: bool) -> f64 {
    let count = rows.len();
    let shared =
        rows.chunk_by(|a, b| a[..dimensions] == b[..dimensions]).filter(|run| run.len() > 1);
    let varied = shared.clone().filter(|run| run[0] != run[run.len() - 1]).count();
    let mut copies = usize::MAX;
    if are_rounded && 10 * varied > shared.count() {
        let lengths = rows.chunk_by(|a, b| a == b).map(|run| run.len() as f64);
        let usual = quantile(lengths.clone(), 0.5);
        let is_most =
            2 * lengths.clone().filter(|&length| length == usual).count() > lengths.count();
        copies = if is_most { usual as usize } else { 1 };
    }
    let runs = rows.chunk_by(|a, b| a == b);
    *rows = runs.flat_map(|run| &run[..run.len().div_ceil(copies)]).copied().collect();
    count as f64 / rows.len() as f64
}

/// Rows at one node are sorted by value, which would make neighbours in the order look alike.
pub(super) fn shuffle_ties(rows: &mut [&[f64]], node: impl Fn(&[f64]) -> [u32; 2]) {
    let mut state = 1_u64;
    for run in rows.chunk_by_mut(|a, b| node(a) == node(b)) {
        for k in 1..run.len() {
            // Knuth's linear congruential generator.
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            run.swap(k, (state >> 33) as usize % (k + 1));
        }
    }
}
