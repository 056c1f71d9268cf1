//! Each statistic against its definition.

use fastrand::Rng;

use super::*;
use crate::testing::random_numbers;

#[test]
fn a_step_is_found_in_rounded_values_only() {
    let rng = &mut Rng::with_seed(1);
    let mut step_of = |value: &dyn Fn(f64) -> f64| {
        let mut values: Vec<f64> = random_numbers(rng, 500).into_iter().map(value).collect();
        values.sort_by(f64::total_cmp);
        rounding_step(&values)
    };
    assert_eq!(step_of(&|x| (20.0 * x).round() / 4.0), 0.25);
    assert_eq!(step_of(&|x| x.round()), 1.0);
    assert_eq!(step_of(&|x| x), 0.0);
    assert_eq!(step_of(&|x| if x < 0.05 { -9999.0 } else { 7.0 }), 0.0);
}

#[test]
fn two_exact_levels_are_a_step_if_they_are_counts_or_both_common() {
    let step_of = |[low, high]: [f64; 2], lows: usize| {
        rounding_step(&Vec::from_iter((0..100).map(|k| if k < lows { low } else { high })))
    };
    assert_eq!(step_of([0.0, 2.5], 95), 2.5);
    assert_eq!(step_of([10.0, 12.0], 60), 2.0);
    assert_eq!(step_of([0.0, 8.0], 10), 0.0);
    assert_eq!(step_of([7.0, 1000.0], 95), 0.0);
}

#[test]
fn the_median_of_nine_is_the_fifth() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..2000 {
        let mut numbers: [f64; 9] = std::array::from_fn(|_| f64::from(rng.u8(..12)));
        assert_eq!(quantile(numbers, 0.5), median(&mut numbers));
    }
}

#[test]
fn quantiles_are_ranks_and_the_median_changes_sign() {
    let mut numbers = [4.0, -1.0, 9.0, 2.0];
    assert_eq!([0.0, 0.3, 0.5, 1.0].map(|share| quantile(numbers, share)), [-1.0, 2.0, 4.0, 9.0]);
    assert_eq!([median(&mut numbers), median_of(numbers.map(|x| -x))], [3.0, -3.0]);
    assert_eq!([quantile([0.0_f64; 0], 0.5), median(&mut [])], [0.0; 2]);
}

#[test]
fn the_spread_is_that_of_the_numbers_without_their_fill_values() {
    let mut sorted = Vec::from_iter((0..1000).map(|k| f64::from(k) * 2.563 / 800.0));
    assert!((spread(&sorted) - 1.0).abs() < 0.01);
    sorted.splice(0..0, [-9999.0; 300]);
    assert!((spread(&sorted) - 1.0).abs() < 0.01);
}

#[test]
fn a_student_density_has_the_mass_1_and_its_variance() {
    for freedom in [5.0, 21.0, 127.0] {
        let student = Student::new(4.0, freedom);
        let moment = |power: i32| -> f64 {
            let places = (-20_000..=20_000).map(|k| 0.02 * f64::from(k));
            places.map(|x| 0.02 * x.powi(power) * student.density(x * x)).sum()
        };
        assert!((moment(0) - 1.0).abs() < 1e-3);
        assert!((moment(2) / 4.0 - freedom / (freedom - 2.0)).abs() < 2e-3);
    }
}
