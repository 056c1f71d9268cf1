//! The lowest point of each cell, which is ground if any is.

use mewls::Result;

use super::{Echo, Hint, Point};
use crate::plane::Plane;

pub(super) const SMALLEST_CELL: f64 = 1.0;
const EMPTY: u32 = u32::MAX;
/// A point that is known to be an object gives way to another that is up to this much higher.
const HANDICAP: f64 = 0.3;

type Visitor<'a> = &'a mut dyn FnMut(&[Echo]) -> Result<()>;

/// The points over some cells, which can be gone through any number of times.
pub(super) struct Scan<'a> {
    pub(super) visit: &'a dyn Fn(Visitor) -> Result<()>,
    pub(super) size: [usize; 2],
    pub(super) cell: f64,
}

/// Its points are in the order of their cells.
pub(super) struct Lowest {
    pub(super) points: Vec<Point>,
    pub(super) hints: Vec<Hint>,
    /// How far over each the highest point of its cell lies.
    pub(super) depths: Vec<f32>,
    pub(super) cell: f64,
    /// The number of all points.
    pub(super) echoes: usize,
    /// The point of each cell.
    owners: Plane<u32>,
}

impl Lowest {
    /// Of the points that are not under their cell's `floor`.
    pub(super) fn of(scan: &Scan, floor: impl Fn(usize) -> f64) -> Result<Self> {
        let empty = Echo { place: [f64::INFINITY; 3], hint: Hint::None };
        let mut cells = Plane::filled(scan.size, (empty, f64::MIN));
        let mut count = 0;
        // Ties go by position, so that the order of the points never matters.
        let rank = |&Echo { place: [x, y, z], hint }: &Echo| {
            (z + HANDICAP * f64::from(hint == Hint::Object), x, y, hint)
        };
        (scan.visit)(&mut |echoes| {
            count += echoes.len();
            for echo in echoes {
                let home = home(scan.size, scan.cell, &echo.place);
                let (held, top) = &mut cells[home];
                *top = top.max(echo.place[2]);
                if rank(echo) < rank(held) && echo.place[2] >= floor(home) {
                    *held = *echo;
                }
            }
            Ok(())
        })?;
        let held = cells.cells.into_iter().filter(|(echo, _)| echo.place[2].is_finite());
        Ok(Self::listed(
            held.map(|(echo, top)| (echo, (top - echo.place[2]) as f32)),
            scan.size,
            scan.cell,
            count,
        ))
    }

    fn listed(
        held: impl Iterator<Item = (Echo, f32)>,
        size: [usize; 2],
        cell: f64,
        echoes: usize,
    ) -> Self {
        let owners = Plane::filled(size, EMPTY);
        let mut lowest = Self {
            points: Vec::new(),
            hints: Vec::new(),
            depths: Vec::new(),
            cell,
            echoes,
            owners,
        };
        for (echo, depth) in held {
            lowest.owners[home(size, cell, &echo.place)] = lowest.points.len() as u32;
            lowest.points.push(echo.place);
            lowest.hints.push(echo.hint);
            lowest.depths.push(depth);
        }
        lowest
    }

    pub(super) fn size(&self) -> [usize; 2] {
        self.owners.size
    }

    pub(super) fn home(&self, point: &Point) -> usize {
        home(self.size(), self.cell, point)
    }

    /// For each cell what `of` gives for its point, or else `empty`.
    pub(super) fn plane<T: Copy + Send + Sync>(
        &self,
        empty: T,
        of: impl Fn(usize) -> T + Sync,
    ) -> Plane<T> {
        self.owners.map(|owner| if owner == EMPTY { empty } else { of(owner as usize) })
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
        let kept = (0..self.points.len()).filter(|&k| {
            COMPANY.iter().all(|&rule| has_company(k, rule)) || self.is_under_canopy(k)
        });
        let held =
            kept.map(|k| (Echo { place: self.points[k], hint: self.hints[k] }, self.depths[k]));
        Self::listed(held, self.size(), self.cell, self.echoes)
    }

    /// Whether the points around one jump up and down, as those of trees do.
    fn is_under_canopy(&self, point: usize) -> bool {
        const JUMP: f64 = 1.0;
        let heights: Vec<f64> = self.near(point, 4).map(|other| self.points[other][2]).collect();
        2 * heights.array_windows().filter(|[a, b]| (a - b).abs() > JUMP).count() > heights.len()
    }

    /// Each cell's height over the first point. An empty one takes that of the nearest with a point.
    pub(super) fn heights(&self) -> Plane<f32> {
        let mut heights = self.plane(f32::NAN, |k| (self.points[k][2] - self.points[0][2]) as f32);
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

fn home(size: [usize; 2], cell: f64, point: &Point) -> usize {
    let [x, y] = [0, 1].map(|k| ((point[k] / cell) as usize).min(size[k] - 1));
    y * size[0] + x
}
