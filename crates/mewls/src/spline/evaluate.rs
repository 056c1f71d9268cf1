//! Values and derivatives of a spline, at points and on grids.

use rayon::prelude::*;

use super::{Axis, Basis, Spline, Volume};
use crate::column::{Column, columns};
use crate::limits::{MAX_GRID_VALUES, product_within};
use crate::{Error, Result};

/// What to do with a point beyond the end of an axis that is not periodic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outside {
    /// Fail with [`Error::OutsideDomain`].
    #[default]
    Error,
    /// Give NaN.
    Nan,
    /// Evaluate at the nearest point of the domain.
    Clamp,
    /// Continue the polynomial of the nearest cell.
    Extend,
}

/// What to evaluate. The default is the values, and an error outside the domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The order of the derivative along the first and the second axis.
    pub derivative: [usize; 2],
    /// That along the third axis of a volume.
    pub derivative_along_third: usize,
    /// What to do beyond the domain.
    pub outside: Outside,
}

impl Evaluation {
    /// Sets the order of the derivative along each axis. A curve's second order is 0.
    #[must_use]
    pub fn derivative(self, derivative: [usize; 2]) -> Self {
        Self { derivative, ..self }
    }

    /// Sets the order of the derivative along the third axis.
    #[must_use]
    pub fn derivative_along_third(self, derivative_along_third: usize) -> Self {
        Self { derivative_along_third, ..self }
    }

    /// The order along each of three axes.
    #[doc(hidden)]
    pub fn each_order(&self) -> [usize; 3] {
        [self.derivative[0], self.derivative[1], self.derivative_along_third]
    }

    /// Sets what to do beyond the domain.
    #[must_use]
    pub fn outside(self, outside: Outside) -> Self {
        Self { outside, ..self }
    }

    /// The orders along the outer and the inner axis.
    pub(crate) fn orders(&self, basis: &Basis) -> Result<[usize; 2]> {
        match self.derivative {
            _ if self.derivative_along_third > 0 => {
                Err(Error::option("derivative", "there is no third axis"))
            }
            [order, 0] if basis.is_curve() => Ok([0, order]),
            _ if basis.is_curve() => Err(Error::option("derivative", "a curve has only one axis")),
            orders => Ok(orders),
        }
    }

    /// The coordinate to evaluate for `x`, or NaN where there is to be no value.
    pub(crate) fn admit(&self, axis: &Axis, x: f64) -> f64 {
        let [start, end] = axis.domain();
        match self.outside {
            _ if !x.is_finite() => f64::NAN,
            _ if axis.contains(x) => x,
            Outside::Extend => x,
            Outside::Clamp => x.clamp(start, end),
            Outside::Nan | Outside::Error => f64::NAN,
        }
    }

    pub(super) fn check(&self, axes: &[Axis], coordinates: &[Column]) -> Result<()> {
        let (given, needed) = (coordinates.len(), axes.len());
        if given != needed {
            let reason = format!("the spline takes {needed} coordinate(s) a point, not {given}");
            return Err(Error::data(reason));
        }
        if self.outside != Outside::Error {
            return Ok(());
        }
        for (index, (axis, column)) in axes.iter().zip(coordinates).enumerate() {
            if let Some(coordinate) = column.iter().find(|&x| !x.is_nan() && !axis.contains(x)) {
                return Err(Error::OutsideDomain {
                    axis: index,
                    coordinate,
                    domain: axis.domain(),
                });
            }
        }
        Ok(())
    }

    /// Fills `width` numbers for each point that has a value, and NaN for the others. The point of a curve or
    /// a surface has an outer and an inner coordinate, and then 0.
    pub(crate) fn map_points(
        &self,
        axes: &[Axis],
        coordinates: &[Column],
        width: usize,
        fill: impl Fn([f64; 3], &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        self.check(axes, coordinates)?;
        let count = coordinates[0].len();
        if coordinates.iter().any(|column| column.len() != count) {
            return Err(Error::data("the coordinate columns must be equally long"));
        }
        let mut values = vec![0.0; count * width];
        values.par_chunks_mut(width).with_min_len(2048).enumerate().for_each(|(index, out)| {
            let admitted = |k: usize| self.admit(&axes[k], coordinates[k].get(index));
            let point = match axes.len() {
                1 => [0.0, admitted(0), 0.0],
                2 => [admitted(0), admitted(1), 0.0],
                _ => [0, 1, 2].map(admitted),
            };
            if point.iter().any(|x| x.is_nan()) { out.fill(f64::NAN) } else { fill(point, out) }
        });
        Ok(values)
    }
}

impl Spline {
    /// The spline at points given as one column for each axis and then for each covariate, indexed
    /// `[point][value]`. A derivative holds the covariates fixed.
    ///
    /// A NaN coordinate gives NaN values.
    pub fn evaluate<'a>(
        &self,
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        evaluation: &Evaluation,
    ) -> Result<Vec<f64>> {
        let columns = columns(coordinates);
        let [coordinates, covariates] = self.split(&columns)?;
        let mut values = self.at_points(coordinates, evaluation)?;
        let factor = f64::from(evaluation.each_order() == [0; 3]);
        Self::add_effects(&self.effects, covariates, factor, &mut values);
        Ok(values)
    }

