//! The baseline under the peaks of a series, or the background of a picture.
//!
//! points (`signal`) → without faults (`dropouts`, `dips`) → stretches (`jumps`) → cell means (`cells`) → a fit at each stiffness, and the best (`ladder`).

mod cells;
mod counts;
mod dips;
mod dropouts;
mod jumps;
mod ladder;
mod level;
mod padding;
mod signal;
mod warning;

use mewls::{Error, Result, Side};

use self::level::Level;
use self::signal::Ordered;
pub use self::signal::Signal;

/// The settings of [`baseline`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BaselineOptions {
    /// Where the features lie. The default is above. [`Side::Both`] gives a trend.
    pub side: Side,
    /// The widest feature to keep, in the coordinates' units. Without it, the data decides.
    pub width: Option<f64>,
    /// Divide by the baseline, in place of subtracting it.
    pub divide: bool,
    /// Take a border of zeros for data. By default it is padding, and stays 0.
    pub keep_zeros: bool,
}

impl Default for BaselineOptions {
    fn default() -> Self {
        Self { side: Side::Above, width: None, divide: false, keep_zeros: false }
    }
}

/// The result of [`baseline`], in the order of the values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Baseline {
    /// It bridges missing values.
    pub baseline: Vec<f64>,
    /// The values less the baseline, or over it.
    pub corrected: Vec<f64>,
    /// The given width, or the one that was chosen.
    pub width: f64,
    /// The scatter from point to point.
    pub noise: f64,
    /// Warnings, each with what to do.
    pub warnings: Vec<String>,
}

/// Finds the smooth level that the features of a `signal` stand on, and removes it.
///
/// ```
/// use mewls_apps::{BaselineOptions, Signal, baseline};
///
/// let x: Vec<f64> = (0..500).map(f64::from).collect();
/// let y: Vec<f64> = x.iter().map(|x| 0.1 * x + 80.0 * (-(x - 200.0).powi(2) / 200.0).exp()).collect();
/// let found = baseline(&Signal::series(&x, &y)?, &BaselineOptions::default())?;
/// assert!((found.corrected[200] - 80.0).abs() < 0.1);
/// # Ok::<(), mewls::Error>(())
/// ```
pub fn baseline(signal: &Signal, options: &BaselineOptions) -> Result<Baseline> {
    if options.width.is_some_and(|width| !(width > 0.0 && width.is_finite())) {
        return Err(Error::option("width", "it must be a number above 0"));
    }
    // The values, the level, the result and the weights are held at once.
    mewls::toolkit::check_memory("a baseline of so many points", 5 * size_of_val(signal.values))?;
    let mut points = Ordered::new(signal, if options.side == Side::Below { -1.0 } else { 1.0 })?;
    let padding = if options.keep_zeros { Vec::new() } else { padding::find(&points) };
    padding.iter().for_each(|&point| points.values[point] = f64::NAN);
    for point in dropouts::absurd(&points) {
        points.values[point] = f64::NAN;
    }
    let level = level::of(&mut points, options)?;
    let Level { width, noise, .. } = level;
    let mut warnings = Vec::from_iter(level.warning);
    let baseline = points.as_given(&level.values);
    let remove = |(value, level): (&f64, &f64)| match options.divide {
        false => value - level,
        true if *level > 0.0 => value / level,
        true => f64::NAN,
    };
    let mut corrected: Vec<f64> = signal.values.iter().zip(&baseline).map(remove).collect();
    padding.iter().for_each(|&point| corrected[points.given_index(point)] = 0.0);
    if !padding.is_empty() {
        let count = padding.len();
        warnings.push(format!(
            "a border of {count} zeros was taken for padding; set nodata to none if it is data"
        ));
    }
    if options.divide && baseline.iter().any(|&level| level <= 0.0) {
        warnings.push("the baseline is not above 0 everywhere, so some quotients are missing; subtract it instead".into());
    }
    Ok(Baseline { baseline, corrected, width: options.width.unwrap_or(width), noise, warnings })
}
