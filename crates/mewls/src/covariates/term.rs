//! One covariate's columns: its line, and the modes of a spline of it that bend.

use crate::stats::quantile;
use crate::vector::add_scaled;
use crate::volume::Modes;
use crate::{Axis, Column, Error, Result, Spline};

/// A curve has this many spans, and needs more distinct values than that.
const SPANS: usize = 6;

pub(super) struct Term {
    /// The line, and then the bent modes. Each has a mean of 0 over the points.
    columns: Vec<Spline>,
    /// The bending of each, which is 1 for the first bent one.
    pub(super) bends: Vec<f64>,
    /// The line's rise for each unit of the covariate.
    pub(super) slope: f64,
}

impl Term {
    /// For the covariate with this `number` from 0, at the points that are `used`.
    pub(super) fn new(number: usize, column: Column, used: &[usize]) -> Result<Self> {
        let refusal =
            |reason: &str| Error::option("covariates", format!("number {} {reason}", number + 1));
        let mut values = Vec::from_iter(used.iter().map(|&point| column.get(point)));
        values.sort_unstable_by(f64::total_cmp);
        let (Some(&low), Some(&high)) = (values.first(), values.last()) else {
            return Err(Error::option(
                "covariates",
                "no point has a value and all of them; leave out those with many gaps",
            ));
        };
        if low == high {
            return Err(refusal("is the same at every point; leave it out"));
        }
        // Knots lie halfway between even ones and quantiles, so that they follow the points and never meet.
        let share = |k: usize| k as f64 / SPANS as f64;
        let knot = |k: usize| {
            0.5 * (quantile(values.iter().copied(), share(k)) + low + share(k) * (high - low))
        };
        let breaks = Vec::from_iter([low].into_iter().chain((1..SPANS).map(knot)).chain([high]));
        Axis::clamped([low, high], 2 * SPANS + 3, 3)
            .map_err(|_| refusal("varies too little or too much; rescale it"))?;
        let axis = Axis::from_breaks(&breaks, 3, false);
        let modes = Modes::new(&axis)?;
        let count = if values.chunk_by(|a, b| a == b).count() > SPANS { modes.len() } else { 2 };
        let line = Vec::from_iter((0..modes.len()).map(|k| axis.anchor_offset(k) / (high - low)));
        let mode =
            |j: usize| modes.control(&Vec::from_iter((0..modes.len()).map(|k| f64::from(k == j))));
        let centred = |control: Vec<f64>| {
            let mut spline = Spline::new(vec![axis.clone()], 1, &control)?;
            let mean = values.iter().map(|&value| spline.with_slope(value)[0]).sum::<f64>()
                / values.len() as f64;
            spline.planes.iter_mut().for_each(|own| *own -= mean);
            Ok(spline)
        };
        Ok(Self {
            columns: [line]
                .into_iter()
                .chain((2..count).map(mode))
                .map(centred)
                .collect::<Result<_>>()?,
            bends: (1..count).map(|j| modes.bends[j] / modes.bends[2]).collect(),
            slope: 1.0 / (high - low),
        })
    }

    /// Each column at these `values` of the covariate.
    pub(super) fn columns(&self, values: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        self.columns
            .iter()
            .map(|own| values.iter().map(|&value| own.with_slope(value)[0]).collect())
    }

    /// The sum of its first columns with these `coefficients`. Of up to one, that has only two control points.
    pub(super) fn curve(&self, coefficients: &[f64]) -> Spline {
        let mut curve = self.columns[0].clone();
        curve.planes.fill(0.0);
        coefficients
            .iter()
            .zip(&self.columns)
            .for_each(|(&own, column)| add_scaled(&mut curve.planes, own, &column.planes));
        if coefficients.len() > 1 {
            return curve;
        }
        let domain = curve.axes()[0].domain();
        let ends = domain.map(|end| curve.with_slope(end)[0]);
        Spline::new(vec![Axis::from_breaks(&domain, 1, false)], 1, &ends).unwrap_or(curve)
    }
}
