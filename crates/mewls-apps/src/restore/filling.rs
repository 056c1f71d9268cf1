//! A spline through the pixels that remain, built from coarse to fine.
//!
//! Each level is the one of half its size, enlarged, plus the detail that bends least. Both the
//! shrinking and the enlarging keep a plane as it is, so a ramp is filled exactly in any hole.

use super::relaxation::{laplacian, relax};
use crate::plane::{Plane, Window};

/// Keeps the detail from overshooting at a crack's flanks.
const TENSION: f32 = 0.4;
/// Makes the detail die out within a tile's margin. Further in, the coarser levels speak.
const DECAY: f32 = 0.05;
/// The determinant of the covariance of three pixels in a corner is 1/27. Those in a line have 0.
const LEAST_SPREAD: f64 = 0.03;

/// `plane`, on a scale of about 1, with its `missing` pixels replaced. Some must be left.
pub(super) fn fill(plane: &Plane<f32>, missing: &Plane<bool>) -> Plane<f32> {
    if !missing.cells.contains(&true) {
        return plane.clone();
    }
    let coarse = halved(plane, missing);
    let unknown = coarse.map(f32::is_nan);
    let base = if plane.size.iter().all(|&length| length > 2) && unknown.cells.contains(&false) {
        doubled(&fill(&coarse, &unknown), plane.size)
    } else {
        let ramp = Ramp::through(plane, missing, &Window(plane.size.map(|length| 0..length)));
        Plane::from_xy(plane.size, |x, y| ramp.at([x as f64, y as f64]))
    };
    let known =
        Plane::from_index(plane.size, |k| if missing[k] { 0.0 } else { plane[k] - base[k] });
    let detail = Plane::from_tiles(plane.size, 160, 12, |window| {
        let mut tile = known.cut(window);
        let width = tile.size[0];
        let mut bend = tile.cells.clone();
        relax(&mut tile.cells, &missing.cut(window).cells, |x, out| {
            laplacian(x, width, &mut bend);
            bend.iter_mut().zip(x).for_each(|(bend, x)| *bend += TENSION * x);
            laplacian(&bend, width, out);
            out.iter_mut().zip(x).for_each(|(out, x)| *out += DECAY * x);
        });
        tile
    });
    Plane::from_index(plane.size, |k| if missing[k] { base[k] + detail[k] } else { plane[k] })
}

/// The value at the centre of each 2 × 2 pixels, or NaN where the known ones do not tell it.
fn halved(plane: &Plane<f32>, missing: &Plane<bool>) -> Plane<f32> {
    Plane::from_xy(plane.size.map(|length| length.div_ceil(2)), |x, y| {
        let block = Window([x, y].map(|k| 2 * k..2 * k + 2)).grown(0, plane.size);
        let known = || block.cells(plane.size[0]).filter(|&k| !missing[k]);
        match known().count() {
            0 => f32::NAN,
            4 => known().map(|k| plane[k]).sum::<f32>() / 4.0,
            _ => {
                let ramp = Ramp::through(plane, missing, &block.grown(1, plane.size));
                if ramp.spread > LEAST_SPREAD {
                    ramp.at([x, y].map(|k| 2.0 * k as f64 + 0.5))
                } else {
                    f32::NAN
                }
            }
        }
    })
}

/// Linear between the cells and beyond the last. Repeated, this gives a quadratic B-spline.
fn doubled(coarse: &Plane<f32>, size: [usize; 2]) -> Plane<f32> {
    let between = |axis: usize, pixel: usize| {
        let first = (pixel.saturating_sub(1) / 2).min(coarse.size[axis] - 2);
        (first, pixel as f32 / 2.0 - 0.25 - first as f32)
    };
    let mix = |a: f32, b: f32, share: f32| a + (b - a) * share;
    Plane::from_xy(size, |x, y| {
        let (left, across) = between(0, x);
        let (top, down) = between(1, y);
        let [upper, lower] = [top, top + 1]
            .map(|row| row * coarse.size[0] + left)
            .map(|k| mix(coarse[k], coarse[k + 1], across));
        mix(upper, lower, down)
    })
}

/// The least-squares plane through some pixels. It is level in a direction that they do not span.
struct Ramp {
    /// The mean of x, y and the value.
    centre: [f64; 3],
    slopes: [f64; 2],
    /// The determinant of the covariance of x and y.
    spread: f64,
}

impl Ramp {
    fn through(plane: &Plane<f32>, missing: &Plane<bool>, window: &Window) -> Self {
        const RIDGE: f64 = 1e-6;
        let [left, top] = window.corner();
        let mut sums = [0.0; 9];
        for row in window.0[1].clone() {
            for column in
                window.0[0].clone().filter(|column| !missing[row * plane.size[0] + column])
            {
                let [x, y] = [column - left, row - top].map(|k| k as f64);
                let z = f64::from(plane[row * plane.size[0] + column]);
                let terms = [1.0, x, y, z, x * x, x * y, y * y, x * z, y * z];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
        }
        let [_, x, y, z, xx, xy, yy, xz, yz] = sums.map(|sum| sum / sums[0]);
        let [xx, xy, yy] = [xx - x * x + RIDGE, xy - x * y, yy - y * y + RIDGE];
        let [xz, yz] = [xz - x * z, yz - y * z];
        let spread = xx * yy - xy * xy;
        let slopes = [yy * xz - xy * yz, xx * yz - xy * xz].map(|part| part / spread);
        Self { centre: [left as f64 + x, top as f64 + y, z], slopes, spread }
    }

    fn at(&self, [x, y]: [f64; 2]) -> f32 {
        (self.centre[2]
            + self.slopes[0] * (x - self.centre[0])
            + self.slopes[1] * (y - self.centre[1])) as f32
    }
}
