//! The frame, the neighbours and the windows against their definitions.

use fastrand::Rng;

use super::{Frame, Points, Window};
use crate::testing::{random_basis, random_numbers};

#[test]
fn neighbours_are_the_nearest_and_windows_cover_each_point_once() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let mut basis = random_basis(rng);
        basis.pair = basis.pair.map(|axis| axis.respaced(90, None));
        let dimensions = basis.axes().len();
        let count = rng.usize(10..600);
        let points = Points::new(random_numbers(rng, count * (dimensions + 2)), 1, &basis);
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
fn the_frame_has_the_shape_of_the_ground_in_any_units() {
    let rng = &mut Rng::with_seed(1);
    let places = Vec::from_iter((0..3000).map(|_| [1e6 * rng.f64(), rng.f64()]));
    let bounds = [[0.0, 1e6], [0.0, 1.0]];
    for (waves, sides) in
        [([6.0, 6.0], [1.0, 1.0]), ([90.0, 3.0], [1.0, 0.04]), ([4.0, 20.0], [0.2, 1.0])]
    {
        let height =
            |k: usize| (waves[0] * places[k][0] / 1e6).sin() * (waves[1] * places[k][1]).sin();
        assert_eq!(Frame::new(bounds, &places, height).sides, sides);
    }
    let raster =
        Vec::from_iter((0..11 * 41).map(|k| [1e5 * f64::from(k / 41), f64::from(k % 41) / 40.0]));
    let sides = Frame::new(bounds, &raster, |_| 0.0).sides;
    assert!((sides[0] - 0.25).abs() < 1e-9 && sides[1] == 1.0);
}
