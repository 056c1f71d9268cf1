//! NetCDF grids, as GMT, GDAL and xarray write them. Versions 3 and 4 are read, and 3 is written.

mod axes;
mod cube;
mod file;
mod layout;
mod mapping;
mod writing;

use netcdf_reader::{NcSliceInfo, NcSliceInfoElem};

use self::axes::{Ruler, of_layer};
pub(super) use self::cube::decode as decode_cube;
use self::file::{File, Variable};
pub use self::layout::Companions;
use self::layout::Layout;
pub(super) use self::writing::{write, write_cube};
use super::{Placement, Raster};
use crate::error::{chosen_page, damaged};
use crate::{Error, Result};

pub(super) fn is_netcdf(bytes: &[u8]) -> bool {
    matches!(bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..])
}

/// A page is one variable over the two axes of a layer, at one index of the others, such as one time.
pub(super) fn decode(bytes: &[u8], page: Option<usize>) -> Result<Raster> {
    let file = File::open(bytes)?;
    if let Some(raster) = old_gmt_grid(&file) {
        return raster;
    }
    let axes_of = |own: &Variable| {
        let long = Some(own.long_axes()).filter(|all| all.len() > 1);
        of_layer(&Ruler::all(&file, own), long.unwrap_or((0..own.own.ndim()).collect()))
    };
    let others = |own: &Variable| {
        let axes = axes_of(own);
        Vec::from_iter((0..own.own.ndim()).filter(|k| !axes.contains(k)))
    };
    let layers = |own: &Variable| {
        others(own).iter().fold(1, |all: usize, &k| all.saturating_mul(own.own.shape()[k] as usize))
    };
    let count = file.grids(2).map(layers).fold(0, usize::saturating_add);
    let (mut index, note) = chosen_page(page, count.max(1), "grids")?;
    let variable =
        file.grids(2).find(|own| index.checked_sub(layers(own)).map(|rest| index = rest).is_none());
    let variable = variable.ok_or_else(|| {
        Error::Invalid("this NetCDF or HDF5 file has no grid; save its points as CSV".into())
    })?;

    let rulers = Ruler::all(&file, variable);
    let [x, y] = axes_of(variable);
    file.check_size([rulers[x].length, rulers[y].length], 1)?;
    let layout = Layout::new(&file, [&rulers[x], &rulers[y]])?;
    let mut slice = NcSliceInfo::all(rulers.len());
    for k in others(variable).into_iter().rev() {
        slice.selections[k] = NcSliceInfoElem::Index((index % rulers[k].length) as u64);
        index /= rulers[k].length;
    }
    let strides = if x < y { [rulers[y].length, 1] } else { [1, rulers[x].length] };
    let samples = layout.cells(&file.values(variable, &slice)?, strides);
    let mut raster = Raster { samples, ..layout.raster(&file, variable, None)? };
    let is_cube = variable.long_axes().len() == 3 && page.is_none();
    let offer = if is_cube { "; --coords x,y,t takes all its layers at once" } else { "" };
    raster.notes.extend(note.map(|note| format!("{note}; this one is {}{offer}", variable.path())));
    Ok(raster)
}

/// Before version 4, GMT kept the rows from the top in one list, beside their size and their ranges.
fn old_gmt_grid(file: &File) -> Option<Result<Raster>> {
    let named =
        |name: &str| file.variables.iter().find(|own| own.path() == name && own.own.ndim() == 1);
    let [z, size, x, y, step] = ["z", "dimension", "x_range", "y_range", "spacing"].map(named);
    let (z, pairs) = (z?, [size?, x?, y?, step?]);
    let read = || {
        let broken = || damaged("NetCDF", "the size of its grid is not that of its values");
        let [size, x, y, step] =
            pairs.map(|own| <[f64; 2]>::try_from(file.whole(own)?).map_err(|_| broken()));
        let (size, step) = (size?.map(|length| length as usize), step?);
        let mut raster = Raster::new(size, 1, file.whole(z)?);
        raster.reference.gridline = z.number("node_offset") != Some(1.0);
        let offset = if raster.reference.gridline { 0.0 } else { 0.5 };
        raster.placement =
            Some(Placement::from_corner([x?[0], y?[1]], [step[0], -step[1]], offset));
        (size[0].checked_mul(size[1]) == Some(raster.samples.len()))
            .then_some(raster)
            .ok_or_else(broken)
    };
    Some(read())
}
