//! The spectral radius of a sweep, without an m×m matrix.
//!
//! The paper's G₃₃ acts on weights. It has the same non-zero eigenvalues as the sweep's
//! linearisation on control points, δc ↦ A⁻¹·Bᵀ·diag(δw)·r, where for the cost g = k·e
//! δw = −w·(μ·δg + g·δμ − their mean), and δμ keeps Σ w·e as it is.

use crate::Data;
use crate::data::Marks;
use crate::data::Weighting;
use crate::smooth::Smoother;
use crate::spline::Basis;
use crate::vector::{add_scaled, dot};

/// Arnoldi steps. The largest eigenvalue is found long before the others.
const STEPS: usize = 48;

pub(crate) fn spectral_radius(
    data: &Data,
    marks: &Marks,
    smoother: &Smoother,
    weighting: &Weighting,
    mean_prior: f64,
) -> f64 {
    if weighting.mu == 0.0 {
        return 0.0;
    }
    let size = weighting.planes.len();
    let normalised =
        |vector: Vec<f64>, norm: f64| vector.into_iter().map(|x| x / norm).collect::<Vec<_>>();
    let start: Vec<f64> = (0..size).map(|k| ((k * k + 1) as f64).sin()).collect();
    let norm = dot(&start, &start).sqrt();
    let mut directions = vec![normalised(start, norm)];
    let steps = STEPS.min(size);
    let mut projection = vec![vec![0.0; steps]; steps];
    for column in 0..steps {
        let mut image = smoother.solve(&response(
            data,
            marks,
            &smoother.basis,
            weighting,
            mean_prior,
            &directions[column],
        ));
        // Twice, so that the directions stay orthogonal.
        for (row, direction) in directions.iter().enumerate().cycle().take(2 * (column + 1)) {
            let share = dot(&image, direction);
            projection[row][column] += share;
            add_scaled(&mut image, -share, direction);
        }
        let norm = dot(&image, &image).sqrt();
        if column + 1 == steps || norm < 1e-12 {
            break;
        }
        projection[column + 1][column] = norm;
        directions.push(normalised(image, norm));
    }
    radius_by_squaring(projection)
}

/// Bᵀ·diag(δw)·r for a change of the control points.
fn response(
    data: &Data,
    marks: &Marks,
    basis: &Basis,
    weighting: &Weighting,
    mean_prior: f64,
    change: &[f64],
) -> Vec<f64> {
    let values = data.values.len();
    let mu = weighting.mu;
    let residuals = |index: usize| &marks.residuals[index * values..][..values];
    // For each point with weight: its index, w, e, δe and k.
    let terms: Vec<_> = (marks.weights.iter().enumerate().filter(|(_, w)| **w > 0.0))
        .map(|(index, &weight)| {
            let (r, point, mut slope) = (residuals(index), data.point(index), 0.0);
            let balanced: Vec<f64> = (0..values).map(|v| weighting.balance_of(v) * r[v]).collect();
            basis.for_each_at(point, [0, 0], |control, spline| {
                let along = (0..values).map(|v| balanced[v] * change[v * basis.size() + control]);
                slope -= 2.0 * spline * along.sum::<f64>();
            });
            let [_, strictness] = weighting.prior_factors(data.prior(index) / mean_prior);
            let factor = strictness * weighting.factor(basis.cell_at(point), r.iter().sum());
            (index, [weight, dot(&balanced, r), slope, factor])
        })
        .collect();
    let mean = |f: &dyn Fn(f64, f64, f64) -> f64| -> f64 {
        terms.iter().map(|&(_, [w, e, de, k])| w * f(e, de, k)).sum()
    };
    let mse = mean(&|e, _, _| e);
    let mu_change =
        mean(&|e, de, k| de - mu * k * de * (e - mse)) / mean(&|e, _, k| k * e * (e - mse));
    let exponent = |e: f64, de: f64, k: f64| k * (mu * de + e * mu_change);
    let level = mean(&exponent);
    let mut response = vec![0.0; change.len()];
    for &(index, [w, e, de, k]) in &terms {
        let weight_change = w * (level - exponent(e, de, k));
        basis.for_each_at(data.point(index), [0, 0], |control, spline| {
            for (value, r) in residuals(index).iter().enumerate() {
                response[value * basis.size() + control] += spline * weight_change * r;
            }
        });
    }
    response
}

/// Gelfand's formula, ρ = lim ‖Hⁿ‖^(1/n), which needs no complex eigenvalues.
fn radius_by_squaring(mut matrix: Vec<Vec<f64>>) -> f64 {
    let mut log_radius = 0.0;
    for doubling in 0..40 {
        let norm = matrix.iter().map(|row| dot(row, row)).sum::<f64>().sqrt();
        if !norm.is_normal() {
            return 0.0;
        }
        log_radius += norm.ln() / 2.0_f64.powi(doubling);
        let square = |row: &Vec<f64>| {
            let mut out = vec![0.0; row.len()];
            row.iter()
                .zip(&matrix)
                .for_each(|(x, other)| add_scaled(&mut out, x / norm / norm, other));
            out
        };
        matrix = matrix.iter().map(square).collect();
    }
    log_radius.exp()
}
