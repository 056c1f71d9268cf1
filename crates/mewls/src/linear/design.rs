//! The design matrix B of points that are few enough to keep their B-splines.

use std::ops::Range;

use rayon::prelude::*;

use crate::simd::vectorised;
use crate::spline::{Band, Pattern, with_orders};
use crate::spline::{Basis, ORDER, horner};
use crate::vector::add_scaled;

/// Points that are worth another thread.
const TASK: usize = 3000;

pub(crate) struct Design {
    basis: Basis,
    rows: Vec<Row>,
}

/// For the outer and the inner axis, the B-splines at one point and their control points.
struct Row {
    splines: [[f64; ORDER]; 2],
    points: [[u32; ORDER]; 2],
}

/// The B-splines on a span of each axis.
fn orders(basis: &Basis) -> [usize; 2] {
    basis.pair.each_ref().map(|axis| axis.degree() + 1)
}

/// Runs `$body` with the `$orders`, and the columns of `$row` that lie side by side: all, or single ones
/// at a seam. They are constants in the usual cases.
macro_rules! with_runs {
    ($row:expr, $orders:expr, |$runs:ident| $body:expr) => {
        with_orders!($orders, |orders| if $row.points[1][0] < $row.points[1][orders[1] - 1] {
            let $runs = [orders[0], orders[1], orders[1]];
            $body
        } else {
            let $runs = [orders[0], orders[1], 1];
            $body
        })
    };
}

impl Design {
    pub(crate) fn new(basis: &Basis, places: &[[f64; 2]]) -> Self {
        let row = |spans: &mut [usize; 2], place: &[f64; 2]| {
            let mut row = Row { splines: [[0.0; ORDER]; 2], points: [[0; ORDER]; 2] };
            with_orders!(orders(basis), |orders| for (k, axis) in basis.pair.iter().enumerate() {
                let (span, tau) = axis.locate_near(place[k], spans[k]);
                for (a, spline) in axis.splines(span)[..orders[k]].iter().enumerate() {
                    row.splines[k][a] = horner(&spline[..orders[k]], tau);
                    row.points[k][a] = axis.fold(span + a) as u32;
                }
                spans[k] = span;
            });
            row
        };
        let rows = places.par_iter().with_min_len(TASK).map_with([0; 2], row).collect();
        Self { basis: basis.clone(), rows }
    }

    /// The number of points.
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Adds BᵀWB.
    pub(crate) fn add_gram(&self, gram: &mut Band, weights: &[f64]) {
        let orders = orders(&self.basis);
        vectorised(
            #[inline(always)]
            || {
                for (row, &weight) in self.rows.iter().zip(weights) {
                    if weight > 0.0 {
                        with_runs!(row, orders, |runs| row.add_square(runs, weight, gram));
                    }
                }
            },
        );
    }

    /// Adds Bᵀ·`numbers` to a plane of control points.
    pub(crate) fn add_transposed(&self, plane: &mut [f64], numbers: impl Iterator<Item = f64>) {
        let columns = self.basis.pair[1].control();
        with_orders!(orders(&self.basis), |orders| for (row, number) in
            self.rows.iter().zip(numbers)
        {
            row.for_each(orders, columns, |point, spline| plane[point] += number * spline);
        });
    }

    /// The spline of one plane at a point.
    pub(crate) fn value(&self, point: usize, plane: &[f64]) -> f64 {
        let columns = self.basis.pair[1].control();
        let mut sum = 0.0;
        let add = |point: usize, spline: f64| sum += spline * plane[point];
        with_orders!(orders(&self.basis), |orders| self.rows[point].for_each(orders, columns, add));
        sum
    }

    /// bᵀ·M·b at the first `count` points, for a `folded` M.
    pub(crate) fn forms(&self, count: usize, folded: &Band) -> Vec<f64> {
        let mut forms = vec![0.0; count];
        vectorised(
            #[inline(always)]
            || {
                for (form, row) in forms.iter_mut().zip(&self.rows) {
                    *form = row.form(&self.basis, folded);
                }
            },
        );
        forms
    }
}

