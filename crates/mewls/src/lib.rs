//! Robust B-spline curves, surfaces and volumes by maximum-entropy weighted least squares.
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

// Each group of modules uses only the groups above it.
mod column;
mod error;
mod limits;
mod memory;
mod simd;
mod stats;
mod vector;

mod spline;

mod monitor;
mod options;

mod data;

mod sites;

mod linear;

mod smooth;

mod entropy;

mod volume;

mod events;

mod angles;
mod cycles;
mod intervals;

mod auto;

mod report;

mod covariates;
mod relative;
mod validation;

mod fit;

#[doc(hidden)]
pub mod remote;
#[cfg(test)]
mod testing;
#[doc(hidden)]
pub mod toolkit;

pub use auto::{Chosen, PriorReading};
pub use column::Column;
pub use covariates::Effect;
pub use cycles::Cycle;
pub use data::Data;
pub use entropy::{ModelFit, Stage, Termination, fit_model};
pub use error::{Error, Result};
pub use events::{Cluster, Event, EventKind};
pub use fit::{fit, fit_with_progress};
pub use monitor::Progress;
pub use options::{
    Angles, Clusters, Cycles, Monotone, Options, Resolution, Side, Smoothing, Target,
};
pub use report::{Diagnostics, Fit, Report, Uncertainty, Warning};
pub use spline::{Axis, Evaluation, Outside, Spline};
pub use validation::{HeldOutErrors, Validation};
