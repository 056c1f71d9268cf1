//! The triangles of a grid, cut along an outline.

use std::collections::HashMap;

use super::outline::Outline;

/// Each vertex's shares of the domain, and the triangles between them.
pub(super) fn cut(
    outline: &Outline,
    counts: [usize; 2],
    is_round: bool,
) -> (Vec<[f64; 2]>, Vec<[u32; 3]>) {
    let share = |node: usize| [node / counts[1], node % counts[1]].map(|k| k as f64);
    let share = |node: usize| [0, 1].map(|k| share(node)[k] / (counts[k] - 1) as f64);
    let period = (counts[0] - usize::from(is_round)) * counts[1];
    let depths: Vec<f64> =
        (0..counts[0] * counts[1]).map(|node| outline.at(share(node % period))).collect();
    let mut places = Vec::new();
    let mut numbers = HashMap::new();
    // A vertex is a node, or the crossing between a node inside and one outside.
    let mut vertex = |inside: usize, outside: usize| {
        *numbers.entry([inside % period, outside % period]).or_insert_with(|| {
            let way = if inside == outside {
                0.0
            } else {
                (depths[inside] / (depths[inside] - depths[outside])).clamp(0.01, 0.99)
            };
            places.push([0, 1].map(|k| (1.0 - way) * share(inside)[k] + way * share(outside)[k]));
            places.len() as u32 - 1
        })
    };
    let mut triangles = Vec::new();
    let width = counts[1];
    let firsts = (0..(counts[0] - 1) * width).filter(|first| first % width + 1 < width);
    for corners in firsts.flat_map(|k| [[k, k + width, k + width + 1], [k, k + width + 1, k + 1]]) {
        let mut polygon = Vec::new();
        for (own, next) in (0..3).map(|k| (corners[k], corners[(k + 1) % 3])) {
            match [own, next].map(|node| depths[node] >= 0.0) {
                [true, true] => polygon.push(vertex(own, own)),
                [true, false] => polygon.extend([vertex(own, own), vertex(own, next)]),
                [false, true] => polygon.push(vertex(next, own)),
                [false, false] => {}
            }
        }
        triangles.extend((2..polygon.len()).map(|k| [polygon[0], polygon[k - 1], polygon[k]]));
    }
    (places, triangles)
}
