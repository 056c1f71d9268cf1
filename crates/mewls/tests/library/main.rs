//! The library, called as a user calls it.

mod automatic;
mod clusters;
mod invariance;
mod large;
mod pitfalls;
mod runs;
mod shape;
mod solver;
mod splines;

use fastrand::Rng;
use mewls::{Data, Evaluation, Fit, Options, Resolution, Smoothing, Target};

/// Points on the unit square.
#[derive(Clone)]
struct Cloud {
    x: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
}

impl Cloud {
    fn new(seed: u64, count: usize, mut height: impl FnMut(&mut Rng, f64, f64) -> f64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let [x, y] = [(); 2].map(|()| (0..count).map(|_| rng.f64()).collect::<Vec<_>>());
        Self { z: x.iter().zip(&y).map(|(&x, &y)| height(rng, x, y)).collect(), x, y }
    }

    /// Hills with noise of 0.01, and this share of the points anywhere between −2 and 2.
    fn dirty(seed: u64, count: usize, share: f64) -> Self {
        Self::new(seed, count, |rng, x, y| {
            if rng.f64() < share { 4.0 * rng.f64() - 2.0 } else { hills(x, y) + 0.01 * normal(rng) }
        })
    }

    fn data(&self) -> Data<'_> {
        Data::scattered([&self.x, &self.y], [&self.z]).unwrap()
    }

    fn fit(&self, options: &Options) -> Fit {
        mewls::fit(&self.data(), options).unwrap()
    }
}

fn hills(x: f64, y: f64) -> f64 {
    (4.0 * x).sin() * (3.0 * y).cos()
}

fn plane(x: f64, y: f64) -> f64 {
    100.0 + x + 2.0 * y
}

fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

fn steps(count: usize) -> Vec<f64> {
    (0..count).map(|k| k as f64 / (count - 1) as f64).collect()
}

/// The paper's problem.
fn paper(control: usize, ratio: f64) -> Options {
    Options::default()
        .resolution(Resolution::Control(vec![control]))
        .target(Target::Ratio(ratio))
        .smoothing(Smoothing::Fixed(0.0))
}

fn curve(x: &[f64], y: &[f64], options: Options) -> Fit {
    mewls::fit(&Data::scattered([x], [y]).unwrap(), &options).unwrap()
}

fn at(fit: &Fit, point: &[f64]) -> f64 {
    let columns = point.iter().map(std::slice::from_ref);
    fit.spline.evaluate(columns, &Evaluation::default()).unwrap()[0]
}

#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    let is_far = |(a, e): &(&f64, &f64)| (*a - *e).abs() > tolerance || a.is_nan() != e.is_nan();
    assert_eq!(actual.iter().zip(expected).find(is_far), None);
}
