//! The step between values that were rounded, such as whole metres or 8-bit pixels.

use rayon::prelude::*;

use super::batch::{Batch, pieces};
use super::{Data, Limits, Repeats};

/// An odd multiplier scrambles the bits, and its inverse gives them back.
const SCRAMBLE: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xf1de_83e1_9937_733d];

/// Samples of the first value's distinct numbers, and of the distinct rows.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    pub(crate) values: Repeats,
    pub(crate) rows: Repeats,
}

impl Levels {
    pub(crate) fn of(data: &Data, limits: Limits) -> Self {
        const CHUNK: usize = 1 << 16;
        let empty = || Self { values: Repeats::empty(), rows: Repeats::empty() };
        let sample = |chunk: usize| {
            let (mut levels, mut batch) = (empty(), Batch::new(data));
            for indices in pieces(chunk * CHUNK..data.len().min((chunk + 1) * CHUNK)) {
                batch.load(data, limits, indices);
                for k in (0..batch.len()).filter(|&k| batch.takes_part(k)) {
                    let bits = (batch.values[0][k] + 0.0).to_bits();
                    levels.values.add((bits ^ bits >> 32).wrapping_mul(SCRAMBLE[0]));
                    if data.grid_steps.is_none() {
                        let [outer, inner] = &batch.coordinates;
                        levels.rows.add_row([outer[k], inner[k], batch.values[0][k]]);
                    }
                }
            }
            levels
        };
        (0..data.len().div_ceil(CHUNK)).into_par_iter().map(sample).reduce(empty, Self::merge)
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.values.merge(other.values);
        self.rows.merge(other.rows);
        self
    }

    /// The step of the rounding, or 0 if these `points` show none.
    pub(crate) fn step(&self, points: usize) -> f64 {
        let mut levels: Vec<_> =
            self.values.0.iter().copied().filter(|level| level.1 > 0).collect();
        levels.sort_by_key(|&(_, count)| count);
        // Outliers and filled-in values need not be rounded, so the rarest tenth is left out too.
        let mut spare = levels.iter().map(|level| level.1).sum::<usize>() / 10;
        let rare = levels
            .iter()
            .take_while(|level| spare.checked_sub(level.1).map(|left| spare = left).is_some())
            .count();
        let usual = &levels[rare..];
        step_of(&levels, points).max(if usual.len() > 2 {
            step_of(usual, points / 10)
        } else {
            0.0
        })
    }
}

fn step_of(levels: &[(u64, usize)], points: usize) -> f64 {
    let number = |(hash, _): &(u64, usize)| {
        let bits = hash.wrapping_mul(SCRAMBLE[1]);
        f64::from_bits(bits ^ bits >> 32)
    };
    let mut numbers: Vec<f64> = levels.iter().map(number).collect();
    numbers.sort_by(f64::total_cmp);
    let gaps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let step = gaps().fold(f64::INFINITY, f64::min);
    let steps = gaps().filter(|&gap| gap < 1.01 * step);
    let (count, sum) = steps.fold((0, 0.0), |(count, sum), gap| (count + 1, sum + gap));
    // One gap alone could be that to an outlier, unless it is between whole numbers.
    let is_lattice = count >= 2.max(numbers.len() / 20) || step == 1.0;
    if is_lattice && 2 * numbers.len() <= points { sum / count as f64 } else { 0.0 }
}
