//! The caller's points, and the sites that gather those at one place.

use rayon::prelude::*;

use super::EventKind;
use super::labels::Found;
use crate::Data;
use crate::data::Limits;
use crate::stats::{median, median_of};

pub(super) const TASK: usize = 1 << 14;

/// The points, and which of them count.
pub(super) struct Readings<'a> {
    pub(super) data: &'a Data<'a>,
    pub(super) limits: Limits,
    pub(super) valid: [f64; 2],
}

impl Readings<'_> {
    pub(super) fn has_range(&self) -> bool {
        self.valid.iter().any(|end| end.is_finite())
    }

    /// Whether a point has a place, and a weight. Its values may be missing.
    pub(super) fn is_placed(&self, point: usize) -> bool {
        let has_weight = self.data.priors.is_none_or(|priors| priors.get(point) > 0.0);
        has_weight && self.limits.admits(self.data.point(point))
    }

    /// How far the first value that is outside the valid range lies from it, or 0.
    pub(super) fn excess(&self, point: usize) -> f64 {
        let [low, high] = self.valid;
        let values = self.data.values.iter().map(|column| column.get(point));
        values
            .map(|value| value - value.clamp(low, high))
            .find(|&excess| excess != 0.0)
            .unwrap_or(0.0)
    }

    pub(super) fn is_complete(&self, point: usize) -> bool {
        self.data.prior(point) > 0.0 && self.limits.admits(self.data.point(point))
    }

    pub(super) fn is_sound(&self, point: usize) -> bool {
        self.is_complete(point) && self.excess(point) == 0.0
    }

    pub(super) fn invalid(&self, points: Vec<usize>) -> Found {
        let offset = median_of(points.iter().map(|&point| self.excess(point)));
        Found { kind: EventKind::Invalid, points, offset, is_fault: true }
    }

    pub(super) fn is_invalid(&self, point: usize) -> bool {
        self.is_complete(point) && self.excess(point) != 0.0
    }

    /// The median of a `value` over the sound ones of some `points`, or NaN.
    pub(super) fn value(&self, value: usize, points: &[usize]) -> f64 {
        let column = &self.data.values[value];
        let mut sound =
            points.iter().filter(|&&point| self.is_sound(point)).map(|&point| column.get(point));
        if points.len() == 1 {
            return sound.next().unwrap_or(f64::NAN);
        }
        let mut all: Vec<f64> = sound.collect();
        if all.is_empty() { f64::NAN } else { median(&mut all) }
    }
}

/// The points at each site.
pub(super) struct Members {
    points: Vec<usize>,
    /// Where each site's begin among those, and where the last one's end.
    starts: Vec<usize>,
}

impl Members {
    /// Points with the same key share a site, and the sites are in the order of their keys.
    pub(super) fn new(mut keyed: Vec<(u64, usize)>) -> Self {
        keyed.par_sort_unstable();
        let is_start = |&k: &usize| k == 0 || k == keyed.len() || keyed[k].0 != keyed[k - 1].0;
        let starts = (0..=keyed.len()).filter(is_start).collect();
        Self { points: keyed.into_par_iter().map(|(_, point)| point).collect(), starts }
    }

    pub(super) fn of(&self, site: usize) -> &[usize] {
        &self.points[self.starts[site]..self.starts[site + 1]]
    }

    pub(super) fn map<T: Send>(&self, of: impl Fn(&[usize]) -> T + Sync) -> Vec<T> {
        let sites = (0..self.starts.len() - 1).into_par_iter().with_min_len(TASK);
        sites.map(|site| of(self.of(site))).collect()
    }

    pub(super) fn sound(&self, readings: &Readings, sites: &[usize]) -> Vec<usize> {
        let points = sites.iter().flat_map(|&site| self.of(site)).copied();
        points.filter(|&point| readings.is_sound(point)).collect()
    }
}
