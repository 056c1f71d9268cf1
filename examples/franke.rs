//! Section 4.1 of the paper: Franke's function from 1,000 good points and 150 outliers.

mod common;

use common::{Arguments, Random, Result, figure, paper_options};
use mewls::{Data, Evaluation, Fit, Options};
use mewls_io::plot::{Chart, charts};

const GOOD: usize = 1000;
const ALL: usize = 1150;
const DRAWS: u64 = 20;

/// Each row of the table: its label, the points used, the ratio and the paper's error.
const CASES: [(&str, usize, f64, &str); 4] = [
    ("no outliers, least squares", GOOD, 1.0, "2.37e-5"),
    ("outliers, least squares", ALL, 1.0, "3.61e-3"),
    ("outliers, ratio 2", ALL, 2.0, "-"),
    ("outliers, ratio 500", ALL, 500.0, "2.55e-5"),
];

fn main() -> Result<()> {
    let arguments = Arguments::parse()?;
    table(arguments.seed)?;
    let cloud = Cloud::draw(arguments.seed);
    for (name, (title, count, ratio, _)) in ["clean", "1", "2", "500"].iter().zip(CASES) {
        let (fit, places) = (cloud.fit(count, &options(ratio))?, cloud.places(count));
        let figure = figure(&format!("Franke: {title}"), &fit, places, &["x", "y", "z"])?;
        arguments.save(&format!("franke_{name}"), &figure)?;
    }
    weights_against_distance(&arguments, &cloud)?;
    convergence(&arguments, &cloud)
}

fn franke(x: f64, y: f64) -> f64 {
    let (x, y) = (9.0 * x, 9.0 * y);
    let squared = |a: f64, b: f64| (x - a).powi(2) + (y - b).powi(2);
    0.75 * (-squared(2.0, 2.0) / 4.0).exp()
        + 0.75 * (-(x + 1.0).powi(2) / 49.0 - (y + 1.0) / 10.0).exp()
        + 0.5 * (-squared(7.0, 3.0) / 4.0).exp()
        - 0.2 * (-squared(4.0, 7.0)).exp()
}

fn options(ratio: f64) -> Options {
    paper_options([10, 10], ratio)
}

/// The good points, followed by the outliers.
struct Cloud {
    x: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
}

impl Cloud {
    fn draw(seed: u64) -> Self {
        let mut random = Random(seed);
        let [x, y, mut z] =
            [(); 3].map(|()| (0..ALL).map(|_| random.uniform()).collect::<Vec<_>>());
        for k in 0..GOOD {
            z[k] = franke(x[k], y[k]) + 1e-3 * random.normal();
        }
        Self { x, y, z }
    }

    fn places(&self, count: usize) -> [&[f64]; 2] {
        [&self.x[..count], &self.y[..count]]
    }

    fn fit(&self, count: usize, options: &Options) -> Result<Fit> {
        Ok(mewls::fit(&Data::scattered(self.places(count), [&self.z[..count]])?, options)?)
    }
}

/// The mean squared distance from Franke's function on a 101 × 101 grid.
fn error(fit: &Fit) -> Result<f64> {
    let steps: Vec<f64> = (0..=100).map(|k| f64::from(k) / 100.0).collect();
    let surface = fit.spline.grid([&steps, &steps], &Evaluation::default())?;
    let truth = steps.iter().flat_map(|&x| steps.iter().map(move |&y| franke(x, y)));
    let sum: f64 = surface.iter().zip(truth).map(|(fitted, z)| (fitted - z).powi(2)).sum();
    Ok(sum / surface.len() as f64)
}

/// The paper's table has one draw. The result depends much on the draw, so this one has several.
fn table(seed: u64) -> Result<()> {
    println!(
        "Mean squared error against Franke's function: seed {seed}, and {DRAWS} draws from it on"
    );
    println!("{:28}     paper this draw      best    median     worst  converged", "");
    for (label, count, ratio, paper) in CASES {
        let (mut errors, mut converged) = (Vec::new(), 0);
        for draw in 0..DRAWS {
            let fit = Cloud::draw(seed.wrapping_add(draw)).fit(count, &options(ratio))?;
            converged += u64::from(fit.report.converged());
            errors.push(error(&fit)?);
        }
        let (own, middle) = (errors[0], errors.len() / 2);
        errors.sort_by(f64::total_cmp);
        let (best, worst) = (errors[0], errors[errors.len() - 1]);
        let median = f64::midpoint(errors[middle - 1], errors[middle]);
        println!(
            "{label:28}{paper:>10}{own:10.2e}{best:10.2e}{median:10.2e}{worst:10.2e}{converged:11}"
        );
    }
    Ok(())
}

fn weights_against_distance(arguments: &Arguments, cloud: &Cloud) -> Result<()> {
    let distance = |k: usize| (cloud.z[k] - franke(cloud.x[k], cloud.y[k])).abs();
    let mut panels = Vec::new();
    for ratio in [2.0, 500.0] {
        let weights = cloud.fit(ALL, &options(ratio))?.weights;
        let chart =
            Chart::new(&format!("Ratio {ratio}"), "distance from Franke's function", "weight");
        panels.push(chart.log_y().scatter("", (GOOD..ALL).map(|k| [distance(k), weights[k]])));
    }
    let note = "The further an outlier lies from the surface, the less it weighs. Weights of 0 are left out.";
    arguments.save("franke_weights", &charts("Weights of the 150 outliers", note, &panels))
}

fn convergence(arguments: &Arguments, cloud: &Cloud) -> Result<()> {
    let (mut radii, mut plain_sweeps, mut tuned_sweeps) = (Vec::new(), Vec::new(), Vec::new());
    for step in 0..=30 {
        let ratio = 500_f64.powf(f64::from(step) / 30.0).max(1.01);
        let plain = cloud.fit(ALL, &options(ratio).plain(true).diagnostics(true))?.report;
        let tuned = cloud.fit(ALL, &options(ratio))?.report;
        if !(plain.converged() && tuned.converged()) {
            eprintln!("ratio {ratio:.3} did not converge, and is left out");
            continue;
        }
        radii.extend(plain.diagnostics.map(|found| [ratio, found.spectral_radius]));
        plain_sweeps.extend(plain.path.last().map(|stage| [ratio, stage.iterations as f64]));
        tuned_sweeps.extend(tuned.path.last().map(|stage| [ratio, stage.iterations as f64]));
    }
    let panels = [
        Chart::new("Spectral radius", "ratio", "spectral radius of a plain sweep").line("", radii),
        Chart::new("Iterations", "ratio", "sweeps in the last stage, to 1e-8")
            .line("plain iteration", plain_sweeps)
            .line("accelerated", tuned_sweeps),
    ];
    let note =
        "The radius is that of the corrected Jacobian, so it can pass the paper's bound of 0.12.";
    let figure = charts("Convergence against the ratio", note, &panels.map(Chart::log_x));
    arguments.save("franke_convergence", &figure)
}
