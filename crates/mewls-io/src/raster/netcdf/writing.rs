//! A grid in the classic format with 64-bit offsets, by the CF conventions. All numbers are big-endian.

use std::io;

use crate::array::ends;
use crate::crs::{LENGTHS, centre_offset, is_same_unit};
use crate::model::Coordinate;
use crate::output::Seekable;
use crate::raster::{Blocks, Cube, Layers, Raster};

/// The tags of the header's lists, and of the types.
const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;
const TEXT: u32 = 2;
const DOUBLE: u32 = 6;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Attribute {
    name: String,
    kind: u32,
    bytes: Vec<u8>,
}

/// A variable of doubles.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Written {
    name: String,
    /// 0 is x, 1 is y and 2 is the third axis of a cube.
    dimensions: Vec<u32>,
    attributes: Vec<Attribute>,
    /// Those of a band come later.
    values: Vec<f64>,
}

/// Hands each part of a band's samples to a sink.
type Parts<'a> =
    dyn FnMut(usize, &mut dyn FnMut(Vec<f64>) -> io::Result<()>) -> io::Result<()> + 'a;

impl Attribute {
    pub(super) fn text(name: &str, text: &str) -> Self {
        Self { name: name.into(), kind: TEXT, bytes: text.into() }
    }

    pub(super) fn numbers(name: &str, numbers: impl IntoIterator<Item = f64>) -> Self {
        Self {
            name: name.into(),
            kind: DOUBLE,
            bytes: numbers.into_iter().flat_map(f64::to_be_bytes).collect(),
        }
    }
}

impl Written {
    pub(super) fn new(
        name: &str,
        dimensions: &[u32],
        attributes: Vec<Attribute>,
        values: Vec<f64>,
    ) -> Self {
        Self { name: name.into(), dimensions: dimensions.into(), attributes, values }
    }
}

pub(in crate::raster) fn write(
    raster: &Raster,
    blocks: &mut Blocks,
    out: &mut dyn Seekable,
) -> io::Result<()> {
    let name = |band: usize| if raster.bands > 1 { format!("band{band}") } else { "z".into() };
    let axes = Vec::from_iter((0..2).map(|k| map_axis(raster, k)));
    let mut parts = |band: usize, sink: &mut dyn FnMut(Vec<f64>) -> io::Result<()>| {
        raster.row_blocks(1).try_for_each(|rows| {
            sink(blocks(rows)?.into_iter().skip(band).step_by(raster.bands).collect())
        })
    };
    write_all(raster, axes, &Vec::from_iter((1..=raster.bands).map(name)), &mut parts, out)
}

pub(in crate::raster) fn write_cube(
    cube: &Cube,
    names: &[String],
    layers: &mut Layers,
    out: &mut dyn Seekable,
) -> io::Result<()> {
    let mut axes = Vec::from_iter(
        (0..2).map(|k| Written { name: cube.axes[k].name.clone(), ..map_axis(&cube.layer, k) }),
    );
    axes.push(other_axis(&cube.layer, &cube.axes[2], 2, cube.levels.clone()));
    let mut parts = |band: usize, sink: &mut dyn FnMut(Vec<f64>) -> io::Result<()>| {
        (0..cube.levels.len()).try_for_each(|layer| sink(layers(layer, band)?))
    };
    write_all(&cube.layer, axes, names, &mut parts, out)
}

/// The header is written again at the end, when the range of each band is known.
fn write_all(
    raster: &Raster,
    mut variables: Vec<Written>,
    bands: &[String],
    parts: &mut Parts,
    out: &mut dyn Seekable,
) -> io::Result<()> {
    let size = Vec::from_iter(variables.iter().map(|axis| axis.values.len()));
    let mapping = mapping(raster)?;
    let has_mapping = mapping.is_some();
    variables.extend(
        mapping.into_iter().chain(raster.companions.iter().flat_map(|own| own.auxiliary.clone())),
    );
    let mut taken = Vec::new();
    variables.iter_mut().for_each(|own| own.name = identifier(&own.name, &mut taken));
    let companions = &taken[size.len()..];
    let mut shared = vec![
        Attribute::numbers("actual_range", [0.0; 2]),
        Attribute::numbers("_FillValue", [f64::NAN]),
    ];
    shared.extend(has_mapping.then(|| Attribute::text("grid_mapping", &companions[0])));
    shared.extend(
        (!companions.is_empty()).then(|| Attribute::text("coordinates", &companions.join(" "))),
    );
    let first_band = variables.len();
    let dimensions = Vec::from_iter((0..size.len() as u32).rev());
    variables.extend(bands.iter().map(|name| {
        Written::new(&identifier(name, &mut taken), &dimensions, shared.clone(), Vec::new())
    }));

    let length = header(raster, &size, &variables, 0).len();
    out.write_all(&vec![0; length])?;
    let mut put = |numbers: &[f64]| {
        out.write_all(&Vec::from_iter(numbers.iter().flat_map(|own| own.to_be_bytes())))
    };
    variables.iter().try_for_each(|own| put(&own.values))?;
    for (band, variable) in variables[first_band..].iter_mut().enumerate() {
        let mut range = [f64::NAN; 2];
        parts(band, &mut |samples| {
            let [low, high] = ends(samples.iter().copied());
            if low <= high {
                range = [range[0].min(low), range[1].max(high)];
            }
            put(&samples)
        })?;
        variable.attributes[0] = Attribute::numbers("actual_range", range);
    }
    out.rewind()?;
    out.write_all(&header(raster, &size, &variables, length))
}

