//! The kinds of surface that a scan is fitted with.

use mewls::{Error, Result};

/// The kind of surface that points in space lie on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// An open sheet, which may curl past the vertical.
    Patch,
    /// A pipe, a limb or a trunk, straight or bent, with open ends.
    Tube,
    /// A surface with an inside, and no hole through it.
    Closed,
}

impl std::str::FromStr for Shape {
    type Err = mewls::Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = [("patch", Self::Patch), ("tube", Self::Tube), ("closed", Self::Closed)];
        let found = all.into_iter().find(|&(own, _)| own == name);
        found
            .map(|(_, shape)| shape)
            .ok_or_else(|| Error::option("shape", "it must be patch, tube or closed"))
    }
}
