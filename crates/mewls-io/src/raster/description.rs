//! What tags, or a file beside a raster, say about its numbers.

use super::{Placement, Raster};
use crate::Error;
use crate::crs::Crs;

#[derive(Clone, Debug, Default)]
pub(super) struct Description {
    pub(super) placement: Option<Placement>,
    pub(super) crs: Option<Crs>,
    pub(super) bands: Vec<Band>,
    pub(super) is_classes: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Band {
    pub(super) nodata: Option<f64>,
    pub(super) scale: Option<f64>,
    pub(super) offset: Option<f64>,
    pub(super) unit: Option<String>,
}

impl Band {
    /// Takes an item by GDAL's name for it.
    pub(super) fn take(&mut self, name: &str, text: &str) {
        let number = text.trim().parse().ok();
        match &name.to_lowercase()[..] {
            "nodatavalue" => self.nodata = number,
            "scale" => self.scale = number,
            "offset" => self.offset = number,
            "unittype" => self.unit = Some(text.trim().to_lowercase()),
            _ => {}
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            nodata: self.nodata.or(other.nodata),
            scale: self.scale.or(other.scale),
            offset: self.offset.or(other.offset),
            unit: self.unit.or(other.unit),
        }
    }
}

impl Description {
    /// With what it lacks from the other.
    pub(super) fn or(mut self, mut other: Self) -> Self {
        let count = self.bands.len().max(other.bands.len());
        self.bands.resize(count, Band::default());
        other.bands.resize(count, Band::default());
        Self {
            placement: self.placement.or(other.placement),
            crs: self.crs.or(other.crs),
            is_classes: self.is_classes || other.is_classes,
            bands: self
                .bands
                .into_iter()
                .zip(other.bands)
                .map(|(own, other)| own.or(other))
                .collect(),
        }
    }

    /// Places a raster of stored samples, and turns those into values.
    pub(super) fn apply(self, raster: &mut Raster, is_single: bool) {
        raster.is_classes |= self.is_classes;
        raster.placement = self.placement.or(raster.placement);
        raster.reference.crs = self.crs.or(raster.reference.crs.take());
        if let Some((crs, band)) = raster.reference.crs.as_mut().zip(self.bands.first()) {
            band.unit.iter().for_each(|unit| crs.name_vertical_unit(unit));
        }
        for (index, band) in self.bands.iter().enumerate().take(raster.bands) {
            // The text is often a single-precision number that has lost digits.
            let single = |x: f64| f64::from((x as f32).clamp(f32::MIN, f32::MAX));
            let nodata =
                band.nodata.map(|x| if is_single && x.is_finite() { single(x) } else { x });
            let is_missing = |x: f64| {
                nodata.is_some_and(|mark| {
                    x == mark || (mark.abs() > 1e30 && (x / mark - 1.0).abs() < 1e-5)
                })
            };
            let scale = band.scale.unwrap_or(1.0);
            let offset = band.offset.unwrap_or(0.0);
            for x in raster.samples[index..].iter_mut().step_by(raster.bands) {
                *x = if is_missing(*x) { f64::NAN } else { *x * scale + offset };
            }
            raster.white.take_if(|_| scale != 1.0 || offset != 0.0);
            raster.reference.nodata = raster.reference.nodata.or(nodata.filter(|x| x.is_finite()));
        }
    }
}

pub(super) fn rotated() -> Error {
    Error::Invalid(
        "the grid is rotated or tied by control points; warp it to north up, as gdalwarp does"
            .into(),
    )
}
