//! What one cell holds: a number in some spelling, a missing value, or text.

use super::date;

/// The mark between the whole and the fractional part of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

impl Decimal {
    /// The decimal mark, and the other one, which may separate thousands.
    fn marks(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Missing,
    Number,
    Date,
    /// Meant as a number or a date but not readable as one, such as `31/31/2024` or `<0.5`.
    Garbled,
    Text,
}

impl Content {
    pub(super) fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if is_number(cell) || is_number(without_unit(cell).0) {
            Self::Number
        } else if date::is_date(cell) || date::clock(cell).is_some() {
            Self::Date
        } else if is_garbled(cell) {
            Self::Garbled
        } else {
            Self::Text
        }
    }

    pub(super) fn is_readable(self) -> bool {
        matches!(self, Self::Number | Self::Date)
    }

    pub(super) fn is_numeric(self) -> bool {
        self.is_readable() || self == Self::Garbled
    }
}

fn is_number(cell: &str) -> bool {
    parse(cell, None).is_some() || parse(cell, Some(Decimal::Point)).is_some()
}

/// A cell's number, and its sign or unit if it has a usual one, as `$5` and `5 m` do.
pub(super) fn without_unit(cell: &str) -> (&str, &str) {
    const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];
    const UNITS: &str = "% ‰ $ € £ ¥ ₹ ° °C °F ºC ℃ K m mm cm km µm μm um nm ft in g kg mg t s ms min h Hz kHz MHz \
                         V mV A mA W kW MW Wh kWh J kJ N kN Pa hPa kPa MPa bar mbar psi mmHg ppm ppb dB dBm nT \
                         mGal l L ml mL m/s km/h mph m² m³ m3/s m³/s mg/l mg/L µg/m³ W/m² EUR USD GBP CHF";
    if let Some(number) = cell.strip_prefix(CURRENCIES) {
        return (number.trim_start(), &cell[..cell.len() - number.len()]);
    }
    let is_numeric = |c: char| c.is_ascii_digit() || ".,'+-−eE".contains(c) || c.is_whitespace();
    let number = &cell[..cell.find(|c| !is_numeric(c)).unwrap_or(cell.len())];
    let number = number.trim_end_matches(|c: char| !c.is_ascii_digit());
    let unit = cell[number.len()..].trim_start();
    if !unit.is_empty() && UNITS.split(' ').any(|known| known == unit) {
        (number, unit)
    } else {
        (cell, "")
    }
}

/// Reads a number that has this `unit`, or none if that is empty.
pub(super) fn parse_with(cell: &str, unit: &str, decimal: Option<Decimal>) -> Option<f64> {
    if unit.is_empty() {
        return parse(cell, decimal);
    }
    // A minus may stand before a currency's sign.
    let (sign, rest) = cell.strip_prefix('-').map_or((1.0, cell), |rest| (-1.0, rest));
    let (number, own) = without_unit(rest);
    parse(number, decimal).filter(|_| own == unit).map(|number| sign * number)
}

pub(super) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 14] = [
        "", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "missing", "<na>", "nat", "-",
        "--", "?",
    ];
    const SPREADSHEET_ERRORS: [&str; 7] =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
    matches!(cell, "." | "–" | "—")
        || WORDS.iter().chain(&SPREADSHEET_ERRORS).any(|word| word.eq_ignore_ascii_case(cell))
}

/// Digits with at most a unit or a month's name among them.
fn is_garbled(cell: &str) -> bool {
    let first = cell.chars().find(|c| c.is_alphanumeric());
    first.is_some_and(char::is_numeric) && cell.chars().filter(|c| c.is_alphabetic()).count() <= 3
}

/// Reads a number. With no `decimal` mark known, one that could be read in two ways is refused.
pub(super) fn parse(cell: &str, decimal: Option<Decimal>) -> Option<f64> {
    let Some(decimal) = decimal else {
        return match [Decimal::Point, Decimal::Comma].map(|mark| parse(cell, Some(mark))) {
            [Some(a), Some(b)] if a != b => None,
            [a, b] => a.or(b),
        };
    };
    let mut buffer = [0; 32];
    let plain = match buffer.get_mut(..cell.len()) {
        _ if decimal == Decimal::Point => fast_float2::parse(cell).ok(),
        Some(copy) if !cell.contains('.') => {
            for (to, from) in copy.iter_mut().zip(cell.bytes()) {
                *to = if from == b',' { b'.' } else { from };
            }
            fast_float2::parse(copy).ok()
        }
        _ => None,
    };
    plain.or_else(|| parse_typeset(cell, decimal))
}

/// Thousands separators, the typographic minus, and Fortran's D for an exponent.
fn parse_typeset(cell: &str, decimal: Decimal) -> Option<f64> {
    if !cell.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let (mark, thousands) = decimal.marks();
    let cell = cell.replace('−', "-").replace("D+", "e+").replace("D-", "e-");
    let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
    let sign = &cell[..cell.len() - unsigned.len()];
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
    let groups: Vec<_> = whole.split([thousands, '\u{a0}', '\u{202f}', '\u{2009}', '\'']).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    if (groups.len() > 1 && !is_grouped) || !whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    fast_float2::parse(format!("{sign}{whole}.{fraction}")).ok()
}

/// What some cells show about their decimal mark.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    /// Cells that only a decimal point explains, and only a decimal comma.
    point: usize,
    comma: usize,
    /// Whether there are cells like 1.234, and like 1,234.
    open_point: bool,
    open_comma: bool,
}

impl Evidence {
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut evidence = Self::default();
        for cell in cells.map(|cell| without_unit(cell).0).filter(|cell| cell.contains(['.', ',']))
        {
            match [Decimal::Point, Decimal::Comma].map(|mark| parse(cell, Some(mark)).is_some()) {
                [true, false] => evidence.point += 1,
                [false, true] => evidence.comma += 1,
                [true, true] if cell.contains('.') => evidence.open_point = true,
                [true, true] => evidence.open_comma = true,
                [false, false] => {}
            }
        }
        evidence
    }

    /// A column's mark, from its own cells or else the whole table's. `None` leaves it open.
    pub(super) fn decide(self, table: Self, has_semicolons: bool) -> Option<Decimal> {
        let mark = |comma| Some(if comma { Decimal::Comma } else { Decimal::Point });
        if self.point + self.comma > 0 {
            mark(self.comma > self.point)
        } else if self.open_comma {
            let is_comma = table.point == 0 && (table.comma > 0 || has_semicolons);
            mark(true).filter(|_| is_comma && !self.open_point)
        } else if self.open_point {
            mark(false).filter(|_| table.comma == 0 && (table.point > 0 || !has_semicolons))
        } else {
            mark(table.comma > table.point)
        }
    }
}
