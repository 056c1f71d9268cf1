//! Random inputs for the unit tests.

use fastrand::Rng;

use crate::Axis;
use crate::spline::Basis;

pub(crate) fn random_numbers(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| rng.f64()).collect()
}

/// A curve or surface on the unit square, of any degree, with any kind of axis.
pub(crate) fn random_basis(rng: &mut Rng) -> Basis {
    let dimensions = if rng.usize(..4) == 0 { 1 } else { 2 };
    let axis = |_| {
        let degree = rng.usize(1..=5);
        let control = degree + rng.usize(2..14);
        match rng.usize(..3) {
            0 => Axis::clamped([0.0, 1.0], control, degree),
            1 => Axis::periodic([0.0, 1.0], control - usize::from(degree > 1), degree),
            _ => {
                let mut knots = random_numbers(rng, control - degree - 1);
                knots.extend((degree > 1).then_some(knots[0]));
                knots.extend([0.0, 1.0].repeat(degree + 1));
                knots.sort_by(f64::total_cmp);
                Axis::from_knots(knots, degree, false)
            }
        }
    };
    Basis::new((0..dimensions).map(axis).map(Result::unwrap).collect()).unwrap()
}
