//! How far each pixel lies below the paint, and how much that says where it lies.
//!
//! Cracks darken by a factor, so all of this is in ln(brightness). Bright cracks get its negative.

use crate::level::{Stiffness, level, sample};
use crate::plane::{Plane, Window, positions};

/// Widths of the weights above and below the paint. Both sides lose weight, or the level would
/// climb onto bright specks.
const WIDTHS: [[f64; 2]; 4] = [[f64::INFINITY; 2], [0.6, 0.25], [0.4, 0.15], [0.3, 0.12]];
/// No shallower line is a crack.
const FAINTEST: f32 = 0.05;

pub(super) struct Evidence {
    pub(super) tone: Plane<f32>,
    /// Lengths over those that suit cracks up to 4 pixels wide.
    pub(super) scale: f64,
    /// How far under both its flanks a pixel is. The dark side of an edge has none.
    pub(super) valley: Plane<f32>,
    /// The lesser of that and the depth under the level.
    pub(super) depth: Plane<f32>,
    /// The same for thin ridges above the level.
    pub(super) height: Plane<f32>,
    /// The paint's own scatter, from the side that has no cracks.
    pub(super) noise: Plane<f32>,
    /// The scatter of the level nearby, which is large at features such as eyes.
    pub(super) detail: Plane<f32>,
}

impl Evidence {
    pub(super) fn of(tone: Plane<f32>, scale: f64) -> Self {
        let (size, pixels) = (tone.size, |length: f64| (length * scale).round().max(1.0) as usize);
        let stiffness = Stiffness { degree: 2, spacing: 4.0 * scale, wavelength: 12.0 * scale };
        let paint = Plane::from_tiles(size, pixels(140.0), pixels(10.0), |window| {
            let (tile, [x, y]) =
                (tone.cut(window), window.size().map(|length| positions(0..length)));
            let fitted = level(&tile, stiffness, &WIDTHS).and_then(|level| sample(&level, &x, &y));
            fitted.expect("a tile is whole, finite and at least 8 pixels wide")
        });
        let (closed, opened) = (tone.closed(pixels(2.0)), tone.opened(pixels(2.0)));
        let (mean, mean_square) = (paint.mean(pixels(7.0)), paint.map(|x| x * x).mean(pixels(7.0)));
        Self {
            valley: Plane::from_index(size, |k| closed[k] - tone[k]),
            depth: Plane::from_index(size, |k| closed[k].min(paint[k]) - tone[k]),
            height: Plane::from_index(size, |k| tone[k] - opened[k].max(paint[k])),
            // For Gaussian noise, σ is √(2π) times the mean of the positive part.
            noise: Plane::from_index(size, |k| 2.5 * (tone[k] - paint[k]).max(0.0))
                .mean(pixels(10.0)),
            detail: Plane::from_index(size, |k| {
                (mean_square[k] - mean[k] * mean[k]).max(0.0).sqrt()
            }),
            tone,
            scale,
        }
    }

    pub(super) fn pixels(&self, length: f64) -> usize {
        (length * self.scale).round().max(1.0) as usize
    }

    /// Pixels of lines that stand out of the noise for at least `length` pixels.
    pub(super) fn lines(&self, length: f64) -> Plane<bool> {
        let deep = Plane::from_index(self.tone.size, |k| {
            self.depth[k] > FAINTEST.max(2.5 * self.noise[k])
        });
        deep.parts_where(true, |part| {
            let [across, down] = Window::around(&deep, part.iter().copied()).size();
            (across as f64).hypot(down as f64) > length * self.scale
        })
    }
}
