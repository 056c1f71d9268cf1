//! Faults that users of other spline fitters report, each under every setting of [`settings`].

use std::f64::consts::{PI, TAU};

use mewls::{Column, Data, Error, Evaluation, Options, Outside, Resolution, Smoothing};

use crate::{Cloud, assert_close, at, paper, plane, steps};

fn settings() -> [Options; 2] {
    [Options::default(), paper(6, 100.0).smoothing(Smoothing::Fixed(1e-9))]
}

fn fit_curve(x: &[f64], y: &[f64], options: &Options) -> mewls::Fit {
    mewls::fit(&Data::scattered([x], [y]).unwrap(), options).unwrap()
}

#[test]
fn empty_cells_and_gaps_are_bridged() {
    let in_hole = |x: f64, y: f64| (x - 0.5).abs().max((y - 0.5).abs()) < 0.25;
    let cloud = Cloud::new(1, 2000, |_, x, y| if in_hole(x, y) { f64::NAN } else { plane(x, y) });
    let x: Vec<f64> = steps(101).into_iter().filter(|x| (x - 0.5).abs() >= 0.2).collect();
    for options in settings() {
        let fine = options.clone().resolution(Resolution::Control(vec![20]));
        for options in [&options, &fine] {
            assert_close(&[at(&cloud.fit(options), &[0.5, 0.5])], &[101.5], 1e-6);
            assert_close(&[at(&fit_curve(&x, &x, options), &[0.45])], &[0.45], 1e-6);
        }
        let refusal = mewls::fit(&cloud.data(), &fine.smoothing(Smoothing::Fixed(0.0)));
        let Err(Error::Underdetermined { near, .. }) = refusal else { panic!("{refusal:?}") };
        assert!(near.iter().all(|x| (x - 0.5).abs() < 0.3));
    }
}

#[test]
fn a_missing_value_is_skipped_and_constant_data_keeps_even_weights() {
    let mut ones = [1.0; 100];
    ones[37] = f64::NAN;
    for options in settings() {
        let fit = mewls::fit(&Data::grid([&steps(10); 2], [&ones]).unwrap(), &options).unwrap();
        assert_close(&fit.fitted, &[1.0; 100], 1e-12);
        assert_close(
            &fit.weights,
            &ones.map(|one| if one == 1.0 { 1.0 / 99.0 } else { 0.0 }),
            1e-12,
        );
        assert_eq!((fit.report.skipped, fit.report.outliers), (1, 0));
        assert!(fit.report.converged());
    }
}

#[test]
fn origin_units_and_order_change_nothing() {
    let cloud = Cloud::dirty(2, 900, 0.1);
    let map = |column: &[f64], scale: f64, offset: f64| -> Vec<f64> {
        column.iter().map(|x| x * scale + offset).collect()
    };
    for options in settings() {
        let expected = cloud.fit(&options);
        for ([sx, sy, sz], [ox, oy, oz]) in [
            ([100.0, 100.0, 1.0], [5e5, 5.7e6, 1000.0]),
            ([1e9, 1e-9, 1e9], [0.0; 3]),
            ([1e-9, 86_400.0, 1e-9], [0.0, 1.7e9, 0.0]),
        ] {
            let (x, y, z) = (map(&cloud.x, sx, ox), map(&cloud.y, sy, oy), map(&cloud.z, sz, oz));
            let fit = Cloud { x, y, z }.fit(&options);
            assert_close(&map(&fit.fitted, 1.0 / sz, -oz / sz), &expected.fitted, 1e-6);
            assert_close(&fit.weights, &expected.weights, 1e-8);
        }
        let mut reversed = cloud.clone();
        for column in [&mut reversed.x, &mut reversed.y, &mut reversed.z] {
            column.reverse();
        }
        let mut fitted = reversed.fit(&options).fitted;
        fitted.reverse();
        assert_close(&fitted, &expected.fitted, 1e-7);
    }
}

