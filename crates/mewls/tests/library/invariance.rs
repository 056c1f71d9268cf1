//! What must not change a fit: repeated rows, the unit of counts, and the shape of the domain.

use fastrand::Rng;
use mewls::Options;

use crate::{Cloud, assert_close, curve, normal, steps};

#[test]
fn rows_that_are_given_twice_are_no_evidence_of_small_noise() {
    let mut squares = [0.0; 2];
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let step = [1e-9, 0.01][seed as usize % 2];
        let share = 0.1 + 0.7 * rng.f64();
        let mut x: Vec<f64> = (0..500).map(|_| rng.f64()).collect();
        let truth: Vec<f64> = x.iter().map(|x| (7.0 * x).sin()).collect();
        let reading = |y: &f64| ((y + 0.1 * normal(rng)) / step).round() * step;
        let mut y: Vec<f64> = truth.iter().map(reading).collect();
        let once = curve(&x, &y, Options::default());
        for point in (0..500).filter(|_| rng.f64() < share) {
            x.push(x[point]);
            y.push(y[point]);
        }
        let twice = curve(&x, &y, Options::default());
        assert_close(&[twice.report.noise], &[once.report.noise], 1e-3);
        for (sum, fit) in squares.iter_mut().zip([once, twice]) {
            *sum += truth.iter().zip(fit.fitted).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        }
    }
    assert!((squares[1] / squares[0]).sqrt() < 1.15, "{squares:?}");
}

#[test]
fn counts_of_two_levels_keep_their_mean_in_any_unit() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let chance = 0.05 + 0.4 * rng.f64();
        let unit = [2.0, 1e-7, 0.37, 255.0][seed as usize % 4];
        let y: Vec<f64> = (0..800).map(|_| unit * f64::from(rng.f64() < chance)).collect();
        let fit = curve(&steps(800), &y, Options::default());
        assert_eq!(fit.report.outliers, 0, "seed {seed}");
        assert_close(&[fit.fitted.iter().sum::<f64>() / y.iter().sum::<f64>()], &[1.0], 0.03);
    }
}

#[test]
fn a_patch_on_a_long_strip_is_found_as_on_a_square() {
    for (seed, length) in (0..6).zip([1.0_f64, 30.0, 1.0 / 30.0].into_iter().cycle()) {
        // The area is 30 in all, and the coordinates are scaled to the unit square.
        let sides = [(30.0 * length).sqrt(), (30.0 / length).sqrt()];
        let in_patch = |x: f64, y: f64| ((x - 0.4) * sides[0]).hypot((y - 0.5) * sides[1]) < 0.3;
        let ground = |x: f64, y: f64| 0.3 * (1.5 * x * sides[0]).sin() * (1.5 * y * sides[1]).cos();
        let cloud = Cloud::new(seed, 4000, |rng, x, y| {
            ground(x, y) + 0.01 * normal(rng) + f64::from(in_patch(x, y))
        });
        let fit = cloud.fit(&Options::default());
        let members = (0..4000).filter(|&k| in_patch(cloud.x[k], cloud.y[k]));
        let [patch] = &fit.report.clusters[..] else { panic!("{seed}: {:?}", fit.report.clusters) };
        assert_eq!((patch.points, patch.kept), (members.count(), false), "seed {seed}");
        let truth = Vec::from_iter((0..4000).map(|k| ground(cloud.x[k], cloud.y[k])));
        assert_close(&fit.fitted, &truth, 0.05);
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let cloud = Cloud::dirty(1, 9000, 0.1);
    let rng = &mut Rng::with_seed(2);
    let walk = std::iter::successors(Some(0.0), |y| Some(y + normal(rng))).take(5000);
    let walk: Vec<f64> = walk.collect();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let fits =
            || [cloud.fit(&Options::default()), curve(&steps(5000), &walk, Options::default())];
        pool.install(fits).map(|fit| fit.fitted)
    });
    assert!(one == three);
}
