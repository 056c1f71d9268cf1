//! Writing TIFF: pictures at their own depth, and measurements as doubles with their GeoTIFF tags.

use std::io::{Cursor, Seek, Write};

use rayon::prelude::*;
use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKindStandard};
use tiff::tags::{Tag, Type};
use tiff::{Directory, TiffResult};

use super::{Placement, Raster};
use crate::{Error, Result};

pub(super) fn encode(raster: &Raster) -> Result<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    let written = TiffEncoder::new(&mut file).and_then(|mut encoder| {
        let mut directory = encoder.image_directory()?;
        write_pixels(&mut directory, raster)?;
        write_place(&mut directory, raster)?;
        directory.finish()
    });
    written.map_err(|cause| {
        Error::Invalid(format!("cannot make the TIFF file: {cause}; if it is over 4 GB, use .npy"))
    })?;
    Ok(file.into_inner())
}

fn write_pixels<W: Write + Seek>(
    out: &mut DirectoryEncoder<W, TiffKindStandard>,
    raster: &Raster,
) -> TiffResult<()> {
    const DEFLATE: u16 = 8;
    let ([width, height], bands) = (raster.size, raster.bands);
    let stored = |&sample: &f64| {
        raster.reference.nodata.filter(|_| sample.is_nan()).unwrap_or(sample).to_ne_bytes()
    };
    let bytes = match raster.white {
        Some(_) => raster.whole_bytes(u16::to_ne_bytes),
        None => raster.samples.iter().flat_map(stored).collect(),
    };
    let row = bytes.len() / height;
    let rows = ((1 << 18) / row).clamp(1, height);
    let strips: Vec<_> = bytes
        .par_chunks(rows * row)
        .map(|strip| miniz_oxide::deflate::compress_to_vec_zlib(strip, 1))
        .collect();
    let mut offsets = Vec::new();
    for strip in &strips {
        offsets.push(u32::try_from(out.write_data(&strip[..])?)?);
    }
    let colours = if raster.colours() == 3 && raster.white.is_some() { 3 } else { 1 };
    out.write_tag(Tag::ImageWidth, width as u32)?;
    out.write_tag(Tag::ImageLength, height as u32)?;
    out.write_tag(Tag::BitsPerSample, &vec![(8 * row / (width * bands)) as u16; bands][..])?;
    out.write_tag(
        Tag::SampleFormat,
        &vec![if raster.white.is_some() { 1_u16 } else { 3 }; bands][..],
    )?;
    out.write_tag(Tag::SamplesPerPixel, bands as u16)?;
    out.write_tag(Tag::PhotometricInterpretation, if colours == 3 { 2_u16 } else { 1 })?;
    out.write_tag(Tag::PlanarConfiguration, 1_u16)?;
    out.write_tag(Tag::Compression, DEFLATE)?;
    out.write_tag(Tag::RowsPerStrip, rows as u32)?;
    out.write_tag(Tag::StripOffsets, &offsets[..])?;
    out.write_tag(
        Tag::StripByteCounts,
        &strips.iter().map(|strip| strip.len() as u32).collect::<Vec<_>>()[..],
    )?;
    if bands > colours {
        let kind_of_alpha =
            if raster.is_premultiplied { 1 } else { 2 * u16::from(raster.has_alpha) };
        out.write_tag(Tag::ExtraSamples, &vec![kind_of_alpha; bands - colours][..])?;
    }
    if let Some(profile) = &raster.profile {
        let entry = out.write_entry_bytes(Type::UNDEFINED, profile)?;
        out.extend_from(&Directory::from_iter([(Tag::IccProfile, entry)]));
    }
    Ok(())
}

fn write_place<W: Write + Seek>(
    out: &mut DirectoryEncoder<W, TiffKindStandard>,
    raster: &Raster,
) -> TiffResult<()> {
    if raster.white.is_none() {
        out.write_tag(
            Tag::GdalNodata,
            raster.reference.nodata.map_or("nan".into(), |nodata| format!("{nodata:?}")).as_str(),
        )?;
    }
    let Some(Placement { first, step }) = raster.placement else { return Ok(()) };
    let [x, y] = [0, 1].map(|k| first[k] - raster.reference.centre_offset() * step[k]);
    if step[0] > 0.0 && step[1] < 0.0 {
        out.write_tag(Tag::ModelPixelScaleTag, &[step[0], -step[1], 0.0][..])?;
        out.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..])?;
    } else {
        let matrix =
            [[step[0], 0.0, 0.0, x], [0.0, step[1], 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        out.write_tag(Tag::ModelTransformationTag, matrix.as_flattened())?;
    }
    if let Some(crs) = &raster.reference.crs {
        out.write_tag(Tag::GeoKeyDirectoryTag, &crs.directory()[..])?;
        if !crs.doubles.is_empty() {
            out.write_tag(Tag::GeoDoubleParamsTag, &crs.doubles[..])?;
        }
        if !crs.ascii.is_empty() {
            out.write_tag(Tag::GeoAsciiParamsTag, crs.ascii.as_str())?;
        }
    }
    Ok(())
}
