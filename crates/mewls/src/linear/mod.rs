//! Normal equations, the penalty and their factorisation.

mod banded;
mod blur;
mod cholesky;
mod coarse;
mod design;
mod dissection;
mod factor;
mod incomplete;
mod inverse;
mod multigrid;
mod normal;
mod panels;
mod penalty;
mod projection;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use blur::adaptive_means;
pub(crate) use cholesky::Cholesky;
pub(crate) use coarse::{FEWEST_SPANS, thinned};
pub(crate) use design::{Design, form_at};
pub(crate) use dissection::Dissection;
pub(crate) use factor::{Factor, Plan};
pub(crate) use inverse::{Inverse, Recipe};
pub(crate) use normal::Normal;
pub(crate) use penalty::{Moduli, Penalty, Stiffness, square_cells};
pub(crate) use projection::project;
