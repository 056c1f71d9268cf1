//! Where the paint is grainy and has no features, a crack's neighbours say less of what it hid
//! than their average does. Filling from them alone would leave blotches and ghosts.

use crate::Image;
use crate::plane::Plane;

/// The averages are taken on a copy that is smaller by this factor.
const SHRINK: usize = 3;

pub(super) struct Grain {
    /// The local mean of each colour of the paint, shrunk.
    means: Vec<Plane<f32>>,
    /// The mean square distance from that, shrunk.
    variance: Plane<f32>,
    /// From 0 at features to 1 where neighbours differ as much as any two pixels, shrunk.
    share: Plane<f32>,
}

impl Grain {
    pub(super) fn of(image: &Image, white: f64, mask: &Plane<bool>) -> Self {
        let (size, near) = (image.size, mask.dilated(1));
        let sample =
            |k: usize, colour: usize| (image.samples[k * image.channels + colour] / white) as f32;
        // A crack tints its flanks.
        let trust = |k: usize| {
            if mask[k] {
                0.0
            } else if near[k] {
                0.2
            } else {
                1.0
            }
        };
        let blur = |of: &(dyn Fn(usize) -> f32 + Sync)| {
            Plane::from_index(size, of).shrunk(SHRINK).mean(1).mean(1)
        };
        let over = |sums: Plane<f32>, weights: &Plane<f32>| {
            Plane::from_index(sums.size, |k| sums[k] / weights[k].max(1e-9))
        };
        let (weights, colours) = (blur(&trust), 0..image.colours());
        let means: Vec<_> = colours
            .clone()
            .map(|colour| over(blur(&|k| trust(k) * sample(k, colour)), &weights))
            .collect();
        let squares = over(
            blur(&|k| trust(k) * colours.clone().map(|c| sample(k, c).powi(2)).sum::<f32>()),
            &weights,
        );
        let variance = Plane::from_index(squares.size, |k| {
            squares[k] - means.iter().map(|mean| mean[k] * mean[k]).sum::<f32>()
        });
        // Pairs across and down in turn.
        let partner = |k: usize| {
            Some(k + if k.is_multiple_of(2) { 1 } else { size[0] })
                .filter(|&other| other < mask.cells.len() && !mask[k] && !mask[other])
        };
        let gap = |k: usize, other: usize| {
            colours.clone().map(|c| (sample(k, c) - sample(other, c)).powi(2) / 2.0).sum::<f32>()
        };
        let fine = over(
            blur(&|k| partner(k).map_or(0.0, |other| gap(k, other))),
            &blur(&|k| f32::from(partner(k).is_some())),
        );
        let share = Plane::from_index(fine.size, |k| {
            let roughness = fine[k] / variance[k].max(1e-7);
            // Strong contrast is the picture's own, unless it changes from pixel to pixel.
            let faintness = (0.065 - (variance[k].max(0.0) / means.len() as f32).sqrt()) / 0.02;
            if weights[k] > 0.01 {
                ((roughness - 0.2) / 0.25)
                    .min(faintness)
                    .max((roughness - 0.5) / 0.2)
                    .clamp(0.0, 1.0)
            } else {
                0.0
            }
        });
        Self { means, variance, share }
    }

    /// `mask` and those of its flanks in grainy paint that are off colour.
    pub(super) fn with_flanks(&self, image: &Image, white: f64, mask: &Plane<bool>) -> Plane<bool> {
        let near = mask.dilated(1);
        let is_off = |k: usize| {
            let (place, pixel) = (mask.place(k), &image.samples[k * image.channels..]);
            let misses = self
                .means
                .iter()
                .zip(pixel)
                .map(|(mean, x)| (mean.between(SHRINK, place) - (x / white) as f32).powi(2));
            self.share.between(SHRINK, place) > 0.6
                && misses.sum::<f32>() > 1.3 * self.variance.between(SHRINK, place)
        };
        Plane::from_index(mask.size, |k| mask[k] || (near[k] && is_off(k)))
    }

    /// A filled value of one colour, drawn towards the mean as far as the paint is grainy.
    pub(super) fn temper(&self, colour: usize, place: [usize; 2], value: f32) -> f32 {
        value
            + 0.85
                * self.share.between(SHRINK, place)
                * (self.means[colour].between(SHRINK, place) - value)
    }
}
