//! The shape of one peak, fitted by Levenberg and Marquardt's method.
//!
//! With z the distance from the top in widths, it is (1 − η)·exp(−4·ln 2·z² / (1 + τ·z)) + η / (1 + 4·z²): a
//! Gaussian with a tail τ (Lan and Jorgenson 2001), and a share η of a Lorentzian.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::summits::Summit;

/// The position, height, width, η and τ, and then the level and slope of what the baseline has left.
const PARAMETERS: usize = 7;
type Parameters = [f64; PARAMETERS];

const STEPS: usize = 8;
const MOST_TAIL: f64 = 2.5;
/// A Lorentzian is under 10⁻⁴ of its height this many widths out.
const FAR: f64 = 50.0;

#[derive(Clone, Copy)]
pub(super) struct Profile(Parameters);

impl Profile {
    pub(super) fn start(summit: &Summit) -> Self {
        Self([summit.position, summit.height, summit.width, 0.0, 0.0, 0.0, 0.0])
    }

    pub(super) fn position(&self) -> f64 {
        self.0[0]
    }

    pub(super) fn height(&self) -> f64 {
        self.0[1]
    }

    /// At half of its height.
    pub(super) fn width(&self) -> f64 {
        let half_way = |side: f64| {
            let is_high = |z: f64| self.at(self.0[0] + side * z * self.0[2]) > 0.5 * self.0[1];
            (0..40).fold(0.0, |z, bit| {
                Some(z + 0.5_f64.powi(bit)).filter(|&z| is_high(z)).unwrap_or(z)
            })
        };
        (half_way(-1.0) + half_way(1.0)) * self.0[2]
    }

    /// Between two ends. A substitution z = tan θ gives the tails few steps.
    pub(super) fn area(&self, ends: [f64; 2]) -> f64 {
        const PIECES: u32 = 400;
        let [position, _, width, ..] = self.0;
        let [start, end] = ends.map(|x| ((x - position) / width).atan());
        let step = (end - start) / f64::from(PIECES);
        let slopes = (0..PIECES).map(|k| (start + (f64::from(k) + 0.5) * step).tan());
        slopes.map(|z| self.at(position + z * width) * (1.0 + z * z)).sum::<f64>() * step * width
    }

    /// What the baseline has left under it.
    pub(super) fn floor(&self, x: f64) -> f64 {
        let [position, _, width, _, _, level, slope] = self.0;
        level + slope * (x - position) / width
    }

    /// The rising `x` that lie within so many `widths`.
    pub(super) fn within(&self, widths: f64, x: &[f64]) -> Range<usize> {
        let [position, _, width, ..] = self.0;
        let [start, end] =
            [-widths, widths].map(|z| x.partition_point(|&x| x < position + z * width));
        start..end
    }

    pub(super) fn add_to(&self, factor: f64, x: &[f64], values: &mut [f64]) {
        self.within(FAR, x).for_each(|k| values[k] += factor * self.at(x[k]));
    }

    fn at(&self, x: f64) -> f64 {
        self.0[1] * self.gradient(x)[1]
    }

    /// That of the profile and its floor.
    fn gradient(&self, x: f64) -> Parameters {
        let [position, height, width, share, tail, ..] = self.0;
        let z = (x - position) / width;
        let stretch = (1.0 + tail * z).max(1e-6);
        let power = 4.0 * LN_2 * z / stretch;
        let gaussian = (-power * z).exp();
        let lorentzian = 1.0 / (1.0 + 4.0 * z * z);
        let fall = (1.0 - share) * gaussian * power * (1.0 + 1.0 / stretch)
            + share * 8.0 * z * lorentzian.powi(2);
        [
            height * fall / width,
            gaussian + share * (lorentzian - gaussian),
            height * fall * z / width,
            height * (lorentzian - gaussian),
            height * (1.0 - share) * gaussian * power * z * z / stretch,
            1.0,
            z,
        ]
    }

    /// A few steps closer to some `points`, each an x, a y and a weight, without leaving its `summit`.
    pub(super) fn refitted(mut self, summit: &Summit, points: &[[f64; 3]]) -> Self {
        let Summit { position, height, width, .. } = *summit;
        let lowest = [position - width, 0.0, 0.3 * width, 0.0, -MOST_TAIL, f64::MIN, f64::MIN];
        let highest =
            [position + width, 2.0 * height, 4.0 * width, 1.0, MOST_TAIL, f64::MAX, f64::MAX];
        let misfit = |own: &Self| {
            points
                .iter()
                .map(|&[x, y, weight]| weight * (y - own.at(x) - own.floor(x)).powi(2))
                .sum::<f64>()
        };
        let mut least = misfit(&self);
        let mut damping = 1e-3;
        for _ in 0..STEPS {
            let mut rows = [[0.0; PARAMETERS + 1]; PARAMETERS];
            for &[x, y, weight] in points {
                let gradient = self.gradient(x);
                let residual = y - self.0[1] * gradient[1] - self.floor(x);
                for (row, own) in rows.iter_mut().zip(gradient) {
                    let others = gradient.iter().chain([&residual]);
                    row.iter_mut()
                        .zip(others)
                        .for_each(|(sum, other)| *sum += weight * own * other);
                }
            }
            for (k, row) in rows.iter_mut().enumerate() {
                let end = if row[PARAMETERS] > 0.0 { highest[k] } else { lowest[k] };
                let is_held = self.0[k] == end || row[k] == 0.0;
                row[k] = if is_held { f64::INFINITY } else { row[k] * (1.0 + damping) };
            }
            let step = solved(rows);
            let trial =
                Self(std::array::from_fn(|k| (self.0[k] + step[k]).clamp(lowest[k], highest[k])));
            let own = misfit(&trial);
            damping *= if own < least { 0.2 } else { 10.0 };
            if own < least {
                (self, least) = (trial, own);
            }
        }
        self
    }
}

/// By Gauss and Jordan, for a positive definite matrix with its right side as a last column.
fn solved(mut rows: [[f64; PARAMETERS + 1]; PARAMETERS]) -> Parameters {
    for k in 0..PARAMETERS {
        let pivot = rows[k];
        for row in (0..PARAMETERS).filter(|&row| row != k) {
            let factor = rows[row][k] / pivot[k];
            (k + 1..=PARAMETERS).for_each(|column| rows[row][column] -= factor * pivot[column]);
        }
    }
    std::array::from_fn(|k| rows[k][PARAMETERS] / rows[k][k])
}
