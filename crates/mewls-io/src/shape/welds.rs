//! The seams and poles of a grid of vertices, which are known by their places in it.

use std::collections::BTreeMap;

use super::{Vector, distance};

/// Of the shape's size: an edge within this is a pole, and two edges within this are a seam. A fit
/// to noisy points meets itself only nearly.
const WELD: f64 = 0.04;

#[derive(Debug, Default)]
pub(super) struct Welds {
    /// In order, each vertex that is dropped, and the earlier one that is kept for it.
    dropped: Vec<(usize, usize)>,
    /// Where the vertices of the rim lie.
    rim: BTreeMap<usize, Vector>,
    pub(super) is_closed: bool,
}

impl Welds {
    pub(super) fn of(counts: [usize; 2], size: f64, row: impl Fn(usize) -> Vec<Vector>) -> Self {
        let mut rim = BTreeMap::new();
        for i in 0..counts[0] {
            let is_end = i == 0 || i == counts[0] - 1;
            let vertices = (i * counts[1]..).zip(row(i));
            rim.extend(vertices.step_by(if is_end { 1 } else { counts[1] - 1 }));
        }
        let is_near = |a: &usize, b: &usize| distance(rim[a], rim[b]) < WELD * size;
        let steps = [counts[1], 1];
        let edge = |axis: usize, end: usize| {
            (0..counts[1 - axis])
                .map(|k| end * steps[axis] + k * steps[1 - axis])
                .collect::<Vec<_>>()
        };
        let edges = [0, 1].map(|axis| [edge(axis, 0), edge(axis, counts[axis] - 1)]);
        let is_seam = edges
            .each_ref()
            .map(|[first, last]| first.iter().zip(last).all(|(a, b)| is_near(a, b)));
        let is_point = |edge: &Vec<usize>| edge.iter().all(|k| is_near(k, &edge[0]));
        let is_pole =
            [0, 1].map(|axis| edges[axis].each_ref().map(|edge| !is_seam[axis] && is_point(edge)));

        let mut same = BTreeMap::new();
        for axis in (0..2).filter(|&axis| is_seam[axis]) {
            same.extend(edges[axis][1].iter().copied().zip(edges[axis][0].iter().copied()));
        }
        for (edge, _) in edges.iter().flatten().zip(is_pole.as_flattened()).filter(|(_, is)| **is) {
            let mean =
                |value: usize| edge.iter().map(|k| rim[k][value]).sum::<f64>() / edge.len() as f64;
            rim.insert(edge[0], [0, 1, 2].map(mean));
            same.extend(edge[1..].iter().map(|&k| (k, edge[0])));
        }
        let is_closed = (0..2).all(|axis| is_seam[axis] || is_pole[axis] == [true; 2]);
        let mut welds = Self { dropped: Vec::new(), rim, is_closed };
        for (vertex, earlier) in same {
            let kept = welds.kept(earlier);
            welds.dropped.push((vertex, kept));
            welds.rim.insert(vertex, welds.rim[&kept]);
        }
        welds
    }

    pub(super) fn count(&self) -> usize {
        self.dropped.len()
    }

    /// The vertex itself, or the one that it is welded to.
    pub(super) fn kept(&self, vertex: usize) -> usize {
        let found = self.dropped.binary_search_by_key(&vertex, |pair| pair.0);
        found.map_or(vertex, |index| self.dropped[index].1)
    }

    /// Its place among the vertices that are kept.
    pub(super) fn number(&self, vertex: usize) -> usize {
        let kept = self.kept(vertex);
        kept - self.dropped.partition_point(|pair| pair.0 < kept)
    }

    /// Moves the welded ones of `vertices`, which start at place `first`.
    pub(super) fn shift(&self, first: usize, vertices: &mut [Vector]) {
        for (&vertex, &position) in self.rim.range(first..first + vertices.len()) {
            vertices[vertex - first] = position;
        }
    }
}
