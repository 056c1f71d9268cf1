//! Sums over scattered points: one fused pass of residuals, weights and moments for each cell.

use std::ops::Range;

use pulp::{Arch, Simd};

use super::assembly::{Assembly, Moments, Patch, Strip};
use super::simd::{Weigher, first_lanes, load};
use super::sorting::Sorted;
use super::{Data, Limits, Source, Sums, Survey, Want, Weighting};
use crate::Result;
use crate::memory::prefetch;
use crate::simd::{Aligned, dispatch};
use crate::spline::{Basis, ORDER, Polynomial};

/// Points in one task. Fixed, so that the order of the sums does not depend on the threads.
const TASK_POINTS: usize = 1 << 14;
/// Its cells are about this many at most, so that their moments stay in the cache.
const TASK_CELLS: usize = 256;
/// Vectors in one block, whose weights and powers stay in the first-level cache.
const BLOCK: usize = 24;
/// Powers of τ in a product of two B-splines.
const POWERS: usize = 2 * ORDER - 1;

pub(crate) struct Scattered<'a> {
    data: &'a Data<'a>,
    limits: Limits,
    mean_prior: f64,
    arch: Arch,
    pub(crate) arranged: Arranged,
}

/// The points sorted for one basis.
#[derive(Default)]
pub(crate) struct Arranged {
    sorted: Sorted,
    tasks: Vec<Task>,
    assembly: Option<Assembly>,
}

impl Arranged {
    pub(crate) fn is_for(&self, basis: &Basis) -> bool {
        self.assembly.as_ref().is_some_and(|assembly| assembly.basis == *basis)
    }
}

/// Some of the points of a strip.
struct Task {
    strip: Strip,
    points: Range<usize>,
}

impl<'a> Scattered<'a> {
    pub(crate) fn new(data: &'a Data, limits: Limits, survey: &Survey, arch: Arch) -> Self {
        Self { data, limits, mean_prior: survey.mean_prior(), arch, arranged: Arranged::default() }
    }
}

impl Source for Scattered<'_> {
    fn arrange(&mut self, basis: &Basis) -> Result<()> {
        if self.arranged.is_for(basis) {
            return Ok(());
        }
        let Arranged { sorted, tasks, assembly } = &mut self.arranged;
        sorted.sort(self.data, self.limits, self.mean_prior, basis);
        *assembly = Some(Assembly::new(basis, self.data.values.len()));
        tasks.clear();
        let columns = basis.pair[1].spans();
        for row in 0..basis.pair[0].spans() {
            let starts = &sorted.starts[row * columns..=(row + 1) * columns];
            let count = starts[columns] - starts[0];
            let parts = count.div_ceil(TASK_POINTS).max((columns / TASK_CELLS).min(count));
            let column_of = |point: usize| starts.partition_point(|&start| start <= point) - 1;
            for part in 0..parts {
                let points =
                    starts[0] + part * count / parts..starts[0] + (part + 1) * count / parts;
                let columns = column_of(points.start)..column_of(points.end - 1) + 1;
                tasks.push(Task { strip: Strip { row, columns }, points });
            }
        }
        Ok(())
    }

    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums> {
        let Arranged { sorted, tasks, assembly } = &self.arranged;
        let assembly = assembly.as_ref().expect("the solver arranges before it sums");
        let pass = &Pass { sorted, assembly, weighting, want };
        let arch = self.arch;
        Ok(assembly.gather(tasks, self.data.len(), want, |task| {
            dispatch!(arch, |simd, pass: &'a Pass<'a>, task: &'a Task| -> Patch {
                let moments = match pass.assembly.basis.pair[1].degree() {
                    1 => pass.moments::<S, 1>(simd, task),
                    2 => pass.moments::<S, 2>(simd, task),
                    3 => pass.moments::<S, 3>(simd, task),
                    4 => pass.moments::<S, 4>(simd, task),
                    _ => pass.moments::<S, 5>(simd, task),
                };
                pass.assembly.patch(&task.strip, moments)
            })
        }))
    }
}

struct Pass<'a> {
    sorted: &'a Sorted,
    assembly: &'a Assembly,
    weighting: &'a Weighting,
    want: Want,
}

