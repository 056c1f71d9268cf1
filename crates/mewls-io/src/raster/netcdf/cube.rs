//! A variable over three axes.

use super::axes::{Ruler, of_layer};
use super::file::File;
use super::layout::Layout;
use crate::raster::Cube;
use crate::{Error, Result};

pub(in crate::raster) fn decode(
    bytes: &[u8],
    wanted: Option<&str>,
) -> Result<(Cube, String, Vec<f64>)> {
    let file = File::open(bytes)?;
    let cubes = Vec::from_iter(file.grids(3).filter(|own| own.long_axes().len() == 3));
    let names = Vec::from_iter(cubes.iter().map(|own| own.path()));
    let is_wanted = |k: &usize| {
        wanted.is_none_or(|name| {
            [&names[*k], &cubes[*k].own.name].iter().any(|own| own.eq_ignore_ascii_case(name))
        })
    };
    let Some(index) = (0..cubes.len()).find(is_wanted) else {
        return Err(Error::Invalid(match wanted.filter(|_| !names.is_empty()) {
            Some(name) => format!(
                "--values {name}: the variables over three axes are {}; name one",
                names.join(", ")
            ),
            None => "no variable has exactly three axes; leave out --coords for one grid, \
                     or cut out three with xarray"
                .into(),
        }));
    };
    let variable = cubes[index];
    let rulers = Ruler::all(&file, variable);
    let [x, y] = of_layer(&rulers, variable.long_axes());
    let third = variable.long_axes().into_iter().sum::<usize>() - x - y;
    file.check_size([rulers[x].length, rulers[y].length], rulers[third].length)?;
    let layout = Layout::new(&file, [&rulers[x], &rulers[y]])?;

    let values = file.whole(variable)?;
    let stride = |axis: usize| rulers[axis + 1..].iter().map(|own| own.length).product::<usize>();
    let count = rulers[third].length;
    let samples = (0..count)
        .flat_map(|level| layout.cells(&values[level * stride(third)..], [x, y].map(stride)))
        .collect();
    let mut layer = layout.raster(&file, variable, Some(&rulers[third]))?;
    layer.reference.downward = layer.placement.is_none();
    if wanted.is_none() && names.len() > 1 {
        layer.notes.push(format!(
            "reading {}; --values takes {}",
            names[0],
            names[1..].join(" or ")
        ));
    }
    let levels =
        rulers[third].positions(&file)?.unwrap_or_else(|| (0..count).map(|k| k as f64).collect());
    let axes = [x, y, third].map(|k| rulers[k].coordinate());
    Ok((Cube { layer, axes, levels }, variable.own.name.clone(), samples))
}
