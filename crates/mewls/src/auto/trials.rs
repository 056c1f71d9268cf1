//! Stretches and discs that are held out, each with a small fit of the points around it.

use rayon::prelude::*;

use super::bridges::Bridging;
use super::holes::{Holes, Support};
use super::tuning::{
    COARSE_PENALTY, MOST_HELD_OUT, TAMEST, TRIAL_MARGIN, TRIAL_SPANS, TRIAL_TESTS, TRIALS,
};
use crate::entropy::overshoot::Range;
use crate::linear::{Penalty, Plan};
use crate::smooth::Smoother;
use crate::spline::Basis;
use crate::stats::{Weighted, evenly_spread, quantile};
use crate::vector::add_scaled;
use crate::{Axis, Result};

pub(super) struct Trial {
    /// Trials of one fold lie apart, so they can be held out together.
    pub(super) fold: usize,
    pub(super) held_out: Vec<usize>,
    /// Those of them that are predicted.
    pub(super) tests: Vec<usize>,
    holes: Holes,
    smoother: Smoother,
    /// The least strength of its penalty.
    least: f64,
}

#[derive(Clone, Copy)]
struct Disc {
    centre: [f64; 2],
    radius: f64,
    fold: usize,
}

impl Disc {
    fn distance(&self, place: [f64; 2]) -> f64 {
        ((place[0] - self.centre[0]).powi(2) + (place[1] - self.centre[1]).powi(2)).sqrt()
    }
}

/// Up to this `count` of trials, whose sizes are drawn from the weighted `radii`. They lie around inliers,
/// but every second one begins or ends at one of the `rims`, if there are any.
pub(super) fn draw(
    support: &Support,
    radii: &Weighted,
    count: usize,
    rims: &Weighted,
) -> Vec<Trial> {
    /// With more folds, trials would only repeat each other.
    const FOLDS: usize = 16;
    let inliers = &support.inliers;
    let some = inliers.iter().step_by(inliers.len() / 256 + 1);
    let mut discs: Vec<Disc> = Vec::new();
    for attempt in 1..4 * count {
        let [along, size] = evenly_spread(attempt);
        let is_at_rim = attempt % 2 == 0 && rims.total() > 0.0;
        let mut centre = support.place(inliers[(along * inliers.len() as f64) as usize]);
        if is_at_rim {
            centre[1] = rims.quantile(along);
        }
        let radius = radii.quantile(size);
        let mut disc = Disc { centre, radius, fold: 0 };
        let distances = some.clone().map(|&point| disc.distance(support.place(point)));
        disc.radius = radius.min(quantile(distances, MOST_HELD_OUT));
        if is_at_rim {
            disc.centre[1] += 1.001 * if attempt % 4 == 0 { disc.radius } else { -disc.radius };
        }
        let is_near =
            |other: &&Disc| other.distance(disc.centre) < 1.25 * (other.radius + disc.radius);
        let taken = discs.iter().filter(is_near).fold(0_u32, |bits, other| bits | 1 << other.fold);
        disc.fold = taken.trailing_ones() as usize;
        discs.extend((disc.fold < FOLDS).then_some(disc));
        if discs.len() == count {
            break;
        }
    }
    let trials = discs.par_iter().filter_map(|disc| Trial::new(support, disc));
    trials.filter(|trial| !trial.tests.is_empty()).collect()
}

/// The widest of a curve's own holes, with nothing held out.
pub(super) fn of_real_holes(support: &Support, holes: &Holes) -> Vec<Trial> {
    let Holes::Stretches(holes) = holes else { return Vec::new() };
    let mut holes = holes.clone();
    holes.retain(|&[start, end]| start > 0.0 && end < 1.0);
    holes.sort_by(|a, b| (b[1] - b[0]).total_cmp(&(a[1] - a[0])));
    let disc = |&[start, end]: &[f64; 2]| Disc {
        centre: [0.5, 0.5 * (start + end)],
        radius: 0.499 * (end - start),
        fold: 0,
    };
    holes.iter().take(TRIALS[0][0]).filter_map(|hole| Trial::new(support, &disc(hole))).collect()
}

