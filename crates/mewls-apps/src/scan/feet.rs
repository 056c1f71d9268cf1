//! The nearest place of a surface to each point.

use mewls::{Column, Evaluation, Outside, Result, Spline};

use super::vector::{Vector, along, cross, dot, minus, unit};

/// At a pole there is no normal, so it is taken this near to one.
const NEAR_EDGE: f64 = 2e-3;
/// The longest step in u or v, and Levenberg's damping as a share of the squared tangents.
const LONGEST: f64 = 0.04;
const DAMPING: f64 = 1e-3;

/// The surface, or one of its derivatives, at each of the `places`.
pub(super) fn at(
    surface: &Spline,
    places: &[[f64; 2]],
    derivative: [usize; 2],
) -> Result<Vec<Vector>> {
    let evaluation = Evaluation::default().derivative(derivative).outside(Outside::Clamp);
    Ok(surface
        .evaluate(Column::interleaved(places.as_flattened(), 2), &evaluation)?
        .as_chunks()
        .0
        .to_vec())
}

pub(super) fn normals(surface: &Spline, places: &[[f64; 2]]) -> Result<Vec<Vector>> {
    let inner: Vec<[f64; 2]> =
        places.iter().map(|&[u, v]| [u, v.clamp(NEAR_EDGE, 1.0 - NEAR_EDGE)]).collect();
    let tangents = at(surface, &inner, [1, 0])?.into_iter().zip(at(surface, &inner, [0, 1])?);
    Ok(tangents.map(|(first, second)| unit(cross(first, second))).collect())
}

/// Moves the `places` towards the feet of the `points` by Gauss and Newton's steps. Gives the distances,
/// which are positive on the side of the normal.
pub(super) fn descend(
    surface: &Spline,
    points: &[Vector],
    places: &mut [[f64; 2]],
    steps: usize,
) -> Result<Vec<f64>> {
    let is_round = surface.axes()[0].is_periodic();
    let offsets_at = |places: &[[f64; 2]]| {
        Ok::<_, mewls::Error>(Vec::from_iter(
            at(surface, places, [0, 0])?
                .into_iter()
                .zip(points)
                .map(|(foot, &point)| minus(point, foot)),
        ))
    };
    let mut offsets = offsets_at(places)?;
    let mut strides = vec![1.0; points.len()];
    for _ in 0..steps {
        let tangents = [at(surface, places, [1, 0])?, at(surface, places, [0, 1])?];
        let stepped = |k: usize| {
            let [du, dv] =
                step([tangents[0][k], tangents[1][k]], offsets[k]).map(|step| strides[k] * step);
            let [u, v] = places[k];
            [
                if is_round { (u + du).rem_euclid(1.0) } else { (u + du).clamp(0.0, 1.0) },
                (v + dv).clamp(0.0, 1.0),
            ]
        };
        let trials: Vec<[f64; 2]> = (0..points.len()).map(stepped).collect();
        for (k, offset) in offsets_at(&trials)?.into_iter().enumerate() {
            if dot(offset, offset) <= dot(offsets[k], offsets[k]) {
                (places[k], offsets[k]) = (trials[k], offset);
            } else {
                strides[k] *= 0.3;
            }
        }
    }
    Ok(offsets
        .into_iter()
        .zip(normals(surface, places)?)
        .map(|(offset, normal)| dot(offset, offset).sqrt().copysign(dot(offset, normal)))
        .collect())
}

fn step([first, second]: [Vector; 2], offset: Vector) -> [f64; 2] {
    let damping = DAMPING * dot(first, first).min(dot(second, second))
        + 1e-9 * dot(along(first, 1.0, second), along(first, 1.0, second))
        + 1e-300;
    let [a, b, c] =
        [dot(first, first) + damping, dot(first, second), dot(second, second) + damping];
    let [p, q] = [dot(first, offset), dot(second, offset)];
    [c * p - b * q, a * q - b * p]
        .map(|part| (part / (a * c - b * b).max(1e-300)).clamp(-LONGEST, LONGEST))
}
