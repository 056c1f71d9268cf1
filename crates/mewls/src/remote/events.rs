//! The events of one partition, on their way to the fit of all.

use super::wire::{decoded, encoded, garbled};
use crate::events::Events;
use crate::{Data, Event, EventKind, Options, Result};

const KINDS: [EventKind; 9] = {
    use EventKind::*;
    [Invalid, Stray, Stuck, Dropout, Jump, Patch, Track, Excursion, Step]
};

/// An event travels as its fields, so that the public type need not promise an encoding.
type Fields = (usize, usize, Vec<f64>, Vec<[f64; 2]>, f64, bool);

/// The events within one partition's `data`, and the message that tells [`super::fit_remote`] of them.
/// No partition can know what lies far from all the others, so there are no strays.
pub fn screen(data: &Data, options: &Options) -> Result<(Events, Vec<u8>)> {
    let limits = crate::fit::limits(options, data.coordinates.len())?;
    let events = crate::events::find(data, options, crate::events::Scope::whole(data, limits));
    let fields = |event: &Event| -> Fields {
        let Event { kind, points, centre, extent, offset, kept } = event.clone();
        (
            KINDS.iter().take_while(|&&other| other != kind).count(),
            points,
            centre,
            extent,
            offset,
            kept,
        )
    };
    let message = encoded(&Vec::from_iter(events.list.iter().map(fields)))?;
    Ok((events, message))
}

/// The events in the `messages` of all partitions, in their order.
pub(super) fn gathered(messages: &[Vec<u8>]) -> Result<Vec<Event>> {
    let event = |(kind, points, centre, extent, offset, kept): Fields| {
        Ok(Event {
            kind: *KINDS.get(kind).ok_or_else(garbled)?,
            points,
            centre,
            extent,
            offset,
            kept,
        })
    };
    let each: Vec<Vec<Fields>> =
        messages.iter().map(|message| decoded(message)).collect::<Result<_>>()?;
    each.into_iter().flatten().map(event).collect()
}
