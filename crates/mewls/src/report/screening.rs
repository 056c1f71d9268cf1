//! The fit of what the events leave, and the events in its result.

use std::cmp::Reverse;

use crate::data::Survey;
use crate::events::{self, Events};
use crate::sites::in_long_holes;
use crate::{Cluster, Clusters, Fit, Options, Side, Warning};
use crate::{Data, Error, Event, EventKind, Result};

/// A kept event is lost if the fit flags this share of its points, which for a peak is its top.
const LOST: f64 = 1.0 / 3.0;

/// The survey of the `rest` that `events` leave, with bounds that hold the rejected points
/// too, unless they are strays, so that those get a value.
pub(crate) fn survey(mut rest: Survey, events: &[Event]) -> Result<Survey> {
    check_rest(&rest, events)?;
    for event in events.iter().filter(|event| event.kind != EventKind::Stray) {
        let bounds = &mut rest.bounds[2 - event.extent.len()..];
        for ([low, high], [start, end]) in bounds.iter_mut().zip(&event.extent) {
            (*low, *high) = (low.min(*start), high.max(*end));
        }
    }
    Ok(rest)
}

/// Refuses a valid range that leaves no point.
pub(crate) fn check_rest(rest: &Survey, events: &[Event]) -> Result<()> {
    if rest.points == 0 && events.iter().any(|event| event.kind == EventKind::Invalid) {
        return Err(Error::option("valid", "no value lies inside it; widen it or leave it out"));
    }
    Ok(())
}

/// Takes the fitted values from the points that lie in holes of over `most` across.
pub(crate) fn blank_long_holes(fit: &mut Fit, data: &Data, most: f64) {
    let width = data.values.len();
    let placed = (0..data.len()).filter(|&point| fit.fitted[point * width].is_finite());
    let is_good = |&point: &usize| data.prior(point) > 0.0 && !fit.outliers[point];
    let (good, bad): (Vec<usize>, Vec<usize>) = placed.partition(is_good);
    let places = |points: &[usize]| Vec::from_iter(points.iter().map(|&point| data.point(point)));
    let is_blank = in_long_holes(places(&good), &places(&bad), data.coordinates.len(), most);
    for (&point, _) in bad.iter().zip(is_blank).filter(|&(_, is_blank)| is_blank) {
        fit.fitted[point * width..][..width].fill(f64::NAN);
    }
}

/// Flags the points of the rejected `events`, and lists all of them.
pub(crate) fn record(fit: &mut Fit, mut events: Events, options: &Options) {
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
pub(crate) fn list(fit: &mut Fit, events: Vec<Event>, options: &Options) {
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
