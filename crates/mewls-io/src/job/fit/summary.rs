//! The report of a fit, for people and for programs.

use mewls::{
    Axis, Chosen, Cluster, Clusters, Cycle, Effect, Fit, HeldOutErrors, Options, PriorReading,
    Report, Resolution, Smoothing, Stage, Target,
};
use serde_json::{Value, json};

use super::events;
use crate::job::Lines;
use crate::job::input::Names;
use crate::job::wording::{columns, rounded};
use crate::model::Coordinate;
use crate::table::date;

pub(super) fn json(names: &Names, fit: &Fit, warnings: Vec<String>) -> Value {
    let (report, axes) = (&fit.report, fit.spline.axes());
    let cluster = |cluster: &Cluster| {
        json!({
            "points": cluster.points,
            "centre": cluster.centre,
            "offset": cluster.offset,
            "kept": cluster.kept,
        })
    };
    let [median, most, largest] = deviations(fit);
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
        "noises": report.noises,
        "clusters": Value::from_iter(report.clusters.iter().map(cluster)),
        "events": Value::from_iter(report.events.iter().map(events::json)),
        "cycles": Value::from_iter(report.cycles.iter().map(|cycle| json!({ "period": cycle.period, "amplitude": cycle.amplitude }))),
        "outliers": report.outliers,
        "deviation": { "median": median, "p95": most, "max": largest },
        "iterations": report.iterations,
        "converged": report.converged(),
        "termination": report.termination.to_string(),
        "warnings": warnings,
    });
    if !report.effects.is_empty() {
        let effect = |(name, own): (&String, &Effect)| {
            json!({
                "name": name,
                "slope": own.slope,
                "standard_error": own.standard_error,
                "helps": own.helps,
                "curved": own.is_curved,
            })
        };
        object["covariates"] = names.covariates.iter().zip(&report.effects).map(effect).collect();
    }
    if let Some(validation) = &report.validation {
        let [points, gaps] = [validation.points, validation.gaps].map(|own| {
            json!({ "count": own.count, "error": own.error, "linear_error": own.linear_error, "coverage": own.coverage })
        });
        object["validation"] = json!({ "points": points, "gaps": gaps });
    }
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

