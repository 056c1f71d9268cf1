//! The errors on which intervals are calibrated: of scattered points, and of whole stretches or discs,
//! that the model was fitted without.

use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe};
use std::sync::OnceLock;

use rayon::prelude::*;

use super::bridges::Bridging;
use super::estimate::Estimate;
use super::holes::Support;
use super::prediction::{Need, Prediction, Predictor};
use super::trials;
use super::tuning::{
    CALIBRATION_POINTS, CALIBRATION_TRIALS, CONTROL_A_FREEDOM, FEWEST_SITES, MOST_KEPT,
};
use crate::intervals::{Calibration, Fold, Intervals, Site, Space, Test};
use crate::sites::{Points, Window};
use crate::stats::{Weighted, evenly_spread};
use crate::{Error, Result};

/// Intervals that are calibrated when they are first used. Without held-out errors there are none.
#[derive(Default)]
pub(crate) struct Deferred {
    calibrate:
        Option<Box<dyn Fn() -> Option<Calibration> + Send + Sync + RefUnwindSafe + UnwindSafe>>,
    intervals: OnceLock<Option<Intervals>>,
}

impl Deferred {
    /// Errors are too small by the factor `optimism`.
    pub(super) fn new(
        points: &Points,
        estimate: Estimate,
        bridging: Bridging,
        optimism: f64,
    ) -> Self {
        if points.len() > MOST_KEPT {
            return Self::known(
                HeldOut { points, estimate: &estimate }.calibration(bridging, optimism).ok(),
            );
        }
        let points = points.clone();
        Self::of(points.len(), move || {
            HeldOut { points: &points, estimate: &estimate }.calibration(bridging, optimism).ok()
        })
    }

    /// Those that `calibrate` gives, which holds so many `points`.
    pub(super) fn of(
        points: usize,
        calibrate: impl Fn() -> Option<Calibration> + Send + Sync + 'static,
    ) -> Self {
        if points > MOST_KEPT {
            return Self::known(calibrate());
        }
        // It changes nothing that it holds, so a panic in it leaves nothing broken.
        let calibrate = AssertUnwindSafe(calibrate);
        Self { calibrate: Some(Box::new(move || (*calibrate)())), intervals: OnceLock::new() }
    }

    pub(crate) fn known(calibration: Option<Calibration>) -> Self {
        Self { calibrate: None, intervals: calibration.and_then(Intervals::new).into() }
    }

    pub(crate) fn get(&self) -> Option<&Intervals> {
        // A lock held during the work could wait for a task that its own thread has taken up.
        if let (Some(calibrate), None) = (&self.calibrate, self.intervals.get()) {
            let intervals = calibrate().and_then(Intervals::new);
            self.intervals.get_or_init(|| intervals);
        }
        self.intervals.get()?.as_ref()
    }
}

struct HeldOut<'a> {
    points: &'a Points,
    estimate: &'a Estimate,
}

