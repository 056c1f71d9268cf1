//! What a closed surface holds.

use glam::DVec3;
use mewls::{Evaluation, Result, Spline};

use super::Rule;

/// The volume ⅓·∮ p·n and the area ∮ |n| of a closed surface p(u, v), where n = ∂p/∂u × ∂p/∂v.
pub fn enclosed(surface: &Spline) -> Result<[f64; 2]> {
    let [along, across] = [0, 1].map(|k| {
        let axis = &surface.axes()[k];
        Rule::new(&[axis], 3 * axis.degree(), axis.domain(), std::iter::empty())
            .over([axis.domain()])
    });
    let mut origin = None;
    let mut volume = 0.0;
    let mut area = 0.0;
    for (&u, weight) in along.places.iter().zip(&along.weights) {
        let line = |orders| {
            surface.grid([&vec![u], &across.places], &Evaluation::default().derivative(orders))
        };
        let lines = [line([0, 0])?, line([1, 0])?, line([0, 1])?];
        for (k, other) in across.weights.iter().enumerate() {
            let [point, by_u, by_v] = lines.each_ref().map(|all| DVec3::from_slice(&all[3 * k..]));
            let normal = weight * other * by_u.cross(by_v);
            volume += (point - *origin.get_or_insert(point)).dot(normal) / 3.0;
            area += normal.length();
        }
    }
    Ok([volume.abs(), area])
}
