//! The height of what stands on the terrain, as a raster without speckle or pits.

use mewls::Result;

use super::{Echo, Hint, Terrain};
use crate::plane::Plane;

/// An empty cell is filled up to this many of the points' spacings from one that has a point.
const REACH: f64 = 2.0;
/// A pulse that slips through a crown leaves a pit: a cell this many metres under three quarters of its neighbours.
const PIT: f64 = 1.0;

impl Terrain {
    /// At these evenly spaced columns and rows, with cells of this size. It is NaN far from any point.
    pub fn canopy(&self, x: &[f64], y: &[f64], cell: [f64; 2]) -> Result<Vec<f64>> {
        let passes = (REACH * self.cell()[1] / cell[1].abs()).ceil() as usize;
        // With a margin, neighbouring blocks of rows agree.
        let margin = passes + 2;
        let [wide, high] = [(x, cell[0]), (y, cell[1])].map(|(axis, step)| {
            Vec::from_iter(
                (0..axis.len() + 2 * margin).map(|k| axis[0] + (k as f64 - margin as f64) * step),
            )
        });
        let mut heights =
            Plane { size: [wide.len(), high.len()], cells: self.highest(&wide, &high, cell)? };
        let depth = PIT / self.lattice.metres[2];
        let is_pit =
            |own: f64, around: &[f64]| around.len() > 2 && around[around.len() / 4] > own + depth;
        heights = mended(&heights, is_pit);
        for _ in 0..passes {
            heights = mended(&heights, |own, _| own.is_nan());
        }
        // Two pits that lay side by side, or beside empty cells, hid each other.
        heights = mended(&heights, is_pit);
        let terrain = self.grid(x, y, cell)?;
        let height = |(k, level): (usize, &f64)| {
            let own = heights[(k / x.len() + margin) * wide.len() + k % x.len() + margin];
            if level.is_nan() { f64::NAN } else { own }
        };
        Ok(terrain.iter().enumerate().map(height).collect())
    }

    /// The height of the highest point in each `cell` around these evenly spaced columns and rows, or NaN.
    fn highest(&self, x: &[f64], y: &[f64], cell: [f64; 2]) -> Result<Vec<f64>> {
        let metres = self.lattice.metres;
        let axes = [x, y];
        let area = [0, 1].map(|k| {
            let ends = [axes[k][0] - cell[k] / 2.0, axes[k][axes[k].len() - 1] + cell[k] / 2.0];
            [f64::min, f64::max].map(|pick| pick(ends[0], ends[1]) * metres[k])
        });
        let mut tops = vec![Echo { place: [f64::NAN; 3], hint: Hint::None }; x.len() * y.len()];
        self.squares.visit(area, &mut |echoes| {
            for echo in echoes {
                let place = [0, 1, 2]
                    .map(|k| (echo.place[k] + area.get(k).map_or(0.0, |ends| ends[0])) / metres[k]);
                let [column, row] = [0, 1].map(|k| {
                    (((place[k] - axes[k][0]) / cell[k]).round() as usize).min(axes[k].len() - 1)
                });
                let top = &mut tops[row * x.len() + column].place;
                if top[2].is_nan() || (place[2], place[0], place[1]) > (top[2], top[0], top[1]) {
                    *top = place;
                }
            }
            Ok(())
        })?;
        Ok(self
            .measure(&tops)?
            .into_iter()
            .map(|(_, height)| if height < 0.0 { 0.0 } else { height })
            .collect())
    }
}

/// With the median of its known neighbours in each cell that `is_due`, by its own height and theirs in order.
fn mended(heights: &Plane<f64>, is_due: impl Fn(f64, &[f64]) -> bool + Sync) -> Plane<f64> {
    let [width, height] = heights.size;
    Plane::from_xy(heights.size, |x, y| {
        let own = heights[y * width + x];
        let mut around = [0.0; 8];
        let mut count = 0;
        for row in y.saturating_sub(1)..height.min(y + 2) {
            for column in
                (x.saturating_sub(1)..width.min(x + 2)).filter(|&column| (column, row) != (x, y))
            {
                around[count] = heights[row * width + column];
                count += usize::from(!around[count].is_nan());
            }
        }
        let around = &mut around[..count];
        around.sort_unstable_by(f64::total_cmp);
        if count > 0 && is_due(own, around) { around[count / 2] } else { own }
    })
}
