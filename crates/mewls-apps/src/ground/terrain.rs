//! The terrain: a quadratic spline with a control point in each cell of a lattice, kept block by block.

use std::collections::BTreeMap;

use mewls::{Axis, Result, Spline};
use rayon::prelude::*;

use super::spool::Ticket;
use super::squares::{Area, Squares};
use super::surface::{Control, level_at};
use super::{Echo, Hint};
use crate::plane::{Plane, Window};

/// A terrain with more cells is thinned when it is given as one spline.
pub(super) const MOST_CONTROL: f64 = 4e6;
/// A point further under the terrain than this is a false return.
const DEEPEST: f64 = 2.0;
/// On a slope, the terrain is less sure by this share of its rise over a cell.
const SLACK: f64 = 0.55;

/// Square cells over the points, with one more all around, and their blocks.
pub(super) struct Lattice {
    /// In the points' own units.
    bounds: [[f64; 2]; 2],
    pub(super) metres: [f64; 3],
    pub(super) cell: f64,
    pub(super) size: [usize; 2],
    /// The cells along a block.
    side: [usize; 2],
}

impl Lattice {
    pub(super) fn new(bounds: [[f64; 2]; 3], metres: [f64; 3], cell: f64, most: usize) -> Self {
        let size =
            [0, 1].map(|k| ((bounds[k][1] - bounds[k][0]) * metres[k] / cell + 0.5) as usize + 3);
        let side = size.map(|cells| cells.div_ceil(cells.div_ceil(most)));
        Self { bounds: [bounds[0], bounds[1]], metres, cell, size, side }
    }

    /// In metres. The first points lie amid their cells, so that those of a raster do not straddle two.
    fn corner(&self, axis: usize) -> f64 {
        self.bounds[axis][0] * self.metres[axis] - 1.5 * self.cell
    }

    /// From the points' units to cells, within the bounds.
    fn in_cells(&self, place: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| {
            (place[k].clamp(self.bounds[k][0], self.bounds[k][1]) * self.metres[k] - self.corner(k))
                / self.cell
        })
    }

    pub(super) fn block(&self, block: [usize; 2]) -> Window {
        Window(
            [0, 1]
                .map(|k| block[k] * self.side[k]..self.size[k].min((block[k] + 1) * self.side[k])),
        )
    }

    pub(super) fn area(&self, window: &Window) -> Area {
        [0, 1].map(|k| {
            [window.0[k].start, window.0[k].end]
                .map(|cells| self.corner(k) + cells as f64 * self.cell)
        })
    }

    /// Those within `reach` cells of an `area`.
    pub(super) fn blocks_near(
        &self,
        area: Area,
        reach: usize,
    ) -> impl Iterator<Item = [usize; 2]> + use<> {
        let cells = [0, 1].map(|k| {
            area[k].map(|x| (((x - self.corner(k)) / self.cell) as usize).min(self.size[k] - 1))
        });
        self.blocks_in(&Window(cells.map(|[first, last]| first..last + 1)).grown(reach, self.size))
    }

    fn blocks_in(&self, window: &Window) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [across, along] = [0, 1]
            .map(|k| window.0[k].start / self.side[k]..window.0[k].end.div_ceil(self.side[k]));
        across.flat_map(move |x| along.clone().map(move |y| [x, y]))
    }
}

/// The result of a [`Survey`](super::Survey), in the points' own units.
pub struct Terrain {
    pub(super) lattice: Lattice,
    pub(super) tiles: BTreeMap<[usize; 2], Ticket>,
    pub(super) squares: Squares,
    pub(super) tolerance: f64,
}

impl Terrain {
    /// The side of a cell along x and y.
    pub fn cell(&self) -> [f64; 2] {
        [0, 1].map(|k| self.lattice.cell / self.lattice.metres[k])
    }

