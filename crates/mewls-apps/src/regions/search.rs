//! The default search: fit the tissue under its bright spots, and outline the best of those.

use mewls::{Error, Result};

use super::anatomy::tissue;
use super::margin::trace;
use super::outline::Patch;
use super::spots::{Spot, spots};
use crate::Image;
use crate::level::{Stiffness, level, sample};
use crate::plane::{Plane, Window, positions, quantiles};

/// The search works on a copy of about this many cells along its longer side.
const SIDE: f64 = 256.0;
/// That of a strip is larger, to have this many along its shorter side.
const NARROWEST: usize = 4;
/// Widths of the weights above and below the tissue, as shares of the picture's range.
const WIDTHS: [[f64; 2]; 6] =
    [[f64::INFINITY; 2], [0.12, 0.3], [0.06, 0.3], [0.03, 0.2], [0.03, 0.2], [0.03, 0.2]];

/// A picture over the level of its tissue.
pub(super) struct Search {
    /// Pixels to a side of a cell.
    factor: usize,
    tissue: Plane<bool>,
    /// From 0 for the picture's black to 1 for its white.
    grey: Plane<f32>,
    level: Plane<f32>,
    /// Best first.
    pub(super) spots: Vec<Spot>,
}

impl Search {
    /// Finds the spots whose centres lie in the `crop`.
    pub(super) fn new(image: &Image, crop: &Window) -> Result<Self> {
        let factor = (image.size[0].max(image.size[1]) as f64 / SIDE).round().max(1.0) as usize;
        let factor = factor.min(image.size[0].min(image.size[1]) / NARROWEST).max(1);
        let grey = image.plane(|pixel| pixel[0]);
        let [black, white] = quantiles(grey.shrunk(factor).cells, [0.01, 0.999]);
        let grey = grey.map(|x| if black < white { (x - black) / (white - black) } else { 0.5 });
        let small = grey.shrunk(factor);
        let cropped = Plane::from_xy(small.size, |x, y| crop.contains([x, y].map(|k| k * factor)));
        let tissue = tissue(&small, &cropped);
        if tissue.count() < 64 {
            return Err(Error::data(
                "the tissue is too small to fit; the picture must be bright on a dark background",
            ));
        }
        let side = small.size[0].max(small.size[1]) as f64;
        let stiffness = Stiffness { degree: 3, spacing: side / 6.4, wavelength: side / 3.2 };
        let known = Plane::from_index(small.size, |k| if tissue[k] { small[k] } else { f32::NAN });
        let [x, y] = image.size.map(|length| {
            positions(0..length).iter().map(|k| (k + 0.5) / factor as f64 - 0.5).collect::<Vec<_>>()
        });
        let level = sample(&level(&known, stiffness, &WIDTHS)?, &x, &y)?;
        let mut search = Self { factor, tissue, grey, level, spots: Vec::new() };
        let residuals = Plane::from_index(image.size, |k| search.residual(k).unwrap_or(0.0));
        search.spots = spots(&small, &residuals.shrunk(factor), &search.tissue);
        search.spots.retain(|spot| cropped.nearest(spot.centre));
        search.spots.sort_by(|a, b| b.score().total_cmp(&a.score()));
        Ok(search)
    }

    /// Each pixel's weight over the largest, and NaN outside the tissue.
    pub(super) fn weights(&self) -> Plane<f32> {
        let weight = |residual: f32| {
            let width = WIDTHS[WIDTHS.len() - 1][usize::from(residual < 0.0)] as f32;
            (-0.5 * (residual / width).powi(2)).exp()
        };
        Plane::from_index(self.grey.size, |k| self.residual(k).map_or(f32::NAN, weight))
    }

    /// At most `count` regions that do not overlap, best first.
    pub(super) fn patches(&self, crop: &Window, count: usize, least_score: f64) -> Vec<Patch> {
        let mut taken = Plane::filled(self.grey.size, false);
        let width = taken.size[0];
        let mut kept: Vec<&Spot> = Vec::new();
        let mut patches = Vec::new();
        for spot in &self.spots {
            if patches.len() == count || f64::from(spot.score()) < least_score {
                break;
            }
            let is_free = |[x, y]: [usize; 2]| {
                crop.contains([x, y]) && self.is_tissue([x, y]) && !taken[y * width + x]
            };
            let is_new = is_free(spot.centre.map(|k| k as usize * self.factor))
                && !kept.iter().any(|other| other.overlaps(spot));
            if let Some(patch) =
                is_new.then(|| trace(spot, &self.grey, self.factor, is_free)).flatten()
            {
                patch.places().for_each(|[x, y]| taken[y * width + x] = true);
                kept.push(spot);
                patches.push(patch);
            }
        }
        patches
    }

    /// For each spot its centre and its radius in pixels, and its measures.
    pub(super) fn table(&self) -> Vec<f32> {
        let cell = self.factor as f32;
        let row = |spot: &Spot| {
            let [x, y] = spot.centre.map(|k| (k + 0.5) * cell - 0.5);
            [x, y, spot.radius * cell].into_iter().chain(spot.measures)
        };
        self.spots.iter().flat_map(row).collect()
    }

    fn residual(&self, k: usize) -> Option<f32> {
        self.is_tissue(self.grey.place(k)).then(|| self.grey[k] - self.level[k])
    }

    fn is_tissue(&self, [x, y]: [usize; 2]) -> bool {
        self.tissue[y / self.factor * self.tissue.size[0] + x / self.factor]
    }
}
