//! A fit of distances, made into one of x, y and z by finding each point's foot.

use bytemuck::cast_slice;
use glam::DVec3;
use mewls::{Fit, Result, Warning};

use super::feet;

/// Gauss and Newton's steps from a place that is near the foot.
const STEPS: usize = 3;
/// Fewer rejected points than this make no piece of surface. Among strays they meet by chance.
const FEWEST_IN_CLUSTER: usize = 6;

/// A surface in space, and where on it each point belongs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClosedFit {
    /// Its spline, fitted values and residuals are of x, y and z. Its report and its standard
    /// errors are those of the points' distance.
    pub fit: Fit,
    /// The u and v of each point's foot, its nearest place on the surface.
    pub parameters: [Vec<f64>; 2],
}

impl ClosedFit {
    /// The spline of the `fit` is already one of x, y and z, and the feet are near the `places`.
    pub(super) fn at_feet(
        mut fit: Fit,
        points: &[DVec3],
        mut places: Vec<[f64; 2]>,
    ) -> Result<Self> {
        feet::descend(&fit.spline, points, &mut places, STEPS)?;
        for (place, point) in places.iter_mut().zip(points) {
            if !point.is_finite() {
                *place = [f64::NAN; 2];
            }
        }
        fit.fitted = cast_slice(&feet::at(&fit.spline, &places, [0, 0])?).to_vec();
        let pairs = cast_slice::<DVec3, f64>(points).iter().zip(&fit.fitted);
        fit.residuals = pairs.map(|(observed, fitted)| observed - fitted).collect();
        forget_small_clusters(&mut fit);
        let parameters = [0, 1].map(|k| places.iter().map(|place| place[k]).collect());
        let mut found = Self { fit, parameters };
        found.fit.report.noise = found.fit.report.noise.min(found.most_noise());
        found.fit.report.noises = vec![found.fit.report.noise];
        Ok(found)
    }

    /// σ² ≤ Σd² / (n − c), for n good points and c control points. The fit of distances can say more:
    /// a radius meets the surface aslant, and flagged strays near it can pass for a long tail.
    fn most_noise(&self) -> f64 {
        let control: usize = self.fit.report.control.iter().product();
        let squares: f64 = self.good_points().map(|point| self.distance(point).powi(2)).sum();
        match self.good_points().count().saturating_sub(control) {
            0 => f64::INFINITY,
            freedom => (squares / freedom as f64).sqrt(),
        }
    }

    pub(super) fn place(&self, point: usize) -> [f64; 2] {
        [0, 1].map(|k| self.parameters[k][point])
    }

    pub(super) fn distance(&self, point: usize) -> f64 {
        DVec3::from_slice(&self.fit.residuals[3 * point..]).length()
    }

    pub(super) fn good_points(&self) -> impl Iterator<Item = usize> {
        let Fit { weights, outliers, .. } = &self.fit;
        (0..weights.len()).filter(|&point| weights[point] > 0.0 && !outliers[point])
    }
}

fn forget_small_clusters(fit: &mut Fit) {
    let clusters = &mut fit.report.clusters;
    clusters.retain(|cluster| cluster.kept || cluster.points >= FEWEST_IN_CLUSTER);
    let renewed = |warning: Warning| match warning {
        Warning::Undecided { .. } => Warning::undecided(clusters),
        other => Some(other),
    };
    fit.report.warnings = fit.report.warnings.drain(..).filter_map(renewed).collect();
}
