//! Whether the noise is so skewed that a robust fit is a typical value, and not the mean.

use crate::stats::quantile;
use crate::{Fit, Options, Side, Target, Warning};

/// Kelly's skewness of the good points' residuals. Normal noise has under this by far, and a lognormal
/// one with σ = 0.3 has about as much.
const SKEWED: f64 = 0.2;
/// The mean residual is worth a warning from this share of the values on.
const SHORTFALL: f64 = 0.05;
const FEWEST_POINTS: usize = 100;
const SAMPLE: usize = 20_000;

/// Outliers on one side leave the good points even. Skewed noise does not.
pub(crate) fn warning(fit: &Fit, options: &Options) -> Option<Warning> {
    let Fit { fitted, residuals, weights, outliers, .. } = fit;
    if options.target != Target::Auto || options.side != Side::Both || options.angles.is_some() {
        return None;
    }
    let used = (0..weights.len()).step_by(weights.len() / SAMPLE + 1);
    let used = used.filter(|&k| residuals[k].is_finite() && (weights[k] > 0.0 || outliers[k]));
    let good = Vec::from_iter(used.clone().filter(|&k| !outliers[k]).map(|k| residuals[k]));
    let sums =
        used.map(|k| [residuals[k], fitted[k].abs()]).reduce(|a, b| [a[0] + b[0], a[1] + b[1]])?;
    let shortfall = sums[0] / sums[1];
    if residuals.len() != weights.len() || good.len() < FEWEST_POINTS || shortfall.abs() < SHORTFALL
    {
        return None;
    }
    let [low, middle, high] = [0.1, 0.5, 0.9].map(|share| quantile(good.iter().copied(), share));
    let skewness = (high + low - 2.0 * middle) / (high - low);
    // A sample's own skewness scatters by about 1/√n.
    let least = SKEWED.max(3.0 / (good.len() as f64).sqrt());
    (skewness * shortfall.signum() > least).then_some(Warning::Skewed(shortfall))
}
