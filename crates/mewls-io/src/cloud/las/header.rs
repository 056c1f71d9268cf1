//! Everything in a LAS file but the points. Offsets are those of the ASPRS specification 1.4.

use std::io::{Read, Seek, SeekFrom};

use laz::LazVlr;
use laz::laszip::ChunkTable;

use crate::error::damaged;
use crate::{Error, Result};

pub(super) const WAVEFORM_POINTER: usize = 227;
pub(super) const EXTENDED_POINTER: usize = 235;
pub(super) const EXTENDED_COUNT: usize = 243;
pub(super) const LASZIP: (&str, u16) = ("laszip encoded", 22204);
/// The bytes of each point format, without extra ones.
pub(super) const RECORD_LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];

#[derive(Debug, Default)]
pub(super) struct Header {
    /// The public header block.
    pub(super) block: Vec<u8>,
    pub(super) records: Vec<Record>,
    /// What lies between the records and the points.
    pub(super) padding: Vec<u8>,
    /// The records after the points.
    pub(super) extended: Vec<Record>,
    pub(super) format: u8,
    pub(super) record_length: usize,
    pub(super) count: usize,
    pub(super) first_point: u64,
    pub(super) scale: [f64; 3],
    pub(super) offset: [f64; 3],
    file_length: u64,
}

/// A variable-length record.
#[derive(Debug)]
pub(super) struct Record {
    pub(super) head: Vec<u8>,
    /// Empty for waveforms, which are large and only ever copied.
    pub(super) body: Vec<u8>,
    /// Where it starts in the file, and its whole length.
    pub(super) place: [u64; 2],
}

impl Record {
    pub(super) fn user(&self) -> &[u8] {
        self.head[2..18].split(|&byte| byte == 0).next().unwrap_or_default()
    }

    pub(super) fn is(&self, (user, id): (&str, u16)) -> bool {
        self.user() == user.as_bytes() && whole(&self.head, 18, 2) == u64::from(id)
    }

    /// The length field has `width` bytes. The record must end by `end`.
    fn read(source: &mut (impl Read + Seek), width: usize, end: u64) -> Result<Self> {
        let (start, mut head) = (source.stream_position()?, vec![0; 52 + width]);
        source.read_exact(&mut head)?;
        let length = whole(&head, 20, width).saturating_add(head.len() as u64);
        if start.saturating_add(length) > end {
            return Err(damaged("LAS", "a variable-length record runs past its end"));
        }
        let mut body = vec![0; if length < 1 << 20 { length as usize - head.len() } else { 0 }];
        source.read_exact(&mut body)?;
        source.seek(SeekFrom::Start(start + length))?;
        Ok(Self { head, body, place: [start, length] })
    }
}

