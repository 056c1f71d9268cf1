//! A fit and its points, as the figures read them.

use mewls::{Evaluation, Fit, Outside};

use super::colour::OUTLIER;
use super::failed;
use super::figure::{Figure, Key, MARGIN, Marker, Point};
use super::scale::{Kind, Scale, extent};
use crate::model::Model;
use crate::{Array, Result};

/// The height of the title, the note and the legend.
pub(super) const HEADER: f64 = 82.0;

/// Where the fitted points lie, in the order in which they were given to the fit.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Places<'a> {
    /// One column for each coordinate. Points that form a grid are drawn as one.
    Scattered(&'a [Array]),
    /// The positions along each axis of a grid, whose last axis runs fastest.
    Lattice(&'a [Array]),
    /// A grid indexed `[y][x]`.
    Raster {
        /// The position of each column.
        x: &'a [f64],
        /// The position of each row.
        y: &'a [f64],
        /// Whether y grows downward, as in an image.
        downward: bool,
    },
}

impl<'a> Places<'a> {
    /// One for each coordinate. Those of a grid are its positions.
    pub fn columns(&self) -> Vec<&'a [f64]> {
        match *self {
            Self::Scattered(all) | Self::Lattice(all) => all.iter().map(|own| &own[..]).collect(),
            Self::Raster { x, y, .. } => vec![x, y],
        }
    }

    /// A point's coordinates. A curve's second is 0.
    #[inline]
    pub fn position(&self, point: usize) -> [f64; 2] {
        match self {
            Self::Scattered(all) => [all[0][point], all.get(1).map_or(0.0, |y| y[point])],
            Self::Lattice(all) => {
                [0, 1].map(|axis| if axis < all.len() { self.coordinate(point, axis) } else { 0.0 })
            }
            Self::Raster { x, y, .. } => [x[point % x.len()], y[point / x.len()]],
        }
    }

    /// One of a point's coordinates.
    pub fn coordinate(&self, point: usize, axis: usize) -> f64 {
        match self {
            Self::Scattered(all) => all[axis][point],
            Self::Lattice(all) => {
                let inner: usize = all[axis + 1..].iter().map(|own| own.len()).product();
                all[axis][point / inner % all[axis].len()]
            }
            Self::Raster { .. } => self.position(point)[axis],
        }
    }

    /// The coordinates of the points that took part in `fit` and are not flagged.
    pub fn good(&self, fit: &Fit) -> impl Iterator<Item = [f64; 2]> {
        (0..fit.weights.len())
            .filter(|&k| fit.weights[k] > 0.0 && !fit.outliers[k])
            .map(|k| self.position(k))
    }
}

pub(super) struct Scene<'a> {
    title: &'a str,
    pub(super) model: &'a Model,
    pub(super) fit: &'a Fit,
    pub(super) places: Places<'a>,
    heaviest: f64,
}

impl<'a> Scene<'a> {
    pub(super) fn new(
        title: &'a str,
        model: &'a Model,
        fit: &'a Fit,
        places: Places<'a>,
    ) -> Result<Self> {
        let (count, axes) = (fit.weights.len(), model.coordinates().len());
        let placed = match places {
            Places::Scattered(all) => all.len() == axes && all.iter().all(|c| c.len() == count),
            Places::Lattice(_) => false,
            Places::Raster { x, y, .. } => axes == 2 && x.len().checked_mul(y.len()) == Some(count),
        };
        let numbers = count * model.values().len();
        let whole = [fit.fitted.len(), fit.residuals.len()] == [numbers; 2];
        if !placed || !whole || fit.outliers.len() != count {
            return Err(failed("the coordinates or the names do not match the fit"));
        }
        Ok(Self { title, model, fit, places, heaviest: extent(fit.weights.iter().copied())[1] })
    }

    /// The points that took part.
    pub(super) fn used(&self) -> impl Iterator<Item = usize> {
        (0..self.fit.weights.len())
            .filter(|&k| self.fit.weights[k] > 0.0 || self.is_shown_outlier(k))
    }

    pub(super) fn good(&self) -> impl Iterator<Item = usize> {
        self.used().filter(|&k| !self.fit.outliers[k])
    }

    pub(super) fn outliers(&self) -> impl Iterator<Item = usize> {
        (0..self.fit.outliers.len()).filter(|&k| self.is_shown_outlier(k))
    }

    /// A stray lies outside the domain, and has no residual.
    fn is_shown_outlier(&self, point: usize) -> bool {
        self.fit.outliers[point] && !self.residual(point).is_nan()
    }

    /// A point's coordinates, moved into the period on a periodic axis. A curve's second is 0.
    #[inline]
    pub(super) fn position(&self, point: usize) -> Point {
        let mut position = self.places.position(point);
        for (x, axis) in position.iter_mut().zip(self.model.spline().axes()) {
            let [start, end] = axis.domain();
            if axis.is_periodic() && !(start..=end).contains(x) {
                *x = start + (*x - start).rem_euclid(end - start);
            }
        }
        position
    }

