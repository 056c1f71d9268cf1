//! The stage before the fit: it finds events, which are neighbours that leave their surroundings
//! together, and gives those that are faults a prior weight of 0. `docs/events.md` has the rules.
//!
//! The fit judges a point by how well its neighbours predict it, and the points of a run predict each
//! other. What gives a run away is its rim, and how far it lies from what the data usually does.

mod event;
mod labels;
mod line;
mod plane;
mod sample;
mod scale;
mod series;
mod sites;
mod stations;
mod strays;
mod surface;
#[cfg(test)]
mod tests;
mod tuning;
mod verdict;

pub use self::event::{Cluster, Event, EventKind};
pub use self::labels::Events;
pub(crate) use self::tuning::FEW;

use self::labels::Found;
use self::line::Line;
use self::plane::Plane;
use self::sites::Readings;
use self::verdict::{Group, Rules};
use crate::data::Limits;
use crate::data::layout::volume_limits;
use crate::{Data, Options, Target};

/// How the stage looks at the points.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    /// Points beyond these take no part.
    pub(crate) limits: Limits,
    /// Whether the points set their own domain, which a stray one would stretch.
    pub(crate) has_strays: bool,
    /// A surface is searched on about this many of its points.
    pub(crate) most_sites: usize,
    /// Whether lone outliers are events too, because no robust fit follows.
    pub(crate) has_spikes: bool,
}

impl Scope {
    /// For runs and patches among all points.
    pub(crate) fn whole(data: &Data, limits: Limits) -> Self {
        Self {
            limits,
            has_strays: false,
            most_sites: crate::limits::detail_within(data.len()),
            has_spikes: false,
        }
    }
}

/// The events of `data` with its spikes, for work that cannot weigh its points. A surface is searched
/// on about `most_sites` of them.
pub fn find_faults(data: &Data, most_sites: usize) -> Events {
    let scope = Scope { most_sites, has_spikes: true, ..Scope::whole(data, Limits::NONE) };
    find(data, &Options::default(), scope)
}

/// The points whose coordinates lie far from all others.
pub fn find_strays(data: &Data) -> Vec<usize> {
    let readings = Readings { data, limits: Limits::NONE, valid: Options::default().valid };
    strays::find(&readings).1.into_iter().flat_map(|found| found.points).collect()
}

/// The events of `data`. A given ratio or error is the paper's problem, in which only the caller's
/// own `valid` and `width` reject anything beforehand.
pub(crate) fn find(data: &Data, options: &Options, scope: Scope) -> Events {
    let rules = Rules {
        width: options.width,
        side: options.side,
        clusters: options.clusters,
        has_spikes: scope.has_spikes,
    };
    let is_searched = options.target == Target::Auto || options.width.is_some();
    if data.coordinates.len() == 3 {
        let found = volume_limits(options)
            .map(|limits| stations::find(data, options, &limits, is_searched));
        return Events::new(data, found.unwrap_or_default());
    }
    let mut readings = Readings { data, limits: scope.limits, valid: options.valid };
    let mut found = Vec::new();
    if is_searched && scope.has_strays {
        (readings.limits, found) = strays::find(&readings);
    }
    if !is_searched && !readings.has_range() {
        return Events::none(data.len());
    }
    let judged = |group: Group, points: Vec<usize>| Found {
        kind: group.kind,
        points,
        offset: group.offset,
        is_fault: rules.reject(&group),
    };
    let values = 0..data.values.len() * usize::from(is_searched);
    if data.coordinates.len() == 1 {
        let line = Line::new(&readings);
        found.extend(line.invalid(&readings));
        for value in values {
            let groups = series::find(&line.x, &line.values(&readings, value), &rules);
            found.extend(groups.into_iter().map(|group| {
                let points = line.points(&readings, &group.sites);
                judged(group, points)
            }));
        }
    } else {
        found.extend(Plane::invalid(&readings));
        let plane = is_searched.then(|| Plane::new(&readings, scope.most_sites));
        for (plane, value) in plane.iter().flat_map(|plane| values.clone().map(move |k| (plane, k)))
        {
            let z = plane.values(&readings, value);
            let groups = surface::find(&plane.mesh, &z, &rules);
            let points = plane.points(&readings, value, &z, &groups);
            found.extend(
                groups.into_iter().zip(points).map(|(group, points)| judged(group, points)),
            );
        }
    }
    Events::new(data, found)
}
