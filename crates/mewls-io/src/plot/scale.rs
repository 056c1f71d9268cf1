//! Maps numbers along an axis, and chooses and words its ticks.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{Timestamp, ToSpan};

const DAY: f64 = 86_400.0;
const MONTH: f64 = 30.44 * DAY;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Linear,
    Log,
    /// Seconds since 1970.
    Date,
}

#[derive(Clone)]
pub(super) struct Scale {
    pub(super) label: String,
    pub(super) kind: Kind,
    pub(super) range: [f64; 2],
}

pub(super) struct Tick {
    pub(super) value: f64,
    pub(super) label: String,
}

/// The least and greatest finite numbers, or 0 and 1 if there are none.
pub(super) fn extent(numbers: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], x: f64| [low.min(x), high.max(x)];
    let range = numbers.filter(|x| x.is_finite()).fold([f64::MAX, f64::MIN], widen);
    if range[0] <= range[1] { range } else { [0.0, 1.0] }
}

impl Scale {
    /// A range that is empty, or only rounding error, is opened up.
    pub(super) fn new(label: &str, kind: Kind, [low, high]: [f64; 2]) -> Self {
        let size = low.abs().max(high.abs());
        let range = match kind {
            _ if high - low > 1e-13 * size && high - low > 1e-290 => [low, high],
            Kind::Log => [low / 2.0, high * 2.0],
            _ if size < 1e-280 => [-1.0, 1.0],
            _ => [low - 0.05 * size, high + 0.05 * size],
        };
        Self { label: label.to_owned(), kind, range }
    }

    /// Wider at each end by a share of its length.
    pub(super) fn padded(self, share: f64) -> Self {
        Self { range: [self.value(-share), self.value(1.0 + share)], ..self }
    }

    pub(super) fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// How far along the axis `value` lies, from 0 to 1.
    #[inline]
    pub(super) fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        match self.kind {
            Kind::Log => (value.ln() - low.ln()) / (high.ln() - low.ln()),
            _ => (value - low) / (high - low),
        }
    }

    pub(super) fn value(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        match self.kind {
            Kind::Log => (low.ln() + share * (high.ln() - low.ln())).exp().max(f64::MIN_POSITIVE),
            _ => low + share * (high - low),
        }
    }

    /// As many round ticks as fit into `length`, given the `room` that a label needs.
    pub(super) fn ticks(&self, length: f64, room: impl Fn(&str) -> f64) -> Vec<Tick> {
        let mut ticks = Vec::new();
        for most in (1..=12).rev() {
            let fewer = self.at_most(f64::from(most));
            if fewer.is_empty() {
                ticks.truncate(1);
                break;
            }
            ticks = fewer;
            let apart = |pair: &[Tick]| {
                let gap = length * (self.share(pair[1].value) - self.share(pair[0].value));
                gap >= room(&pair[0].label).max(room(&pair[1].label))
            };
            if ticks.windows(2).all(apart) {
                break;
            }
        }
        ticks
    }

    fn at_most(&self, steps: f64) -> Vec<Tick> {
        let [low, high] = self.range;
        let special = match self.kind {
            Kind::Log if high / low >= 10.0 => Some(decades(self.range, steps)),
            Kind::Date => calendar(self.range, self.length() / steps),
            _ => None,
        };
        let mut ticks = special.unwrap_or_else(|| round_numbers(self.range, steps));
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&self.share(tick.value)));
        ticks
    }
}

/// The first of 1, 2, 5, 10, 20, … times a power of ten that reaches `least`, and that power.
pub(super) fn round_step(least: f64) -> (f64, i32) {
    let power = least.log10().floor() as i32;
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power));
    let step = steps.into_iter().find(|&step| step >= least * (1.0 - 1e-9));
    step.map_or((10_f64.powi(power + 1), power + 1), |step| (step, power))
}

fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    // Adding 0 turns −0 into 0.
    let values = (0..32).map(move |k| (first + f64::from(k)) * step + 0.0);
    values.take_while(move |&value| value <= high + 1e-9 * step)
}

/// Every label carries all its digits: an offset in a corner is too easily missed.
fn round_numbers([low, high]: [f64; 2], steps: f64) -> Vec<Tick> {
    let (step, power) = round_step((high - low) / steps);
    let top = low.abs().max(high.abs()).log10().floor() as i32;
    let label = |value: f64| match value {
        _ if top >= -4 && (top < 8 || power < 4) => {
            format!("{value:.*}", (-power).max(0) as usize)
        }
        0.0 => "0".to_owned(),
        _ => format!("{value:.*e}", (top - power).max(0) as usize),
    };
    let tick = |value| Tick { value, label: label(value).replace('-', "−") };
    multiples([low, high], step).map(tick).collect()
}

