//! The automatic choices, against surfaces and noise that are known.

use mewls::{
    Data, Evaluation, Fit, Options, PriorReading, Resolution, Side, Smoothing, Target, Warning,
};

use crate::{Cloud, assert_close, curve, hills, normal, steps};

/// The root mean square distance from the hills, in units of the noise of [`Cloud::dirty`].
fn error(fit: &Fit, cloud: &Cloud) -> f64 {
    let misses =
        (0..cloud.z.len()).map(|k| (fit.fitted[k] - hills(cloud.x[k], cloud.y[k])).powi(2));
    (misses.sum::<f64>() / cloud.z.len() as f64).sqrt() / 0.01
}

#[test]
fn the_surface_and_the_noise_are_found_at_any_contamination() {
    for (seed, share) in (0..8).zip([0.0, 0.13, 0.5, 0.7].into_iter().cycle()) {
        let cloud = Cloud::dirty(seed, (1200.0 / (1.0 - share)) as usize, share);
        let fit = cloud.fit(&Options::default());
        assert!(error(&fit, &cloud) < 0.6 && fit.report.converged(), "seed {seed}");
        assert_close(&[fit.report.noise], &[0.01], 0.0012);
        assert_close(
            &[fit.report.outliers as f64 / cloud.z.len() as f64],
            &[share],
            0.003 + 0.2 * share,
        );
    }
}

#[test]
fn the_weights_are_those_of_maximum_entropy() {
    let fit = Cloud::dirty(1, 1500, 0.2).fit(&Options::default());
    let gibbs: Vec<f64> = fit.residuals.iter().map(|r| (-fit.report.mu * r * r).exp()).collect();
    let total: f64 = gibbs.iter().sum();
    assert_close(&fit.weights, &gibbs.iter().map(|w| w / total).collect::<Vec<_>>(), 1e-12);
}

#[test]
fn any_choice_can_be_fixed_alone() {
    let cloud = Cloud::dirty(2, 1500, 0.1);
    let fit = |options: Options| {
        let fit = cloud.fit(&options);
        assert!(error(&fit, &cloud) < 1.0 && fit.report.converged(), "{options:?}");
        fit.report
    };
    assert_eq!(
        fit(Options::default().resolution(Resolution::Control(vec![12, 9]))).control,
        [12, 9]
    );
    assert_close(&[fit(Options::default().target(Target::Ratio(500.0))).ratio], &[500.0], 1e-3);
    assert_close(&[fit(Options::default().target(Target::Mse(2e-4))).mse], &[2e-4], 1e-9);
    for smoothing in [0.0, 1e-8] {
        assert_eq!(
            fit(Options::default().smoothing(Smoothing::Fixed(smoothing))).smoothing,
            smoothing
        );
    }
}

#[test]
fn a_shifted_patch_is_left_out() {
    let in_patch = |x: f64, y: f64| (x - 0.4).hypot(y - 0.6) < 0.12;
    let cloud = Cloud::new(3, 1500, |rng, x, y| {
        hills(x, y) + 0.01 * normal(rng) + f64::from(in_patch(x, y))
    });
    assert!(error(&cloud.fit(&Options::default()), &cloud) < 0.5);
}

#[test]
fn rough_ground_is_not_rejected_and_exact_shape_neither() {
    let rough = Cloud::new(4, 3000, |rng, x, y| hills(x, y) + (0.002 + 0.05 * x * x) * normal(rng));
    let exact = Cloud::new(5, 1000, |_, x, y| hills(x, y));
    assert!(rough.fit(&Options::default()).report.outliers < 15);
    let fit = exact.fit(&Options::default());
    assert!(fit.report.outliers < 5 && error(&fit, &exact) < 0.01);
}

#[test]
fn a_named_side_keeps_the_baseline_under_peaks() {
    let (x, rng) = (steps(1000), &mut fastrand::Rng::with_seed(6));
    let baseline: Vec<f64> = x.iter().map(|x| (3.0 * x).sin()).collect();
    let peaks = |x: f64| {
        [0.2, 0.5, 0.53, 0.8].iter().map(|c| (-((x - c) / 0.012).powi(2)).exp()).sum::<f64>()
    };
    for (side, sign) in [(Side::Above, 1.0), (Side::Below, -1.0)] {
        let y: Vec<f64> = x
            .iter()
            .zip(&baseline)
            .map(|(&x, b)| b + sign * peaks(x) + 0.01 * normal(rng))
            .collect();
        let fit = mewls::fit(&Data::scattered([&x], [&y]).unwrap(), &Options::default().side(side));
        assert_close(&fit.unwrap().fitted, &baseline, 0.015);
    }
}

