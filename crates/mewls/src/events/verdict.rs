//! Which groups are faults: the caller's word first, and then their shape.

use super::EventKind;
use super::tuning::{BRIEF, CHANCE, CLEAR, COMMON, FALSE_GROUPS, FEW, LARGE, LASTING};
use crate::{Clusters, Side};

/// An event among the sites of one value.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub(super) kind: EventKind,
    /// In rising order.
    pub(super) sites: Vec<usize>,
    pub(super) offset: f64,
    /// Its narrowest extent, in the coordinates' units.
    pub(super) width: f64,
    /// Whether jumps of its size belong to the data, as those of roofs do.
    pub(super) is_usual: bool,
}

impl Group {
    pub(super) fn len(&self) -> usize {
        self.sites.len()
    }
}

/// What the caller has said of faults.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rules {
    pub(super) width: Option<f64>,
    pub(super) side: Side,
    pub(super) clusters: Clusters,
    /// Whether groups that are too small to be beyond chance are wanted too.
    pub(super) has_spikes: bool,
}

impl Rules {
    fn is_on_side(&self, offset: f64) -> bool {
        self.side == if offset > 0.0 { Side::Above } else { Side::Below }
    }

    fn admits(&self, offset: f64) -> bool {
        self.side == Side::Both || self.is_on_side(offset)
    }

    /// The sign of the faults' offsets, if the caller has given it.
    pub(super) fn sign(&self) -> Option<f64> {
        [1.0, -1.0].into_iter().find(|&sign| self.is_on_side(sign))
    }

    /// Whether the caller's width makes a fault of an excursion of this sign and width.
    pub(super) fn describe(&self, offset: f64, width: f64) -> bool {
        self.width.is_some_and(|widest| width < widest) && self.admits(offset)
    }

    /// How high an excursion of this sign and width must be to count. The `scatter` is that about its
    /// surroundings, and the `scale` is also that of the data's usual changes over its width.
    pub(super) fn least_height(&self, [offset, width]: [f64; 2], scatter: f64, scale: f64) -> f64 {
        if self.describe(offset, width) {
            CLEAR * scatter
        } else if self.is_on_side(offset) {
            CLEAR * scale
        } else {
            LARGE * scale
        }
    }

    pub(super) fn reject(&self, group: &Group) -> bool {
        match (group.kind, self.clusters) {
            (EventKind::Invalid | EventKind::Stray | EventKind::Track, _) => true,
            (EventKind::Step, _) => false,
            _ if self.width.is_some() => self.describe(group.offset, group.width),
            (_, Clusters::Keep) => false,
            (_, Clusters::Reject) => true,
            _ if self.is_on_side(group.offset) => true,
            (EventKind::Stuck | EventKind::Dropout, _) => !group.is_usual,
            (kind, _) => kind.is_abrupt() && !group.is_usual && self.side == Side::Both,
        }
    }
}

/// Whether `count` of `all` sites are too many to be passing.
pub(super) fn has_lasted(count: usize, all: usize, dimensions: u32) -> bool {
    let is_brief = count <= BRIEF.pow(dimensions) && 3 * count <= all;
    !is_brief && count as f64 > LASTING * all as f64
}

/// Marks the abrupt groups as usual where many of at least half their height cover much of `all` sites.
pub(super) fn mark_common(groups: &mut [Group], all: usize, dimensions: usize) {
    let abrupt = groups.iter().filter(|group| group.kind.is_abrupt());
    let mut sizes: Vec<_> = abrupt.map(|group| (group.offset.abs(), group.sites.len())).collect();
    sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut covered = 0;
    let first_common = sizes.iter().enumerate().find(|&(count, &(_, sites))| {
        covered += sites;
        count >= FEW && covered as f64 > COMMON[dimensions - 1] * all as f64
    });
    let Some((_, &(height, _))) = first_common else { return };
    for group in groups.iter_mut().filter(|group| group.offset.abs() <= 2.0 * height) {
        group.is_usual = true;
    }
}

/// The fewest sites of an event, where groups of these `sizes` are seen. Among `all` sites with `lone` outliers, about all·(links·lone/all)^k
/// groups of k arise by chance, and the fit rejects those by itself.
pub(super) fn fewest_sites(
    sizes: impl Iterator<Item = usize> + Clone,
    lone: usize,
    all: usize,
    links: f64,
) -> usize {
    let rate = lone as f64 / all as f64;
    let is_beyond_chance = |&size: &usize| {
        let expected = lone as f64 * (links * rate).min(0.9).powi(size as i32 - 1);
        let seen = sizes.clone().filter(|&own| own >= size).count();
        expected <= CHANCE + FALSE_GROUPS * seen.saturating_sub(1) as f64
    };
    (2..).find(is_beyond_chance).expect("the expected number falls to 0")
}
