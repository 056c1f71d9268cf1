//! Multifrontal Cholesky on a [`Dissection`], with solves and the band of the inverse.
//!
//! Each front is dense and done by one thread, so any thread count gives the same bits.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, Par};

use super::dissection::{Dissection, Front};
use crate::spline::Band;
use crate::vector::{add_scaled, dot};

/// Fronts with fewer control points below them are not worth a second thread.
const PARALLEL_WEIGHT: usize = 400;

/// L with L·Lᵀ = A.
pub(crate) struct Cholesky {
    dissection: Arc<Dissection>,
    root: Panel,
}

/// The columns of L for a front's own points.
struct Panel {
    columns: Mat<f64>,
    children: Vec<Panel>,
}

/// Runs `work` on each child, on two threads where that pays.
fn on_children<T: Send>(front: &Front, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if front.children.len() == 2 && front.weight >= PARALLEL_WEIGHT {
        let (first, second) = rayon::join(|| work(0), || work(1));
        vec![first, second]
    } else {
        (0..front.children.len()).map(work).collect()
    }
}

impl Cholesky {
    /// Factorises `matrix`, or gives a control point whose pivot is not positive.
    pub(crate) fn new(dissection: &Arc<Dissection>, matrix: &Band) -> Result<Self, usize> {
        match eliminate(&dissection.root, &matrix.entries) {
            Ok((root, _)) => Ok(Self { dissection: dissection.clone(), root }),
            Err(rank) => Err(dissection.order[rank] as usize),
        }
    }

    /// Lᵢᵢ² for each control point: what is left of its diagonal entry once earlier ones are fixed.
    pub(crate) fn pivots(&self) -> Vec<f64> {
        let order = &self.dissection.order;
        let mut pivots = vec![0.0; order.len()];
        let mut pending = vec![(&self.dissection.root, &self.root)];
        while let Some((front, panel)) = pending.pop() {
            for (k, rank) in front.own.clone().enumerate() {
                pivots[order[rank] as usize] = panel.columns[(k, k)].powi(2);
            }
            pending.extend(front.children.iter().zip(&panel.children));
        }
        pivots
    }

    /// A⁻¹ times each plane.
    pub(crate) fn solve(&self, planes: &[f64]) -> Vec<f64> {
        let Dissection { order, root, .. } = &*self.dissection;
        let mut solution = vec![0.0; planes.len()];

        for (plane, out) in planes.chunks(order.len()).zip(solution.chunks_mut(order.len())) {
            let mut ranked: Vec<f64> = order.iter().map(|&point| plane[point as usize]).collect();
            forward(root, &self.root, &mut ranked);
            backward(root, &self.root, &mut ranked, &[]);
            order.iter().zip(ranked).for_each(|(&point, x)| out[point as usize] = x);
        }
        solution
    }

    /// The entries of A⁻¹, summed over all the pairs that share each place of a [`Band`].
    ///
    /// Its dot product with a band M is trace(A⁻¹·M).
    pub(crate) fn folded_inverse(&self) -> Band {
        let mut folded = Band::with_pattern(self.dissection.pattern);
        let root = &self.dissection.root;
        let shares = invert(root, &self.root, &Mat::new());
        let mut pending = vec![(root, &shares)];
        while let Some((front, shares)) = pending.pop() {
            for (&[row, column, place], share) in front.entries.iter().zip(&shares.entries) {
                folded.entries[place as usize] += if row == column { *share } else { 2.0 * share };
            }
            pending.extend(front.children.iter().zip(&shares.children));
        }
        folded
    }
}

/// A front's panel and its update to the border, or the rank of a failed pivot.
fn eliminate(front: &Front, band: &[f64]) -> Result<(Panel, Mat<f64>), usize> {
    let below = on_children(front, |k| eliminate(&front.children[k], band));
    let (own, border) = (front.own.len(), front.border.len());
    let (mut columns, mut update) = (Mat::zeros(front.size(), own), Mat::zeros(border, border));
    for &[row, column, place] in &front.entries {
        columns[(row as usize, column as usize)] += band[place as usize];
    }
    let mut children = Vec::new();
    for (child, result) in front.children.iter().zip(below) {
        let (panel, share) = result?;
        children.push(panel);
        for (k, &column) in child.in_parent.iter().enumerate() {
            let (target, first) = match column as usize {
                column if column < own => (columns.col_as_slice_mut(column), 0),
                column => (update.col_as_slice_mut(column - own), own),
            };
            for (&row, x) in child.in_parent[k..].iter().zip(&share.col_as_slice(k)[k..]) {
                target[row as usize - first] += x;
            }
        }
    }
    let (mut pivot, mut coupling) = columns.as_mut().split_at_row_mut(own);
    let scratch = cholesky_in_place_scratch::<f64>(own, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut scratch);
    cholesky_in_place(pivot.rb_mut(), Default::default(), Par::Seq, stack, Default::default())
        .map_err(|LltError::NonPositivePivot { index }| front.own.start + index.min(own - 1))?;
    solve_lower_triangular_in_place(pivot.rb(), coupling.rb_mut().transpose_mut(), Par::Seq);
    triangular::matmul(
        update.as_mut(),
        BlockStructure::TriangularLower,
        Accum::Add,
        coupling.rb(),
        BlockStructure::Rectangular,
        coupling.rb().transpose(),
        BlockStructure::Rectangular,
        -1.0,
        Par::Seq,
    );
    Ok((Panel { columns, children }, update))
}

