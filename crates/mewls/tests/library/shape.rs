//! Sharp and rough shape, which an automatic fit must keep, on generated data of each kind.

use fastrand::Rng;
use mewls::{Data, Evaluation, Fit, Options};

use crate::{Cloud, assert_close, at, curve, normal, steps};

fn range(numbers: &[f64]) -> [f64; 2] {
    numbers.iter().fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)])
}

fn between(fit: &Fit, [start, end]: [f64; 2]) -> Vec<f64> {
    let places: Vec<f64> = steps(200).iter().map(|t| start + (end - start) * t).collect();
    fit.spline.evaluate([&places], &Evaluation::default()).unwrap()
}

fn mean_square(fitted: &[f64], truth: &[f64]) -> f64 {
    fitted.iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / truth.len() as f64
}

#[test]
fn a_dose_curve_keeps_its_rise_and_bridges_its_last_gap() {
    let hours = [0.0, 0.25, 0.5, 1.0, 2.0, 3.5, 5.0, 7.0, 9.0, 12.0, 24.0];
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let dose = |t: f64| 13.0 * ((-0.09 * t).exp() - (-1.8 * t).exp());
        let levels = hours.map(|t| dose(t) * (1.0 + 0.04 * normal(rng)));
        let fit = curve(&hours, &levels, Options::default());
        assert!(fit.fitted[0] < 2.0 && range(&fit.fitted)[1] > 9.0, "seed {seed}");
        let [low, high] = range(&between(&fit, [12.0, 24.0]));
        assert!(low > 0.5 && high < 5.5, "seed {seed}");
    }
}

#[test]
fn spikes_beside_a_peak_are_flagged_and_the_peak_is_kept() {
    let x: Vec<f64> =
        steps(35).iter().map(|t| 2.0 * t - 1.0).map(|t| 20.0 * t + 30.0 * t.powi(5)).collect();
    let peak: Vec<f64> = x.iter().map(|x| 0.37 * (-x * x / 40.0).exp()).collect();
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let mut y: Vec<f64> = peak.iter().map(|y| y + 0.002 * normal(rng)).collect();
        let spikes = [9 + seed as usize, 19, 26];
        spikes.iter().for_each(|&k| y[k] += 0.45);
        let fit = curve(&x, &y, Options::default());
        assert_close(&fit.fitted, &peak, 0.037);
        assert!(spikes.iter().all(|&k| fit.outliers[k]), "seed {seed}");
    }
}

#[test]
fn a_gap_in_a_wave_gets_a_tame_bridge() {
    let rng = &mut Rng::with_seed(1);
    for end in [0.48, 0.49, 0.5] {
        let x: Vec<f64> = steps(900).into_iter().filter(|x| !(end..0.62).contains(x)).collect();
        let y: Vec<f64> = x.iter().map(|x| (150.0 * x).sin() + 0.01 * normal(rng)).collect();
        let [low, high] = range(&between(&curve(&x, &y, Options::default()), [end, 0.62]));
        assert!(low > -2.0 && high < 2.0, "{low} to {high}");
    }
}

#[test]
fn a_geological_fault_among_clustered_stations_is_followed() {
    let speed = |x: f64, y: f64| ((x + 0.3 * y - 0.4) / 0.01).atan();
    let mut cloud = Cloud::new(2, 700, |_, _, _| 0.0);
    let rng = &mut Rng::with_seed(3);
    for k in 0..700 {
        if k % 2 == 0 {
            cloud.x[k] = 0.4 - 0.3 * cloud.y[k] + 0.03 * normal(rng);
        }
        cloud.z[k] = speed(cloud.x[k], cloud.y[k]) + 0.02 * normal(rng);
    }
    let fit = cloud.fit(&Options::default());
    let truth: Vec<f64> = (0..700).map(|k| speed(cloud.x[k], cloud.y[k])).collect();
    assert!(fit.report.outliers < 21 && mean_square(&fit.fitted, &truth).sqrt() < 0.05);
}

#[test]
fn a_closing_burst_is_flagged_and_no_good_point_lacks_weight() {
    let rng = &mut Rng::with_seed(4);
    let x = steps(2000);
    let mut y: Vec<f64> = x.iter().map(|x| (9.0 * x).sin() + normal(rng)).collect();
    let burst = [-9.0, 8.0, -7.0, 7.0, -9.0, -10.0, 12.0, -6.0];
    y[1992..].iter_mut().zip(burst).for_each(|(y, miss)| *y = 9_f64.sin() + miss);
    let fit = curve(&x, &y, Options::default());
    assert_eq!(fit.outliers[1992..], [true; 8]);
    let heaviest = range(&fit.weights)[1];
    assert!((0..2000).all(|k| fit.outliers[k] || fit.weights[k] > 0.05 * heaviest));
}

