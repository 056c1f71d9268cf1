//! The multiplier μ whose weights give a target mean squared error.

use crate::Result;
use crate::data::Tally;

/// Beyond this μ·cost the weights rest on the few smallest residuals, and the error cannot fall.
const COLLAPSE: f64 = 100.0;

/// One Newton step towards `target`, for 1/mse as a function of μ.
///
/// That function is a straight line for Gaussian residuals, and for evenly spread outliers too.
pub(crate) fn newton(mu: f64, tally: &Tally, target: f64) -> f64 {
    let mse = tally.mse();
    let next = mu + (mse / target - 1.0) * mse / tally.covariance();
    match (next.is_finite() && tally.covariance() > 0.0, mu > 0.0) {
        (true, true) => next.clamp(mu / 4.0, mu * 4.0),
        (true, false) => next.clamp(0.0, 1.0 / mse),
        (false, _) if mse > target => (4.0 * mu).max(1.0 / mse),
        (false, _) => mu / 4.0,
    }
}

/// Solves mse(μ) = `target` to a relative `slack`, from the tally at `mu`. There is no answer if
/// the target is below the smallest squared residual. Where even uniform weights are under the
/// target, the answer is 0.
pub(crate) fn solve(
    (mut mu, mut tally): (f64, Tally),
    target: f64,
    slack: f64,
    mut measure: impl FnMut(f64) -> Result<Tally>,
) -> Result<Option<f64>> {
    // The error falls as μ grows, so each trial narrows a bracket.
    let (mut low, mut high) = (0.0, f64::INFINITY);
    let mut stride: f64 = 2.0;
    for _ in 0..200 {
        let miss = (tally.mse() / target).ln();
        if miss.abs() <= slack || (mu == 0.0 && miss < 0.0) || low > high * (1.0 - 1e-14) {
            return Ok((tally.weight > 0.0).then_some(mu));
        }
        if miss > 0.0 && mu * tally.mean_cost() > COLLAPSE {
            return Ok(None);
        }
        if miss > 0.0 {
            low = mu
        } else {
            high = mu
        }
        let next = newton(mu, &tally, target);
        let is_trusted = low < next && next < high && next != 4.0 * mu && next != mu / 4.0;
        mu = if is_trusted {
            next
        } else if high.is_infinite() {
            // Fill values leave plateaus of dozens of decades, which growing strides cross.
            stride = (stride * 2.0).min(1e6);
            mu * stride
        } else if low > 0.0 {
            low.sqrt() * high.sqrt()
        } else if mu * tally.mean_cost() < 1e-12 {
            0.0
        } else {
            mu / 16.0
        };
        tally = measure(mu)?;
    }
    Ok(None)
}
