//! A fit's normal equations on few knots. They give the variance of a sum over a region, for which the
//! band of the inverse is too narrow.

use std::sync::{Arc, OnceLock};

use super::coarse::{Coarse, thinned};
use super::factor::{Plan, Workspace};
use crate::spline::{Band, Basis};
use crate::vector::dot;

/// The most numbers in the matrix, so that it adds under a megabyte to a model file.
const MOST_ENTRIES: usize = 1 << 16;

/// The covariance of the control points is about P·A⁻¹·Pᵀ + Σ v·vᵀ, for the matrix A on knots `stride`
/// spans apart, their patterns P, and the `freed` v.
pub(crate) struct Normal {
    basis: Basis,
    stride: usize,
    /// A, and then each v.
    numbers: OnceLock<Vec<f64>>,
    /// The matrix on all knots, the v, and the factor of the covariance.
    recipe: Option<(Arc<Band>, Vec<Vec<f64>>, f64)>,
}

fn entries(basis: &Basis, stride: usize) -> usize {
    let pattern = crate::spline::Pattern::of(&thinned(basis, [stride; 2]));
    pattern.line(pattern.shape[0], 0, 0)
}

impl Normal {
    pub(crate) fn new(basis: &Basis, matrix: Arc<Band>, freed: Vec<Vec<f64>>, scale: f64) -> Self {
        let excess = matrix.entries.len() as f64 / MOST_ENTRIES as f64;
        let stride = excess.powf(1.0 / basis.axes().len() as f64).ceil() as usize;
        let recipe = Some((matrix, freed, scale));
        Self { basis: basis.clone(), stride, numbers: OnceLock::new(), recipe }
    }

    /// There is none unless the `numbers` suit the `basis`.
    pub(crate) fn from_parts(basis: &Basis, stride: usize, numbers: Vec<f64>) -> Option<Self> {
        let rest =
            numbers.len().checked_sub(entries(basis, Some(stride).filter(|&own| own > 0)?))?;
        let known = Self { basis: basis.clone(), stride, numbers: numbers.into(), recipe: None };
        rest.is_multiple_of(basis.size()).then_some(known)
    }

    /// The stride and the numbers.
    pub(crate) fn parts(&self) -> (usize, &[f64]) {
        // A lock held during the work could wait for a task that its own thread has taken up.
        if let Some((matrix, freed, scale)) = &self.recipe
            && self.numbers.get().is_none()
        {
            let coarse = Coarse::new(&self.basis, self.stride).restrict(matrix);
            let matrix = coarse.entries.iter().map(|entry| entry / scale);
            let freed = freed.iter().flatten().map(|entry| entry * scale.sqrt());
            self.numbers.get_or_init(|| matrix.chain(freed).collect());
        }
        (self.stride, self.numbers.wait())
    }

    /// That of the sum of the control points with these `weights`. Fewer knots can only lower it.
    pub(crate) fn variance(&self, weights: &[f64]) -> f64 {
        let coarse = Coarse::new(&self.basis, self.stride);
        let mut matrix = Band::zeros(&coarse.basis);
        let (entries, freed) = self.parts().1.split_at(matrix.entries.len());
        matrix.entries.copy_from_slice(entries);
        let plan = Plan::direct(&coarse.basis);
        let (Some(factor), _) = plan.factorise(&mut Arc::new(matrix), Workspace::default()) else {
            return f64::NAN;
        };
        let response = coarse.through(weights, |load| factor.solve(load, 0.0));
        let slopes = freed.chunks(weights.len()).map(|vector| dot(vector, weights).powi(2));
        dot(weights, &response) + slopes.sum::<f64>()
    }
}
