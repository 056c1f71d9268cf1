//! Two axes of a variable as a raster with north up, and what a NetCDF file on the same grid keeps of them.

use std::sync::Arc;

use super::axes::{Kind, Ruler};
use super::file::{File, Variable};
use super::mapping;
use super::writing::{Attribute, Written};
use crate::crs::length_named;
use crate::model::Coordinate;
use crate::raster::{Placement, Raster};
use crate::{Error, Result};

/// These describe how the old values were stored, or name variables that are not copied.
const OUTDATED: [&str; 10] = [
    "scale_factor",
    "add_offset",
    "missing_value",
    "valid_range",
    "valid_min",
    "valid_max",
    "actual_range",
    "bounds",
    "climatology",
    "coordinates",
];

/// What a grid has beside its values.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Companions {
    /// Those of x and y, if they are not evenly spaced.
    pub(crate) positions: Option<[Vec<f64>; 2]>,
    /// x and y, unless they are those of a map.
    pub(crate) coordinates: Option<[Coordinate; 2]>,
    /// Those of each axis that is copied, by its name.
    pub(super) axes: Vec<(String, Vec<Attribute>)>,
    /// Auxiliary coordinates, such as the latitude of each cell of a projected grid.
    pub(super) auxiliary: Vec<Written>,
    /// A grid mapping that did not become a coordinate system.
    pub(super) mapping: Option<Written>,
}

