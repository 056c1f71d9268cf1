//! Pictures and grids: one module for each format.

mod cube;
mod description;
mod dicom;
mod esri;
mod fits;
mod jpeg;
mod look;
mod netcdf;
mod npy;
mod orientation;
mod png;
mod pnm;
mod sampling;
mod sidecar;
mod tiff;
mod writing;

use std::path::Path;
use std::sync::Arc;

pub use cube::{Cube, Layers};
pub use netcdf::Companions;
pub use writing::Blocks;

use self::look::Look;

use crate::crs::Reference;
use crate::error::{chosen_page, no_such_page};
use crate::fits::{Header, is_fits};
use crate::guard::guarded;
use crate::output::{extension, format_of};
use crate::{Error, Result};

/// The most pixels times bands.
const MAX_SAMPLES: usize = 1_000_000_000;

/// A grid of samples, indexed `[row][column][band]`. NaN is missing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Raster {
    /// Columns and rows.
    pub size: [usize; 2],
    /// Samples of each pixel, with alpha.
    pub bands: usize,
    /// As stored, after any scale and offset that the file declares.
    pub samples: Vec<f64>,
    /// The largest sample of a picture's depth, such as 255. Measurements have none.
    pub white: Option<u16>,
    /// Whether the last band is opacity.
    pub has_alpha: bool,
    /// Whether the colours have been multiplied by it.
    pub is_premultiplied: bool,
    /// Whether small samples are shown bright, as in DICOM's MONOCHROME1.
    pub is_inverted: bool,
    /// Whether the missing pixels are only the padding around a picture.
    pub is_padded: bool,
    /// The ICC colour profile.
    pub profile: Option<Vec<u8>>,
    /// A pixel's width and height on a patient.
    pub millimetres: Option<[f64; 2]>,
    /// Where the pixels lie on a map.
    pub placement: Option<Placement>,
    /// The coordinate system and the mark of missing values.
    pub reference: Reference,
    /// That of a FITS file.
    pub header: Option<Header>,
    /// Those of a NetCDF file.
    pub companions: Option<Arc<Companions>>,
    /// Whether the file says that the numbers stand for classes.
    pub is_classes: bool,
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

/// The stored values, and how they are shown if they prove to be a picture.
struct Decoded {
    raster: Raster,
    look: Look,
}

/// Coordinates along x and y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Those of the first pixel's centre.
    pub first: [f64; 2],
    /// From one column or row to the next. The second is negative if north is up.
    pub step: [f64; 2],
}

impl Placement {
    /// From a point that lies `offset` pixels before the first pixel's centre.
    fn from_corner(corner: [f64; 2], step: [f64; 2], offset: f64) -> Self {
        Self { first: [0, 1].map(|k| corner[k] + offset * step[k]), step }
    }

    /// That of columns and rows at these `positions`, if they are evenly spaced.
    pub fn of(positions: [&[f64]; 2]) -> Option<Self> {
        let step = |axis: &[f64]| {
            let step = (axis.last()? - axis[0]) / (axis.len() - 1) as f64;
            let is_placed =
                |(k, x): (usize, &f64)| (x - axis[0] - k as f64 * step).abs() < 1e-3 * step.abs();
            axis.iter().enumerate().all(is_placed).then_some(step)
        };
        Some(Self {
            step: [step(positions[0])?, step(positions[1])?],
            first: positions.map(|axis| axis[0]),
        })
    }
}

/// The file formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Format {
    Png,
    Jpeg,
    Tiff,
    Pnm,
    Dicom,
    Esri,
    Npy,
    Fits,
    NetCdf,
}

const PICTURES: [(&str, Format); 8] = [
    ("png", Format::Png),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("jpg", Format::Jpeg),
    ("jpeg", Format::Jpeg),
    ("pgm", Format::Pnm),
    ("ppm", Format::Pnm),
    ("pnm", Format::Pnm),
];
const GRIDS: [(&str, Format); 8] = [
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("asc", Format::Esri),
    ("npy", Format::Npy),
    ("fits", Format::Fits),
    ("fit", Format::Fits),
    ("nc", Format::NetCdf),
    ("grd", Format::NetCdf),
];

impl Format {
    /// The picture format that `path`, given with `flag`, names.
    pub fn of_picture(flag: &str, path: &Path) -> Result<Self> {
        format_of(flag, path, &PICTURES)
    }

    /// The format for measurements that `path`, given with `flag`, names.
    pub fn of_grid(flag: &str, path: &Path) -> Result<Self> {
        format_of(flag, path, &GRIDS)
    }

