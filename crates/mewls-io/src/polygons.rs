//! The polygons of a GeoJSON file (RFC 7946).

use mewls_apps::{Polygons, Ring};
use serde_json::Value;

use crate::crs::Crs;
use crate::{Error, Result};

/// Those of any geometry, feature or collection, and the coordinate system that the file names, if any.
pub(crate) fn from_geojson(bytes: &[u8]) -> Result<(Polygons, Option<Crs>)> {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    let object: Value = serde_json::from_str(&text).map_err(|cause| {
        Error::Invalid(format!("this is no GeoJSON ({cause}); convert it, as with ogr2ogr"))
    })?;
    let mut polygons = Vec::new();
    gather(&object, &mut polygons).ok_or_else(|| {
        Error::Invalid(
            "a polygon is not a list of rings with three or more positions each; mend it".into(),
        )
    })?;
    if polygons.is_empty() {
        return Err(Error::Invalid(
            "it holds no Polygon or MultiPolygon; close its lines into polygons".into(),
        ));
    }
    Ok((Polygons(polygons), crs_member(&object["crs"])))
}

/// The system that GeoJSON of before 2016 names.
pub(crate) fn crs_member(member: &Value) -> Option<Crs> {
    let name = member["properties"]["name"].as_str()?;
    Crs::parse(if name.ends_with("CRS84") { "4326" } else { name })
}

fn gather(object: &Value, polygons: &mut Vec<Vec<Ring>>) -> Option<()> {
    let each = |key: &str| object[key].as_array();
    match object["type"].as_str().unwrap_or_default() {
        "FeatureCollection" => {
            each("features")?.iter().try_for_each(|own| gather(own, polygons))?
        }
        "GeometryCollection" => {
            each("geometries")?.iter().try_for_each(|own| gather(own, polygons))?
        }
        "Feature" => gather(&object["geometry"], polygons)?,
        "Polygon" => polygons.push(rings(&object["coordinates"])?),
        "MultiPolygon" => {
            polygons.extend(each("coordinates")?.iter().map(rings).collect::<Option<Vec<_>>>()?)
        }
        _ => {}
    }
    Some(())
}

fn rings(polygon: &Value) -> Option<Vec<Ring>> {
    let corner = |position: &Value| Some([position[0].as_f64()?, position[1].as_f64()?]);
    let ring =
        |ring: &Value| ring.as_array().filter(|all| all.len() > 2)?.iter().map(corner).collect();
    polygon.as_array().filter(|all| !all.is_empty())?.iter().map(ring).collect()
}
