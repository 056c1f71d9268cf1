//! Covariates: z = S(place) + Σ gₖ(cₖ). `docs/covariates.md` has the method.
//!
//! S is the ordinary fit of z − Σ g. With its hat matrix H and its weights, the g then follow exactly from what
//! H leaves of their columns, which is a Schur complement. The two alternate until the g are still.

mod hat;
mod regression;
mod term;

pub(crate) use self::hat::Hat;
use self::regression::Regression;
use self::term::Term;
use crate::{Column, Data, Error, Fit, Options, Result, Spline};

/// The most fits. Each shows the noise better than the one before.
const FITS: usize = 5;
/// The effects are still once they move by about this many of their squared standard errors.
const STILL: f64 = 0.3;

/// What a covariate does. Its curve is among the spline's [`effects`](Spline::effects).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// The change of the value for each unit of the covariate, if that is taken to be the same everywhere.
    pub slope: f64,
    /// That of the slope.
    pub standard_error: f64,
    /// Whether it predicts held-out points better. If not, it adds nothing to the fit.
    pub helps: bool,
    /// Whether a curve predicts them better than a line, and so is used.
    pub is_curved: bool,
}

/// The fit of `data` with covariates. `plain` fits data without any, as a part of all the work.
pub(crate) fn fit(
    data: &Data,
    options: &Options,
    mut plain: impl FnMut(&Data, &Options, [f64; 2]) -> Result<(Fit, Hat)>,
) -> Result<Fit> {
    check(data, options)?;
    let observed = data.values[0];
    let is_invalid = |point: usize| {
        (observed.get(point) < options.valid[0]) | (observed.get(point) > options.valid[1])
    };
    let is_complete = |point: usize| {
        data.prior(point) > 0.0 && data.covariates.iter().all(|own| own.get(point).is_finite())
    };
    let used =
        Vec::from_iter((0..data.len()).filter(|&point| is_complete(point) && !is_invalid(point)));
    let terms = data
        .covariates
        .iter()
        .enumerate()
        .map(|(number, column)| Term::new(number, *column, &used));
    let terms = terms.collect::<Result<Vec<_>>>()?;
    let unlimited = Options { valid: Options::default().valid, ..options.clone() };

    let mut curves = Vec::from_iter(terms.iter().map(|term| term.curve(&[])));
    let mut applied = None;
    for round in 0..FITS {
        let mut rest = vec![f64::NAN; data.len()];
        used.iter().for_each(|&point| rest[point] = observed.get(point));
        Spline::add_effects(&curves, &data.covariates, -1.0, &mut rest);
        let part =
            Data { values: vec![Column::from(&rest)], covariates: Vec::new(), ..data.clone() };
        let (mut fit, hat) =
            plain(&part, &unlimited, [round, round + 1].map(|own| 1.0 - 0.6_f64.powi(own as i32)))?;
        let regression = Regression::new(data, &terms, &fit, hat, round == 0)?;
        let found = regression.chosen();
        if round + 1 < FITS && regression.distance(&found, applied.as_ref()) > STILL {
            curves =
                terms.iter().zip(&found.coefficients).map(|(term, own)| term.curve(own)).collect();
            applied = Some(found);
            continue;
        }
        fit.report.effects = regression.effects(applied.as_ref(), &terms);
        Spline::add_effects(&curves, &data.covariates, 1.0, &mut fit.fitted);
        fit.spline = fit.spline.with_effects(curves)?;
        for point in (0..data.len()).filter(|&point| is_complete(point) && is_invalid(point)) {
            fit.residuals[point] = observed.get(point) - fit.fitted[point];
            fit.outliers[point] = true;
            fit.report.outliers += 1;
            fit.report.points += 1;
            fit.report.skipped -= 1;
        }
        fit.uncertainty = fit.uncertainty.within(options.range());
        return Ok(fit);
    }
    unreachable!("the last fit is taken")
}

fn check(data: &Data, options: &Options) -> Result<()> {
    if data.values.len() > 1 {
        return Err(Error::option("covariates", "they take one value; fit each value alone"));
    }
    let others = [
        ("bounds", options.bounds.iter().any(|end| end.is_finite())),
        ("monotone", options.monotone.is_some()),
        ("angles", options.angles.is_some()),
        ("validate", options.validate),
    ];
    match others.into_iter().find(|&(_, is_set)| is_set) {
        Some((option, _)) => {
            Err(Error::option(option, "it does not go with covariates; leave out one of the two"))
        }
        None => Ok(()),
    }
}
