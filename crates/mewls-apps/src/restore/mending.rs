//! New values for the pixels of cracks.
//!
//! There are two guesses. Giving back the tone that a crack took keeps the brushwork under a faint
//! one, and errs in proportion to the depth. Filling from the sides errs as much as the paint is
//! rough. Each counts by the inverse of its variance.

use super::cues::OFFSET;
use super::filling::fill;
use super::network::Verdict;
use crate::plane::Plane;

/// A crack's flank is mended too if this much tone was taken from it, or added as a halo.
const TINTED: f32 = 0.04;
/// A lens spreads this share of a crack's depth to the next pixel.
const BLEED: f32 = 0.08;
/// The error of a depth, as a share of it.
const DEPTH_ERROR: f32 = 0.4;
/// A pixel with more trust in that guess helps to fill its neighbours.
const TRUSTED: f32 = 0.8;
/// The radius within which the paint's roughness is told.
const NEARBY: usize = 4;

/// How to mend each pixel.
pub(super) struct Plan {
    pub(super) mask: Plane<bool>,
    /// The tone to give back.
    depth: Plane<f32>,
    /// The share of that guess. The fill has the rest.
    trust: Plane<f32>,
}

impl Plan {
    pub(super) fn filling(mask: Plane<bool>) -> Self {
        Self { depth: mask.map(|_| 0.0), trust: mask.map(|is_damage| f32::from(!is_damage)), mask }
    }

    pub(super) fn for_cracks(tone: &Plane<f32>, verdicts: &Plane<Verdict>) -> Self {
        let size = tone.size;
        let cracks = verdicts.map(|verdict| verdict.odds > 0.0);
        let near = cracks.dilated(1);
        let deepest = verdicts.map(|verdict| verdict.depth.abs()).highest(1);
        let tint = |k: usize| verdicts[k].depth.abs() + BLEED * deepest[k];
        let mask = Plane::from_index(size, |k| cracks[k] || (near[k] && tint(k) > TINTED));
        let depth = Plane::from_index(size, |k| if mask[k] { verdicts[k].depth } else { 0.0 });
        let paint = mask.map(|is_damage| !is_damage);
        let smooth = tone.within(&paint, |plane| plane.mean(1));
        let squares = Plane::from_index(size, |k| (tone[k] - smooth[k]).powi(2));
        let roughness = squares.within(&paint, |plane| plane.mean(NEARBY));
        let trust = Plane::from_index(size, |k| {
            let variance = (DEPTH_ERROR * tint(k).max(TINTED)).powi(2);
            if mask[k] { roughness[k] / (roughness[k] + variance) } else { 1.0 }
        });
        Self { mask, depth, trust }
    }

    pub(super) fn fill_also(&mut self, damage: &Plane<bool>) {
        for k in (0..damage.cells.len()).filter(|&k| damage[k]) {
            self.mask[k] = true;
            self.trust[k] = 0.0;
        }
    }

    /// Leaves the protected pixels as they are.
    pub(super) fn spare(&mut self, protected: impl Iterator<Item = bool>) {
        for (k, _) in protected.enumerate().filter(|&(_, is_protected)| is_protected) {
            self.mask[k] = false;
            self.depth[k] = 0.0;
            self.trust[k] = 1.0;
        }
    }

    /// One colour, from 0 for black to 1 for white.
    pub(super) fn apply(&self, colour: &Plane<f32>) -> Plane<f32> {
        let lifted = Plane::from_index(colour.size, |k| colour[k] + (colour[k] + OFFSET) * self.depth[k].exp_m1());
        let filled = fill(&lifted, &self.trust.map(|trust| trust < TRUSTED));
        Plane::from_index(colour.size, |k| filled[k] + self.trust[k] * (lifted[k] - filled[k]))
    }
}
