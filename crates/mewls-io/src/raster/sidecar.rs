//! The files beside a raster that give its place, its coordinate system and its mask.

use std::path::Path;

use super::{Format, Placement, Raster, tiff_in};
use crate::crs::Crs;
use crate::guard::guarded;
use crate::{Error, Result};

pub(super) fn apply(path: &Path, format: Format, raster: &mut Raster) -> Result<()> {
    let text = |extension: &str| {
        let names = [extension.to_owned(), extension.to_uppercase()];
        names.iter().find_map(|name| std::fs::read_to_string(path.with_extension(name)).ok())
    };
    let world_files: &[&str] = match format {
        Format::Tiff => &["tfw", "tifw", "wld"],
        Format::Png => &["pgw", "pngw", "wld"],
        Format::Jpeg => &["jgw", "jpgw", "wld"],
        _ => &[],
    };
    let world = world_files.iter().find_map(|name| Some((name, text(name)?)));
    if let Some((name, world)) = world.filter(|_| raster.placement.is_none()) {
        let placement =
            placement(&world).map_err(|error| error.in_file(&path.with_extension(name)));
        raster.placement = Some(placement?);
        raster.notes.push(format!("the .{name} file beside it gives its place on the map"));
    }
    if raster.placement.is_some() && raster.reference.crs.is_none() {
        let wkt = text("prj").filter(|text| text.contains('['));
        raster.reference.crs = wkt.map(|wkt| Crs::from_wkt(&wkt));
    }
    let beside = path.with_added_extension("msk");
    if let Ok(bytes) = std::fs::read(&beside) {
        let mask = guarded("TIFF", || tiff_in::decode(&bytes));
        raster.hide(&mask.map_err(|error| error.in_file(&beside))?);
    }
    Ok(())
}

/// Six numbers: the steps of x and y along a row, those down a column, and the first pixel's centre.
fn placement(world: &str) -> Result<Placement> {
    let numbers = world.split_whitespace().map(|word| word.replace(',', ".").parse());
    match numbers.collect::<std::result::Result<Vec<f64>, _>>().unwrap_or_default()[..] {
        [across, 0.0, 0.0, down, x, y] if (across * down).is_normal() && (x + y).is_finite() => {
            Ok(Placement { first: [x, y], step: [across, down] })
        }
        _ => Err(Error::Invalid(
            "it must hold six numbers with no rotation; warp the grid to north up, as gdalwarp does"
                .into(),
        )),
    }
}
