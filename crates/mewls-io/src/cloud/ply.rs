//! The vertices of a PLY file, as text or in either byte order.

use std::io::BufRead;

use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Encoding, Property, PropertyAccess, PropertyAccessResult};

use super::Cloud;
use crate::error::damaged;
use crate::guard::guarded;
use crate::{Error, Result};

/// An element's numbers in the header's order, with NaN for each list.
struct Numbers(Vec<f64>);

impl PropertyAccess for Numbers {
    fn new() -> Self {
        Self(Vec::with_capacity(8))
    }

    fn set_property(&mut self, _: &str, property: Property) -> PropertyAccessResult {
        self.0.push(match property {
            Property::Char(x) => x.into(),
            Property::UChar(x) => x.into(),
            Property::Short(x) => x.into(),
            Property::UShort(x) => x.into(),
            Property::Int(x) => x.into(),
            Property::UInt(x) => x.into(),
            Property::Float(x) => x.into(),
            Property::Double(x) => x,
            _ => f64::NAN,
        });
        PropertyAccessResult::Set
    }
}

/// Whether a file starts as PLY does.
pub fn is_ply(start: &[u8]) -> bool {
    start.starts_with(b"ply\n") || start.starts_with(b"ply\r")
}

/// Streams the vertices' properties from a file of `length` bytes.
pub fn read_ply(source: impl BufRead, length: u64) -> Result<Cloud> {
    guarded("PLY", || {
        let (parser, mut reader) = (Parser::<Numbers>::new(), Reader::new(source));
        let header = parser
            .read_header(&mut reader)
            .map_err(|cause| damaged("PLY", format!("{:.200}", cause.to_string())))?;
        let (mut source, mut line) = (reader.into_inner(), String::new());
        // The faces are read too, since a file that is cut short there cannot be trusted.
        let mut cloud = None;
        for (name, element) in &header.elements {
            if element.count as u64 > length / element.properties.len().max(1) as u64 {
                return Err(damaged(
                    "PLY",
                    format!("its {length} bytes cannot hold {} elements", element.count),
                ));
            }
            let names: Vec<String> =
                element.properties.keys().filter(|_| name == "vertex").cloned().collect();
            let mut columns = vec![Vec::new(); names.len()];
            for index in 0..element.count {
                let numbers = match header.encoding {
                    Encoding::BinaryBigEndian => {
                        parser.read_big_endian_element(&mut source, element).ok()
                    }
                    Encoding::BinaryLittleEndian => {
                        parser.read_little_endian_element(&mut source, element).ok()
                    }
                    Encoding::Ascii => {
                        line.clear();
                        source
                            .read_line(&mut line)
                            .ok()
                            .and_then(|_| parser.read_ascii_element(line.trim(), element).ok())
                    }
                };
                let numbers = numbers.filter(|numbers| numbers.0.len() >= names.len());
                let numbers = numbers.ok_or_else(|| {
                    damaged("PLY", format!("{name:.20} {} cannot be read", index + 1))
                })?;
                columns.iter_mut().zip(numbers.0).for_each(|(column, number)| column.push(number));
            }
            if name == "vertex" {
                cloud = Some(Cloud { names, columns });
            }
        }
        cloud.ok_or_else(|| Error::Invalid("the PLY file has no vertices".into()))
    })
}
