//! Which points lie in holes that are too long to bridge, and which leave nearly all of a surface empty.

use rayon::prelude::*;

use super::Tree;

/// Those of the `bad` places whose hole among the `good` ones is more than `most` across. On a curve
/// that is the distance between the good places beside it, and on a surface the width of an empty disc.
pub(crate) fn in_long_holes(
    good: Vec<[f64; 2]>,
    bad: &[[f64; 2]],
    dimensions: usize,
    most: f64,
) -> Vec<bool> {
    if dimensions == 1 {
        let mut good: Vec<f64> = good.into_iter().map(|[_, x]| x).collect();
        good.par_sort_unstable_by(f64::total_cmp);
        let first = bad.iter().map(|place| place[1]).fold(f64::MAX, f64::min);
        let last = bad.iter().map(|place| place[1]).fold(f64::MIN, f64::max);
        let length = |x: f64| {
            let next = good.partition_point(|&other| other < x);
            let before = next.checked_sub(1).map_or(first, |before| good[before]);
            if good.get(next) == Some(&x) { 0.0 } else { good.get(next).unwrap_or(&last) - before }
        };
        // Steps of a tenth add up to a little more than they should.
        return bad.iter().map(|place| length(place[1]) > most * (1.0 + 1e-9)).collect();
    }
    let is_near_good = are_near(&good, bad, 0.5 * most);
    let far = bad.iter().zip(is_near_good).filter(|&(_, is_near)| !is_near);
    let centres: Vec<[f64; 2]> = far.map(|(&place, _)| place).collect();
    are_near(&centres, bad, 0.5 * most)
}

/// For each of the `places`, whether one of the `others` is within `reach`.
fn are_near(others: &[[f64; 2]], places: &[[f64; 2]], reach: f64) -> Vec<bool> {
    let tree = Tree::new(others);
    places.par_iter().map(|&place| tree.nearest::<1>(place)[0].0 <= reach * reach).collect()
}

/// Whether `places` in a square are spread across their main direction by under a twentieth of their
/// spread along it.
pub(crate) fn lie_along_a_line(places: impl Iterator<Item = [f64; 2]> + Clone) -> bool {
    const NARROW: f64 = 0.05;
    let count = places.clone().count() as f64;
    let mean = [0, 1].map(|k| places.clone().map(|place| place[k]).sum::<f64>() / count);
    let moment = |[a, b]: [usize; 2]| {
        places.clone().map(|at| (at[a] - mean[a]) * (at[b] - mean[b])).sum::<f64>()
    };
    let [xx, xy, yy] = [[0, 0], [0, 1], [1, 1]].map(moment);
    // The determinant over the squared trace is about the ratio of the two variances.
    xx * yy - xy * xy < (NARROW * (xx + yy)).powi(2)
}
