//! Values for some cells of a tile that make an energy least, by conjugate gradients.

/// Σ (x − x of the neighbour), for each cell of rows of this `width`.
pub(super) fn laplacian(x: &[f32], width: usize, out: &mut [f32]) {
    let row = |y: usize| &x[y.min(x.len() / width - 1) * width..][..width];
    for (y, out) in out.chunks_mut(width).enumerate() {
        let [above, here, below] = [y.saturating_sub(1), y, y + 1].map(row);
        for k in 0..width {
            out[k] = 2.0 * here[k] - above[k] - below[k];
        }
        out.iter_mut().zip(here).zip(&here[1..]).for_each(|((out, x), right)| *out += x - right);
        out[1..].iter_mut().zip(&here[1..]).zip(here).for_each(|((out, x), left)| *out += x - left);
    }
}

/// Brings `apply`(x) near 0 at the `free` cells.
pub(super) fn relax(x: &mut [f32], free: &[bool], mut apply: impl FnMut(&[f32], &mut [f32])) {
    const MOST_STEPS: usize = 100;
    /// The root mean square of what is left, on a picture from 0 to 1.
    const TOLERANCE: f32 = 2e-4;
    let enough = TOLERANCE.powi(2) * free.iter().filter(|&&is_free| is_free).count() as f32;
    let mut apply_where_free = |x: &[f32], out: &mut [f32]| {
        apply(x, out);
        out.iter_mut().zip(free).for_each(|(out, &is_free)| *out *= f32::from(is_free));
    };
    let [mut residual, mut direction, mut image] = [(); 3].map(|()| vec![0.0; x.len()]);
    apply_where_free(x, &mut residual);
    let mut before = f32::INFINITY;
    for _ in 0..MOST_STEPS {
        let now = dot(&residual, &residual);
        if now <= enough {
            break;
        }
        let kept = now / std::mem::replace(&mut before, now);
        direction.iter_mut().zip(&residual).for_each(|(d, r)| *d = r + kept * *d);
        apply_where_free(&direction, &mut image);
        let step = now / dot(&direction, &image).max(f32::MIN_POSITIVE);
        x.iter_mut().zip(&direction).for_each(|(x, d)| *x -= step * d);
        residual.iter_mut().zip(&image).for_each(|(r, image)| *r -= step * image);
    }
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
