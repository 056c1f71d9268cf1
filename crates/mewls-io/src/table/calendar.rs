//! Days as people write them, and the order of day, month and year that a column shows.

use jiff::civil::Date;

use super::date;

/// The order of a date's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// As in 31/01/2024.
    Dmy,
    /// As in 01/31/2024.
    Mdy,
    /// As in 24/01/31 or 20240131.
    Ymd,
}

/// Each month in English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or
/// more of one will do, unless they start another month too.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// Words within a date that say nothing, as in `1st of May` or `1 de mayo`.
const FILLERS: [&str; 6] = ["st", "nd", "rd", "th", "of", "de"];

/// The day that `text` names. A year of four digits in front, or a month's name, needs no `order`.
pub(super) fn day(text: &str, order: Option<Order>) -> Option<Date> {
    if text.len() > 40 || !text.starts_with(char::is_alphanumeric) {
        return None;
    }
    let numbers: Vec<&str> = runs(text, |c| c.is_ascii_digit()).collect();
    let mut named = None;
    for word in runs(text, char::is_alphabetic).map(str::to_lowercase) {
        match month(&word) {
            Some(month) if named.is_none() => named = Some(month),
            None if FILLERS.contains(&&word[..]) || abbreviates(&word, WEEKDAYS) => {}
            _ => return None,
        }
    }
    let number = |digits: &str| digits.parse::<i8>().ok().filter(|_| digits.len() <= 2);
    let marks: Vec<char> = text.chars().filter(|c| !c.is_ascii_digit()).collect();
    let (year, month, day) = match (named, &numbers[..], &marks[..], order) {
        (Some(month), &[year], ..) if year.len() == 4 => (year, month, "1"),
        (Some(month), &[year, day], ..) if year.len() == 4 => (year, month, day),
        (Some(month), &[day, year], ..) => (year, month, day),
        (Some(_), ..) => return None,
        (_, &[all], [], Some(Order::Ymd)) if all.len() == 8 => {
            (&all[..4], number(&all[4..6])?, &all[6..])
        }
        (_, &[year, month], ['-' | '/'], _) if year.len() == 4 => (year, number(month)?, "1"),
        (_, &[month, year], ['-' | '/'], _) if year.len() == 4 => (year, number(month)?, "1"),
        (_, &[first, second, third], [one @ ('-' | '/' | '.'), other], _) if one == other => {
            match if first.len() == 4 { Order::Ymd } else { order? } {
                Order::Ymd => (first, number(second)?, third),
                Order::Dmy => (third, number(second)?, first),
                Order::Mdy => (third, number(first)?, second),
            }
        }
        _ => return None,
    };
    let year = year
        .parse()
        .ok()
        .filter(|_| matches!(year.len(), 2 | 4))
        .map(|number| if year.len() == 2 { in_full(number) } else { number })?;
    Date::new(year, month, number(day)?).ok()
}

/// A year of two digits lies from 1969 to 2068, as in POSIX.
pub(super) fn in_full(year: i16) -> i16 {
    match year {
        0..69 => 2000 + year,
        69..100 => 1900 + year,
        _ => year,
    }
}

fn runs(text: &str, is_part: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    text.split(move |c| !is_part(c)).filter(|run| !run.is_empty())
}

fn abbreviates(word: &str, names: &str) -> bool {
    word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

fn month(word: &str) -> Option<i8> {
    let mut found = (1..).zip(MONTHS).filter(|(_, names)| abbreviates(word, names));
    found.next().filter(|_| found.next().is_none()).map(|(month, _)| month)
}

/// The one order in which most of these `cells` are dates, if they show it.
pub(super) fn order_of<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Order> {
    /// Two-digit years can often stand in front as well. They are taken to, if the dates then span
    /// this many times less.
    const CLOSER: f64 = 10.0;
    let orders = [Order::Dmy, Order::Mdy, Order::Ymd];
    let mut counts = [0; 3];
    let mut ranges = [[f64::MAX, f64::MIN]; 3];
    for text in cells.map(|cell| date::split(cell).0).filter(|text| day(text, None).is_none()) {
        for k in 0..3 {
            if let Some(seconds) = day(text, Some(orders[k])).map(date::midnight) {
                counts[k] += 1;
                ranges[k] = [ranges[k][0].min(seconds), ranges[k][1].max(seconds)];
            }
        }
    }
    let [dmy, mdy, ymd] = counts;
    let spans = ranges.map(|[first, last]| last - first);
    let is_closer = |k: usize| counts[k] < ymd || CLOSER * spans[2] < spans[k];
    if ymd > 0 && ymd >= dmy.max(mdy) && is_closer(0) && is_closer(1) {
        return Some(Order::Ymd);
    }
    (dmy != mdy).then_some(orders[usize::from(mdy > dmy)])
}
