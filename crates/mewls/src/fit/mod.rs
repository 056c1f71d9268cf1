//! From observations to a spline and its report.

pub(crate) mod volume;

use std::ops::ControlFlow;

use crate::angles::{self, Unwrapped};
use crate::auto::{self, Choice, Deferred, Look};
use crate::covariates::{self, Hat};
use crate::data::{Distinct, Layout, Limits, Local, Store, Survey, Want, Weighting, layout};
use crate::entropy::{Solver, constraints, continuation, overshoot};
use crate::events::{self, Scope};
use crate::monitor::Monitor;
use crate::relative;
use crate::report::{Found, Solution, extent, screening, skew};
use crate::validation::validate;
use crate::{Data, Fit, Options, Progress, Result, Smoothing, Target, Warning};

/// Constraints that take more of the weight contradict the data.
const MUCH_LOST: f64 = 0.1;

/// Fits a curve, a surface or a volume to `data`.
pub fn fit(data: &Data, options: &Options) -> Result<Fit> {
    // On a thread of the pool, each of the many short parallel steps starts sooner.
    rayon::scope(|_| fit_with_progress(data, options, |_| ControlFlow::Continue(())))
}

/// As [`fit`], calling `progress` on this thread after each pass over the data. If it breaks, the
/// result is [`Error::Cancelled`](crate::Error::Cancelled).
pub fn fit_with_progress(
    data: &Data,
    options: &Options,
    mut progress: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Fit> {
    options.check(data.coordinates.len())?;
    if !data.covariates.is_empty() {
        let mut fraction = 0.0_f64;
        return covariates::fit(data, options, |data, options, [start, end]| {
            let mut part = |now: &Progress| {
                fraction = fraction.max(start + (end - start) * now.fraction);
                progress(&Progress { fraction, ..*now })
            };
            let mut hat = None;
            let fit = fit_keeping(data, options, &mut part, Some(&mut hat))?;
            Ok((fit, hat.expect("each fit has one")))
        });
    }
    let Some(angles) = options.angles else { return validated(data, options, &mut progress) };
    let vectors = |data: &Data, options: &Options| {
        Ok(fit_once(data, options, &mut held(&mut progress, 0.0))?.spline)
    };
    let Unwrapped { columns, turn, has_whirl } =
        angles::unwrapped(data, options, angles.turn(), vectors)?;
    let data = &Data { values: columns.iter().map(Into::into).collect(), ..data.clone() };
    let mut fit = validated(data, options, &mut progress)?;
    fit.fitted.iter_mut().for_each(|angle| *angle = angles::wrapped(*angle, turn));
    fit.report.turn = Some(turn);
    fit.report.warnings.retain(|warning| *warning != Warning::Directions);
    fit.report.warnings.extend(has_whirl.then_some(Warning::Whirl));
    Ok(fit)
}

/// A callback for a fit beside the main one, which holds the `progress` at this `fraction`.
fn held(progress: Watch, fraction: f64) -> impl FnMut(&Progress) -> ControlFlow<()> {
    move |now| progress(&Progress { fraction, ..*now })
}

/// A fit with its validation, if the options ask for one.
fn validated(data: &Data, options: &Options, progress: Watch) -> Result<Fit> {
    let mut fit = fit_once(data, options, progress)?;
    if options.validate {
        let part =
            |data: &Data, options: &Options| fit_once(data, options, &mut held(progress, 1.0));
        fit.report.validation = Some(validate(data, options, &fit, part)?);
    }
    Ok(fit)
}

fn fit_once(data: &Data, options: &Options, progress: Watch) -> Result<Fit> {
    fit_keeping(data, options, progress, None)
}

/// If its `hat` is wanted, the fit is of the values themselves, and never of their logarithms.
fn fit_keeping(
    data: &Data,
    options: &Options,
    progress: Watch,
    mut hat: Option<&mut Option<Hat>>,
) -> Result<Fit> {
    let dimensions = data.coordinates.len();
    if dimensions == 3 {
        let (fit, smoother) = volume::fit_once(data, options, progress)?;
        if let Some(hat) = hat {
            *hat = Some(Hat::Volume(Box::new(smoother)));
        }
        return Ok(fit);
    }
    let limits = limits(options, dimensions)?;
    let shape = [dimensions, data.values.len()];
    let has_strays = options.has_free_domain();
    let mut of_curve = None;
    ever_closer(data.len(), options, progress, |look, progress| {
        let scope =
            Scope { has_strays, most_sites: look.points(data.len()), ..Scope::whole(data, limits) };
        let events = of_curve.take().unwrap_or_else(|| events::find(data, options, scope));
        let priors = events.priors(data);
        let rest = Data { priors: priors.as_ref().map(Into::into).or(data.priors), ..data.clone() };
        let mut fit_of = |data: &Data, options: &Options| {
            let survey = screening::survey(Survey::of(data, limits), &events.list)?;
            let source = Box::new(Local::new(data, limits, &survey));
            let solution = solve(source, shape, &survey, options, look, progress)?;
            Ok(solution.map(|solution| solution.into_fit(data, &survey, options)))
        };
        let Some((mut fit, smoother)) = fit_of(&rest, options)? else {
            // A curve's events are found among all its points at the first look.
            of_curve = Some(events).filter(|_| dimensions == 1);
            return Ok(None);
        };
        if let Some(hat) = &mut hat {
            **hat = Some(Hat::Planar(Box::new(smoother)));
        } else {
            drop(smoother);
            let alone =
                |data: &Data, options: &Options| Ok(fit_of(data, options)?.map(|(fit, _)| fit));
            fit = relative::likelier(fit, &rest, options, alone)?;
        }
        fit.report.warnings.extend(skew::warning(&fit, options));
        screening::record(&mut fit, events, options);
        options
            .max_gap
            .into_iter()
            .for_each(|most| screening::blank_long_holes(&mut fit, data, most));
        Ok(Some(fit))
    })
}

/// The callback of a running fit.
pub(crate) type Watch<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

/// Makes an `attempt` on samples of very many `points`, and if they miss detail, one on all.
pub(crate) fn ever_closer<T>(
    points: usize,
    options: &Options,
    progress: Watch,
    mut attempt: impl FnMut(Look, Watch) -> Result<Option<T>>,
) -> Result<T> {
    let mut fraction = 0.0_f64;
    let mut rising = |now: &Progress| {
        fraction = fraction.max(now.fraction);
        progress(&Progress { fraction, ..*now })
    };
    Look::in_turn(points, options)
        .find_map(|look| attempt(look, &mut rising).transpose())
        .expect("a look at all points misses nothing")
}

/// Checks the options, and gives the limits within which points take part.
pub(crate) fn limits(options: &Options, dimensions: usize) -> Result<Limits> {
    options.check(dimensions)?;
    constraints::check(options, dimensions)?;
    layout::limits(options, dimensions)
}

/// Solves for a source with this many coordinates and values, wherever its points are. There is no
/// solution if the `look` is at a sample that misses detail.
pub(crate) fn solve<'a>(
    mut source: Box<dyn Store + 'a>,
    [dimensions, values]: [usize; 2],
    survey: &Survey,
    options: &Options,
    look: Look,
    progress: Watch<'a>,
) -> Result<Option<Solution>> {
    let layout = Layout::new(options, dimensions, survey)?;
    layout.fixed.iter().try_for_each(|basis| layout::check_coefficients(basis, values))?;
    let mut warnings = Vec::new();
    if options.has_free_domain() {
        let rows = source.draw((extent::SAMPLE / survey.points as f64).min(1.0))?;
        warnings = extent::warnings(&rows, dimensions + values + 1, layout.coarsest()?.axes());
    }
    let mut monitor = Monitor::new(progress, options.max_iterations);
    if let Some(counts) = layout.excess(survey.points) {
        monitor.tell_excess(counts)?;
        warnings.push(Warning::GridTooFine { counts });
    }
    let (mut solver, mut found) = match (&layout.fixed, options.smoothing) {
        (Some(basis), Smoothing::Fixed(smoothing)) if options.target != Target::Auto => {
            let mut solver = Solver::new(source, basis, values, survey, options, monitor)?;
            solver.smoother.smoothing = smoothing;
            let uniform = continuation::least_squares(&mut solver)?;
            let ending =
                continuation::follow(&mut solver, uniform, options.target, !options.diagnostics)?;
            let found = Found {
                uniform,
                ending,
                noise: None,
                smoothing,
                copies: 1.0,
                chosen: None,
                clusters: Vec::new(),
                cycles: Vec::new(),
                held_out: Deferred::default(),
                unbridged: None,
            };
            (solver, found)
        }
        _ => {
            let choice =
                auto::choose(&mut *source, values, survey, &layout, options, look, &mut monitor)?;
            let Some(choice) = choice else { return Ok(None) };
            solve_chosen(source, choice, survey, options, monitor)?
        }
    };
    let lost = constraints::impose(&mut solver, &mut found.ending, options)?;
    warnings.extend((lost > MUCH_LOST).then_some(Warning::Constrained(lost)));
    Ok(Some(Solution::new(solver, found, survey, options)?.with_warnings(warnings)))
}

