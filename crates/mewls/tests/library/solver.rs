//! What the maximum-entropy solution must satisfy, whatever the data.

use std::ops::ControlFlow;

use fastrand::Rng;
use mewls::{Data, Error, Options, Smoothing, Target, Termination, Warning};

use crate::{Cloud, assert_close, hills, normal, paper, steps};

fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().sum()
}

/// The weights of largest entropy whose mean of `errors` is `target`, by bisection.
fn entropy_weights(errors: &[f64], target: f64) -> Vec<f64> {
    let weights = |mu: f64| {
        let total = sum(errors.iter().map(|e| (-mu * e).exp()));
        errors.iter().map(|e| (-mu * e).exp() / total).collect::<Vec<_>>()
    };
    let [mut low, mut high] = [0.0, 1e5];
    for _ in 0..80 {
        let mu = (low + high) / 2.0;
        let mse = sum(weights(mu).iter().zip(errors).map(|(w, e)| w * e));
        *(if mse > target { &mut low } else { &mut high }) = mu;
    }
    weights(low)
}

#[test]
fn the_weights_have_the_largest_entropy_that_meets_the_constraint() {
    for seed in 0..12 {
        let (cloud, ratio) = (Cloud::dirty(seed, 800, 0.15), [1.5, 10.0, 100.0][seed as usize % 3]);
        let smoothing = Smoothing::Fixed(if seed < 6 { 0.0 } else { 1e-7 });
        let fit = cloud.fit(&paper(6, ratio).smoothing(smoothing));
        let (report, target) = (&fit.report, fit.report.mse_uniform / ratio);
        assert_eq!(report.termination, Termination::Converged);
        let errors: Vec<f64> = fit.residuals.iter().map(|r| r * r).collect();
        assert_close(&fit.weights, &entropy_weights(&errors, target), 1e-9);
        assert_close(&[report.mse / target], &[1.0], 1e-7);
        let entropy = sum(fit.weights.iter().filter(|&&w| w > 0.0).map(|w| -w * w.ln()));
        assert_close(&[report.entropy], &[entropy], 1e-9);

        let weighted = cloud.data().with_weights(&fit.weights).unwrap();
        let again = mewls::fit(&weighted, &paper(6, 1.0).smoothing(smoothing)).unwrap();
        assert_close(&again.fitted, &fit.fitted, 1e-7);
    }
}

#[test]
fn the_entropy_does_not_fall_from_sweep_to_sweep() {
    for (seed, plain) in (0..8).zip([true, false].repeat(4)) {
        let (cloud, options) = (Cloud::dirty(seed, 400, 0.15), paper(5, 1.3).plain(plain));
        let report = cloud.fit(&options).report;
        let entropy_after = |sweeps| {
            let fit = cloud.fit(&options.clone().max_iterations(sweeps));
            let errors: Vec<f64> = fit.residuals.iter().map(|r| r * r).collect();
            sum(entropy_weights(&errors, report.mse).iter().map(|w| -w * w.ln()))
        };
        let entropies: Vec<f64> = (3..=report.iterations).map(entropy_after).collect();
        assert!(entropies[entropies.len() - 1] > entropies[0]);
        // An accelerated sweep has μ only to second order.
        let slack = if plain { 1e-10 } else { 1e-6 };
        assert!(entropies.is_sorted_by(|a, b| *a <= b + slack), "seed {seed}: {entropies:?}");
    }
}

#[test]
fn acceleration_finds_the_plain_solution_in_fewer_sweeps() {
    for seed in 0..6 {
        let cloud = Cloud::dirty(seed, 1000, 0.13);
        let [fast, plain] = [false, true].map(|plain| cloud.fit(&paper(7, 200.0).plain(plain)));
        assert_close(&fast.fitted, &plain.fitted, 1e-7);
        assert!(2 * fast.report.iterations < plain.report.iterations);
    }
}

#[test]
fn a_grid_gives_the_fit_of_its_points() {
    for seed in 0..10 {
        let rng = &mut Rng::with_seed(seed);
        let (mut xs, ys) = (steps(rng.usize(20..50)), steps(rng.usize(20..50)));
        rng.shuffle(&mut xs);
        let x: Vec<f64> = xs.iter().flat_map(|&x| vec![x; ys.len()]).collect();
        let y = ys.repeat(xs.len());
        let mut height = |(&x, &y)| match rng.usize(..20) {
            0 => f64::NAN,
            1 => rng.f64(),
            _ => hills(x, y) + 0.01 * normal(rng),
        };
        let z: Vec<f64> = x.iter().zip(&y).map(&mut height).collect();
        let options = paper(7, 20.0).degree([2, 3 + seed as usize % 2]);
        let grid = mewls::fit(&Data::grid([&xs, &ys], [&z]).unwrap(), &options).unwrap();
        let points = Cloud { x, y, z }.fit(&options);
        assert_close(&grid.fitted, &points.fitted, 1e-8);
        assert_close(&grid.weights, &points.weights, 1e-9);
    }
}

