use fastrand::Rng;

use super::modes::Way;
use super::*;
use crate::Axis;
use crate::spline::Volume;
use crate::vector::dot;

fn numbers(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| rng.f64() - 0.5).collect()
}

fn axes() -> [Axis; 3] {
    let domain = [2.0, 5.0];
    [Axis::clamped(domain, 9, 3), Axis::periodic(domain, 8, 2), Axis::clamped(domain, 301, 3)]
        .map(Result::unwrap)
}

#[test]
fn modes_have_the_mean_square_and_the_slope_that_they_claim() {
    const PLACES: usize = 20_000;
    for axis in axes() {
        let modes = Modes::new(&axis).unwrap();
        for mode in [0, 1, modes.len() / 3] {
            let amplitudes = Vec::from_iter((0..modes.len()).map(|k| f64::from(k == mode)));
            let spline =
                crate::Spline::new(vec![axis.clone()], 1, &modes.control(&amplitudes)).unwrap();
            let each = (0..PLACES)
                .map(|k| spline.with_slope(2.0 + 3.0 * (k as f64 + 0.5) / PLACES as f64));
            let mean = |part: usize| {
                each.clone().map(|own| own[part].powi(2)).sum::<f64>() / PLACES as f64
            };
            assert!((mean(0) - 1.0).abs() < 0.02, "{axis:?} {mode}");
            let (slope, claimed) = (9.0 * mean(1), modes.slopes[mode]);
            // Cosines leave out that clamped ends are steeper.
            let slack = if modes.len() > 256 { 0.05 } else { 1e-3 };
            assert!((slope - claimed).abs() <= 1e-9 + slack * claimed, "{mode}: {slope} {claimed}");
        }
    }
}

#[test]
fn transforms_have_their_inverses_and_their_transposes() {
    let rng = &mut Rng::with_seed(1);
    for axis in axes() {
        let modes = Modes::new(&axis).unwrap();
        let times = |numbers: &[f64], is_inverse, is_transposed| {
            // Three lines, of which the last has no partner, and only that is kept.
            let lines = Vec::from_iter(numbers.iter().flat_map(|&own| [1.0, -own, own]));
            let mut out = vec![0.0; lines.len()];
            modes.rotate(Way { is_inverse, is_transposed }, &lines, &mut out);
            out.split_off(2 * numbers.len())
        };
        let [a, b] = [(); 2].map(|()| numbers(rng, modes.len()));
        let back = times(&times(&a, false, false), true, false);
        assert!(back.iter().zip(&a).all(|(back, own)| (back - own).abs() < 1e-8));
        for is_inverse in [false, true] {
            assert!(
                (dot(&times(&a, is_inverse, false), &b) - dot(&a, &times(&b, is_inverse, true)))
                    .abs()
                    < 1e-9
            );
        }
    }
}

#[test]
fn the_band_is_the_matrix_of_the_points() {
    let rng = &mut Rng::with_seed(2);
    let [open, periodic, _] = axes();
    let volume = Volume([periodic, Axis::clamped([2.0, 5.0], 4, 1).unwrap(), open]);
    let places = Vec::from_iter((0..500).map(|_| [(); 3].map(|()| 2.0 + 3.0 * rng.f64())));
    let plane = numbers(rng, volume.size());
    let weights = Vec::from_iter((0..500).map(|_| rng.f64()));
    let square = |(&place, weight): (&[f64; 3], &f64)| {
        weight * volume.value_at(&plane, place, [0; 3]).powi(2)
    };
    let expected: f64 = places.iter().zip(&weights).map(square).sum();
    for points in [0, usize::MAX] {
        let mut gram = Gram::zeros(&volume, points);
        gram.add(Design::new(&volume, places.iter().copied()), weights.clone());
        let image = volume.folded(gram.times(&volume.unfolded(plane.clone())));
        assert!((dot(&image, &plane) / expected - 1.0).abs() < 1e-12);
    }
}