#[test]
fn grid_axes_may_descend_and_are_not_swapped() {
    for (options, [columns, rows]) in settings().iter().flat_map(|o| [(o, [7, 11]), (o, [9, 9])]) {
        let (xs, mut ys) = (steps(columns), steps(rows));
        ys.reverse();
        let by_x: Vec<f64> =
            xs.iter().flat_map(|&x| ys.iter().map(move |&y| plane(x, y))).collect();
        let by_y: Vec<f64> =
            ys.iter().flat_map(|&y| xs.iter().map(move |&x| plane(x, y))).collect();
        for data in [Data::grid([&xs, &ys], [&by_x]), Data::raster(&xs, &ys, [&by_y])] {
            let fit = mewls::fit(&data.unwrap(), &options.clone().degree([3, 2])).unwrap();
            let corners = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|corner| at(&fit, &corner));
            assert_close(&corners, &[101.0, 102.0, 103.0], 1e-9);
        }
    }
}

#[test]
fn a_weight_of_zero_deletes_a_point_and_repeats_change_nothing() {
    let cloud = Cloud::dirty(3, 500, 0.1);
    let twice = Cloud { x: cloud.x.repeat(2), y: cloud.y.repeat(2), z: cloud.z.repeat(2) };
    let fixed = paper(6, 100.0);
    assert_close(&twice.fit(&fixed).fitted[..500], &cloud.fit(&fixed).fitted, 1e-7);

    let (mut extra, mut priors) = (cloud.clone(), vec![3.0; 500]);
    extra.x.push(7.0);
    extra.y.push(0.5);
    extra.z.push(1e300);
    priors.push(0.0);
    for options in settings() {
        let fit = mewls::fit(&extra.data().with_weights(&priors).unwrap(), &options).unwrap();
        assert_close(&fit.fitted[..500], &cloud.fit(&options).fitted, 1e-7);
    }
}

#[test]
fn the_far_corner_is_inside_for_any_number_of_spans() {
    let x: Vec<f64> = steps(700).iter().map(|t| 0.1 + 0.6 * t).collect();
    for control in (4..200).step_by(7) {
        let fit = fit_curve(&x, &x, &paper(control, 1.0).domain([[0.1, 0.7]]));
        assert_eq!(fit.report.skipped, 0);
        assert_close(&[at(&fit, &[0.7])], &[0.7], 1e-12);
    }
}

#[test]
fn a_seam_is_smooth_and_angles_wrap() {
    let angles: Vec<f64> = (-180..180).map(f64::from).collect();
    let wave = |&a: &f64| {
        if a == 0.0 { 9.0 } else { (a.to_radians() + 1.0).sin() + (a * a).sin() / 500.0 }
    };
    let radii: Vec<f64> = angles.iter().map(wave).collect();
    for options in settings() {
        let fit = fit_curve(&angles, &radii, &options.periodic([0]).domain([[0.0, 360.0]]));
        assert_close(&[at(&fit, &[-720.0])], &[1_f64.sin()], 0.02);
        assert!(fit.outliers[180]);
        for order in 0..3 {
            let evaluation = Evaluation::default().derivative([order, 0]);
            let sides = fit.spline.evaluate([&[1e-9, 360.0 - 1e-9]], &evaluation).unwrap();
            assert_close(&sides[..1], &sides[1..], 1e-6 * sides[0].abs());
        }
    }
}

#[test]
fn poles_leave_a_sphere_round() {
    let (u, v) = (steps(25), steps(15));
    let on_sphere = |u: f64, v: f64| {
        let ((sin_u, cos_u), (sin_v, cos_v)) = ((TAU * u).sin_cos(), (PI * v).sin_cos());
        [cos_u * sin_v, sin_u * sin_v, cos_v]
    };
    let xyz: Vec<f64> =
        u.iter().flat_map(|&u| v.iter().flat_map(move |&v| on_sphere(u, v))).collect();
    let data = Data::grid([&u, &v], Column::interleaved(&xyz, 3)).unwrap();
    for options in settings() {
        let fit = mewls::fit(&data, &options.periodic([0])).unwrap();
        let surface = fit.spline.grid([&steps(41); 2], &Evaluation::default()).unwrap();
        let radius = |p: &[f64]| p.iter().map(|x| x * x).sum::<f64>().sqrt();
        assert_close(&surface.chunks(3).map(radius).collect::<Vec<_>>(), &[1.0; 41 * 41], 0.03);
    }
}

