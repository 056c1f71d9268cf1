//! What the project's other crates need beyond the public interface. It may change in any release.

pub use crate::fit::reweigh;
