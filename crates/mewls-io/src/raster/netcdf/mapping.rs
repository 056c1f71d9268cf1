//! The coordinate system of a variable: its grid mapping, in the unit of its axes.

use super::axes::{Kind, Ruler};
use super::file::{File, Variable};
use crate::Result;
use crate::crs::{Crs, Earth, Projection, Role, length_named};
use crate::geographic::WGS_84;

const PARAMETERS: [(&str, Role); 11] = [
    ("latitude_of_projection_origin", Role::Latitude),
    ("longitude_of_projection_origin", Role::Longitude),
    ("longitude_of_central_meridian", Role::Longitude),
    ("straight_vertical_longitude_from_pole", Role::Longitude),
    ("standard_parallel", Role::Parallel),
    ("scale_factor_at_central_meridian", Role::Scale),
    ("scale_factor_at_projection_origin", Role::Scale),
    ("false_easting", Role::Easting),
    ("false_northing", Role::Northing),
    ("azimuth_of_central_line", Role::Azimuth),
    ("angle_from_rectified_to_skew_grid", Role::Skew),
];

/// The attribute names one, or several as in "crs: x y other: lat lon".
pub(super) fn find<'a>(file: &'a File, variable: &Variable) -> Option<&'a Variable> {
    let named = variable
        .text("grid_mapping")
        .and_then(|list| file.near(variable, list.split(':').next()?.trim()));
    named.or(file.near(variable, "spatial_ref"))
}

/// For a map with these axes. There is none if its `mapping` is of a kind that has no well-known text.
pub(super) fn system(mapping: Option<&Variable>, [x, y]: [&Ruler; 2]) -> Result<Option<Crs>> {
    let unit = x
        .variable
        .and_then(|own| length_named(&own.text("units")?.to_lowercase()))
        .map(|own| own.1);
    let texts = mapping
        .into_iter()
        .flat_map(|own| ["crs_wkt", "spatial_ref", "esri_pe_string"].map(|key| own.text(key)));
    let code = || Crs::parse(&mapping?.text("epsg_code")?);
    let stated = texts
        .flatten()
        .find(|text| text.contains('['))
        .map(|text| Crs::from_wkt(&text))
        .or_else(code);
    let is_globe =
        x.kind == Kind::Longitude && matches!(y.kind, Kind::Latitude | Kind::Y | Kind::Unknown);
    Ok(match (stated, unit) {
        (Some(crs), Some(metres)) => Some(crs.in_unit(metres)?),
        (Some(crs), None) => Some(crs),
        (None, _) if is_globe => Some(Crs::from_wkt(&earth(mapping))),
        (None, _) => mapping
            .and_then(|own| projected(own, unit.unwrap_or(1.0)))
            .or(unit.filter(|&metres| metres != 1.0).map(Crs::local)),
    })
}

fn projected(mapping: &Variable, metres: f64) -> Option<Crs> {
    let each = PARAMETERS.into_iter().filter_map(|(key, role)| Some((role, mapping.number(key)?)));
    let second = mapping
        .numbers("standard_parallel")
        .and_then(|both| Some((Role::SecondParallel, *both.get(1)?)));
    let projection =
        Projection::of_cf(&mapping.text("grid_mapping_name")?, each.chain(second).collect())?;
    Some(Crs::from_wkt(&projection.text(&earth(Some(mapping)), metres)?))
}

/// It is WGS 84 unless the `mapping` has another.
fn earth(mapping: Option<&Variable>) -> String {
    let own = |mapping: &Variable| {
        let radius = mapping.number("semi_major_axis").or(mapping.number("earth_radius"))?;
        let of_radii =
            mapping.number("semi_minor_axis").map(|polar| Earth::inverse_flattening(radius, polar));
        let earth = Earth {
            datum: mapping.text("horizontal_datum_name").unwrap_or("unknown".into()),
            radius,
            inverse_flattening: mapping.number("inverse_flattening").or(of_radii).unwrap_or(0.0),
            meridian: mapping.number("longitude_of_prime_meridian").unwrap_or(0.0),
            shift: mapping.numbers("towgs84").unwrap_or_default(),
        };
        let is_usual =
            radius == 6_378_137.0 && (earth.inverse_flattening - 298.257_223_563).abs() < 1e-7;
        (!is_usual || earth.meridian != 0.0).then(|| earth.text())
    };
    mapping.and_then(own).or_else(|| Crs::from_code(WGS_84)?.wkt).unwrap_or_default()
}
