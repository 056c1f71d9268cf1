//! Anchors where a bridged fit leaves the range of the good points. No held-out hole can vouch for such
//! values, since none of them had any.

use super::continuation::{Ending, hold, record};
use super::solver::Solver;
use crate::data::{Tally, Want};
use crate::spline::Basis;
use crate::{Result, Spline};

/// Anchors move some overshoot to their neighbours. Up to this many more solves take that up.
const ROUNDS: usize = 8;

/// The cells between a hole and the furthest control point that shapes its rim.
const REACH: usize = 3;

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

/// Where a fit is to stay.
pub(crate) struct Restraint {
    /// One for each value.
    pub(crate) ranges: Vec<Range>,
    /// For a surface, the depth of each cell of some basis in a hole. Away from those it is left alone, since
    /// it cannot follow a wall without some overshoot.
    pub(crate) holes: Option<(Basis, Vec<f64>)>,
}

impl Restraint {
    /// Whether a B-spline at this `place` reaches into a hole.
    fn acts_at(&self, place: [f64; 2]) -> bool {
        let Some((basis, depths)) = &self.holes else { return true };
        let [rows, columns] = [0, 1].map(|k| {
            let span = basis.pair[k].locate(place[k]).0;
            span.saturating_sub(REACH)..basis.pair[k].spans().min(span + REACH + 1)
        });
        rows.into_iter().any(|row| {
            depths[row * basis.pair[1].spans()..][columns.clone()].iter().any(|&depth| depth > 0.0)
        })
    }
}

/// As [`hold`], within a `restraint`. The first anchors cost nothing, since the sweeps come anyway. For later
/// ones the weights stay as they are.
pub(crate) fn hold_within(solver: &mut Solver, restraint: &Restraint) -> Result<(Tally, Ending)> {
    let first = targets(solver, restraint, 0.5);
    if !first.is_empty() {
        solver.smoother.anchor(&solver.weighting.planes, &first);
    }
    let (uniform, mut ending) = hold(solver)?;
    for _ in 0..ROUNDS {
        let targets = targets(solver, restraint, 1.0);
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
fn targets(solver: &Solver, restraint: &Restraint, margins: f64) -> Vec<(usize, f64)> {
    let basis = &solver.smoother.basis;
    let spline = Spline::on(basis.clone(), solver.weighting.planes.clone());
    let target = |(index, &control): (usize, &f64)| {
        let range = restraint.ranges[index / basis.size()];
        Some(range.excess(control, margins)).filter(|&way| way != 0.0)?;
        let place =
            Some(basis.anchor_pair(index % basis.size())).filter(|&at| restraint.acts_at(at))?;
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