#[test]
fn the_spectral_radius_is_that_of_finite_differences() {
    for (seed, ratio) in [(0, 1.2), (1, 3.0), (2, 40.0)] {
        let cloud = Cloud::dirty(seed, 300, 0.15);
        let fit = cloud.fit(&paper(5, ratio).diagnostics(true).tolerance(1e-12));
        // One sweep of Algorithm 1, from fitted values to fitted values.
        let sweep = |fitted: &[f64]| {
            let errors: Vec<_> =
                fitted.iter().zip(&cloud.z).map(|(f, z)| (z - f).powi(2)).collect();
            let weights = entropy_weights(&errors, fit.report.mse);
            let data = cloud.data().with_weights(&weights).unwrap();
            mewls::fit(&data, &paper(5, 1.0).tolerance(1e-13)).unwrap().fitted
        };
        let (mut direction, mut growth) = (cloud.x.clone(), 0.0);
        for _ in 0..300 {
            let [up, down] = [1e-6, -1e-6].map(|h| {
                sweep(
                    &fit.fitted.iter().zip(&direction).map(|(f, d)| f + h * d).collect::<Vec<_>>(),
                )
            });
            let image: Vec<f64> = up.iter().zip(&down).map(|(u, d)| (u - d) / 2e-6).collect();
            growth = sum(image.iter().map(|x| x * x)).sqrt();
            direction = image.iter().map(|x| x / growth).collect();
        }
        let diagnostics = fit.report.diagnostics.unwrap();
        assert_close(&[diagnostics.spectral_radius / growth], &[1.0], 1e-3);

        let errors = cloud.fit(&paper(5, 1.0)).residuals.into_iter().map(|r| r * r);
        let s_star = sum(errors.map(|e| e * (fit.report.mse_uniform - e)));
        assert_close(&[diagnostics.s_star / s_star], &[1.0], 1e-9);
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let cloud = Cloud::dirty(1, 100_000, 0.13);
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| cloud.fit(&paper(30, 100.0)))
    };
    let one = with(1);
    assert!(one == with(2) && one == with(5));
}

#[test]
fn the_callback_sees_progress_and_can_cancel() {
    let (cloud, mut fractions) = (Cloud::dirty(2, 500, 0.1), Vec::new());
    let result = mewls::fit_with_progress(&cloud.data(), &paper(6, 500.0), |progress| {
        fractions.push(progress.fraction);
        if fractions.len() < 20 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert_eq!((result, fractions.len()), (Err(Error::Cancelled), 20));
    assert!(fractions.is_sorted() && fractions[19] > 0.0);
}

#[test]
fn a_fit_that_stops_early_says_why() {
    let cloud = Cloud::dirty(3, 300, 0.1);
    let report = cloud.fit(&paper(6, 500.0).max_iterations(5)).report;
    assert_eq!(report.warnings, [Warning::NotConverged(Termination::IterationLimit)]);
    assert!(!report.converged() && report.iterations <= 5);

    // Between two lines of equal weight every residual is ½, so no weights give a smaller error.
    let options: Options = paper(2, 1.0).degree([1]).target(Target::Mse(0.01));
    let report =
        crate::curve(&[0.0, 1.0, 0.0, 1.0], &[-0.5, -0.5, 0.5, 0.5], options.clone()).report;
    assert!(!report.converged() && matches!(report.warnings[..], [Warning::NotConverged(_)]));
    assert_close(&[report.mse], &[0.25], 1e-6);

    // With twice the points on the lower line, the fit goes to that one.
    let z: Vec<f64> = (0..60).map(|k| f64::from(k / 40)).collect();
    let fit = crate::curve(&steps(20).repeat(3), &z, options);
    assert!(fit.report.converged());
    assert_close(&[fit.report.mse], &[0.01], 1e-8);
    assert_close(&fit.fitted, &[0.0; 60], 0.02);
}

#[test]
fn early_stages_on_a_sample_change_no_answer() {
    let cloud = Cloud::dirty(20, 300_000, 0.13);
    let (quick, whole) = (cloud.fit(&paper(12, 500.0)), cloud.fit(&paper(12, 500.0).plain(true)));
    assert_close(&quick.fitted, &whole.fitted, 1e-8);

    let (automatic, mut reversed) = (cloud.fit(&Options::default()), cloud.clone());
    assert_close(
        &automatic.fitted,
        &cloud.x.iter().zip(&cloud.y).map(|(&x, &y)| crate::hills(x, y)).collect::<Vec<_>>(),
        5e-3,
    );
    [&mut reversed.x, &mut reversed.y, &mut reversed.z]
        .into_iter()
        .for_each(|column| column.reverse());
    assert_close(
        &Vec::from_iter(reversed.fit(&Options::default()).fitted.into_iter().rev()),
        &automatic.fitted,
        1e-8,
    );
}
