//! A spot's pixels at full size: its body, and the spicules that radiate from it.

use super::outline::Patch;
use super::spots::Spot;
use crate::plane::{Plane, Window, quantiles};

/// In radii: the body fades out between the first two, and spicules end at the third.
const REACH: [f32; 3] = [1.2, 1.8, 2.2];
/// Half the width and half the length of the piece of a spicule that is tested, in cells.
const SPICULE: [f32; 2] = [0.9, 2.5];
/// A spicule stands this far out of the ridges that cross the rays, in their root mean squares.
const LEAST_PROMINENCE: f32 = 1.7;
/// And by this share of the body's contrast, so that noise is none.
const LEAST_CONTRAST: f32 = 0.04;

/// `grey` has `factor` pixels to a side of the spot's cells. Only `is_free` pixels are taken.
pub(super) fn trace(
    spot: &Spot,
    grey: &Plane<f32>,
    factor: usize,
    is_free: impl Fn([usize; 2]) -> bool + Sync,
) -> Option<Patch> {
    let cell = factor as f32;
    let radius = spot.radius * cell;
    let middle =
        [0, 1].map(|k| (spot.centre[k] as usize * factor + factor / 2).min(grey.size[k] - 1));
    let window = Window(middle.map(|k| k..k + 1))
        .grown(((REACH[2] * spot.radius + 4.0) * cell) as usize, grey.size);
    let corner = window.corner();
    let fine = grey.cut(&window).blurred(cell / 4.0);
    let smooth = fine.blurred(cell / 2.0);
    let size = fine.size;
    let spot = Spot { centre: [0, 1].map(|k| (middle[k] - corner[k]) as f32), radius, ..*spot };
    let ray_to = |k: usize| [0, 1].map(|axis| fine.place(k)[axis] as f32 - spot.centre[axis]);
    let distance = Plane::from_index(size, |k| ray_to(k)[0].hypot(ray_to(k)[1]) / radius);

    let on_circle = |share: f32| {
        spot.circle(share * radius).map(|(place, _)| smooth.nearest(place)).collect::<Vec<_>>()
    };
    let [inner] = quantiles(on_circle(0.4), [0.5]);
    let ring = on_circle(1.5);
    let contrast = (inner - quantiles(ring.clone(), [0.5])[0]).max(f32::EPSILON);
    let rays: Vec<_> = spot.circle(1.0).collect();
    // The tissue is often denser on one side, so each direction has its own height.
    let height = |k: usize| {
        let towards = |(_, ray): ([f32; 2], [f32; 2])| {
            let cosine =
                (ray[0] * ray_to(k)[0] + ray[1] * ray_to(k)[1]) / (distance[k] * radius).max(1.0);
            ((1.0 + cosine) / 2.0).powi(8)
        };
        let shares = rays.iter().copied().map(towards).zip(&ring);
        let (total, sum) = shares
            .fold((0.0, 0.0), |(total, sum), (share, outer)| (total + share, sum + share * outer));
        1.0 - (inner - smooth[k]).max(0.0) / (inner - sum / total).max(contrast / 4.0)
    };

    // How far a short line through a pixel lies above both of its flanks.
    let ridge = |k: usize, along: [f32; 2]| {
        let [x, y] = fine.place(k).map(|place| place as f32);
        let line = |side: f32| {
            let at = |step: i8| {
                let [forward, sideways] =
                    [f32::from(step) / 4.0 * SPICULE[1] * cell, side * SPICULE[0] * cell];
                fine.nearest([
                    x + forward * along[0] - sideways * along[1],
                    y + forward * along[1] + sideways * along[0],
                ])
            };
            (-4..=4).map(at).sum::<f32>() / 9.0
        };
        (line(0.0) - line(-1.0).max(line(1.0))).max(0.0)
    };
    let direction = |k: usize| ray_to(k).map(|part| part / (distance[k] * radius).max(1.0));
    let beyond = (0..fine.cells.len())
        .step_by(factor)
        .filter(|&k| (REACH[0]..REACH[2]).contains(&distance[k]));
    let crossing: Vec<f32> =
        beyond.map(|k| ridge(k, [-direction(k)[1], direction(k)[0]]).powi(2)).collect();
    let usual = (crossing.iter().sum::<f32>() / crossing.len().max(1) as f32).sqrt();
    let least = (LEAST_PROMINENCE * usual).max(LEAST_CONTRAST * contrast);

    // Both are 0 on the margin. The body ends at half its height.
    let excess = Plane::from_index(size, |k| {
        let fading = ((distance[k] - REACH[0]) / (REACH[1] - REACH[0])).max(0.0);
        let body = height(k) - 0.5 - 0.5 * fading;
        let is_within_reach = body < 0.0 && distance[k] < REACH[2];
        if is_within_reach { body.max((ridge(k, direction(k)) - least) / least) } else { body }
    });
    let inside = Plane::from_index(size, |k| {
        excess[k] > 0.0 && is_free([0, 1].map(|axis| fine.place(k)[axis] + corner[axis]))
    });
    let inside = inside
        .best_part(|part| part.iter().filter(|&&k| distance[k] < 1.0).count())
        .without_holes();
    let score = f64::from(spot.score());
    (inside.count() > 0).then_some(Patch { corner, inside, excess, score })
}
