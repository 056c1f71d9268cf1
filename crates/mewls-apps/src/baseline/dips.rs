//! Smooth features of a series that point away from its peaks, as that of a solvent does.
//!
//! A valley between peaks has curved sides. A dip hangs from a line that its two shoulders share.

use std::ops::Range;

use mewls::toolkit::quantile;

use super::signal::Ordered;

/// A dip is at least this many times the noise deep.
const SHALLOWEST: f64 = 10.0;
/// The median distance of its shoulders from their line is under this share of its depth, or that of noise.
const STRAIGHT: f64 = 0.025;
const NOISE_ALONE: f64 = 0.85;
/// The half widths that are tried: from this many points, by this ratio, up to this share of all.
const NARROWEST: usize = 6;
const RATIO: f64 = 1.4;
const WIDEST: f64 = 0.15;

/// The points of each dip.
pub(super) fn find(points: &Ordered, noise: f64) -> Vec<Vec<usize>> {
    let known = Vec::from_iter((0..points.values.len()).filter(|&k| points.values[k].is_finite()));
    let series = Vec::from_iter(known.iter().map(|&k| [points.axes[0][k], points.values[k]]));
    let mut dips: Vec<Range<usize>> = Vec::new();
    let reaches =
        std::iter::successors(Some(NARROWEST), |&own| Some((RATIO * own as f64) as usize));
    for reach in reaches.take_while(|&own| (own as f64) < WIDEST * series.len() as f64) {
        for first in (0..series.len()).step_by(reach) {
            let block = first..series.len().min(first + reach);
            let lowest =
                block.min_by(|&a, &b| series[a][1].total_cmp(&series[b][1])).unwrap_or(first);
            if !dips.iter().any(|own| own.contains(&lowest)) {
                dips.extend(around(&series, lowest, reach, noise));
            }
        }
    }
    dips.into_iter().map(|dip| known[dip].to_vec()).collect()
}

/// The dip with its tails, if there is one between the shoulders that start `reach` points from the `lowest`.
fn around(series: &[[f64; 2]], lowest: usize, reach: usize, noise: f64) -> Option<Range<usize>> {
    let [place, bottom] = series[lowest];
    let last = series.len() - 1;
    if lowest.min(last - lowest) < reach * 3 / 2 {
        return None;
    }
    let [start, end] = [lowest - reach, lowest + reach];
    let is_deep = series[start][1].min(series[end][1]) > bottom + 0.5 * SHALLOWEST * noise;
    if !is_deep || series[start..end].iter().any(|own| own[1] < bottom) {
        return None;
    }
    let shoulders = [start.saturating_sub(2 * reach)..start, end..last.min(end + 2 * reach)];
    let centre = |run: Range<usize>| {
        [0, 1].map(|k| quantile(series[run.clone()].iter().map(|own| own[k]), 0.5))
    };
    let [left, right] = shoulders.clone().map(centre);
    let line = |x: f64| left[1] + (right[1] - left[1]) * (x - left[0]) / (right[0] - left[0]);
    let height = |k: usize| series[k][1] - line(series[k][0]);
    let depth = line(place) - bottom;
    let misfits = shoulders.clone().map(|run| quantile(run.map(|k| height(k).abs()), 0.5));
    let is_straight = 0.5 * (misfits[0] + misfits[1]) < (STRAIGHT * depth).max(NOISE_ALONE * noise);
    // Two flat peaks have such a valley too, but the series falls again beyond them.
    let beyond = [start.saturating_sub(4 * reach), last.min(end + 4 * reach)];
    let is_level = beyond.into_iter().any(|k| height(k) > -0.5 * depth);
    let [before, after] = shoulders;
    let first = before.rev().find(|&k| height(k) >= 0.0)?;
    let past = after.into_iter().find(|&k| height(k) >= 0.0)?;
    (depth > SHALLOWEST * noise && is_straight && is_level).then_some(first..past)
}
