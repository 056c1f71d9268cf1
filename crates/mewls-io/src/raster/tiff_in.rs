//! Reading TIFF: pictures, and GeoTIFF grids of any number type.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::{Raster, claimed, geotiff, orientation};
use crate::error::damaged;
use crate::{Error, Result};

/// The bit of NewSubfileType that marks a mask, alone if it has the full size.
const MASK: u32 = 4;

pub(super) type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

impl From<TiffError> for Error {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::UnsupportedError(what) => Self::Invalid(format!(
                "this kind of TIFF is not read ({what}); save it as grey or RGB, with LZW, Deflate or no compression"
            )),
            other => damaged("TIFF", other),
        }
    }
}

fn open(bytes: &[u8]) -> Result<Tiff<'_>> {
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        (bytes.len().saturating_mul(1 << 15).max(1 << 28), bytes.len().max(1 << 27));
    Ok(Decoder::new(Cursor::new(bytes))?.with_limits(limits))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let mut tiff = open(bytes)?;
    if tiff.find_tag_unsigned(Tag::PhotometricInterpretation)? == Some(3_u16) {
        return with_palette(bytes, &mut tiff);
    }
    let mut raster = pixels(&mut tiff, bytes.len())?;
    raster.profile = tiff.get_tag_u8_vec(Tag::IccProfile).ok();
    let extra: Vec<u16> = tiff.find_tag_unsigned_vec(Tag::ExtraSamples)?.unwrap_or_default();
    raster.has_alpha |= raster.bands == 2 && matches!(extra[..], [1 | 2]);
    raster.is_premultiplied = raster.has_alpha && extra == [1];
    geotiff::locate(&mut tiff, &mut raster)?;
    let orientation =
        tiff.find_tag_unsigned(Tag::Orientation)?.filter(|_| raster.placement.is_none());
    let mut has_pages = false;
    for page in 1..64 {
        if !tiff.more_images() || tiff.next_image().is_err() {
            break;
        }
        match tiff.find_tag_unsigned(Tag::NewSubfileType)?.unwrap_or(0) {
            MASK => {
                let copy = called_grey(bytes, &mut tiff)?;
                let mut mask = open(&copy)?;
                mask.seek_to_image(page)?;
                raster.hide(&pixels(&mut mask, bytes.len())?);
            }
            kind => has_pages |= kind & 1 == 0,
        }
    }
    if has_pages {
        raster.notes.push("the TIFF file has several pages; only the first is read".into());
    }
    Ok(orientation::turned(raster, orientation))
}

fn pixels(tiff: &mut Tiff, file_size: usize) -> Result<Raster> {
    let ((width, height), colour) = (tiff.dimensions()?, tiff.colortype()?);
    let (size, bands, bits) = (
        [width as usize, height as usize],
        usize::from(colour.num_samples()),
        usize::from(colour.bit_depth()),
    );
    if matches!(
        colour,
        ColorType::CMYK(_) | ColorType::CMYKA(_) | ColorType::YCbCr(_) | ColorType::Lab(_)
    ) {
        return Err(Error::Invalid(format!("this TIFF is in {colour:?}; convert it to RGB")));
    }
    let is_packed = tiff.find_tag_unsigned(Tag::Compression)?.is_some_and(|code: u16| code != 1);
    let lengths = tiff.get_tag_u64_vec(Tag::TileByteCounts);
    let lengths = lengths.or_else(|_| tiff.get_tag_u64_vec(Tag::StripByteCounts))?;
    let sparsity = lengths.len() / lengths.iter().filter(|&&length| length > 0).count().max(1);
    let packing = 8_usize.div_ceil(bits) * if is_packed { 1400 } else { 1 };
    let count = claimed(size, bands, file_size, packing * 2 * sparsity)?;
    let is_signed = tiff.get_tag_u16_vec(Tag::SampleFormat).is_ok_and(|kinds| kinds[0] > 1);
    let white = match bits {
        ..=8 => Some(255),
        16 => Some(u16::MAX),
        _ => None,
    };
    let (mut samples, planes) = if lengths.contains(&0) {
        (sparse(tiff, &lengths, size, bands)?, 1)
    } else {
        let mut decoded = DecodingResult::U8(Vec::new());
        let planes = tiff.read_image_to_buffer(&mut decoded)?.planes;
        (numbers(decoded, size[0], if bands == 1 { bits } else { 8 }), planes)
    };
    if !(bits.is_multiple_of(8) || (matches!(bits, 1 | 2 | 4) && bands == 1))
        || samples.len() != count
    {
        return Err(Error::Invalid(format!(
            "a TIFF with {bands} samples of {bits} bits is not read; save it with 8, 16 or 32"
        )));
    } else if planes > 1 {
        samples = (0..count).map(|k| samples[k % bands * (count / bands) + k / bands]).collect();
    }
    Ok(Raster {
        white: white.filter(|_| !is_signed),
        has_alpha: matches!(colour, ColorType::RGBA(_)),
        ..Raster::new(size, bands, samples)
    })
}