    pub(super) fn fitted(&self, point: usize, value: usize) -> f64 {
        let fitted = self.fit.fitted[point * self.model.values().len() + value];
        if !fitted.is_nan() {
            return fitted;
        }
        // A long hole was left blank.
        let place = self.position(point).map(|x| vec![x]);
        self.sample(&place[..self.model.coordinates().len()]).map_or(f64::NAN, |all| all[value])
    }

    pub(super) fn observed(&self, point: usize, value: usize) -> f64 {
        self.fitted(point, value) + self.fit.residuals[point * self.model.values().len() + value]
    }

    /// The residual of one value, or the length of that of several.
    pub(super) fn residual(&self, point: usize) -> f64 {
        match &self.fit.residuals[point * self.model.values().len()..][..self.model.values().len()]
        {
            [only] => *only,
            several => several.iter().map(|r| r * r).sum::<f64>().sqrt(),
        }
    }

    /// A point's weight as a share of the largest.
    pub(super) fn weight(&self, point: usize) -> f64 {
        self.fit.weights[point] / self.heaviest
    }

    pub(super) fn weight_scale() -> Scale {
        Scale::new("weight / largest", Kind::Linear, [0.0, 1.0])
    }

    pub(super) fn coordinate_scale(&self, axis: usize) -> Scale {
        let coordinate = &self.model.coordinates()[axis];
        let kind = if coordinate.date { Kind::Date } else { Kind::Linear };
        Scale::new(&coordinate.name, kind, self.model.spline().axes()[axis].domain())
    }

    /// The range of the fit at the good points, which neither holes nor outliers can stretch.
    pub(super) fn fitted_scale(&self, value: usize) -> Scale {
        let range = extent(self.good().map(|point| self.fitted(point, value)));
        Scale::new(&self.model.values()[value], Kind::Linear, range)
    }

    /// The range of the good points, and of outliers within `reach` times its length of it.
    pub(super) fn observed_scale(&self, value: usize, reach: f64) -> Scale {
        let name = &self.model.values()[value];
        let both = |point| [self.observed(point, value), self.fitted(point, value)];
        let good = Scale::new(name, Kind::Linear, extent(self.good().flat_map(both)));
        let outliers = self.outliers().map(|point| self.observed(point, value));
        let near = outliers.filter(|&y| (-reach..=1.0 + reach).contains(&good.share(y)));
        Scale::new(name, Kind::Linear, extent(near.chain(good.range)))
    }

    /// The spline at every combination of the positions, indexed `[first][second][value]`.
    pub(super) fn sample(&self, positions: &[Vec<f64>]) -> Result<Vec<f64>> {
        let evaluation = Evaluation::default().outside(Outside::Clamp);
        let mut values = self.model.spline().grid(positions, &evaluation).map_err(failed)?;
        self.model.wrap(&mut values);
        Ok(values)
    }

    /// The legend's entry for the outliers, of which one in `every` is drawn.
    pub(super) fn outlier_key(&self, every: usize) -> (Key, String) {
        let count = grouped(self.outliers().count());
        let thinned = if every > 1 { format!("; 1 in {every} drawn") } else { String::new() };
        (Key::Marker(Marker::disc(OUTLIER, 1.0)), format!("outliers ({count}{thinned})"))
    }

    /// An empty figure under its header. `shown` of the values will be drawn.
    pub(super) fn page(&self, size: [f64; 2], shown: usize, legend: &[(Key, String)]) -> Figure {
        let report = &self.fit.report;
        let control: Vec<String> = report.control.iter().map(usize::to_string).collect();
        let mut notes = vec![
            format!("{} points", grouped(report.points)),
            format!("{} control points", control.join(" × ")),
            format!("ratio {}", brief(report.ratio)),
            format!("noise {}", brief(report.noise)),
        ];
        if shown < self.model.values().len() {
            notes.push(format!("first {shown} of {} values", self.model.values().len()));
        }
        if !report.converged() {
            notes.push(format!("NOT CONVERGED ({})", report.termination));
        }
        let mut figure = Figure::new(size[0].max(760.0), size[1] + HEADER);
        figure.heading(self.title, &notes.join(" · "));
        figure.legend([MARGIN, 66.0], legend);
        figure
    }
}

/// With commas between the thousands.
pub(super) fn grouped(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// To three significant digits.
fn brief(number: f64) -> String {
    let short = format!("{number:.2e}");
    match short.parse::<f64>() {
        Ok(rounded) if rounded == 0.0 || (1e-3..1e6).contains(&rounded) => rounded.to_string(),
        _ => short,
    }
}
