//! What a fit found, and whether and why it stopped.

pub(crate) mod extent;
mod outcome;
pub(crate) mod screening;
pub(crate) mod shape;
pub(crate) mod skew;
mod uncertainty;
mod warning;
mod weighted_sum;

pub(crate) use self::outcome::{Found, Solution};
pub use self::uncertainty::{Uncertainty, UncertaintyParts};
pub use self::warning::Warning;
pub use self::weighted_sum::WeightedSum;
use crate::{Chosen, Cluster, Cycle, Effect, Event, Spline, Stage, Termination, Validation};

/// A fitted spline, with one entry for each input point in the input's order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The curve or surface.
    pub spline: Spline,
    /// Its standard errors.
    pub uncertainty: Uncertainty,
    /// The figures that describe the whole fit.
    pub report: Report,
    /// The spline at each point, indexed `[point][value]`. It is NaN where a coordinate is missing
    /// or outside the domain, and a number where only the value is missing, unless
    /// [`Options::max_gap`](crate::Options::max_gap) leaves it blank.
    pub fitted: Vec<f64>,
    /// Observed − the spline, indexed `[point][value]`. It is NaN where either is missing.
    pub residuals: Vec<f64>,
    /// The maximum-entropy weights, which sum to 1. A skipped point has 0.
    pub weights: Vec<f64>,
    /// Whether each point is further from the spline than the threshold, or in a rejected event. A
    /// skipped one is not.
    pub outliers: Vec<bool>,
    /// For each point, the number of its event in [`Report::events`], counted from 1, or else 0.
    pub event_ids: Vec<u32>,
}

/// The figures of a fit, in the data's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The points that took part.
    pub points: usize,
    /// The points that did not: with a NaN or infinite number, a prior weight of 0, or outside a
    /// given domain.
    pub skipped: usize,
    /// Free control points along each axis.
    pub control: Vec<usize>,
    /// The mean squared error of least squares with the same knots and smoothing.
    pub mse_uniform: f64,
    /// The weighted mean squared error, Σ w·e.
    pub mse: f64,
    /// `mse_uniform / mse`.
    pub ratio: f64,
    /// The multiplier μ in w ∝ exp(−μ·e).
    pub mu: f64,
    /// −Σ w·ln(w/q), for prior weights q of mean 1. It is ln(points) at ratio 1.
    pub entropy: f64,
    /// The weight of the bending energy.
    pub smoothing: f64,
    /// The root mean square distance of good points from the true surface.
    pub noise: f64,
    /// The same for each value alone. Their squares add up to that of `noise`.
    pub noises: Vec<f64>,
    /// What else was chosen, unless the knots, the smoothing and the target were all given.
    #[doc(hidden)]
    pub chosen: Option<Chosen>,
    /// The runs and patches that leave their surroundings, in the order of their centres.
    pub events: Vec<Event>,
    /// Those of them that a jump bounds or that were rejected on a doubt, the largest first.
    pub clusters: Vec<Cluster>,
    /// The cycles of a curve, in the order in which they were found or given.
    pub cycles: Vec<Cycle>,
    /// What each covariate does, in their order.
    pub effects: Vec<Effect>,
    /// How many points are flagged.
    pub outliers: usize,
    /// Sweeps over the data, in all stages together.
    pub iterations: usize,
    /// Why the solver stopped.
    pub termination: Termination,
    /// The continuation path.
    pub path: Vec<Stage>,
    /// The paper's diagnostics, if the options asked for them.
    pub diagnostics: Option<Diagnostics>,
    /// The errors at held-out points, if the options asked for them.
    pub validation: Option<Validation>,
    /// If the values are directions, the ends of the turn within which the fitted ones are given.
    pub turn: Option<[f64; 2]>,
    /// Doubts that the user can act on.
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Whether the spline and the weights solve the problem that was set.
    pub fn converged(&self) -> bool {
        matches!(self.termination, Termination::Converged | Termination::ExactFit)
    }
}

/// The quantities that govern convergence, from section 3 of the paper.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// s* = Σ e·(`mse_uniform` − e) at least squares. Near 0, reweighting has nothing to gain.
    pub s_star: f64,
    /// The factor by which a plain sweep shrinks the distance to this solution.
    pub spectral_radius: f64,
}
