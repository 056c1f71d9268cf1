//! Whether a picture has craquelure, where, how wide and of which polarity.
//!
//! The network sees a little crack in any busy paint, and in painted lines. So it also says whether
//! a line lies among craquelure. The *certainty* of an area is the share of its expected crack that
//! is in clear lines of that kind.

use mewls::Result;

use super::cues::{Cues, Tones, cues, inverted};
use super::network::{Verdict, judge};
use super::{Cracks, RestoreOptions};
use crate::layers::chance;
use crate::plane::Plane;
use crate::progress::Steps;

/// The log-odds of a clear line, and of one that is sure at nine in ten.
const CLEAR: f32 = 1.0;
const SURE: f32 = 2.2;
/// A line has this many pixels, and a speck fewer.
const SHORTEST: usize = 30;
/// Taken off an area's log-odds, since cracks are rarer in pictures than in the training crops.
const RARITY: f32 = 1.0;
/// An area is the blocks of this many pixels a side within this many blocks.
const BLOCK: usize = 16;
const AREA: usize = 6;
/// Added to an area's expected share of crack, so that one short line is no craquelure.
const STRAY_SHARE: f32 = 0.005;
/// Cracked pictures seldom have less certainty over both views, and uncracked ones seldom this much.
const CRACKED: f32 = 0.13;
/// Under this, the lines may still be paint, such as bare twigs.
const UNDOUBTED: f32 = 0.3;
/// The more would change, the more certainty it takes: this many times the share of the lines.
const CAUTION: f32 = 1.35;
/// The network knows cracks up to 9 pixels wide, and these best.
const BEST_WIDTH: f64 = 4.0;
/// A line that holds a square of this radius needs more log-odds, up to so many where all others are fine.
const BROAD: usize = 3;
const BROAD_PENALTY: f32 = 1.5;
/// Wider cracks are looked for on a copy that is smaller by this factor.
const FAR: usize = 3;
/// Its share in a picture's certainty. That is small, since hatching looks like craquelure from afar.
const FAR_SHARE: f32 = 0.25;
/// It mends coarsely, so it is used only if the near view misses half of the tone that cracks took.
const FAR_GAIN: f32 = 2.0;
/// A line needs no more proof in an area of this certainty, and ten times the odds in one of none.
const ASSURED: f32 = 0.15;
const LEAST_PRIOR: f32 = 0.1;

pub(super) enum Finding {
    /// The verdict on each pixel, with its area's evidence counted in. The depth is negative for
    /// bright cracks. The `scale` is the factor of the smallest copy that was used.
    Craquelure { verdicts: Plane<Verdict>, scale: usize, is_doubtful: bool },
    /// Lines cover this `share` of the picture, and would count as cracks from this `strength` on.
    Paint { share: f32, strength: f32 },
}

/// What the network says of one polarity, on a copy that is smaller by `factor`.
struct View {
    factor: usize,
    /// 1 for dark cracks and −1 for bright ones.
    sign: f32,
    verdicts: Plane<Verdict>,
    /// The share of the pixels that are more likely crack than paint.
    share_of_lines: f32,
    /// For each block, its expected share of crack, and the certainty of its area.
    expected: Plane<f32>,
    certainty: Plane<f32>,
}

pub(super) fn find(
    tones: &Tones,
    options: &RestoreOptions,
    progress: &mut Steps,
) -> Result<Finding> {
    let size = tones.tone.size;
    let strength = options.strength as f32;
    let mut look = |factor| views_at(factor, tones, options.cracks, progress);
    let factor = options.crack_width.map_or(1.0, |width| (width / BEST_WIDTH).round().max(1.0));
    let near_views = look(factor as usize)?;
    let far_views = if options.crack_width.is_none() { look(FAR)? } else { Vec::new() };
    let mut views = Vec::new();
    let mut is_doubtful = true;
    let mut nearest_miss = (0.0, f32::INFINITY);
    for (polarity, near) in near_views.iter().enumerate() {
        let far = far_views.get(polarity).unwrap_or(near);
        let of_both = |of: fn(&View) -> f32| (1.0 - FAR_SHARE) * of(near) + FAR_SHARE * of(far);
        let certainty = of_both(View::whole_certainty);
        let least = CRACKED.max(CAUTION * of_both(|view| view.share_of_lines));
        // The square of the strength counts, so that the greatest can overrule the network.
        let needed = (least / certainty).sqrt();
        if needed <= strength.max(1.0) {
            is_doubtful &= certainty < UNDOUBTED;
            views.push(near);
            views.extend((far.tone_taken() > FAR_GAIN * near.tone_taken()).then_some(far));
        } else if needed < nearest_miss.1 {
            nearest_miss = (near.share_of_lines.max(far.share_of_lines), needed);
        }
    }
    let verdicts = views.iter().map(|view| view.at_full_size(size, strength));
    let surest = verdicts.reduce(|a, b| {
        Plane::from_index(size, |k| if a[k].odds >= b[k].odds { a[k] } else { b[k] })
    });
    Ok(match surest.zip(views.iter().map(|view| view.factor).max()) {
        Some((verdicts, scale)) => Finding::Craquelure { verdicts, scale, is_doubtful },
        None => Finding::Paint { share: nearest_miss.0, strength: nearest_miss.1 },
    })
}

