//! Regions of a mammogram that lose their weight: a research aid, and not a diagnostic device.

mod anatomy;
mod margin;
mod outline;
mod search;
mod spots;

use mewls::{Error, Result};

use crate::image::faint;
use crate::plane::{Plane, Window};
use crate::{Image, Method};
use outline::Patch;
use search::Search;

/// About three regions of a normal film score more.
const LEAST_SCORE: f64 = 0.8;

/// The settings of [`regions`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RegionOptions {
    /// Which recipe to follow.
    pub method: Method,
    /// The left, top, width and height of the part to look at, in pixels.
    pub crop: Option<[usize; 4]>,
    /// The most regions to give. The default is 10.
    pub count: usize,
    /// The least score of a region. The default is 0.8, and none for the paper's recipe.
    pub min_score: Option<f64>,
    /// For the paper's recipe, control points across and down. The default is 6 × 6.
    pub control: [usize; 2],
    /// For the paper's recipe. The default is 5.
    pub ratio: f64,
}

impl Default for RegionOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            crop: None,
            count: 10,
            min_score: None,
            control: [6, 6],
            ratio: 5.0,
        }
    }
}

/// One region. Places are in pixels of the whole picture, from the centre of its top left one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The centroid's column.
    pub x: f64,
    /// The centroid's row.
    pub y: f64,
    /// The number of pixels.
    pub area: usize,
    /// How much it looks like a mass. About one region of a normal film scores over 1. It is no
    /// probability.
    pub score: f64,
    /// A closed line around it, as (x, y).
    pub contour: Vec<[f64; 2]>,
    /// The box dimension of its contour.
    pub dimension: f64,
    /// The paper's box count of its pixels on the picture's canvas.
    pub dimension_filled: f64,
}

/// What [`regions`] found. The maps cover the whole picture, row by row from the top.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Regions {
    /// Best first.
    pub regions: Vec<Region>,
    /// Each pixel's weight over the largest, and NaN where it took no part.
    pub weights: Vec<f64>,
    /// The pixels of the regions. For the paper's recipe, all with a weight under 0.1.
    pub mask: Vec<bool>,
}

/// Finds and ranks the regions that are brighter than the tissue around them.
pub fn regions(image: &Image, options: &RegionOptions) -> Result<Regions> {
    let [width, height] = image.size;
    let [left, top, across, down] = options.crop.unwrap_or([0, 0, width, height]);
    if left.saturating_add(across) > width || top.saturating_add(down) > height {
        return Err(Error::option(
            "crop",
            format!("it must lie within the picture's {width}×{height} pixels"),
        ));
    }
    if options.min_score.is_some_and(f64::is_nan) {
        return Err(Error::option("min_score", "it must be a number"));
    }
    let window = Window([left..left + across, top..top + down]);
    let grey_of = |k: usize| {
        image.samples[k * image.channels..][..image.colours()].iter().sum::<f64>()
            / image.colours() as f64
    };
    let grey_in = |window: &Window| window.cells(width).map(grey_of).collect::<Vec<f64>>();
    let grey = grey_in(&window);
    let cropped = Image::new(window.size(), 1, &grey)?;
    cropped.require_side(16)?;
    let (weights, patches, faint) = match options.method {
        Method::Paper => by_the_paper(&cropped, options)?,
        Method::Auto => {
            // A region stands out of what is around it, which a tight crop would hide.
            let all = (cropped.size != image.size).then(|| grey_in(&Window([0..width, 0..height])));
            let whole = Image::new(image.size, 1, all.as_ref().unwrap_or(&grey))?;
            let search = Search::new(&whole, &window)?;
            let patches =
                search.patches(&window, options.count, options.min_score.unwrap_or(LEAST_SCORE));
            (search.weights().cut(&window), patches, Plane::filled(cropped.size, false))
        }
    };
    let mut found = Regions {
        regions: Vec::new(),
        weights: vec![f64::NAN; width * height],
        mask: vec![false; width * height],
    };
    for (k, index) in window.cells(width).enumerate() {
        (found.weights[index], found.mask[index]) = (f64::from(weights[k]), faint[k]);
    }
    for mut patch in patches {
        if options.method == Method::Auto {
            patch.places().for_each(|[x, y]| found.mask[y * width + x] = true);
        } else {
            patch.corner = [left + patch.corner[0], top + patch.corner[1]];
        }
        found.regions.push(patch.describe(image.size));
    }
    Ok(found)
}

/// Eight numbers for each spot of a grey film, for training the weights of the score.
pub fn mass_measures(image: &Image) -> Result<Vec<f32>> {
    image.require_side(16)?;
    Ok(Search::new(image, &Window(image.size.map(|length| 0..length)))?.table())
}

/// The parts of the paper's mask, by the sum of their residuals.
fn by_the_paper(
    image: &Image,
    options: &RegionOptions,
) -> Result<(Plane<f32>, Vec<Patch>, Plane<bool>)> {
    const FEWEST_PIXELS: usize = 16;
    let fit = image.paper_fit(options.control, options.ratio)?;
    let (mask, heaviest) =
        (faint(image.size, &fit.weights), fit.weights.iter().copied().fold(0.0, f64::max));
    let weights = Plane::from_index(image.size, |k| (fit.weights[k] / heaviest) as f32);
    let mut parts = Vec::new();
    mask.for_each_part(false, |part| {
        if part.len() >= FEWEST_PIXELS {
            parts.push((part.iter().map(|&k| fit.residuals[k]).sum::<f64>(), part.to_vec()));
        }
    });
    parts.retain(|part| options.min_score.is_none_or(|least| part.0 >= least));
    parts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let patch = |(score, part): &(f64, Vec<usize>)| {
        let window = Window::around(&mask, part.iter().copied()).grown(1, image.size);
        let ([x, y], [left, top]) = (mask.place(part[0]), window.corner());
        let first = (y - top) * window.size()[0] + x - left;
        let inside = mask.cut(&window).parts_where(false, |part| part[0] == first).without_holes();
        Patch {
            corner: [left, top],
            excess: weights.cut(&window).map(|weight| 0.1 - weight),
            inside,
            score: *score,
        }
    };
    let patches = parts.iter().take(options.count).map(patch).collect();
    Ok((weights, patches, mask))
}
