//! An image inside a figure.

use super::colour::Colour;

/// Pixels row by row from the top, not premultiplied by their opacity.
pub(super) struct Bitmap {
    pub(super) size: [usize; 2],
    pub(super) pixels: Vec<Colour>,
}

impl Bitmap {
    pub(super) fn from_fn(size: [usize; 2], colour: impl Fn(usize, usize) -> Colour) -> Self {
        let pixels = (0..size[0] * size[1]).map(|k| colour(k % size[0], k / size[0])).collect();
        Self { size, pixels }
    }

    pub(super) fn at(&self, x: usize, y: usize) -> Colour {
        self.pixels[y * self.size[0] + x]
    }

    /// Paints a disc with a soft edge over what is there.
    pub(super) fn stamp(&mut self, [x, y]: [usize; 2], radius: f64, colour: Colour) {
        let reach = (radius + 0.5) as usize;
        for row in y.saturating_sub(reach)..(y + reach + 1).min(self.size[1]) {
            for column in x.saturating_sub(reach)..(x + reach + 1).min(self.size[0]) {
                let squared = column.abs_diff(x).pow(2) + row.abs_diff(y).pow(2);
                let cover = (radius + 0.5 - (squared as f64).sqrt()).min(1.0);
                if cover > 0.0 {
                    let below = &mut self.pixels[row * self.size[0] + column];
                    *below = over(colour, cover, *below);
                }
            }
        }
    }

    /// Half as wide and high, which smooths the edges of an opaque drawing.
    pub(super) fn halved(&self) -> Self {
        Self::from_fn(self.size.map(|length| length / 2), |x, y| {
            let first = 2 * (y * self.size[0] + x);
            let four = [0, 1, self.size[0], self.size[0] + 1].map(|k| self.pixels[first + k]);
            let opacity: u32 = four.iter().map(|pixel| u32::from(pixel[3])).sum();
            let mean = |k: usize| {
                let sum: u32 = four.iter().map(|p| u32::from(p[k]) * u32::from(p[3])).sum();
                (sum / opacity.max(1)) as u8
            };
            [mean(0), mean(1), mean(2), (opacity / 4) as u8]
        })
    }
}

/// Porter and Duff's "over".
fn over(above: Colour, cover: f64, below: Colour) -> Colour {
    let upper = cover * f64::from(above[3]) / 255.0;
    let opacity = upper + f64::from(below[3]) / 255.0 * (1.0 - upper);
    let [r, g, b, _] = super::colour::mix(below, above, upper / opacity.max(1e-9));
    [r, g, b, (255.0 * opacity + 0.5) as u8]
}
