//! NetCDF grids, as GMT, GDAL and xarray write them. Versions 3 and 4 are read, and 3 is written.

mod cube;
mod writing;

use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcVariable};

pub(super) use self::cube::decode as decode_cube;
pub(super) use self::writing::{write, write_cube};
use super::{Placement, Raster, claimed};
use crate::crs::Crs;
use crate::error::{chosen_page, damaged};
use crate::geographic::WGS_84;
use crate::{Error, Result};

/// No grid packs better than this.
const PACKING: usize = 100_000;
/// What the library leaves in cells that were never written.
const UNWRITTEN: f64 = 9.969e36;

pub(super) fn is_netcdf(bytes: &[u8]) -> bool {
    matches!(bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..])
}

fn broken(cause: impl std::fmt::Display) -> Error {
    damaged("NetCDF", cause)
}

fn text(variable: &NcVariable, name: &str) -> Option<String> {
    variable.attribute(name)?.value.as_string()
}

/// A page is one variable over its last two axes, at one index of the others, such as one time.
pub(super) fn decode(bytes: &[u8], page: Option<usize>) -> Result<Raster> {
    let file = NcFile::from_bytes(bytes).map_err(broken)?;
    let variables = file.variables().map_err(broken)?;
    let is_auxiliary = |own: &NcVariable| {
        let lists = variables
            .iter()
            .flat_map(|other| ["bounds", "coordinates"].map(|key| text(other, key)))
            .flatten();
        lists.into_iter().any(|list| list.split_whitespace().any(|name| name == own.name))
    };
    let is_grid = |own: &&NcVariable| {
        own.ndim() >= 2 && own.dtype.classic_type_code() != Some(2) && !is_auxiliary(own)
    };
    let layers = |own: &NcVariable| {
        own.shape()[..own.ndim() - 2]
            .iter()
            .fold(1, |all: usize, &length| all.saturating_mul(length as usize))
    };
    let count = variables.iter().filter(is_grid).map(layers).fold(0, usize::saturating_add);
    let (mut index, note) = chosen_page(page, count.max(1), "grids")?;
    let mut grids = variables.iter().filter(is_grid);
    let variable =
        grids.find(|own| index.checked_sub(layers(own)).map(|rest| index = rest).is_none());
    let variable = variable.ok_or_else(|| {
        Error::Invalid("this NetCDF or HDF5 file has no grid; save its points as CSV".into())
    })?;

    let (others, own) = variable.dimensions.split_at(variable.ndim() - 2);
    claimed([own[1].size as usize, own[0].size as usize], 1, bytes.len(), PACKING)?;
    let mut slice = NcSliceInfo::all(variable.ndim());
    for (selection, axis) in slice.selections.iter_mut().zip(others).rev() {
        *selection = NcSliceInfoElem::Index(index as u64 % axis.size);
        index /= axis.size as usize;
    }
    let values =
        file.read_variable_slice_unpacked_masked(&variable.name, &slice).map_err(broken)?;
    let [outer, inner] = [0, 1].map(|k| Ruler::of(&file, &own[k].name, own[k].size as usize));
    let mut raster =
        located(laid_out(&measured(values.iter()), &[outer?, inner?])?, &file, variable);
    let is_cube = others.iter().filter(|axis| axis.size > 1).count() == 1 && page.is_none();
    let offer = if is_cube { "; --coords x,y,t takes all its layers at once" } else { "" };
    raster.notes.extend(note.map(|note| format!("{note}; this one is {}{offer}", variable.name)));
    Ok(raster)
}

fn measured<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    values.map(|&x| if x >= UNWRITTEN { f64::NAN } else { x }).collect()
}

