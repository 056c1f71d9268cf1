//! The parts into which jumps cut a surface.
//!
//! Two parts join if the mean score along all their border is small, so that one low step in a rim
//! cannot join a patch to the ground.

use super::jumps::Edge;
use crate::events::tuning::CLEAR;
use crate::sites::root;

pub(super) struct Pieces {
    /// For each site, the first site of its piece.
    pub(super) roots: Vec<u32>,
    /// For each such site, the number of sites.
    pub(super) sizes: Vec<u32>,
}

/// The edges between two pieces, the smaller one first.
struct Border {
    ends: [u32; 2],
    score: f64,
    edges: f64,
}

impl Pieces {
    pub(super) fn new(count: usize, edges: &[Edge]) -> Self {
        let mut pieces = Self { roots: (0..count as u32).collect(), sizes: vec![1; count] };
        for edge in edges.iter().filter(|edge| edge.score.abs() < 1.0) {
            pieces.join(edge.ends);
        }
        let border = |edge: &Edge| Border { ends: edge.ends, score: edge.score, edges: 1.0 };
        let mut borders = pieces.gathered(edges.iter().map(border));
        loop {
            // Each piece picks among the larger ones, and trusts a long border more than a short one.
            let bound =
                |border: &Border| border.score.abs() / border.edges + border.edges.sqrt().recip();
            let best = |all: &[Border]| {
                let best = all.iter().min_by(|a, b| bound(a).total_cmp(&bound(b)))?;
                (bound(best) < CLEAR).then_some(best.ends)
            };
            let joins: Vec<_> =
                borders.chunk_by(|a, b| a.ends[0] == b.ends[0]).filter_map(best).collect();
            if joins.is_empty() {
                break;
            }
            joins.into_iter().for_each(|ends| pieces.join(ends));
            borders = pieces.gathered(borders.into_iter());
        }
        (0..count).for_each(|site| pieces.roots[site] = root(&mut pieces.roots, site as u32));
        pieces
    }

    /// Pieces are ranked by this, the largest last.
    pub(super) fn rank(&self, root: u32) -> (u32, u32) {
        (self.sizes[root as usize], root)
    }

    fn join(&mut self, ends: [u32; 2]) {
        let [a, b] = ends.map(|end| root(&mut self.roots, end));
        if a != b {
            self.roots[a.max(b) as usize] = a.min(b);
            self.sizes[a.min(b) as usize] += self.sizes[a.max(b) as usize];
        }
    }

    /// One border for each two pieces that touch, in the order of the smaller.
    fn gathered(&mut self, parts: impl Iterator<Item = Border>) -> Vec<Border> {
        let between_pieces = |part: Border| {
            let [a, b] = part.ends.map(|end| root(&mut self.roots, end));
            let is_turned = self.rank(a) > self.rank(b);
            let (ends, score) =
                if is_turned { ([b, a], -part.score) } else { ([a, b], part.score) };
            (a != b).then_some(Border { ends, score, ..part })
        };
        let mut borders: Vec<Border> = parts.filter_map(between_pieces).collect();
        borders.sort_by_key(|border| border.ends);
        borders.dedup_by(|part, whole| {
            let is_part = part.ends == whole.ends;
            if is_part {
                whole.score += part.score;
                whole.edges += part.edges;
            }
            is_part
        });
        borders
    }
}
