//! A surface as maps: one for each value, or the data and the fit in colour, and the weights.

use super::colour::{self, BLANK, Colour, OUTLIER};
use super::figure::{Figure, Key, MARGIN, Marker, Rect, Shape};
use super::panel::{ABOVE, BELOW, Panel, bar_gutter, gutter};
use super::scale::{Kind, Scale};
use super::scene::{HEADER, Places, Scene};
use super::shading::Shading;
use super::{events, scatter};
use crate::Result;

const MOST_VALUES: usize = 5;
/// More outliers than this would hide the surface.
const MOST_OUTLIERS: usize = 12_000;

pub(super) fn draw(scene: &Scene) -> Result<Figure> {
    let shown = scene.model.values().len().min(MOST_VALUES);
    let scales: Vec<Scale> = (0..shown).map(|value| scene.fitted_scale(value)).collect();
    let shading = Shading::new(scene, &layout(scene, &scales).1[0])?;
    let scales =
        Vec::from_iter(scales.iter().enumerate().map(|(value, own)| shading.widened(value, own)));
    let (size, panels) = layout(scene, &scales);
    let every = scene.outliers().count().div_ceil(MOST_OUTLIERS).max(1);
    let mut legend = vec![scene.outlier_key(every)];
    legend.extend(events::tint_key(scene));
    if shading.has_holes() {
        legend.push((Key::Patch(BLANK), "no good point nearby".to_owned()));
    }
    let mut figure = scene.page(size, shown, &legend);

    if scene.model.is_colour() {
        let colour = channels(&scales);
        let observed = |point| [0, 1, 2].map(|channel| scene.observed(point, channel));
        let data = scene.used().map(|k| (panels[0].place(scene.position(k)), observed(k)));
        scatter::coloured(&mut figure, &panels[0].area, data, colour);
        panels[0].frame(&mut figure, "Data");
        figure.image(panels[1].area, shading.picture(colour));
        panels[1].frame(&mut figure, "Fit");
        figure.image(panels[2].area, shading.picture(|rgb| colour::lit(colour(rgb), 1.6)));
        outliers(&mut figure, scene, &panels[2], every);
        panels[2].frame(&mut figure, "Outliers");
    } else {
        for (value, (panel, scale)) in panels.iter().zip(&scales).enumerate() {
            figure.image(panel.area, shading.relief(value, scale));
            outliers(&mut figure, scene, panel, every);
            panel.frame(&mut figure, "Fit");
            panel.colour_bar(&mut figure, scale, colour::height);
        }
    }
    weights(&mut figure, scene, &panels[shown]);
    Ok(figure)
}

/// The residuals alone. With several values, their length.
pub(super) fn residuals(scene: &Scene) -> Figure {
    let reach = (4.0 * scene.fit.report.noise).max(f64::MIN_POSITIVE);
    let scale = Scale::new("residual", Kind::Linear, [-reach, reach]);
    let (size, panels) = layout(scene, &[]);
    let mut figure = Figure::new(size[0] + 40.0, size[1]);
    let panel = Panel {
        area: Rect { top: ABOVE, ..panels[0].area },
        x: panels[0].x.clone(),
        y: panels[0].y.clone(),
        downward: panels[0].downward,
    };
    let points = scene.used().map(|k| {
        (panel.place(scene.position(k)), [scale.share(scene.residual(k)).clamp(0.0, 1.0)])
    });
    scatter::coloured(&mut figure, &panel.area, points, |[share]| colour::signed(share));
    panel.frame(&mut figure, "Residuals, up to four times the noise");
    panel.colour_bar(&mut figure, &scale, colour::signed);
    figure
}

pub(super) fn weights(figure: &mut Figure, scene: &Scene, panel: &Panel) {
    let points = scene.used().map(|k| (panel.place(scene.position(k)), [scene.weight(k)]));
    scatter::coloured(figure, &panel.area, points, |[weight]| colour::weight(weight));
    panel.frame(figure, "Weights");
    panel.colour_bar(figure, &Scene::weight_scale(), colour::weight);
}

