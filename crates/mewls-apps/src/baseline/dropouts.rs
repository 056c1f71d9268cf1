//! Readings that fall away from the features at once. A baseline would be drawn down to them.

use mewls::toolkit::find_faults;
use mewls::{Data, Result, Side};

use super::signal::Ordered;

/// A picture is searched on this many pixels, which shows any patch that can move its background.
const PIXELS: usize = 30_000;

/// The points of the plain faults that do not lie on the `side` of the features.
pub(super) fn find(points: &Ordered, side: Side) -> Result<Vec<usize>> {
    if !points.values.iter().any(|value| value.is_finite()) {
        return Ok(Vec::new());
    }
    let [x, y] = &points.axes;
    let data = match points.is_series() {
        true => Data::scattered([x], [&points.values])?,
        false => Data::raster(x, y, [&points.values])?,
    };
    let events = find_faults(&data, PIXELS);
    let each = events.list.iter().zip(events.members);
    let faults =
        each.filter(|(event, _)| !event.kept && (event.offset < 0.0 || side == Side::Both));
    Ok(faults.flat_map(|(_, points)| points).collect())
}
