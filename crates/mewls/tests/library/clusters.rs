//! Groups of points that disagree with the surface around them: kept, rejected or named.

use fastrand::Rng;
use mewls::{Clusters, Fit, Options, Side, Warning};

use crate::{Cloud, assert_close, at, normal};

fn in_wreck(x: f64, y: f64) -> bool {
    (x - 0.5).abs() < 0.12 && (y - 0.4).abs() < 0.05
}

/// A sea floor with a wreck that is 5 high, and a smooth rock that is 3 high.
fn sea_floor() -> Cloud {
    Cloud::new(1, 2000, |rng, x, y| {
        let rock = 3.0 * (-((x - 0.2).powi(2) + (y - 0.8).powi(2)) / 0.003).exp();
        2.0 * x + rock + 5.0 * f64::from(in_wreck(x, y)) + 0.05 * normal(rng)
    })
}

fn is_warned(fit: &Fit) -> bool {
    fit.report.warnings.iter().any(|warning| matches!(warning, Warning::Undecided { .. }))
}

#[test]
fn a_rock_is_kept_and_a_wreck_is_named() {
    let cloud = sea_floor();
    let fit = cloud.fit(&Options::default());
    assert_close(&[at(&fit, &[0.2, 0.8]), at(&fit, &[0.5, 0.4])], &[3.4, 1.0], 0.3);
    let [wreck] = &fit.report.clusters[..] else { panic!("{:?}", fit.report.clusters) };
    assert_eq!(wreck.points, (0..2000).filter(|&k| in_wreck(cloud.x[k], cloud.y[k])).count());
    assert_close(&[wreck.centre[0], wreck.centre[1], wreck.offset / 10.0], &[0.5, 0.4, 0.5], 0.03);
    assert!(!wreck.kept && is_warned(&fit));
}

#[test]
fn the_caller_or_a_side_decides_on_a_wreck() {
    let cloud = sea_floor();
    for (options, is_kept) in [
        (Options::default().clusters(Clusters::Keep), true),
        (Options::default().side(Side::Below), true),
        (Options::default().clusters(Clusters::Reject), false),
        (Options::default().side(Side::Above), false),
    ] {
        let fit = cloud.fit(&options);
        assert_close(&[at(&fit, &[0.5, 0.4])], &[if is_kept { 6.0 } else { 1.0 }], 0.5);
        assert!(fit.report.clusters[0].kept == is_kept && !is_warned(&fit), "{options:?}");
    }
}

#[test]
fn a_plume_is_followed_or_named() {
    let plume = |x: f64, y: f64| {
        f64::from(x > 0.3) * 1500.0 * (-((y - 0.4) / 0.02).powi(2) - (x - 0.3) / 0.2).exp()
    };
    for seed in 0..4 {
        let cloud =
            Cloud::new(seed, 1000, |rng, x, y| 100.0 + 20.0 * y + plume(x, y) + 12.0 * normal(rng));
        let fit = cloud.fit(&Options::default());
        let top = (0..1000).max_by(|&a, &b| cloud.z[a].total_cmp(&cloud.z[b])).unwrap();
        if fit.outliers[top] {
            assert!(fit.event_ids[top] > 0 && is_warned(&fit), "seed {seed}");
        } else {
            assert!(fit.fitted[top] > 0.6 * cloud.z[top], "seed {seed}");
        }
        let kept = cloud.fit(&Options::default().clusters(Clusters::Keep));
        assert!(!kept.outliers[top] && kept.fitted[top] > 0.6 * cloud.z[top], "seed {seed}");
    }
}

#[test]
fn a_track_that_others_cross_at_another_depth_is_flagged() {
    let rng = &mut Rng::with_seed(2);
    let mut cloud = Cloud { x: Vec::new(), y: Vec::new(), z: Vec::new() };
    for track in 0..25 {
        let [start, end] = if track == 0 { [0.3, 0.7] } else { [rng.f64(), rng.f64()] };
        for step in 0..120 {
            let along = (f64::from(step) + rng.f64()) / 120.0;
            let across = start + (end - start) * along;
            let [x, y] = if track % 2 == 0 { [along, across] } else { [across, along] };
            let fault = f64::from(track == 0) * (3000.0 + 400.0 * (5.0 * along).sin());
            cloud.x.push(x);
            cloud.y.push(y);
            cloud.z.push(300.0 * crate::hills(x, y) - fault + 10.0 * normal(rng));
        }
    }
    for options in [Options::default(), Options::default().clusters(Clusters::Keep)] {
        let fit = cloud.fit(&options);
        assert!(fit.outliers[..120] == [true; 120] && fit.report.outliers < 130);
        assert_close(&[at(&fit, &[0.5, 0.5])], &[300.0 * crate::hills(0.5, 0.5)], 20.0);
    }
}

#[test]
fn many_roofs_are_shape() {
    let roof = |x: f64, y: f64| f64::from((3.0 * x).fract() > 0.55 && (3.0 * y).fract() > 0.55);
    let cloud = Cloud::new(3, 1800, |rng, x, y| x + 8.0 * roof(x, y) + 0.05 * normal(rng));
    let fit = cloud.fit(&Options::default());
    assert!(fit.report.outliers < 20);
    assert_close(&[at(&fit, &[0.59, 0.59]), at(&fit, &[0.42, 0.42])], &[8.59, 0.42], 0.8);
}

#[test]
fn years_in_another_unit_are_rejected_from_a_short_series_and_named() {
    let years: Vec<f64> = (0..24).map(f64::from).collect();
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let mut calls: Vec<f64> = years
            .iter()
            .map(|year| 4.0 + year + 0.3 * (0.5 * year).sin() + 0.3 * normal(rng))
            .collect();
        calls[14..20].iter_mut().for_each(|count| *count *= 8.0);
        let fit = crate::curve(&years, &calls, Options::default());
        assert!(fit.outliers[14..20].iter().all(|&flag| flag) && is_warned(&fit), "seed {seed}");
    }
}
