//! The order, the neighbours and the steps against their definitions.

use fastrand::Rng;

use super::{Points, Window};
use crate::testing::{random_basis, random_numbers};

#[test]
fn neighbours_are_the_nearest_and_windows_cover_each_point_once() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let mut basis = random_basis(rng);
        basis.pair = basis.pair.map(|axis| axis.respaced(90, None));
        let dimensions = basis.axes().len();
        let count = rng.usize(10..600);
        let points = Points::new(&random_numbers(rng, count * (dimensions + 2)), 1, &basis);
        for point in (0..count).filter(|_| dimensions == 2) {
            let distance = |other| points.neighbours.squared_distance(point, other);
            let mut all: Vec<f64> = (0..count).map(distance).collect();
            all.sort_by(f64::total_cmp);
            assert_eq!(points.neighbours.of(point).map(distance).collect::<Vec<_>>(), all[1..9]);
        }
        let windows = Window::cover(&points, &basis);
        let mut own: Vec<usize> = windows.iter().flat_map(Window::own).copied().collect();
        own.sort_unstable();
        assert_eq!(own, (0..count).collect::<Vec<_>>());
    }
}

#[test]
fn a_step_is_found_in_rounded_values_only() {
    let rng = &mut Rng::with_seed(1);
    let mut step_of = |value: &dyn Fn(f64) -> f64| {
        let mut values: Vec<f64> = random_numbers(rng, 500).into_iter().map(value).collect();
        values.sort_by(f64::total_cmp);
        super::steps::step(&values)
    };
    assert_eq!(step_of(&|x| (20.0 * x).round() / 4.0), 0.25);
    assert_eq!(step_of(&|x| x.round()), 1.0);
    assert_eq!(step_of(&|x| x), 0.0);
    assert_eq!(step_of(&|x| if x < 0.05 { -9999.0 } else { 7.0 }), 0.0);
}