#[test]
fn a_deep_dip_and_a_short_cycle_are_shape() {
    let (x, rng) = (steps(150), &mut fastrand::Rng::with_seed(7));
    let dip = |x: f64| -10.0 * (-((x - 0.4) / 0.12).powi(2)).exp();
    let cycle = |x: f64| 1.5 * (80.0 * x).sin();
    for shape in [dip, cycle] {
        let y: Vec<f64> = x.iter().map(|&x| shape(x) + (0.4 + 0.4 * x) * normal(rng)).collect();
        let fit = mewls::fit(&Data::scattered([&x], [&y]).unwrap(), &Options::default()).unwrap();
        let misses = x.iter().zip(&fit.fitted).map(|(&x, fitted)| (fitted - shape(x)).powi(2));
        assert!(misses.sum::<f64>() / 150.0 < 0.25 && fit.report.outliers < 5);
    }
}

#[test]
fn standard_errors_are_those_of_regression_and_grow_in_a_hole() {
    // A straight line's is σ·√(1/n + (x − mean)² / Σ(x − mean)²).
    let (x, rng) = (steps(101), &mut fastrand::Rng::with_seed(8));
    let y: Vec<f64> = x.iter().map(|x| x + normal(rng)).collect();
    let line = mewls::fit(&Data::scattered([&x], [&y]).unwrap(), &crate::paper(2, 1.0).degree([1]))
        .unwrap();
    let squares: f64 = x.iter().map(|x| (x - 0.5).powi(2)).sum();
    let expected = |x: &f64| line.report.noise * (1.0 / 101.0 + (x - 0.5).powi(2) / squares).sqrt();
    let errors = line.uncertainty.standard_error([&x], &Evaluation::default()).unwrap();
    assert_close(&errors, &x.iter().map(expected).collect::<Vec<_>>(), 1e-6);

    let mut ring = Cloud::dirty(9, 2000, 0.0);
    (0..2000)
        .filter(|&k| (ring.x[k] - 0.5).hypot(ring.y[k] - 0.5) < 0.3)
        .for_each(|k| ring.z[k] = f64::NAN);
    let fit = ring.fit(&Options::default());
    let errors = fit
        .uncertainty
        .standard_error([&[0.5, 0.15], &[0.5, 0.15]], &Evaluation::default())
        .unwrap();
    assert!(errors[0] > 3.0 * errors[1]);
}

#[test]
fn doubts_become_warnings() {
    let warnings =
        |share, options: Options| Cloud::dirty(10, 3000, share).fit(&options).report.warnings;
    let grid = |control| Options::default().resolution(Resolution::Control(vec![control]));
    assert_eq!(warnings(0.1, grid(4)), [Warning::GridTooCoarse]);
    assert_eq!(warnings(0.1, grid(12)), []);
    assert!(matches!(warnings(0.65, Options::default())[..], [Warning::MostRejected(_)]));
    assert!(matches!(
        warnings(0.1, Options::default().max_iterations(3))[0],
        Warning::NotConverged(_)
    ));
}

#[test]
fn a_domain_that_does_not_suit_the_points_gets_a_warning() {
    let warnings = |x: &[f64], options: Options| {
        let y: Vec<f64> = x.iter().map(|x| (x * std::f64::consts::FRAC_PI_6).sin()).collect();
        mewls::fit(&Data::scattered([x], [&y]).unwrap(), &options).unwrap().report.warnings
    };
    let (months, stray): (Vec<f64>, _) =
        ((1..=12).map(f64::from).collect(), [steps(50), vec![1e6]].concat());
    assert!(
        warnings(&months, Options::default().periodic([0]))
            .iter()
            .any(|warning| matches!(warning, Warning::ShortPeriod { domain: [1.0, 12.0], .. }))
    );
    assert_eq!(warnings(&months, Options::default().periodic([0]).domain([[1.0, 13.0]])), []);
    assert!(matches!(
        warnings(&stray, Options::default())[..],
        [Warning::Strays { points: 1, .. }]
    ));
    assert!(matches!(
        warnings(&stray, Options::default().target(mewls::Target::Ratio(1.0)))[..],
        [.., Warning::Crowded { axis: 0, .. }]
    ));
}