/// A block of one cell's points, and the cell's running moments, still lane by lane.
#[repr(C, align(64))]
struct Workspace<S: Simd> {
    /// τ₀, then τ₁, τ₁², …
    powers: [[S::f64s; POWERS]; BLOCK],
    weights: [S::f64s; BLOCK],
    errors: [S::f64s; BLOCK],
    leans: [S::f64s; BLOCK],
    residuals: Vec<Aligned<[S::f64s; BLOCK]>>,
    surfaces: Vec<[Polynomial; ORDER]>,
    /// One row for each p of each value's gradient, and then for each p of the matrix.
    moments: Vec<Aligned<[S::f64s; POWERS]>>,
}

impl Pass<'_> {
    /// The moments of a task's cells, for the inner degree `D`.
    #[inline(always)]
    fn moments<S: Simd, const D: usize>(&self, simd: S, task: &Task) -> Moments {
        let (basis, weighting) = (&self.assembly.basis, self.weighting);
        let (values, outer_degree) = (self.sorted.values.len(), basis.pair[0].degree());
        let gradient_rows = values * (outer_degree + 1);
        let zero = simd.splat_f64s(0.0);
        let mut space = Workspace::<S> {
            powers: [[zero; POWERS]; BLOCK],
            weights: [zero; BLOCK],
            errors: [zero; BLOCK],
            leans: [zero; BLOCK],
            residuals: vec![Aligned([zero; BLOCK]); values],
            surfaces: vec![[[0.0; ORDER]; ORDER]; values],
            moments: vec![Aligned([zero; POWERS]); gradient_rows + 2 * outer_degree + 1],
        };
        let mut moments = self.assembly.empty_moments(&task.strip, self.want);
        let cells = task.strip.columns.len();
        for (offset, column) in task.strip.columns.clone().enumerate() {
            let cell = task.strip.row * basis.pair[1].spans() + column;
            let start = self.sorted.starts[cell].max(task.points.start);
            let end = self.sorted.starts[cell + 1].min(task.points.end);
            if start >= end {
                continue;
            }
            for (surface, plane) in
                space.surfaces.iter_mut().zip(weighting.planes.chunks(basis.size()))
            {
                *surface = basis.cell_polynomial(plane, [task.strip.row, column]);
            }
            let precision = simd.splat_f64s(weighting.precision_of(cell));
            let mut weigher = Weigher::new(simd, weighting, precision);
            for first in (start..end).step_by(BLOCK * S::F64_LANES) {
                let points = first..end.min(first + BLOCK * S::F64_LANES);
                self.find_residuals::<S, D>(simd, &points, &mut space);
                self.add_block::<S, D>(simd, points, &mut weigher, &mut space);
            }
            moments.tallies[offset] = weigher.total();
            let (gradient, matrix) = space.moments.split_at_mut(gradient_rows);
            if self.want >= Want::Gradient {
                drain(simd, gradient, D + 1, &mut moments.gradient[offset..], cells);
            }
            if self.want >= Want::Matrix {
                drain(simd, matrix, 2 * D + 1, &mut moments.matrix[offset..], cells);
            }
        }
        moments
    }

    #[inline(always)]
    fn find_residuals<S: Simd, const D: usize>(
        &self,
        simd: S,
        points: &Range<usize>,
        space: &mut Workspace<S>,
    ) {
        let vectors = points.len().div_ceil(S::F64_LANES).min(BLOCK);
        let outer_order = self.assembly.basis.pair[0].degree() + 1;
        let at = |vector: usize| points.start + vector * S::F64_LANES;
        let zero = simd.splat_f64s(0.0);
        for k in 0..vectors {
            for column in [&self.sorted.tau[0], &self.sorted.tau[1], &self.sorted.values[0]] {
                prefetch(column.as_ptr(), at(k + BLOCK), 1);
            }
            let (powers, inner) = (&mut space.powers[k], load::<S>(&self.sorted.tau[1], at(k)));
            (powers[0], powers[1]) = (load::<S>(&self.sorted.tau[0], at(k)), inner);
            for q in 2..=2 * D {
                powers[q] = simd.mul_f64s(powers[q / 2], powers[q - q / 2]);
            }
        }
        for (value, observed) in self.sorted.values.iter().enumerate() {
            let (surface, residuals) = (&space.surfaces[value], &mut space.residuals[value]);
            let balance = simd.splat_f64s(self.weighting.balance_of(value));
            let observed = &observed[at(0)..at(vectors)];
            for k in 0..vectors {
                let powers = &space.powers[k];
                // Equal degrees are the usual case, and unroll.
                let fitted = if outer_order == D + 1 {
                    evaluate::<S, D>(simd, &surface[..=D], powers)
                } else {
                    evaluate::<S, D>(simd, &surface[..outer_order], powers)
                };
                let residual = simd.sub_f64s(load::<S>(observed, k * S::F64_LANES), fitted);
                let (error, lean) =
                    if value == 0 { (zero, zero) } else { (space.errors[k], space.leans[k]) };
                residuals[k] = residual;
                space.errors[k] =
                    simd.mul_add_e_f64s(simd.mul_f64s(balance, residual), residual, error);
                space.leans[k] = simd.add_f64s(residual, lean);
            }
        }
    }

    #[inline(always)]
    fn add_block<S: Simd, const D: usize>(
        &self,
        simd: S,
        points: Range<usize>,
        weigher: &mut Weigher<S>,
        space: &mut Workspace<S>,
    ) {
        let vectors = points.len().div_ceil(S::F64_LANES).min(BLOCK);
        let outer_order = self.assembly.basis.pair[0].degree() + 1;
        let at = |vector: usize| points.start + vector * S::F64_LANES;
        for k in 0..vectors {
            // The lanes past the cell's end hold other cells' points, and get no weight.
            let mut prior = first_lanes::<S>(points.end - at(k));
            if !self.sorted.priors.is_empty() {
                prior = simd.mul_f64s(prior, load::<S>(&self.sorted.priors, at(k)));
            }
            space.weights[k] = weigher.weigh(space.errors[k], space.leans[k], prior);
        }
        let powers = &space.powers[..vectors];
        let (gradient, matrix) = space.moments.split_at_mut(space.residuals.len() * outer_order);
        if self.want >= Want::Gradient {
            for (residuals, rows) in
                space.residuals.iter_mut().zip(gradient.chunks_mut(outer_order))
            {
                for k in 0..vectors {
                    residuals[k] = simd.mul_f64s(residuals[k], space.weights[k]);
                }
                add_moments(simd, &mut residuals.0, powers, D, rows);
            }
        }
        if self.want >= Want::Matrix {
            add_moments(simd, &mut space.weights, powers, 2 * D, matrix);
        }
    }
}

