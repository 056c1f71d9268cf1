//! How a run leaves its surroundings and comes back: at once, or by degrees.

use std::ops::Range;

use super::Series;
use super::pyramid::median_of_three;
use crate::events::tuning::{ABRUPT, BRIEF, FEW, TAIL};

pub(super) struct Outline {
    /// The greatest offset from the chord between the neighbours of the run, spikes apart.
    pub(super) height: f64,
    /// The places from the first to the last that reach half of that.
    pub(super) core: usize,
    flanks: [Flank; 2],
}

/// One side of the core.
struct Flank {
    /// The step that crosses half the height, as a share of the height.
    step: f64,
    /// The places beyond it that are still over [`TAIL`] of the height, or that a gap hides.
    tail: usize,
}

impl Outline {
    pub(super) fn of(series: &Series, run: Range<usize>) -> Self {
        let raw = series.off_chord(run.clone());
        let inside = |index: usize| if run.contains(&index) { raw(index) } else { 0.0 };
        let offset = |index: usize| match run.len() {
            ..=FEW => inside(index),
            _ => median_of_three(inside(index.wrapping_sub(1)), inside(index), inside(index + 1)),
        };
        let larger = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
        let height = run.clone().map(offset).fold(0.0, larger);
        let share = |index: usize| offset(index) / height;
        let is_high = |&index: &usize| share(index) >= 0.5;
        let first = run.clone().find(is_high).unwrap_or(run.start);
        let last = run.clone().rfind(is_high).unwrap_or(run.start);
        let core = series.site(last) + 1 - series.site(first);

        let flank = |edge: usize, way: isize| {
            let at = |k: isize| edge.checked_add_signed(way * k).filter(|&k| k < series.len());
            let lag = |k: isize| Some(series.lag_after(at(k)?.min(at(k + 1)?)));
            // A gap of one missing reading is common, and a longer one hides a slope.
            let fall = |k: isize| {
                let steps = (0.5 * lag(k)? as f64).max(1.0);
                Some((share(at(k)?) - share(at(k + 1)?)) / steps)
            };
            // A reading taken during a jump splits it in two, which a long run can tell from a slope.
            let beside = [-1, 1].into_iter().filter(|_| core >= BRIEF).filter_map(fall);
            let is_tail = |&k: &isize| at(k).is_some_and(|index| share(index) > TAIL);
            let seen = (1..).take_while(is_tail).count();
            let hidden = lag(seen as isize).unwrap_or(0).saturating_sub(2);
            Flank { step: fall(0).unwrap_or(0.0) + beside.fold(0.0, f64::max), tail: seen + hidden }
        };
        Self { height, core, flanks: [flank(first, -1), flank(last, 1)] }
    }

    /// Nature may strike at once, but it relaxes slowly. So a fault has a jump at both ends, or at
    /// one end and no tail.
    pub(super) fn is_abrupt(&self) -> bool {
        let jumps = self.flanks.iter().filter(|flank| flank.step >= ABRUPT).count();
        let has_tail = self.flanks.iter().any(|flank| flank.tail > 1 + self.core / FEW);
        jumps == 2 || (jumps == 1 && !has_tail)
    }
}
