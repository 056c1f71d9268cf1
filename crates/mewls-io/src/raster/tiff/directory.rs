//! The directories of a TIFF or BigTIFF file: one for each page, overview or mask.

use std::collections::BTreeMap;

use crate::Result;
use crate::error::damaged;
use crate::number_type::NumberType::{self, Float, Signed, Unsigned};

/// The tags that are read or written.
pub(super) mod tag {
    pub(crate) const SUBFILE_TYPE: u16 = 254;
    pub(crate) const WIDTH: u16 = 256;
    pub(crate) const HEIGHT: u16 = 257;
    pub(crate) const BITS: u16 = 258;
    pub(crate) const COMPRESSION: u16 = 259;
    pub(crate) const PHOTOMETRIC: u16 = 262;
    pub(crate) const FILL_ORDER: u16 = 266;
    pub(crate) const STRIP_OFFSETS: u16 = 273;
    pub(crate) const ORIENTATION: u16 = 274;
    pub(crate) const BANDS: u16 = 277;
    pub(crate) const ROWS_PER_STRIP: u16 = 278;
    pub(crate) const STRIP_LENGTHS: u16 = 279;
    pub(crate) const PLANAR: u16 = 284;
    pub(crate) const PREDICTOR: u16 = 317;
    pub(crate) const PALETTE: u16 = 320;
    pub(crate) const TILE_WIDTH: u16 = 322;
    pub(crate) const TILE_HEIGHT: u16 = 323;
    pub(crate) const TILE_OFFSETS: u16 = 324;
    pub(crate) const TILE_LENGTHS: u16 = 325;
    pub(crate) const EXTRA_SAMPLES: u16 = 338;
    pub(crate) const SAMPLE_FORMAT: u16 = 339;
    pub(crate) const JPEG_TABLES: u16 = 347;
    pub(crate) const PIXEL_SCALE: u16 = 33550;
    pub(crate) const TIE_POINTS: u16 = 33922;
    pub(crate) const TRANSFORMATION: u16 = 34264;
    pub(crate) const ICC_PROFILE: u16 = 34675;
    pub(crate) const GEO_KEYS: u16 = 34735;
    pub(crate) const GEO_DOUBLES: u16 = 34736;
    pub(crate) const GEO_ASCII: u16 = 34737;
    pub(crate) const GDAL_METADATA: u16 = 42112;
    pub(crate) const GDAL_NODATA: u16 = 42113;
    pub(crate) const LERC_PARAMETERS: u16 = 50674;
}

pub(super) struct Directory<'a> {
    pub(super) file: &'a [u8],
    pub(super) is_big_endian: bool,
    fields: BTreeMap<u16, (NumberType, &'a [u8])>,
}

/// In the order of the file. A chain that breaks or loops after its first link ends there.
pub(super) fn directories(file: &[u8]) -> Result<Vec<Directory<'_>>> {
    let words = Words::of(file);
    let mut next = words.at(words.pointer, words.pointer);
    let mut seen = std::collections::BTreeSet::new();
    let mut all = Vec::new();
    while let Some(start) = next.filter(|&start| start > 0 && seen.insert(start)) {
        let Some((directory, link)) = words.directory(start) else { break };
        all.push(directory);
        next = words.at(link, words.pointer);
    }
    if all.is_empty() { Err(damaged("TIFF", "its list of tags is not whole")) } else { Ok(all) }
}

/// A file as whole numbers in its byte order.
struct Words<'a> {
    file: &'a [u8],
    is_big_endian: bool,
    /// The bytes of an offset: 4, or 8 in BigTIFF.
    pointer: usize,
}

impl<'a> Words<'a> {
    fn of(file: &'a [u8]) -> Self {
        let is_big_tiff = file.get(2..4).is_some_and(|version| version.contains(&43));
        Self {
            file,
            is_big_endian: file.starts_with(b"MM"),
            pointer: if is_big_tiff { 8 } else { 4 },
        }
    }

    fn at(&self, start: usize, bytes: usize) -> Option<usize> {
        let word = self.file.get(start..)?.get(..bytes)?;
        Some(Unsigned(8 * bytes).read(word, self.is_big_endian) as usize)
    }

    /// With the place of its link to the next.
    fn directory(&self, start: usize) -> Option<(Directory<'a>, usize)> {
        let head = if self.pointer == 8 { 8 } else { 2 };
        let count = self.at(start, head)?;
        let mut entry = start + head;
        let mut fields = BTreeMap::new();
        for _ in 0..count {
            let tag = self.at(entry, 2)? as u16;
            let length = self.at(entry + 4, self.pointer)?;
            if let Some(kind) = number_type(self.at(entry + 2, 2)?) {
                let length = length.checked_mul(kind.bytes())?;
                let inline = entry + 4 + self.pointer;
                let place =
                    if length <= self.pointer { inline } else { self.at(inline, self.pointer)? };
                fields.insert(tag, (kind, self.file.get(place..)?.get(..length)?));
            }
            entry += 4 + 2 * self.pointer;
        }
        Some((Directory { file: self.file, is_big_endian: self.is_big_endian, fields }, entry))
    }
}

/// No tag of ours is a fraction.
fn number_type(code: usize) -> Option<NumberType> {
    Some(match code {
        1 | 2 | 7 => Unsigned(8),
        3 => Unsigned(16),
        4 => Unsigned(32),
        16 => Unsigned(64),
        6 => Signed(8),
        8 => Signed(16),
        9 => Signed(32),
        17 => Signed(64),
        11 => Float(32),
        12 => Float(64),
        _ => return None,
    })
}

/// A tag that is absent is empty.
impl<'a> Directory<'a> {
    pub(super) fn bytes(&self, tag: u16) -> &'a [u8] {
        self.fields.get(&tag).map_or(&[], |field| field.1)
    }

    pub(super) fn text(&self, tag: u16) -> String {
        String::from_utf8_lossy(self.bytes(tag)).trim_end_matches('\0').to_owned()
    }

    pub(super) fn numbers(&self, tag: u16) -> Vec<f64> {
        let Some(&(kind, bytes)) = self.fields.get(&tag) else { return Vec::new() };
        bytes.chunks(kind.bytes()).map(|word| kind.read(word, self.is_big_endian)).collect()
    }

    pub(super) fn counts(&self, tag: u16) -> Vec<usize> {
        self.numbers(tag).into_iter().map(|number| number as usize).collect()
    }

    pub(super) fn count(&self, tag: u16) -> Option<usize> {
        self.counts(tag).first().copied()
    }
}
