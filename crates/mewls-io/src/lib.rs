//! File formats and plots for the `mewls` command. Internal: not a stable interface.

mod error;
pub mod model;
pub mod output;
pub mod plot;
pub mod table;

pub use error::{Error, Result, input_name};
