//! The error of predicting each point from the others, from one factorisation.

use super::Smoother;
use crate::Result;
use crate::linear::Stiffness;
use crate::vector::dot;

/// A leverage stays this far under 1, so that what is divided by 1 − h keeps some digits.
const LEAST_SLACK: f64 = 1e-9;

/// One point, beside the fit without it.
#[derive(Clone, Copy, Default)]
pub(crate) struct LeftOut {
    /// The leave-one-out residual. Of several values it is the distance, with the sign of their sum.
    pub(crate) error: f64,
    /// The variance of the prediction, over that of the noise of a point with the weight 1.
    pub(crate) variance: f64,
    /// The share of the error that the fit with the point takes up.
    pub(crate) leverage: f64,
}

impl Smoother {
    /// Fits the points that were weighed, and leaves out each of the first ones, whose values are in
    /// `errors`. Those become their errors.
    ///
    /// With the leverage h = w·bᵀA⁻¹b, leaving a point out divides its residual and bᵀA⁻¹b by 1 − h.
    pub(crate) fn leave_one_out(
        &mut self,
        stiffness: Stiffness,
        errors: &mut [f64],
    ) -> Result<Vec<LeftOut>> {
        self.penalty.set(&self.basis, stiffness);
        self.factorise()?;
        self.held.planes = self.solve(&self.held.right);
        let super::Held { design, weights, planes, .. } = &self.held;
        let size = self.basis.size();
        let width = planes.len() / size;
        let forms = design.forms(errors.len() / width, &self.folded_inverse());
        let of_point = |(point, (form, errors)): (usize, (f64, &mut [f64]))| {
            let form = form.max(0.0);
            let leverage = (weights[point] * form).min(1.0 - LEAST_SLACK);
            let inflation = 1.0 / (1.0 - leverage);
            for (value, error) in errors.iter_mut().enumerate() {
                *error = (*error - design.value(point, &planes[value * size..])) * inflation;
            }
            let error = match *errors {
                [only] => only,
                _ => dot(errors, errors).sqrt().copysign(errors.iter().sum()),
            };
            LeftOut { error, variance: form * inflation, leverage }
        };
        Ok(forms.into_iter().zip(errors.chunks_mut(width)).enumerate().map(of_point).collect())
    }

    /// The penalty on each cell, for the last of those fits.
    pub(crate) fn energies(&self) -> Vec<f64> {
        self.penalty.energies(&self.held.planes)
    }
}
