//! Rows that are all repeated, as in a file that was appended to itself. Copies that agree are no
//! evidence of small noise, so together they count as one point.

use super::{Hearing, Levels, Rulings, Source, Store, Sums, Want, Weighting};
use crate::Result;
use crate::spline::Basis;

/// More distinct values than fill these are too many for rounding to matter.
const SLOTS: usize = 1024;

/// A sample of distinct things that does not depend on their order: the smallest hash in each
/// slot, and how often it came.
#[derive(Clone, Debug)]
pub(crate) struct Repeats(pub(crate) Vec<(u64, usize)>);

impl Repeats {
    pub(super) fn empty() -> Self {
        Self(vec![(u64::MAX, 0); SLOTS])
    }

    #[inline(always)]
    pub(super) fn add_row(&mut self, row: [f64; 3]) {
        let hash = row.into_iter().fold(0, |hash: u64, number| {
            let bits = hash.rotate_left(29) ^ number.to_bits();
            (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        self.add(hash);
    }

    #[inline(always)]
    pub(super) fn add(&mut self, hash: u64) {
        keep_smaller(&mut self.0[(hash >> (64 - SLOTS.ilog2())) as usize], (hash, 1));
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(slot, other)| keep_smaller(slot, other));
    }

    /// The usual number of copies. If the values `are_rounded` they also agree by chance, so most rows
    /// must then have that very number.
    pub(crate) fn copies(&self, are_rounded: bool) -> usize {
        let mut counts: Vec<usize> = self.0.iter().map(|slot| slot.1).filter(|&n| n > 0).collect();
        counts.sort_unstable();
        let median = counts.get(counts.len().saturating_sub(1) / 2).copied().unwrap_or(1);
        let agreeing = counts.iter().filter(|&&count| count == median).count();
        if are_rounded && 2 * agreeing <= counts.len() { 1 } else { median }
    }
}

#[inline(always)]
fn keep_smaller(slot: &mut (u64, usize), (hash, count): (u64, usize)) {
    if hash <= slot.0 {
        *slot = (hash, if hash == slot.0 { slot.1 + count } else { count });
    }
}

/// A source in which each point counts for one over the number of `copies`.
pub(crate) struct Distinct<'a> {
    pub(crate) source: Box<dyn Store + 'a>,
    pub(crate) copies: usize,
}

impl Distinct<'_> {
    fn divide<'n>(&self, numbers: impl IntoIterator<Item = &'n mut f64>) {
        numbers.into_iter().for_each(|number| *number /= self.copies as f64);
    }
}

impl Source for Distinct<'_> {
    fn arrange(&mut self, basis: &Basis) -> Result<()> {
        self.source.arrange(basis)
    }

    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums> {
        let mut sums = self.source.sums(weighting, want)?;
        for tally in sums.cells.iter_mut().chain([&mut sums.total]) {
            self.divide([
                &mut tally.weight,
                &mut tally.error,
                &mut tally.cost,
                &mut tally.cost_error,
            ]);
        }
        self.divide(&mut sums.gradient);
        self.divide(sums.matrix.iter_mut().flat_map(|matrix| &mut matrix.entries));
        self.divide(sums.census.as_flattened_mut());
        Ok(sums)
    }

    fn hear(&mut self, weighting: &Weighting, hearing: &Hearing) -> Result<Rulings> {
        let mut rulings = self.source.hear(weighting, hearing)?;
        self.divide(rulings.gradient.iter_mut().chain(&mut rulings.matrix.entries));
        Ok(rulings)
    }
}

impl Store for Distinct<'_> {
    fn levels(&mut self) -> Result<Levels> {
        self.source.levels()
    }

    fn thin(&mut self, share: f64) -> Result<usize> {
        Ok(self.source.thin(share)?.div_ceil(self.copies))
    }
}
