//! The fit of what the events leave, and the events in its result.

use std::cmp::Reverse;

use super::{Cluster, Clusters, Fit, Options, Side, Warning};
use crate::data::{Limits, Survey};
use crate::events::{self, Events, Scope};
use crate::{Data, Error, Event, EventKind, Result};

/// A kept event is lost if the fit flags this share of its points, which for a peak is its top.
const LOST: f64 = 1.0 / 3.0;

/// The events of `data` as a fit with these `options` would find them, for those who fit it another way.
/// With `has_strays`, the points are taken to be all there are.
pub fn find_events(data: &Data, options: &Options, has_strays: bool) -> Result<Events> {
    let limits = super::limits(options, data.coordinates.len())?;
    let has_strays = has_strays && super::extent::is_from_data(options);
    let most_sites = crate::limits::most_detail();
    Ok(events::find(data, options, Scope { limits, has_strays, most_sites }))
}

/// The survey of the points that `events` leave, in the `rest` of the data. Its bounds hold the
/// rejected points too, unless they are strays, so that those get a value.
pub(super) fn survey(rest: &Data, limits: Limits, events: &Events) -> Result<Survey> {
    let mut survey = Survey::of(rest, limits);
    if survey.points == 0 && events.list.iter().any(|event| event.kind == EventKind::Invalid) {
        return Err(Error::option("valid", "no value lies inside it; widen it or leave it out"));
    }
    for event in events.list.iter().filter(|event| event.kind != EventKind::Stray) {
        let bounds = &mut survey.bounds[2 - event.extent.len()..];
        for ([low, high], [start, end]) in bounds.iter_mut().zip(&event.extent) {
            (*low, *high) = (low.min(*start), high.max(*end));
        }
    }
    Ok(survey)
}

/// Flags the points of the rejected `events`, and lists all of them.
pub(super) fn record(fit: &mut Fit, mut events: Events, options: &Options) {
    let rejected = events.rejected().count();
    fit.report.points += rejected;
    fit.report.skipped -= rejected;
    for (event, points) in events.list.iter_mut().zip(&events.members) {
        let flagged = points.iter().filter(|&&point| fit.outliers[point]).count();
        let is_lost = flagged > 1 && flagged as f64 > LOST * points.len() as f64;
        event.kept &= !is_lost || event.kind == EventKind::Step;
        if !event.kept {
            points.iter().for_each(|&point| fit.outliers[point] = true);
            fit.report.outliers += points.len() - flagged;
        }
    }
    fit.event_ids = events.ids;
    list(fit, events.list, options);
}

/// Puts the `events` in the report, and warns of those on which the caller has not spoken.
pub fn list(fit: &mut Fit, events: Vec<Event>, options: &Options) {
    let report = &mut fit.report;
    let is_undecided = |event: &&Event| match event.kind {
        EventKind::Excursion => !event.kept,
        kind => kind.is_abrupt(),
    };
    let as_cluster = |event: &Event| Cluster {
        points: event.points,
        centre: event.centre.clone(),
        offset: event.offset,
        kept: event.kept,
    };
    report.clusters.extend(events.iter().filter(is_undecided).map(as_cluster));
    report.clusters.sort_by_key(|cluster| Reverse(cluster.points));
    let is_left_open =
        options.clusters == Clusters::Auto && options.side == Side::Both && options.width.is_none();
    let is_shape =
        report.clusters.len() > events::FEW && report.clusters.iter().all(|cluster| cluster.kept);
    report
        .warnings
        .extend(Warning::undecided(&report.clusters).filter(|_| is_left_open && !is_shape));
    let strays = events.iter().filter(|event| event.kind == EventKind::Stray);
    if let Some(first) = strays.clone().next() {
        let points = strays.map(|event| event.points).sum();
        report.warnings.push(Warning::Strays { points, first: first.centre.clone() });
    }
    let share = report.outliers as f64 / report.points as f64;
    report.warnings.extend((share > 0.5).then_some(Warning::MostRejected(share)));
    report.events = events;
}
