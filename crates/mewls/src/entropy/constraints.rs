//! Sweeps that keep within bounds, or in one direction.

use super::continuation::{Ending, record};
use super::solver::Solver;
use crate::data::Want;
use crate::smooth::Constraints;
use crate::vector::{add_scaled, largest_size};
use crate::{Error, Options, Resolution, Result};

const MOST_SWEEPS: usize = 20;
/// The weights are still once no control point moves by this many of their widths.
const STILL: f64 = 0.05;
/// A sweep is solved to this share of a typical residual: with a factor, and with multigrid, which pays
/// for each digit.
const ACCURACY: [f64; 2] = [1e-4, 0.05];

pub(crate) fn check(options: &Options, dimensions: usize) -> Result<()> {
    let [low, high] = options.bounds;
    if low.partial_cmp(&high).is_none_or(|order| order.is_ge()) {
        return Err(Error::option("bounds", "the lower one must be under the upper one"));
    }
    let is_periodic = match &options.resolution {
        Resolution::Axes(axes) => axes.iter().any(crate::Axis::is_periodic),
        _ => !options.periodic.is_empty(),
    };
    if options.monotone.is_some() && (dimensions > 1 || is_periodic) {
        return Err(Error::option("monotone", "it needs a curve that is not periodic"));
    }
    Ok(())
}

/// Goes on from the free solution at its μ, and gives the share of the weight that this costs.
pub(crate) fn impose(solver: &mut Solver, ending: &mut Ending, options: &Options) -> Result<f64> {
    let size = solver.smoother.basis.size();
    let constraints = Constraints::new(options.bounds, options.monotone, size);
    if solver.weighting.planes.chunks(size).all(|plane| constraints.are_met(plane)) {
        return Ok(0.0);
    }
    let free_weight = ending.tally.weight;
    let mut hardnesses = vec![0.0; solver.values()];
    for _ in 0..MOST_SWEEPS {
        solver.monitor.iterations += 1;
        let sums = solver.pass(Want::Matrix)?;
        let total = sums.total.weight;
        if total.is_nan() || total < 1e-9 * free_weight {
            return Err(Error::data(
                "the bounds or the direction contradict all the points; check them and their units",
            ));
        }
        solver.smoother.set_gram(sums.matrix.expect("it was asked for"), total);
        let mut planes = solver.weighting.planes.clone();
        let slopes = solver.smoother.slope(sums.gradient, total, &planes);
        let mse = sums.total.mse();
        let tolerance = (ACCURACY[usize::from(solver.smoother.is_iterated())] * mse.sqrt())
            .max(solver.rounding().sqrt());
        let each = planes.chunks_mut(size).zip(slopes.chunks(size)).zip(&mut hardnesses);
        for ((plane, slope), hardness) in each {
            let between = || solver.monitor.tell(mse);
            let slope = slope.to_vec();
            solver.smoother.descend(&constraints, plane, slope, hardness, tolerance, between)?;
        }
        let mut change = std::mem::replace(&mut solver.weighting.planes, planes);
        add_scaled(&mut change, -1.0, &solver.weighting.planes);
        if solver.in_widths(largest_size(&change)) < STILL {
            break;
        }
    }
    solver.weighting.planes.chunks_mut(size).for_each(|plane| constraints.enforce(plane));
    solver.smoother.factorise()?;
    solver.invalidate();
    ending.tally = solver.pass(Want::Tallies)?.total;
    record(&mut ending.path, solver, &ending.tally);
    Ok(1.0 - ending.tally.weight / free_weight)
}
