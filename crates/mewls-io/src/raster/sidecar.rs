//! The files beside a raster that give its place, its coordinate system and its missing values.

use std::path::Path;

use super::description::{Band, Description, rotated};
use super::{Format, Placement, Raster, tiff};
use crate::crs::Crs;
use crate::error::damaged;
use crate::guard::guarded;
use crate::output::Outputs;
use crate::{Error, Result};

/// What GDAL adds to a raster's name for its notes, overviews and mask.
const OF_GDAL: [&str; 4] = ["aux.xml", "ovr", "msk", "msk.ovr"];

/// They would describe the raster that is being replaced.
pub(super) fn outdate(path: &Path, outputs: &mut Outputs) {
    OF_GDAL.iter().for_each(|ending| outputs.outdate(path.with_added_extension(ending)));
}

/// From GDAL's `.aux.xml` file, if there is one.
pub(super) fn description(path: &Path) -> Result<Description> {
    let beside = path.with_added_extension("aux.xml");
    let Ok(bytes) = std::fs::read(&beside) else { return Ok(Description::default()) };
    auxiliary(&String::from_utf8_lossy(&bytes)).map_err(|error| error.in_file(&beside))
}

fn auxiliary(text: &str) -> Result<Description> {
    let document = roxmltree::Document::parse(text).map_err(|cause| damaged("XML", cause))?;
    let mut description = Description::default();
    for node in document.root_element().children() {
        let text = node.text().unwrap_or_default();
        match node.tag_name().name() {
            "SRS" if text.contains('[') => description.crs = Some(Crs::from_wkt(text)),
            "GeoTransform" => {
                let numbers = text.split(',').map_while(|number| number.trim().parse().ok());
                let [x, across, 0.0, y, 0.0, down] = numbers.collect::<Vec<f64>>()[..] else {
                    return Err(rotated());
                };
                description.placement = Some(Placement::from_corner([x, y], [across, down], 0.5));
            }
            "PAMRasterBand" => {
                let number = node.attribute("band").and_then(|band| band.parse::<u16>().ok());
                let Some(index) = number.and_then(|number| usize::from(number).checked_sub(1))
                else {
                    continue;
                };
                description.bands.resize(description.bands.len().max(index + 1), Band::default());
                for item in node.children() {
                    description.is_classes |=
                        ["CategoryNames", "ColorTable"].contains(&item.tag_name().name());
                    description.bands[index]
                        .take(item.tag_name().name(), item.text().unwrap_or_default());
                }
            }
            _ => {}
        }
    }
    Ok(description)
}

/// The world file, the `.prj` file and the mask.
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
        let mask = guarded("TIFF", || tiff::decode_mask(&bytes));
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
