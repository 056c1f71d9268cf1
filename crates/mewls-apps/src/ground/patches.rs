//! Patches of lowest points with no step between them. A roof mostly ends in walls that go down.

use super::lowest::Lowest;

/// The least height of a wall.
const WALL: f64 = 0.7;
pub(super) const OWN_CUES: usize = 4;
pub(super) const CONTEXT_CUES: usize = 3;

pub(super) struct Patches {
    of_point: Vec<u32>,
    sizes: Vec<f32>,
    /// Each point on a border with the one beyond it, and the cells beside each patch that lie past the scan.
    borders: Vec<[u32; 2]>,
    open: Vec<f32>,
}

/// Whether two neighbours differ by no more than a height and a slope allow.
pub(super) fn is_even(lowest: &Lowest, pair: [usize; 2], [height, slope]: [f64; 2]) -> bool {
    let [a, b] = pair.map(|k| lowest.points[k]);
    (a[2] - b[2]).abs() < height + slope * ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

impl Patches {
    pub(super) fn new(lowest: &Lowest, evenness: [f64; 2]) -> Self {
        let count = lowest.points.len();
        let mut patches = Self {
            of_point: vec![u32::MAX; count],
            sizes: Vec::new(),
            borders: Vec::new(),
            open: Vec::new(),
        };
        let mut waiting = Vec::new();
        for seed in 0..count {
            if patches.of_point[seed] != u32::MAX {
                continue;
            }
            let patch = patches.sizes.len() as u32;
            let [mut size, mut open] = [0.0; 2];
            patches.of_point[seed] = patch;
            waiting.push(seed);
            while let Some(k) = waiting.pop() {
                size += 1.0;
                let [x, y] = [0, 1].map(|axis| lowest.points[k][axis] / lowest.cell);
                let [width, height] = lowest.size().map(|cells| cells as f64);
                open += 3.0 * f32::from(x.min(width - x).min(y).min(height - y) < 2.5);
                for other in lowest.near(k, 1) {
                    if !is_even(lowest, [k, other], evenness) {
                        patches.borders.push([k as u32, other as u32]);
                    } else if patches.of_point[other] == u32::MAX {
                        patches.of_point[other] = patch;
                        waiting.push(other);
                    }
                }
            }
            patches.sizes.push(size);
            patches.open.push(open);
        }
        let Self { borders, of_point, .. } = &mut patches;
        borders.retain(|&[own, other]| of_point[own as usize] != of_point[other as usize]);
        patches
    }

    /// For each patch, its whole border, and the walls down and up with the `weight` of the point beyond.
    fn walls(&self, lowest: &Lowest, weight: impl Fn(usize) -> f32) -> Vec<[f32; 3]> {
        let mut walls: Vec<[f32; 3]> =
            self.open.iter().map(|open| [open + 2.0, 0.0, 0.0]).collect();
        for [own, other] in self.borders.iter().map(|pair| pair.map(|k| k as usize)) {
            let drop = lowest.points[own][2] - lowest.points[other][2];
            let [all, down, up] = &mut walls[self.of_point[own] as usize];
            *all += 1.0;
            *down += f32::from(drop > WALL) * weight(other);
            *up += f32::from(drop < -WALL) * weight(other);
        }
        walls
    }

    /// The area of a point's patch, and the shares of its border that go down, go up and leave the scan.
    pub(super) fn cues(&self, lowest: &Lowest) -> impl Fn(usize) -> [f32; OWN_CUES] {
        let walls = self.walls(lowest, |_| 1.0);
        let area = (lowest.cell * lowest.cell) as f32;
        move |point| {
            let patch = self.of_point[point] as usize;
            let [all, down, up] = walls[patch];
            [
                (self.sizes[patch] * area).min(1e4).ln() / 4.0,
                down / all,
                up / all,
                self.open[patch] / all,
            ]
        }
    }

    /// The mean of the `chances` of being ground in a point's patch, and its walls down and up to ground.
    pub(super) fn context(
        &self,
        lowest: &Lowest,
        chances: &[f32],
    ) -> impl Fn(usize) -> [f32; CONTEXT_CUES] + use<'_> {
        let walls = self.walls(lowest, |k| chances[k]);
        let mut sums = vec![0.0; self.sizes.len()];
        self.of_point
            .iter()
            .zip(chances)
            .for_each(|(&patch, chance)| sums[patch as usize] += chance);
        move |point| {
            let patch = self.of_point[point] as usize;
            let [all, down, up] = walls[patch];
            [sums[patch] / self.sizes[patch], down / all, up / all]
        }
    }
}
