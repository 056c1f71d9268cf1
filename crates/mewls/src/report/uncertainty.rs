//! How sure a fitted spline is of itself.

use std::sync::Arc;

use crate::column::{Column, columns};
use crate::linear::Inverse;
use crate::linear::form_at;
use crate::spline::Band;
use crate::spline::{Basis, Evaluation, Outside, Spline};
use crate::{Error, Result};

/// The standard error of a fitted spline, which grows where there is no data.
///
/// It is the noise times √(bᵀ·A⁻¹·b), for the B-splines b at a point and the matrix A of the
/// penalised normal equations. That of a large surface is worked out when it is first used.
#[derive(Clone, Debug, PartialEq)]
pub struct Uncertainty {
    /// The noise of one value.
    noise: Spline,
    inverse: Arc<Inverse>,
}

impl Uncertainty {
    pub(crate) fn new(basis: &Basis, noise: Vec<f64>, inverse: Inverse) -> Self {
        Self { noise: Spline { basis: basis.clone(), planes: noise }, inverse: Arc::new(inverse) }
    }

    /// The standard error of each value, or of its derivative, at points given as one column for
    /// each axis. There is one number for each point, since the values share their weights.
    pub fn standard_error<'a>(
        &self,
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        evaluation: &Evaluation,
    ) -> Result<Vec<f64>> {
        let basis = &self.noise.basis;
        let orders = evaluation.orders(basis)?;
        let inverse = self.inverse.folded();
        let clamp = Evaluation::default().outside(Outside::Clamp);
        evaluation.map_points(basis, &columns(coordinates), 1, |point, out| {
            let nearest = [0, 1].map(|k| clamp.admit(&basis.pair[k], point[k]));
            let mut noise = 0.0;
            basis
                .for_each_at(nearest, [0, 0], |control, b| noise += b * self.noise.planes[control]);
            // Unlike `max`, this keeps a variance that is not a number.
            out[0] =
                noise * form_at(basis, inverse, point, orders).clamp(0.0, f64::INFINITY).sqrt();
        })
    }

    /// The noise at each control point and the folded inverse, for the model file.
    #[doc(hidden)]
    pub fn to_parts(&self) -> [&[f64]; 2] {
        [&self.noise.planes, &self.inverse.folded().entries]
    }

    #[doc(hidden)]
    pub fn from_parts(spline: &Spline, [noise, entries]: [Vec<f64>; 2]) -> Result<Self> {
        let mut inverse = Band::zeros(&spline.basis);
        if (noise.len(), entries.len()) != (spline.basis.size(), inverse.entries.len()) {
            return Err(Error::data("the standard errors do not match the knots"));
        }
        inverse.entries = entries;
        Ok(Self::new(&spline.basis, noise, Inverse::known(inverse, 1.0)))
    }
}