impl HeldOut<'_> {
    fn calibration(&self, bridging: Bridging, optimism: f64) -> Result<Calibration> {
        let support = Support::new(self.points, self.estimate);
        if support.inliers.is_empty() {
            return Err(Error::data("no point is good enough to calibrate intervals"));
        }
        let wanted = (CONTROL_A_FREEDOM * self.estimate.prediction.freedom()) as usize;
        let stride = (support.inliers.len() / wanted.max(FEWEST_SITES)).max(1);
        let members = Vec::from_iter(support.inliers.iter().copied().step_by(stride));
        let mut folds = self.of_points(&support, &members)?;
        folds.extend(self.of_holes(&support, &members, bridging)?);
        let sites = self.sites(&support, &members, &self.estimate.prediction, |_| false);
        let scales = self.points.scales.iter().map(|scale| scale * optimism).collect();
        Ok(Calibration::new(
            sites,
            &folds,
            Space { sides: support.sides.into(), along: None },
            support.smoothing,
            scales,
        ))
    }

    /// The `members` that are not held out, with their errors in some `prediction`.
    fn sites(
        &self,
        support: &Support,
        members: &[usize],
        prediction: &Prediction,
        is_held_out: impl Fn(usize) -> bool,
    ) -> Vec<Site> {
        let root = (self.points.width() as f64).sqrt();
        let site = |&point: &usize| {
            let value = self.points.values_of(point).iter().sum::<f64>() / root;
            Site::new(support.place(point), prediction.left_out[point].error / root, value)
        };
        members.iter().filter(|&&point| !is_held_out(point)).map(site).collect()
    }

    /// A leave-one-out residual will not do: its neighbours' residuals know of it, and give it away.
    fn of_points(&self, support: &Support, members: &[usize]) -> Result<Vec<Fold>> {
        const FOLDS: usize = 8;
        let Self { points, estimate, .. } = self;
        let mut windows = Window::cover(points, estimate.model.basis());
        let stride =
            (points.len() / (FOLDS * CALIBRATION_POINTS)).clamp(1, windows.len().div_ceil(32));
        windows = windows.into_iter().step_by(stride).collect();
        let mut is_predicted = vec![false; points.len()];
        windows.iter().flat_map(Window::own).for_each(|&point| is_predicted[point] = true);
        let windows = Vec::from_iter(windows.into_iter().map(|window| (window.into(), 1.0)));
        let mut predictor = Predictor::new(estimate.model.basis(), &windows);
        let of_fold = |fold: usize| {
            let is_held_out = |point: usize| {
                is_predicted[point] && (evenly_spread(point)[0] * FOLDS as f64) as usize == fold
            };
            let weight = |point: usize| f64::from(!is_held_out(point)) * estimate.weights[point];
            let weights = Vec::from_iter((0..points.len()).map(weight));
            let mut prediction = estimate.prediction.clone();
            predictor.predict(points, &estimate.model, &weights, Need::Fit, &mut prediction)?;
            // Those that stay have lost neighbours, so their errors are larger than in the fit.
            let kept = support.inliers.iter().filter(|&&k| is_predicted[k] && !is_held_out(k));
            let size =
                |own: &Prediction| kept.clone().map(|&k| own.left_out[k].error.abs()).sum::<f64>();
            let factor = (size(&estimate.prediction) / size(&prediction)).min(1.0);
            for point in (0..points.len()).filter(|&point| is_predicted[point]) {
                prediction.left_out[point].error *= factor;
            }
            let tested = support.inliers.iter().filter(|&&point| is_held_out(point));
            let test = |&point: &usize| {
                let errors = &prediction.errors[point * points.width()..][..points.width()];
                Test::each(support.place(point), errors, 1.0)
            };
            let tests = tested.flat_map(test).collect();
            Ok(Fold {
                sites: self.sites(support, members, &prediction, is_held_out),
                tests,
                has_holes: false,
            })
        };
        (0..(FOLDS * CALIBRATION_POINTS).div_ceil(points.len()).min(FOLDS)).map(of_fold).collect()
    }

    /// Of the size of the real holes. Some have a sixteenth of the domain's width, for places beyond it.
    fn of_holes(
        &self,
        support: &Support,
        members: &[usize],
        bridging: Bridging,
    ) -> Result<Vec<Fold>> {
        /// The errors in one hole are so alike that they tell as much as this many apart.
        const WORTH: [f64; 2] = [4.0, 12.0];
        let points = self.points;
        let mut radii = support.holes().radii();
        if points.dimensions == 2 {
            // The rim of a wide disc is not tested.
            radii
                .extend(radii.clone().iter().map(|&[radius, weight]| [radius / 3.0, 0.5 * weight]));
        }
        let total: f64 = radii.iter().map(|[_, weight]| weight).sum();
        radii.push([1.0 / 32.0, (0.1 * total).max(f64::MIN_POSITIVE)]);
        let mut trials =
            trials::draw(support, &Weighted::new(radii), CALIBRATION_TRIALS, &Weighted::default());
        let errors = trials.par_iter_mut().map(|trial| trial.errors(support, bridging));
        let errors = errors.collect::<Result<Vec<_>>>()?;
        let of_fold = |fold: usize| {
            let mut is_held_out = vec![false; points.len()];
            let mut tests = Vec::new();
            for (trial, errors) in trials.iter().zip(&errors).filter(|own| own.0.fold == fold) {
                trial.held_out.iter().for_each(|&point| is_held_out[point] = true);
                let weight = (WORTH[points.dimensions - 1] / trial.tests.len() as f64).min(1.0);
                for (&point, errors) in trial.tests.iter().zip(errors.chunks(points.width())) {
                    tests.extend(Test::each(support.place(point), errors, weight));
                }
            }
            let sites = self.sites(support, members, &self.estimate.prediction, |k| is_held_out[k]);
            Fold { sites, tests, has_holes: true }
        };
        let folds = trials.iter().map(|trial| trial.fold + 1).max().unwrap_or(0);
        Ok((0..folds).map(of_fold).collect())
    }
}
