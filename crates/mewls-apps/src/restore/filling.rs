//! The finest spline through the pixels that remain: one control point for each pixel, with the
//! least bending. A little tension keeps it from overshooting at a crack's flanks.

use super::relaxation::{Links, relax};
use crate::plane::Plane;

const TENSION: f32 = 0.4;

/// `plane`, on a scale of about 1, with its `missing` pixels replaced. Some must be left.
pub(super) fn fill(plane: &Plane<f32>, missing: &Plane<bool>) -> Plane<f32> {
    if !missing.cells.contains(&true) {
        return plane.clone();
    }
    // The same at half the size starts wide holes near their answer.
    let known = missing.map(|missing| f32::from(!missing)).shrunk(2);
    let sums = Plane::from_index(plane.size, |k| if missing[k] { 0.0 } else { plane[k] }).shrunk(2);
    let coarse = fill(
        &Plane::from_index(known.size, |k| sums[k] / known[k].max(0.01)),
        &known.map(|share| share == 0.0),
    );
    let start = Plane::from_index(plane.size, |k| {
        if missing[k] { coarse.between(2, plane.place(k)) } else { plane[k] }
    });
    Plane::from_tiles(plane.size, 160, 12, |window| {
        let (mut tile, missing) = (start.cut(window), missing.cut(window));
        // Where a tile's border is cut from the picture, it keeps the coarse values.
        let is_cut = |k: usize| {
            let place = missing.place(k);
            (0..2).any(|axis| {
                (place[axis] == 0 && window.0[axis].start > 0)
                    || (place[axis] + 1 == missing.size[axis]
                        && window.0[axis].end < plane.size[axis])
            })
        };
        let scaling =
            Plane::from_index(tile.size, |k| if missing[k] && !is_cut(k) { 0.05 } else { 0.0 });
        let (links, mut bend) = (Links::new(tile.size, |_, _| 1.0), tile.cells.clone());
        relax(&mut tile.cells, &scaling.cells, 2e-4, |x, out| {
            links.laplacian(x, &mut bend);
            bend.iter_mut().zip(x).for_each(|(bend, x)| *bend += TENSION * x);
            links.laplacian(&bend, out);
        });
        tile
    })
}
