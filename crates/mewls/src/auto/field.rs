//! A bandwidth that varies: the Fellner–Schall update λ ← σ²·freedom / energy, in a window.

use std::sync::Arc;

use super::model::Model;
use super::prediction::Prediction;
use super::tuning::CONDITION;
use crate::linear::adaptive_means;
use crate::sites::Points;
use crate::spline::Basis;

/// The factors that the `prediction` of `model` asks for, in windows of this many degrees of freedom.
/// Without a `variance` σ², they keep the overall level.
pub(super) fn updated(
    points: &Points,
    model: &Model,
    prediction: &Prediction,
    window: f64,
    variance: Option<f64>,
) -> Option<Arc<(Basis, Vec<f64>)>> {
    let basis = model.basis();
    // For each cell, its degrees of freedom and its energy at a factor of 1.
    let unit = |(energy, factor): (&f64, f64)| [0.0, energy / (factor * factor)];
    let mut cells: Vec<[f64; 2]> =
        prediction.energies.iter().zip(model.factors(basis)).map(unit).collect();
    for (cell, own) in basis.cells_at(&points.places).zip(&prediction.left_out) {
        cells[cell][0] += own.leverage;
    }
    let variance =
        variance.unwrap_or(prediction.energies.iter().sum::<f64>() / prediction.freedom());
    // Multigrid would not bear a curve's contrast, and no surface has gained from it.
    let most = CONDITION.powf(1.0 / (2 * points.dimensions - 1) as f64);
    let factor = |[freedom, energy]: [f64; 2]| {
        let factor = variance * freedom / energy;
        if factor.is_nan() { 1.0 } else { factor.clamp(1.0 / most, most).sqrt() }
    };
    let means = adaptive_means(cells, basis.pair.each_ref().map(|axis| axis.spans()), window);
    Some(Arc::new((basis.clone(), means.into_iter().map(factor).collect())))
}
