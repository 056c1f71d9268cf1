//! The automatic choices: the noise, the smoothing and the control grid.
//!
//! The search starts from a constant, then a plane, then ever finer grids. On each it alternates
//! between the noise, which sets the weights, and the smoothing. `docs/automatic.md` has the reasons.

mod features;
mod finish;
mod ladder;
mod mixture;
mod noise;
mod rescue;
mod rounds;
mod smoothing;
mod windows;

pub(super) use self::noise::Noise;

use self::ladder::Ladder;
use self::smoothing::Rule;
use super::continuation::{self, Ending};
use super::layout::Layout;
use super::solver::Solver;
use super::{Options, Stage};
use crate::Result;
use crate::data::{Tally, Weighting};
use crate::linear::project;
use crate::spline::Basis;

/// Control points beyond which the search does not go.
const MOST_CONTROL: f64 = 40_000.0;
/// Grids up to this size are tried even after no gain, since a short wave shows on none before.
const ALWAYS_TRIED: usize = 600;
/// On grids up to this size a factorisation costs too little to save on.
const CHEAP: usize = 2000;

/// What a fit found, beside the solver's own state.
pub(super) struct Found {
    pub(super) uniform: Tally,
    pub(super) ending: Ending,
    /// If the noise set the weights.
    pub(super) noise: Option<Noise>,
    /// Whether the grid was the caller's, or the finest allowed.
    pub(super) is_capped: bool,
}

/// Where the search stands on one grid.
#[derive(Clone)]
struct State {
    noise: Noise,
    /// For each cell, the variance of the fit over that of one point.
    doubt: Vec<f64>,
    /// For each cell, the share of a point's own residual that the fit takes up.
    leverage: Vec<f64>,
    freedom: f64,
    /// Σ w, which counts the points that matter.
    weight: f64,
    is_capped: bool,
}

/// A state that the search may return to.
#[derive(Clone)]
struct Saved {
    state: State,
    basis: Basis,
    weighting: Weighting,
    smoothing: f64,
}

struct Search<'s, 'a> {
    solver: &'s mut Solver<'a>,
    options: &'s Options,
    ladder: Ladder<'s>,
    state: State,
    /// The variance of the values' rounding.
    quantisation: f64,
    /// The mean square of the values about their middle, without gross outliers.
    spread: f64,
    /// The error that the caller's ratio or mse stands for on this grid, or 0.
    goal: f64,
    path: Vec<Stage>,
}

pub(super) fn first_basis(layout: &Layout) -> Result<Basis> {
    Ladder::new(layout).basis()
}

/// Fits values that were rounded to multiples of `step`, from a solver on the first basis.
pub(super) fn search(
    solver: &mut Solver,
    layout: &Layout,
    options: &Options,
    step: f64,
) -> Result<Found> {
    solver.system.smoothing = smoothing::cutting_at(6.0);
    let spread = continuation::least_squares(solver)?.mse().max(solver.rounding());
    let cells = solver.system.basis.cells();
    let state = State {
        noise: Noise::even(spread, solver.points, cells),
        doubt: vec![0.0; cells],
        leverage: vec![0.0; cells],
        freedom: 1.0,
        weight: solver.points,
        is_capped: false,
    };
    let quantisation = step * step / 12.0 * solver.values() as f64;
    let (ladder, path) = (Ladder::new(layout), Vec::new());
    let mut search =
        Search { solver, options, ladder, state, quantisation, spread, goal: 0.0, path };
    search.start()?;
    let mut best = search.climb()?;
    for _ in 0..2 {
        if !search.rescue()? {
            break;
        }
        best = search.climb()?;
    }
    search.restore(best)?;
    search.finish()
}

