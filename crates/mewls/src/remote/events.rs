//! The events of one partition, on their way to the fit of all.

use super::garbled;
use super::wire::{Numbers, Wire};
use crate::events::Events;
use crate::{Data, Event, EventKind, Options, Result};

const KINDS: [EventKind; 9] = {
    use EventKind::*;
    [Invalid, Stray, Stuck, Dropout, Jump, Patch, Track, Excursion, Step]
};

/// The events within one partition's `data`, and the message that tells [`super::fit_remote`] of them.
/// No partition can know what lies far from all the others, so there are no strays.
pub fn screen(data: &Data, options: &Options) -> Result<(Events, Vec<f64>)> {
    let limits = crate::fit::limits(options, data.coordinates.len())?;
    let events = crate::events::find(data, options, crate::events::Scope::whole(data, limits));
    let message = events.list.packed();
    Ok((events, message))
}

/// The events in the `messages` of all partitions, in their order.
pub(super) fn gathered(messages: &[Vec<f64>]) -> Result<Vec<Event>> {
    let each = messages.iter().map(|message| Vec::<Event>::take(&mut message.iter()));
    Ok(each.collect::<Option<Vec<_>>>().ok_or_else(garbled)?.concat())
}

impl Wire for Event {
    fn put(&self, out: &mut Vec<f64>) {
        let kind = KINDS.iter().position(|&kind| kind == self.kind).expect("all kinds are listed");
        ([kind, self.points], (self.offset, self.kept)).put(out);
        self.centre.put(out);
        self.extent.put(out);
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        let ([kind, points], (offset, kept)): ([usize; 2], _) = Wire::take(from)?;
        let centre = Wire::take(from)?;
        let extent = Wire::take(from)?;
        Some(Self { kind: *KINDS.get(kind)?, points, centre, extent, offset, kept })
    }
}
