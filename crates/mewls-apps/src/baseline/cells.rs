//! Points averaged into cells, which makes fits quick and shows the faint tails of peaks.

use rayon::prelude::*;

use super::signal::Ordered;

/// The widths of a point's weight, in standard deviations: by its own residual, and by the mean around it.
const OWN_WIDTH: f64 = 4.0;
const NEARBY_WIDTH: f64 = 2.5;
/// The radius of that mean, which is about that of a faint star.
const NEARBY: usize = 3;

/// No weight is smaller, so that a cell under a star keeps its place.
const FAINTEST: f64 = 1e-30;

pub(super) struct Cells {
    pub(super) size: [usize; 2],
    /// The centres of weight, as (y, x).
    pub(super) places: Vec<[f64; 2]>,
    pub(super) values: Vec<f64>,
    /// The mean weight of a cell's points, in which a missing one has 0.
    pub(super) priors: Vec<f64>,
    /// That of a full cell's value.
    pub(super) noise: f64,
}

impl Cells {
    /// Each has `cell` columns and rows of the points.
    pub(super) fn new(
        points: &Ordered,
        cell: [usize; 2],
        noise: f64,
        weight: impl Fn(usize) -> f64,
    ) -> Self {
        let [xs, ys] = &points.axes;
        let size = [0, 1].map(|k| points.size()[k].div_ceil(cell[k]));
        let mut sums = vec![[0.0; 4]; size[0] * size[1]];
        for (row, y) in ys.iter().enumerate() {
            for (sums, first) in
                sums[row / cell[1] * size[0]..].iter_mut().zip((0..xs.len()).step_by(cell[0]))
            {
                for (x, point) in xs[first..].iter().take(cell[0]).zip(row * xs.len() + first..) {
                    let value = points.values[point];
                    let weight = weight(point);
                    if value.is_finite() {
                        let terms = [1.0, y - ys[0], x - xs[0], value];
                        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
                    }
                }
            }
        }
        let full = (cell[0] * cell[1]) as f64;
        let mean = |sums: &[f64; 4], k: usize| sums[k] / sums[0].max(f64::MIN_POSITIVE);
        Self {
            size,
            places: sums
                .iter()
                .map(|sums| [ys[0] + mean(sums, 1), xs[0] + mean(sums, 2)])
                .collect(),
            values: sums.iter().map(|sums| mean(sums, 3)).collect(),
            priors: sums.iter().map(|sums| sums[0] / full).collect(),
            noise: noise / full.sqrt(),
        }
    }
}

/// Weights that leave out what is too small for a cell to show, such as a star or a spike.
pub(super) fn point_weights(points: &Ordered, level: &[f64], noise: f64) -> Vec<f64> {
    let residual =
        |(value, level): (&f64, &f64)| if value.is_finite() { value - level } else { 0.0 };
    let mut weights: Vec<f64> = points.values.iter().zip(level).map(residual).collect();
    let nearby = running_mean(&weights, points.size(), NEARBY);
    let least = noise / ((2 * NEARBY + 1) as f64).powf(if points.is_series() { 0.5 } else { 1.0 });
    let own_width = OWN_WIDTH * dip(&weights, |_| 1.0).max(noise);
    let nearby_width = NEARBY_WIDTH * dip(&nearby, |_| 1.0).max(least);
    weights.par_iter_mut().zip(&nearby).for_each(|(own, nearby)| {
        let cost = (*own / own_width).powi(2) + (nearby / nearby_width).powi(2);
        *own = (-0.5 * cost).exp().max(FAINTEST);
    });
    weights
}

/// The root mean square of the residuals under 0, which peaks do not reach.
pub(super) fn dip(residuals: &[f64], weight: impl Fn(usize) -> f64) -> f64 {
    let (total, squares) =
        residuals.iter().enumerate().fold((0.0, 0.0), |(total, squares), (k, &residual)| {
            let weight = weight(k) * f64::from(residual < 0.0);
            (total + weight, squares + weight * residual * residual)
        });
    (squares / f64::max(total, f64::MIN_POSITIVE)).sqrt()
}

/// The mean within `radius` along each axis. The ends are repeated.
pub(super) fn running_mean(
    numbers: &[f64],
    [width, height]: [usize; 2],
    radius: usize,
) -> Vec<f64> {
    let share = 1.0 / (2 * radius + 1) as f64;
    let mut means = vec![0.0; numbers.len()];
    let mut line = vec![0.0; width + 2 * radius];
    for (row, means) in means.chunks_mut(width).enumerate() {
        line.fill(0.0);
        for near in row..=row + 2 * radius {
            let near = &numbers[near.saturating_sub(radius).min(height - 1) * width..][..width];
            line[radius..].iter_mut().zip(near).for_each(|(sum, number)| *sum += share * number);
        }
        let [first, last] = [line[radius], line[radius + width - 1]];
        line[..radius].fill(first);
        line[radius + width..].fill(last);
        for shift in 0..=2 * radius {
            means.iter_mut().zip(&line[shift..]).for_each(|(mean, number)| *mean += share * number);
        }
    }
    means
}