/// One for each polarity that is sought.
fn views_at(
    factor: usize,
    tones: &Tones,
    cracks: Cracks,
    progress: &mut Steps,
) -> Result<Vec<View>> {
    let [width, height] = tones.tone.size;
    let factor = factor.min(width.min(height) / 8);
    let cues = progress.after(cues(&tones.shrunk(factor)))?;
    let signs: &[f32] = match cracks {
        Cracks::Dark => &[1.0],
        Cracks::Bright => &[-1.0],
        Cracks::Auto => &[1.0, -1.0],
    };
    let views = signs.iter().map(|&sign| progress.after(View::new(&cues, factor, sign)));
    let mut views = views.collect::<Result<Vec<View>>>()?;
    // The gaps between dense cracks look like cracks of the other polarity, so each area has one.
    if let [dark, bright] = &mut views[..] {
        for (dark, bright) in dark.certainty.cells.iter_mut().zip(&mut bright.certainty.cells) {
            *(if dark < bright { dark } else { bright }) = 0.0;
        }
    }
    Ok(views)
}

/// Among fine cracks, a broad line is more likely paint.
fn penalise_broad_lines(verdicts: &mut Plane<Verdict>) {
    let lines = verdicts.map(|verdict| verdict.odds > 0.0);
    let broad = lines.eroded(BROAD).dilated(BROAD + 2);
    let penalty =
        BROAD_PENALTY * (1.0 - broad.count() as f32 / (lines.count() + 1) as f32).max(0.0);
    verdicts
        .cells
        .iter_mut()
        .zip(broad.cells)
        .for_each(|(verdict, is_broad)| verdict.odds -= f32::from(is_broad) * penalty);
}

impl View {
    fn new(cues: &Cues, factor: usize, sign: f32) -> Self {
        let mut verdicts = Plane::from_tiles(cues.size, 640, 48, |window| {
            let tile = cues.cut(window);
            judge(if sign < 0.0 { tile.map(inverted) } else { tile })
        });
        penalise_broad_lines(&mut verdicts);
        let marked = verdicts.map(|own| own.odds > 0.0);
        let share_of_lines = marked.count() as f32 / marked.cells.len() as f32;
        let lines = marked.parts_where(true, |part| part.len() >= SHORTEST);
        let crack = |k: usize| {
            let is_clear = lines[k] && verdicts[k].odds > CLEAR;
            f32::from(is_clear) * chance(verdicts[k].area_odds - RARITY)
        };
        let cracks = Plane::from_index(cues.size, crack).shrunk(BLOCK);
        let expected = verdicts.map(|own| chance(own.odds)).shrunk(BLOCK);
        let [part, whole] = [&cracks, &expected].map(|shares| shares.mean_inside(AREA));
        let certainty = Plane::from_index(part.size, |k| part[k] / (whole[k] + STRAY_SHARE));
        Self { factor, sign, verdicts, share_of_lines, expected, certainty }
    }

    /// The root mean square over the expected cracks, so that a cracked part of the picture shows.
    fn whole_certainty(&self) -> f32 {
        let blocks = self.expected.cells.iter().zip(&self.certainty.cells);
        let squares: f32 = blocks.map(|(share, certainty)| share * certainty * certainty).sum();
        (squares / self.expected.cells.iter().sum::<f32>()).sqrt()
    }

    /// The mean over the picture, from the sure pixels.
    fn tone_taken(&self) -> f32 {
        let sure = self.verdicts.cells.iter().filter(|verdict| verdict.odds > SURE);
        sure.map(|verdict| f64::from(verdict.depth)).sum::<f64>() as f32
            / self.verdicts.cells.len() as f32
    }

    /// A line needs more proof as its area shows less craquelure, and less at a higher `strength`.
    fn at_full_size(&self, size: [usize; 2], strength: f32) -> Plane<Verdict> {
        let prior = self
            .certainty
            .map(|certainty| (strength * (LEAST_PRIOR + certainty / ASSURED).min(1.0)).ln());
        let odds = self.verdicts.map(|verdict| verdict.odds);
        let depth = self.verdicts.map(|verdict| self.sign * verdict.depth);
        Plane::from_xy(size, |x, y| Verdict {
            odds: odds.between(self.factor, [x, y]) + prior.between(BLOCK * self.factor, [x, y]),
            depth: depth.between(self.factor, [x, y]),
            ..Verdict::default()
        })
    }
}
