//! A volume: maps at a few places along its third axis, over the course along that at a few places.

use mewls::toolkit::{quantile, rounded};

use super::bitmap::Bitmap;
use super::chart::Chart;
use super::colour::{self, OUTLIER, POINT};
use super::figure::{Figure, Key, MARGIN, Marker, Rect, Shape};
use super::map::aspect;
use super::panel::{ABOVE, BELOW, Panel, bar_gutter, gutter};
use super::scene::{HEADER, Scene};
use super::series::Series;
use super::{chart, scatter};
use crate::Result;
use crate::model::{map_axes, position};

const SLICES: usize = 4;
const COURSES: usize = 4;
const WIDTH: f64 = 1040.0;
/// Points this share of an axis from a map or a course are drawn on it, unless some lie right on it.
const NEAR: f64 = 0.03;
/// With more points on a map, only its outliers are drawn.
const MOST_DOTS: usize = 600;

pub(super) fn draw(scene: &Scene) -> Result<Figure> {
    let axes @ [across, up, third] = map_axes(scene.model.coordinates());
    let columns = scene.places.columns();
    let [x, y] = [across, up].map(|axis| scene.coordinate_scale(axis));
    let heights = scene.fitted_scale(0);
    let left = MARGIN + gutter(&y, 260.0);
    let room = WIDTH / 2.0 - left - bar_gutter(&heights, 260.0) - 8.0;
    let height = (room / aspect(&x, &y)).min(320.0).round();
    let width = (height * aspect(&x, &y)).round();
    let row = ABOVE + height + BELOW;
    let legend =
        [(Key::Marker(Marker::disc(POINT, 1.0)), "good points".to_owned()), scene.outlier_key(1)];
    let mut figure = scene.page([WIDTH, row * (SLICES / 2) as f64], 1, &legend);

    for slice in 0..SLICES {
        let level = quantile(
            scene.good().map(|point| columns[third][point]),
            (slice as f64 + 0.5) / SLICES as f64,
        );
        let area = Rect {
            left: left + (slice % 2) as f64 * WIDTH / 2.0,
            top: HEADER + ABOVE + (slice / 2) as f64 * row,
            width,
            height,
        };
        let panel =
            Panel { area, x: x.clone(), y: y.clone(), downward: scene.model.reference.downward };
        let size = area.pixels(1.0);
        let centres = |count: usize| (0..count).map(move |k| (k as f64 + 0.5) / count as f64);
        let rows =
            centres(size[1]).map(|share| y.value(if panel.downward { share } else { 1.0 - share }));
        let values = sampled(
            scene,
            axes,
            [centres(size[0]).map(|share| x.value(share)).collect(), rows.collect(), vec![level]],
        )?;
        let index = |column: usize, row: usize| {
            if across < up { column * size[1] + row } else { row * size[0] + column }
        };
        figure.image(
            area,
            Bitmap::from_fn(size, |column, row| {
                colour::height(heights.share(values[index(column, row)]).clamp(0.0, 1.0))
            }),
        );
        let (outliers, good) = near(scene, &[(third, level)]);
        let good = if good.len() <= MOST_DOTS { good } else { Vec::new() };
        let shape = if outliers.len() <= MOST_DOTS { Shape::Rimmed } else { Shape::Disc };
        for (points, colour, radius) in [(good, POINT, 2.0), (outliers, OUTLIER, 2.6)] {
            let places = points
                .into_iter()
                .map(|point| panel.place([columns[across][point], columns[up][point]]));
            scatter::plain(&mut figure, &area, places, Marker { shape, radius, colour });
        }
        let axis = &scene.model.coordinates()[third];
        panel.frame(&mut figure, &format!("{} {}", axis.name, position(level, axis)));
        panel.colour_bar(&mut figure, &heights, colour::height);
    }
    let courses = shown_points(scene)
        .into_iter()
        .map(|point| course(scene, axes, point))
        .collect::<Result<Vec<_>>>()?;
    Ok(figure.above(chart::arranged(["", ""], &courses, 2, [WIDTH / 2.0, 270.0]), chart::HEADING))
}

/// The first value on a grid with these `positions` along the `axes`, in the model's order.
fn sampled(scene: &Scene, axes: [usize; 3], positions: [Vec<f64>; 3]) -> Result<Vec<f64>> {
    let mut ordered: [Vec<f64>; 3] = Default::default();
    axes.into_iter().zip(positions).for_each(|(axis, own)| ordered[axis] = own);
    Ok(scene.sample(&ordered)?.into_iter().step_by(scene.model.values().len()).collect())
}

/// The outliers and the good points at these `places` along some axes, or near them.
fn near(scene: &Scene, places: &[(usize, f64)]) -> (Vec<usize>, Vec<usize>) {
    let columns = scene.places.columns();
    let lengths =
        Vec::from_iter(places.iter().map(|&(axis, _)| scene.coordinate_scale(axis).length()));
    let within = |share: f64| {
        let is_near = |&point: &usize| {
            places.iter().zip(&lengths).all(|(&(axis, place), length)| {
                (columns[axis][point] - place).abs() <= share * length
            })
        };
        Vec::from_iter(scene.used().filter(is_near))
    };
    let points = Some(within(0.0)).filter(|on| on.len() > 2).unwrap_or_else(|| within(NEAR));
    points.into_iter().partition(|&point| scene.fit.outliers[point])
}

/// A point of each of the largest events, and then good ones from the lowest values to the highest.
fn shown_points(scene: &Scene) -> Vec<usize> {
    let mut events = Vec::from_iter((1..).zip(&scene.fit.report.events));
    events.sort_by_key(|(_, event)| std::cmp::Reverse(event.points));
    let first = |&(id, _): &(u32, _)| scene.used().find(|&point| scene.fit.event_ids[point] == id);
    let mut points = Vec::from_iter(events.iter().take(COURSES / 2).filter_map(first));
    let mut good = Vec::from_iter(scene.good());
    let count = COURSES - points.len();
    for k in (0..count).filter(|_| scene.good().next().is_some()) {
        let rank = (2 * k + 1) * good.len() / (2 * count);
        points.push(
            *good
                .select_nth_unstable_by(rank, |&a, &b| {
                    scene.fitted(a, 0).total_cmp(&scene.fitted(b, 0))
                })
                .1,
        );
    }
    points
}

/// Along the third of the `axes`, through one `point`.
fn course(scene: &Scene, axes @ [across, up, third]: [usize; 3], point: usize) -> Result<Chart> {
    const STEPS: usize = 800;
    let columns = scene.places.columns();
    let coordinates = scene.model.coordinates();
    let places = [across, up].map(|axis| (axis, columns[axis][point]));
    let scale = scene.coordinate_scale(third);
    let along = Vec::from_iter((0..=STEPS).map(|k| scale.value(k as f64 / STEPS as f64)));
    let curve = sampled(scene, axes, [vec![places[0].1], vec![places[1].1], along.clone()])?;
    let dots = |points: Vec<usize>| {
        points.into_iter().map(|point| [columns[third][point], scene.observed(point, 0)]).collect()
    };
    let (outliers, good) = near(scene, &places);
    let name = places
        .map(|(axis, place)| format!("{} {}", coordinates[axis].name, rounded(place, 7)))
        .join(", ");
    let series = Series { name: &name, axis: &coordinates[third], value: &scene.model.values()[0] };
    Ok(series.fitted(
        dots(good),
        dots(outliers),
        along.into_iter().zip(curve).map(Into::into).collect(),
    ))
}
