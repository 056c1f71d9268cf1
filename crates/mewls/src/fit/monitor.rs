//! The budget of sweeps, and the caller's progress callback.

use std::ops::ControlFlow;

use super::Progress;
use crate::{Error, Result};

pub(super) struct Monitor<'a> {
    callback: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    limit: usize,
    pub(super) iterations: usize,
    fraction: f64,
    mse: f64,
    excess: Option<[usize; 2]>,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(
        callback: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
        limit: usize,
    ) -> Self {
        Self { callback, limit, iterations: 0, fraction: 0.0, mse: 0.0, excess: None }
    }

    /// Tells the caller at once that the control points far outnumber the points.
    pub(super) fn tell_excess(&mut self, counts: [usize; 2]) -> Result<()> {
        self.excess = Some(counts);
        self.pulse()
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.iterations >= self.limit
    }

    pub(super) fn reach(&mut self, fraction: f64) {
        self.fraction = self.fraction.max(fraction).min(1.0);
    }

    pub(super) fn tell(&mut self, mse: f64) -> Result<()> {
        self.mse = mse;
        self.pulse()
    }

    /// Gives the caller a chance to stop, in work that has no error to tell.
    pub(super) fn pulse(&mut self) -> Result<()> {
        let Self { iterations, mse, fraction, excess, .. } = *self;
        let progress = Progress { iterations, mse, fraction, excess };
        if (self.callback)(&progress).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
