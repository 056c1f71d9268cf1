//! Tensor-product B-splines with one or two axes.

mod axis;
mod band;
mod basis;
mod evaluate;
mod pieces;
mod placement;

pub use axis::Axis;
pub(crate) use axis::fewest_control;
pub(crate) use band::{Band, Pattern, bands};
pub(crate) use basis::{Basis, with_orders};
pub use evaluate::{Evaluation, Outside};
pub(crate) use pieces::{ORDER, Polynomial, horner};
pub(crate) use placement::Measure;

use crate::{Error, Result};

/// A B-spline curve (one axis) or surface (two axes) with any number of values per point.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    pub(crate) basis: Basis,
    /// One plane of control points for each value.
    pub(crate) planes: Vec<f64>,
}

impl Spline {
    /// A spline from its free control points, indexed `[first axis][second axis][value]`.
    pub fn new(axes: Vec<Axis>, values_per_point: usize, coefficients: &[f64]) -> Result<Self> {
        let basis = Basis::new(axes)?;
        let size = basis.size();
        if values_per_point == 0 || size.checked_mul(values_per_point) != Some(coefficients.len()) {
            return Err(Error::data(format!(
                "{} coefficients do not make {size} control points of {values_per_point} values each",
                coefficients.len()
            )));
        }
        if !coefficients.iter().all(|c| c.is_finite()) {
            return Err(Error::data("every coefficient must be a finite number"));
        }
        let plane = |value| coefficients[value..].iter().step_by(values_per_point).copied();
        Ok(Self { basis, planes: (0..values_per_point).flat_map(plane).collect() })
    }

    /// One axis for a curve, two for a surface.
    pub fn axes(&self) -> &[Axis] {
        self.basis.axes()
    }

    /// How many values the spline has at each point: 1 for heights, 3 for RGB or positions.
    pub fn values_per_point(&self) -> usize {
        self.planes.len() / self.basis.size()
    }

    /// The free control points, indexed `[first axis][second axis][value]`.
    ///
    /// On a periodic axis the last `degree` B-splines of [`Axis::knots`] reuse the first ones'.
    pub fn coefficients(&self) -> Vec<f64> {
        let size = self.basis.size();
        (0..size).flat_map(|point| self.planes[point..].iter().step_by(size).copied()).collect()
    }
}
