//! DICOM: the pixels, their padding, scaling and spacing. No other field is kept.

use std::io::Cursor;

use dicom_dictionary_std::tags;
use dicom_encoding::TransferSyntaxIndex;
use dicom_object::{FileMetaTable, InMemDicomObject, Tag};
use dicom_parser::dataset::LazyDataToken;
use dicom_parser::dataset::lazy_read::LazyDataSetReader;
use dicom_pixeldata::{PixelDecoder, PixelRepresentation, PlanarConfiguration};
use dicom_transfer_syntax_registry::TransferSyntaxRegistry;

use super::{Raster, chosen_page, claimed};
use crate::error::damaged;
use crate::{Error, Result};

const PREAMBLE: usize = 128;

/// The decoder's own messages are left out, since they may quote a patient's fields.
fn broken<E>(what: &'static str) -> impl Fn(E) -> Error {
    move |_| damaged("DICOM", format!("{what} cannot be read"))
}

pub(super) fn decode(bytes: &[u8], page: Option<usize>) -> Result<Raster> {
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
    let frames = number(tags::NUMBER_OF_FRAMES).unwrap_or(1.0).max(1.0) as usize;
    let (frame, note) = chosen_page(page, frames, "frames")?;
    let decoded = object.decode_pixel_data_frame(frame as u32).map_err(broken("its pixels"))?;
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
    let sample = |k: usize| {
        let place = if is_planar { k % bands * (count / bands) + k / bands } else { k };
        // The bits above those stored may hold an overlay.
        let word = data[place * width..][..width]
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte))
            << (32 - bits);
        if is_signed {
            f64::from(word.cast_signed() >> (32 - bits))
        } else {
            f64::from(word >> (32 - bits))
        }
    };
    let mut raster = Raster::new(size, bands, (0..count).map(sample).collect());
    raster.notes.extend(note);
    raster.is_inverted = colour.trim() == "MONOCHROME1";
    hide_padding(&object, is_signed, &mut raster);
    let transformation = group(&object, frame, tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE);
    let is_rescaled = rescale(transformation, is_signed, &mut raster.samples)?;
    let is_whole = !is_rescaled && bits <= 16 && raster.range()[0] >= 0.0;
    raster.white = is_whole.then(|| ((1_u32 << bits) - 1) as u16);
    measure(&object, frame, &mut raster);
    Ok(raster)
}

fn numbers(fields: &InMemDicomObject, tag: Tag) -> Vec<f64> {
    fields.get(tag).and_then(|field| field.to_multi_float64().ok()).unwrap_or_default()
}

fn item(fields: &InMemDicomObject, tag: Tag, index: usize) -> Option<&InMemDicomObject> {
    fields.get(tag)?.items()?.get(index)
}

/// The functional group of an enhanced file's frame, or the one that its frames share. Other files
/// have those fields at the top.
fn group(object: &InMemDicomObject, frame: usize, tag: Tag) -> &InMemDicomObject {
    let own = item(object, tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE, frame);
    let shared = item(object, tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, 0);
    own.into_iter().chain(shared).find_map(|groups| item(groups, tag, 0)).unwrap_or(object)
}

/// A field that has the pixels' sign, whichever it was written with.
fn as_pixel(number: f64, is_signed: bool) -> f64 {
    let word = number as i64 as u16;
    if is_signed { word.cast_signed().into() } else { word.into() }
}

/// Padding is one stored value, or a range of them (PS3.3 C.7.5.1.1.2).
fn hide_padding(object: &InMemDicomObject, is_signed: bool, raster: &mut Raster) {
    let ends = [tags::PIXEL_PADDING_VALUE, tags::PIXEL_PADDING_RANGE_LIMIT];
    let ends = ends.map(|tag| numbers(object, tag).first().map(|&end| as_pixel(end, is_signed)));
    let [Some(value), limit] = ends else { return };
    let limit = limit.unwrap_or(value);
    let padding =
        raster.samples.iter_mut().filter(|x| (value.min(limit)..=value.max(limit)).contains(x));
    let count = padding.map(|x| *x = f64::NAN).count();
    raster.is_padded = count > 0;
    raster
        .notes
        .extend((count > 0).then(|| format!("{count} pixel(s) are padding, and are skipped")));
}

/// Applies the modality's table, or else its slope and intercept. Tells whether there was any.
fn rescale(fields: &InMemDicomObject, is_signed: bool, samples: &mut [f64]) -> Result<bool> {
    let Some(table) = item(fields, tags::MODALITY_LUT_SEQUENCE, 0) else {
        let slope = numbers(fields, tags::RESCALE_SLOPE).first().copied().unwrap_or(1.0);
        let intercept = numbers(fields, tags::RESCALE_INTERCEPT).first().copied().unwrap_or(0.0);
        samples.iter_mut().for_each(|x| *x = intercept + slope * *x);
        return Ok(slope != 1.0 || intercept != 0.0);
    };
    let entries = numbers(table, tags::LUT_DATA);
    let (&[_, first, _], Some(last)) =
        (&numbers(table, tags::LUT_DESCRIPTOR)[..], entries.len().checked_sub(1))
    else {
        return Err(damaged("DICOM", "its modality table cannot be read"));
    };
    for x in samples.iter_mut().filter(|x| !x.is_nan()) {
        *x = entries[((*x - as_pixel(first, is_signed)) as usize).min(last)];
    }
    Ok(true)
}

/// A pixel's size in the patient. That on a detector is larger by the magnification, and a pixel
/// spacing that equals it has not been corrected (PS3.3 10.7.1.1).
fn measure(object: &InMemDicomObject, frame: usize, raster: &mut Raster) {
    // The spacing of the rows comes first.
    let spacing = |fields, tag| match numbers(fields, tag)[..] {
        [down, across] if down > 0.0 && across > 0.0 => Some([across, down]),
        _ => None,
    };
    let stated = spacing(group(object, frame, tags::PIXEL_MEASURES_SEQUENCE), tags::PIXEL_SPACING);
    let properties = group(object, frame, tags::FRAME_PIXEL_DATA_PROPERTIES_SEQUENCE);
    let on_detector = spacing(properties, tags::IMAGER_PIXEL_SPACING);
    raster.millimetres = stated.or(on_detector);
    let number = |tag| numbers(object, tag).first().copied();
    let distances =
        number(tags::DISTANCE_SOURCE_TO_DETECTOR).zip(number(tags::DISTANCE_SOURCE_TO_PATIENT));
    let factor = number(tags::ESTIMATED_RADIOGRAPHIC_MAGNIFICATION_FACTOR)
        .or(distances.map(|(detector, patient)| detector / patient))
        .filter(|factor| factor.is_finite() && *factor > 1.0);
    if let Some((sides, factor)) =
        on_detector.zip(factor).filter(|_| raster.millimetres == on_detector)
    {
        raster.millimetres = Some(sides.map(|side| side / factor));
        raster.notes.push(format!("sizes are corrected for a magnification of {factor:.2}"));
    }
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
