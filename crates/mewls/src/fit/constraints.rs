//! Bounds and monotony, as constraints on the control points.
//!
//! B-splines are positive and sum to 1, so bounds on the control points hold everywhere. The slope is a
//! spline of their differences, so their order holds everywhere too. Each sweep's step solves a
//! quadratic programme, by a primal-dual interior-point method (Nocedal and Wright 2006, §16.6).

use super::continuation::{Ending, record};
use super::solver::Solver;
use super::system::System;
use super::{Monotone, Options, Warning};
use crate::data::Want;
use crate::linear::{Band, add_scaled, dot, largest_size};
use crate::{Error, Result};

const MOST_SWEEPS: usize = 20;
/// The weights are still once no control point moves by this many of their widths.
const STILL: f64 = 0.05;
const MOST_STEPS: usize = 100;
/// The mean of slack × force falls by this factor in all, and by at most the next in one step.
const GAP_REDUCTION: f64 = 1e-12;
const LEAST_CENTRING: f64 = 0.02;
/// A step goes this share of the way to the nearest constraint.
const BACK_OFF: f64 = 0.99;
/// Constraints that take more of the weight contradict the data.
const MUCH_LOST: f64 = 0.1;

/// sign · (c[index] − c[index − 1] − limit) ≥ 0, where a bound has no second term.
struct Constraint {
    index: usize,
    is_difference: bool,
    sign: f64,
    limit: f64,
}

impl Constraint {
    fn change(&self, step: &[f64]) -> f64 {
        let before = if self.is_difference { step[self.index - 1] } else { 0.0 };
        self.sign * (step[self.index] - before)
    }

    fn slack(&self, plane: &[f64]) -> f64 {
        self.change(plane) - self.sign * self.limit
    }

    /// Adds force · a and stiffness · a·aᵀ, for the constraint's row a.
    fn add(&self, force: f64, stiffness: f64, right: &mut [f64], matrix: &mut Band) {
        let columns = matrix.pattern.shape[1];
        let diagonal = matrix.pattern.line(self.index / columns, 0, 0) + self.index % columns;
        right[self.index] += self.sign * force;
        matrix.entries[diagonal] += stiffness;
        if self.is_difference {
            right[self.index - 1] -= self.sign * force;
            matrix.entries[diagonal - 1] += stiffness;
            matrix.entries[diagonal - 1 + columns] -= stiffness;
        }
    }
}

pub(super) fn check(options: &Options, dimensions: usize) -> Result<()> {
    let [low, high] = options.bounds;
    if low.partial_cmp(&high).is_none_or(|order| order.is_ge()) {
        return Err(Error::option("bounds", "the lower one must be under the upper one"));
    }
    let is_periodic = match &options.resolution {
        super::Resolution::Axes(axes) => axes.iter().any(crate::Axis::is_periodic),
        _ => !options.periodic.is_empty(),
    };
    if options.monotone.is_some() && (dimensions > 1 || is_periodic) {
        return Err(Error::option("monotone", "it needs a curve that is not periodic"));
    }
    Ok(())
}

/// Goes on from the free solution at its μ, and warns if that costs much of the weight.
pub(super) fn impose(
    solver: &mut Solver,
    ending: &mut Ending,
    options: &Options,
) -> Result<Option<Warning>> {
    let size = solver.system.basis.size();
    let constraints = list(options, size);
    let is_met = |plane: &[f64]| constraints.iter().all(|each| each.slack(plane) >= 0.0);
    if solver.weighting.planes.chunks(size).all(is_met) {
        return Ok(None);
    }
    let free_weight = ending.tally.weight;
    for _ in 0..MOST_SWEEPS {
        solver.monitor.iterations += 1;
        let sums = solver.pass(Want::Matrix)?;
        let total = sums.total.weight;
        if total.is_nan() || total < 1e-9 * free_weight {
            return Err(Error::data(
                "the bounds or the direction contradict all the points; check them and their units",
            ));
        }
        solver.system.set_gram(sums.matrix.expect("it was asked for"), total);
        let mut planes = solver.weighting.planes.clone();
        let slopes = solver.system.slope(sums.gradient, total, &planes);
        for (plane, slope) in planes.chunks_mut(size).zip(slopes.chunks(size)) {
            let between = &mut || solver.monitor.tell(sums.total.mse());
            descend(&mut solver.system, &constraints, plane, slope, between)?;
            round_into(plane, options);
        }
        let mut change = std::mem::replace(&mut solver.weighting.planes, planes);
        add_scaled(&mut change, -1.0, &solver.weighting.planes);
        if solver.in_widths(largest_size(&change)) < STILL {
            break;
        }
    }
    solver.system.factorise()?;
    solver.invalidate();
    ending.tally = solver.pass(Want::Tallies)?.total;
    record(&mut ending.path, solver, &ending.tally);
    let lost = 1.0 - ending.tally.weight / free_weight;
    Ok((lost > MUCH_LOST).then_some(Warning::Constrained(lost)))
}