fn decades(range: [f64; 2], steps: f64) -> Vec<Tick> {
    let powers = range.map(f64::log10);
    let per_step = (powers[1] - powers[0]) / steps;
    if per_step <= 1.0 / 3.0 && powers[0] > -4.0 && powers[1] < 5.0 {
        let tick = |digit: f64, power: i32| {
            let value = digit * 10_f64.powi(power);
            Tick { value, label: format!("{value:.*}", (-power).max(0) as usize) }
        };
        return (-4..5).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| tick(digit, power))).collect();
    }
    let raised = |digit: char| {
        let glyph = digit.to_digit(10).and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize));
        glyph.unwrap_or('⁻')
    };
    let tick = |power: f64| Tick {
        value: 10_f64.powf(power),
        label: "10".chars().chain(power.to_string().chars().map(raised)).collect(),
    };
    multiples(powers, round_step(per_step.max(1.0)).0).map(tick).collect()
}

fn civil(seconds: f64) -> Option<DateTime> {
    let instant = Timestamp::from_millisecond((seconds * 1e3).round() as i64).ok()?;
    Some(Offset::UTC.to_datetime(instant))
}

/// Ticks at least `least` seconds apart, or none beyond the calendar's years.
fn calendar(range: [f64; 2], least: f64) -> Option<Vec<Tick>> {
    const MINUTES: [f64; 14] =
        [1., 2., 5., 10., 15., 30., 60., 120., 180., 360., 720., 1440., 2880., 10080.];
    let (first, _) = (civil(range[0])?, civil(range[1])?);
    let seconds = [round_step(least.max(1e-3)).0, 30.0].into_iter().filter(|&step| step <= 30.0);
    let mut steps = seconds.chain(MINUTES.map(|minutes| 60.0 * minutes)).chain([14.0 * DAY]);
    if let Some(step) = steps.find(|&step| step >= least) {
        let clock = match step {
            60.0.. => "%H:%M",
            1.0.. => "%H:%M:%S",
            _ => "%H:%M:%S%.3f",
        };
        let mut day = None;
        let tick = |value| {
            let time = civil(value)?;
            let label = match day.replace(time.date()) {
                _ if step >= DAY => time.date().to_string(),
                Some(last) if last == time.date() => time.strftime(clock).to_string(),
                _ => format!("{} {}", time.date(), time.strftime(clock)),
            };
            Some(Tick { value, label })
        };
        return multiples(range, step).map(tick).collect();
    }
    let short = [1.0, 2.0, 3.0, 6.0].into_iter().find(|months| months * MONTH >= least);
    let months = short.unwrap_or_else(|| 12.0 * round_step((least / MONTH / 12.0).max(1.0)).0);
    let start = (12.0 * f64::from(first.year()) + f64::from(first.month() - 1)) / months;
    let tick = |k: u8| {
        let elapsed = ((start.floor() + f64::from(k)) * months) as i64;
        let span = 0.months().try_months(elapsed).ok()?;
        let time = DateTime::ZERO.checked_add(span).ok()?;
        let label = time.strftime(if short.is_some() { "%Y-%m" } else { "%Y" }).to_string();
        Some(Tick { value: Offset::UTC.to_timestamp(time).ok()?.as_second() as f64, label })
    };
    Some((0..16).filter_map(tick).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(kind: Kind, range: [f64; 2]) -> String {
        let ticks = Scale::new("", kind, range).ticks(400.0, |_| 70.0);
        ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join("|")
    }

    #[test]
    fn numbers_are_round_and_keep_their_digits() {
        assert_eq!(labels(Kind::Linear, [-0.4, 0.4]), "−0.4|−0.2|0.0|0.2|0.4");
        assert_eq!(labels(Kind::Linear, [5419839.7, 5419841.1]), "5419840.0|5419840.5|5419841.0");
        assert_eq!(labels(Kind::Linear, [0.0, 3e-20]), "0|1e−20|2e−20|3e−20");
        assert_eq!(labels(Kind::Log, [1e-12, 1.0]), "10⁻¹⁰|10⁻⁵|10⁰");
    }

    #[test]
    fn dates_fall_on_the_calendar() {
        let new_year_2024 = 1_704_067_200.0;
        let over = |days: f64| labels(Kind::Date, [new_year_2024, new_year_2024 + days * DAY]);
        assert_eq!(over(1100.0), "2024|2025|2026|2027");
        assert_eq!(over(100.0), "2024-01|2024-02|2024-03|2024-04");
        assert_eq!(over(1.0), "2024-01-01 00:00|06:00|12:00|18:00|2024-01-02 00:00");
        assert_eq!(labels(Kind::Date, [-1e9, 0.0]), "1940|1950|1960|1970");
    }
}
