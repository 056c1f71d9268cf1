//! Cracks in a painting: found by their loss of weight, and filled from the paint around them.

mod evidence;
mod filling;
mod grain;
mod halos;
mod marking;
mod relaxation;
mod specks;

use std::ops::ControlFlow;

use mewls::Result;
use mewls::internal::invalid_option;
use rayon::prelude::*;

use self::grain::Grain;
use crate::image::faint;
use crate::plane::Plane;
use crate::progress::{Listener, Steps};
use crate::{Image, Method};

/// How cracks differ from the paint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cracks {
    /// As each part of the picture shows.
    #[default]
    Auto,
    /// They are darker.
    Dark,
    /// They are brighter.
    Bright,
}

/// The settings of [`restore`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RestoreOptions {
    /// Which recipe to follow.
    pub method: Method,
    /// Above 1, the default, fainter cracks go too; below 1 only deeper ones.
    pub strength: f64,
    /// The usual width of a crack in pixels. Without it, up to about 8 is found.
    pub crack_width: Option<f64>,
    /// How cracks differ from the paint.
    pub cracks: Cracks,
    /// Pixels that must not change.
    pub protect: Option<Vec<bool>>,
    /// Pixels to fill, in place of finding any.
    pub fill: Option<Vec<bool>>,
    /// For the paper's recipe, control points across and down. The default is 60 × 40.
    pub control: [usize; 2],
    /// For the paper's recipe. The default is 2.
    pub ratio: f64,
}

impl Default for RestoreOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            strength: 1.0,
            crack_width: None,
            cracks: Cracks::Auto,
            protect: None,
            fill: None,
            control: [60, 40],
            ratio: 2.0,
        }
    }
}

/// A picture with its cracks filled.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Restoration {
    /// Laid out as the input. Alpha, and every pixel outside the mask, is exactly as it was.
    pub samples: Vec<f64>,
    /// The pixels that were replaced.
    pub mask: Vec<bool>,
}

/// Finds cracks and specks, and replaces only their pixels.
pub fn restore(image: &Image, options: &RestoreOptions) -> Result<Restoration> {
    restore_with_progress(image, options, &mut |_| ControlFlow::Continue(()))
}

/// As [`restore`], for the command and for Python.
pub fn restore_with_progress(
    image: &Image,
    options: &RestoreOptions,
    listener: Listener,
) -> Result<Restoration> {
    let progress = &mut Steps::new(listener, 10 + image.colours());
    image.require_side(8)?;
    options.check(image)?;
    let paper = (options.method == Method::Paper)
        .then(|| image.paper_fit(options.control, options.ratio))
        .transpose()?;
    let colours = || {
        image.samples.chunks(image.channels).flat_map(|pixel| &pixel[..image.colours()]).copied()
    };
    let (black, brightest) = (colours().fold(0.0, f64::min), colours().fold(f64::MIN, f64::max));
    let white = [1.0, 255.0, 4095.0, 65535.0]
        .into_iter()
        .find(|&white| brightest <= white)
        .unwrap_or(brightest);
    let mut mask = match (&options.fill, &paper) {
        (Some(fill), _) => Plane { size: image.size, cells: fill.clone() },
        (None, Some(fit)) => faint(image.size, &fit.weights),
        (None, None) => marking::cracks(image, [black, white], options, progress)?,
    };
    let grain = paper.is_none().then(|| Grain::of(image, white, &mask));
    if let Some(grain) = grain.as_ref().filter(|_| options.fill.is_none()) {
        mask = grain.with_flanks(image, white, &mask);
    }
    for (cell, is_protected) in mask.cells.iter_mut().zip(options.protect.iter().flatten()) {
        *cell &= !is_protected;
    }
    progress.after(())?;
    if !mask.cells.contains(&false) {
        return Err(invalid_option(
            "fill",
            "it covers the whole picture; mark only the damage, in white",
        ));
    }
    let mut samples = image.samples.to_vec();
    for colour in 0..image.colours() {
        let filled = grain.as_ref().map(|grain| {
            (grain, filling::fill(&image.plane(|pixel| pixel[colour] / white), &mask))
        });
        let pixels = samples.par_chunks_mut(image.channels).enumerate().filter(|(k, _)| mask[*k]);
        pixels.for_each(|(k, pixel)| {
            let ours = filled.as_ref().map(|(grain, filled)| {
                white * f64::from(grain.temper(colour, mask.place(k), filled[k]))
            });
            let value = paper.as_ref().map(|fit| fit.fitted[k * image.colours() + colour]).or(ours);
            pixel[colour] = value.unwrap_or(pixel[colour]).clamp(black, white);
        });
        progress.after(())?;
    }
    if paper.is_none() && options.fill.is_none() && black == 0.0 {
        halos::dim(image, white, options.protect.as_deref(), &mut samples, &mut mask);
    }
    Ok(Restoration { samples, mask: mask.cells })
}

impl RestoreOptions {
    fn check(&self, image: &Image) -> Result<()> {
        let [width, height] = image.size;
        for (name, mask) in [("protect", &self.protect), ("fill", &self.fill)] {
            if mask.as_ref().is_some_and(|mask| mask.len() != width * height) {
                return Err(invalid_option(
                    name,
                    format!("it must have the picture's {width}×{height} pixels"),
                ));
            }
        }
        if !(0.1..=10.0).contains(&self.strength) {
            return Err(invalid_option("strength", "it must be from 0.1 to 10"));
        }
        if self.crack_width.is_some_and(|width| !(1.0..=100.0).contains(&width)) {
            return Err(invalid_option("crack_width", "it must be from 1 to 100 pixels"));
        }
        Ok(())
    }
}
