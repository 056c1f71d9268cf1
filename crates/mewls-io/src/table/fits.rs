//! The columns of a FITS binary table or spectrum.

use super::typed::{Columns, Value, Values};
use crate::Result;
use crate::error::damaged;
use crate::fits::{Header, Unit};
use crate::number_type::NumberType;

/// From the bytes of one entry to its value.
type Reading = Box<dyn Fn(&[u8]) -> Value>;

/// A column, which holds `count` entries of `size` bytes in each row.
struct Field {
    name: String,
    start: usize,
    size: usize,
    count: usize,
    reading: Option<Reading>,
}

pub(super) fn columns(unit: &Unit, notes: &mut Vec<String>) -> Result<Columns> {
    if !unit.is_binary_table() {
        return Ok(spectrum(unit, notes));
    }
    let broken = || damaged("FITS", "the columns do not add up to a row");
    let (&[width, height], Some(mut fields)) = (&unit.axes[..], fields(&unit.header)) else {
        return Err(broken());
    };
    if width == 0 || fields.last().map(|last| last.start + last.size * last.count) != Some(width) {
        return Err(broken());
    }
    for field in fields.extract_if(.., |field| field.reading.is_none() || field.count == 0) {
        notes.push(format!("the column {} is of a kind that is not read", field.name));
    }
    // Archives keep a whole spectrum in one row, as an array in each cell.
    let longest = fields.iter().map(|field| field.count).max().unwrap_or(1);
    let lines_in_row = if longest > height { longest } else { 1 };
    let is_unrolled = |field: &Field| field.count == lines_in_row;
    let column = |field: &Field, first: usize| {
        let mut values = Values::default();
        for (row, line) in unit
            .data
            .chunks(width)
            .take(height)
            .flat_map(|row| (0..lines_in_row).map(move |line| (row, line)))
        {
            let entry = &row
                [field.start + if is_unrolled(field) { line } else { first } * field.size..]
                [..field.size];
            values.push(field.reading.as_ref().map_or(Value::Missing, |read| read(entry)), None);
        }
        values
    };
    let of_field = |field: &Field| match field.count == 1 || is_unrolled(field) {
        true => vec![(field.name.clone(), column(field, 0))],
        false => (0..field.count)
            .map(|k| (format!("{}_{}", field.name, k + 1), column(field, k)))
            .collect(),
    };
    Ok(fields.iter().flat_map(of_field).collect())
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
            let zero = header.number(&keys[1]).unwrap_or(0.0);
            // A double cannot hold all digits of a 64-bit identifier.
            let is_long = matches!(kind, NumberType::Signed(64))
                && zero.fract() == 0.0
                && header.number(&keys[0]).is_none_or(|scale| scale == 1.0);
            let read = move |bytes: &[u8]| match (value(bytes), bytes.try_into()) {
                (number, Ok(long)) if is_long && !number.is_nan() => {
                    Value::whole(i128::from(i64::from_be_bytes(long)) + zero as i128)
                }
                (number, _) => Value::Number(number),
            };
            (kind.bytes(), repeat, Some(Box::new(read) as Reading))
        };
        let (size, count, reading) = match code.as_bytes()[0] {
            b'B' => numeric(NumberType::Unsigned(8)),
            b'I' => numeric(NumberType::Signed(16)),
            b'J' => numeric(NumberType::Signed(32)),
            b'K' => numeric(NumberType::Signed(64)),
            b'E' => numeric(NumberType::Float(32)),
            b'D' => numeric(NumberType::Float(64)),
            b'A' => (repeat, 1, Some(Box::new(text) as Reading)),
            b'L' => (1, repeat, Some(Box::new(text) as Reading)),
            b'X' => (repeat.div_ceil(8), 1, None),
            b'C' | b'P' => (8, repeat, None),
            b'M' | b'Q' => (16, repeat, None),
            _ => return None,
        };
        let start = next;
        next = start.checked_add(size.checked_mul(count)?)?;
        let name = header.text(&format!("TTYPE{number}")).unwrap_or(format!("column{number}"));
        Some(Field { name, start, size, count, reading })
    };
    (1..=header.count("TFIELDS")?).map(field).collect()
}

/// The values of the one long axis, at x = CRVAL1 + CDELT1·(pixel − CRPIX1), with pixels counted from 1.
fn spectrum(unit: &Unit, notes: &mut Vec<String>) -> Columns {
    let axis = 1 + unit.axes.iter().position(|&length| length > 1).unwrap_or(0);
    let number = |key: &str| unit.header.number(&key.replace('1', &axis.to_string()));
    let origin = number("CRVAL1").unwrap_or(0.0);
    let reference = number("CRPIX1").unwrap_or(0.0);
    let step =
        number("CD1_1").unwrap_or(number("CDELT1").unwrap_or(1.0) * number("PC1_1").unwrap_or(1.0));
    let is_bent = unit
        .header
        .text(&format!("CTYPE{axis}"))
        .is_some_and(|kind| kind.len() > 5 && kind.contains(['-', 'M']));
    if is_bent || number("DC-FLAG").is_some_and(|flag| flag > 0.0) {
        notes.push(
            "the header's axis is not linear, but x is CRVAL1 + CDELT1·(pixel − CRPIX1)".into(),
        );
    }
    let values = Vec::from_iter(unit.values());
    let x = (1..=values.len()).map(|pixel| origin + step * (pixel as f64 - reference));
    vec![
        ("x".into(), Values::Numbers(x.collect())),
        ("value".into(), Values::Numbers(values.into())),
    ]
}

fn text(bytes: &[u8]) -> Value {
    Value::Text(String::from_utf8_lossy(bytes).split('\0').next().unwrap_or_default().into())
}
