//! A copy of a LAS file with new classes, compressed or not.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;

use laz::{LazVlr, LazVlrBuilder, ParLasZipCompressor};

use super::Las;
use super::header::{EXTENDED_COUNT, EXTENDED_POINTER, LASZIP, Record, WAVEFORM_POINTER, whole};
use crate::output::{Outputs, extension};
use crate::{Error, Result};

/// The old compression no longer applies, and nor does a COPC index of its chunks.
fn is_kept(record: &&Record) -> bool {
    !record.is(LASZIP) && record.user() != b"copc"
}

impl Las {
    /// Whether `path` names such a file.
    pub fn is_named(path: &Path) -> bool {
        ["las", "laz"].contains(&extension(path).as_str())
    }

    /// Stages a copy in which `class` gives each point's class, from its index and its old one.
    pub fn stage_copy(
        &self,
        path: &Path,
        outputs: &mut Outputs,
        class: impl Fn(usize, u8) -> u8,
    ) -> Result<()> {
        let mut failure = None;
        let staged = outputs.stage(path, |out| {
            self.write_copy(out, path, class).map_err(|error| {
                failure = Some(error);
                io::ErrorKind::Other.into()
            })
        });
        failure.map_or(staged, Err)
    }

    fn write_copy(
        &self,
        out: &mut dyn Write,
        path: &Path,
        class: impl Fn(usize, u8) -> u8,
    ) -> Result<()> {
        let (header, unwritten) = (&self.header, |cause| Error::write(path, cause));
        let unpacked =
            |cause: laz::LasZipError| Error::write(path, io::Error::other(cause.to_string()));
        let (mut index, (at, bits)) = (0, header.class_field());
        let mut reclassify = |records: &mut [u8]| {
            for record in records.chunks_mut(header.record_length) {
                record[at] = record[at] & !bits | class(index, record[at] & bits) & bits;
                index += 1;
            }
        };
        if extension(path) == "laz" {
            let extra =
                header.record_length - super::header::RECORD_LENGTHS[usize::from(header.format)];
            let vlr = LazVlrBuilder::default()
                .with_point_format(header.format, extra as u16)
                .map_err(unpacked)?
                .build();
            // The compressor goes back to fill in an offset from the start of the file.
            let mut file = Cursor::new(self.head(Some(&vlr), 0).map_err(unwritten)?);
            let start = file.seek(SeekFrom::End(0)).map_err(unwritten)?;
            let mut compressor = ParLasZipCompressor::new(file, vlr.clone()).map_err(unpacked)?;
            self.for_each_run(|records| {
                reclassify(records);
                compressor.compress_many(records).map_err(unwritten)
            })?;
            compressor.done().map_err(unpacked)?;
            let points = &compressor.get().get_ref()[start as usize..];
            out.write_all(&self.head(Some(&vlr), points.len()).map_err(unwritten)?)
                .and_then(|()| out.write_all(points))
                .map_err(unwritten)?;
        } else {
            out.write_all(
                &self.head(None, header.count * header.record_length).map_err(unwritten)?,
            )
            .map_err(unwritten)?;
            self.for_each_run(|records| {
                reclassify(records);
                out.write_all(records).map_err(unwritten)
            })?;
        }
        let mut source = self.source()?;
        for Record { place: [start, length], .. } in header.extended.iter().filter(is_kept) {
            source.seek(SeekFrom::Start(*start))?;
            io::copy(&mut source.by_ref().take(*length), out).map_err(unwritten)?;
        }
        Ok(())
    }

    /// All that comes before points of this many bytes.
    fn head(&self, compression: Option<&LazVlr>, points: usize) -> io::Result<Vec<u8>> {
        let (header, mut bytes) = (&self.header, self.header.block.clone());
        let records: Vec<_> = header.records.iter().filter(is_kept).collect();
        records.iter().for_each(|record| bytes.extend(record.head.iter().chain(&record.body)));
        if let Some(vlr) = compression {
            let mut body = Vec::new();
            vlr.write_to(&mut body)?;
            bytes.extend(
                [
                    &[0; 2][..],
                    LASZIP.0.as_bytes(),
                    &[0; 2],
                    &LASZIP.1.to_le_bytes(),
                    &(body.len() as u16).to_le_bytes(),
                    &[0; 32],
                    &body,
                ]
                .concat(),
            );
        }
        bytes.extend(&header.padding);
        let first_point = bytes.len();
        let mut set = |at: usize, width: usize, number: usize| {
            bytes[at..at + width].copy_from_slice(&(number as u64).to_le_bytes()[..width])
        };
        set(96, 4, first_point);
        set(100, 4, records.len() + usize::from(compression.is_some()));
        set(104, 1, usize::from(header.format) | usize::from(compression.is_some()) << 7);
        let (mut place, extended) = (first_point + points, header.extended.iter().filter(is_kept));
        if header.block[25] == 4 {
            set(EXTENDED_POINTER, 8, if extended.clone().count() > 0 { place } else { 0 });
            set(EXTENDED_COUNT, 4, extended.clone().count());
        }
        for record in extended {
            if record.place[0] == whole(&header.block, WAVEFORM_POINTER, 8) {
                set(WAVEFORM_POINTER, 8, place);
            }
            place += record.place[1] as usize;
        }
        Ok(bytes)
    }
}
