//! L·D·Lᵀ of the band of an open curve, which needs no reordering and no dense blocks.

use crate::spline::ORDER;
use crate::spline::{Band, Pattern, with_orders};

pub(super) type Column = [f64; ORDER];

pub(crate) struct Banded {
    pattern: Pattern,
    /// Entry `[j][0]` is Dⱼ, and entry `[j][b]` is L at row j + b and column j.
    pub(super) columns: Vec<Column>,
}

impl Banded {
    /// Factorises `matrix` in the storage of `columns`, or gives a control point whose pivot is not positive.
    pub(super) fn new(matrix: &Band, mut columns: Vec<Column>) -> Result<Self, usize> {
        let size = matrix.pattern.shape[1];
        columns.clear();
        columns.resize(size + ORDER, [0.0; ORDER]);
        for (b, line) in matrix.entries.chunks(size).enumerate() {
            let within = &line[..size.saturating_sub(b)];
            columns.iter_mut().zip(within).for_each(|(column, entry)| column[b] = *entry);
        }
        with_orders!(matrix.pattern.bands, |bands| for j in 0..size {
            let near = &mut columns[j..j + ORDER];
            let own = near[0];
            if own[0].is_nan() || own[0] <= 0.0 {
                return Err(j);
            }
            for a in 1..bands[1] {
                near[0][a] = own[a] / own[0];
                for b in a..bands[1] {
                    near[a][b - a] -= near[0][a] * own[b];
                }
            }
        });
        columns.truncate(size);
        Ok(Self { pattern: matrix.pattern, columns })
    }

    pub(super) fn pivots(&self) -> Vec<f64> {
        self.columns.iter().map(|column| column[0]).collect()
    }

    pub(super) fn solve(&self, planes: &[f64]) -> Vec<f64> {
        let mut solution = planes.to_vec();
        with_orders!(
            self.pattern.bands,
            |bands| for x in solution.chunks_mut(self.columns.len()) {
                // What the rows before have left to each of the next, and then the solution on the next.
                let mut near = [0.0; ORDER + 1];
                for (x, column) in x.iter_mut().zip(&self.columns) {
                    *x += near[1];
                    for b in 1..bands[1] {
                        near[b] = near[b + 1] - column[b] * *x;
                    }
                }
                near.fill(0.0);
                for (x, column) in x.iter_mut().zip(&self.columns).rev() {
                    *x /= column[0];
                    for b in (1..bands[1]).rev() {
                        *x -= column[b] * near[b];
                        near[b] = if b > 1 { near[b - 1] } else { *x };
                    }
                }
            }
        );
        solution
    }

    /// Takahashi's recurrence Z = D⁻¹·L⁻¹ + (I − Lᵀ)·Z, from the last row up.
    pub(super) fn folded_inverse(&self) -> Band {
        let size = self.columns.len();
        let mut inverse = Band::with_pattern(self.pattern);
        // The columns of Z from the present one on.
        let mut near = [[0.0; ORDER]; ORDER];
        with_orders!(self.pattern.bands, |bands| for (j, column) in
            self.columns.iter().enumerate().rev()
        {
            for b in (1..bands[1]).rev() {
                near[b] = near[b - 1];
            }
            near[0][0] = 1.0 / column[0];
            for a in 1..bands[1] {
                let mut sum = 0.0;
                for b in 1..bands[1] {
                    sum += column[b] * near[a.min(b)][a.abs_diff(b)];
                }
                near[0][a] = -sum;
                near[0][0] += column[a] * sum;
                inverse.entries[a * size + j] = -2.0 * sum;
            }
            inverse.entries[j] = near[0][0];
        });
        inverse
    }
}
