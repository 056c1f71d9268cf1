//! Draws any number of points: a few as shapes, many as one image.

use super::bitmap::Bitmap;
use super::colour::{Colour, translucent};
use super::figure::{DENSITY, Figure, Marker, Point, Rect};
use super::pixels::Pixels;

/// More points than this become an image, which keeps an SVG file small.
const MOST_SHAPES: usize = 3000;

/// A radius at which `count` markers stay apart.
pub(super) fn radius(count: usize) -> f64 {
    (12.0 / (count.max(1) as f64).powf(0.24)).clamp(0.7, 3.8)
}

/// Whether point `index` is among one in `every`. A hash, since a stride would draw stripes.
pub(crate) fn sampled(index: usize, every: usize) -> bool {
    let mixed = (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32).is_multiple_of(every as u64)
}

/// Markers of one colour. In a crowd, opacity shows the density.
pub(super) fn plain(
    figure: &mut Figure,
    area: &Rect,
    mut points: impl Iterator<Item = Point>,
    marker: Marker,
) {
    let first: Vec<Point> = points.by_ref().take(MOST_SHAPES + 1).collect();
    if first.len() <= MOST_SHAPES {
        return figure.markers(first, marker);
    }
    let area = area.grown(4.0);
    let pixels = Pixels::gather(&area, DENSITY, first.into_iter().chain(points).map(|p| (p, [])));
    let crowd = pixels.occupied().map(|pixel| pixels.count(pixel)).max().unwrap_or(1);
    // Markers in a crowd shrink to a pixel, or their overlap would hide the density.
    let (radius, faintest) = if crowd > 30 { (0.9, 0.2) } else { (marker.radius * DENSITY, 0.7) };
    let mut bitmap = Bitmap::from_fn(pixels.size, |_, _| translucent(marker.colour, 0.0));
    for pixel in pixels.occupied() {
        let density = f64::from(pixels.count(pixel)).ln() / f64::from(crowd.max(2)).ln();
        let opacity = faintest + (1.0 - faintest) * density;
        bitmap.stamp(pixel, radius, translucent(marker.colour, opacity));
    }
    figure.image(area, bitmap);
}

/// Points coloured by the numbers that they carry: cells if they form a grid, and otherwise discs.
/// Those whose first number is lowest are drawn on top.
pub(super) fn coloured<const N: usize>(
    figure: &mut Figure,
    area: &Rect,
    points: impl Iterator<Item = (Point, [f64; N])>,
    colour: impl Fn([f64; N]) -> Colour,
) {
    let pixels = Pixels::gather(area, DENSITY, points);
    let lattice = pixels.lattice();
    let cell = |x: usize, y: usize| {
        let [columns, rows] = lattice.as_ref()?;
        pixels.mean([columns[x]?, rows[y]?])
    };
    let mut bitmap = Bitmap::from_fn(pixels.size, |x, y| cell(x, y).map_or([0; 4], &colour));
    if lattice.is_none() {
        let mut discs: Vec<_> =
            pixels.occupied().filter_map(|pixel| Some((pixel, pixels.mean(pixel)?))).collect();
        discs.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
        let radius = 1.25 * radius(discs.len()) * DENSITY;
        discs.into_iter().for_each(|(pixel, mean)| bitmap.stamp(pixel, radius, colour(mean)));
    }
    figure.image(*area, bitmap);
}
