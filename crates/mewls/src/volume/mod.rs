//! The sums and the penalised solve over three axes. `docs/volumes.md` has the method.
//!
//! A factor would grow too fast. So the control points are written as products of each axis's modes, in
//! which the penalty is diagonal, and conjugate gradients solve for those.

mod bounds;
mod census;
mod design;
mod gram;
mod modes;
mod smoother;
mod source;
#[cfg(test)]
mod tests;

pub(crate) use self::bounds::impose;
pub(crate) use self::census::{Bounds, Census, Draw, Row};
pub(crate) use self::design::Design;
pub(crate) use self::gram::Gram;
pub(crate) use self::modes::Modes;
pub(crate) use self::smoother::{Equations, VolumeSmoother};
pub(crate) use self::source::{Sorted, VolumeSource, VolumeVerdict};
