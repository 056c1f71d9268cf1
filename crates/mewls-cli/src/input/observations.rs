//! An input that is ready to fit, whether it is points or a grid, and its rows written back.

use std::path::Path;

use mewls_io::crs::Reference;
use mewls_io::fills::Fills;
use mewls_io::geographic;
use mewls_io::output::Outputs;
use mewls_io::plot::Places;
use mewls_io::raster::Cube;
use mewls_io::table::{self, Format, Row};

use super::{Grid, Names, Points};
use crate::{Failure, Result};

pub(crate) enum Observations {
    Points(Points),
    Grid(Grid),
}

impl Observations {
    pub(crate) fn without_fills(mut self, fills: &Fills) -> Self {
        match &mut self {
            Self::Points(points) => points.set_aside(fills),
            Self::Grid(grid) => grid.set_aside(fills),
        }
        self
    }

    pub(crate) fn names(&self) -> &Names {
        match self {
            Self::Points(points) => &points.names,
            Self::Grid(grid) => &grid.names,
        }
    }

    pub(crate) fn reference(&self) -> &Reference {
        match self {
            Self::Points(points) => &points.reference,
            Self::Grid(grid) => &grid.raster.reference,
        }
    }

    /// Over longitude and latitude, the length on the ground of a unit of the first over that of the second.
    pub(crate) fn stretch(&self) -> Option<f64> {
        let [_, north] = geographic::axes(&self.names().coordinates, self.reference().crs.as_ref())
            .filter(|_| self.names().coordinates.len() == 2)?;
        let latitudes = (0..self.count())
            .map(|point| self.places().position(point)[north])
            .filter(|angle| angle.abs() <= 90.0);
        let (count, sum) = latitudes
            .fold((0.0, 0.0), |(count, sum), angle| (count + 1.0, sum + angle.to_radians().cos()));
        (sum > 0.01 * count).then(|| if north == 1 { sum / count } else { count / sum })
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Points(points) => points.coordinates()[0].len(),
            Self::Grid(grid) => grid.raster.size.iter().product(),
        }
    }

    pub(crate) fn places(&self) -> Places<'_> {
        match self {
            Self::Points(points) => Places::Scattered(points.coordinates()),
            Self::Grid(grid) => grid.places(),
        }
    }

    pub(crate) fn observed(&self, point: usize, value: usize) -> f64 {
        match self {
            Self::Points(points) => points.values()[value][point],
            Self::Grid(grid) => grid.observed(point, value),
        }
    }

    pub(crate) fn coordinate(&self, point: usize, axis: usize) -> f64 {
        match self {
            Self::Points(points) => points.coordinates()[axis][point],
            Self::Grid(grid) => grid.places().position(point)[axis],
        }
    }

    pub(crate) fn covariates(&self) -> &[Vec<f64>] {
        match self {
            Self::Points(points) => points.covariates(),
            Self::Grid(_) => &[],
        }
    }

    /// The cube whose cells the points are, if they are.
    pub(crate) fn cube(&self) -> Option<&Cube> {
        match self {
            Self::Points(points) => points.cube(),
            Self::Grid(_) => None,
        }
    }

    pub(crate) fn priors(&self) -> Option<&[f64]> {
        match self {
            Self::Points(points) => points.priors(),
            Self::Grid(grid) => grid.priors.as_deref(),
        }
    }

    pub(crate) fn is_table(&self) -> bool {
        match self {
            Self::Points(points) => points.table().is_some(),
            Self::Grid(grid) => grid.table.is_some(),
        }
    }

    /// Stages a row for each point, with `added` columns whose cells `fill` gives.
    pub(crate) fn stage_extended(
        &self,
        (flag, path): (&str, &Path),
        outputs: &mut Outputs,
        added: &[String],
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> Result<()> {
        let format = Format::of(flag, path)?;
        if let Self::Points(points) = self {
            return points.stage(path, outputs, |_, class| class, added, fill);
        }
        let Names { coordinates, values, .. } = self.names();
        let names: Vec<_> =
            coordinates.iter().map(|axis| &axis.name).chain(values).chain(added).cloned().collect();
        let row = |point: usize, row: &mut Row| {
            let observed = (0..values.len()).map(|value| self.observed(point, value));
            self.places()
                .position(point)
                .into_iter()
                .chain(observed)
                .for_each(|number| row.number(number));
            fill(point, row);
        };
        Ok(outputs.stage(path, |out| table::write_rows(out, format, &names, self.count(), row))?)
    }

    /// Stages a copy of the input's table, in which `new` may replace each value of each point.
    pub(crate) fn stage_replaced(
        &self,
        (flag, path): (&str, &Path),
        outputs: &mut Outputs,
        new: impl Fn(usize, usize) -> Option<f64> + Sync,
    ) -> Result<()> {
        let format = Format::of(flag, path)?;
        let Names { coordinates, values, .. } = self.names();
        let source = match self {
            Self::Points(points) => points.table(),
            Self::Grid(grid) => grid.table.as_deref().map(|(table, numbers)| (table, numbers)),
        };
        let (table, numbers) =
            source.ok_or_else(|| Failure::usage(format!("{flag}: the input is no table")))?;
        let cell = |row: usize, column: usize| match self {
            Self::Points(_) => {
                new(row, column.checked_sub(coordinates.len()).filter(|&k| k < values.len())?)
            }
            Self::Grid(grid) => {
                let width = grid.raster.size[0];
                new((column < width).then_some(row * width + column)?, 0)
            }
        };
        Ok(outputs.stage(path, |out| table.write_replaced(out, format, numbers, cell))?)
    }
}
