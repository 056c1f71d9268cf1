//! Sizes past which work is refused before anything is allocated.

use crate::{Error, Result};

pub(crate) const MAX_DEGREE: usize = 5;
/// Control points along one axis.
pub(crate) const MAX_AXIS_CONTROL: usize = 1_000_000;
/// Control points of a fit.
pub(crate) const MAX_CONTROL: usize = 16_000_000;
/// Control points times values per point.
pub(crate) const MAX_COEFFICIENTS: usize = 64_000_000;
/// Numbers in one evaluated grid.
pub(crate) const MAX_GRID_VALUES: usize = 1_000_000_000;
/// The solver sums fourth powers of residuals, which must neither overflow nor vanish.
pub(crate) const MAX_MAGNITUDE: f64 = 1e60;
/// Fewer bytes are not worth asking the system about.
const SMALL: u64 = 100_000_000;

/// As many of the `wanted` points, or control points, as an automatic fit has the memory for.
pub(crate) fn detail_within(wanted: usize) -> usize {
    /// Twice the bytes that each takes, and the memory of a machine that does not tell its own.
    const BYTES: usize = 2000;
    const USUAL_MEMORY: u64 = 8 << 30;
    if (wanted.saturating_mul(BYTES) as u64) < SMALL {
        return wanted;
    }
    let memory = crate::memory::allowed().unwrap_or(USUAL_MEMORY);
    wanted.min((memory / BYTES as u64) as usize).min(MAX_CONTROL / 2)
}

/// Refuses work that takes at least this many `bytes`, if the process cannot have them.
pub fn check_memory(what: &'static str, bytes: usize) -> Result<()> {
    let needed = bytes as u64;
    match (needed > SMALL).then(crate::memory::allowed).flatten() {
        Some(allowed) if needed > allowed => Err(Error::OutOfMemory { what, needed, allowed }),
        _ => Ok(()),
    }
}

/// The product of `sizes`, unless it is over `limit`.
pub(crate) fn product_within(what: &'static str, sizes: &[usize], limit: usize) -> Result<usize> {
    match sizes.iter().try_fold(1_usize, |product, &size| product.checked_mul(size)) {
        Some(product) if product <= limit => Ok(product),
        _ => Err(Error::TooLarge { what, size: sizes.iter().map(|&n| n as f64).product(), limit }),
    }
}