    /// Either, where a picture will do too.
    pub fn of_any(flag: &str, path: &Path) -> Result<Self> {
        Self::of_grid(flag, path).or_else(|error| Self::of_picture(flag, path).or(Err(error)))
    }

    /// Whether it holds any numbers, and not only a picture's.
    pub fn is_grid(self) -> bool {
        GRIDS.iter().any(|&(_, format)| format == self)
    }

    /// Whether the extension of `path` is that of a grid of measurements.
    pub fn names_grid(path: &Path) -> bool {
        GRIDS.iter().any(|(name, _)| *name == extension(path))
    }

    /// By the first bytes, since names are often wrong, and DICOM files have none.
    pub fn of_content(bytes: &[u8]) -> Option<Self> {
        match bytes {
            _ if bytes.get(128..132) == Some(b"DICM") => Some(Self::Dicom),
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Some(Self::Npy),
            _ if is_fits(bytes) => Some(Self::Fits),
            _ if netcdf::is_netcdf(bytes) => Some(Self::NetCdf),
            _ if pnm::is_pnm(bytes) => Some(Self::Pnm),
            _ => esri::is_esri(bytes).then_some(Self::Esri),
        }
    }

    /// Whether a table reader should keep away from `path`, whatever it holds.
    pub fn is_expected(path: &Path) -> bool {
        let others = ["npy", "fits", "dcm", "bmp", "gif", "webp", "heic", "avif", "jp2"];
        PICTURES.iter().map(|(name, _)| name).chain(&others).any(|name| *name == extension(path))
    }

    fn name(self) -> &'static str {
        ["PNG", "JPEG", "TIFF", "PGM or PPM", "DICOM", "ESRI ASCII", "NPY", "FITS", "NetCDF"]
            [self as usize]
    }
}

impl Raster {
    /// Samples with nothing else known.
    pub fn new(size: [usize; 2], bands: usize, samples: Vec<f64>) -> Self {
        Self { size, bands, samples, ..Self::default() }
    }

    /// An 8-bit grey picture of shares from 0 to 1. NaN is black.
    pub fn grey(size: [usize; 2], shares: impl Iterator<Item = f64>) -> Self {
        Self { white: Some(255), ..Self::new(size, 1, shares.map(|share| 255.0 * share).collect()) }
    }

    /// Other measurements on the same grid.
    pub fn like(&self, bands: usize, samples: Vec<f64>) -> Self {
        Self {
            placement: self.placement,
            reference: self.reference.clone(),
            header: self.header.clone(),
            companions: self.companions.clone(),
            ..Self::new(self.size, bands, samples)
        }
    }

    /// Reads the file at `path`, or standard input for `-`. Its pages are counted from 1.
    pub fn read(path: &Path, page: Option<usize>) -> Result<Self> {
        Self::from_bytes(path, &crate::table::read_bytes(path)?, page)
    }

    /// Reads the content of a file. `path` is for messages, and for the files beside it.
    pub fn from_bytes(path: &Path, bytes: &[u8], page: Option<usize>) -> Result<Self> {
        let Some(format) = Format::of_content(bytes) else {
            return Err(Error::Invalid(format!(
                "this is {}; convert it to PNG, JPEG, TIFF, PGM, PPM, DICOM, FITS, NetCDF, ESRI ASCII or NPY",
                foreign_name(bytes)
            ))
            .in_file(path));
        };
        let known = sidecar::description(path)?;
        let decoded = guarded(format.name(), || {
            let mut raster = match format {
                Format::Tiff => return tiff::decode(bytes, page, known),
                Format::Dicom => dicom::decode(bytes, page),
                Format::Fits => fits::decode(bytes, page),
                Format::NetCdf => netcdf::decode(bytes, page),
                _ if page > Some(1) => return Err(no_such_page(1, "page")),
                Format::Png => png::decode(bytes),
                Format::Jpeg => jpeg::decode(bytes),
                Format::Pnm => pnm::decode(bytes),
                Format::Esri => esri::decode(bytes),
                Format::Npy => npy::decode(bytes),
            }?;
            known.apply(&mut raster, false);
            Ok(Decoded { raster, look: Look::default() })
        });
        let Decoded { mut raster, look } = decoded.map_err(|error| error.in_file(path))?;
        sidecar::apply(path, format, &mut raster)?;
        Ok(look.show(raster))
    }

    /// Makes the pixels missing at which a `mask` of the same size is 0.
    fn hide(&mut self, mask: &Self) {
        let pixels = self.samples.chunks_mut(self.bands).zip(mask.samples.chunks(mask.bands));
        for (pixel, _) in pixels.filter(|(_, flags)| flags[0] == 0.0 && mask.size == self.size) {
            pixel.fill(f64::NAN);
        }
    }

