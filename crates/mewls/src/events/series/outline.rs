//! How a run leaves its surroundings and comes back: at once, or by degrees.

use std::ops::Range;

use super::Series;
use crate::events::tuning::{ABRUPT, BRIEF, CLEAR, TAIL};

pub(super) struct Outline {
    /// The greatest offset from the line between the neighbours of the run.
    pub(super) height: f64,
    /// The places from the first to the last that reach half of that.
    pub(super) core: Range<usize>,
    /// Before the core and after it: the step that crosses half the height, as a share of the height.
    steps: [f64; 2],
    /// There, the places that are still over [`TAIL`] of the height.
    tails: [usize; 2],
}

impl Outline {
    pub(super) fn of(series: &Series, run: Range<usize>) -> Self {
        let z = &series.z;
        let offset = series.off_chord(run.clone());
        let larger = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
        let height = run.clone().map(&offset).fold(0.0, larger);
        let share = |index: usize| offset(index) / height;
        let is_high = |&index: &usize| share(index) >= 0.5;
        let first = run.clone().find(is_high).unwrap_or(run.start);
        let last = run.clone().rfind(is_high).unwrap_or(run.start);

        // A step across a gap says nothing, unless the series seldom changes so much in that time.
        let step = |inner: usize, outer: Option<usize>| {
            let Some(outer) = outer.filter(|&outer| outer < series.len()) else { return 0.0 };
            let lag = series.lag_after(inner.min(outer));
            let is_seen = lag <= 2 || (z[inner] - z[outer]).abs() > CLEAR * series.change_over(lag);
            if is_seen { share(inner) - share(outer) } else { 0.0 }
        };
        // A reading taken during the jump splits it in two, which a long run can tell from a slope.
        let rim = |inner: usize, outer: Option<usize>, further: [Option<usize>; 2]| {
            let own = step(inner, outer);
            let Some(outer) = outer.filter(|_| last - first >= BRIEF && own > 0.0) else {
                return own;
            };
            let [inside, outside] = further;
            let next =
                step(outer, outside).max(inside.map_or(0.0, |inside| step(inside, Some(inner))));
            own + next.max(0.0)
        };
        let is_tail = |&index: &usize| share(index) > TAIL;
        Self {
            height,
            core: first..last + 1,
            steps: [
                rim(first, first.checked_sub(1), [Some(first + 1), first.checked_sub(2)]),
                rim(last, Some(last + 1), [last.checked_sub(1), Some(last + 2)]),
            ],
            tails: [
                (run.start..first).rev().take_while(is_tail).count(),
                (last + 1..run.end).take_while(is_tail).count(),
            ],
        }
    }

    /// Nature may strike at once, but it relaxes slowly. So a fault has a jump at both ends, or at
    /// one end and no tail.
    pub(super) fn is_abrupt(&self) -> bool {
        let [rise, fall] = self.steps;
        let has_tail = 2 * self.tails[0].max(self.tails[1]) > self.core.len();
        rise.min(fall) >= ABRUPT || (rise.max(fall) >= ABRUPT && !has_tail)
    }
}
