//! Robust B-spline curves and surfaces by maximum-entropy weighted least squares.
//!
//! The weights are as even as they can be for a given mean squared error, so outliers lose their
//! weight by themselves.
//!
//! ```
//! use mewls::{Data, Options};
//!
//! let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 199.0).collect();
//! let mut y: Vec<f64> = x.iter().map(|x| (3.0 * x).sin() + 0.01 * (997.0 * x).sin()).collect();
//! y[80] = 5.0;
//!
//! let fit = mewls::fit(&Data::scattered([&x], [&y])?, &Options::default())?;
//! assert!(fit.outliers[80]);
//! let middle = fit.spline.evaluate([&[0.5]], &Default::default())?;
//! assert!((middle[0] - 1.5_f64.sin()).abs() < 0.01);
//! # Ok::<(), mewls::Error>(())
//! ```

mod column;
mod data;
mod error;
mod events;
mod fit;
#[doc(hidden)]
pub mod internal;
mod limits;
mod linear;
mod memory;
mod points;
mod remote;
mod simd;
mod spline;
#[cfg(test)]
mod testing;

pub use column::Column;
pub use data::Data;
pub use error::{Error, Result};
pub use events::{Event, EventKind};
pub use fit::{
    Chosen, Cluster, Clusters, Diagnostics, Fit, ModelFit, Monotone, Options, PriorReading,
    Progress, Report, Resolution, Side, Smoothing, Stage, Target, Termination, Warning, fit,
    fit_model, fit_with_progress,
};
pub use spline::{Axis, Evaluation, Outside, Spline, Uncertainty};
