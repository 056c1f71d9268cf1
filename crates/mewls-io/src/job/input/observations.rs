//! An input that is ready to fit, whether it is points or a grid, and its rows written back.

use std::path::Path;

use mewls::{Data, Options};

use super::{Grid, Names, Points};
use crate::Array;
use crate::crs::{Crs, Reference};
use crate::fills::Fills;
use crate::job::{Audience, Failure, Result};
use crate::output::Outputs;
use crate::plot::Places;
use crate::raster::Cube;
use crate::table::{self, Format, Row};

#[allow(clippy::large_enum_variant, reason = "a job has only one")]
pub enum Observations {
    Points(Points),
    Grid(Grid),
}

impl Observations {
    /// Makes the `fills` missing, and gives a warning for each value in which it had to guess them.
    pub(crate) fn set_aside(&mut self, fills: &Fills, audience: &dyn Audience) -> Vec<String> {
        let found = match self {
            Self::Points(points) => points.set_aside(fills),
            Self::Grid(grid) => grid.set_aside(fills),
        };
        let cure = if *fills == Fills::Auto { "; --nodata none keeps them" } else { "" };
        found.iter().for_each(|text| audience.note(&format!("{text}{cure}")));
        let guessed = found.into_iter().filter(|_| *fills == Fills::Auto);
        guessed.map(Fills::doubt).collect()
    }

    /// Takes the coordinate system that is `given`, and joins longitudes if the `options` of a fit allow it.
    pub(crate) fn locate(
        &mut self,
        given: Option<&Crs>,
        options: Option<&Options>,
        audience: &dyn Audience,
    ) {
        match self {
            Self::Points(points) => {
                points.locate(given, audience);
                points.join_longitudes(options, audience);
            }
            Self::Grid(grid) => {
                let is_named = crate::geographic::axes(&grid.names.coordinates, None).is_some()
                    && crate::geographic::are_angles([&grid.positions[0], &grid.positions[1]]);
                let usual = || Crs::from_code(crate::geographic::WGS_84).filter(|_| is_named);
                grid.raster.reference.crs =
                    given.cloned().or(grid.raster.reference.crs.take()).or_else(usual)
            }
        }
    }

    pub(crate) fn into_points(self) -> Points {
        match self {
            Self::Points(points) => points,
            Self::Grid(grid) => grid.into_points(),
        }
    }

    pub(crate) fn data(&self) -> Result<Data<'_>> {
        match self {
            Self::Points(points) => points.data(),
            Self::Grid(grid) => grid.data(),
        }
    }

    /// The values, if each point has just one.
    pub(crate) fn heights(&self) -> Option<&[f64]> {
        match self {
            Self::Points(points) if points.values().len() == 1 => Some(&points.values()[0]),
            _ => None,
        }
    }

    pub(crate) fn is_gridded(&self) -> bool {
        self.cube().is_some() || !matches!(self.places(), Places::Scattered(_))
    }

    pub fn names(&self) -> &Names {
        match self {
            Self::Points(points) => &points.names,
            Self::Grid(grid) => &grid.names,
        }
    }

    pub fn reference(&self) -> &Reference {
        match self {
            Self::Points(points) => &points.reference,
            Self::Grid(grid) => &grid.raster.reference,
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Points(points) => points.values()[0].len(),
            Self::Grid(grid) => grid.raster.size.iter().product(),
        }
    }

    pub fn places(&self) -> Places<'_> {
        match self {
            Self::Points(points) => points.places(),
            Self::Grid(grid) => grid.places(),
        }
    }

    pub fn observed(&self, point: usize, value: usize) -> f64 {
        match self {
            Self::Points(points) => points.values()[value][point],
            Self::Grid(grid) => grid.observed(point, value),
        }
    }

    pub(crate) fn covariates(&self) -> &[Array] {
        match self {
            Self::Points(points) => points.covariates(),
            Self::Grid(_) => &[],
        }
    }

    /// The cube whose cells the points are, if they are.
    pub fn cube(&self) -> Option<&Cube> {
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
