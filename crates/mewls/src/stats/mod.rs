//! Quantiles, robust scales and distributions.

mod rounding;
mod spread;
#[cfg(test)]
mod tests;

pub(crate) use self::rounding::rounding_step;
pub(crate) use self::spread::spread;
use crate::vector::{greater, lesser};

/// The number that this `share` of the `numbers` lies under, or 0 if there are none.
///
/// Of n numbers in rising order it is the one at the index ⌊share·n⌋, so 0 gives the least and 1 the
/// greatest.
pub fn quantile(numbers: impl IntoIterator<Item: Into<f64>>, share: f64) -> f64 {
    let mut numbers: Vec<f64> = numbers.into_iter().map(Into::into).collect();
    let Some(last) = numbers.len().checked_sub(1) else { return 0.0 };
    let rank = ((share * numbers.len() as f64) as usize).min(last);
    *numbers.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// Numbers in rising order, each with the sum of the weights up to it.
#[derive(Default)]
pub(crate) struct Weighted(Vec<[f64; 2]>);

impl Weighted {
    /// From each number and its weight.
    pub(crate) fn new(numbers: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let mut numbers = Vec::from_iter(numbers);
        numbers.sort_by(|a, b| a[0].total_cmp(&b[0]));
        (1..numbers.len()).for_each(|k| numbers[k][1] += numbers[k - 1][1]);
        Self(numbers)
    }

    pub(crate) fn total(&self) -> f64 {
        self.0.last().map_or(0.0, |last| last[1])
    }

    /// The number that this `share` of the weight lies under, or 0 if there are none.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        let rank = self.0.partition_point(|own| own[1] <= share * self.total());
        self.0.get(rank).or(self.0.last()).map_or(0.0, |own| own[0])
    }
}

/// The median of `numbers`, which are reordered, or 0 if there are none. That of an even count lies
/// halfway, so that it changes sign with the numbers.
#[inline]
pub(crate) fn median(numbers: &mut [f64]) -> f64 {
    if let Ok(&mut nine) = <&mut [f64; 9]>::try_from(&mut *numbers) {
        return median_of_nine(nine);
    }
    if numbers.is_empty() {
        return 0.0;
    }
    let is_odd = numbers.len() % 2 == 1;
    let (lower, &mut upper, _) = numbers.select_nth_unstable_by(numbers.len() / 2, f64::total_cmp);
    if is_odd { upper } else { 0.5 * (upper + lower.iter().copied().fold(f64::MIN, f64::max)) }
}

/// That of a point and its neighbours, with no branch. With each three in order, it is the middle one of
/// their greatest least, their middle middle and their least greatest.
#[inline(always)]
fn median_of_nine([a, b, c, d, e, f, g, h, i]: [f64; 9]) -> f64 {
    let least = |[a, b, c]: [f64; 3]| lesser(lesser(a, b), c);
    let middle = |[a, b, c]: [f64; 3]| greater(lesser(a, b), lesser(greater(a, b), c));
    let greatest = |[a, b, c]: [f64; 3]| greater(greater(a, b), c);
    let threes = [[a, b, c], [d, e, f], [g, h, i]];
    middle([greatest(threes.map(least)), middle(threes.map(middle)), least(threes.map(greatest))])
}

/// The [`median`] of numbers that are not yet in an array.
pub(crate) fn median_of(numbers: impl IntoIterator<Item = f64>) -> f64 {
    median(&mut Vec::from_iter(numbers))
}

/// The factor by which Student's t widens a squared limit of about 3σ, for a variance that was
/// estimated with this much `freedom`.
pub(crate) fn small_sample(freedom: f64) -> f64 {
    (1.0 + 4.0 / freedom.max(2.0)).powi(2)
}

/// Student's t distribution about 0, made ready for many densities.
#[derive(Clone, Copy)]
pub(crate) struct Student {
    peak: f64,
    /// 1 / (ν·variance), and the power (ν + 1) / 2.
    rate: f64,
    power: u32,
}

impl Student {
    /// For a `variance` that was estimated with this `freedom` ν. That is rounded to an odd number,
    /// which leaves a whole power, and past 127 makes no difference.
    #[inline(always)]
    pub(crate) fn new(variance: f64, freedom: f64) -> Self {
        let power = ((0.5 * freedom + 1.0) as u32).clamp(1, 64);
        let inverse = 1.0 / f64::from(2 * power - 1);
        let precision = 1.0 / variance;
        // The ratio of gamma functions, from its series in 1/ν.
        let ratio = 1.0 - inverse * (0.25 - 0.03125 * inverse);
        let peak = ratio * (precision / std::f64::consts::TAU).sqrt();
        Self { peak, rate: precision * inverse, power }
    }

    /// At a number with this `square`.
    #[inline(always)]
    pub(crate) fn density(&self, square: f64) -> f64 {
        let mut base = 1.0 / (1.0 + self.rate * square);
        let mut density = self.peak;
        let mut power = self.power;
        // Squaring stops short of subnormal numbers, which are slow.
        while power > 0 && base > 1e-140 {
            density *= if power & 1 == 1 { base } else { 1.0 };
            base *= base;
            power >>= 1;
        }
        if power > 0 { 0.0 } else { density }
    }
}

/// The `index`th point of a sequence that covers the unit square evenly, however soon it ends. Its steps
/// are the golden ratio and √2.
pub(crate) fn evenly_spread(index: usize) -> [f64; 2] {
    [0.618_033_988_749_895, std::f64::consts::SQRT_2].map(|step| (index as f64 * step).fract())
}

/// The number that this `share` of a standard normal distribution lies under, to 0.0005 (Abramowitz and
/// Stegun, 26.2.23).
pub(crate) fn normal_quantile(share: f64) -> f64 {
    let t = (-2.0 * share.min(1.0 - share).ln()).sqrt();
    let above = 2.515_517 + t * (0.802_853 + t * 0.010_328);
    let below = 1.0 + t * (1.432_788 + t * (0.189_269 + t * 0.001_308));
    (t - above / below).copysign(share - 0.5)
}

/// A number from 0 to 1 that looks random, and is the same for the same `key`: the finaliser of SplitMix64.
pub(crate) fn hashed(key: u64) -> f64 {
    let mix = |bits: u64, shift: u32, factor: u64| (bits ^ bits >> shift).wrapping_mul(factor);
    let bits = mix(key.wrapping_add(0x9e37_79b9_7f4a_7c15), 30, 0xbf58_476d_1ce4_e5b9);
    (mix(bits, 27, 0x94d0_49bb_1331_11eb) >> 11) as f64 / (1_u64 << 53) as f64
}

/// All indices under `count`, or if those are more, so `many` of them with no pattern.
pub(crate) fn scattered_indices(count: usize, many: usize) -> impl Iterator<Item = usize> {
    let index =
        move |k: usize| if count > many { (hashed(k as u64) * count as f64) as usize } else { k };
    (0..count.min(many)).map(index)
}
