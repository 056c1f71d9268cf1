//! The holes of a cube, from the default fit of all its cells.

use mewls::{Data, Error, Options, Result};

use crate::progress::Listener;

/// A new value stays within this share of the good cells' range beyond it.
const MARGIN: f64 = 0.1;

/// The `values` of some `data` within a `domain`, with the fit in place of the missing ones, cut off at the `bounds`.
pub fn fill_from_fit(
    data: &Data,
    domain: Vec<[f64; 2]>,
    values: &[f64],
    bounds: Option<[f64; 2]>,
    listener: Listener,
) -> Result<Vec<f64>> {
    let [least, most] = bounds.unwrap_or(Options::default().bounds);
    if least.partial_cmp(&most) != Some(std::cmp::Ordering::Less) {
        return Err(Error::option("bounds", "its low end must be a number under its high end"));
    }
    if values.iter().all(|value| value.is_finite()) {
        return Ok(values.to_vec());
    }
    let fit = mewls::fit_with_progress(data, &Options::default().domain(domain), |progress| {
        listener(progress.fraction)
    })?;
    let good = values.iter().zip(&fit.outliers).filter(|own| own.0.is_finite() && !own.1);
    let [low, high] =
        good.fold([f64::MAX, f64::MIN], |[low, high], (&own, _)| [low.min(own), high.max(own)]);
    let margin = MARGIN * (high - low);
    let new = |fitted: f64| fitted.max(low - margin).min(high + margin).clamp(least, most);
    let each = values.iter().zip(fit.fitted);
    Ok(each
        .map(|(&old, fitted)| if old.is_finite() || fitted.is_nan() { old } else { new(fitted) })
        .collect())
}
