//! Running medians of every width in linear time: each level is half as long as the one below.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::stats::median;

/// Nodes in the running median of a level.
const WINDOW: usize = 7;
const TASK: usize = 1 << 14;

/// The medians of a series around evenly spread places.
pub(super) struct Level<'a> {
    pub(super) nodes: Cow<'a, [f64]>,
    /// The place of the first node in the series, and the places from one node to the next.
    start: f64,
    pub(super) stride: usize,
}

impl<'a> Level<'a> {
    pub(super) fn new(z: &'a [f64]) -> Self {
        Self { nodes: z.into(), start: 0.0, stride: 1 }
    }

    /// The next level. Its nodes lie the same way from either end, and so on or between these.
    pub(super) fn halved(&self) -> Level<'static> {
        let z = &self.nodes[..];
        let is_odd = z.len() % 2 == 1;
        let node = |k: usize| {
            let a = z[(2 * k).saturating_sub(1)];
            let b = z[2 * k];
            let c = z[(2 * k + 1).min(z.len() - 1)];
            let d = if is_odd { b } else { z[(2 * k + 2).min(z.len() - 1)] };
            if is_odd { median_of_three(a, b, c) } else { median_of_four([a, b, c, d]) }
        };
        let nodes = (0..z.len().div_ceil(2)).into_par_iter().with_min_len(TASK).map(node);
        Level {
            nodes: nodes.collect::<Vec<_>>().into(),
            start: self.start + if is_odd { 0.0 } else { 0.5 * self.stride as f64 },
            stride: 2 * self.stride,
        }
    }

    /// Its running median. Towards an end the window stops moving.
    pub(super) fn smoothed(&self) -> Level<'static> {
        let z = &self.nodes[..];
        let node = |k: usize| match z
            [k.saturating_sub(WINDOW / 2).min(z.len().saturating_sub(WINDOW))..]
            .first_chunk()
        {
            Some(&window) => median_of_seven(window),
            None => median(&mut z.to_vec()),
        };
        let nodes = (0..z.len()).into_par_iter().with_min_len(TASK).map(node);
        Level { nodes: nodes.collect::<Vec<_>>().into(), ..*self }
    }

    pub(super) fn place_of(&self, node: usize) -> f64 {
        self.start + (node * self.stride) as f64
    }

    /// The line through its nodes, at a `place` of the series.
    pub(super) fn at(&self, place: f64) -> f64 {
        let last = self.nodes.len() - 1;
        let position = ((place - self.start) / self.stride as f64).max(0.0);
        let left = (position as usize).min(last);
        let share = position - left as f64;
        self.nodes[left] + share * (self.nodes[(left + 1).min(last)] - self.nodes[left])
    }
}

fn ordered(a: f64, b: f64) -> [f64; 2] {
    [if a < b { a } else { b }, if a < b { b } else { a }]
}

pub(super) fn median_of_three(a: f64, b: f64, c: f64) -> f64 {
    let [low, high] = ordered(a, b);
    ordered(low, ordered(high, c)[0])[1]
}

fn median_of_four([a, b, c, d]: [f64; 4]) -> f64 {
    let [first, second] = [ordered(a, b), ordered(c, d)];
    0.5 * (ordered(first[0], second[0])[1] + ordered(first[1], second[1])[0])
}

/// By an odd-even transposition sort, which has no branches.
fn median_of_seven(mut z: [f64; WINDOW]) -> f64 {
    for round in 0..WINDOW {
        for pair in 0..WINDOW / 2 {
            let k = 2 * pair + round % 2;
            [z[k], z[k + 1]] = ordered(z[k], z[k + 1]);
        }
    }
    z[WINDOW / 2]
}
