//! Grids over three axes: NetCDF variables and NPY arrays.

use std::io;
use std::path::Path;

use super::{Format, Raster, netcdf, npy};
use crate::guard::guarded;
use crate::model::Coordinate;
use crate::output::{Outputs, format_of};
use crate::{Error, Result};

/// Gives the samples of one band of one layer, indexed `[row][column]`.
pub type Layers<'a> = dyn FnMut(usize, usize) -> io::Result<Vec<f64>> + 'a;

/// A stack of rasters, without their samples.
#[derive(Clone, Debug)]
pub struct Cube {
    /// The grid of each.
    pub layer: Raster,
    /// x, y and the third axis.
    pub axes: [Coordinate; 3],
    /// Each layer's place on that.
    pub levels: Vec<f64>,
}

impl Cube {
    /// The cube in the content of a file, its values' name, and its samples, indexed `[layer][row][column]`.
    /// Of a NetCDF file it is the `variable` of that name, or else the first over three axes.
    pub fn from_bytes(
        path: &Path,
        bytes: &[u8],
        variable: Option<&str>,
    ) -> Result<(Self, String, Vec<f64>)> {
        let read = match Format::of_content(bytes) {
            Some(Format::NetCdf) => guarded("NetCDF", || netcdf::decode_cube(bytes, variable)),
            Some(Format::Npy) => npy::decode(bytes).map(|array| {
                let Raster { size: [rows, layers], bands: columns, samples, .. } = array;
                let axes = ["x", "y", "t"].map(|name| Coordinate::new(name, false));
                let mut layer = Raster::new([columns, rows], 1, Vec::new());
                layer.reference.downward = true;
                let levels = (0..layers).map(|level| level as f64).collect();
                (Self { layer, axes, levels }, variable.unwrap_or("value").to_owned(), samples)
            }),
            _ => Err(Error::Usage(
                "--coords: only NetCDF and NPY files hold three axes; leave it out".into(),
            )),
        };
        read.map_err(|error| error.in_file(path))
    }

    /// The format that `path`, given with `flag`, names for a cube.
    pub fn format_of(flag: &str, path: &Path) -> Result<Format> {
        format_of(flag, path, &[("nc", Format::NetCdf), ("npy", Format::Npy)])
    }

    /// The cells of one layer.
    pub fn area(&self) -> usize {
        self.layer.size[0] * self.layer.size[1]
    }

    /// The coordinate of each cell along one of its axes.
    pub fn column(&self, axis: usize) -> Vec<f64> {
        let [x, y] = self.layer.positions();
        let of_cell = |cell: usize| match axis {
            0 => x[cell % x.len()],
            1 => y[cell / x.len() % y.len()],
            _ => self.levels[cell / self.area()],
        };
        (0..self.area() * self.levels.len()).map(of_cell).collect()
    }

    /// For each cell of a layer, whether any layer of these `samples` has a value there. Land has no sea temperature.
    pub fn ever_measured(&self, samples: &[f64]) -> Vec<bool> {
        (0..self.area())
            .map(|cell| samples[cell..].iter().step_by(self.area()).any(|own| own.is_finite()))
            .collect()
    }

    /// Stages the file that `flag` names, with a band for each of some `names`, from the `sample` of each cell and band.
    pub(crate) fn stage_cells(
        &self,
        (flag, path): (&str, &Path),
        names: &[String],
        outputs: &mut Outputs,
        sample: impl Fn(usize, usize) -> f64,
    ) -> Result<()> {
        let cells = |layer: usize| layer * self.area()..(layer + 1) * self.area();
        let mut layers = |layer, band| Ok(cells(layer).map(|cell| sample(cell, band)).collect());
        self.stage(names, Self::format_of(flag, path)?, path, outputs, &mut layers)
    }

    /// Stages a file with a band for each of these `names`. Those of an NPY file are a last axis.
    pub fn stage(
        &self,
        names: &[String],
        format: Format,
        path: &Path,
        outputs: &mut Outputs,
        layers: &mut Layers,
    ) -> Result<()> {
        outputs.stage_seekable(path, |out| match format {
            Format::NetCdf => netcdf::write_cube(self, names, layers, out),
            _ => {
                let [columns, rows] = self.layer.size;
                let bands = Some(names.len()).filter(|&count| count > 1);
                npy::write_header(
                    [self.levels.len(), rows, columns].into_iter().chain(bands),
                    out,
                )?;
                (0..self.levels.len()).try_for_each(|layer| {
                    let each = (0..names.len())
                        .map(|band| layers(layer, band))
                        .collect::<io::Result<Vec<_>>>()?;
                    let samples =
                        (0..self.area()).flat_map(|cell| each.iter().map(move |band| band[cell]));
                    out.write_all(&Vec::from_iter(samples.flat_map(f64::to_le_bytes)))
                })
            }
        })
    }
}
