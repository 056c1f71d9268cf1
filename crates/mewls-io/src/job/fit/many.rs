//! What is said and saved of each of many fits.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use mewls::Fit;

use super::{Fits, summary};
use crate::job::wording::rounded;
use crate::job::{Lines, Part, Result};
use crate::output::Outputs;
use crate::plot::{self, Chart, Figure, Series};

/// The places at which a small plot samples its curve.
const STEPS: u32 = 600;

impl Fits {
    pub(super) fn listing(&self) -> Lines {
        let line = |fit: &Fit| {
            let report = &fit.report;
            let events = match report.events.len() {
                0 => String::new(),
                count => format!(", {count} event(s)"),
            };
            let noise = rounded(report.noise, 4);
            let checks = summary::checks(&self.parts.axes[0], report).into_iter();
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
        vec![
            ("Columns", self.input.names().to_string()),
            ("Fits", self.parts.listing(&self.all, line)),
        ]
    }

    /// Each of many gets its label in its name, and then this gives a line that names the files.
    pub(super) fn stage_models(
        &self,
        path: &Path,
        outputs: &mut Outputs,
    ) -> Result<Option<String>> {
        let mut taken = HashSet::new();
        let mut first = None;
        for (part, fit) in self.done() {
            let mut model = self.model(part, fit)?;
            model.footprint = Some(self.footprint(part, fit));
            let own = self.parts.is_split.then(|| labelled(path, &part.label, &mut taken));
            own.iter().try_for_each(|own| outputs.check("-o", own))?;
            outputs.stage_bytes(own.as_deref().unwrap_or(path), model.to_json().as_bytes())?;
            first = first.or(own);
        }
        Ok(first.map(|first| format!("{} files, such as {}", taken.len(), first.display())))
    }

    pub(super) fn curves(&self, title: &str) -> Result<Figure> {
        let shown = self.done().take(plot::MOST_CURVES);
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
        self.model(part, fit)?.wrap(&mut heights);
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
