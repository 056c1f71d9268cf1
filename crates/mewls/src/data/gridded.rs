//! Sums over a grid: down each column of a strip first, and then across the columns of each cell.

use std::ops::Range;

use pulp::{Arch, Simd};
use rayon::prelude::*;

use super::assembly::{Assembly, Moments, Patch, Strip};
use super::simd::{PADDING, Weigher, first_lanes, load, store};
use super::{Data, Limits, Source, Sums, Survey, Tally, Want, Weighting};
use crate::memory::prefetch;
use crate::simd::{Aligned, dispatch};
use crate::spline::{Basis, ORDER};
use crate::vector::dot;
use crate::{Axis, Column, Result};

/// The most rows in one task. Fixed, so that the order of the sums does not depend on the threads.
const TASK_ROWS: usize = 32;
/// Powers of τ in a product of two B-splines, rounded up to whole vectors.
const POWERS: usize = 2 * ORDER;

pub(super) struct Gridded<'a> {
    data: &'a Data<'a>,
    steps: [usize; 2],
    limits: Limits,
    mean_prior: f64,
    points: usize,
    arch: Arch,
    layout: Layout,
    tasks: Vec<(Strip, Range<usize>)>,
    assembly: Option<Assembly>,
}

/// The grid with its rows and columns in rising order.
#[derive(Default)]
struct Layout {
    lines: [Vec<Line>; 2],
    /// The columns of each span that has any.
    runs: Vec<(usize, Range<usize>)>,
    /// The columns' powers of τ, indexed `[power][column]`.
    powers: Vec<f64>,
    /// For each value, indexed `[row][column]` with padding at the end. Missing values are 0.
    planes: Vec<Vec<f64>>,
    /// 0 for missing values. Empty if all are 1.
    priors: Vec<f64>,
}

/// A row or a column of the grid.
struct Line {
    /// Its place in the caller's order.
    index: usize,
    span: usize,
    powers: [f64; POWERS],
    splines: [f64; ORDER],
}

fn sorted_lines(positions: Column, axis: &Axis, admits: impl Fn(f64) -> bool) -> Vec<Line> {
    let line = |(index, x)| {
        let (span, tau) = axis.locate(x);
        let powers = std::array::from_fn(|power| tau.powi(power as i32));
        Line { index, span, powers, splines: axis.basis_at(x, 0).1 }
    };
    let mut order: Vec<_> = positions.iter().enumerate().filter(|&(_, x)| admits(x)).collect();
    order.sort_by(|a, b| axis.wrap(a.1).total_cmp(&axis.wrap(b.1)));
    order.into_iter().map(line).collect()
}

impl<'a> Gridded<'a> {
    pub(super) fn new(
        data: &'a Data,
        steps: [usize; 2],
        limits: Limits,
        survey: &Survey,
        arch: Arch,
    ) -> Self {
        let (mean_prior, points) = (survey.mean_prior(), survey.points);
        let (layout, tasks) = (Layout::default(), Vec::new());
        Self { data, steps, limits, mean_prior, points, arch, layout, tasks, assembly: None }
    }

    /// A plane in the layout's order, of `entry` at the caller's index.
    fn plane(&self, entry: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let [rows, columns] = &self.layout.lines;
        let indices: Vec<usize> =
            columns.iter().map(|column| column.index * self.steps[1]).collect();
        let mut plane = crate::memory::zeros(rows.len() * columns.len() + PADDING);
        plane.par_chunks_mut(columns.len()).zip(rows).with_min_len(16).for_each(|(out, row)| {
            for (out, column) in out.iter_mut().zip(&indices) {
                *out = entry(row.index * self.steps[0] + column);
            }
        });
        plane
    }
}

