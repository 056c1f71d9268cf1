//! Residuals as a Gaussian core of good points among much wider Gaussians of outliers.

use crate::data::{BINS, Histogram, UNIT_BIN};

/// The wide components: each has this many times the variance of the one before.
const WIDE: usize = 8;
const WIDE_STEP: f64 = 8.0;
/// The variance of the narrowest of them, over that of the core.
const FIRST_WIDE: f64 = 16.0;
const STEPS: usize = 20;
/// A narrower core that holds fewer of the points is chance, or points that the fit interpolates.
const LEAST_SHARE: f64 = 0.2;
/// Imagined good points, which keep a small sample from splitting.
const PRIOR_POINTS: f64 = 4.0;

/// Variances are in the histogram's units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mixture {
    pub(super) variance: f64,
    /// The share of the points in the core.
    pub(super) share: f64,
    /// The shares of the outliers in each wide component.
    wide: [f64; WIDE],
}

/// The squared residual of a bin.
pub(super) fn error_of(bin: usize) -> f64 {
    (1_u64 << bin) as f64 / (1 << UNIT_BIN) as f64
}

/// The density of a residual with the square `error`, up to a constant.
pub(super) fn gaussian(error: f64, variance: f64) -> f64 {
    if error > 200.0 * variance { 0.0 } else { (-0.5 * error / variance).exp() / variance.sqrt() }
}

impl Mixture {
    /// The likeliest mixture from starts of several widths, by expectation–maximisation.
    pub(super) fn of(histogram: &Histogram, interpolated: f64) -> Self {
        let from = |variance: f64| {
            let mut mixture = Self { variance, share: 0.6, wide: [1.0 / WIDE as f64; WIDE] };
            let mut likelihood = 0.0;
            for _ in 0..STEPS {
                (mixture, likelihood) = mixture.improved(histogram);
            }
            (mixture, likelihood)
        };
        let mut best = from(quantile(histogram, 0.7));
        // A core that has been found is kept on less evidence than a new one needs.
        for (start, least) in [(1.0, LEAST_SHARE / 2.0), (quantile(histogram, 0.25), LEAST_SHARE)] {
            let other = from(start);
            let is_kept = other.0.variance > start / 4.0 && other.0.share >= least;
            let is_real = other.0.share > 1.5 * interpolated;
            if other.1 > best.1 && is_real && (is_kept || other.0.share >= LEAST_SHARE) {
                best = other;
            }
        }
        best.0
    }

    pub(super) fn likelihood(&self, histogram: &Histogram) -> f64 {
        self.improved(histogram).1
    }

    /// Next to no outliers: all residuals but the gross ones are noise.
    pub(super) fn clean(histogram: &Histogram) -> Self {
        Self {
            variance: body_variance(histogram, 0.0).max(error_of(0)),
            share: 0.98,
            wide: [1.0 / WIDE as f64; WIDE],
        }
    }

    /// The same, with the wide components that are no wider than `variance` counted as good.
    pub(super) fn absorbing(mut self, variance: f64) -> Self {
        let mut width = self.variance * FIRST_WIDE;
        let mut absorbed = 0.0;
        for share in &mut self.wide {
            if width < variance {
                absorbed += std::mem::take(share);
            }
            width *= WIDE_STEP;
        }
        self.wide.iter_mut().for_each(|share| *share /= (1.0 - absorbed).max(1e-9));
        self.share = (self.share + (1.0 - self.share) * absorbed).min(0.999);
        self
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { variance: factor * self.variance, ..self }
    }

    fn wide_densities(&self, error: f64) -> [f64; WIDE] {
        let mut variance = self.variance * FIRST_WIDE / WIDE_STEP;
        self.wide.map(|share| {
            variance *= WIDE_STEP;
            share * gaussian(error, variance)
        })
    }

    /// The density of an outlier's residual. Its long tail makes no residual impossible.
    pub(super) fn outlier_density(&self, error: f64) -> f64 {
        let tail = 0.01 / (error + 64.0 * self.variance).sqrt();
        self.wide_densities(error).iter().sum::<f64>() + tail
    }

    /// One step, and the log-likelihood before it.
    fn improved(&self, histogram: &Histogram) -> (Self, f64) {
        let (mut good, mut squares, mut total) = (0.0, 0.0, 0.0);
        let (mut wide, mut likelihood) = ([1e-3; WIDE], PRIOR_POINTS * self.share.ln());
        for (bin, &count) in histogram.iter().enumerate().filter(|(_, count)| **count > 0.0) {
            let error = error_of(bin);
            let core = self.share * gaussian(error, self.variance);
            let others = self.wide_densities(error).map(|density| (1.0 - self.share) * density);
            let density = core + others.iter().sum::<f64>() + 1e-6 / (error + self.variance).sqrt();
            good += count * core / density;
            squares += count * core / density * error;
            wide.iter_mut().zip(others).for_each(|(sum, other)| *sum += count * other / density);
            likelihood += count * density.ln();
            total += count;
        }
        let outliers: f64 = wide.iter().sum();
        let next = Self {
            variance: if good > 0.0 { squares / good } else { self.variance },
            share: ((good + PRIOR_POINTS) / (total + PRIOR_POINTS)).min(0.999),
            wide: wide.map(|count| count / outliers),
        };
        (next, likelihood)
    }
}

/// The squared residual that this share of the points is under.
pub(super) fn quantile(histogram: &Histogram, share: f64) -> f64 {
    let mut left = share * histogram.iter().sum::<f64>();
    for (bin, &count) in histogram.iter().enumerate() {
        if count > 0.0 && left <= count {
            return error_of(bin) * (left / count - 0.5).exp2();
        }
        left -= count;
    }
    error_of(BINS - 1)
}

/// The mean square of the residuals before the first wide gap past the median and past `floor`.
/// What lies beyond such a gap, fill values above all, is no part of the surface.
pub(super) fn body_variance(histogram: &Histogram, floor: f64) -> f64 {
    /// A factor of 8 in the residual.
    const GAP: usize = 6;
    let start = quantile(histogram, 0.5).max(floor);
    let is_gap = |&bin: &usize| {
        error_of(bin) > start && histogram[bin..BINS.min(bin + GAP)].iter().all(|&n| n == 0.0)
    };
    let body = &histogram[..(0..BINS).find(is_gap).unwrap_or(BINS)];
    let squares: f64 = body.iter().enumerate().map(|(bin, count)| count * error_of(bin)).sum();
    squares / body.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}
