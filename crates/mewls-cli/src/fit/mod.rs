//! `mewls fit`: from a file of points to a model, a summary, the points' results and a plot.

mod args;
mod summary;

use std::ops::ControlFlow;
use std::path::Path;

use mewls::{Data, Fit, Options, Warning};
use mewls_io::model::{Footprint, Model};
use mewls_io::output::{self, Outputs, is_standard_stream};
use mewls_io::plot;

pub(crate) use args::Args;

use crate::terminal::{self, Progress};
use crate::{Result, input};

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut outputs = reserve_outputs(args)?;
    let input = input::read(&args.input, &args.table, &args.columns())?;
    let names = input.names();
    let fit = fit_showing_progress(&input.data()?, &args.options(&names.coordinates)?)?;
    let mut model =
        Model::new(fit.spline.clone(), names.coordinates.clone(), names.values.clone())?;

    if let Some(path) = &args.output {
        model.uncertainty = Some(fit.uncertainty.clone());
        model.footprint = Some(Footprint::of(&fit.spline, input.places().good(&fit)));
        outputs.stage_bytes(path, model.to_json().as_bytes())?;
    }
    if let Some(path) = &args.points {
        input.stage_points(&fit, path, &mut outputs)?;
    }
    if let Some(path) = &args.plot {
        let name = args.input.file_name().map_or(args.input.as_path(), Path::new);
        let figure = plot::fit(&mewls_io::input_name(name), &model, &fit, input.places())?;
        outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
    }

    let summary =
        if args.json { summary::json(names, &fit) } else { summary::text(args, names, &fit) };
    outputs.commit()?;
    if args.files().any(|(_, path)| is_standard_stream(path)) {
        terminal::print(&summary);
    } else {
        output::to_stdout(|out| out.write_all(summary.as_bytes()))?;
    }
    fit.report.warnings.iter().for_each(warn);
    Ok(())
}

/// A mistake in naming an output is found before the work, and not after it.
fn reserve_outputs(args: &Args) -> Result<Outputs> {
    let mut outputs = Outputs::new([args.input.as_path()]);
    if args.json {
        outputs.reserve("--json", Path::new("-"))?;
    }
    for (flag, path) in args.files() {
        outputs.reserve(flag, path)?;
    }
    args.output.as_ref().map(|path| output::format_of("-o", path, &[("json", ())])).transpose()?;
    args.points.as_deref().map(input::check_points).transpose()?;
    args.plot.as_ref().map(|path| plot::Format::of("--plot", path)).transpose()?;
    Ok(outputs)
}

fn fit_showing_progress(data: &Data, options: &Options) -> Result<Fit> {
    let bar = Progress::start();
    Ok(mewls::fit_with_progress(data, options, |progress| {
        bar.show(progress.fraction, || {
            format!("iteration {}, mse {}", progress.iterations, terminal::rounded(progress.mse, 3))
        });
        ControlFlow::Continue(())
    })?)
}

fn warn(warning: &Warning) {
    let flags = match warning {
        Warning::NotConverged(mewls::Termination::TargetUnreachable) => " (--ratio, --mse)",
        Warning::NotConverged(_) => " (--max-iterations, --ratio, --smoothing)",
        Warning::OutsideDomain(_) => " (--domain)",
        Warning::Unsupported(_) => " (--smoothing, --ratio, --control)",
        Warning::GridTooCoarse => " (--control, --spacing)",
        Warning::MostRejected(_) => " (--plot, --side)",
        _ => "",
    };
    terminal::say("warning", &format!("{warning}{flags}"));
}