impl Source for Gridded<'_> {
    fn arrange(&mut self, basis: &Basis) -> Result<()> {
        if self.assembly.as_ref().is_some_and(|assembly| assembly.basis == *basis) {
            return Ok(());
        }
        let data = self.data;
        self.layout.lines = [0, 1].map(|k| {
            sorted_lines(data.coordinates[k], &basis.pair[k], |x| self.limits.admits_on(k, x))
        });
        let (columns, mut start) = (&self.layout.lines[1], 0);
        let run = |run: &[Line]| {
            start += run.len();
            (run[0].span, start - run.len()..start)
        };
        self.layout.runs = columns.chunk_by(|a, b| a.span == b.span).map(run).collect();
        self.layout.powers =
            (0..POWERS).flat_map(|q| columns.iter().map(move |column| column.powers[q])).collect();
        // The order of the lines is the same for every basis on one domain.
        if self.layout.planes.is_empty() {
            let is_whole = self.points == data.len();
            let present = |column: &Column, index| {
                if is_whole || data.prior(index) > 0.0 { column.get(index) } else { 0.0 }
            };
            let planes =
                data.values.iter().map(|column| self.plane(|index| present(column, index)));
            self.layout.planes = planes.collect();
            let [rows, columns] = &self.layout.lines;
            if data.priors.is_some() || self.points < rows.len() * columns.len() {
                self.layout.priors = self.plane(|index| data.prior(index) / self.mean_prior);
            }
        }
        self.assembly = Some(Assembly::new(basis, data.values.len()));
        self.tasks.clear();
        let mut start = 0;
        for rows in self.layout.lines[0].chunk_by(|a, b| a.span == b.span) {
            let strip = Strip { row: rows[0].span, columns: 0..basis.pair[1].spans() };
            let parts = rows.len().div_ceil(TASK_ROWS);
            let edge = |part: usize| start + part * rows.len() / parts;
            self.tasks.extend((0..parts).map(|part| (strip.clone(), edge(part)..edge(part + 1))));
            start += rows.len();
        }
        Ok(())
    }

    fn sums(&mut self, weighting: &Weighting, want: Want) -> Result<Sums> {
        let assembly = self.assembly.as_ref().expect("the solver arranges before it sums");
        let (layout, arch) = (&self.layout, self.arch);
        Ok(assembly.gather(&self.tasks, self.points, want, |(strip, rows)| {
            let pass = &Pass { layout, assembly, weighting, want, strip, rows: rows.clone() };
            dispatch!(arch, |simd, pass: &'a Pass<'a>| -> Patch {
                let moments = pass.assembly.empty_moments(pass.strip, pass.want);
                let sums = match pass.assembly.basis.pair[0].degree() {
                    1 => pass.column_sums::<S, 1>(simd),
                    2 => pass.column_sums::<S, 2>(simd),
                    3 => pass.column_sums::<S, 3>(simd),
                    4 => pass.column_sums::<S, 4>(simd),
                    _ => pass.column_sums::<S, 5>(simd),
                };
                pass.assembly.patch(pass.strip, pass.cell_moments(&sums, moments))
            })
        }))
    }
}

/// One task: some rows of a strip.
struct Pass<'a> {
    layout: &'a Layout,
    assembly: &'a Assembly,
    weighting: &'a Weighting,
    want: Want,
    strip: &'a Strip,
    rows: Range<usize>,
}

/// Sums down the columns, each indexed `[term][column]` with padded lines.
struct ColumnSums {
    tallies: Vec<f64>,
    gradient: Vec<f64>,
    matrix: Vec<f64>,
}

