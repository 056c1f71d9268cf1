//! The distinct places of a surface, without their units and in an order of their own.

use rayon::prelude::*;

use super::labels::Found;
use super::sites::{Members, Readings, TASK};
use super::surface::Mesh;
use super::verdict::Group;
use crate::data::Survey;
use crate::sites::{Frame, hilbert};

/// The sites of a surface.
pub(super) struct Plane {
    pub(super) mesh: Mesh,
    members: Members,
    pub(super) frame: Frame,
    is_sample: bool,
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
        let frame = Frame::new(survey.bounds, &places, |k| data.values[0].get(points[k]));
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
