//! What each axis of a variable measures, by its CF attributes or else by its name, and its positions.

use super::file::{File, Variable};
use crate::Result;
use crate::model::Coordinate;
use crate::table::date;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Longitude,
    Latitude,
    X,
    Y,
    Vertical,
    Time,
    Unknown,
}

pub(super) struct Ruler<'a> {
    pub(super) name: &'a str,
    pub(super) length: usize,
    pub(super) kind: Kind,
    /// That of its positions.
    pub(super) variable: Option<&'a Variable>,
    clock: Option<Clock>,
}

impl Kind {
    /// An attribute goes before a name.
    fn of(name: &str, variable: Option<&Variable>) -> Self {
        let attribute =
            |key| variable.and_then(|own| own.text(key)).unwrap_or_default().to_lowercase();
        let units = attribute("units");
        let bearing =
            units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_', ' ']));
        match (bearing, &attribute("standard_name")[..], &attribute("axis")[..]) {
            (_, "grid_longitude" | "projection_x_coordinate", _) => Self::X,
            (_, "grid_latitude" | "projection_y_coordinate", _) => Self::Y,
            (Some("east" | "e"), ..) | (_, "longitude", _) => Self::Longitude,
            (Some("north" | "n"), ..) | (_, "latitude", _) => Self::Latitude,
            (.., axis) if axis == "t" || units.contains(" since ") => Self::Time,
            (_, standard, axis)
                if axis == "z" || standard == "depth" || !attribute("positive").is_empty() =>
            {
                Self::Vertical
            }
            (.., axis) => match (&name.to_lowercase()[..], axis) {
                ("lon" | "longitude", "" | "x") => Self::Longitude,
                ("lat" | "latitude", "" | "y") => Self::Latitude,
                (_, "x") | ("x" | "easting", "") => Self::X,
                (_, "y") | ("y" | "northing", "") => Self::Y,
                ("z" | "depth" | "height" | "level" | "lev" | "plev" | "pressure", _) => {
                    Self::Vertical
                }
                ("t" | "time" | "date" | "day" | "month" | "year" | "hour", _) => Self::Time,
                _ => Self::Unknown,
            },
        }
    }

    /// Of two axes, that with the lesser rank runs to the right.
    pub(super) fn rank(self) -> u8 {
        match self {
            Self::Longitude | Self::X => 0,
            Self::Time | Self::Unknown => 1,
            Self::Latitude | Self::Y => 2,
            Self::Vertical => 3,
        }
    }

    pub(super) fn is_horizontal(self) -> bool {
        matches!(self, Self::Longitude | Self::Latitude | Self::X | Self::Y)
    }
}

impl<'a> Ruler<'a> {
    /// One for each axis of a `variable`.
    pub(super) fn all(file: &'a File, variable: &'a Variable) -> Vec<Self> {
        let ruler = |axis: &'a netcdf_reader::NcDimension| {
            let own = file.near(variable, &axis.name).filter(|own| own.own.shape() == [axis.size]);
            let kind = Kind::of(&axis.name, own);
            Self {
                name: &axis.name,
                length: axis.size as usize,
                kind,
                variable: own,
                clock: own.and_then(Clock::of),
            }
        };
        variable.own.dimensions.iter().map(ruler).collect()
    }

    pub(super) fn coordinate(&self) -> Coordinate {
        Coordinate::new(self.name, self.clock.is_some())
    }

    /// Dates are seconds since 1970.
    pub(super) fn positions(&self, file: &File) -> Result<Option<Vec<f64>>> {
        let mut positions = self.variable.map(|own| file.whole(own)).transpose()?;
        if let Some((positions, Clock { start, unit })) =
            positions.as_mut().zip(self.clock.as_ref())
        {
            positions
                .iter_mut()
                .for_each(|time| *time = (1e3 * (start + unit * *time)).round() / 1e3);
        }
        Ok(positions)
    }
}

/// Of the `rulers` that may be `chosen`, those of a layer's x and y: the axes of a map, or else the last two.
pub(super) fn of_layer(rulers: &[Ruler], mut chosen: Vec<usize>) -> [usize; 2] {
    chosen.sort_by_key(|&k| match rulers[k].kind {
        Kind::Time => 0,
        Kind::Vertical => 1,
        Kind::Unknown => 2,
        _ => 3,
    });
    let [first, second] = [chosen[chosen.len() - 2], chosen[chosen.len() - 1]];
    let [outer, inner] = [first.min(second), first.max(second)];
    if rulers[outer].kind.rank() < rulers[inner].kind.rank() {
        [outer, inner]
    } else {
        [inner, outer]
    }
}

/// In seconds, and since 1970.
struct Clock {
    start: f64,
    unit: f64,
}

impl Clock {
    /// From units such as "days since 1990-1-1 12:00:00". Other calendars than ours, and other zones than UTC, stay numbers.
    fn of(variable: &Variable) -> Option<Self> {
        /// The standard calendar is Julian before this year.
        const GREGORIAN: f64 = 1583.0;
        let units = variable.text("units")?.to_lowercase();
        let (unit, start) = units.split_once(" since ")?;
        let sizes = [
            ("second", 1.0),
            ("millisecond", 1e-3),
            ("microsecond", 1e-6),
            ("nanosecond", 1e-9),
            ("minute", 60.0),
            ("hour", 3600.0),
            ("day", 86_400.0),
        ];
        let (_, unit) =
            sizes.into_iter().find(|(name, _)| *name == unit.trim().trim_end_matches('s'))?;
        let start =
            start.trim_end_matches([' ', 'z']).trim_end_matches("utc").trim_end_matches("+00:00");
        let parts = start
            .split(['-', ' ', 't', ':'])
            .filter(|part| !part.is_empty())
            .map(|part| part.parse().ok());
        let mut parts =
            parts.collect::<Option<Vec<f64>>>().filter(|all| (3..=6).contains(&all.len()))?;
        parts.resize(6, 0.0);
        let is_ours = match variable.text("calendar").unwrap_or_default().to_lowercase().as_str() {
            "" | "standard" | "gregorian" => parts[0] >= GREGORIAN,
            other => other == "proleptic_gregorian",
        };
        let day = date::parse(&format!("{:04}-{:02}-{:02}", parts[0], parts[1], parts[2]))
            .filter(|_| is_ours)?;
        Some(Self { start: day + 3600.0 * parts[3] + 60.0 * parts[4] + parts[5], unit })
    }
}