#[test]
fn a_narrow_hill_on_a_plain_is_shape() {
    let hill = |x: f64, y: f64| (-((x - 0.4).powi(2) + (y - 0.55).powi(2)) / 0.0032).exp();
    for seed in 0..3 {
        let cloud = Cloud::new(seed, 1500, |rng, x, y| hill(x, y) + 0.02 * normal(rng));
        assert!(cloud.fit(&Options::default()).report.outliers < 4, "seed {seed}");
    }
}

#[test]
fn exact_zeros_by_night_do_not_erase_the_days() {
    let (x, rng) = (steps(300), &mut fastrand::Rng::with_seed(11));
    let sun: Vec<f64> = x.iter().map(|x| (17.0 * x + 2.5).sin().max(0.0)).collect();
    let y: Vec<f64> = sun.iter().map(|&sun| sun + 0.02 * sun.ceil() * normal(rng)).collect();
    let fit = mewls::fit(&Data::scattered([&x], [&y]).unwrap(), &Options::default()).unwrap();
    assert_close(&fit.fitted, &sun, 0.06);
}

#[test]
fn a_short_series_keeps_its_wave_and_is_not_interpolated() {
    let fit = |x: &[f64], y: &[f64]| curve(x, y, Options::default());
    for seed in 0..12 {
        let (x, rng) = (steps(15), &mut fastrand::Rng::with_seed(seed));
        let wave: Vec<f64> = x.iter().map(|x| (6.0 * x).sin()).collect();
        let mut y: Vec<f64> = wave.iter().map(|y| y + 0.03 * normal(rng)).collect();
        y[2 + seed as usize % 11] -= 2.5;
        assert_close(&fit(&x, &y).fitted, &wave, 0.15);
        let white: Vec<f64> = (0..25).map(|_| normal(rng)).collect();
        assert!(fit(&steps(25), &white).report.noise > 0.4, "seed {seed}");
    }
}

#[test]
fn rows_that_are_all_repeated_count_once() {
    let cloud = Cloud::dirty(12, 500, 0.1);
    let thrice = Cloud { x: cloud.x.repeat(3), y: cloud.y.repeat(3), z: cloud.z.repeat(3) };
    for options in [Options::default(), Options::default().target(Target::Ratio(500.0))] {
        let (once, fit) = (cloud.fit(&options), thrice.fit(&options));
        assert_close(&fit.fitted[..500], &once.fitted, 1e-7);
        assert_close(
            &[fit.weights.iter().sum(), fit.report.entropy],
            &[1.0, once.report.entropy + 3.0_f64.ln()],
            1e-7,
        );
    }
}

#[test]
fn priors_may_be_precisions_or_pins() {
    let (x, rng) = (steps(600), &mut fastrand::Rng::with_seed(13));
    let wave: Vec<f64> = x.iter().map(|x| (7.0 * x).sin()).collect();
    let mut trial = |noises: &[f64], priors: &[f64]| {
        let spike = |k: usize| f64::from(k % 10 == 5) * 3.0;
        let y: Vec<f64> = (0..600).map(|k| wave[k] + noises[k] * normal(rng) + spike(k)).collect();
        let data = Data::scattered([&x], [&y]).unwrap().with_weights(priors).unwrap();
        let fit = mewls::fit(&data, &Options::default()).unwrap();
        assert!((60..64).contains(&fit.report.outliers), "{}", fit.report.outliers);
        assert_close(&[fit.weights.iter().sum()], &[1.0], 1e-9);
        fit
    };
    let noises: Vec<f64> = (0..600).map(|k| 0.002 * 2.0_f64.powi(k % 7)).collect();
    let precisions: Vec<f64> = noises.iter().map(|noise| noise.powi(-2)).collect();
    let precise = trial(&noises, &precisions);
    assert_close(&precise.fitted, &wave, 0.005);
    assert_eq!(precise.report.chosen.unwrap().priors, Some(PriorReading::Precision));

    let pins: Vec<f64> = (0..600).map(|k| if k % 599 == 0 { 1e6 } else { 1.0 }).collect();
    let pinned = trial(&[0.02; 600], &pins);
    assert_close(&pinned.fitted, &wave, 0.05);
    assert_eq!(pinned.report.chosen.unwrap().priors, Some(PriorReading::Importance));
    assert_close(&[pinned.residuals[0], pinned.residuals[599]], &[0.0; 2], 1e-4);
}

