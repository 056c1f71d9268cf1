//! Histograms of squared residuals for blocks of cells, from which the noise is estimated.

use crate::spline::Basis;

/// Bin k stands for a squared residual of 2^(k − [`UNIT_BIN`]) units.
pub(crate) const BINS: usize = 48;
pub(crate) const UNIT_BIN: usize = 20;

pub(crate) type Histogram = [f64; BINS];

/// The bin below a squared residual, and the share of it that goes to the next. Sharing keeps the
/// mean, and nothing jumps at an edge.
#[inline(always)]
pub(super) fn bin_of(error: f64) -> (usize, f64) {
    const FRACTION: u64 = (1 << 52) - 1;
    const LAST: f64 = (1_u64 << (BINS - 1)) as f64 * (1.0 - f64::EPSILON);
    let bits = (error * (1 << UNIT_BIN) as f64).clamp(1.0, LAST).to_bits();
    (
        ((bits >> 52) as usize - 1023).min(BINS - 2),
        f64::from_bits(bits & FRACTION | 1023 << 52) - 1.0,
    )
}

/// What a census counts, and where.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Ruler {
    /// One over the unit of squared residuals.
    pub(crate) scale: f64,
    /// Cells along each side of a block.
    pub(crate) block: usize,
    /// Whether points below the surface are left out.
    pub(crate) only_above: bool,
}

impl Ruler {
    /// Blocks along the outer and the inner axis.
    pub(crate) fn blocks(&self, basis: &Basis) -> [usize; 2] {
        basis.pair.each_ref().map(|axis| axis.spans().div_ceil(self.block))
    }

    /// A point counts once, whatever its prior, which gives the factors of its weight and its cost.
    #[inline(always)]
    pub(super) fn count(
        &self,
        histogram: &mut Histogram,
        error: f64,
        lean: f64,
        [prior, strictness]: [f64; 2],
    ) {
        let count = f64::from((prior > 0.0) & !(self.only_above & (lean <= 0.0)));
        let (bin, upper) = bin_of(error * strictness * self.scale);

        histogram[bin] += count * (1.0 - upper);
        histogram[bin + 1] += count * upper;
    }
}
