//! The small notations of flag values: `10x10`, `0:1`, `auto`, `7d`.

use mewls::Cycles;
use mewls_io::model::Coordinate;
use mewls_io::table::date;

use crate::{Failure, Result};

type Parsed<T> = std::result::Result<T, String>;

/// One setting for each axis, or one for all.
#[derive(Clone, Debug)]
pub(crate) struct PerAxis<T>(pub(crate) Vec<T>);

impl<T: Copy> PerAxis<T> {
    fn parse(text: &str, item: impl Fn(&str) -> Option<T>, expected: &str) -> Parsed<Self> {
        let items: Option<Vec<_>> =
            text.split(['x', 'X', '×', ',']).map(|part| item(part.trim())).collect();
        items
            .filter(|items| items.len() <= 3)
            .map(Self)
            .ok_or_else(|| format!("expected {expected}"))
    }

    /// The setting of each of `axes` axes.
    pub(crate) fn spread(&self, flag: &str, axes: usize) -> Result<Vec<T>> {
        match self.0[..] {
            [both] => Ok(vec![both; axes]),
            _ if self.0.len() == axes => Ok(self.0.clone()),
            _ if axes > 1 => Err(Failure::usage(format!(
                "{flag}: there are {axes} axes, so give one number or {axes}"
            ))),
            _ => Err(Failure::usage(format!("{flag}: a curve has one axis, so give one number"))),
        }
    }
}

pub(crate) fn counts(text: &str) -> Parsed<PerAxis<usize>> {
    PerAxis::parse(text, |part| part.parse().ok(), "up to three whole numbers, such as 3 or 10x8")
}

pub(crate) fn finite(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// A number, or `None` for `auto`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OrAuto(pub(crate) Option<f64>);

pub(crate) fn or_auto(text: &str) -> Parsed<OrAuto> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(OrAuto(None));
    }
    finite(text)
        .map(|number| OrAuto(Some(number)))
        .ok_or_else(|| "expected auto or a number".into())
}

/// A length along an axis: in data units, or a time with its unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Length {
    size: f64,
    is_time: bool,
}

