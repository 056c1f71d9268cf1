//! Triangles over a grid of the surface, with seams and poles welded.

use mewls::{Axis, Evaluation};

use super::{Vector, is_parametric, length, minus, normal};
use crate::model::Model;
use crate::{Error, Result};

const MOST_VERTICES: usize = 50_000_000;
/// Of the shape's size: an edge within this is a pole, and two edges within this are a seam. A fit
/// to noisy points meets itself only nearly.
const WELD: f64 = 0.04;

/// Triangles that run anticlockwise as seen from outside, or from above.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    /// Positions.
    pub vertices: Vec<Vector>,
    /// Indices of vertices.
    pub triangles: Vec<[u32; 3]>,
    /// Whether every edge has a triangle on each side.
    pub is_closed: bool,
}

impl Mesh {
    /// From `counts` samples along each axis, or by default from about four for each knot span.
    pub fn of(model: &Model, counts: Option<[usize; 2]>) -> Result<Self> {
        Self::of_value(model, counts, is_parametric(model)?)
    }

    /// If not `parametric`, the first value is the height.
    pub(crate) fn of_value(
        model: &Model,
        counts: Option<[usize; 2]>,
        parametric: bool,
    ) -> Result<Self> {
        let axes = model.spline().axes();
        let counts = counts.unwrap_or(
            [0, 1].map(|k| (4 * axes[k].control()).clamp(64, 1000).max(axes[k].control()) + 1),
        );
        if counts.iter().any(|&count| count < 2 + 2 * usize::from(parametric))
            || counts[0].saturating_mul(counts[1]) > MOST_VERTICES
        {
            return Err(Error::Usage(format!(
                "--grid: a mesh needs at least 4 points a side, and may have {MOST_VERTICES} in all"
            )));
        }
        let positions = [0, 1].map(|k| steps(&axes[k], counts[k]));
        let values = model
            .spline()
            .grid(&positions, &Evaluation::default())
            .map_err(|cause| Error::Invalid(cause.to_string()))?;
        let vertex = |(k, values): (usize, &[f64])| match values {
            &[x, y, z] if parametric => [x, y, z],
            _ => [positions[0][k / counts[1]], positions[1][k % counts[1]], values[0]],
        };
        let mut grid: Vec<Vector> =
            values.chunks(model.values().len()).enumerate().map(vertex).collect();
        let mut same: Vec<usize> = (0..grid.len()).collect();
        let is_closed = parametric && weld(&mut grid, counts, &mut same);

        let (mut vertices, mut number) = (Vec::new(), vec![0; grid.len()]);
        for k in 0..grid.len() {
            number[k] = if same[k] < k { number[same[k]] } else { vertices.len() as u32 };
            vertices.extend((same[k] == k).then_some(grid[k]));
        }
        let corners = (0..grid.len() - counts[1]).filter(|k| (k + 1) % counts[1] > 0);
        let halves = corners
            .flat_map(|k| [[k, k + counts[1], k + counts[1] + 1], [k, k + counts[1] + 1, k + 1]]);
        let triangles = halves
            .map(|corners| corners.map(|k| number[k]))
            .filter(|[a, b, c]| a != b && b != c && c != a);
        let mut mesh = Self { vertices, triangles: triangles.collect(), is_closed };
        if is_closed && mesh.volume() < 0.0 {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Ok(mesh)
    }

    pub(super) fn corners(&self) -> impl Iterator<Item = [Vector; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|k| self.vertices[k as usize]))
    }

    fn volume(&self) -> f64 {
        let cone = |corners: [Vector; 3]| {
            (0..3).map(|k| normal(corners)[k] * minus(corners[0], self.vertices[0])[k]).sum::<f64>()
                / 6.0
        };
        self.corners().map(cone).sum()
    }
}

fn steps(axis: &Axis, count: usize) -> Vec<f64> {
    let [start, end] = axis.domain();
    (0..count).map(|k| (start + (end - start) * k as f64 / (count - 1) as f64).min(end)).collect()
}

/// Points each welded vertex to an earlier one, and tells whether no edge is left open.
fn weld(grid: &mut [Vector], counts: [usize; 2], same: &mut [usize]) -> bool {
    let reach = |places: &[usize]| {
        places.iter().map(|&k| length(minus(grid[k], grid[places[0]]))).fold(0.0, f64::max)
    };
    let near = WELD * reach(same);
    let edges = [0, 1].map(|axis| {
        let steps = [counts[1], 1];
        [0, counts[axis] - 1].map(|end| {
            (0..counts[1 - axis])
                .map(|k| end * steps[axis] + k * steps[1 - axis])
                .collect::<Vec<_>>()
        })
    });
    let is_seam = edges
        .each_ref()
        .map(|[first, last]| first.iter().zip(last).all(|(&a, &b)| reach(&[a, b]) < near));
    let is_pole =
        [0, 1].map(|axis| edges[axis].each_ref().map(|edge| !is_seam[axis] && reach(edge) < near));
    for axis in (0..2).filter(|&axis| is_seam[axis]) {
        edges[axis][0].iter().zip(&edges[axis][1]).for_each(|(&first, &last)| same[last] = first);
    }
    for (edge, _) in edges.iter().flatten().zip(is_pole.as_flattened()).filter(|(_, is)| **is) {
        grid[edge[0]] = [0, 1, 2]
            .map(|value| edge.iter().map(|&k| grid[k][value]).sum::<f64>() / edge.len() as f64);
        edge[1..].iter().for_each(|&k| same[k] = edge[0]);
    }
    (0..2).all(|axis| is_seam[axis] || is_pole[axis] == [true; 2])
}