impl Pass<'_> {
    fn padded_width(&self) -> usize {
        self.layout.lines[1].len() + PADDING
    }

    /// The surface down each column as a polynomial in τ₀, indexed `[value][p][column]`.
    #[inline(always)]
    fn column_polynomials(&self) -> Vec<f64> {
        let basis = &self.assembly.basis;
        let [outer, inner] = &basis.pair;
        let (order, width) = (outer.degree() + 1, self.padded_width());
        let mut polynomials = vec![0.0; self.layout.planes.len() * order * width];
        let mut curve = vec![0.0; inner.control() + ORDER];
        for (term, out) in polynomials.chunks_mut(width).enumerate() {
            let plane = &self.weighting.planes[term / order * basis.size()..];
            curve.fill(0.0);
            for (a, spline) in outer.splines(self.strip.row).iter().enumerate() {
                let controls = &plane[outer.fold(self.strip.row + a) * inner.control()..];
                for (sum, control) in curve.iter_mut().zip(&controls[..inner.control()]) {
                    *sum += spline[term % order] * control;
                }
            }
            curve.copy_within(..inner.degree(), inner.control());
            for (out, column) in out.iter_mut().zip(&self.layout.lines[1]) {
                let controls = &curve[column.span..column.span + ORDER];
                *out = controls.iter().zip(&column.splines).map(|(c, b)| c * b).sum();
            }
        }
        polynomials
    }

    /// Residuals, weights and their moments in τ₀, for the outer degree `D`.
    #[inline(always)]
    fn column_sums<S: Simd, const D: usize>(&self, simd: S) -> ColumnSums {
        let (layout, weighting) = (self.layout, self.weighting);
        let (rows, columns) = (&layout.lines[0][self.rows.clone()], &layout.lines[1]);
        let (values, width) = (layout.planes.len(), self.padded_width());
        let polynomials = self.column_polynomials();
        let first_cell = self.strip.row * self.strip.columns.len();
        let mut precision = vec![1.0; width];
        for (precision, column) in precision.iter_mut().zip(columns) {
            *precision = weighting.precision_of(first_cell + column.span);
        }
        let lines =
            |count: usize, want| vec![0.0; if self.want >= want { count * width } else { 0 }];
        let mut sums = ColumnSums {
            tallies: vec![0.0; 4 * width],
            gradient: lines(values * (D + 1), Want::Gradient),
            matrix: lines(2 * D + 1, Want::Matrix),
        };
        let zero = simd.splat_f64s(0.0);
        let mut residuals = vec![Aligned([zero; TASK_ROWS]); values];
        let [mut errors, mut leans, mut weights] = [Aligned([zero; TASK_ROWS]); 3];
        let count = rows.len().min(TASK_ROWS);
        for column in (0..columns.len()).step_by(S::F64_LANES) {
            let at = |k: usize| (self.rows.start + k) * columns.len() + column;
            for value in 0..values {
                let mut curve = [zero; ORDER];
                for p in 0..=D {
                    curve[p] = load::<S>(&polynomials, (value * (D + 1) + p) * width + column);
                }
                let balance = simd.splat_f64s(weighting.balance_of(value));
                let (observed, residuals) = (&layout.planes[value], &mut residuals[value]);
                for k in 0..count {
                    prefetch(observed.as_ptr(), at(k) + 16, 1);
                    let (tau, mut fitted) = (simd.splat_f64s(rows[k].powers[1]), curve[D]);
                    for p in (0..D).rev() {
                        fitted = simd.mul_add_e_f64s(fitted, tau, curve[p]);
                    }
                    let residual = simd.sub_f64s(load::<S>(observed, at(k)), fitted);
                    let (error, lean) =
                        if value == 0 { (zero, zero) } else { (errors[k], leans[k]) };
                    residuals[k] = residual;
                    errors[k] =
                        simd.mul_add_e_f64s(simd.mul_f64s(balance, residual), residual, error);
                    leans[k] = simd.add_f64s(residual, lean);
                }
            }
            let precision = load::<S>(&precision, column);
            let mut weigher = Weigher::new(simd, weighting, precision);
            let inside = first_lanes::<S>(columns.len() - column);
            for k in 0..count {
                let mut prior = inside;
                if !layout.priors.is_empty() {
                    prefetch(layout.priors.as_ptr(), at(k) + 16, 1);
                    prior = simd.mul_f64s(prior, load::<S>(&layout.priors, at(k)));
                }
                weights[k] = weigher.weigh(errors[k], leans[k], prior);
            }
            for (term, sum) in weigher.sums.into_iter().enumerate() {
                store::<S>(&mut sums.tallies, term * width + column, sum);
            }
            for (out, residuals) in sums.gradient.chunks_mut((D + 1) * width).zip(&mut residuals) {
                for k in 0..count {
                    residuals[k] = simd.mul_f64s(residuals[k], weights[k]);
                }
                store_moments(simd, &residuals.0, rows, D, &mut out[column..], width);
            }
            if self.want >= Want::Matrix {
                store_moments(simd, &weights.0, rows, 2 * D, &mut sums.matrix[column..], width);
            }
        }
        sums
    }

    /// Adds the columns of each cell, with the powers of τ₁.
    #[inline(always)]
    fn cell_moments(&self, sums: &ColumnSums, mut moments: Moments) -> Moments {
        let (columns, width) = (&self.layout.lines[1], self.padded_width());
        let (degree, cells) = (self.assembly.basis.pair[1].degree(), self.strip.columns.len());
        for (span, run) in &self.layout.runs {
            let ones = &self.layout.powers[run.clone()];
            let [weight, error, cost, cost_error] =
                [0, 1, 2, 3].map(|t| dot(&sums.tallies[t * width..][run.clone()], ones));
            moments.tallies[*span] = Tally { weight, error, cost, cost_error };
        }
        for (lines, out, count) in [
            (&sums.gradient, &mut moments.gradient, degree + 1),
            (&sums.matrix, &mut moments.matrix, 2 * degree + 1),
        ] {
            for (line, out) in lines.chunks(width).zip(out.chunks_mut(count * cells)) {
                for (span, run) in &self.layout.runs {
                    let sums = &line[run.clone()];
                    for (q, powers) in
                        self.layout.powers.chunks(columns.len()).take(count).enumerate()
                    {
                        out[q * cells + span] = dot(sums, &powers[run.clone()]);
                    }
                }
            }
        }
        moments
    }
}

/// Stores Σ term·τ₀ᵖ over the rows, for p up to `highest`, at every `stride`th place.
#[inline(always)]
fn store_moments<S: Simd>(
    simd: S,
    terms: &[S::f64s],
    rows: &[Line],
    highest: usize,
    out: &mut [f64],
    stride: usize,
) {
    let mut sums = [simd.splat_f64s(0.0); POWERS];
    for (term, row) in terms.iter().zip(rows) {
        for p in 0..=highest {
            sums[p] = simd.mul_add_e_f64s(*term, simd.splat_f64s(row.powers[p]), sums[p]);
        }
    }
    for p in 0..=highest {
        store::<S>(out, p * stride, sums[p]);
    }
}
