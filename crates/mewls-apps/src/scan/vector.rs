//! Points and directions in space.

use mewls::toolkit::quantile;

pub(super) type Vector = [f64; 3];

/// a + factor·b
pub(super) fn along(a: Vector, factor: f64, b: Vector) -> Vector {
    [0, 1, 2].map(|k| a[k] + factor * b[k])
}

pub(super) fn minus(a: Vector, b: Vector) -> Vector {
    along(a, -1.0, b)
}

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [1, 2, 0].map(|k| a[k] * b[(k + 1) % 3] - a[(k + 1) % 3] * b[k])
}

pub(super) fn distance(a: Vector, b: Vector) -> f64 {
    dot(minus(a, b), minus(a, b)).sqrt()
}

pub(super) fn unit(a: Vector) -> Vector {
    along([0.0; 3], dot(a, a).sqrt().max(1e-300).recip(), a)
}

pub(super) fn mean(points: impl Iterator<Item = Vector>) -> Vector {
    let (count, sum) =
        points.fold((0.0, [0.0; 3]), |(count, sum), point| (count + 1.0, along(sum, 1.0, point)));
    sum.map(|x| x / f64::max(count, 1.0))
}

/// The diagonal of the bounding box.
pub(super) fn diagonal(points: impl Iterator<Item = Vector> + Clone) -> f64 {
    let corner = |share| [0, 1, 2].map(|k| quantile(points.clone().map(|point| point[k]), share));
    distance(corner(0.0), corner(1.0))
}

/// The direction in which the `vectors` have the least squares.
pub(super) fn least_direction(vectors: impl Iterator<Item = Vector>) -> Vector {
    let moments = vectors.fold([[0.0; 3]; 3], |sums, v| [0, 1, 2].map(|k| along(sums[k], v[k], v)));
    eigen(moments)[2].1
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
