//! What the sweeps need of the penalised normal equations, on any number of axes.

use crate::data::{Store, Sums, Want, Weighting};
use crate::smooth::Smoother;
use crate::spline::Band;
use crate::{Error, Result};

pub(crate) trait System {
    /// BᵀWB
    type Gram;
    /// The points.
    type Source<'a>;

    /// One pass over them.
    fn sums(
        &self,
        source: &mut Self::Source<'_>,
        weighting: &Weighting,
        want: Want,
    ) -> Result<Sums<Self::Gram>>;

    /// Control points.
    fn size(&self) -> usize;

    /// Takes BᵀWB for weights that sum to `total`, and gets ready to solve.
    fn prepare(&mut self, gram: Self::Gram, total: f64) -> Result<()>;

    /// The right-hand side at `planes`, from BᵀWr for weights that sum to `total`.
    fn slope(&self, gradient: Vec<f64>, total: f64, planes: &[f64]) -> Vec<f64>;

    /// An iterated solve does not go on for a squared move that is `negligible`.
    fn solve_within(&self, slope: &[f64], negligible: f64) -> Vec<f64>;

    /// Whether each digit of a solve costs time.
    fn is_iterated(&self) -> bool;

    fn is_penalised(&self) -> bool;

    /// Whether it should be prepared anew, even for the same weights.
    fn has_stalled(&self) -> bool;

    /// The factor by which it magnifies the rounding of a step.
    fn lost_digits(&self) -> f64;

    /// Refuses points that do not determine the spline, after least squares that `is_solved` or not.
    fn check_determined(&self, is_solved: bool) -> Result<()>;
}

impl System for Smoother {
    type Gram = Band;
    type Source<'a> = Box<dyn Store + 'a>;

    fn sums(
        &self,
        source: &mut Self::Source<'_>,
        weighting: &Weighting,
        want: Want,
    ) -> Result<Sums> {
        source.sums(weighting, want)
    }

    fn size(&self) -> usize {
        self.basis.size()
    }

    fn prepare(&mut self, gram: Band, total: f64) -> Result<()> {
        self.set_gram(gram, total);
        self.factorise()
    }

    fn slope(&self, gradient: Vec<f64>, total: f64, planes: &[f64]) -> Vec<f64> {
        self.slope(gradient, total, planes)
    }

    fn solve_within(&self, slope: &[f64], negligible: f64) -> Vec<f64> {
        self.solve_within(slope, negligible)
    }

    fn is_iterated(&self) -> bool {
        self.is_iterated()
    }

    fn is_penalised(&self) -> bool {
        self.smoothing != 0.0
    }

    fn has_stalled(&self) -> bool {
        self.has_stalled()
    }

    fn lost_digits(&self) -> f64 {
        self.lost_digits()
    }

    fn check_determined(&self, is_solved: bool) -> Result<()> {
        self.check_spread()?;
        match self.loose_place() {
            None if is_solved => Ok(()),
            near => {
                Err(Error::Underdetermined { near: near.unwrap_or_else(|| self.basis.anchor(0)) })
            }
        }
    }
}