#[inline(always)]
fn evaluate<S: Simd, const D: usize>(
    simd: S,
    surface: &[Polynomial],
    powers: &[S::f64s; POWERS],
) -> S::f64s {
    let mut fitted = simd.splat_f64s(0.0);
    for curve in surface.iter().rev() {
        let mut along = simd.splat_f64s(curve[0]);
        for q in 1..=D {
            along = simd.mul_add_e_f64s(simd.splat_f64s(curve[q]), powers[q], along);
        }
        fitted = simd.mul_add_e_f64s(fitted, powers[0], along);
    }
    fitted
}

/// Adds Σ term·τ₀ᵖ·τ₁ᵠ to `rows[p][q]`, for q up to `highest`. One row at a time fits in registers.
#[inline(always)]
fn add_moments<S: Simd>(
    simd: S,
    terms: &mut [S::f64s],
    powers: &[[S::f64s; POWERS]],
    highest: usize,
    rows: &mut [Aligned<[S::f64s; POWERS]>],
) {
    for row in rows {
        let mut sums = [row[0]; POWERS];
        sums[..=highest].copy_from_slice(&row[..=highest]);
        for (term, powers) in terms.iter_mut().zip(powers) {
            sums[0] = simd.add_f64s(sums[0], *term);
            for q in 1..=highest {
                sums[q] = simd.mul_add_e_f64s(*term, powers[q], sums[q]);
            }
            *term = simd.mul_f64s(*term, powers[0]);
        }
        row[..=highest].copy_from_slice(&sums[..=highest]);
    }
}

/// Moves the first `count` sums of each row, added across lanes, to every `stride`th place.
#[inline(always)]
fn drain<S: Simd>(
    simd: S,
    rows: &mut [Aligned<[S::f64s; POWERS]>],
    count: usize,
    out: &mut [f64],
    stride: usize,
) {
    for (p, row) in rows.iter_mut().enumerate() {
        for q in 0..count {
            out[(p * count + q) * stride] = simd.reduce_sum_f64s(row[q]);
            row[q] = simd.splat_f64s(0.0);
        }
    }
}
