//! LAS and LAZ, versions 1.0 to 1.4. Points stay the raw records that they are in the file, so that
//! a copy differs in nothing but the classes that are changed.

mod copy;
mod header;
mod point;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use laz::{LasZipDecompressor, LazDecompressor, LazVlr, ParLasZipDecompressor};

use crate::crs::Crs;
use crate::error::damaged;
use crate::guard::guarded;
use crate::{Error, Result};
use header::Header;
pub use point::LasPoint;

/// Bytes of records that are in memory at a time.
const RUN: usize = 1 << 22;

/// Fills a buffer with the next records.
type Fill<'a> = Box<dyn FnMut(&mut [u8]) -> Result<()> + 'a>;

trait Source: Read + Seek + Send + Sync {}
impl<T: Read + Seek + Send + Sync> Source for T {}

/// An open file, whose points are read as often as they are needed.
#[derive(Debug)]
pub struct Las {
    path: PathBuf,
    /// The content, if it came from a stream.
    held: Option<Vec<u8>>,
    header: Header,
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        damaged("LAS", cause)
    }
}

impl Las {
    /// The first bytes of every such file.
    pub const SIGNATURE: &[u8] = b"LASF";

    /// Reads the header of the file at `path`, or of its content if that is `held` already.
    pub fn open(path: &Path, held: Option<Vec<u8>>) -> Result<Self> {
        let mut las = Self { path: path.to_owned(), held, header: Header::default() };
        let header = Header::read(&mut las.source()?).map_err(|error| error.in_file(path))?;
        las.header = header;
        Ok(las)
    }

    fn source(&self) -> Result<Box<dyn Source + '_>> {
        Ok(match &self.held {
            Some(bytes) => Box::new(Cursor::new(bytes)),
            None => Box::new(BufReader::new(
                File::open(&self.path).map_err(|cause| Error::read(&self.path, cause))?,
            )),
        })
    }

    /// The fields that [`columns`](Self::columns) can read.
    pub fn names(&self) -> Vec<String> {
        let colours = self.header.colour_offset().map_or(&[][..], |_| &["red", "green", "blue"]);
        ["x", "y", "z", "intensity", "return_number", "classification"]
            .iter()
            .chain(colours)
            .map(|&name| name.into())
            .collect()
    }

    /// The coordinate system, as text if the header says so or has nothing else.
    pub fn crs(&self) -> Option<Crs> {
        let record = |id| self.header.find("LASF_Projection", id).unwrap_or_default();
        let directory: Vec<u16> =
            record(34735).as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        let doubles =
            record(34736).as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
        let keys = Crs::from_keys(
            &directory,
            doubles,
            String::from_utf8_lossy(record(34737)).into_owned(),
        );
        let text = record(2112)
            .contains(&b'[')
            .then(|| Crs::from_wkt(&String::from_utf8_lossy(record(2112))));
        match (keys, text) {
            (Some(keys), Some(text)) if !self.header.prefers_wkt() => {
                Some(Crs { wkt: text.wkt, ..keys })
            }
            (keys, text) => text.or(keys),
        }
    }

    /// What [`columns`](Self::columns) takes for the flag of withheld points.
    pub const WITHHELD: usize = usize::MAX;

    /// Calls `visit` with all the points, some at a time.
    pub fn for_each_batch(&self, mut visit: impl FnMut(&[LasPoint]) -> Result<()>) -> Result<()> {
        self.for_each_run(|records| visit(&self.points_of(records)))
    }

    fn points_of(&self, records: &[u8]) -> Vec<LasPoint> {
        records.chunks(self.header.record_length).map(|record| self.header.point(record)).collect()
    }

    /// As [`columns`](Self::columns), without the withheld points.
    pub fn present_columns(&self, wanted: &[usize]) -> Result<Vec<Vec<f64>>> {
        let mut columns = self.columns(&[wanted, &[Self::WITHHELD]].concat())?;
        let withheld = columns.pop().unwrap_or_default();
        let kept = |column: Vec<f64>| {
            column.into_iter().zip(&withheld).filter(|own| *own.1 == 0.0).map(|own| own.0).collect()
        };
        Ok(columns.into_iter().map(kept).collect())
    }

    /// The `wanted` fields, by their place in [`names`](Self::names).
    pub fn columns(&self, wanted: &[usize]) -> Result<Vec<Vec<f64>>> {
        let (header, mut columns) = (&self.header, vec![Vec::new(); wanted.len()]);
        let short =
            |record: &[u8], at: usize| f64::from(u16::from_le_bytes([record[at], record[at + 1]]));
        let field = |record: &[u8], field: usize| match field {
            0..3 => header.point(record).position[field],
            Self::WITHHELD => f64::from(header.point(record).is_withheld),
            3 => short(record, 12),
            4 => f64::from(record[14] & if header.format < 6 { 7 } else { 15 }),
            5 => f64::from(header.point(record).class),
            _ => header.colour_offset().map_or(f64::NAN, |at| short(record, at + 2 * (field - 6))),
        };
        self.for_each_run(|records| {
            for (column, &which) in columns.iter_mut().zip(wanted) {
                column.extend(
                    records.chunks(header.record_length).map(|record| field(record, which)),
                );
            }
            Ok(())
        })?;
        Ok(columns)
    }

    /// Calls `visit` with all the records, some at a time.
    fn for_each_run(&self, mut visit: impl FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        let (header, mut source) = (&self.header, self.source()?);
        let broken = |cause: laz::LasZipError| damaged("LAZ", cause);
        let read = || {
            source.seek(SeekFrom::Start(header.first_point))?;
            let mut fill: Fill = match header.compression() {
                None => Box::new(|run| Ok(source.read_exact(run)?)),
                Some(description) => {
                    let vlr = LazVlr::from_buffer(description).map_err(broken)?;
                    if vlr.items_size() != header.record_length as u64 {
                        return Err(damaged("LAZ", "its points have two sizes"));
                    }
                    let mut packed: Box<dyn LazDecompressor> = match header
                        .check_chunks(&mut source, &vlr)?
                    {
                        true => Box::new(ParLasZipDecompressor::new(source, vlr).map_err(broken)?),
                        false => Box::new(LasZipDecompressor::new(source, vlr).map_err(broken)?),
                    };
                    Box::new(move |run| packed.decompress_many(run).map_err(broken))
                }
            };
            let (step, mut run) = (RUN / header.record_length, Vec::new());
            for start in (0..header.count).step_by(step) {
                run.resize(step.min(header.count - start) * header.record_length, 0);
                fill(&mut run)?;
                visit(&mut run)?;
            }
            Ok(())
        };
        guarded("LAZ", read).map_err(|error| error.in_file(&self.path))
    }
}