fn list(options: &Options, size: usize) -> Vec<Constraint> {
    let bounds = options.bounds.into_iter().zip([1.0, -1.0]).filter(|(limit, _)| limit.is_finite());
    let bounds = bounds.flat_map(|(limit, sign)| {
        (0..size).map(move |index| Constraint { index, is_difference: false, sign, limit })
    });
    let order = options.monotone.into_iter().flat_map(|direction| {
        let sign = direction.sign();
        (1..size).map(move |index| Constraint { index, is_difference: true, sign, limit: 0.0 })
    });
    bounds.chain(order).collect()
}

/// Moves `plane` by the δ that makes ½·δᵀAδ − slopeᵀδ least within the constraints.
fn descend(
    system: &mut System,
    constraints: &[Constraint],
    plane: &mut [f64],
    slope: &[f64],
    between: &mut dyn FnMut() -> Result<()>,
) -> Result<()> {
    system.factorise()?;
    let mut shift = system.solve(slope);
    let mut free = plane.to_vec();
    add_scaled(&mut free, 1.0, &shift);
    let violation = constraints.iter().map(|each| -each.slack(&free)).fold(0.0, f64::max);
    if violation == 0.0 {
        plane.copy_from_slice(&free);
        return Ok(());
    }
    let gram = system.gram.clone();
    let first_gap = violation * violation * gram.mean_diagonal();
    let mut slacks: Vec<f64> =
        constraints.iter().map(|each| each.slack(&free).max(violation)).collect();
    let mut forces: Vec<f64> = slacks.iter().map(|slack| first_gap / slack).collect();
    let mut length: f64 = 0.5;
    for _ in 0..MOST_STEPS {
        let gap = dot(&slacks, &forces) / slacks.len() as f64;
        if gap < GAP_REDUCTION * first_gap {
            break;
        }
        // After a short step, the next stays nearer to the central path.
        let aim = gap * (1.0 - length).powi(2).max(LEAST_CENTRING);
        let mut gradient = slope.to_vec();
        add_scaled(&mut gradient, -1.0, &gram.times(&shift));
        let mut right = system.slope(gradient, 1.0, &shift);
        let misses: Vec<f64> = (constraints.iter().zip(&slacks))
            .map(|(each, slack)| each.slack(plane) + each.change(&shift) - slack)
            .collect();
        for (k, each) in constraints.iter().enumerate() {
            let force = (aim - forces[k] * misses[k]) / slacks[k];
            each.add(force, forces[k] / slacks[k], &mut right, &mut system.gram);
        }
        system.factorise()?;
        let step = system.solve(&right);
        system.gram.entries.copy_from_slice(&gram.entries);

        let slack_steps: Vec<f64> =
            constraints.iter().zip(&misses).map(|(each, miss)| each.change(&step) + miss).collect();
        let force_step = |k: usize| (aim - forces[k] * slack_steps[k]) / slacks[k] - forces[k];
        let force_steps: Vec<f64> = (0..forces.len()).map(force_step).collect();
        let pairs = slacks.iter().zip(&slack_steps).chain(forces.iter().zip(&force_steps));
        length = 1.0 / pairs.map(|(now, step)| -step / (BACK_OFF * now)).fold(1.0, f64::max);
        add_scaled(&mut shift, length, &step);
        add_scaled(&mut slacks, length, &slack_steps);
        add_scaled(&mut forces, length, &force_steps);
        between()?;
    }
    add_scaled(plane, 1.0, &shift);
    Ok(())
}

/// Removes what rounding has left beyond the constraints.
fn round_into(plane: &mut [f64], options: &Options) {
    let [low, high] = options.bounds;
    // A sum of B-splines is 1 only to a few roundings.
    let margin = (256.0 * f64::EPSILON * largest_size(plane)).min((high - low) / 4.0);
    plane.iter_mut().for_each(|control| *control = control.clamp(low + margin, high - margin));
    if let Some(sign) = options.monotone.map(Monotone::sign) {
        for k in 1..plane.len() {
            plane[k] = sign * (sign * plane[k]).max(sign * plane[k - 1]);
        }
    }
}
