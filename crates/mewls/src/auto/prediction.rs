//! Each point's leave-one-out residual, from smoothers on windows that together cover the points.

use std::sync::Arc;

use rayon::prelude::*;

use super::budget::Work;
use super::estimate::Estimate;
use super::model::Model;
use super::tuning::{COSTLY_STILL, TRIAL_WINDOWS};
use crate::Result;
use crate::linear::{Penalty, Plan};
use crate::sites::{Points, Window};
use crate::smooth::{LeftOut, Smoother};
use crate::spline::Basis;

#[derive(Clone, Default)]
pub(super) struct Prediction {
    pub(super) left_out: Vec<LeftOut>,
    /// The error of each value, indexed `[point][value]`.
    pub(super) errors: Vec<f64>,
    /// The penalty on each cell, if that was asked for.
    pub(super) energies: Vec<f64>,
}

impl Prediction {
    /// The effective degrees of freedom.
    pub(super) fn freedom(&self) -> f64 {
        self.left_out.iter().map(|own| own.leverage).sum::<f64>().max(1.0)
    }
}

/// What has changed since the last prediction, or is wanted beside it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// A model that may not be kept.
    Trial,
    /// A new model, and the same with its energies.
    Fit,
    Energies,
    /// Only the weights have changed, so windows whose weights stay are left alone.
    Update,
}

/// The smoothers of some windows on one set of knots.
pub(super) struct Predictor {
    pub(super) basis: Basis,
    tiles: Vec<Tile>,
}

struct Tile {
    window: Arc<Window>,
    smoother: Option<Smoother>,
    /// Those of the window's points in its last fit.
    weights: Vec<f64>,
}

impl Predictor {
    pub(super) fn new(basis: &Basis, windows: &[(Arc<Window>, f64)]) -> Self {
        let tile = |(window, _): &(Arc<Window>, _)| Tile {
            window: window.clone(),
            smoother: None,
            weights: Vec::new(),
        };
        Self { basis: basis.clone(), tiles: windows.iter().map(tile).collect() }
    }

    pub(super) fn covering(points: &Points, basis: &Basis) -> Self {
        let windows = Window::cover(points, basis).into_iter();
        Self::new(basis, &Vec::from_iter(windows.map(|window| (Arc::new(window), 1.0))))
    }

    /// Writes the entries of its windows' points and cells into `prediction`.
    pub(super) fn predict(
        &mut self,
        points: &Points,
        model: &Model,
        weights: &[f64],
        need: Need,
        prediction: &mut Prediction,
    ) -> Result<()> {
        /// Windows whose results are held at once.
        const BATCH: usize = 128;
        if self.basis != *model.basis() {
            *self = Self::covering(points, model.basis());
        }
        prediction.left_out.resize(points.len(), LeftOut::default());
        prediction.errors.resize(points.values.len(), 0.0);
        prediction.energies.resize(self.basis.cells() * usize::from(need == Need::Energies), 0.0);
        let is_kept = need == Need::Trial || Work::of(points, &self.basis).can_be_kept();
        let is_alone = self.tiles.len() == 1;
        for batch in self.tiles.chunks_mut(BATCH) {
            let is_due = |tile: &&mut Tile| {
                need != Need::Update
                    || is_alone
                    || tile.is_stale(points, weights, &prediction.left_out)
            };
            let predict = |tile: &mut Tile| {
                let part = tile.predict(points, model, weights, need)?;
                tile.smoother.take_if(|_| !is_kept);
                Ok((tile.window.clone(), part))
            };
            let parts: Vec<_> =
                batch.par_iter_mut().filter(is_due).map(predict).collect::<Result<_>>()?;
            for (window, (part, cells)) in parts {
                let width = points.width();
                for (k, &point) in window.own().iter().enumerate() {
                    prediction.left_out[point] = part.left_out[k];
                    for value in 0..width {
                        prediction.errors[point * width + value] = part.errors[k * width + value];
                    }
                }
                for (cell, energy) in cells.into_iter().zip(part.energies) {
                    cell.into_iter().for_each(|cell| prediction.energies[cell] = energy);
                }
            }
        }
        Ok(())
    }
}

