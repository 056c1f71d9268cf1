//! From a TIFF page's strips or tiles to its samples.

use rayon::prelude::*;

use super::codec::{self, Codec};
use super::directory::{Directory, tag};
use crate::error::damaged;
use crate::number_type::NumberType::{self, Float, Signed, Unsigned};
use crate::raster::{Raster, claimed};
use crate::{Error, Result};

/// How a page is cut up and stored.
pub(super) struct Chunks<'a> {
    page: &'a Directory<'a>,
    codec: Codec,
    pub(super) number: NumberType,
    size: [usize; 2],
    bands: usize,
    /// A chunk's columns and rows, and its bands: all of them, or one.
    shape: [usize; 3],
    /// Each one's offset and length, plane by plane and row by row.
    places: Vec<(usize, usize)>,
}

impl<'a> Chunks<'a> {
    pub(super) fn of(page: &'a Directory) -> Result<Self> {
        let size = [tag::WIDTH, tag::HEIGHT].map(|tag| page.count(tag).unwrap_or(0));
        let bands = page.count(tag::BANDS).unwrap_or(1);
        let together = if page.count(tag::PLANAR) == Some(2) { 1 } else { bands };
        let strip = page.count(tag::ROWS_PER_STRIP).filter(|&rows| rows > 0);
        let shape = match [tag::TILE_WIDTH, tag::TILE_HEIGHT].map(|tag| page.count(tag)) {
            [Some(columns), Some(rows)] => [columns, rows, together],
            _ => [size[0], strip.unwrap_or(size[1]).min(size[1]), together],
        };
        let either = |tags: [u16; 2]| tags.map(|tag| page.counts(tag)).concat();
        let offsets = either([tag::TILE_OFFSETS, tag::STRIP_OFFSETS]);
        let lengths = either([tag::TILE_LENGTHS, tag::STRIP_LENGTHS]);
        let places = offsets.into_iter().zip(lengths).collect();
        let codec = Codec::of(page)?;
        Ok(Self { page, codec, number: number_type(page)?, size, bands, shape, places })
    }

    /// GDAL leaves out the chunks that hold only the nodata value, or 0. They are read as `blank`.
    pub(super) fn read(&self, blank: f64) -> Result<Raster> {
        let [width, height] = self.size;
        let [columns, rows, together] = self.shape;
        let stored = self.places.iter().filter(|place| place.1 > 0).count();
        let sparsity = self.places.len().div_ceil(stored.max(1)).max(1);
        let packing = 8_usize.div_ceil(self.number.bits()) * self.codec.packing() * sparsity;
        let count = claimed(self.size, self.bands, self.page.file.len(), packing)?;
        claimed([columns, rows], together, self.page.file.len(), packing.saturating_mul(1 << 10))?;
        let across = width.div_ceil(columns);
        let in_plane = across * height.div_ceil(rows);
        if self.places.len() < in_plane * (self.bands / together) {
            return Err(damaged("TIFF", "strips or tiles are missing"));
        }
        let mut samples = vec![blank; count];
        let row_length = width * self.bands;
        samples.par_chunks_mut(rows * row_length).enumerate().try_for_each(|(down, part)| {
            for (plane, band) in (0..self.bands).step_by(together).enumerate() {
                for (along, left) in (0..width).step_by(columns).enumerate() {
                    let index = plane * in_plane + down * across + along;
                    let chunk = self.decode(index, part.len() / row_length)?;
                    for (row, line) in
                        part.chunks_mut(row_length).zip(chunk.chunks(columns * together))
                    {
                        let pixels = row[left * self.bands..].chunks_mut(self.bands);
                        for (pixel, values) in pixels.zip(line.chunks(together)) {
                            pixel[band..][..together].copy_from_slice(values);
                        }
                    }
                }
            }
            Ok::<_, Error>(())
        })?;
        Ok(Raster::new(self.size, self.bands, samples))
    }

