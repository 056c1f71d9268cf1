//! Means over a grid of cells, in windows that widen until they hold enough.

use crate::vector::add_scaled;

/// Each cell's mean of `cells` in the narrowest window that holds the `wanted` sum of their first
/// entries. Windows double, and each is blended with the one before, so that nothing jumps.
pub(crate) fn adaptive_means(
    mut cells: Vec<[f64; 2]>,
    shape: [usize; 2],
    wanted: f64,
) -> Vec<[f64; 2]> {
    let mut means = vec![[0.0; 2]; cells.len()];
    let mut reached = vec![0.0; cells.len()];
    let mut stride = 1;
    while reached.iter().any(|&share| share < 1.0) {
        let mut area = 1.0;
        for axis in (0..2).filter(|&axis| shape[axis] > 1) {
            cells = blurred(&cells, shape, axis, stride);
            area *= 2.0 * stride as f64;
        }
        let is_last = stride >= shape[0].max(shape[1]);
        for ((mean, reached), cell) in means.iter_mut().zip(&mut reached).zip(&cells) {
            let share = if is_last {
                1.0
            } else {
                (2.0 * area * cell[0] / wanted - 1.0).max(*reached).min(1.0)
            };
            add_scaled(mean, share - *reached, cell);
            *reached = share;
        }
        stride *= 2;
    }
    means
}

/// The filter (1, 2, 1) / 4 along one axis, with its taps `stride` cells apart.
fn blurred(cells: &[[f64; 2]], shape: [usize; 2], axis: usize, stride: usize) -> Vec<[f64; 2]> {
    let shift = stride * [shape[1], 1][axis];
    // Along the outer axis the whole grid is one line, with its taps a whole number of rows apart.
    let line = [cells.len(), shape[1]][axis];
    let mut blurred = Vec::from_iter(cells.iter().map(|cell| cell.map(|x| 0.5 * x)));
    for (sums, cells) in blurred.chunks_mut(line).zip(cells.chunks(line)).filter(|_| shift < line) {
        add_scaled(sums[shift..].as_flattened_mut(), 0.25, cells.as_flattened());
        add_scaled(sums.as_flattened_mut(), 0.25, cells[shift..].as_flattened());
    }
    blurred
}
