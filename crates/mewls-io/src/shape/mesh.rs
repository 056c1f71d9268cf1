//! Triangles over a grid of the surface, made a row at a time.

use glam::DVec3;
use mewls::{Axis, Evaluation, Spline};

use super::outline::Outline;
use super::trimmed;
use super::welds::Welds;
use super::{Vector, distance, is_parametric, normal};
use crate::model::Model;
use crate::{Error, Result};

const MOST_VERTICES: usize = 50_000_000;
/// A default mesh has at least this many cells a side. It has at most so many vertices for each point that was
/// fitted, since those cannot show finer detail, or else this many, which make a small file.
const FEWEST: usize = 64;
const VERTICES_A_POINT: usize = 4;
const FEW_VERTICES: usize = 40_000;

/// Some `fine` counts along each axis, thinned to what the points of a `model` warrant.
fn affordable(model: &Model, fine: [usize; 2]) -> [usize; 2] {
    let Some(footprint) = &model.footprint else { return fine };
    let most = FEW_VERTICES.max(VERTICES_A_POINT * footprint.count());
    let share = (most as f64 / (fine[0] * fine[1]) as f64).sqrt().min(1.0);
    fine.map(|count| ((share * (count - 1) as f64) as usize).max(FEWEST) + 1)
}

/// Triangles that run anticlockwise as seen from outside, or from above.
#[derive(Debug)]
pub struct Mesh<'a> {
    spline: &'a Spline,
    /// If not, the first value is the height.
    is_parametric: bool,
    positions: [Vec<f64>; 2],
    welds: Welds,
    pub(super) is_inside_out: bool,
    /// The vertices and triangles of a trimmed mesh, which has no `positions`.
    listed: (Vec<Vector>, Vec<[u32; 3]>),
}

impl<'a> Mesh<'a> {
    /// From `counts` samples along each axis, or by default from about four for each knot span.
    pub fn of(model: &'a Model, counts: Option<[usize; 2]>) -> Result<Self> {
        Self::of_value(model, counts, is_parametric(model)?)
    }

    pub(crate) fn of_value(
        model: &'a Model,
        counts: Option<[usize; 2]>,
        is_parametric: bool,
    ) -> Result<Self> {
        let axes = model.spline().axes();
        let fine =
            [0, 1].map(|k| (4 * axes[k].control()).clamp(FEWEST, 1000).max(axes[k].control()) + 1);
        let counts = counts.unwrap_or_else(|| affordable(model, fine));
        if counts.iter().any(|&count| count < 2 + 2 * usize::from(is_parametric))
            || counts[0].saturating_mul(counts[1]) > MOST_VERTICES
        {
            return Err(Error::Usage(format!(
                "--grid: a mesh needs at least 4 points a side, and may have {MOST_VERTICES} in all"
            )));
        }
        let mut mesh = Self {
            spline: model.spline(),
            is_parametric,
            positions: [0, 1].map(|k| steps(&axes[k], counts[k])),
            welds: Welds::default(),
            is_inside_out: false,
            listed: Default::default(),
        };
        if is_parametric {
            let origin = mesh.row(0)[0];
            let size = mesh.vertices().map(|vertex| distance(vertex, origin)).fold(0.0, f64::max);
            mesh.welds = Welds::of(counts, size, |row| mesh.row(row));
            mesh.is_inside_out = mesh.is_closed() && mesh.volume(origin) < 0.0;
        }
        Ok(mesh)
    }

