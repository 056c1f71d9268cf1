//! Signs that a baseline is not the one that the user is after.

use mewls::Side;
use mewls::toolkit::rounded;

use super::ladder::Rung;
use super::signal::Ordered;

/// Peaks make the residuals of a first fit far more skewed than this.
const SKEWED: f64 = 1.0;
/// A baseline misses shape if its dip is this many times the noise, and this share of what is left.
const MISSED: [f64; 2] = [5.0, 0.35];
/// A baseline follows a wave if its width is this share of the wave's length.
const FOLLOWING: f64 = 0.5;
/// Bands may have gone into a baseline that keeps under this share of the range, and that leaves
/// under this share of what least squares with the stiffest one would.
const ABSORBED: [f64; 2] = [0.2, 0.15];

pub(super) fn wrong_side(side: Side) -> String {
    let other = if side == Side::Above { "below" } else { "above" };
    format!("the features seem to lie {other} the baseline; if so, set side to {other}")
}

/// `first` is the fit whose cells no weights have thinned.
pub(super) fn warning(
    points: &Ordered,
    level: &[f64],
    noise: f64,
    [first, best]: [&Rung; 2],
    side: Side,
) -> Option<String> {
    if first.skewness < -SKEWED {
        return Some(wrong_side(side));
    }
    let residuals = || {
        points
            .values
            .iter()
            .zip(level)
            .map(|(value, level)| value - level)
            .filter(|r| r.is_finite())
    };
    let left = (residuals().map(|residual| residual * residual).sum::<f64>()
        / residuals().count() as f64)
        .sqrt();
    let range = points.range();
    if best.width < ABSORBED[0] * range
        && left < ABSORBED[1] * first.relief
        && first.skewness < SKEWED
    {
        let width = rounded(range / 2.0, 1);
        return Some(format!(
            "the baseline follows nearly all of the shape; if its broad bands are signal, give a width such as {width}"
        ));
    }
    (best.dip > MISSED[0] * noise && best.dip > MISSED[1] * left).then(|| {
        let swings = swings(residuals(), best.dip / 2.0).div_ceil(points.size()[1]).max(1);
        format!(
            "the data swings about the baseline by {:.0} times the noise; if that is background, give a \
             width such as {}",
            best.dip / noise,
            rounded((FOLLOWING * range / swings as f64).min(best.width / 2.0), 1)
        )
    })
}

/// The times that the `residuals` rise from under −`size` to over `size`.
fn swings(residuals: impl Iterator<Item = f64>, size: f64) -> usize {
    let mut was_low = false;
    let far = residuals.filter(|residual| residual.abs() > size);
    far.filter(|&residual| std::mem::replace(&mut was_low, residual < 0.0) && residual > 0.0)
        .count()
}
