//! From the caller's points to distinct places in an order of their own, and back.

use std::borrow::Cow;

use rayon::prelude::*;

use super::EventKind;
use super::labels::Found;
use super::scale::{middle, middle_of, spread};
use super::surface::Mesh;
use super::verdict::Group;
use crate::Data;
use crate::data::{Limits, Survey};
use crate::points::{LATTICE, hilbert};

const TASK: usize = 1 << 14;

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
    fn is_placed(&self, point: usize) -> bool {
        let has_weight = self.data.priors.is_none_or(|priors| priors.get(point) > 0.0);
        has_weight && self.limits.admits(self.data.point(point))
    }

    /// How far the first value that is outside the valid range lies from it, or 0.
    fn excess(&self, point: usize) -> f64 {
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

    fn invalid(&self, points: Vec<usize>) -> Found {
        let offset = middle_of(points.iter().map(|&point| self.excess(point)));
        Found { kind: EventKind::Invalid, points, offset, is_fault: true }
    }

    fn is_invalid(&self, point: usize) -> bool {
        self.is_complete(point) && self.excess(point) != 0.0
    }

    /// The median of a `value` over the sound ones of some `points`, or NaN.
    fn value(&self, value: usize, points: &[usize]) -> f64 {
        let column = &self.data.values[value];
        let mut sound =
            points.iter().filter(|&&point| self.is_sound(point)).map(|&point| column.get(point));
        if points.len() == 1 {
            return sound.next().unwrap_or(f64::NAN);
        }
        let mut all: Vec<f64> = sound.collect();
        if all.is_empty() { f64::NAN } else { middle(&mut all) }
    }
}

/// The points at each site.
struct Members {
    points: Vec<usize>,
    /// Where each site's begin among those, and where the last one's end.
    starts: Vec<usize>,
}

impl Members {
    /// Points with the same key share a site, and the sites are in the order of their keys.
    fn new(mut keyed: Vec<(u64, usize)>) -> Self {
        keyed.par_sort_unstable();
        let is_start = |&k: &usize| k == 0 || k == keyed.len() || keyed[k].0 != keyed[k - 1].0;
        let starts = (0..=keyed.len()).filter(is_start).collect();
        Self { points: keyed.into_par_iter().map(|(_, point)| point).collect(), starts }
    }

    fn of(&self, site: usize) -> &[usize] {
        &self.points[self.starts[site]..self.starts[site + 1]]
    }

    fn map<T: Send>(&self, of: impl Fn(&[usize]) -> T + Sync) -> Vec<T> {
        let sites = (0..self.starts.len() - 1).into_par_iter().with_min_len(TASK);
        sites.map(|site| of(self.of(site))).collect()
    }

    fn sound(&self, readings: &Readings, sites: &[usize]) -> Vec<usize> {
        let points = sites.iter().flat_map(|&site| self.of(site)).copied();
        points.filter(|&point| readings.is_sound(point)).collect()
    }
}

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

/// The sites of a surface.
pub(super) struct Plane {
    pub(super) mesh: Mesh,
    members: Members,
    pub(super) frame: Frame,
    is_sample: bool,
}

/// From coordinates to places that have no units.
pub(super) struct Frame {
    bounds: [[f64; 2]; 2],
    /// The sides of the stretched bounding box.
    pub(super) size: [f64; 2],
}

impl Frame {
    /// Rounding makes ties alike in any units.
    fn node(&self, place: [f64; 2]) -> [u32; 2] {
        [0, 1].map(|axis| {
            let [low, high] = self.bounds[axis];
            ((place[axis] - low) / (high - low) * self.size[axis] * LATTICE + 0.317) as u32
        })
    }

    pub(super) fn stretched(&self, place: [f64; 2]) -> [f64; 2] {
        self.node(place).map(|node| f64::from(node) / LATTICE)
    }

    /// The box is a square, unless the `places` lie in rows and columns, whose cells then are.
    fn new(bounds: [[f64; 2]; 2], places: &[[f64; 2]]) -> Self {
        let lines = [0, 1].map(|axis| {
            let mut along: Vec<f64> = places.iter().map(|place| place[axis]).collect();
            along.par_sort_unstable_by(f64::total_cmp);
            along.dedup();
            let step = middle_of(spread(along.len().max(1) - 1).map(|k| along[k + 1] - along[k]));
            let is_lattice = along.len() > 1 && 2 * along.len() <= places.len();
            is_lattice.then(|| (bounds[axis][1] - bounds[axis][0]) / step)
        });
        let size = match lines {
            [Some(rows), Some(columns)] => [rows, columns].map(|lines| lines / rows.max(columns)),
            _ => [1.0; 2],
        };
        Self { bounds, size }
    }
}

impl Plane {
    /// Of about `most` of the sound points.
    pub(super) fn new(readings: &Readings, most: usize) -> Self {
        let data = readings.data;
        let survey = Survey::of(data, readings.limits);
        let share = most as f64 / survey.points as f64;
        let mut points = crate::data::drawn(data, &survey, share);
        points.retain(|&point| readings.is_sound(point));
        let places: Vec<[f64; 2]> = points.iter().map(|&point| data.point(point)).collect();
        let frame = Frame::new(survey.bounds, &places);
        let keys = places.par_iter().with_min_len(TASK).map(|&place| hilbert(frame.node(place)));
        let members = Members::new(keys.zip(points).collect());
        let places = members.map(|points| data.point(points[0]));
        let stretched = places.iter().map(|&place| frame.stretched(place)).collect();
        Self { mesh: Mesh::new(places, stretched), members, frame, is_sample: share < 1.0 }
    }

    pub(super) fn values(&self, readings: &Readings, value: usize) -> Vec<f64> {
        self.members.map(|points| readings.value(value, points))
    }

    /// The points of each of the `groups` that were found in the values `z`.
    pub(super) fn points(
        &self,
        readings: &Readings,
        value: usize,
        z: &[f64],
        groups: &[Group],
    ) -> Vec<Vec<usize>> {
        if self.is_sample && !groups.is_empty() {
            return super::sample::spread_to_all(self, readings, value, z, groups);
        }
        groups.iter().map(|group| self.members.sound(readings, &group.sites)).collect()
    }

    /// The invalid points above the range, and those below it.
    pub(super) fn invalid(readings: &Readings) -> Vec<Found> {
        let points = (0..readings.data.len() * usize::from(readings.has_range())).into_par_iter();
        let invalid = points.filter(|&point| readings.is_invalid(point));
        let sides: (Vec<usize>, Vec<usize>) =
            invalid.partition(|&point| readings.excess(point) > 0.0);
        let sides = [sides.0, sides.1].into_iter().filter(|points| !points.is_empty());
        sides.map(|points| readings.invalid(points)).collect()
    }
}
