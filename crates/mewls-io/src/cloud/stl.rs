//! The vertices of an STL file, each once.

use std::collections::HashSet;

use super::Cloud;
use crate::Result;
use crate::error::damaged;

const HEADER: usize = 84;
const TRIANGLE: usize = 50;

/// A binary file has no signature, but its length follows from its count of triangles.
fn is_binary(bytes: &[u8]) -> bool {
    let count =
        bytes.get(80..HEADER).map(|count| u32::from_le_bytes(count.as_chunks().0[0]) as usize);
    count.is_some_and(|count| count > 0 && bytes.len() == HEADER + TRIANGLE * count)
}

/// Whether these are the bytes of one, as text or binary.
pub fn is_stl(bytes: &[u8]) -> bool {
    is_binary(bytes)
        || bytes.starts_with(b"solid")
            && memchr::memmem::find(&bytes[..bytes.len().min(1024)], b"facet normal").is_some()
}

/// In the order in which they first appear.
pub fn read_stl(bytes: &[u8]) -> Result<Cloud> {
    let corners: Option<Vec<[f64; 3]>> = if is_binary(bytes) {
        let corners =
            bytes[HEADER..].chunks(TRIANGLE).flat_map(|triangle| triangle[12..48].chunks(12));
        Some(
            corners
                .map(|corner| [0, 1, 2].map(|k| f32::from_le_bytes(corner.as_chunks().0[k]).into()))
                .collect(),
        )
    } else {
        let corner = |rest: &str| {
            let mut numbers = rest.split_whitespace().map(|word| word.parse().ok());
            Some([numbers.next()??, numbers.next()??, numbers.next()??])
        };
        let text = String::from_utf8_lossy(bytes);
        text.contains("endsolid")
            .then(|| {
                text.lines()
                    .filter_map(|line| line.trim_start().strip_prefix("vertex"))
                    .map(corner)
                    .collect()
            })
            .flatten()
    };
    let mut corners = corners.ok_or_else(|| damaged("STL", "a vertex or its end is missing"))?;
    let mut seen = HashSet::new();
    corners.retain(|corner| seen.insert(corner.map(f64::to_bits)));
    let columns = (0..3).map(|k| corners.iter().map(|corner| corner[k]).collect()).collect();
    Ok(Cloud { names: ["x", "y", "z"].map(String::from).into(), columns })
}
