//! The cycles of a curve. `docs/gaps.md` has the method.
//!
//! The strongest line of the spectrum is tried, and kept if it predicts held-out periods. Then the next
//! is sought in what it leaves. Only when all are found may they drift, or one would follow its beat
//! with another.

mod periodogram;
mod series;
mod wave;

use self::periodogram::Line;
use self::series::Bin;
pub(crate) use self::series::Series;
use self::wave::Wave;
use crate::linear::Penalty;
use crate::smooth::Smoother;
use crate::spline::Basis;
use crate::vector::add_scaled;
use crate::{Axis, Result, Spline};

/// The most lines that are tried. A tide has five or six that matter.
const MOST_TRIED: usize = 8;
/// With fewer points, no line can stand out.
const FEWEST_POINTS: usize = 32;
/// A cycle predicts at least this share of the variance about its trend, and has an amplitude of at
/// least this share of the first cycle's.
const LEAST_SKILL: f64 = 0.01;
const LEAST_AMPLITUDE: f64 = 0.02;
/// A line is the drift of a cycle if it lies within this share of its frequency, or so many periods in
/// the span, from one of its harmonics. The nearest of a tide's lines are 1.9 % apart.
const SIDEBAND: [f64; 2] = [0.012, 3.0];
const HARMONICS: f64 = 32.0;
/// Spans of the result for each period, and for the shortest ripple.
const SPANS_A_PERIOD: f64 = 12.0;
const SPANS_A_RIPPLE: f64 = 3.0;

/// A part of a curve that repeats. Its size and its phase may drift.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cycle {
    /// In the coordinate's units.
    pub period: f64,
    /// Half the way from its usual trough to its usual crest. Of several values it is the largest.
    pub amplitude: f64,
    /// This part alone, about 0. The fit less all its cycles is the trend.
    pub spline: Spline,
}

/// Indexed `[cycle][value]`.
#[derive(Default)]
pub(crate) struct Waves(Vec<Vec<Wave>>);

impl Waves {
    /// Those of some `columns` of values: at the `given` frequencies, or else at any up to the `highest`.
    pub(crate) fn find(
        series: &Series,
        mut columns: Vec<Vec<f64>>,
        given: &[f64],
        highest: f64,
    ) -> Result<Self> {
        let mut found = Self::default();
        for &frequency in given {
            found.take(fitted(series, &columns, frequency, false)?, series, &mut columns);
        }
        let mut tried: Vec<f64> = Vec::new();
        while given.is_empty()
            && tried.len() < MOST_TRIED
            && series.x.len() >= FEWEST_POINTS
            && series.spacing > 0.0
        {
            let mut lines = periodogram::lines(series, &columns);
            lines.retain(|line| {
                line.frequency < highest && !tried.iter().any(|&own| is_harmonic(line, own, series))
            });
            let Some(frequency) = next(&lines, series, tried.is_empty()) else { break };
            let waves = fitted(series, &columns, frequency, true)?;
            let largest =
                |waves: &[Wave], of: fn(&Wave) -> f64| waves.iter().map(of).fold(0.0, f64::max);
            let first = found.0.first().map_or(0.0, |first| largest(first, Wave::amplitude));
            tried.push(waves[0].frequency);
            if largest(&waves, |wave| wave.skill) < LEAST_SKILL
                || largest(&waves, Wave::amplitude) < LEAST_AMPLITUDE * first
            {
                break;
            }
            found.take(waves, series, &mut columns);
        }
        for (wave, value) in found.0.iter_mut().flat_map(|waves| waves.iter_mut().zip(0..)) {
            let column = &mut columns[value];
            let steady = along(series, wave);
            add_scaled(column, 1.0, &steady);
            *wave = Wave::steady(series, column, &steady, wave.frequency)?;
            wave.drift(series, column)?;
            add_scaled(column, -1.0, &along(series, wave));
        }
        Ok(found)
    }

