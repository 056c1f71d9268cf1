//! The same steps over three coordinates.

use super::{MUCH_LOST, Watch};
use crate::auto::{Deferred, VolumeChoice, choose_volume};
use crate::data::{Layout, Marks, Want, Weighting, layout};
use crate::entropy::{Solver, continuation};
use crate::events::{self, Scope};
use crate::monitor::Monitor;
use crate::report::{extent, screening};
use crate::spline::Volume;
use crate::stats::small_sample;
use crate::volume::{
    self, Bounds, Census, Draw, Equations, Sorted, VolumeSmoother, VolumeSource, VolumeVerdict,
};
use crate::{
    Data, Event, Fit, Options, Report, Result, Smoothing, Spline, Target, Termination, Uncertainty,
    Warning,
};

/// Each digit costs time, so the sweeps of an estimated model end at this share of its standard error.
const STILL: f64 = 0.05;

/// Also gives its smoother.
pub(super) fn fit_once(
    data: &Data,
    options: &Options,
    progress: Watch,
) -> Result<(Fit, VolumeSmoother)> {
    let limits = super::limits(options, 3)?;
    let events = events::find(data, options, Scope::whole(data, limits));
    let priors = events.priors(data);
    let rest = Data { priors: priors.as_ref().map(Into::into).or(data.priors), ..data.clone() };
    let census = with_events(Census::of(&rest, layout::volume_limits(options)?), &events.list)?;
    let mut sorted = Sorted::default();
    let (mut fit, verdict, smoother) =
        solve(&mut (&rest, &census, &mut sorted), data.values.len(), &census, options, progress)?;
    drop(sorted);
    let Marks { fitted, residuals, weights, outliers } = verdict.mark(&rest);
    fit.report.skipped = data.len() - fit.report.points;
    fit.report.outliers = outliers.iter().filter(|&&flag| flag).count();
    fit = Fit { fitted, residuals, weights, outliers, ..fit };
    screening::record(&mut fit, events, options);
    Ok((fit, smoother))
}

/// The `census` of what some `events` leave, with bounds that hold those too.
pub(crate) fn with_events(mut census: Census, events: &[Event]) -> Result<Census> {
    screening::check_rest(&census.survey, events)?;
    events
        .iter()
        .filter_map(|event| Bounds::try_from(&event.extent[..]).ok())
        .for_each(|own| census.widen(own));
    Ok(census)
}

