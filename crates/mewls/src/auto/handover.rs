//! From the best estimate to what the paper's solver needs: a smoother, a first surface and its weights.

use super::bridges::Bridging;
use super::estimate::Estimate;
use super::holes::Support;
use super::knots::Knots;
use super::tuning::{GROWTH, LEAST_PENALTY};
use super::widths::{Widths, weight_at_rest};
use super::{Deferred, Task};
use crate::cycles::Waves;
use crate::data::Weighting;
use crate::entropy::overshoot::Restraint;
use crate::linear::{Penalty, Stiffness, project};
use crate::sites::Points;
use crate::smooth::Smoother;
use crate::spline::Basis;
use crate::stats::quantile;
use crate::vector::add_scaled;
use crate::{Axis, Cluster, Cycle, Error, Result, Smoothing, Target};

/// The chosen model, in the data's units.
pub(crate) struct Choice {
    /// Unless the smoothing is fixed, its penalty is for weights that count points.
    pub(crate) smoother: Smoother,
    pub(crate) weighting: Weighting,
    pub(crate) variances: Variances,
    /// The typical λ₂.
    pub(crate) bending: f64,
    /// How many rows counted as one point, on average.
    pub(crate) copies: f64,
    pub(crate) chosen: Chosen,
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) cycles: Vec<Cycle>,
    pub(crate) held_out: Deferred,
    /// Unless its bridges are sure.
    pub(crate) restraint: Option<Restraint>,
    /// If holes have terms of their own, the penalty without them, for the standard errors. They tame a
    /// bridge, and make it no surer.
    pub(crate) unbridged: Option<Stiffness>,
}

/// Variances are summed over the values, for a point with the typical prior weight.
pub(crate) struct Variances {
    pub(crate) noise: f64,
    /// Each cell's noise over that.
    pub(crate) local: Vec<f64>,
    /// The variance by which a point is flagged in each cell.
    pub(crate) tolerances: Vec<f64>,
    /// Each value's share.
    pub(crate) shares: Vec<f64>,
}

impl Variances {
    /// In the data's units, for these `cells` of the estimate's knots.
    pub(super) fn new<M>(
        points: &Points,
        estimate: &Estimate<M>,
        widths: &Widths,
        cells: &[usize],
    ) -> Self {
        let Widths { noise, noises, tolerances, .. } = widths;
        let unit = points.scale().powi(2);
        let rounding = (points.squared_step() / 12.0).max(f64::EPSILON.powi(2));
        let noise = noise.max(rounding);
        let of_value = |(value, scale): (usize, &f64)| {
            let square =
                |point: usize| estimate.prediction.errors[point * points.width() + value].powi(2);
            let variance =
                estimate.mean(|point| square(point) / estimate.noise.scales[point].inflation);
            variance.max(f64::EPSILON.powi(2)) * scale * scale
        };
        let each: Vec<f64> = points.scales.iter().enumerate().map(of_value).collect();
        Self {
            noise: unit * noise,
            local: cells.iter().map(|&cell| noises[cell].max(rounding) / noise).collect(),
            tolerances: cells.iter().map(|&cell| unit * tolerances[cell]).collect(),
            shares: each.iter().map(|own| own / each.iter().sum::<f64>()).collect(),
        }
    }
}

/// For points that are this `share` of all. The result is on the `given` knots, if there are any.
pub(super) fn hand_over(
    task: Task,
    mut estimate: Estimate,
    waves: &Waves,
    share: f64,
    given: Option<&Basis>,
) -> Result<Choice> {
    let points = task.points;
    let support = Support::new(points, &estimate);
    let holes = support.holes();
    let bridging = match estimate.model.bending {
        None => Bridging::chosen(&support, &holes)?,
        Some(_) => Bridging::PLAIN,
    };
    let restraint = bridging.is_unsure.then(|| support.restraint(waves));
    let mut knots = estimate.model.knots.clone();
    if task.layout.fixed.is_none() {
        // The bias of cubics falls as the fourth power of the span, and the noise as √n.
        knots = knots.scaled([share.powf(-0.125); 2]);
        let axis = waves.refined(&knots.basis.pair[1], knots.most_spans());
        knots.basis.pair[1] = holes.refined(&support, &axis, bridging.reach);
    }
    let searched = std::mem::replace(&mut estimate.model.knots, knots);
    // Along tracks, single points are predicted well by a surface that rings between them.
    let is_held = points.dimensions == 2 && bridging.is_unsure;
    let least = f64::from(is_held) * LEAST_PENALTY * estimate.count();
    let bridge = |estimate: &Estimate| {
        let basis = estimate.model.basis();
        let support = Support::new(points, estimate);
        let is_stale = !basis.is_curve() && *basis != searched.basis && bridging != Bridging::PLAIN;
        let mut smoother = Smoother::on(basis, Penalty::none(basis), 0.0);
        let anew = is_stale.then(|| support.holes());
        bridging.penalise(&support, anew.as_ref().unwrap_or(&holes), &mut smoother, least);
        smoother
    };
    let (mut smoother, mut planes, widths) = loop {
        let (smoother, planes, widths) = whole_fit(task, &estimate, bridge)?;
        // Without smoothing, the knots must be few enough for the points alone to hold them.
        match smoother.loose_place().filter(|_| estimate.model.bending.is_some()) {
            None => break (smoother, planes, widths),
            Some(near) if given.is_some() || estimate.model.knots.spans == [1.0; 2] => {
                return Err(Error::Underdetermined { near });
            }
            Some(_) => estimate.model.knots = estimate.model.knots.scaled([1.0 / GROWTH; 2]),
        }
    };
    let cells = Vec::from_iter(given.unwrap_or(&smoother.basis).cells_in(&smoother.basis));
    if let Some(given) = given.filter(|&given| *given != smoother.basis) {
        planes = project(&planes, &smoother.basis, given);
        estimate.model.knots = Knots::new(given, points);
        smoother = bridge(&estimate);
    }
    let cycles = waves.on(&smoother.basis, &points.scales)?;
    into_units(points, &cycles, &mut smoother, &mut planes);

    let variances = Variances::new(points, &estimate, &widths, &cells);
    let weighting = widths.weighting(points, planes, &cells, task.is_robust);
    let [least, most] =
        [0.0, 1.0].map(|share| quantile(estimate.model.factors(&smoother.basis), share));
    let chosen = Chosen {
        stiffness_contrast: (most / least).powi(2),
        even_knots: smoother.basis.axes().iter().all(Axis::is_about_even),
        ..Chosen::of(points, &estimate)
    };
    let bending = estimate.model.moduli(1.0)[1];
    let unbridged =
        (bridging != Bridging::PLAIN).then(|| estimate.model.stiffness(&smoother.basis));
    // Errors are too small by the share of the freedom that the cycles took, and new ones too large.
    let optimism = 1.0 / (1.0 - waves.freedom() / estimate.count()).max(0.5);
    estimate.model.knots = searched;
    let held_out = Deferred::new(points, estimate, bridging, optimism);
    Ok(Choice {
        smoother,
        weighting,
        variances,
        bending,
        copies: points.copies,
        chosen,
        clusters: Vec::new(),
        cycles,
        held_out,
        restraint,
        unbridged,
    })
}

