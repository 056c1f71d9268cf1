//! An outlier at the edge can bend the fit so far that its good neighbours are rejected in its place.

use super::rounds::USUAL_WIDTH;
use super::smoothing::{Rule, Tuned};
use super::{CHEAP, Saved, Search};
use crate::Result;
use crate::data::{BINS, Hearing};
use crate::spline::Basis;

impl Search<'_, '_> {
    /// Puts out the points that the ends or corners lean on, lets their neighbours back in, and keeps the
    /// result if it is likelier.
    pub(super) fn try_without_edges(&mut self, found: Saved) -> Result<Saved> {
        let is_small = found.basis.size() < CHEAP && self.solver.points < 2e4;
        if !self.is_robust()
            || !is_small
            || self.goal > 0.0
            || found.state.noise.gross * self.solver.points < 0.3
        {
            return Ok(found);
        }
        self.restore(found.clone())?;
        let plain = self.likelihood_after_round()?;
        self.restore(found.clone())?;
        self.weigh(USUAL_WIDTH)?;
        let (unit, cells) = (found.state.noise.variance, 0..found.basis.cells());
        let widening = if found.state.noise.gross < 0.1 { 25.0 } else { 4.0 };
        for cell in cells.clone().filter(|&cell| is_at_end(&found.basis, cell, 2)) {
            self.solver.weighting.precision[cell] /= widening;
        }
        let at = self.solver.weighting.clone();
        let Tuned { sums, inverse, .. } = self.tune(Rule::Keep)?;
        let variances =
            cells.map(|cell| unit * f64::from(is_at_end(&found.basis, cell, 1))).collect();
        let hearing = Hearing { inverse, variances, unit, outlier_odds: [f64::INFINITY; BINS] };
        if self.solver.hear(&hearing, &sums, &at)? == 0 {
            return Ok(found);
        }
        self.round(USUAL_WIDTH, 1)?;
        let lead = self.likelihood_after_round()? - plain;

        Ok(if lead > 0.5 { self.save() } else { found })
    }

    fn likelihood_after_round(&mut self) -> Result<f64> {
        self.round(USUAL_WIDTH, 1)?;
        self.estimate_noise(self.state.unresolved, false)?;
        Ok(self.state.noise.likelihood)
    }
}

/// Whether a cell is among the `reach` outermost ones along every axis.
fn is_at_end(basis: &Basis, cell: usize, reach: usize) -> bool {
    let columns = basis.pair[1].spans();
    basis
        .pair
        .iter()
        .zip([cell / columns, cell % columns])
        .all(|(axis, span)| !axis.is_periodic() && (span < reach || span + reach >= axis.spans()))
}
