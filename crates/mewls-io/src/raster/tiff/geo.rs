//! What makes a TIFF a map: its place, its missing values and its scale.

use super::directory::{Directory, tag};
use crate::Result;
use crate::crs::{Crs, centre_offset};
use crate::raster::Placement;
use crate::raster::description::{Band, Description, rotated};

/// From the GeoTIFF tags and GDAL's own.
pub(super) fn describe(page: &Directory, bands: usize) -> Result<Description> {
    let keys: Vec<u16> = page.counts(tag::GEO_KEYS).into_iter().map(|key| key as u16).collect();
    let crs = Crs::from_keys(&keys, page.numbers(tag::GEO_DOUBLES), page.text(tag::GEO_ASCII));
    let scale = page.numbers(tag::PIXEL_SCALE);
    let ties = page.numbers(tag::TIE_POINTS);
    let corner_and_step = match (&scale[..], &ties[..], &page.numbers(tag::TRANSFORMATION)[..]) {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            Some(([x - column * across, y + row * down], [across, -down]))
        }
        (_, _, &[across, 0.0, _, x, 0.0, down, _, y, ..]) => Some(([x, y], [across, down])),
        (_, [], []) => None,
        _ => return Err(rotated()),
    };
    let half = centre_offset(crs.as_ref());
    let placement =
        corner_and_step.map(|(corner, step)| Placement::from_corner(corner, step, half));

    let mut usual =
        Band { nodata: page.text(tag::GDAL_NODATA).trim().parse().ok(), ..Band::default() };
    // Beside a vertical system the third entries map the values to heights.
    if let (&[_, _, step, ..], &[_, _, value, _, _, height, ..]) = (&scale[..], &ties[..])
        && step != 0.0
        && bands == 1
        && crs.as_ref().is_some_and(Crs::has_vertical)
    {
        usual.scale = Some(step);
        usual.offset = Some(height - value * step);
    }
    let mut bands = vec![usual; bands];
    let metadata = page.text(tag::GDAL_METADATA);
    for item in roxmltree::Document::parse(&metadata).iter().flat_map(|all| all.descendants()) {
        let band = item.attribute("sample").and_then(|band| band.parse::<usize>().ok());
        if let Some((band, role)) =
            band.and_then(|band| bands.get_mut(band)).zip(item.attribute("role"))
        {
            band.take(role, item.text().unwrap_or_default());
        }
    }
    Ok(Description { placement, crs, bands, is_classes: false })
}
