//! Which pixels are cracks.
//!
//! Hair, fur and outlines are thin dark lines too, but they keep to the detailed parts of a picture.
//! Craquelure also crosses the calm parts, and its depth there says what to look for elsewhere.

use mewls::Result;

use super::evidence::Evidence;
use super::relaxation::spread;
use super::specks::specks;
use super::{Cracks, RestoreOptions};
use crate::Image;
use crate::plane::{Plane, Window, quantiles};
use crate::progress::Steps;

/// Craquelure is judged for blocks of this many pixels a side, with those around them.
const BLOCK: usize = 128;
/// Lines must come near this share of the calm pixels.
const LEAST_COVER: f32 = 0.36;

/// The lines in the calmer half of a neighbourhood.
#[derive(Clone, Copy, Default)]
struct Network {
    /// The share of calm pixels with a line nearby.
    cover: f32,
    /// The lower quartile and the median of the lines' depth.
    depths: [f32; 2],
}

/// `range` holds the values of black and white.
pub(super) fn cracks(
    image: &Image,
    range: [f64; 2],
    options: &RestoreOptions,
    progress: &mut Steps,
) -> Result<Plane<bool>> {
    // The offset keeps the noise of the darkest pixels small.
    let tone_of = |value: f64| ((value - range[0]) / (range[1] - range[0]) + 0.04).ln();
    let length = |pixel: &[f64]| {
        (pixel.iter().map(|x| (x - range[0]).powi(2)).sum::<f64>() / pixel.len() as f64).sqrt()
    };
    let tone = image.plane(|pixel| tone_of(range[0] + length(pixel)));
    let signs: &[f32] = match options.cracks {
        Cracks::Dark => &[1.0],
        Cracks::Bright => &[-1.0],
        Cracks::Auto => &[1.0, -1.0],
    };
    let mut look = |scale: f64| -> Result<Vec<_>> {
        let side = |&sign: &f32| {
            let evidence = progress.after(Evidence::of(tone.map(|x| sign * x), scale))?;
            progress.after((networks(&evidence), evidence))
        };
        signs.iter().map(side).collect()
    };
    let best = |sides: &[(Plane<Network>, Evidence)]| {
        sides.iter().flat_map(|side| &side.0.cells).map(|n| n.cover).fold(0.0, f32::max)
    };
    let mut sides = look(options.crack_width.map_or(1.0, |width| (width / 3.0).max(0.75)))?;
    if options.crack_width.is_none() && best(&sides) < 1.5 * LEAST_COVER {
        let wider = look(2.0)?;
        if best(&wider) > (2.0 * LEAST_COVER).max(1.5 * best(&sides)) {
            sides = wider;
        }
    }
    // Where most of a painting is cracked, the rest needs less proof.
    let blocks = sides[0].0.cells.len();
    let cracked =
        (0..blocks).filter(|&k| sides.iter().any(|side| side.0[k].cover >= LEAST_COVER)).count();
    let least =
        LEAST_COVER / options.strength as f32 * if 2 * cracked > blocks { 0.1 } else { 1.0 };
    let mut mask = Plane::filled(image.size, false);
    for (networks, evidence) in &sides {
        // The gaps between dense cracks look like cracks of the other kind.
        let leads = |k: usize| sides.iter().all(|other| other.0[k].cover <= networks[k].cover);
        let sure = |k: usize| f32::from(leads(k) && networks[k].cover >= least);
        let found = mark(
            evidence,
            networks,
            &Plane::from_index(networks.size, sure),
            options.strength as f32,
        );
        progress.after(())?;
        let specks = progress.after(specks(evidence, options.strength as f32))?;
        mask = Plane::from_index(image.size, |k| mask[k] | found[k] | specks[k]);
    }
    Ok(mask)
}

fn networks(evidence: &Evidence) -> Plane<Network> {
    let (size, block, lines) =
        (evidence.tone.size, evidence.pixels(BLOCK as f64), evidence.lines(16.0));
    let sure = Plane::from_index(size, |k| lines[k] && evidence.depth[k] > 3.0 * evidence.noise[k]);
    let network = |x: usize, y: usize| {
        let window = Window([x, y].map(|k| k * block..(k + 1) * block)).grown(block, size);
        let detail = evidence.detail.cut(&window);
        let [median] = quantiles(detail.cells.iter().step_by(7).copied().collect(), [0.5]);
        let (calm, sure) = (detail.map(|detail| detail <= median), sure.cut(&window));
        let found = Plane::from_index(calm.size, |k| calm[k] & sure[k]);
        let near = found.dilated(evidence.pixels(15.0));
        let cover = Plane::from_index(calm.size, |k| calm[k] & near[k]).count() as f32
            / calm.count() as f32;
        let depths = window.cells(size[0]).zip(found.cells).filter(|(_, found)| *found);
        let depths = quantiles(depths.map(|(k, _)| evidence.valley[k]).collect(), [0.25, 0.5]);
        Network { cover, depths: depths.map(|depth| if depth.is_nan() { 0.5 } else { depth }) }
    };
    let counts = size.map(|length| length.div_ceil(block));
    Plane::from_tiles(counts, 1, 0, |at| {
        Plane::filled([1, 1], network(at.corner()[0], at.corner()[1]))
    })
}