    /// The spline at every combination of the positions along each axis, indexed by each axis in turn and then
    /// by the value. If it has covariates, a column of each follows, in that order too.
    pub fn grid<'a>(
        &self,
        positions: impl IntoIterator<Item: Into<Column<'a>>>,
        evaluation: &Evaluation,
    ) -> Result<Vec<f64>> {
        let columns = columns(positions);
        let (positions, covariates) = columns.split_at(self.axes().len().min(columns.len()));
        let mut values = match (positions, &self.volume) {
            (&[first, second, third], Some(volume)) => {
                self.in_cube(volume, [first, second, third], evaluation)
            }
            (&[rows, columns], None) => self.on_grid([rows, columns], evaluation),
            _ => self.at_points(positions, evaluation),
        }?;
        if self.effects.is_empty() {
            evaluation.check(self.axes(), &columns)?;
        } else {
            let stand_ins = vec![Column::from(&values); positions.len()];
            self.split(&[&stand_ins[..], covariates].concat())?;
        }
        let factor = f64::from(evaluation.each_order() == [0; 3]);
        Self::add_effects(&self.effects, covariates, factor, &mut values);
        Ok(values)
    }

    /// One `value` at a `point` with an outer and an inner coordinate.
    pub(crate) fn value_at(&self, point: [f64; 2], value: usize) -> f64 {
        let plane = &self.planes[value * self.basis.size()..];
        let mut sum = 0.0;
        self.basis.for_each_at(point, [0, 0], |control, spline| sum += spline * plane[control]);
        sum
    }

    /// A curve's first value and its slope.
    #[inline]
    pub(crate) fn with_slope(&self, x: f64) -> [f64; 2] {
        let axis = &self.basis.pair[1];
        let (span, tau) = axis.locate(x);
        let mut polynomial = [0.0; super::ORDER];
        for (k, spline) in axis.splines(span).iter().enumerate() {
            crate::vector::add_scaled(&mut polynomial, self.planes[axis.fold(span + k)], spline);
        }
        let terms = polynomial[..=axis.degree()].iter().rev();
        let [value, slope] =
            terms.fold([0.0; 2], |[value, slope], term| [value * tau + term, slope * tau + value]);
        [value, 2.0 * slope / axis.width(span)]
    }

    fn at_points(&self, coordinates: &[Column], evaluation: &Evaluation) -> Result<Vec<f64>> {
        let size = self.size();
        if let Some(volume) = &self.volume {
            return evaluation.map_points(
                self.axes(),
                coordinates,
                self.values_per_point(),
                |point, out| {
                    for (out, plane) in out.iter_mut().zip(self.planes.chunks(size)) {
                        *out = volume.value_at(plane, point, evaluation.each_order());
                    }
                },
            );
        }
        let orders = evaluation.orders(&self.basis)?;
        evaluation.map_points(
            self.axes(),
            coordinates,
            self.values_per_point(),
            |[outer, inner, _], out| {
                self.basis.for_each_at([outer, inner], orders, |control, spline| {
                    for (value, sum) in out.iter_mut().enumerate() {
                        *sum += spline * self.planes[value * size + control];
                    }
                });
            },
        )
    }

    /// The grid of one surface for each position along the first axis.
    fn in_cube(
        &self,
        volume: &Volume,
        positions: [Column; 3],
        evaluation: &Evaluation,
    ) -> Result<Vec<f64>> {
        evaluation.check(&volume.0, &positions)?;
        let sizes =
            [positions[0].len(), positions[1].len(), positions[2].len(), self.values_per_point()];
        let mut values =
            Vec::with_capacity(product_within("grid values", &sizes, MAX_GRID_VALUES)?);
        let [first, second, third] = evaluation.each_order();
        let across = Evaluation::default().derivative([second, third]).outside(evaluation.outside);
        let basis = Basis { pair: [volume.0[1].clone(), volume.0[2].clone()] };
        for place in positions[0].iter() {
            let planes =
                volume.sliced(&self.planes, 0, evaluation.admit(&volume.0[0], place), first);
            let mut layer =
                Self::on(basis.clone(), planes).on_grid([positions[1], positions[2]], &across)?;
            if evaluation.admit(&volume.0[0], place).is_nan() {
                layer.fill(f64::NAN);
            }
            values.append(&mut layer);
        }
        Ok(values)
    }

    /// Sums along the outer axis once for each row, and then along the inner one.
    fn on_grid(&self, positions: [Column; 2], evaluation: &Evaluation) -> Result<Vec<f64>> {
        evaluation.check(self.axes(), &positions)?;
        let [outer, inner] = &self.basis.pair;
        let (width, orders) = (self.values_per_point(), evaluation.orders(&self.basis)?);
        let sizes = [positions[0].len(), positions[1].len(), width];
        let mut values = vec![0.0; product_within("grid values", &sizes, MAX_GRID_VALUES)?];
        if values.is_empty() {
            return Ok(values);
        }
        let splines_at = |axis: &Axis, x: f64, order: usize| match evaluation.admit(axis, x) {
            x if x.is_nan() => (0, [f64::NAN; super::ORDER]),
            x => axis.basis_at(x, order),
        };
        let columns: Vec<_> =
            positions[1].iter().map(|x| splines_at(inner, x, orders[1])).collect();
        values.par_chunks_mut(sizes[1] * width).enumerate().for_each(|(row, out)| {
            let (first, splines) = splines_at(outer, positions[0].get(row), orders[0]);
            for (value, plane) in self.planes.chunks(self.basis.size()).enumerate() {
                let mut curve = vec![0.0; inner.control()];
                for a in 0..=outer.degree() {
                    let controls = &plane[outer.fold(first + a) * curve.len()..];
                    curve.iter_mut().zip(controls).for_each(|(sum, c)| *sum += splines[a] * c);
                }
                curve.extend_from_within(..inner.degree());
                for (out, (first, splines)) in out.chunks_mut(width).zip(&columns) {
                    let controls = &curve[*first..=first + inner.degree()];
                    out[value] = controls.iter().zip(splines).map(|(c, b)| c * b).sum();
                }
            }
        });
        Ok(values)
    }
}
