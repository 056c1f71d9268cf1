//! Points whose coordinates lie far from all others, such as a receiver's 0,0 before its first fix.

use super::EventKind;
use super::labels::Found;
use super::sites::Readings;
use super::tuning::{ASTRAY, FEWEST_SITES, MOST_STRAYS, SCALE_SAMPLE};
use crate::data::{Limits, Survey};
use crate::stats::quantile;

/// The limits of the points that are no strays, and those that are.
pub(super) fn find(readings: &Readings) -> (Limits, Vec<Found>) {
    let data = readings.data;
    let all = Survey::of(data, readings.limits);
    let sample = (0..data.len())
        .step_by(data.len() / SCALE_SAMPLE + 1)
        .filter(|&point| readings.is_complete(point));
    let places: Vec<[f64; 2]> = sample.map(|point| data.point(point)).collect();
    let none = (readings.limits, Vec::new());
    if places.len() < FEWEST_SITES {
        return none;
    }

    // From the middle half, the box takes in whatever is near it, until nothing is.
    let mut bounds = [0, 1].map(|axis| {
        [0.25, 0.75].map(|share| quantile(places.iter().map(|place| place[axis]), share))
    });
    let limits = loop {
        let limits = Limits(bounds.map(|[low, high]| {
            let reach = if high > low { ASTRAY * (high - low) } else { f64::MAX };
            [(low - reach).max(f64::MIN), (high + reach).min(f64::MAX)]
        }));
        if [0, 1].into_iter().all(|end| limits.admits(all.bounds.map(|ends| ends[end]))) {
            return none;
        }
        let grown = Survey::of(data, limits).bounds;
        if std::mem::replace(&mut bounds, grown) == grown {
            break limits;
        }
    };
    let is_stray =
        |&point: &usize| readings.is_complete(point) && !limits.admits(data.point(point));
    let mut strays: Vec<usize> = (0..data.len()).filter(is_stray).collect();
    strays.sort_by(|&a, &b| data.point(a).partial_cmp(&data.point(b)).expect("they are numbers"));
    let groups: Vec<&[usize]> = strays.chunk_by(|&a, &b| data.point(a) == data.point(b)).collect();
    if groups.len() > 1 && strays.len() as f64 > MOST_STRAYS * all.points as f64 {
        return none;
    }
    let found = |points: &[usize]| Found {
        kind: EventKind::Stray,
        points: points.to_vec(),
        offset: 0.0,
        is_fault: true,
    };
    (limits, groups.into_iter().map(found).collect())
}
