//! What makes a TIFF a map: its place, its missing values and its scale.

use tiff::tags::Tag;

use super::tiff_in::Tiff;
use super::{Placement, Raster};
use crate::crs::Crs;
use crate::{Error, Result};

const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// Takes the GeoTIFF tags, and GDAL's for missing values and scaling.
pub(super) fn locate(tiff: &mut Tiff, raster: &mut Raster) -> Result<()> {
    let mut numbers = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let [scale, ties, matrix, doubles] = [
        Tag::ModelPixelScaleTag,
        Tag::ModelTiepointTag,
        Tag::ModelTransformationTag,
        Tag::GeoDoubleParamsTag,
    ]
    .map(&mut numbers);
    let [ascii, nodata, metadata] = [Tag::GeoAsciiParamsTag, Tag::GdalNodata, GDAL_METADATA]
        .map(|tag| tiff.get_tag_ascii_string(tag).unwrap_or_default());
    raster.reference.crs = Crs::from_keys(
        &tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default(),
        doubles,
        ascii,
    );
    let corner_and_step = match (&scale[..], &ties[..], &matrix[..]) {
        (&[across, down, ..], &[column, row, _, x, y, ..], _) => {
            Some(([x - column * across, y + row * down], [across, -down]))
        }
        (_, _, &[across, 0.0, _, x, 0.0, down, _, y, ..]) => Some(([x, y], [across, down])),
        (_, [], []) => None,
        _ => return Err(Error::Invalid(
            "the grid is rotated or tied by control points; warp it to north up, as gdalwarp does"
                .into(),
        )),
    };
    let half = raster.reference.centre_offset();
    raster.placement = corner_and_step.map(|(corner, step)| Placement {
        first: [0, 1].map(|k| corner[k] + half * step[k]),
        step,
    });

    if let Ok(nodata) = nodata.trim().parse::<f64>() {
        // The text is often a single-precision number that has lost digits.
        let is_single = tiff.colortype()?.bit_depth() == 32
            && tiff.get_tag_u16_vec(Tag::SampleFormat).is_ok_and(|kinds| kinds[0] == 3);
        let nodata =
            if is_single { f64::from((nodata as f32).clamp(f32::MIN, f32::MAX)) } else { nodata };
        let is_missing =
            |x: f64| x == nodata || (nodata.abs() > 1e30 && (x / nodata - 1.0).abs() < 1e-5);
        raster
            .samples
            .iter_mut()
            .filter(|sample| is_missing(**sample))
            .for_each(|sample| *sample = f64::NAN);
        raster.reference.nodata = Some(nodata).filter(|nodata| nodata.is_finite());
    }
    for band in 0..raster.bands {
        let item = |role: &str| {
            let is_wanted = |item: &&str| {
                item.contains(&format!("role=\"{role}\""))
                    && item.contains(&format!("sample=\"{band}\""))
            };
            metadata
                .split("</Item>")
                .find(is_wanted)?
                .rsplit('>')
                .next()?
                .trim()
                .parse::<f64>()
                .ok()
        };
        let (scale, offset) = (item("scale").unwrap_or(1.0), item("offset").unwrap_or(0.0));
        if (scale, offset) != (1.0, 0.0) {
            raster.samples[band..]
                .iter_mut()
                .step_by(raster.bands)
                .for_each(|x| *x = *x * scale + offset);
            raster.white = None;
        }
    }
    Ok(())
}
