//! Filters over square windows, along rows and then along columns. Edges repeat outward.

use rayon::prelude::*;

use super::{Plane, Window};

impl<T: Copy + Send + Sync> Plane<T> {
    /// Combines the cells within `radius` of each.
    pub(crate) fn fold_window(&self, radius: usize, combine: impl Fn(T, T) -> T + Sync) -> Self {
        let [width, height] = self.size;
        let merge = |out: &mut [T], other: &[T]| {
            out.iter_mut().zip(other).for_each(|(out, &x)| *out = combine(*out, x))
        };
        let mut result = self.clone();
        result.cells.par_chunks_mut(width).enumerate().with_min_len(32).for_each(|(y, out)| {
            for other in
                (1..=radius).flat_map(|step| [y.saturating_sub(step), (y + step).min(height - 1)])
            {
                merge(out, &self.cells[other * width..]);
            }
            let padded = [&vec![out[0]; radius][..], out, &vec![out[width - 1]; radius]].concat();
            for start in (0..=2 * radius).filter(|&start| start != radius) {
                merge(out, &padded[start..]);
            }
        });
        result
    }

    /// Combines each cell with the four beside it, by an operation that repeats do not change.
    pub(crate) fn fold_cross(&self, combine: impl Fn(T, T) -> T + Sync) -> Self {
        let [width, height] = self.size;
        let merge = |out: &mut [T], other: &[T]| {
            out.iter_mut().zip(other).for_each(|(out, &x)| *out = combine(*out, x))
        };
        let mut result = self.clone();
        result.cells.par_chunks_mut(width).enumerate().with_min_len(32).for_each(|(y, out)| {
            let row = |y: usize| &self.cells[y * width..][..width];
            for other in [row(y.saturating_sub(1)), row((y + 1).min(height - 1)), &row(y)[1..]] {
                merge(out, other);
            }
            merge(&mut out[1..], row(y));
        });
        result
    }
}

impl Plane<bool> {
    pub(crate) fn dilated(&self, radius: usize) -> Self {
        self.fold_window(radius, |a, b| a | b)
    }

    pub(crate) fn eroded(&self, radius: usize) -> Self {
        self.fold_window(radius, |a, b| a & b)
    }

    pub(crate) fn count(&self) -> usize {
        self.cells.iter().filter(|&&cell| cell).count()
    }
}

impl Plane<f32> {
    pub(crate) fn highest(&self, radius: usize) -> Self {
        self.fold_window(radius, |a, b| if a > b { a } else { b })
    }

    pub(crate) fn lowest(&self, radius: usize) -> Self {
        self.fold_window(radius, |a, b| if a < b { a } else { b })
    }

    /// With every valley filled that the window does not fit into.
    pub(crate) fn closed(&self, radius: usize) -> Self {
        self.highest(radius).lowest(radius)
    }

    pub(crate) fn mean(&self, radius: usize) -> Self {
        let area = (2 * radius + 1).pow(2) as f32;
        self.fold_window(radius, |a, b| a + b).map(|sum| sum / area)
    }

    /// The mean of the cells within `radius`, of which there are fewer at the edges.
    pub(crate) fn mean_inside(&self, radius: usize) -> Self {
        Self::from_index(self.size, |k| {
            let window = Window::around(self, [k].into_iter()).grown(radius, self.size);
            let [across, down] = window.size();
            window.cells(self.size[0]).map(|k| self[k]).sum::<f32>() / (across * down) as f32
        })
    }

    /// Under a Gaussian of `sigma` cells.
    pub(crate) fn blurred(&self, sigma: f32) -> Self {
        let [width, height] = self.size;
        let radius = (3.0 * sigma).ceil() as usize;
        let bell: Vec<f32> = (0..=2 * radius)
            .map(|k| (-0.5 * (k.abs_diff(radius) as f32 / sigma).powi(2)).exp())
            .collect();
        let total: f32 = bell.iter().sum();
        let add = |out: &mut [f32], other: &[f32], height: f32| {
            out.iter_mut().zip(other).for_each(|(out, x)| *out += height / total * x)
        };
        let mut result = Self::filled(self.size, 0.0);
        result.cells.par_chunks_mut(width).enumerate().with_min_len(32).for_each(|(y, out)| {
            let mut row = vec![0.0; width];
            for (k, &share) in bell.iter().enumerate() {
                add(
                    &mut row,
                    &self.cells[(y + k).saturating_sub(radius).min(height - 1) * width..],
                    share,
                );
            }
            let padded = [&vec![row[0]; radius][..], &row, &vec![row[width - 1]; radius]].concat();
            bell.iter().enumerate().for_each(|(k, &share)| add(out, &padded[k..], share));
        });
        result
    }

    /// What a linear `filter` gives from the `known` cells alone. It is 0 far from them.
    pub(crate) fn within(&self, known: &Plane<bool>, filter: impl Fn(&Self) -> Self) -> Self {
        let sums = filter(&Self::from_index(self.size, |k| if known[k] { self[k] } else { 0.0 }));
        let shares = filter(&known.map(f32::from));
        Self::from_index(self.size, |k| sums[k] / shares[k].max(1e-6))
    }

    /// The central differences across and down.
    pub(crate) fn slopes(&self) -> [Self; 2] {
        [[1, 0], [0, 1]].map(|[across, down]| {
            Self::from_xy(self.size, |x, y| {
                let [x, y] = [x as isize, y as isize];
                (self.at(x + across, y + down) - self.at(x - across, y - down)) / 2.0
            })
        })
    }

    /// The mean of each block of `factor` × `factor` cells.
    pub(crate) fn shrunk(&self, factor: usize) -> Self {
        Self::from_xy(self.size.map(|length| length.div_ceil(factor)), |x, y| {
            let row = |down: usize| {
                (0..factor)
                    .map(|across| {
                        self.at((x * factor + across) as isize, (y * factor + down) as isize)
                    })
                    .sum::<f32>()
            };
            (0..factor).map(row).sum::<f32>() / (factor * factor) as f32
        })
    }

    /// Between the cells of a plane that was shrunk by `factor`, at a cell of the original.
    #[inline]
    pub(crate) fn between(&self, factor: usize, place: [usize; 2]) -> f32 {
        let [x, y] = place.map(|k| (k as f32 + 0.5) / factor as f32 - 0.5);
        let (left, top) = ((x + 1.0) as isize - 1, (y + 1.0) as isize - 1);
        let mix = |a: f32, b: f32, share: f32| a + (b - a) * share;
        let row = |row| mix(self.at(left, row), self.at(left + 1, row), x - left as f32);
        mix(row(top), row(top + 1), y - top as f32)
    }
}