#[test]
fn low_counts_keep_their_mean() {
    let rng = &mut Rng::with_seed(5);
    for mean in [0.1, 0.3, 2.0] {
        let mut count = || {
            let arrivals = std::iter::successors(Some(0.0), |time| Some(time - rng.f64().ln()));
            arrivals.skip(1).take_while(|&time| time < mean).count() as f64
        };
        let y: Vec<f64> = (0..1500).map(|_| count()).collect();
        let fit = curve(&steps(1500), &y, Options::default());
        let total: f64 = y.iter().sum();
        assert_close(&[fit.fitted.iter().sum::<f64>() / total], &[1.0], 0.03);
    }
}

#[test]
fn of_values_in_coarse_steps_only_the_spikes_are_flagged() {
    let rng = &mut Rng::with_seed(6);
    // Steps of a fifteenth, rounded once more to 0.002.
    let mut reading = |k: usize| {
        let steps = (1.8 + 0.4 * normal(rng)).round() + f64::from(k % 150 == 70) * 20.0;
        (steps / 15.0 / 0.002 + rng.f64()).floor() * 0.002
    };
    let y: Vec<f64> = (0..1500).map(&mut reading).collect();
    let fit = curve(&steps(1500), &y, Options::default());
    assert!((0..1500).all(|k| fit.outliers[k] == (k % 150 == 70)));
}

#[test]
fn the_stiffness_and_the_knots_follow_a_chirp_and_not_a_sine() {
    let x = steps(1024);
    let chirp = |x: &f64| 24.0 * (x * (1.0 - x)).sqrt() * (6.6 / (x + 0.05)).sin();
    let sine = |x: &f64| 10.0 * (12.0 * x).sin();
    let rng = &mut Rng::with_seed(7);
    for (shape, varies, most) in [(chirp as fn(&f64) -> f64, true, 0.15), (sine, false, 0.04)] {
        let truth: Vec<f64> = x.iter().map(shape).collect();
        let y: Vec<f64> = truth.iter().map(|y| y + normal(rng)).collect();
        let fit = curve(&x, &y, Options::default());
        assert!(mean_square(&fit.fitted, &truth) < most);
        assert_eq!(fit.report.chosen.unwrap().stiffness_contrast > 1.0, varies);
        let knots = fit.spline.axes()[0].knots();
        assert_eq!(knots[knots.len() / 2] < 0.25, varies);
    }
}

#[test]
fn a_random_walk_is_predicted_as_well_as_by_straight_lines() {
    let excess = |seed: u64| {
        let rng = &mut Rng::with_seed(seed);
        let walk: Vec<f64> =
            std::iter::successors(Some(0.0), |y| Some(y + normal(rng))).take(1001).collect();
        let known: Vec<f64> =
            (0..1001).map(|k| if k % 2 == 0 { walk[k] } else { f64::NAN }).collect();
        let fit = curve(&steps(1001), &known, Options::default());
        assert!(fit.report.outliers < 3);
        // The mean of its neighbours is the best guess at a step of a random walk.
        let error = |guess: &dyn Fn(usize) -> f64| {
            (1..1001).step_by(2).map(|k| (guess(k) - walk[k]).powi(2)).sum::<f64>()
        };
        error(&|k| fit.fitted[k]) / error(&|k| (walk[k - 1] + walk[k + 1]) / 2.0)
    };
    assert!((0..6).map(excess).sum::<f64>() / 6.0 < 1.1);
}

#[test]
fn each_value_has_its_own_noise() {
    let rng = &mut Rng::with_seed(9);
    let x = steps(800);
    let mut fine: Vec<f64> = x.iter().map(|x| (5.0 * x).sin() + 0.001 * normal(rng)).collect();
    let coarse: Vec<f64> =
        x.iter().map(|x| 9000.0 * (4.0 * x).cos() + 50.0 * normal(rng)).collect();
    (20..800).step_by(40).for_each(|k| fine[k] += 0.02);
    let fit =
        mewls::fit(&Data::scattered([&x], [&fine, &coarse]).unwrap(), &Options::default()).unwrap();
    assert_close(&[fit.report.noises[0] / 0.001, fit.report.noises[1] / 50.0], &[1.0; 2], 0.15);
    assert!((0..800).all(|k| fit.outliers[k] == (k % 40 == 20)));
}

