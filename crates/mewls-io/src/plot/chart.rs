//! Plain line and scatter charts.

use super::colour::SERIES;
use super::figure::{Figure, Key, MARGIN, Marker, Point, Rect};
use super::panel::{ABOVE, BELOW, Panel, gutter};
use super::scale::{Kind, Scale, extent};
use super::scatter;

const CELL: [f64; 2] = [520.0, 420.0];

/// One panel of lines and points.
pub struct Chart {
    title: String,
    axes: [(String, Kind); 2],
    series: Vec<Series>,
}

struct Series {
    label: String,
    points: Vec<Point>,
    joined: bool,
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
        self.with(label, points.into_iter().collect(), true)
    }

    /// Adds separate points. An empty label leaves them out of the legend.
    #[must_use]
    pub fn scatter(self, label: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.with(label, points.into_iter().collect(), false)
    }

    fn with(mut self, label: &str, points: Vec<Point>, joined: bool) -> Self {
        self.series.push(Series { label: label.to_owned(), points, joined });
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

    fn draw(&self, figure: &mut Figure, [left, top]: Point) {
        let (x, y, height) = (self.scale(0), self.scale(1), CELL[1] - ABOVE - BELOW - 26.0);
        let inset = MARGIN + gutter(&y, height);
        let width = CELL[0] - inset - MARGIN;
        let area = Rect { left: left + inset, top: top + ABOVE, width, height };
        let panel = Panel { area, x, y, downward: false };
        panel.grid(figure);
        let mut legend = Vec::new();
        for (series, &colour) in self.series.iter().zip(SERIES.iter().cycle()) {
            let marker = Marker::disc(colour, 0.8 * scatter::radius(series.points.len()));
            if series.joined {
                panel.trace(figure, &series.points, colour, 2.0);
            } else {
                let points = series.points.iter().filter(|point| self.admits(point));
                scatter::plain(figure, &area, points.map(|&point| panel.place(point)), marker);
            }
            if !series.label.is_empty() {
                let key = if series.joined { Key::Line(colour) } else { Key::Marker(marker) };
                legend.push((key, series.label.clone()));
            }
        }
        panel.frame(figure, &self.title);
        figure.legend([area.left, area.bottom() + BELOW + 8.0], &legend);
    }
}

/// Lays out charts, two to a row, under a title and a line of explanation.
pub fn charts(title: &str, note: &str, charts: &[Chart]) -> Figure {
    let (columns, top) = (charts.len().clamp(1, 2), 58.0);
    let rows = charts.len().div_ceil(columns);
    let mut figure = Figure::new(columns as f64 * CELL[0], top + rows as f64 * CELL[1]);
    figure.heading(title, note);
    for (k, chart) in charts.iter().enumerate() {
        chart.draw(
            &mut figure,
            [(k % columns) as f64 * CELL[0], top + (k / columns) as f64 * CELL[1]],
        );
    }
    figure
}