    /// The centres of the columns and of the rows: on the map, or else counted from 0.
    pub fn positions(&self) -> [Vec<f64>; 2] {
        if let Some(positions) = self.companions.as_ref().and_then(|own| own.positions.clone()) {
            return positions;
        }
        let Placement { first, step } =
            self.placement.unwrap_or(Placement { first: [0.0; 2], step: [1.0; 2] });
        [0, 1]
            .map(|axis| (0..self.size[axis]).map(|k| first[axis] + k as f64 * step[axis]).collect())
    }

    /// Whether its placement only approximates its positions.
    pub(crate) fn is_uneven(&self) -> bool {
        self.companions.as_ref().is_some_and(|own| own.positions.is_some())
    }

    /// The bands without alpha.
    pub fn colours(&self) -> usize {
        self.bands - usize::from(self.has_alpha)
    }

    /// The samples that are shown as black and as white.
    pub fn range(&self) -> [f64; 2] {
        let colours = self.samples.chunks(self.bands).flat_map(|pixel| &pixel[..self.colours()]);
        colours.fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)])
    }

    /// Makes bright mean dense, and padding dark, as on a screen.
    #[must_use]
    pub fn upright(mut self) -> Self {
        if std::mem::take(&mut self.is_inverted) {
            let top = self.white.map_or_else(|| self.range().iter().sum(), f64::from);
            self.samples.iter_mut().for_each(|sample| *sample = top - *sample);
        }
        if std::mem::take(&mut self.is_padded) {
            let darkest = self.range()[0];
            self.samples.iter_mut().for_each(|sample| *sample = sample.max(darkest));
        }
        self
    }

    /// The pixels of a mask: those nearer to its brightest than to black, and not transparent.
    pub fn flags(&self) -> Vec<bool> {
        let middle = self.range()[1].max(0.0) / 2.0;
        let is_set = |pixel: &[f64]| {
            let (colours, alpha) = pixel.split_at(self.colours());
            colours.iter().any(|&x| x > middle) && alpha.iter().all(|&opacity| opacity > 0.0)
        };
        self.samples.chunks(self.bands).map(is_set).collect()
    }

    /// A picture of these samples, of one byte each or of two with the high one first.
    fn of_whole(size: [usize; 2], bands: usize, white: u16, bytes: &[u8]) -> Self {
        let samples = match white {
            ..256 => bytes.iter().map(|&byte| f64::from(byte)).collect(),
            _ => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&pair| f64::from(u16::from_be_bytes(pair)))
                .collect(),
        };
        Self {
            white: Some(white),
            has_alpha: bands.is_multiple_of(2),
            ..Self::new(size, bands, samples)
        }
    }
}

/// The number of samples that a header claims, unless `bytes` of file cannot hold them even if each
/// stands for `packing` samples.
fn claimed(size: [usize; 2], bands: usize, bytes: usize, packing: usize) -> Result<usize> {
    let [width, height] = size;
    let count = width.saturating_mul(height).saturating_mul(bands);
    let claim = format!("the header claims {width}×{height} pixels of {bands} band(s)");
    if count == 0 {
        return Err(Error::Invalid(format!("{claim}, which is empty")));
    } else if count > bytes.saturating_mul(packing) {
        let reason = format!("which its {bytes} bytes cannot hold; it is damaged or cut short");
        return Err(Error::Invalid(format!("{claim}, {reason}")));
    } else if count > MAX_SAMPLES {
        let reason = format!("which is over the limit of {MAX_SAMPLES} samples; cut it into tiles");
        return Err(Error::TooLarge(format!("{claim}, {reason}")));
    }
    let fits = mewls::toolkit::check_memory("reading it", size_of::<f64>() * count);
    fits.map_err(|cause| Error::OutOfMemory(cause.to_string()))?;
    Ok(count)
}

fn foreign_name(bytes: &[u8]) -> &'static str {
    match bytes {
        [] => "an empty file",
        [b'B', b'M', ..] => "a BMP picture",
        [b'G', b'I', b'F', b'8', ..] => "a GIF picture",
        _ if bytes.get(8..12) == Some(b"WEBP") => "a WebP picture",
        _ if bytes.get(4..8) == Some(b"ftyp") => "a HEIC or AVIF picture",
        _ if bytes.get(4..8) == Some(b"jP  ") => "a JPEG 2000 picture",
        _ => "no picture or grid that can be read",
    }
}
