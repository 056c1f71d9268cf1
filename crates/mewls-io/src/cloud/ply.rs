//! The vertices of a PLY file, as text or in either byte order.

use std::io::BufRead;

use super::Cloud;
use crate::error::damaged;
use crate::number_type::NumberType;
use crate::{Error, Result};

struct Element {
    name: String,
    count: u64,
    properties: Vec<Property>,
}

struct Property {
    name: String,
    kind: NumberType,
    /// For a list, the type of its length.
    length: Option<NumberType>,
}

/// Whether a file starts as PLY does.
pub fn is_ply(start: &[u8]) -> bool {
    start.starts_with(b"ply\n") || start.starts_with(b"ply\r")
}

/// Streams the vertices' properties from a file of `length` bytes. A list is NaN.
pub fn read_ply(mut source: impl BufRead, length: u64) -> Result<Cloud> {
    let (is_big_endian, elements) = header(&mut source)?;
    let mut cloud = None;
    let mut line = Vec::new();
    // The faces are read too, since a file that is cut short there cannot be trusted.
    for Element { name, count, properties } in elements {
        if count > length / properties.len().max(1) as u64 {
            return Err(damaged("PLY", format!("its {length} bytes cannot hold {count} elements")));
        }
        let mut columns = vec![Vec::new(); if name == "vertex" { properties.len() } else { 0 }];
        for index in 0..count {
            let read = match is_big_endian {
                Some(is_big) => row(&properties, &mut columns, |kind| {
                    let bytes = &mut [0; 8][..kind.bytes()];
                    source.read_exact(bytes).ok().map(|()| kind.read(bytes, is_big))
                }),
                None => next_line(&mut source, &mut line).and_then(|()| {
                    let mut words =
                        line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
                    row(&properties, &mut columns, |kind| {
                        Some(kind.rounded(number(words.next()?)?))
                    })
                }),
            };
            read.ok_or_else(|| damaged("PLY", format!("{name:.20} {} cannot be read", index + 1)))?;
        }
        if name == "vertex" {
            let names = properties.into_iter().map(|property| property.name).collect();
            cloud = Some(Cloud { names, columns });
        }
    }
    cloud.ok_or_else(|| Error::Invalid("the PLY file has no vertices".into()))
}

/// Adds an element's numbers to the `columns`, if there are any.
fn row(
    properties: &[Property],
    columns: &mut [Vec<f64>],
    mut next: impl FnMut(NumberType) -> Option<f64>,
) -> Option<()> {
    for (k, property) in properties.iter().enumerate() {
        let number = match property.length {
            Some(kind) => (0..next(kind)? as u64)
                .try_fold(f64::NAN, |list, _| next(property.kind).map(|_| list))?,
            None => next(property.kind)?,
        };
        columns.get_mut(k).into_iter().for_each(|column| column.push(number));
    }
    Some(())
}

/// With the ways in which C libraries print what is no number.
fn number(word: &[u8]) -> Option<f64> {
    let is_nan = || word.contains(&b'#') || word.ends_with(b"(ind)");
    fast_float2::parse(word).ok().or_else(|| is_nan().then_some(f64::NAN))
}

/// The next line that is not blank.
fn next_line(source: &mut impl BufRead, line: &mut Vec<u8>) -> Option<()> {
    line.clear();
    while line.trim_ascii().is_empty() {
        source.read_until(b'\n', line).ok().filter(|&length| length > 0)?;
    }
    Some(())
}

/// The byte order, if the file is binary, and the elements.
fn header(source: &mut impl BufRead) -> Result<(Option<bool>, Vec<Element>)> {
    let mut order = None;
    let mut elements: Vec<Element> = Vec::new();
    let mut bytes = Vec::new();
    loop {
        next_line(source, &mut bytes).ok_or_else(|| damaged("PLY", "its header has no end"))?;
        let line = String::from_utf8_lossy(&bytes);
        let broken = || damaged("PLY", format!("its header has the line {:.60}", line.trim()));
        let property = |length, kind: &str, name: &[&str]| {
            Ok::<_, Error>(Property {
                name: name.join(" "),
                kind: type_of(kind).ok_or_else(broken)?,
                length,
            })
        };
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["end_header"] => return Ok((order.ok_or_else(broken)?, elements)),
            ["format", "ascii", ..] => order = Some(None),
            ["format", "binary_little_endian", ..] => order = Some(Some(false)),
            ["format", "binary_big_endian", ..] => order = Some(Some(true)),
            ["element", name, count] => {
                let count = count.parse().map_err(|_| broken())?;
                elements.push(Element { name: name.into(), count, properties: Vec::new() });
            }
            ["property", "list", length, kind, ref name @ ..] => {
                let list = property(Some(type_of(length).ok_or_else(broken)?), kind, name)?;
                elements.last_mut().ok_or_else(broken)?.properties.push(list);
            }
            ["property", kind, ref name @ ..] => {
                elements
                    .last_mut()
                    .ok_or_else(broken)?
                    .properties
                    .push(property(None, kind, name)?);
            }
            ["ply" | "comment" | "obj_info" | "Created", ..] => {}
            _ => return Err(broken()),
        }
    }
}

fn type_of(name: &str) -> Option<NumberType> {
    use NumberType::{Float, Signed, Unsigned};
    Some(match name {
        "char" | "int8" => Signed(8),
        "uchar" | "uint8" => Unsigned(8),
        "short" | "int16" => Signed(16),
        "ushort" | "uint16" => Unsigned(16),
        "int" | "int32" => Signed(32),
        "uint" | "uint32" => Unsigned(32),
        "int64" => Signed(64),
        "uint64" => Unsigned(64),
        "float" | "float32" => Float(32),
        "double" | "float64" => Float(64),
        _ => return None,
    })
}
