//! A spline carried over to other knots, by least squares along one axis and then the other.

use std::sync::Arc;

use super::{Cholesky, Dissection};
use crate::Axis;
use crate::spline::Band;
use crate::spline::Basis;

/// The control points on `to` whose spline is nearest to that of `planes` on `from`.
pub(crate) fn project(planes: &[f64], from: &Basis, to: &Basis) -> Vec<f64> {
    let plane = |plane: &[f64]| {
        // A constant is carried exactly, so that a large offset costs no digits.
        let level = plane[plane.len() / 2];
        let centred: Vec<f64> = plane.iter().map(|c| c - level).collect();
        let inner = project_lines(&centred, &from.pair[1], &to.pair[1]);
        project_lines(&inner, &from.pair[0], &to.pair[0]).into_iter().map(move |c| c + level)
    };
    planes.chunks(from.size()).flat_map(plane).collect()
}

/// Projects each line of control points, and transposes the result.
fn project_lines(lines: &[f64], from: &Axis, to: &Axis) -> Vec<f64> {
    if to.degree() == 0 {
        return lines.to_vec();
    }
    let basis = Basis { pair: [Axis::constant(), to.clone()] };
    let (count, size) = (lines.len() / from.control(), to.control());
    let (mut gram, mut sums) = (Band::zeros(&basis), vec![0.0; count * size]);
    let samples = (to.degree() + 1).max(2 * from.spans() / to.spans());
    for span in (0..to.spans()).filter(|&span| to.width(span) > 0.0) {
        for sample in 0..samples {
            let x = to.within(span, (sample as f64 + 0.5) / samples as f64);
            let ((old_span, old), (span, new)) = (from.basis_at(x, 0), to.basis_at(x, 0));
            for a in 0..=to.degree() {
                for b in a..=to.degree() {
                    gram.entries[(b - a) * size + to.fold(span + a)] += new[a] * new[b];
                }
            }
            for (line, sums) in lines.chunks(from.control()).zip(sums.chunks_mut(size)) {
                let value: f64 =
                    (0..=from.degree()).map(|k| old[k] * line[from.fold(old_span + k)]).sum();
                (0..=to.degree()).for_each(|k| sums[to.fold(span + k)] += new[k] * value);
            }
        }
    }
    let factor = Cholesky::new(&Arc::new(Dissection::new(&basis)), &gram);
    let solved = factor.expect("each span has more samples than its degree").solve(&sums);
    (0..size).flat_map(|k| solved[k..].iter().step_by(size).copied()).collect()
}
