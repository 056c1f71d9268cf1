//! From least squares down to the target error, in stages that each start from the one before.

use super::System;
use super::solver::{Accuracy, Aim, Settled, Solver};
use crate::Result;
use crate::data::{Tally, Want};
use crate::spline::Basis;
use crate::{Stage, Target, Termination};

/// Steps in ln(mse): the first, the longest, and the shortest before giving up.
pub(crate) const FIRST_STRIDE: f64 = 0.3;
const LONGEST_STRIDE: f64 = 0.7;
const SHORTEST_STRIDE: f64 = 1e-3;
/// An intermediate stage only has to stay near the path.
const STAGE_ACCURACY: Accuracy = Accuracy::Rough(0.02);
const STAGE_SWEEPS: usize = 100;
/// A sample must have about this many points in the emptiest cell, and this many in all.
const SUBSAMPLE_POINTS: f64 = 40.0;
const FEWEST_SUBSAMPLED: f64 = 30_000.0;
/// A sample's own solution is about this far from that of all the points.
const SUBSAMPLE_ACCURACY: Accuracy = Accuracy::Rough(0.2);

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Subsample,
    Full,
}

/// Where a solver stopped, and how it got there. The stages' ratios are still to be filled in.
pub(crate) struct Ending {
    pub(crate) tally: Tally,
    pub(crate) termination: Termination,
    pub(crate) path: Vec<Stage>,
}

/// Appends the solver's present state to a path.
pub(crate) fn record(path: &mut Vec<Stage>, solver: &Solver<impl System>, tally: &Tally) {
    let mu = solver.weighting.mu;
    let before: usize = path.iter().map(|stage| stage.iterations).sum();
    let iterations = solver.monitor.iterations - before;
    path.push(Stage {
        ratio: f64::NAN,
        mse: tally.mse(),
        mu,
        entropy: tally.entropy(mu),
        iterations,
    });
}

/// Solves with uniform weights, and refuses data that does not determine the spline.
pub(crate) fn least_squares(solver: &mut Solver<impl System>) -> Result<Tally> {
    solver.weighting = solver.weighting.flattened();
    solver.invalidate();
    // The first sweep solves it; the others only remove rounding errors.
    let tally = match solver.settle(Aim::Hold, Accuracy::Full, 8)? {
        Settled::Converged(sweep) | Settled::OutOfSweeps(sweep) => Some(sweep.tally),
        Settled::Unreachable => None,
    };
    solver.smoother.check_determined(tally.is_some())?;
    Ok(tally.expect("it was checked"))
}

/// The same, leaving the solver where it was.
pub(crate) fn least_squares_aside(solver: &mut Solver<impl System>) -> Result<Tally> {
    let weighting = solver.weighting.clone();
    let uniform = least_squares(solver);
    solver.weighting = weighting;
    solver.invalidate();
    uniform
}

pub(crate) fn goal_of(target: Target, uniform: &Tally) -> f64 {
    match target {
        Target::Mse(mse) => mse,
        Target::Ratio(ratio) => uniform.mse() / ratio,
        Target::Auto => uniform.mse(),
    }
}

/// Sweeps at the present μ until the surface is still. Also gives the tally of least squares.
pub(crate) fn hold(solver: &mut Solver<impl System>) -> Result<(Tally, Ending)> {
    let uniform = least_squares_aside(solver)?;
    let settled = solver.settle(Aim::Hold, Accuracy::Full, usize::MAX)?;
    let (tally, termination) = match settled {
        Settled::Converged(sweep) if sweep.tally.mse() <= 1e4 * solver.rounding() => {
            (sweep.tally, Termination::ExactFit)
        }
        Settled::Converged(sweep) => (sweep.tally, Termination::Converged),
        Settled::OutOfSweeps(sweep) => (sweep.tally, Termination::IterationLimit),
        Settled::Unreachable => (least_squares(solver)?, Termination::TargetUnreachable),
    };
    let mut path = Vec::new();
    record(&mut path, solver, &tally);
    Ok((uniform, Ending { tally, termination, path }))
}

/// Goes on to `target` from the solver's present weights, up or down.
pub(crate) fn resume(
    solver: &mut Solver<impl System>,
    uniform: Tally,
    target: Target,
) -> Result<Ending> {
    let goal = goal_of(target, &uniform);
    if goal >= uniform.mse() {
        let uniform = least_squares(solver)?;
        return follow_on_all(solver, uniform, target);
    }
    let start = solver.pass(Want::Tallies)?.total;
    descend(solver, start, goal, Vec::new(), Pace::Full)
}

/// Follows the path from the least-squares solution, whose tally is `uniform`, to `target`.
pub(crate) fn follow_on_all(
    solver: &mut Solver<impl System>,
    uniform: Tally,
    target: Target,
) -> Result<Ending> {
    let goal = goal_of(target, &uniform);
    let mut path = Vec::new();
    record(&mut path, solver, &uniform);
    let ending = |tally, termination, path| Ok(Ending { tally, termination, path });
    if solver.monitor.is_exhausted() {
        return ending(uniform, Termination::IterationLimit, path);
    }
    if goal >= uniform.mse() {
        return ending(uniform, Termination::Converged, path);
    }
    solver.weighting.sides = solver.sides;
    descend(solver, uniform, goal, path, Pace::Full)
}

