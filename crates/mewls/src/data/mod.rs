//! Observations, and the sums that the solver needs from them.

mod input;

pub use input::Data;
