//! Faults in runs, and the bridges over them.

use std::f64::consts::TAU;

use fastrand::Rng;
use mewls::{Options, Side, Warning};

use crate::{Cloud, assert_close, curve, hills, normal};

fn error(fitted: &[f64], truth: &[f64]) -> f64 {
    let squares = fitted.iter().zip(truth).map(|(fitted, truth)| (fitted - truth).powi(2));
    (squares.sum::<f64>() / truth.len() as f64).sqrt()
}

fn sampled(count: u32, truth: impl Fn(f64) -> f64) -> [Vec<f64>; 2] {
    let x: Vec<f64> = (0..count).map(f64::from).collect();
    [x.clone(), x.into_iter().map(truth).collect()]
}

#[test]
fn a_tracker_that_jumps_to_the_wall_is_not_followed() {
    let [x, truth] = sampled(1500, |t| 300.0 + 110.0 * (t / 65.0).sin() + 40.0 * (t / 19.0).sin());
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let mut z: Vec<f64> = truth.iter().map(|truth| truth + 0.7 * normal(rng)).collect();
        for _ in 0..20 {
            let wall = if rng.bool() { 20.0 } else { 610.0 };
            z[rng.usize(10..1480)..][..rng.usize(1..=6)].fill_with(|| wall + normal(rng));
        }
        let fit = curve(&x, &z, Options::default());
        assert!(error(&fit.fitted, &truth) < 1.0, "seed {seed}");
    }
}

#[test]
fn a_blink_is_bridged_without_its_closing_lid() {
    let [x, truth] = sampled(4000, |t| 4.0 + 0.3 * (t / 480.0).sin());
    let rng = &mut Rng::with_seed(1);
    let reading = |(t, truth): (&f64, &f64)| {
        let open = (((t % 900.0 - 500.0).abs() - 45.0) / 20.0).min(1.0);
        if open < 0.35 { f64::NAN } else { truth * open + 0.01 * normal(rng) }
    };
    let z: Vec<f64> = x.iter().zip(&truth).map(reading).collect();
    assert_close(&curve(&x, &z, Options::default()).fitted, &truth, 0.2);
}

#[test]
fn runs_of_cloud_lie_under_the_seasons() {
    let season = |t: f64| 0.25 + 0.55 * (-((8.0 * t % 365.0 - 200.0) / 65.0).powi(2)).exp();
    let [x, truth] = sampled(183, season);
    let draw = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let mut z = truth.clone();
        for _ in 0..24 {
            let start = rng.usize(..178);
            (start..start + rng.usize(1..=5))
                .for_each(|k| z[k] = truth[k] * (0.1 + 0.6 * rng.f64()));
        }
        z.iter_mut().for_each(|z| *z += 0.015 * normal(rng));
        error(&curve(&x, &z, Options::default().side(Side::Below)).fitted, &truth)
    };
    // Now and then the clouds hide a whole summer. A fit that follows them is 0.2 off.
    let mut errors: Vec<f64> = (0..12).map(draw).collect();
    errors.sort_by(f64::total_cmp);
    assert!(errors[8] < 0.05 && errors[11] < 0.15, "{errors:.3?}");
}

#[test]
fn a_stray_origin_is_set_aside_and_named() {
    let mut cloud = Cloud::dirty(1, 2000, 0.0);
    let truth: Vec<f64> = cloud.x.iter().zip(&cloud.y).map(|(&x, &y)| hills(x, y)).collect();
    cloud.x.iter_mut().chain(&mut cloud.y).for_each(|place| *place = 420_000.0 + 200.0 * *place);
    [cloud.x[0], cloud.y[0], cloud.z[0]] = [0.0; 3];
    let fit = cloud.fit(&Options::default());
    assert!(error(&fit.fitted[1..], &truth[1..]) < 0.005 && fit.outliers[0]);
    assert!(matches!(fit.report.warnings[..], [Warning::Strays { points: 1, .. }]));
}

#[test]
fn days_of_a_stuck_probe_are_bridged_without_a_swing() {
    let [x, truth] = sampled(3000, |t| 8.2 + 0.2 * (TAU * t / 96.0).sin());
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let mut z: Vec<f64> = truth.iter().map(|truth| truth + 0.003 * normal(rng)).collect();
        let start = 1000 + rng.usize(..96);
        z[start..start + 430].fill(0.0);
        let fit = curve(&x, &z, Options::default());
        assert_eq!(fit.outliers[start..start + 430], [true; 430]);
        assert!(fit.fitted.iter().all(|fitted| (fitted - 8.2).abs() < 0.4), "seed {seed}");
    }
}

#[test]
fn holes_over_the_greatest_gap_stay_blank() {
    let [x, mut z] = sampled(200, |t| (t / 30.0).sin());
    z[50..53].fill(f64::NAN);
    z[100..104].fill(f64::NAN);
    z[194..].fill(f64::NAN);
    let blank = |fitted: &[f64]| Vec::from_iter((0..fitted.len()).filter(|&k| fitted[k].is_nan()));
    let fit = curve(&x, &z, Options::default().max_gap(4.0).domain([[0.0, 199.0]]));
    assert_eq!(blank(&fit.fitted), Vec::from_iter((100..104).chain(194..200)));

    let is_large = |x: f64, y: f64| (x - 0.3).hypot(y - 0.3) < 0.15;
    let is_hole = |x: f64, y: f64| is_large(x, y) || (x - 0.7).hypot(y - 0.7) < 0.05;
    let cloud = Cloud::new(1, 3000, |_, x, y| if is_hole(x, y) { f64::NAN } else { hills(x, y) });
    let fit = cloud.fit(&Options::default().max_gap(0.2));
    let large = Vec::from_iter((0..3000).filter(|&k| is_large(cloud.x[k], cloud.y[k])));
    let blank = blank(&fit.fitted);
    assert!(blank.iter().all(|point| large.contains(point)) && 5 * blank.len() > 4 * large.len());
}
