//! Specks: small spots that stand far out of calm paint.

use crate::plane::{Plane, Window, quantiles};

/// The radius of the largest speck, and the width of the ring that must be calm around it.
const RADIUS: usize = 4;
const RING: usize = 8;
/// The least contrast, in ln(brightness), and over the spread of the ring.
const FAINTEST: f32 = 0.25;
const LEAST_PROMINENCE: f32 = 2.0;
/// A ring with a wider spread holds a feature, such as the iris around a catchlight.
const CALM: f32 = 0.6;

/// Highlights and dabs of paint are specks too, but a painting has few stark ones.
const FEWEST: usize = 10;
const PIXELS_PER_SPECK: usize = 3000;

/// Whether so many specks are stark that they must be damage.
pub(super) fn is_speckled(tone: &Plane<f32>, strength: f32) -> bool {
    let mut count = 0;
    specks(tone, strength / 2.0).for_each_part(true, |_| count += 1);
    count >= FEWEST.max(tone.cells.len() / PIXELS_PER_SPECK)
}

/// The dark ones and the bright ones.
pub(super) fn specks(tone: &Plane<f32>, strength: f32) -> Plane<bool> {
    Plane::from_tiles(tone.size, 100 * RADIUS, 4 * RADIUS + RING, |window| {
        let tile = tone.cut(window);
        let [dark, bright] = [1.0, -1.0].map(|sign| dark_specks(&tile.map(|x| sign * x), strength));
        Plane::from_index(tile.size, |k| dark[k] || bright[k])
    })
}

fn dark_specks(tone: &Plane<f32>, strength: f32) -> Plane<bool> {
    let closed = tone.closed(RADIUS);
    let faintest = FAINTEST / strength;
    let deep = Plane::from_index(tone.size, |k| closed[k] - tone[k] > faintest);
    let mut found = Plane::filled(tone.size, false);
    deep.for_each_part(true, |part| {
        let window = Window::around(&deep, part.iter().copied());
        if window.size().iter().any(|&length| length > 2 * RADIUS + 1) {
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
        let cells = inner.grown(RING, tone.size).cells(width).filter(is_outside);
        let [low, paint, high] = quantiles(cells.map(|k| tone[k]).collect(), [0.07, 0.5, 0.93]);
        let least = faintest.max(LEAST_PROMINENCE * (high - low) / strength);
        if paint - darkest > least && high - low < CALM * strength {
            let is_stained = |&k: &usize| paint - tone[k] > 0.2 * (paint - darkest);
            inner.cells(width).filter(is_stained).for_each(|k| found[k] = true);
        }
    });
    found
}
