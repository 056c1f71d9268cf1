//! The points on which the model is chosen: all of them, or first samples of very many.

use super::handover::{Choice, hand_over};
use super::prediction::Need;
use super::tuning::{CHEAP, MOST_MEAN_LEVERAGE, SAMPLES};
use super::{Run, Task, best_estimate, ends, readings, seasons, starts};
use crate::data::{Layout, Store, Survey, Tally, Want, Weighting};
use crate::limits::detail_within;
use crate::linear::project;
use crate::monitor::Monitor;
use crate::sites::Points;
use crate::smooth::Smoother;
use crate::{Options, Resolution, Result, Smoothing, Target};

/// The points on which the events are sought and the model is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Look {
    /// About this many.
    Sample(usize),
    /// As many as the memory allows.
    Whole,
}

impl Look {
    /// The looks to try, from the smallest on.
    pub(crate) fn in_turn(points: usize, options: &Options) -> impl Iterator<Item = Self> {
        let is_fixed = options.resolution != Resolution::Auto
            && options.smoothing != Smoothing::Auto
            && options.target != Target::Auto;
        let is_tried = move |&size: &usize| !is_fixed && is_few(size, points);
        SAMPLES.into_iter().filter(is_tried).map(Self::Sample).chain([Self::Whole])
    }

    /// How many of `all` the points it takes.
    pub(crate) fn points(self, all: usize) -> usize {
        match self {
            Self::Sample(size) => size,
            Self::Whole => detail_within(all),
        }
    }
}

/// Whether a sample of this `size` is as small a part of the `points` as the first is of the second.
fn is_few(size: usize, points: usize) -> bool {
    points > size * SAMPLES[1] / SAMPLES[0]
}

/// The model of a `source` with this many `values`, or none if the `look` is at a sample that does
/// not see all the detail.
pub(crate) fn choose(
    source: &mut dyn Store,
    values: usize,
    survey: &Survey,
    layout: &Layout,
    options: &Options,
    look: Look,
    monitor: &mut Monitor,
) -> Result<Option<Choice>> {
    if matches!(look, Look::Sample(size) if !is_few(size, survey.points)) {
        return Ok(None);
    }
    let coarsest = layout.coarsest()?;
    let mut share = (look.points(survey.points) as f64 / survey.points as f64).min(1.0);
    let mut rows = source.draw(share)?;
    // Points at few distinct places cannot be thinned by their place.
    let drawn = (rows.len() / (coarsest.axes().len() + values + 1)) as f64;
    if share < 1.0 && (drawn / look.points(survey.points) as f64 - 1.0).abs() > 0.05 {
        share = 1.0;
        rows = source.draw(share)?;
    }
    let mut points = Points::new(rows, values, &coarsest);
    Smoother::check_places(&coarsest, &points.places)?;

    // Knots of the caller's that far outnumber the points would only make the search slow.
    let most = (2 * points.len()).max(CHEAP as usize);
    let searched = layout
        .fixed
        .clone()
        .filter(|given| options.smoothing != Smoothing::Auto || given.size() <= most);
    let searched = &layout.with_fixed(searched);
    // A plane passes through most of a handful of points, whichever they are.
    let is_robust =
        options.target != Target::Ratio(1.0) && points.len() > 2 * (points.dimensions + 1);
    let mut estimate =
        best_estimate(Task { points: &points, options, layout: searched, is_robust }, monitor)?;
    let is_last = look == Look::Whole || share == 1.0;
    if !is_last && estimate.prediction.freedom() > MOST_MEAN_LEVERAGE * points.len() as f64 {
        return Ok(None);
    }
    if readings::reread(&mut points, &estimate) {
        let task = Task { points: &points, options, layout: searched, is_robust };
        estimate = best_estimate(task, monitor)?;
    }
    let waves = seasons::find(&points, options, &estimate)?;
    seasons::subtract(&mut points, &waves, &estimate);
    let task = Task { points: &points, options, layout: searched, is_robust };
    if !waves.is_empty() {
        estimate = seasons::refitted(task, estimate)?;
    }
    if searched.fixed != layout.fixed {
        // On the caller's knots the penalty must do all the smoothing, so it is chosen on finer ones.
        estimate.model.knots = estimate.model.knots.scaled([2.0; 2]);
        let layout = &layout.with_fixed(Some(estimate.model.basis().clone()));
        let mut run = Run::new(task, estimate);
        run.estimate.reweigh(task, &mut run.predictor, Need::Fit, 1)?;
        run.cycle(Task { layout, ..task })?;
        estimate = run.estimate;
    }
    let clusters = ends::undecided(task, &estimate);
    if clusters.iter().any(|cluster| cluster.kept) {
        // No model predicts such points, so the score would take their errors for noise and flatten the rest.
        estimate = starts::supple(Task { is_robust: false, ..task }, 0.25)?.estimate;
    }
    let estimate = readings::for_target(task, estimate)?;
    let mut choice =
        Choice { clusters, ..hand_over(task, estimate, &waves, share, layout.fixed.as_ref())? };
    choice.weighting.prior_scale = survey.mean_prior() / points.typical_prior();
    choice.chosen.priors.take_if(|_| survey.typical_prior() == 1.0);
    Ok((is_last || !misses_shape(source, survey, layout, &choice)?).then_some(choice))
}

/// Whether a sample's model rejects whole neighbourhoods of all the points, as it would a narrow peak
/// that fell between its own.
fn misses_shape(
    source: &mut dyn Store,
    survey: &Survey,
    layout: &Layout,
    choice: &Choice,
) -> Result<bool> {
    let basis = &choice.smoother.basis;
    let dimensions = basis.axes().len();
    // A cell of two dozen points can show that with confidence.
    let cells = (survey.points as f64 / 24.0).min(250_000.0);
    let lattice =
        layout.with_spans(&vec![cells.powf(1.0 / dimensions as f64) as usize; dimensions])?;
    let precision =
        lattice.cells_in(basis).map(|cell| 1.0 / choice.variances.tolerances[cell]).collect();
    let planes = project(&choice.weighting.planes, basis, &lattice);
    let mut weighting = Weighting { planes, precision, mu: 0.0, ..choice.weighting.clone() };
    source.arrange(&lattice)?;
    let all = source.sums(&weighting, Want::Tallies)?;
    // Weights that are five times the noise wide.
    weighting.mu = 0.5 / 25.0;
    let good = source.sums(&weighting, Want::Tallies)?;
    let usual = (good.total.weight / all.total.weight).min(0.99);
    // By Chernoff's bound, any cell keeps so little of its weight with a chance of under 1 %.
    let is_lost = |(all, good): (&Tally, &Tally)| {
        let kept = (good.weight / all.weight).max(1e-9).min(usual);
        let divergence =
            kept * (kept / usual).ln() + (1.0 - kept) * ((1.0 - kept) / (1.0 - usual)).ln();
        all.weight * divergence > (100.0 * cells).ln()
    };
    Ok(all.cells.iter().zip(&good.cells).any(is_lost))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_is_tried_only_where_it_is_a_small_part() {
        let looks = |points| Vec::from_iter(Look::in_turn(points, &Options::default()));
        assert_eq!(looks(150_000), [Look::Whole]);
        assert_eq!(looks(1_000_000), [Look::Sample(12_000), Look::Whole]);
        assert_eq!(looks(2_000_000), [Look::Sample(12_000), Look::Sample(150_000), Look::Whole]);
    }
}
