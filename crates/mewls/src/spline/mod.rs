//! Tensor-product B-splines with one, two or three axes.

mod axis;
mod band;
mod basis;
mod effects;
mod evaluate;
mod pieces;
mod placement;
mod volume;

pub use axis::Axis;
pub(crate) use axis::fewest_control;
pub(crate) use band::{Band, Pattern, bands};
pub(crate) use basis::{Basis, with_orders};
pub use evaluate::{Evaluation, Outside};
pub(crate) use pieces::{ORDER, Polynomial, horner};
pub(crate) use placement::Measure;
pub(crate) use volume::{Volume, indices_of};

use crate::{Error, Result};

/// A B-spline curve (one axis), surface (two) or volume (three) with any number of values per point, and
/// perhaps the effects of some covariates.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    /// Of a volume, that of its first two axes.
    pub(crate) basis: Basis,
    pub(crate) volume: Option<Volume>,
    /// One plane of control points for each value.
    pub(crate) planes: Vec<f64>,
    effects: Vec<Spline>,
}

impl Spline {
    pub(crate) fn on(basis: Basis, planes: Vec<f64>) -> Self {
        Self { basis, volume: None, planes, effects: Vec::new() }
    }

    pub(crate) fn over(volume: Volume, planes: Vec<f64>) -> Self {
        let basis = Basis { pair: [volume.0[0].clone(), volume.0[1].clone()] };
        Self { volume: Some(volume), ..Self::on(basis, planes) }
    }

    /// Control points.
    fn size(&self) -> usize {
        self.axes().iter().map(Axis::control).product()
    }

    /// A spline from its free control points, indexed by each axis in turn and then by the value.
    pub fn new(axes: Vec<Axis>, values_per_point: usize, coefficients: &[f64]) -> Result<Self> {
        let empty = match axes.len() {
            3 => Self::over(Volume::new(axes), Vec::new()),
            _ => Self::on(Basis::new(axes)?, Vec::new()),
        };
        let size = empty.size();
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
        Ok(Self { planes: (0..values_per_point).flat_map(plane).collect(), ..empty })
    }

    /// One axis for a curve, two for a surface, three for a volume.
    pub fn axes(&self) -> &[Axis] {
        self.volume.as_ref().map_or(self.basis.axes(), |volume| &volume.0)
    }

    /// How many values the spline has at each point: 1 for heights, 3 for RGB or positions.
    pub fn values_per_point(&self) -> usize {
        self.planes.len() / self.size()
    }

    /// The free control points, indexed by each axis in turn and then by the value.
    ///
    /// On a periodic axis the last `degree` B-splines of [`Axis::knots`] reuse the first ones'.
    pub fn coefficients(&self) -> Vec<f64> {
        let size = self.size();
        (0..size).flat_map(|point| self.planes[point..].iter().step_by(size).copied()).collect()
    }

    /// The surface that a volume has at one `place` along an `axis`, which is counted from 0.
    pub fn slice(&self, axis: usize, place: f64) -> Result<Self> {
        let Some(volume) = self.volume.as_ref().filter(|_| axis < 3) else {
            return Err(Error::option(
                "slice",
                "it needs a spline over three coordinates, and one of those",
            ));
        };
        if !volume.0[axis].contains(place) {
            return Err(Error::OutsideDomain {
                axis,
                coordinate: place,
                domain: volume.0[axis].domain(),
            });
        }
        let basis =
            Basis::new((0..3).filter(|&k| k != axis).map(|k| volume.0[k].clone()).collect())?;
        Ok(Self {
            effects: self.effects.clone(),
            ..Self::on(basis, volume.sliced(&self.planes, axis, place, 0))
        })
    }
}