/// Where the cells of a raster lie among the values of a variable.
pub(super) struct Layout<'a> {
    rulers: [&'a Ruler<'a>; 2],
    is_reversed: [bool; 2],
    /// From west to east and from north to south.
    positions: Option<[Vec<f64>; 2]>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(file: &File, rulers: [&'a Ruler<'a>; 2]) -> Result<Self> {
        let mut layout = Self { rulers, is_reversed: [false; 2], positions: None };
        let (Some(x), Some(y)) = (rulers[0].positions(file)?, rulers[1].positions(file)?) else {
            return Ok(layout);
        };
        let mut both = [x, y];
        for (k, own) in both.iter_mut().enumerate() {
            if own.len() < 2 || !own.is_sorted_by(|a, b| a < b) && !own.is_sorted_by(|a, b| a > b) {
                let name = rulers[k].name;
                return Err(Error::Invalid(format!(
                    "the axis {name} must have two places or more, which rise or fall; sort it with xarray's sortby"
                )));
            }
            layout.is_reversed[k] = (own[0] < own[1]) == (k == 1);
            if layout.is_reversed[k] {
                own.reverse();
            }
        }
        Ok(Self { positions: Some(both), ..layout })
    }

    pub(super) fn size(&self) -> [usize; 2] {
        self.rulers.map(|ruler| ruler.length)
    }

    /// Row by row, from `values` in which a step along x and along y has these `strides`. An axis that has
    /// none is left out.
    pub(super) fn cells(&self, values: &[f64], strides: [usize; 2]) -> Vec<f64> {
        let size = [0, 1].map(|axis| if strides[axis] > 0 { self.size()[axis] } else { 1 });
        let offset = |axis: usize, k: usize| {
            strides[axis] * if self.is_reversed[axis] { size[axis] - 1 - k } else { k }
        };
        (0..size[0] * size[1])
            .map(|k| values[offset(0, k % size[0]) + offset(1, k / size[0])])
            .collect()
    }

    /// That of a `variable`, without its samples. A `third` axis is copied too.
    pub(super) fn raster(
        &self,
        file: &File,
        variable: &Variable,
        third: Option<&Ruler>,
    ) -> Result<Raster> {
        let mut raster = Raster::new(self.size(), 1, Vec::new());
        let mut companions =
            Companions { auxiliary: self.auxiliary(file, variable)?, ..Companions::default() };
        if let Some(positions) = &self.positions {
            let step = positions
                .each_ref()
                .map(|own| (own[own.len() - 1] - own[0]) / (own.len() - 1) as f64);
            raster.placement =
                Some(Placement { first: positions.each_ref().map(|own| own[0]), step });
            companions.positions =
                (0..2).any(|k| !is_even(&positions[k], step[k])).then(|| positions.clone());
            raster.reference.gridline = self.is_gridline(file, positions[0][0], step[0]);
        }
        let [x, y] = self.rulers;
        let is_flat = |ruler: &Ruler| ruler.kind.is_horizontal() || ruler.kind == Kind::Unknown;
        let is_map = is_flat(x)
            && is_flat(y)
            && !(y.kind == Kind::Unknown && y.variable.is_some() && x.kind == Kind::Longitude);
        let mapping = mapping::find(file, variable).filter(|_| is_map);
        if is_map && (self.positions.is_some() || mapping.is_some()) {
            raster.reference.crs = mapping::system(mapping, self.rulers)?;
        }
        if let Some((crs, unit)) = raster.reference.crs.as_mut().zip(variable.text("units"))
            && length_named(&unit).is_some_and(|own| Some(own.1) != crs.units().horizontal)
        {
            crs.name_vertical_unit(&unit);
        }
        let is_placed = raster.reference.crs.as_ref().is_some_and(|crs| crs.is_on_earth());
        if let Some((own, kind)) = mapping
            .and_then(|own| Some((own, own.text("grid_mapping_name")?)))
            .filter(|_| !is_placed)
        {
            raster.notes.push(format!(
                "the grid mapping {kind} is kept only in NetCDF files on the same grid"
            ));
            companions.mapping = Some(Written::new(&own.own.name, &[], attributes(own), vec![0.0]));
        }
        let is_copied = !is_map || companions.mapping.is_some();
        companions.coordinates = is_copied.then(|| self.rulers.map(Ruler::coordinate));
        let copied = self.rulers.into_iter().filter(|_| is_copied).chain(third);
        companions.axes = copied
            .filter_map(|ruler| Some((ruler.name.to_owned(), attributes(ruler.variable?))))
            .collect();
        raster.is_classes =
            ["flag_values", "flag_masks"].iter().any(|key| variable.own.attribute(key).is_some());
        Ok(Raster { companions: Some(Arc::new(companions)), ..raster })
    }

    /// As GMT decides: by its own attribute, by the range of x, or by whether the nodes lie at half steps.
    fn is_gridline(&self, file: &File, first: f64, step: f64) -> bool {
        let stated = file
            .global("node_offset")
            .and_then(|own| own.value.as_f64())
            .map(|offset| offset == 0.0);
        let range = self.rulers[0].variable.and_then(|own| own.numbers("actual_range"));
        let by_range = range
            .and_then(|ends| Some((ends.first()?.min(*ends.last()?) - first).abs() < 0.25 * step));
        stated.or(by_range).unwrap_or(((first / step).rem_euclid(1.0) - 0.5).abs() > 1e-3)
    }

    /// Those that are numbers over no other axes than these two.
    fn auxiliary(&self, file: &File, variable: &Variable) -> Result<Vec<Written>> {
        let list = variable.text("coordinates").unwrap_or_default();
        let mut found = Vec::new();
        for other in list.split_whitespace().filter_map(|name| file.near(variable, name)) {
            let own = &other.own;
            let places = self
                .rulers
                .map(|ruler| own.dimensions.iter().position(|axis| axis.name == ruler.name));
            let is_axis = self.rulers.iter().any(|ruler| ruler.name == own.name);
            let is_mapping =
                mapping::find(file, variable).is_some_and(|mapping| mapping.own.name == own.name);
            let is_text =
                matches!(own.dtype, netcdf_reader::NcType::Char | netcdf_reader::NcType::String);
            if places.iter().flatten().count() == own.ndim() && !is_axis && !is_mapping && !is_text
            {
                let strides = places.map(|place| {
                    place.map_or(0, |k| own.shape()[k + 1..].iter().product::<u64>() as usize)
                });
                let dimensions =
                    Vec::from_iter([1, 0].into_iter().filter(|&k| places[k as usize].is_some()));
                found.push(Written::new(
                    &own.name,
                    &dimensions,
                    attributes(other),
                    self.cells(&file.whole(other)?, strides),
                ));
            }
        }
        Ok(found)
    }
}

/// Within a hundredth of a `step`, or within single precision.
fn is_even(positions: &[f64], step: f64) -> bool {
    let largest = positions[0].abs().max(positions[positions.len() - 1].abs());
    let is_single = positions.iter().all(|&x| f64::from(x as f32) == x);
    let slack =
        0.01 * step.abs() + if is_single { 2.0 * f64::from(f32::EPSILON) * largest } else { 0.0 };
    positions.iter().enumerate().all(|(k, x)| (x - positions[0] - k as f64 * step).abs() <= slack)
}

fn attributes(variable: &Variable) -> Vec<Attribute> {
    let holds = variable
        .own
        .attributes
        .iter()
        .filter(|own| !own.name.starts_with('_') && !OUTDATED.contains(&&own.name[..]));
    let copy = |own: &netcdf_reader::NcAttribute| match own.value.as_string() {
        Some(text) => Some(Attribute::text(&own.name, &text)),
        None => Some(Attribute::numbers(&own.name, own.value.as_f64_vec()?)),
    };
    holds.filter_map(copy).collect()
}
