//! The vertices of a Wavefront OBJ file.

use super::Cloud;
use crate::Result;
use crate::error::damaged;

/// Whether the first line that is no comment starts as OBJ does, and a vertex follows.
pub fn is_obj(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(8192)]);
    let lines = head.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let first = lines.clone().next().and_then(|line| line.split_whitespace().next());
    let is_vertex = |line: &str| vertex(line).is_some_and(|numbers| numbers.is_some());
    matches!(first, Some("v" | "o" | "g" | "mtllib" | "usemtl")) && lines.clone().any(is_vertex)
}

/// Its `v` lines. Normals, textures and faces are left out.
pub fn read_obj(bytes: &[u8]) -> Result<Cloud> {
    let mut columns = vec![Vec::new(); 3];
    for (index, line) in String::from_utf8_lossy(bytes).lines().enumerate() {
        let Some(numbers) = vertex(line) else { continue };
        let cause = || format!("the vertex on line {} needs three numbers", index + 1);
        let numbers = numbers.ok_or_else(|| damaged("OBJ", cause()))?;
        columns.iter_mut().zip(numbers).for_each(|(column, number)| column.push(number));
    }
    Ok(Cloud { names: ["x", "y", "z"].map(String::from).into(), columns })
}

/// If the line is a vertex, its position if that can be read.
fn vertex(line: &str) -> Option<Option<[f64; 3]>> {
    let mut words = line.split_whitespace();
    words.next().filter(|&word| word == "v")?;
    let mut number = || fast_float2::parse(words.next()?).ok();
    Some((|| Some([number()?, number()?, number()?]))())
}
