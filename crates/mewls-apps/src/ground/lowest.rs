//! The lowest point of each cell, which is ground if any is.

use mewls::Result;
use mewls::internal::invalid_data;

use super::Point;
use crate::plane::Plane;

const SMALLEST_CELL: f64 = 1.0;
const MOST_CELLS: f64 = 2e6;
const EMPTY: u32 = u32::MAX;

pub(super) struct Lowest {
    pub(super) points: Vec<Point>,
    pub(super) size: [f64; 2],
    pub(super) cell: f64,
    /// The point of each cell.
    owners: Plane<u32>,
}

/// The mean distance between points where there are any, within the limits of cells.
pub(super) fn cell_for<I: Iterator<Item = Point>>(
    points: impl Fn() -> I,
    size: [f64; 2],
) -> Result<f64> {
    let (count, area) = (points().count() as f64, size[0] * size[1]);
    let probe = (3.0 * (area / count).sqrt()).max(size[0].max(size[1]) / 2000.0);
    let probed = Lowest::of(points(), size, probe).points.len() as f64;
    let covered = probed * probe * probe;
    let wanted = (covered.min(area) / count).sqrt().max(SMALLEST_CELL);
    let least = (area / MOST_CELLS).sqrt().max(size[0].max(size[1]) / 1e5);
    // One stray point far away leaves all the others in a single probe.
    if least > 4.0 * wanted
        || covered < 0.01 * area
        || (probed < 5.0 && count > 200.0 && probe > 10.0)
    {
        return Err(invalid_data(format!(
            "the points spread over {:.0} by {:.0} m, which is too much for their spacing; remove strays, or cut the scan into tiles",
            size[0], size[1]
        )));
    }
    Ok(wanted.max(least))
}

impl Lowest {
    pub(super) fn of(points: impl Iterator<Item = Point>, size: [f64; 2], cell: f64) -> Self {
        let owners = Plane::filled(size.map(|length| (length / cell) as usize + 1), EMPTY);
        let mut lowest = Self { points: Vec::new(), size, cell, owners };
        for point in points {
            let home = lowest.home(&point);
            match lowest.points.get_mut(lowest.owners[home] as usize) {
                // Ties go by position, so that the order of the points never matters.
                Some(held) if (point[2], point[0], point[1]) < (held[2], held[0], held[1]) => {
                    *held = point
                }
                Some(_) => {}
                None => {
                    lowest.owners[home] = lowest.points.len() as u32;
                    lowest.points.push(point);
                }
            }
        }
        lowest
    }

    pub(super) fn home(&self, point: &Point) -> usize {
        (point[1] / self.cell) as usize * self.owners.size[0] + (point[0] / self.cell) as usize
    }

    pub(super) fn cells(&self) -> usize {
        self.owners.cells.len()
    }

    /// The pairs of points within this many cells of one that lie opposite each other.
    pub(super) fn opposite(&self, point: usize, radius: usize) -> impl Iterator<Item = [usize; 2]> {
        let (home, [width, height]) = (self.home(&self.points[point]), self.owners.size);
        let [x, y] = self.owners.place(home);
        let (across, down) = (radius.min(x).min(width - 1 - x), radius.min(y).min(height - 1 - y));
        let rows = (0..=down).map(move |row| home + row * width);
        let later = rows.flat_map(move |middle| middle - across..=middle + across);
        later
            .filter(move |&cell| cell > home)
            .map(move |cell| [self.owners[cell], self.owners[2 * home - cell]])
            .filter(|pair| !pair.contains(&EMPTY))
            .map(|pair| pair.map(|owner| owner as usize))
    }

    /// The other points within this many cells of one.
    pub(super) fn near(&self, point: usize, radius: usize) -> impl Iterator<Item = usize> {
        let ([x, y], [width, height]) =
            (self.owners.place(self.home(&self.points[point])), self.owners.size);
        let rows = y.saturating_sub(radius)..height.min(y + radius + 1);
        let cells = rows.flat_map(move |row| {
            &self.owners.cells[row * width..][x.saturating_sub(radius)..width.min(x + radius + 1)]
        });
        cells
            .filter(move |&&other| other != EMPTY && other as usize != point)
            .map(|&other| other as usize)
    }

    /// Echoes that took a detour lie well under all their neighbours, alone or in small swarms.
    pub(super) fn without_false_returns(self) -> Self {
        /// A radius in cells, a height, and the neighbours that a true point has under that height.
        const COMPANY: [(usize, f64, usize); 2] = [(8, 2.0, 4), (16, 10.0, 24)];
        let has_company = |k: usize, (radius, height, least): (usize, f64, usize)| {
            let mut company = self
                .near(k, radius)
                .filter(|&other| self.points[other][2] < self.points[k][2] + height);
            // Between sparse points, a slope alone would leave none.
            company.nth(least - 1).is_some()
                || self.cell > 5.0
                || self.near(k, radius).nth(8 * least).is_none()
        };
        let kept =
            (0..self.points.len()).filter(|&k| COMPANY.iter().all(|&rule| has_company(k, rule)));
        Self::of(kept.map(|k| self.points[k]), self.size, self.cell)
    }

    /// Each cell's height. An empty one takes that of the nearest with a point.
    pub(super) fn heights(&self) -> Plane<f32> {
        let mut heights = self
            .owners
            .map(|owner| self.points.get(owner as usize).map_or(f32::NAN, |point| point[2] as f32));
        let mut queue: std::collections::VecDeque<usize> =
            (0..heights.cells.len()).filter(|&cell| self.owners[cell] != EMPTY).collect();
        while let Some(cell) = queue.pop_front() {
            for other in heights.beside(cell) {
                if heights[other].is_nan() {
                    heights[other] = heights[cell];
                    queue.push_back(other);
                }
            }
        }
        heights
    }
}