/// A `name` that any reader takes, and that is not yet `taken`.
fn identifier(name: &str, taken: &mut Vec<String>) -> String {
    let mut name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'v');
    }
    while taken.contains(&name) {
        name.push('_');
    }
    taken.push(name.clone());
    name
}

fn is_gridline(raster: &Raster) -> bool {
    raster.reference.gridline || centre_offset(raster.reference.crs.as_ref()) == 0.0
}

/// x or y.
fn map_axis(raster: &Raster, k: usize) -> Written {
    let positions = raster.positions()[k].clone();
    if let Some(coordinates) = raster.companions.as_ref().and_then(|own| own.coordinates.as_ref()) {
        return other_axis(raster, &coordinates[k], k as u32, positions);
    }
    let units = raster.reference.crs.as_ref().map(|crs| crs.units()).unwrap_or_default();
    let length = LENGTHS
        .iter()
        .find(|own| units.horizontal.is_some_and(|metres| is_same_unit(own.1, metres)));
    let (name, standard, unit) = match units.is_degrees {
        true => {
            [("lon", "longitude", Some("degrees_east")), ("lat", "latitude", Some("degrees_north"))]
                [k]
        }
        false => (
            ["x", "y"][k],
            ["projection_x_coordinate", "projection_y_coordinate"][k],
            length.map(|own| own.3),
        ),
    };
    let margin = if is_gridline(raster) {
        0.0
    } else {
        raster.placement.map_or(0.5, |own| own.step[k].abs() / 2.0)
    };
    let [low, high] = ends(positions.iter().copied());
    let mut attributes = vec![
        Attribute::text("standard_name", standard),
        Attribute::text("axis", ["X", "Y"][k]),
        Attribute::numbers("actual_range", [low - margin, high + margin]),
    ];
    attributes.extend(unit.map(|unit| Attribute::text("units", unit)));
    Written::new(name, &[k as u32], attributes, positions)
}

/// Dates, or an axis with the attributes that it was read with.
fn other_axis(raster: &Raster, axis: &Coordinate, number: u32, positions: Vec<f64>) -> Written {
    let time = [
        ("standard_name", "time"),
        ("axis", "T"),
        ("units", "seconds since 1970-01-01 00:00:00"),
        ("calendar", "proleptic_gregorian"),
    ];
    let attributes =
        match raster.companions.iter().flat_map(|own| &own.axes).find(|own| own.0 == axis.name) {
            _ if axis.date => time.map(|(key, text)| Attribute::text(key, text)).into(),
            Some((_, own)) => own.clone(),
            None => vec![Attribute::text("long_name", &axis.name)],
        };
    Written::new(&axis.name, &[number], attributes, positions)
}

fn mapping(raster: &Raster) -> io::Result<Option<Written>> {
    let Some(crs) = raster.reference.crs.as_ref().filter(|crs| crs.is_on_earth()) else {
        return Ok(raster.companions.as_ref().and_then(|own| own.mapping.clone()));
    };
    let text = crs.whole_text().map_err(io::Error::other)?;
    let attributes = ["crs_wkt", "spatial_ref"].map(|key| Attribute::text(key, &text));
    Ok(Some(Written::new("spatial_ref", &[], attributes.into(), vec![0.0])))
}

/// For data that begins at `start`.
fn header(raster: &Raster, size: &[usize], variables: &[Written], mut start: usize) -> Vec<u8> {
    let mut bytes = b"CDF\x02".to_vec();
    words(&mut bytes, &[0, DIMENSIONS, size.len() as u32]);
    for (axis, &length) in variables.iter().zip(size) {
        string(&mut bytes, &axis.name);
        words(&mut bytes, &[length as u32]);
    }
    // GMT takes the positions for the centres of cells if `node_offset` is 1.
    attributes(
        &mut bytes,
        &[
            Attribute::text("Conventions", "CF-1.7"),
            Attribute::numbers("node_offset", [f64::from(!is_gridline(raster))]),
        ],
    );
    words(&mut bytes, &[VARIABLES, variables.len() as u32]);
    for variable in variables {
        let length = variable.dimensions.iter().map(|&k| size[k as usize]).product::<usize>()
            * size_of::<f64>();
        string(&mut bytes, &variable.name);
        words(&mut bytes, &[variable.dimensions.len() as u32]);
        words(&mut bytes, &variable.dimensions);
        attributes(&mut bytes, &variable.attributes);
        words(&mut bytes, &[DOUBLE, u32::try_from(length).unwrap_or(u32::MAX)]);
        bytes.extend((start as u64).to_be_bytes());
        start += length;
    }
    bytes
}

fn attributes(bytes: &mut Vec<u8>, all: &[Attribute]) {
    words(bytes, &[if all.is_empty() { 0 } else { ATTRIBUTES }, all.len() as u32]);
    for Attribute { name, kind, bytes: content } in all {
        string(bytes, name);
        let size = if *kind == DOUBLE { size_of::<f64>() } else { 1 };
        words(bytes, &[*kind, (content.len() / size) as u32]);
        bytes.extend(content);
        bytes.resize(bytes.len().next_multiple_of(4), 0);
    }
}

fn words(bytes: &mut Vec<u8>, numbers: &[u32]) {
    bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
}

fn string(bytes: &mut Vec<u8>, text: &str) {
    words(bytes, &[text.len() as u32]);
    bytes.extend(text.bytes());
    bytes.resize(bytes.len().next_multiple_of(4), 0);
}
