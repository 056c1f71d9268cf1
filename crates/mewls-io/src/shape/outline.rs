//! The part of a surface that its good points cover, as a field over its domain that is positive there.

use mewls::Evaluation;

use super::{Vector, distance};
use crate::contours::Grid;
use crate::model::Model;
use crate::{Error, Result};

/// The field has about this many cells.
const CELLS: f64 = 60_000.0;
/// Gaps are bridged up to twice this many spacings of the points, and this share of the surface's side.
const BRIDGED: [f64; 2] = [2.0, 0.015];
/// The surface ends this many spacings beyond the last points.
const RIM: f64 = 0.4;
/// A piece with less than this share of the points is strays that happened to lie near the surface.
const CRUMB: f64 = 0.005;
const FAR: f64 = 1e9;

pub(super) type Loop = Vec<[f64; 2]>;

/// Where the good points end.
#[derive(Debug)]
pub struct Outline {
    domains: [[f64; 2]; 2],
    /// Nodes from edge to edge, with the second axis running fastest.
    counts: [usize; 2],
    field: Vec<f64>,
    is_round: bool,
}

impl Outline {
    /// It needs a surface with a footprint.
    pub fn of(model: &Model) -> Result<Self> {
        let is_parametric = super::is_parametric(model)?;
        let lacking = || {
            Error::Invalid(
                "--trim: the model does not know where its points lay; save it with mewls fit -o"
                    .into(),
            )
        };
        let shares: Vec<[f64; 2]> =
            model.footprint.as_ref().ok_or_else(lacking)?.shares().collect();
        let axes = model.spline().axes();
        let domains = [0, 1].map(|k| axes[k].domain());
        let sides = if is_parametric {
            sides(model, domains)
        } else {
            domains.map(|[start, end]| end - start)
        };
        let aspect = Some(sides[0] / sides[1])
            .filter(|aspect| (0.02..50.0).contains(aspect))
            .unwrap_or(1.0)
            .sqrt();
        let counts =
            [aspect, 1.0 / aspect].map(|share| (share * CELLS.sqrt()) as usize / 2 * 2 + 1);
        let mut outline =
            Self { domains, counts, field: Vec::new(), is_round: axes[0].is_periodic() };
        let mut held = vec![0; counts[0] * counts[1]];
        for share in &shares {
            let [i, j] = [0, 1].map(|k| (share[k] * (counts[k] - 1) as f64).round() as usize);
            held[i * counts[1] + j] += 1;
        }
        let to_points = outline.distances(|node| if held[node] > 0 { 0.0 } else { FAR });
        let rough = 2.0 * (CELLS / shares.len() as f64).sqrt();
        let covered = to_points.iter().filter(|&&distance| distance <= rough).count();
        let spacing = (covered as f64 / shares.len() as f64).sqrt().max(1.0);
        let radius = (BRIDGED[0] * spacing).max(BRIDGED[1] * CELLS.sqrt());
        // A closing: out from the points by the radius, and back in by nearly as much.
        let start = |node: usize| match radius - to_points[node] {
            ..0.0 => 0.0,
            // It goes on past the domain's edge, as far as the points there reach.
            left if outline.is_on_edge(node) => left + 0.5 * spacing,
            _ => FAR,
        };
        let depths = outline.distances(start);
        outline.field = depths
            .iter()
            .map(|depth| (depth - radius + RIM * spacing + 0.23).clamp(-2.0, 2.0))
            .collect();
        outline.sweep_up(&held, CRUMB * shares.len() as f64);
        if !outline.field.iter().any(|&depth| depth > 0.0) {
            return Err(Error::Invalid(
                "the good points cover no area to trim to; give --no-trim".into(),
            ));
        }
        Ok(outline)
    }

    /// The share of the domain that is cut away.
    pub fn bare_share(&self) -> f64 {
        self.field.iter().filter(|&&depth| depth < 0.0).count() as f64 / self.field.len() as f64
    }

    fn beside(&self, node: usize, [across, along]: [isize; 2]) -> Option<usize> {
        let row = (node / self.counts[1]) as isize + across;
        let row = if self.is_round { row.rem_euclid(self.counts[0] as isize - 1) } else { row };
        let column = (node % self.counts[1])
            .checked_add_signed(along)
            .filter(|&column| column < self.counts[1])?;
        (0..self.counts[0] as isize).contains(&row).then(|| row as usize * self.counts[1] + column)
    }

    fn is_on_edge(&self, node: usize) -> bool {
        [[0, 1], [1, 0], [0, -1], [-1, 0]].into_iter().any(|step| self.beside(node, step).is_none())
    }

    /// The least of each node's `start` plus its distance in cells, by a chamfer transform.
    fn distances(&self, start: impl Fn(usize) -> f64) -> Vec<f64> {
        let count = self.counts[0] * self.counts[1];
        let mut distances: Vec<f64> = (0..count).map(start).collect();
        let steps = [[0, 1], [1, 0], [1, 1], [1, -1], [1, 2], [2, 1], [1, -2], [2, -1]]
            .map(|[a, b]| ([a, b], (a as f64).hypot(b as f64)));
        for sign in [-1, 1, -1, 1] {
            for node in (0..count).map(|k| if sign < 0 { k } else { count - 1 - k }) {
                let reached = steps.iter().filter_map(|(step, length)| {
                    Some(distances[self.beside(node, step.map(|k| sign * k))?] + length)
                });
                distances[node] = reached.fold(distances[node], f64::min);
            }
        }
        if self.is_round {
            distances.copy_within(..self.counts[1], count - self.counts[1]);
        }
        distances
    }