    /// The least and the greatest x and y.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        self.lattice.bounds
    }

    fn controls(&self, window: &Window) -> Result<Plane<Control>> {
        let mut controls = Plane::filled(window.size(), Control::default());
        for block in self.lattice.blocks_in(window) {
            let Some(&ticket) = self.tiles.get(&block) else { continue };
            let own = self.lattice.block(block);
            let bytes = self.squares.spool.get(ticket)?;
            let shared = [0, 1]
                .map(|k| own.0[k].start.max(window.0[k].start)..own.0[k].end.min(window.0[k].end));
            let cells_of =
                |whole: &Window| {
                    Window([0, 1].map(|k| {
                        shared[k].start - whole.0[k].start..shared[k].end - whole.0[k].start
                    }))
                    .cells(whole.size()[0])
                };
            for (to, from) in cells_of(window).zip(cells_of(&own)) {
                controls[to] = Control::from_bytes(bytes.as_chunks().0[from]);
            }
        }
        Ok(controls)
    }

    /// What `read` makes of the control points around each of `count` places, given in cells from their corner.
    fn at<T: Copy + Send>(
        &self,
        count: usize,
        place: impl Fn(usize) -> [f64; 2] + Sync,
        missing: T,
        read: impl Fn(usize, &Plane<Control>, [f64; 2]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let lattice = &self.lattice;
        let mut members: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
        let block_of = |index: usize| {
            let place = Some(place(index)).filter(|place| place.iter().all(|x| x.is_finite()))?;
            let cells = lattice.in_cells(place);
            Some([0, 1].map(|k| (cells[k] / lattice.side[k] as f64) as u32))
        };
        let blocks: Vec<_> = (0..count).into_par_iter().with_min_len(4096).map(block_of).collect();
        let mut indices = 0..;
        for run in blocks.chunk_by(PartialEq::eq) {
            let own: Vec<usize> = indices.by_ref().take(run.len()).collect();
            run[0].into_iter().for_each(|block| {
                members.entry(block.map(|k| k as usize)).or_default().extend(&own)
            });
        }
        let mut results = vec![missing; count];
        for (block, members) in members {
            let window = lattice.block(block).grown(1, lattice.size);
            let controls = self.controls(&window)?;
            let one = |&index: &usize| {
                let cells = lattice.in_cells(place(index));
                read(index, &controls, [0, 1].map(|k| cells[k] - window.0[k].start as f64))
            };
            let found: Vec<T> = members.par_iter().with_min_len(4096).map(one).collect();
            members.into_iter().zip(found).for_each(|(index, result)| results[index] = result);
        }
        Ok(results)
    }

    /// Whether each point is ground, and its height above the terrain.
    pub fn measure(&self, echoes: &[Echo]) -> Result<Vec<(bool, f64)>> {
        let unit = self.lattice.metres[2];
        let place = |k: usize| {
            if echoes[k].place[2].is_finite() {
                [echoes[k].place[0], echoes[k].place[1]]
            } else {
                [f64::NAN; 2]
            }
        };
        self.at(echoes.len(), place, (false, f64::NAN), |k, controls, place| {
            let (level, rise) = level_at(controls, place);
            let height = echoes[k].place[2] * unit - level;
            let slack = SLACK * rise;
            (
                echoes[k].hint == Hint::None
                    && (-DEEPEST - slack..self.tolerance + slack).contains(&height),
                height / unit,
            )
        })
    }

    /// The terrain at these columns and rows. It is NaN beyond the points, and far from any ground.
    pub fn grid(&self, x: &[f64], y: &[f64], cell: [f64; 2]) -> Result<Vec<f64>> {
        let is_covered = |k: usize, x: f64| {
            (x - x.clamp(self.bounds()[k][0], self.bounds()[k][1])).abs() <= cell[k].abs()
        };
        let place = |k: usize| {
            let place = [x[k % x.len()], y[k / x.len()]];
            if is_covered(0, place[0]) && is_covered(1, place[1]) { place } else { [f64::NAN; 2] }
        };
        self.at(x.len() * y.len(), place, f64::NAN, |_, controls, place| {
            let is_reached = controls.at(place[0] as isize, place[1] as isize).is_reached;
            if is_reached { level_at(controls, place).0 / self.lattice.metres[2] } else { f64::NAN }
        })
    }

    /// The centres of the cells that hold ground.
    pub fn support(&self) -> Result<Vec<[f64; 2]>> {
        let mut places = Vec::new();
        for &block in self.tiles.keys() {
            let window = self.lattice.block(block);
            let corner = self.lattice.area(&window).map(|ends| ends[0]);
            let controls = self.controls(&window)?;
            let held = (0..controls.cells.len())
                .filter(|&k| controls[k].is_ground)
                .map(|k| controls.place(k));
            places.extend(held.map(|cells| {
                [0, 1].map(|k| {
                    (corner[k] + (cells[k] as f64 + 0.5) * self.lattice.cell)
                        / self.lattice.metres[k]
                })
            }));
        }
        Ok(places)
    }

    /// As one spline over the points' bounding box. It is exact unless there are too many cells.
    pub fn spline(&self) -> Result<Spline> {
        let Lattice { bounds, size, metres, .. } = self.lattice;
        let stride = (size[0] as f64 * size[1] as f64 / MOST_CONTROL).sqrt().ceil();
        let knots = [0, 1].map(|k| {
            let [start, end] = bounds[k];
            let step = stride * self.cell()[k];
            let inner = (0..)
                .map(|index| start + (f64::from(index) + 0.5) * step)
                .take_while(|&x| x < end - 1e-6 * step);
            [start; 3].into_iter().chain(inner).chain([end; 3]).collect::<Vec<f64>>()
        });
        // The control point between knots a and b is 2·f((a + b)/2) − (f(a) + f(b))/2 (de Boor and Fix 1973).
        let [x, y] = knots.each_ref().map(|knots| {
            Vec::from_iter(
                (2..2 * knots.len() - 3).map(|k| (knots[k / 2] + knots[k.div_ceil(2)]) / 2.0),
            )
        });
        let mut controls = Vec::new();
        const LINES: usize = 128;
        for first in (0..x.len() - 1).step_by(2 * LINES) {
            let lines = &x[first..x.len().min(first + 2 * LINES + 1)];
            let place = |k: usize| [lines[k / y.len()], y[k % y.len()]];
            let levels =
                self.at(lines.len() * y.len(), place, f64::NAN, |_, controls, place| {
                    level_at(controls, place).0 / metres[2]
                })?;
            let blend = |of: &dyn Fn(usize) -> f64, k: usize| {
                2.0 * of(2 * k + 1) - (of(2 * k) + of(2 * k + 2)) / 2.0
            };
            for row in 0..lines.len() / 2 {
                controls
                    .extend((0..y.len() / 2).map(|column| {
                        blend(&|i| blend(&|j| levels[i * y.len() + j], column), row)
                    }));
            }
        }
        // Blocks with no point near them get the mean.
        let known = controls.iter().filter(|control| control.is_finite());
        let mean = known.clone().sum::<f64>() / known.count() as f64;
        controls.iter_mut().filter(|control| control.is_nan()).for_each(|control| *control = mean);
        Spline::new(
            knots
                .into_iter()
                .map(|knots| Axis::from_knots(knots, 2, false))
                .collect::<Result<_>>()?,
            1,
            &controls,
        )
    }
}
