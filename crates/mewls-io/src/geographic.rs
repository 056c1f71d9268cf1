//! Longitude and latitude: which axes they are, and longitudes on both sides of the date line.

use mewls::{Options, Resolution};

use crate::Array;
use crate::array::ends;
use crate::crs::Crs;
use crate::model::Coordinate;
use crate::table::is_longitude_and_latitude;

/// Its EPSG code.
pub const WGS_84: u16 = 4326;
/// Longitudes are joined if that makes their range shorter by this factor.
const SHORTER: f64 = 2.0;

/// With more degrees empty at the date line, points do not go round the globe.
const WIDEST_SEAM: f64 = 30.0;

/// The axes of longitude and of latitude, by their names or else by the coordinate system.
pub fn axes(coordinates: &[Coordinate], crs: Option<&Crs>) -> Option<[usize; 2]> {
    let are_named = |pair: &[usize; 2]| {
        let [east, north] = pair.map(|axis| coordinates[axis].name.to_lowercase());
        is_longitude_and_latitude(&east, &north)
            || east.starts_with("lon") && north.starts_with("lat")
    };
    let is_degrees = crs.is_some_and(|crs| crs.units().is_degrees);
    let pairs = [[0, 1], [1, 0], [1, 2], [2, 1], [0, 2], [2, 0]].into_iter();
    let named =
        pairs.filter(|pair| pair.iter().all(|&axis| axis < coordinates.len())).find(are_named);
    named.or_else(|| match coordinates.len() {
        2 if is_degrees => Some([0, 1]),
        3 if is_degrees => crate::model::map_axes(coordinates).first_chunk().copied(),
        _ => None,
    })
}

/// Whether columns of longitude and latitude stay within their ranges.
pub fn are_angles(columns: [&[f64]; 2]) -> bool {
    columns
        .iter()
        .zip([360.0, 90.0])
        .all(|(column, most)| !column.iter().any(|angle| angle.abs() > most))
}

/// Moves one side of a wide gap among the `longitudes` by a whole turn. Gives their new range if it did.
pub fn join(longitudes: &mut Array) -> Option<[f64; 2]> {
    let ends = |among: &dyn Fn(f64) -> bool| ends(longitudes.iter().copied().filter(|&x| among(x)));
    let [least, most] = ends(&|_| true);
    let middle = least / 2.0 + most / 2.0;
    let east = ends(&|x| x < middle)[1];
    let west = ends(&|x| x >= middle)[0];
    if !(180.0..=360.0).contains(&(most - least)) || SHORTER * (east + 360.0 - west) > most - least
    {
        return None;
    }
    // Longitudes from 0 to 360 break at Greenwich, and not at the date line.
    let turn = if most > 180.0 { -360.0 } else { 0.0 };
    longitudes.to_mut().iter_mut().for_each(|x| *x += turn + if *x < middle { 360.0 } else { 0.0 });
    Some([west + turn, east + 360.0 + turn])
}

/// The length on the ground of a unit of the first axis over that of the second, where the axis `north` has these `latitudes`.
pub(crate) fn stretch(north: usize, latitudes: &[f64]) -> Option<f64> {
    let cosines =
        latitudes.iter().filter(|angle| angle.abs() <= 90.0).map(|angle| angle.to_radians().cos());
    let (count, sum) = cosines.fold((0.0, 0.0), |(count, sum), cosine| (count + 1.0, sum + cosine));
    (sum > 0.01 * count).then(|| if north == 1 { sum / count } else { count / sum })
}

/// The same meridian within `domain`, if a whole turn brings it there.
pub fn wrapped(longitude: f64, [west, east]: [f64; 2]) -> f64 {
    [longitude, longitude + 360.0, longitude - 360.0]
        .into_iter()
        .find(|x| (west..=east).contains(x))
        .unwrap_or(longitude)
}

/// Makes longitude periodic if the points' `columns` go all round the globe, and the `options` leave the
/// knots and the domain open. Says whether it did.
pub fn close_globe(options: &mut Options, axes: Option<[usize; 2]>, columns: &[&[f64]]) -> bool {
    let is_open = options.resolution == Resolution::Auto
        && options.domain.is_empty()
        && options.periodic.is_empty();
    let Some([east, north]) = axes.filter(|_| is_open) else { return false };
    let mut longitudes = Vec::from_iter(columns[east].iter().copied().filter(|x| x.is_finite()));
    let ends = |column: &[f64]| ends(column.iter().copied());
    let [west, last] = ends(&longitudes);
    let seam = west + 360.0 - last;
    let [south, top] = ends(columns[north]);
    if !(0.0..=WIDEST_SEAM).contains(&seam) || south < -90.0 || top > 90.0 || south >= top {
        return false;
    }
    longitudes.sort_unstable_by(f64::total_cmp);
    let widest =
        longitudes.array_windows().map(|[before, after]| after - before).fold(0.0, f64::max);
    // Points on both sides of the date line alone are one region.
    if seam > (2.0 * widest).max(1.0) || widest > 180.0 {
        return false;
    }
    let start = [-180.0, 0.0]
        .into_iter()
        .find(|start| *start <= west && last <= start + 360.0)
        .unwrap_or(west);
    options.domain = columns.iter().map(|column| ends(column)).collect();
    options.domain[east] = [start, start + 360.0];
    options.periodic = vec![east];
    true
}
