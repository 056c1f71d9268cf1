//! Series with their baselines, and many small curves side by side.

use super::chart::{Chart, Pen, arranged};
use super::colour::{FIT, OUTLIER, POINT, SERIES};
use super::figure::{Figure, Point};
use crate::model::Coordinate;

/// The most series in a figure of curves, and in one of baselines.
pub const MOST_CURVES: usize = 12;
/// See [`MOST_CURVES`].
pub const MOST_BASELINES: usize = 4;
/// More points than this are drawn as dots, since a line through them would be a solid band.
const MOST_JOINED: usize = 10_000;
/// A line breaks at a step of this share of the axis, if that is also many times the mean step.
const GAP: [f64; 2] = [0.01, 10.0];

/// One series among several.
pub struct Series<'a> {
    /// Empty if there is only one.
    pub name: &'a str,
    /// What it runs along.
    pub axis: &'a Coordinate,
    /// The name of its values.
    pub value: &'a str,
}

impl Series<'_> {
    fn chart(&self, title: &str) -> Chart {
        let words: Vec<&str> =
            [self.name, title].into_iter().filter(|word| !word.is_empty()).collect();
        Chart::new(&words.join(": "), "", self.value).over(self.axis)
    }

    /// A fitted `curve` through the `good` points.
    pub fn fitted(&self, good: Vec<Point>, outliers: Vec<Point>, curve: Vec<Point>) -> Chart {
        let label = if outliers.is_empty() { "" } else { "outliers" };
        let chart = self.chart("").with("", good, Pen::Dots(POINT));
        chart.with(label, outliers, Pen::Dots(OUTLIER)).with("", curve, Pen::Line(FIT, 2.0))
    }

    /// The data over its baseline, and the corrected signal with the `tops` of its peaks. A row has x and those three.
    pub fn corrected(&self, mut rows: Vec<[f64; 4]>, tops: Vec<Point>) -> [Chart; 2] {
        rows.retain(|row| row[0].is_finite() && row[1].is_finite());
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let range = rows.last().map_or(0.0, |last| last[0] - rows[0][0]);
        let gap = range * GAP[0].max(GAP[1] / rows.len() as f64);
        let column = |k: usize| -> Vec<Point> {
            let runs = rows.chunk_by(|a, b| b[0] - a[0] <= gap);
            runs.flat_map(|run| run.iter().map(|row| [row[0], row[k]]).chain([[f64::NAN; 2]]))
                .collect()
        };
        let pen = |colour| {
            if rows.len() > MOST_JOINED { Pen::Dots(colour) } else { Pen::Line(colour, 0.9) }
        };
        let data = self.chart("Data").with("data", column(1), pen(POINT));
        [
            data.with("baseline", column(2), Pen::Line(SERIES[1], 1.8)),
            self.chart("Corrected").with("", column(3), pen(FIT)).with(
                if tops.is_empty() { "" } else { "peaks" },
                tops,
                Pen::Dots(OUTLIER),
            ),
        ]
    }
}

/// The charts of [`Series::fitted`].
pub fn curves(title: &str, note: &str, charts: &[Chart]) -> Figure {
    match charts.len() {
        ..=4 => arranged([title, note], charts, 2, [520.0, 340.0]),
        _ => arranged([title, note], charts, 3, [360.0, 270.0]),
    }
}

/// The charts of [`Series::corrected`].
pub fn baselines(title: &str, note: &str, pairs: &[[Chart; 2]]) -> Figure {
    match pairs {
        [only] => arranged([title, note], only, 1, [1000.0, 350.0]),
        _ => arranged([title, note], pairs.as_flattened(), 2, [520.0, 280.0]),
    }
}
