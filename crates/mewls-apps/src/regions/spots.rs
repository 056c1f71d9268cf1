//! Spots of every size that rise above the tissue, and how much each looks like a mass.
//!
//! Lengths are in cells of the search's small copy, and greys are shares of the picture's range.

use std::f32::consts::TAU;

use rayon::prelude::*;

use crate::plane::{Plane, Window, quantiles};

/// The radii that are tried: the first, the ratio between two, and their number.
const RADII: (f32, f32, i32) = (3.5, 1.25, 10);
/// A spot rises at least this far over its surroundings.
const LEAST_RISE: f32 = 0.004;
const RAYS: usize = 24;
/// The margin is looked for at these shares of the radius, since masses are seldom round.
const MARGIN: [f32; 5] = [0.7, 0.85, 1.0, 1.15, 1.3];
/// What film noise alone gives for a contrast, a slope and a texture.
const FAINT_CONTRAST: f32 = 0.01;
const FAINT_SLOPE: f32 = 0.002;
const FAINT_TEXTURE: f32 = 0.001;
/// The weight of each measure in ln(score), and the constant, from `training/masses.py`.
const WEIGHTS: [f32; 6] = include!("weights.json");

pub(super) struct Spot {
    pub(super) centre: [f32; 2],
    pub(super) radius: f32,
    /// ln(contrast), the slopes' convergence on the centre, ln(the margin's steepness),
    /// ln(texture inside) and ln(clutter around).
    pub(super) measures: [f32; 5],
}

impl Spot {
    pub(super) fn score(&self) -> f32 {
        let terms = self.measures.iter().zip(WEIGHTS).map(|(measure, weight)| measure * weight);
        (WEIGHTS[5] + terms.sum::<f32>()).exp()
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let [across, down] = [0, 1].map(|k| self.centre[k] - other.centre[k]);
        across.hypot(down) < 0.9 * (self.radius + other.radius)
    }

    /// The places on a circle about its centre, each with the direction to it.
    pub(super) fn circle(&self, radius: f32) -> impl Iterator<Item = ([f32; 2], [f32; 2])> {
        (0..RAYS).map(move |ray| {
            let (sin, cos) = (ray as f32 * TAU / RAYS as f32).sin_cos();
            ([self.centre[0] + radius * cos, self.centre[1] + radius * sin], [cos, sin])
        })
    }
}

/// The peaks of the `residuals` at each radius.
pub(super) fn spots(grey: &Plane<f32>, residuals: &Plane<f32>, tissue: &Plane<bool>) -> Vec<Spot> {
    let size = grey.size;
    let blurred =
        |plane: &Plane<f32>, sigma: f32| plane.within(tissue, |plane| plane.blurred(sigma));
    let distance =
        |a: &Plane<f32>, b: &Plane<f32>| Plane::from_index(size, |k| (a[k] - b[k]).abs());
    let calm = grey.mean(1);
    let calmer = calm.mean(1);
    let texture = distance(grey, &calmer);
    let clutter = distance(&calmer, &calmer.within(tissue, |plane| plane.mean(6)));
    let is_seen = |place: [f32; 2]| tissue.holds(place) && tissue.nearest(place);

    let of_radius = |radius: f32| {
        let [middle, around] = [0.5, 1.0].map(|share| blurred(residuals, share * radius));
        let rise = Plane::from_index(size, |k| middle[k] - around[k]);
        let highest = rise.highest(1);
        let is_peak = |&k: &usize| {
            tissue[k] && middle[k] > 0.0 && rise[k] > LEAST_RISE && rise[k] == highest[k]
        };
        let slopes = blurred(grey, (radius / 8.0).max(1.2)).slopes();
        let inner = blurred(grey, 0.4 * radius);
        let texture = blurred(&texture, 0.45 * radius);
        let measure = |k: usize| {
            let spot = Spot {
                centre: grey.place(k).map(|place| place as f32),
                radius,
                measures: [0.0; 5],
            };
            // The brighter part of the ring counts, so the edge of dense tissue has no contrast.
            let on_ring = |(place, _)| if is_seen(place) { calm.nearest(place) } else { inner[k] };
            let [outer] = quantiles(spot.circle(1.4 * radius + 2.0).map(on_ring).collect(), [0.61]);
            let mut steepest = vec![0.0_f32; RAYS];
            let mut convergence = 0.0;
            for share in MARGIN {
                let rays = spot.circle(share * radius).zip(&mut steepest);
                for ((place, ray), steepest) in rays.filter(|((place, _), _)| is_seen(*place)) {
                    let [across, down] = slopes.each_ref().map(|slope| slope.nearest(place));
                    let descent = -(across * ray[0] + down * ray[1]);
                    convergence += descent / (across.hypot(down) + FAINT_SLOPE);
                    *steepest = steepest.max(descent);
                }
            }
            let measures = [
                ((inner[k] - outer).max(0.0) + FAINT_CONTRAST).ln(),
                convergence / (RAYS * MARGIN.len()) as f32,
                (quantiles(steepest, [0.5])[0] + FAINT_SLOPE).ln(),
                (texture[k] + FAINT_TEXTURE).ln(),
                (mean_around(&clutter, tissue, k, radius) + FAINT_TEXTURE).ln(),
            ];
            Spot { measures, ..spot }
        };
        (0..grey.cells.len()).filter(is_peak).map(measure).collect::<Vec<_>>()
    };
    let (first, ratio, count) = RADII;
    (0..count).into_par_iter().flat_map_iter(|step| of_radius(first * ratio.powi(step))).collect()
}

/// The mean over the tissue in a wide frame that keeps clear of a spot at `cell`.
fn mean_around(plane: &Plane<f32>, tissue: &Plane<bool>, cell: usize, radius: f32) -> f32 {
    let centre = Window::around(plane, [cell].into_iter());
    let [inner, outer] = [4, 22].map(|gap| centre.grown((1.5 * radius) as usize + gap, plane.size));
    let frame =
        outer.cells(plane.size[0]).filter(|&k| tissue[k] && !inner.contains(plane.place(k)));
    // With nothing around, as in a tight picture of one mass, the cell speaks for itself.
    let (count, sum) =
        frame.fold((1.0, plane[cell]), |(count, sum), k| (count + 1.0, sum + plane[k]));
    sum / count
}
