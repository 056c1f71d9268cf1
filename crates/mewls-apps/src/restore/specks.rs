//! Specks: small spots that stand far out of calm paint, with or without any cracks nearby.

use crate::plane::{Plane, Window, quantiles};

use super::evidence::Evidence;

/// The radius of the largest speck, and the width of the ring that must be calm around it.
const RADIUS: f64 = 4.0;
const RING: f64 = 8.0;
/// The least contrast, in ln(brightness), and over the spread of the ring.
const FAINTEST: f32 = 0.25;
const LEAST_PROMINENCE: f32 = 2.0;
/// A ring with a wider spread holds a feature, such as the iris around a catchlight.
const CALM: f32 = 0.6;

pub(super) fn specks(evidence: &Evidence, strength: f32) -> Plane<bool> {
    let [radius, ring] = [RADIUS, RING].map(|length| evidence.pixels(length));
    Plane::from_tiles(evidence.tone.size, 100 * radius, 4 * radius + ring, |window| {
        in_tile(&evidence.tone.cut(window), [radius, ring], strength)
    })
}

fn in_tile(tone: &Plane<f32>, [radius, ring]: [usize; 2], strength: f32) -> Plane<bool> {
    let (closed, faintest) = (tone.closed(radius), FAINTEST / strength);
    let deep = Plane::from_index(tone.size, |k| closed[k] - tone[k] > faintest);
    let mut found = Plane::filled(tone.size, false);
    deep.for_each_part(true, |part| {
        let window = Window::around(&deep, part.iter().copied());
        if window.size().iter().any(|&length| length > 2 * radius + 1) {
            return;
        }
        let (inner, width) = (window.grown(1, tone.size), tone.size[0]);
        let is_outside = |&k: &usize| !inner.contains(tone.place(k));
        let darkest = part.iter().map(|&k| tone[k]).fold(f32::MAX, f32::min);

        // A glance at the pixels around it rules out most.
        let (count, sum, squares) = inner
            .grown(1, tone.size)
            .cells(width)
            .filter(is_outside)
            .fold((0.0, 0.0, 0.0), |(count, sum, squares), k| {
                (count + 1.0, sum + tone[k], squares + tone[k] * tone[k])
            });
        let (mean, variance) = (sum / count, squares / count - (sum / count).powi(2));
        if (mean - darkest) * strength < 2.0 * LEAST_PROMINENCE * variance.sqrt() {
            return;
        }
        let cells = inner.grown(ring, tone.size).cells(width).filter(is_outside);
        let [low, paint, high] = quantiles(cells.map(|k| tone[k]).collect(), [0.07, 0.5, 0.93]);
        let least = faintest.max(LEAST_PROMINENCE * (high - low) / strength);
        if paint - darkest > least && high - low < CALM * strength {
            let is_stained = |&k: &usize| paint - tone[k] > 0.2 * (paint - darkest);
            inner.cells(width).filter(is_stained).for_each(|k| found[k] = true);
        }
    });
    found
}