/// The little-endian number of `width` bytes at `at`, or 0 past the end.
pub(super) fn whole(bytes: &[u8], at: usize, width: usize) -> u64 {
    bytes
        .get(at..at + width)
        .unwrap_or_default()
        .iter()
        .rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

impl Header {
    pub(super) fn read(source: &mut (impl Read + Seek)) -> Result<Self> {
        let file_length = source.seek(SeekFrom::End(0))?;
        let mut block = vec![0; WAVEFORM_POINTER];
        source.rewind()?;
        source.read_exact(&mut block)?;
        let (minor, format, is_packed) = (block[25], block[104] & 0x3f, block[104] & 0x80 != 0);
        if block[24] != 1 || minor > 4 || usize::from(format) >= RECORD_LENGTHS.len() {
            return Err(Error::Invalid(format!(
                "LAS {}.{minor} with point format {format} is not read; convert it to LAS 1.4",
                block[24]
            )));
        }
        block.resize(
            (whole(&block, 94, 2) as usize).max([227, 227, 227, 235, 375][usize::from(minor)]),
            0,
        );
        source.read_exact(&mut block[WAVEFORM_POINTER..])?;
        let (first_point, record_length) = (whole(&block, 96, 4), whole(&block, 105, 2));
        let count = Some(whole(&block, 247, 8))
            .filter(|&count| minor == 4 && count > 0)
            .unwrap_or(whole(&block, 107, 4));
        // No scan packs to under a bit for each point.
        let room = file_length.saturating_sub(first_point);
        if record_length < RECORD_LENGTHS[usize::from(format)] as u64
            || first_point > file_length
            || count > if is_packed { 8 * room } else { room / record_length }
        {
            return Err(damaged(
                "LAS",
                format!(
                    "its {file_length} bytes cannot hold the {count} points of {record_length} bytes that it claims"
                ),
            ));
        }
        let records = (0..whole(&block, 100, 4))
            .map(|_| Record::read(source, 2, first_point))
            .collect::<Result<_>>()?;
        let mut padding = vec![0; first_point.saturating_sub(source.stream_position()?) as usize];
        source.read_exact(&mut padding)?;
        let (after, extended) = match minor {
            4 => (whole(&block, EXTENDED_POINTER, 8), whole(&block, EXTENDED_COUNT, 4)),
            3 => (
                whole(&block, WAVEFORM_POINTER, 8),
                u64::from((first_point..file_length).contains(&whole(&block, WAVEFORM_POINTER, 8))),
            ),
            _ => (0, 0),
        };
        source.seek(SeekFrom::Start(after.min(file_length)))?;
        let extended =
            (0..extended).map(|_| Record::read(source, 8, file_length)).collect::<Result<_>>()?;
        let [scale, offset] =
            [131, 155].map(|at| [0, 1, 2].map(|k| f64::from_bits(whole(&block, at + 8 * k, 8))));
        let (record_length, count) = (record_length as usize, count as usize);
        let header = Self {
            block,
            records,
            padding,
            extended,
            format,
            record_length,
            count,
            first_point,
            scale,
            offset,
            file_length,
        };
        if is_packed && header.compression().is_none() {
            return Err(damaged("LAZ", "it does not say how it is compressed"));
        }
        Ok(header)
    }

    pub(super) fn find(&self, user: &str, id: u16) -> Option<&[u8]> {
        self.records
            .iter()
            .chain(&self.extended)
            .find(|record| record.is((user, id)))
            .map(|record| &record.body[..])
    }

    pub(super) fn compression(&self) -> Option<&[u8]> {
        self.find(LASZIP.0, LASZIP.1).filter(|_| self.block[104] & 0x80 != 0)
    }

    pub(super) fn prefers_wkt(&self) -> bool {
        self.block[6] & 16 != 0
    }

    /// The byte that holds the class, and its bits.
    pub(super) fn class_field(&self) -> (usize, u8) {
        if self.format < 6 { (15, 31) } else { (16, 255) }
    }

    pub(super) fn colour_offset(&self) -> Option<usize> {
        match self.format {
            2 => Some(20),
            3 | 5 => Some(28),
            7 | 8 | 10 => Some(30),
            _ => None,
        }
    }

    /// Whether the points are packed in chunks, which threads can share. Their table is checked
    /// before the decompressor sets memory aside by it.
    pub(super) fn check_chunks(
        &self,
        source: &mut (impl Read + Seek),
        vlr: &LazVlr,
    ) -> Result<bool> {
        if self.compression().is_some_and(|description| whole(description, 0, 2) < 2) {
            return Ok(false);
        }
        let mut number_at = |place: u64, width: usize| {
            let mut bytes = [0; 8];
            source
                .seek(SeekFrom::Start(place))
                .and_then(|_| source.read_exact(&mut bytes[..width]))
                .map(|()| u64::from_le_bytes(bytes))
        };
        let table = match number_at(self.first_point, 8)? {
            u64::MAX => number_at(self.file_length - 8, 8)?,
            table => table,
        };
        let is_whole = table < self.file_length && number_at(table + 4, 4)? < self.file_length;
        source.seek(SeekFrom::Start(self.first_point))?;
        let chunks = is_whole.then(|| ChunkTable::read_from(&mut *source, vlr).ok()).flatten();
        let totals = chunks.map(|chunks| {
            chunks.as_ref().iter().fold([0_u64; 2], |[points, bytes], chunk| {
                [points.saturating_add(chunk.point_count), bytes.saturating_add(chunk.byte_count)]
            })
        });
        source.seek(SeekFrom::Start(self.first_point))?;
        match totals {
            Some([points, bytes]) if points >= self.count as u64 && bytes <= self.file_length => {
                Ok(points < self.count as u64 + (1 << 24))
            }
            _ => Err(damaged(
                "LAZ",
                format!(
                    "its table of chunks does not hold the {} points that it claims",
                    self.count
                ),
            )),
        }
    }
}
