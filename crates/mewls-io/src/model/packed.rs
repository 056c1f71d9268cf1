//! The bulky optional parts of a model file, as base64 of little-endian numbers.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mewls::toolkit::{Calibration, Site, UncertaintyParts};
use mewls::{Spline, Uncertainty};
use serde::{Deserialize, Serialize};

use super::{Footprint, damaged};
use crate::Result;

#[derive(Deserialize, Serialize)]
pub(super) struct PackedUncertainty {
    /// Doubles.
    noise: String,
    /// Singles, and the singles that their rounding left.
    inverse: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    inverse_rest: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    normal: Option<PackedNormal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounds: Option<[Option<f64>; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    intervals: Option<PackedCalibration>,
    #[serde(skip_serializing_if = "Option::is_none")]
    smearing: Option<f64>,
}

#[derive(Deserialize, Serialize)]
struct PackedNormal {
    stride: usize,
    /// Doubles.
    numbers: String,
}

#[derive(Deserialize, Serialize)]
struct PackedCalibration {
    #[serde(flatten)]
    calibration: Calibration,
    /// Singles.
    sites: String,
}

impl PackedUncertainty {
    pub(super) fn of(uncertainty: &Uncertainty) -> Self {
        let UncertaintyParts { noise, inverse, normal, calibration, smearing, bounds } =
            uncertainty.to_parts();
        let packed = |calibration: &Calibration| PackedCalibration {
            sites: pack_singles(
                calibration
                    .sites
                    .iter()
                    .flat_map(|site| site.0.into_iter().take(calibration.site_length())),
            ),
            calibration: calibration.clone(),
        };
        let rests = inverse.iter().map(|&x| (x - f64::from(x as f32)) as f32);
        let bounds = bounds.map(|end| Some(end).filter(|end| end.is_finite()));
        Self {
            noise: pack_doubles(noise),
            normal: normal.map(|(stride, own)| PackedNormal { stride, numbers: pack_doubles(own) }),
            inverse: pack_singles(inverse.iter().map(|&x| x as f32)),
            inverse_rest: rests.clone().any(|rest| rest != 0.0).then(|| pack_singles(rests)),
            bounds: Some(bounds).filter(|&both| both != [None; 2]),
            intervals: calibration.map(packed),
            smearing,
        }
    }

    pub(super) fn unpack(self, spline: &Spline) -> Result<Uncertainty> {
        let noise = doubles("noise", &self.noise)?;
        let normal =
            self.normal.map(|own| doubles("normal", &own.numbers).map(|all| (own.stride, all)));
        let normal = normal.transpose()?;
        let mut inverse =
            Vec::from_iter(singles("inverse", &self.inverse)?.into_iter().map(f64::from));
        if let Some(text) = &self.inverse_rest {
            let rests = singles("inverse_rest", text)?;
            if rests.len() != inverse.len() {
                return Err(damaged("\"inverse_rest\" is not as long as \"inverse\""));
            }
            inverse.iter_mut().zip(rests).for_each(|(entry, rest)| *entry += f64::from(rest));
        }
        let unpacked = |PackedCalibration { mut calibration, sites }| {
            let site =
                |own: &[f32]| Site(std::array::from_fn(|k| own.get(k).copied().unwrap_or(0.0)));
            calibration.sites = singles("sites", &sites)?
                .chunks_exact(calibration.site_length())
                .map(site)
                .collect();
            Result::Ok(calibration)
        };
        let calibration = self.intervals.map(unpacked).transpose()?;
        let [least, most] = self.bounds.unwrap_or_default();
        let bounds = [least.unwrap_or(f64::NEG_INFINITY), most.unwrap_or(f64::INFINITY)];
        let parts = UncertaintyParts {
            noise,
            inverse,
            normal,
            calibration,
            smearing: self.smearing,
            bounds,
        };
        Uncertainty::from_parts(spline, parts).map_err(damaged)
    }
}

fn pack_doubles(numbers: &[f64]) -> String {
    STANDARD.encode(Vec::from_iter(numbers.iter().flat_map(|x| x.to_le_bytes())))
}

fn doubles(key: &str, text: &str) -> Result<Vec<f64>> {
    Ok(decode(key, text)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
}

fn pack_singles(numbers: impl Iterator<Item = f32>) -> String {
    STANDARD.encode(Vec::from_iter(numbers.flat_map(f32::to_le_bytes)))
}

fn singles(key: &str, text: &str) -> Result<Vec<f32>> {
    Ok(decode(key, text)?.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
}

pub(super) fn pack_footprint(footprint: &Footprint) -> String {
    STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&footprint.bits, 2))
}

pub(super) fn unpack_footprint(text: &str, spline: &Spline) -> Result<Footprint> {
    let mut footprint = Footprint::of(spline, std::iter::empty());
    let length = footprint.bits.len();
    let bits = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(
        &decode("footprint", text)?,
        length,
    );
    footprint.bits = bits
        .ok()
        .filter(|bits| bits.len() == length)
        .ok_or_else(|| damaged("\"footprint\" does not hold the lattice"))?;
    Ok(footprint)
}

fn decode(key: &str, text: &str) -> Result<Vec<u8>> {
    STANDARD.decode(text).map_err(|_| damaged(format!("\"{key}\" is not base64")))
}
