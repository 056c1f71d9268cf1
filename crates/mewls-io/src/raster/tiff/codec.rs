//! The compressions of a TIFF's strips and tiles.

use std::io::Read;

use weezl::{BitOrder, LzwStatus};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;

use super::directory::{Directory, tag};
use crate::error::damaged;
use crate::raster::jpeg;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Codec {
    None,
    Fax,
    Lzw,
    Jpeg,
    Deflate,
    PackBits,
    Lerc,
    Zstd,
}

impl Codec {
    pub(super) fn of(page: &Directory) -> Result<Self> {
        let name = match page.count(tag::COMPRESSION).unwrap_or(1) {
            1 => return Ok(Self::None),
            4 => return Ok(Self::Fax),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            34887 => return Ok(Self::Lerc),
            50000 => return Ok(Self::Zstd),
            2 | 3 => "CCITT group 3".into(),
            6 => "old JPEG".into(),
            34925 => "LZMA".into(),
            50001 => "WebP".into(),
            50002 | 52546 => "JPEG XL".into(),
            code => format!("method {code}"),
        };
        Err(Error::Invalid(format!(
            "this TIFF is compressed by {name}, which is not read; \
             convert it, as gdal_translate -co COMPRESS=DEFLATE does"
        )))
    }

    /// The most bytes that one can stand for.
    pub(super) fn packing(self) -> usize {
        match self {
            Self::None => 1,
            Self::Lzw | Self::Jpeg | Self::Deflate | Self::PackBits => 1400,
            Self::Fax | Self::Lerc | Self::Zstd => 1 << 20,
        }
    }

    pub(super) fn has_predictor(self) -> bool {
        matches!(self, Self::Lzw | Self::Deflate | Self::Zstd)
    }

    /// The first `length` bytes of a chunk whose rows have `width` pixels.
    pub(super) fn unpack(
        self,
        page: &Directory,
        packed: &[u8],
        width: usize,
        length: usize,
    ) -> Result<Vec<u8>> {
        let mut bytes = match self {
            Self::None | Self::Lerc => packed.to_vec(),
            Self::Fax => fax(packed, width, length),
            Self::Lzw => lzw(packed, length)?,
            Self::Jpeg => self::jpeg(page, packed, width)?,
            Self::Deflate => inflate(packed, length)?,
            Self::PackBits => pack_bits(packed, length),
            Self::Zstd => unzstd(packed, length)?,
        };
        if bytes.len() < length {
            return Err(broken("a strip or tile is not whole"));
        }
        bytes.truncate(length);
        Ok(bytes)
    }
}

fn broken(cause: impl std::fmt::Display) -> Error {
    damaged("TIFF", cause)
}

/// Reading on to the stream's end checks its sum.
fn at_most(source: impl Read, length: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(length as u64 + 1).read_to_end(&mut bytes).map_err(broken)?;
    Ok(bytes)
}

fn inflate(packed: &[u8], length: usize) -> Result<Vec<u8>> {
    at_most(flate2::bufread::ZlibDecoder::new(packed), length)
}

fn unzstd(packed: &[u8], length: usize) -> Result<Vec<u8>> {
    at_most(zstd::Decoder::with_buffer(packed).map_err(broken)?.single_frame(), length)
}

