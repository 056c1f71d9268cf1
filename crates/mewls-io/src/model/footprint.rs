//! Where a fit's good points lay, to within a cell of a fine lattice over the domain.

use mewls::{Axis, Spline};
use rayon::prelude::*;

/// The lattice has 2¹¹ × 2¹¹ cells, or 2²⁰ along a curve.
const LEVELS: [u32; 2] = [20, 11];

/// The cells of the lattice that hold a good point.
#[derive(Clone, Debug, PartialEq)]
pub struct Footprint {
    /// Each axis's domain, and whether it is periodic.
    axes: Vec<([f64; 2], bool)>,
    /// One bit for each cell, lowest first, with the last axis running fastest.
    pub(super) bits: Vec<u8>,
}

/// The footprint at every halved resolution, for quick searches.
#[derive(Debug)]
pub struct Reach<'a> {
    footprint: &'a Footprint,
    /// From the whole domain down to the lattice.
    levels: Vec<Vec<bool>>,
    distance: f64,
}

/// A place is far from the data if no point lies within this many of their spacings along each axis.
const FAR: isize = 3;

/// The footprint on cells about as large as the points' spacing.
pub(crate) struct Remoteness<'a> {
    footprint: &'a Footprint,
    side: isize,
    /// Whether each cell has a point near it.
    near: Vec<bool>,
}

impl Remoteness<'_> {
    pub(crate) fn is_far(&self, point: [f64; 2]) -> bool {
        let along = |index: isize, (&([start, end], periodic), x): (&([f64; 2], bool), f64)| {
            let cell = ((x - start) / (end - start) * self.side as f64).floor() as isize;
            index * self.side
                + if periodic { cell.rem_euclid(self.side) } else { cell.clamp(0, self.side - 1) }
        };
        !self.near[self.footprint.axes.iter().zip(point).fold(0, along) as usize]
    }
}

impl Footprint {
    /// The cells that hold a point.
    pub(crate) fn count(&self) -> usize {
        self.bits.iter().map(|byte| byte.count_ones() as usize).sum()
    }

    /// On the coarsest lattice at which half of the points still have cells of their own.
    pub(crate) fn remoteness(&self) -> Remoteness<'_> {
        let count = self.count();
        let mut levels = self.reach(0.0).levels;
        let is_fine = |cells: &Vec<bool>| 2 * cells.iter().filter(|&&own| own).count() >= count;
        let level = levels.iter().position(is_fine).unwrap_or(0);
        let side = 1_isize << level;
        let mut near = levels.swap_remove(level);
        for (k, &(_, periodic)) in self.axes.iter().rev().enumerate() {
            let stride = side.pow(k as u32);
            let has_point = |cell: isize, offset: isize| {
                let own = cell / stride % side;
                let other = if periodic {
                    (own + offset).rem_euclid(side)
                } else {
                    (own + offset).clamp(0, side - 1)
                };
                near[(cell + (other - own) * stride) as usize]
            };
            near = (0..near.len() as isize)
                .map(|cell| (-FAR..=FAR).any(|offset| has_point(cell, offset)))
                .collect();
        }
        Remoteness { footprint: self, side, near }
    }

    /// Of points within the domain of `spline`. A curve's second coordinate is ignored, and a volume has
    /// that of its first two.
    pub fn of(spline: &Spline, points: impl Iterator<Item = [f64; 2]>) -> Self {
        let axes: Vec<_> = spline
            .axes()
            .iter()
            .take(2)
            .map(|axis: &Axis| (axis.domain(), axis.is_periodic()))
            .collect();
        let depth = LEVELS[axes.len() - 1];
        let mut bits = vec![0; 1 << (depth * axes.len() as u32 - 3)];
        for point in points {
            let index = axes.iter().zip(point).fold(0, |index, (&([start, end], periodic), x)| {
                let share = (x - start) / (end - start);
                let share = if periodic { share.rem_euclid(1.0) } else { share };
                index << depth | ((share * f64::from(1 << depth)) as usize).min((1 << depth) - 1)
            });
            bits[index / 8] |= 1 << (index % 8);
        }
        Self { axes, bits }
    }

    /// The centres of a surface's cells that hold a point, as shares of its domain.
    pub(crate) fn shares(&self) -> impl Iterator<Item = [f64; 2]> {
        let side = 1_usize << LEVELS[1];
        let bytes = self.bits.iter().enumerate().filter(|(_, byte)| **byte != 0);
        let cells = bytes.flat_map(|(k, byte)| {
            (0..8).filter(move |bit| byte >> bit & 1 == 1).map(move |bit| 8 * k + bit)
        });
        cells.map(move |cell| [cell / side, cell % side].map(|k| (k as f64 + 0.5) / side as f64))
    }

    /// Prepares to tell which places are within `distance` of a good point.
    pub fn reach(&self, distance: f64) -> Reach<'_> {
        let finest = self.bits.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
        let mut levels: Vec<Vec<bool>> = vec![finest.collect()];
        for level in (0..LEVELS[self.axes.len() - 1]).rev() {
            let finer = &levels[0];
            let is_taken = |cell| self.children(level, cell).any(|child| finer[child]);
            levels.insert(0, (0..finer.len() >> self.axes.len()).map(is_taken).collect());
        }
        Reach { footprint: self, levels, distance }
    }

    fn children(&self, level: u32, cell: usize) -> impl Iterator<Item = usize> {
        let first = (cell >> level << (level + 2)) | (cell & ((1 << level) - 1)) << 1;
        (0..2 * self.axes.len()).map(move |k| first + (k >> 1 << (level + 1)) + k % 2)
    }

    /// The squared distance from `point` to a cell.
    fn gap(&self, level: u32, cell: usize, point: [f64; 2]) -> f64 {
        let along = |(k, &([start, end], periodic)): (usize, &([f64; 2], bool))| {
            let index = (cell >> (level * (self.axes.len() - 1 - k) as u32)) & ((1 << level) - 1);
            let (length, width) = (end - start, (end - start) / f64::from(1 << level));
            let offset = point[k] - start - (index as f64 + 0.5) * width;
            let offset =
                if periodic { offset - (offset / length).round() * length } else { offset };
            (offset.abs() - width / 2.0).max(0.0).powi(2)
        };
        self.axes.iter().enumerate().map(along).sum()
    }
}

impl Reach<'_> {
    /// Makes NaN of the `width` numbers of each point that is out of reach.
    pub fn blank(
        &self,
        numbers: &mut [f64],
        width: usize,
        point: impl Fn(usize) -> [f64; 2] + Sync,
    ) {
        let rows = numbers.par_chunks_mut(width).enumerate();
        rows.filter(|(index, _)| !self.finds(0, 0, point(*index)))
            .for_each(|(_, row)| row.fill(f64::NAN));
    }

    fn finds(&self, level: u32, cell: usize, point: [f64; 2]) -> bool {
        let is_last = level as usize + 1 == self.levels.len();
        self.levels[level as usize][cell]
            && self.footprint.gap(level, cell, point) <= self.distance * self.distance
            && (is_last
                || self
                    .footprint
                    .children(level, cell)
                    .any(|child| self.finds(level + 1, child, point)))
    }
}
