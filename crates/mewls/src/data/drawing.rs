//! Which points go into a sample. A point's place in the domain decides, so neither the order, the
//! units nor the partitions of the data change the draw.

use std::ops::Range;

use rayon::prelude::*;

use super::batch::{BATCH, pieces};
use super::{Data, Survey};
use crate::simd::vectorised;

/// Places along an axis that are told apart.
const STEPS: f64 = 16_777_213.0;

/// About this `share` of the points, skipped ones too, in rising order.
pub(crate) fn drawn(data: &Data, survey: &Survey, share: f64) -> Vec<usize> {
    const CHUNK: usize = 1 << 16;
    if share >= 1.0 {
        return (0..data.len()).collect();
    }
    let draw = Draw::new(data, survey, share);
    let of_chunk = |chunk: usize| {
        vectorised(
            #[inline(always)]
            || draw.among(chunk * CHUNK..data.len().min((chunk + 1) * CHUNK)),
        )
    };
    (0..data.len().div_ceil(CHUNK)).into_par_iter().map(of_chunk).collect::<Vec<_>>().concat()
}

struct Draw<'a> {
    data: &'a Data<'a>,
    /// The start of each axis, and its steps in one unit.
    rulers: [[f64; 2]; 2],
    /// Points whose hash is under this are drawn.
    limit: u32,
}

impl<'a> Draw<'a> {
    fn new(data: &'a Data, survey: &Survey, share: f64) -> Self {
        let ruler =
            |[low, high]: [f64; 2]| [low, if high > low { STEPS / (high - low) } else { 0.0 }];
        Self { data, rulers: survey.bounds.map(ruler), limit: (share * f64::from(u32::MAX)) as u32 }
    }

    /// The points that are drawn among `indices`.
    #[inline(always)]
    fn among(&self, indices: Range<usize>) -> Vec<usize> {
        let (mut drawn, mut places) = (Vec::new(), [[0.0; BATCH]; 2]);
        for piece in pieces(indices) {
            self.data.copy_coordinates(
                piece.start,
                places.each_mut().map(|axis| &mut axis[..piece.len()]),
            );
            let mut hits = [0_u8; BATCH];
            for k in 0..BATCH {
                let hash = mixed(mixed(self.step(0, places[0][k])) ^ self.step(1, places[1][k]));
                hits[k] = u8::from(hash < self.limit);
            }
            hits[piece.len()..].fill(0);
            for (group, bytes) in hits.as_chunks::<32>().0.iter().enumerate() {
                // The product gathers the lowest bit of each of eight bytes in its top byte.
                let packed = |eight: &[u8; 8]| {
                    u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56
                };
                let mut bits =
                    bytes.as_chunks().0.iter().rfold(0, |bits, eight| bits << 8 | packed(eight));
                while bits != 0 {
                    drawn.push(piece.start + 32 * group + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            }
        }
        drawn
    }

    #[inline(always)]
    fn step(&self, axis: usize, x: f64) -> u32 {
        let [start, scale] = self.rulers[axis];
        // Adding 2⁵² leaves a rounded whole number in the low bits.
        ((x - start) * scale + 0.317 + 4_503_599_627_370_496.0).to_bits() as u32
    }
}

#[inline(always)]
fn mixed(bits: u32) -> u32 {
    let bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    (bits ^ bits >> 13).wrapping_mul(0x297a_2d39)
}
