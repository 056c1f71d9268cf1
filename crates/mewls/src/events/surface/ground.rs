//! Whether the ground around a patch is smooth, so that the patch is no mere part of rough country.

use std::collections::HashSet;

use super::Surface;
use super::jumps::Edge;
use crate::events::EventKind;
use crate::events::scale::scale_of;
use crate::events::tuning::{AROUND, BRIEF, CLEAR, FEW, ROUGHEST, SHEER, SHEER_SHARE};
use crate::events::verdict::Group;
use crate::stats::median_of;
use crate::stats::quantile;

/// What is left of a surface without its patches.
pub(super) struct Ground<'a> {
    surface: &'a Surface<'a>,
    pub(super) is_out: Vec<bool>,
    /// The sizes of its larger steps, in rising order.
    steps: Vec<f64>,
}

impl<'a> Ground<'a> {
    /// Without those of the `groups` that pass.
    pub(super) fn new<'g>(
        surface: &'a Surface<'a>,
        edges: &[Edge],
        groups: impl Iterator<Item = &'g Group>,
    ) -> Self {
        let mut is_out = vec![false; surface.z.len()];
        let passing = groups.filter(|group| group.kind != EventKind::Step);
        passing.flat_map(|group| &group.sites).for_each(|&site| is_out[site] = true);
        let least = CLEAR * scale_of(edges.len(), |k| edges[k].misfit);
        let own = edges.iter().filter(|edge| edge.ends.iter().all(|&end| !is_out[end as usize]));
        let mut steps: Vec<f64> =
            own.map(|edge| edge.misfit.abs()).filter(|&step| step > least).collect();
        steps.sort_unstable_by(f64::total_cmp);
        Self { surface, is_out, steps }
    }

    /// Whether nearly all steps down from the `core` of a `patch` are far higher than the roughest steps
    /// around it.
    pub(super) fn is_smooth_around(&self, patch: &Group, core: &[usize]) -> bool {
        let Self { surface, is_out, steps } = self;
        let sites = &patch.sites[..];
        let mesh = surface.mesh;
        let edges_from = |from: &[usize], but: &[usize]| -> Vec<[usize; 2]> {
            let edges = from
                .iter()
                .flat_map(|&site| mesh.neighbours.of(site).map(move |other| [site, other]));
            edges
                .filter(|&[_, other]| !is_out[other] && but.binary_search(&other).is_err())
                .collect()
        };
        let rim = edges_from(core, core);
        let mut ground = around(surface, sites);
        ground.retain(|&site| !is_out[site]);
        let ground = edges_from(&ground, sites);
        if rim.is_empty() || ground.is_empty() {
            return true;
        }
        // A longer edge may rise by so much more, as that from one track to the next does.
        let length = median_of(ground.iter().map(|&[from, to]| mesh.length(from, to)));
        let fall = |&[from, to]: &[usize; 2]| {
            surface.misfit(to, from) / (mesh.length(from, to) / length).max(1.0)
        };
        let wall =
            quantile(rim.iter().map(|edge| patch.offset.signum() * fall(edge)), 1.0 - SHEER_SHARE);
        let rough =
            quantile(ground.iter().map(|edge| fall(edge).abs()), ROUGHEST).max(surface.least_scale);
        // A few outliers that do not agree with each other are neighbours by chance.
        let mates = |&site: &usize| {
            let own = mesh.neighbours.of(site).filter(|other| core.binary_search(other).is_ok());
            own.map(move |other| fall(&[site, other]).abs())
        };
        let inner = median_of(core.iter().filter(|_| core.len() <= BRIEF).flat_map(mates));
        let rough = rough.max(inner);
        // A few sites are sooner a freak of rough ground than many are.
        let evidence = (core.len() as f64 / FEW as f64).min(1.0);
        let as_high = steps.len() - steps.partition_point(|&step| step < wall);
        let own = rim.iter().filter(|edge| !is_out[edge[0]] && fall(edge).abs() >= wall).count();
        // The tracks of any survey disagree where they cross, so a bad one has a test of its own.
        let is_ambiguous = patch.kind != EventKind::Track && as_high > rim.len() + own;
        evidence * wall > SHEER[usize::from(is_ambiguous)] * rough
    }
}

/// The rings of neighbours around some `sites`, until they hold enough.
fn around(surface: &Surface, sites: &[usize]) -> Vec<usize> {
    let mut seen: HashSet<usize> = sites.iter().copied().collect();
    let mut ground = Vec::new();
    let mut ring = sites.to_vec();
    for _ in 0..AROUND {
        let next = ring.iter().flat_map(|&site| surface.mesh.neighbours.of(site));
        ring = next.filter(|&site| seen.insert(site)).collect();
        ground.extend(&ring);
    }
    ground
}
