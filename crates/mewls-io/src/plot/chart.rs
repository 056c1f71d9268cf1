//! Plain line and scatter charts.

use super::colour::{Colour, SERIES};
use super::figure::{Figure, Key, MARGIN, Marker, Point, Rect};
use super::panel::{ABOVE, BELOW, Panel, gutter};
use super::scale::{Kind, Scale, extent};
use super::scatter;
use crate::model::Coordinate;

const CELL: [f64; 2] = [520.0, 420.0];
/// The height of the title and the note.
pub(super) const HEADING: f64 = 58.0;
/// Room for labels of five digits, so that most charts line up.
const LEAST_GUTTER: f64 = 70.0;

/// One panel of lines and points.
pub struct Chart {
    title: String,
    axes: [(String, Kind); 2],
    series: Vec<Series>,
}

struct Series {
    label: String,
    points: Vec<Point>,
    pen: Pen,
}

#[derive(Clone, Copy)]
pub(super) enum Pen {
    /// With its width.
    Line(Colour, f64),
    Dots(Colour),
}

impl Chart {
    /// An empty chart with linear axes labelled `x` and `y`.
    pub fn new(title: &str, x: &str, y: &str) -> Self {
        let axes = [x, y].map(|label| (label.to_owned(), Kind::Linear));
        Self { title: title.to_owned(), axes, series: Vec::new() }
    }

    /// Makes the x axis logarithmic. Points at or below 0 on it are left out.
    #[must_use]
    pub fn log_x(mut self) -> Self {
        self.axes[0].1 = Kind::Log;
        self
    }

    /// Makes the y axis logarithmic. Points at or below 0 on it are left out.
    #[must_use]
    pub fn log_y(mut self) -> Self {
        self.axes[1].1 = Kind::Log;
        self
    }

    /// Adds a line. An empty label leaves it out of the legend.
    #[must_use]
    pub fn line(self, label: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let pen = Pen::Line(self.next_colour(), 2.0);
        self.with(label, points.into_iter().collect(), pen)
    }

    /// Adds separate points. An empty label leaves them out of the legend.
    #[must_use]
    pub fn scatter(self, label: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let pen = Pen::Dots(self.next_colour());
        self.with(label, points.into_iter().collect(), pen)
    }

    pub(super) fn over(mut self, axis: &Coordinate) -> Self {
        self.axes[0] = (axis.name.clone(), if axis.date { Kind::Date } else { Kind::Linear });
        self
    }

    fn next_colour(&self) -> Colour {
        SERIES[self.series.len() % SERIES.len()]
    }

    pub(super) fn with(mut self, label: &str, points: Vec<Point>, pen: Pen) -> Self {
        self.series.push(Series { label: label.to_owned(), points, pen });
        self
    }

    fn admits(&self, point: &Point) -> bool {
        (0..2).all(|k| point[k].is_finite() && (self.axes[k].1 != Kind::Log || point[k] > 0.0))
    }

    fn scale(&self, axis: usize) -> Scale {
        let (label, kind) = &self.axes[axis];
        let points = self.series.iter().flat_map(|series| &series.points);
        let mut numbers = points.filter(|p| self.admits(p)).map(|point| point[axis]).peekable();
        let range = if numbers.peek().is_some() { extent(numbers) } else { [1.0, 10.0] };
        Scale::new(label, *kind, range).padded(0.04)
    }

    fn draw(&self, figure: &mut Figure, cell: Rect) {
        let (x, y, height) = (self.scale(0), self.scale(1), cell.height - ABOVE - BELOW - 26.0);
        let inset = MARGIN + gutter(&y, height).max(LEAST_GUTTER);
        let width = cell.width - inset - MARGIN;
        let area = Rect { left: cell.left + inset, top: cell.top + ABOVE, width, height };
        let panel = Panel { area, x, y, downward: false };
        panel.grid(figure);
        let mut legend = Vec::new();
        let most = self
            .series
            .iter()
            .filter(|series| matches!(series.pen, Pen::Dots(_)))
            .map(|series| series.points.len())
            .max();
        for series in &self.series {
            let key = match series.pen {
                Pen::Line(colour, width) => {
                    panel.trace(figure, &series.points, colour, width);
                    Key::Line(colour)
                }
                Pen::Dots(colour) => {
                    let marker = Marker::disc(colour, 0.8 * scatter::radius(most.unwrap_or(0)));
                    let points = series.points.iter().filter(|point| self.admits(point));
                    scatter::plain(figure, &area, points.map(|&point| panel.place(point)), marker);
                    Key::Marker(marker)
                }
            };
            if !series.label.is_empty() {
                legend.push((key, series.label.clone()));
            }
        }
        panel.frame(figure, &self.title);
        figure.legend([area.left, area.bottom() + BELOW + 8.0], &legend);
    }
}

/// Lays out charts, two to a row, under a title and a line of explanation.
pub fn charts(title: &str, note: &str, charts: &[Chart]) -> Figure {
    arranged([title, note], charts, charts.len().clamp(1, 2), CELL)
}

pub(super) fn arranged(
    [title, note]: [&str; 2],
    charts: &[Chart],
    columns: usize,
    [width, height]: [f64; 2],
) -> Figure {
    let rows = charts.len().div_ceil(columns);
    let mut figure = Figure::new(columns as f64 * width, HEADING + rows as f64 * height);
    figure.heading(title, note);
    for (k, chart) in charts.iter().enumerate() {
        let left = (k % columns) as f64 * width;
        let top = HEADING + (k / columns) as f64 * height;
        chart.draw(&mut figure, Rect { left, top, width, height });
    }
    figure
}
