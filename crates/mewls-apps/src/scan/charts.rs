//! First values of (u, v) for the points of a sheet. On a tube or a closed surface, u runs around.

use std::f64::consts::TAU;

use glam::DVec3;
use mewls::toolkit::quantile;

use super::moments::{least_direction, mean};
use super::shape::Shape;
use super::sheet::Sheet;

/// An open side gets this share of the range as a margin, so that every point finds its foot.
const MARGIN: f64 = 0.04;
/// The rings whose centres make a centre line.
const RINGS: usize = 14;

pub(super) type Places = Vec<[f64; 2]>;

pub(super) struct Chart {
    pub(super) places: Places,
    /// The surface's length along u and v.
    pub(super) lengths: [f64; 2],
}

/// Those that may suit the `shape`.
pub(super) fn charts(sheet: &Sheet, shape: Shape) -> Vec<Chart> {
    let flat = sheet.unrolled();
    let lengthwise: Vec<f64> = flat.iter().map(|place| place[0]).collect();
    let centre = mean(sheet.points.iter().copied());
    let straight = |axis: DVec3| vec![centre - axis, centre + axis];
    let lines = || {
        [centre_line(sheet, &lengthwise), straight(least_direction(sheet.normals.iter().copied()))]
    };
    match shape {
        Shape::Patch => {
            let mut places = squared_up(&flat);
            let lengths = [0, 1].map(|axis| spread(&mut places, axis));
            vec![Chart { places, lengths }]
        }
        Shape::Tube => lines().iter().map(|line| tube(&around(sheet, line))).collect(),
        Shape::Closed => {
            lines().iter().map(|line| with_poles(sheet, &around(sheet, line))).collect()
        }
    }
}

/// Scales one coordinate to lie between 0 and 1, and gives the length that those stand for.
fn spread(places: &mut Places, axis: usize) -> f64 {
    let [low, high] =
        [0.0, 1.0].map(|share| quantile(places.iter().map(|place| place[axis]), share));
    let length = ((1.0 + 2.0 * MARGIN) * (high - low)).max(1e-300);
    places
        .iter_mut()
        .for_each(|place| place[axis] = 0.5 + (place[axis] - (low + high) / 2.0) / length);
    length
}

/// Turned so that their bounding box is least.
fn squared_up(places: &Places) -> Places {
    let turned = |step: u32| {
        let (sine, cosine) = f64::from(3 * step).to_radians().sin_cos();
        places.iter().map(move |[x, y]| [cosine * x + sine * y, cosine * y - sine * x])
    };
    let side = |step: u32, k: usize| {
        let [low, high] = turned(step).fold([f64::MAX, f64::MIN], |[low, high], place| {
            [low.min(place[k]), high.max(place[k])]
        });
        high - low
    };
    let best = (0..30)
        .map(|step| (side(step, 0) * side(step, 1), step))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    turned(best.map_or(0, |(_, step)| step)).collect()
}

/// The centres of the rings into which a coordinate cuts the sheet, but for the first and the last, which may be partial.
fn centre_line(sheet: &Sheet, lengthwise: &[f64]) -> Vec<DVec3> {
    let mut order: Vec<usize> = (0..lengthwise.len()).collect();
    order.sort_by(|&a, &b| lengthwise[a].total_cmp(&lengthwise[b]));
    let rings = order.chunks(order.len().div_ceil(RINGS));
    let centres: Vec<DVec3> =
        rings.map(|ring| mean(ring.iter().map(|&k| sheet.points[k]))).collect();
    centres
        .array_windows()
        .map(|&[before, own, after]| mean([before, own, own, after].into_iter()))
        .collect()
}

/// Each point's share of a turn around a `line`, its length along it, and its distance from it.
fn around(sheet: &Sheet, line: &[DVec3]) -> Vec<[f64; 3]> {
    let mut segments = Vec::new();
    let mut side = least_direction([line[1] - line[0]].into_iter());
    let mut done = 0.0;
    for &[start, end] in line.array_windows() {
        let direction = (end - start).normalize_or_zero();
        // Carrying the side along without turning it keeps the tube from twisting.
        side = side.reject_from_normalized(direction).normalize_or_zero();
        segments.push((start, direction, side, done, start.distance(end)));
        done += start.distance(end);
    }
    let place = |&point: &DVec3| {
        let beside =
            segments.iter().enumerate().map(|(k, &(start, direction, side, done, length))| {
                let ahead = direction.dot(point - start);
                let ends = [
                    if k == 0 { f64::MIN } else { 0.0 },
                    if k + 1 == segments.len() { f64::MAX } else { length },
                ];
                let gap = point.distance(start + ahead.clamp(0.0, length) * direction);
                let offset = point - (start + ahead.clamp(ends[0], ends[1]) * direction);
                let angle = offset.dot(direction.cross(side)).atan2(offset.dot(side));
                (gap, [(angle / TAU).rem_euclid(1.0), done + ahead, offset.length()])
            });
        beside.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([0.0; 3], |(_, place)| place)
    };
    sheet.points.iter().map(place).collect()
}

fn girth(around: &[[f64; 3]]) -> f64 {
    TAU * quantile(around.iter().map(|place| place[2]), 0.5)
}

fn tube(around: &[[f64; 3]]) -> Chart {
    let mut places = around.iter().map(|&[turn, length, _]| [turn, length]).collect();
    Chart { lengths: [girth(around), spread(&mut places, 1)], places }
}

/// The poles are where the line leaves the sheet, and v is the share of the way between them.
fn with_poles(sheet: &Sheet, around: &[[f64; 3]]) -> Chart {
    let [first, last] = [-1.0, 1.0].map(|sign| {
        let reach = |k: usize| sign * around[k][1] - 2.0 * around[k][2];
        sheet.lengths_from(
            (0..around.len()).max_by(|&a, &b| reach(a).total_cmp(&reach(b))).unwrap_or(0),
        )
    });
    let places = (0..around.len())
        .map(|k| [around[k][0], first[k] / (first[k] + last[k]).max(1e-300)])
        .collect();
    Chart {
        places,
        lengths: [girth(around), quantile(first.iter().zip(&last).map(|(a, b)| a + b), 0.5)],
    }
}
