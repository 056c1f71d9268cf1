//! The design matrix B of points that are few enough to keep their B-splines.

use super::{Band, Pattern, add_scaled, with_orders};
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

/// The B-splines on a span of each axis.
fn orders(basis: &Basis) -> [usize; 2] {
    basis.pair.each_ref().map(|axis| axis.degree() + 1)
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
        with_orders!(orders(&self.basis), |orders| for (row, weight) in weighted {
            row.for_each_run(orders, &pattern, |start, factor, products| {
                add_scaled(&mut gram.entries[start..][..products.len()], weight * factor, products)
            });
        });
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
        let mut sums = [0.0; ORDER];
        with_orders!(orders(basis), |orders| self.for_each_run(
            orders,
            &folded.pattern,
            |start, factor, products| {
                let entries = &folded.entries[start..][..products.len()];
                (0..products.len()).for_each(|k| sums[k] += factor * entries[k] * products[k]);
            }
        ));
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

    /// Calls `visit` with each run of places in a band that the point touches: its start, and the
    /// products of the B-splines along the outer and the inner axis. A seam breaks the runs up.
    #[inline(always)]
    fn for_each_run(
        &self,
        [height, width]: [usize; 2],
        pattern: &Pattern,
        mut visit: impl FnMut(usize, f64, &[f64]),
    ) {
        let [outer, inner] = &self.splines;
        let [rows, columns] = &self.points;
        let is_whole = columns[0] as usize + width - 1 == columns[width - 1] as usize;
        for b in 0..width {
            let mut products = [0.0; ORDER];
            (0..width - b).for_each(|j| products[j] = inner[j] * inner[j + b]);
            for i in 0..height {
                for a in 0..height - i {
                    let line = pattern.line(rows[i] as usize, a, b);
                    let factor = outer[i] * outer[i + a];
                    if is_whole {
                        visit(line + columns[0] as usize, factor, &products[..width]);
                    } else {
                        (0..width - b).for_each(|j| {
                            visit(line + columns[j] as usize, factor, &products[j..=j])
                        });
                    }
                }
            }
        }
    }
}