/// Brings the fitted `planes` and the penalty of their `smoother` from the values of the `points` to the
/// data's, which have these `cycles` too.
fn into_units(points: &Points, cycles: &[Cycle], smoother: &mut Smoother, planes: &mut [f64]) {
    let size = smoother.basis.size();
    let prior = &mut smoother.prior;
    prior.mean = points.centres.iter().flat_map(|&centre| vec![centre; size]).collect();
    cycles.iter().for_each(|cycle| add_scaled(&mut prior.mean, 1.0, &cycle.spline.planes));
    for (k, load) in prior.loads.iter_mut().enumerate() {
        *load *= points.scales[k / size];
    }
    for (k, control) in planes.iter_mut().enumerate() {
        *control = prior.mean[k] + points.scales[k / size] * *control;
    }
}

/// The fit of all windows as one, with the weights that the solver will come to. `bridge` gives its
/// smoother, unless the smoothing is fixed.
fn whole_fit(
    task: Task,
    estimate: &Estimate,
    bridge: impl Fn(&Estimate) -> Smoother,
) -> Result<(Smoother, Vec<f64>, Widths)> {
    let points = task.points;
    let basis = estimate.model.basis();
    let widths = Widths::of(points, estimate);
    let is_weighed = task.is_robust && task.options.target == Target::Auto;
    let weight = |(point, cell): (usize, usize)| {
        let at_rest =
            || weight_at_rest(points, estimate, point, widths.weight_variances[cell], 1.0);
        points.precisions[point] * if is_weighed { at_rest() } else { estimate.weights[point] }
    };
    let mut weights: Vec<f64> = basis.cells_at(&points.places).enumerate().map(weight).collect();
    let total = weights.iter().sum::<f64>().max(1e-9);
    let mut smoother = match task.options.smoothing {
        Smoothing::Fixed(smoothing) => Smoother::on(basis, Penalty::bending(basis), smoothing),
        _ => {
            let mut smoother = bridge(estimate);
            smoother.smoothing = 1.0 / total;
            smoother
        }
    };
    weights.iter_mut().for_each(|weight| *weight /= total);
    smoother.weigh_once(&points.places, &weights, &points.values);
    let planes = smoother.fit_once()?;
    Ok((smoother, planes, widths))
}

/// The parts of an automatic fit's model that have no option of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Chosen {
    /// The stiffness of the stiffest place over that of the most supple. It is 1 if there is one.
    pub stiffness_contrast: f64,
    /// Whether the knots are equally spaced.
    pub even_knots: bool,
    /// Whether the noise is the same everywhere.
    pub even_noise: bool,
    /// Whether it is a share of the value, so that the logarithms were fitted.
    pub is_relative: bool,
    /// The mean log density of a leave-one-out residual.
    pub(crate) likelihood: f64,
    /// How the prior weights were read, if they differ.
    pub priors: Option<PriorReading>,
}

impl Chosen {
    /// That of an `estimate` with even knots and one stiffness.
    pub(super) fn of<M>(points: &Points, estimate: &Estimate<M>) -> Self {
        let priors = if points.has_precisions() {
            PriorReading::Precision
        } else {
            PriorReading::Importance
        };
        Self {
            stiffness_contrast: 1.0,
            even_knots: true,
            likelihood: estimate.likelihood() - points.scale().ln(),
            is_relative: false,
            even_noise: estimate.noise.district.is_none(),
            priors: Some(priors),
        }
    }
}

/// What prior weights were taken to mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum PriorReading {
    /// How much each point matters: w ∝ q·exp(−μ·e).
    Importance,
    /// 1 / variance, since heavier points proved to be more precise: w ∝ q·exp(−μ·q·e).
    Precision,
}
