//! Planes of many channels, and the layers of a network that act on them.

use half::f16;
use pulp::{Arch, Simd, WithSimd};

/// Pixels whose sums are kept in registers together.
const BLOCK: usize = 8;

/// The probability for a network's log-odds.
pub(crate) fn chance(odds: f32) -> f32 {
    1.0 / (1.0 + (-odds).exp())
}

/// Channel by channel within pixel by pixel, row by row.
pub(crate) struct Features {
    pub(crate) size: [usize; 2],
    pub(crate) channels: usize,
    pub(crate) values: Vec<f32>,
}

/// A convolution, with negative results set to 0. Its outputs are a multiple of 16.
pub(crate) struct Layer {
    pub(crate) side: usize,
    pub(crate) biases: Vec<f32>,
    /// By row, column, input and output.
    pub(crate) weights: Vec<f32>,
}

impl Features {
    fn pixel(&self, x: usize, y: usize) -> &[f32] {
        let [width, height] = self.size;
        &self.values[(y.min(height - 1) * width + x.min(width - 1)) * self.channels..]
            [..self.channels]
    }

    /// The mean of each 2 × 2 pixels.
    pub(crate) fn halved(&self) -> Self {
        let size = self.size.map(|length| length.div_ceil(2));
        let mut values = vec![0.0; size[0] * size[1] * self.channels];
        for (k, means) in values.chunks_mut(self.channels).enumerate() {
            for corner in 0..4 {
                let pixel = self.pixel(k % size[0] * 2 + corner % 2, k / size[0] * 2 + corner / 2);
                means.iter_mut().zip(pixel).for_each(|(mean, value)| *mean += 0.25 * value);
            }
        }
        Self { size, channels: self.channels, values }
    }

    /// With each pixel of `coarse` added to the 2 × 2 that it came from.
    pub(crate) fn plus_doubled(mut self, coarse: &Self) -> Self {
        for (y, row) in self.values.chunks_mut(self.size[0] * self.channels).enumerate() {
            for (x, sums) in row.chunks_mut(self.channels).enumerate() {
                sums.iter_mut()
                    .zip(coarse.pixel(x / 2, y / 2))
                    .for_each(|(sum, value)| *sum += value);
            }
        }
        self
    }

    /// With a `border` of zeros, and more on the right to fill the last block.
    fn padded(&self, border: usize) -> Self {
        let [width, height] = self.size;
        let size = [width.next_multiple_of(BLOCK) + 2 * border, height + 2 * border];
        let mut values = vec![0.0; size[0] * size[1] * self.channels];
        let rows = values.chunks_mut(size[0] * self.channels).skip(border);
        for (padded, row) in rows.zip(self.values.chunks(width * self.channels)) {
            padded[border * self.channels..][..row.len()].copy_from_slice(row);
        }
        Self { size, channels: self.channels, values }
    }
}

/// Trained numbers of two bytes each: layer by layer, the biases and then the weights.
pub(crate) struct Numbers<'a>(pub(crate) &'a [u8]);

impl Numbers<'_> {
    pub(crate) fn layer(&mut self, inputs: usize, outputs: usize, side: usize) -> Layer {
        let [biases, weights] = [outputs, side * side * inputs * outputs].map(|count| {
            let bytes = self.0.split_off(..2 * count).expect("these layers were trained");
            bytes.as_chunks().0.iter().map(|&pair| f16::from_le_bytes(pair).to_f32()).collect()
        });
        Layer { side, biases, weights }
    }
}

impl Layer {
    /// As the last layer, of side 1 and with `N` outputs that may be negative.
    pub(crate) fn linear<const N: usize>(&self, input: &Features) -> Vec<[f32; N]> {
        let output = |pixel: &[f32], k: usize| {
            self.biases[k]
                + pixel
                    .iter()
                    .zip(self.weights.chunks(N))
                    .map(|(value, all)| value * all[k])
                    .sum::<f32>()
        };
        input
            .values
            .chunks(input.channels)
            .map(|pixel| std::array::from_fn(|k| output(pixel, k)))
            .collect()
    }

    pub(crate) fn apply(&self, input: &Features) -> Features {
        Arch::new().dispatch(Convolution { layer: self, input })
    }
}

struct Convolution<'a> {
    layer: &'a Layer,
    input: &'a Features,
}

impl WithSimd for Convolution<'_> {
    type Output = Features;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Features {
        let Self { layer, input } = self;
        let [width, height] = input.size;
        let padded = input.padded(layer.side / 2);
        let biases = S::as_simd_f32s(&layer.biases).0;
        let weights = S::as_simd_f32s(&layer.weights).0;
        let vectors = biases.len();
        // One row of the kernel meets this many numbers that lie side by side.
        let run = layer.side * input.channels;
        let mut values = vec![0.0; width * height * layer.biases.len()];
        for (y, row) in S::as_mut_simd_f32s(&mut values).0.chunks_mut(width * vectors).enumerate() {
            for (block, outputs) in row.chunks_mut(BLOCK * vectors).enumerate() {
                for vector in 0..vectors {
                    let mut sums = [biases[vector]; BLOCK];
                    for (down, weights) in weights.chunks(run * vectors).enumerate() {
                        let first = (y + down) * padded.size[0] + block * BLOCK;
                        let runs: [&[f32]; BLOCK] = std::array::from_fn(|k| {
                            &padded.values[(first + k) * input.channels..][..run]
                        });
                        for tap in 0..run {
                            let weight = weights[tap * vectors + vector];
                            for k in 0..BLOCK {
                                sums[k] = simd.mul_add_e_f32s(
                                    simd.splat_f32s(runs[k][tap]),
                                    weight,
                                    sums[k],
                                );
                            }
                        }
                    }
                    for (pixel, sum) in outputs.chunks_mut(vectors).zip(sums) {
                        pixel[vector] = simd.max_f32s(sum, simd.splat_f32s(0.0));
                    }
                }
            }
        }
        Features { size: input.size, channels: layer.biases.len(), values }
    }
}

/// The training code saves what each network makes of some made-up inputs.
#[cfg(test)]
pub(crate) mod trial {
    pub(crate) fn inputs(count: usize) -> Vec<f32> {
        (0..count).map(|k| (0.37 * (k as f64).powf(1.5)).sin() as f32).collect()
    }

    /// The saved weights have only 11 bits.
    pub(crate) fn compare(found: impl IntoIterator<Item = f32>, saved: &[u8]) {
        let found = Vec::from_iter(found);
        assert_eq!(2 * found.len(), saved.len());
        for (own, &pair) in found.iter().zip(saved.as_chunks().0) {
            let expected = half::f16::from_le_bytes(pair).to_f32();
            assert!((own - expected).abs() < 0.02 + 0.005 * expected.abs(), "{own} {expected}");
        }
    }
}
