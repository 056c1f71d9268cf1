//! The events of all values as one numbered list, with each point in one event at most.

use std::cmp::Reverse;

use super::{Event, EventKind};
use crate::Data;

/// An event of one value. It may overlap others.
pub(super) struct Found {
    pub(super) kind: EventKind,
    pub(super) points: Vec<usize>,
    pub(super) offset: f64,
    pub(super) is_fault: bool,
}

/// The events among some points.
#[derive(Clone, Debug, PartialEq)]
pub struct Events {
    /// In the order of their centres.
    pub list: Vec<Event>,
    /// For each point, its event's number from 1, or 0.
    pub ids: Vec<u32>,
    /// The points of each event, in rising order.
    pub members: Vec<Vec<usize>>,
}

impl Events {
    pub(super) fn none(points: usize) -> Self {
        Self { list: Vec::new(), ids: vec![0; points], members: Vec::new() }
    }

    pub(super) fn new(data: &Data, mut found: Vec<Found>) -> Self {
        let mut ids = vec![0; data.len()];
        let mut merged: Vec<Found> = Vec::new();
        found.sort_by_key(|found| (!found.is_fault, Reverse(found.points.len())));
        for mut next in found {
            let count = next.points.len();
            let mut owners: Vec<u32> =
                next.points.iter().map(|&point| ids[point]).filter(|&id| id > 0).collect();
            owners.sort_unstable();
            next.points.retain(|&point| ids[point] == 0);
            // One that mostly lies in another is the same event, seen in another value or another way.
            let host =
                owners.chunk_by(|a, b| a == b).find(|own| 2 * own.len() > count).map(|own| own[0]);
            match host {
                Some(id) if merged[id as usize - 1].is_fault == next.is_fault => {
                    next.points.iter().for_each(|&point| ids[point] = id);
                    merged[id as usize - 1].points.append(&mut next.points);
                }
                Some(_) => {}
                None if next.points.is_empty() => {}
                None => {
                    next.points.iter().for_each(|&point| ids[point] = merged.len() as u32 + 1);
                    merged.push(next);
                }
            }
        }
        let mut all: Vec<_> = merged.into_iter().map(|found| described(data, found)).collect();
        all.sort_by(|a, b| {
            a.0.centre.partial_cmp(&b.0.centre).unwrap_or(std::cmp::Ordering::Equal)
        });
        for (id, (_, points)) in (1..).zip(&all) {
            points.iter().for_each(|&point| ids[point] = id);
        }
        let (list, members) = all.into_iter().unzip();
        Self { list, ids, members }
    }

    /// The points of the events that are not kept.
    pub fn rejected(&self) -> impl Iterator<Item = usize> + Clone {
        let rejected = self.list.iter().zip(&self.members).filter(|(event, _)| !event.kept);
        rejected.flat_map(|(_, points)| points).copied()
    }

    /// The prior weights of `data` with 0 for those, if there are any.
    pub fn priors(&self, data: &Data) -> Option<Vec<f64>> {
        self.rejected().next()?;
        let mut priors =
            data.priors.map_or_else(|| vec![1.0; data.len()], |given| given.iter().collect());
        self.rejected().for_each(|point| priors[point] = 0.0);
        Some(priors)
    }
}

fn described(data: &Data, found: Found) -> (Event, Vec<usize>) {
    let Found { kind, mut points, offset, is_fault } = found;
    points.sort_unstable();
    let along = |axis: usize| {
        // Sorted, so that the sum does not depend on the order of the rows.
        let mut along: Vec<f64> = points.iter().map(|&point| data.place(point)[axis]).collect();
        along.sort_unstable_by(f64::total_cmp);
        let extent = [along[0], along[along.len() - 1]];
        let mean =
            extent[0] + along.iter().map(|x| x - extent[0]).sum::<f64>() / along.len() as f64;
        (mean, extent)
    };
    let (centre, extent) = (usize::from(data.coordinates.len() == 1)
        ..data.coordinates.len().max(2))
        .map(along)
        .unzip();
    (Event { kind, points: points.len(), centre, extent, offset, kept: !is_fault }, points)
}
