//! One cycle of one value: (1 + size(x))·shape(φ) + shift(x)·shape′(φ), at the phase φ = frequency·x.
//!
//! The shape is a periodic spline, and the size and the shift are stiff ones. Each is as stiff as best
//! predicts whole periods that it was fitted without.

use super::series::winsorised;
use super::{Bin, Series};
use crate::linear::{Moduli, Penalty, Stiffness};
use crate::smooth::Smoother;
use crate::spline::Spline;
use crate::stats::median_of;
use crate::{Axis, Result};

/// The shape has a span for each point of a period, within these limits.
const SPANS: [f64; 2] = [8.0, 256.0];
/// A drift has a span for each period, up to this many.
const DRIFT_SPANS: f64 = 512.0;
/// Periods are held out in this many folds, and for a drift so many at a time, as a gap takes them.
const FOLDS: usize = 3;
const RUN: usize = 2;

#[derive(Clone)]
pub(super) struct Wave {
    pub(super) frequency: f64,
    shape: Spline,
    /// The size and the shift, if they drift.
    drifts: [Option<Spline>; 2],
    /// The shortest ripple that the shape can have, in periods.
    pub(super) ripple: f64,
    /// The share of the variance about the trend that it predicts in held-out periods.
    pub(super) skill: f64,
    pub(super) freedom: f64,
}

impl Wave {
    /// The steady wave of some `values`, where an earlier fit gave the `wave` at each point.
    pub(super) fn steady(
        series: &Series,
        values: &[f64],
        wave: &[f64],
        frequency: f64,
    ) -> Result<Self> {
        let detrended = series.detrended(values, wave, frequency);
        let calm = winsorised(&detrended, wave);
        let spans = (1.0 / (frequency * series.spacing)).clamp(SPANS[0], SPANS[1]).round();
        let phases = 4 * spans as usize;
        let mut bins = vec![Bin::default(); FOLDS * phases];
        for (k, &x) in series.x.iter().enumerate() {
            let periods = frequency * x;
            let phase = periods - (periods as usize) as f64;
            let index = periods as usize % FOLDS * phases + (phase * phases as f64) as usize;
            bins[index].add(series.weights[k], phase, calm[k]);
        }
        let folded = bins.iter().enumerate().filter(|(_, bin)| bin.weight > 0.0);
        let folded = Vec::from_iter(folded.map(|(index, bin)| (index / phases, bin.mean())));
        let axis = Axis::periodic([0.0, 1.0], spans as usize, 3)?;
        // The third derivative halves a ripple of 2π·b, and leaves longer ones nearly whole.
        let moduli = |b: f64| [0.0, 0.01 * b.powi(4), b.powi(6)];
        let Smoothed { spline, bandwidth, gain } =
            smoothed(axis, &folded, [0.09, 0.2 / spans], moduli)?;
        let mut shape = spline;
        let mean = shape.planes.iter().sum::<f64>() / spans;
        shape.planes.iter_mut().for_each(|control| *control -= mean);
        let total: f64 = series.weights.iter().zip(&detrended).map(|(w, z)| w * z * z).sum();
        let ripple = std::f64::consts::TAU * bandwidth;
        let freedom = (2.0 / ripple).min(spans);
        Ok(Self { frequency, shape, drifts: [None, None], ripple, skill: gain / total, freedom })
    }

    /// For each period, the size and the shift that would fit what the wave leaves of the `values`.
    fn departures(&self, series: &Series, values: &[f64]) -> [Vec<(usize, Bin)>; 2] {
        let parts = Vec::from_iter(series.x.iter().map(|&x| self.shape_at(x)));
        let wave = Vec::from_iter(parts.iter().map(|part| part[0]));
        let detrended = winsorised(&series.detrended(values, &wave, self.frequency), &wave);
        let period = |k: usize| (self.frequency * series.x[k]) as usize;
        [0, 1].map(|order| {
            let term = |k: usize| {
                let part = parts[k][order];
                let departure = if part == 0.0 { 0.0 } else { (detrended[k] - wave[k]) / part };
                [series.weights[k] * part * part, departure]
            };
            series
                .binned(period, term)
                .into_iter()
                .map(|(period, bin)| (period / RUN % FOLDS, bin))
                .collect()
        })
    }

    /// Its frequency, with the slope of the shifts that the `values` ask for.
    pub(super) fn truer_frequency(&self, series: &Series, values: &[f64]) -> f64 {
        let [_, shifts] = self.departures(series, values);
        let mut centre = Bin::default();
        shifts.iter().for_each(|(_, bin)| centre.add(bin.weight, bin.place, bin.value));
        let way = |bin: &Bin| bin.place - centre.mean().place;
        let rise: f64 = shifts.iter().map(|(_, bin)| bin.weight * way(bin) * bin.value).sum();
        let run: f64 = shifts.iter().map(|(_, bin)| bin.weight * way(bin).powi(2)).sum();
        // A line of the periodogram is right to half a period in the span.
        let most = 0.5 / series.span();
        self.frequency + if run > 0.0 { (rise / run).clamp(-most, most) } else { 0.0 }
    }

