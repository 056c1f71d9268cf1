//! A fit's events: as lines of the summary, as JSON and as a table.

use std::path::Path;

use mewls::{Axis, Event, EventKind, Fit};
use serde_json::{Value, json};

use super::summary::position;
use crate::job::Result;
use crate::job::wording::rounded;
use crate::model::Coordinate;
use crate::output::Outputs;
use crate::table::{self, Row};

/// The summary lists this many. More kept ones than that, among few others, are the data's normal shape.
const SHOWN: usize = 5;

pub(super) fn json(event: &Event) -> Value {
    json!({
        "kind": event.kind.to_string(),
        "points": event.points,
        "centre": event.centre,
        "extent": event.extent,
        "offset": event.offset,
        "kept": event.kept,
    })
}

/// Their count, the largest few, and the flags that decide them unless the user `has_decided`.
pub(super) fn lines(coordinates: &[Coordinate], fit: &Fit, has_decided: bool) -> String {
    let events = &fit.report.events;
    let kept = events.iter().filter(|event| event.kept).count();
    let rejected = events.len() - kept;
    let is_shape = kept > SHOWN.max(3 * rejected) && !has_decided;
    let mut largest: Vec<&Event> =
        events.iter().filter(|event| !(is_shape && event.kept)).collect();
    let size = |event: &Event| event.points as f64 * event.offset.abs();
    largest.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let normal = if is_shape {
        " as the data's normal shape (--events lists them, --width decides)"
    } else {
        ""
    };
    let mut lines = vec![format!("{rejected} rejected, {kept} kept{normal}")];
    lines.extend(
        largest.iter().take(SHOWN).map(|event| line(coordinates, fit.spline.axes(), event)),
    );
    if largest.len() > SHOWN {
        lines.push(format!("and {} more, which --events lists", largest.len() - SHOWN));
    }
    let is_open = |event: &Event| {
        !matches!(event.kind, EventKind::Invalid | EventKind::Stray | EventKind::Step)
    };
    if !has_decided && !is_shape && events.iter().any(is_open) {
        let cure = if coordinates.len() == 3 {
            "--clusters keep keeps them"
        } else {
            "--width W rejects all that are narrower, and keeps the rest"
        };
        lines.push(format!("to decide them: {cure}"));
    }
    lines.join("\n")
}

fn line(coordinates: &[Coordinate], axes: &[Axis], event: &Event) -> String {
    let place = |(k, (coordinate, axis)): (usize, (&Coordinate, &Axis))| {
        let text = |place: f64| position(axis, coordinate, place);
        match event.extent[k] {
            [start, end] if start < end && axes.len() != 2 => {
                format!("{} {} to {}", coordinate.name, text(start), text(end))
            }
            _ => format!("{} {}", coordinate.name, text(event.centre[k])),
        }
    };
    let place: Vec<String> = coordinates.iter().zip(axes).enumerate().map(place).collect();
    let verdict = if event.kept { "kept" } else { "rejected" };
    let offset = match event.kind {
        EventKind::Stray => String::new(),
        _ => format!(", offset {}", rounded(event.offset, 3)),
    };
    format!("{verdict} {}: {} point(s) at {}{offset}", event.kind, event.points, place.join(", "))
}

/// Stages a row for each event of some `fits`. If those have labels, they fill a first column.
pub(super) fn stage(
    path: &Path,
    outputs: &mut Outputs,
    coordinates: &[Coordinate],
    fits: &[(Option<&str>, &Fit)],
) -> Result<()> {
    let has_labels = fits.iter().any(|(label, _)| label.is_some());
    let own = ["group", "event", "kind", "kept", "points", "offset"].map(String::from);
    let along =
        |axis: &Coordinate| ["centre", "start", "end"].map(|part| format!("{}_{part}", axis.name));
    let names: Vec<String> = own
        .into_iter()
        .skip(usize::from(!has_labels))
        .chain(coordinates.iter().flat_map(along))
        .collect();
    let numbered = fits
        .iter()
        .flat_map(|&(label, fit)| (1..).zip(&fit.report.events).map(move |own| (label, own)));
    let rows: Vec<(Option<&str>, (u32, &Event))> = numbered.collect();
    let fill = |index: usize, row: &mut Row| {
        let (label, (number, event)) = rows[index];
        label.into_iter().for_each(|label| row.text(label));
        row.number(f64::from(number));
        row.text(&event.kind.to_string());
        [f64::from(event.kept), event.points as f64, event.offset]
            .into_iter()
            .for_each(|x| row.number(x));
        for ((axis, &centre), &[start, end]) in
            coordinates.iter().zip(&event.centre).zip(&event.extent)
        {
            let centre = if axis.date { centre.round() } else { centre };
            [centre, start, end].into_iter().for_each(|place| row.place(place, axis, true));
        }
    };
    let format = table::Format::of("--events", path)?;
    Ok(outputs.stage(path, |out| table::write_rows(out, format, &names, rows.len(), fill))?)
}
