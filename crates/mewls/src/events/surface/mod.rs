//! The events of a surface: first what a jump bounds, and then what rises by degrees.

mod cells;
mod excursions;
mod jumps;
mod patches;
mod pieces;

use super::EventKind;
use super::scale::least_scale;
use super::tuning::{FEWEST_SITES, LINKS};
use super::verdict::{Group, Rules, fewest_sites, mark_common};
use crate::points::Neighbours;

/// Distinct places, each with its nearest neighbours.
pub(super) struct Mesh {
    /// In the coordinates' units.
    places: Vec<[f64; 2]>,
    /// Its places are stretched so that the points are about as dense along either axis.
    pub(super) neighbours: Neighbours,
    /// The sides of their bounding box.
    size: [f64; 2],
}

/// Values on a mesh.
struct Surface<'a> {
    mesh: &'a Mesh,
    z: &'a [f64],
    least_scale: f64,
}

impl Mesh {
    /// Of `places` that are in the order of Hilbert's curve, as their `stretched` forms are.
    pub(super) fn new(places: Vec<[f64; 2]>, stretched: Vec<[f64; 2]>) -> Self {
        let size = [0, 1].map(|axis| {
            stretched.iter().map(|place| place[axis]).fold(f64::MIN_POSITIVE, f64::max)
        });
        Self { places, neighbours: Neighbours::new(stretched, 2), size }
    }

    /// The usual distance between neighbours, stretched.
    fn spacing(&self) -> f64 {
        (self.size[0] * self.size[1] / self.places.len() as f64).sqrt()
    }

    /// How many of the `sites` lie at the border of the bounding box.
    fn border(&self, sites: &[usize]) -> usize {
        let margin = 0.5 * self.spacing();
        let is_outer = |site: usize, axis: usize| {
            !(margin..self.size[axis] - margin).contains(&self.neighbours.places[site][axis])
        };
        sites.iter().filter(|&&site| is_outer(site, 0) || is_outer(site, 1)).count()
    }

    /// The way from one site to another, stretched.
    fn way(&self, from: usize, to: usize) -> [f64; 2] {
        [0, 1].map(|axis| self.neighbours.places[to][axis] - self.neighbours.places[from][axis])
    }

    /// The length of the shorter side of a rectangle that scatters as the `sites` do, plus the
    /// distance between neighbours.
    fn width(&self, sites: &[usize]) -> f64 {
        let count = sites.len() as f64;
        let mean = |of: &dyn Fn([f64; 2]) -> f64| {
            sites.iter().map(|&site| of(self.places[site])).sum::<f64>() / count
        };
        let centre = [0, 1].map(|axis| mean(&|place| place[axis]));
        let moment =
            |a: usize, b: usize| mean(&|place| (place[a] - centre[a]) * (place[b] - centre[b]));
        let [xx, xy, yy] = [moment(0, 0), moment(0, 1), moment(1, 1)];
        let least = 0.5 * (xx + yy) - (0.5 * (xx - yy)).hypot(xy);
        let spacing = |&site: &usize| {
            let [x, y] = self.places[site];
            let distance =
                |other: usize| (self.places[other][0] - x).hypot(self.places[other][1] - y);
            self.neighbours.of(site).map(distance).fold(f64::MAX, f64::min)
        };
        let spacing = sites.iter().map(spacing).sum::<f64>() / count;
        (12.0 * least + spacing * spacing).sqrt()
    }

    fn group(&self, kind: EventKind, sites: Vec<usize>, offset: f64) -> Group {
        Group { kind, width: self.width(&sites), sites, offset, is_usual: false }
    }
}

/// The events among the values `z` on a `mesh`.
pub(super) fn find(mesh: &Mesh, z: &[f64], rules: &Rules) -> Vec<Group> {
    if z.len() < FEWEST_SITES {
        return Vec::new();
    }
    let surface = Surface { mesh, z, least_scale: least_scale(z) };
    let edges = jumps::edges(&surface);
    let patches::Patches { mut groups, lone, cliffs } = patches::find(&surface, &edges);
    let fewest = fewest_sites(&groups, lone.len(), z.len(), LINKS).max(3);
    let by_chance: Vec<Group> = groups.extract_if(.., |group| group.sites.len() < fewest).collect();

    let mut is_out = vec![false; z.len()];
    let settled =
        groups.iter().filter(|group| group.kind != EventKind::Step).chain(&by_chance).chain(&lone);
    settled.flat_map(|group| &group.sites).for_each(|&site| is_out[site] = true);
    let found = excursions::find(&surface, is_out, rules).into_iter();
    groups.extend(found.filter(|group| group.sites.len() >= fewest || rules.width.is_some()));
    mark_common(&mut groups, z.len(), 2);
    cliffs.mark_usual(&mut groups);
    if rules.width.is_some() {
        groups.extend(by_chance.into_iter().chain(lone).filter(|group| rules.reject(group)));
    }
    groups
}