impl Trial {
    fn new(support: &Support, disc: &Disc) -> Option<Self> {
        let Support { points, inliers, smoothing, .. } = support;
        let is_curve = points.dimensions == 1;
        let margin = TRIAL_MARGIN[points.dimensions - 1] * smoothing;
        let mut reach = disc.radius + margin;
        let mut near = &inliers[..];
        if is_curve {
            let rank = |x: f64| inliers.partition_point(|&point| support.place(point)[1] < x);
            let [first, last] = [-reach, reach].map(|way| rank(disc.centre[1] + way));
            // The margin goes on past any real hole.
            near = &inliers[first.saturating_sub(4)..inliers.len().min(last + 4)];
        }
        reach = if is_curve { f64::INFINITY } else { reach.max(1.75 * disc.radius) };
        let is_near = |&&point: &&usize| {
            (0..2).all(|k| (support.place(point)[k] - disc.centre[k]).abs() < reach)
        };
        let is_held_out = |&point: &usize| disc.distance(support.place(point)) < disc.radius;
        let (held_out, kept): (Vec<usize>, Vec<usize>) =
            near.iter().filter(is_near).partition(|&k| is_held_out(k));
        if kept.len() < 4 * points.dimensions {
            return None;
        }
        let (basis, holes) = match is_curve {
            true => around_stretch(support, &kept, &held_out, disc.centre[1]),
            false => around_disc(support, &kept, disc.centre, reach),
        }?;
        let mut smoother =
            Smoother::with_plan(&basis, Penalty::none(&basis), 1.0, Plan::direct(&basis));
        let width = 2.0 * reach / TRIAL_SPANS;
        let is_coarse =
            !is_curve && width > 1.0 / (support.estimate.model.basis().cells() as f64).sqrt();
        let least = if is_coarse {
            COARSE_PENALTY * kept.len() as f64 / (2.0 * reach).powi(2)
        } else {
            0.0
        };
        let step = if is_curve { 0.25 * smoothing } else { reach / TRIAL_SPANS };
        let (places, weights, values) = binned(support, &kept, step);
        smoother.weigh_once(&places, &weights, &values);
        // Wider spans than the model's miss what it would have followed near the rim.
        let rim = if is_coarse { width } else { 0.0 };
        let is_inner = |&&point: &&usize| disc.distance(support.place(point)) < disc.radius - rim;
        let stride = held_out.len().div_ceil(TRIAL_TESTS[points.dimensions - 1]).max(1);
        let tests =
            held_out.iter().skip(stride / 2).step_by(stride).filter(is_inner).copied().collect();
        Some(Self { fold: disc.fold, held_out, tests, holes, smoother, least })
    }

    /// The errors of its tests under some `bridging`, indexed `[test][value]`.
    pub(super) fn errors(&mut self, support: &Support, bridging: Bridging) -> Result<Vec<f64>> {
        bridging.penalise(support, &self.holes, &mut self.smoother, self.least);
        let places = Vec::from_iter(self.tests.iter().map(|&point| support.points.places[point]));
        let mut errors = support.points.values_at(&self.tests);
        add_scaled(&mut errors, -1.0, &self.smoother.predict(&places)?);
        Ok(errors)
    }

    /// Whether a curve's bridge keeps each value within its one of the `ranges`.
    pub(super) fn stays_within(
        &mut self,
        support: &Support,
        bridging: Bridging,
        ranges: &[Range],
    ) -> bool {
        bridging.penalise(support, &self.holes, &mut self.smoother, self.least);
        let Holes::Stretches(holes) = &self.holes else { return true };
        let within = |k: usize, [start, end]: [f64; 2]| {
            [0.0, support.coordinate_at(1, start + (end - start) * k as f64 / 32.0)]
        };
        let middles = holes.iter().flat_map(|&ends| (1..32).map(move |k| within(k, ends)));
        let is_within = |(value, range): (f64, &Range)| range.excess(value, 1.0) == 0.0;
        let values = self.smoother.predict(&Vec::from_iter(middles));
        values.is_ok_and(|values| values.into_iter().zip(ranges.iter().cycle()).all(is_within))
    }
}

