//! A Parquet file, turned into CSV text so that one reader serves both.

use std::fmt::Write;

use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::cells::quoted;
use super::date;
use crate::Result;
use crate::error::damaged;
use crate::guard::guarded;

pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

pub(super) fn to_csv(bytes: Vec<u8>) -> Result<String> {
    let broken = |cause| damaged("Parquet", cause);
    guarded("Parquet", || {
        let file = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(broken)?;
        let fields = file.metadata().file_metadata().schema().get_fields();
        let names: Vec<_> = fields.iter().map(|field| quoted(field.name())).collect();
        // The row reader leaves nanoseconds as plain numbers.
        let has_nanoseconds = |k: usize| {
            let kind = fields[k].get_basic_info().logical_type_ref();
            matches!(kind, Some(LogicalType::Timestamp(kind)) if kind.unit == TimeUnit::NANOS)
        };
        let mut csv = names.join(",") + "\n";
        for row in file.get_row_iter(None).map_err(broken)? {
            for (k, (_, field)) in row.map_err(broken)?.get_column_iter().enumerate() {
                let separator = if k + 1 < names.len() { ',' } else { '\n' };
                let _ = write!(csv, "{}{separator}", cell_text(field, has_nanoseconds(k)));
            }
        }
        Ok(csv)
    })
}

fn cell_text(field: &Field, has_nanoseconds: bool) -> String {
    let moment = |seconds: f64| date::format(seconds, false).unwrap_or_default();
    match *field {
        Field::Null => "NA".into(),
        Field::Double(number) => number.to_string(),
        Field::Float(number) => f64::from(number).to_string(),
        Field::Long(ticks) if has_nanoseconds => moment((ticks / 1000) as f64 / 1e6),
        Field::TimestampMicros(ticks) => moment(ticks as f64 / 1e6),
        Field::TimestampMillis(ticks) => moment(ticks as f64 / 1e3),
        Field::Date(days) => moment(f64::from(days) * date::DAY),
        Field::Str(ref text) => quoted(text),
        ref other => quoted(&other.to_string()),
    }
}
