//! The points that lie in one sheet with their neighbours, and distances along it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytemuck::cast_slice;
use glam::DVec3;
use mewls::toolkit::{Tree, quantile};
use mewls::{Error, Result};
use rayon::prelude::*;

use super::moments::{eigen, least_direction, mean};

/// A point and its neighbours.
pub(super) const NEAR: usize = 13;
/// A stray's neighbours are this many times further off than most points' are.
const LONELY: f64 = 2.2;
/// Or it is off their plane by this share of their distance,
const ALOOF_BY_REACH: f64 = 0.3;
/// and this many times as far as most points are.
const ALOOF_BY_HEIGHT: f64 = 5.0;
const LANDMARKS: usize = 24;
const FEWEST: usize = 40;

/// How a point lies among its neighbours.
pub(super) struct Local {
    pub(super) normal: DVec3,
    /// The distance to the furthest of them, and from their plane.
    pub(super) reach: f64,
    pub(super) height: f64,
}

pub(super) fn locals(points: &[DVec3]) -> Vec<Local> {
    let tree = Tree::<3>::new(cast_slice(points));
    let local = |&point: &DVec3| {
        let near = tree.nearest::<NEAR>(point.into());
        let others = near[1..].iter().map(|&(_, other)| points[other]);
        let centre = mean(others.clone());
        let normal = least_direction(others.map(|other| other - centre));
        Local { normal, reach: near[NEAR - 1].0.sqrt(), height: normal.dot(point - centre).abs() }
    };
    points.par_iter().map(local).collect()
}

pub(super) struct Sheet {
    pub(super) points: Vec<DVec3>,
    pub(super) normals: Vec<DVec3>,
    /// The index of each point in the scan.
    pub(super) sources: Vec<usize>,
    /// The same, with the points of the smaller parts.
    pub(super) all_parts: Vec<usize>,
    /// The usual radius of a neighbourhood.
    pub(super) reach: f64,
    links: Vec<Vec<usize>>,
}

impl Sheet {
    /// The largest connected part of the `chosen` points of a `scan` that are no strays.
    pub(super) fn among(scan: &[DVec3], chosen: &[usize]) -> Result<Self> {
        let locals = locals(&Vec::from_iter(chosen.iter().map(|&point| scan[point])));
        let reach = quantile(locals.iter().map(|local| local.reach), 0.5);
        let height = quantile(locals.iter().map(|local| local.height), 0.5);
        let is_held = |local: &Local| {
            local.reach <= LONELY * reach
                && local.height <= (ALOOF_BY_REACH * reach).max(ALOOF_BY_HEIGHT * height)
        };
        let held = chosen.iter().zip(&locals).filter(|(_, local)| is_held(local));
        let (sources, normals) = held.map(|(&point, local)| (point, local.normal)).unzip();
        let whole = Self::linked(scan, sources, normals, reach);
        let mut largest = Vec::new();
        let mut is_seen = vec![false; whole.points.len()];
        while let Some(seed) = is_seen
            .iter()
            .position(|&is_seen| !is_seen)
            .filter(|_| 2 * largest.len() < is_seen.len())
        {
            let lengths = whole.lengths_from(seed);
            let part: Vec<usize> = (0..lengths.len()).filter(|&k| lengths[k].is_finite()).collect();
            part.iter().for_each(|&k| is_seen[k] = true);
            largest = std::cmp::max_by_key(largest, part, Vec::len);
        }
        if largest.len() < FEWEST || reach == 0.0 {
            return Err(Error::data(format!(
                "a surface in space needs at least {FEWEST} different points that lie together"
            )));
        }
        let (sources, normals) =
            largest.into_iter().map(|k| (whole.sources[k], whole.normals[k])).unzip();
        Ok(Self { all_parts: whole.sources, ..Self::linked(scan, sources, normals, reach) })
    }

    fn linked(scan: &[DVec3], sources: Vec<usize>, normals: Vec<DVec3>, reach: f64) -> Self {
        let points: Vec<DVec3> = sources.iter().map(|&point| scan[point]).collect();
        let tree = Tree::<3>::new(cast_slice(&points));
        let mut links = vec![Vec::new(); points.len()];
        let nearest: Vec<_> =
            points.par_iter().map(|&point| tree.nearest::<NEAR>(point.into())).collect();
        for (own, near) in nearest.into_iter().enumerate() {
            // A link that leaves the sheet would join two layers by way of a stray between them.
            let is_along = |&(square, other): &(f64, usize)| {
                let step = points[other] - points[own];
                let rises = [own, other].map(|end| step.dot(normals[end]).abs());
                square <= (LONELY * reach).powi(2) && rises.iter().all(|&rise| rise <= reach)
            };
            for (_, other) in near.into_iter().filter(is_along) {
                links[own].push(other);
                links[other].push(own);
            }
        }
        for own in &mut links {
            own.sort_unstable();
            own.dedup();
        }
        Self { points, sources, all_parts: Vec::new(), normals, reach, links }
    }

    /// Each pair of neighbours, once.
    pub(super) fn links(&self) -> impl Iterator<Item = [usize; 2]> {
        self.links.iter().enumerate().flat_map(|(own, others)| {
            others.iter().filter(move |&&other| other > own).map(move |&other| [own, other])
        })
    }

    /// The shortest ways along the links, by Dijkstra's method.
    pub(super) fn lengths_from(&self, start: usize) -> Vec<f64> {
        let mut lengths = vec![f64::INFINITY; self.points.len()];
        lengths[start] = 0.0;
        // The bits of positive numbers are in the order of the numbers.
        let mut waiting = BinaryHeap::from([Reverse((0, start))]);
        while let Some(Reverse((bits, own))) = waiting.pop() {
            if bits != lengths[own].to_bits() {
                continue;
            }
            for &other in &self.links[own] {
                let length = lengths[own] + self.points[own].distance(self.points[other]);
                if length < lengths[other] {
                    lengths[other] = length;
                    waiting.push(Reverse((length.to_bits(), other)));
                }
            }
        }
        lengths
    }

    /// Places on a plane that keep the distances along the sheet, with the longer side first. This is
    /// landmark Isomap (de Silva and Tenenbaum 2003).
    pub(super) fn unrolled(&self) -> Vec<[f64; 2]> {
        let mut nearest = self.lengths_from(0);
        let landmarks: [(usize, Vec<f64>); LANDMARKS] = std::array::from_fn(|_| {
            let furthest =
                (0..nearest.len()).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b])).unwrap_or(0);
            let lengths = self.lengths_from(furthest);
            nearest
                .iter_mut()
                .zip(&lengths)
                .for_each(|(least, length)| *least = least.min(*length));
            (furthest, lengths)
        });
        let square = |landmark: usize, point: usize| landmarks[landmark].1[point].powi(2);
        let between = |i: usize, j: usize| square(i, landmarks[j].0);
        let means: [f64; LANDMARKS] = std::array::from_fn(|i| {
            (0..LANDMARKS).map(|j| between(i, j)).sum::<f64>() / LANDMARKS as f64
        });
        let overall = means.iter().sum::<f64>() / LANDMARKS as f64;
        let axes = eigen::<LANDMARKS>(std::array::from_fn(|i| {
            std::array::from_fn(|j| 0.5 * (means[i] + means[j] - overall - between(i, j)))
        }));
        let place = |point: usize| {
            [0, 1].map(|k| {
                (0..LANDMARKS)
                    .map(|i| 0.5 * axes[k].1[i] * (means[i] - square(i, point)))
                    .sum::<f64>()
                    / axes[k].0.max(1e-300).sqrt()
            })
        };
        (0..self.points.len()).map(place).collect()
    }
}