    /// Adds the `waves` of one cycle, and takes them from the `columns`.
    fn take(&mut self, waves: Vec<Wave>, series: &Series, columns: &mut [Vec<f64>]) {
        columns
            .iter_mut()
            .zip(&waves)
            .for_each(|(column, wave)| add_scaled(column, -1.0, &along(series, wave)));
        self.0.push(waves);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Their sum for one `value`, at a share `x` of the domain.
    pub(crate) fn at(&self, x: f64, value: usize) -> f64 {
        self.0.iter().map(|waves| waves[value].at(x)).sum()
    }

    /// The degrees of freedom that they take from the first value.
    pub(crate) fn freedom(&self) -> f64 {
        self.0.iter().map(|waves| waves[0].freedom).sum()
    }

    /// The highest frequency that so many `spans` can follow.
    pub(crate) fn highest(spans: usize) -> f64 {
        spans as f64 / SPANS_A_PERIOD
    }

    /// An `axis` with the knots that they need, up to about so `many`.
    pub(crate) fn refined(&self, axis: &Axis, many: usize) -> Axis {
        let needed =
            |wave: &Wave| wave.frequency * SPANS_A_PERIOD.max(SPANS_A_RIPPLE / wave.ripple);
        let spans =
            self.0.iter().flatten().map(needed).fold(1.0, f64::max).min(many as f64).round();
        let step = axis.length() / spans;
        axis.with_knots(
            (1..spans as usize).map(|k| [axis.domain()[0] + k as f64 * step, 0.35 * step]),
        )
    }

    /// As splines on a `basis`, for values with these `scales`.
    pub(crate) fn on(&self, basis: &Basis, scales: &[f64]) -> Result<Vec<Cycle>> {
        let axis = &basis.pair[1];
        let cycle = |waves: &Vec<Wave>| {
            let places = basis.samples();
            let at = |&[_, x]: &[f64; 2]| {
                waves.iter().zip(scales).map(move |(wave, scale)| scale * wave.at(axis.share_of(x)))
            };
            let mut smoother = Smoother::on(basis, Penalty::none(basis), 0.0);
            smoother.weigh_once(
                &places,
                &vec![1.0; places.len()],
                &Vec::from_iter(places.iter().flat_map(at)),
            );
            let amplitudes = waves.iter().zip(scales).map(|(wave, scale)| scale * wave.amplitude());
            Ok(Cycle {
                period: axis.length() / waves[0].frequency,
                amplitude: amplitudes.fold(0.0, f64::max),
                spline: Spline::on(basis.clone(), smoother.fit_once()?),
            })
        };
        self.0.iter().map(cycle).collect()
    }
}

fn along(series: &Series, wave: &Wave) -> Vec<f64> {
    series.x.iter().map(|&x| wave.at(x)).collect()
}

/// Each column's steady wave. A frequency that `is_free` goes where the clearest of them asks.
fn fitted(
    series: &Series,
    columns: &[Vec<f64>],
    mut frequency: f64,
    is_free: bool,
) -> Result<Vec<Wave>> {
    let mut waves: Vec<Wave> = Vec::new();
    for _ in 0..2 + usize::from(is_free) {
        let clearest = waves.iter().zip(columns).max_by(|a, b| a.0.skill.total_cmp(&b.0.skill));
        if let Some((wave, column)) = clearest.filter(|_| is_free) {
            frequency = wave.truer_frequency(series, column);
        }
        let of_value = |(value, column): (usize, &Vec<f64>)| {
            let before = waves
                .get(value)
                .map_or_else(|| vec![0.0; column.len()], |wave| along(series, wave));
            Wave::steady(series, column, &before, frequency)
        };
        waves = columns.iter().enumerate().map(of_value).collect::<Result<_>>()?;
    }
    Ok(waves)
}

fn is_harmonic(line: &Line, frequency: f64, series: &Series) -> bool {
    let nearest = (line.frequency / frequency).round().clamp(1.0, HARMONICS) * frequency;
    (line.frequency - nearest).abs() < (SIDEBAND[0] * frequency).max(SIDEBAND[1] / series.span())
}

/// The frequency of the strongest of the rising `lines`. After the first, it is that of the lowest whose
/// harmonic the strongest is: what a week adds to a day lies mostly at six and eight times its own.
fn next(lines: &[Line], series: &Series, is_first: bool) -> Option<f64> {
    let strongest = lines.iter().max_by(|a, b| a.power.total_cmp(&b.power))?.frequency;
    let divided = |line: &Line| {
        let frequency =
            strongest / (strongest / line.frequency).round().clamp(1.0, HARMONICS / 2.0);
        ((frequency - line.frequency).abs() * series.span() < 0.3).then_some(frequency)
    };
    if is_first { Some(strongest) } else { lines.iter().find_map(divided) }
}
