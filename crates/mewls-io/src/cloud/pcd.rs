//! The Point Cloud Library's PCD files: text, binary, or packed with LZF.

use super::Cloud;
use crate::Result;
use crate::error::damaged;
use crate::number_type::NumberType;

struct Field {
    name: String,
    kind: NumberType,
    /// The numbers and the bytes before it in a point, and its own numbers.
    before: [usize; 2],
    count: usize,
}

/// Whether the first line that is no comment is that of its header.
pub fn is_pcd(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]);
    let first = head.lines().find(|line| !line.starts_with('#')).unwrap_or_default();
    (first.starts_with("VERSION") || first.starts_with("FIELDS")) && head.contains("\nDATA ")
}

/// Each field of one number is a column.
pub fn read_pcd(bytes: &[u8]) -> Result<Cloud> {
    read(bytes).ok_or_else(|| damaged("PCD", "its points do not match its header"))
}

fn read(bytes: &[u8]) -> Option<Cloud> {
    let start = memchr::memmem::find(bytes, b"\nDATA ")? + 1;
    let (header, body) = bytes.split_at(start + memchr::memchr(b'\n', &bytes[start..])? + 1);
    let header = String::from_utf8_lossy(header);
    let words = |key: &str| {
        header
            .lines()
            .find_map(|line| line.strip_prefix(key))
            .unwrap_or_default()
            .split_whitespace()
    };
    let points: usize = words("POINTS ").next()?.parse().ok()?;
    let mut totals = [0, 0];
    let mut fields = Vec::new();
    for (k, name) in words("FIELDS ").enumerate() {
        let kind = match (words("TYPE ").nth(k)?, words("SIZE ").nth(k)?.parse::<usize>().ok()?) {
            ("F", size @ (4 | 8)) => NumberType::Float(8 * size),
            ("I", size @ 1..=8) => NumberType::Signed(8 * size),
            ("U", size @ 1..=8) => NumberType::Unsigned(8 * size),
            _ => return None,
        };
        let count = usize::from(words("COUNT ").nth(k).unwrap_or("1").parse::<u16>().ok()?);
        fields.push(Field { name: name.into(), kind, before: totals, count });
        totals = [totals[0] + count, totals[1] + count * kind.bytes()];
    }
    fields.retain(|field| field.count == 1 && field.name != "_");
    let [numbers, stride] = totals;
    let length = points.checked_mul(stride).filter(|_| stride > 0)?;
    let column = |field: &Field, data: &[u8], step: usize| {
        data.chunks(step)
            .take(points)
            .map(|bytes| field.kind.read(&bytes[..field.kind.bytes()], false))
            .collect()
    };
    let columns = match words("DATA ").next()? {
        "ascii" => {
            let all: Vec<f64> = str::from_utf8(body)
                .ok()?
                .split_whitespace()
                .map(|word| word.parse().ok())
                .collect::<Option<_>>()?;
            let all = all.get(..points * numbers)?;
            fields
                .iter()
                .map(|field| all.iter().skip(field.before[0]).step_by(numbers).copied().collect())
                .collect()
        }
        "binary" => fields
            .iter()
            .map(|field| Some(column(field, body.get(field.before[1]..length)?, stride)))
            .collect::<Option<_>>()?,
        _ => {
            let data = unpacked(body.get(8..)?, length)?;
            fields
                .iter()
                .map(|field| column(field, &data[points * field.before[1]..], field.kind.bytes()))
                .collect()
        }
    };
    Some(Cloud { names: fields.into_iter().map(|field| field.name).collect(), columns })
}

/// LZF: a control byte under 32 starts a literal run, and any other a copy of earlier bytes.
fn unpacked(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut bytes = packed.iter().copied();
    let mut data = Vec::new();
    while data.len() < length {
        let control = usize::from(bytes.next()?);
        if control < 32 {
            data.extend(bytes.by_ref().take(control + 1));
            continue;
        }
        let count =
            2 + (control >> 5) + if control >> 5 == 7 { usize::from(bytes.next()?) } else { 0 };
        let start =
            data.len().checked_sub(((control & 31) << 8) + usize::from(bytes.next()?) + 1)?;
        (start..start + count).for_each(|k| data.push(data[k]));
    }
    Some(data)
}
