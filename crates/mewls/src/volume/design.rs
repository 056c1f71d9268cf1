//! The design matrix B of points over three axes.
//!
//! Its columns are B-splines and not control points, so a periodic axis has some twice, and no kernel wraps.

use serde::{Deserialize, Serialize};

use crate::spline::{ORDER, Volume, horner, indices_of};

/// Runs `$body` with the B-splines on a span of each axis, as constants for cubics.
macro_rules! with_orders {
    ($given:expr, |$orders:ident| $body:expr) => {
        $crate::simd::vectorised(
            #[inline(always)]
            || match $given {
                [4, 4, 4] => {
                    let $orders = [4, 4, 4];
                    $body
                }
                $orders => $body,
            },
        )
    };
}
pub(super) use with_orders;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Design {
    /// The B-splines along each axis: in all, and on one span.
    pub(super) shape: [usize; 3],
    pub(super) orders: [usize; 3],
    /// Each point's first B-spline on each axis, which is also its span.
    pub(super) spans: Vec<[u32; 3]>,
    /// Indexed `[point][axis][B-spline]`.
    splines: Vec<f64>,
}

impl Design {
    pub(crate) fn new(volume: &Volume, places: impl ExactSizeIterator<Item = [f64; 3]>) -> Self {
        let orders = volume.0.each_ref().map(|axis| axis.degree() + 1);
        let length: usize = orders.iter().sum();
        let mut spans = vec![[0; 3]; places.len()];
        let mut splines = vec![0.0; length * places.len()];
        let rows = places.zip(&mut spans).zip(splines.chunks_exact_mut(length));
        with_orders!(orders, |orders| for ((place, spans), row) in rows {
            let mut start = 0;
            for (k, axis) in volume.0.iter().enumerate() {
                let (span, tau) = axis.locate(place[k]);
                let polynomials = &axis.splines(span)[..orders[k]];
                for a in 0..orders[k] {
                    row[start + a] = horner(&polynomials[a][..orders[k]], tau);
                }
                spans[k] = span as u32;
                start += orders[k];
            }
        });
        Self { shape: unfolded_shape(volume), orders, spans, splines }
    }

    /// The number of points.
    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    /// A point's B-splines on each axis.
    #[inline(always)]
    pub(super) fn row(&self, point: usize, [first, second, third]: [usize; 3]) -> [&[f64]; 3] {
        let length = first + second + third;
        let row = &self.splines[point * length..][..length];
        [&row[..first], &row[first..first + second], &row[first + second..]]
    }

    /// Where the line of a point's B-splines `a` and `b` on the first two axes starts.
    #[inline(always)]
    fn line(&self, [i, j, k]: [u32; 3], a: usize, b: usize) -> usize {
        ((i as usize + a) * self.shape[1] + j as usize + b) * self.shape[2] + k as usize
    }

    /// B times an `unfolded` plane.
    pub(crate) fn times(&self, unfolded: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        with_orders!(self.orders, |orders| for (point, &spans) in self.spans.iter().enumerate() {
            let [down, across, along] = self.row(point, orders);
            let mut sums = [0.0; ORDER];
            for a in 0..orders[0] {
                let mut inner = [0.0; ORDER];
                for b in 0..orders[1] {
                    let line = &unfolded[self.line(spans, a, b)..][..orders[2]];
                    (0..orders[2]).for_each(|c| inner[c] += across[b] * line[c]);
                }
                (0..orders[2]).for_each(|c| sums[c] += down[a] * inner[c]);
            }
            values[point] = (0..orders[2]).map(|c| sums[c] * along[c]).sum();
        });
        values
    }

    /// Adds Bᵀ times a number for each point to an `unfolded` plane.
    pub(crate) fn add_transposed(&self, unfolded: &mut [f64], numbers: &[f64]) {
        with_orders!(self.orders, |orders| for (point, &spans) in self.spans.iter().enumerate() {
            let [down, across, along] = self.row(point, orders);
            let mut scaled = [0.0; ORDER];
            (0..orders[2]).for_each(|c| scaled[c] = numbers[point] * along[c]);
            for a in 0..orders[0] {
                for b in 0..orders[1] {
                    let factor = down[a] * across[b];
                    let line = &mut unfolded[self.line(spans, a, b)..][..orders[2]];
                    (0..orders[2]).for_each(|c| line[c] += factor * scaled[c]);
                }
            }
        });
    }
}

pub(super) fn unfolded_shape(volume: &Volume) -> [usize; 3] {
    volume.0.each_ref().map(|axis| axis.spans() + axis.degree())
}

impl Volume {
    /// The control point of each B-spline.
    fn controls(&self) -> impl Iterator<Item = usize> {
        let shape = unfolded_shape(self);
        (0..shape.iter().product()).map(move |spline| {
            let indices = indices_of(spline, shape);
            (0..3).fold(0, |index, k| index * self.0[k].control() + self.0[k].fold(indices[k]))
        })
    }

    /// A `plane` with an entry for each B-spline.
    pub(crate) fn unfolded(&self, plane: Vec<f64>) -> Vec<f64> {
        if unfolded_shape(self) == self.shape() {
            return plane;
        }
        self.controls().map(|control| plane[control]).collect()
    }

    /// The sums over each control point's B-splines.
    pub(crate) fn folded(&self, unfolded: Vec<f64>) -> Vec<f64> {
        if unfolded_shape(self) == self.shape() {
            return unfolded;
        }
        let mut plane = vec![0.0; self.size()];
        self.controls().zip(unfolded).for_each(|(control, entry)| plane[control] += entry);
        plane
    }

    /// An unfolded plane of zeros.
    pub(crate) fn unfolded_zeros(&self) -> Vec<f64> {
        vec![0.0; unfolded_shape(self).iter().product()]
    }
}
