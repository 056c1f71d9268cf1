//! Warnings about a domain that was taken from the bounding box, and about how the points fill it.

use crate::Axis;
use crate::Warning;
use crate::angles::seem_like_directions;
use crate::sites::lie_along_a_line;

/// Points are crowded if the domain is this many times longer than their own stretch.
const CROWDED: f64 = 30.0;
/// Days, months, hours, weeks, minutes, degrees and days of the year.
const CYCLES: [f64; 8] = [7.0, 12.0, 24.0, 52.0, 60.0, 360.0, 365.0, 366.0];
/// The points that are looked at.
pub(crate) const SAMPLE: f64 = 4096.0;

/// From a sample of `rows`, each of this `width` and with its coordinates first.
pub(crate) fn warnings(rows: &[f64], width: usize, axes: &[Axis]) -> Vec<Warning> {
    let warning = |(index, axis): (usize, &Axis)| {
        let [start, end] = axis.domain();
        if axis.is_periodic() {
            let is_short = start.fract() == 0.0 && CYCLES.contains(&(end - start + 1.0));
            return is_short.then_some(Warning::ShortPeriod { domain: [start, end] });
        }
        let mut places: Vec<f64> = rows.chunks(width).map(|row| row[index]).collect();
        places.sort_unstable_by(f64::total_cmp);
        let strays = Some(places.len().div_ceil(100)).filter(|_| places.len() >= 10)?;
        let share = (places[places.len() - 1 - strays] - places[strays]) / (end - start);
        // A sample by place may have drawn one of a few distinct places.
        let is_telling = share > 0.0 || places.len() as f64 <= SAMPLE;
        (is_telling && CROWDED * share < 1.0).then_some(Warning::Crowded { axis: index, share })
    };
    let shares = |row: &[f64]| {
        std::array::from_fn(|k| axes.get(k).map_or(0.0, |axis| axis.share_of(row[k])))
    };
    let places = Vec::from_iter(rows.chunks(width).map(shares));
    let are_directions = |value: usize| {
        seem_like_directions(&places, &Vec::from_iter(rows.chunks(width).map(|row| row[value])))
    };
    let others = [
        (axes.len() == 2 && lie_along_a_line(places.iter().copied())).then_some(Warning::AlongLine),
        (axes.len() < 3 && (axes.len()..width - 1).any(are_directions))
            .then_some(Warning::Directions),
    ];
    axes.iter().enumerate().map(warning).chain(others).flatten().collect()
}
