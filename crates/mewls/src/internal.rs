//! What the project's other crates need beyond the public interface. It may change in any release.

pub use crate::error::{place, rounded};
pub use crate::events::{Events, find_faults, find_strays};
pub use crate::fit::{Smoother, reweigh};
pub use crate::limits::check_memory;
pub use crate::remote::{Cluster, Partition, fit_remote, screen};

use crate::Error;

/// An [`Error::InvalidOption`].
pub fn invalid_option(option: &'static str, reason: impl Into<String>) -> Error {
    Error::option(option, reason)
}

/// An [`Error::InvalidData`].
pub fn invalid_data(reason: impl Into<String>) -> Error {
    Error::data(reason)
}
