//! The step between values that were rounded or counted, such as whole metres or 8-bit pixels.

/// Levels are narrower than this share of the step: rounding twice leaves such a fringe.
const FRINGE: f64 = 0.25;
/// Outliers and filled-in values need not be rounded, so this share may lie off the levels.
const STRAYS: f64 = 0.1;

/// The step between `sorted` values, or 0 if they show none.
pub(crate) fn rounding_step(sorted: &[f64]) -> f64 {
    let mut gaps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.retain(|&gap| gap > 0.0);
    gaps.sort_unstable_by(|a, b| b.total_cmp(a));
    // A step is a gap that is far wider than those within a level. The coarsest one counts.
    gaps.dedup_by(|gap, wider| *gap > 0.5 * *wider);
    gaps.into_iter().find_map(|gap| lattice(sorted, gap)).unwrap_or(0.0)
}

/// The step, if most values fall on levels about `gap` apart.
fn lattice(sorted: &[f64], gap: f64) -> Option<f64> {
    let is_level = |run: &&[f64]| run.len() > 1 && run[run.len() - 1] - run[0] <= FRINGE * gap;
    let levels: Vec<&[f64]> = sorted.chunk_by(|a, b| b - a < 0.5 * gap).filter(is_level).collect();
    let held: usize = levels.iter().map(|level| level.len()).sum();
    if (held as f64) < (1.0 - STRAYS) * sorted.len() as f64 {
        return None;
    }
    let mean = held / levels.len();
    let usual = levels.iter().filter(|level| 20 * level.len() >= mean);
    let middles: Vec<f64> = usual.map(|level| level[level.len() / 2]).collect();
    let mut steps: Vec<f64> = middles.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let step = *steps.get(steps.len() / 4)?;
    let alike = steps.iter().filter(|&&other| (other / step - 1.0).abs() <= FRINGE / 4.0).count();
    // One gap alone could be that to a fill value, unless it is between whole numbers, or between
    // exact levels of which the upper is a count in some unit or both are common.
    let are_exact = levels.iter().all(|level| level[0] == level[level.len() - 1]);
    let is_count = middles[0] == 0.0 && 2 * levels[0].len() > held;
    let are_common = levels.iter().all(|level| level.len() as f64 > 2.0 * STRAYS * held as f64);
    let is_step = step == 1.0 || (are_exact && (is_count || are_common));
    (alike >= 2.max(steps.len() / 4) || is_step).then_some(step)
}
