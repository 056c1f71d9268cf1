//! The vector arithmetic that both kernels share: the exponential and the weights.

use pulp::Simd;

use super::{Priors, Tally, Weighting};

/// The most lanes in a vector. Arrays carry this much padding so that a last load is whole.
pub(super) const PADDING: usize = 8;

#[inline(always)]
pub(super) fn load<S: Simd>(numbers: &[f64], start: usize) -> S::f64s {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&numbers[start..start + S::F64_LANES]))
}

#[inline(always)]
pub(super) fn store<S: Simd>(numbers: &mut [f64], start: usize, vector: S::f64s) {
    numbers[start..start + S::F64_LANES].copy_from_slice(bytemuck::cast_slice(&[vector]));
}

/// 1 in the first `count` lanes and 0 in the others.
#[inline(always)]
pub(super) fn first_lanes<S: Simd>(count: usize) -> S::f64s {
    const RAMP: [f64; 2 * PADDING] =
        [1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.];
    load::<S>(&RAMP, PADDING - count.min(PADDING))
}

/// eˣ for x ≤ 0, to about an ulp. Below −700 it is 0, which keeps slow subnormal numbers away.
#[inline(always)]
pub(super) fn exp<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xffff_ffff);
    // ln 2 − LN_2_HIGH, with the part of ln 2 that a double cannot hold.
    const LN_2_LOW: f64 = (std::f64::consts::LN_2 - LN_2_HIGH) + 2.319_046_813_846_3e-17;
    const TAYLOR: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut k = 1;
        while k < 13 {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    // x = n·ln 2 + r. Adding 1.5·2⁵² rounds to a whole number.
    let rounder = simd.splat_f64s(6_755_399_441_055_744.0);
    let shifted = simd.mul_add_e_f64s(x, simd.splat_f64s(std::f64::consts::LOG2_E), rounder);
    let n = simd.sub_f64s(shifted, rounder);
    let r = simd.mul_add_e_f64s(n, simd.splat_f64s(-LN_2_HIGH), x);
    let r = simd.mul_add_e_f64s(n, simd.splat_f64s(-LN_2_LOW), r);
    // Even and odd terms apart, for two short dependency chains.
    let square = simd.mul_f64s(r, r);
    let (mut even, mut odd) = (simd.splat_f64s(TAYLOR[12]), simd.splat_f64s(TAYLOR[11]));
    for k in (0..6).rev() {
        even = simd.mul_add_e_f64s(even, square, simd.splat_f64s(TAYLOR[2 * k]));
        if k > 0 {
            odd = simd.mul_add_e_f64s(odd, square, simd.splat_f64s(TAYLOR[2 * k - 1]));
        }
    }
    // 2²⁰ + 1023 + n holds the biased exponent of 2ⁿ at the bottom of its upper 32 bits.
    let biased = simd.add_f64s(n, simd.splat_f64s(1_048_576.0 + 1023.0));
    let mut words: S::f64s = biased;
    for word in bytemuck::cast_slice_mut::<S::f64s, u64>(std::slice::from_mut(&mut words)) {
        *word <<= 20;
    }
    let result = simd.mul_f64s(simd.mul_add_e_f64s(odd, r, even), words);
    let normal = simd.greater_than_f64s(x, simd.splat_f64s(-700.0));
    simd.select_f64s(normal, result, simd.splat_f64s(0.0))
}

/// Turns residuals into weights, and keeps their [`Tally`] lane by lane.
pub(super) struct Weigher<S: Simd> {
    simd: S,
    /// Cost per squared residual, above and below the surface.
    factors: [S::f64s; 2],
    minus_mu: S::f64s,
    is_uniform: bool,
    priors: Priors,
    prior_scale: S::f64s,
    /// Weight, error, cost and cost·error.
    pub(super) sums: [S::f64s; 4],
}

impl<S: Simd> Weigher<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, weighting: &Weighting, precision: S::f64s) -> Self {
        let Weighting { mu, sides, priors, .. } = *weighting;
        let above = simd.mul_f64s(precision, simd.splat_f64s(sides[0]));
        let below = simd.mul_f64s(precision, simd.splat_f64s(sides[1]));
        let (minus_mu, zero) = (simd.splat_f64s(-mu), simd.splat_f64s(0.0));
        Self {
            simd,
            factors: [above, below],
            minus_mu,
            is_uniform: mu == 0.0,
            priors,
            prior_scale: simd.splat_f64s(weighting.prior_scale),
            sums: [zero; 4],
        }
    }

    /// The weights of points with these squared residuals, summed residuals and priors.
    #[inline(always)]
    pub(super) fn weigh(&mut self, error: S::f64s, lean: S::f64s, prior: S::f64s) -> S::f64s {
        let simd = self.simd;
        let above = simd.greater_than_f64s(lean, simd.splat_f64s(0.0));
        let cost = simd.mul_f64s(error, simd.select_f64s(above, self.factors[0], self.factors[1]));
        let prior = simd.mul_f64s(prior, self.prior_scale);
        let (prior, cost) = match self.priors {
            Priors::Given => (prior, cost),
            Priors::Precisions => (prior, simd.mul_f64s(cost, prior)),
        };
        let weight = if self.is_uniform {
            prior
        } else {
            simd.mul_f64s(prior, exp(simd, simd.mul_f64s(cost, self.minus_mu)))
        };
        let weighted_cost = simd.mul_f64s(weight, cost);
        self.sums = [
            simd.add_f64s(weight, self.sums[0]),
            simd.mul_add_e_f64s(weight, error, self.sums[1]),
            simd.add_f64s(weighted_cost, self.sums[2]),
            simd.mul_add_e_f64s(weighted_cost, error, self.sums[3]),
        ];
        weight
    }

    #[inline(always)]
    pub(super) fn total(&self) -> Tally {
        Tally {
            weight: self.simd.reduce_sum_f64s(self.sums[0]),
            error: self.simd.reduce_sum_f64s(self.sums[1]),
            cost: self.simd.reduce_sum_f64s(self.sums[2]),
            cost_error: self.simd.reduce_sum_f64s(self.sums[3]),
        }
    }
}
