//! A standard deviation that wild values and fill values do not sway.

/// About the standard deviation of `sorted` numbers, without the wild ones. It is never 0.
pub(crate) fn spread(sorted: &[f64]) -> f64 {
    /// The middle 80 % of a Gaussian is this many standard deviations wide.
    const WIDTH: f64 = 2.563;
    let sorted = without_fills(sorted);
    let width = |tail: usize| (sorted[sorted.len() - 1 - tail] - sorted[tail]) / WIDTH;
    let tails = [sorted.len() / 10, sorted.len() / 100, 0];
    let size = sorted[0].abs();
    let spread =
        tails.into_iter().map(width).chain([size]).find(|&width| width > 0.0).unwrap_or(1.0);
    // Wild values may be more than a tenth, and would leave no digits for the others.
    let half = sorted
        .iter()
        .zip(&sorted[sorted.len() / 2..])
        .map(|(low, high)| high - low)
        .fold(f64::MAX, f64::min);
    if half > 0.0 { spread.min(1e3 * half) } else { spread }
}

/// Without a minority of equal numbers at either end that lie far beyond the range of the others.
fn without_fills(sorted: &[f64]) -> &[f64] {
    const FAR: f64 = 10.0;
    let last = sorted.len() - 1;
    let above = sorted.partition_point(|&x| x == sorted[0]);
    let below = sorted.partition_point(|&x| x < sorted[last]);
    let inner = sorted.get(above..below).filter(|inner| 2 * inner.len() > sorted.len());
    let Some(&[low, .., high]) = inner else { return sorted };
    let is_far = |gap: f64| high > low && gap > FAR * (high - low);
    let start = if is_far(low - sorted[0]) { above } else { 0 };
    let end = if is_far(sorted[last] - high) { below } else { sorted.len() };
    &sorted[start..end]
}
