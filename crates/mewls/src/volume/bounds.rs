//! Bounds on the control points, by the alternating direction method of multipliers (Boyd et al. 2011, §5.2).
//!
//! Springs on single control points, as a surface has, would spoil the diagonal in the modes. Here all are
//! drawn equally to their values within the bounds.

use super::smoother::{Equations, VolumeSmoother};
use crate::Result;
use crate::data::Want;
use crate::entropy::continuation::{Ending, record};
use crate::entropy::{Solver, System};
use crate::smooth::Constraints;
use crate::vector::{add_scaled, dot};

const MOST_ROUNDS: usize = 60;
/// The rounds end when the fit lies within this share of a typical residual of its bounded copy.
const ACCURACY: f64 = 0.02;
/// A round's solve ends at this share of its gain.
const LEAST_GAIN: f64 = 0.01;
/// The draw starts at this share of a control point's own points, and grows by the next factor in each round.
const SOFTEST: f64 = 0.01;
const HARDENING: f64 = 1.1;

/// Goes on from the free solution with its weights, and gives the share of the weight that this costs.
pub(crate) fn impose(
    solver: &mut Solver<VolumeSmoother>,
    ending: &mut Ending,
    bounds: [f64; 2],
) -> Result<f64> {
    let size = solver.smoother.size();
    let constraints = Constraints::new(bounds, None, size);
    if solver.weighting.planes.chunks(size).all(|plane| constraints.are_met(plane)) {
        return Ok(0.0);
    }
    let free = ending.tally;
    let Solver { smoother, weighting, monitor, .. } = solver;
    let diagonal = smoother.diagonal();
    for plane in weighting.planes.chunks_mut(size) {
        let within = |change: &[f64]| {
            let mut moved = plane.to_vec();
            add_scaled(&mut moved, 1.0, change);
            constraints.enforce(&mut moved);
            moved
        };
        let mut amplitudes = vec![0.0; size];
        let mut change = vec![0.0; size];
        let mut multipliers = vec![0.0; size];
        let mut draw = SOFTEST / size as f64;
        for _ in 0..MOST_ROUNDS {
            monitor.pulse()?;
            add_scaled(&mut multipliers, 1.0, &change);
            let mut target = within(&multipliers);
            add_scaled(&mut target, -1.0, plane);
            add_scaled(&mut multipliers, -1.0, &target);
            add_scaled(&mut change, -1.0, &target);
            let is_near = dot(&change, &change) < ACCURACY.powi(2) * free.mse();
            draw *= HARDENING;
            multipliers.iter_mut().for_each(|own| *own /= HARDENING);
            add_scaled(&mut target, -1.0, &multipliers);
            smoother.draw_towards(&target, draw, &diagonal, &mut amplitudes);
            change = smoother.equations.control(&amplitudes);
            if is_near {
                break;
            }
        }
        let bounded = within(&change);
        plane.copy_from_slice(&bounded);
    }
    ending.tally = solver.pass(Want::Tallies)?.total;
    record(&mut ending.path, solver, &ending.tally);
    Ok(1.0 - ending.tally.weight / free.weight)
}

impl VolumeSmoother {
    /// Improves the `amplitudes` of the change δ that makes δᵀAδ + draw·|δ − target|² least.
    fn draw_towards(&self, target: &[f64], draw: f64, diagonal: &[f64], amplitudes: &mut [f64]) {
        let equations = &self.equations;
        let squares = equations.products(equations.modes.each_ref().map(|modes| {
            modes.forms(&vec![std::array::from_fn(|offset| f64::from(offset == 0)); modes.len()])
        }));
        let diagonal =
            Vec::from_iter(diagonal.iter().zip(squares).map(|(own, square)| own + draw * square));
        let times = |own: &[f64]| {
            let mut image = self.times(own);
            add_scaled(&mut image, draw, &equations.on_modes(&equations.control(own)));
            image
        };
        let mut residual =
            Vec::from_iter(equations.on_modes(target).into_iter().map(|own| draw * own));
        add_scaled(&mut residual, -1.0, &times(amplitudes));
        Equations::descend(times, &diagonal, amplitudes, residual, |[last, all], _| {
            last < LEAST_GAIN * all
        });
    }
}