    /// The first `rows` of a chunk, or nothing if it was left out.
    fn decode(&self, index: usize, rows: usize) -> Result<Vec<f64>> {
        let (offset, length) = self.places[index];
        let [columns, all_rows, together] = self.shape;
        if length == 0 {
            return Ok(Vec::new());
        }
        let packed = self.page.file.get(offset..).and_then(|rest| rest.get(..length));
        let mut packed = packed.ok_or_else(|| damaged("TIFF", "pixels lie past its end"))?;
        let reversed: Vec<u8>;
        if self.page.count(tag::FILL_ORDER) == Some(2) && self.codec != Codec::Jpeg {
            reversed = packed.iter().map(|byte| byte.reverse_bits()).collect();
            packed = &reversed;
        }
        if self.codec == Codec::Lerc {
            let is_tile = self.page.count(tag::TILE_WIDTH).is_some();
            return codec::lerc(
                self.page,
                packed,
                columns * if is_tile { all_rows } else { rows },
                together,
            );
        }
        let in_row = columns * together;
        let row_bytes = (in_row * self.number.bits()).div_ceil(8);
        let mut bytes = self.codec.unpack(self.page, packed, columns, rows * row_bytes)?;
        let predictor = self.page.count(tag::PREDICTOR).filter(|_| self.codec.has_predictor());
        let mut samples = Vec::with_capacity(rows * in_row);
        for row in bytes.chunks_mut(row_bytes) {
            let words = match predictor.unwrap_or(1) {
                1 => self.words(row, in_row),
                2 => summed(self.words(row, in_row), together, self.number.bits()),
                3 if matches!(self.number, Float(_)) => from_byte_planes(row, in_row, together),
                other => return Err(damaged("TIFF", format!("it has the predictor {other}"))),
            };
            samples.extend(words.into_iter().map(|word| self.number.value(word)));
        }
        Ok(samples)
    }

    /// Samples that do not fill whole bytes are packed from the highest bit down.
    fn words(&self, row: &[u8], count: usize) -> Vec<u64> {
        let bits = self.number.bits();
        if bits.is_multiple_of(8) {
            // GDAL turns three bytes the other way round.
            let is_big_endian = self.page.is_big_endian != (bits == 24);
            return row
                .chunks(bits / 8)
                .map(|bytes| NumberType::word(bytes, is_big_endian))
                .collect();
        }
        let bit = |k: usize| u64::from(row[k / 8] >> (7 - k % 8) & 1);
        (0..count)
            .map(|k| (k * bits..(k + 1) * bits).fold(0, |word, k| word << 1 | bit(k)))
            .collect()
    }
}

/// Undoes predictor 2, which stores each sample less the one a pixel before it.
fn summed(mut words: Vec<u64>, stride: usize, bits: usize) -> Vec<u64> {
    for k in stride..words.len() {
        words[k] = words[k].wrapping_add(words[k - stride]) & (u64::MAX >> (64 - bits));
    }
    words
}

/// Undoes predictor 3, which stores differences of bytes, with all the highest bytes first.
fn from_byte_planes(row: &mut [u8], count: usize, stride: usize) -> Vec<u64> {
    for k in stride..row.len() {
        row[k] = row[k].wrapping_add(row[k - stride]);
    }
    let word = |k: usize| {
        row[k..].iter().step_by(count).fold(0, |word, &byte| word << 8 | u64::from(byte))
    };
    (0..count).map(word).collect()
}

fn number_type(page: &Directory) -> Result<NumberType> {
    let is_alike = |tag| page.counts(tag).windows(2).all(|pair| pair[0] == pair[1]);
    let bits = page.count(tag::BITS).unwrap_or(1);
    let kind = match (page.count(tag::SAMPLE_FORMAT).unwrap_or(1), bits) {
        _ if !is_alike(tag::BITS) || !is_alike(tag::SAMPLE_FORMAT) => {
            "bands of unlike types".into()
        }
        (1 | 4, 1..=64) => return Ok(Unsigned(bits)),
        (2, 1..=64) => return Ok(Signed(bits)),
        (3, 16 | 32 | 64) => return Ok(Float(bits)),
        (5 | 6, _) => "complex numbers".into(),
        _ => format!("numbers of {bits} bits"),
    };
    Err(Error::Invalid(format!(
        "this TIFF has {kind}, which are not read; convert it, as gdal_translate -ot Float32 does"
    )))
}
