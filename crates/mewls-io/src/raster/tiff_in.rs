//! Reading TIFF: pictures, and GeoTIFF grids of any number type.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::{Placement, Raster, claimed, orientation};
use crate::crs::Crs;
use crate::error::damaged;
use crate::{Error, Result};

const GDAL_METADATA: Tag = Tag::Unknown(42112);

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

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
    locate(&mut tiff, &mut raster)?;
    let orientation =
        tiff.find_tag_unsigned(Tag::Orientation)?.filter(|_| raster.placement.is_none());
    if tiff.more_images() && raster.placement.is_none() {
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
    let count =
        claimed(size, bands, file_size, 8_usize.div_ceil(bits) * if is_packed { 1400 } else { 1 })?;
    let mut decoded = DecodingResult::U8(Vec::new());
    let planes = tiff.read_image_to_buffer(&mut decoded)?.planes;
    macro_rules! widen {
        ($($kind:ident),*) => { match decoded {
            $(DecodingResult::$kind(numbers) => numbers.into_iter().map(|x| x as f64).collect(),)*
            DecodingResult::F16(numbers) => numbers.into_iter().map(|x| x.to_f64()).collect(),
        }};
    }
    let white = match decoded {
        DecodingResult::U8(_) => Some(255),
        DecodingResult::U16(_) => Some(u16::MAX),
        _ => None,
    };
    let mut samples: Vec<f64> = widen!(U8, U16, U32, U64, I8, I16, I32, I64, F32, F64);
    if matches!(bits, 1 | 2 | 4) && bands == 1 {
        let (rows, top) = (samples.chunks((size[0] * bits).div_ceil(8)), (1 << bits) - 1);
        let sample = |row: &[f64], x: usize| {
            ((row[x * bits / 8] as usize >> (8 - bits - x * bits % 8) & top) * 255 / top) as f64
        };
        samples = rows.flat_map(|row| (0..size[0]).map(move |x| sample(row, x))).collect();
    } else if !bits.is_multiple_of(8) || samples.len() != count {
        return Err(Error::Invalid(format!(
            "a TIFF with {bands} samples of {bits} bits is not read; save it with 8, 16 or 32"
        )));
    } else if planes > 1 {
        samples = (0..count).map(|k| samples[k % bands * (count / bands) + k / bands]).collect();
    }
    Ok(Raster {
        white,
        has_alpha: matches!(colour, ColorType::RGBA(_)),
        ..Raster::new(size, bands, samples)
    })
}

/// The decoder refuses a palette, so it is given a copy that calls the indices grey.
fn with_palette(bytes: &[u8], tiff: &mut Tiff) -> Result<Raster> {
    let is_big = bytes.starts_with(b"MM");
    let entry: &[u8] = if is_big { &[1, 6, 0, 3] } else { &[6, 1, 3, 0] };
    let directory = tiff.ifd_pointer().map_or(0, |pointer| pointer.0 as usize);
    let found = memchr::memmem::find(&bytes[directory..], entry)
        .ok_or_else(|| damaged("TIFF", "its palette is not declared"))?;
    let mut copy = bytes.to_vec();
    copy[directory
        + found
        + if bytes[2..4].contains(&43) { 12 } else { 8 }
        + usize::from(is_big)] = 1;
    let (indices, palette) = (decode(&copy)?, tiff.get_tag_u16_vec(Tag::ColorMap)?);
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

/// Takes the GeoTIFF tags, and GDAL's for missing values and scaling.
fn locate(tiff: &mut Tiff, raster: &mut Raster) -> Result<()> {
    let mut numbers = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let [scale, ties, matrix, doubles] = [
        Tag::ModelPixelScaleTag,
        Tag::ModelTiepointTag,
        Tag::ModelTransformationTag,
        Tag::GeoDoubleParamsTag,
    ]
    .map(&mut numbers);
    let [ascii, nodata, metadata] = [Tag::GeoAsciiParamsTag, Tag::GdalNodata, GDAL_METADATA]
        .map(|tag| tiff.get_tag_ascii_string(tag).unwrap_or_default());
    raster.reference.crs = Crs::from_keys(
        &tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default(),
        doubles,
        ascii,
    );
    let corner_and_step = match (&scale[..], &ties[..], &matrix[..]) {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            Some(([x - column * across, y + row * down], [across, -down]))
        }
        (_, _, &[across, 0.0, _, x, 0.0, down, _, y, ..]) => Some(([x, y], [across, down])),
        (_, [], []) => None,
        _ => return Err(Error::Invalid(
            "the grid is rotated or tied by control points; warp it to north up, as gdalwarp does"
                .into(),
        )),
    };
    let half = raster.reference.centre_offset();
    raster.placement = corner_and_step.map(|(corner, step)| Placement {
        first: [0, 1].map(|k| corner[k] + half * step[k]),
        step,
    });

    if let Ok(nodata) = nodata.trim().parse::<f64>() {
        // The text is often a single-precision number that has lost digits.
        let is_single = tiff.colortype()?.bit_depth() == 32
            && tiff.get_tag_u16_vec(Tag::SampleFormat).is_ok_and(|kinds| kinds[0] == 3);
        let nodata =
            if is_single { f64::from((nodata as f32).clamp(f32::MIN, f32::MAX)) } else { nodata };
        let is_missing =
            |x: f64| x == nodata || (nodata.abs() > 1e30 && (x / nodata - 1.0).abs() < 1e-5);
        raster
            .samples
            .iter_mut()
            .filter(|sample| is_missing(**sample))
            .for_each(|sample| *sample = f64::NAN);
        raster.reference.nodata = Some(nodata).filter(|nodata| nodata.is_finite());
    }
    for band in 0..raster.bands {
        let item = |role: &str| {
            let is_wanted = |item: &&str| {
                item.contains(&format!("role=\"{role}\""))
                    && item.contains(&format!("sample=\"{band}\""))
            };
            metadata
                .split("</Item>")
                .find(is_wanted)?
                .rsplit('>')
                .next()?
                .trim()
                .parse::<f64>()
                .ok()
        };
        let (scale, offset) = (item("scale").unwrap_or(1.0), item("offset").unwrap_or(0.0));
        if (scale, offset) != (1.0, 0.0) {
            raster.samples[band..]
                .iter_mut()
                .step_by(raster.bands)
                .for_each(|x| *x = *x * scale + offset);
            raster.white = None;
        }
    }
    Ok(())
}
