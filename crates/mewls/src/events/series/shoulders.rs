//! The ramps on either side of a fault or of some missing values, as when an eyelid closes.

use std::ops::Range;

use super::Series;
use crate::events::EventKind;
use crate::events::tuning::{BRIEF, CLEAR, LARGE, QUIET, RETURN};
use crate::events::verdict::{Group, Rules};

/// A ramp shows in the change over this many places, where single steps would be lost in noise.
const LAG: usize = 8;

/// Adds their shoulders to the faults among the `groups`, and the shoulders of holes as new groups.
/// The `series` is what is left of the values `z` at the places `x`.
pub(super) fn grow(series: &Series, x: &[f64], z: &[f64], groups: &mut Vec<Group>, rules: &Rules) {
    if series.sites.is_none() {
        return;
    }
    let scale = series.change_over(LAG);
    let ramps = |sites: Range<usize>| {
        let reach = 2 * BRIEF.max(sites.len());
        let before = (0..series.index_of(sites.start)).rev();
        let after = series.index_of(sites.end)..series.len();
        let mut ramps = [ramp(series, before, reach, scale), ramp(series, after, reach, scale)];
        // Like ramps that go opposite ways are one slope, with a hole in it.
        let offsets = ramps.each_ref().map(|ramp| ramp.as_ref().map_or(0.0, |ramp| ramp.offset));
        for (side, ramp) in ramps.iter_mut().enumerate() {
            ramp.take_if(|ramp| offsets[1 - side] / ramp.offset < -RETURN);
        }
        ramps
    };
    for group in groups.iter_mut().filter(|group| group.kind.is_abrupt() && rules.reject(group)) {
        let sites = group.sites[0]..group.sites[group.sites.len() - 1] + 1;
        let ramps: Vec<Ramp> = ramps(sites).into_iter().flatten().collect();
        // A jump that stands on a ramp of half its height is the top of a peak.
        let climb = ramps.iter().map(|ramp| ramp.offset / group.offset).fold(0.0, f64::max);
        if group.kind == EventKind::Jump && climb > 0.5 {
            group.kind = EventKind::Excursion;
            group.offset *= 1.0 + climb;
        }
        group.sites.extend(ramps.into_iter().flat_map(|ramp| ramp.sites));
        group.sites.sort_unstable();
    }
    // A peak on the side of the faults goes on under the noise, and the fit would follow its feet.
    let is_peak = |group: &&mut Group| {
        group.kind == EventKind::Excursion && rules.width.is_none() && rules.reject(group)
    };
    for group in groups.iter_mut().filter(is_peak) {
        let foot = group.len() / 4;
        group.sites = Vec::from_iter(
            group.sites[0].saturating_sub(foot)
                ..z.len().min(group.sites[group.len() - 1] + 1 + foot),
        );
    }
    let mut start = 0;
    for run in z.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        let hole = start..start + run.len();
        start = hole.end;
        let is_hole = run[0].is_nan() && run.len() > 2;
        let Some([Some(before), Some(after)]) = is_hole.then(|| ramps(hole)) else { continue };
        if before.offset.abs().min(after.offset.abs()) > LARGE * scale {
            let sites: Vec<usize> = before.sites.into_iter().rev().chain(after.sites).collect();
            groups.push(Group {
                kind: EventKind::Dropout,
                width: x[sites[sites.len() - 1]] - x[sites[0]] + series.spacing,
                sites,
                offset: 0.5 * (before.offset + after.offset),
                is_usual: false,
            });
        }
    }
}

struct Ramp {
    /// Going outwards.
    sites: Vec<usize>,
    /// Its inner end's height over its outer one.
    offset: f64,
}

/// The places that lead `outwards` to where the series is quiet again, if that is within `reach`.
fn ramp(
    series: &Series,
    outwards: impl Iterator<Item = usize>,
    reach: usize,
    scale: f64,
) -> Option<Ramp> {
    let z = &series.z;
    let places: Vec<usize> = outwards.take(reach + LAG).collect();
    let is_quiet = |window: &[usize]| (z[window[0]] - z[window[LAG]]).abs() < QUIET * scale;
    let length = places.windows(LAG + 1).position(is_quiet)?;
    let offset = z[places[0]] - z[places[length]];
    let sites = places[..length].iter().map(|&index| series.site(index)).collect();
    (offset.abs() > CLEAR * scale).then_some(Ramp { sites, offset })
}
