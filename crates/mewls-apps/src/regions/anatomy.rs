//! The breast's tissue, without the background, labels, tape and the pectoral muscle.
//!
//! Lengths are in cells of the search's small copy, and greys are shares of the picture's range.

use rayon::prelude::*;

use crate::plane::{Plane, Window};

/// Anything darker is background, or the thin edge of the breast.
const DARKEST_TISSUE: f32 = 0.15;
/// Tape and labels have edges that are this sharp for this far on both sides of a cell.
const SHARP_STEP: f32 = 0.07;
const STRAIGHT: usize = 12;
/// Slopes much under this are noise, and their direction counts less.
const FAINT_SLOPE: f32 = 0.003;
/// How far the slopes along an arc must point to the corner, from −1 to 1, for it to be the muscle's
/// edge. Edges that the eye can follow have 0.3 to 0.7.
const LEAST_AGREEMENT: f32 = 0.25;
const BULGES: [f32; 7] = [-0.3, -0.15, 0.0, 0.15, 0.3, 0.45, 0.6];

/// The largest bright part in the crop, without the skin line. Labels and film edges are smaller, or thin.
pub(super) fn tissue(grey: &Plane<f32>, cropped: &Plane<bool>) -> Plane<bool> {
    let [darkest, dark] = [0.08, 0.16].map(|limit| grey.map(|grey| grey < limit).count());
    // A background shows as many pixels of one dark grey. Without one, the picture is all tissue.
    if 12 * darkest < grey.cells.len() || 5 * darkest < 3 * dark {
        return grey.map(|_| true);
    }
    let [level, upright] = [[1, 0], [0, 1]].map(|along| straight_edges(grey, along));
    let bright =
        Plane::from_index(grey.size, |k| grey[k] > DARKEST_TISSUE && !level[k] && !upright[k]);
    let within = |part: &[usize]| part.iter().filter(|&&cell| cropped[cell]).count();
    let breast = bright.eroded(3).best_part(within).dilated(3).without_holes().eroded(2);
    match muscle(grey, &breast).map(|muscle| muscle.dilated(2)) {
        Some(muscle) => Plane::from_index(grey.size, |k| breast[k] && !muscle[k]),
        None => breast,
    }
}

/// Sharp steps that run straight in one direction, as nothing in a breast does.
fn straight_edges(grey: &Plane<f32>, along: [isize; 2]) -> Plane<bool> {
    let moved = |k: usize, forward: isize, sideways: isize| {
        let [x, y] = grey.place(k).map(|place| place as isize);
        (x + forward * along[0] + sideways * along[1], y + forward * along[1] + sideways * along[0])
    };
    let rise = |k: usize, reach: isize| {
        let [before, after] = [-reach, reach].map(|side| moved(k, 0, side));
        grey.at(after.0, after.1) - grey.at(before.0, before.1)
    };
    let sharp = Plane::from_index(grey.size, |k| {
        let beyond = (rise(k, 4) - rise(k, 1)) / 3.0;
        rise(k, 1).abs() - beyond.abs() > SHARP_STEP
    });
    let holds = |flags: &Plane<bool>, (x, y): (isize, isize)| flags.at(x, y);
    let run = || -(STRAIGHT as isize)..=STRAIGHT as isize;
    let near =
        Plane::from_index(grey.size, |k| (-1..=1).any(|side| holds(&sharp, moved(k, 0, side))));
    let middles =
        Plane::from_index(grey.size, |k| run().all(|step| holds(&near, moved(k, step, 0))));
    Plane::from_index(grey.size, |k| run().any(|step| holds(&middles, moved(k, step, 0))))
}

/// An arc from the top of the breast to the chest wall: out = width (1 − u)(1 + bulge u), down = height u.
#[derive(Clone, Copy)]
struct Arc {
    width: f32,
    height: f32,
    bulge: f32,
}

impl Arc {
    fn out(self, u: f32) -> f32 {
        self.width * (1.0 - u) * (1.0 + self.bulge * u)
    }

    /// The unit normal, away from the corner.
    fn normal(self, u: f32) -> [f32; 2] {
        let narrowing = self.width * (1.0 - self.bulge + 2.0 * self.bulge * u);
        [self.height, narrowing].map(|part| part / self.height.hypot(narrowing))
    }
}

/// The bright upper corner at the chest wall, if an arc bounds one. Views from above have none.
fn muscle(grey: &Plane<f32>, breast: &Plane<bool>) -> Option<Plane<bool>> {
    const SAMPLES: usize = 48;
    let cells = || (0..breast.cells.len()).filter(|&k| breast[k]);
    cells().next()?;
    let Window([columns, _]) = Window::around(breast, cells());
    // The breast is tallest at the chest wall.
    let near = |column: usize| cells().filter(move |&k| breast.place(k)[0].abs_diff(column) < 8);
    let is_on_left = near(columns.start).count() >= near(columns.end - 1).count();
    let (wall, outward) = if is_on_left { (columns.start, 1.0) } else { (columns.end - 1, -1.0) };
    let Window([_, rows]) = Window::around(breast, near(wall));

    // The breast thickens towards the wall everywhere, so only what is steeper than nearby counts.
    let slopes = grey.mean(1).mean(1).slopes().map(|slope| {
        let usual = slope.within(breast, |plane| plane.mean(7));
        Plane::from_index(grey.size, |k| if breast[k] { slope[k] - usual[k] } else { 0.0 })
    });
    let agreement = |arc: Arc| {
        let vote = |sample: usize| {
            let u = (sample as f32 + 0.5) / SAMPLES as f32;
            let place = [wall as f32 + outward * arc.out(u), rows.start as f32 + arc.height * u];
            let [across, down] = slopes.each_ref().map(|slope| slope.nearest(place));
            let normal = arc.normal(u);
            let cosine = -(outward * across * normal[0] + down * normal[1])
                / (across.hypot(down) + FAINT_SLOPE);
            cosine * cosine.abs()
        };
        (0..SAMPLES).map(vote).sum::<f32>() / SAMPLES as f32
    };
    // The muscle is steep, and leaves most of the breast free.
    let lengths = |least: usize, whole: usize| {
        (least..whole * 17 / 20).step_by(2).map(|length| length as f32)
    };
    let arcs: Vec<Arc> = lengths(6, columns.len())
        .flat_map(|width| lengths(16, rows.len()).map(move |height| (width, height)))
        .filter(|&(width, height)| (0.8..6.0).contains(&(height / width)))
        .flat_map(|(width, height)| BULGES.map(|bulge| Arc { width, height, bulge }))
        .collect();
    let agreements: Vec<f32> = arcs.par_iter().map(|&arc| agreement(arc)).collect();
    // Chance agreement falls with the root of the length.
    let evidence = |&k: &usize| agreements[k] * arcs[k].width.hypot(arcs[k].height).sqrt();
    let best = (0..arcs.len()).max_by(|a, b| evidence(a).total_cmp(&evidence(b)))?;
    (agreements[best] > LEAST_AGREEMENT).then(|| {
        Plane::from_xy(grey.size, |x, y| {
            let u = y.saturating_sub(rows.start) as f32 / arcs[best].height;
            u < 1.0 && outward * (x as f32 - wall as f32) < arcs[best].out(u)
        })
    })
}