/// Runs `work` on each child with its own part of `below`, on two threads where that pays.
fn on_parts<T: Send>(
    front: &Front,
    below: &mut [f64],
    work: impl Fn(usize, &mut [f64]) -> T + Sync,
) -> [Option<T>; 2] {
    let (first, second) =
        below.split_at_mut(front.children.first().map_or(0, |child| child.weight));
    let run = |k: usize, part| (k < front.children.len()).then(|| work(k, part));
    if front.weight >= 2 * PARALLEL_WEIGHT {
        rayon::join(|| run(0, first), || run(1, second)).into()
    } else {
        [run(0, first), run(1, second)]
    }
}

/// Solves with L over the ranks of a front and of those below it. What it returns ends with the
/// change that this makes to each row of its border.
fn forward(front: &Front, panel: &Panel, ranked: &mut [f64]) -> Vec<f64> {
    let (below, own) = ranked.split_at_mut(front.weight - front.own.len());
    let changes =
        on_parts(front, below, |k, part| forward(&front.children[k], &panel.children[k], part));
    let mut local = vec![0.0; front.size()];
    local[..own.len()].copy_from_slice(own);
    for (child, change) in front.children.iter().zip(changes.iter().flatten()) {
        child
            .in_parent
            .iter()
            .zip(&change[child.own.len()..])
            .for_each(|(&row, x)| local[row as usize] += x);
    }
    for (k, solved) in own.iter_mut().enumerate() {
        let column = panel.columns.col_as_slice(k);
        *solved = local[k] / column[k];
        add_scaled(&mut local[k + 1..], -*solved, &column[k + 1..]);
    }
    local
}

/// Solves with Lᵀ over the same ranks, given the solution on the rows of the `parent`.
fn backward(front: &Front, panel: &Panel, ranked: &mut [f64], parent: &[f64]) {
    let (below, own) = ranked.split_at_mut(front.weight - front.own.len());
    let border = front.in_parent.iter().map(|&row| parent[row as usize]);
    let mut local: Vec<f64> = own.iter().copied().chain(border).collect();
    for k in (0..own.len()).rev() {
        // The processor does not foresee columns that are read backward.
        let [column, next] = [k, k.saturating_sub(2)].map(|k| panel.columns.col_as_slice(k));
        crate::memory::prefetch(next.as_ptr(), k, next.len() - k);
        local[k] = (local[k] - dot(&column[k + 1..], &local[k + 1..])) / column[k];
        own[k] = local[k];
    }
    on_parts(front, below, |k, part| {
        backward(&front.children[k], &panel.children[k], part, &local)
    });
}

/// A⁻¹ at the entries of a front and of those below it.
struct Shares {
    entries: Vec<f64>,
    children: Vec<Shares>,
}

/// Takahashi's recurrence, from the root down. With U = L₂₁·L₁₁⁻¹ and Z₂₂ known from the parent,
/// Z₂₁ = −Z₂₂·U and Z₁₁ = L₁₁⁻ᵀ·L₁₁⁻¹ − Uᵀ·Z₂₁.
fn invert(front: &Front, panel: &Panel, parent: &Mat<f64>) -> Shares {
    let own = front.own.len();
    let mut inverse = Mat::zeros(front.size(), front.size());
    for (k, &column) in front.in_parent.iter().enumerate() {
        let source = parent.col_as_slice(column as usize);
        for (out, &row) in inverse.col_as_slice_mut(own + k)[own..].iter_mut().zip(&front.in_parent)
        {
            *out = source[row as usize];
        }
    }
    let (pivot, coupling) = panel.columns.as_ref().split_at_row(own);
    let (mut undone, mut reach) = (Mat::zeros(own, own), Mat::zeros(front.border.len(), own));
    invert_lower_triangular(undone.as_mut(), pivot, Par::Seq);
    let [full, lower, upper] = [
        BlockStructure::Rectangular,
        BlockStructure::TriangularLower,
        BlockStructure::TriangularUpper,
    ];
    triangular::matmul(
        &mut reach,
        full,
        Accum::Replace,
        coupling,
        full,
        &undone,
        lower,
        1.0,
        Par::Seq,
    );
    let (mut z11, mut z12, mut z21, z22) = inverse.as_mut().split_at_mut(own, own);
    matmul(z21.rb_mut(), Accum::Replace, z22.rb(), &reach, -1.0, Par::Seq);
    let transposed = undone.transpose();
    triangular::matmul(
        z11.rb_mut(),
        lower,
        Accum::Replace,
        transposed,
        upper,
        &undone,
        lower,
        1.0,
        Par::Seq,
    );
    let transposed = reach.transpose();
    triangular::matmul(
        z11.rb_mut(),
        lower,
        Accum::Add,
        transposed,
        full,
        z21.rb(),
        full,
        -1.0,
        Par::Seq,
    );
    // Only the fronts below read the upper triangle.
    if !front.children.is_empty() {
        z12.copy_from(z21.rb().transpose());
        for column in 1..own {
            (0..column).for_each(|row| z11[(row, column)] = z11[(column, row)]);
        }
    }
    let entry = |&[row, column, _]: &[u32; 3]| inverse[(row as usize, column as usize)];
    Shares {
        entries: front.entries.iter().map(entry).collect(),
        children: on_children(front, |k| invert(&front.children[k], &panel.children[k], &inverse)),
    }
}
