//! `mewls fit`: from a file of points to a model, a summary, the points' results and pictures.

mod args;
mod events;
mod many;
mod marks;
mod repair;
mod summary;

use std::ops::ControlFlow;

use mewls::{Fit, Warning};
use mewls_apps::Shape;
use mewls_io::model::{Coordinate, Footprint, Model, error_text, warning_text};
use mewls_io::plot::{self, Places};
use mewls_io::{geographic, output, report, table};

pub(crate) use args::Args;

use self::marks::Marks;
use crate::input::{Names, Observations};
use crate::results::{Results, title};
use crate::terminal::{self, Progress};
use crate::{Failure, Result};

/// A fit, and what it was fitted to.
struct Fitted {
    input: Observations,
    names: Names,
    fit: Fit,
    /// For a surface in space, each point's u and v.
    parameters: Option<[Vec<f64>; 2]>,
    /// Each cycle at each point, if those are written.
    cycles: Vec<Vec<f64>>,
}

/// `command` is the line that was typed, for the report.
pub(crate) fn run(args: &Args, command: &str) -> Result<()> {
    let mut results = Results::reserve([&args.input], args.json, &args.files())?;
    args.output.as_ref().map(|path| output::format_of("-o", path, &[("json", ())])).transpose()?;
    args.report
        .as_ref()
        .map(|path| output::format_of("--report", path, &[("html", ()), ("htm", ())]))
        .transpose()?;
    args.plot.as_ref().map(|path| plot::Format::of("--plot", path)).transpose()?;
    args.events.as_ref().map(|path| table::Format::of("--events", path)).transpose()?;
    let (input, parts) = args.observations()?;
    marks::check(args, &input)?;
    if args.report.is_some() && input.names().coordinates.len() == 3 {
        return Err(Failure::usage(
            "--report: it shows curves and surfaces; for three coordinates use --plot",
        ));
    }
    if let Some(parts) = parts.as_ref().filter(|_| args.parts.is_given()) {
        return many::run(args, &input, parts, results);
    }
    let fitted = Fitted::new(args, input)?;
    let (Fitted { names, fit, .. }, outputs) = (&fitted, &mut results.outputs);

    let mut model = Model::of(fit, names.coordinates.clone(), names.values.clone())?
        .with_covariates(&names.covariates);
    model.is_trimmed = args.shape().is_some_and(|shape| shape != Shape::Closed);
    if args.output.is_some() || model.is_trimmed {
        model.footprint = Some(Footprint::of(&fit.spline, fitted.places().good(fit)));
    }
    if let Some(path) = &args.output {
        if args.shape().is_none() {
            model.uncertainty = Some(fit.uncertainty.clone());
            model.reference = fitted.input.reference().clone();
        }
        outputs.stage_bytes(path, model.to_json().as_bytes())?;
    }
    fitted.marks().stage(args, outputs)?;
    if let Some(path) = &args.events {
        events::stage(path, outputs, &names.coordinates, &[(None, fit)])?;
    }
    let repaired = match args.repaired.as_ref().zip(parts.as_ref()) {
        Some((path, parts)) => {
            Some(many::repair(args, &fitted.marks(), parts, &model, path, outputs)?)
        }
        None => None,
    };
    let title = title(&args.input);
    let mut model = model.with_plain_names();
    model.reference.downward = fitted.input.reference().downward;
    let is_adjusted =
        !names.covariates.is_empty() && args.plot.iter().chain(&args.report).next().is_some();
    let adjusted =
        is_adjusted.then(|| plot::without_effects(&model, fit, fitted.places())).transpose()?;
    let (shown_model, shown) = adjusted.as_ref().map_or((&model, fit), |(model, fit)| (model, fit));
    if let Some(path) = &args.plot {
        let mut figure = plot::fit(&title, shown_model, shown, fitted.places())?;
        if is_adjusted {
            figure = plot::with_effects(figure, &model, fit, fitted.input.covariates())?;
        }
        outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
    }
    let mut lines = summary::lines(args, names, fit);
    let mut object = summary::json(names, fit);
    if let Some(repaired) = repaired {
        lines.push(("Repaired", repaired.lines()));
        object["repaired"] = repaired.json();
    }
    if let Some(path) = &args.report {
        let page = report::Page { title: &title, summary: &lines, command };
        outputs.stage_bytes(
            path,
            report::html(page, shown_model, shown, fitted.places())?.as_bytes(),
        )?;
    }
    results.finish(&object, lines)?;
    let is_new = |warning: &&Warning| !matches!(warning, Warning::GridTooFine { .. });
    fit.report.warnings.iter().filter(is_new).for_each(|warning| warn(warning, &names.coordinates));
    Ok(())
}

