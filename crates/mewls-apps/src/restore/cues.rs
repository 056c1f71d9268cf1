//! How far each pixel lies from the paint, and the weight that it has lost.
//!
//! Cracks darken by a factor, so all of this is in tones: logarithms of the brightness.

use crate::Image;
use crate::level::{Stiffness, level, sample};
use crate::plane::{Plane, positions};

/// Stiff enough to bridge a crack of 8 pixels.
const STIFFNESS: Stiffness = Stiffness { degree: 2, spacing: 8.0, wavelength: 24.0 };
/// The width of the weights in each sweep. Both sides lose weight, for dark and for bright cracks.
const WIDTHS: [[f64; 2]; 3] = [[f64::INFINITY; 2], [0.3; 2], [0.15; 2]];
/// Residuals of this size are the grain of calm paint. Larger ones count by their logarithm.
const GRAIN: f32 = 0.04;
/// The radius within which the paint's own shape is told.
const SURROUNDINGS: usize = 12;
/// The radius within which the paint's usual residual is told, and the least that it is taken for.
const NEIGHBOURHOOD: usize = 6;
const LEAST_SPREAD: f32 = 0.007;
/// Brings tones to a size of about 1.
const GAIN: f32 = 3.0;
/// A share of white that is added before the logarithm, to keep the noise of dark pixels small.
pub(super) const OFFSET: f32 = 0.04;

/// The two sides of a line are this many pixels from it, in one of these directions.
const SIDES: [[isize; 2]; 4] = [[4, 0], [3, 3], [0, 4], [-3, 3]];

pub(super) const CUES: usize = 6;
/// For each pixel: its residual on three scales, the level over its surroundings, its weight, and the change
/// of hue across it.
pub(super) type Cues = Plane<[f32; CUES]>;

/// A picture in logarithms.
pub(super) struct Tones {
    pub(super) tone: Plane<f32>,
    /// Red over green, and blue over green. A crack has the same on both its sides, and an outline seldom does.
    hues: [Plane<f32>; 2],
}

impl Tones {
    /// `range` holds the values of black and white.
    pub(super) fn of(image: &Image, [black, white]: [f64; 2]) -> Self {
        let lifted = |level: f64| level / (white - black) + f64::from(OFFSET);
        let tone = image.plane(|pixel| {
            let square =
                pixel.iter().map(|x| (x - black).powi(2)).sum::<f64>() / pixel.len() as f64;
            lifted(square.sqrt()).ln()
        });
        let hue = |colour: usize| {
            image.plane(|pixel| match *pixel {
                [_, green, _] => (lifted(pixel[colour] - black) / lifted(green - black)).ln(),
                _ => 0.0,
            })
        };
        Self { tone, hues: [hue(0), hue(2)] }
    }

    pub(super) fn shrunk(&self, factor: usize) -> Self {
        Self {
            tone: self.tone.shrunk(factor),
            hues: self.hues.each_ref().map(|hue| hue.shrunk(factor)),
        }
    }
}

/// The greatest difference in hue between two sides of each pixel.
fn hue_changes(hues: &[Plane<f32>; 2]) -> Plane<f32> {
    let smooth = hues.each_ref().map(|hue| hue.mean(1));
    Plane::from_xy(hues[0].size, |x, y| {
        let [x, y] = [x as isize, y as isize];
        let square = |[right, down]: [isize; 2]| {
            let change =
                |hue: &Plane<f32>| hue.at(x + right, y + down) - hue.at(x - right, y - down);
            smooth.iter().map(|hue| change(hue).powi(2)).sum::<f32>()
        };
        SIDES.into_iter().map(square).fold(0.0, f32::max).sqrt()
    })
}

pub(super) fn cues(Tones { tone, hues }: &Tones) -> Cues {
    let changes = hue_changes(hues);
    let paint = Plane::from_tiles(tone.size, 280, 20, |window| {
        let [x, y] = window.size().map(|length| positions(0..length));
        let fitted =
            level(&tone.cut(window), STIFFNESS, &WIDTHS).and_then(|level| sample(&level, &x, &y));
        fitted.expect("a tile is whole, finite and at least 8 pixels wide")
    });
    let around = paint.mean(SURROUNDINGS);
    let residuals = Plane::from_index(tone.size, |k| tone[k] - paint[k]);
    let spread = Plane::from_index(tone.size, |k| residuals[k].abs()).mean(NEIGHBOURHOOD);
    let width = WIDTHS[WIDTHS.len() - 1][0] as f32;
    Plane::from_index(tone.size, |k| {
        let residual = residuals[k];
        let in_grains = (residual / GRAIN).asinh();
        let in_spreads = residual / (spread[k] + LEAST_SPREAD);
        let weight = (-0.5 * (residual / width).powi(2)).exp();
        let change = (changes[k] / (GAIN * GRAIN)).asinh();
        [GAIN * residual, in_grains, in_spreads, GAIN * (paint[k] - around[k]), weight, change]
    })
}

/// The cues of the negative, in which bright cracks are dark.
pub(super) fn inverted(
    [plain, in_grains, in_spreads, level, weight, change]: [f32; CUES],
) -> [f32; CUES] {
    [-plain, -in_grains, -in_spreads, -level, weight, change]
}

/// The cues of a picture from 0 to 255, pixel by pixel, for training the network that reads them.
pub fn crack_cues(image: &Image) -> mewls::Result<Vec<f32>> {
    image.require_side(8)?;
    Ok(cues(&Tones::of(image, [0.0, 255.0])).cells.into_flattened())
}
