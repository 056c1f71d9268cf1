//! The stage alone: each kind of event, and what must not change its result.

use std::f64::consts::TAU;
use std::ops::Range;

use fastrand::Rng;

use super::EventKind::{self, *};
use super::{Events, Scope, find};
use crate::data::Limits;
use crate::{Clusters, Data, Options, Side};

const COUNT: usize = 2000;

fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos()
}

/// A wave of height 1 about 10, with noise of 0.02, that `change` may alter at each index.
fn wave(seed: u64, change: impl Fn(usize, f64) -> f64) -> [Vec<f64>; 2] {
    let rng = &mut Rng::with_seed(seed);
    let value = |k: usize| change(k, 10.0 + (TAU * k as f64 / 700.0).sin() + 0.02 * normal(rng));
    [(0..COUNT).map(|k| k as f64).collect(), (0..COUNT).map(value).collect()]
}

/// Hills on the unit square with noise of 0.01, and what is `added` to them.
fn hills(seed: u64, added: impl Fn(f64, f64) -> f64) -> [Vec<f64>; 3] {
    let rng = &mut Rng::with_seed(seed);
    let [x, y] = [(); 2].map(|()| Vec::from_iter((0..3000).map(|_| rng.f64())));
    let height = |(&x, &y): (&f64, &f64)| (3.0 * x).sin() * y + added(x, y) + 0.01 * normal(rng);
    let z = x.iter().zip(&y).map(height).collect();
    [x, y, z]
}

/// The last of the `columns` holds the values.
fn events(columns: &[Vec<f64>], options: &Options) -> Events {
    let (values, coordinates) = columns.split_last().unwrap();
    let data = Data::scattered(coordinates, [values]).unwrap();
    find(&data, options, Scope { has_strays: true, ..Scope::whole(&data, Limits::NONE) })
}

fn verdicts(events: &Events) -> Vec<(EventKind, bool)> {
    events.list.iter().map(|event| (event.kind, event.kept)).collect()
}

fn rejected(events: &Events) -> Vec<usize> {
    let mut points: Vec<usize> = events.rejected().collect();
    points.sort_unstable();
    points
}

fn inside(run: Range<usize>, index: usize) -> f64 {
    f64::from(run.contains(&index))
}

/// It rises in three steps, and decays over eight.
fn storm(start: usize, index: usize) -> f64 {
    let time = index.saturating_sub(start) as f64;
    6.0 * (time / 3.0).min(1.0) * (-(time - 3.0).max(0.0) / 8.0).exp()
}

fn in_disc(x: f64, y: f64) -> bool {
    (x - 0.3).hypot(y - 0.6) < 0.07
}

fn bell(x: f64, y: f64) -> f64 {
    2.0 * (-((x - 0.7).powi(2) + (y - 0.3).powi(2)) / 0.002).exp()
}

/// A stuck run, a jump, a storm and a step.
fn eventful(seed: u64) -> [Vec<f64>; 2] {
    wave(seed, |k, value| match k {
        200..320 => 0.0,
        _ => value + 3.0 * inside(700..730, k) + storm(1100, k) + 2.0 * inside(1500..COUNT, k),
    })
}

#[test]
fn noise_and_lone_spikes_are_no_events() {
    for seed in 0..8 {
        let [x, mut z] = wave(seed, |_, value| value);
        assert_eq!(events(&[x.clone(), z.clone()], &Options::default()).list, []);
        let rng = &mut Rng::with_seed(seed);
        z.iter_mut().for_each(|z| *z += f64::from(rng.f64() < 0.1) * 8.0 * (rng.f64() - 0.5));
        assert_eq!(events(&[x, z], &Options::default()).list, [], "seed {seed}");
        assert_eq!(events(&hills(seed, |_, _| 0.0), &Options::default()).list, []);
    }
}

#[test]
fn each_kind_on_a_curve_is_told_and_judged() {
    for seed in 0..8 {
        let found = events(&eventful(seed), &Options::default());
        assert_eq!(
            verdicts(&found),
            [(Stuck, false), (Jump, false), (Excursion, true), (Step, true)]
        );
        assert_eq!(rejected(&found), Vec::from_iter((200..320).chain(700..730)), "seed {seed}");
        assert_eq!(found.list[1].extent, [[700.0, 729.0]]);
        assert!(
            (found.list[1].offset - 3.0).abs() < 0.1 && (found.list[3].offset - 2.0).abs() < 0.1
        );
        assert_eq!([199, 200, 700, 1103].map(|point| found.ids[point]), [0, 1, 2, 3]);
    }
}

#[test]
fn a_width_decides_whatever_the_shape() {
    let columns = eventful(1);
    let kept = |options: Options| {
        let found = events(&columns, &options);
        [250, 710, 1103].map(|point| found.list[found.ids[point] as usize - 1].kept)
    };
    assert_eq!(kept(Options::default().width(10.0)), [true, true, true]);
    assert_eq!(kept(Options::default().width(80.0)), [true, false, false]);
    assert_eq!(kept(Options::default().width(80.0).side(Side::Below)), [true, true, true]);
    assert_eq!(kept(Options::default().width(200.0)), [false, false, false]);
    assert_eq!(kept(Options::default().clusters(Clusters::Keep)), [true, true, true]);
    assert_eq!(kept(Options::default().clusters(Clusters::Reject)), [false, false, false]);
    assert_eq!(kept(Options::default().side(Side::Below)), [false, true, true]);
}

