//! The local maxima that stand clear of the noise.

use mewls::toolkit::quantile;

/// A light smoothing, which halves the noise and keeps most of a peak that is three points wide.
const KERNEL: [f64; 5] = [1.0 / 9.0, 2.0 / 9.0, 3.0 / 9.0, 2.0 / 9.0, 1.0 / 9.0];
/// It moves a value by at most this many times the noise, so that a narrow valley stays open.
const MOST_CHANGE: f64 = 3.0;
/// A summit rises this many times the noise above its col. Smoothed noise seldom spans 3.7.
const PROMINENCE: f64 = 4.0;
/// The noise is measured in blocks of this many points too, since that of counts grows with them.
const BLOCK: usize = 48;
/// Without noise, a summit must still have this share of the tallest: a baseline is no better than that.
const FAINTEST: f64 = 2e-3;

pub(super) struct Summit {
    pub(super) position: f64,
    pub(super) height: f64,
    /// At half of its prominence.
    pub(super) width: f64,
    /// The least height of a peak here.
    pub(super) least: f64,
}

/// For `y` at rising `x`.
pub(super) fn find(x: &[f64], y: &[f64]) -> Vec<Summit> {
    let count = y.len();
    if count < 2 * KERNEL.len() {
        return Vec::new();
    }
    let noises = noises(y);
    let blur = |k: usize| {
        let mean: f64 = (0..5).map(|j| KERNEL[j] * y[(k + j).clamp(2, count + 1) - 2]).sum();
        let most = MOST_CHANGE * noises[k / BLOCK];
        mean.min(y[k] + most).max(y[k] - most)
    };
    let smooth: Vec<f64> = (0..count).map(blur).collect();
    let tallest = smooth.iter().copied().fold(0.0, f64::max);
    let before = cols(smooth.iter().copied(), |earlier, own| earlier >= own);
    let mut after = cols(smooth.iter().rev().copied(), |later, own| later > own);
    after.reverse();
    let summit = |k: usize| {
        let least = (PROMINENCE * noises[k / BLOCK]).max(FAINTEST * tallest);
        let prominence = smooth[k] - before[k].max(after[k]).max(0.0);
        (prominence > least).then(|| {
            let is_low = |&j: &usize| smooth[j] < smooth[k] - 0.5 * prominence;
            let start = (0..k).rev().find(is_low).unwrap_or(0);
            let end = (k..count).find(is_low).unwrap_or(count - 1);
            let width = (x[end] - x[start]) * (1.0 - 1.0 / (end - start) as f64);
            Summit { position: 0.5 * (x[start] + x[end]), height: smooth[k], width, least }
        })
    };
    (1..count - 1).filter_map(summit).filter(|summit| summit.width > 0.0).collect()
}

/// For each value, the least since the last one that `is_higher`.
fn cols(values: impl Iterator<Item = f64>, is_higher: fn(f64, f64) -> bool) -> Vec<f64> {
    let mut higher: Vec<[f64; 2]> = Vec::new();
    let col = |value: f64| {
        let mut least = value;
        while let Some([_, col]) = higher.pop_if(|[top, _]| !is_higher(*top, value)) {
            least = least.min(col);
        }
        higher.push([value, least]);
        least
    };
    values.map(col).collect()
}

/// That of each block. It is at least the scatter under the baseline, which has correlated noise in it.
fn noises(y: &[f64]) -> Vec<f64> {
    /// The lower quartile and the median of |x| for a normal x, and the size of a fourth difference of such.
    const QUARTILE: f64 = 0.3186;
    const MEDIAN: f64 = 0.6745;
    const DIFFERENCE: f64 = 8.367;
    let scatter = |y: &[f64]| {
        let differences =
            y.array_windows().map(|[a, b, c, d, e]| (a + e - 4.0 * (b + d) + 6.0 * c).abs());
        quantile(differences, 0.25) / (QUARTILE * DIFFERENCE)
    };
    let under = Vec::from_iter(y.iter().filter(|&&y| y < 0.0).map(|y| -y));
    let dip = if under.is_empty() { 0.0 } else { quantile(under, 0.5) / MEDIAN };
    let least = scatter(y).max(dip);
    let around =
        |start: usize| &y[start.saturating_sub(BLOCK / 2)..y.len().min(start + 3 * BLOCK / 2)];
    (0..y.len()).step_by(BLOCK).map(|start| scatter(around(start)).max(least)).collect()
}
