//! Where the inliers leave holes. Lengths are those of the model's domain, whose area is 1.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::tuning::{HOLE, HOLE_DEPTH, OVERSHOOT};
use crate::cycles::Waves;
use crate::entropy::overshoot::{Range, Restraint};
use crate::sites::{Points, Tree, lie_along_a_line};
use crate::spline::{Axis, Basis};
use crate::stats::{Weighted, median_of};

/// The points that hold an estimate up.
pub(super) struct Support<'a> {
    pub(super) points: &'a Points,
    pub(super) estimate: &'a Estimate,
    /// In the points' order, which on a curve is rising.
    pub(super) inliers: Vec<usize>,
    pub(super) sides: [f64; 2],
    /// Half the distance over which the fit has one degree of freedom, where half of those are.
    pub(super) smoothing: f64,
    pub(super) is_along_line: bool,
}

impl<'a> Support<'a> {
    pub(super) fn new(points: &'a Points, estimate: &'a Estimate) -> Self {
        let inliers = Vec::from_iter((0..points.len()).filter(|&k| estimate.inliers[k] > 0.5));
        // A point's room over its leverage is the room of one degree of freedom there.
        let some = inliers.iter().step_by(inliers.len() / 4096 + 1);
        let leverage =
            |point: usize| estimate.prediction.left_out[point].leverage.max(f64::EPSILON);
        let rooms =
            some.clone().map(|&point| [points.room(point) / leverage(point), leverage(point)]);
        let smoothing =
            0.5 * Weighted::new(rooms).quantile(0.5).min(1.0).powf(1.0 / points.dimensions as f64);
        let sides = [estimate.model.aspect, 1.0 / estimate.model.aspect];
        let shares = some.map(|&point| [0, 1].map(|axis| points.share_along(point, axis)));
        let is_along_line = points.dimensions == 2 && lie_along_a_line(shares);
        Self { points, estimate, inliers, sides, smoothing, is_along_line }
    }

    pub(super) fn place(&self, point: usize) -> [f64; 2] {
        [0, 1].map(|axis| self.sides[axis] * self.points.share_along(point, axis))
    }

    /// From a coordinate along an `axis` to a length, and back.
    pub(super) fn length_at(&self, axis: usize, coordinate: f64) -> f64 {
        let [start, end] = self.estimate.model.basis().pair[axis].domain();
        self.sides[axis] * (coordinate - start) / (end - start)
    }

    pub(super) fn coordinate_at(&self, axis: usize, length: f64) -> f64 {
        let [start, end] = self.estimate.model.basis().pair[axis].domain();
        if length < self.sides[axis] {
            start + (end - start) * length / self.sides[axis]
        } else {
            end
        }
    }

    /// For each value, the range of the inliers with these `waves` added, and the margin that a bridge may take.
    pub(super) fn ranges(&self, waves: &Waves) -> Vec<Range> {
        let of_value = |value: usize| {
            let value_of = |&point: &usize| {
                self.points.values_of(point)[value] + waves.at(self.place(point)[1], value)
            };
            let values = self.inliers.iter().map(value_of);
            let [low, high] =
                values.fold([f64::MAX, f64::MIN], |[low, high], z| [low.min(z), high.max(z)]);
            let margin = OVERSHOOT[self.points.dimensions - 1] * (high - low);
            Range { ends: [low, high], margin }
        };
        (0..self.points.width()).map(of_value).collect()
    }

    /// Those ranges in the data's units. On a surface they act wherever points are lacking, since a stiff
    /// one overshoots within its smoothing length too.
    pub(super) fn restraint(&self, waves: &Waves) -> Restraint {
        let Points { centres, scales, .. } = self.points;
        let in_units = |(value, range): (usize, Range)| Range {
            ends: range.ends.map(|end| centres[value] + scales[value] * end),
            margin: scales[value] * range.margin,
        };
        let basis = self.estimate.model.basis();
        let holes = (!basis.is_curve())
            .then(|| (basis.clone(), self.depths_past(0.0, basis, &self.inliers)));
        Restraint {
            ranges: self.ranges(waves).into_iter().enumerate().map(in_units).collect(),
            holes,
        }
    }

    /// The ends of a curve's holes: its gaps that are far longer than those beside them, and than the
    /// smoothing there.
    fn stretches(&self) -> Vec<[f64; 2]> {
        let leverage = |point: usize| self.estimate.prediction.left_out[point].leverage;
        let mut sites = vec![[0.0; 2]];
        sites.extend(self.inliers.iter().map(|&point| [self.place(point)[1], leverage(point)]));
        sites.push([1.0, 0.0]);
        sites.dedup_by(|next, site| {
            site[1] += f64::from(next[0] == site[0]) * next[1];
            next[0] == site[0]
        });
        let is_hole = |&gap: &usize| {
            let length = sites[gap + 1][0] - sites[gap][0];
            let beside = &sites[gap.saturating_sub(4)..sites.len().min(gap + 6)];
            let spacing =
                || median_of(beside.array_windows().map(|[before, after]| after[0] - before[0]));
            let leverage = || beside.iter().map(|site| site[1]).sum::<f64>() / beside.len() as f64;
            length > HOLE * self.smoothing
                && length > HOLE * spacing() * (0.5 / leverage()).max(1.0)
        };
        let holes = (0..sites.len().saturating_sub(1)).filter(is_hole);
        holes.map(|gap| [sites[gap][0], sites[gap + 1][0]]).collect()
    }

