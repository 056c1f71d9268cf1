//! The sharp lines in a series' spectrum, from the periodogram of its increments.
//!
//! Those of a random walk are white, and those of most series change slowly with the frequency. So a
//! line is told by how far it stands over the median of the frequencies around it.

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::Series;
use super::series::furthest;
use crate::stats::{median_of, quantile};

/// The chance that noise shows a line anywhere.
const FALSE_ALARM: f64 = 0.002;
/// Fewer periods than this are shape.
const FEWEST_PERIODS: f64 = 3.5;
/// The frequencies whose median is the background: at least so many, or this share of those under them.
const NEIGHBOURS: usize = 32;
const NEIGHBOURS_SHARE: usize = 8;
/// The most even steps into which the series is cut.
const MOST_STEPS: usize = 1 << 17;

pub(super) struct Line {
    /// Periods in the domain.
    pub(super) frequency: f64,
    /// The squared size of its wave, up to a factor.
    pub(super) power: f64,
}

/// The lines of these `columns` of values, from the lowest frequency on.
pub(super) fn lines(series: &Series, columns: &[Vec<f64>]) -> Vec<Line> {
    let found = lines_of(series, columns, false);
    if found.is_empty() { lines_of(series, columns, true) } else { found }
}

/// If it `is_calm`, the series is without its largest increments. Those may be a switch's cycle, or a storm
/// that hides one.
fn lines_of(series: &Series, columns: &[Vec<f64>], is_calm: bool) -> Vec<Line> {
    let steps =
        ((series.span() / series.spacing).round() as usize).min(4 * series.x.len()).min(MOST_STEPS);
    let size = (2 * steps).next_power_of_two().max(4);
    let mut powers = vec![0.0; size / 2];
    let transform = Radix4::new(size, FftDirection::Forward);
    for column in columns {
        let mut numbers =
            Vec::from_iter(increments(series, column, steps, is_calm).map(Complex::from));
        numbers.resize(size, Complex::ZERO);
        transform.process(&mut numbers);
        powers.iter_mut().zip(numbers).for_each(|(power, number)| *power += number.norm_sqr());
    }
    // Entries for each period in the span, which is what tells two frequencies apart.
    let resolution = size as f64 / steps as f64;
    let entries = |periods: f64| (periods * resolution) as usize;
    // Taking increments multiplies the even spectrum of white noise by this.
    let gain = |k: usize| (std::f64::consts::PI * k as f64 / size as f64).sin().powi(2);
    let mut found = Vec::new();
    let mut start = entries(FEWEST_PERIODS);
    while start + 1 < powers.len() {
        let count = entries(NEIGHBOURS as f64).max(start / NEIGHBOURS_SHARE);
        let end = (start + count / 2).min(powers.len() - 1);
        let first = start.saturating_sub(count / 4).min(powers.len().saturating_sub(count));
        let around = first.max(1)..powers.len().min(first + count);
        // Powers are exponential, and their median is as sure as the mean of half as many.
        let mean =
            |of: &dyn Fn(usize) -> f64| median_of(around.clone().step_by(2).map(of)) / 2_f64.ln();
        let of_walk = mean(&|k| powers[k]);
        let of_noise = mean(&|k| powers[k] / gain(k));
        let freedom = 0.5 * around.len() as f64 / resolution;
        let factor = freedom * ((steps as f64 / FALSE_ALARM).powf(1.0 / freedom) - 1.0);
        for k in (start..end)
            .filter(|&k| powers[k] > factor * of_walk && powers[k] > factor * of_noise * gain(k))
        {
            let [before, own, after] = [k - 1, k, k + 1].map(|k| powers[k].sqrt());
            // A spectrum that falls steeply has no line at its start, nor on the flank of another.
            let flanks =
                &powers[k.saturating_sub(entries(2.0))..powers.len().min(k + entries(2.0))];
            let lower = powers[k / 2..k.saturating_sub(entries(1.5)).max(k / 2)].iter().copied();
            if flanks.iter().all(|&other| other <= powers[k])
                && 8.0 * quantile(lower, 0.5) < powers[k]
            {
                let peak = k as f64 + 0.5 * (after - before) / (2.0 * own - before - after);
                found.push(Line {
                    frequency: peak / resolution / series.span(),
                    power: powers[k] / (peak * peak),
                });
            }
        }
        start = end;
    }
    found
}

/// Those of the means of a `column` in so many even `steps`, with lines across the empty ones. They
/// fade at both ends, or a strong line would spread far.
fn increments(
    series: &Series,
    column: &[f64],
    steps: usize,
    is_calm: bool,
) -> impl Iterator<Item = f64> {
    let step_of =
        |k: usize| ((series.x[k] - series.x[0]) / series.span() * steps as f64 + 0.499) as usize;
    let mut increments = Vec::with_capacity(steps);
    let mut last = None;
    for (step, bin) in series.binned(step_of, |k| [series.weights[k], column[k]]) {
        let before = last.replace(bin.value).unwrap_or(bin.value);
        increments.resize(step, (bin.value - before) / (step - increments.len()) as f64);
    }
    let limit = if is_calm { furthest(increments.iter().copied()) } else { f64::INFINITY };
    increments.iter_mut().filter(|own| own.abs() > limit).for_each(|own| *own = 0.0);
    let mean = increments.iter().sum::<f64>() / steps as f64;
    let faded = move |(k, increment): (usize, f64)| {
        let way = (10.0 * (k + 1).min(steps - k) as f64 / steps as f64).min(1.0);
        (increment - mean) * way * way * (3.0 - 2.0 * way)
    };
    increments.into_iter().enumerate().map(faded)
}