#[test]
fn a_dry_gauge_and_coarse_steps_are_not_stuck() {
    let dry = wave(1, |_, value| (value - 9.7).max(0.0));
    let coarse = wave(2, |_, value| (4.0 * value).round() / 4.0);
    for columns in [dry, coarse] {
        assert_eq!(rejected(&events(&columns, &Options::default())), []);
    }
}

#[test]
fn the_ramps_down_to_a_hole_are_a_dropout() {
    let lid = |k: usize| ((k as f64 - 1000.0).abs() - 30.0) / 12.0;
    let columns =
        wave(3, |k, value| if lid(k) <= 0.0 { f64::NAN } else { value * lid(k).min(1.0) });
    let found = events(&columns, &Options::default());
    assert_eq!(verdicts(&found), [(Dropout, false)]);
    let ramps = Vec::from_iter((959..970).chain(1031..1042));
    assert!(ramps.iter().all(|&point| found.ids[point] == 1) && found.list[0].points < 30);
}

#[test]
fn a_switched_load_is_the_shape_of_its_data() {
    let columns = wave(4, |k, value| value + 5.0 * f64::from(k % 170 > 110));
    let found = events(&columns, &Options::default());
    assert!(found.list.len() > 10 && found.list.iter().all(|event| event.kept));
}

#[test]
fn values_outside_the_valid_range_are_rejected_at_any_ratio() {
    let columns = wave(5, |_, value| value);
    let options = Options::default().valid([9.5, f64::INFINITY]).target(crate::Target::Ratio(1.0));
    let found = events(&columns, &options);
    assert_eq!(rejected(&found), Vec::from_iter((0..COUNT).filter(|&k| columns[1][k] < 9.5)));
    assert!(found.list.iter().all(|event| event.kind == Invalid && event.offset < 0.0));
}

#[test]
fn a_patch_is_rejected_and_a_hill_is_kept() {
    for seed in 0..4 {
        let columns = hills(seed, |x, y| bell(x, y) - f64::from(in_disc(x, y)));
        let found = events(&columns, &Options::default());
        assert_eq!(verdicts(&found), [(Patch, false), (Excursion, true)], "seed {seed}");
        let patch = (0..3000).filter(|&k| in_disc(columns[0][k], columns[1][k]));
        assert_eq!(rejected(&found), Vec::from_iter(patch));
    }
}

#[test]
fn a_sample_passes_its_events_on_to_all_points() {
    let [x, y, z] = hills(1, |x, y| 3.0 * f64::from(in_disc(x, y)));
    let data = Data::scattered([&x, &y], [&z]).unwrap();
    let found = find(
        &data,
        &Options::default(),
        Scope { most_sites: 1000, ..Scope::whole(&data, Limits::NONE) },
    );
    // A good point on the very rim may go with it.
    let patch = Vec::from_iter((0..3000).filter(|&k| in_disc(x[k], y[k])));
    let rejected = rejected(&found);
    assert!(
        patch.iter().all(|point| rejected.contains(point)) && rejected.len() <= patch.len() + 1
    );
}

#[test]
fn a_place_far_from_all_others_is_a_stray() {
    let [mut x, mut y, z] = hills(1, |_, _| 0.0);
    x.iter_mut().chain(&mut y).for_each(|place| *place += 5000.0);
    [x[7], y[7]] = [0.0; 2];
    let found = events(&[x, y, z], &Options::default());
    assert_eq!((verdicts(&found), rejected(&found)), (vec![(Stray, false)], vec![7]));
}

#[test]
fn units_order_and_mirroring_change_nothing() {
    for seed in 0..6 {
        let surface = hills(seed, |x, y| bell(x, y) - f64::from(in_disc(x, y)));
        for columns in [&eventful(seed)[..], &surface] {
            let expected = events(columns, &Options::default());
            let rng = &mut Rng::with_seed(seed);
            let mut order: Vec<usize> = (0..columns[0].len()).collect();
            rng.shuffle(&mut order);
            // Bit k of the seed mirrors column k.
            let moved = |(k, column): (usize, &Vec<f64>)| {
                let sign = if seed >> k & 1 == 1 { -1.0 } else { 1.0 };
                let factor = sign * 10.0_f64.powf(8.0 * rng.f64() - 4.0);
                let shift = 100.0 * rng.f64();
                Vec::from_iter(order.iter().map(|&point| factor * (column[point] + shift)))
            };
            let moved: Vec<Vec<f64>> = columns.iter().enumerate().map(moved).collect();
            let found = events(&moved, &Options::default());
            let verdict = |events: &Events, point: usize| {
                let event = (events.ids[point] as usize).checked_sub(1).map(|k| &events.list[k]);
                event.map(|event| (event.kind, event.kept, event.points))
            };
            for (point, &original) in order.iter().enumerate() {
                assert_eq!(verdict(&found, point), verdict(&expected, original), "seed {seed}");
            }
        }
    }
}