/// Decoded rows of this `width`. Samples of under 8 `bits` are spread from 0 to 255.
fn numbers(decoded: DecodingResult, width: usize, bits: usize) -> Vec<f64> {
    macro_rules! widen {
        ($($kind:ident),*) => { match decoded {
            $(DecodingResult::$kind(numbers) => numbers.into_iter().map(|x| x as f64).collect(),)*
            DecodingResult::F16(numbers) => numbers.into_iter().map(|x| x.to_f64()).collect(),
        }};
    }
    let samples: Vec<f64> = widen!(U8, U16, U32, U64, I8, I16, I32, I64, F32, F64);
    if !matches!(bits, 1 | 2 | 4) {
        return samples;
    }
    let (rows, top) = (samples.chunks((width * bits).div_ceil(8)), (1 << bits) - 1);
    let sample = |row: &[f64], x: usize| {
        ((row[x * bits / 8] as usize >> (8 - bits - x * bits % 8) & top) * 255 / top) as f64
    };
    rows.flat_map(|row| (0..width).map(move |x| sample(row, x))).collect()
}

/// GDAL leaves out the tiles and strips that hold only the nodata value, or only 0 if there is none.
fn sparse(tiff: &mut Tiff, lengths: &[u64], size: [usize; 2], bands: usize) -> Result<Vec<f64>> {
    let blank = if tiff.find_tag(Tag::GdalNodata)?.is_some() { f64::NAN } else { 0.0 };
    let (mut samples, bits) =
        (vec![blank; size[0] * size[1] * bands], tiff.colortype()?.bit_depth());
    let [wide, high] = <[u32; 2]>::from(tiff.chunk_dimensions()).map(|length| length as usize);
    let across = size[0].div_ceil(wide);
    let in_plane = across * size[1].div_ceil(high);
    let together = if lengths.len() > in_plane { 1 } else { bands };
    for chunk in (0..lengths.len()).filter(|&chunk| lengths[chunk] > 0) {
        let (left, top) = (chunk % across * wide, chunk % in_plane / across * high);
        let width = wide.min(size[0] - left);
        let decoded = numbers(tiff.read_chunk(chunk as u32)?, width, usize::from(bits));
        let rows = decoded.chunks(width * together).zip(top..size[1].min(top + high));
        for (row, y) in rows {
            for (x, pixel) in (left..).zip(row.chunks(together)) {
                samples[(y * size[0] + x) * bands + chunk / in_plane..][..together]
                    .copy_from_slice(pixel);
            }
        }
    }
    Ok(samples)
}

/// The decoder refuses palettes and masks, so it is given a copy that calls the present page grey.
fn called_grey(bytes: &[u8], tiff: &mut Tiff) -> Result<Vec<u8>> {
    let is_big = bytes.starts_with(b"MM");
    let entry: &[u8] = if is_big { &[1, 6, 0, 3] } else { &[6, 1, 3, 0] };
    let directory = tiff.ifd_pointer().map_or(0, |pointer| pointer.0 as usize);
    let found = memchr::memmem::find(&bytes[directory..], entry)
        .ok_or_else(|| damaged("TIFF", "its kind of colour is not declared"))?;
    let mut copy = bytes.to_vec();
    copy[directory
        + found
        + if bytes[2..4].contains(&43) { 12 } else { 8 }
        + usize::from(is_big)] = 1;
    Ok(copy)
}

fn with_palette(bytes: &[u8], tiff: &mut Tiff) -> Result<Raster> {
    let (indices, palette) =
        (decode(&called_grey(bytes, tiff)?)?, tiff.get_tag_u16_vec(Tag::ColorMap)?);
    let entries = palette.len() / 3;
    let colour = |&index: &f64| {
        let index = index as usize * (entries - 1) / usize::from(indices.white.unwrap_or(255));
        [0, 1, 2].map(|band| f64::from(palette[band * entries + index] >> 8))
    };
    Ok(Raster {
        bands: 3,
        samples: indices.samples.iter().flat_map(colour).collect(),
        white: Some(255),
        ..indices
    })
}
