//! Models over three coordinates: which of those make the map, and the surface at one place along another.

use super::{Coordinate, Model, error_text};
use crate::{Error, Result, geographic};

/// Whether this `name` is usual for a time or a depth.
fn is_third_axis(name: &str) -> bool {
    const NAMES: [&str; 13] = [
        "t", "time", "date", "day", "month", "year", "hour", "z", "depth", "height", "level",
        "lev", "plev",
    ];
    NAMES.contains(&name.to_lowercase().as_str())
}

/// Of two or three `coordinates`, those that run to the right and up on a map, and then the third, which may
/// not be there.
pub fn map_axes(coordinates: &[Coordinate]) -> [usize; 3] {
    let is_volume = coordinates.len() == 3;
    let last = |is_it: &dyn Fn(&Coordinate) -> bool| {
        coordinates.iter().rposition(is_it).filter(|_| is_volume)
    };
    let third = last(&|own| own.date).or(last(&|own| is_third_axis(&own.name))).unwrap_or(2);
    let [first, second] = [[1, 2], [0, 2], [0, 1]][third];
    let is_named = |axis: usize, name: &str| {
        coordinates.get(axis).is_some_and(|own| own.name.eq_ignore_ascii_case(name))
    };
    let is_turned = geographic::axes(coordinates, None) == Some([second, first])
        || is_named(first, "y") && is_named(second, "x");
    if is_turned { [second, first, third] } else { [first, second, third] }
}

impl Model {
    /// The surface at one `place` along an `axis` of three. It has no intervals of its own.
    #[doc(hidden)]
    pub fn slice(&self, axis: usize, place: f64) -> Result<Self> {
        let spline = self
            .spline
            .slice(axis, place)
            .map_err(|error| Error::Invalid(error_text(&error, &self.coordinates)))?;
        let mut coordinates = self.coordinates.clone();
        coordinates.remove(axis);
        let is_map = axis == map_axes(&self.coordinates)[2];
        Ok(Self {
            covariates: self.covariates.clone(),
            footprint: self.footprint.clone().filter(|_| axis == 2),
            reference: if is_map { self.reference.clone() } else { Default::default() },
            ..Self::new(spline, coordinates, self.values.clone())?
        })
    }
}
