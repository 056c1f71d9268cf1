//! The nearest points in space, by a k-d tree.

use super::vector::{Vector, dot, minus};

/// Each run has its median along one axis in the middle, and the axes take turns.
pub(super) struct Tree(Vec<(Vector, usize)>);

impl Tree {
    pub(super) fn new(points: &[Vector]) -> Self {
        let mut nodes: Vec<_> = points.iter().copied().zip(0..).collect();
        sort(&mut nodes, 0);
        Self(nodes)
    }

    /// The squared distances and the indices, nearest first.
    pub(super) fn nearest<const N: usize>(&self, point: Vector) -> [(f64, usize); N] {
        let mut found = [(f64::INFINITY, 0); N];
        search(&self.0, 0, point, &mut found);
        found
    }
}

fn sort(nodes: &mut [(Vector, usize)], axis: usize) {
    if nodes.len() > 1 {
        let (before, _, after) =
            nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        sort(before, (axis + 1) % 3);
        sort(after, (axis + 1) % 3);
    }
}

fn search(nodes: &[(Vector, usize)], axis: usize, point: Vector, found: &mut [(f64, usize)]) {
    let (before, [(place, index), after @ ..]) = nodes.split_at(nodes.len() / 2) else { return };
    let offset = minus(point, *place);
    let square = dot(offset, offset);
    let rank = found.partition_point(|&(other, _)| other <= square);
    if rank < found.len() {
        found[rank..].rotate_right(1);
        found[rank] = (square, *index);
    }
    let [near, far] = if offset[axis] < 0.0 { [before, after] } else { [after, before] };
    search(near, (axis + 1) % 3, point, found);
    if offset[axis].powi(2) < found[found.len() - 1].0 {
        search(far, (axis + 1) % 3, point, found);
    }
}
