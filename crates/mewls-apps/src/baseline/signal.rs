//! A series or a picture, and its points in rows.

use std::ops::Range;

use mewls::toolkit::quantile;
use mewls::{Error, Result};

/// The values whose baseline is wanted. NaN is missing.
#[derive(Clone, Copy, Debug)]
pub struct Signal<'a> {
    x: &'a [f64],
    y: Option<&'a [f64]>,
    pub(super) values: &'a [f64],
}

impl<'a> Signal<'a> {
    /// Values at positions in any order.
    pub fn series(x: &'a [f64], values: &'a [f64]) -> Result<Self> {
        Self { x, y: None, values }.checked()
    }

    /// Values row by row, at the positions of the columns and of the rows, which rise or fall.
    pub fn picture(x: &'a [f64], y: &'a [f64], values: &'a [f64]) -> Result<Self> {
        let is_ordered = |axis: &[f64]| {
            axis.iter().all(|x| x.is_finite())
                && (axis.is_sorted_by(|a, b| a < b) || axis.is_sorted_by(|a, b| a > b))
        };
        if x.len().min(y.len()) < 3 || !is_ordered(x) || !is_ordered(y) {
            return Err(Error::data(
                "a picture needs at least 3 rows and columns, at positions that rise or fall",
            ));
        }
        Self { x, y: Some(y), values }.checked()
    }

    fn checked(self) -> Result<Self> {
        let count = self.x.len() * self.y.map_or(1, <[f64]>::len);
        if count != self.values.len() {
            return Err(Error::data(format!(
                "there are {} values for {count} points",
                self.values.len()
            )));
        }
        Ok(self)
    }
}

/// Statistics are taken on about this many points.
const ENOUGH: usize = 200_000;

/// Points beside their neighbours, with the features above. A series is one row.
pub(super) struct Ordered {
    /// The positions of the columns and of the rows, from the first of each.
    pub(super) axes: [Vec<f64>; 2],
    pub(super) values: Vec<f64>,
    /// Of a series, where each point was given.
    order: Option<Vec<usize>>,
    given: usize,
    pub(super) sign: f64,
}

impl Ordered {
    pub(super) fn new(signal: &Signal, sign: f64) -> Result<Self> {
        let Signal { x, y, values } = *signal;
        let given = values.len();
        if let Some(y) = y {
            let values = values.iter().map(|value| sign * value).collect();
            return Ok(Self { axes: [x, y].map(from_first), values, order: None, given, sign });
        }
        let mut order: Vec<usize> = (0..given).filter(|&k| x[k].is_finite()).collect();
        order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let places: Vec<f64> = order.iter().map(|&k| x[k]).collect();
        if places.len() > 1 && places.first() == places.last() {
            return Err(Error::data("all points have the same coordinate; choose one that varies"));
        }
        let values = order.iter().map(|&k| sign * values[k]).collect();
        Ok(Self { axes: [from_first(&places), vec![0.0]], values, order: Some(order), given, sign })
    }

    pub(super) fn is_series(&self) -> bool {
        self.order.is_some()
    }

    pub(super) fn size(&self) -> [usize; 2] {
        self.axes.each_ref().map(Vec::len)
    }

    /// The length of the longer axis.
    pub(super) fn range(&self) -> f64 {
        let [across, down] =
            self.axes.each_ref().map(|axis| (axis[axis.len() - 1] - axis[0]).abs());
        across.max(down)
    }

    pub(super) fn given_index(&self, point: usize) -> usize {
        self.order.as_ref().map_or(point, |order| order[point])
    }

    /// `numbers` of these points in the order and with the sign of the signal.
    pub(super) fn as_given(&self, numbers: &[f64]) -> Vec<f64> {
        let mut given = vec![f64::NAN; self.given];
        numbers
            .iter()
            .enumerate()
            .for_each(|(k, number)| given[self.given_index(k)] = self.sign * number);
        given
    }

    /// From second differences along the rows, which neither a slope nor a few peaks disturb.
    pub(super) fn noise(&self) -> f64 {
        /// The upper quartile of |a − 2b + c|, for independent normal numbers. A median would be 0 for
        /// values in coarse steps.
        const QUARTILE: f64 = 2.818;
        let rows =
            self.values.chunks(self.size()[0].max(1)).step_by(1 + self.values.len() / ENOUGH);
        let bends =
            rows.flat_map(|row| row.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()));
        let scatter = quantile(bends.filter(|bend| bend.is_finite()), 0.75);
        let [centre, spread] = self.bulk();
        let largest = self
            .values
            .iter()
            .filter(|own| own.is_finite())
            .fold(spread, |most, own| (own - centre).abs().max(most));
        let rounding = 1e-10 * largest + 16.0 * f64::EPSILON * centre.abs();
        (scatter / QUARTILE).max(rounding).max(1e-150)
    }

    /// The median of the values, and the distance from it within which nine in ten lie.
    pub(super) fn bulk(&self) -> [f64; 2] {
        let some = self
            .values
            .iter()
            .step_by(1 + self.values.len() / ENOUGH)
            .filter(|own| own.is_finite());
        let centre = quantile(some.clone().copied(), 0.5);
        [centre, quantile(some.map(|own| (own - centre).abs()), 0.9)]
    }

    /// A `run` of a series.
    pub(super) fn stretch(&self, run: Range<usize>) -> Self {
        self.with([self.axes[0][run.clone()].to_vec(), vec![0.0]], self.values[run].to_vec())
    }

    /// The mean of each `block` of so many columns and rows.
    pub(super) fn averaged(&self, block: [usize; 2]) -> Self {
        let centre = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
        let axes = [0, 1].map(|k| Vec::from_iter(self.axes[k].chunks_exact(block[k]).map(centre)));
        let mean = |index: usize| {
            let corner = index / axes[0].len() * block[1] * self.size()[0]
                + index % axes[0].len() * block[0];
            let rows = self.values[corner..].chunks(self.size()[0]).take(block[1]);
            centre(&Vec::from_iter(
                rows.flat_map(|row| &row[..block[0]]).copied().filter(|own| own.is_finite()),
            ))
        };
        let values = (0..axes[0].len() * axes[1].len()).map(mean).collect();
        self.with(axes, values)
    }

    fn with(&self, axes: [Vec<f64>; 2], values: Vec<f64>) -> Self {
        Self {
            axes,
            values,
            order: self.order.as_ref().map(|_| Vec::new()),
            given: 0,
            sign: self.sign,
        }
    }
}

/// Knots need more digits than a late clock leaves them.
fn from_first(positions: &[f64]) -> Vec<f64> {
    positions.iter().map(|own| own - positions[0]).collect()
}
