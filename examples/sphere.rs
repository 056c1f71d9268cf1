//! Section 4.2 of the paper: a closed surface through 15 × 12 points, many pushed off the sphere.

mod common;

use std::f64::consts::{PI, TAU};

use common::{Arguments, Random, Result, figure, paper_options};
use mewls::{Column, Data, Evaluation, Fit};

const MERIDIANS: usize = 15;
const PARALLELS: usize = 12;
/// The paper calls a smaller weight negligible.
const NEGLIGIBLE: f64 = 1e-7;

fn main() -> Result<()> {
    let arguments = Arguments::parse()?;
    let mut random = Random(arguments.seed);
    let (mut u, mut v, mut positions, mut moved) = (Vec::new(), Vec::new(), Vec::new(), 0);
    let mut radii = Vec::new();
    for k in 0..MERIDIANS * PARALLELS {
        u.push((k / PARALLELS) as f64 / (MERIDIANS - 1) as f64);
        v.push((k % PARALLELS) as f64 / (PARALLELS - 1) as f64);
        // The poles and the seam stay closed.
        let (meridian, parallel) = (k / PARALLELS, k % PARALLELS);
        let is_moved = (1..PARALLELS - 1).contains(&parallel) && random.uniform() < 0.45;
        let radius = if is_moved { 1.0 + 3.0 * random.uniform() } else { 1.0 };
        let radius = if meridian == MERIDIANS - 1 { radii[parallel] } else { radius };
        radii.push(radius);
        moved += usize::from(radius != 1.0);
        let (around, down) = (TAU * u[k], PI * v[k]);
        let direction = [around.cos() * down.sin(), around.sin() * down.sin(), down.cos()];
        positions.extend(direction.map(|x| radius * x));
    }
    let data = Data::scattered([&u, &v], Column::interleaved(&positions, 3))?;

    println!("{moved} of {} points are up to 4 times too far from the centre", u.len());
    println!("ratio  largest error in radius  weights under 1e-7  result");
    for ratio in [1.0, 5.0, 10.0, 50.0, 1000.0] {
        let fit = mewls::fit(&data, &paper_options([6, 5], ratio).periodic([0]))?;
        let negligible = fit.weights.iter().filter(|&&weight| weight < NEGLIGIBLE).count();
        println!(
            "{ratio:5}{:25.4}{negligible:20}  {}",
            radius_error(&fit)?,
            fit.report.termination
        );
        let title = format!("Sphere at ratio {ratio}: {negligible} weights under 1e-7");
        let figure = figure(&title, &fit, [&u, &v], &["u", "v", "x", "y", "z"])?;
        arguments.save(&format!("sphere_{ratio}"), &figure)?;
    }
    Ok(())
}

fn radius_error(fit: &Fit) -> Result<f64> {
    let steps: Vec<f64> = (0..=100).map(|k| f64::from(k) / 100.0).collect();
    let surface = fit.spline.grid([&steps, &steps], &Evaluation::default())?;
    let radii = surface.chunks(3).map(|point| point.iter().map(|x| x * x).sum::<f64>().sqrt());
    Ok(radii.map(|radius| (radius - 1.0).abs()).fold(0.0, f64::max))
}
