//! The settings of `ground`, and the way from the points' units to metres.

use mewls::{Error, Result};

const DEGREE: f64 = 111_195.0;

/// What x and y are measured in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Unit {
    /// A length of this many metres, such as 0.3048 for feet.
    Metres(f64),
    /// Longitude and latitude.
    Degrees,
}

impl Unit {
    /// Its length, along a meridian if it is an angle.
    pub fn metres(self) -> f64 {
        match self {
            Self::Metres(size) => size,
            Self::Degrees => DEGREE,
        }
    }
}

impl std::str::FromStr for Unit {
    type Err = mewls::Error;

    /// From `m`, `ft`, `us-ft`, `degree` or a number of metres.
    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().trim_end_matches('s') {
            "m" | "metre" | "meter" => Ok(Self::Metres(1.0)),
            "ft" | "foot" | "feet" => Ok(Self::Metres(0.3048)),
            "us-ft" => Ok(Self::Metres(1200.0 / 3937.0)),
            "degree" => Ok(Self::Degrees),
            _ => name.parse().map(Self::Metres).map_err(|_| {
                Error::option("unit", "it must be m, ft, us-ft, degree or a number of metres")
            }),
        }
    }
}

/// The settings of [`ground`](crate::ground()). Lengths are in metres, whatever the points' unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundOptions {
    /// The unit of x and y. The default is metres.
    pub unit: Unit,
    /// Metres in a unit of z. The default is the unit of x and y, or metres beside degrees.
    pub z_unit: Option<f64>,
    /// The width of the widest building. The default is 40.
    pub object_size: f64,
    /// How far above level terrain a point is still ground. The default is 0.35.
    pub tolerance: f64,
}

impl Default for GroundOptions {
    fn default() -> Self {
        Self { unit: Unit::Metres(1.0), z_unit: None, object_size: 40.0, tolerance: 0.35 }
    }
}

impl GroundOptions {
    /// The length of a unit of x over that of a unit of y, amid these `latitudes`. Whole degrees give
    /// neighbouring surveys the same.
    pub(super) fn narrowing(&self, [south, north]: [f64; 2]) -> f64 {
        let latitude = (0.5 * (south + north)).round().clamp(-89.0, 89.0);
        if self.unit == Unit::Degrees { latitude.to_radians().cos() } else { 1.0 }
    }

    /// The metres in a unit of x, y and z, with longitudes as on the equator.
    pub(super) fn metres(&self) -> Result<[f64; 3]> {
        let metres = match self.unit {
            Unit::Degrees => [DEGREE, DEGREE, self.z_unit.unwrap_or(1.0)],
            Unit::Metres(unit) => [unit, unit, self.z_unit.unwrap_or(unit)],
        };
        for (name, value, range) in [
            ("unit", metres[1], 1e-6..=1e6),
            ("z_unit", metres[2], 1e-6..=1e6),
            ("object_size", self.object_size, 1.0..=1000.0),
            ("tolerance", self.tolerance, 0.01..=100.0),
        ] {
            if !range.contains(&value) {
                return Err(Error::option(
                    name,
                    format!("it must be from {} to {} metres", range.start(), range.end()),
                ));
            }
        }
        Ok(metres)
    }

    /// Refuses points whose `bounds`, in their own units, do not suit a terrain in this unit.
    pub(super) fn check(&self, bounds: [[f64; 2]; 3]) -> Result<()> {
        let [across, along, relief] = bounds.map(|[low, high]| high - low);
        let are_angles =
            bounds[0].iter().all(|x| x.abs() <= 360.0) && bounds[1].iter().all(|y| y.abs() <= 90.0);
        match self.unit {
            _ if relief > 1e7 => Err(Error::data(format!(
                "the heights run from {:e} to {:e}; remove the fill values, or make them NaN",
                bounds[2][0], bounds[2][1]
            ))),
            Unit::Degrees if !are_angles => {
                Err(Error::option("unit", "x and y are too large for degrees; give a length"))
            }
            Unit::Metres(_)
                if are_angles && across.max(along) < 2.0 && relief > 20.0 * across.max(along) =>
            {
                Err(Error::option(
                    "unit",
                    "x and y look like longitude and latitude; set it to degree",
                ))
            }
            _ => Ok(()),
        }
    }
}
