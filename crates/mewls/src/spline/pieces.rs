//! B-splines as polynomials of a span's own coordinate τ ∈ [−1, 1].
//!
//! Centring keeps powers of τ well conditioned, and makes map coordinates as accurate as unit ones.

use crate::limits::MAX_DEGREE;

/// The most B-splines that are non-zero on one span.
pub(crate) const ORDER: usize = MAX_DEGREE + 1;

/// Coefficients of τ⁰, τ¹, …
pub(crate) type Polynomial = [f64; ORDER];

/// The `degree + 1` B-splines on the middle span of `2·degree + 2` knots, by the Cox–de Boor
/// recursion on polynomials. An empty span has none.
pub(super) fn span_polynomials(knots: &[f64], degree: usize) -> [Polynomial; ORDER] {
    // As a constant, the usual degree unrolls the loops.
    if degree == 3 { recursion(&knots[..8], 3) } else { recursion(knots, degree) }
}

#[inline(always)]
fn recursion(knots: &[f64], degree: usize) -> [Polynomial; ORDER] {
    let mut splines = [[0.0; ORDER]; ORDER];
    let (start, width) = (knots[degree], knots[degree + 1] - knots[degree]);
    if width == 0.0 {
        return splines;
    }
    let local = |k: usize| 2.0 * (knots[k] - start) / width - 1.0;
    splines[0][0] = 1.0;
    for level in 1..=degree {
        let lower = std::mem::replace(&mut splines, [[0.0; ORDER]; ORDER]);
        for k in 0..level {
            // Each lower B-spline splits into (right − τ) and (τ − left), over (right − left).
            let (left, right) = (local(degree + 1 + k - level), local(degree + 1 + k));
            let inverse = 1.0 / (right - left);
            for power in 0..level {
                let share = lower[k][power] * inverse;
                splines[k][power] += right * share;
                splines[k][power + 1] -= share;
                splines[k + 1][power] -= left * share;
                splines[k + 1][power + 1] += share;
            }
        }
    }
    splines
}

/// The derivative of the given order, where dτ/dx = `scale`.
pub(super) fn differentiate(mut polynomial: Polynomial, order: usize, scale: f64) -> Polynomial {
    for _ in 0..order.min(ORDER) {
        polynomial = std::array::from_fn(|power| {
            polynomial.get(power + 1).map_or(0.0, |c| c * (power + 1) as f64 * scale)
        });
    }
    polynomial
}

#[inline(always)]
pub(crate) fn horner(coefficients: &[f64], tau: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * tau + c)
}
