//! The caller's observations, borrowed as they are.

use crate::column::{Column, columns};
use crate::{Error, Result};

/// Observations to fit: scattered points or a grid, with one or more values each.
///
/// A point with a NaN or infinite number is skipped, and so is one with a prior weight of 0.
#[derive(Clone, Debug)]
pub struct Data<'a> {
    pub(crate) coordinates: Vec<Column<'a>>,
    /// For a grid, the steps in the values' index along each axis.
    pub(crate) grid_steps: Option<[usize; 2]>,
    /// Whether it is a grid over three axes, of which the last runs fastest.
    pub(crate) is_cube: bool,
    pub(crate) covariates: Vec<Column<'a>>,
    pub(crate) values: Vec<Column<'a>>,
    pub(crate) priors: Option<Column<'a>>,
}

impl<'a> Data<'a> {
    /// Points in any order: one coordinate column for a curve, two for a surface or three for a volume, and
    /// one column for each value.
    pub fn scattered(
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        values: impl IntoIterator<Item: Into<Column<'a>>>,
    ) -> Result<Self> {
        Self::checked(columns(coordinates), None, columns(values))
    }

    /// Values at every combination of the positions along each axis, which may come in any order.
    /// Each value column is indexed by each axis in turn.
    pub fn grid(
        positions: impl IntoIterator<Item: Into<Column<'a>>>,
        values: impl IntoIterator<Item: Into<Column<'a>>>,
    ) -> Result<Self> {
        let positions = columns(positions);
        let steps = positions.get(1).map(|second| [second.len(), 1]);
        Self::checked(positions, steps, columns(values))
    }

    /// A grid stored as images are, indexed `[y][x]`, for a spline whose first axis is still x.
    pub fn raster(
        x: impl Into<Column<'a>>,
        y: impl Into<Column<'a>>,
        values: impl IntoIterator<Item: Into<Column<'a>>>,
    ) -> Result<Self> {
        let (x, y) = (x.into(), y.into());
        Self::checked(vec![x, y], Some([1, x.len()]), columns(values))
    }

    /// Adds a prior weight q ≥ 0 for each point, so that w ∝ q·exp(−μ·e).
    pub fn with_weights(self, weights: impl Into<Column<'a>>) -> Result<Self> {
        let weights = weights.into();
        if weights.len() != self.len() {
            let reason = format!("there are {} weights for {} points", weights.len(), self.len());
            return Err(Error::data(reason));
        }
        if let Some((index, q)) = weights.iter().enumerate().find(|&(_, q)| q < 0.0) {
            let number = index + 1;
            let reason = format!("point {number} has the weight {q}; weights must not be negative");
            return Err(Error::data(reason));
        }
        Ok(Self { priors: Some(weights), ..self })
    }

    /// Adds covariates, such as the elevation of each station, with a column for each. The fit gives each an
    /// [`Effect`](crate::Effect), and its spline then needs them wherever it is evaluated.
    pub fn with_covariates(
        self,
        covariates: impl IntoIterator<Item: Into<Column<'a>>>,
    ) -> Result<Self> {
        let covariates = columns(covariates);
        if let Some(column) = covariates.iter().find(|column| column.len() != self.len()) {
            let reason = format!("one has {} entries for {} points", column.len(), self.len());
            return Err(Error::option("covariates", reason));
        }
        Ok(Self { covariates, ..self })
    }

    fn checked(
        coordinates: Vec<Column<'a>>,
        grid_steps: Option<[usize; 2]>,
        values: Vec<Column<'a>>,
    ) -> Result<Self> {
        if !(1..=3).contains(&coordinates.len()) {
            return Err(Error::data(format!(
                "a fit has one, two or three coordinates, not {}; give the others as covariates, or fit each \
                 of their values apart",
                coordinates.len()
            )));
        }
        let mut lengths = coordinates.iter().map(Column::len);
        let mut count = coordinates[0].len();
        if grid_steps.is_some() {
            count = lengths.fold(1, usize::saturating_mul);
        } else if let Some(other) = lengths.find(|&other| other != count) {
            return Err(Error::data(format!(
                "the coordinates have unequal lengths, {count} and {other}"
            )));
        }
        if values.is_empty() {
            return Err(Error::data("there are no values to fit"));
        }
        if let Some(column) = values.iter().find(|column| column.len() != count) {
            return Err(Error::data(format!(
                "there are {} values for {count} points",
                column.len()
            )));
        }
        let is_cube = grid_steps.is_some() && coordinates.len() == 3;
        let grid_steps = grid_steps.filter(|_| !is_cube);
        Ok(Self { coordinates, grid_steps, is_cube, covariates: Vec::new(), values, priors: None })
    }

    /// The number of points, skipped ones too.
    pub(crate) fn len(&self) -> usize {
        self.values[0].len()
    }

    /// A point's outer and inner coordinates. A curve's outer one is 0.
    pub(crate) fn point(&self, index: usize) -> [f64; 2] {
        let mut point = [0.0; 2];
        self.copy_coordinates(index, point.each_mut().map(std::slice::from_mut));
        point
    }

    /// A point's three coordinates, or its outer and inner ones and then 0.
    #[inline(always)]
    pub(crate) fn place(&self, index: usize) -> [f64; 3] {
        let [first, second, third] = &self.coordinates[..] else {
            let [outer, inner] = self.point(index);
            return [outer, inner, 0.0];
        };
        let indices = match self.is_cube {
            true => crate::spline::indices_of(index, [first.len(), second.len(), third.len()]),
            false => [index; 3],
        };
        [first.get(indices[0]), second.get(indices[1]), third.get(indices[2])]
    }

    /// Fills in the outer and inner coordinates of the points from `start` on.
    #[inline(always)]
    pub(super) fn copy_coordinates(&self, start: usize, mut out: [&mut [f64]; 2]) {
        let Some(steps) = self.grid_steps else {
            let given = &mut out[2 - self.coordinates.len()..];
            given
                .iter_mut()
                .zip(&self.coordinates)
                .for_each(|(out, column)| column.copy_to(start, out));
            return;
        };
        let fast = usize::from(steps == [self.coordinates[1].len(), 1]);
        let (line, mut done) = (self.coordinates[fast].len(), 0);
        while done < out[0].len() {
            let (row, first) = ((start + done) / line, (start + done) % line);
            let run = done..out[0].len().min(done + line - first);
            self.coordinates[fast].copy_to(first, &mut out[fast][run.clone()]);
            out[1 - fast][run.clone()].fill(self.coordinates[1 - fast].get(row));
            done = run.end;
        }
    }

    /// A point's prior weight, or 0 if that or one of its values is missing.
    #[inline(always)]
    pub(crate) fn prior(&self, index: usize) -> f64 {
        let prior = self.priors.map_or(1.0, |priors| priors.get(index));
        let complete = self.values.iter().all(|column| column.get(index).is_finite());
        if complete && prior.is_finite() { prior } else { 0.0 }
    }
}
