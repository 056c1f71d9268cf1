//! Small networks that weigh the cues of each lowest point. Each after the first also hears of its neighbours.
//!
//! `training/ground.py` has the same layers, and writes their numbers.

use std::sync::LazyLock;

use mewls::Result;
use rayon::prelude::*;

use super::context::{CONTEXT, context};
use super::cues::{CUES, Cues, EVENNESS, cues};
use super::lowest::{Lowest, Scan};
use super::patches::Patches;
use super::{Echo, Hint, pits};
use crate::layers::{Features, Layer, Numbers};
use crate::progress::Steps;

const STAGES: usize = 3;
const WIDTH: usize = 32;
/// The log-odds that a hint stands for.
const CERTAIN: f32 = 8.0;
/// The last fit smooths over a low object, but cannot bring back lost ground.
const LEAST_ODDS: f32 = -0.3;
static NETWORKS: LazyLock<[[Layer; 3]; STAGES]> = LazyLock::new(|| {
    let mut numbers = Numbers(include_bytes!("classifier.f16"));
    std::array::from_fn(|_| {
        [(CUES + CONTEXT, WIDTH), (WIDTH, WIDTH), (WIDTH, 1)]
            .map(|(inputs, outputs)| numbers.layer(inputs, outputs, 1))
    })
});

/// The lowest points of one block, and all that is known of them before any verdict.
pub struct GroundCues {
    lowest: Lowest,
    patches: [Patches; 2],
    cues: Vec<Cues>,
}

/// Whether each point is ground or water.
pub(super) fn ground_among(
    lowest: &Lowest,
    object_size: f64,
    progress: &mut Steps,
) -> Result<Vec<bool>> {
    const BATCH: usize = 512;
    // No fit can be made of so few.
    if lowest.points.len() < 10 {
        return Ok(lowest.hints.iter().map(|&hint| hint != Hint::Object).collect());
    }
    let patches = progress.after(EVENNESS.map(|evenness| Patches::new(lowest, evenness)))?;
    let cues = progress.after(cues(lowest, &patches, object_size)?)?;
    let mut odds = vec![0.0; cues.len()];
    for (stage, network) in NETWORKS.iter().enumerate() {
        let context = if stage == 0 {
            vec![[0.0; CONTEXT]; cues.len()]
        } else {
            context(lowest, &patches, &odds)
        };
        let judge =
            |(cues, context): (&[Cues], &[[f32; CONTEXT]])| judge(network, joined(cues, context));
        odds = progress.after(
            cues.par_chunks(BATCH).zip(context.par_chunks(BATCH)).flat_map_iter(judge).collect(),
        )?;
        heed_hints(lowest, &mut odds);
    }
    Ok(odds.into_iter().map(|odds| odds > LEAST_ODDS).collect())
}

/// The log-odds of ground for each point's `values`.
fn judge([first, second, last]: &[Layer; 3], values: Vec<f32>) -> Vec<f32> {
    let input =
        Features { size: [values.len() / (CUES + CONTEXT), 1], channels: CUES + CONTEXT, values };
    last.linear::<1>(&second.apply(&first.apply(&input))).into_flattened()
}

fn joined(cues: &[Cues], context: &[[f32; CONTEXT]]) -> Vec<f32> {
    cues.iter()
        .zip(context)
        .flat_map(|(own, around)| [&own[..], around])
        .collect::<Vec<_>>()
        .concat()
}

fn heed_hints(lowest: &Lowest, odds: &mut [f32]) {
    for (odds, hint) in odds.iter_mut().zip(&lowest.hints) {
        *odds = match hint {
            Hint::None => *odds,
            Hint::Object => -CERTAIN,
            Hint::Water => CERTAIN,
        };
    }
}

/// For training the networks. The points are in metres, and x and y start at 1.5 cells.
pub fn ground_cues(echoes: &[Echo], cell: f64, object_size: f64) -> Result<GroundCues> {
    let size = [0, 1]
        .map(|k| (echoes.iter().map(|echo| echo.place[k]).fold(0.0, f64::max) / cell) as usize + 2);
    let lowest = pits::lowest_above_pits(&Scan { visit: &|visit| visit(echoes), size, cell })?
        .without_false_returns();
    let patches = EVENNESS.map(|evenness| Patches::new(&lowest, evenness));
    Ok(GroundCues { cues: cues(&lowest, &patches, object_size)?, lowest, patches })
}

impl GroundCues {
    /// x, y and z of each.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.lowest.points
    }

    /// The inputs of a network for each point, after the one that gave these `odds`, if any.
    pub fn inputs(&self, odds: Option<Vec<f32>>) -> Vec<f32> {
        let heard = odds.map(|mut odds| {
            heed_hints(&self.lowest, &mut odds);
            context(&self.lowest, &self.patches, &odds)
        });
        joined(&self.cues, &heard.unwrap_or(vec![[0.0; CONTEXT]; self.cues.len()]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layers::trial;

    #[test]
    fn the_odds_are_those_of_the_training_code() {
        let odds =
            NETWORKS.iter().flat_map(|own| judge(own, trial::inputs(100 * (CUES + CONTEXT))));
        trial::compare(odds, include_bytes!("trial.f16"));
    }
}
