//! A small U-Net that reads the cues around each pixel, and tells a dark crack from paint.
//!
//! `training/cracks.py` has the same layers, and writes their numbers.

use std::sync::LazyLock;

use super::cues::{CUES, Cues};
use crate::layers::{Features, Layer, Numbers};
use crate::plane::Plane;

/// The channels at each level. A level has half the side of the one above.
const WIDTHS: [usize; 5] = [16, 32, 32, 48, 48];
static NETWORK: LazyLock<Network> = LazyLock::new(|| Network::read(include_bytes!("network.f16")));

#[derive(Clone, Copy, Default)]
pub(super) struct Verdict {
    /// The logarithm of the odds that the pixel is crack, if its area has craquelure.
    pub(super) odds: f32,
    /// The tone that a crack is expected to have taken from it.
    pub(super) depth: f32,
    /// The logarithm of the odds that a line here lies among craquelure, and not among painted lines.
    pub(super) area_odds: f32,
}

struct Level {
    down: [Layer; 2],
    across: Layer,
    up: Layer,
}

struct Network {
    first: Layer,
    levels: Vec<Level>,
    last: Layer,
}

pub(super) fn judge(cues: Cues) -> Plane<Verdict> {
    let size = cues.size;
    let input = Features { size, channels: CUES, values: cues.cells.into_flattened() };
    let features = descend(&NETWORK.levels, NETWORK.first.apply(&input));
    let outputs = NETWORK.last.linear(&features).into_iter();
    let verdicts = outputs.map(|[odds, depth, area_odds]| Verdict { odds, depth, area_odds });
    Plane { size, cells: verdicts.collect() }
}

/// `fine` with what the coarser `levels` find around each pixel.
fn descend(levels: &[Level], fine: Features) -> Features {
    let Some((level, deeper)) = levels.split_first() else { return fine };
    let coarse = level.down.iter().fold(fine.halved(), |features, layer| layer.apply(&features));
    level.up.apply(&fine.plus_doubled(&level.across.apply(&descend(deeper, coarse))))
}

impl Network {
    fn read(bytes: &[u8]) -> Self {
        let mut numbers = Numbers(bytes);
        let mut layer = |inputs, outputs, side| numbers.layer(inputs, outputs, side);
        let first = layer(CUES, WIDTHS[0], 3);
        let level = |&[fine, coarse]: &[usize; 2]| Level {
            down: [layer(fine, coarse, 3), layer(coarse, coarse, 3)],
            across: layer(coarse, fine, 1),
            up: layer(fine, fine, 3),
        };
        let levels = WIDTHS.array_windows().map(level).collect();
        let last = layer(WIDTHS[0], 3, 1);
        assert!(numbers.0.is_empty(), "other layers were trained");
        Self { first, levels, last }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layers::trial;

    #[test]
    fn the_verdicts_are_those_of_the_training_code() {
        let cells = trial::inputs(32 * 48 * CUES).as_chunks().0.to_vec();
        let verdicts = judge(Plane { size: [48, 32], cells }).cells;
        trial::compare(
            verdicts.iter().flat_map(|own| [own.odds, own.depth, own.area_odds]),
            include_bytes!("trial.f16"),
        );
    }
}