fn outliers(figure: &mut Figure, scene: &Scene, panel: &Panel, every: usize) {
    events::tint(figure, scene, panel);
    let drawn = scene.outliers().filter(|&point| scatter::sampled(point, every));
    let points: Vec<_> = drawn.map(|point| panel.place(scene.position(point))).collect();
    let radius = 0.85 * scatter::radius(points.len());
    // Rims that overlap would paint a track or a patch white, so its points have none.
    let is_apart = scene.fit.report.events.iter().all(|event| event.kept);
    let shape = if radius > 1.8 && is_apart { Shape::Rimmed } else { Shape::Disc };
    let marker =
        Marker { shape, radius: if radius > 1.8 { radius } else { 0.7 * radius }, colour: OUTLIER };
    scatter::plain(figure, &panel.area, points.into_iter(), marker);
}

/// Turns values into a colour. White is the first usual full scale that the fit stays near.
fn channels(scales: &[Scale]) -> impl Fn([f64; 3]) -> Colour + Copy {
    let brightest = scales.iter().map(|scale| scale.range[1]).fold(0.0, f64::max);
    let usual = [1.0, 255.0, 4095.0, 65535.0].into_iter().find(|white| brightest < 1.5 * white);
    let white = usual.unwrap_or(brightest);
    move |rgb| {
        let [r, g, b] = rgb.map(|channel| (255.0 * channel / white + 0.5) as u8);
        [r, g, b, 255]
    }
}

/// Width over height. It is true to the ground unless the axes seem to have different units.
pub(super) fn aspect(x: &Scale, y: &Scale) -> f64 {
    let named = |scale: &Scale, start| scale.label.to_lowercase().starts_with(start);
    let degrees = named(x, "lon") && named(y, "lat") && y.range.iter().all(|y| y.abs() <= 90.0);
    let squeeze = if degrees { y.value(0.5).to_radians().cos() } else { 1.0 };
    let aspect = squeeze * x.length() / y.length();
    let alike = x.kind != Kind::Date && y.kind != Kind::Date && (0.2..=6.0).contains(&aspect);
    if alike { aspect } else { 1.25 }
}

/// The size of the page under its header, and a panel for each scale and for the weights.
fn layout(scene: &Scene, scales: &[Scale]) -> ([f64; 2], Vec<Panel>) {
    let (x, y) = (scene.coordinate_scale(0), scene.coordinate_scale(1));
    let (aspect, count) = (aspect(&x, &y), scales.len() + 1);
    let columns = match count {
        _ if aspect > 2.0 => 1,
        3 | 5 | 6 if aspect < 1.3 => 3,
        _ => 2,
    };
    let columns = columns.min(count);
    let widest: f64 = [840.0, 460.0, 340.0][columns - 1];
    let width = widest.min(600.0 * aspect).round();
    let height = (width / aspect).round();
    let bars = scales.iter().map(|scale| bar_gutter(scale, height));
    let right = bars.fold(bar_gutter(&Scene::weight_scale(), height), f64::max);
    let left = MARGIN + gutter(&y, height);
    let cell = [left + width + right + 8.0, ABOVE + height + BELOW];
    let downward = match scene.places {
        Places::Raster { downward, .. } => downward,
        _ => scene.model.is_colour(),
    };
    let panel = |k: usize| {
        let left = (k % columns) as f64 * cell[0] + left;
        let top = (k / columns) as f64 * cell[1] + HEADER + ABOVE;
        Panel { area: Rect { left, top, width, height }, x: x.clone(), y: y.clone(), downward }
    };
    let size = [columns as f64 * cell[0], count.div_ceil(columns) as f64 * cell[1]];
    (size, (0..count).map(panel).collect())
}