    /// Removes the pieces that hold fewer points than the `least`.
    fn sweep_up(&mut self, held: &[usize], least: f64) {
        let mut is_free: Vec<bool> = self.field.iter().map(|&depth| depth > 0.0).collect();
        for seed in 0..is_free.len() {
            let mut piece = Vec::from_iter(std::mem::take(&mut is_free[seed]).then_some(seed));
            let mut next = 0;
            while let Some(&node) = piece.get(next) {
                let twin = self
                    .is_round
                    .then(|| node + (self.counts[0] - 1) * self.counts[1])
                    .filter(|&twin| twin < is_free.len());
                let near = [[0, 1], [1, 0], [0, -1], [-1, 0]]
                    .into_iter()
                    .filter_map(|step| self.beside(node, step))
                    .chain(twin);
                piece.extend(near.filter(|&other| std::mem::take(&mut is_free[other])));
                next += 1;
            }
            if (piece.iter().map(|&node| held[node]).sum::<usize>() as f64) < least {
                piece.into_iter().for_each(|node| self.field[node] = -1.0);
            }
        }
    }

    /// Between the nodes, at these shares of the domain.
    pub(super) fn at(&self, shares: [f64; 2]) -> f64 {
        let [(i, s), (j, t)] = [0, 1].map(|k| {
            let place = shares[k] * (self.counts[k] - 1) as f64;
            let node = (place as usize).min(self.counts[k] - 2);
            (node, place - node as f64)
        });
        let row = |i: usize| {
            (1.0 - t) * self.field[i * self.counts[1] + j]
                + t * self.field[i * self.counts[1] + j + 1]
        };
        (1.0 - s) * row(i) + s * row(i + 1)
    }

    pub(super) fn counts(&self) -> [usize; 2] {
        self.counts
    }

    /// For each piece its outer loop, which runs anticlockwise, and then its holes. A tube comes in halves.
    pub(super) fn faces(&self) -> Vec<Vec<Loop>> {
        let last = self.counts[0] - 1;
        let parts =
            if self.is_round { vec![[0, last / 2], [last / 2, last]] } else { vec![[0, last]] };
        let (outer, holes): (Vec<Loop>, Vec<Loop>) = parts
            .into_iter()
            .flat_map(|rows| self.loops(rows))
            .filter(|ring| ring.len() > 6)
            .partition(|ring| area(ring) > 0.0);
        let mut faces: Vec<Vec<Loop>> = outer.into_iter().map(|ring| vec![ring]).collect();
        faces.sort_by(|a, b| area(&a[0]).total_cmp(&area(&b[0])));
        for hole in holes {
            faces
                .iter_mut()
                .find(|face| encloses(&face[0], hole[0]))
                .into_iter()
                .for_each(|face| face.push(hole.clone()));
        }
        faces
    }

    /// A border of nodes outside, at the same places as the last ones, closes every line.
    fn loops(&self, rows: [usize; 2]) -> Vec<Loop> {
        let nodes = [rows, [0, self.counts[1] - 1]].map(|[first, last]| {
            Vec::from_iter([first].into_iter().chain(first..=last).chain([last]))
        });
        let [u, v] = [0, 1].map(|k| {
            let [start, end] = self.domains[k];
            Vec::from_iter(nodes[k].iter().map(|&node| {
                end.min(start + (end - start) * node as f64 / (self.counts[k] - 1) as f64)
            }))
        });
        let value = |k: usize| {
            let [i, j] = [k / v.len(), k % v.len()];
            let is_border = i % (u.len() - 1) == 0 || j % (v.len() - 1) == 0;
            if is_border { -1.0 } else { self.field[nodes[0][i] * self.counts[1] + nodes[1][j]] }
        };
        Grid { axes: [&u, &v], values: &Vec::from_iter((0..u.len() * v.len()).map(value)) }
            .lines(0.0)
    }
}

/// The lengths of the surface's two middle lines.
fn sides(model: &Model, domains: [[f64; 2]; 2]) -> [f64; 2] {
    [0, 1].map(|axis| {
        let lines = [0, 1].map(|k| {
            let shares = if k == axis {
                Vec::from_iter((0..64).map(|step| f64::from(step) / 64.0))
            } else {
                vec![0.5]
            };
            Vec::from_iter(
                shares
                    .into_iter()
                    .map(|share| domains[k][0] + share * (domains[k][1] - domains[k][0])),
            )
        });
        let line = model.spline().grid(&lines, &Evaluation::default()).unwrap_or_default();
        line.as_chunks::<3>().0.array_windows().map(|&[a, b]: &[Vector; 2]| distance(a, b)).sum()
    })
}

/// Twice the signed area.
fn area(ring: &Loop) -> f64 {
    let [x, y] = ring[0];
    ring.array_windows().map(|[a, b]| (a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x)).sum()
}

fn encloses(ring: &Loop, [x, y]: [f64; 2]) -> bool {
    let crosses = |[a, b]: &&[[f64; 2]; 2]| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    ring.array_windows().filter(crosses).count() % 2 == 1
}