    /// Only what lies within the `outline`.
    pub fn trimmed(
        model: &'a Model,
        counts: Option<[usize; 2]>,
        outline: &Outline,
    ) -> Result<Self> {
        let axes = model.spline().axes();
        let fine = [0, 1].map(|k| outline.counts()[k].max((2 * axes[k].control()).min(1500)));
        let mut mesh = Self::of(model, counts.or(Some(affordable(model, fine))))?;
        let counts = std::mem::take(&mut mesh.positions).map(|positions| positions.len());
        let (shares, triangles) =
            trimmed::cut(outline, counts, mesh.is_parametric && axes[0].is_periodic());
        let place = |share: [f64; 2]| {
            [0, 1].map(|k| {
                axes[k].domain()[0] + share[k] * (axes[k].domain()[1] - axes[k].domain()[0])
            })
        };
        mesh.listed = (
            super::in_space(
                model.spline(),
                mesh.is_parametric,
                &Vec::from_iter(shares.into_iter().map(place)),
            )?,
            triangles,
        );
        mesh.welds = Welds::default();
        Ok(mesh)
    }

    /// Whether every edge has a triangle on each side.
    pub fn is_closed(&self) -> bool {
        self.welds.is_closed
    }

    /// How many vertices there are.
    pub fn vertex_count(&self) -> usize {
        self.positions[0].len() * self.positions[1].len() - self.welds.count() + self.listed.0.len()
    }

    /// Positions.
    pub fn vertices(&self) -> impl Iterator<Item = Vector> {
        let all = (0..self.positions[0].len()).flat_map(|row| self.row(row)).enumerate();
        all.filter(|&(k, _)| self.welds.kept(k) == k)
            .map(|(_, vertex)| vertex)
            .chain(self.listed.0.iter().copied())
    }

    /// Indices of vertices.
    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        let all = (0..self.positions[0].len().saturating_sub(1)).flat_map(|row| self.strip(row));
        all.map(|corners| corners.map(|k| self.welds.number(k) as u32))
            .chain(self.listed.1.iter().copied())
    }

    pub(super) fn corners(&self) -> impl Iterator<Item = [Vector; 3]> {
        let listed = self.listed.1.iter().map(|corners| corners.map(|k| self.listed.0[k as usize]));
        listed.chain((0..self.positions[0].len().saturating_sub(1)).flat_map(|row| {
            let pair = [self.row(row), self.row(row + 1)].concat();
            let first = row * self.positions[1].len();
            self.strip(row).map(move |corners| corners.map(|k| pair[k - first]))
        }))
    }

    /// The triangles between a row and the next, by their places in the grid.
    fn strip(&self, row: usize) -> impl Iterator<Item = [usize; 3]> {
        let width = self.positions[1].len();
        let corners = row * width..(row + 1) * width - 1;
        let halves =
            corners.flat_map(move |k| [[k, k + width, k + width + 1], [k, k + width + 1, k + 1]]);
        let has_area = |corners: &[usize; 3]| {
            let [a, b, c] = corners.map(|k| self.welds.kept(k));
            a != b && b != c && c != a
        };
        halves
            .filter(has_area)
            .map(|[a, b, c]| if self.is_inside_out { [a, c, b] } else { [a, b, c] })
    }

    fn row(&self, row: usize) -> Vec<Vector> {
        let [xs, ys] = &self.positions;
        let values = self.spline.grid([&xs[row..=row], &ys[..]], &Evaluation::default());
        let values = values.expect("the positions lie in the domain, and are within the limit");
        let vertex = |(values, &y): (&[f64], &f64)| match values {
            &[x, y, z] if self.is_parametric => [x, y, z],
            _ => [xs[row], y, values[0]],
        };
        let mut vertices: Vec<_> =
            values.chunks(values.len() / ys.len()).zip(ys).map(vertex).collect();
        self.welds.shift(row * ys.len(), &mut vertices);
        vertices
    }

    fn volume(&self, origin: Vector) -> f64 {
        let cone = |corners: [Vector; 3]| {
            normal(corners).dot(DVec3::from(corners[0]) - DVec3::from(origin)) / 6.0
        };
        self.corners().map(cone).sum()
    }
}

fn steps(axis: &Axis, count: usize) -> Vec<f64> {
    let [start, end] = axis.domain();
    (0..count).map(|k| (start + (end - start) * k as f64 / (count - 1) as f64).min(end)).collect()
}
