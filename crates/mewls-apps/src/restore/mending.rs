//! New values for the pixels of cracks.
//!
//! There are two guesses. Giving back the tone that a crack took keeps the brushwork under a faint
//! one, and errs in proportion to the depth. Filling from the sides errs as much as the paint is
//! rough. Each counts by the inverse of its variance.

use super::cues::OFFSET;
use super::filling::fill;
use super::flanks;
use super::network::Verdict;
use crate::plane::Plane;

/// A crack's flank is mended too if this much tone was taken from it, or added as a halo.
const TINTED: f32 = 0.1;
/// This much tint may stay.
const INVISIBLE: f32 = 0.03;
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
    /// The white light to take off.
    glare: Plane<f32>,
    /// The share of that guess. The fill has the rest.
    trust: Plane<f32>,
}

impl Plan {
    pub(super) fn filling(mask: Plane<bool>) -> Self {
        Self {
            depth: mask.map(|_| 0.0),
            glare: mask.map(|_| 0.0),
            trust: mask.map(|is_damage| f32::from(!is_damage)),
            mask,
        }
    }

    /// The `verdicts` came from a copy that is smaller by `scale`.
    pub(super) fn for_cracks(tone: &Plane<f32>, verdicts: &Plane<Verdict>, scale: usize) -> Self {
        let size = tone.size;
        let cracks = verdicts.map(|verdict| verdict.odds > 0.0);
        let near = cracks.dilated(scale);
        let mask = Plane::from_index(size, |k| {
            cracks[k] || (near[k] && verdicts[k].depth.abs() > TINTED / scale as f32)
        });
        let depth = Plane::from_index(size, |k| if mask[k] { verdicts[k].depth } else { 0.0 });
        let paint = mask.map(|is_damage| !is_damage);
        let smooth = tone.within(&paint, |plane| plane.mean(1));
        let squares = Plane::from_index(size, |k| (tone[k] - smooth[k]).powi(2));
        let roughness = squares.within(&paint, |plane| plane.mean(NEARBY));
        let trust = Plane::from_index(size, |k| {
            let variance = (DEPTH_ERROR * depth[k].abs().max(INVISIBLE)).powi(2);
            if mask[k] { roughness[k] / (roughness[k] + variance) } else { 1.0 }
        });
        let mut plan = Self { glare: mask.map(|_| 0.0), mask, depth, trust };
        plan.take_off(tone, &flanks::tint(tone, &plan.depth, &paint));
        plan
    }

    /// Adds the paint with a visible `tint` to the mask, and keeps its grain.
    fn take_off(&mut self, tone: &Plane<f32>, tint: &Plane<f32>) {
        for k in 0..tint.cells.len() {
            let excess = tint[k] - tint[k].clamp(-INVISIBLE, INVISIBLE);
            // A crack's own depth has its blur in it, but not the halos of its neighbours.
            if excess != 0.0 && excess * self.depth[k] >= 0.0 {
                self.mask[k] = true;
                self.depth[k] -= excess.min(0.0);
                self.glare[k] = -(tone[k] + self.depth[k]).exp() * (-excess.max(0.0)).exp_m1();
            }
        }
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
            self.glare[k] = 0.0;
            self.trust[k] = 1.0;
        }
    }

    /// One colour, from 0 for black to 1 for white.
    pub(super) fn apply(&self, colour: &Plane<f32>) -> Plane<f32> {
        let lifted = Plane::from_index(colour.size, |k| {
            colour[k] + (colour[k] + OFFSET) * self.depth[k].exp_m1() - self.glare[k]
        });
        let filled = fill(&lifted, &self.trust.map(|trust| trust < TRUSTED));
        Plane::from_index(colour.size, |k| filled[k] + self.trust[k] * (lifted[k] - filled[k]))
    }
}