fn lzw(mut packed: &[u8], length: usize) -> Result<Vec<u8>> {
    let settings = weezl::decode::Configuration::with_tiff_size_switch(BitOrder::Msb, 8);
    let mut decoder = settings.with_yield_on_full_buffer(true).build();
    let mut bytes = vec![0; length];
    let mut filled = 0;
    while filled < length {
        let step = decoder.decode_bytes(packed, &mut bytes[filled..]);
        packed = &packed[step.consumed_in..];
        filled += step.consumed_out;
        let is_stuck = step.consumed_in + step.consumed_out == 0;
        if matches!(step.status.map_err(broken)?, LzwStatus::Done) || is_stuck {
            break;
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

/// A count n ≥ 0 precedes n + 1 bytes, and n < 0 one byte that stands 1 − n times.
fn pack_bits(mut packed: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(length);
    while let [count, rest @ ..] = packed
        && !rest.is_empty()
        && bytes.len() < length
    {
        let used = match usize::from(*count) {
            128 => 0,
            count @ 129.. => {
                bytes.resize(bytes.len() + 257 - count, rest[0]);
                1
            }
            count => {
                let used = rest.len().min(count + 1);
                bytes.extend_from_slice(&rest[..used]);
                used
            }
        };
        packed = &rest[used..];
    }
    bytes
}

/// CCITT group 4, with 1 for what it calls black.
fn fax(packed: &[u8], width: usize, length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(length);
    let sides = [width, length / width.div_ceil(8)].map(u16::try_from);
    if let [Ok(width), Ok(height)] = sides {
        fax::decoder::decode_g4(packed.iter().copied(), width, Some(height), |changes| {
            let start = bytes.len();
            bytes.resize(start + usize::from(width).div_ceil(8), 0);
            for (x, colour) in fax::decoder::pels(changes, width).enumerate() {
                bytes[start + x / 8] |= u8::from(colour == fax::Color::Black) << (7 - x % 8);
            }
        });
    }
    bytes
}

/// The chunks may share their tables. Only YCbCr is converted, and other bands stay as stored.
fn jpeg(page: &Directory, packed: &[u8], width: usize) -> Result<Vec<u8>> {
    let whole = match (page.bytes(tag::JPEG_TABLES), packed) {
        ([tables @ .., 0xff, 0xd9], [0xff, 0xd8, scan @ ..]) => [tables, scan].concat(),
        _ => packed.to_vec(),
    };
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&whole), jpeg::options());
    decoder.decode_headers().map_err(broken)?;
    if decoder.dimensions().map(|size| size.0) != Some(width) {
        return Err(broken("a strip or tile has the wrong width"));
    }
    let stored = decoder.input_colorspace().unwrap_or(ColorSpace::Luma);
    let is_ycbcr = page.count(tag::PHOTOMETRIC) == Some(super::YCBCR);
    let options =
        jpeg::options().jpeg_set_out_colorspace(if is_ycbcr { ColorSpace::RGB } else { stored });
    JpegDecoder::new_with_options(ZCursor::new(&whole), options).decode().map_err(broken)
}

/// The samples of a LERC chunk of `pixels` with `bands` each. As in libtiff, its mask marks NaN, or
/// is the last band where that is an alpha of 0 or 255. Bands with unlike masks follow each other.
pub(super) fn lerc(
    page: &Directory,
    packed: &[u8],
    pixels: usize,
    bands: usize,
) -> Result<Vec<f64>> {
    // A blob is never much larger than its samples as doubles.
    let most = 16 * pixels * bands + 4096;
    let blobs = match page.counts(tag::LERC_PARAMETERS)[..] {
        [_, 1, ..] => inflate(packed, most)?,
        [_, 2, ..] => unzstd(packed, most)?,
        _ => packed.to_vec(),
    };
    let mut samples = vec![f64::NAN; pixels * bands];
    let mut rest = &blobs[..];
    let mut mask: Option<Vec<u8>> = None;
    let mut band = 0;
    while band < bands {
        let blob = lerc_reader::decode_first_to_f64(rest).or_else(|cause| match &mask {
            Some(mask) => lerc_reader::decode_first_to_f64_with_mask(rest, mask),
            None => Err(cause),
        });
        let blob = blob.map_err(broken)?;
        let depth = blob.info.depth as usize;
        if depth == 0 || band + depth > bands || blob.pixels.len() < pixels * depth {
            return Err(broken("a strip or tile is not whole"));
        }
        rest = rest.get(blob.info.blob_size..).unwrap_or_default();
        let has_alpha = rest.is_empty() && band == 0 && depth + 1 == bands;
        for (k, pixel) in samples.chunks_mut(bands).enumerate() {
            let is_valid = blob.mask.as_ref().is_none_or(|mask| mask[k] != 0);
            if has_alpha {
                pixel.fill(0.0);
                pixel[depth] = 255.0 * f64::from(is_valid);
            }
            if is_valid {
                pixel[band..][..depth].copy_from_slice(&blob.pixels[k * depth..][..depth]);
            }
        }
        band += depth + usize::from(has_alpha);
        mask = blob.mask;
    }
    Ok(samples)
}