impl Tile {
    /// Whether a weight has changed by a share [`COSTLY_STILL`] of itself and of the weight at which the point
    /// takes up half of its error.
    fn is_stale(&self, points: &Points, weights: &[f64], left_out: &[LeftOut]) -> bool {
        let has_changed = |(&point, before): (&usize, &f64)| {
            let precision = points.precisions[point];
            let weight = weights[point] * precision;
            let scale = weight + 1.0 / (1.0 / precision + left_out[point].variance);
            (weight - before).abs() > COSTLY_STILL * scale
        };
        self.weights.is_empty() || self.window.members.iter().zip(&self.weights).any(has_changed)
    }

    /// For the window's own points, and for its cells, each with its place among the model's.
    fn predict(
        &mut self,
        points: &Points,
        model: &Model,
        weights: &[f64],
        need: Need,
    ) -> Result<(Prediction, Vec<Option<usize>>)> {
        let members = self.window.members.iter().copied();
        let smoother = self.smoother.get_or_insert_with(|| {
            let basis = self.window.part_of(model.basis());
            let plan = Plan::direct(&basis);
            let mut smoother = Smoother::with_plan(&basis, Penalty::none(&basis), 1.0, plan);
            smoother.hold(&Vec::from_iter(members.clone().map(|point| points.places[point])));
            self.weights.clear();
            smoother
        });
        let mut errors = points.values_at(&self.window.members);
        let own_weights = members.map(|point| weights[point] * points.precisions[point]);
        if !own_weights.clone().eq(self.weights.iter().copied()) {
            self.weights = own_weights.collect();
            smoother.weigh(self.weights.iter().copied(), &errors);
        }
        errors.truncate(self.window.own().len() * points.width());
        let left_out = smoother.leave_one_out(model.stiffness(&smoother.basis), &mut errors)?;
        if need != Need::Energies {
            return Ok((Prediction { left_out, errors, energies: Vec::new() }, Vec::new()));
        }
        let cells = self.window.own_cells(&smoother.basis, model.basis());
        Ok((Prediction { left_out, errors, energies: smoother.energies() }, cells))
    }
}

/// A systematic sample of the windows, by each one's part in the squared error, in the shape that could
/// be lost and in the points. Each comes with the inverse of its chance.
pub(super) fn trial_windows(
    points: &Points,
    estimate: &Estimate,
    whole: &Predictor,
) -> Vec<(Arc<Window>, f64)> {
    let most = TRIAL_WINDOWS[points.dimensions - 1];
    let windows = whole.tiles.iter().map(|tile| tile.window.clone());
    if whole.tiles.len() as f64 <= most {
        return windows.map(|window| (window, 1.0)).collect();
    }
    let square = |&point: &usize| {
        estimate.inliers[point] * estimate.prediction.left_out[point].error.powi(2)
    };
    let parts = |window: Arc<Window>| {
        let own = window.own();
        [own.iter().map(square).sum(), points.scatter(own, &estimate.inliers), own.len() as f64]
    };
    let parts: Vec<[f64; 3]> = windows.clone().map(parts).collect();
    let totals =
        [0, 1, 2].map(|k| parts.iter().map(|part| part[k]).sum::<f64>() + f64::MIN_POSITIVE);
    let mut due = 0.5;
    let draw = |(window, part): (Arc<Window>, [f64; 3])| {
        let chance = (most * (0..3).map(|k| part[k] / totals[k]).sum::<f64>() / 3.0).min(1.0);
        due += chance;
        let is_drawn = due >= 1.0;
        due -= f64::from(is_drawn);
        is_drawn.then_some((window, 1.0 / chance))
    };
    windows.zip(parts).filter_map(draw).collect()
}
