//! A JSON list of records, or the points of a GeoJSON file.

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::typed::{self, Columns, Values};
use crate::crs::Crs;
use crate::geographic::WGS_84;
use crate::polygons::crs_member;

/// The members of an object, in the file's order, which tells coordinates from values.
#[derive(Default)]
struct Record(Vec<(String, Value)>);

#[derive(Deserialize)]
struct Collection {
    features: Vec<Feature>,
    crs: Option<Value>,
}

#[derive(Deserialize)]
struct Feature {
    geometry: Point,
    properties: Option<Record>,
}

/// Every other geometry has lists in its coordinates.
#[derive(Deserialize)]
struct Point {
    coordinates: Vec<f64>,
}

/// With the coordinate system of GeoJSON. `None` if the bytes are neither.
pub(super) fn columns(bytes: &[u8]) -> Option<(Columns, Option<Crs>)> {
    let mut crs = None;
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let records: Vec<Record> = match bytes.first()? {
        b'[' => serde_json::from_slice(&without_trailing_commas(bytes)).ok()?,
        b'{' => {
            let points: Collection =
                serde_json::from_slice(&without_trailing_commas(bytes)).ok()?;
            // Many files hold a projection's metres without saying so.
            let is_angle = |own: &Feature| {
                own.geometry.coordinates.iter().zip([360.0, 90.0]).all(|(x, most)| x.abs() <= most)
            };
            let usual = || Crs::from_code(WGS_84).filter(|_| points.features.iter().all(is_angle));
            crs = points.crs.as_ref().map_or_else(usual, crs_member);
            points.features.into_iter().map(Feature::into_record).collect()
        }
        _ => return None,
    };
    let mut names: Vec<&String> = Vec::new();
    for (name, _) in records.iter().flat_map(|record| &record.0) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let column = |name: &String| {
        let mut values = Values::default();
        records.iter().for_each(|record| values.push(record.cell(name), None));
        (name.clone(), values)
    };
    Some((names.into_iter().map(column).collect(), crs))
}

/// Scripts often leave a comma after the last item, which JSON does not allow.
fn without_trailing_commas(bytes: &[u8]) -> Vec<u8> {
    let mut is_in_text = false;
    let mut is_escaped = false;
    let mut strict = bytes.to_vec();
    for (k, &byte) in bytes.iter().enumerate() {
        is_in_text ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if byte == b','
            && !is_in_text
            && matches!(bytes[k + 1..].trim_ascii_start(), [b']' | b'}', ..])
        {
            strict[k] = b' ';
        }
    }
    strict
}

impl Feature {
    /// A property that has a coordinate's name is kept under another.
    fn into_record(self) -> Record {
        let axes = ["x", "y", "z"].map(String::from).into_iter();
        let mut members: Vec<_> =
            axes.zip(self.geometry.coordinates.into_iter().map(Value::from)).collect();
        for (name, value) in self.properties.unwrap_or_default().0 {
            let is_taken = members.iter().any(|member| member.0.eq_ignore_ascii_case(&name));
            members.push((if is_taken { format!("property {name}") } else { name }, value));
        }
        Record(members)
    }
}

impl Record {
    fn cell(&self, name: &str) -> typed::Value {
        match self.0.iter().find(|member| member.0 == name).map(|member| &member.1) {
            None | Some(Value::Null) => typed::Value::Missing,
            Some(Value::Number(number)) => match number.as_i128() {
                Some(whole) => typed::Value::whole(whole),
                None => typed::Value::Number(number.as_f64().unwrap_or(f64::NAN)),
            },
            Some(Value::String(text)) => typed::Value::Text(text.clone()),
            Some(other) => typed::Value::Text(other.to_string()),
        }
    }
}

impl<'de> Deserialize<'de> for Record {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Record {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
