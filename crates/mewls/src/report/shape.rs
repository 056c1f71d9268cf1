//! Whether the residuals still show shape: noise differs between neighbours, and shape does not.

use crate::Data;
use crate::data::Marks;
use crate::spline::Basis;
use crate::vector::dot;

/// The most points looked at.
const SAMPLE: usize = 4096;

/// The share of the residuals' variance that must be shape.
const LEAST_CORRELATION: f64 = 0.3;

pub(crate) fn is_left(data: &Data, basis: &Basis, planes: &[f64], fit: &Marks) -> bool {
    let values = data.values.len();
    let residuals = |index: usize| &fit.residuals[index * values..][..values];
    let rounding = 1e-9 * crate::vector::largest_size(planes);
    // Points are neighbours in the same small part of a knot cell.
    let crowd = data.len().min(SAMPLE) as f64 / basis.cells() as f64;
    let parts =
        (if basis.is_curve() { crowd } else { crowd.sqrt() } / 2.0).clamp(4.0, 16.0).floor();
    let part_of = |index: usize| {
        let point = data.point(index);
        let [outer, inner] = [0, 1].map(|k| {
            let (span, tau) = basis.pair[k].locate(point[k]);
            (span as u64) << 5 | (parts * (tau + 1.0) / 2.0) as u64
        });
        (outer << 32 | inner, index, point)
    };
    let good = sample(data.len()).filter(|&k| fit.weights[k] > 0.0 && !fit.outliers[k]);
    let mut placed: Vec<_> = good.map(part_of).collect();
    placed.sort_by_key(|&(part, ..)| part);
    let (mut pairs, mut products, mut squares) = (0.0, 0.0, 0.0);
    for &[(part, index, point), (other_part, other, other_point)] in placed.array_windows() {
        // A repeated point is no neighbour.
        if part == other_part && point != other_point {
            let (a, b) = (residuals(index), residuals(other));
            let weight = (fit.weights[index] * fit.weights[other]).sqrt();
            products += weight * dot(a, b);
            squares += weight * ((dot(a, a) + dot(b, b)) / 2.0 + rounding * rounding);
            pairs += 1.0;
        }
    }
    products > squares * LEAST_CORRELATION.max(4.0 / f64::sqrt(pairs))
}

/// Steps of the golden ratio fall in with no pattern of a grid or a scan.
fn sample(count: usize) -> impl Iterator<Item = usize> {
    let golden =
        move |k: usize| ((k as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize;
    (0..count.min(SAMPLE)).map(move |k| if count <= SAMPLE { k } else { golden(k) })
}