    /// Lets the size and the shift drift, each if that predicts held-out periods better.
    pub(super) fn drift(&mut self, series: &Series, values: &[f64]) -> Result<()> {
        let spans = self.frequency.clamp(1.0, DRIFT_SPANS).round();
        for (order, bins) in self.departures(series, values).iter().enumerate() {
            let axis = Axis::clamped([0.0, 1.0], spans as usize + 3, 3)?;
            // Tension keeps a drift from swinging in a long gap.
            let moduli = |b: f64| [b * b, 0.25 * b.powi(4), 0.0];
            let found = smoothed(axis, bins, [0.5, 0.5 / spans], moduli)?;
            // A gain of under a few periods' own scatter may be luck.
            let scatter = median_of(bins.iter().map(|(_, bin)| bin.weight * bin.value.powi(2)));
            if found.gain > 8.0 * scatter {
                self.freedom += 0.5 / found.bandwidth;
                self.drifts[order] = Some(found.spline);
            }
        }
        Ok(())
    }

    /// The shape and its slope.
    fn shape_at(&self, x: f64) -> [f64; 2] {
        let periods = self.frequency * x;
        self.shape.with_slope(periods - (periods as usize) as f64)
    }

    pub(super) fn at(&self, x: f64) -> f64 {
        let [shape, slope] = self.shape_at(x);
        let [size, shift] =
            self.drifts.each_ref().map(|own| own.as_ref().map_or(0.0, |own| own.with_slope(x)[0]));
        (1.0 + size) * shape + shift * slope
    }

    /// Half the way from the trough of its shape to the crest.
    pub(super) fn amplitude(&self) -> f64 {
        let count = 8 * self.shape.planes.len();
        let heights = (0..count).map(|k| self.shape.with_slope(k as f64 / count as f64)[0]);
        0.5 * (heights.clone().fold(f64::MIN, f64::max) - heights.fold(f64::MAX, f64::min))
    }
}

struct Smoothed {
    spline: Spline,
    bandwidth: f64,
    /// How much less its weighted squared error is on held-out folds than that of 0.
    gain: f64,
}

/// The spline through some `bins`, each with its fold, at the best bandwidth from the `widest` down to
/// the `narrowest`.
fn smoothed(
    axis: Axis,
    bins: &[(usize, Bin)],
    [widest, narrowest]: [f64; 2],
    moduli: impl Fn(f64) -> Moduli,
) -> Result<Smoothed> {
    let places = Vec::from_iter(bins.iter().map(|(_, bin)| [0.0, bin.place]));
    let values = Vec::from_iter(bins.iter().map(|(_, bin)| bin.value));
    let total = bins.iter().map(|(_, bin)| bin.weight).sum::<f64>().max(f64::MIN_POSITIVE);
    let mut smoother = Smoother::new(vec![axis], &places)?;
    let basis = smoother.basis.clone();
    let penalty = |b: f64| {
        Penalty::new(
            &basis,
            Stiffness { lengths: [1.0; 2], moduli: vec![moduli(b); basis.cells()] },
        )
    };
    let weights = |without: usize| {
        let scale = if without < FOLDS { FOLDS as f64 / (FOLDS - 1) as f64 } else { 1.0 };
        bins.iter().map(move |(fold, bin)| f64::from(*fold != without) * scale * bin.weight / total)
    };
    let mut best = [f64::MIN, widest];
    let mut bandwidth = widest;
    while bandwidth >= narrowest.min(widest) {
        smoother.penalty = penalty(bandwidth);
        let mut gain = 0.0;
        for fold in 0..FOLDS {
            smoother.weigh(weights(fold), &values);
            let held_out = bins.iter().filter(|own| own.0 == fold).map(|own| own.1);
            let fitted =
                smoother.predict(&Vec::from_iter(held_out.clone().map(|bin| [0.0, bin.place])))?;
            gain += held_out
                .zip(fitted)
                .map(|(bin, fit)| bin.weight * fit * (2.0 * bin.value - fit))
                .sum::<f64>();
        }
        if gain > best[0] {
            best = [gain, bandwidth];
        }
        bandwidth *= 0.5;
    }
    let [gain, bandwidth] = best;
    smoother.penalty = penalty(bandwidth);
    smoother.weigh(weights(FOLDS), &values);
    Ok(Smoothed { spline: Spline::on(basis, smoother.fit_once()?), bandwidth, gain })
}
