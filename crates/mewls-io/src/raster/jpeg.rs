//! JPEG, grey or in colour.

use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Raster, claimed, orientation};
use crate::error::damaged;
use crate::{Error, Result};

const QUALITY: u8 = 95;

pub(super) fn options() -> DecoderOptions {
    DecoderOptions::default().set_strict_mode(true).set_max_width(1 << 16).set_max_height(1 << 16)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |cause: zune_jpeg::errors::DecodeErrors| damaged("JPEG", cause.to_string().trim());
    let options = options();
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(broken)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    // A block of 64 pixels takes at least a bit.
    claimed([width, height], 1, bytes.len(), 512)?;
    // Decoders paint what is missing grey, so the end marker must follow the last scan's start.
    let last = |marker: &[u8]| memchr::memmem::rfind(bytes, marker);
    if last(&[0xff, 0xd9]) < last(&[0xff, 0xda, 0x00]) {
        return Err(damaged("JPEG", "it has no end marker"));
    }
    let (bands, space) = match decoder.input_colorspace() {
        Some(ColorSpace::Luma) => (1, ColorSpace::Luma),
        Some(ColorSpace::CMYK | ColorSpace::YCCK) => {
            return Err(Error::Invalid("this JPEG is in CMYK; convert it to RGB".into()));
        }
        _ => (3, ColorSpace::RGB),
    };
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(space));
    let mut raster =
        Raster::of_whole([width, height], bands, 255, &decoder.decode().map_err(broken)?);
    raster.profile = decoder.icc_profile();
    Ok(orientation::turned(raster, decoder.exif().and_then(|exif| orientation::in_exif(exif))))
}

pub(super) fn encode(raster: &Raster) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::Invalid(format!("cannot make the JPEG file: {cause}; use .png"))
    };
    let [width, height] =
        raster.size.map(|length| u16::try_from(length).map_err(|_| failed(&"it is too large")));
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, QUALITY);
    encoder.set_sampling_factor(SamplingFactor::F_1_1);
    if let Some(profile) = &raster.profile {
        encoder.add_icc_profile(profile).map_err(|cause| failed(&cause))?;
    }
    let colour = if raster.bands == 1 { ColorType::Luma } else { ColorType::Rgb };
    encoder
        .encode(&raster.whole_bytes(&raster.samples, u16::to_be_bytes), width?, height?, colour)
        .map_err(|cause| failed(&cause))?;
    Ok(bytes)
}
