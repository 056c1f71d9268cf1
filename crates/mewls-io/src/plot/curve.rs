//! A curve: a panel for each value, over a panel of the weights.

use mewls::Outside;

use super::bitmap::Bitmap;
use super::colour::{FIT, OUTLIER, POINT, WHITE, translucent};
use super::figure::{DENSITY, Figure, Key, MARGIN, Marker, Point, Rect, Shape};
use super::panel::{ABOVE, BELOW, Panel, gutter};
use super::scene::{HEADER, Scene, grouped};
use super::{events, scatter};
use crate::Result;

const WIDTH: f64 = 1000.0;
const MOST_VALUES: usize = 6;
/// Outliers further than this many times the range of the good points are pinned to the edge.
const REACH: f64 = 4.0;
/// The chance that a new measurement lies in the band, and its opacity.
const LEVEL: f64 = 0.95;
const BAND_OPACITY: f64 = 0.25;

pub(super) fn draw(scene: &Scene) -> Result<Figure> {
    let values = scene.model.values().len();
    let shown = values.min(MOST_VALUES);
    let height = if shown == 1 { 360.0 } else { 190.0 };
    let mut rows: Vec<_> =
        (0..shown).map(|value| (scene.observed_scale(value, REACH).padded(0.05), height)).collect();
    let off_scale = |&point: &usize| {
        (0..shown).any(|k| !(0.0..=1.0).contains(&rows[k].0.share(scene.observed(point, k))))
    };
    let legend = legend(scene, scene.outliers().filter(off_scale).count());
    rows.push((Scene::weight_scale().padded(0.07), 130.0));

    let total = rows.iter().map(|(_, height)| ABOVE + height + BELOW).sum();
    let mut figure = scene.page([WIDTH, total], shown, &legend);
    let left = MARGIN + rows.iter().map(|(y, height)| gutter(y, *height)).fold(0.0, f64::max);
    let x = scene.coordinate_scale(0);
    let steps = (8 * scene.model.spline().axes()[0].control()).clamp(1000, 8000);
    let along: Vec<f64> = (0..=steps).map(|k| x.value(k as f64 / steps as f64)).collect();
    let curve = scene.sample(std::slice::from_ref(&along))?;
    let drawn = dashed_in_gaps(scene, &along);

    let mut top = HEADER + ABOVE;
    for (row, (y, height)) in rows.into_iter().enumerate() {
        let area = Rect { left, top, width: WIDTH - left - 1.5 * MARGIN, height };
        let panel = Panel { area, x: x.clone().padded(0.015), y, downward: false };
        panel.grid(&mut figure);
        events::bands(&mut figure, scene, &panel);
        if row < shown {
            points(&mut figure, scene, &panel, |point| scene.observed(point, row));
            let mut line: Vec<Point> =
                drawn.iter().zip(curve.chunks(values)).map(|(&x, all)| [x, all[row]]).collect();
            // A direction leaves at one edge, and comes back at the other.
            let half_turn =
                scene.model.turn.map_or(f64::INFINITY, |[start, end]| 0.5 * (end - start));
            for k in 1..line.len() {
                if (line[k][1] - line[k - 1][1]).abs() > half_turn {
                    line[k][0] = f64::NAN;
                }
            }
            panel.trace(&mut figure, &line, translucent(WHITE, 0.7), 3.0);
            figure.image(area, band(scene, &panel, row)?);
            panel.trace(&mut figure, &line, FIT, 1.6);
        } else {
            points(&mut figure, scene, &panel, |point| scene.weight(point));
        }
        panel.frame(&mut figure, if row < shown { "Fit" } else { "Weights" });
        top += ABOVE + height + BELOW;
    }
    Ok(figure)
}

