//! The effects for one fit's smoother: (XᵀW(I − H)X + Λ)·β = XᵀW(I − H)z, and the choice of Λ by the score.

use std::ops::Range;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::term::Term;
use super::{Effect, Hat};
use crate::auto::of_errors;
use crate::stats::{hashed, median_of, scattered_indices};
use crate::vector::{add_scaled, dot};
use crate::{Data, Fit, Result};

/// What a line must gain, which one of pure noise does once in twenty times, and what the best of several
/// curves must.
const PRICES: [f64; 2] = [1.0, 5.0];
/// The penalties of a curve that are tried, over the pull of the points on its first bend.
const PENALTIES: [f64; 5] = [1.0, 0.1, 0.01, 1e-3, 1e-4];
/// Each column is held by this share of its own square, so that one which the spline can follow is 0. If
/// the smoother's rounding outweighs that, the next is tried.
const RIDGES: [f64; 5] = [1e-10, 1e-8, 1e-6, 1e-3, 1.0];
/// The first fit may reject all points with some rare covariate. So they keep this share of a weight, up to
/// so many times the noise, and their pull falls beyond.
const FLOOR: [f64; 2] = [0.05, 10.0];
/// Effects are compared on about this many points.
const SCORED: usize = 20_000;

pub(super) struct Regression {
    /// The columns of each term.
    ranges: Vec<Range<usize>>,
    bends: Vec<f64>,
    /// XᵀW(I − H)X and XᵀW(I − H)z.
    matrix: Mat<f64>,
    right: Vec<f64>,
    /// For the points that are scored: the weight, and (I − H) times the columns and then z.
    weights: Vec<f64>,
    rows: Vec<Vec<f64>>,
    /// The mean of 1 − h, and the points that the weights amount to.
    slack: f64,
    points: f64,
}

/// How one covariate enters.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Absent,
    Line,
    /// With this penalty.
    Curve(f64),
}

pub(super) struct Solution {
    forms: Vec<Form>,
    /// Of each term, for as many of its columns as it uses.
    pub(super) coefficients: Vec<Vec<f64>>,
    /// The variance of each term's first.
    variances: Vec<f64>,
    /// That of the noise.
    variance: f64,
    score: f64,
}

impl Regression {
    /// With the weights and the `hat` of a `fit`, which `is_first` if it had no effects yet.
    pub(super) fn new(
        data: &Data,
        terms: &[Term],
        fit: &Fit,
        hat: Hat,
        is_first: bool,
    ) -> Result<Self> {
        let floor = |point: usize| {
            let nearness = (FLOOR[1] * fit.report.noise / fit.residuals[point]).powi(2).min(1.0);
            f64::from(is_first && fit.outliers[point]) * FLOOR[0] * nearness
                / fit.report.points as f64
        };
        let weight = |point: usize| fit.weights[point].max(floor(point));
        let used = Vec::from_iter(
            (0..data.len()).filter(|&k| fit.residuals[k].is_finite() && weight(k) > 0.0),
        );
        let weights = Vec::from_iter(used.iter().map(|&point| weight(point)));
        let places = Vec::from_iter(used.iter().map(|&point| data.place(point)));
        let mut columns = Vec::new();
        let mut ranges = Vec::new();
        for (term, given) in terms.iter().zip(&data.covariates) {
            ranges.push(columns.len()..columns.len() + term.bends.len());
            columns
                .extend(term.columns(&Vec::from_iter(used.iter().map(|&point| given.get(point)))));
        }
        let count = columns.len();
        let level = median_of(used.iter().map(|&point| data.values[0].get(point)));
        let trend = |(&point, place): (&usize, &[f64; 3])| {
            let cycles = fit.report.cycles.iter().map(|cycle| cycle.spline.with_slope(place[1])[0]);
            data.values[0].get(point) - level - cycles.sum::<f64>()
        };
        columns.push(used.iter().zip(&places).map(trend).collect());
        // Random signs z give the mean leverage, as zᵀHz. Their values decide them, so no order of the rows does.
        let sign = |&point: &usize| {
            (hashed(
                data.values[0].get(point).to_bits()
                    ^ data.covariates[0].get(point).to_bits().rotate_left(32),
            ) - 0.5)
                .signum()
        };
        columns.push(used.iter().map(sign).collect());
        let left = hat.residuals(&places, &weights, &columns)?;

        let weighted = Vec::from_iter(
            columns.iter().map(|own| Vec::from_iter(own.iter().zip(&weights).map(|(x, w)| x * w))),
        );
        let products = Mat::from_fn(count, count, |i, j| {
            0.5 * (dot(&weighted[i], &left[j]) + dot(&weighted[j], &left[i]))
        });
        let held = |ridge: f64| {
            let mut matrix = products.clone();
            (0..count).for_each(|k| {
                matrix[(k, k)] += ridge * dot(&weighted[k], &columns[k]) + f64::MIN_POSITIVE
            });
            matrix
        };
        let matrix = RIDGES.into_iter().map(held).find(|own| own.llt(Side::Lower).is_ok());
        let scored = Vec::from_iter(scattered_indices(used.len(), SCORED));
        Ok(Self {
            ranges,
            bends: terms.iter().flat_map(|term| term.bends.clone()).collect(),
            matrix: matrix.unwrap_or(products),
            right: (0..count).map(|k| dot(&weighted[k], &left[count])).collect(),
            weights: scored.iter().map(|&k| weights[k]).collect(),
            rows: scored
                .iter()
                .map(|&k| left[..=count].iter().map(|own| own[k]).collect())
                .collect(),
            slack: dot(&weighted[count + 1], &left[count + 1]).clamp(1e-6, 1.0),
            points: weights.iter().sum::<f64>().powi(2) / dot(&weights, &weights),
        })
    }

