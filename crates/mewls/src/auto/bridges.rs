//! The penalty in holes.
//!
//! Leaving out single points tests a model at one spacing of the data, where a slope is worth following.
//! So holes have terms of their own, chosen on held-out stretches and discs of their size.

use rayon::prelude::*;

use super::holes::{Holes, Support};
use super::score::of_held_out;
use super::trials::{self, Trial};
use super::tuning::{BRIDGE_STEP, MARGIN, POINTS_A_TRIAL, TAMEST, TRIALS, UNSURE};
use crate::Result;
use crate::cycles::Waves;
use crate::smooth::Smoother;
use crate::stats::Weighted;
use crate::vector::dot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bridging {
    /// ρ: the slope at a rim fades into that of the chord over this distance.
    pub(super) reach: f64,
    /// m: a curve returns to its local trend over this distance.
    pub(super) memory: f64,
    /// That trend joins the means of the points on either side, within this many lengths of the hole.
    pub(super) breadth: f64,
    /// Whether a quarter of the held-out holes were missed, so that values beyond the inliers' range are not believed.
    pub(super) is_unsure: bool,
}

impl Bridging {
    /// The model's own penalty.
    pub(super) const PLAIN: Self =
        Self { reach: f64::INFINITY, memory: f64::INFINITY, breadth: 2.0, is_unsure: false };

    /// The one that best predicts held-out holes like the real ones. The search starts from the tamest,
    /// and passes over any that takes a real bridge out of the inliers' range.
    pub(super) fn chosen(support: &Support, holes: &Holes) -> Result<Self> {
        let dimensions = support.points.dimensions;
        let tamest = Self { reach: TAMEST[dimensions - 1] * support.smoothing, ..Self::PLAIN };
        if support.is_along_line {
            // No disc on the line tests a slope across it.
            return Ok(Self { is_unsure: true, ..tamest });
        }
        let radii = Weighted::new(holes.radii());
        if radii.total() == 0.0 {
            return Ok(Self::PLAIN);
        }
        let [fewest, most] = TRIALS[dimensions - 1];
        let count = (support.inliers.len() / POINTS_A_TRIAL[dimensions - 1]).clamp(fewest, most);
        let mut trials = trials::draw(support, &radii, count, &support.steep_places());
        if trials.is_empty() {
            return Ok(Self::PLAIN);
        }
        let mut real = trials::of_real_holes(support, holes);
        let ranges = support.ranges(&Waves::default());
        let mut best = tamest;
        let mut least = tamest.score(support, &mut trials)?;
        let mut offer = |change: fn(Self, f64) -> Self, values: &[f64], margin: f64| {
            let start = best;
            let bar = least - margin;
            for other in values.iter().map(|&value| change(start, value)) {
                let score = other.score(support, &mut trials)?;
                let is_within = |hole: &mut Trial| hole.stays_within(support, other, &ranges);
                if score < least.min(bar) && real.iter_mut().all(is_within) {
                    best = other;
                    least = score;
                }
            }
            Result::Ok(best)
        };
        let ways =
            std::iter::successors(Some(BRIDGE_STEP * tamest.reach), |way| Some(BRIDGE_STEP * way));
        let mut ways = Vec::from_iter(ways.take_while(|&way| way < 2.0 * radii.quantile(1.0)));
        if dimensions == 1 && offer(|own, memory| Self { memory, ..own }, &ways, MARGIN)? != tamest
        {
            offer(|own, factor| Self { breadth: factor * own.breadth, ..own }, &[0.25, 4.0], 0.0)?;
        }
        ways.pop();
        ways.push(f64::INFINITY);
        let with_reach =
            |own: Self, reach: f64| Self { reach, memory: own.memory.max(2.0 * reach), ..own };
        let best = offer(with_reach, &ways, MARGIN)?;
        let range = ranges.iter().map(|range| range.ends[1] - range.ends[0]).fold(0.0, f64::max);
        let is_missed = |trial: &mut Trial| {
            let errors = trial.errors(support, best)?;
            let near =
                trial.tests.iter().map(|&k| support.estimate.prediction.left_out[k].error.powi(2));
            let excess = dot(&errors, &errors) - 2.0 * near.sum::<f64>();
            Ok(usize::from(excess > errors.len() as f64 * (UNSURE * range).powi(2)))
        };
        let is_unsure =
            4 * trials.par_iter_mut().map(is_missed).sum::<Result<usize>>()? >= trials.len();
        Ok(Self { is_unsure, ..best })
    }

