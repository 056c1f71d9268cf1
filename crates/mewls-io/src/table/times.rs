//! Which columns tell the time together, and in which order their dates are written.

use jiff::civil::Date;

use super::calendar::{self, Order};
use super::cells::Cell;
use super::delimiter::Record;
use super::layout::{Column, Kind, column_cells};
use super::{date, names, number};

/// Years that a column of plain numbers may hold.
const YEARS: std::ops::RangeInclusive<f64> = 1600.0..=2200.0;
/// A spreadsheet counts days from 1900. These are the years from 1955 to 2064.
const SERIAL_DAYS: std::ops::Range<f64> = 20_000.0..60_000.0;

/// Finds the order of each column of dates, and their times of day. `whole` gives all cells of a column.
pub(super) fn settle<'a>(
    columns: &mut [Column],
    rows: &[Record],
    whole: &dyn Fn(usize) -> Box<dyn Iterator<Item = &'a str> + 'a>,
    given: Option<Order>,
    notes: &mut Vec<String>,
) {
    for (index, column) in columns.iter_mut().enumerate() {
        let filled = || column_cells(rows, index).filter(|cell| !number::is_missing(cell));
        let is_compact = |cell: &str| {
            let day = calendar::day(cell, Some(Order::Ymd)).filter(|_| cell.len() == 8);
            day.is_some_and(|day| YEARS.contains(&day.year().into()))
        };
        if column.kind == Kind::Number && filled().count() > 1 && filled().all(is_compact) {
            if given == Some(Order::Ymd) {
                column.kind = Kind::Date;
            } else {
                notes.push(format!(
                    "column {} was read as plain numbers; if they are dates, say --date-order ymd",
                    index + 1
                ));
            }
        }
        let is_serial = |cell| column.read(cell).is_some_and(|day| SERIAL_DAYS.contains(&day));
        let is_named_date = ["date", "datetime", "datum"].contains(&&*names::key(&column.name));
        if column.kind == Kind::Number && is_named_date && filled().all(is_serial) {
            notes.push(format!(
                "column {} was read as plain numbers; if they are a spreadsheet's days, format them as dates there",
                index + 1
            ));
        }
        let is_open = |cell: &str| date::parse(cell).is_none() && date::clock(cell).is_none();
        if column.kind == Kind::Date && filled().any(is_open) {
            let everywhere = || calendar::order_of(whole(index));
            column.order = given.or_else(|| calendar::order_of(filled())).or_else(everywhere);
            let name = |order| ["day first", "month first", "year first"][order as usize];
            let found = column.order.filter(|_| given.is_none()).map(name);
            notes.extend(
                found.map(|name| format!("the dates in column {} have the {name}", index + 1)),
            );
        }
    }
    let is_clock =
        |index: usize| 2 * column_cells(rows, index).filter_map(date::clock).count() > rows.len();
    for index in (0..columns.len()).filter(|&index| is_clock(index)) {
        let has_days = |&other: &usize| {
            columns
                .get(other)
                .is_some_and(|column| column.kind == Kind::Date && column.clock.is_none())
                && column_cells(rows, other).all(|cell| !cell.contains(':'))
        };
        match [index.wrapping_sub(1), index + 1].into_iter().find(has_days) {
            Some(days) => {
                columns[days].clock = Some(index);
                columns[index].kind = Kind::Text;
                notes.push(format!(
                    "the times in column {} were added to the dates in column {}",
                    index + 1,
                    days + 1
                ));
            }
            None => notes.push(format!(
                "the times in column {} have no date, so they count from the start of 1970-01-01",
                index + 1
            )),
        }
    }
    for (index, column) in columns.iter_mut().enumerate().filter(|(_, own)| own.kind == Kind::Date)
    {
        let times = column.clock.unwrap_or(index);
        let filled = |cell: &&str| !number::is_missing(cell);
        let first =
            date::shared_offset(column_cells(rows, times).filter(filled).map(date::offset_of));
        // Summer time may start further on.
        let all = || whole(times).filter(filled).filter_map(date::offset_of).map(Some);
        column.offset = first.and_then(|_| date::shared_offset(all().chain([first])));
    }
}

/// The columns of the year, the month, and perhaps the day, hour, minute and second, if the table has
/// those apart. Without names, the first numbers must show it.
pub(super) fn parts(columns: &[Column], rows: &[Record]) -> Vec<usize> {
    let numbers = |index: usize| {
        let cells = column_cells(rows, index).filter(|cell| !number::is_missing(cell));
        cells.map(|cell| cell.parse::<u16>().ok().map(f64::from)).collect::<Option<Vec<f64>>>()
    };
    let mut parts = Vec::new();
    for (place, keys) in names::DATE_PARTS.iter().enumerate() {
        let is_named = |index: &usize| {
            let column = &columns[*index];
            column.kind == Kind::Number && keys.contains(&&names::key(&column.name)[..])
        };
        let fits = |numbers: Vec<f64>| match place {
            0 => numbers.is_sorted() && numbers.iter().all(|year| YEARS.contains(year)),
            // Each counts on from the row before, or starts again.
            _ => {
                let most = [12.0, 31.0][place - 1];
                let steps = numbers.array_windows().filter(|[a, b]| b - a == 1.0).count();
                let is_still = numbers.array_windows().filter(|[a, b]| a == b).count();
                numbers.iter().all(|part| (1.0..=most).contains(part))
                    && steps > 0
                    && 4 * (steps + is_still) >= 3 * numbers.len()
            }
        };
        let is_shown = place < 3
            && columns.len() > place + 1
            && columns[place].name.is_empty()
            && numbers(place).is_some_and(fits);
        let named = (0..columns.len()).filter(|index| !parts.contains(index)).find(is_named);
        let Some(index) = named.or(is_shown.then_some(place)) else { break };
        parts.push(index);
    }
    if parts.len() < 2 { Vec::new() } else { parts }
}

/// The seconds of a row's date `parts`.
pub(super) fn joined(cells: &[Cell], parts: &[usize]) -> Result<f64, String> {
    let texts: Vec<&str> =
        parts.iter().map(|&k| cells.get(k).map_or("", |cell| cell.text)).collect();
    if texts.iter().any(|text| number::is_missing(text)) {
        return Ok(f64::NAN);
    }
    let seconds = || {
        let mut numbers = [0.0, 1.0, 1.0, 0.0, 0.0, 0.0];
        for (number, text) in numbers.iter_mut().zip(&texts) {
            *number = number::parse(text, None)?;
        }
        let [year, month, day, hour, minute, second] = numbers;
        let is_valid = (year + month + day).fract() == 0.0 && (0.0..=24.0).contains(&hour);
        let day = Date::new(calendar::in_full(year as i16), month as i8, day as i8).ok()?;
        is_valid.then(|| date::midnight(day) + 3600.0 * hour + 60.0 * minute + second)
    };
    let cure = "correct it, or name other columns with --coords";
    seconds().ok_or_else(|| format!("{:.60} is not a date; {cure}", texts.join(" ")))
}