/// The paper's sweeps on all points, from the model and the weights of a `choice`.
fn solve_chosen<'a>(
    mut source: Box<dyn Store + 'a>,
    choice: Choice,
    survey: &Survey,
    options: &Options,
    monitor: Monitor<'a>,
) -> Result<(Solver<'a>, Found)> {
    let Choice {
        smoother,
        mut weighting,
        variances,
        bending,
        copies,
        chosen,
        clusters,
        cycles,
        held_out,
        restraint,
        unbridged,
    } = choice;
    if copies > 1.0 {
        source = Box::new(Distinct { source, copies });
    }
    let is_weighed = weighting.mu > 0.0 && options.target == Target::Auto;
    if !is_weighed {
        let Weighting { planes, mu, prior_scale, .. } = weighting;
        weighting = Weighting { mu, prior_scale, ..Weighting::uniform(planes) };
    }
    let mut solver = Solver::with_smoother(source, smoother, weighting, survey, options, monitor)?;
    solver.points = (solver.points / copies).round();
    solver.weighting.sides = solver.sides;
    let weight = solver.pass(Want::Tallies)?.total.weight.max(1.0);
    let smoothing = match options.smoothing {
        Smoothing::Fixed(smoothing) => smoothing,
        Smoothing::Auto => {
            solver.smoother.smoothing = 1.0 / weight;
            bending / weight
        }
    };
    if is_weighed || options.smoothing == Smoothing::Auto {
        solver.spare_digits();
    }
    let (uniform, ending) = if is_weighed {
        match &restraint {
            Some(restraint) => overshoot::hold_within(&mut solver, restraint)?,
            None => continuation::hold(&mut solver)?,
        }
    } else {
        let uniform = continuation::least_squares_aside(&mut solver)?;
        (uniform, continuation::resume(&mut solver, uniform, options.target)?)
    };
    let noise = is_weighed.then_some(variances);
    Ok((
        solver,
        Found {
            uniform,
            ending,
            noise,
            smoothing,
            copies,
            chosen: Some(chosen),
            clusters,
            cycles,
            held_out,
            unbridged,
        },
    ))
}
