//! A FITS binary table or spectrum, turned into CSV text so that one reader serves all.

use std::fmt::Write;

use super::cells::quoted;
use crate::Result;
use crate::error::damaged;
use crate::fits::{Header, Unit};
use crate::number_type::NumberType;

/// From the bytes of one entry to its text.
type Spelling = Box<dyn Fn(&[u8]) -> String>;

/// A column, which holds `count` entries of `size` bytes in each row.
struct Field {
    name: String,
    start: usize,
    size: usize,
    count: usize,
    spelling: Option<Spelling>,
}

pub(super) fn to_csv(bytes: &[u8], page: Option<usize>, notes: &mut Vec<String>) -> Result<String> {
    let unit = Unit::chosen(bytes, page, notes)?;
    if !unit.is_binary_table() {
        return Ok(spectrum(&unit, notes));
    }
    let broken = || damaged("FITS", "the columns do not add up to a row");
    let (&[width, height], Some(mut fields)) = (&unit.axes[..], fields(&unit.header)) else {
        return Err(broken());
    };
    if width == 0 || fields.last().map(|last| last.start + last.size * last.count) != Some(width) {
        return Err(broken());
    }
    for field in fields.extract_if(.., |field| field.spelling.is_none() || field.count == 0) {
        notes.push(format!("the column {} is of a kind that is not read", field.name));
    }
    // Archives keep a whole spectrum in one row, as an array in each cell.
    let longest = fields.iter().map(|field| field.count).max().unwrap_or(1);
    let lines_in_row = if longest > height { longest } else { 1 };
    let is_unrolled = |field: &Field| field.count == lines_in_row;
    let names = fields.iter().flat_map(|field| match field.count == 1 || is_unrolled(field) {
        true => vec![quoted(&field.name)],
        false => (1..=field.count).map(|k| quoted(&format!("{}_{k}", field.name))).collect(),
    });
    let mut csv = names.collect::<Vec<_>>().join(",") + "\n";
    for row in unit.data.chunks(width).take(height) {
        for line in 0..lines_in_row {
            let cells = fields.iter().flat_map(|field| {
                let entries = if is_unrolled(field) { line..line + 1 } else { 0..field.count };
                entries.filter_map(|k| {
                    Some(field.spelling.as_ref()?(
                        &row[field.start + k * field.size..][..field.size],
                    ))
                })
            });
            let _ = writeln!(csv, "{}", cells.collect::<Vec<_>>().join(","));
        }
    }
    Ok(csv)
}

fn fields(header: &Header) -> Option<Vec<Field>> {
    let mut next = 0_usize;
    let field = |number: usize| {
        let form = header.text(&format!("TFORM{number}"))?;
        let (repeat, code) = form.split_at(form.find(|c: char| !c.is_ascii_digit())?);
        let repeat: usize = if repeat.is_empty() { 1 } else { repeat.parse().ok()? };
        let numeric = |kind: NumberType| {
            let keys = ["TSCAL", "TZERO", "TNULL"].map(|key| format!("{key}{number}"));
            let value = header.scaling(keys.each_ref().map(String::as_str), kind);
            (
                kind.bytes(),
                repeat,
                Some(Box::new(move |bytes: &[u8]| spelt(value(bytes))) as Spelling),
            )
        };
        let (size, count, spelling) = match code.as_bytes()[0] {
            b'B' => numeric(NumberType::Unsigned(8)),
            b'I' => numeric(NumberType::Signed(16)),
            b'J' => numeric(NumberType::Signed(32)),
            b'K' => numeric(NumberType::Signed(64)),
            b'E' => numeric(NumberType::Float(32)),
            b'D' => numeric(NumberType::Float(64)),
            b'A' => (repeat, 1, Some(Box::new(text) as Spelling)),
            b'L' => (1, repeat, Some(Box::new(text) as Spelling)),
            b'X' => (repeat.div_ceil(8), 1, None),
            b'C' | b'P' => (8, repeat, None),
            b'M' | b'Q' => (16, repeat, None),
            _ => return None,
        };
        let start = next;
        next = start.checked_add(size.checked_mul(count)?)?;
        let name = header.text(&format!("TTYPE{number}")).unwrap_or(format!("column{number}"));
        Some(Field { name, start, size, count, spelling })
    };
    (1..=header.count("TFIELDS")?).map(field).collect()
}

/// The values of one axis, at x = CRVAL1 + CDELT1·(pixel − CRPIX1), with pixels counted from 1.
fn spectrum(unit: &Unit, notes: &mut Vec<String>) -> String {
    let number = |key| unit.header.number(key);
    let origin = number("CRVAL1").unwrap_or(0.0);
    let reference = number("CRPIX1").unwrap_or(0.0);
    let step =
        number("CD1_1").unwrap_or(number("CDELT1").unwrap_or(1.0) * number("PC1_1").unwrap_or(1.0));
    let is_bent =
        unit.header.text("CTYPE1").is_some_and(|kind| kind.len() > 5 && kind.contains(['-', 'M']));
    if is_bent || number("DC-FLAG").is_some_and(|flag| flag > 0.0) {
        notes.push(
            "the header's axis is not linear, but x is CRVAL1 + CDELT1·(pixel − CRPIX1)".into(),
        );
    }
    let line = |(pixel, value): (u32, f64)| {
        format!("{},{}\n", origin + step * (f64::from(pixel) - reference), spelt(value))
    };
    "x,value\n".to_owned() + &(1..).zip(unit.values()).map(line).collect::<String>()
}

fn spelt(number: f64) -> String {
    if number.is_finite() {
        ryu::Buffer::new().format_finite(number).trim_end_matches(".0").into()
    } else {
        "NA".into()
    }
}

fn text(bytes: &[u8]) -> String {
    quoted(String::from_utf8_lossy(bytes).split('\0').next().unwrap_or_default().trim_end())
}
