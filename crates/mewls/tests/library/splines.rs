//! Properties of B-splines that hold for any knots and degree.

use fastrand::Rng;
use mewls::{Axis, Evaluation, Outside, Resolution, Spline};

use crate::{Cloud, assert_close, paper, steps};

fn random_axis(rng: &mut Rng, periodic: bool) -> Axis {
    let degree = rng.usize(1..=5);
    if periodic {
        return Axis::periodic([0.0, 1.0], degree + rng.usize(2..7), degree).unwrap();
    }
    let inner = rng.usize(0..5);
    let mut knots: Vec<f64> =
        (0..inner).map(|k| (k as f64 + 0.5 + rng.f64() * 0.9) / (inner + 1) as f64).collect();
    knots.extend([0.0, 1.0].repeat(degree + 1));
    knots.sort_by(f64::total_cmp);
    Axis::from_knots(knots, degree, false).unwrap()
}

fn random_spline(rng: &mut Rng, mut coefficient: impl FnMut(&mut Rng) -> f64) -> Spline {
    let axes = [rng.bool(), rng.bool()].map(|periodic| random_axis(rng, periodic));
    let count = axes[0].control() * axes[1].control();
    Spline::new(axes.into(), 1, &(0..count).map(|_| coefficient(rng)).collect::<Vec<_>>()).unwrap()
}

#[test]
fn the_splines_are_a_partition_of_unity() {
    for seed in 0..100 {
        let spline = random_spline(&mut Rng::with_seed(seed), |_| 1.0);
        let values = spline.grid([&steps(23), &steps(17)], &Evaluation::default()).unwrap();
        assert_close(&values, &[1.0; 23 * 17], 1e-13);
    }
}

#[test]
fn a_grid_evaluates_as_its_points_do() {
    for seed in 0..50 {
        let rng = &mut Rng::with_seed(seed);
        let spline = random_spline(rng, Rng::f64);
        let orders = [rng.usize(..3), rng.usize(..3)];
        let evaluation = Evaluation::default().derivative(orders).outside(Outside::Extend);
        let (rows, columns) = ([-0.1, 0.3, 0.77, 1.0], [0.0, 0.41, 1.2]);
        let x: Vec<f64> = rows.iter().flat_map(|&x| [x; 3]).collect();
        let points = spline.evaluate([&x, &columns.repeat(4)], &evaluation).unwrap();
        assert_close(&spline.grid([&rows[..], &columns], &evaluation).unwrap(), &points, 1e-7);
    }
}

#[test]
fn polynomials_and_their_derivatives_are_reproduced() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let axes = [(); 2].map(|()| random_axis(rng, false));
        let [p, q] = axes.each_ref().map(|axis| axis.degree() as i32);
        let cloud = Cloud::new(seed, 1500, |_, x, y| (x - 0.3).powi(p) * (y + 0.2).powi(q) + x);
        let fit = cloud.fit(&paper(4, 1.0).resolution(Resolution::Axes(axes.into())));
        assert_close(&fit.fitted, &cloud.z, 1e-10);

        let mixed = Evaluation::default().derivative([1, 1]);
        let found = fit.spline.evaluate([&[0.55], &[0.45]], &mixed).unwrap();
        let expected = f64::from(p * q) * 0.25_f64.powi(p - 1) * 0.65_f64.powi(q - 1);
        assert_close(&found, &[expected], 1e-8);
    }
}
