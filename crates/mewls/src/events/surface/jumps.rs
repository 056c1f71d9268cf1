//! How far each step between neighbours is from what the slope around it predicts.

use rayon::prelude::*;

use super::{Mesh, Surface};
use crate::events::scale::scale_of;
use crate::sites::RING;
use crate::stats::median;

const TASK: usize = 512;
/// Rounds of reweighting for a slope.
const ROUNDS: usize = 3;

/// The step between two neighbours.
pub(super) struct Edge {
    pub(super) ends: [u32; 2],
    /// The rise from the first to the second, less that of the slope.
    pub(super) misfit: f64,
    /// The same in scales of the misfits around it.
    pub(super) score: f64,
}

/// The slope at each site: the median of its own and its neighbours'.
pub(super) fn slopes(mesh: &Mesh, z: &[f64], least_scale: f64) -> Vec<[f64; 2]> {
    let each = || (0..z.len()).into_par_iter().with_min_len(TASK);
    let own: Vec<[f64; 2]> = each().map(|site| slope(mesh, z, least_scale, site)).collect();
    let ring = |site: usize| mesh.neighbours.of(site).chain([site]);
    each()
        .map(|site| [0, 1].map(|axis| ring_median(ring(site).map(|other| own[other][axis]))))
        .collect()
}

/// Each pair of neighbours, once.
pub(super) fn edges(surface: &Surface) -> Vec<Edge> {
    let Surface { mesh, z, least_scale, .. } = *surface;
    let each = || (0..z.len()).into_par_iter().with_min_len(TASK);
    let ring = |site: usize| mesh.neighbours.of(site).chain([site]);
    let misfit = |from: usize, to: usize| surface.misfit(from, to);

    // The lower half of a site's misfits are those on its own side of any jump.
    let own = |site| {
        ring_median(mesh.neighbours.of(site).map(|other| misfit(site, other).abs()).chain([0.0]))
    };
    let mut scales: Vec<f64> = each().map(own).collect();
    let usual = scale_of(z.len(), |site| scales[site]).max(least_scale);
    for _ in 0..2 {
        scales = each()
            .map(|site| ring_median(ring(site).map(|other| scales[other])).max(usual))
            .collect();
    }

    let reach =
        |site: usize| mesh.neighbours.of(site).last().map_or(0.0, |other| mesh.length(site, other));
    let reaches: Vec<f64> = each().map(reach).collect();
    let edge = |from: usize, to: usize| {
        // An edge that spans a gap may rise by so much more.
        let span = (mesh.length(from, to) / reaches[from].min(reaches[to])).max(1.0);
        let misfit = misfit(from, to);
        let score = misfit / (span * scales[from].max(scales[to]));
        Edge { ends: [from as u32, to as u32], misfit, score }
    };
    let from_site = |from: usize| {
        let is_first =
            move |&to: &usize| from < to || mesh.neighbours.of(to).all(|back| back != from);
        mesh.neighbours.of(from).filter(is_first).map(move |to| edge(from, to))
    };
    each().flat_map_iter(from_site).collect()
}

fn ring_median(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut ring = [0.0; RING];
    let count = ring.iter_mut().zip(numbers).map(|(slot, number)| *slot = number).count();
    median(&mut ring[..count])
}

/// The slope of a plane through a site and those of its neighbours that agree with it.
fn slope(mesh: &Mesh, z: &[f64], least_scale: f64, site: usize) -> [f64; 2] {
    let mut steps = [[0.0; 3]; RING - 1];
    for (step, other) in steps.iter_mut().zip(mesh.neighbours.of(site)) {
        let [x, y] = mesh.way(site, other);
        *step = [x, y, z[other] - z[site]];
    }
    let mut slope = [0.0; 2];
    for _ in 0..ROUNDS {
        let misfits = steps.map(|[x, y, rise]| (rise - slope[0] * x - slope[1] * y).abs());
        let scale = 2.0 * ring_median(misfits.into_iter().chain([0.0])).max(least_scale);
        let [mut xx, mut xy, mut yy, mut xz, mut yz] = [0.0; 5];
        for ([x, y, rise], misfit) in steps.into_iter().zip(misfits) {
            // Geman and McClure's weight.
            let weight = (1.0 + (misfit / scale).powi(2)).powi(-2);
            xx += weight * x * x;
            xy += weight * x * y;
            yy += weight * y * y;
            xz += weight * x * rise;
            yz += weight * y * rise;
        }
        // Points along a track have no slope across it.
        let ridge = 0.01 * (xx + yy);
        let [xx, yy] = [xx + ridge, yy + ridge];
        let determinant = (xx * yy - xy * xy).max(f64::MIN_POSITIVE);
        slope = [(yy * xz - xy * yz) / determinant, (xx * yz - xy * xz) / determinant];
    }
    slope
}
