//! Figures of fits, and plain charts, as PNG or SVG.
//!
//! Each kind of figure fills one display list, which either format then draws.

mod bitmap;
mod chart;
mod colour;
mod curve;
mod figure;
mod font;
mod map;
mod panel;
mod picture;
mod pixels;
mod png;
mod scale;
mod scatter;
mod scene;
mod shading;
mod solid;
mod svg;

use std::path::Path;

use mewls::Fit;

pub use chart::{Chart, charts};
pub use figure::Figure;
pub use picture::{overlay, sheet};
pub use scene::Places;

use crate::model::Model;
use crate::{Error, Result};
use scene::Scene;

/// The file format of a figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Pixels, about 2,000 across.
    Png,
    /// Lines and text, with surfaces and large point clouds embedded as images.
    Svg,
}

impl Format {
    /// The format that the extension of `path` names. `flag` is the option that gave the path.
    pub fn of(flag: &str, path: &Path) -> Result<Self> {
        crate::output::format_of(flag, path, &[("png", Self::Png), ("svg", Self::Svg)])
    }
}

impl Figure {
    /// The bytes of the figure's file.
    pub fn encode(&self, format: Format) -> Result<Vec<u8>> {
        match format {
            Format::Png => png::encode(self),
            Format::Svg => svg::encode(self).map(String::into_bytes),
        }
    }
}

/// Draws a fit with its outliers marked, and its weights.
///
/// `model` gives the names, and `places` the coordinates that were fitted.
pub fn fit(title: &str, model: &Model, fit: &Fit, places: Places) -> Result<Figure> {
    let scene = Scene::new(title, model, fit, places)?;
    match model.coordinates().len() {
        1 => curve::draw(&scene),
        _ if scene.is_solid() => solid::draw(&scene),
        _ => map::draw(&scene),
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Plot(cause.to_string())
}
