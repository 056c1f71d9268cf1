//! `mewls fit` with `--by` or `--each`: a fit of each part, and their results put together.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use mewls::{Data, Fit, Options};
use mewls_io::model::{Footprint, Model};
use mewls_io::output::{Outputs, is_standard_stream};
use mewls_io::plot::{self, Chart, Figure, Places, Series};
use serde_json::json;

use super::marks::{self, Marks};
use super::repair::{self, Repaired};
use super::{Args, events, explained, summary, with_flags};
use crate::input::{Names, Observations};
use crate::parts::{Part, Parts};
use crate::results::{Results, title};
use crate::terminal::rounded;
use crate::{Failure, Result};

/// The places at which a small plot samples its curve.
const STEPS: u32 = 600;

struct Fits<'a> {
    args: &'a Args,
    input: &'a Observations,
    parts: &'a Parts,
    all: Vec<Result<Fit>>,
}

pub(super) fn run(
    args: &Args,
    input: &Observations,
    parts: &Parts,
    mut results: Results,
) -> Result<()> {
    if args.plot.is_some() && parts.axes.len() + input.covariates().len() > 1 {
        return Err(Failure::usage(
            "--plot: many fits are drawn only if they are curves with no covariates; leave it out",
        ));
    } else if args.output.as_deref().is_some_and(is_standard_stream) {
        return Err(Failure::usage(
            "-o: each fit has a model file of its own; give a name such as model.json",
        ));
    }
    let fits = Fits::new(args, input, parts)?;
    let outputs = &mut results.outputs;
    let repaired = fits.with_marks(|marks| {
        marks.stage(args, outputs)?;
        let repair =
            |path: &PathBuf| repair(args, marks, parts, &fits.first_model()?, path, outputs);
        args.repaired.as_ref().map(repair).transpose()
    })?;
    if let Some(path) = &args.events {
        let done: Vec<_> =
            parts.done(&fits.all).map(|(part, fit)| (Some(&part.label[..]), fit)).collect();
        events::stage(path, outputs, &parts.axes, &done)?;
    }
    if let Some(path) = &args.plot {
        let figure = fits.figure(&title(&args.input))?;
        results.outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
    }
    let line = |fit: &Fit| {
        let report = &fit.report;
        let events = match report.events.len() {
            0 => String::new(),
            count => format!(", {count} event(s)"),
        };
        let noise = rounded(report.noise, 4);
        let checks = summary::checks(&parts.axes[0], report).into_iter();
        let checks: String = checks
            .map(|(label, text)| {
                format!("; {}: {}", label.to_lowercase(), text.replace('\n', "; "))
            })
            .collect();
        format!(
            "{} points, {} outliers, noise {noise}{events}{checks}",
            report.points, report.outliers
        )
    };
    let mut lines =
        vec![("Columns", input.names().to_string()), ("Fits", parts.listing(&fits.all, line))];
    if let Some(path) = &args.output {
        results.leave_unsaid(path);
        lines.push(("Models", fits.stage_models(path, &mut results.outputs)?));
    }
    let groups = parts.json(&fits.all, |part, fit| summary::json(&fits.names(part), fit));
    let mut object = json!({ "groups": groups });
    if let Some(repaired) = repaired {
        lines.push(("Repaired", repaired.lines()));
        object["repaired"] = repaired.json();
    }
    results.finish(&object, lines)?;
    parts.warn(&fits.all, |fit| {
        fit.report.warnings.iter().map(|warning| with_flags(warning, &parts.axes)).collect()
    });
    Ok(())
}

/// Stages the repair by the `marks` of fits like this `model`. Channels that were fitted together are
/// first fitted alone, so that a fault in one changes no other.
pub(super) fn repair(
    args: &Args,
    marks: &Marks,
    parts: &Parts,
    model: &Model,
    path: &Path,
    outputs: &mut Outputs,
) -> Result<Repaired> {
    if model.values().len() == 1 || model.has_joint_values() {
        return repair::stage(marks, parts, path, outputs);
    }
    let mut channels = parts.clone();
    channels.split_values(marks.values);
    let fits = Fits::new(args, marks.input, &channels)?;
    fits.with_marks(|marks| repair::stage(marks, &channels, path, outputs))
}

fn fit(input: &Observations, parts: &Parts, part: &Part, options: &Options) -> Result<Fit> {
    let coordinates = parts.coordinates(part, input);
    let column = |value| parts.points(part).map(|point| input.observed(point, value)).collect();
    let values: Vec<Vec<f64>> = part.values.clone().map(column).collect();
    let priors: Option<Vec<f64>> =
        input.priors().map(|all| parts.points(part).map(|point| all[point]).collect());
    let covariate = |all: &Vec<f64>| parts.points(part).map(|point| all[point]).collect();
    let covariates: Vec<Vec<f64>> = input.covariates().iter().map(covariate).collect();
    let mut data = Data::scattered(&coordinates, &values)?.with_covariates(&covariates)?;
    if let Some(priors) = &priors {
        data = data.with_weights(priors)?;
    }
    mewls::fit(&data, options).map_err(|error| explained(error, &parts.axes))
}

impl<'a> Fits<'a> {
    fn new(args: &'a Args, input: &'a Observations, parts: &'a Parts) -> Result<Self> {
        let options = args.options(&parts.axes)?;
        Ok(Self { args, input, parts, all: parts.run(|part| fit(input, parts, part, &options))? })
    }

    fn first_model(&self) -> Result<Model> {
        let (part, fit) = self.parts.done(&self.all).next().expect("not all fits have failed");
        let names = self.names(part);
        Ok(Model::of(fit, names.coordinates, names.values)?)
    }

