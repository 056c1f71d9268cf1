//! Places that lie further from the running median than the surface usually moves over their width.

use rayon::prelude::*;

use super::Surface;
use super::cells::Cells;
use super::ground::Ground;
use crate::events::EventKind;
use crate::events::scale::scale_of;
use crate::events::tuning::{ALL_ROUND, FEW, FOOT, QUIET, SKIRT, TAIL};
use crate::events::verdict::{Group, Rules, has_lasted};
use crate::sites::Neighbours;
use crate::stats::median_of;

/// The finest cells hold about this many sites, and the coarsest lie this many to a side.
const FIRST_CELL: f64 = 3.0;
const LAST_CELLS: f64 = 3.0;

/// The surface against its running median of one width.
struct View<'a> {
    surface: &'a Surface<'a>,
    residuals: Vec<f64>,
    /// The scale of the residuals.
    scatter: f64,
    /// The larger of that and the scale of the changes.
    scale: f64,
}

/// The excursions among the sites of the `ground`.
pub(super) fn find(surface: &Surface, ground: &Ground, rules: &Rules) -> Vec<Group> {
    let size = surface.mesh.size;
    let mut side = FIRST_CELL.sqrt() * surface.mesh.spacing();
    let mut found = Vec::new();
    while LAST_CELLS * side < size[0].max(size[1]) {
        let cells = Cells::new(surface, &ground.is_out, size, side);
        found.extend(View::new(surface, &cells).excursions(ground, rules));
        side *= 2.0;
    }
    // Most are found at several widths. A fault stands as it is, and else the widest view does.
    found.sort_by_key(|group| (!rules.reject(group), std::cmp::Reverse(group.sites.len())));
    let mut is_taken = ground.is_out.clone();
    found.retain(|group| {
        let is_new =
            2 * group.sites.iter().filter(|&&site| is_taken[site]).count() < group.sites.len();
        group.sites.iter().for_each(|&site| is_taken[site] |= is_new);
        is_new
    });
    found
}

impl<'a> View<'a> {
    fn new(surface: &'a Surface, cells: &Cells) -> Self {
        let baseline = cells.smoothed();
        let sites = surface.z.par_iter().zip(&surface.mesh.neighbours.places).with_min_len(4096);
        let residual =
            |(z, &place): (&f64, &[f64; 2])| Some(z - baseline.at(place)).filter(|r| !r.is_nan());
        let residuals: Vec<f64> = sites.map(|site| residual(site).unwrap_or(0.0)).collect();
        let scatter = scale_of(residuals.len(), |site| residuals[site]).max(surface.least_scale);
        Self { surface, residuals, scatter, scale: scatter.max(cells.change()) }
    }

    fn least(&self, rules: &Rules, height: f64, width: f64) -> f64 {
        rules.least_height([height, width], self.scatter, self.scale)
    }

    fn excursions(&self, ground: &Ground, rules: &Rules) -> Vec<Group> {
        let is_out = &ground.is_out;
        let residuals = &self.residuals;
        let neighbours = &self.surface.mesh.neighbours;
        let stands_out = |&site: &usize| {
            !is_out[site] && residuals[site].abs() > self.least(rules, residuals[site], 0.0)
        };
        let mut peaks: Vec<usize> = (0..residuals.len()).filter(stands_out).collect();
        peaks.sort_by(|&a, &b| residuals[b].abs().total_cmp(&residuals[a].abs()));
        let mut is_seen = is_out.to_vec();
        let mut groups = Vec::new();
        for peak in peaks {
            if std::mem::replace(&mut is_seen[peak], true) {
                continue;
            }
            let height = residuals[peak];
            let foot = (QUIET * self.scatter).max(FOOT * height.abs());
            let mut sites = vec![peak];
            Neighbours::flood(
                vec![peak],
                |site| neighbours.of(site),
                |site| {
                    let is_part = !is_seen[site] && residuals[site] * height.signum() > foot;
                    is_seen[site] |= is_part;
                    sites.extend(is_part.then_some(site));
                    is_part
                },
            );
            sites.sort_unstable();
            groups.extend(self.judged(sites, height, ground, rules));
        }
        groups
    }

    fn judged(
        &self,
        sites: Vec<usize>,
        height: f64,
        ground: &Ground,
        rules: &Rules,
    ) -> Option<Group> {
        let is_out = &ground.is_out;
        let Surface { mesh, z, .. } = *self.surface;
        let beyond = |inner: &[usize]| -> Vec<[usize; 2]> {
            let edges = inner
                .iter()
                .flat_map(|&site| mesh.neighbours.of(site).map(move |other| [site, other]));
            edges
                .filter(|&[_, other]| !is_out[other] && inner.binary_search(&other).is_err())
                .collect()
        };
        let rim = beyond(&sites);
        let ring = median_of(rim.iter().map(|&[_, other]| z[other]));
        // It stands above all of its ring, as the corner of a plateau does not.
        let peak = *sites.iter().find(|&&site| self.residuals[site] == height)?;
        let is_below = |&&[_, other]: &&[usize; 2]| (z[peak] - z[other]) / height > 0.5;
        if (rim.iter().filter(is_below).count() as f64) < ALL_ROUND * rim.len() as f64 {
            return None;
        }
        // And it is not just the top of something wider.
        let mut wider = sites.clone();
        let mut outer = rim.clone();
        for _ in 0..((sites.len() as f64).sqrt() as usize / 2).clamp(1, 8) {
            wider.extend(outer.iter().map(|&[_, other]| other));
            wider.sort_unstable();
            wider.dedup();
            outer = beyond(&wider);
        }
        if !outer.is_empty()
            && (ring - median_of(outer.iter().map(|&[_, other]| z[other]))) / height > 0.5
        {
            return None;
        }

        let share = |site: usize| self.residuals[site] / height;
        let above = |least: f64| -> Vec<usize> {
            sites.iter().copied().filter(|&site| share(site) > least).collect()
        };
        // A peak has a wide skirt. A patch has a wall, though a filter may have blurred it.
        let core = above(0.5);
        let whole = above(TAIL);
        // A spike that stands on a gentle hill does not make it high.
        if core.len() < FEW / 2 && sites.len() > FEW * FEW {
            return None;
        }
        let is_walled = ((whole.len() - core.len()) as f64) < SKIRT * core.len() as f64
            && !has_lasted(core.len(), z.len(), 2)
            && !mesh.neighbours.form_a_line(&core);
        let level = median_of(core.iter().map(|&site| self.residuals[site]));
        let group = is_walled
            .then(|| mesh.group(EventKind::Patch, whole, level))
            .filter(|patch| ground.is_smooth_around(patch, &core))
            .unwrap_or_else(|| mesh.group(EventKind::Excursion, sites, height));
        (height.abs() > self.least(rules, height, group.width)).then_some(group)
    }
}
