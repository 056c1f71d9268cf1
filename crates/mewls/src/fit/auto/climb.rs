//! The choice of the control grid: finer and finer, for as long as that predicts better.

use super::smoothing::{self, Rule, Tuned};
use super::{CHEAP, Saved, Search, State, rounds};
use crate::Result;
use crate::spline::Basis;

/// Control points beyond which the search does not go.
const MOST_CONTROL: f64 = 40_000.0;
/// Grids up to this size are tried even after no gain, since a short wave shows on none before.
const ALWAYS_TRIED: usize = 600;

impl Search<'_, '_> {
    /// Climbs on a sample for as long as finer grids plainly gain, and then takes up all `points`.
    pub(super) fn rehearse(&mut self, points: f64) -> Result<()> {
        self.work()?;
        while !self.solver.monitor.is_exhausted() {
            let (saved, ladder) = (self.save(), self.ladder.clone());
            let energy =
                self.solver.system.penalty.energy_along_axes(&self.solver.weighting.planes);
            let Some(basis) = self.ladder.climb(Some(energy), self.solver.points / 40.0)? else {
                break;
            };
            if self.refine(&basis)? < 0.02 * self.state.weight
                || 40.0 * basis.size() as f64 > self.solver.points
            {
                self.ladder = ladder;

                self.restore(saved)?;
                break;
            }
            self.work()?;
        }
        let share = self.solver.points / points;
        self.path.iter_mut().for_each(|stage| stage.entropy -= share.ln());
        self.solver.thin(1.0)?;
        self.solver.system.smoothing *= share;
        self.weigh(rounds::USUAL_WIDTH)?;
        self.tune(self.estimating(2)).map(drop)
    }

    /// Works on finer and finer grids, and returns the state on the one that predicts best. The
    /// solver is left on the finest.
    pub(super) fn climb(&mut self) -> Result<Saved> {
        self.work()?;
        let (mut best, mut lead, mut gain) = (self.save(), 0.0, 0.0);
        loop {
            let (freedom, size) = (self.state.freedom, self.solver.system.basis.size());
            if self.is_fine_enough(lead) && !self.ladder.is_fixed() {
                break;
            }
            // Once finer knots change nothing, the grids in between would only cost time.
            if lead < 0.0
                && size >= CHEAP
                && !self.state.noise.is_held
                && let Some(basis) = self.ladder.leap()
            {
                self.move_to(&basis)?;
                self.state.is_capped = true;
                return Ok(self.save());
            }
            let most = self.most_control();
            self.solver.monitor.reach(0.9 * (size as f64 / most).sqrt().min(1.0));
            // A grid that gained nothing shows no direction.
            let energy = (gain > 20.0).then(|| {
                self.solver.system.penalty.energy_along_axes(&self.solver.weighting.planes)
            });
            let Some(basis) = self.ladder.climb(energy, most)? else {
                best.state.is_capped =
                    self.ladder.is_fixed() || (lead == 0.0 && most == MOST_CONTROL);
                break;
            };
            gain = self.refine(&basis)?;
            self.work()?;
            // Outliers on one side lure a finer grid step by step, so there it must gain much.
            lead += gain - if self.state.noise.is_skewed { 0.03 * self.state.weight } else { 0.0 };
            // The noise has one value for each cell, so where it varies the cells must be small enough.
            let is_blunt = best.basis.cells() < if basis.is_curve() { 20 } else { 100 };
            let needs_cells = is_blunt && self.state.noise.varies && !self.state.noise.is_held;
            // Among many outliers the old weights hide a gain, which shows only once they have moved.
            let cost = 30.0
                + 0.01 * self.solver.points
                + 2.0 * (self.state.freedom - best.state.freedom).abs();
            let is_likelier = !self.state.noise.is_skewed
                && self.state.noise.likelihood > best.state.noise.likelihood + cost;
            // Knots that bring no freedom are of no use, whatever chance says.
            let is_idle = basis.is_curve()
                && size > ALWAYS_TRIED
                && self.state.freedom < (1.02 * freedom).max(0.03 * size as f64);
            if is_idle && !self.ladder.is_fixed() {
                lead = lead.min(-1.0);
            } else if lead >= 0.0 || needs_cells || is_likelier {
                (best, lead) = (self.save(), 0.0);
            } else if self.ladder.is_fixed() {
                best = self.save();
            }
        }
        let State { noise, implied, .. } = &self.state;
        if !self.ladder.is_fixed() && !self.is_trusting && (noise.is_held || *implied > 0.0) {
            best.state.unresolved = noise.variance;
        }
        Ok(best)
    }

