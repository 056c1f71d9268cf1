//! The tensor product of two axes. Control point (i, j) has the index i · columns + j.

use super::{Axis, ORDER, Polynomial};
use crate::vector::lesser;
use crate::{Error, Result};

/// Runs `$body` with these `$counts` of B-splines on each axis, as constants in the usual cases.
macro_rules! with_orders {
    ($counts:expr, |$orders:ident| $body:expr) => {
        match $counts {
            [4, 4] => {
                let $orders = [4, 4];
                $body
            }
            [1, 4] => {
                let $orders = [1, 4];
                $body
            }
            $orders => $body,
        }
    };
}
pub(crate) use with_orders;

/// The B-splines of a surface, or of a curve behind a constant outer axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Basis {
    pub(crate) pair: [Axis; 2],
}

impl Basis {
    pub(crate) fn new(axes: Vec<Axis>) -> Result<Self> {
        match &axes[..] {
            [only] => Ok(Self { pair: [Axis::constant(), only.clone()] }),
            [outer, inner] => Ok(Self { pair: [outer.clone(), inner.clone()] }),
            _ => {
                Err(Error::data(format!("a spline has one, two or three axes, not {}", axes.len())))
            }
        }
    }

    /// The axes that the user sees.
    pub(crate) fn axes(&self) -> &[Axis] {
        &self.pair[usize::from(self.is_curve())..]
    }

    pub(crate) fn is_curve(&self) -> bool {
        self.pair[0].degree() == 0
    }

    /// Control points along the outer and the inner axis.
    pub(crate) fn shape(&self) -> [usize; 2] {
        [self.pair[0].control(), self.pair[1].control()]
    }

    pub(crate) fn size(&self) -> usize {
        self.pair[0].control() * self.pair[1].control()
    }

    pub(crate) fn cells(&self) -> usize {
        self.pair[0].spans() * self.pair[1].spans()
    }

    #[inline(always)]
    pub(crate) fn cell_at(&self, point: [f64; 2]) -> usize {
        self.pair[0].locate(point[0]).0 * self.pair[1].spans() + self.pair[1].locate(point[1]).0
    }

    /// The cell of each of these `places`, found sooner if they follow each other.
    pub(crate) fn cells_at(&self, places: &[[f64; 2]]) -> impl Iterator<Item = usize> {
        let mut spans = [0; 2];
        places.iter().map(move |place| {
            spans = [0, 1].map(|k| self.pair[k].locate_near(place[k], spans[k]).0);
            spans[0] * self.pair[1].spans() + spans[1]
        })
    }

    /// For each cell, the cell of `other` that holds its middle.
    pub(crate) fn cells_in(&self, other: &Self) -> impl Iterator<Item = usize> + use<> {
        let [rows, columns] = [0, 1].map(|k| {
            let mut last = 0;
            let home = |span| {
                last = other.pair[k].span_of(self.pair[k].within(span, 0.5), last);
                last
            };
            (0..self.pair[k].spans()).map(home).collect::<Vec<_>>()
        });
        let width = other.pair[1].spans();
        let mut cells = Vec::with_capacity(self.cells());
        for row in rows {
            cells.extend(columns.iter().map(|column| row * width + column));
        }
        cells.into_iter()
    }

    /// For each cell, the shorter of its sides, with each axis multiplied by its unit.
    pub(crate) fn shorter_sides(&self, units: [f64; 2]) -> Vec<f64> {
        let [outer, inner] = &self.pair;
        let mut sides = Vec::with_capacity(self.cells());
        for row in 0..outer.spans() {
            let height = if self.is_curve() { f64::INFINITY } else { outer.width(row) * units[0] };
            sides.extend(
                (0..inner.spans()).map(|column| lesser(height, inner.width(column) * units[1])),
            );
        }
        sides
    }

    /// As many places in each span of a curve as it has B-splines, which fix any spline on it.
    pub(crate) fn samples(&self) -> Vec<[f64; 2]> {
        let axis = &self.pair[1];
        let order = axis.degree() + 1;
        let within =
            |k: usize| [0.0, axis.within(k / order, ((k % order) as f64 + 0.5) / order as f64)];
        (0..order * axis.spans()).map(within).collect()
    }

    /// The coordinates at which a control point acts most.
    pub(crate) fn anchor(&self, index: usize) -> Vec<f64> {
        self.anchor_pair(index)[usize::from(self.is_curve())..].to_vec()
    }

    /// The same along the outer and the inner axis.
    pub(crate) fn anchor_pair(&self, index: usize) -> [f64; 2] {
        let columns = self.pair[1].control();
        [self.pair[0].anchor(index / columns), self.pair[1].anchor(index % columns)]
    }

    /// Calls `visit` with each control point that acts at `point`, and its B-spline's derivative.
    #[inline(always)]
    pub(crate) fn for_each_at(
        &self,
        point: [f64; 2],
        derivative: [usize; 2],
        mut visit: impl FnMut(usize, f64),
    ) {
        let [outer, inner] = &self.pair;
        let (row, along_outer) = outer.basis_at(point[0], derivative[0]);
        let (column, along_inner) = inner.basis_at(point[1], derivative[1]);
        for a in 0..=outer.degree() {
            let start = outer.fold(row + a) * inner.control();
            for b in 0..=inner.degree() {
                visit(start + inner.fold(column + b), along_outer[a] * along_inner[b]);
            }
        }
    }

    /// The surface on one cell: entry `[p][q]` multiplies τ_outerᵖ · τ_innerᵠ.
    #[inline(always)]
    pub(crate) fn cell_polynomial(&self, plane: &[f64], cell: [usize; 2]) -> [Polynomial; ORDER] {
        let [outer, inner] = &self.pair;
        let mut surface = [[0.0; ORDER]; ORDER];
        for (a, outer_spline) in outer.splines(cell[0]).iter().enumerate() {
            let row = &plane[outer.fold(cell[0] + a) * inner.control()..];
            let mut curve = [0.0; ORDER];
            for (b, inner_spline) in inner.splines(cell[1]).iter().enumerate() {
                let control = row[inner.fold(cell[1] + b)];
                for q in 0..ORDER {
                    curve[q] += control * inner_spline[q];
                }
            }
            for p in 0..=outer.degree() {
                for q in 0..ORDER {
                    surface[p][q] += outer_spline[p] * curve[q];
                }
            }
        }
        surface
    }
}
