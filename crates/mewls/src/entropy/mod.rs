//! The paper's method: the weights of maximum entropy for a given mean squared error.

mod anderson;
mod any_model;
pub(crate) mod constraints;
pub(crate) mod continuation;
pub(crate) mod diagnostics;
mod multiplier;
pub(crate) mod overshoot;
mod path;
mod reweighing;
mod solver;
mod system;

pub use self::any_model::{ModelFit, fit_model};
pub use self::path::{Stage, Termination};
pub use self::reweighing::reweigh;
pub(crate) use self::solver::Solver;
pub(crate) use self::system::System;