    /// Whether to stop at the present grid, which has this `lead` over the best one.
    fn is_fine_enough(&self, lead: f64) -> bool {
        let (State { noise, freedom, weight, .. }, basis) =
            (&self.state, &self.solver.system.basis);
        let is_exact = noise.variance <= (1e-12 * self.spread).max(4.0 * self.solver.rounding());
        // A curve's knots cost so little that it is always tried with one for every few points.
        let is_cheap = basis.is_curve() && self.solver.points < 2e5;
        let tried = ALWAYS_TRIED.max(if is_cheap { self.solver.points as usize / 8 } else { 0 });
        let is_fine = lead < 0.0 && basis.size() >= tried && !noise.is_held;
        // With next to no noise, a finer grid would leave no residual to judge a point by.
        let growth = if basis.is_curve() { 1.4 } else { 2.0 };
        let is_full = basis.size() > 16
            && *freedom > 0.95 * basis.size() as f64
            && growth * freedom > smoothing::MOST_LEVERAGE * weight;
        is_exact || is_fine || is_full || self.solver.monitor.is_exhausted()
    }

    pub(super) fn most_control(&self) -> f64 {
        (1.5 * self.state.noise.good.max(self.state.weight)).min(MOST_CONTROL)
    }

    /// Fits on a finer grid with the same weights, and returns the gain in generalised
    /// cross-validation, in units of chance.
    fn refine(&mut self, basis: &Basis) -> Result<f64> {
        let (freedom, smoothing) = (self.state.freedom, self.solver.system.smoothing);
        self.move_to(basis)?;
        self.weigh(rounds::USUAL_WIDTH)?;
        // From the stiff side, the estimate would not see what the last grid could not follow.
        let is_idle = freedom < 0.2 * basis.size() as f64;
        let is_cheap = basis.size() < CHEAP || basis.is_curve();
        let rounding = self.solver.rounding();
        let gain = |before: f64, tuned: &Tuned| {
            // Weights from the coarser fit hide the share κ of both the gain and the chance in it.
            let cost = 2.0 * (1.0 - tuned.kappa).max(0.75);
            let score = |mse: f64, freedom: f64| {
                (mse + rounding).ln() - cost * (1.0 - freedom / tuned.weight).max(0.05).ln()
            };
            tuned.weight * (score(before, freedom) - score(tuned.mse[1], tuned.freedom)) - 0.5
        };
        if !(is_cheap && is_idle) {
            let tuned = self.tune(Rule::Estimate(smoothing, if is_cheap { 4 } else { 1 }))?;
            return Ok(gain(tuned.mse[0], &tuned));
        }
        let (at, loose) = (self.solver.weighting.clone(), smoothing.min(smoothing::loose(basis)));
        let free = self.tune(Rule::Estimate(loose, 0))?;
        self.solver.weighting = at.clone();
        let tuned = self.tune(Rule::Estimate(free.next, 9))?;
        let [free_gain, tuned_gain] = [&free, &tuned].map(|tuned| gain(free.mse[0], tuned));
        // The likelihood takes one short wave, such as a yearly cycle, for noise.
        if free_gain > tuned_gain.max(0.0) + 15.0
            && tuned.freedom < 10.0
            && free.freedom < smoothing::MOST_LEVERAGE * free.weight
        {
            (self.solver.weighting, self.state.ceiling) = (at, loose);
            self.tune(Rule::Estimate(loose, 0))?;
            return Ok(free_gain);
        }
        Ok(tuned_gain)
    }
}
