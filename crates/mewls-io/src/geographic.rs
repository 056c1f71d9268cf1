//! Longitude and latitude: which axes they are, and longitudes on both sides of the date line.

use crate::crs::Crs;
use crate::model::Coordinate;
use crate::table::is_longitude_and_latitude;

/// Its EPSG code.
pub const WGS_84: u16 = 4326;
/// Longitudes are joined if that makes their range shorter by this factor.
const SHORTER: f64 = 2.0;

/// The axes of longitude and of latitude, by their names or else by the coordinate system.
pub fn axes(coordinates: &[Coordinate], crs: Option<&Crs>) -> Option<[usize; 2]> {
    let are_named = |pair: &[usize; 2]| {
        let [east, north] = pair.map(|axis| coordinates[axis].name.to_lowercase());
        is_longitude_and_latitude(&east, &north)
            || east.starts_with("lon") && north.starts_with("lat")
    };
    let is_degrees = crs.is_some_and(|crs| crs.units().is_degrees);
    [[0, 1], [1, 0]]
        .into_iter()
        .filter(|_| coordinates.len() == 2)
        .find(are_named)
        .or((is_degrees && coordinates.len() == 2).then_some([0, 1]))
}

/// Whether columns of longitude and latitude stay within their ranges.
pub fn are_angles(columns: &[Vec<f64>]) -> bool {
    columns
        .iter()
        .zip([360.0, 90.0])
        .all(|(column, most)| !column.iter().any(|angle| angle.abs() > most))
}

/// Moves one side of a wide gap among the `longitudes` by a whole turn. Gives their new range if it did.
pub fn join(longitudes: &mut [f64]) -> Option<[f64; 2]> {
    let ends = |among: &dyn Fn(f64) -> bool| {
        longitudes
            .iter()
            .filter(|&&x| among(x))
            .fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)])
    };
    let [least, most] = ends(&f64::is_finite);
    let middle = least / 2.0 + most / 2.0;
    let east = ends(&|x| x < middle)[1];
    let west = ends(&|x| x >= middle)[0];
    if !(180.0..=360.0).contains(&(most - least)) || SHORTER * (east + 360.0 - west) > most - least
    {
        return None;
    }
    // Longitudes from 0 to 360 break at Greenwich, and not at the date line.
    let turn = if most > 180.0 { -360.0 } else { 0.0 };
    longitudes.iter_mut().for_each(|x| *x += turn + if *x < middle { 360.0 } else { 0.0 });
    Some([west + turn, east + 360.0 + turn])
}

/// The same meridian within `domain`, if a whole turn brings it there.
pub fn wrapped(longitude: f64, [west, east]: [f64; 2]) -> f64 {
    [longitude, longitude + 360.0, longitude - 360.0]
        .into_iter()
        .find(|x| (west..=east).contains(x))
        .unwrap_or(longitude)
}