impl Search<'_, '_> {
    /// Works on finer and finer grids, and returns the state on the one that predicts best. The
    /// solver is left on the finest.
    fn climb(&mut self) -> Result<Saved> {
        self.work()?;
        let (mut best, mut lead, mut gain) = (self.save(), 0.0, 0.0);
        loop {
            let (noise, size) = (&self.state.noise, self.solver.system.basis.size());

            let is_exact =
                noise.variance <= (1e-12 * self.spread).max(4.0 * self.solver.rounding());
            let is_fine = lead < 0.0 && size >= ALWAYS_TRIED && !noise.is_held;
            if (is_exact || is_fine || self.solver.monitor.is_exhausted())
                && !self.ladder.is_fixed()
            {
                break;
            }
            let most = (1.5 * noise.good).min(MOST_CONTROL);
            self.solver.monitor.reach(0.9 * (size as f64 / most).sqrt().min(1.0));
            // A grid that gained nothing shows no direction.
            let energy = (gain > 20.0).then(|| {
                self.solver.system.penalty.energy_along_axes(&self.solver.weighting.planes)
            });
            let Some(basis) = self.ladder.climb(energy, most)? else {
                best.state.is_capped =
                    self.ladder.is_fixed() || (lead == 0.0 && most == MOST_CONTROL);
                break;
            };
            gain = self.refine(&basis)?;
            self.work()?;
            lead += gain;
            if lead >= 0.0 || self.ladder.is_fixed() {
                (best, lead) = (self.save(), 0.0);
            }
        }
        Ok(best)
    }

    fn save(&self) -> Saved {
        let (system, weighting) = (&self.solver.system, self.solver.weighting.clone());
        Saved {
            state: self.state.clone(),
            basis: system.basis.clone(),
            weighting,
            smoothing: system.smoothing,
        }
    }

    fn restore(&mut self, saved: Saved) -> Result<()> {
        if saved.basis != self.solver.system.basis {
            self.solver.rebase(&saved.basis, Vec::new())?;
        }
        (self.state, self.solver.weighting) = (saved.state, saved.weighting);
        self.solver.system.smoothing = saved.smoothing;
        self.solver.invalidate();
        Ok(())
    }

    /// Carries the surface and what is known of each cell to other knots.
    fn move_to(&mut self, basis: &Basis) -> Result<()> {
        let old = self.solver.system.basis.clone();
        let State { noise, doubt, leverage, .. } = &mut self.state;
        let sources: Vec<usize> =
            (0..basis.cells()).map(|cell| old.cell_at(basis.middle_of(cell))).collect();
        for cells in [&mut noise.local, doubt, leverage] {
            *cells = sources.iter().map(|&cell| cells[cell]).collect();
        }
        self.solver.rebase(basis, project(&self.solver.weighting.planes, &old, basis))
    }

    /// Fits on a finer grid with the same weights, and returns the gain in generalised
    /// cross-validation, in units of chance.
    fn refine(&mut self, basis: &Basis) -> Result<f64> {
        let (freedom, smoothing) = (self.state.freedom, self.solver.system.smoothing);
        self.move_to(basis)?;
        self.weigh(rounds::USUAL_WIDTH)?;
        // From the stiff side, the estimate would not see what the last grid could not follow.
        let is_idle = freedom < 0.2 * basis.size() as f64;
        let tuned = self.tune(match (basis.size() < CHEAP || basis.is_curve(), is_idle) {
            (true, true) => Rule::Estimate(smoothing.min(smoothing::loose(basis)), 10),
            (true, false) => Rule::Estimate(smoothing, 4),
            (false, _) => Rule::Estimate(smoothing, 1),
        })?;
        // Weights from the coarser fit hide the share κ of both the gain and the chance in it.
        let cost = 2.0 * (1.0 - tuned.kappa).max(0.75);
        let score = |mse: f64, freedom: f64| {
            (mse + self.solver.rounding()).ln()
                - cost * (1.0 - freedom / tuned.weight).max(0.05).ln()
        };
        Ok(tuned.weight * (score(tuned.mse[0], freedom) - score(tuned.mse[1], tuned.freedom)) - 0.5)
    }
}
