//! PNG. Palettes and depths under 8 bits are widened to 8.

use std::io::Cursor;

use png::{
    BitDepth, ColorType, Decoder, DeflateCompression, Encoder, Info, Limits, Transformations,
};

use super::{Raster, claimed, orientation};
use crate::error::damaged;
use crate::{Error, Result};

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |cause| damaged("PNG", cause);
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 1 << 30 });
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(broken)?;
    let size = [header.width as usize, header.height as usize];
    // Deflate packs at most 1,032 bytes into one, each of up to 8 pixels.
    claimed(size, 1, bytes.len(), 1032 * 8 / header.bit_depth as usize)?;
    let mut reader = decoder.read_info().map_err(broken)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(broken)?;
    reader.finish().map_err(broken)?;
    let white = if frame.bit_depth == BitDepth::Sixteen { u16::MAX } else { 255 };
    let mut raster =
        Raster::of_whole(size, frame.color_type.samples(), white, &pixels[..frame.buffer_size()]);
    raster.profile = reader.info().icc_profile.as_deref().map(<[u8]>::to_vec);
    Ok(orientation::turned(
        raster,
        reader.info().exif_metadata.as_deref().and_then(orientation::in_exif),
    ))
}

pub(super) fn encode(raster: &Raster) -> Result<Vec<u8>> {
    let mut info = Info::with_size(raster.size[0] as u32, raster.size[1] as u32);
    info.color_type =
        [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
            [raster.bands - 1];
    info.bit_depth = if raster.white > Some(255) { BitDepth::Sixteen } else { BitDepth::Eight };
    info.icc_profile = raster.profile.as_deref().map(Into::into);
    let mut bytes = Vec::new();
    let write = |mut encoder: Encoder<_>| {
        encoder.set_deflate_compression(DeflateCompression::Level(2));
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&raster.whole_bytes(&raster.samples, u16::to_be_bytes))?;
        writer.finish()
    };
    let written = Encoder::with_info(&mut bytes, info).and_then(write);
    written.map_err(|cause| Error::Invalid(format!("cannot make the PNG file: {cause}")))?;
    Ok(bytes)
}
