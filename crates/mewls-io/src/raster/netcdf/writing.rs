//! A grid in the classic format with 64-bit offsets, by the CF conventions. All numbers are big-endian.

use std::io::{self, Write};

use crate::crs::Crs;
use crate::raster::{Blocks, Raster};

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
    /// 0 is x and 1 is y.
    dimensions: &'static [u32],
    attributes: Vec<(&'static str, Value<'a>)>,
}

pub(in crate::raster) fn write(
    raster: &Raster,
    blocks: &mut Blocks,
    out: &mut dyn Write,
) -> io::Result<()> {
    let [x, y] = raster.positions();
    let variables = variables(raster);
    let start = header(raster.size, &variables, 0).len();
    out.write_all(&header(raster.size, &variables, start))?;
    let mut put = |numbers: &mut dyn Iterator<Item = f64>| {
        out.write_all(&Vec::from_iter(numbers.flat_map(f64::to_be_bytes)))
    };
    let mapping = variables.iter().filter(|variable| variable.dimensions.is_empty()).map(|_| 0.0);
    put(&mut x.into_iter().chain(y).chain(mapping))?;
    for band in 0..raster.bands {
        for rows in raster.row_blocks(1) {
            put(&mut blocks(rows)?.into_iter().skip(band).step_by(raster.bands))?;
        }
    }
    Ok(())
}

fn variables(raster: &Raster) -> Vec<Variable<'_>> {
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
    let band = |band: usize| {
        let mut attributes = vec![("_FillValue", Value::Numbers(vec![f64::NAN]))];
        attributes.extend(wkt.iter().flat_map(|_| {
            ["grid_mapping", "coordinates"].map(|key| (key, Value::Text("spatial_ref")))
        }));
        Variable {
            name: if raster.bands > 1 { format!("band{band}") } else { "z".into() },
            dimensions: &[1, 0],
            attributes,
        }
    };
    [axis(0), axis(1)].into_iter().chain(mapping).chain((1..=raster.bands).map(band)).collect()
}

/// For data that begins at `start`.
fn header(size: [usize; 2], variables: &[Variable], mut start: usize) -> Vec<u8> {
    let mut bytes = b"CDF\x02".to_vec();
    words(&mut bytes, &[0, DIMENSIONS, 2]);
    for (axis, length) in variables.iter().zip(size) {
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
