//! A trial of each feature that seems lost: its points get their weight back, and keep it if the
//! surface can then pass through most of them.

use super::Search;
use super::features::Feature;
use super::rounds::USUAL_WIDTH;
use crate::Result;
use crate::data::{Ruler, UNIT_BIN};

/// The share of its missing points that a feature must regain.
const REGAINED: f64 = 0.55;

impl Search<'_, '_> {
    /// Whether any feature was taken back.
    pub(super) fn rescue(&mut self) -> Result<bool> {
        // Peaks over a baseline rise by degrees too, and whoever names their side wants them left out.
        if !self.is_robust()
            || self.sides != [1.0; 2]
            || self.state.noise.is_skewed
            || self.goal > self.state.noise.variance
            || self.solver.monitor.is_exhausted()
        {
            return Ok(false);
        }
        let mut lost = self.state.noise.lost_features(self.solver, &self.state.leverage)?;
        if lost.is_empty() {
            return Ok(false);
        }
        let (saved, mut before) = (self.save(), self.count_near(&lost)?);
        for _ in 0..2 {
            self.anneal(&lost)?;
            let after = self.count_near(&lost)?;

            let trials = lost.into_iter().zip(before).zip(&after);
            let passed = trials
                .filter(|((feature, before), after)| *after - before >= REGAINED * feature.missing);
            (lost, before) = passed.map(|(pair, _)| pair).unzip();
            if lost.len() == after.len() {
                return Ok(true);
            }
            self.restore(saved.clone())?;
            if lost.is_empty() {
                break;
            }
        }
        Ok(false)
    }

    /// Widens the weights over the features to their heights, and narrows them again by steps.
    fn anneal(&mut self, features: &[Feature]) -> Result<()> {
        const STEPS: i32 = 5;
        let (usual, variance) = (self.state.noise.local.clone(), self.state.noise.variance);
        for step in 0..STEPS {
            for feature in features {
                let fall = (feature.near / 8.0 / feature.height)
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
