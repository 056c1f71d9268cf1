//! The design matrix B of points that are few enough to keep their B-splines.

use super::Band;
use crate::spline::{Basis, ORDER};

pub(crate) struct Design {
    basis: Basis,
    rows: Vec<Row>,
}

/// For the outer and the inner axis, the B-splines at one point and their control points.
pub(super) struct Row {
    splines: [[f64; ORDER]; 2],
    points: [[u32; ORDER]; 2],
}

/// Runs `$body` with the B-splines on a span of each axis, as constants in the usual cases.
macro_rules! with_orders {
    ($basis:expr, |$orders:ident| $body:expr) => {
        match $basis.pair.each_ref().map(|axis| axis.degree() + 1) {
            [4, 4] => {
                let $orders = [4, 4];
                $body
            }
            [1, 4] => {
                let $orders = [1, 4];
                $body
            }
            $orders => $body,
        }
    };
}

impl Design {
    pub(crate) fn new(basis: &Basis, places: impl Iterator<Item = [f64; 2]>) -> Self {
        let row = |place: [f64; 2]| Row::new(basis, place, [0, 0]);
        Self { basis: basis.clone(), rows: places.map(row).collect() }
    }

    /// Adds BᵀWB.
    pub(crate) fn add_gram(&self, gram: &mut Band, weights: &[f64]) {
        let pattern = gram.pattern;
        let weighted = self.rows.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
        with_orders!(self.basis, |orders| for (row, weight) in weighted {
            row.for_each_pair(orders, &pattern, |place, x| gram.entries[place] += weight * x);
        });
    }

    /// Adds Bᵀ·`numbers` to a plane of control points.
    pub(crate) fn add_transposed(&self, plane: &mut [f64], numbers: impl Iterator<Item = f64>) {
        let columns = self.basis.pair[1].control();
        with_orders!(self.basis, |orders| for (row, number) in self.rows.iter().zip(numbers) {
            row.for_each(orders, columns, |point, spline| plane[point] += number * spline);
        });
    }

    /// The spline of one plane at a point.
    pub(crate) fn value(&self, point: usize, plane: &[f64]) -> f64 {
        let columns = self.basis.pair[1].control();
        let mut sum = 0.0;
        let add = |point: usize, spline: f64| sum += spline * plane[point];
        with_orders!(self.basis, |orders| self.rows[point].for_each(orders, columns, add));
        sum
    }

    /// bᵀ·M·b at a point, for a `folded` M.
    pub(crate) fn form(&self, point: usize, folded: &Band) -> f64 {
        self.rows[point].form(&self.basis, folded)
    }
}

impl Row {
    pub(super) fn new(basis: &Basis, place: [f64; 2], derivative: [usize; 2]) -> Self {
        let found = [0, 1].map(|k| basis.pair[k].basis_at(place[k], derivative[k]));
        let points = |k: usize| std::array::from_fn(|a| basis.pair[k].fold(found[k].0 + a) as u32);
        Self { splines: found.map(|(_, splines)| splines), points: [0, 1].map(points) }
    }

    #[inline(always)]
    pub(super) fn form(&self, basis: &Basis, folded: &Band) -> f64 {
        let mut sums = [0.0; 4];
        let mut turn = 0;
        // Several running sums keep the additions from waiting for each other.
        let add = |place: usize, x: f64| {
            sums[turn % 4] += folded.entries[place] * x;
            turn += 1;
        };
        with_orders!(basis, |orders| self.for_each_pair(orders, &folded.pattern, add));
        sums.iter().sum()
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

    /// Calls `visit` with each place in a band that the point touches, and its product of B-splines.
    #[inline(always)]
    fn for_each_pair(
        &self,
        orders: [usize; 2],
        pattern: &super::Pattern,
        mut visit: impl FnMut(usize, f64),
    ) {
        let [outer, inner] = &self.splines;
        for i in 0..orders[0] {
            for a in 0..orders[0] - i {
                let product = outer[i] * outer[i + a];
                for b in 0..orders[1] {
                    let line = pattern.line(self.points[0][i] as usize, a, b);
                    for j in 0..orders[1] - b {
                        visit(
                            line + self.points[1][j] as usize,
                            product * (inner[j] * inner[j + b]),
                        );
                    }
                }
            }
        }
    }
}
