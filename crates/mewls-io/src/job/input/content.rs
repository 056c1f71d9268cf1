//! All that a file holds, for a caller who chooses among it.

use std::path::Path;

use super::{Grid, Input, Observations, Reading, is_narrow, list_of};
use crate::cloud::{Cloud, Las};
use crate::crs::Reference;
use crate::job::{Audience, Result};
use crate::model::Coordinate;
use crate::raster::{Cube, Format};
use crate::table::{Columns, Request, Values, read_bytes};

/// Either columns, or a grid.
#[derive(Default)]
pub struct Content {
    pub columns: Columns,
    /// With their positions. The last runs fastest, and then the bands.
    pub axes: Vec<(Coordinate, Vec<f64>)>,
    pub bands: Vec<String>,
    pub samples: Vec<f64>,
    pub reference: Reference,
}

impl Reading {
    /// A file `is_cube` if the caller says so, or if it is NetCDF with a `variable` over three axes and no page is chosen.
    pub fn content(
        &self,
        path: &Path,
        is_cube: bool,
        variable: &[String],
        audience: &dyn Audience,
    ) -> Result<Content> {
        let may_be_cube = is_cube
            || Format::of_grid("", path).is_ok_and(|own| own == Format::NetCdf)
                && self.options.page.is_none();
        let cube = may_be_cube.then(|| {
            Cube::from_bytes(path, &read_bytes(path)?, variable.first().map(String::as_str))
        });
        if let Some((cube, name, samples)) =
            cube.filter(|own| own.is_ok() || is_cube || !variable.is_empty()).transpose()?
        {
            audience.notes(&cube.layer.notes);
            let [x, y] = cube.layer.positions();
            let axes = cube.axes.into_iter().zip([x, y, cube.levels]).rev().collect();
            return Ok(Content {
                axes,
                bands: vec![name],
                samples,
                reference: cube.layer.reference,
                ..Content::default()
            });
        }
        let of_cloud = |Cloud { names, columns }| {
            let columns =
                names.into_iter().zip(columns.into_iter().map(|own| Values::Numbers(own.into())));
            Content { columns: columns.collect(), ..Content::default() }
        };
        Ok(match self.open(path, audience)? {
            Input::Table(table) if !self.is_matrix && table.matrix(false).is_none() => {
                let mut columns = table.to_columns();
                let unnamed = (1..).zip(&mut columns).filter(|own| own.1.0.is_empty());
                unnamed.for_each(|(number, column)| column.0 = format!("column{number}"));
                Content {
                    columns,
                    reference: Reference { crs: table.crs().cloned(), ..Reference::default() },
                    ..Content::default()
                }
            }
            Input::Las(las) => {
                let names = las.names();
                let columns = las.present_columns(&Vec::from_iter(0..names.len()))?;
                Content {
                    reference: Reference { crs: Las::crs(&las), ..Reference::default() },
                    ..of_cloud(Cloud { names, columns })
                }
            }
            Input::Cloud(cloud) => of_cloud(cloud),
            Input::Array(array) if !self.is_matrix && is_narrow(array.size) => {
                of_cloud(list_of(&array))
            }
            other => match other.choose(&Request::default(), self, audience)? {
                Observations::Grid(grid) => of_grid(grid),
                Observations::Points(_) => {
                    unreachable!("every list of points has been taken above")
                }
            },
        })
    }
}

/// A transparent pixel is missing.
fn of_grid(grid: Grid) -> Content {
    let is_shown =
        |pixel: &usize| grid.priors.as_ref().is_none_or(|opacities| opacities[*pixel] > 0.0);
    let cells = (0..grid.raster.size[0] * grid.raster.size[1])
        .flat_map(|pixel| (0..grid.bands.len()).map(move |band| (pixel, band)));
    let samples = cells
        .map(|(pixel, band)| if is_shown(&pixel) { grid.observed(pixel, band) } else { f64::NAN })
        .collect();
    let axes = grid.names.coordinates.into_iter().zip(grid.positions).rev().collect();
    Content {
        axes,
        bands: grid.names.values,
        samples,
        reference: grid.raster.reference,
        ..Content::default()
    }
}