/// The same, but with very many points or knots, the stages before the last `may_subsample` them.
pub(crate) fn follow(
    solver: &mut Solver,
    uniform: Tally,
    target: Target,
    may_subsample: bool,
) -> Result<Ending> {
    let goal = goal_of(target, &uniform);
    if !may_subsample || solver.plain || solver.monitor.is_exhausted() || goal >= uniform.mse() {
        return follow_on_all(solver, uniform, target);
    }
    let coarse = solver.smoother.coarsened();
    let share = subsample_share(solver, &coarse.as_ref().unwrap_or(&solver.smoother).basis);
    if coarse.is_none() && share > 0.25 {
        return follow_on_all(solver, uniform, target);
    }
    let mut path = Vec::new();
    record(&mut path, solver, &uniform);
    solver.weighting.sides = solver.sides;
    let (points, start, taken) = (solver.points, solver.weighting.clone(), path.len());
    let fine = coarse.map(|coarse| solver.exchange(coarse));
    solver.thin(share)?;
    let Ending { tally, termination, mut path } =
        descend(solver, uniform, goal, path, Pace::Subsample)?;
    let missing = (points / solver.points).ln();
    path[taken..].iter_mut().for_each(|stage| stage.entropy += missing);
    if let Some(fine) = fine {
        solver.exchange(fine);
    }
    solver.thin(1.0)?;
    solver.invalidate();
    if termination == Termination::Converged {
        return descend(solver, tally, goal, path, Pace::Full);
    }
    solver.weighting = start;
    path.truncate(taken);
    descend(solver, uniform, goal, path, Pace::Full)
}

/// The share of the points that leaves enough in each cell of `basis`.
fn subsample_share(solver: &Solver, basis: &Basis) -> f64 {
    let mut shares = vec![0.0; basis.cells()];
    for (cell, share) in solver.smoother.basis.cells_in(basis).zip(&solver.shares) {
        shares[cell] += share;
    }
    let emptiest = shares.into_iter().fold(1.0, f64::min);
    ((SUBSAMPLE_POINTS / emptiest).max(FEWEST_SUBSAMPLED) / solver.points).min(1.0)
}

fn descend(
    solver: &mut Solver<impl System>,
    start: Tally,
    goal: f64,
    mut path: Vec<Stage>,
    pace: Pace,
) -> Result<Ending> {
    let ending = |tally, termination, path| Ok(Ending { tally, termination, path });
    let (mut reached, mut state, mut stride) = (start, solver.weighting.clone(), FIRST_STRIDE);
    loop {
        if reached.mse().max(goal) <= solver.rounding() {
            solver.weighting = state;
            return ending(reached, Termination::ExactFit, path);
        }
        let next = next_target(&reached, stride, goal);
        let is_last = next == goal;
        let (accuracy, limit) = match (is_last, solver.plain) {
            _ if pace == Pace::Subsample => (SUBSAMPLE_ACCURACY, STAGE_SWEEPS),
            (false, false) => (STAGE_ACCURACY, STAGE_SWEEPS),
            _ => (Accuracy::Full, usize::MAX),
        };
        let before = solver.monitor.iterations;
        let (sweep, is_converged) = match solver.settle(Aim::Mse(next), accuracy, limit)? {
            Settled::Converged(sweep) => (sweep, true),
            Settled::OutOfSweeps(sweep) => (sweep, false),
            Settled::Unreachable => {
                solver.weighting = state.clone();
                solver.invalidate();
                stride = stride.min((reached.mse() / goal).ln().abs()) / 4.0;
                if solver.monitor.is_exhausted() {
                    return ending(reached, Termination::IterationLimit, path);
                } else if stride < SHORTEST_STRIDE {
                    let sums = solver.pass(Want::Tallies)?;
                    return ending(sums.total, Termination::TargetUnreachable, path);
                }
                continue;
            }
        };
        (reached, state) = (sweep.tally, solver.weighting.clone());
        record(&mut path, solver, &reached);
        if is_last && is_converged {
            return ending(reached, Termination::Converged, path);
        } else if solver.monitor.is_exhausted() {
            return ending(reached, Termination::IterationLimit, path);
        }
        solver.monitor.reach(0.8 * (start.mse() / next).ln() / (start.mse() / goal).ln());
        stride = adapt(stride, solver.monitor.iterations - before, solver.plain);
        solver.step(sweep, Aim::Mse(next_target(&reached, stride, goal)));
    }
}

pub(crate) fn next_target(reached: &Tally, stride: f64, goal: f64) -> f64 {
    let next = reached.mse() * (-stride).exp();
    // A last stage just before the goal would be wasted.
    if next < goal * (0.2 * stride).exp() { goal } else { next }
}

/// Lengthens the stride after an easy stage, and shortens it after a hard one.
pub(crate) fn adapt(stride: f64, sweeps: usize, plain: bool) -> f64 {
    let (easy, hard) = if plain { (8, 30) } else { (2, 6) };
    if sweeps <= easy {
        (stride * 1.5).min(LONGEST_STRIDE)
    } else if sweeps >= hard {
        (stride / 1.5).max(stride.min(FIRST_STRIDE))
    } else {
        stride
    }
}
