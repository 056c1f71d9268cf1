//! A fit with something left to choose: the model from a sample, and then the solver on all points.

use super::auto::{self, Choice};
use super::continuation::{self, Ending, record};
use super::layout::Layout;
use super::monitor::Monitor;
use super::outcome::Found;
use super::solver::{Accuracy, Aim, Settled, Solver};
use super::system::System;
use super::{Chosen, Options, PriorReading};
use crate::data::{Distinct, Priors, Store, Survey, Tally, Want, Weighting};
use crate::limits::most_detail;
use crate::linear::{Penalty, project};
use crate::points::Points;
use crate::spline::Basis;
use crate::{Axis, Resolution, Result, Smoothing, Target, Termination};

/// Up to this many points all choose the model. Of more, a first sample of this size is tried.
const FEW_POINTS: usize = 150_000;
const FIRST_SAMPLE: usize = 30_000;
/// A search on up to this many control points is quick.
const FEW_KNOTS: usize = 3000;
/// With more degrees of freedom for each of its points, a sample has not seen all the detail.
const MOST_LEVERAGE: f64 = 0.03;
/// Points in each cell of the lattice on which a sample's model is checked, and the most cells.
const LATTICE_POINTS: f64 = 24.0;
const LATTICE_CELLS: f64 = 250_000.0;

/// The points on which the events are sought and the model is chosen.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Look {
    Sample,
    /// As many as the memory allows.
    Whole,
}

impl Look {
    pub(super) fn first(points: usize, options: &Options) -> Self {
        let is_fixed = options.resolution != Resolution::Auto
            && options.smoothing != Smoothing::Auto
            && options.target != Target::Auto;
        if points > FEW_POINTS && !is_fixed { Self::Sample } else { Self::Whole }
    }

    pub(super) fn points(self) -> usize {
        if self == Self::Sample { FIRST_SAMPLE } else { most_detail() }
    }
}

/// The points' source, with what is known of them.
struct Sampler<'a, 's> {
    source: &'a mut (dyn Store + 's),
    values: usize,
    survey: &'a Survey,
    layout: &'a Layout,
}

pub(super) fn solve<'a>(
    mut source: Box<dyn Store + 'a>,
    values: usize,
    survey: &Survey,
    layout: &Layout,
    options: &Options,
    look: Look,
    mut monitor: Monitor<'a>,
) -> Result<Option<(Solver<'a>, Found)>> {
    let mut sampler = Sampler { source: &mut *source, values, survey, layout };
    let Some(choice) = sampler.choose(options, look, &mut monitor)? else { return Ok(None) };
    let Choice { system, mut weighting, noise, is_robust, bending, contrast, clusters, copies } =
        choice;
    if copies > 1 {
        source = Box::new(Distinct { source, copies });
    }
    let is_weighed = is_robust && options.target == Target::Auto;
    if !is_weighed {
        weighting = Weighting {
            mu: weighting.mu,
            prior_scale: weighting.prior_scale,
            ..Weighting::uniform(weighting.planes)
        };
    }
    let priors = match weighting.priors {
        _ if survey.typical_prior() == 1.0 => None,
        Priors::Given => Some(PriorReading::Importance),
        Priors::Precisions => Some(PriorReading::Precision),
    };
    let mut solver = Solver::with_system(source, system, weighting, survey, options, monitor)?;
    solver.points = survey.points.div_ceil(copies) as f64;
    solver.weighting.sides = solver.sides;
    let weight = solver.pass(Want::Tallies)?.total.weight.max(1.0);
    let smoothing = match options.smoothing {
        Smoothing::Fixed(smoothing) => smoothing,
        Smoothing::Auto => {
            solver.system.smoothing = 1.0 / weight;
            bending / weight
        }
    };
    if is_weighed || options.smoothing == Smoothing::Auto {
        solver.spare_digits();
    }
    let uniform = continuation::least_squares_aside(&mut solver)?;
    let ending = if is_weighed {
        converge(&mut solver, uniform)?
    } else {
        continuation::resume(&mut solver, uniform, options.target)?
    };
    let chosen = Some(Chosen {
        stiffness_contrast: contrast,
        even_knots: solver.system.basis.axes().iter().all(Axis::is_about_even),
        even_noise: noise.local.iter().all(|&own| own == noise.local[0]),
        priors,
    });
    let noise = is_weighed.then_some(noise);
    let copies = copies as f64;
    Ok(Some((solver, Found { uniform, ending, noise, smoothing, copies, chosen, clusters })))
}

