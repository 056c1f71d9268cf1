//! From a file to UTF-8 text whose lines end in LF or CR LF.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use rayon::prelude::*;

use crate::output::is_standard_stream;
use crate::{Error, Result};

/// The largest input, in bytes. It is held in memory whole.
pub(super) const MAX_BYTES: u64 = 16 << 30;

/// The content of the file at `path`, or of standard input for `-`, unpacked if it is gzip.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let bytes = if is_standard_stream(path) { read_stream(io::stdin()) } else { read_file(path) };
    let unpacked = |bytes: Vec<u8>| match bytes[..] {
        [0x1f, 0x8b, ..] => read_stream(flate2::bufread::MultiGzDecoder::new(&bytes[..])),
        _ => Ok(bytes),
    };
    bytes.and_then(unpacked).map_err(|cause| Error::read(path, cause))
}

fn too_large() -> io::Error {
    let reason = format!("it is over the limit of {} GiB; thin or split it", MAX_BYTES >> 30);
    io::Error::new(io::ErrorKind::FileTooLarge, reason)
}

fn read_stream(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Large files are read in parallel, because most of the time goes into first touching the memory.
fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    const PART: usize = 4 << 20;
    let meta = fs::metadata(path)?;
    if meta.is_dir() {
        return Err(io::Error::other("it is a folder; name a file"));
    }
    if meta.len() > MAX_BYTES {
        return Err(too_large());
    }
    let size = usize::try_from(meta.len()).map_err(|_| too_large())?;
    let fits = mewls::toolkit::check_memory("reading it", size);
    fits.map_err(|cause| io::Error::new(io::ErrorKind::OutOfMemory, cause))?;
    if !meta.is_file() || size <= PART {
        return read_stream(File::open(path)?);
    }
    // A failure of `vec!` would abort, so ask first.
    Vec::<u8>::new().try_reserve_exact(size)?;
    let mut bytes = vec![0; size];
    bytes.par_chunks_mut(PART).enumerate().try_for_each(|(index, part)| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * PART) as u64))?;
        file.read_exact(part)
    })?;
    Ok(bytes)
}

pub(super) fn to_text(mut bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked(&bytes), 0));
    if encoding == UTF_8 {
        bytes.drain(..mark);
    } else {
        bytes = encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes();
    }
    refuse_binary(&bytes)?;
    mend_line_ends(&mut bytes);
    // DOS programs end a file with Ctrl-Z.
    bytes.pop_if(|last| *last == 0x1a);
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| from_code_page(error.as_bytes(), notes)))
}

/// UTF-16 without a byte-order mark shows as a zero in nearly every other byte.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(1024)];
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 3 && even < odd / 8 => UTF_16LE,
        (even, odd) if even > head.len() / 3 && odd < even / 8 => UTF_16BE,
        _ => UTF_8,
    }
}

fn refuse_binary(bytes: &[u8]) -> Result<()> {
    let head = &bytes[..bytes.len().min(4096)];
    let controls = head.iter().filter(|&&byte| byte < 9 || (14..26).contains(&byte)).count();
    let what = "it is not a text table; give CSV, TSV or XYZ in UTF-8 or UTF-16, xlsx or Parquet";
    if controls > 4 + head.len() / 32 { Err(Error::Invalid(what.into())) } else { Ok(()) }
}

/// Turns each lone CR into LF. A run of them before an LF is one line end.
fn mend_line_ends(bytes: &mut [u8]) {
    let mut from = 0;
    while let Some(offset) = memchr::memchr(b'\r', &bytes[from..]) {
        let start = from + offset;
        from = start + bytes[start..].iter().take_while(|&&byte| byte == b'\r').count();
        if bytes.get(from) != Some(&b'\n') {
            bytes[start..from].fill(b'\n');
        }
    }
}

/// Decodes the lines that are not UTF-8. A wrong guess can garble names, but never numbers.
fn from_code_page(bytes: &[u8], notes: &mut Vec<String>) -> String {
    let lines = || bytes.split_inclusive(|&byte| byte == b'\n');
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in lines().filter(|line| !line.is_ascii()).take(2000) {
        detector.feed(line, false);
    }
    detector.feed(&[], true);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    notes.push(format!("the text is not UTF-8, and was read as {}", encoding.name()));
    let decode = |line| match str::from_utf8(line) {
        Ok(text) if encoding.is_single_byte() => text.into(),
        _ => encoding.decode_without_bom_handling(line).0,
    };
    lines().map(decode).collect()
}