/// A `raster` with the coordinate system of its `variable`.
fn located(mut raster: Raster, file: &NcFile, variable: &NcVariable) -> Raster {
    let mapping = text(variable, "grid_mapping").and_then(|name| file.variable(&name).ok());
    let mappings = mapping.into_iter().chain(file.variable("spatial_ref").ok());
    let wkt = mappings
        .flat_map(|own| ["crs_wkt", "spatial_ref"].map(|key| text(own, key)))
        .flatten()
        .find(|wkt| wkt.contains('['));
    raster.reference.crs = wkt.map(|wkt| Crs::from_wkt(&wkt)).or(raster.reference.crs);
    raster
}

/// The coordinate along one axis.
struct Ruler {
    length: usize,
    positions: Option<Vec<f64>>,
    is_x: bool,
    is_longitude: bool,
}

impl Ruler {
    fn of(file: &NcFile, name: &str, length: usize) -> Result<Self> {
        let variable = file.variable(name).ok().filter(|own| own.shape() == [length as u64]);
        let attribute =
            |key| variable.and_then(|own| text(own, key)).unwrap_or_default().to_lowercase();
        let positions =
            variable.map(|_| file.read_variable_unpacked(name).map_err(broken)).transpose()?;
        let name = name.to_lowercase();
        let is_longitude =
            ["lon", "longitude"].contains(&&name[..]) || attribute("units").ends_with("_east");
        let is_x =
            is_longitude || ["x", "easting"].contains(&&name[..]) || attribute("axis") == "x";
        Ok(Self {
            length,
            positions: positions.map(|all| all.iter().copied().collect()),
            is_x,
            is_longitude,
        })
    }

    /// Whether x is the outer axis.
    fn are_turned([outer, inner]: &[Self; 2]) -> bool {
        outer.is_x && !inner.is_x
    }

    /// Evenly spaced, if the positions are so within single precision.
    fn evened(&self) -> Option<Vec<f64>> {
        let positions = self.positions.as_ref().filter(|all| all.len() > 1)?;
        let [first, last] = [positions[0], positions[self.length - 1]];
        let step = (last - first) / (self.length - 1) as f64;
        let slack = 0.01 * step.abs() + 2.0 * f64::from(f32::EPSILON) * first.abs().max(last.abs());
        let even: Vec<f64> = (0..self.length).map(|k| first + k as f64 * step).collect();
        even.iter().zip(positions).all(|(a, b)| (a - b).abs() <= slack).then_some(even)
    }
}

/// With north up and east to the right, if the axes have positions.
fn laid_out(values: &[f64], rulers @ [outer, inner]: &[Ruler; 2]) -> Result<Raster> {
    let is_turned = Ruler::are_turned(rulers);
    let strides = if is_turned { [inner.length, 1] } else { [1, inner.length] };
    let rulers = if is_turned { [outer, inner] } else { [inner, outer] };
    let size = rulers.each_ref().map(|ruler| ruler.length);
    let mut reversed = [false; 2];
    let mut placement = None;
    if rulers.iter().all(|ruler| ruler.positions.is_some()) {
        let uneven = || {
            Error::Invalid("the grid's axes are not evenly spaced; open it with xarray and call mewls.fit_grid".into())
        };
        let [mut x, mut y] =
            [rulers[0].evened().ok_or_else(uneven)?, rulers[1].evened().ok_or_else(uneven)?];
        reversed = [x[0] > x[1], y[0] < y[1]];
        [&mut x, &mut y]
            .into_iter()
            .zip(reversed)
            .filter(|(_, is_reversed)| *is_reversed)
            .for_each(|(axis, _)| axis.reverse());
        placement = Some(Placement::of([&x, &y]).ok_or_else(uneven)?);
    }
    let offset =
        |axis: usize, k: usize| strides[axis] * if reversed[axis] { size[axis] - 1 - k } else { k };
    let samples = (0..values.len())
        .map(|k| values[offset(0, k % size[0]) + offset(1, k / size[0])])
        .collect();
    let mut raster = Raster { placement, ..Raster::new(size, 1, samples) };
    raster.reference.crs =
        Crs::from_code(WGS_84).filter(|_| rulers[0].is_longitude && placement.is_some());
    Ok(raster)
}
