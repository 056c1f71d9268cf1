//! A curve's cycles as the mean of its model: the loop goes on with what they leave.

use super::estimate::Estimate;
use super::prediction::Need;
use super::{Run, Task};
use crate::cycles::{Series, Waves};
use crate::sites::Points;
use crate::{Cycles, Error, Options, Result};

/// Those that the inliers of an `estimate` show, or that the caller has named.
pub(super) fn find(points: &Points, options: &Options, estimate: &Estimate) -> Result<Waves> {
    if options.cycle == Cycles::None || options.against_cycles(points.dimensions).is_some() {
        return Ok(Waves::default());
    }
    let axis = &estimate.model.basis().pair[1];
    let share = |point: usize| axis.share_of(points.places[point][1]);
    let mut inliers = Vec::from_iter((0..points.len()).filter(|&k| estimate.inliers[k] > 0.5));
    inliers.sort_by(|&a, &b| share(a).total_cmp(&share(b)));
    let each = |of: &dyn Fn(usize) -> f64| Vec::from_iter(inliers.iter().map(|&point| of(point)));
    let series = Series::new(each(&share), each(&|k| estimate.inliers[k] * points.precisions[k]));
    let columns = (0..points.width()).map(|value| each(&|k| points.values_of(k)[value])).collect();
    let highest = Waves::highest(estimate.model.knots.most_spans());
    let periods = if let Cycles::Periods(periods) = &options.cycle { &periods[..] } else { &[] };
    let limits = [axis.length() / highest, 0.5 * series.span() * axis.length()];
    if let Some(period) = periods.iter().find(|period| !(limits[0]..=limits[1]).contains(period)) {
        let [shortest, longest] = limits.map(|limit| crate::error::rounded(limit, 3));
        let reason = format!(
            "these points can show periods from {shortest} to {longest}, not {period}; check its unit"
        );
        return Err(Error::option("cycle", reason));
    }
    let given = Vec::from_iter(periods.iter().map(|period| axis.length() / period));
    Waves::find(&series, columns, &given, highest)
}

/// Takes the `waves` from the values.
pub(super) fn subtract(points: &mut Points, waves: &Waves, estimate: &Estimate) {
    let axis = &estimate.model.basis().pair[1];
    let width = points.width();
    for (k, value) in points.values.iter_mut().enumerate() {
        *value -= waves.at(axis.share_of(points.places[k / width][1]), k % width);
    }
}

/// The estimate for values that have lost their cycles. Its field followed those, and starts anew.
pub(super) fn refitted(task: Task, mut estimate: Estimate) -> Result<Estimate> {
    estimate.model.field = None;
    let mut run = Run::new(task, estimate);
    run.estimate.reweigh(task, &mut run.predictor, Need::Fit, 1)?;
    run.cycle(task)?;
    Ok(run.estimate)
}