#[test]
fn a_named_side_never_costs_the_peaks_on_the_other() {
    let x = steps(137);
    let seasons: Vec<f64> =
        x.iter().map(|x| (-(((6.0 * x).fract() - 0.5) / 0.17).powi(2)).exp()).collect();
    for seed in 0..6 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let y: Vec<f64> = seasons.iter().map(|y| y + 0.03 * normal(rng)).collect();
        assert_close(&curve(&x, &y, Options::default().side(Side::Below)).fitted, &seasons, 0.2);
    }
}

#[test]
fn a_bad_last_reading_is_mostly_flagged_and_not_its_neighbours() {
    let (x, mut right) = (steps(168), 0);
    for seed in 0..12 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut y: Vec<f64> =
            x.iter().map(|x| 4.0 * (43.7 * x).sin() + 0.2 * normal(rng)).collect();
        y[167] += 4.0;
        let fit = curve(&x, &y, Options::default());
        right += usize::from(fit.outliers[165..] == [false, false, true]);
    }
    // The wave turns so fast that on some draws the other reading is as likely.
    assert!(right > 6, "{right}");
}

#[test]
fn a_few_unrounded_values_do_not_hide_the_rounding() {
    let (x, rng) = (steps(1000), &mut fastrand::Rng::with_seed(14));
    let spike = |k: usize| if k % 40 == 7 { 5.0 + (k as f64).sqrt() } else { 0.0 };
    let y: Vec<f64> = (0..1000)
        .map(|k| (4.0 * (9.0 * x[k]).sin() + 0.1 * normal(rng)).round() + spike(k))
        .collect();
    let report = curve(&x, &y, Options::default()).report;
    assert!(report.outliers == 25 && report.noise > 0.28, "{report:?}");
}

#[test]
fn an_outlier_with_a_huge_prior_does_no_harm() {
    let (x, rng) = (steps(300), &mut fastrand::Rng::with_seed(15));
    let wave: Vec<f64> = x.iter().map(|x| 10.0 + 3.0 * (10.0 * x).sin()).collect();
    let mut y: Vec<f64> = wave.iter().map(|y| y * (1.0 + 0.03 * normal(rng))).collect();
    y[120] = 0.01;
    let priors: Vec<f64> = y.iter().map(|y| y.powi(-2)).collect();
    let data = Data::scattered([&x], [&y]).unwrap().with_weights(&priors).unwrap();
    assert_close(&mewls::fit(&data, &Options::default()).unwrap().fitted, &wave, 0.4);
}

#[test]
fn a_sphere_is_found_among_points_that_were_pushed_outward() {
    use std::f64::consts::{PI, TAU};
    let (u, v) = (steps(15), steps(12));
    let worst = |seed: u64| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let point = |k: usize| {
            let (around, down) = (TAU * u[k / 12], PI * v[k % 12]);
            let is_pushed = (1..11).contains(&(k % 12)) && rng.f64() < 0.45;
            let radius = 1.0 + f64::from(is_pushed) * 3.0 * rng.f64();
            [around.cos() * down.sin(), around.sin() * down.sin(), down.cos()].map(|x| radius * x)
        };
        let xyz: Vec<f64> = (0..180).flat_map(point).collect();
        let data = Data::grid([&u, &v], mewls::Column::interleaved(&xyz, 3)).unwrap();
        let options = Options::default().periodic([0]).resolution(Resolution::Control(vec![6, 5]));
        let fitted = mewls::fit(&data, &options).unwrap().fitted;
        let miss = |p: &[f64]| (p.iter().map(|x| x * x).sum::<f64>().sqrt() - 1.0).abs();
        fitted.chunks(3).map(miss).fold(0.0, f64::max)
    };
    let misses: Vec<f64> = (0..20).map(worst).collect();
    assert!(misses.iter().all(|&miss| miss < 0.05), "{misses:.3?}");
}
