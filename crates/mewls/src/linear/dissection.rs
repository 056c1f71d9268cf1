//! Nested dissection of the control grid: the order and the pattern of the Cholesky factor.
//!
//! A cut as wide as the B-splines' reach splits a rectangle into halves that do not touch. The
//! halves are eliminated first, side by side, and then the cut.

use std::ops::Range;

use crate::spline::Basis;
use crate::spline::Pattern;

/// The analysis of a basis, done once and shared by all its factorisations.
pub(crate) struct Dissection {
    pub(super) pattern: Pattern,
    /// Control points in the order of elimination. A place in this order is a rank.
    pub(super) order: Vec<u32>,
    pub(super) root: Front,
}

/// Control points that are eliminated together, with the later ones that they touch.
///
/// Its dense matrix has a row for each own point and then for each border point.
pub(super) struct Front {
    pub(super) own: Range<usize>,
    /// Rising ranks.
    pub(super) border: Vec<u32>,
    /// The row of each border point in the parent's matrix.
    pub(super) in_parent: Vec<u32>,
    pub(super) children: Vec<Front>,
    /// Row, column and place in the band of each entry in the own columns' lower triangle.
    pub(super) entries: Vec<[u32; 3]>,
    /// Control points in this front and below it.
    pub(super) weight: usize,
    region: Region,
}

type Region = [Range<usize>; 2];

impl Dissection {
    pub(crate) fn new(basis: &Basis) -> Self {
        Self::of(Pattern::of(basis))
    }

    pub(super) fn of(pattern: Pattern) -> Self {
        let mut order = Vec::new();
        let mut root = dissect(&pattern, pattern.shape.map(|count| 0..count), &mut order);
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&point, rank)| ranks[point as usize] = rank);
        root.link(&pattern, &order, &ranks);
        Self { pattern, order, root }
    }
}

fn dissect(pattern: &Pattern, region: Region, order: &mut Vec<u32>) -> Front {
    /// Smaller pieces cost more in overhead than they save in arithmetic.
    const LEAF: usize = 48;
    let weight = region[0].len() * region[1].len();
    let is_ring = |k: usize| pattern.periodic[k] && region[k].len() == pattern.shape[k];
    // Halving a ring takes two cuts.
    let gain = |k: usize| region[k].len() * if is_ring(k) { 1 } else { 2 };
    let can_cut = |k: &usize| pattern.bands[*k] > 1 && region[*k].len() > pattern.bands[*k];
    let mut own = region.clone();
    let mut children = Vec::new();
    if let Some(axis) = (0..2).filter(can_cut).max_by_key(|&k| gain(k)).filter(|_| weight > LEAF) {
        let (whole, reach) = (region[axis].clone(), pattern.bands[axis] - 1);
        let start = whole.start + if is_ring(axis) { 0 } else { (whole.len() - reach) / 2 };
        own[axis] = start..start + reach;
        for half in [whole.start..start, start + reach..whole.end] {
            if !half.is_empty() {
                let mut part = region.clone();
                part[axis] = half;
                children.push(dissect(pattern, part, order));
            }
        }
    }
    let first = order.len();
    for i in own[0].clone() {
        order.extend(own[1].clone().map(|j| (i * pattern.shape[1] + j) as u32));
    }
    let (border, in_parent, entries) = Default::default();
    Front { own: first..order.len(), border, in_parent, children, entries, weight, region }
}

impl Front {
    pub(super) fn size(&self) -> usize {
        self.own.len() + self.border.len()
    }

    /// The row of a rank that is in this front.
    fn row_of(&self, rank: u32) -> u32 {
        match rank as usize {
            own if own < self.own.end => (own - self.own.start) as u32,
            _ => (self.own.len() + self.border.partition_point(|&other| other < rank)) as u32,
        }
    }

    /// Finds the border and the entries, here and below.
    fn link(&mut self, pattern: &Pattern, order: &[u32], ranks: &[u32]) {
        let columns = pattern.shape[1];
        let [near_rows, near_columns] = [0, 1].map(|k| {
            let near = self.region[k].clone().flat_map(|index| pattern.neighbours(k, index));
            let mut near: Vec<usize> = near.map(|(other, ..)| other).collect();
            near.sort_unstable();
            near.dedup();
            near
        });
        for i in near_rows {
            let row = near_columns.iter().map(|j| ranks[i * columns + j]);
            self.border.extend(row.filter(|&rank| rank as usize >= self.own.end));
        }
        self.border.sort_unstable();
        for (rank, column) in self.own.clone().zip(0..) {
            let (i, j) = (order[rank] as usize / columns, order[rank] as usize % columns);
            let along_inner: Vec<_> = pattern.neighbours(1, j).collect();
            for (other_i, lower_i, a) in pattern.neighbours(0, i) {
                for &(other_j, lower_j, b) in &along_inner {
                    let other = ranks[other_i * columns + other_j];
                    if other as usize >= rank {
                        let place = (pattern.line(lower_i, a, b) + lower_j) as u32;
                        self.entries.push([self.row_of(other), column, place]);
                    }
                }
            }
        }
        let mut children = std::mem::take(&mut self.children);
        for child in &mut children {
            child.link(pattern, order, ranks);
            child.in_parent = child.border.iter().map(|&rank| self.row_of(rank)).collect();
        }
        self.children = children;
    }
}