impl Sampler<'_, '_> {
    /// About this many of the points, and the share of all that they are.
    fn draw(&mut self, count: usize) -> Result<(Points, f64)> {
        let basis = self.layout.coarsest()?;
        let width = basis.axes().len() + self.values + 1;
        let mut share = (count as f64 / self.survey.points as f64).min(1.0);
        let mut rows = self.source.draw(share)?;
        // Points at few distinct places cannot be thinned by their place.
        if share < 1.0 && ((rows.len() / width) as f64 / count as f64 - 1.0).abs() > 0.03 {
            share = 1.0;
            rows = self.source.draw(share)?;
        }
        let points = Points::new(&rows, self.values, &basis);
        drop(rows);
        let mut system = System::new(&basis, Penalty::none(&basis), 0.0);
        system.take_points(&points, &vec![1.0; points.len()]);
        system.check_spread()?;
        Ok((points, share))
    }

    /// None if the `look` is at a sample that does not see all the detail.
    fn choose(
        &mut self,
        options: &Options,
        look: Look,
        monitor: &mut Monitor,
    ) -> Result<Option<Choice>> {
        if look == Look::Sample && self.survey.points <= FEW_POINTS {
            return Ok(None);
        }
        let (points, share) = self.draw(look.points())?;
        let is_last = look == Look::Whole || share == 1.0;
        // Knots of the caller's that outnumber the points would only make the search slow.
        let is_excess = |given: &&Basis| {
            options.smoothing == Smoothing::Auto && given.size() > points.len().max(FEW_KNOTS)
        };
        let later = self.layout.fixed.as_ref().filter(is_excess);
        let layout = self.layout.with_fixed(self.layout.fixed.clone().filter(|_| later.is_none()));
        let found = auto::search(&points, &layout, options, monitor)?;
        if !is_last && found.leverage() > MOST_LEVERAGE {
            return Ok(None);
        }
        let mut choice = found.finish(share, later, monitor)?;
        choice.weighting.prior_scale = self.survey.mean_prior() / points.typical_prior();
        Ok((is_last || !self.misses_shape(&choice)?).then_some(choice))
    }

    /// Whether a sample's model rejects whole neighbourhoods of all the points, as it would a narrow
    /// peak that fell between its own.
    fn misses_shape(&mut self, choice: &Choice) -> Result<bool> {
        let basis = &choice.system.basis;
        let dimensions = basis.axes().len();
        let cells = (self.survey.points as f64 / LATTICE_POINTS).min(LATTICE_CELLS);
        let lattice = self
            .layout
            .with_spans(&vec![cells.powf(1.0 / dimensions as f64) as usize; dimensions])?;
        let mut weighting = Weighting {
            planes: project(&choice.weighting.planes, basis, &lattice),
            precision: lattice
                .cells_in(basis)
                .map(|cell| 1.0 / choice.noise.tolerances[cell])
                .collect(),
            mu: 0.0,
            ..choice.weighting.clone()
        };
        self.source.arrange(&lattice)?;
        let all = self.source.sums(&weighting, Want::Tallies)?;
        // Weights that are five times the noise wide.
        weighting.mu = 0.5 / 25.0;
        let good = self.source.sums(&weighting, Want::Tallies)?;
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
}

/// Sweeps at the chosen μ until the surface is still.
fn converge(solver: &mut Solver, uniform: Tally) -> Result<Ending> {
    let (tally, termination) = match solver.settle(Aim::Hold, Accuracy::Full, usize::MAX)? {
        Settled::Converged(sweep) if sweep.tally.mse() <= 1e4 * solver.rounding() => {
            (sweep.tally, Termination::ExactFit)
        }
        Settled::Converged(sweep) => (sweep.tally, Termination::Converged),
        Settled::OutOfSweeps(sweep) => (sweep.tally, Termination::IterationLimit),
        Settled::Unreachable => {
            continuation::least_squares(solver)?;
            (uniform, Termination::TargetUnreachable)
        }
    };
    let mut path = Vec::new();
    record(&mut path, solver, &tally);
    Ok(Ending { tally, termination, path })
}
