//! The stages of a continuation, and why it stopped.

use std::fmt;

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// The target was met, and the surface stopped moving.
    Converged,
    /// The points with weight lie on the surface to rounding, so the error cannot fall further.
    ExactFit,
    /// The sweeps ran out first.
    IterationLimit,
    /// No weights give an error as small as the target. The result is the last stage reached.
    TargetUnreachable,
}

impl fmt::Display for Termination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::ExactFit => "exact fit",
            Self::IterationLimit => "iteration limit",
            Self::TargetUnreachable => "target unreachable",
        })
    }
}

/// One solved problem on the way from least squares to the target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// The final `mse_uniform` over this stage's mean squared error.
    pub ratio: f64,
    /// The weighted mean squared error.
    pub mse: f64,
    /// The multiplier μ.
    pub mu: f64,
    /// The entropy of the weights.
    pub entropy: f64,
    /// Sweeps spent on this stage.
    pub iterations: usize,
}
