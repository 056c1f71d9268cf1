//! Made-up data with faults of the usual kinds.

use std::f64::consts::{PI, TAU};

use mewls_io::raster::{Placement, Raster};

pub(super) struct Random(pub(super) fastrand::Rng);

impl Random {
    fn uniform(&mut self) -> f64 {
        self.0.f64()
    }

    /// By Box and Muller's method.
    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    fn now_and_then(&mut self, chance: f64, size: f64) -> f64 {
        f64::from(self.uniform() < chance) * size * (0.3 + self.uniform())
    }
}

const SIDE: usize = 400;

fn pixels() -> impl Iterator<Item = [f64; 2]> {
    (0..SIDE * SIDE).map(|k| [(k % SIDE) as f64, (k / SIDE) as f64])
}

/// A sun over hills, with cracks where two flakes are equally near.
pub(super) fn painting(random: &mut Random) -> Raster {
    let mut flakes: Vec<[f64; 2]> =
        (0..150).map(|_| [(); 2].map(|()| SIDE as f64 * random.uniform())).collect();
    let colour = |[x, y]: [f64; 2]| {
        let is_hill = y > 260.0 + 30.0 * (x / 50.0).sin();
        let is_sun = (x - 270.0).hypot(y - 120.0) < 50.0;
        let paint = match (is_hill, is_sun) {
            (true, _) => [70.0, 190.0 - y / 4.0, 60.0],
            (_, true) => [245.0, 200.0, 90.0],
            _ => [110.0 + y / 3.0, 160.0 + y / 8.0, 215.0],
        };
        let square = |[a, b]: [f64; 2]| (x + 4.0 * (y / 9.0).sin() - a).powi(2) + (y - b).powi(2);
        flakes.select_nth_unstable_by(1, |&a, &b| square(a).total_cmp(&square(b)));
        let [own, next] = [flakes[0], flakes[1]];
        let gap = (own[0] - next[0]).hypot(own[1] - next[1]);
        let from_border = (square(next) - square(own)) / (2.0 * gap);
        let shade = if from_border < 1.0 { 0.5 } else { 1.0 };
        let grain = 2.0 * random.normal();
        paint.map(|level| (shade * level + grain).round())
    };
    Raster { white: Some(255), ..Raster::new([SIDE; 2], 3, pixels().flat_map(colour).collect()) }
}

/// Tissue with one lobed mass at (150, 230), and a label beside it.
pub(super) fn film(random: &mut Random) -> Raster {
    let grey = |[x, y]: [f64; 2]| {
        let tissue = (1.0 - (x / 290.0).powi(2) - ((y - 200.0) / 190.0).powi(2)).max(0.0).sqrt();
        let rim = 18.0 + 3.0 * (7.0 * (y - 230.0).atan2(x - 150.0)).sin();
        let mass = 1.0 / (1.0 + ((x - 150.0).hypot(y - 230.0) - rim).exp());
        if x > 330.0 && y < 50.0 {
            1.0
        } else {
            tissue * (0.65 + 0.008 * random.normal()) + 0.15 * mass
        }
    };
    Raster::grey([SIDE; 2], pixels().map(grey))
}

fn hills(x: f64, y: f64) -> f64 {
    300.0 + 0.08 * x + 4.0 * (x / 31.0).sin() * (y / 23.0).cos()
}

/// A hillside with a barn and a wood.
pub(super) fn scan_point(random: &mut Random) -> [f64; 3] {
    let [x, y] = [(); 2].map(|()| 200.0 * random.uniform());
    let barn = if (x - 60.0).abs() < 15.0 && (y - 50.0).abs() < 10.0 { 6.0 } else { 0.0 };
    let tree =
        if y > 120.0 && random.uniform() < 0.7 { 2.0 + 18.0 * random.uniform() } else { 0.0 };
    [x, y, hills(x, y) + barn + tree + 0.03 * random.normal()]
}

