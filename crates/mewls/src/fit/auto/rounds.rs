//! The work on one grid: the noise sets the weights, and they set the smoothing and the surface.

use super::noise::{Floors, small_sample};
use super::smoothing::{self, Rule, Tuned};
use super::{CHEAP, Search, State};
use crate::data::{Hearing, Want};
use crate::fit::continuation::{self, record};
use crate::fit::multiplier;
use crate::fit::solver::{Accuracy, Aim, Settled};
use crate::{Result, Smoothing, Target};

/// Widths of the weights, in units of the noise. A point that far off has the weight 0.61.
pub(super) const USUAL_WIDTH: f64 = 2.0;
const NARROW_WIDTH: f64 = 1.2;
/// Where most points are outliers, only weights well inside the scatter find the sheet of good ones.
const PROBING_WIDTHS: [f64; 3] = [0.6, 0.3, 0.3];

impl Search<'_, '_> {
    pub(super) fn is_robust(&self) -> bool {
        // A plane passes through most of a handful of points, whichever they are.
        let fewest = 3 + 2 * self.solver.system.basis.axes().len();
        self.options.target != Target::Ratio(1.0) && self.solver.points >= fewest as f64
    }

    pub(super) fn rounding(&self) -> f64 {
        self.quantisation.max(self.solver.rounding()).max(self.exact)
    }

    /// A constant and then a plane, which no cluster of outliers can bend towards itself.
    pub(super) fn start(&mut self) -> Result<()> {
        if !self.is_robust() {
            return self.tune(self.estimating(8)).map(drop);
        }
        self.solver.weighting.planes.fill(0.0);
        self.solver.shift_to_mean()?;
        let variance = self.solver.pass(Want::Tallies)?.total.mse().max(self.rounding());
        (self.state.noise.variance, self.state.noise.body) = (variance, variance);
        for round in 0..100 {
            let change = self.estimate_noise(self.state.noise.body / 16.0, false)?;
            self.weigh(1.0)?;
            self.solver.shift_to_mean()?;
            if round > 0 && change < 0.1 {
                break;
            }
        }
        self.spread = self.state.noise.body;
        self.exact = (1e-16 * self.spread).max(1e4 * self.solver.rounding());
        for _ in 0..8 {
            self.weigh(1.0)?;
            self.settle(8)?;
            if self.estimate_noise(self.spread / 16.0, false)? < 0.1 {
                break;
            }
        }
        self.tune(self.estimating(1)).map(drop)
    }

    pub(super) fn work(&mut self) -> Result<()> {
        if !self.is_robust() {
            self.state.noise.variance = self.solver.pass(Want::Tallies)?.total.mse();
            return Ok(());
        }
        self.find_goal()?;
        let (size, fineness) = (self.solver.system.basis.size(), self.ladder.fineness());
        // The most that the noise may fall on so coarse a grid, lest true shape lose its weight.
        let shape = self.spread
            / (4.0 + fineness.powi(2) + (fineness / 5.0).powi(5).min(fineness.powi(3) / 12.0))
                .powi(2);

        let is_dense = !self.is_trusting && self.state.noise.good > 10.0 * self.state.freedom;
        self.estimate_noise(shape, true)?;
        if is_dense && fineness < 9.0 && self.state.noise.variance > self.spread / 9.0 {
            for width in PROBING_WIDTHS {
                self.weigh(width)?;
                self.tune(self.estimating(1))?;
                self.settle(8)?;
            }
            self.estimate_noise(shape, true)?;
        }
        if is_dense && self.state.noise.good < 0.45 * self.solver.points {
            self.probe_locally(shape)?;
        }
        // Among very many points a fit has no false solutions nearby to work its way out of.
        let is_crowded = self.state.noise.good > 200.0 * size as f64
            && self.state.noise.good > 0.7 * self.solver.points
            && self.solver.points > 2e5;
        let rounds = if is_crowded {
            1
        } else if size < CHEAP {
            3
        } else {
            2
        };
        for round in 1..=rounds {
            if round > 1 {
                self.estimate_noise(shape, true)?;
            }
            self.round(if is_dense && round < rounds { NARROW_WIDTH } else { USUAL_WIDTH }, 1)?;
        }
        let tally = self.solver.pass(Want::Tallies)?.total;
        record(&mut self.path, self.solver, &tally);
        Ok(())
    }

    /// Looks for the sheet where the noise has grown to the scatter of the outliers.
    fn probe_locally(&mut self, shape: f64) -> Result<()> {
        let (cells, local) =
            (self.state.noise.inflated(self.spread / 9.0), self.state.noise.local.clone());
        if cells.is_empty() {
            return Ok(());
        }
        for width in PROBING_WIDTHS {
            for &cell in &cells {
                self.state.noise.local[cell] = local[cell] * (width / USUAL_WIDTH).powi(2);
            }
            self.weigh(USUAL_WIDTH)?;
            self.tune(self.estimating(2))?;
            self.settle(8)?;
        }
        self.estimate_noise(shape, true).map(drop)
    }

