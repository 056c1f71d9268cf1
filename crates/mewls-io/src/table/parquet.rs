//! The columns of a Parquet file.

use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::date;
use super::typed::{Columns, Value, Values};
use crate::Result;
use crate::error::damaged;
use crate::guard::guarded;

/// What pandas calls an index that has no name.
const INDEX: &str = "__index_level_";

pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

pub(super) fn columns(bytes: Vec<u8>) -> Result<Columns> {
    let broken = |cause| damaged("Parquet", cause);
    guarded("Parquet", || {
        let file = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(broken)?;
        let fields = file.metadata().file_metadata().schema().get_fields();
        let stamp = |k: usize| match fields[k].get_basic_info().logical_type_ref() {
            Some(LogicalType::Timestamp(kind)) => Some(kind),
            _ => None,
        };
        let empty = |k: usize| match stamp(k) {
            Some(kind) => Values::Dates(Vec::new().into(), kind.is_adjusted_to_u_t_c.then_some(0)),
            None => Values::default(),
        };
        let mut columns =
            Vec::from_iter((0..fields.len()).map(|k| (fields[k].name().to_owned(), empty(k))));
        for row in file.get_row_iter(None).map_err(broken)? {
            for (k, (_, field)) in row.map_err(broken)?.get_column_iter().enumerate() {
                let has_nanoseconds = stamp(k).is_some_and(|kind| kind.unit == TimeUnit::NANOS);
                columns[k].1.push(value(field, has_nanoseconds), None);
            }
        }
        // As in the CSV files of pandas, the index comes first, and has no name.
        columns.sort_by_key(|(name, _)| !name.starts_with(INDEX));
        columns
            .iter_mut()
            .filter(|(name, _)| name.starts_with(INDEX))
            .for_each(|(name, _)| name.clear());
        Ok(columns)
    })
}

/// The row reader leaves nanoseconds as plain numbers.
fn value(field: &Field, has_nanoseconds: bool) -> Value {
    match *field {
        Field::Null => Value::Missing,
        Field::Double(number) => Value::Number(number),
        Field::Float(number) => Value::Number(number.into()),
        Field::Float16(number) => Value::Number(number.into()),
        Field::Long(ticks) if has_nanoseconds => Value::Date((ticks / 1000) as f64 / 1e6),
        Field::Byte(number) => Value::whole(number.into()),
        Field::Short(number) => Value::whole(number.into()),
        Field::Int(number) => Value::whole(number.into()),
        Field::Long(number) => Value::whole(number.into()),
        Field::UByte(number) => Value::whole(number.into()),
        Field::UShort(number) => Value::whole(number.into()),
        Field::UInt(number) => Value::whole(number.into()),
        Field::ULong(number) => Value::whole(number.into()),
        Field::Decimal(_) => field.to_string().parse().map_or(Value::Missing, Value::Number),
        Field::TimestampMicros(ticks) => Value::Date(ticks as f64 / 1e6),
        Field::TimestampMillis(ticks) => Value::Date(ticks as f64 / 1e3),
        Field::Date(days) => Value::Date(f64::from(days) * date::DAY),
        Field::Str(ref text) => Value::Text(text.clone()),
        ref other => Value::Text(other.to_string()),
    }
}
