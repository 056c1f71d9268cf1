//! A copy of a LAS file with new classes and heights, compressed or not.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use laz::{LazVlr, LazVlrBuilder, ParLasZipCompressor};

use super::header::{EXTENDED_COUNT, EXTENDED_POINTER, LASZIP, Record, WAVEFORM_POINTER, whole};
use super::{Las, LasPoint};
use crate::output::{Outputs, Seekable, extension};
use crate::{Error, Result};

/// Where the header has the offset of z, and its greatest and least value.
const Z_OFFSET: usize = 171;
const Z_RANGE: usize = 211;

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
        let mut indices = 0..;
        self.stage_edited(path, outputs, false, |points| {
            points
                .iter_mut()
                .zip(&mut indices)
                .for_each(|(point, index)| point.class = class(index, point.class));
            Ok(())
        })
    }

    /// Stages a copy with the classes that `edit` leaves, and with its z too if there are `new_heights`.
    pub fn stage_edited(
        &self,
        path: &Path,
        outputs: &mut Outputs,
        new_heights: bool,
        edit: impl FnMut(&mut [LasPoint]) -> Result<()>,
    ) -> Result<()> {
        let mut failure = None;
        let staged = outputs.stage_seekable(path, |out| {
            self.write_copy(out, path, new_heights, edit).map_err(|error| {
                failure = Some(error);
                io::ErrorKind::Other.into()
            })
        });
        failure.map_or(staged, Err)
    }

    fn write_copy(
        &self,
        out: &mut dyn Seekable,
        path: &Path,
        new_heights: bool,
        mut edit: impl FnMut(&mut [LasPoint]) -> Result<()>,
    ) -> Result<()> {
        let header = &self.header;
        let unwritten = |cause| Error::write(path, cause);
        let unpacked =
            |cause: laz::LasZipError| Error::write(path, io::Error::other(cause.to_string()));
        let (at, bits) = header.class_field();
        let mut steps = [i32::MAX, i32::MIN];
        let mut revise = |records: &mut [u8]| {
            let mut points = self.points_of(records);
            edit(&mut points)?;
            for (record, point) in records.chunks_mut(header.record_length).zip(points) {
                record[at] = record[at] & !bits | point.class & bits;
                if new_heights {
                    let step = (point.position[2] / header.scale[2]).round() as i32;
                    record[8..12].copy_from_slice(&step.to_le_bytes());
                    steps = [steps[0].min(step), steps[1].max(step)];
                }
            }
            Ok::<_, Error>(())
        };
        let extra =
            header.record_length - super::header::RECORD_LENGTHS[usize::from(header.format)];
        let builder = (extension(path) == "laz")
            .then(|| LazVlrBuilder::default().with_point_format(header.format, extra as u16));
        let vlr = builder.transpose().map_err(unpacked)?.map(|builder| builder.build());
        let start = self.head(vlr.as_ref(), 0).map_err(unwritten)?;
        out.write_all(&start).map_err(unwritten)?;
        if let Some(vlr) = &vlr {
            let mut compressor =
                ParLasZipCompressor::new(&mut *out, vlr.clone()).map_err(unpacked)?;
            self.for_each_run(|records| {
                revise(records).and_then(|()| compressor.compress_many(records).map_err(unwritten))
            })?;
            compressor.done().map_err(unpacked)?;
        } else {
            self.for_each_run(|records| {
                revise(records).and_then(|()| out.write_all(records).map_err(unwritten))
            })?;
        }
        let end = out.seek(SeekFrom::End(0)).map_err(unwritten)?;
        let mut head = self.head(vlr.as_ref(), end as usize - start.len()).map_err(unwritten)?;
        if new_heights {
            let [low, high] = steps.map(|step| f64::from(step) * header.scale[2]);
            for (at, number) in [(Z_OFFSET, 0.0), (Z_RANGE, high), (Z_RANGE + 8, low)] {
                head[at..at + 8].copy_from_slice(&f64::to_le_bytes(number));
            }
        }
        out.rewind()
            .and_then(|()| out.write_all(&head))
            .and_then(|()| out.seek(SeekFrom::End(0)))
            .map_err(unwritten)?;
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
