//! Whether a picture has craquelure, where, how wide and of which polarity.
//!
//! The network sees a little crack in any busy paint, but it is seldom sure of it. So an area counts
//! as cracked when much of what the network expects there lies in pixels of which it is sure.

use mewls::Result;

use super::cues::{Cues, Tones, cues, inverted};
use super::network::{Verdict, judge};
use super::{Cracks, RestoreOptions};
use crate::plane::{Plane, quantiles};
use crate::progress::Steps;

/// The log-odds of nine in ten.
const SURE: f32 = 2.2;
/// An area is the blocks of this many pixels a side within this many blocks.
const BLOCK: usize = 16;
const AREA: usize = 6;
/// Added to an area's expected share of crack, so that one short line is no craquelure.
const STRAY_SHARE: f32 = 0.005;
/// Uncracked paintings seldom have this much certainty in half of their areas, or in any.
const CRACKED: [f32; 2] = [0.06, 0.45];
/// The network knows cracks up to 9 pixels wide, and these best.
const BEST_WIDTH: f64 = 4.0;
/// A line that holds a square of this radius needs more log-odds, up to so many where all others are fine.
const BROAD: usize = 3;
const BROAD_PENALTY: f32 = 1.5;
/// Wider cracks are looked for on a copy that is smaller by this factor.
const FAR: usize = 3;
/// Cracks take the same tone from both views, unless the near one misses wide ones.
const FAR_GAIN: f32 = 1.2;
/// A line needs no more proof in an area of this certainty, and ten times the odds in one of none.
const ASSURED: f32 = 0.15;
const LEAST_PRIOR: f32 = 0.1;

macro_rules! k { ($n:literal, $d:expr) => {{ static V: std::sync::LazyLock<f32> = std::sync::LazyLock::new(|| std::env::var(concat!("K_", $n)).map_or($d, |s| s.parse().unwrap())); *V }} }
fn chance(odds: f32) -> f32 {
    1.0 / (1.0 + (-odds).exp())
}

/// What the network says of one polarity, on a copy that is smaller by `factor`.
struct View {
    factor: usize,
    /// 1 for dark cracks and −1 for bright ones.
    sign: f32,
    verdicts: Plane<Verdict>,
    /// For each block, the sure pixels of its area over the expected ones.
    certainty: Plane<f32>,
}

/// The verdict on each pixel, with its area's evidence counted in, or none without any craquelure.
/// The depth is negative for bright cracks. With it comes the factor of the smallest copy that was used.
pub(super) fn find(
    tones: &Tones,
    options: &RestoreOptions,
    progress: &mut Steps,
) -> Result<Option<(Plane<Verdict>, usize)>> {
    let tone = &tones.tone;
    let strength = options.strength as f32;
    let mut look = |factor: usize| -> Result<Vec<View>> {
        let factor = factor.min(tone.size[0].min(tone.size[1]) / 8);
        let cues = progress.after(cues(&tones.shrunk(factor)))?;
        let signs: &[f32] = match options.cracks {
            Cracks::Dark => &[1.0],
            Cracks::Bright => &[-1.0],
            Cracks::Auto => &[1.0, -1.0],
        };
        let views = signs.iter().map(|&sign| progress.after(View::new(&cues, factor, sign)));
        Ok(with_craquelure(views.collect::<Result<_>>()?, strength))
    };
    let mut views = look(
        options.crack_width.map_or(1, |width| (width / BEST_WIDTH).round().max(1.0) as usize),
    )?;
    if options.crack_width.is_none() {
        let far = look(FAR)?;
        let taken = |views: &[View]| views.iter().map(View::tone_taken).sum::<f32>();
        if taken(&far) > k!("F", FAR_GAIN) * taken(&views) {
            views.extend(far);
        }
    }
    let verdicts = views.iter().map(|view| view.at_full_size(tone.size, strength));
    let surest = verdicts.reduce(|a, b| {
        Plane::from_index(tone.size, |k| if a[k].odds >= b[k].odds { a[k] } else { b[k] })
    });
    Ok(surest.zip(views.iter().map(|view| view.factor).max()))
}

/// The gaps between dense cracks look like cracks of the other polarity, so each area has one.
fn with_craquelure(mut views: Vec<View>, strength: f32) -> Vec<View> {
    if let [dark, bright] = &mut views[..] {
        for (dark, bright) in dark.certainty.cells.iter_mut().zip(&mut bright.certainty.cells) {
            *(if dark < bright { dark } else { bright }) = 0.0;
        }
    }
    views.retain(|view| {
        let [usual, most] = quantiles(view.certainty.cells.clone(), [0.5, 1.0]);
        let [q] = quantiles(view.certainty.cells.clone(), [0.85]);
        eprintln!("DBG [f{} s{} u{usual:.2} m{most:.2} q{q:.2} c{:.1}]", view.factor, view.sign, 100.0 * view.verdicts.map(|v| v.odds > 0.0).count() as f32 / view.verdicts.cells.len() as f32);
        strength * (usual / k!("U", CRACKED[0]) + most / k!("M", CRACKED[1])) > 1.0
    });
    views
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
        let share = |of: fn(Verdict) -> f32| verdicts.map(of).shrunk(BLOCK).mean_inside(AREA);
        let sure = share(|own| chance(own.odds) * chance(own.area_odds - k!("B", 2.0)));
        let expected = share(|own| chance(own.odds));
        let certainty = Plane::from_index(sure.size, |k| sure[k] / (expected[k] + k!("S", STRAY_SHARE)));
        Self { factor, sign, verdicts, certainty }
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
            .map(|certainty| (strength * (k!("P", LEAST_PRIOR) + certainty / k!("A", ASSURED)).min(1.0)).ln());
        let odds = self.verdicts.map(|verdict| verdict.odds + chance(verdict.area_odds + k!("L", 20.0)).ln());
        let depth = self.verdicts.map(|verdict| self.sign * verdict.depth);
        Plane::from_xy(size, |x, y| Verdict {
            odds: odds.between(self.factor, [x, y]) + prior.between(BLOCK * self.factor, [x, y]),
            depth: depth.between(self.factor, [x, y]),
            area_odds: 0.0,
        })
    }
}