/// An egg, and now and then a speck of dust.
pub(super) fn egg_point(random: &mut Random) -> [f64; 3] {
    let z = 2.0 * random.uniform() - 1.0;
    let angle = TAU * random.uniform();
    let ring = (1.0 - z * z).sqrt() * (1.0 - 0.15 * z);
    let dust = if random.uniform() < 0.05 { 1.0 + random.uniform() } else { 1.0 };
    [ring * angle.cos(), ring * angle.sin(), 1.3 * z]
        .map(|k| 20.0 * k * dust + 0.05 * random.normal())
}

/// Hills with spikes and a hole.
pub(super) fn dem(random: &mut Random) -> Raster {
    let height = |[x, y]: [f64; 2]| match (x - 120.0).hypot(y - 250.0) < 15.0 {
        true => f64::NAN,
        false => hills(x, y) + 0.1 * random.normal() + random.now_and_then(0.02, 30.0),
    };
    let placement = Some(Placement { first: [500_001.0, 5_699_999.0], step: [2.0, -2.0] });
    Raster { placement, ..Raster::new([SIDE; 2], 1, pixels().map(height).collect()) }
}

/// Franke's function, and now and then any value.
pub(super) fn franke_point(random: &mut Random) -> [f64; 3] {
    let [x, y] = [(); 2].map(|()| random.uniform());
    let bell = |a: f64, b: f64, width: f64| {
        (-((9.0 * x - a).powi(2) + (9.0 * y - b).powi(2)) / width).exp()
    };
    let slope = (-(9.0 * x + 1.0).powi(2) / 49.0 - (9.0 * y + 1.0) / 10.0).exp();
    let z = 0.75 * (bell(2.0, 2.0, 4.0) + slope) + 0.5 * bell(7.0, 3.0, 4.0)
        - 0.2 * bell(4.0, 7.0, 1.0);
    let is_outlier = random.uniform() < 0.13;
    [x, y, if is_outlier { 4.0 * random.uniform() - 1.5 } else { z + 0.002 * random.normal() }]
}

/// u, v, x, y and z on a sphere, from which some points are pushed outward.
pub(super) fn sphere_point(random: &mut Random) -> [f64; 5] {
    let [u, v] = [(); 2].map(|()| random.uniform());
    let radius = 1.0 + random.now_and_then(0.3, 1.0);
    let ring = radius * (PI * v).sin();
    [u, v, ring * (TAU * u).cos(), ring * (TAU * u).sin(), -radius * (PI * v).cos()]
}

/// Peaks of this `strength` on a hump of fluorescence.
pub(super) fn spectrum_point(random: &mut Random, index: usize, strength: f64) -> [f64; 2] {
    let shift = 200.0 + 1.5 * index as f64;
    let bell = |centre: f64, width: f64| (-0.5 * ((shift - centre) / width).powi(2)).exp();
    let peaks = [
        (480.0, 9.0, 220.0),
        (850.0, 14.0, 150.0),
        (1003.0, 5.0, 420.0),
        (1330.0, 22.0, 170.0),
        (1450.0, 12.0, 260.0),
    ];
    let peaks: f64 =
        peaks.into_iter().map(|(centre, width, height)| height * bell(centre, width)).sum();
    [shift, 100.0 + 600.0 * bell(700.0, 500.0) + strength * peaks + 4.0 * random.normal()]
}

/// Seconds since 1970 and a water level, on each day from 1 January 2024.
pub(super) fn gauge_point(random: &mut Random, day: usize) -> [f64; 2] {
    let level = 3.0 + (TAU * day as f64 / 365.0).cos() + 0.05 * random.normal();
    [86_400.0 * (19_723 + day) as f64, level + random.now_and_then(0.05, 3.0)]
}

/// The place in kilometres, the day and the temperature at one of 40 stations, from 1 March 2024. Warm and cold
/// air drift east. One station is stuck for eight days.
pub(super) fn network_point(random: &mut Random, index: usize) -> [f64; 4] {
    let day = (index / 40) as f64;
    let [x, y] = [0.618_034, 0.414_214]
        .map(|step| (100.0 * ((index % 40 + 1) as f64 * step).fract()).round());
    let weather = 3.0 * (x / 45.0 - day / 2.2).sin() + 1.5 * (y / 35.0 + day / 3.7).cos();
    let level = 6.0 + 0.1 * day - 0.03 * y + weather + 0.2 * random.normal();
    let is_stuck = index % 40 == 11 && (25.0..33.0).contains(&day);
    let reading = if is_stuck { 7.5 } else { level + random.now_and_then(0.02, 12.0) };
    [x, y, 86_400.0 * (19_783.0 + day), (100.0 * reading).round() / 100.0]
}

