//! The report of a fit, for people and for programs.

use mewls::{Axis, Fit, Report, Stage};
use serde_json::{Value, json};

use super::Args;
use crate::input::Names;
use crate::results::{self, Lines};
use crate::terminal::{position, rounded};

pub(super) fn json(names: &Names, fit: &Fit) -> Value {
    let (report, axes) = (&fit.report, fit.spline.axes());
    let mut object = json!({
        "coords": Value::from_iter(names.coordinates.iter().map(|axis| axis.name.as_str())),
        "values": names.values,
        "weights": names.weights,
        "points": report.points,
        "skipped": report.skipped,
        "control": report.control,
        "degree": Value::from_iter(axes.iter().map(Axis::degree)),
        "domain": Value::from_iter(axes.iter().map(|axis| json!(axis.domain()))),
        "periodic": Value::from_iter(axes.iter().map(Axis::is_periodic)),
        "mse_uniform": report.mse_uniform,
        "mse": report.mse,
        "ratio": report.ratio,
        "mu": report.mu,
        "entropy": report.entropy,
        "smoothing": report.smoothing,
        "noise": report.noise,
        "outliers": report.outliers,
        "iterations": report.iterations,
        "converged": report.converged(),
        "termination": report.termination.to_string(),
        "warnings": Value::from_iter(report.warnings.iter().map(ToString::to_string)),
    });
    if let Some(diagnostics) = &report.diagnostics {
        let stage = |stage: &Stage| {
            json!({
                "ratio": stage.ratio,
                "mse": stage.mse,
                "mu": stage.mu,
                "entropy": stage.entropy,
                "iterations": stage.iterations,
            })
        };
        object["s_star"] = json!(diagnostics.s_star);
        object["spectral_radius"] = json!(diagnostics.spectral_radius);
        object["path"] = report.path.iter().map(stage).collect();
    }
    object
}

pub(super) fn lines(args: &Args, names: &Names, fit: &Fit) -> Lines {
    let report = &fit.report;
    let short = |number| rounded(number, 4);
    let share = 100.0 * report.outliers as f64 / report.points as f64;
    let mut lines = vec![
        ("Columns", columns(names)),
        ("Points", format!("{} used, {} skipped", report.points, report.skipped)),
        ("Domain", domain(names, fit.spline.axes())),
        ("Spline", spline(fit)),
        ("Outliers", format!("{} ({share:.1} %)", report.outliers)),
        ("Noise", short(report.noise)),
        ("Error", {
            let [mse, uniform, ratio] = [report.mse, report.mse_uniform, report.ratio].map(short);
            format!("mse {mse}, against {uniform} for least squares: ratio {ratio}")
        }),
        ("Weights", format!("mu {}, entropy {}", short(report.mu), short(report.entropy))),
        ("Solver", {
            let verdict = if report.converged() { "" } else { "NOT converged: " };
            format!("{verdict}{} after {} iteration(s)", report.termination, report.iterations)
        }),
    ];
    if !args.automatic().is_empty() {
        lines.insert(4, ("Chosen", format!("from the data: {}", args.automatic().join(", "))));
    }
    if let Some(diagnostics) = &report.diagnostics {
        lines.push(("s*", short(diagnostics.s_star)));
        lines.push(("Radius", format!("{} (spectral)", short(diagnostics.spectral_radius))));
        lines.push(("Path", path(report)));
    }
    lines
}

fn columns(names: &Names) -> String {
    let coordinates: Vec<_> = names.coordinates.iter().map(|axis| axis.name.as_str()).collect();
    let weights = names.weights.as_ref().map(|name| format!("; weights {name}"));
    let (coordinates, values) = (coordinates.join(", "), names.values.join(", "));
    format!("coordinates {coordinates}; values {values}{}", weights.unwrap_or_default())
}

fn domain(names: &Names, axes: &[Axis]) -> String {
    let ranges = names.coordinates.iter().zip(axes).map(|(coordinate, axis)| {
        let [start, end] = axis.domain().map(|end| position(end, coordinate.date));
        let periodic = if axis.is_periodic() { " (periodic)" } else { "" };
        format!("{} {start} to {end}{periodic}", coordinate.name)
    });
    ranges.collect::<Vec<_>>().join(", ")
}

fn spline(fit: &Fit) -> String {
    let sizes = |size: fn(&Axis) -> usize| {
        let sizes: Vec<_> = fit.spline.axes().iter().map(|axis| size(axis).to_string()).collect();
        sizes.join("x")
    };
    let smoothing = rounded(fit.report.smoothing, 4);
    let (control, degree) = (sizes(Axis::control), sizes(Axis::degree));
    format!("{control} control points, degree {degree}, smoothing {smoothing}")
}

fn path(report: &Report) -> String {
    let row = |stage: &Stage| {
        [stage.ratio, stage.mse, stage.mu, stage.entropy, stage.iterations as f64]
            .map(|number| rounded(number, 4))
    };
    results::columns(["ratio", "mse", "mu", "entropy", "iterations"], report.path.iter().map(row))
}
