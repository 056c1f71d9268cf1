//! L·D·Lᵀ of the band of an open curve, which needs no reordering and no dense blocks.

use super::Band;

pub(crate) struct Banded {
    /// Entry `[0][j]` is Dⱼ, and entry `[b][j]` is L at row j + b and column j.
    factor: Band,
}

impl Banded {
    /// Factorises `matrix`, or gives a control point whose pivot is not positive.
    pub(super) fn new(matrix: &Band) -> Result<Self, usize> {
        let mut factor = matrix.clone();
        let size = factor.pattern.shape[1];
        let bands = factor.pattern.bands[1];
        let entries = &mut factor.entries;
        for j in 0..size {
            let pivot = entries[j];
            if pivot.is_nan() || pivot <= 0.0 {
                return Err(j);
            }
            let reach = bands.min(size - j);
            for a in 1..reach {
                let share = entries[a * size + j] / pivot;
                for b in a..reach {
                    entries[(b - a) * size + j + a] -= share * entries[b * size + j];
                }
                entries[a * size + j] = share;
            }
        }
        Ok(Self { factor })
    }

    pub(super) fn pivots(&self) -> Vec<f64> {
        self.factor.diagonal().collect()
    }

    /// The rows of column `j` under the diagonal, with their entries of L.
    #[inline(always)]
    fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let size = self.factor.pattern.shape[1];
        let reach = self.factor.pattern.bands[1].min(size - j);
        (1..reach).map(move |b| (j + b, self.factor.entries[b * size + j]))
    }

    pub(super) fn solve(&self, planes: &[f64]) -> Vec<f64> {
        let size = self.factor.pattern.shape[1];
        let mut solution = planes.to_vec();
        for x in solution.chunks_mut(size) {
            for j in 0..size {
                self.column(j).for_each(|(row, entry)| x[row] -= entry * x[j]);
            }
            for j in (0..size).rev() {
                let later: f64 = self.column(j).map(|(row, entry)| entry * x[row]).sum();
                x[j] = x[j] / self.factor.entries[j] - later;
            }
        }
        solution
    }

    /// Takahashi's recurrence Z = D⁻¹·L⁻¹ + (I − Lᵀ)·Z, from the last row up.
    pub(super) fn folded_inverse(&self) -> Band {
        let size = self.factor.pattern.shape[1];
        let mut inverse = Band::with_pattern(self.factor.pattern);
        let place = |i: usize, j: usize| i.abs_diff(j) * size + i.min(j);
        let z = &mut inverse.entries;
        for j in (0..size).rev() {
            let mut diagonal = 1.0 / self.factor.entries[j];
            for (row, entry) in self.column(j) {
                let sum: f64 = self.column(j).map(|(k, other)| other * z[place(k, row)]).sum();
                z[place(j, row)] = -sum;
                diagonal += entry * sum;
            }
            z[j] = diagonal;
        }
        z[size..].iter_mut().for_each(|entry| *entry *= 2.0);
        inverse
    }
}