#[test]
fn outside_the_domain_is_never_a_silent_clamp() {
    let cloud = Cloud::new(4, 300, |_, x, y| plane(x, y));
    for options in settings() {
        let spline = cloud.fit(&options.domain([[0.0, 1.0]])).spline;
        let beyond = |rule| spline.evaluate([&[2.0], &[0.5]], &Evaluation::default().outside(rule));
        assert!(matches!(beyond(Outside::default()), Err(Error::OutsideDomain { axis: 0, .. })));
        let found = [Outside::Nan, Outside::Clamp, Outside::Extend].map(|r| beyond(r).unwrap()[0]);
        assert_close(&found, &[f64::NAN, 102.0, 103.0], 1e-6);
    }
}

#[test]
fn impossible_problems_are_refused_with_their_cause() {
    let cloud = Cloud::dirty(5, 200, 0.0);
    for options in settings() {
        let refusal = |cloud: &Cloud, options| mewls::fit(&cloud.data(), options).unwrap_err();
        let huge = options.clone().resolution(Resolution::Control(vec![500_000; 2]));
        assert!(refusal(&cloud, &huge).to_string().contains("limit"));
        let flat = Cloud { y: vec![3.0; 200], ..cloud.clone() };
        assert!(refusal(&flat, &options).to_string().contains("same second coordinate"));
        let line = Cloud { y: cloud.x.iter().map(|x| 1.0 - 2.0 * x).collect(), ..cloud.clone() };
        assert!(refusal(&line, &options).to_string().contains("one line"));
    }
}

#[test]
fn fits_in_threads_equal_fits_in_turn() {
    let clouds = [6, 7, 8, 9].map(|seed| Cloud::dirty(seed, 2000, 0.1));
    for options in &settings() {
        let together = std::thread::scope(|scope| {
            let running = clouds.each_ref().map(|cloud| scope.spawn(|| cloud.fit(options)));
            running.map(|thread| thread.join().unwrap())
        });
        assert!(together == clouds.each_ref().map(|cloud| cloud.fit(options)));
    }
}

#[test]
fn one_wild_value_on_an_exact_line_is_the_only_outlier() {
    let x: Vec<f64> = (1..=15).map(f64::from).collect();
    for place in 0..15 {
        let mut y = x.clone();
        y[place] = 1000.0;
        let fit = fit_curve(&x, &y, &Options::default());
        assert_close(&fit.fitted, &x, 1e-7);
        assert!(fit.outliers[place] && fit.report.outliers == 1 && fit.report.converged());
    }
}

#[test]
fn fill_values_are_flagged_and_leave_the_rest_alone() {
    let absent = |fill: f64| {
        let mut cloud = Cloud::dirty(10, 800, 0.0);
        cloud.z[..6].fill(fill);
        cloud.fit(&Options::default().domain([[0.0, 1.0]]))
    };
    let expected = absent(f64::NAN);
    for fit in [-9999.0, -3.4e38].map(absent) {
        assert_eq!(fit.outliers[..6], [true; 6]);
        assert_close(&fit.fitted, &expected.fitted, 3e-3);
    }
}

#[test]
fn steps_of_whole_numbers_are_not_outliers() {
    let terraces = Cloud::new(11, 1500, |_, x, y| (6.0 * crate::hills(x, y)).max(0.0).round());
    let report = terraces.fit(&Options::default()).report;
    assert!(report.outliers == 0 && (0.25..0.4).contains(&report.noise), "{report:?}");
}
