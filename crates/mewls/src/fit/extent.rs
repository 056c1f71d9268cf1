//! Doubts about a domain that was taken from the bounding box.

use super::{Warning, shape};
use crate::{Axis, Data};

/// Points are crowded if the domain is this many times longer than their own stretch.
const CROWDED: f64 = 30.0;
/// Days, months, hours, weeks, minutes, degrees and days of the year.
const CYCLES: [f64; 8] = [7.0, 12.0, 24.0, 52.0, 60.0, 360.0, 365.0, 366.0];

pub(super) fn doubts(data: &Data, axes: &[Axis], residuals: &[f64]) -> Vec<Warning> {
    let doubt = |(index, axis): (usize, &Axis)| {
        let [start, end] = axis.domain();
        if axis.is_periodic() {
            let is_short = start.fract() == 0.0 && CYCLES.contains(&(end - start + 1.0));
            return is_short.then_some(Warning::ShortPeriod { domain: [start, end] });
        }
        let taking_part = shape::sample(data.len())
            .filter(|&k| data.prior(k) > 0.0 && !residuals[k * data.values.len()].is_nan());
        let mut places: Vec<f64> =
            taking_part.map(|k| data.point(k)[2 - axes.len() + index]).collect();
        places.sort_unstable_by(f64::total_cmp);
        let strays = Some(places.len().div_ceil(100)).filter(|_| places.len() >= 10)?;
        let share = (places[places.len() - 1 - strays] - places[strays]) / (end - start);
        (CROWDED * share < 1.0).then_some(Warning::Crowded { axis: index, share })
    };
    axes.iter().enumerate().filter_map(doubt).collect()
}
