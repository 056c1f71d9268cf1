//! File formats and plots for the `mewls` command. Internal: not a stable interface.

pub mod cloud;
pub mod contours;
pub mod crs;
mod error;
pub mod fills;
pub mod fits;
mod foreign;
pub mod geographic;
mod guard;
pub mod model;
mod number_type;
pub mod output;
pub mod plot;
pub mod raster;
pub mod report;
pub mod shape;
pub mod table;

pub use error::{Error, Result, input_name};