    fn names(&self, part: &Part) -> Names {
        let all = self.input.names();
        Names {
            coordinates: self.parts.axes.clone(),
            values: all.values[part.values.clone()].to_vec(),
            covariates: all.covariates.clone(),
            weights: all.weights.clone(),
        }
    }

    /// Does some `work` with the results of all fits put together.
    fn with_marks<T>(&self, work: impl FnOnce(&Marks) -> Result<T>) -> Result<T> {
        let Self { input, parts, .. } = *self;
        let values = &input.names().values;
        let width = parts.list[0].values.len();
        let mut fitted = vec![f64::NAN; input.count() * values.len()];
        let mut residuals = fitted.clone();
        let mut weights = vec![0.0; fitted.len() / width];
        let mut outliers = vec![false; weights.len()];
        let mut event_ids = vec![0; weights.len()];
        let mut cycles: Vec<Vec<f64>> = Vec::new();
        for (part, fit) in parts.done(&self.all) {
            let coordinates = parts.coordinates(part, input);
            let own = marks::cycles(
                self.args,
                fit,
                &Vec::from_iter(coordinates.iter().map(Vec::as_slice)),
            )?;
            cycles.resize_with(cycles.len().max(own.len()), || vec![0.0; fitted.len()]);
            for (k, point) in parts.points(part).enumerate() {
                let first = point * values.len() + part.values.start;
                fitted[first..][..width].copy_from_slice(&fit.fitted[k * width..][..width]);
                residuals[first..][..width].copy_from_slice(&fit.residuals[k * width..][..width]);
                for (all, own) in cycles.iter_mut().zip(&own) {
                    all[first..][..width].copy_from_slice(&own[k * width..][..width]);
                }
                weights[first / width] = fit.weights[k];
                outliers[first / width] = fit.outliers[k];
                event_ids[first / width] = fit.event_ids[k];
            }
        }
        let marks = Marks {
            input,
            values,
            fitted: &fitted,
            residuals: &residuals,
            weights: &weights,
            outliers: &outliers,
            event_ids: &event_ids,
            parameters: None,
            cycles: &cycles,
        };
        work(&marks)
    }

    /// Gives a line that names the files.
    fn stage_models(&self, path: &Path, outputs: &mut Outputs) -> Result<String> {
        let mut taken = HashSet::new();
        let mut first = None;
        for (part, fit) in self.parts.done(&self.all) {
            let names = self.names(part);
            let coordinates = self.parts.coordinates(part, self.input);
            let mut model =
                Model::of(fit, names.coordinates, names.values)?.with_covariates(&names.covariates);
            model.uncertainty = Some(fit.uncertainty.clone());
            if self.parts.axes.len() > 1 {
                model.reference = self.input.reference().clone();
            }
            model.footprint =
                Some(Footprint::of(&fit.spline, Places::Scattered(&coordinates).good(fit)));
            let own = labelled(path, &part.label, &mut taken);
            outputs.check("-o", &own)?;
            outputs.stage_bytes(&own, model.to_json().as_bytes())?;
            first.get_or_insert(own);
        }
        Ok(format!("{} files, such as {}", taken.len(), first.unwrap_or_default().display()))
    }

    fn figure(&self, title: &str) -> Result<Figure> {
        let shown = self.parts.done(&self.all).take(plot::MOST_CURVES);
        let charts = shown.map(|(part, fit)| self.chart(part, fit)).collect::<Result<Vec<_>>>()?;
        Ok(plot::curves(title, &format!("{} of {} fits", charts.len(), self.all.len()), &charts))
    }

    /// That of a part's first value.
    fn chart(&self, part: &Part, fit: &Fit) -> Result<Chart> {
        let value = part.values.start;
        let points = |is_outlier: bool| {
            let chosen =
                self.parts.points(part).zip(&fit.outliers).filter(|&(_, &flag)| flag == is_outlier);
            chosen
                .map(|(point, _)| {
                    [self.input.places().position(point)[0], self.input.observed(point, value)]
                })
                .collect()
        };
        let [start, end] = fit.spline.axes()[0].domain();
        let along: Vec<f64> = (0..=STEPS)
            .map(|k| end.min(start + (end - start) * f64::from(k) / f64::from(STEPS)))
            .collect();
        let mut heights = fit.spline.grid([&along], &mewls::Evaluation::default())?;
        let names = self.names(part);
        Model::of(fit, names.coordinates, names.values)?.wrap(&mut heights);
        let curve =
            along.iter().zip(heights.chunks(part.values.len())).map(|(&x, all)| [x, all[0]]);
        let series = Series {
            name: &part.title,
            axis: &self.parts.axes[0],
            value: &self.input.names().values[value],
        };
        Ok(series.fitted(points(false), points(true), curve.collect()))
    }
}

/// `model.json` as `model_LABEL.json`, with a label that any file system takes and tells from the others.
fn labelled(path: &Path, label: &str, taken: &mut HashSet<String>) -> PathBuf {
    const LONGEST: usize = 40;
    let safe = |c: char| if c.is_alphanumeric() || "-.".contains(c) { c } else { '_' };
    let plain: String = label.chars().take(LONGEST).map(safe).collect();
    let spellings = (1..).map(|k| if k == 1 { plain.clone() } else { format!("{plain}_{k}") });
    let label =
        spellings.into_iter().find(|label| taken.insert(label.to_lowercase())).unwrap_or_default();
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{label}.json"));
    path.with_file_name(name)
}
