//! The paint beside a crack is not quite itself. A lens darkens it, and sharpening or a lifted rim brightens it.
//!
//! Either is in proportion to the light that the cracks nearby took, so a regression over the picture finds it.

use crate::plane::Plane;

/// The reach of a lens and of a halo, in pixels.
const REACHES: [f32; 2] = [1.0, 2.5];
/// The paint's own level is told within this radius.
const AROUND: usize = 6;
/// Sharpening keeps the mean, so a halo has at most the light that its crack lost.
const MOST_HALO: f32 = 1.0;
/// Keeps the slopes near 0 where there are few cracks.
const RIDGE: f64 = 0.3;

/// The tone that each pixel of `paint` has gained from the cracks of this `depth` beside it.
pub(super) fn tint(tone: &Plane<f32>, depth: &Plane<f32>, paint: &Plane<bool>) -> Plane<f32> {
    let taken = depth.map(|depth| depth / (1.0 + depth.abs()));
    let [near, far] = REACHES.map(|reach| taken.blurred(reach));
    let sums = |plane: &Plane<f32>| {
        Plane::from_index(tone.size, |k| if paint[k] { plane[k] } else { 0.0 })
            .shrunk(2)
            .mean(AROUND / 2)
    };
    let counts = paint.map(f32::from).shrunk(2).mean(AROUND / 2);
    let planes = [&near, &far, tone].map(|plane| (plane, sums(plane)));
    let [mut aa, mut ab, mut bb, mut at, mut bt] = [RIDGE, 0.0, RIDGE, 0.0, 0.0];
    for k in (0..tone.cells.len()).filter(|&k| paint[k] && far[k] != 0.0) {
        let [x, y] = tone.place(k);
        let block = y / 2 * counts.size[0] + x / 2;
        let [a, b, t] = planes
            .each_ref()
            .map(|(plane, sums)| f64::from(plane[k] - sums[block] / counts[block]));
        [aa, ab, bb, at, bt] = [aa + a * a, ab + a * b, bb + b * b, at + a * t, bt + b * t];
    }
    let slopes =
        [bb * at - ab * bt, aa * bt - ab * at].map(|part| (part / (aa * bb - ab * ab)) as f32);
    let share = MOST_HALO / (slopes[0] + slopes[1]).max(MOST_HALO);
    Plane::from_index(tone.size, |k| share * (slopes[0] * near[k] + slopes[1] * far[k]))
}
