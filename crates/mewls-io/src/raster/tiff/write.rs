//! Writing TIFF: pictures at their own depth, and measurements as doubles with their GeoTIFF tags.

use std::collections::BTreeMap;
use std::io::{self, SeekFrom};

use rayon::prelude::*;

use super::directory::tag;
use crate::crs::centre_offset;
use crate::output::Seekable;
use crate::raster::{Blocks, Placement, Raster};

const STRIP_BYTES: usize = 1 << 18;
/// From this many bytes of samples on, offsets might not fit in 32 bits.
const BIG_TIFF: usize = 4_000_000_000;
const DEFLATE: u16 = 8;

/// Each tag's type, count and bytes.
#[derive(Default)]
struct Fields(BTreeMap<u16, (u16, usize, Vec<u8>)>);

impl Fields {
    fn shorts(&mut self, tag: u16, numbers: &[u16]) {
        self.0.insert(
            tag,
            (3, numbers.len(), numbers.iter().flat_map(|x| x.to_le_bytes()).collect()),
        );
    }

    /// Of 4 or 8 `bytes` each.
    fn longs(&mut self, tag: u16, numbers: &[usize], bytes: usize) {
        let content = numbers.iter().flat_map(|&x| whole(x, bytes)).collect();
        self.0.insert(tag, (if bytes == 8 { 16 } else { 4 }, numbers.len(), content));
    }

    fn doubles(&mut self, tag: u16, numbers: &[f64]) {
        self.0.insert(
            tag,
            (12, numbers.len(), numbers.iter().flat_map(|x| x.to_le_bytes()).collect()),
        );
    }

    fn text(&mut self, tag: u16, text: &str) {
        self.0.insert(tag, (2, text.len() + 1, [text.as_bytes(), &[0]].concat()));
    }

    /// The directory as it stands at `start`, and after it the values that are too long for it.
    fn bytes(mut self, start: usize, pointer: usize) -> Vec<u8> {
        self.0.retain(|_, field| field.1 > 0);
        let mut entries = whole(self.0.len(), if pointer == 8 { 8 } else { 2 });
        let end = start + entries.len() + self.0.len() * (4 + 2 * pointer) + pointer;
        let mut values = Vec::new();
        for (tag, (kind, count, mut content)) in self.0 {
            if content.len() > pointer {
                let place = whole(end + values.len(), pointer);
                values.extend(std::mem::replace(&mut content, place));
                values.resize(values.len().next_multiple_of(2), 0);
            }
            content.resize(pointer, 0);
            entries.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
            entries.extend(whole(count, pointer));
            entries.extend(content);
        }
        [entries, whole(0, pointer), values].concat()
    }
}

fn whole(number: usize, bytes: usize) -> Vec<u8> {
    (number as u64).to_le_bytes()[..bytes].to_vec()
}

pub(in crate::raster) fn write(
    raster: &Raster,
    blocks: &mut Blocks,
    out: &mut dyn Seekable,
) -> io::Result<()> {
    let sample_bytes = raster.white.map_or(8, |white| if white > 255 { 2 } else { 1 });
    let in_row = raster.size[0] * raster.bands;
    let rows = (STRIP_BYTES / (in_row * sample_bytes)).clamp(1, raster.size[1]);
    let is_big = in_row * sample_bytes * raster.size[1] >= BIG_TIFF;
    let signature: &[u8] = if is_big { b"II+\0\x08\0\0\0" } else { b"II*\0" };
    let pointer = signature.len();
    out.write_all(&[signature, &whole(0, pointer)].concat())?;

    let pack =
        |strip: &[f64]| miniz_oxide::deflate::compress_to_vec_zlib(&stored(raster, strip), 1);
    let mut end = 2 * pointer;
    let mut offsets = Vec::new();
    let mut lengths = Vec::new();
    for block in raster.row_blocks(rows) {
        for strip in blocks(block)?.par_chunks(rows * in_row).map(pack).collect::<Vec<_>>() {
            out.write_all(&strip)?;
            offsets.push(end);
            lengths.push(strip.len());
            end += strip.len();
        }
    }
    let mut fields = Fields::default();
    fields.longs(tag::ROWS_PER_STRIP, &[rows], 4);
    fields.longs(tag::STRIP_OFFSETS, &offsets, pointer);
    fields.longs(tag::STRIP_LENGTHS, &lengths, pointer);
    describe_pixels(&mut fields, raster, sample_bytes);
    describe_place(&mut fields, raster);
    // A directory starts on an even byte.
    out.write_all(&whole(0, end % 2))?;
    end += end % 2;
    out.write_all(&fields.bytes(end, pointer))?;
    out.seek(SeekFrom::Start(pointer as u64))?;
    out.write_all(&whole(end, pointer))
}

