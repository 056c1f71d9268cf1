//! The way that the normal equations of a basis are solved: directly, or by multigrid if they are many.

use std::sync::Arc;

use super::banded::{Banded, Column};
use super::coarse::Coarse;
use super::incomplete::Incomplete;
use super::multigrid::{Hierarchy, Multigrid};
use super::panels::{Block, Panels};
use super::tiles::Tiling;
use super::{Cholesky, Dissection};
use crate::limits::check_memory;
use crate::spline::Band;
use crate::spline::Basis;

/// From here on, multigrid takes less time than a factor. A narrow grid never needs it.
const MOST_DIRECT: usize = 25_000;
const NARROW: usize = 20;
/// A grid with up to this many control points on its shorter side is quicker as a band than dissected.
const WIDEST_BAND: usize = 72;
/// From here on, one factor takes too much memory even for the inverse, which so comes from tiles.
const MOST_EXACT: usize = 450_000;

/// What can be prepared without the numbers.
pub(crate) enum Plan {
    Banded,
    Panels,
    Direct(Arc<Dissection>),
    Multigrid(Arc<Hierarchy>),
}

pub(crate) enum Factor {
    Banded(Banded),
    Panels(Panels),
    Direct(Cholesky),
    Multigrid(Box<Multigrid>),
}

/// What a later factorisation on the same knots may use again.
#[derive(Default)]
pub(crate) struct Workspace {
    columns: Vec<Column>,
    blocks: Vec<Block>,
    incomplete: Vec<Incomplete>,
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
        let is_open = basis.pair.iter().all(|axis| !axis.is_periodic());
        if basis.is_curve() && is_open {
            Self::Banded
        } else if is_open && basis.shape().iter().any(|&count| count <= WIDEST_BAND) {
            Self::Panels
        } else {
            Self::Direct(Arc::new(Dissection::new(basis)))
        }
    }

    /// Factorises `matrix`, damping it as little as makes that work. If it took any, this also gives a
    /// control point whose pivot was not positive.
    pub(crate) fn factorise(
        &self,
        matrix: &mut Arc<Band>,
        mut workspace: Workspace,
    ) -> (Option<Factor>, Option<usize>) {
        let scale = matrix.mean_diagonal();
        let mut failed = None;
        for damping in [1e-14, 1e-12, 1e-10, 1e-8, 1e-4, 1.0] {
            let Workspace { columns, blocks, incomplete } = std::mem::take(&mut workspace);
            let factor = match self {
                Self::Banded => Banded::new(matrix, columns).map(Factor::Banded),
                Self::Panels => Panels::new(matrix, blocks).map(Factor::Panels),
                Self::Direct(dissection) => Cholesky::new(dissection, matrix).map(Factor::Direct),
                Self::Multigrid(hierarchy) => Multigrid::new(hierarchy, matrix.clone(), incomplete)
                    .map(|multigrid| Factor::Multigrid(Box::new(multigrid)))
                    .ok_or_else(|| matrix.weakest_point()),
            };
            match factor {
                Ok(factor) => return (Some(factor), failed),
                Err(point) => failed = failed.or(Some(point)),
            }
            Arc::make_mut(matrix).add_to_diagonal(std::iter::repeat(damping * scale));
        }
        (None, failed)
    }

    /// The folded inverse of `matrix`, which is not a number if it has none. That of a large one comes
    /// closely from tiles, on knots `stride` spans apart.
    pub(crate) fn invert(basis: &Basis, matrix: &Arc<Band>, stride: usize) -> Band {
        if basis.size() <= MOST_EXACT {
            return Self::invert_whole(basis, matrix);
        }
        let closely = |basis: &Basis, matrix: &Arc<Band>| match Tiling::new(basis) {
            Some(tiling) => tiling.folded_inverse(basis, matrix),
            None => Self::invert_whole(basis, matrix),
        };
        if stride < 2 {
            return closely(basis, matrix);
        }
        let coarse = Coarse::new(basis, stride);
        coarse.spread(&closely(&coarse.basis, &Arc::new(coarse.restrict(matrix))))
    }

    fn invert_whole(basis: &Basis, matrix: &Arc<Band>) -> Band {
        let (factor, _) = Self::direct(basis).factorise(&mut matrix.clone(), Workspace::default());
        let unknown =
            || Band { pattern: matrix.pattern, entries: vec![f64::NAN; matrix.entries.len()] };
        factor.map_or_else(unknown, |factor| factor.folded_inverse(basis))
    }
}

impl Factor {
    /// For each control point, what is left of its diagonal entry once earlier ones are fixed.
    /// Multigrid has to factorise tiles for it.
    pub(crate) fn pivots(&self, basis: &Basis) -> Vec<f64> {
        match self {
            Self::Banded(factor) => factor.pivots(),
            Self::Panels(factor) => factor.pivots(),
            Self::Direct(factor) => factor.pivots(),
            Self::Multigrid(multigrid) => match Tiling::new(basis) {
                Some(tiling) => tiling.pivots(multigrid.matrix()),
                None => {
                    let (factor, _) = Plan::direct(basis)
                        .factorise(&mut multigrid.matrix().clone(), Workspace::default());
                    factor.map_or_else(|| vec![0.0; basis.size()], |factor| factor.pivots(basis))
                }
            },
        }
    }

    /// A⁻¹ times each plane. Multigrid gives it to about 1 %, or to a `negligible` energy.
    pub(crate) fn solve(&self, planes: &[f64], negligible: f64) -> Vec<f64> {
        match self {
            Self::Banded(factor) => factor.solve(planes),
            Self::Panels(factor) => factor.solve(planes),
            Self::Direct(factor) => factor.solve(planes),
            Self::Multigrid(multigrid) => multigrid.solve(planes, negligible),
        }
    }

    pub(crate) fn folded_inverse(&self, basis: &Basis) -> Band {
        match self {
            Self::Banded(factor) => factor.folded_inverse(),
            Self::Panels(factor) => factor.folded_inverse(),
            Self::Direct(factor) => factor.folded_inverse(),
            Self::Multigrid(multigrid) => Plan::invert(basis, multigrid.matrix(), 1),
        }
    }

    /// Frees all but what the next factorisation may use again.
    pub(crate) fn into_workspace(self) -> Workspace {
        let mut workspace = Workspace::default();
        match self {
            Self::Banded(factor) => workspace.columns = factor.columns,
            Self::Panels(factor) => workspace.blocks = factor.blocks,
            Self::Direct(_) => {}
            Self::Multigrid(multigrid) => workspace.incomplete = multigrid.into_incomplete(),
        }
        workspace
    }

    /// Whether a direct plan would now do better, and the memory allows one.
    pub(crate) fn has_stalled(&self, basis: &Basis) -> bool {
        /// A dissected factor of cubics takes about this much for each of a million control points.
        const BYTES: usize = 12_000;
        matches!(self, Self::Multigrid(multigrid) if multigrid.has_stalled())
            && (basis.size() <= MOST_EXACT
                || check_memory("a factor", BYTES * basis.size()).is_ok())
    }
}
