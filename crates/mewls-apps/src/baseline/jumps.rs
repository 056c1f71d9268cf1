//! Gaps of a series across which its level jumps, as when an instrument is set up again.

use std::ops::Range;

use mewls::toolkit::quantile;

use super::signal::Ordered;

/// A gap is this many times as long as the usual step.
const GAP: f64 = 5.0;
/// The level beside a gap is the median of so many points, and its slope comes from as many more.
const WINDOW: usize = 12;
/// The least jump, in standard deviations of the noise.
const LEAST: f64 = 3.0;
/// A peak at the rim of a gap is no jump, since the lower quartile over this share of the series stays.
const LASTING: f64 = 0.08;

/// The runs of points between such gaps. Without one, that is all of them.
pub(super) fn stretches(points: &Ordered, noise: f64) -> Vec<Range<usize>> {
    let known = Vec::from_iter((0..points.values.len()).filter(|&k| points.values[k].is_finite()));
    let x = |k: usize| points.axes[0][known[k]];
    let usual = quantile((1..known.len()).map(|k| x(k) - x(k - 1)).filter(|&step| step > 0.0), 0.5);
    let level = |run: Range<usize>, share: f64| {
        quantile(known[run].iter().map(|&k| points.values[k]), share)
    };
    let jumps_at = |k: usize| {
        let starts = [k - 2 * WINDOW, k - WINDOW, k, k + WINDOW];
        let [a, b, c, d] =
            starts.map(|first| [x(first + WINDOW / 2), level(first..first + WINDOW, 0.5)]);
        let [before, after] = [[a, b], [c, d]]
            .map(|[from, to]| (to[1] - from[1]) / (to[0] - from[0]) * (c[0] - b[0]));
        let jump = c[1] - b[1] - 0.5 * (before + after);
        let long =
            ((LASTING * known.len() as f64) as usize).max(2 * WINDOW).min(k).min(known.len() - k);
        let lasting = level(k..k + long, 0.25) - level(k - long..k, 0.25);
        jump.abs() > LEAST * noise + (after - before).abs() && lasting.abs() > 0.3 * jump.abs()
    };
    let mut stretches = Vec::new();
    let mut first = 0;
    let mut start = 0;
    for k in 2 * WINDOW..known.len().saturating_sub(2 * WINDOW) {
        if k >= first + 2 * WINDOW && x(k) - x(k - 1) > GAP * usual && jumps_at(k) {
            stretches.push(start..known[k - 1] + 1);
            first = k;
            start = known[k];
        }
    }
    stretches.push(start..points.values.len());
    stretches
}