fn stored(raster: &Raster, samples: &[f64]) -> Vec<u8> {
    let nodata = raster.reference.nodata.unwrap_or(f64::NAN);
    let double = |&sample: &f64| if sample.is_nan() { nodata } else { sample }.to_le_bytes();
    match raster.white {
        Some(_) => raster.whole_bytes(samples, u16::to_le_bytes),
        None => samples.iter().flat_map(double).collect(),
    }
}

fn describe_pixels(fields: &mut Fields, raster: &Raster, sample_bytes: usize) {
    let bands = raster.bands;
    let is_rgb = raster.colours() == 3 && raster.white.is_some();
    fields.longs(tag::WIDTH, &[raster.size[0]], 4);
    fields.longs(tag::HEIGHT, &[raster.size[1]], 4);
    fields.shorts(tag::BITS, &vec![8 * sample_bytes as u16; bands]);
    fields.shorts(tag::SAMPLE_FORMAT, &vec![if raster.white.is_some() { 1 } else { 3 }; bands]);
    fields.shorts(tag::BANDS, &[bands as u16]);
    fields.shorts(tag::PHOTOMETRIC, &[if is_rgb { 2 } else { 1 }]);
    fields.shorts(tag::PLANAR, &[1]);
    fields.shorts(tag::COMPRESSION, &[DEFLATE]);
    let mut extra = vec![0; raster.colours() - if is_rgb { 3 } else { 1 }];
    extra.extend(raster.has_alpha.then_some(if raster.is_premultiplied { 1 } else { 2 }));
    fields.shorts(tag::EXTRA_SAMPLES, &extra);
    if let Some(profile) = &raster.profile {
        fields.0.insert(tag::ICC_PROFILE, (7, profile.len(), profile.clone()));
    }
    if raster.white.is_none() {
        let nodata = raster.reference.nodata;
        fields.text(tag::GDAL_NODATA, &nodata.map_or("nan".into(), |nodata| format!("{nodata:?}")));
    }
}

fn describe_place(fields: &mut Fields, raster: &Raster) {
    let Some(Placement { first, step }) = raster.placement else { return };
    let crs = raster.reference.crs.as_ref();
    let [x, y] = [0, 1].map(|k| first[k] - centre_offset(crs) * step[k]);
    if step[0] > 0.0 && step[1] < 0.0 {
        fields.doubles(tag::PIXEL_SCALE, &[step[0], -step[1], 0.0]);
        fields.doubles(tag::TIE_POINTS, &[0.0, 0.0, 0.0, x, y, 0.0]);
    } else {
        let matrix =
            [[step[0], 0.0, 0.0, x], [0.0, step[1], 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        fields.doubles(tag::TRANSFORMATION, matrix.as_flattened());
    }
    if let Some(crs) = crs {
        fields.shorts(tag::GEO_KEYS, &crs.directory());
        fields.doubles(tag::GEO_DOUBLES, &crs.doubles);
        if !crs.ascii.is_empty() {
            fields.text(tag::GEO_ASCII, &crs.ascii);
        }
    }
}
