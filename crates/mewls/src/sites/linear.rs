//! Linear interpolation: along a curve, or in Delaunay's triangles.

use super::Tree;

/// Three known places, each with its share.
type Blend = [(usize, f64); 3];

/// For each of the `wanted` places, the `known` ones between which it lies. Beyond them all, it is the
/// nearest.
pub(crate) fn linear_interpolation(
    known: &[[f64; 2]],
    wanted: &[[f64; 2]],
    is_curve: bool,
) -> Vec<Blend> {
    let tree = Tree::new(known);
    let nearest =
        |&place: &[f64; 2]| [1.0, 0.0, 0.0].map(|share| (tree.nearest::<1>(place)[0].1, share));
    let mut blends = Vec::from_iter(wanted.iter().map(nearest));
    let rising = |places: &[[f64; 2]]| {
        let mut order = Vec::from_iter(0..places.len());
        order.sort_by(|&a, &b| places[a][1].total_cmp(&places[b][1]));
        order
    };
    let order = rising(wanted);
    // Those whose inner coordinate lies among some `corners`.
    let among = |corners: &[usize]| {
        let inner = corners.iter().map(|&corner| known[corner][1]);
        let [low, high] = [inner.clone().fold(f64::MAX, f64::min), inner.fold(f64::MIN, f64::max)];
        let rest = &order[order.partition_point(|&k| wanted[k][1] < low)..];
        rest.iter().copied().take_while(move |&k| wanted[k][1] <= high)
    };
    if is_curve {
        for &[a, b] in rising(known).array_windows().filter(|&&[a, b]| known[a][1] < known[b][1]) {
            for k in among(&[a, b]) {
                let share = (wanted[k][1] - known[a][1]) / (known[b][1] - known[a][1]);
                blends[k] = [(a, 1.0 - share), (b, share), (b, 0.0)];
            }
        }
        return blends;
    }
    let points = Vec::from_iter(known.iter().map(|&[x, y]| delaunator::Point { x, y }));
    for corners in delaunator::triangulate(&points).triangles.as_chunks::<3>().0 {
        for k in among(corners) {
            let [a, b, c] =
                corners.map(|corner| [0, 1].map(|axis| known[corner][axis] - wanted[k][axis]));
            let areas = [[b, c], [c, a], [a, b]].map(|[p, q]| p[0] * q[1] - p[1] * q[0]);
            let shares = areas.map(|area| area / areas.iter().sum::<f64>());
            if shares.iter().all(|&share| share >= -1e-9) {
                blends[k] = [0, 1, 2].map(|corner| (corners[corner], shares[corner]));
            }
        }
    }
    blends
}
