//! The tensor product of three axes. Control point (i, j, k) has the index (i · n₂ + j) · n₃ + k.

use super::Axis;
use crate::vector::add_scaled;

/// The B-splines over three coordinates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Volume(pub(crate) [Axis; 3]);

impl Volume {
    /// Of exactly three `axes`.
    pub(crate) fn new(axes: Vec<Axis>) -> Self {
        Self(axes.try_into().expect("they were counted"))
    }

    /// Control points along each axis.
    pub(crate) fn shape(&self) -> [usize; 3] {
        self.0.each_ref().map(Axis::control)
    }

    pub(crate) fn size(&self) -> usize {
        self.shape().iter().product()
    }

    pub(crate) fn cells(&self) -> usize {
        self.0.iter().map(Axis::spans).product()
    }

    /// The cell with these `spans`.
    #[inline(always)]
    pub(crate) fn cell(&self, spans: [usize; 3]) -> usize {
        (spans[0] * self.0[1].spans() + spans[1]) * self.0[2].spans() + spans[2]
    }

    pub(crate) fn cell_at(&self, place: [f64; 3]) -> usize {
        self.cell([0, 1, 2].map(|k| self.0[k].locate(place[k]).0))
    }

    /// The coordinates at which a control point acts most.
    pub(crate) fn anchor(&self, index: usize) -> Vec<f64> {
        let indices = indices_of(index, self.shape());
        (0..3).map(|k| self.0[k].anchor(indices[k])).collect()
    }

    /// The sum over the control points of one `plane`, of each times its B-spline's `derivative`.
    pub(crate) fn value_at(&self, plane: &[f64], place: [f64; 3], derivative: [usize; 3]) -> f64 {
        let [first, second, third] = &self.0;
        let [(i, down), (j, across), (k, along)] =
            [0, 1, 2].map(|k| self.0[k].basis_at(place[k], derivative[k]));
        let mut sum = 0.0;
        for a in 0..=first.degree() {
            for b in 0..=second.degree() {
                let line = first.fold(i + a) * second.control() + second.fold(j + b);
                let line = &plane[line * third.control()..];
                let terms = (0..=third.degree()).map(|c| along[c] * line[third.fold(k + c)]);
                sum += down[a] * across[b] * terms.sum::<f64>();
            }
        }
        sum
    }

    /// The control points of the surfaces that the `planes` have at one `place` along an `axis`, or of their
    /// `derivative` along it.
    pub(crate) fn sliced(
        &self,
        planes: &[f64],
        axis: usize,
        place: f64,
        derivative: usize,
    ) -> Vec<f64> {
        let own = &self.0[axis];
        let inner: usize = self.shape()[axis + 1..].iter().product();
        let (first, splines) = own.basis_at(place, derivative);
        let mut sliced = vec![0.0; planes.len() / own.control()];
        for (sums, block) in sliced.chunks_mut(inner).zip(planes.chunks(own.control() * inner)) {
            for k in 0..=own.degree() {
                add_scaled(sums, splines[k], &block[own.fold(first + k) * inner..]);
            }
        }
        sliced
    }
}

/// The index along each axis of one entry of an array with this `shape`.
#[inline(always)]
pub(crate) fn indices_of(index: usize, shape: [usize; 3]) -> [usize; 3] {
    [index / (shape[1] * shape[2]), index / shape[2] % shape[1], index % shape[2]]
}
