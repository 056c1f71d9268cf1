//! A borrowed picture, and the paper's fit of one.

use mewls::{Column, Data, Error, Fit, Options, Resolution, Result, Smoothing, Target};

use crate::plane::{Plane, positions};

/// Pixels row by row from the top, each of grey or of red, green and blue, and then perhaps alpha.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    pub(crate) size: [usize; 2],
    pub(crate) channels: usize,
    pub(crate) samples: &'a [f64],
}

/// Which recipe to follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Ours, which needs no parameters.
    #[default]
    Auto,
    /// The published one, exactly.
    Paper,
}

impl<'a> Image<'a> {
    /// A picture of `[width, height]` pixels, with 1 to 4 `channels` on any scale.
    pub fn new(size: [usize; 2], channels: usize, samples: &'a [f64]) -> Result<Self> {
        let [width, height] = size;
        if !(1..=4).contains(&channels) {
            return Err(Error::data(format!("a picture has 1 to 4 channels, not {channels}")));
        }
        if width.saturating_mul(height).saturating_mul(channels) != samples.len() {
            return Err(Error::data(format!(
                "{} numbers do not make {width}×{height} pixels of {channels} channel(s)",
                samples.len()
            )));
        }
        if !samples.iter().all(|sample| sample.abs() < 1e30) {
            return Err(Error::data(
                "the picture has missing or infinite pixels; fill them, or fit it as a grid",
            ));
        }
        Ok(Self { size, channels, samples })
    }

    pub(crate) fn require_side(&self, least: usize) -> Result<()> {
        match self.size {
            [width, height] if width.min(height) < least => Err(Error::data(format!(
                "a picture of {width}×{height} pixels is too small to fit; it needs {least}×{least}"
            ))),
            _ => Ok(()),
        }
    }

    /// The channels without alpha.
    pub(crate) fn colours(&self) -> usize {
        if self.channels < 3 { 1 } else { 3 }
    }

    /// A number for each pixel, from its colour.
    pub(crate) fn plane(&self, of: impl Fn(&[f64]) -> f64 + Sync) -> Plane<f32> {
        Plane::from_index(self.size, |k| {
            of(&self.samples[k * self.channels..][..self.colours()]) as f32
        })
    }

    /// The paper's problem: cubic, with no smoothing.
    pub(crate) fn paper_fit(&self, control: [usize; 2], ratio: f64) -> Result<Fit> {
        let [x, y] = self.size.map(|length| positions(0..length));
        let values =
            Column::interleaved(self.samples, self.channels).into_iter().take(self.colours());
        let options = Options::default()
            .resolution(Resolution::Control(vec![control[1], control[0]]))
            .target(Target::Ratio(ratio))
            .smoothing(Smoothing::Fixed(0.0));
        if control[0] > self.size[0] || control[1] > self.size[1] {
            let ([width, height], [across, down]) = (self.size, control);
            return Err(Error::data(format!(
                "a picture of {width}×{height} pixels is too small to fit with {across}×{down} control points; use fewer"
            )));
        }
        mewls::fit(&Data::grid([&y, &x], values)?, &options)
    }
}

/// The paper's mask: a weight under a tenth of the largest.
pub(crate) fn faint(size: [usize; 2], weights: &[f64]) -> Plane<bool> {
    let limit = weights.iter().copied().fold(0.0, f64::max) / 10.0;
    Plane::from_index(size, |k| weights[k] < limit)
}
