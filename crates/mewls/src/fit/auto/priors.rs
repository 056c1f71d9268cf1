//! Unequal prior weights. They may be 1 / variance, or say only how much each point matters.
//!
//! On a coarse grid the residuals are shape, on which no weight has a bearing. So the surface is first
//! found without the priors, and then its residuals show which kind they are.

use super::Search;
use super::rounds::USUAL_WIDTH;
use crate::data::{Priors, Want};
use crate::{Result, Smoothing, Target};

/// The log-likelihood by which 1 / variance must win, in all and for each point.
const LEAD: [f64; 2] = [3.0, 0.02];

impl Search<'_, '_> {
    pub(super) fn set_priors_aside(&mut self) {
        if self.typical_prior < 1.0 && self.is_robust() {
            self.solver.weighting.priors = Priors::Ignored;
        }
    }

    /// If heavier points have smaller residuals, goes on climbing with q·e in place of e.
    pub(super) fn try_priors_as_precisions(&mut self) -> Result<()> {
        if self.solver.weighting.priors != Priors::Ignored {
            return Ok(());
        }
        let mut saved = self.save();
        self.cool()?;
        // An outlier may have a prior that dwarfs all the others.
        let count = self.solver.pass(Want::Tallies)?.total.weight;
        self.solver.weighting.priors = Priors::Given;
        let scale = count / self.solver.pass(Want::Tallies)?.total.weight;
        let scale = if scale.is_normal() { scale } else { 1.0 };
        (self.solver.weighting.prior_scale, saved.weighting.prior_scale) = (scale, scale);
        self.typical_prior *= scale;
        self.solver.system.smoothing *= self.typical_prior;
        self.tune(self.estimating(2))?;
        let good = self.state.noise.good.max(0.5 * self.solver.points);
        let [plain, scaled] =
            [self.disorder(Priors::Given, good)?, self.disorder(Priors::Precisions, good)?];
        if plain - scaled < LEAD[0] / good + LEAD[1] {
            return self.restore(saved);
        }
        self.state.noise.local.fill(1.0);
        self.state.noise.variance *= self.typical_prior;
        self.state.unresolved *= self.typical_prior;
        self.state.allowance.iter_mut().for_each(|least| *least *= self.typical_prior);
        (self.quantisation, self.spread) =
            (self.quantisation * self.typical_prior, self.spread * self.typical_prior);
        for _ in 0..2 {
            self.estimate_noise(self.state.unresolved, false)?;
            self.round(2.0 * USUAL_WIDTH, 2)?;
        }
        self.ladder.return_to(&self.solver.system.basis);
        let best = self.climb()?;
        self.restore(best)
    }

    /// Gives the priors their place in the last weights. With a fixed target, these are q·exp(−μ·e).
    pub(super) fn admit_priors(&mut self) {
        let (priors, smoothing) =
            (&mut self.solver.weighting.priors, &mut self.solver.system.smoothing);
        if *priors == Priors::Ignored && self.options.smoothing == Smoothing::Auto {
            *smoothing *= self.typical_prior;
        }
        if *priors == Priors::Ignored || self.options.target != Target::Auto {
            *priors = Priors::Given;
        }
    }

    /// The entropy of the logarithms of the `count` smallest costs, which no common factor changes.
    fn disorder(&mut self, priors: Priors, count: f64) -> Result<f64> {
        let unit = self.state.noise.variance * priors.factors(self.typical_prior)[1];
        self.solver.weighting.priors = priors;
        let histogram = self.histogram(unit, false)?;
        let (mut left, mut entropy) = (count, 0.0);
        for points in histogram.into_iter().filter(|&points| points > 0.0) {
            entropy -= points.min(left) / count * (points / count).ln();
            left -= points.min(left);
        }
        Ok(entropy)
    }
}
