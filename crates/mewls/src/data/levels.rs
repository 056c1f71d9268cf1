//! The step between values that were rounded, such as whole metres or 8-bit pixels.

use rayon::prelude::*;

use super::batch::{Batch, pieces};
use super::{Data, Limits, Repeats};

/// Slots of the sample. More distinct values than fill them are too many for rounding to matter.
const SLOTS: usize = 1024;
const EMPTY: u64 = u64::MAX;
/// An odd multiplier scrambles the bits, and its inverse gives them back.
const SCRAMBLE: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xf1de_83e1_9937_733d];

#[derive(Clone, Debug)]
pub(crate) struct Levels {
    /// A sample of the first value's distinct numbers that does not depend on their order: the
    /// smallest hash in each slot.
    pub(crate) hashes: Vec<u64>,
    /// Gathered in the same pass.
    pub(crate) repeats: Repeats,
}

impl Levels {
    pub(crate) fn of(data: &Data, limits: Limits) -> Self {
        const CHUNK: usize = 1 << 16;
        let empty = || Self { hashes: vec![EMPTY; SLOTS], repeats: Repeats::empty() };
        let sample = |chunk: usize| {
            let (mut levels, mut batch) = (empty(), Batch::new(data));
            for indices in pieces(chunk * CHUNK..data.len().min((chunk + 1) * CHUNK)) {
                batch.load(data, limits, indices);
                for k in (0..batch.len()).filter(|&k| batch.takes_part(k)) {
                    let bits = (batch.values[0][k] + 0.0).to_bits();
                    let hash = (bits ^ bits >> 32).wrapping_mul(SCRAMBLE[0]);
                    let slot = &mut levels.hashes[(hash >> (64 - SLOTS.ilog2())) as usize];
                    *slot = hash.min(*slot);
                    if data.grid_steps.is_none() {
                        let [outer, inner] = &batch.coordinates;
                        levels.repeats.add([outer[k], inner[k], batch.values[0][k]]);
                    }
                }
            }
            levels
        };
        (0..data.len().div_ceil(CHUNK)).into_par_iter().map(sample).reduce(empty, Self::merge)
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.hashes.iter_mut().zip(other.hashes).for_each(|(slot, hash)| *slot = hash.min(*slot));
        self.repeats.merge(other.repeats);
        self
    }

    /// The step of the rounding, or 0 if these `points` show none.
    pub(crate) fn step(&self, points: usize) -> f64 {
        let number = |hash: &u64| {
            let bits = hash.wrapping_mul(SCRAMBLE[1]);
            f64::from_bits(bits ^ bits >> 32)
        };
        let mut numbers: Vec<f64> =
            self.hashes.iter().filter(|&&h| h != EMPTY).map(number).collect();
        numbers.sort_by(f64::total_cmp);
        let gaps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
        let step = gaps().fold(f64::INFINITY, f64::min);
        let steps = gaps().filter(|&gap| gap < 1.01 * step);
        let (count, sum) = steps.fold((0, 0.0), |(count, sum), gap| (count + 1, sum + gap));
        // One gap alone could be that to an outlier, unless it is between whole numbers.
        let is_lattice = count >= 2.max(numbers.len() / 20) || step == 1.0;
        if is_lattice && 2 * numbers.len() <= points { sum / count as f64 } else { 0.0 }
    }
}
