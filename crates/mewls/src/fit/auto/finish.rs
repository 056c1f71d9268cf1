//! From the chosen grid to the solution: the last noise, smoothing and weights.

use super::smoothing::{self, Rule};
use super::{CHEAP, Found, Search, State};
use crate::data::Tally;
use crate::fit::continuation::{self, Ending, record};
use crate::fit::solver::{Accuracy, Aim, Settled};
use crate::{Error, Result, Smoothing, Target, Termination};

impl Search<'_, '_> {
    pub(super) fn finish(mut self) -> Result<Found> {
        if self.is_robust() {
            self.cool()?;
        }
        match self.options.smoothing {
            Smoothing::Fixed(value) => self.solver.system.smoothing = value,
            Smoothing::Auto if self.is_robust() && self.solver.system.basis.size() >= CHEAP => {}
            Smoothing::Auto => drop(self.tune(self.estimating(4))?),
        }
        self.admit_priors();
        let uniform = self.least_squares_on_a_held_grid()?;
        let ending = match self.options.target {
            Target::Auto if self.is_robust() => self.converge(uniform)?,
            target => {
                continuation::resume(self.solver, uniform, target, std::mem::take(&mut self.path))?
            }
        };
        self.state.noise.local = self.state.local().collect();
        let noise =
            (self.options.target == Target::Auto && self.is_robust()).then_some(self.state.noise);
        Ok(Found { uniform, ending, noise, is_capped: self.state.is_capped })
    }

    /// Lets the noise fall freely, and sets the final weights.
    pub(super) fn cool(&mut self) -> Result<()> {
        let fewest = if self.solver.system.basis.size() < CHEAP { 2 } else { 1 };
        let floor = self.state.unresolved;
        for round in 0..40 {
            let change = self.estimate_noise(floor, true)?;
            let is_falling = self.state.noise.is_held && change > 0.1;
            if round >= fewest && (change < 0.1 || round > 5) && !is_falling {
                break;
            }
            self.round(2.5, 1)?;
        }
        if !self.state.noise.varies {
            // A few much rougher cells are too little evidence, but may hold the top of a narrow peak.
            let State { noise, allowance, .. } = &mut self.state;
            for (least, &local) in allowance.iter_mut().zip(&noise.local) {
                if local > 9.0 && noise.gross < 0.02 {
                    *least = least.max(local * noise.variance);
                }
            }
            self.state.noise.local.fill(1.0);
            self.estimate_noise(floor, false)?;
        }
        // One factor for the fit's own error everywhere keeps the weights a function of e alone.
        let leverage = (self.state.freedom / self.state.weight).min(0.9);
        self.state.doubt.fill(0.0);
        self.weigh(self.state.noise.final_width() / (1.0 - leverage).sqrt())?;
        let is_even =
            !self.state.noise.varies && self.state.allowance.iter().all(|&least| least == 0.0);
        if is_even || self.options.target != Target::Auto {
            self.solver.weighting.precision.clear();
        }
        Ok(())
    }

    /// Without smoothing, the grid must be coarse enough for the data alone to hold it.
    fn least_squares_on_a_held_grid(&mut self) -> Result<Tally> {
        loop {
            let result = continuation::least_squares_aside(self.solver);
            let is_held = match &result {
                Err(Error::Underdetermined { .. }) => false,
                Ok(_) if self.solver.system.smoothing == 0.0 && !self.ladder.is_fixed() => {
                    self.tune(Rule::Keep)?.doubt.iter().all(|&doubt| doubt < 1e3)
                }
                _ => true,
            };
            let coarser = self.ladder.below(&self.solver.system.basis)?.filter(|_| !is_held);
            let Some(basis) = coarser else { return result };
            self.move_to(&basis)?;
            self.solver.system.smoothing = smoothing::loose(&basis) / 100.0;
            if self.is_robust() {
                self.cool()?;
            }
            if let Smoothing::Fixed(value) = self.options.smoothing {
                self.solver.system.smoothing = value;
            }
        }
    }

    fn converge(&mut self, uniform: Tally) -> Result<Ending> {
        let (tally, termination) =
            match self.solver.settle(Aim::Hold, Accuracy::Full, usize::MAX)? {
                Settled::Converged(sweep)
                    if sweep.tally.mse() <= self.solver.rounding().max(self.exact) =>
                {
                    (sweep.tally, Termination::ExactFit)
                }
                Settled::Converged(sweep) => (sweep.tally, Termination::Converged),
                Settled::OutOfSweeps(sweep) => (sweep.tally, Termination::IterationLimit),
                Settled::Unreachable => {
                    continuation::least_squares(self.solver)?;
                    (uniform, Termination::TargetUnreachable)
                }
            };
        record(&mut self.path, self.solver, &tally);
        Ok(Ending { tally, termination, path: std::mem::take(&mut self.path) })
    }
}
