//! Dates as numbers: seconds since 1970-01-01, in UTC where no offset is given.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Timestamp};

use super::calendar::{self, Order};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
pub(super) const DAY: f64 = 86_400.0;

/// Reads a date that can be read in one way only, such as `2024-01-31` or `31 Jan 2024`, with an
/// optional time and offset.
pub fn parse(text: &str) -> Option<f64> {
    parse_in(text, None)
}

/// Reads a date whose numbers are in this `order`, unless its spelling shows another.
pub(super) fn parse_in(text: &str, order: Option<Order>) -> Option<f64> {
    if let Some(seconds) = iso(text) {
        return Some(seconds);
    }
    let (day, time) = split(text);
    let time = if time.is_empty() { 0.0 } else { clock(time).filter(|&time| time < 2.0 * DAY)? };
    Some(midnight(calendar::day(day, order)?) + time)
}

/// Whether it is a date in some order.
pub(super) fn is_date(text: &str) -> bool {
    [Order::Dmy, Order::Mdy, Order::Ymd]
        .into_iter()
        .any(|order| parse_in(text, Some(order)).is_some())
}

pub(super) fn midnight(day: Date) -> f64 {
    DateTime::from(day).duration_since(EPOCH).as_secs_f64()
}

fn iso(text: &str) -> Option<f64> {
    text.as_bytes().get(4).filter(|&&mark| mark == b'-')?;
    let has_offset = text.get(10..).is_some_and(|time| time.contains(['Z', 'z', '+', '-']));
    let elapsed = if has_offset {
        text.parse::<Timestamp>().ok()?.as_duration()
    } else {
        text.parse::<DateTime>().ok()?.duration_since(EPOCH)
    };
    Some(elapsed.as_secs_f64())
}

/// The day and the time, which starts at the hour before the first colon.
pub(super) fn split(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (day.trim_end_matches([' ', 'T', ',', '_']), &text[day.len()..])
}

/// The seconds after midnight of `9:30`, `09:30:15.5`, `9:30 PM`, `24:00` or `09:30 +01:00`.
pub(super) fn clock(text: &str) -> Option<f64> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let mut parts = text[..end].split(':');
    let hours: u16 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next().filter(|minutes| minutes.len() == 2)?.parse().ok()?;
    let seconds: f64 =
        parts.next().map_or(Some(0.0), |part| part.replace(',', ".").parse().ok())?;
    let rest = text[end..].replace([' ', '.', '\u{a0}', '\u{202f}'], "").to_ascii_uppercase();
    let (hours, zone) = match rest.split_at_checked(2) {
        Some(("AM", zone)) if hours <= 12 => (hours % 12, zone),
        Some(("PM", zone)) if hours <= 12 => (hours % 12 + 12, zone),
        _ => (hours, &rest[..]),
    };
    let is_valid = parts.next().is_none() && minutes < 60 && seconds < 61.0;
    let time = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds;
    Some(time - offset(zone)?).filter(|_| is_valid)
}

/// The seconds by which `Z`, `UTC`, `+01:00`, `GMT-7` or `+0530` is ahead.
fn offset(zone: &str) -> Option<f64> {
    let shift = ["UTC", "GMT", "Z"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    if shift.is_empty() {
        return Some(0.0);
    }
    let digits = shift.strip_prefix(['+', '-'])?.replace(':', "");
    let number: u16 = digits.parse().ok()?;
    let minutes = if digits.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 };
    let seconds = 60.0 * f64::from(minutes);
    Some(if shift.starts_with('-') { -seconds } else { seconds }).filter(|_| seconds < DAY)
}

/// The seconds by which the clock of a date or a time is ahead of UTC, if it says so.
pub(super) fn offset_of(text: &str) -> Option<i32> {
    let zone = split(text).1.trim_start_matches(|c: char| c.is_ascii_digit() || ":., ".contains(c));
    let zone = zone.split('[').next()?.replace(' ', "").to_ascii_uppercase();
    let zone = zone.trim_start_matches("AM").trim_start_matches("PM");
    offset(zone).filter(|_| !zone.is_empty()).map(|seconds| seconds as i32)
}

/// The one that all `offsets` have, or else that of UTC.
pub(super) fn shared_offset(offsets: impl IntoIterator<Item = Option<i32>>) -> Option<i32> {
    offsets.into_iter().reduce(|a, b| if a == b { a } else { Some(0) })?
}

/// As [`format`], on a clock with this `offset`, which is then written too.
pub fn format_at(seconds: f64, with_time: bool, offset: Option<i32>) -> Option<String> {
    let Some(offset) = offset else { return format(seconds, with_time) };
    let local = format(seconds + f64::from(offset), true)?;
    let minutes = offset.abs() / 60;
    Some(match offset.signum() {
        0 => format!("{local}Z"),
        sign => format!(
            "{local}{}{:02}:{:02}",
            if sign > 0 { '+' } else { '-' },
            minutes / 60,
            minutes % 60
        ),
    })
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