    /// Settles with weights of this width, and then takes `steps` for the smoothing, and lets in or
    /// puts out the points that the fit leans on.
    pub(super) fn round(&mut self, width: f64, steps: usize) -> Result<()> {
        let is_warmed = self.weigh(width)?;
        if steps > 1 || self.solver.system.basis.size() < CHEAP {
            self.tune(self.estimating(steps))?;
        }
        self.settle(4)?;
        let at = self.solver.weighting.clone();
        let Tuned { sums, inverse, doubt, next, .. } = self.tune(Rule::Keep)?;
        let noise = &self.state.noise;
        let heard =
            |(local, doubt): (f64, &f64)| if *doubt > 0.15 { noise.variance * local } else { 0.0 };
        let variances: Vec<f64> = self.state.local().zip(&doubt).map(heard).collect();
        self.solver.system.smoothing = next;
        self.solver.invalidate();
        if !is_warmed && variances.iter().any(|&variance| variance > 0.0) {
            let hearing = Hearing {
                inverse,
                variances,
                unit: noise.variance,
                outlier_odds: noise.burden(self.state.freedom / self.state.weight),
            };
            if self.solver.hear(&hearing, &sums, &at)? > 0
                && self.solver.system.basis.size() < CHEAP
            {
                self.settle(2)?;
            }
        }
        Ok(())
    }

    /// Returns how far the variance moved, in ln.
    pub(super) fn estimate_noise(&mut self, shape: f64, locally: bool) -> Result<f64> {
        let (before, floors) = (
            self.state.noise.variance,
            Floors {
                rounding: self.rounding().max(self.state.implied),
                shape,
                is_trusting: self.is_trusting,
                interpolated: self.state.freedom / self.solver.points,
            },
        );
        self.state.noise.update(self.solver, &self.state.leverage, floors, locally)?;
        Ok((self.state.noise.variance / before).ln().abs())
    }

    /// Sets the weights' width, in units of the distance expected of a point not yet seen. If that
    /// would pass the caller's goal, they are warmed to meet it instead, and the result is true.
    pub(super) fn weigh(&mut self, width: f64) -> Result<bool> {
        if !self.is_robust() {
            return Ok(false);
        }
        let State { noise, doubt, freedom, weight, .. } = &self.state;
        // Ground that needs many control points has long-tailed residuals of its own.
        let is_rough = *freedom > 800.0 && *freedom > 0.2 * weight && noise.gross < 0.2;
        let width = if is_rough { 1.5 * width } else { width };
        let precision = |(local, doubt): (f64, &f64)| 1.0 / (local * (1.0 + doubt.min(1.0)));
        self.solver.weighting.precision = self.state.local().zip(doubt).map(precision).collect();
        self.solver.weighting.mu = 0.5
            / (width
                * width
                * noise.variance
                * small_sample(self.state.weight - self.state.freedom));
        self.solver.weighting.sides = self.sides;
        self.solver.invalidate();
        if self.goal <= noise.variance {
            return Ok(false);
        }
        let solver = &mut *self.solver;
        solver.weighting.precision.clear();
        let start = (solver.weighting.mu, solver.pass(Want::Tallies)?.total);
        let mu = multiplier::solve(start, self.goal, 0.05, |mu| {
            solver.weighting.mu = mu;
            Ok(solver.pass(Want::Tallies)?.total)
        })?;
        solver.weighting.mu = mu.unwrap_or(start.0);
        Ok(true)
    }

    /// The grid and the smoothing must suit the weights that the caller's target will give.
    fn find_goal(&mut self) -> Result<()> {
        self.goal = match self.options.target {
            Target::Auto => 0.0,
            Target::Mse(mse) => mse,
            Target::Ratio(ratio) => continuation::least_squares_aside(self.solver)?.mse() / ratio,
        };
        Ok(())
    }

    pub(super) fn estimating(&self, steps: usize) -> Rule {
        Rule::Estimate(self.solver.system.smoothing, steps)
    }

    pub(super) fn tune(&mut self, rule: Rule) -> Result<Tuned> {
        let floor = self.rounding();
        // The noise must include whatever the caller's smoothing leaves out.
        let least = if let Smoothing::Fixed(value) = self.options.smoothing { value } else { 0.0 };
        let tuned = smoothing::tune(self.solver, rule, floor, [least, self.state.ceiling])?;
        self.state.doubt.clone_from(&tuned.doubt);
        self.state.implied = tuned.implied;
        self.state.leverage.clone_from(&tuned.leverage);
        (self.state.freedom, self.state.weight) = (tuned.freedom, tuned.weight);
        Ok(tuned)
    }

    fn settle(&mut self, sweeps: usize) -> Result<()> {
        let sweeps = if self.solver.system.basis.size() < CHEAP { sweeps } else { 2 };
        if self.solver.monitor.is_exhausted() {
            return Ok(());
        }
        match self.solver.settle(Aim::Hold, Accuracy::Rough(0.05), sweeps)? {
            Settled::Converged(sweep) | Settled::OutOfSweeps(sweep) => {
                self.solver.step(sweep, Aim::Hold)
            }
            Settled::Unreachable => {}
        }
        Ok(())
    }
}
