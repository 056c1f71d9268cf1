//! Overlapping parts of the domain that are fitted alone, so that work grows in step with the knots.

use std::ops::Range;

use super::Points;
use crate::spline::Basis;

/// The cells that a window answers for, at most. Larger ones cost more for each cell.
const CELLS: usize = 640;
/// They are about this many times as long as wide, since the work of a band grows as its width squared.
const ELONGATION: usize = 4;
/// A window with no more points is not halved, since its margin would hold most of the work.
const FEWEST_POINTS: usize = 100;
/// Spans of the margin, on a curve and on a surface.
const MARGINS: [usize; 2] = [40, 3];
/// More cells than this for each point add nothing to a prediction.
const CELLS_A_POINT: usize = 30;

pub(crate) struct Window {
    /// The points that it answers for, and after them those of its margin.
    pub(crate) members: Vec<usize>,
    own: usize,
    /// For each axis, the coordinates that it answers for, and those that its members lie between.
    core: [Range<f64>; 2],
    extent: [[f64; 2]; 2],
}

impl Window {
    /// The knots of `basis` that cover it. Among sparse points, fewer do as well.
    pub(crate) fn part_of(&self, basis: &Basis) -> Basis {
        let spans = [0, 1].map(|k| {
            let axis = &basis.pair[k];
            let [first, last] = self.extent[k].map(|x| axis.span_of(x, 0));
            first..last + 1
        });
        let cells = (spans[0].len() * spans[1].len()) as f64;
        let useful = (CELLS_A_POINT * self.members.len()).max(10 * CELLS) as f64;
        let stride = (cells / useful).powf(1.0 / basis.axes().len() as f64).ceil() as usize;
        Basis { pair: [0, 1].map(|k| basis.pair[k].part(spans[k].clone(), stride)) }
    }

    /// For each cell of its `part` of some `basis`, the cell of that basis, if the window answers for it.
    pub(crate) fn own_cells(&self, part: &Basis, basis: &Basis) -> Vec<Option<usize>> {
        let [rows, columns] = [0, 1].map(|k| {
            let is_own = |span: usize| self.core[k].contains(&part.pair[k].within(span, 0.5));
            Vec::from_iter((0..part.pair[k].spans()).map(is_own))
        });
        let own = rows.iter().flat_map(|row| columns.iter().map(move |column| row & column));
        part.cells_in(basis).zip(own).map(|(cell, is_own)| is_own.then_some(cell)).collect()
    }

    /// The points that it answers for.
    pub(crate) fn own(&self) -> &[usize] {
        &self.members[..self.own]
    }

    /// Halves the domain until each part has few cells of `basis`, or few points.
    pub(crate) fn cover(points: &Points, basis: &Basis) -> Vec<Self> {
        let mut last = [0; 2];
        let cell_of = |place: &[f64; 2]| {
            last = [0, 1].map(|k| basis.pair[k].span_of(place[k], last[k]));
            last
        };
        let cells: Vec<[usize; 2]> = points.places.iter().map(cell_of).collect();
        // A margin holds the neighbours of a window's own points, and some spans at least.
        let around = |point: usize| {
            points
                .neighbours
                .of(point)
                .fold([cells[point]; 2], |ends, other| joined(ends, [cells[other]; 2]))
        };
        let reaches = Vec::from_iter((0..points.len()).map(around));
        let margin = MARGINS[points.dimensions - 1];
        let everywhere = basis.pair.each_ref().map(|axis| 0..axis.spans());
        let mut pending = vec![(everywhere, (0..points.len()).collect::<Vec<_>>())];
        let mut windows = Vec::new();
        while let Some((core, near)) = pending.pop() {
            let is_within = |point: usize, [low, high]: [[usize; 2]; 2]| {
                (0..2).all(|k| (low[k]..=high[k]).contains(&cells[point][k]))
            };
            let ends =
                [core.each_ref().map(|own| own.start), core.each_ref().map(|own| own.end - 1)];
            let (mut members, others): (Vec<usize>, Vec<usize>) =
                near.into_iter().partition(|&point| is_within(point, ends));
            let own = members.len();
            if own == 0 {
                continue;
            }
            let least =
                [ends[0].map(|end| end.saturating_sub(margin)), ends[1].map(|end| end + margin)];
            let reach = members.iter().fold(least, |reach, &point| joined(reach, reaches[point]));
            members.extend(others.into_iter().filter(|&point| is_within(point, reach)));
            let [rows, columns] = [0, 1].map(|k| core[k].len());
            // The halves of a closed curve would have open ends at its seam.
            let is_closed = basis.is_curve() && basis.pair[1].is_periodic();
            if !is_closed && rows * columns > CELLS && own > FEWEST_POINTS {
                let is_long = rows.max(columns) >= ELONGATION * rows.min(columns);
                let k = usize::from((columns > rows) == is_long);
                let middle = (core[k].start + core[k].end) / 2;
                for half in [middle..core[k].end, core[k].start..middle] {
                    let mut part = core.clone();
                    part[k] = half;
                    pending.push((part, members.clone()));
                }
                continue;
            }
            let extent = [0, 1].map(|k| {
                let places = members.iter().map(|&point| points.places[point][k]);
                let held =
                    [places.clone().fold(f64::MAX, f64::min), places.fold(f64::MIN, f64::max)];
                if core[k].len() == basis.pair[k].spans() { basis.pair[k].domain() } else { held }
            });
            let core = [0, 1].map(|k| {
                basis.pair[k].within(core[k].start, 0.0)..basis.pair[k].within(core[k].end - 1, 1.0)
            });
            windows.push(Self { members, own, core, extent });
        }
        windows
    }
}

/// The box of cells around two others, each from its lowest to its highest cell.
fn joined(a: [[usize; 2]; 2], b: [[usize; 2]; 2]) -> [[usize; 2]; 2] {
    [[0, 1].map(|k| a[0][k].min(b[0][k])), [0, 1].map(|k| a[1][k].max(b[1][k]))]
}
