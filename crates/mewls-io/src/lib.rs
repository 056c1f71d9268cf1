//! Saves and loads the model files of [`mewls`], which the command and the Python package read and write too.
//!
//! ```
//! use mewls::{Data, Options};
//! use mewls_io::Model;
//!
//! let x: Vec<f64> = (0..200).map(f64::from).collect();
//! let y: Vec<f64> = x.iter().map(|x| (x / 30.0).sin() + 0.01 * (997.0 * x).sin()).collect();
//! let fit = mewls::fit(&Data::scattered([&x], [&y])?, &Options::default())?;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("model.json");
//! Model::from_fit(&fit, &["depth"], &["salinity"])?.save(&path)?;
//! let model = Model::load(&path)?;
//! assert_eq!(model.spline(), &fit.spline);
//! assert_eq!(model.coordinates()[0].name, "depth");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! What this page shows keeps working in later releases. The hidden modules hold the other formats, the plots and
//! the jobs of the two front ends, and may change in any release.

mod array;
mod error;
mod foreign;
mod guard;
mod number_type;
mod polygons;

#[doc(hidden)]
pub mod cloud;
#[doc(hidden)]
pub mod contours;
#[doc(hidden)]
pub mod crs;
#[doc(hidden)]
pub mod fills;
#[doc(hidden)]
pub mod fits;
#[doc(hidden)]
pub mod geographic;
#[doc(hidden)]
pub mod job;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod plot;
#[doc(hidden)]
pub mod raster;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod shape;
#[doc(hidden)]
pub mod table;

pub use error::{Error, Result};
#[doc(inline)]
pub use model::{Coordinate, Model};
#[doc(hidden)]
pub use {array::Array, error::input_name};
