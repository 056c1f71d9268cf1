//! The way that the normal equations of a basis are solved: directly, or by multigrid if they are many.

use std::sync::Arc;

use super::banded::Banded;
use super::multigrid::{Hierarchy, Multigrid};
use super::tiles::Tiling;
use super::{Band, Cholesky, Dissection};
use crate::spline::Basis;

/// From here on, multigrid takes less time than a factor. A narrow grid never needs it.
const MOST_DIRECT: usize = 25_000;
const NARROW: usize = 20;
/// From here on, one factor takes too much memory even for the inverse, which so comes from tiles.
const MOST_EXACT: usize = 450_000;

/// What can be prepared without the numbers.
pub(crate) enum Plan {
    Banded,
    Direct(Arc<Dissection>),
    Multigrid(Arc<Hierarchy>),
}

pub(crate) enum Factor {
    Banded(Banded),
    Direct(Cholesky),
    Multigrid(Box<Multigrid>),
}

impl Plan {
    /// The quickest, for sweeps that remove what a solve leaves.
    pub(crate) fn new(basis: &Basis) -> Self {
        Self::direct_up_to(MOST_DIRECT, basis)
    }

    /// For steps that must each be exact, as far as memory allows.
    pub(crate) fn exact(basis: &Basis) -> Self {
        Self::direct_up_to(MOST_EXACT, basis)
    }

    fn direct_up_to(size: usize, basis: &Basis) -> Self {
        if basis.size() > size && basis.shape().iter().all(|&count| count > NARROW) {
            Self::Multigrid(Arc::new(Hierarchy::new(basis)))
        } else {
            Self::direct(basis)
        }
    }

    pub(crate) fn direct(basis: &Basis) -> Self {
        if basis.is_curve() && !basis.pair[1].is_periodic() {
            Self::Banded
        } else {
            Self::Direct(Arc::new(Dissection::new(basis)))
        }
    }

    /// Factorises `matrix`, damping it as little as makes that work. If it took any, this also gives a
    /// control point whose pivot was not positive.
    pub(crate) fn factorise(&self, matrix: &mut Arc<Band>) -> (Option<Factor>, Option<usize>) {
        let scale = matrix.mean_diagonal();
        let mut failed = None;
        for damping in [1e-14, 1e-12, 1e-10, 1e-8, 1e-4, 1.0] {
            let factor = match self {
                Self::Banded => Banded::new(matrix).map(Factor::Banded),
                Self::Direct(dissection) => Cholesky::new(dissection, matrix).map(Factor::Direct),
                Self::Multigrid(hierarchy) => Multigrid::new(hierarchy, matrix.clone())
                    .map(|multigrid| Factor::Multigrid(Box::new(multigrid)))
                    .ok_or_else(|| matrix.weakest_point()),
            };
            match factor {
                Ok(factor) => return (Some(factor), failed),
                Err(point) => failed = failed.or(Some(point)),
            }
            Arc::make_mut(matrix).add_to_diagonal(damping * scale);
        }
        (None, failed)
    }

    /// The folded inverse of `matrix`. Tiles give it closely, and not exactly.
    pub(super) fn invert(basis: &Basis, matrix: &Arc<Band>) -> Band {
        if let Some(tiling) = Tiling::new(basis).filter(|_| basis.size() > MOST_EXACT) {
            return tiling.folded_inverse(basis, matrix);
        }
        let (factor, _) = Self::direct(basis).factorise(&mut matrix.clone());
        factor.map_or_else(|| Band::zeros(basis), |factor| factor.folded_inverse(basis))
    }
}

impl Factor {
    /// For each control point, what is left of its diagonal entry once earlier ones are fixed.
    /// Multigrid has to factorise tiles for it.
    pub(crate) fn pivots(&self, basis: &Basis) -> Vec<f64> {
        match self {
            Self::Banded(factor) => factor.pivots(),
            Self::Direct(factor) => factor.pivots(),
            Self::Multigrid(multigrid) => match Tiling::new(basis) {
                Some(tiling) => tiling.pivots(multigrid.matrix()),
                None => {
                    let (factor, _) =
                        Plan::direct(basis).factorise(&mut multigrid.matrix().clone());
                    factor.map_or_else(|| vec![0.0; basis.size()], |factor| factor.pivots(basis))
                }
            },
        }
    }

    /// A⁻¹ times each plane. Multigrid gives it to about 1 %, or to a `negligible` energy.
    pub(crate) fn solve(&self, planes: &[f64], negligible: f64) -> Vec<f64> {
        match self {
            Self::Banded(factor) => factor.solve(planes),
            Self::Direct(factor) => factor.solve(planes),
            Self::Multigrid(multigrid) => multigrid.solve(planes, negligible),
        }
    }

    pub(crate) fn folded_inverse(&self, basis: &Basis) -> Band {
        match self {
            Self::Banded(factor) => factor.folded_inverse(),
            Self::Direct(factor) => factor.folded_inverse(),
            Self::Multigrid(multigrid) => Plan::invert(basis, multigrid.matrix()),
        }
    }

    /// Whether a direct plan would now do better.
    pub(crate) fn has_stalled(&self, basis: &Basis) -> bool {
        matches!(self, Self::Multigrid(multigrid) if multigrid.has_stalled())
            && basis.size() <= MOST_EXACT
    }

    /// The matrix, if it is solved by steps and has no factor of its own.
    pub(crate) fn iterated(&self) -> Option<&Arc<Band>> {
        if let Self::Multigrid(multigrid) = self { Some(multigrid.matrix()) } else { None }
    }
}
