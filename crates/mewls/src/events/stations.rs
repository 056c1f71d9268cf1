//! The events over three coordinates: a station that repeats one value while it, and the others, do not.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::EventKind;
use super::labels::Found;
use super::tuning::CHANCE;
use crate::stats::median_of;
use crate::volume::{Bounds, Row};
use crate::{Clusters, Data, Options};

/// A station has at least this many readings on average.
const FEWEST_READINGS: usize = 8;
/// Stations are counted among about this many points.
const SAMPLE: usize = 1 << 15;

/// The values outside the valid range, and if they are `searched` for, the stuck ones.
pub(super) fn find(
    data: &Data,
    options: &Options,
    limits: &Bounds,
    is_searched: bool,
) -> Vec<Found> {
    let [low, high] = options.valid;
    let excess = |point: usize| {
        let each =
            data.values.iter().map(|column| column.get(point) - column.get(point).clamp(low, high));
        each.sum::<f64>()
    };
    let invalid = Row::each(data, limits, |row| (excess(row.index) != 0.0).then_some(row.index));
    let (above, below): (Vec<usize>, Vec<usize>) =
        invalid.into_iter().partition(|&point| excess(point) > 0.0);
    let as_found = |points: Vec<usize>| {
        let offset = median_of(points.iter().map(|&point| excess(point)));
        Found { kind: EventKind::Invalid, points, offset, is_fault: true }
    };
    let mut found =
        Vec::from_iter([above, below].into_iter().filter(|own| !own.is_empty()).map(as_found));
    let Some(along) = is_searched.then(|| axis_of_readings(data)).flatten() else { return found };
    let keyed = |row: Row| ([1, 2, 0].map(|k| row.place[(along + k) % 3]), row.index);
    let mut rows = Row::each(data, limits, |row| (excess(row.index) == 0.0).then(|| keyed(row)));
    rows.par_sort_unstable_by(|a, b| a.partial_cmp(b).expect("all places are finite"));
    rows.dedup_by_key(|row| row.0);
    for column in &data.values {
        let log = Log { rows: &rows, values: rows.iter().map(|row| column.get(row.1)).collect() };
        found.extend(log.stuck().into_iter().map(|(run, offset)| Found {
            kind: EventKind::Stuck,
            points: rows[run].iter().map(|row| row.1).collect(),
            offset,
            is_fault: options.clusters != Clusters::Keep,
        }));
    }
    found
}

/// The axis along which the same places come most often, if they come often. A whole grid has no stations.
fn axis_of_readings(data: &Data) -> Option<usize> {
    let sample = Vec::from_iter(
        crate::stats::scattered_indices(data.len(), SAMPLE).map(|point| data.place(point)),
    );
    let distinct = |axes: &[usize]| {
        let key = |place: &[f64; 3]| [0, axes.len() - 1].map(|k| place[axes[k]].to_bits());
        let mut keys = Vec::from_iter(sample.iter().map(key));
        keys.sort_unstable();
        keys.dedup();
        keys.len()
    };
    let is_grid =
        data.is_cube || 2 * distinct(&[0]) * distinct(&[1]) * distinct(&[2]) < 5 * data.len();
    let stations = [0, 1, 2].map(|along| distinct(&[(along + 1) % 3, (along + 2) % 3]));
    let along = (0..3).min_by_key(|&along| stations[along])?;
    let is_often =
        stations[along] * FEWEST_READINGS <= data.len() && 2 * stations[along] < sample.len();
    // Stations may stand in rows, but are then fewer than their readings.
    (is_often && (!is_grid || stations[along].pow(2) < data.len() * FEWEST_READINGS))
        .then_some(along)
}

/// Readings in the order of their stations, and at each in that of their times.
struct Log<'a> {
    rows: &'a [([f64; 3], usize)],
    values: Vec<f64>,
}

impl Log<'_> {
    fn is_repeat(&self, k: usize) -> bool {
        self.is_continued(k) && self.values[k] == self.values[k - 1]
    }

    /// Whether a reading is of the same station as the one before.
    fn is_continued(&self, k: usize) -> bool {
        (1..self.rows.len()).contains(&k) && self.rows[k].0[..2] == self.rows[k - 1].0[..2]
    }

    /// The runs that are too long for the rate of repeats, with their offsets. That is the greatest of three rates:
    /// at the same station, of the same value, and at the same time. So a dry spell is none.
    fn stuck(&self) -> Vec<(Range<usize>, f64)> {
        let count = self.rows.len();
        let mut runs: Vec<Range<usize>> = Vec::new();
        for k in (1..count).filter(|&k| self.is_repeat(k)) {
            match runs.last_mut() {
                Some(run) if run.end == k => run.end += 1,
                _ => runs.push(k - 1..k + 1),
            }
        }
        let repeats: usize = runs.iter().map(|run| run.len() - 1).sum();
        let is_too_long =
            |run: &Range<usize>, rate: f64| count as f64 * rate.powi(run.len() as i32 - 1) < CHANCE;
        let usual = |run: &Range<usize>| (repeats + 2 - run.len()) as f64 / count as f64;
        runs.retain(|run| run.len() > 2 && is_too_long(run, usual(run)));
        // Where most readings are such, they are the data's own shape.
        if runs.is_empty() || 2 * runs.iter().map(Range::len).sum::<usize>() > count {
            return Vec::new();
        }
        let mut is_suspect = vec![false; count];
        runs.iter().for_each(|run| is_suspect[run.clone()].fill(true));
        // The readings and the repeats of each station, each value and each time.
        let keys = |k: usize| {
            let [x, y, time] = self.rows[k].0;
            [[0.0, x, y], [1.0, self.values[k], 0.0], [2.0, time, 0.0]]
                .map(|key| key.map(f64::to_bits))
        };
        let mut tallies: HashMap<[u64; 3], [f64; 2]> = HashMap::new();
        for k in 0..count {
            // Other faults are no evidence that repeats are normal, unless they come at the same time.
            for key in keys(k).into_iter().skip(2 * usize::from(is_suspect[k])) {
                let tally = tallies.entry(key).or_default();
                *tally = [tally[0] + 1.0, tally[1] + f64::from(self.is_repeat(k))];
            }
        }
        runs.retain(|run| {
            let of = |key| tallies.get(&key).copied().unwrap_or_default();
            let mut at_time = [1.0 - run.len() as f64; 2];
            (run.start + 1..run.end)
                .for_each(|k| crate::vector::add_scaled(&mut at_time, 1.0, &of(keys(k)[2])));
            let [station, value, _] = keys(run.start);
            let rates = [of(station), of(value), at_time].map(|[all, same]| same / (all + 1.0));
            is_too_long(run, rates.into_iter().fold(usual(run), f64::max))
        });
        let with_offset = |run: Range<usize>| {
            let before = self.is_continued(run.start).then(|| self.values[run.start - 1]);
            let after = self.is_continued(run.end).then(|| self.values[run.end]);
            let around = median_of(
                before
                    .into_iter()
                    .chain(after)
                    .chain(before.or(after).is_none().then_some(self.values[run.start])),
            );
            (run.clone(), self.values[run.start] - around)
        };
        runs.into_iter().map(with_offset).collect()
    }
}
