//! Pieces whose rim jumps the same way all round.

use super::Surface;
use super::jumps::Edge;
use super::pieces::Pieces;
use crate::events::EventKind;
use crate::events::tuning::{ALL_ROUND, BRIEF, CLEAR, CROSSING, FEW, LARGE, RETURN, RIM, TAIL};
use crate::events::verdict::{Group, has_lasted};
use crate::stats::median_of;

pub(super) struct Patches {
    pub(super) groups: Vec<Group>,
    /// Pieces of one site.
    pub(super) lone: Vec<Group>,
    pub(super) cliffs: Cliffs,
}

/// The heights of the jumps, in rising order.
pub(super) struct Cliffs {
    /// Those that bound a patch.
    passing: Vec<f64>,
    /// Those that lead on to another level, or fade away.
    lasting: Vec<f64>,
}

/// An edge from a piece to a larger one.
struct Rim {
    piece: u32,
    site: u32,
    ground: u32,
    /// The height of the piece over the larger one.
    height: f64,
    score: f64,
}

pub(super) fn find(surface: &Surface, edges: &[Edge]) -> Patches {
    let count = surface.z.len();
    let pieces = Pieces::new(count, edges);
    let rim = |edge: &Edge| {
        let roots = edge.ends.map(|end| pieces.roots[end as usize]);
        let inner = usize::from(pieces.rank(roots[0]) > pieces.rank(roots[1]));
        let sign = if inner == 1 { 1.0 } else { -1.0 };
        (roots[0] != roots[1]).then_some(Rim {
            piece: roots[inner],
            site: edge.ends[inner],
            ground: roots[1 - inner],
            height: sign * edge.misfit,
            score: sign * edge.score,
        })
    };
    let mut rims: Vec<Rim> = edges.iter().filter_map(rim).collect();
    rims.sort_by_key(|rim| rim.piece);
    let mut sites: Vec<usize> = (0..count).collect();
    sites.sort_by_key(|&site| pieces.roots[site]);
    let sites_of = |piece: u32| {
        let start = sites.partition_point(|&site| pieces.roots[site] < piece);
        &sites[start..][..pieces.sizes[piece as usize] as usize]
    };
    let is_repeat =
        |edge: &&Edge| surface.z[edge.ends[0] as usize] == surface.z[edge.ends[1] as usize];
    let repeats = edges.iter().filter(is_repeat).count() as f64 / edges.len() as f64;

    let mut groups: Vec<Group> = rims
        .chunk_by(|a, b| a.piece == b.piece)
        .filter_map(|rim| judged(surface, &pieces, sites_of(rim[0].piece), rim, repeats))
        .collect();
    let cliffs = Cliffs::new(edges, &groups, &pieces);
    let lone = groups.extract_if(.., |group| group.sites.len() == 1).collect();
    Patches { groups, lone, cliffs }
}

/// The event that a piece with these `sites` is, if any. The share `repeats` of all neighbours have
/// equal values.
fn judged(
    surface: &Surface,
    pieces: &Pieces,
    sites: &[usize],
    rim: &[Rim],
    repeats: f64,
) -> Option<Group> {
    let Surface { mesh, z, .. } = *surface;
    // Where faults overlap, it is the rim on the ground that counts.
    let largest = rim.iter().map(|rim| pieces.sizes[rim.ground as usize]).max()?;
    let outer: Vec<&Rim> =
        rim.iter().filter(|rim| 2 * pieces.sizes[rim.ground as usize] > largest).collect();
    let offset = median_of(outer.iter().map(|rim| rim.height));
    let score = median_of(outer.iter().map(|rim| rim.score)).abs();
    let agreeing = outer.iter().filter(|rim| rim.height / offset > RETURN).count();
    if score < RIM || (agreeing as f64) < ALL_ROUND * outer.len() as f64 {
        return None;
    }
    let is_flat = sites.len() > FEW && sites.iter().all(|&site| z[site] == z[sites[0]]);
    let own_repeats = sites.len() as f64 / z.len() as f64;
    let mut edge: Vec<usize> = outer.iter().map(|rim| rim.site as usize).collect();
    edge.sort_unstable();
    edge.dedup();
    // A large piece that runs out of the data has not been seen to come back.
    let is_open =
        sites.len() > BRIEF * BRIEF && mesh.border(sites) as f64 > TAIL * edge.len() as f64;
    let kind = if is_flat && repeats - own_repeats < RETURN {
        EventKind::Stuck
    } else if is_track(surface, sites) {
        (score > CROSSING && sites.len() > BRIEF).then_some(EventKind::Track)?
    } else if has_lasted(sites.len(), z.len(), 2) || is_open {
        return Some(mesh.group(EventKind::Step, edge, offset));
    } else {
        EventKind::Patch
    };
    Some(mesh.group(kind, sites.to_vec(), offset))
}

/// Whether the `sites` are a line whose neighbours are its own but where it meets others.
fn is_track(surface: &Surface, sites: &[usize]) -> bool {
    let is_own = |other: &usize| sites.binary_search(other).is_ok();
    let is_apart =
        |&&site: &&usize| surface.mesh.neighbours.of(site).filter(is_own).count() >= CLEAR as usize;
    2 * sites.iter().filter(is_apart).count() > sites.len()
        && surface.mesh.neighbours.form_a_line(sites)
}

impl Cliffs {
    fn new(edges: &[Edge], groups: &[Group], pieces: &Pieces) -> Self {
        let mut is_patch = vec![false; pieces.roots.len()];
        let patches = groups.iter().filter(|group| group.kind != EventKind::Step);
        patches.flat_map(|group| &group.sites).for_each(|&site| is_patch[site] = true);
        let is_lone = |end: u32| pieces.sizes[pieces.roots[end as usize] as usize] == 1;
        let mut cliffs = Self { passing: Vec::new(), lasting: Vec::new() };
        for edge in edges
            .iter()
            .filter(|edge| edge.score.abs() > LARGE && !edge.ends.into_iter().any(is_lone))
        {
            let is_passing = edge.ends.iter().any(|&end| is_patch[end as usize]);
            let heights = if is_passing { &mut cliffs.passing } else { &mut cliffs.lasting };
            heights.push(edge.misfit.abs());
        }
        cliffs.passing.sort_unstable_by(f64::total_cmp);
        cliffs.lasting.sort_unstable_by(f64::total_cmp);
        cliffs
    }

    /// Where cliffs as high as a patch often lead nowhere, the rim of a large one is just one more.
    pub(super) fn mark_usual(&self, groups: &mut [Group]) {
        let is_large = |group: &&mut Group| group.sites.len() > BRIEF * BRIEF;
        for patch in
            groups.iter_mut().filter(|group| group.kind == EventKind::Patch).filter(is_large)
        {
            let is_lower = |&height: &f64| height < 0.5 * patch.offset.abs();
            let [passing, lasting] =
                [&self.passing, &self.lasting].map(|all| all.len() - all.partition_point(is_lower));
            patch.is_usual |= lasting > FEW * FEW && lasting > passing;
        }
    }
}
