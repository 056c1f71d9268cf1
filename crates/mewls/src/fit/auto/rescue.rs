//! A trial of each feature that seems lost: its points get their weight back, and keep it if the
//! surface can then pass through most of them.

use super::features::Feature;
use super::rounds::USUAL_WIDTH;
use super::{Saved, Search, smoothing};
use crate::Result;
use crate::data::{Ruler, UNIT_BIN};

/// The share of its missing points that a feature must regain.
const REGAINED: f64 = 0.55;
/// The variance that a feature is allowed, over its squared height.
const ALLOWANCE: f64 = 1.0 / 64.0;

impl Search<'_, '_> {
    /// Climbs, and goes on climbing after taking back features that were lost.
    pub(super) fn explore(&mut self) -> Result<Saved> {
        let mut best = self.climb()?;
        for _ in 0..2 {
            if !self.may_rescue()
                || !(self.rescue(if best.basis.is_curve() { 8 } else { 1 })?
                    || self.has_regained(&best)
                    || self.brings_back(&best)?)
            {
                break;
            }
            let next = self.climb()?;
            // A false feature lets in outliers, which cost the fit good points elsewhere.
            let near = 9.0 * best.state.noise.variance;
            if self.count_within(&next, near)? < 0.97 * self.count_within(&best, near)? {
                break;
            }
            best = next;
        }
        Ok(best)
    }

    /// The points with a squared residual under `near` in another state.
    fn count_within(&mut self, other: &Saved, near: f64) -> Result<f64> {
        let present = self.save();
        self.restore(other.clone())?;
        let count = self.histogram(near, false)?[..UNIT_BIN].iter().sum();
        self.restore(present)?;
        Ok(count)
    }

    /// Peaks over a baseline rise by degrees too, and whoever names their side wants them left out.
    fn may_rescue(&self) -> bool {
        self.is_robust()
            && self.sides == [1.0; 2]
            && !self.state.noise.is_skewed
            && self.goal <= self.state.noise.variance
            && !self.solver.monitor.is_exhausted()
    }

    /// Whether the finest grid has by itself found a feature that the `best` one lacks.
    fn has_regained(&self, best: &Saved) -> bool {
        let (finest, best) = (&self.state.noise, &best.state.noise);
        let gained = finest.good - best.good;
        // A shifted patch can be followed too, but leaves gross misses at its edge.
        gained > 0.02 * self.solver.points
            && finest.likelihood > best.likelihood + 2.0 * gained
            && finest.gross < 0.1 * best.gross
    }

    /// Among many outliers, a feature that only a finer grid finds shows as no gain. So the finest
    /// surface is brought back to the `best` grid, and kept if it is likelier there.
    fn brings_back(&mut self, best: &Saved) -> Result<bool> {
        let is_choice = best.basis != self.solver.system.basis && !self.ladder.is_fixed();
        if best.state.noise.gross < 0.3 || !is_choice || self.solver.points > 1e5 {
            return Ok(false);
        }
        self.ladder.return_to(&best.basis);
        self.move_to(&best.basis)?;
        self.state = best.state.clone();
        self.solver.system.smoothing = best.smoothing;
        self.round(2.0 * USUAL_WIDTH, 1)?;
        self.work()?;
        let brought = self.state.noise.likelihood;
        let saved = self.save();
        self.restore(best.clone())?;
        self.work()?;
        let gain = brought - self.state.noise.likelihood;

        self.restore(saved)?;
        Ok(gain > 10.0)
    }

    /// Whether any feature was taken back.
    fn rescue(&mut self, refinements: usize) -> Result<bool> {
        let mut lost = self.state.noise.lost_features(self.solver, &self.state.leverage)?;
        if lost.is_empty() {
            return Ok(false);
        }
        let (saved, mut before) = (self.save(), self.count_near(&lost)?);
        let is_narrow = |feature: &Feature| feature.missing > 3.0 * feature.places.len() as f64;
        let mut is_hopeful = saved.basis.is_curve() && lost.iter().any(is_narrow);
        for _ in 0..2 {
            self.anneal(&lost)?;
            let after = self.count_near(&lost)?;

            let trials = lost.into_iter().zip(before).zip(&after);
            let passed = trials.filter(|((feature, before), after)| {
                let regained = (*after - before) / feature.missing;
                is_hopeful |= regained > REGAINED / 2.0;
                regained >= REGAINED
            });
            (lost, before) = passed.map(|(pair, _)| pair).unzip();
            if lost.len() == after.len() {
                for feature in &lost {
                    feature
                        .places
                        .iter()
                        .for_each(|&cell| self.state.allowance[cell] = ALLOWANCE * feature.height);
                }
                return Ok(true);
            }
            self.restore(saved.clone())?;
            if lost.is_empty() {
                break;
            }
        }
        // The knots may be too far apart for the feature.
        let most = self.most_control();
        if refinements > 0
            && is_hopeful
            && let Some(basis) = self.ladder.climb(None, most)?
        {
            self.move_to(&basis)?;
            self.round(USUAL_WIDTH, 2)?;
            return self.rescue(refinements - 1);
        }
        Ok(false)
    }

    /// Widens the weights over the features to their heights, and narrows them again by steps.
    fn anneal(&mut self, features: &[Feature]) -> Result<()> {
        const STEPS: i32 = 5;
        let (usual, variance) = (self.state.noise.local.clone(), self.state.noise.variance);
        let system = &mut self.solver.system;
        system.smoothing = system.smoothing.min(smoothing::loose(&system.basis));

        // A peak that loses a little weight asks for a stiffer fit, and so loses the rest.
        let least = if self.state.noise.gross < 0.1 { 2.0 * ALLOWANCE } else { 0.0 };
        for step in 0..STEPS {
            for feature in features {
                let fall = (feature.near / 8.0 / feature.height)
                    .max(least)
                    .powf(f64::from(step) / f64::from(STEPS - 1));
                for &cell in &feature.places {
                    self.state.noise.local[cell] =
                        usual[cell].max(0.5 * fall * feature.height / variance);
                }
            }
            self.round(USUAL_WIDTH, 3)?;
        }
        Ok(())
    }

    /// For each feature, its points that lie near the surface.
    fn count_near(&mut self, features: &[Feature]) -> Result<Vec<f64>> {
        let mut precision = vec![0.0; self.solver.system.basis.cells()];
        for feature in features {
            feature.places.iter().for_each(|&cell| precision[cell] = 1.0 / feature.near);
        }
        let cells =
            self.solver.census(Ruler { scale: 1.0, block: 1, only_above: false }, precision)?;
        let count = |feature: &Feature| {
            feature.places.iter().flat_map(|&cell| &cells[cell][..UNIT_BIN]).sum()
        };
        Ok(features.iter().map(count).collect())
    }
}
