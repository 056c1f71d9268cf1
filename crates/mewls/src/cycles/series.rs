//! The good points of a curve, on a domain from 0 to 1.

use crate::stats::median_of;

/// No departure counts for more than this many times their mean size, which is 3σ of normal ones. A storm
/// would otherwise hide a cycle, or bend its shape.
const FURTHEST: f64 = 4.0;

pub(crate) struct Series {
    /// In rising order.
    pub(super) x: Vec<f64>,
    pub(super) weights: Vec<f64>,
    /// The usual step between distinct places.
    pub(super) spacing: f64,
}

/// The weighted sums of some points, or their means.
#[derive(Clone, Copy, Default)]
pub(super) struct Bin {
    pub(super) weight: f64,
    pub(super) place: f64,
    pub(super) value: f64,
}

impl Bin {
    pub(super) fn add(&mut self, weight: f64, place: f64, value: f64) {
        self.weight += weight;
        self.place += weight * place;
        self.value += weight * value;
    }

    pub(super) fn mean(self) -> Self {
        Self {
            weight: self.weight,
            place: self.place / self.weight,
            value: self.value / self.weight,
        }
    }
}

impl Series {
    pub(crate) fn new(x: Vec<f64>, weights: Vec<f64>) -> Self {
        let steps = x.array_windows().map(|[before, after]| after - before);
        let spacing = median_of(steps.filter(|&step| step > 0.0));
        Self { x, weights, spacing }
    }

    pub(crate) fn span(&self) -> f64 {
        self.x.last().map_or(0.0, |last| last - self.x[0])
    }

    /// The means of each run of points with one `key`, from each point's weight and value.
    pub(super) fn binned(
        &self,
        key: impl Fn(usize) -> usize,
        term: impl Fn(usize) -> [f64; 2],
    ) -> Vec<(usize, Bin)> {
        let mut bins: Vec<(usize, Bin)> = Vec::new();
        for (k, &x) in self.x.iter().enumerate() {
            if bins.last().is_none_or(|last| last.0 != key(k)) {
                bins.push((key(k), Bin::default()));
            }
            let [weight, value] = term(k);
            bins.last_mut().into_iter().for_each(|last| last.1.add(weight, x, value));
        }
        bins.into_iter()
            .filter(|own| own.1.weight > 0.0)
            .map(|(key, bin)| (key, bin.mean()))
            .collect()
    }

    /// The `values` less their trend: the running mean over two periods of what a `wave` leaves of them.
    /// Without the wave, half a period beside a gap would pass for trend.
    pub(super) fn detrended(&self, values: &[f64], wave: &[f64], frequency: f64) -> Vec<f64> {
        // Where points are further apart than a period, it takes as many periods as hold a few dozen.
        let reach =
            (16.0 * self.span() / self.x.len() as f64 * frequency).max(1.0).floor() / frequency;
        let mut window = Bin::default();
        let [mut first, mut end] = [0; 2];
        let of_point = |(k, &x): (usize, &f64)| {
            while end < self.x.len() && self.x[end] < x + reach + 0.001 / frequency {
                window.add(self.weights[end], 0.0, values[end] - wave[end]);
                end += 1;
            }
            while self.x[first] < x - reach + 0.001 / frequency {
                window.add(-self.weights[first], 0.0, values[first] - wave[first]);
                first += 1;
            }
            values[k] - window.mean().value
        };
        self.x.iter().enumerate().map(of_point).collect()
    }
}

/// The size past which one of these `departures` is a storm's.
pub(super) fn furthest(departures: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = departures.len() as f64;
    FURTHEST * departures.map(f64::abs).sum::<f64>() / count
}

/// Some `values` with their furthest departures from a `wave` cut off.
pub(super) fn winsorised(values: &[f64], wave: &[f64]) -> Vec<f64> {
    let limit = furthest(values.iter().zip(wave).map(|(value, wave)| value - wave));
    values.iter().zip(wave).map(|(value, wave)| value.min(wave + limit).max(wave - limit)).collect()
}
