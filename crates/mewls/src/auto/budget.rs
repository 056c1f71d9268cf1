//! Time as a budget. The work of a prediction limits what is tried, and is no part of the score.

use super::tuning::{CHEAP, COSTLY_STILL, STILL};
use crate::sites::Points;
use crate::spline::Basis;

/// The work of predicting all points, in control points of a surface.
#[derive(Clone, Copy)]
pub(super) struct Work {
    amount: f64,
    is_curve: bool,
}

impl Work {
    pub(super) fn of(points: &Points, basis: &Basis) -> Self {
        // One control point of a surface takes as long as twenty points, or twenty of a curve.
        let is_curve = basis.is_curve();
        let control = basis.size() as f64 / if is_curve { 20.0 } else { 1.0 };
        Self { amount: control + points.len() as f64 / 20.0, is_curve }
    }

    /// Whether predicting all points anew needs a good reason.
    pub(super) fn is_costly(self) -> bool {
        !self.is_curve && self.amount > CHEAP
    }

    /// Whether the smoothers of all windows are few enough to be kept between predictions.
    pub(super) fn can_be_kept(self) -> bool {
        self.amount < 6.0 * CHEAP
    }

    /// The gain in the score, for each inlier, that is not worth another cycle.
    pub(super) fn tolerance(self) -> f64 {
        STILL + COSTLY_STILL * self.amount / (self.amount + 3.0 * CHEAP)
    }
}