    /// A curve's inliers, each weighted by the squared step of the fit there. Few rims are steep, but
    /// those decide how far a bridge swings.
    pub(super) fn steep_places(&self) -> Weighted {
        if self.points.dimensions > 1 {
            return Weighted::default();
        }
        let fitted = self.estimate.fitted(self.points);
        let at = |point: usize| &fitted[point * self.points.width()..][..self.points.width()];
        let step = |&[before, after]: &[usize; 2]| {
            let [start, end] = [before, after].map(|point| self.place(point)[1]);
            let squares = at(before).iter().zip(at(after)).map(|(a, b)| (a - b).powi(2));
            (end - start < HOLE * self.smoothing).then(|| [end, squares.sum()])
        };
        Weighted::new(self.inliers.array_windows().filter_map(step))
    }

    /// For each cell of a surface's `basis`, its distance from the nearest of the `members` if it lies
    /// in a hole among them, and else 0.
    pub(super) fn depths(&self, basis: &Basis, members: &[usize]) -> Vec<f64> {
        self.depths_past(2.0 * self.smoothing, basis, members)
    }

    /// The same, for a spacing of at `least` this.
    fn depths_past(&self, least: f64, basis: &Basis, members: &[usize]) -> Vec<f64> {
        let tree = Tree::new(&Vec::from_iter(members.iter().map(|&point| self.place(point))));
        let mut is_empty = vec![!members.is_empty(); basis.cells()];
        members.iter().for_each(|&k| is_empty[basis.cell_at(self.points.places[k])] = false);
        let columns = basis.pair[1].spans();
        let of_cell = |cell: usize| {
            let spans = [cell / columns, cell % columns];
            let middle = [0, 1].map(|k| self.length_at(k, basis.pair[k].within(spans[k], 0.5)));
            let [(square, nearest)] = tree.nearest(middle);
            let spacing = self.points.room(members[nearest]).sqrt().max(least);
            if square.sqrt() > HOLE_DEPTH * spacing { square.sqrt() } else { 0.0 }
        };
        let cells = (0..basis.cells()).into_par_iter().with_min_len(4096);
        cells.map(|cell| if is_empty[cell] { of_cell(cell) } else { 0.0 }).collect()
    }

    /// Those that the inliers leave in the model's cells.
    pub(super) fn holes(&self) -> Holes {
        match self.points.dimensions {
            1 => Holes::Stretches(self.stretches()),
            _ => Holes::Cells(self.depths(self.estimate.model.basis(), &self.inliers)),
        }
    }
}

pub(super) enum Holes {
    /// The ends of each hole of a curve, in rising order.
    Stretches(Vec<[f64; 2]>),
    /// The depth of each cell of a surface.
    Cells(Vec<f64>),
}

impl Holes {
    /// The radii of discs or stretches that are like them, each with its weight. A hole of a surface
    /// weighs as much as its rim, or one empty corner would outweigh all others.
    pub(super) fn radii(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Stretches(all) => {
                all.iter().map(|[start, end]| [0.5 * (end - start); 2]).collect()
            }
            Self::Cells(all) => all
                .iter()
                .filter(|&&depth| depth > 0.0)
                .map(|depth| [1.5 * depth, 1.0 / depth])
                .collect(),
        }
    }

    /// Whether one of them holds a `cell`, which on a curve is a span of this `axis`.
    pub(super) fn hold(&self, support: &Support, axis: &Axis, cell: usize) -> bool {
        match self {
            Self::Cells(depths) => depths[cell] > 0.0,
            Self::Stretches(all) => {
                let [start, end] =
                    [0.1, 0.9].map(|share| support.length_at(1, axis.within(cell, share)));
                all.get(all.partition_point(|hole| hole[1] < end))
                    .is_some_and(|hole| hole[0] <= start)
            }
        }
    }

    /// A curve's `axis` with the knots on which a bridge of this `reach` can turn: ever wider ones from
    /// each rim on.
    pub(super) fn refined(&self, support: &Support, axis: &Axis, reach: f64) -> Axis {
        let Self::Stretches(all) = self else { return axis.clone() };
        let unit = support.estimate.model.basis().pair[1].length();
        let of_hole = |&[start, end]: &[f64; 2]| {
            let ways = std::iter::successors(Some(0.5 * reach), |way| Some(2.0 * way));
            let ways = ways.take_while(move |&way| 3.0 * way < end - start);
            ways.flat_map(move |way| [start + way, end - way].map(|x| [x, 0.45 * way]))
        };
        let wanted = all.iter().flat_map(of_hole);
        axis.with_knots(wanted.map(|[x, slack]| [support.coordinate_at(1, x), unit * slack]))
    }
}
