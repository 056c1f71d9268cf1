//! Points from any number of files, and their terrain, in memory that does not grow with their number.

use std::collections::{BTreeMap, BTreeSet};

use mewls::{Error, Result};

use super::lowest::{SMALLEST_CELL, Scan};
use super::spool::{Spool, Store};
use super::squares::Squares;
use super::terrain::{Lattice, MOST_CONTROL, Terrain};
use super::{Echo, GroundOptions, Hint, classifier, pits, surface};
use crate::plane::Window;
use crate::progress::{Listener, Steps};

/// The most cells along a block, beside its margins.
const BLOCK: usize = 400;
/// A block's margin in object sizes, and the least in cells.
const MARGIN: f64 = 1.25;
const LEAST_MARGIN: usize = 24;
/// The reports of progress in one block.
const STEPS: usize = 8;

/// Takes the points in any order and any portions, and gives the same terrain for all of those.
pub struct Survey {
    options: GroundOptions,
    squares: Squares,
    /// In the points' own units.
    bounds: [[f64; 2]; 3],
    candidates: usize,
}

impl Survey {
    /// `store` is an empty file or buffer, which gets 13 bytes for each point.
    pub fn new(options: GroundOptions, store: impl Store + 'static) -> Self {
        let squares = Squares::new(Spool::new(store));
        Self { options, squares, bounds: [[f64::MAX, f64::MIN]; 3], candidates: 0 }
    }

    /// Points with a missing number are left out.
    pub fn add(&mut self, echoes: &[Echo]) -> Result<()> {
        let whole = || echoes.iter().filter(|echo| echo.place.iter().all(|x| x.is_finite()));
        let metres = self.options.metres()?;
        for echo in whole() {
            self.candidates += usize::from(echo.hint != Hint::Object);
            for ([low, high], x) in self.bounds.iter_mut().zip(echo.place) {
                [*low, *high] = [low.min(x), high.max(x)];
            }
        }
        self.squares.narrowing = self.options.narrowing(self.bounds[1]);
        self.squares.add(
            whole()
                .map(|echo| Echo { place: [0, 1, 2].map(|k| echo.place[k] * metres[k]), ..*echo }),
        )
    }

    /// One spline cannot span a scan and a stray point far from it.
    pub fn refuse_strays(&self) -> Result<()> {
        let lattice = self.lattice()?;
        let [across, along] = lattice.size.map(|cells| cells as f64 * lattice.cell);
        if across * along > MOST_CONTROL * lattice.cell.powi(2)
            && self.squares.covered() < 0.1 * across * along
        {
            return Err(Error::data(format!(
                "the points spread over {across:.0} by {along:.0} m, and cover too little of that for one spline; remove strays, or cut the scan into tiles"
            )));
        }
        Ok(())
    }

    /// Its cells are as wide as the points are apart.
    fn lattice(&self) -> Result<Lattice> {
        let [across, along, _] = self.bounds.map(|[low, high]| high - low);
        if self.squares.count < 10 || across.min(along) <= 0.0 {
            return Err(Error::data(
                "terrain needs at least 10 points with x, y and z, spread over an area, in the classes that are used",
            ));
        }
        let mut metres = self.options.metres()?;
        metres[0] *= self.squares.narrowing;
        self.options.check(self.bounds)?;
        if (0..2).any(|k| self.bounds[k].iter().any(|end| (end * metres[k]).abs() > 1e9)) {
            return Err(Error::data(
                "x or y is over a million kilometres; remove strays, or check the unit",
            ));
        }
        let area = self.squares.covered().min(across * along * metres[0] * metres[1]);
        let cell = (area / self.squares.count as f64).sqrt().max(SMALLEST_CELL);
        Ok(Lattice::new(self.bounds, metres, cell, BLOCK))
    }

    /// Fits each block with a margin of its neighbours' points.
    pub fn terrain(self, listener: Listener) -> Result<Terrain> {
        let lattice = self.lattice()?;
        if self.candidates == 0 {
            return Err(Error::data(
                "by their classes and return numbers, none of the points can be ground; reclassify them",
            ));
        }
        let reach = (self.options.object_size / lattice.cell).max(3.0) as usize;
        let margin = ((MARGIN * reach as f64) as usize).max(LEAST_MARGIN);
        let blocks: BTreeSet<[usize; 2]> =
            self.squares.areas().flat_map(|area| lattice.blocks_near(area, reach)).collect();
        let progress = &mut Steps::new(listener, STEPS * blocks.len());
        let mut tiles = BTreeMap::new();
        for block in blocks {
            let core = lattice.block(block);
            let whole = core.grown(margin, lattice.size);
            let visit = |visit: &mut dyn FnMut(&[Echo]) -> Result<()>| {
                self.squares.visit(lattice.area(&whole), visit)
            };
            let scan = Scan { visit: &visit, size: whole.size(), cell: lattice.cell };
            let lowest = progress.after(pits::lowest_above_pits(&scan)?.without_false_returns())?;
            if lowest.points.is_empty() {
                continue;
            }
            let is_ground = classifier::ground_among(&lowest, self.options.object_size, progress)?;
            if let Some(controls) = surface::through(&scan, &lowest, &is_ground, reach, progress)? {
                let inner =
                    Window([0, 1].map(|k| {
                        core.0[k].start - whole.0[k].start..core.0[k].end - whole.0[k].start
                    }));
                let bytes: Vec<u8> = controls
                    .cut(&inner)
                    .cells
                    .into_iter()
                    .flat_map(surface::Control::to_bytes)
                    .collect();
                tiles.insert(block, self.squares.spool.put(&bytes)?);
            }
        }
        if tiles.is_empty() {
            return Err(Error::data("no ground was found; check the unit, and that z is a height"));
        }
        Ok(Terrain { lattice, tiles, squares: self.squares, tolerance: self.options.tolerance })
    }
}
