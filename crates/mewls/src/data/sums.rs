//! What a pass over the points is given, and what it returns.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::spline::Band;

/// How the prior weights q, of mean 1, are read.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) enum Priors {
    /// As factors of the weights.
    Given,
    /// As 1 / variance too, so that they multiply the cost as well.
    Precisions,
}

impl Priors {
    /// The factors of the weight and of the cost.
    #[inline(always)]
    pub(crate) fn factors(self, prior: f64) -> [f64; 2] {
        match self {
            Self::Given => [prior, 1.0],
            Self::Precisions => [prior, prior],
        }
    }
}

/// Everything that sets a point's unnormalised weight, q·exp(−μ·cost).
///
/// The cost is the squared residual e, times the factor of its side and the precision of its cell.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Weighting {
    /// The surface from which residuals are taken: one plane of control points for each value.
    pub(crate) planes: Vec<f64>,
    pub(crate) mu: f64,
    /// The factors for points above and below the surface.
    pub(crate) sides: [f64; 2],
    /// For each cell, the typical variance over the local one. Empty means 1 everywhere.
    pub(crate) precision: Vec<f64>,
    /// For each value, the factor of its square in e, which evens out their noises. Empty means 1.
    pub(crate) balance: Vec<f64>,
    pub(crate) priors: Priors,
    /// Multiplies the priors, so that those of the good points can have the mean 1.
    pub(crate) prior_scale: f64,
}

impl Weighting {
    pub(crate) fn uniform(planes: Vec<f64>) -> Self {
        Self {
            planes,
            mu: 0.0,
            sides: [1.0; 2],
            precision: Vec::new(),
            balance: Vec::new(),
            priors: Priors::Given,
            prior_scale: 1.0,
        }
    }

    #[inline(always)]
    pub(crate) fn precision_of(&self, cell: usize) -> f64 {
        self.precision.get(cell).copied().unwrap_or(1.0)
    }

    #[inline(always)]
    pub(crate) fn balance_of(&self, value: usize) -> f64 {
        self.balance.get(value).copied().unwrap_or(1.0)
    }

    /// Uniform weights for the same surface and priors.
    pub(crate) fn flattened(&self) -> Self {
        Self {
            balance: self.balance.clone(),
            priors: self.priors,
            prior_scale: self.prior_scale,
            ..Self::uniform(self.planes.clone())
        }
    }

    #[inline(always)]
    pub(crate) fn prior_factors(&self, prior: f64) -> [f64; 2] {
        self.priors.factors(prior * self.prior_scale)
    }

    /// Cost over squared residual, for a point whose residuals add up to `lean`.
    #[inline(always)]
    pub(crate) fn factor(&self, cell: usize, lean: f64) -> f64 {
        self.precision_of(cell) * self.sides[usize::from(lean <= 0.0)]
    }

    /// Whether the cost is just e, as in the paper.
    pub(crate) fn is_plain(&self) -> bool {
        self.sides == [1.0; 2] && self.precision.is_empty() && self.priors != Priors::Precisions
    }
}

/// How much a pass computes. From the tallies on, each includes the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Deserialize, Serialize)]
pub(crate) enum Want {
    Tallies,
    Gradient,
    Matrix,
}

/// Scalar sums with the unnormalised weights w.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) struct Tally {
    /// Σ w
    pub(crate) weight: f64,
    /// Σ w·e
    pub(crate) error: f64,
    /// Σ w·cost
    pub(crate) cost: f64,
    /// Σ w·cost·e
    pub(crate) cost_error: f64,
}

impl Tally {
    pub(crate) fn mse(&self) -> f64 {
        self.error / self.weight
    }

    pub(crate) fn mean_cost(&self) -> f64 {
        self.cost / self.weight
    }

    /// −d(mse)/dμ, the weighted covariance of cost and error.
    pub(crate) fn covariance(&self) -> f64 {
        self.cost_error / self.weight - self.mean_cost() * self.mse()
    }

    /// κ = 2μ·mse: for Gaussian noise, the share of its variance that the weights take away.
    pub(crate) fn kappa(&self, mu: f64) -> f64 {
        (2.0 * mu * self.mean_cost()).min(0.75)
    }

    /// The variance of the noise that the weights imply, for a fit with this much `freedom`.
    pub(crate) fn implied_variance(&self, mu: f64, freedom: f64) -> f64 {
        self.mse() / (1.0 - self.kappa(mu)) / (1.0 - freedom / self.weight).max(0.05)
    }

    /// −Σ w·ln(w/q) for the normalised weights.
    pub(crate) fn entropy(&self, mu: f64) -> f64 {
        self.weight.ln() + mu * self.mean_cost()
    }
}

impl AddAssign for Tally {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.weight += other.weight;
        self.error += other.error;
        self.cost += other.cost;
        self.cost_error += other.cost_error;
    }
}

/// The result of one pass, with unnormalised weights W and residuals r = observed − fitted.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Sums<Gram = Band> {
    pub(crate) total: Tally,
    pub(crate) cells: Vec<Tally>,
    /// BᵀWr, one plane for each value. Empty unless wanted.
    pub(crate) gradient: Vec<f64>,
    /// BᵀWB, if wanted.
    pub(crate) matrix: Option<Gram>,
}

impl<Gram> Sums<Gram> {
    /// Each cell's share of the weight, which is never quite 0.
    pub(crate) fn shares(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().map(|cell| cell.weight / self.total.weight + 1e-300)
    }
}
