//! Rasters as files. Grids are written a block of rows at a time.

use std::io;
use std::ops::Range;
use std::path::Path;

use super::{Format, Raster, esri, fits, jpeg, netcdf, npy, png, pnm, sidecar, tiff};
use crate::crs::Crs;
use crate::output::{Outputs, extension, is_standard_stream};
use crate::{Error, Result};

/// About this many samples are held at once.
const BLOCK: usize = 1 << 21;

/// Gives the samples of some rows.
pub type Blocks<'a> = dyn FnMut(Range<usize>) -> io::Result<Vec<f64>> + 'a;

impl Raster {
    /// Refuses a format that would lose bands or depth.
    pub fn check_fits(&self, format: Format) -> Result<()> {
        let is_upright = |step: [f64; 2]| step[0] > 0.0 && step[1] < 0.0;
        let lost = match format {
            Format::Png | Format::Jpeg | Format::Pnm if self.white.is_none() || self.bands > 4 => {
                "measurements; use .tif"
            }
            Format::Jpeg | Format::Pnm if self.bands.is_multiple_of(2) => "alpha; use .png or .tif",
            Format::Png if self.is_premultiplied => "premultiplied alpha; use .tif",
            Format::Jpeg if self.white > Some(255) => "16 bits; use .png or .tif",
            Format::Esri if self.bands > 1 => "several bands; use .tif or .npy",
            Format::Esri if self.placement.is_some_and(|place| !is_upright(place.step)) => {
                "a grid that does not have north up; use .tif"
            }
            Format::Tiff | Format::Esri | Format::Fits if self.is_uneven() => {
                "axes that are not evenly spaced; use .nc"
            }
            Format::NetCdf => {
                return self.reference.crs.iter().try_for_each(|crs| crs.whole_text().map(drop));
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(format!("a {} file cannot hold {lost}", format.name())))
    }

    /// Stages the file. What the format cannot hold is an error, and never dropped.
    pub fn stage(&self, format: Format, path: &Path, outputs: &mut Outputs) -> Result<()> {
        if extension(path) == "pgm" && self.bands == 3 {
            return Err(Error::Usage("a PGM file cannot hold colour; use .ppm".into()));
        }
        self.check_fits(format)?;
        let bytes = match format {
            Format::Png => png::encode(self)?,
            Format::Jpeg => jpeg::encode(self)?,
            Format::Pnm => pnm::encode(self),
            _ => {
                let row = self.size[0] * self.bands;
                let mut blocks = |rows: Range<usize>| {
                    Ok(self.samples[rows.start * row..rows.end * row].to_vec())
                };
                return self.stage_grid(format, path, outputs, &mut blocks);
            }
        };
        sidecar::outdate(path, outputs);
        outputs.stage_bytes(path, &bytes)
    }

    /// Stages a grid like this one with the samples of `blocks`, and beside an ESRI grid the
    /// `.prj` file of its coordinate system.
    pub fn stage_grid(
        &self,
        format: Format,
        path: &Path,
        outputs: &mut Outputs,
        blocks: &mut Blocks,
    ) -> Result<()> {
        self.check_fits(format)?;
        outputs.stage_seekable(path, |out| match format {
            Format::Tiff => tiff::write(self, blocks, out),
            Format::Esri => esri::write(self, blocks, out),
            Format::Fits => fits::write(self, blocks, out),
            Format::NetCdf => netcdf::write(self, blocks, out),
            Format::Npy => npy::write(self, blocks, out),
            _ => Err(io::Error::other(format!("grids are not written as {}", format.name()))),
        })?;
        sidecar::outdate(path, outputs);
        if format == Format::Esri && !is_standard_stream(path) {
            let beside = path.with_extension("prj");
            if let Some(text) = self.reference.crs.as_ref().map(Crs::first_version).transpose()? {
                outputs.reserve("the .prj file", &beside)?;
                outputs.stage_bytes(&beside, text.as_bytes())?;
            } else if path.is_file() {
                outputs.outdate(beside);
            }
        }
        Ok(())
    }

    /// All rows, in blocks of a multiple of `multiple`.
    pub fn row_blocks(&self, multiple: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let [width, height] = self.size;
        let rows = (BLOCK / (width * self.bands)).max(1).next_multiple_of(multiple);
        (0..height).step_by(rows).map(move |top| top..height.min(top + rows))
    }

    /// A picture's `samples` as one byte each, or as two in the order that `wide` gives.
    pub(super) fn whole_bytes(&self, samples: &[f64], wide: fn(u16) -> [u8; 2]) -> Vec<u8> {
        let white = self.white.unwrap_or(255);
        let whole = samples.iter().map(|sample| ((sample + 0.5) as u16).min(white));
        if white > 255 { whole.flat_map(wide).collect() } else { whole.map(|x| x as u8).collect() }
    }
}
