//! A JSON list of records, or the points of a GeoJSON file, turned into CSV text.

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::cells::quoted;

/// The members of an object, in the file's order, which tells coordinates from values.
#[derive(Default)]
struct Record(Vec<(String, Value)>);

#[derive(Deserialize)]
struct Collection {
    features: Vec<Feature>,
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

/// `None` if the bytes are neither.
pub(super) fn to_csv(bytes: &[u8]) -> Option<String> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let records: Vec<Record> = match bytes.first()? {
        b'[' => serde_json::from_slice(&without_trailing_commas(bytes)).ok()?,
        b'{' => {
            let points: Collection =
                serde_json::from_slice(&without_trailing_commas(bytes)).ok()?;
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
    let line = |cells: Vec<String>| cells.join(",") + "\n";
    let header = line(names.iter().map(|name| quoted(name)).collect());
    let row = |record: &Record| line(names.iter().map(|name| record.cell(name)).collect());
    Some(std::iter::once(header).chain(records.iter().map(row)).collect())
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
    fn cell(&self, name: &str) -> String {
        match self.0.iter().find(|member| member.0 == name).map(|member| &member.1) {
            None | Some(Value::Null) => "NA".into(),
            Some(Value::Number(number)) => number.to_string(),
            Some(Value::String(text)) => quoted(text),
            Some(other) => quoted(&other.to_string()),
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
