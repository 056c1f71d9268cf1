//! From a region's pixels to its contour and its measures.

use super::Region;
use crate::dimension::measure;
use crate::plane::Plane;

/// One connected region without holes, in a window of the picture.
pub(super) struct Patch {
    pub(super) corner: [usize; 2],
    pub(super) inside: Plane<bool>,
    /// A field that passes through 0 on the contour.
    pub(super) excess: Plane<f32>,
    pub(super) score: f64,
}

impl Patch {
    pub(super) fn places(&self) -> impl Iterator<Item = [usize; 2]> {
        let places =
            (0..self.inside.cells.len()).filter(|&k| self.inside[k]).map(|k| self.inside.place(k));
        places.map(|[x, y]| [x + self.corner[0], y + self.corner[1]])
    }

    pub(super) fn describe(&self, canvas: [usize; 2]) -> Region {
        let area = self.inside.count();
        let [x, y] =
            [0, 1].map(|k| self.places().map(|place| place[k]).sum::<usize>() as f64 / area as f64);
        let crate::Dimension { dimension, dimension_filled } =
            measure(&self.inside, self.corner, canvas);
        Region {
            x,
            y,
            area,
            score: self.score,
            contour: self.contour(),
            dimension,
            dimension_filled,
        }
    }

    /// Walks clockwise along the pixels' outer sides, with a vertex where the excess crosses each.
    fn contour(&self) -> Vec<[f64; 2]> {
        let [width, height] = self.inside.size.map(|length| length as isize);
        let is_inside = |[x, y]: [isize; 2]| {
            (0..width).contains(&x) && (0..height).contains(&y) && self.inside.at(x, y)
        };
        let add = |a: [isize; 2], b: [isize; 2]| [a[0] + b[0], a[1] + b[1]];
        let first = self.inside.cells.iter().position(|&inside| inside).unwrap_or(0);
        let start = (self.inside.place(first).map(|k| k as isize), [0, -1]);
        let (mut state, mut vertices) = (start, Vec::new());
        loop {
            let (pixel, out) = state;
            let [within, beyond] =
                [pixel, add(pixel, out)].map(|[x, y]| f64::from(self.excess.at(x, y)));
            let share =
                if within > 0.0 && beyond <= 0.0 { within / (within - beyond) } else { 0.5 };
            vertices.push(
                [0, 1].map(|k| (self.corner[k] as isize + pixel[k]) as f64 + share * out[k] as f64),
            );
            if state == start && vertices.len() > 1 {
                return vertices;
            }
            let ahead = [-out[1], out[0]];
            let (next, diagonal) = (add(pixel, ahead), add(add(pixel, ahead), out));
            state = match (is_inside(next), is_inside(diagonal)) {
                (false, _) => (pixel, ahead),
                (true, false) => (next, out),
                (true, true) => (diagonal, ahead.map(|step| -step)),
            };
        }
    }
}
