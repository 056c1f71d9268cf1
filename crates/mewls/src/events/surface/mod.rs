//! The events of a surface: first what a jump bounds, and then what rises by degrees.

mod cells;
mod excursions;
mod ground;
mod joining;
mod jumps;
mod patches;
mod pieces;

use self::ground::Ground;
use super::EventKind;
use super::scale::least_scale;
use super::tuning::{FEW, FEWEST_SITES, LINKS};
use super::verdict::{Group, Rules, fewest_sites, mark_common};
use crate::sites::Neighbours;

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
    slopes: Vec<[f64; 2]>,
    least_scale: f64,
}

impl Mesh {
    /// Of `places` that are in the order of Hilbert's curve, as their `stretched` forms are.
    pub(super) fn new(places: Vec<[f64; 2]>, stretched: Vec<[f64; 2]>) -> Self {
        let size = [0, 1].map(|axis| stretched.iter().map(|place| place[axis]).fold(0.0, f64::max));
        Self { places, neighbours: Neighbours::new(stretched, 2), size }
    }

    /// The usual distance between neighbours, stretched.
    fn spacing(&self) -> f64 {
        (self.size[0] * self.size[1] / self.places.len() as f64).sqrt()
    }

    /// How many of the `sites` lie at the border of the bounding box.
    fn border(&self, sites: &[usize]) -> usize {
        let margin = 0.9 * self.spacing();
        let is_outer = |site: usize, axis: usize| {
            !(margin..self.size[axis] - margin).contains(&self.neighbours.places[site][axis])
        };
        sites.iter().filter(|&&site| is_outer(site, 0) || is_outer(site, 1)).count()
    }

    /// The way from one site to another, stretched.
    fn way(&self, from: usize, to: usize) -> [f64; 2] {
        [0, 1].map(|axis| self.neighbours.places[to][axis] - self.neighbours.places[from][axis])
    }

    fn length(&self, from: usize, to: usize) -> f64 {
        self.neighbours.squared_distance(from, to).sqrt()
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

impl Surface<'_> {
    /// The rise from one site to another, less that of the slopes at the two.
    fn misfit(&self, from: usize, to: usize) -> f64 {
        let way = self.mesh.way(from, to);
        let rise =
            |axis: usize| 0.5 * (self.slopes[from][axis] + self.slopes[to][axis]) * way[axis];
        self.z[to] - self.z[from] - rise(0) - rise(1)
    }
}

/// The events among the values `z` on a `mesh`.
pub(super) fn find(mesh: &Mesh, z: &[f64], rules: &Rules) -> Vec<Group> {
    if z.len() < FEWEST_SITES || mesh.size.contains(&0.0) {
        return Vec::new();
    }
    let least_scale = least_scale(z);
    let surface = Surface { mesh, z, slopes: jumps::slopes(mesh, z, least_scale), least_scale };
    let edges = jumps::edges(&surface);
    let patches::Patches { mut groups, lone, cliffs } = patches::find(&surface, &edges);
    let paired: usize = groups.iter().map(Group::len).filter(|&sites| sites <= FEW / 2).sum();
    let fewest =
        fewest_sites(groups.iter().map(Group::len), lone.len() + paired, z.len(), LINKS).max(3);
    let mut crumbs = lone;
    crumbs.extend(groups.extract_if(.., |group| group.len() < fewest));

    let ground = Ground::new(&surface, &edges, groups.iter().chain(&crumbs));
    mark_common(&mut groups, z.len(), 2);
    let is_rough = |group: &mut Group| {
        matches!(group.kind, EventKind::Patch | EventKind::Stuck | EventKind::Track)
            && !rules.describe(group.offset, group.width)
            && !ground.is_smooth_around(group, &group.sites)
    };
    let rough: Vec<Group> = groups.extract_if(.., is_rough).collect();
    let mut relief: Vec<f64> = rough.iter().map(|group| group.offset.abs()).collect();
    let (small, rough): (Vec<_>, Vec<_>) = rough.into_iter().partition(|group| group.len() <= FEW);
    crumbs.extend(small);

    // Where spikes are rare, those that touch are the steps of a steep peak.
    let owners = joining::owners(z.len(), crumbs.iter());
    let is_spike = |&(index, crumb): &(usize, &Group)| {
        let mut around = crumb.sites.iter().flat_map(|&site| mesh.neighbours.of(site));
        fewest > FEW
            || (crumb.len() < 3
                && around.all(|site| owners[site].is_none_or(|owner| owner == index)))
    };
    let spikes = crumbs.iter().enumerate().filter(is_spike).map(|(_, crumb)| crumb);
    let ground = Ground::new(&surface, &edges, groups.iter().chain(spikes));
    let found = excursions::find(&surface, &ground, rules).into_iter();
    groups.extend(found.filter(|group| group.len() >= fewest || rules.width.is_some()));
    mark_common(&mut groups, z.len(), 2);
    cliffs.mark_usual(&mut groups);
    let gradual = groups.iter().filter(|group| group.kind == EventKind::Excursion);
    relief.extend(gradual.map(|group| group.offset.abs()));
    joining::mark_relief(&mut groups, &mut relief);
    // A piece of rough ground is no fault, but it is listed.
    groups.extend(rough.into_iter().map(|piece| Group { kind: EventKind::Excursion, ..piece }));
    joining::extend_tracks(mesh, &mut groups, &mut crumbs);
    joining::gather(&surface, &mut groups, &mut crumbs, rules);
    let is_wanted = |crumb: &Group| {
        rules.describe(crumb.offset, crumb.width)
            || (rules.has_spikes && ground.is_smooth_around(crumb, &crumb.sites))
    };
    groups.extend(crumbs.into_iter().filter(is_wanted));
    groups
}