/// A place on the terrain of [`dem`], its height, and the coldest temperature of a clear night, when cold air
/// pools in the hollows.
pub(super) fn station_point(random: &mut Random) -> [f64; 4] {
    let [column, row] = [(); 2].map(|()| (SIDE - 1) as f64 * random.uniform());
    let height = hills(column, row);
    let frost =
        0.25 * (height - 300.0) - 0.015 * column + (row / 90.0).sin() - 4.0 + 0.1 * random.normal();
    let reading = frost + random.now_and_then(0.05, 4.0);
    [500_001.0 + 2.0 * column, 5_699_999.0 - 2.0 * row, height, reading]
        .map(|own| (100.0 * own).round() / 100.0)
}

/// Seconds since 1970 and the oxygen in a river, each quarter of an hour from 1 June 2024. There is
/// one real storm. The rest is a probe that reads 0, a jump, spikes and an outage.
pub(super) fn logger_point(random: &mut Random, index: usize) -> [f64; 2] {
    let day = index as f64 / 96.0;
    let since_storm = (day - 17.0).max(0.0) / 0.08;
    let storm = 14.0 * since_storm * (-since_storm).exp();
    let level = 9.0 + 0.02 * day + 0.4 * (TAU * day).sin() - storm + 0.02 * random.normal();
    let reading = match day {
        5.0..7.5 => 0.0,
        12.0..12.2 => level + 3.0,
        24.0..26.0 => f64::NAN,
        _ => level + random.now_and_then(0.004, 2.0),
    };
    [86_400.0 * 19_875.0 + 900.0 * index as f64, (1000.0 * reading).round() / 1000.0]
}

/// Seconds since 1970, temperature, humidity and pressure, every ten minutes from 1 July 2024 on a clock that is
/// two hours ahead. Each has spikes. The first is stuck for a while, the second drops out, and the third has a hole.
pub(super) fn weather_point(random: &mut Random, index: usize) -> [f64; 4] {
    let day = index as f64 / 144.0;
    let warmth = 3.0 * (day / 2.0).sin() - 5.0 * (TAU * day).cos();
    let clean = [18.0 + warmth, 60.0 - 3.0 * warmth, 1010.0 + 8.0 * (day / 1.5).cos()];
    let faults = [(3.2..3.5, 35.0), (8.0..8.4, 0.0), (11.0..11.3, -9999.0)];
    let [temperature, humidity, pressure] = [0, 1, 2].map(|k| {
        let reading = clean[k] + 0.1 * random.normal() + random.now_and_then(0.01, 15.0);
        if faults[k].0.contains(&day) { faults[k].1 } else { (100.0 * reading).round() / 100.0 }
    });
    [86_400.0 * 19_905.0 - 7200.0 + 600.0 * index as f64, temperature, humidity, pressure]
}

/// A building site, with blunders. Once it `is_worked`, it has a heap and a pit.
pub(super) fn site_point(random: &mut Random, is_worked: bool) -> [f64; 3] {
    let [x, y] = [(); 2].map(|()| 100.0 * random.uniform());
    let bell = |a: f64, b: f64, width: f64| (-0.5 * ((x - a).hypot(y - b) / width).powi(2)).exp();
    let works = 4.0 * bell(33.0, 36.0, 8.0) - 3.0 * bell(70.0, 66.0, 7.0);
    let error = 0.01 * random.normal() + random.now_and_then(0.03, 3.0);
    [x, y, hills(x, y) + f64::from(is_worked) * works + error]
}

/// The boundary of that site.
pub(super) const BOUNDARY: &str = r#"{"type": "Polygon", "coordinates": [[[4, 4], [70, 4], [96, 40], [96, 96], [35, 96], [4, 65], [4, 4]]]}
"#;
