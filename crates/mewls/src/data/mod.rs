//! Observations, and the sums that the solver needs from them.

mod assembly;
mod batch;
mod drawing;
mod gridded;
mod input;
pub(crate) mod layout;
mod marking;
mod repeats;
mod scattered;
mod simd;
mod sorting;
mod subsample;
mod sums;
mod survey;
#[cfg(test)]
mod tests;

pub(crate) use drawing::drawn;
pub use input::Data;
pub(crate) use layout::Layout;
pub(crate) use marking::{Marks, Verdict};
pub(crate) use repeats::Distinct;
pub(crate) use scattered::{Arranged, Scattered};
pub(crate) use subsample::{Local, Subsample};
pub(crate) use sums::{Priors, Sums, Tally, Want, Weighting};
pub(crate) use survey::{Limits, Survey};

use crate::Result;
use crate::spline::Basis;

/// Observations as the solver sees them: nothing but sums over points.
pub(crate) trait Source {
    /// Prepares for sums on `basis`.
    fn arrange(&mut self, basis: &Basis) -> Result<()>;

    /// One pass over the points, on the basis last arranged.
    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums>;
}

/// A source with all the points of a fit.
pub(crate) trait Store: Source {
    /// About this share of the points, as rows of coordinates, values and a prior weight.
    fn draw(&mut self, share: f64) -> Result<Vec<f64>>;

    /// From now on sums over about this share of the points, and gives their number. They must then
    /// be arranged again.
    fn thin(&mut self, share: f64) -> Result<usize>;
}

/// The source that suits `data`, over its points within `limits`.
fn source<'a>(data: &'a Data, limits: Limits, survey: &Survey) -> Box<dyn Source + 'a> {
    let arch = pulp::Arch::new();
    match data.grid_steps {
        Some(steps) => Box::new(gridded::Gridded::new(data, steps, limits, survey, arch)),
        None => Box::new(scattered::Scattered::new(data, limits, survey, arch)),
    }
}
