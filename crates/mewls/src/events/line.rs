//! The distinct places of a curve, in rising order.

use std::borrow::Cow;

use rayon::prelude::*;

use super::labels::Found;
use super::sites::{Members, Readings, TASK};

/// The sites of a curve.
pub(super) struct Line<'a> {
    pub(super) x: Cow<'a, [f64]>,
    /// None if each point is the site of its own number, as in most logs.
    members: Option<Members>,
}

impl<'a> Line<'a> {
    pub(super) fn new(readings: &Readings<'a>) -> Self {
        let data = readings.data;
        let x = data.coordinates[0];
        let is_plain = |x: &&[f64]| {
            let is_rising =
                |part: &[f64]| part.windows(2).fold(true, |all, pair| all & (pair[0] < pair[1]));
            let are_inside = [x.first(), x.last()]
                .into_iter()
                .flatten()
                .all(|&end| readings.limits.admits_on(1, end));
            data.priors.is_none() && are_inside && is_rising(x)
        };
        if let Some(x) = x.as_slice().filter(is_plain) {
            return Self { x: x.into(), members: None };
        }
        // The bits of a number rise with it, once those of a negative one are turned over.
        let key = |point: usize| {
            let bits = (x.get(point) + 0.0).to_bits();
            (if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }, point)
        };
        let points = (0..data.len()).into_par_iter().with_min_len(TASK);
        let members =
            Members::new(points.filter(|&point| readings.is_placed(point)).map(key).collect());
        Self { x: members.map(|points| x.get(points[0])).into(), members: Some(members) }
    }

    /// NaN where it is missing or invalid.
    pub(super) fn values(&self, readings: &Readings<'a>, value: usize) -> Cow<'a, [f64]> {
        if let Some(members) = &self.members {
            return members.map(|points| readings.value(value, points)).into();
        }
        let [low, high] = [readings.valid[0].max(f64::MIN), readings.valid[1].min(f64::MAX)];
        let is_sound = |z: &&[f64]| z.iter().fold(true, |all, &z| all & (low <= z) & (z <= high));
        let only = readings.data.values[0].as_slice().filter(|_| readings.data.values.len() == 1);
        only.filter(is_sound).map(Cow::from).unwrap_or_else(|| {
            let points = (0..self.x.len()).into_par_iter().with_min_len(TASK);
            points.map(|point| readings.value(value, &[point])).collect::<Vec<_>>().into()
        })
    }

    pub(super) fn points(&self, readings: &Readings, sites: &[usize]) -> Vec<usize> {
        self.members
            .as_ref()
            .map_or_else(|| sites.to_vec(), |members| members.sound(readings, sites))
    }

    /// The runs of invalid points.
    pub(super) fn invalid(&self, readings: &Readings) -> Vec<Found> {
        if !readings.has_range() {
            return Vec::new();
        }
        let mut runs: Vec<Vec<usize>> = Vec::new();
        let mut is_open = false;
        for site in 0..self.x.len() {
            let own = [site];
            let points = self.members.as_ref().map_or(&own[..], |members| members.of(site));
            let mut invalid =
                points.iter().copied().filter(|&point| readings.is_invalid(point)).peekable();
            let was_open = std::mem::replace(&mut is_open, invalid.peek().is_some());
            match runs.last_mut() {
                Some(run) if was_open => run.extend(invalid),
                _ => runs.extend(is_open.then(|| invalid.collect())),
            }
        }
        runs.into_iter().map(|points| readings.invalid(points)).collect()
    }
}
