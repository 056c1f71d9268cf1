//! Maps of several layers of one grid, side by side.

use super::chart::HEADING;
use super::colour;
use super::figure::{Figure, MARGIN, Rect};
use super::panel::{ABOVE, BELOW, Panel, bar_gutter, gutter};
use super::scale::{Kind, Scale, extent};
use super::scatter::{self, sampled};
use super::scene::Places;
use crate::model::Coordinate;

/// The longer sides of all maps together.
const SIDES: f64 = 1140.0;
const ENOUGH: usize = 50_000;

/// Each of the `layers` has a heading. The `clipped` share of the pixels lies beyond each end of the colours.
pub fn layers(
    [title, note]: [&str; 2],
    axes: &[Coordinate],
    places: Places,
    layers: &[(&str, &[f64])],
    clipped: f64,
) -> Figure {
    let all = 0..layers[0].1.len();
    let [x, y] = [0, 1].map(|k| {
        let corners = [0, all.end - 1].map(|pixel| places.position(pixel)[k]);
        Scale::new(&axes[k].name, Kind::Linear, extent(corners.into_iter()))
    });
    let aspect = (x.length() / y.length()).clamp(0.4, 2.5);
    let [width, height] = [aspect.min(1.0), aspect.recip().min(1.0)]
        .map(|share| (share * SIDES / layers.len() as f64).round());
    let scales = Vec::from_iter(layers.iter().map(|layer| colours(layer.1, clipped)));
    let left = MARGIN + gutter(&y, height);
    let step =
        left + width + scales.iter().map(|scale| bar_gutter(scale, height)).fold(0.0, f64::max)
            - 12.0;
    let mut figure =
        Figure::new(layers.len() as f64 * step + MARGIN, HEADING + ABOVE + height + BELOW);
    figure.heading(title, note);
    let downward = matches!(places, Places::Raster { downward: true, .. });
    for (k, (heading, values)) in layers.iter().enumerate() {
        let area = Rect { left: left + k as f64 * step, top: HEADING + ABOVE, width, height };
        let panel = Panel { area, x: x.clone(), y: y.clone(), downward };
        let known = all.clone().filter(|&pixel| values[pixel].is_finite());
        let share = |pixel: usize| scales[k].share(values[pixel]).clamp(0.0, 1.0);
        let points = known.map(|pixel| (panel.place(places.position(pixel)), [share(pixel)]));
        scatter::coloured(&mut figure, &area, points, |[share]| colour::height(share));
        panel.frame(&mut figure, heading);
        panel.colour_bar(&mut figure, &scales[k], colour::height);
    }
    figure
}

fn colours(values: &[f64], clipped: f64) -> Scale {
    let every = values.len().div_ceil(ENOUGH);
    let some =
        values.iter().enumerate().filter(|&(k, value)| value.is_finite() && sampled(k, every));
    let mut sorted: Vec<f64> = some.map(|(_, &value)| value).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let clipped = (clipped * sorted.len() as f64) as usize;
    Scale::new("", Kind::Linear, extent(sorted[clipped..sorted.len() - clipped].iter().copied()))
}
