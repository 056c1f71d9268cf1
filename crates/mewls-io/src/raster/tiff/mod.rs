//! TIFF: pictures, and GeoTIFF grids of any number type.

mod chunks;
mod codec;
mod directory;
mod geo;
mod write;

pub(super) use write::write;

use self::chunks::Chunks;
use self::codec::Codec;
use self::directory::{Directory, directories, tag};
use super::description::Description;
use super::look::Look;
use super::{Decoded, Raster, chosen_page};
use crate::number_type::NumberType;
use crate::{Error, Result};

/// Bits of the subfile type.
const OVERVIEW: usize = 1;
const MASK: usize = 4;
/// Photometric interpretations.
const ZERO_IS_WHITE: usize = 0;
const PALETTE: usize = 3;
const YCBCR: usize = 6;

/// That page, counted from 1, or else the first. What is `known` goes before the file's own tags.
pub(super) fn decode(bytes: &[u8], number: Option<usize>, known: Description) -> Result<Decoded> {
    let all = directories(bytes)?;
    let kind = |page: &Directory| page.count(tag::SUBFILE_TYPE).unwrap_or(0) & (OVERVIEW | MASK);
    let mut pages: Vec<usize> = (0..all.len()).filter(|&k| kind(&all[k]) == 0).collect();
    if pages.is_empty() {
        pages.push(0);
    }
    let (index, note) = chosen_page(number, pages.len(), "pages")?;
    let page = &all[pages[index]];
    let colour = colour(page)?;
    let chunks = Chunks::of(page)?;
    let is_blank_missing = !page.bytes(tag::GDAL_NODATA).is_empty();
    let mut raster = chunks.read(if is_blank_missing { f64::NAN } else { 0.0 })?;
    let alpha = page.counts(tag::EXTRA_SAMPLES).pop().filter(|_| raster.bands > 1);
    raster.has_alpha = alpha.map_or(colour == 2 && raster.bands == 4, |kind| matches!(kind, 1 | 2));
    raster.is_premultiplied = alpha == Some(1);
    raster.profile = Some(page.bytes(tag::ICC_PROFILE).to_vec()).filter(|icc| !icc.is_empty());
    raster.notes.extend(note);
    let depth = match chunks.number {
        NumberType::Unsigned(bits @ ..=16) => Some(bits),
        _ => None,
    };
    raster.white = depth.map(|bits| u16::MAX >> (16 - bits.max(8)));
    let description = known.or(geo::describe(page, raster.bands)?);
    description.apply(&mut raster, chunks.number == NumberType::Float(32));

    let companions = all[pages[index] + 1..].iter().take_while(|page| kind(page) != 0);
    for mask in companions.filter(|page| kind(page) == MASK) {
        raster.hide(&Chunks::of(mask)?.read(0.0)?);
    }
    let look = Look {
        depth,
        is_negative: colour == ZERO_IS_WHITE,
        palette: if colour == PALETTE || raster.bands == 1 {
            page.numbers(tag::PALETTE)
        } else {
            Vec::new()
        },
        orientation: page.count(tag::ORIENTATION).map(|code| code as u16),
    };
    Ok(Decoded { raster, look })
}

/// The stored values of a file that holds only a mask.
pub(super) fn decode_mask(bytes: &[u8]) -> Result<Raster> {
    Chunks::of(&directories(bytes)?[0])?.read(0.0)
}

fn colour(page: &Directory) -> Result<usize> {
    let name = match page.count(tag::PHOTOMETRIC).unwrap_or(1) {
        YCBCR if Codec::of(page)? == Codec::Jpeg => return Ok(YCBCR),
        colour @ ..=4 => return Ok(colour),
        5 => "CMYK",
        YCBCR => "YCbCr",
        8..=10 => "Lab",
        _ => "a camera's own colours",
    };
    Err(Error::Invalid(format!("this TIFF is in {name}; convert it to RGB")))
}
