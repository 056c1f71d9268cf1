//! What one group of a surface says of another.

use super::Mesh;
use crate::events::EventKind;
use crate::events::tuning::FEW;
use crate::events::verdict::{Group, Rules};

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

/// A bad track breaks into pieces where its offset changes. Those that go on from it are part of it.
pub(super) fn extend_tracks(mesh: &Mesh, groups: &mut [Group]) {
    let is_track = |group: &Group| group.kind == EventKind::Track;
    let mut open: Vec<usize> =
        (0..groups.len()).filter(|&index| is_track(&groups[index])).collect();
    let owners = if open.is_empty() { return } else { owners(mesh.places.len(), groups.iter()) };
    while let Some(index) = open.pop() {
        let offset = groups[index].offset;
        let around = groups[index].sites.iter().flat_map(|&site| mesh.neighbours.of(site));
        for next in around.filter_map(|site| owners[site]).collect::<Vec<_>>() {
            let group = &mut groups[next];
            if !is_track(group)
                && group.offset / offset > 0.5
                && mesh.neighbours.form_a_line(&group.sites)
            {
                group.kind = EventKind::Track;
                open.push(next);
            }
        }
    }
}

/// Adds to each fault the `crumbs` that touch it. Beside its hole, the fit could not judge them.
pub(super) fn gather(mesh: &Mesh, groups: &mut [Group], crumbs: &mut Vec<Group>, rules: &Rules) {
    let mut faults: Vec<&mut Group> =
        groups.iter_mut().filter(|group| rules.reject(group)).collect();
    let owners = owners(mesh.places.len(), faults.iter().map(|fault| &**fault));
    crumbs.retain(|crumb| {
        let mut around = crumb.sites.iter().flat_map(|&site| mesh.neighbours.of(site));
        let owner = around.find_map(|site| owners[site]);
        owner.map(|owner| faults[owner].sites.extend(&crumb.sites)).is_none()
    });
    for fault in faults {
        fault.sites.sort_unstable();
        fault.sites.dedup();
    }
}
