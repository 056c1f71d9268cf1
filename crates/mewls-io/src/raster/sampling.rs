//! A raster's value between the centres of its pixels.

use super::{Placement, Raster};

impl Raster {
    /// Its first band at a `place` on the map, from the four nearest pixels. That is NaN outside the raster, and in
    /// a missing pixel.
    pub fn value_at(&self, place: [f64; 2]) -> f64 {
        let Placement { first, step } =
            self.placement.unwrap_or(Placement { first: [0.0; 2], step: [1.0; 2] });
        let pixels = match self.companions.as_ref().and_then(|own| own.positions.as_ref()) {
            Some(axes) => [0, 1].map(|k| pixel_at(&axes[k], place[k])),
            None => [0, 1].map(|k| (place[k] - first[k]) / step[k]),
        };
        if !(0..2).all(|k| (-0.5..=self.size[k] as f64 - 0.5).contains(&pixels[k])) {
            return f64::NAN;
        }
        let [x, y] = [0, 1].map(|k| pixels[k].clamp(0.0, (self.size[k] - 1) as f64));
        let sample =
            |x: f64, y: f64| self.samples[(y as usize * self.size[0] + x as usize) * self.bands];
        if !sample(x.round(), y.round()).is_finite() {
            return f64::NAN;
        }
        let sides = |own: f64| [(own.floor(), 1.0 - own.fract()), (own.ceil(), own.fract())];
        let corners = sides(x)
            .into_iter()
            .flat_map(|(x, across)| sides(y).map(|(y, down)| (sample(x, y), across * down)));
        let known = corners.filter(|(value, _)| value.is_finite());
        let (sum, total) = known
            .fold((0.0, 0.0), |(sum, total), (value, share)| (sum + share * value, total + share));
        sum / total
    }
}

/// Among `positions` that rise or fall by uneven steps.
fn pixel_at(positions: &[f64], place: f64) -> f64 {
    let direction = positions[1] - positions[0];
    let next = positions
        .partition_point(|own| (place - own) * direction > 0.0)
        .clamp(1, positions.len() - 1);
    next as f64 + (place - positions[next]) / (positions[next] - positions[next - 1])
}
