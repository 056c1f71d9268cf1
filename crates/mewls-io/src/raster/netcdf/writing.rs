//! A grid in the classic format with 64-bit offsets, by the CF conventions. All numbers are big-endian.

use std::io::{self, Write};

use crate::crs::Crs;
use crate::raster::{Blocks, Cube, Layers, Raster};

/// The tags of the header's lists, and of the types.
const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;
const TEXT: u32 = 2;
const DOUBLE: u32 = 6;

enum Value<'a> {
    Text(&'a str),
    Numbers(Vec<f64>),
}

/// One of doubles.
struct Variable<'a> {
    name: String,
    /// 0 is x, 1 is y and 2 is the third axis of a cube.
    dimensions: &'static [u32],
    attributes: Vec<(&'static str, Value<'a>)>,
}

pub(in crate::raster) fn write(
    raster: &Raster,
    blocks: &mut Blocks,
    out: &mut dyn Write,
) -> io::Result<()> {
    let name = |band: usize| if raster.bands > 1 { format!("band{band}") } else { "z".into() };
    let variables = variables(raster, (1..=raster.bands).map(name));
    start(&raster.positions(), &variables, out)?;
    for band in 0..raster.bands {
        for rows in raster.row_blocks(1) {
            put(blocks(rows)?.into_iter().skip(band).step_by(raster.bands), out)?;
        }
    }
    Ok(())
}

pub(in crate::raster) fn write_cube(
    cube: &Cube,
    names: &[String],
    layers: &mut Layers,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut variables = variables(&cube.layer, names.iter().cloned());
    let attributes = match cube.axes[2].date {
        true => vec![
            ("standard_name", "time"),
            ("axis", "T"),
            ("units", "seconds since 1970-01-01 00:00:00"),
            ("calendar", "proleptic_gregorian"),
        ],
        false => vec![("long_name", &cube.axes[2].name[..])],
    };
    let attributes = attributes.into_iter().map(|(key, text)| (key, Value::Text(text))).collect();
    variables.insert(2, Variable { name: String::new(), dimensions: &[2], attributes });
    variables.iter_mut().zip(&cube.axes).for_each(|(own, axis)| own.name = axis.name.clone());
    let mut taken = Vec::new();
    for variable in &mut variables {
        variable.name = identifier(&variable.name, &mut taken);
        if variable.dimensions.len() == 2 {
            variable.dimensions = &[2, 1, 0];
        }
    }
    let [x, y] = cube.layer.positions();
    start(&[x, y, cube.levels.clone()], &variables, out)?;
    let mut each =
        (0..names.len()).flat_map(|band| (0..cube.levels.len()).map(move |layer| (layer, band)));
    each.try_for_each(|(layer, band)| put(layers(layer, band)?.into_iter(), out))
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

fn put(numbers: impl Iterator<Item = f64>, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&Vec::from_iter(numbers.flat_map(f64::to_be_bytes)))
}

/// Writes all but the bands, for these `positions` along each axis.
fn start(positions: &[Vec<f64>], variables: &[Variable], out: &mut dyn Write) -> io::Result<()> {
    let size = Vec::from_iter(positions.iter().map(Vec::len));
    let length = header(&size, variables, 0).len();
    out.write_all(&header(&size, variables, length))?;
    let mapping = variables.iter().filter(|variable| variable.dimensions.is_empty()).map(|_| 0.0);
    put(positions.concat().into_iter().chain(mapping), out)
}

/// x, y, the coordinate system if there is one, and the `bands`.
fn variables(raster: &Raster, bands: impl Iterator<Item = String>) -> Vec<Variable<'_>> {
    let crs = raster.reference.crs.as_ref();
    let is_degrees = crs.is_some_and(|crs| crs.units().is_degrees);
    let step = raster.placement.map_or([1.0; 2], |placement| placement.step);
    let axis = |k: usize| {
        let positions = &raster.positions()[k];
        let ends = [positions[0] - step[k] / 2.0, positions[positions.len() - 1] + step[k] / 2.0];
        let [name, standard] = match is_degrees {
            true => [["lon", "longitude"], ["lat", "latitude"]][k],
            false => [["x", "projection_x_coordinate"], ["y", "projection_y_coordinate"]][k],
        };
        let mut attributes = vec![
            ("standard_name", Value::Text(standard)),
            ("axis", Value::Text(["X", "Y"][k])),
            ("actual_range", Value::Numbers(vec![ends[0].min(ends[1]), ends[0].max(ends[1])])),
        ];
        attributes.extend(
            is_degrees.then_some(("units", Value::Text(["degrees_east", "degrees_north"][k]))),
        );
        Variable { name: name.into(), dimensions: [&[0], &[1]][k], attributes }
    };
    let wkt = crs.and_then(Crs::prj_text);
    let mapping = wkt.map(|wkt| Variable {
        name: "spatial_ref".into(),
        dimensions: &[],
        attributes: vec![("crs_wkt", Value::Text(wkt)), ("spatial_ref", Value::Text(wkt))],
    });
    let band = |name: String| {
        let mut attributes = vec![("_FillValue", Value::Numbers(vec![f64::NAN]))];
        attributes.extend(wkt.iter().flat_map(|_| {
            ["grid_mapping", "coordinates"].map(|key| (key, Value::Text("spatial_ref")))
        }));
        Variable { name, dimensions: &[1, 0], attributes }
    };
    [axis(0), axis(1)].into_iter().chain(mapping).chain(bands.map(band)).collect()
}

/// For data that begins at `start`.
fn header(size: &[usize], variables: &[Variable], mut start: usize) -> Vec<u8> {
    let mut bytes = b"CDF\x02".to_vec();
    words(&mut bytes, &[0, DIMENSIONS, size.len() as u32]);
    for (axis, &length) in variables.iter().zip(size) {
        string(&mut bytes, &axis.name);
        words(&mut bytes, &[length as u32]);
    }
    // GMT takes the positions for the centres of cells if `node_offset` is 1.
    attributes(
        &mut bytes,
        &[("Conventions", Value::Text("CF-1.7")), ("node_offset", Value::Numbers(vec![1.0]))],
    );
    words(&mut bytes, &[VARIABLES, variables.len() as u32]);
    for variable in variables {
        let length = variable.dimensions.iter().map(|&k| size[k as usize]).product::<usize>()
            * size_of::<f64>();
        string(&mut bytes, &variable.name);
        words(&mut bytes, &[variable.dimensions.len() as u32]);
        words(&mut bytes, variable.dimensions);
        attributes(&mut bytes, &variable.attributes);
        words(&mut bytes, &[DOUBLE, u32::try_from(length).unwrap_or(u32::MAX)]);
        bytes.extend((start as u64).to_be_bytes());
        start += length;
    }
    bytes
}

fn attributes(bytes: &mut Vec<u8>, all: &[(&str, Value)]) {
    words(bytes, &[ATTRIBUTES, all.len() as u32]);
    for (name, value) in all {
        string(bytes, name);
        match value {
            Value::Text(text) => {
                words(bytes, &[TEXT]);
                string(bytes, text);
            }
            Value::Numbers(numbers) => {
                words(bytes, &[DOUBLE, numbers.len() as u32]);
                bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
            }
        }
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
