//! Rows that are repeated, as in a file that was appended to itself. Copies that agree are no
//! evidence of small noise, so together they count as one point.

use super::{Source, Store, Sums, Want, Weighting};
use crate::Result;
use crate::spline::Basis;

/// A source in which each point counts for one over the number of `copies`.
pub(crate) struct Distinct<'a> {
    pub(crate) source: Box<dyn Store + 'a>,
    pub(crate) copies: f64,
}

impl Distinct<'_> {
    fn divide<'n>(&self, numbers: impl IntoIterator<Item = &'n mut f64>) {
        numbers.into_iter().for_each(|number| *number /= self.copies);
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
        Ok(sums)
    }
}

impl Store for Distinct<'_> {
    fn draw(&mut self, share: f64) -> Result<Vec<f64>> {
        self.source.draw(share)
    }

    fn thin(&mut self, share: f64) -> Result<usize> {
        Ok((self.source.thin(share)? as f64 / self.copies).ceil() as usize)
    }
}
