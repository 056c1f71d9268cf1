//! What covariates add to a spline: a line or a curve of each.

use rayon::prelude::*;

use super::Spline;
use crate::{Column, Error, Result};

impl Spline {
    /// For each covariate, the curve of what it adds. Beyond its domain that goes on as a line.
    pub fn effects(&self) -> &[Spline] {
        &self.effects
    }

    /// With these [`effects`](Self::effects) in place of its own. Each is an open curve of one value.
    pub fn with_effects(self, effects: Vec<Spline>) -> Result<Self> {
        let is_curve = |own: &Self| {
            matches!(own.axes(), [axis] if !axis.is_periodic()) && own.effects.is_empty()
        };
        if effects
            .iter()
            .all(|own| is_curve(own) && own.values_per_point() == 1 && self.values_per_point() == 1)
        {
            return Ok(Self { effects, ..self });
        }
        Err(Error::data("an effect is an open curve of one value, on a spline of one value"))
    }

    /// The coordinates and the covariates among some `columns`.
    pub(crate) fn split<'c, 'a>(&self, columns: &'c [Column<'a>]) -> Result<[&'c [Column<'a>]; 2]> {
        let count = self.effects.len();
        if count == 0 {
            return Ok([columns, &[]]);
        }
        if columns.len() != self.axes().len() + count {
            let reason = format!(
                "the spline was fitted with {count} covariate(s); give their values at each point too"
            );
            return Err(Error::option("covariates", reason));
        }
        if columns.iter().any(|column| column.len() != columns[0].len()) {
            return Err(Error::option("covariates", "each needs one value for each point"));
        }
        Ok(columns.split_at(self.axes().len()).into())
    }

    /// Adds this `factor` times the effects of the `covariates` to some `values`.
    pub(crate) fn add_effects(
        effects: &[Self],
        covariates: &[Column],
        factor: f64,
        values: &mut [f64],
    ) {
        for (effect, column) in effects.iter().zip(covariates) {
            values.par_iter_mut().with_min_len(4096).enumerate().for_each(|(point, value)| {
                let given =
                    Some(column.get(point)).filter(|own| own.is_finite()).unwrap_or(f64::NAN);
                let nearest = effect.axes()[0].nearest(given);
                let [level, slope] = effect.with_slope(nearest);
                *value += factor * (level + slope * (given - nearest));
            });
        }
    }
}