#[test]
fn a_peak_that_falls_between_the_sampled_points_is_found() {
    let rng = &mut Rng::with_seed(10);
    let x = steps(200_000);
    let peak = |x: f64| (-((x - 0.3) / 5e-5).powi(2)).exp();
    let y: Vec<f64> = x.iter().map(|&x| x + peak(x) + 0.01 * normal(rng)).collect();
    assert_close(&[at(&curve(&x, &y, Options::default()), &[0.3])], &[1.3], 0.05);
}

#[test]
fn far_more_knots_than_points_still_converge_and_many_fill_values_hide_no_outlier() {
    let rng = &mut Rng::with_seed(11);
    let x = steps(300);
    let wave: Vec<f64> = x.iter().map(|x| (6.0 * x).sin()).collect();
    let mut y: Vec<f64> =
        (0..300).map(|k| wave[k] + 0.01 * normal(rng) + f64::from(k % 10 == 3)).collect();
    let fine = curve(&x, &y, Options::default().resolution(mewls::Resolution::Control(vec![2000])));
    assert!(fine.report.converged());
    assert_close(&fine.fitted, &wave, 0.015);
    y.iter_mut().skip(1).step_by(5).for_each(|y| *y = -9999.0);
    assert_close(&curve(&x, &y, Options::default()).fitted, &wave, 0.015);
}

/// Waves of many lengths and directions, alike along both axes.
fn terrain(seed: u64) -> impl Fn(f64, f64) -> f64 {
    let rng = &mut Rng::with_seed(seed);
    let wave = |k: i32| [1.04_f64.powi(k), 7.0 * rng.f64(), 7.0 * rng.f64()];
    let waves: Vec<[f64; 3]> = (0..110).map(wave).collect();
    move |x, y| {
        let height = |&[frequency, angle, phase]: &[f64; 3]| {
            (frequency * (x * angle.cos() + y * angle.sin()) + phase).sin() / frequency
        };
        waves.iter().map(height).sum()
    }
}

#[test]
fn a_long_strip_gets_knots_as_close_along_it_as_across() {
    let terrain = terrain(1);
    let cloud = Cloud::new(2, 12_000, |_, x, y| terrain(4.0 * x, y));
    let fit = cloud.fit(&Options::default());
    let [along, across] = [0, 1].map(|k| fit.report.control[k] as f64);
    assert!((2.0..8.0).contains(&(along / across)), "{along} by {across}");
}

#[test]
fn spikes_beside_walls_are_flagged_and_the_edges_of_the_roofs_are_kept() {
    let roof = |x: f64, y: f64| 20.0 * f64::from((9.0 * x).sin().min((11.0 * y).sin()) > 0.0);
    let mut cloud = Cloud::new(3, 3000, |rng, x, y| roof(x, y) + 0.1 * normal(rng));
    let rng = &mut Rng::with_seed(4);
    for z in cloud.z.iter_mut().step_by(15) {
        *z += [-1.0, 1.0][rng.usize(..2)] * (30.0 + 40.0 * rng.f64());
    }
    let outliers = cloud.fit(&Options::default()).outliers;
    let spikes = outliers.iter().step_by(15).filter(|&&flag| flag).count();
    assert!(spikes >= 198, "{spikes} of 200");
    assert!(outliers.iter().filter(|&&flag| flag).count() - spikes < 30);
}

#[test]
fn excursions_that_all_come_in_pairs_are_followed_or_named() {
    let rng = &mut Rng::with_seed(5);
    let x = steps(2000);
    let mut y: Vec<f64> = x.iter().map(|x| x + 0.02 * normal(rng)).collect();
    for start in (50..1950).step_by(100) {
        let height = 1.0 + rng.f64();
        y[start] += height;
        y[start + 1] += 0.9 * height;
    }
    let fit = curve(&x, &y, Options::default());
    for point in (50..1950).step_by(100).flat_map(|start| [start, start + 1]) {
        if fit.outliers[point] {
            assert!(fit.event_ids[point] > 0 && !fit.report.warnings.is_empty(), "{point}");
            assert_close(&[fit.fitted[point]], &[x[point]], 0.05);
        } else {
            assert_close(&[fit.fitted[point]], &[y[point]], 0.3);
        }
    }
    let others = (0..2000).filter(|point| !(50..52).contains(&(point % 100)));
    assert!(others.filter(|&point| fit.outliers[point]).count() < 6);
}
