//! What one group of a surface says of another.

use super::{Mesh, Surface};
use crate::events::EventKind;
use crate::events::tuning::{AROUND, FEW, RETURN};
use crate::events::verdict::{Group, Rules};
use crate::stats::median_of;

/// For each of `count` sites, the index of its group.
pub(super) fn owners<'a>(
    count: usize,
    groups: impl Iterator<Item = &'a Group>,
) -> Vec<Option<usize>> {
    let mut owners = vec![None; count];
    for (index, group) in groups.enumerate() {
        group.sites.iter().for_each(|&site| owners[site] = Some(index));
    }
    owners
}

/// Where three quarters of all that is as high as a patch is plainly `relief`, it is more of that.
pub(super) fn mark_relief(groups: &mut [Group], relief: &mut [f64]) {
    let is_patch = |group: &Group| group.kind == EventKind::Patch;
    let patches = groups.iter().filter(|group| is_patch(group));
    let mut patches: Vec<f64> = patches.map(|group| group.offset.abs()).collect();
    patches.sort_unstable_by(f64::total_cmp);
    relief.sort_unstable_by(f64::total_cmp);
    for patch in groups.iter_mut().filter(|group| is_patch(group)) {
        let is_lower = |&height: &f64| height < 0.5 * patch.offset.abs();
        let as_high = |all: &[f64]| all.len() - all.partition_point(is_lower);
        patch.is_usual |= as_high(relief) >= (3 * as_high(&patches)).max(FEW / 2);
    }
}

/// A bad track breaks into pieces where its offset changes. The `groups` and `crumbs` that go on
/// from it at a like height are joined to it.
pub(super) fn extend_tracks(mesh: &Mesh, groups: &mut Vec<Group>, crumbs: &mut Vec<Group>) {
    if groups.iter().all(|group| group.kind != EventKind::Track) {
        return;
    }
    let mut all: Vec<&mut Group> = groups.iter_mut().chain(crumbs.iter_mut()).collect();
    let owners = owners(mesh.places.len(), all.iter().map(|group| &**group));
    for track in 0..all.len() {
        let mut done = 0;
        while all[track].kind == EventKind::Track && done < all[track].len() {
            // At a crossing, the nearest points may all be those of the other track.
            let mut around = vec![all[track].sites[done]];
            for _ in 0..AROUND {
                around = around
                    .iter()
                    .flat_map(|&site| mesh.neighbours.of(site).chain([site]))
                    .collect();
                around.sort_unstable();
                around.dedup();
            }
            for next in around.into_iter().filter_map(|site| owners[site]) {
                if next != track && (0.5..2.0).contains(&(all[next].offset / all[track].offset)) {
                    let sites = std::mem::take(&mut all[next].sites);
                    all[track].sites.extend(sites);
                }
            }
            done += 1;
        }
    }
    groups.retain(|group| group.len() > 0);
    crumbs.retain(|crumb| crumb.len() > 0);
}

/// Adds to each fault the `crumbs` that touch it. Beside its hole, the fit could not judge them.
pub(super) fn gather(
    surface: &Surface,
    groups: &mut [Group],
    crumbs: &mut Vec<Group>,
    rules: &Rules,
) {
    let mesh = surface.mesh;
    let mut faults: Vec<&mut Group> =
        groups.iter_mut().filter(|group| rules.reject(group)).collect();
    let owners = owners(mesh.places.len(), faults.iter().map(|fault| &**fault));
    crumbs.retain(|crumb| {
        let mut around = crumb.sites.iter().flat_map(|&site| mesh.neighbours.of(site));
        let owner = around.find_map(|site| owners[site]);
        // A good point beside a patch may be cut off too, but it agrees with the ground.
        let is_ground = |site: &usize| owners[*site].is_none() && !crumb.sites.contains(site);
        let steps = |&site: &usize| {
            mesh.neighbours
                .of(site)
                .filter(is_ground)
                .map(move |other| (surface.z[site] - surface.z[other]).abs())
        };
        let owner = owner.filter(|&owner| {
            median_of(crumb.sites.iter().flat_map(steps)) > RETURN * faults[owner].offset.abs()
        });
        owner.map(|owner| faults[owner].sites.extend(&crumb.sites)).is_none()
    });
    for fault in faults {
        fault.sites.sort_unstable();
        fault.sites.dedup();
    }
}
