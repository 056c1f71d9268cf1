//! The frame, the neighbours and the windows against their definitions.

use fastrand::Rng;

use super::tree::squared_distance;
use super::{Frame, Points, Tile, Tree, Window};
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

#[test]
fn the_tree_finds_the_nearest_in_space_and_says_when_there_are_too_few() {
    let rng = &mut Rng::with_seed(1);
    for count in [0, 3, 8, 9, 100, 2500] {
        let mut place = || [1e3 * rng.f64(), rng.f64(), f64::from(rng.u8(..3))];
        let places = Vec::from_iter((0..count).map(|_| place()));
        let tree = Tree::new(&places);
        for query in (0..50).map(|_| place()) {
            let squares = places.iter().map(|&other| squared_distance(query, other));
            let mut all: Vec<(f64, usize)> = squares.zip(0..).collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            all.resize(5, (f64::INFINITY, 0));
            assert_eq!(tree.nearest::<5>(query)[..], all);
        }
        assert_eq!(tree.nearest::<1>([f64::NAN; 3])[0].0, f64::INFINITY);
    }
}

#[test]
fn the_cores_of_tiles_cover_an_axis_once_and_have_their_margins() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..200 {
        let count = rng.usize(1..100);
        let parts = rng.usize(1..=count.min(6));
        let margin = rng.usize(0..9);
        let is_periodic = rng.bool();
        let mut covered = Vec::new();
        for tile in Tile::along(count, parts, count.div_ceil(parts) + 2 * margin, is_periodic) {
            let is_whole = |end: usize, index: usize| !is_periodic && tile.indices[end] == index;
            let last = tile.indices.len() - 1;
            assert!(tile.core.start >= margin || is_whole(0, 0));
            assert!(tile.core.end + margin <= last + 1 || is_whole(last, count - 1));
            covered.extend_from_slice(&tile.indices[tile.core]);
        }
        assert_eq!(covered, Vec::from_iter(0..count));
    }
}
