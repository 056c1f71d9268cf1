//! The budget of sweeps, and the caller's progress callback.

use std::ops::ControlFlow;

use crate::{Error, Result};

/// Where a running fit stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Sweeps so far.
    pub iterations: usize,
    /// The current weighted mean squared error. It is 0 while the model is being chosen.
    pub mse: f64,
    /// A rough share of the work done, from 0 to 1. It never falls.
    pub fraction: f64,
    /// The counts of [`Warning::GridTooFine`](crate::Warning::GridTooFine).
    pub(crate) excess: Option<[usize; 2]>,
}

pub(crate) struct Monitor<'a> {
    callback: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
    limit: usize,
    pub(crate) iterations: usize,
    fraction: f64,
    mse: f64,
    excess: Option<[usize; 2]>,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(
        callback: &'a mut dyn FnMut(&Progress) -> ControlFlow<()>,
        limit: usize,
    ) -> Self {
        Self { callback, limit, iterations: 0, fraction: 0.0, mse: 0.0, excess: None }
    }

    /// Tells the caller at once that the control points far outnumber the points.
    pub(crate) fn tell_excess(&mut self, counts: [usize; 2]) -> Result<()> {
        self.excess = Some(counts);
        self.pulse()
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.iterations >= self.limit
    }

    pub(crate) fn reach(&mut self, fraction: f64) {
        self.fraction = self.fraction.max(fraction).min(1.0);
    }

    pub(crate) fn tell(&mut self, mse: f64) -> Result<()> {
        self.mse = mse;
        self.pulse()
    }

    /// Gives the caller a chance to stop, in work that has no error to tell.
    pub(crate) fn pulse(&mut self) -> Result<()> {
        let Self { iterations, mse, fraction, excess, .. } = *self;
        let progress = Progress { iterations, mse, fraction, excess };
        if (self.callback)(&progress).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
