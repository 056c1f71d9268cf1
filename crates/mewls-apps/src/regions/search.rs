//! The default search: fit the tissue under its bright spots, and rank every level set of what is
//! left by contrast, size and roundness.

use std::f32::consts::{PI, TAU};

use mewls::Result;
use mewls::internal::invalid_data;

use super::outline::Patch;
use crate::Image;
use crate::level::{Stiffness, level, sample};
use crate::plane::{Plane, Window, positions, quantiles};

/// The search works on a copy of about this many cells along its longer side.
const SIDE: f64 = 256.0;
/// Widths of the weights above and below the tissue, as shares of the picture's range.
const WIDTHS: [[f64; 2]; 6] =
    [[f64::INFINITY; 2], [0.12, 0.3], [0.06, 0.3], [0.03, 0.2], [0.03, 0.2], [0.03, 0.2]];
/// The smallest and the largest radius of a region, in cells.
const RADII: [f32; 2] = [3.0, 32.0];
/// A region must score this much, and this share of the best one's score.
const LEAST_SCORE: [f32; 2] = [0.05, 0.4];

struct Candidate {
    cells: Vec<usize>,
    level: f32,
    score: f32,
}

/// The weights over the largest, and at most `count` regions that lie in the `crop`.
pub(super) fn search(
    image: &Image,
    crop: &Window,
    count: usize,
) -> Result<(Plane<f32>, Vec<Patch>)> {
    let factor = (image.size[0].max(image.size[1]) as f64 / SIDE).round().max(1.0) as usize;
    let grey = image.plane(|pixel| pixel[0]);
    let [black, white] = quantiles(grey.shrunk(factor).cells, [0.01, 0.999]);
    if black >= white {
        return Ok((grey.map(|_| 1.0), Vec::new()));
    }
    let grey = grey.map(|x| (x - black) / (white - black));
    let small = grey.shrunk(factor);
    let cropped = Plane::from_xy(small.size, |x, y| crop.contains([x, y].map(|k| k * factor)));
    let tissue = tissue(&small, &cropped);
    if tissue.count() < 64 {
        return Err(invalid_data(
            "the tissue is too small to fit; the picture must be bright on a dark background",
        ));
    }
    let side = small.size[0].max(small.size[1]) as f64;
    let stiffness = Stiffness { degree: 3, spacing: side / 6.4, wavelength: side / 3.2 };
    let spline = level(
        &Plane::from_index(small.size, |k| if tissue[k] { small[k] } else { f32::NAN }),
        stiffness,
        &WIDTHS,
    )?;
    let [x, y] = image.size.map(|length| {
        positions(0..length).iter().map(|k| (k + 0.5) / factor as f64 - 0.5).collect::<Vec<_>>()
    });
    let fitted = sample(&spline, &x, &y)?;
    let cell_of = |[x, y]: [usize; 2]| y / factor * small.size[0] + x / factor;
    let is_tissue = |k: usize| tissue[cell_of(grey.place(k))];
    let residuals =
        Plane::from_index(image.size, |k| if is_tissue(k) { grey[k] - fitted[k] } else { 0.0 });

    let refine = |candidate: &Candidate| {
        let mut own = Plane::filled(small.size, false);
        candidate.cells.iter().for_each(|&cell| own[cell] = true);
        let (own, cells) =
            (own.dilated(1), Window::around(&small, candidate.cells.iter().copied()));
        let window = Window(cells.0.map(|range| range.start * factor..range.end * factor))
            .grown(3 * factor, image.size);
        let (excess, corner) =
            (residuals.cut(&window).mean(factor / 2).map(|r| r - candidate.level), window.corner());
        let inside = Plane::from_xy(excess.size, |x, y| {
            let place = [x + corner[0], y + corner[1]];
            excess[y * excess.size[0] + x] > 0.0 && own[cell_of(place)] && crop.contains(place)
        });
        let inside = inside.largest_part().without_holes();
        (inside.count() > 0).then_some(Patch {
            corner,
            inside,
            excess,
            score: f64::from(candidate.score),
        })
    };
    let smooth = residuals.shrunk(factor).mean(1).mean(1).mean(1);
    let ranked = rank(&smooth, &small.mean(1), &tissue, &cropped);
    let weight = |k: usize| {
        let width = WIDTHS[WIDTHS.len() - 1][usize::from(residuals[k] < 0.0)] as f32;
        if is_tissue(k) { (-0.5 * (residuals[k] / width).powi(2)).exp() } else { f32::NAN }
    };
    Ok((
        Plane::from_index(image.size, weight),
        ranked.iter().filter_map(refine).take(count).collect(),
    ))
}

