//! Anchors where a bridged fit leaves the range of the good points. No held-out hole can vouch for such
//! values, since none of them had any.

use super::continuation::{Ending, hold, record};
use super::solver::Solver;
use crate::data::{Tally, Want};
use crate::{Result, Spline};

/// Anchors move some overshoot to their neighbours. Up to this many more solves take that up.
const ROUNDS: usize = 8;

/// The ends of a value's good points, and the margin beyond them that a fit may take.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub(crate) ends: [f64; 2],
    pub(crate) margin: f64,
}

impl Range {
    /// How far a `value` lies beyond so many `margins`, with its sign.
    pub(crate) fn excess(self, value: f64, margins: f64) -> f64 {
        value
            - value
                .clamp(self.ends[0] - margins * self.margin, self.ends[1] + margins * self.margin)
    }
}

/// As [`hold`], within the `ranges` if there are any. The first anchors cost nothing, since the sweeps come anyway. For later
/// ones the weights stay as they are.
pub(crate) fn hold_within(solver: &mut Solver, ranges: &[Range]) -> Result<(Tally, Ending)> {
    if ranges.is_empty() {
        return hold(solver);
    }
    let first = targets(solver, ranges, 0.5);
    if !first.is_empty() {
        solver.smoother.anchor(&solver.weighting.planes, &first);
    }
    let (uniform, mut ending) = hold(solver)?;
    for _ in 0..ROUNDS {
        let targets = targets(solver, ranges, 1.0);
        if targets.is_empty() {
            break;
        }
        let slope = solver.smoother.anchor(&solver.weighting.planes, &targets);
        solver.smoother.factorise()?;
        crate::vector::add_scaled(
            &mut solver.weighting.planes,
            1.0,
            &solver.smoother.solve(&slope),
        );
        ending.tally = solver.pass(Want::Tallies)?.total;
        ending.path.pop();
        record(&mut ending.path, solver, &ending.tally);
    }
    Ok((uniform, ending))
}

/// Where the fit lies beyond so many `margins`, the control points and the values to which they go.
fn targets(solver: &Solver, ranges: &[Range], margins: f64) -> Vec<(usize, f64)> {
    let basis = &solver.smoother.basis;
    let spline = Spline { basis: basis.clone(), planes: solver.weighting.planes.clone() };
    let target = |(index, &control): (usize, &f64)| {
        let range = ranges[index / basis.size()];
        Some(range.excess(control, margins)).filter(|&way| way != 0.0)?;
        let place = basis.anchor_pair(index % basis.size());
        let [down, across] = [0, 1].map(|k| {
            let axis = &basis.pair[k];
            [-0.4, 0.0, 0.4]
                .map(|step| axis.nearest(place[k] + step * axis.width(axis.locate(place[k]).0)))
        });
        let way = range.excess(control, 0.0);
        let excess = |place| {
            way.signum() * range.excess(spline.value_at(place, index / basis.size()), margins)
        };
        let most = down.iter().flat_map(|&x| across.map(|y| excess([x, y]))).fold(0.0, f64::max);
        // That of a sharp peak lies far beyond the fit, and must not go back all the way.
        (most > 0.0)
            .then(|| (index, control - way.abs().min(3.0 * most + range.margin).copysign(way)))
    };
    spline.planes.iter().enumerate().filter_map(target).collect()
}