/// Its name and its seconds.
pub(crate) type TimeUnit = (&'static str, f64);

const SECONDS: [TimeUnit; 4] = [("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];

pub(crate) fn time_unit(text: &str) -> Parsed<TimeUnit> {
    SECONDS.into_iter().find(|unit| unit.0 == text).ok_or_else(|| "expected s, min, h or d".into())
}

pub(crate) fn length(text: &str) -> Parsed<Length> {
    let time =
        SECONDS.iter().find_map(|(unit, size)| Some(finite(text.strip_suffix(unit)?)? * size));
    let size = time.or(finite(text)).filter(|&size| size > 0.0 && size.is_finite());
    let length = size.map(|size| Length { size, is_time: time.is_some() });
    length.ok_or_else(|| "expected a length above 0, such as 2.5, or 6h for dates".into())
}

pub(crate) fn lengths(text: &str) -> Parsed<PerAxis<Length>> {
    PerAxis::parse(
        text,
        |part| length(part).ok(),
        "up to three lengths above 0, such as 2.5 or 2.5x5, or 7d for dates",
    )
}

impl Length {
    /// Its size in any direction, in the units of the `axes`.
    pub(crate) fn across(self, flag: &str, axes: &[Coordinate]) -> Result<f64> {
        if axes.iter().any(|axis| axis.date != axes[0].date) {
            return Err(Failure::usage(format!(
                "{flag}: one coordinate holds dates and the other does not, so no length suits both; leave it out"
            )));
        }
        Ok(PerAxis(vec![self]).along(flag, axes)?[0])
    }
}

impl PerAxis<Length> {
    /// The length along each axis, in its own units.
    pub(crate) fn along(&self, flag: &str, axes: &[Coordinate]) -> Result<Vec<f64>> {
        let check = |(length, axis): (Length, &Coordinate)| match (length.is_time, axis.date) {
            (false, true) => Err(Failure::usage(format!(
                "{flag}: {} holds dates, so add a unit: s, min, h or d, as in 7d",
                axis.name
            ))),
            (true, false) => Err(no_dates(flag, axis)),
            _ => Ok(length.size),
        };
        self.spread(flag, axes.len())?.into_iter().zip(axes).map(check).collect()
    }
}

/// `auto` as `None`, and `none` as no periods.
#[derive(Clone, Debug)]
pub(crate) struct CycleArg(Option<Vec<Length>>);

pub(crate) fn cycles(text: &str) -> Parsed<CycleArg> {
    let periods = match text.to_lowercase().as_str() {
        "auto" => return Ok(CycleArg(None)),
        "none" => Ok(Vec::new()),
        _ => text.split(',').map(|period| length(period.trim())).collect(),
    };
    let expected = "expected auto, none, or periods above 0, such as 12.42, or 1d,7d for dates";
    periods.map(|periods| CycleArg(Some(periods))).map_err(|_: String| expected.into())
}

impl CycleArg {
    pub(crate) fn along(&self, axes: &[Coordinate]) -> Result<Cycles> {
        match self.0.as_deref() {
            None => Ok(Cycles::Auto),
            Some([]) => Ok(Cycles::None),
            Some(periods) => {
                let each = periods.iter().map(|period| period.across("--cycle", &axes[..1]));
                Ok(Cycles::Periods(each.collect::<Result<_>>()?))
            }
        }
    }
}

/// A chance, such as 0.95.
pub(crate) fn level(text: &str) -> Parsed<f64> {
    let level = finite(text).filter(|&level| 0.0 < level && level < 1.0);
    level.ok_or_else(|| "expected a chance between 0 and 1, such as 0.95".into())
}

/// The two ends of an axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    ends: [f64; 2],
    is_date: bool,
}

pub(crate) fn interval(text: &str) -> Parsed<Interval> {
    // Times have colons too, so each is tried as the middle.
    let split = |(at, _)| {
        let halves = [text[..at].trim(), text[at + 1..].trim()];
        match (halves.map(finite), halves.map(date::parse)) {
            ([Some(start), Some(end)], _) => Some(Interval { ends: [start, end], is_date: false }),
            (_, [Some(start), Some(end)]) => Some(Interval { ends: [start, end], is_date: true }),
            _ => None,
        }
    };
    match text.match_indices(':').find_map(split) {
        Some(interval) if interval.ends[0] < interval.ends[1] => Ok(interval),
        Some(_) => Err("the start must be below the end".into()),
        None => Err("expected START:END, such as 0:1 or 2024-01-01:2025-01-01".into()),
    }
}

/// The ends that `--domain` gives each axis; none if it was not given.
pub(crate) fn domain(intervals: &[Interval], axes: &[Coordinate]) -> Result<Vec<[f64; 2]>> {
    if !intervals.is_empty() && intervals.len() != axes.len() {
        let names: Vec<_> = axes.iter().map(|axis| axis.name.as_str()).collect();
        let names = names.join(", ");
        return Err(Failure::usage(format!("--domain: give one START:END for each of {names}")));
    }
    let check = |(interval, axis): (&Interval, &Coordinate)| match (interval.is_date, axis.date) {
        (false, true) => Err(Failure::usage(format!(
            "--domain: {} holds dates, so give dates, as in 2024-01-01:2025-01-01",
            axis.name
        ))),
        (true, false) => Err(no_dates("--domain", axis)),
        _ => Ok(interval.ends),
    };
    intervals.iter().zip(axes).map(check).collect()
}

fn no_dates(flag: &str, axis: &Coordinate) -> Failure {
    Failure::usage(format!("{flag}: {} does not hold dates, so give plain numbers", axis.name))
}

/// `NAME=VALUE`
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub(crate) name: String,
    pub(crate) value: String,
}

pub(crate) fn named(text: &str) -> Parsed<Named> {
    let (name, value) =
        text.split_once('=').ok_or("expected a name, = and a value, such as t=3")?;
    Ok(Named { name: name.trim().to_owned(), value: value.trim().to_owned() })
}

impl Named {
    /// Its value, if that is a number.
    pub(crate) fn number(&self) -> Option<f64> {
        finite(&self.value)
    }

    /// The surface of a `model` that `--slice` names.
    pub(crate) fn of(&self, model: &mewls_io::Model) -> Result<mewls_io::Model> {
        let (axis, place) = self.slice(model.coordinates())?;
        Ok(model.slice(axis, place)?)
    }

    /// The axis of a volume that `--slice` names, and the place along it. `t` is the time or the depth, whatever its name.
    pub(crate) fn slice(&self, axes: &[Coordinate]) -> Result<(usize, f64)> {
        if axes.len() != 3 {
            return Err(Failure::usage(
                "--slice: the model is not over three coordinates; leave it out",
            ));
        }
        let axis = axes.iter().position(|axis| axis.name.eq_ignore_ascii_case(&self.name));
        let axis = axis
            .or((self.name == "t").then(|| mewls_io::model::map_axes(axes)[2]))
            .ok_or_else(|| {
                let names = Vec::from_iter(axes.iter().map(|axis| axis.name.as_str())).join(", ");
                Failure::usage(format!(
                    "--slice {}: the coordinates are {names}; name one",
                    self.name
                ))
            })?;
        let place = match axes[axis].date {
            true => date::parse(&self.value).ok_or_else(|| {
                Failure::usage(format!(
                    "--slice: {} holds dates, so give one, as in 2024-01-31",
                    axes[axis].name
                ))
            }),
            false => self.number().ok_or_else(|| no_dates("--slice", &axes[axis])),
        };
        Ok((axis, place?))
    }
}

pub(crate) fn positive(text: &str) -> Parsed<f64> {
    finite(text).filter(|&number| number > 0.0).ok_or_else(|| "expected a number above 0".into())
}

/// `LOW:HIGH`, of which one may be left out.
pub(crate) fn bounds(text: &str) -> Parsed<[f64; 2]> {
    let end =
        |text: &str, open: f64| if text.trim().is_empty() { Some(open) } else { finite(text) };
    let both = |(low, high)| Some([end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?]);
    text.split_once(':')
        .and_then(both)
        .ok_or_else(|| "expected LOW:HIGH, such as 0:100, 0: or :1".into())
}

/// Where outliers or features lie.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(crate) enum SideArg {
    Both,
    Above,
    Below,
}

impl From<SideArg> for mewls::Side {
    fn from(side: SideArg) -> Self {
        match side {
            SideArg::Both => Self::Both,
            SideArg::Above => Self::Above,
            SideArg::Below => Self::Below,
        }
    }
}
