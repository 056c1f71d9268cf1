//! The nearest place of a surface to each point.

use glam::DVec3;
use mewls::{Column, Evaluation, Outside, Result, Spline};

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
) -> Result<Vec<DVec3>> {
    let evaluation = Evaluation::default().derivative(derivative).outside(Outside::Clamp);
    let values = surface.evaluate(Column::interleaved(places.as_flattened(), 2), &evaluation)?;
    Ok(bytemuck::cast_slice(&values).to_vec())
}

pub(super) fn normals(surface: &Spline, places: &[[f64; 2]]) -> Result<Vec<DVec3>> {
    let inner: Vec<[f64; 2]> =
        places.iter().map(|&[u, v]| [u, v.clamp(NEAR_EDGE, 1.0 - NEAR_EDGE)]).collect();
    let tangents = at(surface, &inner, [1, 0])?.into_iter().zip(at(surface, &inner, [0, 1])?);
    Ok(tangents.map(|(first, second)| first.cross(second).normalize_or_zero()).collect())
}

/// Moves the `places` towards the feet of the `points` by Gauss and Newton's steps. Gives the distances,
/// which are positive on the side of the normal.
pub(super) fn descend(
    surface: &Spline,
    points: &[DVec3],
    places: &mut [[f64; 2]],
    steps: usize,
) -> Result<Vec<f64>> {
    let is_round = surface.axes()[0].is_periodic();
    let offsets_at = |places: &[[f64; 2]]| {
        Ok::<_, mewls::Error>(Vec::from_iter(
            at(surface, places, [0, 0])?.into_iter().zip(points).map(|(foot, &point)| point - foot),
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
            if offset.length_squared() <= offsets[k].length_squared() {
                (places[k], offsets[k]) = (trials[k], offset);
            } else {
                strides[k] *= 0.3;
            }
        }
    }
    Ok(offsets
        .into_iter()
        .zip(normals(surface, places)?)
        .map(|(offset, normal)| offset.length().copysign(offset.dot(normal)))
        .collect())
}

fn step([first, second]: [DVec3; 2], offset: DVec3) -> [f64; 2] {
    let damping = DAMPING * first.length_squared().min(second.length_squared())
        + 1e-9 * (first + second).length_squared()
        + 1e-300;
    let [a, b, c] =
        [first.length_squared() + damping, first.dot(second), second.length_squared() + damping];
    let [p, q] = [first.dot(offset), second.dot(offset)];
    [c * p - b * q, a * q - b * p]
        .map(|part| (part / (a * c - b * b).max(1e-300)).clamp(-LONGEST, LONGEST))
}
