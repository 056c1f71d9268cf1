//! The bulky optional parts of a model file, as base64 of little-endian numbers.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mewls::{Spline, Uncertainty};
use serde::{Deserialize, Serialize};

use super::{Footprint, damaged};
use crate::Result;

#[derive(Deserialize, Serialize)]
pub(super) struct PackedUncertainty {
    /// Doubles.
    noise: String,
    /// Singles.
    inverse: String,
}

impl PackedUncertainty {
    pub(super) fn of(uncertainty: &Uncertainty) -> Self {
        let [noise, inverse] = uncertainty.to_parts();
        Self {
            noise: STANDARD.encode(Vec::from_iter(noise.iter().flat_map(|x| x.to_le_bytes()))),
            inverse: STANDARD
                .encode(Vec::from_iter(inverse.iter().flat_map(|&x| (x as f32).to_le_bytes()))),
        }
    }

    pub(super) fn unpack(&self, spline: &Spline) -> Result<Uncertainty> {
        let (noise, inverse) = (decode("noise", &self.noise)?, decode("inverse", &self.inverse)?);
        let noise = noise.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        let inverse =
            inverse.as_chunks().0.iter().map(|&bytes| f64::from(f32::from_le_bytes(bytes)));
        Uncertainty::from_parts(spline, [noise.collect(), inverse.collect()]).map_err(damaged)
    }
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
