//! Counts so low that many are 0. Each count then looks like a peak, so they are first summed over blocks.

use super::signal::Ordered;

/// The least share of zeros, which is that of a mean of 2.3.
const SPARSE: f64 = 0.1;
/// A block's expected count, at which Poisson's distribution is nearly normal.
const ENOUGH: f64 = 25.0;
const FEWEST_BLOCKS: usize = 12;

/// The mean of each block, and the points in one, if these `points` are such counts.
pub(super) fn in_blocks(points: &Ordered) -> Option<(Ordered, usize)> {
    let counts =
        || points.values.iter().map(|value| points.sign * value).filter(|own| own.is_finite());
    let zeros = counts().filter(|&own| own == 0.0).count() as f64 / counts().count() as f64;
    if !(SPARSE..1.0).contains(&zeros) {
        return None;
    }
    let step = counts().filter(|&own| own != 0.0).fold(f64::MAX, f64::min);
    let are_counts =
        step > 0.0 && counts().all(|own| (own / step - (own / step).round()).abs() < 1e-3);
    // Noise has as many zeros beside a count as anywhere, and a peak has few.
    let after = points.values.array_windows().filter(|[before, _]| points.sign * before == step);
    let is_scattered = after.clone().filter(|[_, next]| *next == 0.0).count() as f64
        > 0.6 * zeros * after.clone().count() as f64;
    let is_common = 5 * after.count() > counts().filter(|&own| own != 0.0).count();
    if !are_counts || !is_scattered || !is_common {
        return None;
    }
    let side =
        (ENOUGH / -zeros.ln()).powf(if points.is_series() { 1.0 } else { 0.5 }).ceil() as usize;
    let block = points.size().map(|length| side.min(length / FEWEST_BLOCKS).max(1));
    Some((points.averaged(block), block[0] * block[1]))
}
