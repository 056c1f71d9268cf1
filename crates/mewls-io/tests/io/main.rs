//! Tests of the model file and the figures, through the crate's interface.

mod model;
mod plot;
mod released;
