//! The way that the normal equations of a basis are solved: directly, or by tiles if they are many.

use std::sync::Arc;

use super::band::Pattern;
use super::banded::Banded;
use super::tiles::{Tiled, Tiling};
use super::{Band, Cholesky, Dissection};
use crate::spline::Basis;

/// From here on, tiles take less time and memory than one factor. A narrow grid never needs them.
const MOST_DIRECT: usize = 450_000;
const NARROW: usize = 100;

/// What can be prepared without the numbers.
pub(crate) enum Plan {
    Banded,
    Direct(Arc<Dissection>),
    Tiled(Arc<Tiling>),
}

pub(crate) enum Factor {
    Banded(Banded),
    Direct(Cholesky),
    Tiled(Box<Tiled>),
}

impl Plan {
    pub(crate) fn new(basis: &Basis) -> Self {
        if basis.is_curve() && !basis.pair[1].is_periodic() {
            Self::Banded
        } else if basis.size() > MOST_DIRECT && basis.shape().iter().all(|&count| count > NARROW) {
            Self::Tiled(Arc::new(Tiling::new(Pattern::of(basis))))
        } else {
            Self::Direct(Arc::new(Dissection::new(basis)))
        }
    }

    /// Factorises `matrix`, or gives a control point whose pivot is not positive.
    pub(crate) fn factorise(&self, matrix: &Band) -> Result<Factor, usize> {
        match self {
            Self::Banded => Banded::new(matrix).map(Factor::Banded),
            Self::Direct(dissection) => Cholesky::new(dissection, matrix).map(Factor::Direct),
            Self::Tiled(tiling) => {
                Tiled::new(tiling, matrix).map(|tiled| Factor::Tiled(Box::new(tiled)))
            }
        }
    }
}

/// As those of [`Cholesky`]. Tiles give them closely, and not exactly.
impl Factor {
    pub(crate) fn pivots(&self) -> Vec<f64> {
        match self {
            Self::Banded(factor) => factor.pivots(),
            Self::Direct(factor) => factor.pivots(),
            Self::Tiled(tiled) => tiled.pivots(),
        }
    }

    pub(crate) fn solve(&self, planes: &[f64]) -> Vec<f64> {
        match self {
            Self::Banded(factor) => factor.solve(planes),
            Self::Direct(factor) => factor.solve(planes),
            Self::Tiled(tiled) => tiled.solve(planes),
        }
    }

    pub(crate) fn folded_inverse(&self) -> Band {
        match self {
            Self::Banded(factor) => factor.folded_inverse(),
            Self::Direct(factor) => factor.folded_inverse(),
            Self::Tiled(tiled) => tiled.folded_inverse(),
        }
    }
}
