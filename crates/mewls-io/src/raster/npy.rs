//! NumPy's NPY files of plain numbers, with up to three axes: rows, columns and bands.

use std::io::{self, Write};

use super::{Blocks, Raster, claimed};
use crate::error::damaged;
use crate::{Error, Result};

pub(super) fn decode(bytes: &[u8]) -> Result<Raster> {
    let broken = |cause| damaged("NPY", cause);
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes
        .get(8..start)
        .map(|bytes| bytes.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)));
    let parts = length.and_then(|length| bytes[start..].split_at_checked(length));
    let (header, body) = parts.ok_or_else(|| broken("its header is not whole"))?;
    let header = String::from_utf8_lossy(header).replace('"', "'");
    let after = |key: &str| {
        header.split_once(&format!("'{key}':")).map_or("", |(_, rest)| rest.trim_start())
    };
    let shape =
        after("shape").trim_start_matches('(').split(')').next().unwrap_or_default().split(',');
    let shape: Option<Vec<usize>> = shape
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .map(|part| part.parse().ok())
        .collect();
    let (rows, columns, bands) = match shape.as_deref() {
        Some(&[rows]) => (rows, 1, 1),
        Some(&[rows, columns]) => (rows, columns, 1),
        Some(&[rows, columns, bands]) => (rows, columns, bands),
        _ => {
            return Err(Error::Invalid(
                "the array must have one, two or three axes; reshape it".into(),
            ));
        }
    };
    let kind = after("descr")
        .strip_prefix('\'')
        .and_then(|rest| rest.split('\'').next())
        .unwrap_or("records");
    let count = claimed([columns, rows], bands, body.len(), 1)?;
    macro_rules! read {
        ($($code:literal => $number:ty),*) => { match kind.get(1..) {
            $(Some($code) => {
                let from = if kind.starts_with('>') { <$number>::from_be_bytes } else { <$number>::from_le_bytes };
                body.as_chunks().0.iter().take(count).map(|&bytes| from(bytes) as f64).collect()
            })*
            _ => return Err(Error::Invalid(format!("an array of {kind} is not read; save it as float64"))),
        }};
    }
    let mut samples: Vec<f64> = read!("f8" => f64, "f4" => f32, "i8" => i64, "i4" => i32, "i2" => i16, "i1" => i8, "u8" => u64, "u4" => u32, "u2" => u16, "u1" => u8, "b1" => u8);
    if samples.len() < count {
        return Err(broken("numbers are missing"));
    }
    if after("fortran_order").starts_with("True") {
        samples = (0..count)
            .map(|k| {
                samples[(k % bands * columns + k / bands % columns) * rows + k / bands / columns]
            })
            .collect();
    }
    let white = [("u1", 255), ("u2", u16::MAX)]
        .into_iter()
        .find(|(code, _)| kind.ends_with(code))
        .map(|(_, white)| white);
    Ok(Raster { white, ..Raster::new([columns, rows], bands, samples) })
}

/// That of doubles in this `shape`.
pub(super) fn write_header(
    shape: impl Iterator<Item = usize>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let shape = Vec::from_iter(shape.map(|length| length.to_string())).join(", ");
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    out.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
    writeln!(out, "{header:117}")
}

pub(super) fn write(raster: &Raster, blocks: &mut Blocks, out: &mut dyn Write) -> io::Result<()> {
    let [columns, rows] = raster.size;
    write_header(
        [rows, columns].into_iter().chain(Some(raster.bands).filter(|&bands| bands > 1)),
        out,
    )?;
    raster.row_blocks(1).try_for_each(|rows| {
        out.write_all(&Vec::from_iter(blocks(rows)?.into_iter().flat_map(f64::to_le_bytes)))
    })
}
