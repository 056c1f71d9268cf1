//! Normal equations, the penalty and their factorisation.

mod band;
mod banded;
mod blur;
mod cholesky;
mod coarse;
mod design;
mod dissection;
mod factor;
mod incomplete;
mod inverse;
mod multigrid;
mod panels;
mod penalty;
mod projection;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use band::{Band, Pattern, bands};
pub(crate) use blur::adaptive_means;
pub(crate) use cholesky::Cholesky;
pub(crate) use coarse::{FEWEST_SPANS, thinned};
pub(crate) use design::Design;
pub(crate) use dissection::Dissection;
pub(crate) use factor::{Factor, Plan};
pub(crate) use inverse::{Inverse, Recipe};
pub(crate) use penalty::{Moduli, Penalty, Stiffness, square_cells};
pub(crate) use projection::project;

/// Runs `$body` with these `$counts` of B-splines on each axis, as constants in the usual cases.
macro_rules! with_orders {
    ($counts:expr, |$orders:ident| $body:expr) => {
        match $counts {
            [4, 4] => {
                let $orders = [4, 4];
                $body
            }
            [1, 4] => {
                let $orders = [1, 4];
                $body
            }
            $orders => $body,
        }
    };
}
pub(crate) use with_orders;

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four running sums let the compiler use vectors.
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// sum += factor · addend
#[inline(always)]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, addend: &[f64]) {
    for (sum, x) in sum.iter_mut().zip(addend) {
        *sum += factor * x;
    }
}

pub(crate) fn largest_size(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// The upper median of `numbers`, which are reordered and must not be empty.
pub(crate) fn median(numbers: &mut [f64]) -> f64 {
    *numbers.select_nth_unstable_by(numbers.len() / 2, f64::total_cmp).1
}

/// The number that this `share` of `numbers` lies under, or 0 if there are none.
pub(crate) fn quantile(numbers: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut numbers: Vec<f64> = numbers.collect();
    let Some(last) = numbers.len().checked_sub(1) else { return 0.0 };
    let rank = ((share * numbers.len() as f64) as usize).min(last);
    *numbers.select_nth_unstable_by(rank, f64::total_cmp).1
}