/// The largest bright part in the crop, without the skin line. Labels and film edges are smaller, or thin.
fn tissue(small: &Plane<f32>, cropped: &Plane<bool>) -> Plane<bool> {
    let [darkest, dark] = [0.08, 0.16].map(|limit| small.map(|grey| grey < limit).count());
    // A background shows as many pixels of one dark grey. Without one, the picture is all tissue.
    if 12 * darkest < small.cells.len() || 5 * darkest < 3 * dark {
        return small.map(|_| true);
    }
    let within = |part: &[usize]| part.iter().filter(|&&cell| cropped[cell]).count();
    small.map(|grey| grey > 0.25).eroded(3).best_part(within).dilated(3).without_holes().eroded(2)
}

/// The best level sets that do not overlap, best first.
fn rank(
    residuals: &Plane<f32>,
    grey: &Plane<f32>,
    tissue: &Plane<bool>,
    cropped: &Plane<bool>,
) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for level in (2..100).map(|step| 0.01 * step as f32) {
        residuals.map(|residual| residual > level).for_each_part(false, |cells| {
            let is_mostly_in =
                || 5 * cells.iter().filter(|&&cell| !cropped[cell]).count() < cells.len();
            if (RADII[0]..RADII[1]).contains(&(cells.len() as f32 / PI).sqrt()) && is_mostly_in() {
                candidates.push(Candidate {
                    score: score(cells, grey, tissue),
                    cells: cells.to_vec(),
                    level,
                });
            }
        });
    }
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
    let least =
        candidates.first().map_or(0.0, |best| LEAST_SCORE[0].max(LEAST_SCORE[1] * best.score));
    let mut taken = Plane::filled(grey.size, false);
    candidates.retain(|candidate| {
        let is_kept = candidate.score >= least && !candidate.cells.iter().any(|&cell| taken[cell]);
        candidate.cells.iter().for_each(|&cell| taken[cell] |= is_kept);
        is_kept
    });
    candidates
}

/// Contrast · ⁴√area · roundness². The contrast is against the brighter part of a ring around the
/// cells, so the edge of the pectoral muscle, which is bright on one side, has none.
fn score(cells: &[usize], grey: &Plane<f32>, tissue: &Plane<bool>) -> f32 {
    let area = cells.len() as f32;
    let mean = |of: &dyn Fn(usize) -> f32| cells.iter().map(|&cell| of(cell)).sum::<f32>() / area;
    let [x, y] = [0, 1].map(|k| mean(&|cell| grey.place(cell)[k] as f32));
    let spread = mean(&|cell| {
        (grey.place(cell)[0] as f32 - x).powi(2) + (grey.place(cell)[1] as f32 - y).powi(2)
    });
    let roundness = area / (TAU * (spread + 1.0 / 6.0));
    let (inner, radius) = (mean(&|cell| grey[cell]), 1.4 * (area / PI).sqrt() + 2.0);
    let on_ring = |step: u8| {
        let (sin, cos) = (f32::from(step) * TAU / 16.0).sin_cos();
        let [x, y] = [x + radius * cos, y + radius * sin].map(f32::round);
        let is_seen =
            x >= 0.0 && y >= 0.0 && (x as usize) < grey.size[0] && (y as usize) < grey.size[1];
        if is_seen && tissue.at(x as isize, y as isize) {
            grey.at(x as isize, y as isize)
        } else {
            inner
        }
    };
    let [outer] = quantiles((0..16).map(on_ring).collect(), [0.61]);
    (inner - outer) * area.powf(0.25) * roundness.powi(2)
}
