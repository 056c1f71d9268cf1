//! DICOM: the pixels, their scaling and their spacing. No other field is kept.

use std::io::Cursor;

use dicom_dictionary_std::tags;
use dicom_encoding::TransferSyntaxIndex;
use dicom_object::{DefaultDicomObject, FileMetaTable, Tag};
use dicom_parser::dataset::LazyDataToken;
use dicom_parser::dataset::lazy_read::LazyDataSetReader;
use dicom_pixeldata::{PixelDecoder, PixelRepresentation, PlanarConfiguration};
use dicom_transfer_syntax_registry::TransferSyntaxRegistry;

use super::{Raster, claimed};
use crate::error::damaged;
use crate::{Error, Result};

const PREAMBLE: usize = 128;

/// The decoder's own messages are left out, since they may quote a patient's fields.
fn broken<E>(what: &'static str) -> impl Fn(E) -> Error {
    move |_| damaged("DICOM", format!("{what} cannot be read"))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    check_lengths(&bytes[PREAMBLE..])?;
    let object = dicom_object::from_reader(&bytes[PREAMBLE..]).map_err(broken("its fields"))?;
    let number = |tag| numbers(&object, tag).first().copied();
    let (Some(columns), Some(rows), Some(_)) =
        (number(tags::COLUMNS), number(tags::ROWS), object.get(tags::PIXEL_DATA))
    else {
        return Err(Error::Invalid(
            "this DICOM file holds no picture of whole numbers; it may be a report, or cut short"
                .into(),
        ));
    };
    let (size, bands) = (
        [columns as usize, rows as usize],
        number(tags::SAMPLES_PER_PIXEL).unwrap_or(1.0) as usize,
    );
    let count = claimed(size, bands, bytes.len(), 1000)?;
    let colour = object
        .get(tags::PHOTOMETRIC_INTERPRETATION)
        .and_then(|field| field.to_str().ok())
        .unwrap_or_default();
    let decoded = object.decode_pixel_data_frame(0).map_err(broken("its pixels"))?;
    let (width, bits) =
        (usize::from(decoded.bits_allocated() / 8), u32::from(decoded.bits_stored()));
    let is_ycc = colour.starts_with("YBR_FULL")
        && !object.meta().transfer_syntax().starts_with("1.2.840.10008.1.2.4");
    if colour.starts_with("PALETTE")
        || is_ycc
        || !matches!((width, bands, bits), (1 | 2 | 4, 1 | 3, 1..=32))
    {
        return Err(Error::Invalid(format!(
            "a DICOM picture in {} with {bits} bits is not read; convert it to grey or RGB",
            colour.trim()
        )));
    }
    let data = decoded
        .data()
        .get(..count * width)
        .ok_or_else(|| damaged("DICOM", "pixels are missing"))?;
    let is_signed = decoded.pixel_representation() == PixelRepresentation::Signed;
    let is_planar = decoded.planar_configuration() == PlanarConfiguration::PixelFirst;
    let (slope, intercept) = (
        number(tags::RESCALE_SLOPE).unwrap_or(1.0),
        number(tags::RESCALE_INTERCEPT).unwrap_or(0.0),
    );
    let sample = |k: usize| {
        let place = if is_planar { k % bands * (count / bands) + k / bands } else { k };
        // The bits above those stored may hold an overlay.
        let word = data[place * width..][..width]
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte))
            << (32 - bits);
        intercept
            + slope
                * if is_signed {
                    f64::from(word.cast_signed() >> (32 - bits))
                } else {
                    f64::from(word >> (32 - bits))
                }
    };
    let mut raster = Raster::new(size, bands, (0..count).map(sample).collect());
    let is_whole = slope == 1.0 && intercept == 0.0 && bits <= 16 && raster.range()[0] >= 0.0;
    raster.white = is_whole.then(|| ((1_u32 << bits) - 1) as u16);
    raster.is_inverted = colour.trim() == "MONOCHROME1";
    // The spacing of the rows comes first.
    raster.millimetres = [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING].into_iter().find_map(
        |tag| match numbers(&object, tag)[..] {
            [down, across] if down > 0.0 && across > 0.0 => Some([across, down]),
            _ => None,
        },
    );
    if number(tags::NUMBER_OF_FRAMES) > Some(1.0) {
        raster.notes.push("the DICOM file has several frames; only the first is read".into());
    }
    if object.get(tags::MODALITY_LUT_SEQUENCE).is_some() {
        raster.notes.push(
            "the values are the stored ones; the modality lookup table is not applied".into(),
        );
    }
    Ok(raster)
}

fn numbers(object: &DefaultDicomObject, tag: Tag) -> Vec<f64> {
    object.get(tag).and_then(|field| field.to_multi_float64().ok()).unwrap_or_default()
}

/// Names an encoding that is not read, and refuses a field that is longer than the file before
/// memory is set aside for it.
fn check_lengths(bytes: &[u8]) -> Result<()> {
    let mut source = Cursor::new(bytes);
    let meta = FileMetaTable::from_reader(&mut source).map_err(broken("its header"))?;
    let known = TransferSyntaxRegistry.get(meta.transfer_syntax());
    let Some(syntax) = known.filter(|syntax| syntax.can_decode_all()) else {
        let name = known.map_or(meta.transfer_syntax(), |syntax| syntax.name());
        return Err(Error::Invalid(format!(
            "the DICOM encoding {name} is not read; decompress it, as gdcmconv --raw does"
        )));
    };
    if syntax.name().starts_with("Deflated") {
        return Ok(());
    }
    let mut fields =
        LazyDataSetReader::new_with_ts(source, syntax).map_err(broken("its fields"))?;
    while let Some(token) = fields.advance() {
        let token = token.map_err(broken("its fields"))?;
        let length = match &token {
            LazyDataToken::LazyValue { header, .. } => header.len.get().unwrap_or(0),
            LazyDataToken::LazyItemValue { len, .. } => *len,
            _ => 0,
        };
        if length as usize > bytes.len() {
            return Err(damaged("DICOM", "a field is longer than the file"));
        }
        token.skip().map_err(broken("its fields"))?;
    }
    Ok(())
}
