//! The errors on which a volume's intervals are calibrated: of single points, of whole stations, and in holes.

use rayon::prelude::*;

use super::fits::{FOLDS, Fits, fold_of};
use super::sample::Sample;
use crate::auto::Deferred;
use crate::auto::estimate::Estimate;
use crate::auto::tuning::{CALIBRATION_POINTS, CONTROL_A_FREEDOM, FEWEST_SITES};
use crate::intervals::{Calibration, Fold, Site, Space, Test};
use crate::stats::hashed;

/// Of the fits without holes, each lacks this share of the stations, and about as much in boxes.
const HOLE_FOLDS: usize = 4;
const HELD_OUT: f64 = 0.1;
/// A box is so many places long on each axis: a cloud is thin in time, and an outage in space.
const BOX_SIDES: [[f64; 3]; HOLE_FOLDS] =
    [[1.0, 8.0, 8.0], [8.0, 1.0, 8.0], [8.0, 8.0, 1.0], [4.0; 3]];

pub(super) fn deferred(sample: Sample, fits: Fits, estimate: Estimate<()>) -> Deferred {
    Deferred::of(sample.places.len(), move || {
        HeldOut { sample: &sample, fits: &fits, estimate: &estimate }.calibration()
    })
}

struct HeldOut<'a> {
    sample: &'a Sample,
    fits: &'a Fits,
    estimate: &'a Estimate<()>,
}

impl HeldOut<'_> {
    fn calibration(&self) -> Option<Calibration> {
        let Self { sample, fits, estimate } = *self;
        let count = sample.places.len();
        let inliers = Vec::from_iter((0..count).filter(|&point| estimate.inliers[point] > 0.5));
        let wanted = (CONTROL_A_FREEDOM * estimate.prediction.freedom()) as usize;
        let members = Vec::from_iter(
            inliers.iter().copied().step_by((inliers.len() / wanted.max(FEWEST_SITES)).max(1)),
        );
        let of_points =
            (0..(FOLDS * CALIBRATION_POINTS).div_ceil(count).clamp(2, FOLDS)).into_par_iter();
        let of_points = of_points
            .map(|fold| self.fold(&inliers, &members, false, |point| fold_of(point) == fold));
        let of_holes = (0..HOLE_FOLDS).into_par_iter();
        let of_holes = of_holes
            .map(|fold| self.fold(&inliers, &members, true, |point| self.is_in_hole(point, fold)));
        let folds = Vec::from_par_iter(of_points.chain(of_holes));
        let sites = self.fold(&inliers, &members, false, |_| false).sites;
        let space = Space {
            sides: sample.as_given(&sample.resolution).into(),
            along: sample.along.map(|own| sample.axes[own]),
        };
        let smoothing = 0.5
            * (sample.resolution.iter().product::<f64>()
                / fits.used_modes(&estimate.weights, 1.0, 0.0).1)
                .cbrt();
        (!sites.is_empty()).then(|| {
            Calibration::new(sites, &folds, space, smoothing, sample.points.scales.clone())
        })
    }

    fn is_in_hole(&self, point: usize, fold: usize) -> bool {
        let Sample { places, resolution, along, .. } = self.sample;
        let place = places[point];
        let share =
            |keys: [u64; 3]| hashed(keys.into_iter().fold(0, |key, own| key.rotate_left(21) ^ own));
        let in_box = share([0, 1, 2].map(|k| {
            (place[k] * resolution[k] / BOX_SIDES[fold][k].min(0.5 * resolution[k])) as u64
        }));
        let in_station = along
            .map(|along| share([0, 1, 2].map(|k| if k == along { 0 } else { place[k].to_bits() })));
        [in_box].into_iter().chain(in_station).any(|share| (share / HELD_OUT) as usize == fold)
    }

    /// The `inliers` for which `is_held_out` holds are its tests, and the other `members` its sites.
    fn fold(
        &self,
        inliers: &[usize],
        members: &[usize],
        has_holes: bool,
        is_held_out: impl Fn(usize) -> bool,
    ) -> Fold {
        let Self { sample, fits, estimate } = *self;
        let residuals =
            fits.without(sample, &estimate.weights, &is_held_out, &mut fits.whole.clone());
        let of_point = |point: usize| Vec::from_iter(residuals.iter().map(|own| own[point]));
        let size =
            |point: usize| residuals.iter().map(|own| own[point].powi(2)).sum::<f64>().sqrt();
        let place = |point: usize| {
            sample.as_given(&[0, 1, 2].map(|k| sample.places[point][k] * sample.resolution[k]))
        };
        // A held-out error of a site would know of the tests, so its residual is scaled to that size.
        let kept = || members.iter().copied().filter(|&point| !is_held_out(point));
        let errors: f64 = kept().map(|point| estimate.prediction.left_out[point].error.abs()).sum();
        let root = (residuals.len() as f64).sqrt();
        let factor = errors / (kept().map(size).sum::<f64>() + f64::MIN_POSITIVE) / root;
        let site = |point: usize| {
            Site::new(
                place(point),
                factor * size(point),
                sample.points.values_of(point).iter().sum::<f64>() / root,
            )
        };
        let tested = Vec::from_iter(inliers.iter().copied().filter(|&point| is_held_out(point)));
        let tested = tested.iter().step_by(tested.len() / CALIBRATION_POINTS + 1);
        let weight = if has_holes { 0.25 } else { 1.0 };
        let tests = tested
            .flat_map(|&point| Vec::from_iter(Test::each(place(point), &of_point(point), weight)));
        Fold { sites: kept().map(site).collect(), tests: tests.collect(), has_holes }
    }
}