/// A fit without its points' results, and what decides those, for a `source` with so many `values`.
pub(crate) fn solve<'a>(
    source: &'a mut dyn VolumeSource,
    values: usize,
    census: &Census,
    options: &Options,
    progress: Watch<'a>,
) -> Result<(Fit, VolumeVerdict, VolumeSmoother)> {
    let survey = &census.survey;
    let layout = Layout::within(options, survey, &census.bounds)?;
    let mut monitor = Monitor::new(progress, options.max_iterations);
    let mut warnings = Vec::new();
    if options.has_free_domain() {
        let rows = source.draw(&Draw::Share(extent::SAMPLE / survey.points as f64))?;
        warnings = extent::warnings(&rows, values + 4, &layout.axes_with(&[1; 3])?);
    }
    if let Some(counts) = layout.excess(survey.points) {
        monitor.tell_excess(counts)?;
        warnings.push(Warning::GridTooFine { counts });
    }
    layout.fixed_volume.iter().try_for_each(|own| layout::check_volume(own, values))?;
    let is_fixed = options.smoothing != Smoothing::Auto && options.target != Target::Auto;
    let (equations, mut weighting, choice) = match layout.fixed_volume.clone().filter(|_| is_fixed)
    {
        Some(volume) => {
            let planes = vec![0.0; values * volume.size()];
            (Equations::new(volume)?, Weighting::uniform(planes), None)
        }
        None => {
            let choice =
                choose_volume(source, [survey.points, values], &layout, options, &mut monitor)?;
            (choice.equations.clone(), choice.weighting.clone(), Some(choice))
        }
    };
    let is_weighed = weighting.mu > 0.0 && options.target == Target::Auto;
    if !is_weighed {
        weighting = Weighting { mu: weighting.mu, ..Weighting::uniform(weighting.planes) };
    }
    let volume = equations.volume.clone();
    let bending = equations.bending();
    let smoother = VolumeSmoother::new(equations, Vec::new(), !is_fixed);
    let mut solver = Solver::starting(&mut *source, smoother, weighting, survey, options, monitor);
    solver.weighting.sides = if choice.is_some() { solver.sides } else { [1.0; 2] };
    solver.smoother.penalty = match (options.smoothing, &choice) {
        (Smoothing::Fixed(smoothing), _) => bending.iter().map(|own| smoothing * own).collect(),
        (_, choice) => {
            let weight = solver.pass(Want::Tallies)?.total.weight.max(1.0);
            choice.iter().flat_map(|choice| &choice.penalty).map(|own| own / weight).collect()
        }
    };
    if let Some(choice) =
        choice.as_ref().filter(|_| is_weighed || options.smoothing == Smoothing::Auto)
    {
        solver.tolerate(STILL * (choice.freedom / survey.points as f64).sqrt());
    }
    let (uniform, mut ending) = if is_weighed {
        continuation::hold(&mut solver)?
    } else if choice.is_some() {
        let uniform = continuation::least_squares_aside(&mut solver)?;
        (uniform, continuation::resume(&mut solver, uniform, options.target)?)
    } else {
        let uniform = continuation::least_squares(&mut solver)?;
        (uniform, continuation::follow_on_all(&mut solver, uniform, options.target)?)
    };
    let lost = volume::impose(&mut solver, &mut ending, options.bounds)?;
    warnings.extend((lost > MUCH_LOST).then_some(Warning::Constrained(lost)));
    warnings.extend(choice.as_ref().filter(|own| own.is_coarse).map(|_| Warning::GridTooCoarse));

    let tally = ending.tally;
    let freedom = solver.smoother.freedom().min(tally.weight);
    let implied = tally.implied_variance(solver.weighting.mu, freedom).max(solver.rounding());
    let (chosen, variances, held_out) = match choice {
        Some(VolumeChoice { chosen, variances, held_out, .. }) => {
            (Some(chosen), Some(variances).filter(|_| is_weighed), held_out)
        }
        None => (None, None, Deferred::default()),
    };
    let variance = variances.as_ref().map_or(implied, |own| own.noise);
    let is_exact =
        ending.termination == Termination::ExactFit || variance <= 1e5 * solver.rounding();
    let noise = if is_exact { 0.0 } else { variance.sqrt() };
    let shares =
        variances.as_ref().map_or(vec![1.0 / values as f64; values], |own| own.shares.clone());
    let mut report = Report {
        control: volume.shape().into(),
        smoothing: typical_smoothing(&solver.smoother.penalty, &bending, options),
        noise,
        noises: shares.iter().map(|share| noise * share.sqrt()).collect(),
        chosen,
        ..Report::of_sweeps(
            survey,
            uniform,
            ending,
            [solver.weighting.mu, 0.0],
            solver.monitor.iterations,
        )
    };
    report.warnings.extend(warnings);
    let even = || vec![implied * small_sample(tally.weight - freedom); volume.cells()];
    let tolerances = variances.map_or_else(even, |own| own.tolerances);
    let verdict = VolumeVerdict {
        normaliser: 1.0 / (tally.weight * survey.mean_prior()),
        limits: tolerances.iter().map(|own| options.threshold.powi(2) * own).collect(),
        weighting: solver.weighting,
        volume,
    };
    Ok((
        unmarked(&verdict.volume, &verdict.weighting, held_out, report, options),
        verdict,
        solver.smoother,
    ))
}

/// The caller's, or else that whose bending equals the `penalty` on a middling mode.
fn typical_smoothing(penalty: &[f64], bending: &[f64], options: &Options) -> f64 {
    match options.smoothing {
        Smoothing::Fixed(smoothing) => smoothing,
        _ => {
            let bent = penalty.iter().zip(bending).filter(|own| *own.1 > 0.0);
            crate::stats::median_of(bent.map(|(penalty, bending)| penalty / bending))
        }
    }
}

fn unmarked(
    volume: &Volume,
    weighting: &Weighting,
    held_out: Deferred,
    report: Report,
    options: &Options,
) -> Fit {
    Fit {
        spline: Spline::over(volume.clone(), weighting.planes.clone()),
        uncertainty: Uncertainty::of_volume(held_out, options.range()),
        report,
        fitted: Vec::new(),
        residuals: Vec::new(),
        weights: Vec::new(),
        outliers: Vec::new(),
        event_ids: Vec::new(),
    }
}
