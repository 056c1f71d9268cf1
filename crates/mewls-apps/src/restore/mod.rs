//! Cracks in a painting: found by their loss of weight, and mended from the paint around them.
//!
//! picture → residuals and weights (`cues`) → crack or paint (`network`) → cracked areas
//! (`craquelure`) → new values (`mending`, `filling`).

mod craquelure;
mod cues;
mod filling;
mod flanks;
mod mending;
mod network;
mod relaxation;
mod specks;

use std::ops::ControlFlow;

use mewls::{Error, Result};
use rayon::prelude::*;

use self::craquelure::Finding;
use self::cues::Tones;
pub use self::cues::crack_cues;
use self::mending::Plan;
use self::specks::{is_speckled, specks};
use crate::image::faint;
use crate::plane::Plane;
use crate::progress::{Listener, Steps};
use crate::{Image, Method};

/// Few paintings lose more of their surface to cracks.
const MUCH_REPLACED: f64 = 0.25;
/// Lines that are left are worth a word if they cover this share of the picture.
const MANY_LINES: f64 = 0.01;
const GREATEST_STRENGTH: f64 = 10.0;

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
    /// The usual width of a crack in pixels. Without it, up to about 25 is found.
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
    /// That no craquelure was found, that it may be paint, or that much was replaced.
    pub warnings: Vec<String>,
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
    let progress = &mut Steps::new(listener, 8 + image.colours());
    image.require_side(8)?;
    options.check(image)?;
    let colours = || {
        image.samples.chunks(image.channels).flat_map(|pixel| &pixel[..image.colours()]).copied()
    };
    let (black, brightest) = (colours().fold(0.0, f64::min), colours().fold(f64::MIN, f64::max));
    let white = [1.0, 255.0, 4095.0, 65535.0]
        .into_iter()
        .find(|&white| brightest <= white)
        .unwrap_or(brightest);
    let paper = (options.method == Method::Paper)
        .then(|| image.paper_fit(options.control, options.ratio))
        .transpose()?;
    let mut warnings = Vec::new();
    let mut plan = match (&options.fill, &paper) {
        (Some(fill), _) => Plan::filling(Plane { size: image.size, cells: fill.clone() }),
        (None, Some(fit)) => Plan::filling(faint(image.size, &fit.weights)),
        (None, None) => {
            let (plan, warning) =
                plan_for_damage(&Tones::of(image, [black, white]), options, progress)?;
            warnings.extend(warning);
            plan
        }
    };
    plan.spare(options.protect.iter().flatten().copied());
    progress.after(())?;
    if !plan.mask.cells.contains(&false) {
        return Err(Error::option(
            "fill",
            "it covers the whole picture; mark only the damage, in white",
        ));
    }
    let mut samples = image.samples.to_vec();
    for colour in 0..image.colours() {
        let mut put = |value: &(dyn Fn(usize) -> f64 + Sync)| {
            let pixels = samples.par_chunks_mut(image.channels).enumerate();
            pixels
                .filter(|(k, _)| plan.mask[*k])
                .for_each(|(k, pixel)| pixel[colour] = value(k).clamp(black, white));
        };
        if let Some(fit) = &paper {
            put(&|k| fit.fitted[k * image.colours() + colour]);
        } else {
            let mended =
                plan.apply(&image.plane(|pixel| (pixel[colour] - black) / (white - black)));
            put(&|k| black + (white - black) * f64::from(mended[k]));
        }
        progress.after(())?;
    }
    Ok(Restoration { samples, mask: plan.mask.cells, warnings })
}

/// With a warning if there is no craquelure, doubtful craquelure, or very much.
fn plan_for_damage(
    tones: &Tones,
    options: &RestoreOptions,
    progress: &mut Steps,
) -> Result<(Plan, Option<String>)> {
    let strength = options.strength as f32;
    let tone = &tones.tone;
    let (verdicts, scale, is_doubtful) = match craquelure::find(tones, options, progress)? {
        Finding::Craquelure { verdicts, scale, is_doubtful } => (verdicts, scale, is_doubtful),
        Finding::Paint { share, strength: needed } => {
            let (damage, outcome) = if is_speckled(tone, strength) {
                (specks(tone, strength), "only specks were replaced")
            } else {
                (Plane::filled(tone.size, false), "nothing was changed")
            };
            let cure = how_to_insist(f64::from(share), f64::from(needed));
            let warning = format!("no craquelure found, so {outcome}; {cure}");
            return Ok((Plan::filling(damage), Some(warning)));
        }
    };
    let mut plan = progress.after(Plan::for_cracks(tone, &verdicts, scale))?;
    plan.fill_also(&specks(tone, strength));
    let share = plan.mask.count() as f64 / tone.cells.len() as f64;
    let advice = if is_doubtful {
        Some("some may be painted lines, which can be protected")
    } else {
        (share > MUCH_REPLACED).then_some("a lower strength takes less")
    };
    let warning = advice.map(|advice| {
        format!("cracks cover {:.0} % of the picture, so check the mask; {advice}", 100.0 * share)
    });
    Ok((plan, warning))
}

/// For lines on this `share` of a picture, which would be cracks from the strength `needed` on.
fn how_to_insist(share: f64, needed: f64) -> String {
    if share < MANY_LINES {
        return "for very faint cracks raise the strength".into();
    }
    let cure = if needed <= GREATEST_STRENGTH {
        format!("give a strength of {:.1}", (10.0 * needed).ceil() / 10.0)
    } else {
        "mark them in a mask to fill".into()
    };
    format!(
        "lines on {:.0} % of the picture look painted: if they are cracks, {cure}",
        100.0 * share
    )
}

impl RestoreOptions {
    fn check(&self, image: &Image) -> Result<()> {
        let [width, height] = image.size;
        for (name, mask) in [("protect", &self.protect), ("fill", &self.fill)] {
            if mask.as_ref().is_some_and(|mask| mask.len() != width * height) {
                return Err(Error::option(
                    name,
                    format!("it must have the picture's {width}×{height} pixels"),
                ));
            }
        }
        if !(0.1..=GREATEST_STRENGTH).contains(&self.strength) {
            let rule = format!("it must be from 0.1 to {GREATEST_STRENGTH}");
            return Err(Error::option("strength", rule));
        }
        if self.crack_width.is_some_and(|width| !(1.0..=100.0).contains(&width)) {
            return Err(Error::option("crack_width", "it must be from 1 to 100 pixels"));
        }
        Ok(())
    }
}