    /// The best forms, by trying all of one term at a time. The search starts with lines, since a covariate may
    /// help only beside another.
    pub(super) fn chosen(&self) -> Solution {
        let mut best = self.solved(vec![Form::Line; self.ranges.len()]);
        for term in (0..2).flat_map(|_| 0..self.ranges.len()) {
            let curves =
                PENALTIES.into_iter().filter(|_| self.ranges[term].len() > 1).map(Form::Curve);
            for form in [Form::Absent, Form::Line].into_iter().chain(curves) {
                let other = self.with(&best.forms, term, form);
                if other.score < best.score || best.score.is_nan() {
                    best = other;
                }
            }
        }
        best
    }

    fn with(&self, forms: &[Form], term: usize, form: Form) -> Solution {
        let mut forms = forms.to_vec();
        forms[term] = form;
        self.solved(forms)
    }

    fn solved(&self, forms: Vec<Form>) -> Solution {
        // Each column in use, with its penalty.
        let mut used = Vec::new();
        let mut places = Vec::new();
        let mut price = 0.0;
        for (form, range) in forms.iter().zip(&self.ranges) {
            let start = used.len();
            match *form {
                Form::Absent => {}
                Form::Line => used.push((range.start, 0.0)),
                Form::Curve(penalty) => {
                    let pull = self.matrix[(range.start + 1, range.start + 1)];
                    used.extend(range.clone().map(|k| (k, penalty * pull * self.bends[k])));
                }
            }
            price += [0.0, PRICES[0], PRICES[1]][(used.len() - start).min(2)];
            places.push(start..used.len());
        }
        let count = used.len();
        let matrix = Mat::from_fn(count, count, |i, j| {
            self.matrix[(used[i].0, used[j].0)] + f64::from(i == j) * used[i].1
        });
        let inverse = matrix
            .llt(Side::Lower)
            .map_or_else(|_| Mat::full(count, count, f64::NAN), |own| own.inverse());
        let times = |row: &[f64]| {
            let mut image = vec![0.0; count];
            (0..count)
                .for_each(|k| add_scaled(&mut image, row[used[k].0], inverse.col_as_slice(k)));
            image
        };
        let along = |row: &[f64], numbers: &[f64]| {
            used.iter().zip(numbers).map(|(own, x)| row[own.0] * x).sum::<f64>()
        };
        let coefficients = times(&self.right);
        let residual = |row: &[f64]| row[row.len() - 1] - along(row, &coefficients);
        let left_out = self.rows.iter().zip(&self.weights).map(|(row, weight)| {
            residual(row) / (1.0 - weight * along(row, &times(row)) / self.slack).max(0.05)
        });
        let score =
            of_errors(left_out, &self.weights, self.points.min(self.rows.len() as f64)) + price;
        let squares: f64 = self
            .rows
            .iter()
            .zip(&self.weights)
            .map(|(row, weight)| weight * residual(row).powi(2))
            .sum();
        let variance = squares
            / self.weights.iter().sum::<f64>()
            / self.slack
            / (1.0 - count as f64 / self.points).max(0.05);
        let of_first = |own: &Range<usize>| {
            own.clone().next().map_or(0.0, |k| variance * inverse[(k, k)] / self.points)
        };
        Solution {
            forms,
            coefficients: places.iter().map(|own| coefficients[own.clone()].to_vec()).collect(),
            variances: places.iter().map(of_first).collect(),
            variance,
            score,
        }
    }

    /// How far a solution is from an `other`, or from no effects, in squared standard errors.
    pub(super) fn distance(&self, own: &Solution, other: Option<&Solution>) -> f64 {
        let mut change = vec![0.0; self.right.len()];
        for (solution, sign) in [own].into_iter().chain(other).zip([1.0, -1.0]) {
            for (coefficients, range) in solution.coefficients.iter().zip(&self.ranges) {
                add_scaled(&mut change[range.clone()], sign, coefficients);
            }
        }
        let square: f64 =
            (0..change.len()).map(|k| change[k] * dot(self.matrix.col_as_slice(k), &change)).sum();
        self.points * square / (own.variance + f64::MIN_POSITIVE)
    }

    /// What is told of the `terms` of a fit to which a solution was `applied`, or none.
    pub(super) fn effects(&self, applied: Option<&Solution>, terms: &[Term]) -> Vec<Effect> {
        let forms = applied.map_or(vec![Form::Absent; terms.len()], |own| own.forms.clone());
        let effect = |(k, term): (usize, &Term)| {
            let line = self.with(&forms, k, Form::Line);
            let shown = applied.filter(|_| forms[k] == Form::Line).unwrap_or(&line);
            Effect {
                slope: term.slope * shown.coefficients[k][0],
                standard_error: term.slope * line.variances[k].sqrt(),
                helps: forms[k] != Form::Absent,
                is_curved: matches!(forms[k], Form::Curve(_)),
            }
        };
        terms.iter().enumerate().map(effect).collect()
    }
}
