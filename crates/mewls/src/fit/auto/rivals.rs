//! Searches with other assumptions, where the first one's result is in doubt.

use super::mixture::quantile;
use super::{Saved, Search, State, smoothing};
use crate::Result;
use crate::data::UNIT_BIN;

/// A series is short with fewer points than this.
const SHORT: f64 = 40.0;

impl Search<'_, '_> {
    /// Much of the data may be one large feature, which a search that rejects little will keep.
    pub(super) fn try_trusting(&mut self, wary: Saved, start: &Saved) -> Result<Saved> {
        if !self.has_lost_ground(&wary)? {
            return Ok(wary);
        }
        let (ladder, score) = (self.ladder.restart(), self.score(wary.clone())?);
        let noise = self.state.noise.clone();
        let (rejected, far) =
            ((1.0 - noise.good / self.solver.points).max(noise.gross), self.error_under(0.85)?);
        let bare = noise.bare_share(self.solver, &self.state.leverage)?;
        let trusting = self.climb_trusting(start)?;
        let other = &trusting.state.noise;

        // Equal values, such as a night's zeros, are endlessly likely. They prove nothing if one
        // surface explains the rejected points too, and its noise then holds for all.
        let is_plateau = rejected > 0.25 && noise.variance < other.variance / 100.0;
        let explained = if bare > 0.5 * rejected { far.max(self.spread) } else { far };
        if is_plateau && other.variance < explained / 25.0 && other.gross < 0.6 * rejected {
            self.quantisation = self.quantisation.max(other.variance / 4.0);
            return Ok(trusting);
        }

        let is_likelier = !wary.state.noise.is_skewed && self.score(trusting.clone())? > score;
        // A shifted run can be followed too, but leaves gross misses at its ends.
        let is_whole = self.state.noise.gross < (1.5 / self.solver.points).max(0.004)
            && self.state.noise.variance < 25.0 * noise.variance;
        if is_likelier && (rejected > 0.25 || is_whole) {
            return Ok(trusting);
        }
        self.ladder = ladder;
        Ok(wary)
    }

    /// In a short series, one outlier can make all shape look like noise. A supple fit shows it up.
    pub(super) fn try_supple(&mut self, stiff: Saved, start: &Saved) -> Result<Saved> {
        let is_short = stiff.basis.is_curve() && (10.0..SHORT).contains(&self.solver.points);
        if !self.is_robust() || !is_short || stiff.state.noise.variance < self.spread / 9.0 {
            return Ok(stiff);
        }
        let (ladder, score) = (self.ladder.restart(), self.score(stiff.clone())?);
        self.restore(start.clone())?;
        self.state.ceiling = smoothing::cutting_at(0.35);
        self.solver.system.smoothing = self.state.ceiling;
        let mut supple = self.climb()?;
        supple.state.ceiling = f64::INFINITY;
        let other = self.score(supple.clone())?;

        if other > score + 3.0 && self.state.noise.good > 0.75 * self.solver.points {
            return Ok(supple);
        }
        self.ladder = ladder;
        Ok(stiff)
    }

    /// Points that are rejected on the side without outliers are shape.
    pub(super) fn try_other_side(&mut self, wary: Saved, start: &Saved) -> Result<Saved> {
        if !self.is_robust() || self.sides == [1.0; 2] {
            return Ok(wary);
        }
        let lost = self.rejected_on_the_other_side(&wary)?;
        if lost < (0.03 * self.solver.points).max(4.0) {
            return Ok(wary);
        }
        let ladder = self.ladder.restart();
        let trusting = self.climb_trusting(start)?;
        // With equal values the noise would fall to theirs, so it may have to be held up.
        let quantisation = self.quantisation;
        for least in [0.0, trusting.state.noise.variance / 2.0] {
            self.quantisation = quantisation.max(least);
            if self.rejected_on_the_other_side(&trusting)? < lost / 2.0 {
                return Ok(trusting);
            }
        }
        self.quantisation = quantisation;
        self.ladder = ladder;
        Ok(wary)
    }

    fn rejected_on_the_other_side(&mut self, found: &Saved) -> Result<f64> {
        self.restore(found.clone())?;
        self.cool()?;
        let are_above = self.sides[0] > self.sides[1];
        let mut far = |only_above: bool| {
            let histogram = self.histogram(self.state.noise.variance, only_above)?;
            Ok(histogram[UNIT_BIN + 5..].iter().sum::<f64>())
        };
        let above = far(true)?;
        Ok(if are_above { far(false)? - above } else { above })
    }

    fn climb_trusting(&mut self, start: &Saved) -> Result<Saved> {
        self.restore(start.clone())?;
        self.is_trusting = true;
        let found = self.climb();
        self.is_trusting = false;
        found
    }

    /// Outliers within the range of a wavy series pass for noise, until the weights are narrowed by force.
    pub(super) fn try_narrow(&mut self, wide: Saved) -> Result<Saved> {
        let State { noise, freedom, .. } = &wide.state;
        let is_wavy =
            wide.basis.is_curve() && *freedom > 8.0 && (SHORT..2e4).contains(&self.solver.points);
        if !self.is_robust() || !is_wavy || noise.variance < self.spread / 100.0 || self.goal > 0.0
        {
            return Ok(wide);
        }
        let (ladder, score) = (self.ladder.clone(), self.score(wide.clone())?);
        self.restore(wide.clone())?;
        self.ladder.return_to(&wide.basis);
        if let Some(basis) = self.ladder.climb(None, self.most_control())? {
            self.move_to(&basis)?;
        }
        self.state.noise.local.fill(1.0);
        for _ in 0..10 {
            self.state.noise.variance /= 2.0;
            self.state.ceiling = self.solver.system.smoothing / 2.0;
            self.round(1.5, 1)?;
        }
        self.state.ceiling = wide.state.ceiling;
        let narrow = self.climb()?;
        let lead = self.score(narrow.clone())? - score;

        if lead > 10.0 + 0.1 * self.solver.points
            && self.state.noise.good > 0.5 * self.solver.points
        {
            return Ok(narrow);
        }
        self.ladder = ladder;
        Ok(wide)
    }

    fn has_lost_ground(&mut self, found: &Saved) -> Result<bool> {
        let (noise, is_curve) = (&found.state.noise, found.basis.is_curve());
        let kept = (noise.good / self.solver.points).min(1.0 - noise.gross);
        if !self.is_robust()
            || self.sides != [1.0; 2]
            || (noise.is_skewed && kept > 0.6)
            || kept > if is_curve { 0.97 } else { 0.88 }
        {
            return Ok(false);
        }
        self.restore(found.clone())?;
        Ok(is_curve || self.state.noise.bare_share(self.solver, &self.state.leverage)? > 0.12)
    }

    /// The log-likelihood of a search's result, less the cost of the freedom that it uses.
    fn score(&mut self, found: Saved) -> Result<f64> {
        self.restore(found)?;
        self.cool()?;
        self.estimate_noise(0.0, true)?;
        let State { noise, freedom, weight, .. } = &self.state;
        Ok(noise.likelihood - freedom * (1.0 + 0.5 * (weight / freedom).ln()))
    }

    /// The squared residual that this share of the points is under.
    fn error_under(&mut self, share: f64) -> Result<f64> {
        let unit = self.spread.max(self.state.noise.variance);
        Ok(unit * quantile(&self.histogram(unit, false)?, share))
    }
}