impl Fitted {
    fn new(args: &Args, input: Observations) -> Result<Self> {
        let bar = Progress::start();
        let mut is_warned = false;
        let show = |progress: &mewls::Progress| {
            if !std::mem::replace(&mut is_warned, true) {
                progress.warning().iter().for_each(|warning| warn(warning, &[]));
            }
            bar.show(progress.fraction, || {
                format!(
                    "iteration {}, mse {}",
                    progress.iterations,
                    terminal::rounded(progress.mse, 3)
                )
            });
            ControlFlow::Continue(())
        };
        let (names, data) = match &input {
            Observations::Points(points) if let Some(shape) = args.shape() => {
                let mut names = points.names.clone();
                let axes = std::mem::replace(
                    &mut names.coordinates,
                    ["u", "v"].map(|name| Coordinate::new(name, false)).into(),
                );
                names.values.splice(..0, axes.into_iter().map(|axis| axis.name));
                let closed = mewls_apps::fit_shape(
                    points.positions(),
                    points.priors(),
                    shape,
                    &args.options(&names.coordinates)?,
                    show,
                )?;
                return Ok(Self {
                    input,
                    names,
                    fit: closed.fit,
                    parameters: Some(closed.parameters),
                    cycles: Vec::new(),
                });
            }
            Observations::Points(points) => (points.names.clone(), points.data()?),
            Observations::Grid(grid) => (grid.names.clone(), grid.data()?),
        };
        let mut options = args.options(&names.coordinates)?;
        options.stretch = input.stretch();
        let angles = geographic::axes(&names.coordinates, input.reference().crs.as_ref());
        if geographic::close_globe(&mut options, angles, &input.places().columns()) {
            terminal::say(
                "note",
                "the longitudes go round the globe, so the fit has no seam; --domain keeps it open",
            );
        }
        match &input {
            _ if !options.domain.is_empty() => {}
            Observations::Grid(grid) => options.domain = grid.domain(),
            Observations::Points(points) if points.cube().is_some() => {
                options.domain = points.extent()
            }
            Observations::Points(_) => {}
        }
        let mut fit = mewls::fit_with_progress(&data, &options, show)
            .map_err(|error| explained(error, &names.coordinates))?;
        if let Observations::Points(points) = &input
            && (names.coordinates.len(), names.values.len(), names.covariates.len()) == (2, 1, 0)
        {
            let overhang = mewls_apps::overhang(points.positions(), &fit);
            fit.report.warnings.extend(overhang);
        }
        let cycles = marks::cycles(args, &fit, &input.places().columns())?;
        Ok(Self { input, names, fit, parameters: None, cycles })
    }

    fn places(&self) -> Places<'_> {
        self.parameters
            .as_ref()
            .map_or(self.input.places(), |parameters| Places::Scattered(parameters))
    }

    fn marks(&self) -> Marks<'_> {
        let Fit { fitted, residuals, weights, outliers, event_ids, .. } = &self.fit;
        let parameters = self.parameters.as_ref();
        Marks {
            input: &self.input,
            values: &self.names.values,
            fitted,
            residuals,
            weights,
            outliers,
            event_ids,
            parameters,
            cycles: &self.cycles,
        }
    }
}

fn explained(error: mewls::Error, axes: &[Coordinate]) -> Failure {
    match error {
        mewls::Error::Underdetermined { .. } => {
            Failure::other(format!("{} (--control, --smoothing)", error_text(&error, axes)))
        }
        other => other.into(),
    }
}

fn warn(warning: &Warning, axes: &[Coordinate]) {
    terminal::say("warning", &with_flags(warning, axes));
}

fn with_flags(warning: &Warning, axes: &[Coordinate]) -> String {
    let flags = match warning {
        Warning::NotConverged(mewls::Termination::TargetUnreachable) => " (--ratio, --mse)",
        Warning::NotConverged(_) => " (--max-iterations, --ratio, --smoothing)",
        Warning::OutsideDomain(_)
        | Warning::Strays { .. }
        | Warning::Crowded { .. }
        | Warning::ShortPeriod { .. } => " (--domain)",
        Warning::Unsupported(_) => " (--smoothing, --ratio, --control)",
        Warning::GridTooCoarse | Warning::GridTooFine { .. } => " (--control, --spacing)",
        Warning::AlongLine => " (--coords, eval --max-distance)",
        Warning::Directions => " (--angles)",
        Warning::Skewed(_) => " (--ratio 1)",
        Warning::MostRejected(_) => " (--plot, --side)",
        Warning::Constrained(_) => " (--bounds, --monotone)",
        Warning::Unsuited(_) | Warning::Bare(_) | Warning::Torn(_) | Warning::NoHeightField(_) => {
            " (--shape)"
        }
        _ => "",
    };
    format!("{}{flags}", warning_text(warning, axes))
}
