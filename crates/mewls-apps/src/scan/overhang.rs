//! Whether the points of a height fit are really a scan that is steep, or folds over itself.

use glam::DVec3;
use mewls::{Fit, Warning};

use super::moments::diagonal;
use super::sample::sample;
use super::sheet::{Local, locals};

/// A fit misses a point by this share of the points' size.
const FAR: f64 = 0.02;
/// The least share of the points that are missed though they lie in a plane with their neighbours, and that are steep.
const MANY: f64 = 0.04;
/// Such a point is within this share of its neighbours' distance from their plane.
const FLAT: f64 = 0.1;
/// The upward part of a steep normal.
const STEEP: f64 = 0.35;
/// Heights that are this many times the width have another unit.
const TALLEST: f64 = 5.0;

/// A warning, if the height `fit` of these columns of x, y and z calls for one.
pub fn overhang(columns: [&[f64]; 3], fit: &Fit) -> Option<Warning> {
    let stride = 1 + columns[0].len() / 50_000;
    let all: Vec<DVec3> = (0..columns[0].len())
        .step_by(stride)
        .map(|k| columns.map(|column| column[k]).into())
        .collect();
    let chosen = sample(&all, None);
    let points: Vec<DVec3> = chosen.iter().map(|&k| all[k]).collect();
    let size = diagonal(points.iter().copied());
    let width = diagonal(points.iter().map(|point| point.with_z(0.0)));
    let is_missed = |k: usize| fit.residuals[stride * chosen[k]].abs() > FAR * size;
    let share = |of: &dyn Fn(usize) -> bool| {
        (0..points.len()).filter(|&k| of(k)).count() as f64 / points.len() as f64
    };
    let missed = share(&is_missed);
    if points.len() < 500 || size > TALLEST * width || missed < MANY {
        return None;
    }
    let locals = locals(&points);
    let is_flat = |local: &Local| local.height < FLAT * local.reach;
    let missed_in_sheet = share(&|k| is_missed(k) && is_flat(&locals[k]));
    let steep =
        share(&|k| is_missed(k) && is_flat(&locals[k]) && locals[k].normal[2].abs() < STEEP);
    // Of scattered outliers, about a quarter lie in their neighbours' plane by chance.
    (missed_in_sheet > MANY.max(0.5 * missed) && steep > 0.15 * missed_in_sheet)
        .then_some(Warning::NoHeightField(missed_in_sheet))
}