    fn score(self, support: &Support, trials: &mut [Trial]) -> Result<f64> {
        let errors = trials.par_iter_mut().map(|trial| trial.errors(support, self));
        Ok(of_held_out(&errors.collect::<Result<Vec<_>>>()?))
    }

    /// Gives a `smoother` the model's penalty, with these terms in its `holes`. On a wave as short as a
    /// cell, the penalty is at least as strong as so many points in a unit of area, the `least`.
    pub(super) fn penalise(
        self,
        support: &Support,
        holes: &Holes,
        smoother: &mut Smoother,
        least: f64,
    ) {
        let basis = &smoother.basis;
        let axis = &basis.pair[1];
        let reach = |cell| {
            Some(self.reach).filter(|reach| reach.is_finite() && holes.hold(support, axis, cell))
        };
        let mut stiffness = support.estimate.model.stiffness_with(basis, reach);
        let side = stiffness.lengths[1] / axis.spans() as f64;
        for moduli in stiffness.moduli.iter_mut().filter(|_| least > 0.0) {
            let strength: f64 = (0..3).map(|k| moduli[k] / side.powi(2 * k as i32 + 2)).sum();
            *moduli = moduli.map(|own| own * (least / strength).max(1.0));
        }
        let mut anchors = Vec::new();
        let mut loads = Vec::new();
        if let (Holes::Stretches(all), true) = (holes, self.memory.is_finite()) {
            let size = basis.size();
            anchors.resize(size, 0.0);
            loads.resize(size * support.points.width(), 0.0);
            for &[start, end] in all {
                let trend = self.trend(support, [start, end]);
                let [first, last] =
                    [start, end].map(|x| axis.span_of(support.coordinate_at(1, x), 0));
                for control in first..size.min(last + axis.degree() + 1) {
                    let x = support.length_at(1, axis.anchor(control));
                    let cell = axis.span_of(axis.anchor(control), control);
                    if (start..=end).contains(&x) && reach(cell).is_some() {
                        // λ₀ = λ₁/m², times the integral of the B-spline.
                        let width =
                            axis.knots()[control + axis.degree() + 1] - axis.knots()[control];
                        let mass = stiffness.lengths[1] * width
                            / axis.length()
                            / (axis.degree() + 1) as f64;
                        anchors[control] = stiffness.moduli[cell][0] / self.memory.powi(2) * mass;
                        for (value, [level, slope]) in trend.iter().enumerate() {
                            loads[value * size + control] = anchors[control] * (level + slope * x);
                        }
                    }
                }
            }
        }
        smoother.penalty.set(basis, stiffness);
        smoother.penalty.tilts.retain(|_| !support.is_along_line);
        smoother.penalty.anchors = anchors;
        smoother.prior.loads = loads;
    }

    /// For each value, the level at 0 and the slope of the local trend across a hole with these `ends`.
    fn trend(self, support: &Support, [start, end]: [f64; 2]) -> Vec<[f64; 2]> {
        let Support { points, inliers, .. } = support;
        let rank = |x: f64| inliers.partition_point(|&point| support.place(point)[1] < x);
        let way = self.breadth * (end - start);
        let sides = [rank(start - way)..rank(start.next_up()), rank(end)..rank(end + way)];
        let of_value = |value: usize| {
            let centroid = |side: &std::ops::Range<usize>| {
                let some = inliers[side.clone()].iter().step_by(side.len() / 256 + 1);
                let each = some
                    .map(|&point| [support.place(point)[1], points.values_of(point)[value], 1.0]);
                let [x, z, count] = each.reduce(|a, b| [0, 1, 2].map(|k| a[k] + b[k]))?;
                Some([x / count, z / count])
            };
            match sides.each_ref().map(centroid) {
                [Some([x, z]), Some([other_x, other_z])] if other_x > x => {
                    let slope = (other_z - z) / (other_x - x);
                    [z - slope * x, slope]
                }
                [left, right] => [left.or(right).map_or(0.0, |[_, z]| z), 0.0],
            }
        };
        (0..points.width()).map(of_value).collect()
    }
}
