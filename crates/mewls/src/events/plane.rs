//! The distinct places of a surface, without their units and in an order of their own.

use rayon::prelude::*;

use super::labels::Found;
use super::scale::{middle_of, spread};
use super::sites::{Members, Readings, TASK};
use super::surface::Mesh;
use super::verdict::Group;
use crate::data::Survey;
use crate::points::{LATTICE, hilbert};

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
