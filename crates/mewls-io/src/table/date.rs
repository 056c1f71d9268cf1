//! ISO 8601 dates as numbers: seconds since 1970-01-01, in UTC where no offset is given.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Timestamp};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// Reads `2024-01-31`, `2024/01/31` or `2024-01`, with an optional time and offset.
pub fn parse(text: &str) -> Option<f64> {
    if !starts_with_year(text) {
        return None;
    }
    if text.as_bytes()[4] == b'/' {
        return parse(&text.replace('/', "-"));
    }
    if text.len() == "2024-01".len() {
        return parse(&format!("{text}-01"));
    }
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    let has_offset = text.get(10..).is_some_and(|time| time.contains(['Z', 'z', '+', '-']));
    let elapsed = if has_offset {
        text.parse::<Timestamp>().ok()?.as_duration()
    } else {
        text.parse::<DateTime>().ok()?.duration_since(EPOCH)
    };
    Some(elapsed.as_secs_f64())
}

/// The seconds after midnight of `9:30` or `09:30:15.5`.
pub(super) fn clock(text: &str) -> Option<f64> {
    let hours = text
        .find(':')
        .filter(|_| text.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte)))?;
    let time: Time = if hours == 1 { format!("0{text}").parse() } else { text.parse() }.ok()?;
    Some(time.duration_since(Time::midnight()).as_secs_f64())
}

/// Whether `text` begins as a date does, valid or not.
pub(super) fn starts_with_year(text: &str) -> bool {
    let bytes = text.as_bytes();
    bytes.len() >= 7 && matches!(bytes[4], b'-' | b'/') && bytes[..4].iter().all(u8::is_ascii_digit)
}

/// Writes `seconds` in ISO 8601, with the time if `with_time` or if it is not midnight.
///
/// The time is rounded to a microsecond, which is about what an `f64` resolves.
pub fn format(seconds: f64, with_time: bool) -> Option<String> {
    let micros = Some((seconds * 1e6).round()).filter(|micros| micros.abs() < 1e18)?;
    let moment = EPOCH.checked_add(SignedDuration::from_micros(micros as i64)).ok()?;
    let is_day = !with_time && moment.time() == Time::midnight();
    Some(if is_day { Date::from(moment).to_string() } else { moment.to_string() })
}
