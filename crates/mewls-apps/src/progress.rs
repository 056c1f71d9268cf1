//! Telling the caller how far a long job has come, which is also its chance to stop it.

use std::ops::ControlFlow;

use mewls::{Error, Result};

/// Gets the share of the work that is done. If it breaks, the result is [`Error::Cancelled`].
pub type Listener<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// Counts the steps of a job, each of which takes about as long.
pub(crate) struct Steps<'a> {
    listener: Listener<'a>,
    done: usize,
    expected: usize,
}

impl<'a> Steps<'a> {
    pub(crate) fn new(listener: Listener<'a>, expected: usize) -> Self {
        Self { listener, done: 0, expected }
    }

    /// Counts the step that gave `result`. The share stays under 1, however many there are.
    pub(crate) fn after<T>(&mut self, result: T) -> Result<T> {
        self.done += 1;
        let share = self.done as f64 / self.expected.max(self.done + 1) as f64;
        if (self.listener)(share).is_break() { Err(Error::Cancelled) } else { Ok(result) }
    }
}
