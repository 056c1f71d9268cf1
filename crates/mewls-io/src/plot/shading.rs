//! A surface seen from above: coloured by height, lit from the top left, and faded far from data.

use super::bitmap::Bitmap;
use super::colour::{self, BLANK, Colour};
use super::panel::Panel;
use super::pixels::Pixels;
use super::scale::Scale;
use super::scene::Scene;
use crate::Result;

/// A smooth surface needs fewer pixels than points and text do.
const DENSITY: f64 = 1.25;

/// The spline at each pixel of a panel.
pub(super) struct Shading {
    size: [usize; 2],
    values: usize,
    samples: Vec<f64>,
    /// From 0 near good points to 1 far from them.
    fading: Vec<f64>,
}

impl Shading {
    pub(super) fn new(scene: &Scene, panel: &Panel) -> Result<Self> {
        let good = scene.good().map(|point| (panel.place(scene.position(point)), []));
        let pixels = Pixels::gather(&panel.area, DENSITY, good);
        let size @ [width, height] = pixels.size;
        let centres = |scale: &Scale, count: usize| -> Vec<f64> {
            (0..count).map(|k| scale.value((k as f64 + 0.5) / count as f64)).collect()
        };
        let mut positions = [centres(&panel.x, width), centres(&panel.y, height)];
        if !panel.downward {
            positions[1].reverse();
        }
        // Chance leaves a gap of twice the mean spacing at one place in e^(4π), about 300,000.
        let spacing = ((width * height) as f64 / pixels.occupied().count().max(1) as f64).sqrt();
        let near = (2.0 * spacing).max(0.025 * width.max(height) as f64);
        let fade = |distance: f64| {
            let share = (distance / near - 1.0).clamp(0.0, 1.0);
            share * share * (3.0 - 2.0 * share)
        };
        let fading = pixels.distances().into_iter().map(fade).collect();
        let samples = scene.sample(&positions)?;
        Ok(Self { size, values: scene.model.values().len(), samples, fading })
    }

    pub(super) fn has_holes(&self) -> bool {
        self.fading.iter().any(|&fade| fade > 0.5)
    }

    /// The `scale` of one `value`, with room for all of it that can be seen, so that an overshoot shows.
    pub(super) fn widened(&self, value: usize, scale: &Scale) -> Scale {
        let seen = (0..self.fading.len()).filter(|&k| self.fading[k] < 1.0);
        let levels = seen.map(|k| self.at(k % self.size[0], k / self.size[0])[value]);
        Scale::new(&scale.label, scale.kind, crate::array::ends(levels.chain(scale.range)))
    }

    fn at(&self, x: usize, y: usize) -> &[f64] {
        &self.samples[(x * self.size[1] + y) * self.values..][..self.values]
    }

    fn faded(&self, colour: impl Fn(usize, usize) -> Colour) -> Bitmap {
        let fade = |x, y| self.fading[y * self.size[0] + x];
        Bitmap::from_fn(self.size, |x, y| colour::mix(colour(x, y), BLANK, fade(x, y)))
    }

    /// Three values as the channels of an image.
    pub(super) fn picture(&self, colour: impl Fn([f64; 3]) -> Colour) -> Bitmap {
        self.faded(|x, y| colour([0, 1, 2].map(|channel| self.at(x, y)[channel])))
    }

    pub(super) fn relief(&self, value: usize, scale: &Scale) -> Bitmap {
        let [width, height] = self.size;
        let level = |x: usize, y: usize| scale.share(self.at(x, y)[value]);
        // The range of heights is drawn as a fifth of the map's size, whatever its units.
        let rise = 0.2 * width.max(height) as f64;
        self.faded(|x, y| {
            let (left, up) = (x.min(width - 2), y.min(height - 2));
            let east = rise * (level(left + 1, y) - level(left, y));
            let south = rise * (level(x, up + 1) - level(x, up));
            let facing = (east + south) / (2.0 * (1.0 + east * east + south * south)).sqrt();
            let light = 1.0 + facing * if facing < 0.0 { 0.35 } else { 0.2 };
            colour::lit(colour::height(level(x, y)), light)
        })
    }
}
