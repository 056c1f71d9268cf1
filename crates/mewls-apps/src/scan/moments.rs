//! The centre, the size and the directions of points in space.

use glam::DVec3;

pub(super) fn mean(points: impl Iterator<Item = DVec3>) -> DVec3 {
    let (count, sum) =
        points.fold((0.0, DVec3::ZERO), |(count, sum), point| (count + 1.0, sum + point));
    sum / f64::max(count, 1.0)
}

/// The diagonal of the bounding box.
pub(super) fn diagonal(points: impl Iterator<Item = DVec3> + Clone) -> f64 {
    let [low, high] =
        [DVec3::min, DVec3::max].map(|pick| points.clone().reduce(pick).unwrap_or_default());
    low.distance(high)
}

/// The direction in which the `vectors` have the least squares.
pub(super) fn least_direction(vectors: impl Iterator<Item = DVec3>) -> DVec3 {
    let moments = vectors.fold([DVec3::ZERO; 3], |sums, v| [0, 1, 2].map(|k| sums[k] + v[k] * v));
    eigen(moments.map(Into::into))[2].1.into()
}

/// The eigenvalues and eigenvectors of a symmetric matrix, greatest first, by Jacobi's rotations.
pub(super) fn eigen<const N: usize>(mut matrix: [[f64; N]; N]) -> [(f64, [f64; N]); N] {
    const SWEEPS: usize = 6;
    let mut vectors: [[f64; N]; N] =
        std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    for (p, q) in (0..SWEEPS).flat_map(|_| (0..N).flat_map(|p| (0..p).map(move |q| (p, q)))) {
        if matrix[p][q].abs() <= 1e-14 * (matrix[p][p].abs() + matrix[q][q].abs()) {
            continue;
        }
        let (sine, cosine) =
            (0.5 * (2.0 * matrix[p][q] / (matrix[p][p] - matrix[q][q])).atan()).sin_cos();
        let turned = |a: f64, b: f64| (cosine * a + sine * b, cosine * b - sine * a);
        for k in 0..N {
            (matrix[p][k], matrix[q][k]) = turned(matrix[p][k], matrix[q][k]);
            (vectors[p][k], vectors[q][k]) = turned(vectors[p][k], vectors[q][k]);
        }
        matrix.iter_mut().for_each(|row| (row[p], row[q]) = turned(row[p], row[q]));
    }
    let mut pairs = std::array::from_fn(|k| (matrix[k][k], vectors[k]));
    pairs.sort_by(|a: &(f64, _), b| b.0.total_cmp(&a.0));
    pairs
}
