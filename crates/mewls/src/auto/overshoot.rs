//! Anchors where a bridged fit leaves the range of its inliers. No trial can vouch for such values,
//! since none of them had any.

use super::holes::Support;
use crate::smooth::Smoother;
use crate::{Result, Spline};

/// Anchors move the overshoot to their neighbours, which a second round takes up.
const ROUNDS: usize = 2;

/// Where the `planes` pass a limit, anchors the control point at that limit. That of a sharp peak lies far
/// beyond the fit, so none goes back by more than thrice the excess.
pub(super) fn restrain(
    support: &Support,
    smoother: &mut Smoother,
    planes: Vec<f64>,
) -> Result<Vec<f64>> {
    let basis = smoother.basis.clone();
    let limits = support.limits();
    let mut spline = Spline { basis: basis.clone(), planes };
    for _ in 0..ROUNDS {
        let beyond = |(index, control): (usize, &f64)| {
            let value = index / basis.size();
            let [low, high] = limits[value];
            if (low..=high).contains(control) {
                return None;
            }
            let height = spline.value_at(basis.anchor_pair(index % basis.size()), value);
            let excess = height - height.clamp(low, high);
            let way = (control - control.clamp(low, high)).abs().min(3.0 * excess.abs());
            (excess != 0.0).then_some((index, control - way.copysign(excess)))
        };
        let targets = Vec::from_iter(spline.planes.iter().enumerate().filter_map(beyond));
        if targets.is_empty() {
            break;
        }
        smoother.anchor(&mut spline.planes, &targets)?;
    }
    Ok(spline.planes)
}
