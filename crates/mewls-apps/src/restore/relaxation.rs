//! Values for some cells of a tile that make an energy least, by conjugate gradients.

use crate::plane::Plane;

/// The conductance between each cell and the next one across, and the next one down.
pub(super) struct Links([Vec<f32>; 2], usize);

impl Links {
    pub(super) fn new([width, height]: [usize; 2], link: impl Fn(usize, usize) -> f32) -> Self {
        let across = (0..width * height - 1)
            .map(|k| if (k + 1) % width == 0 { 0.0 } else { link(k, k + 1) });
        Self(
            [across.collect(), (0..width * (height - 1)).map(|k| link(k, k + width)).collect()],
            width,
        )
    }

    /// Σ link · (x − x of the neighbour), for each cell.
    pub(super) fn laplacian(&self, x: &[f32], out: &mut [f32]) {
        let (Self([across, down], width), count) = (self, x.len());
        let inner = *width..(count - width).max(*width);
        for k in (0..inner.start).chain(inner.end..count) {
            let flows = |links: &[f32], step: usize| {
                let after = links.get(k).map_or(0.0, |link| link * (x[k] - x[k + step]));
                after + k.checked_sub(step).map_or(0.0, |j| links[j] * (x[k] - x[j]))
            };
            out[k] = flows(across, 1) + flows(down, *width);
        }
        if inner.is_empty() {
            return;
        }
        // Slices of one length let the compiler use vectors.
        let (length, out) = (inner.len(), &mut out[inner]);
        let [above, left, here, right, below] =
            [0, width - 1, *width, width + 1, 2 * width].map(|start| &x[start..][..length]);
        let [to_left, to_right] = [width - 1, *width].map(|start| &across[start..][..length]);
        let [to_above, to_below] = [0, *width].map(|start| &down[start..][..length]);
        for k in 0..length {
            let flow = |links: &[f32], others: &[f32]| links[k] * (here[k] - others[k]);
            out[k] = flow(to_left, left)
                + flow(to_right, right)
                + flow(to_above, above)
                + flow(to_below, below);
        }
    }
}

/// Brings `apply`(x) near 0 at the cells whose `scaling`, one over the diagonal, is not 0.
pub(super) fn relax(
    x: &mut [f32],
    scaling: &[f32],
    tolerance: f32,
    mut apply: impl FnMut(&[f32], &mut [f32]),
) {
    const MOST_STEPS: usize = 150;
    let enough = tolerance.powi(2) * scaling.iter().filter(|&&s| s > 0.0).count() as f32;
    let [mut residual, mut direction, mut scaled, mut image] = [(); 4].map(|()| vec![0.0; x.len()]);
    apply(x, &mut residual);
    let mut before = f32::INFINITY;
    for _ in 0..MOST_STEPS {
        scaled.iter_mut().zip(&residual).zip(scaling).for_each(|((z, r), s)| *z = r * s);
        if dot(&scaled, &scaled) <= enough {
            break;
        }
        let now = dot(&scaled, &residual);
        let kept = now / std::mem::replace(&mut before, now);
        direction.iter_mut().zip(&scaled).for_each(|(d, z)| *d = z + kept * *d);
        apply(&direction, &mut image);
        let step = now / dot(&direction, &image).max(f32::MIN_POSITIVE);
        x.iter_mut().zip(&direction).for_each(|(x, d)| *x -= step * d);
        residual.iter_mut().zip(&image).for_each(|(r, image)| *r -= step * image);
    }
}

/// For each `open` cell, the chance that a random walk meets a source before any other cell.
pub(super) fn spread(
    sources: &Plane<bool>,
    open: &Plane<bool>,
    link: impl Fn(usize, usize) -> f32 + Sync,
) -> Plane<f32> {
    let mut chance = sources.map(f32::from);
    if sources.cells.contains(&true) {
        let links = Links::new(open.size, |a, b| if open[a] | open[b] { link(a, b) } else { 0.0 });
        let diagonal =
            |k: usize| open.beside(k).map(|other| link(k.min(other), k.max(other))).sum::<f32>();
        let scaling =
            Plane::from_index(open.size, |k| if open[k] { 1.0 / diagonal(k) } else { 0.0 });
        relax(&mut chance.cells, &scaling.cells, 4e-4, |x, out| links.laplacian(x, out));
    }
    chance
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    // Separate running sums let the compiler use vectors.
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let sums = a_runs
        .iter()
        .zip(b_runs)
        .fold([0.0; 16], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}
