//! The vertices of a Wavefront OBJ file.

use super::Cloud;
use crate::Result;
use crate::error::damaged;

/// Whether the first line that is no comment starts as OBJ does, and a vertex follows.
pub fn is_obj(bytes: &[u8]) -> bool {
    const STATEMENTS: [&str; 10] = ["v", "vn", "vt", "vp", "o", "g", "s", "f", "mtllib", "usemtl"];
    let lines = text(bytes).split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with(b"#")).peekable();
    let first = lines.peek().and_then(|line| line.split(u8::is_ascii_whitespace).next());
    let is_vertex = |line: &[u8]| {
        line.starts_with(b"v") && vertex(&String::from_utf8_lossy(line)).flatten().is_some()
    };
    STATEMENTS.iter().any(|own| Some(own.as_bytes()) == first) && lines.any(is_vertex)
}

fn text(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// Its `v` lines. Normals, textures and faces are left out.
pub fn read_obj(bytes: &[u8]) -> Result<Cloud> {
    let mut columns = vec![Vec::new(); 3];
    for (index, line) in String::from_utf8_lossy(text(bytes)).lines().enumerate() {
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