/// `cracked` is 1 for the blocks that have craquelure of this kind.
fn mark(
    evidence: &Evidence,
    networks: &Plane<Network>,
    cracked: &Plane<f32>,
    strength: f32,
) -> Plane<bool> {
    let Evidence { tone, valley, depth, height, noise, detail, .. } = evidence;
    let (size, block) = (tone.size, evidence.pixels(BLOCK as f64));
    let smoothly = |blocks: &Plane<f32>| Plane::from_xy(size, |x, y| blocks.between(block, [x, y]));
    let [faint, usual] = [0, 1].map(|k| smoothly(&networks.map(|network| network.depths[k])));
    let (trust, lines, long) = (
        smoothly(cracked).map(|share| share * strength),
        evidence.lines(16.0),
        evidence.lines(60.0),
    );
    let is_feature =
        Plane::from_index(size, |k| valley[k] > 1.7 * usual[k] * strength && detail[k] > 0.12)
            .dilated(1);
    let seeds = Plane::from_index(size, |k| {
        let [depth, noise, detail] = [depth[k], noise[k], detail[k]];
        let is_lone = long[k] && depth * strength > (6.0 * noise).max(4.0 * detail).max(0.15);
        let is_line = lines[k]
            && valley[k] * trust[k] > 0.55 * usual[k]
            && depth > (3.0 * noise).max(1.5 * detail);
        let is_speck = depth * trust[k] > (0.5 * faint[k]).max(1.7 * noise).max(3.0 * detail);
        is_lone || ((is_line || is_speck) && !is_feature[k])
    });
    let found = widen(evidence, &seeds, &usual);
    let near = found.dilated(evidence.pixels(1.0));
    // A crack has soft flanks, and often a lifted rim that catches the light.
    Plane::from_index(size, |k| {
        found[k]
            || near[k]
                && (depth[k] * strength > 0.2 * faint[k] || height[k] * trust[k] > 0.4 * faint[k])
    })
}

/// Adds the wide parts of cracks: what joins the seeds smoothly, and ends at a step.
fn widen(evidence: &Evidence, seeds: &Plane<bool>, usual: &Plane<f32>) -> Plane<bool> {
    let Evidence { tone, valley, .. } = evidence;
    let (size, deepest) = (tone.size, valley.highest(1));
    let flanks = tone.closed(1).opened(1).closed(evidence.pixels(12.0));
    let core = Plane::from_index(size, |k| seeds[k] && valley[k] > 0.6 * deepest[k].max(usual[k]));
    // Among fine and dense cracks, the paint between them would be taken for a wide one.
    let fine = Plane::from_index(size, |k| {
        f32::from(seeds[k] && seeds.beside(k).filter(|&other| seeds[other]).count() < 3)
    });
    let crowding = fine.shrunk(4).mean(evidence.pixels(4.0));
    let open = Plane::from_xy(size, |x, y| {
        let k = y * size[0] + x;
        let is_deep = seeds[k] || valley[k].max(flanks[k] - tone[k]) > 0.5 * usual[k];
        !core[k] && is_deep && crowding[y / 4 * crowding.size[0] + x / 4] < 0.11
    });
    let reached = Plane::from_tiles(size, 128, evidence.pixels(16.0), |window| {
        let (tone, usual) = (tone.cut(window), usual.cut(window));
        let link = |a: usize, b: usize| {
            (1.0 + ((tone[a] - tone[b]) / (0.12 * usual[a])).powi(2)).powi(-2) + 1e-5
        };
        spread(&core.cut(window), &open.cut(window), link).map(|chance| chance > 0.65)
    });
    let added = Plane::from_index(size, |k| reached[k] && !seeds[k]).parts_where(false, |part| {
        let steps = part.iter().filter_map(|&k| {
            let outside = tone.beside(k).filter(|&other| !reached[other] && !seeds[other]);
            outside.map(|other| (tone[other] - tone[k]) / usual[k]).reduce(f32::max)
        });
        steps.map(|step| if step > 0.5 { 2 } else { -3 }).sum::<i64>() > 0
    });
    Plane::from_index(size, |k| seeds[k] | added[k])
}
