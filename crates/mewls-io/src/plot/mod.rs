//! Figures of fits, and plain charts, as PNG or SVG.
//!
//! Each kind of figure fills one display list, which either format then draws.

mod bitmap;
mod chart;
mod colour;
mod curve;
mod effects;
mod events;
mod figure;
mod font;
mod layers;
mod map;
mod panel;
mod picture;
mod pixels;
mod png;
mod scale;
mod scatter;
mod scene;
mod series;
mod shading;
mod solid;
mod svg;
mod volume;

use std::path::Path;

use mewls::Fit;

pub use chart::{Chart, charts};
pub use effects::{with_effects, without_effects};
pub use figure::Figure;
pub use layers::layers;
pub use picture::{overlay, sheet};
pub use scene::Places;
pub use series::{MOST_BASELINES, MOST_CURVES, Series, baselines, curves};

use crate::model::Model;
use crate::{Error, Result};
pub(crate) use scatter::sampled;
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
    /// Its width on a page, in CSS pixels.
    pub fn width(&self) -> f64 {
        self.size[0]
    }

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
        3 => volume::draw(&scene),
        _ if scene.model.is_solid() => solid::draw(&scene),
        _ => map::draw(&scene),
    }
}

/// Draws the residuals of a fit over its coordinates.
pub fn residuals(model: &Model, fit: &Fit, places: Places) -> Result<Figure> {
    let scene = Scene::new("", model, fit, places)?;
    if model.coordinates().len() == 2 {
        return Ok(map::residuals(&scene));
    }
    let every = fit.report.points.div_ceil(5000);
    let points = scene
        .good()
        .filter(|&k| sampled(k, every))
        .map(|k| [scene.position(k)[0], scene.residual(k)]);
    Ok(charts(
        "Residuals",
        "Without the outliers",
        &[Chart::new("", &model.coordinates()[0].name, "residual").scatter("", points)],
    ))
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Plot(cause.to_string())
}
