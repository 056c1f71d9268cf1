//! Points gathered into the pixels of an area, after which their number no longer matters.

use super::figure::{Point, Rect};

/// The count of points in each pixel, and the mean of `N` numbers that they carry.
pub(super) struct Pixels<const N: usize> {
    pub(super) size: [usize; 2],
    counts: Vec<u32>,
    sums: Vec<[f64; N]>,
}

impl<const N: usize> Pixels<N> {
    /// Points beyond the area are left out.
    pub(super) fn gather(
        area: &Rect,
        density: f64,
        points: impl Iterator<Item = (Point, [f64; N])>,
    ) -> Self {
        let size @ [width, height] = area.pixels(density);
        let (mut counts, mut sums) = (vec![0_u32; width * height], vec![[0.0; N]; width * height]);
        let index = |share: f64, count: usize| {
            let inside = (-1e-9..=1.0 + 1e-9).contains(&share);
            inside.then(|| ((share * count as f64) as usize).min(count - 1))
        };
        points.for_each(|([x, y], numbers)| {
            let column = index((x - area.left) / area.width, width);
            if let (Some(x), Some(y)) = (column, index((y - area.top) / area.height, height)) {
                let k = y * width + x;
                counts[k] = counts[k].saturating_add(1);
                sums[k].iter_mut().zip(numbers).for_each(|(sum, number)| *sum += number);
            }
        });
        Self { size, counts, sums }
    }

    pub(super) fn count(&self, [x, y]: [usize; 2]) -> u32 {
        self.counts[y * self.size[0] + x]
    }

    pub(super) fn mean(&self, [x, y]: [usize; 2]) -> Option<[f64; N]> {
        let count = f64::from(self.count([x, y]));
        (count > 0.0).then(|| self.sums[y * self.size[0] + x].map(|sum| sum / count))
    }

    pub(super) fn occupied(&self) -> impl Iterator<Item = [usize; 2]> {
        let all = (0..self.counts.len()).filter(|&k| self.counts[k] > 0);
        all.map(|k| [k % self.size[0], k / self.size[0]])
    }

    /// If the points fill most of a lattice, the nearest of its columns to each column of pixels,
    /// and likewise for rows. Points that fill most pixels are such a lattice too.
    pub(super) fn lattice(&self) -> Option<[Vec<Option<usize>>; 2]> {
        let mut used = self.size.map(|length| vec![false; length]);
        self.occupied().for_each(|[x, y]| (used[0][x], used[1][y]) = (true, true));
        let lines = used.map(|used| (0..used.len()).filter(|&k| used[k]).collect::<Vec<_>>());
        let (columns, rows) = (lines[0].len(), lines[1].len());
        let filled = columns.min(rows) >= 3 && 2 * self.occupied().count() > columns * rows;
        filled.then(|| [0, 1].map(|axis| nearest(&lines[axis], self.size[axis])))
    }

    /// The distance in pixels to the nearest point, by a two-pass chamfer transform.
    pub(super) fn distances(&self) -> Vec<f64> {
        let width = self.size[0];
        let start = |&count: &u32| if count > 0 { 0.0 } else { f64::INFINITY };
        let mut distances: Vec<f64> = self.counts.iter().map(start).collect();
        let earlier = [(-1, 0), (0, 1), (-1, 1), (1, 1), (-2, 1), (2, 1), (-1, 2), (1, 2)];
        let steps = earlier.map(|(x, y): (isize, usize)| (x, y, (x as f64).hypot(y as f64)));
        for _ in 0..2 {
            for k in 0..distances.len() {
                for (across, up, length) in steps {
                    let x = (k % width).checked_add_signed(across).filter(|&x| x < width);
                    if let (Some(x), Some(y)) = (x, (k / width).checked_sub(up)) {
                        distances[k] = distances[k].min(distances[y * width + x] + length);
                    }
                }
            }
            // Turning the image round makes the same sweep run the other way.
            distances.reverse();
        }
        distances
    }
}

/// A line's cell reaches no further than the usual gap, so that missing stretches stay empty.
fn nearest(lines: &[usize], length: usize) -> Vec<Option<usize>> {
    let mut gaps: Vec<usize> = lines.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let reach = gaps[gaps.len() * 3 / 4];
    let closest = |pixel: usize| {
        let after = lines.partition_point(|&line| line < pixel).clamp(1, lines.len() - 1);
        let line = lines[after - 1..=after].iter().min_by_key(|line| line.abs_diff(pixel));
        line.copied().filter(|line| line.abs_diff(pixel) <= reach)
    };
    (0..length).map(closest).collect()
}