/// Where a new measurement of one `value` probably lies.
fn band(scene: &Scene, panel: &Panel, value: usize) -> Result<Bitmap> {
    let size @ [width, height] = panel.area.pixels(DENSITY);
    let places: Vec<f64> =
        (0..width).map(|k| panel.x.value((k as f64 + 0.5) / width as f64)).collect();
    let ends = scene.model.interval(&scene.fit.uncertainty, [&places], LEVEL, Outside::Nan);
    let [lower, upper] = ends.map_err(super::failed)?;
    let values = scene.model.values().len();
    Ok(Bitmap::from_fn(size, |x, y| {
        let level = panel.y.value(1.0 - (y as f64 + 0.5) / height as f64);
        let inside = (level - lower[x * values + value]).min(upper[x * values + value] - level);
        let cover = (inside * height as f64 / panel.y.length() + 0.5).clamp(0.0, 1.0);
        translucent(FIT, if cover > 0.0 { BAND_OPACITY * cover } else { 0.0 })
    }))
}

/// The places `along` the curve, with NaN between the dashes where it bridges a gap in the good points.
fn dashed_in_gaps(scene: &Scene, along: &[f64]) -> Vec<f64> {
    /// A gap is this many times as long as the usual step.
    const GAP: f64 = 6.0;
    /// Dashes across the whole plot.
    const DASHES: usize = 125;
    let mut places: Vec<f64> = scene.good().map(|point| scene.position(point)[0]).collect();
    places.sort_unstable_by(f64::total_cmp);
    places.dedup();
    let steps: Vec<f64> = places.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut sorted = steps.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    let usual = sorted.get(sorted.len() / 2).copied().unwrap_or(f64::INFINITY);
    let dash = (along[along.len() - 1] - along[0]) / DASHES as f64;
    // A short gap must be far longer than the longest that chance leaves, which is log₂(count) usual steps.
    let shortest = (GAP * usual).max((3.0 * dash).min(2.0 * (places.len() as f64).log2() * usual));
    let shown = |&x: &f64| {
        let k = places.partition_point(|&place| place <= x).wrapping_sub(1);
        let Some(&gap) = steps.get(k).filter(|&&step| step > shortest) else { return x };
        // Each gap starts and ends with a blank.
        let dashes = (gap / dash).round().max(1.0);
        let phase = ((x - places[k]) / gap * dashes).fract();
        if (0.25..0.75).contains(&phase) { x } else { f64::NAN }
    };
    along.iter().map(shown).collect()
}

fn legend(scene: &Scene, off_scale: usize) -> Vec<(Key, String)> {
    let mut legend = vec![
        (Key::Line(FIT), "fit".to_owned()),
        (Key::Patch(translucent(FIT, BAND_OPACITY)), "95 % of new measurements".to_owned()),
        (Key::Marker(Marker::disc(POINT, 1.0)), "good points".to_owned()),
        scene.outlier_key(1),
    ];
    if off_scale > 0 {
        let label = format!("of which off the scale ({})", grouped(off_scale));
        legend.push((Key::Marker(arrow(Shape::Up)), label));
    }
    legend.extend(events::band_keys(scene));
    legend
}

fn arrow(shape: Shape) -> Marker {
    Marker { shape, radius: 4.5, colour: OUTLIER }
}

fn points(figure: &mut Figure, scene: &Scene, panel: &Panel, height: impl Fn(usize) -> f64) {
    let area = &panel.area;
    let place = |point| panel.place([scene.position(point)[0], height(point)]);
    let radius = scatter::radius(scene.fit.report.points);
    scatter::plain(figure, area, scene.good().map(place), Marker::disc(POINT, radius));

    // Beyond the top and the bottom, one arrow stands for the outliers in each unit of width.
    let mut beyond = [0, 1].map(|_| vec![None; area.width as usize + 1]);
    let within = scene.outliers().map(place).filter(|&[x, y]| {
        let inside = (area.top..=area.bottom()).contains(&y);
        let slot = beyond[usize::from(y > area.top)].get_mut((x - area.left) as usize);
        if let (false, Some(slot)) = (inside, slot) {
            *slot = Some([x, y.clamp(area.top + 5.0, area.bottom() - 5.0)]);
        }
        inside
    });
    let larger = scatter::radius(scene.fit.report.outliers).min(1.3 * radius + 0.4);
    scatter::plain(figure, area, within, Marker::disc(OUTLIER, larger));
    for (points, shape) in beyond.into_iter().zip([Shape::Up, Shape::Down]) {
        figure.markers(points.into_iter().flatten().collect(), arrow(shape));
    }
}