/// The model's knots among the `kept` points of a curve, and those of a bridge between them.
fn around_stretch(
    support: &Support,
    kept: &[usize],
    held_out: &[usize],
    centre: f64,
) -> Option<(Basis, Holes)> {
    let [outer, axis] = &support.estimate.model.basis().pair;
    let at = |point: usize| support.place(point)[1];
    let first = at(kept[0].min(*held_out.first().unwrap_or(&usize::MAX)));
    let last = at(kept[kept.len() - 1].max(*held_out.last().unwrap_or(&0)));
    let next = kept.partition_point(|&point| at(point) < centre);
    let before = next.checked_sub(1).map_or(first, |before| at(kept[before]));
    let after = kept.get(next).map_or(last, |&point| at(point));
    let [first, start, end, last] =
        [first, before, after, last].map(|x| support.coordinate_at(1, x));
    let least = 0.1 * support.smoothing * axis.length();
    let between = |low: f64, high: f64| {
        let knots = &axis.knots()[axis.knots().partition_point(|&knot| knot <= low + least)..];
        knots.iter().copied().take_while(move |&knot| knot < high - least)
    };
    let breaks = [first].into_iter().chain(between(first, start)).chain([start, end]);
    let mut breaks = Vec::from_iter(breaks.chain(between(end, last)).chain([last]));
    breaks.dedup();
    let axis = (breaks.len() > 1).then(|| Axis::from_breaks(&breaks, axis.degree(), false))?;
    let holes = Holes::Stretches(vec![[before, after]]);
    let axis = holes.refined(support, &axis, TAMEST[0] * support.smoothing);
    Some((Basis { pair: [outer.clone(), axis] }, holes))
}

/// A square of the model's knots, or of fewer.
fn around_disc(
    support: &Support,
    kept: &[usize],
    centre: [f64; 2],
    reach: f64,
) -> Option<(Basis, Holes)> {
    let part = |k: usize| {
        let axis = &support.estimate.model.basis().pair[k];
        let ends = [-reach, reach].map(|way| support.coordinate_at(k, (centre[k] + way).max(0.0)));
        let spans = ((ends[1] - ends[0]) / axis.length() * axis.spans() as f64).min(TRIAL_SPANS);
        Axis::clamped(ends, spans.round().max(1.0) as usize + axis.degree(), axis.degree()).ok()
    };
    let basis = Basis { pair: [part(0)?, part(1)?] };
    let holes = Holes::Cells(support.depths(&basis, kept));
    Some((basis, holes))
}

/// The places, weights and values of the `members`, with each run in one square of this `side` as one point.
fn binned(support: &Support, members: &[usize], side: f64) -> (Vec<[f64; 2]>, Vec<f64>, Vec<f64>) {
    let Support { points, estimate, .. } = support;
    let square = |point: usize| support.place(point).map(|length| (length / side) as u64);
    let weight = |point: usize| estimate.weights[point] * points.precisions[point];
    let (mut places, mut weights, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for run in members.chunk_by(|&a, &b| square(a) == square(b)) {
        let total = run.iter().map(|&point| weight(point)).sum::<f64>().max(f64::MIN_POSITIVE);
        let mean = |of: &dyn Fn(usize) -> f64| {
            of(run[0]) + run.iter().map(|&k| weight(k) * (of(k) - of(run[0]))).sum::<f64>() / total
        };
        places.push([0, 1].map(|axis| mean(&|point| points.places[point][axis])));
        values
            .extend((0..points.width()).map(|value| mean(&|point| points.values_of(point)[value])));
        weights.push(total);
    }
    (places, weights, values)
}
