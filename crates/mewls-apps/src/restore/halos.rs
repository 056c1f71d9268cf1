//! Sharpening, and lifted rims that catch the light, put bright halos beside dark cracks. Where those
//! are dense and deep, the pixels that remain are all halo, and a fill from them is a pale blotch.
//!
//! Halos give back the light that their cracks took. So where the fill has lifted the brightness more
//! than it has nearby, the surplus is glare.

use rayon::prelude::*;

use crate::Image;
use crate::plane::Plane;

/// The local means are taken on a copy that is smaller by this factor.
const SHRINK: usize = 2;
/// The radius, in cells of that copy, over which the lift should be even.
const EVEN: usize = 18;
/// A pixel that was kept changes only for more glare than this, in ln.
const LEAST_GLARE: f32 = 0.025;
/// With this much glare, a pixel's own hue is that of the light.
const HUELESS: f32 = 0.2;

/// The offset keeps the noise of the darkest pixels small.
fn tone(brightness: f32) -> f32 {
    (brightness.max(0.0) + 0.04).ln()
}

/// Takes the glare out of `filled`, which is `image` with its `mask` replaced, and adds the pixels
/// that this changes to the mask.
pub(super) fn dim(
    image: &Image,
    white: f64,
    protect: Option<&[bool]>,
    filled: &mut [f64],
    mask: &mut Plane<bool>,
) {
    let (colours, after) = (image.colours(), Image { samples: filled, ..*image });
    let grey = |pixel: &[f64]| pixel.iter().sum::<f64>() / colours as f64 / white;
    let greys = [image, &after].map(|image| image.plane(grey));
    let correlation = halo_correlation(&greys, mask);
    if correlation.is_nan() || correlation <= 0.03 {
        return;
    }
    let gain = ((correlation - 0.03) / 0.04).min(0.9);
    let [before, now] = greys.map(|grey| grey.mean(1).shrunk(SHRINK).mean(1).map(tone));
    let lift = Plane::from_index(now.size, |k| now[k] - before[k]);
    let usual = lift.mean(EVEN);
    let usual = Plane::from_index(now.size, |k| lift[k].min(usual[k])).mean(EVEN / 2);
    let glare = Plane::from_index(now.size, |k| gain * (lift[k] - usual[k].max(0.0)).max(0.0));
    let hue = |colour: usize| image.plane(|pixel| pixel[colour] / white).shrunk(SHRINK).mean(6);
    let (hues, width): (Vec<_>, _) = ((0..colours).map(hue).collect(), image.size[0]);

    let pixels = filled.par_chunks_mut(image.channels).zip(&mut mask.cells).enumerate();
    pixels.with_min_len(1 << 14).for_each(|(k, (pixel, is_masked))| {
        let (pixel, place) = (&mut pixel[..colours], [k % width, k / width]);
        let (glare, own) = (glare.between(SHRINK, place), grey(pixel) as f32);
        let paint = now.between(SHRINK, place) - glare;
        let surplus = if *is_masked { glare } else { (tone(own) - paint).min(1.6 * glare) };
        let is_kept = !*is_masked && surplus < LEAST_GLARE;
        if is_kept || protect.is_some_and(|protect| protect[k]) {
            return;
        }
        *is_masked = true;
        let hue = |colour: usize| hues[colour].between(SHRINK, place).max(1e-6);
        let (around, share) = ((0..colours).map(hue).sum::<f32>(), (surplus / HUELESS).min(1.0));
        for (colour, sample) in pixel.iter_mut().enumerate() {
            let tinted = own * hue(colour) * colours as f32 / around;
            let mixed = (1.0 - share) * (*sample / white) as f32 + share * tinted;
            *sample = white * f64::from(mixed * (-surplus).exp()).min(1.0);
        }
    });
}

/// How far the pixels that were kept brighten with the depth of the cracks beside them.
fn halo_correlation([before, after]: &[Plane<f32>; 2], mask: &Plane<bool>) -> f32 {
    let tones = after.map(tone);
    let depth = Plane::from_index(mask.size, |k| tones[k] - tone(before[k])).mean(1);
    let [usual_tone, usual_depth] = [&tones, &depth].map(|plane| plane.shrunk(5).mean(1));
    let mut sums = [0.0; 6];
    for k in (0..mask.cells.len()).step_by(mask.cells.len() / 500_000 + 1).filter(|&k| !mask[k]) {
        let x = f64::from(tones[k] - usual_tone.between(5, mask.place(k)));
        let y = f64::from(depth[k] - usual_depth.between(5, mask.place(k)));
        sums.iter_mut().zip([1.0, x, y, x * x, y * y, x * y]).for_each(|(sum, term)| *sum += term);
    }
    let [_, x, y, xx, yy, xy] = sums.map(|sum| sum / sums[0]);
    ((xy - x * y) / ((xx - x * x) * (yy - y * y)).sqrt()) as f32
}
