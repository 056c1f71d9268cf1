//! Contour lines of a grid, by marching squares, as GeoJSON.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use rayon::prelude::*;
use serde_json::json;

use crate::crs::Crs;
use crate::geographic::WGS_84;

/// The two nodes between which a contour passes, lesser first.
type Edge = [usize; 2];

/// Values at every pair of positions, indexed `[x][y]`. NaN is missing.
pub struct Grid<'a> {
    /// Along x and along y.
    pub axes: [&'a [f64]; 2],
    /// The values.
    pub values: &'a [f64],
}

impl Grid<'_> {
    /// A feature for each line at each of the `levels`, which has that as its `level`.
    pub fn write_contours(
        &self,
        out: &mut dyn Write,
        levels: &[f64],
        crs: Option<&Crs>,
    ) -> io::Result<()> {
        let name = match crs.filter(|own| own.is_on_earth()).map(|own| (own, own.code())) {
            None | Some((_, Some(WGS_84))) => None,
            Some((_, Some(code))) => Some(format!("urn:ogc:def:crs:EPSG::{code}")),
            Some((own, None)) => Some(own.whole_text().map_err(io::Error::other)?),
        };
        write!(out, r#"{{"type":"FeatureCollection","#)?;
        // Without this member, a reader takes the coordinates for WGS 84.
        if let Some(name) = name {
            write!(out, r#""crs":{},"#, json!({ "type": "name", "properties": { "name": name } }))?;
        }
        write!(out, r#""features":["#)?;
        let mut separator = "\n";
        for some in levels.chunks(16) {
            let lines: Vec<_> = some.par_iter().map(|&level| self.lines(level)).collect();
            for (level, line) in some
                .iter()
                .zip(lines)
                .flat_map(|(level, lines)| lines.into_iter().map(move |line| (level, line)))
            {
                let geometry = json!({ "type": "LineString", "coordinates": line });
                let feature = json!({ "type": "Feature", "properties": { "level": level }, "geometry": geometry });
                write!(out, "{}{feature}", std::mem::replace(&mut separator, ",\n"))?;
            }
        }
        writeln!(out, "\n]}}")
    }

    /// Each has the higher ground on its left.
    pub(crate) fn lines(&self, level: f64) -> Vec<Vec<[f64; 2]>> {
        let mut next = self.segments(level);
        let entered: BTreeSet<Edge> = next.values().copied().collect();
        let (rings, open): (Vec<Edge>, Vec<Edge>) =
            next.keys().partition(|edge| entered.contains(*edge));
        let line = |start: Edge| {
            let edges = std::iter::successors(Some(start), |edge| next.remove(edge));
            let mut line: Vec<_> = edges.map(|edge| self.crossing(edge, level)).collect();
            line.dedup();
            (line.len() > 1).then_some(line)
        };
        open.into_iter().chain(rings).filter_map(line).collect()
    }

    /// From the edge at which the contour enters each square to that at which it leaves.
    fn segments(&self, level: f64) -> BTreeMap<Edge, Edge> {
        let rows = self.axes[1].len();
        let mut next = BTreeMap::new();
        for first in
            (0..self.values.len().saturating_sub(rows + 1)).filter(|first| first % rows + 1 < rows)
        {
            let corners = [first, first + rows, first + rows + 1, first + 1];
            let values = corners.map(|corner| self.values[corner]);
            let is_high = |k: usize| values[k % 4] >= level;
            if (1..4).all(|k| is_high(k) == is_high(0)) || values.iter().any(|value| value.is_nan())
            {
                continue;
            }
            let edge = |k: usize| {
                [usize::min, usize::max].map(|pick| pick(corners[k % 4], corners[(k + 1) % 4]))
            };
            // At a saddle, the middle decides which corners are joined.
            let turns =
                if values.iter().sum::<f64>() >= 4.0 * level { [1, 2, 3] } else { [3, 2, 1] };
            for entry in (0..4).filter(|&k| is_high(k) && !is_high(k + 1)) {
                let exit = turns
                    .into_iter()
                    .map(|turn| entry + turn)
                    .find(|&k| !is_high(k) && is_high(k + 1));
                next.extend(exit.map(|exit| (edge(entry), edge(exit))));
            }
        }
        next
    }

    fn crossing(&self, [from, to]: Edge, level: f64) -> [f64; 2] {
        let rows = self.axes[1].len();
        let share = (level - self.values[from]) / (self.values[to] - self.values[from]);
        let [from, to] =
            [from, to].map(|node| [self.axes[0][node / rows], self.axes[1][node % rows]]);
        [0, 1].map(|k| from[k] + share * (to[k] - from[k]))
    }
}
