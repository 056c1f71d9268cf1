//! Readings that fall away from the features at once. A baseline would be drawn down to them.

use mewls::toolkit::find_faults;
use mewls::{Data, Result, Side};

use super::signal::Ordered;

/// A picture is searched on this many pixels, which shows any patch that can move its background.
const PIXELS: usize = 30_000;

/// The points of the plain faults that do not lie on the `side` of the features.
pub(super) fn find(points: &Ordered, side: Side) -> Result<Vec<usize>> {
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

/// The points that are so far from all others that no sum could keep the digits of both.
pub(super) fn absurd(points: &Ordered) -> Vec<usize> {
    /// The ratio between the distance of the nearest of them from the median and that of the next point.
    const APART: f64 = 1e3;
    let [centre, spread] = points.bulk();
    let distance = |k: usize| (points.values[k] - centre).abs();
    let mut far =
        Vec::from_iter((0..points.values.len()).filter(|&k| distance(k) > spread && spread > 0.0));
    far.sort_unstable_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    let before = |rank: usize| rank.checked_sub(1).map_or(spread, |other| distance(far[other]));
    let first = (0..far.len()).find(|&rank| distance(far[rank]) > APART * before(rank));
    far.split_off(first.unwrap_or(far.len()))
}