/// bᵀ·M·b for the B-splines b at `place`, or their derivatives, and a `folded` M.
pub(crate) fn form_at(
    basis: &Basis,
    folded: &Band,
    place: [f64; 2],
    derivative: [usize; 2],
) -> f64 {
    Row::new(basis, place, derivative).form(basis, folded)
}

impl Row {
    fn new(basis: &Basis, place: [f64; 2], derivative: [usize; 2]) -> Self {
        let found = [0, 1].map(|k| basis.pair[k].basis_at(place[k], derivative[k]));
        let points = |k: usize| std::array::from_fn(|a| basis.pair[k].fold(found[k].0 + a) as u32);
        Self { splines: found.map(|(_, splines)| splines), points: [0, 1].map(points) }
    }

    #[inline(always)]
    fn form(&self, basis: &Basis, folded: &Band) -> f64 {
        with_runs!(self, orders(basis), |runs| self.form_for(runs, folded))
    }

    #[inline(always)]
    fn form_for(&self, runs @ [_, width, _]: [usize; 3], folded: &Band) -> f64 {
        let mut mixed = [[0.0; ORDER]; ORDER];
        self.for_each_run(
            runs,
            &folded.pattern,
            #[inline(always)]
            |start, factor, b, run| {
                add_scaled(
                    &mut mixed[b][run.clone()],
                    factor,
                    &folded.entries[start..][..run.len()],
                )
            },
        );
        let mut sums = [0.0; ORDER];
        for b in 0..width {
            let products = self.products(b, width);
            for j in 0..width {
                sums[j] += mixed[b][j] * products[j];
            }
        }
        sums[..width].iter().sum()
    }

    /// Adds weight·b·bᵀ.
    #[inline(always)]
    fn add_square(&self, runs @ [_, width, _]: [usize; 3], weight: f64, gram: &mut Band) {
        let mut products = [[0.0; ORDER]; ORDER];
        for b in 0..width {
            products[b] = self.products(b, width);
        }
        let Band { pattern, entries } = gram;
        self.for_each_run(
            runs,
            pattern,
            #[inline(always)]
            |start, factor, b, run| {
                // Reading all before writing any lets the compiler use vectors.
                let entries = &mut entries[start..][..run.len()];
                let mut sums = [0.0; ORDER];
                sums[..run.len()].copy_from_slice(entries);
                add_scaled(&mut sums[..run.len()], weight * factor, &products[b][run.clone()]);
                entries.copy_from_slice(&sums[..run.len()]);
            },
        );
    }

    /// Each B-spline of the inner axis times the one that is `b` further on.
    #[inline(always)]
    fn products(&self, b: usize, width: usize) -> [f64; ORDER] {
        let mut products = [0.0; ORDER];
        for j in 0..width - b {
            products[j] = self.splines[1][j] * self.splines[1][j + b];
        }
        products
    }

    /// Calls `visit` with each run of places in a band that the point touches: its start, the product
    /// along the outer axis, the inner offset, and its inner B-splines.
    #[inline(always)]
    fn for_each_run(
        &self,
        [height, width, length]: [usize; 3],
        pattern: &Pattern,
        mut visit: impl FnMut(usize, f64, usize, Range<usize>),
    ) {
        let [rows, columns] = &self.points;
        let outer = &self.splines[0];
        for i in 0..height {
            for a in 0..height - i {
                let line = pattern.line(rows[i] as usize, a, 0);
                let factor = outer[i] * outer[i + a];
                for b in 0..width {
                    for run in 0..width / length {
                        let j = run * length;
                        let start = line + b * pattern.shape[1] + columns[j] as usize;
                        visit(start, factor, b, j..j + length);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn for_each(&self, orders: [usize; 2], columns: usize, mut visit: impl FnMut(usize, f64)) {
        for i in 0..orders[0] {
            for j in 0..orders[1] {
                let point = self.points[0][i] as usize * columns + self.points[1][j] as usize;
                visit(point, self.splines[0][i] * self.splines[1][j]);
            }
        }
    }
}