pub(super) fn lines(options: &Options, names: &Names, fit: &Fit) -> Lines {
    let report = &fit.report;
    let short = |number| rounded(number, 4);
    let share = 100.0 * report.outliers as f64 / report.points as f64;
    let mut lines = vec![
        ("Columns", names.to_string()),
        ("Points", format!("{} used, {} skipped", report.points, report.skipped)),
        ("Outliers", format!("{} ({share:.1} %)", report.outliers)),
        ("Noise", noise(names, report)),
        ("Deviation", {
            let [median, most, largest] = deviations(fit).map(|distance| rounded(distance, 3));
            match deviations(fit)[0].is_nan() {
                true => "none, as no point is good".into(),
                false => format!(
                    "of the good points: median {median}, 95 % within {most}, largest {largest}"
                ),
            }
        }),
        ("Domain", domain(names, fit.spline.axes())),
        ("Spline", spline(fit)),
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
    if let Some(reading) = report.chosen.and_then(|chosen| chosen.priors) {
        lines.insert(7, ("Priors", priors(reading).to_owned()));
    }
    if let Some(chosen) = report.chosen {
        lines.insert(7, ("Chosen", choices(options, &chosen, report.control.len())));
    }
    lines.splice(5..5, checks(&names.coordinates[0], report));
    if !report.effects.is_empty() {
        let each =
            names.covariates.iter().zip(&report.effects).map(|(name, own)| effect(name, own));
        lines.insert(5, ("Effects", Vec::from_iter(each).join("\n")));
    }
    if !report.events.is_empty() {
        lines.insert(
            5,
            (
                "Events",
                events::lines(
                    &names.coordinates,
                    fit,
                    options.width.is_some() || options.clusters != Clusters::Auto,
                ),
            ),
        );
    }
    if !report.warnings.is_empty() {
        lines.insert(5, ("Check", format!("{} warning(s), below", report.warnings.len())));
    }
    if let Some(diagnostics) = &report.diagnostics {
        lines.push(("s*", short(diagnostics.s_star)));
        lines.push(("Radius", format!("{} (spectral)", short(diagnostics.spectral_radius))));
        lines.push(("Path", path(report)));
    }
    lines
}

fn effect(name: &str, effect: &Effect) -> String {
    let slope = format!(
        "{} for each unit, with a standard error of {}",
        rounded(effect.slope, 4),
        rounded(effect.standard_error, 2)
    );
    match (effect.helps, effect.is_curved) {
        (false, _) => format!("{name}: does not help, and adds nothing; as a line, {slope}"),
        (true, false) => format!("{name}: {slope}"),
        (true, true) => format!("{name}: a curve, which --plot draws; as a line, {slope}"),
    }
}

/// The cycles along this `axis`, and the validation, as far as there are any.
pub(super) fn checks(axis: &Coordinate, report: &Report) -> Lines {
    let cycle = |cycle: &Cycle| {
        format!("{}, amplitude {}", period(cycle.period, axis.date), rounded(cycle.amplitude, 3))
    };
    let cycles = Vec::from_iter(report.cycles.iter().map(cycle));
    let held_out = |what: &str, own: HeldOutErrors| {
        let [error, linear] = [own.error, own.linear_error].map(|error| rounded(error, 3));
        let covered = 100.0 * own.coverage;
        format!(
            "{} {what}: error {error}, against {linear} for linear interpolation; {covered:.1} % within their 95 % interval",
            own.count
        )
    };
    let validation = report.validation.map(|own| {
        [held_out("single points", own.points), held_out("points in gaps", own.gaps)].join("\n")
    });
    let all =
        [("Cycles", (!cycles.is_empty()).then(|| cycles.join("\n"))), ("Held out", validation)];
    all.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
}

/// Along dates it has a unit, and a name if it is well known.
fn period(length: f64, is_date: bool) -> String {
    const HOUR: f64 = 3600.0;
    const UNITS: [(&str, f64); 4] = [("d", 24.0 * HOUR), ("h", HOUR), ("min", 60.0), ("s", 1.0)];
    /// In hours, each with the share by which a record of a few periods can miss it.
    const KNOWN: [(&str, f64, f64); 5] = [
        ("daily", 24.0, 0.002),
        ("weekly", 168.0, 0.01),
        ("yearly", 8765.8, 0.02),
        ("twice daily", 12.0, 0.002),
        ("tidal", 12.4206, 0.005),
    ];
    if !is_date {
        return format!("period {}", rounded(length, 4));
    }
    let (unit, size) = UNITS.into_iter().find(|(_, size)| length > 1.5 * size).unwrap_or(UNITS[3]);
    let known =
        KNOWN.into_iter().find(|(_, hours, slack)| (length / (hours * HOUR) - 1.0).abs() < *slack);
    let name = known.map(|(name, ..)| format!(" ({name})")).unwrap_or_default();
    format!("period {} {unit}{name}", rounded(length / size, 4))
}

/// The median, the 95th percentile and the largest of the good points' distances from the fit.
fn deviations(fit: &Fit) -> [f64; 3] {
    let residuals = fit.residuals.chunks(fit.spline.values_per_point()).enumerate();
    let good = residuals.filter(|&(point, _)| fit.weights[point] > 0.0 && !fit.outliers[point]);
    let squares: Vec<f64> = good.map(|(_, own)| own.iter().map(|part| part * part).sum()).collect();
    let deviation = |share| mewls::toolkit::quantile(squares.iter().copied(), share).sqrt();
    if squares.is_empty() { [f64::NAN; 3] } else { [0.5, 0.95, 1.0].map(deviation) }
}

fn choices(options: &Options, chosen: &Chosen, axes: usize) -> String {
    let knots = if chosen.even_knots {
        "evenly spaced knots"
    } else {
        "knots closer where there is detail"
    };
    let smoothing = if axes == 3 {
        "a stiffness for each axis"
    } else if chosen.stiffness_contrast > 1.0 {
        "tension and a stiffness that varies with the shape"
    } else {
        "tension and one stiffness"
    };
    let ratio = if chosen.is_relative {
        "a ratio to suit noise that is a share of the value"
    } else if chosen.even_noise {
        "a ratio to suit the noise"
    } else {
        "a ratio to suit noise that varies"
    };
    let is_free = [
        options.resolution == Resolution::Auto,
        options.smoothing == Smoothing::Auto,
        options.target == Target::Auto,
    ];
    let all = [knots, smoothing, ratio].into_iter().zip(is_free);
    let free: Vec<_> = all.filter_map(|(words, is_free)| is_free.then_some(words)).collect();
    format!("from the data: {}", free.join("; "))
}

fn priors(reading: PriorReading) -> &'static str {
    match reading {
        PriorReading::Precision => "read as 1/variance, since heavier points are more precise",
        _ => "read as how much each point matters, not as its precision",
    }
}

fn noise(names: &Names, report: &Report) -> String {
    let total = rounded(report.noise, 4);
    if report.noises.len() != names.values.len() || names.values.len() == 1 {
        return total;
    }
    let each = names
        .values
        .iter()
        .zip(&report.noises)
        .map(|(name, &noise)| format!("{name} {}", rounded(noise, 4)));
    format!("{total} in all: {}", each.collect::<Vec<_>>().join(", "))
}

/// A place on an `axis`, to about a hundred-thousandth of its length.
pub(super) fn position(axis: &Axis, coordinate: &Coordinate, place: f64) -> String {
    let [start, end] = axis.domain();
    let digits = (place.abs() / (end - start)).log10().ceil().clamp(0.0, 10.0) as usize + 5;
    let date = coordinate.date.then(|| date::format_at(place, false, coordinate.offset));
    date.flatten().unwrap_or_else(|| rounded(place, digits))
}

fn domain(names: &Names, axes: &[Axis]) -> String {
    let ranges = names.coordinates.iter().zip(axes).map(|(coordinate, axis)| {
        let [start, end] = axis.domain().map(|end| position(axis, coordinate, end));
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
    columns(["ratio", "mse", "mu", "entropy", "iterations"], report.path.iter().map(row))
}
