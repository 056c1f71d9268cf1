//! Connected parts of a mask.

use super::Plane;

impl Plane<bool> {
    /// Calls `visit` with the cells of each part. Cells join at their sides, or at `corners` too.
    pub(crate) fn for_each_part(&self, corners: bool, mut visit: impl FnMut(&[usize])) {
        let (mut left, mut part, [width, height]) = (self.clone(), Vec::new(), self.size);
        for seed in 0..self.cells.len() {
            if !std::mem::take(&mut left[seed]) {
                continue;
            }
            part.clear();
            part.push(seed);
            let mut next = 0;
            while let Some(&cell) = part.get(next) {
                next += 1;
                let [x, y] = self.place(cell);
                for row in y.saturating_sub(1)..height.min(y + 2) {
                    for column in x.saturating_sub(1)..width.min(x + 2) {
                        if (corners || row == y || column == x)
                            && std::mem::take(&mut left[row * width + column])
                        {
                            part.push(row * width + column);
                        }
                    }
                }
            }
            visit(&part);
        }
    }

    /// The parts that pass `test`.
    pub(crate) fn parts_where(
        &self,
        corners: bool,
        mut test: impl FnMut(&[usize]) -> bool,
    ) -> Self {
        let mut kept = Self::filled(self.size, false);
        self.for_each_part(corners, |part| {
            if test(part) {
                part.iter().for_each(|&cell| kept[cell] = true)
            }
        });
        kept
    }

    /// The part with the highest `score`, and of those the largest.
    pub(crate) fn best_part(&self, score: impl Fn(&[usize]) -> usize) -> Self {
        let mut best = (0, 0, 0);
        self.for_each_part(false, |part| best = best.max((score(part), part.len(), part[0])));
        self.parts_where(false, |part| part[0] == best.2)
    }

    pub(crate) fn without_holes(&self) -> Self {
        let is_open = |part: &[usize]| part.iter().any(|&cell| self.beside(cell).count() < 4);
        self.map(|cell| !cell).parts_where(false, is_open).map(|outside| !outside)
    }
}
