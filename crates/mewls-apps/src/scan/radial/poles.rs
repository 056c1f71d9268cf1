//! From a radius over the sphere to a surface in space with one tangent plane at each pole.

use std::f64::consts::{PI, TAU};

use mewls::toolkit::reweigh;
use mewls::{Axis, Column, Data, Evaluation, Options, Resolution, Result, Smoothing, Spline};

use super::frame::Frame;

/// Spans around and from pole to pole that make a sphere round to about 1e-7.
const FEWEST_SPANS: [usize; 2] = [64, 48];
const SAMPLES_PER_SPAN: usize = 4;

pub(super) fn in_space(radius: &Spline, frame: &Frame) -> Result<Spline> {
    let given = [0, 1].map(|k| radius.axes()[k].knots().len() - 2 * radius.axes()[k].degree() - 1);
    // Whole multiples keep the radius's own knots.
    let spans = [0, 1].map(|k| FEWEST_SPANS[k].next_multiple_of(given[k]));
    let [around, rings] = spans.map(|spans| SAMPLES_PER_SPAN * spans);
    let u: Vec<f64> = (0..around).map(|k| k as f64 / around as f64).collect();
    let v: Vec<f64> = (0..=rings).map(|k| k as f64 / rings as f64).collect();
    let mut radii = radius.grid([&u, &v], &Evaluation::default())?;
    even_out(&mut radii, &v, given[1].max(FEWEST_SPANS[1]));
    let cap = (rings * 3 / 2 / given[1]).clamp(rings / 32, rings / 12);
    round_cap(&mut radii, &u, cap, |ring| ring);
    round_cap(&mut radii, &u, cap, |ring| rings - ring);
    let offset = |(k, radius): (usize, &f64)| {
        frame.direction(u[k / v.len()], v[k % v.len()]).map(|x| x * radius)
    };
    let offsets: Vec<f64> = radii.iter().enumerate().flat_map(offset).collect();

    let axes =
        vec![Axis::periodic([0.0, 1.0], spans[0], 3)?, Axis::clamped([0.0, 1.0], spans[1] + 3, 3)?];
    let options = Options::default()
        .resolution(Resolution::Axes(axes.clone()))
        .smoothing(Smoothing::Fixed(0.0));
    let data = Data::grid([&u, &v], Column::interleaved(&offsets, 3))?;
    let mut net = reweigh(&data, &options, None, &[[f64::INFINITY; 2]])?.coefficients();
    closed_at_poles(&mut net, spans);
    net.iter_mut().zip(frame.centre.iter().cycle()).for_each(|(x, centre)| *x += centre);
    Spline::new(axes, 3, &net)
}

/// Gives a cubic control `net` of x, y and z, with these `spans`, one point and one tangent plane at each pole.
pub(in crate::scan) fn closed_at_poles(net: &mut [f64], spans: [usize; 2]) {
    let last = spans[1] + 2;
    for [pole, next] in [[0, 1], [last, last - 1]] {
        for value in 0..3 {
            // A point, and around it an ellipse, which lies in a plane.
            let ring =
                |ring: usize| (0..spans[0]).map(move |k| (k * (last + 1) + ring) * 3 + value);
            let [[middle, ..], [_, cos, sin]] =
                [pole, next].map(|at| harmonics(&ring(at).map(|k| net[k]).collect::<Vec<_>>()));
            for (k, (at_pole, beside)) in ring(pole).zip(ring(next)).enumerate() {
                let angle = TAU * k as f64 / spans[0] as f64;
                (net[at_pole], net[beside]) =
                    (middle, middle + cos * angle.cos() + sin * angle.sin());
            }
        }
    }
}

/// Meridians crowd towards a pole, where waves across them would be wrinkles. So each ring is
/// averaged over about the length of one of the `spans` from pole to pole.
fn even_out(radii: &mut [f64], v: &[f64], spans: usize) {
    let around = radii.len() / v.len();
    for (ring, sine) in v.iter().map(|v| (PI * v).sin()).enumerate() {
        let reach = (around as f64 / (2 * spans) as f64 * (1.0 / sine.max(1e-9) - 1.0))
            .min(around as f64 / 8.0);
        let given: Vec<f64> = radii[ring..].iter().step_by(v.len()).copied().collect();
        let tent: Vec<f64> = (0..=reach as usize + 1)
            .map(|step| (reach + 1.0 - step as f64).max(0.0) * if step == 0 { 0.5 } else { 1.0 })
            .collect();
        for k in 0..around {
            let pairs = tent.iter().enumerate().map(|(step, weight)| {
                weight * (given[(k + step) % around] + given[(k + around - step) % around])
            });
            radii[k * v.len() + ring] = pairs.sum::<f64>() / (2.0 * tent.iter().sum::<f64>());
        }
    }
}

/// Within `cap` rings of a pole, fades the radius into one that is smooth there: a + b·t² + t·(a
/// first harmonic), at the distance t.
fn round_cap(radii: &mut [f64], u: &[f64], cap: usize, ring_at: impl Fn(usize) -> usize) {
    let length = radii.len() / u.len();
    let of_ring = |ring: usize| {
        harmonics(&radii[ring_at(ring)..].iter().step_by(length).copied().collect::<Vec<_>>())
    };
    let ([inner, ..], [outer, cos, sin]) = (of_ring(cap / 2), of_ring(cap));
    let bend = (outer - inner) / (1.0 - ((cap / 2) as f64 / cap as f64).powi(2));
    for (line, u) in radii.chunks_mut(length).zip(u) {
        for ring in 0..cap {
            let t = ring as f64 / cap as f64;
            let smooth =
                outer + bend * (t * t - 1.0) + t * (cos * (TAU * u).cos() + sin * (TAU * u).sin());
            let radius = &mut line[ring_at(ring)];
            *radius = smooth + t * t * (3.0 - 2.0 * t) * (*radius - smooth);
        }
    }
}

/// The mean, and the amplitudes of the first cosine and sine.
fn harmonics(ring: &[f64]) -> [f64; 3] {
    let count = ring.len() as f64;
    let mean = |factor: fn(f64) -> f64| {
        ring.iter().enumerate().map(|(k, x)| x * factor(TAU * k as f64 / count)).sum::<f64>()
            / count
    };
    [mean(|_| 1.0), 2.0 * mean(f64::cos), 2.0 * mean(f64::sin)]
}
