//! The box dimension of a mask, and of its contour.

use mewls::{Error, Result};

use crate::plane::{Plane, Window};

/// Two measures of how much a shape fills the plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dimension {
    /// That of the contour: 1 if it is smooth, and more if it is ragged. Neither the canvas nor the
    /// position changes it.
    pub dimension: f64,
    /// The paper's box count of the filled mask, which depends on both.
    pub dimension_filled: f64,
}

/// Measures a mask of `[width, height]` pixels, given row by row from the top.
pub fn box_dimension(size: [usize; 2], mask: &[bool]) -> Result<Dimension> {
    if size[0].checked_mul(size[1]) != Some(mask.len()) {
        return Err(Error::data(format!(
            "{} flags do not make {}×{} pixels",
            mask.len(),
            size[0],
            size[1]
        )));
    }
    if !mask.contains(&true) || mask.len() < 2 {
        return Err(Error::data(
            "the mask is empty or too small; draw the shape in white on black",
        ));
    }
    Ok(measure(&Plane { size, cells: mask.to_vec() }, [0, 0], size))
}

/// Of a mask that is not empty, with its `corner` at that place of a `canvas`.
pub(crate) fn measure(mask: &Plane<bool>, corner: [usize; 2], canvas: [usize; 2]) -> Dimension {
    Dimension { dimension: of_contour(mask), dimension_filled: of_boxes(mask, corner, canvas) }
}

/// The slope of ln(occupied boxes) against ln(1/size), from one box over the canvas down to pixels.
fn of_boxes(mask: &Plane<bool>, corner: [usize; 2], canvas: [usize; 2]) -> f64 {
    let (mut boxes, mut corner, mut counts) = (mask.clone(), corner, Vec::new());
    for halving in 0..=canvas[0].max(canvas[1]).next_power_of_two().ilog2() {
        counts.push([-f64::from(halving), (boxes.count() as f64).log2()]);
        let mut larger = Plane::filled(boxes.size.map(|length| length / 2 + 1), false);
        for [x, y] in (0..boxes.cells.len()).filter(|&k| boxes[k]).map(|k| boxes.place(k)) {
            let index = (y + corner[1] % 2) / 2 * larger.size[0] + (x + corner[0] % 2) / 2;
            larger[index] = true;
        }
        (boxes, corner) = (larger, corner.map(|k| k / 2));
    }
    slope(&counts)
}

/// Minkowski's form of the box dimension D, which needs no grid of boxes: the area within r of the
/// contour grows as r^(2 − D).
fn of_contour(mask: &Plane<bool>) -> f64 {
    const RADII: usize = 12;
    let shape = mask.cut(&Window::around(mask, (0..mask.cells.len()).filter(|&k| mask[k])));
    let mut extent = 0;
    shape.for_each_part(true, |part| {
        extent = Window::around(&shape, part.iter().copied())
            .size()
            .into_iter()
            .fold(extent, usize::max);
    });
    // Below a few pixels the raster shows, and above a sixth of the largest part its outline does.
    let longest = (extent as f64 / 6.0).max(4.0);
    let shortest = (longest / 3.0).min(4.0);
    let margin = longest as usize + 2;
    let contour = Plane::from_xy(shape.size.map(|length| length + 2 * margin), |x, y| {
        let [x, y] = [x, y].map(|k| k.wrapping_sub(margin));
        x < shape.size[0] && y < shape.size[1] && {
            let index = y * shape.size[0] + x;
            shape[index] && shape.beside(index).filter(|&other| shape[other]).count() < 4
        }
    });
    let distances: Vec<f64> = squared_distances(&contour)
        .into_iter()
        .map(f64::sqrt)
        .filter(|&d| d < longest + 1.0)
        .collect();
    let area = |k: usize| {
        let radius = shortest * (longest / shortest).powf(k as f64 / (RADII - 1) as f64);
        [
            radius.ln(),
            distances.iter().map(|d| (radius - d + 0.5).clamp(0.0, 1.0)).sum::<f64>().ln(),
        ]
    };
    2.0 - slope(&(0..RADII).map(area).collect::<Vec<_>>())
}

/// From each cell to the nearest that is set, in no particular order.
fn squared_distances(set: &Plane<bool>) -> Vec<f64> {
    let width = set.size[0];
    let far: Vec<f64> = set.cells.iter().map(|&cell| if cell { 0.0 } else { 1e14 }).collect();
    let rows: Vec<f64> = far.chunks(width).flat_map(lower_envelope).collect();
    (0..width)
        .flat_map(|x| lower_envelope(&rows[x..].iter().step_by(width).copied().collect::<Vec<_>>()))
        .collect()
}

/// min over j of heights[j] + (k − j)², for each k.
fn lower_envelope(heights: &[f64]) -> Vec<f64> {
    // Each parabola on the envelope, and where it takes over.
    let mut envelope: Vec<(usize, f64)> = Vec::new();
    for (j, height) in heights.iter().enumerate() {
        let crossing =
            |i: usize| (height - heights[i]) / (2 * (j - i)) as f64 + (i + j) as f64 / 2.0;
        while envelope.pop_if(|&mut (i, start)| crossing(i) <= start).is_some() {}
        envelope.push((j, envelope.last().map_or(f64::NEG_INFINITY, |&(i, _)| crossing(i))));
    }
    let mut current = 0;
    let at = |k: usize| {
        while envelope.get(current + 1).is_some_and(|&(_, start)| start < k as f64) {
            current += 1;
        }
        let j = envelope[current].0;
        heights[j] + k.abs_diff(j).pow(2) as f64
    };
    (0..heights.len()).map(at).collect()
}

fn slope(points: &[[f64; 2]]) -> f64 {
    let middle = points.iter().map(|[x, _]| x).sum::<f64>() / points.len() as f64;
    let moment = |k: usize| points.iter().map(|point| (point[0] - middle) * point[k]).sum::<f64>();
    moment(1) / moment(0)
}
