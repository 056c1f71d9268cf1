//! The effects of covariates in a model file.

use mewls::{Axis, Spline};
use serde::{Deserialize, Serialize};

use super::damaged;
use crate::Result;

#[derive(Deserialize, Serialize)]
pub(super) struct Covariate {
    pub(super) name: String,
    degree: usize,
    knots: Vec<f64>,
    coefficients: Vec<f64>,
}

impl Covariate {
    pub(super) fn of(name: &str, effect: &Spline) -> Self {
        let axis = &effect.axes()[0];
        Self {
            name: name.to_owned(),
            degree: axis.degree(),
            knots: axis.knots().to_vec(),
            coefficients: effect.coefficients(),
        }
    }

    pub(super) fn effect(&self) -> Result<Spline> {
        let axis = Axis::from_knots(self.knots.clone(), self.degree, false);
        let effect = axis.and_then(|axis| Spline::new(vec![axis], 1, &self.coefficients));
        effect.map_err(|error| damaged(format!("in the covariate {}, {error}", self.name)))
    }
}
