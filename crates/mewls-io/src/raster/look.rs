//! How stored values are shown. It applies to a picture, and not to measurements on a map.

use super::{Raster, orientation};

#[derive(Debug, Default)]
pub(super) struct Look {
    /// The bits of a sample, if it is a picture's.
    pub(super) depth: Option<usize>,
    /// Whether 0 is white.
    pub(super) is_negative: bool,
    /// All the reds, the greens and the blues, of 16 bits.
    pub(super) palette: Vec<f64>,
    pub(super) orientation: Option<u16>,
}

impl Look {
    pub(super) fn show(self, mut raster: Raster) -> Raster {
        if raster.placement.is_some() {
            if !self.palette.is_empty() {
                raster.is_classes = true;
                raster.notes.push("the stored values are read, and not their colours".into());
            }
            return raster;
        }
        let Some((depth, white)) = self.depth.zip(raster.white) else {
            return orientation::turned(raster, self.orientation);
        };
        let entries = self.palette.len() / 3;
        if entries >> depth > 0 {
            raster = self.coloured(raster, entries);
        } else {
            let top = f64::from((1 << depth) - 1);
            let colours = raster.colours();
            for (k, sample) in raster.samples.iter_mut().enumerate() {
                let is_turned = self.is_negative && k % raster.bands < colours;
                let level = if is_turned { top - *sample } else { *sample };
                *sample = (level * f64::from(white) / top).round();
            }
        }
        orientation::turned(raster, self.orientation)
    }

    fn coloured(&self, indices: Raster, entries: usize) -> Raster {
        let mut samples = Vec::new();
        for pixel in indices.samples.chunks(indices.bands) {
            let colour =
                |band: usize| (self.palette[band * entries + pixel[0] as usize] / 256.0).floor();
            samples.extend(
                [0, 1, 2].map(|band| if pixel[0].is_nan() { f64::NAN } else { colour(band) }),
            );
            samples.extend_from_slice(&pixel[1..]);
        }
        Raster { bands: indices.bands + 2, samples, white: Some(255), ..indices }
    }
}
