//! The automatic choices: the noise, the smoothing and the control grid.
//!
//! The search starts from a constant, then a plane, then ever finer grids. On each it alternates
//! between the noise, which sets the weights, and the smoothing. `docs/automatic.md` has the reasons.

mod climb;
mod edges;
mod features;
mod finish;
mod ladder;
mod mixture;
mod noise;
mod priors;
mod rescue;
mod rivals;
mod rounds;
mod smoothing;
mod windows;

pub(super) use self::noise::{Noise, small_sample};

use self::ladder::Ladder;
use super::continuation::{self, Ending};
use super::layout::Layout;
use super::solver::Solver;
use super::{Options, Stage};
use crate::Result;
use crate::data::{Histogram, Ruler, Tally, Weighting};
use crate::linear::project;
use crate::spline::Basis;

/// On grids up to this size a factorisation costs too little to save on.
const CHEAP: usize = 2000;

/// The first grids of a large fit see only about this many points.
const REHEARSAL_POINTS: f64 = 80_000.0;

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
    /// For each cell, the least variance that the weights assume: one smoothing cannot follow a
    /// narrow hill to within the noise.
    allowance: Vec<f64>,
    freedom: f64,
    /// Σ w, which counts the points that matter.
    weight: f64,
    is_capped: bool,
    /// The largest λ that still lets a wave through which cross-validation has found.
    ceiling: f64,
    /// The noise that the smoothing implies, where the data has less.
    implied: f64,
    /// The variance of shape that even the finest grid could not follow.
    unresolved: f64,
}

impl State {
    /// Each cell's variance over the mean, with its allowance.
    fn local(&self) -> impl Iterator<Item = f64> {
        let cells = self.noise.local.iter().zip(&self.allowance);
        cells.map(|(local, allowance)| local.max(allowance / self.noise.variance))
    }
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
    /// A variance under this is that of an exact fit.
    exact: f64,
    /// The mean square of the values about their middle, without gross outliers.
    spread: f64,
    /// The error that the caller's ratio or mse stands for on this grid, or 0.
    goal: f64,
    /// Whether the noise is taken to be all of the scatter.
    is_trusting: bool,
    /// What squared residuals above and below the surface cost at present.
    sides: [f64; 2],
    /// The prior weight of a typical point, over the mean.
    typical_prior: f64,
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
    typical_prior: f64,
) -> Result<Found> {
    let (points, share) = (solver.points, REHEARSAL_POINTS / solver.points);
    // Points at few distinct places cannot be thinned by their place.
    if share < 0.3 && {
        solver.thin(share)?;
        (solver.points / REHEARSAL_POINTS - 1.0).abs() > 0.03
    } {
        solver.thin(1.0)?;
    }
    solver.system.smoothing = smoothing::cutting_at(6.0);
    let spread = continuation::least_squares(solver)?.mse().max(solver.rounding());
    let cells = solver.system.basis.cells();
    let state = State {
        noise: Noise::even(spread, solver.points, cells),
        doubt: vec![0.0; cells],
        leverage: vec![0.0; cells],
        allowance: vec![0.0; cells],
        freedom: 1.0,
        weight: solver.points,
        is_capped: false,
        ceiling: f64::INFINITY,
        implied: 0.0,
        unresolved: 0.0,
    };
    let quantisation = step * step / 12.0 * solver.values() as f64;
    let (ladder, path) = (Ladder::new(layout), Vec::new());
    let mut search = Search {
        solver,
        options,
        ladder,
        state,
        quantisation,
        exact: 0.0,
        spread,
        goal: 0.0,
        is_trusting: false,
        sides: [1.0; 2],
        typical_prior,
        path,
    };
    search.set_priors_aside();
    search.start()?;
    // Until the shape is known, a side would lead the fit along the edge of the data.
    search.sides = search.solver.sides;
    let start = search.save();
    if search.solver.points < points {
        search.rehearse(points)?;
    }
    let best = search.explore()?;
    let best = search.try_trusting(best, &start)?;
    let best = search.try_supple(best, &start)?;
    let best = search.try_other_side(best, &start)?;
    let best = search.try_narrow(best)?;
    let best = search.try_without_edges(best)?;
    search.restore(best)?;
    search.try_priors_as_precisions()?;
    search.finish()
}

impl Search<'_, '_> {
    /// The squared residuals of all points, or of those above the surface, in this `unit`.
    fn histogram(&mut self, unit: f64, only_above: bool) -> Result<Histogram> {
        let ruler = Ruler { scale: 1.0 / unit, block: self.state.doubt.len(), only_above };
        Ok(self.solver.census(ruler, Vec::new())?[0])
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
        let State { noise, doubt, leverage, allowance, .. } = &mut self.state;
        let sources: Vec<usize> =
            (0..basis.cells()).map(|cell| old.cell_at(basis.middle_of(cell))).collect();
        for cells in [&mut noise.local, doubt, leverage, allowance] {
            *cells = sources.iter().map(|&cell| cells[cell]).collect();
        }
        self.solver.rebase(basis, project(&self.solver.weighting.planes, &old, basis))
    }
}
