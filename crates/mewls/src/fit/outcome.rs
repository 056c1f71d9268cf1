//! From a finished solver to the report and each point's result.

use super::auto::{Found, small_sample};
use super::continuation::Ending;
use super::solver::Solver;
use super::system::System;
use super::{Diagnostics, Fit, Options, Report, Warning, diagnostics, extent, shape};
use crate::data::{Marks, Priors, Survey, Verdict, Want, Weighting};
use crate::linear::Band;
use crate::{Data, Result, Spline, Uncertainty};

/// The fit's own variance widens the limit of an outlier by at most this many times that of a point.
/// Further off than that, a point has no weight, however unsure the fit is.
const MOST_DOUBT: f64 = 8.0;
/// Degrees of freedom that are too few to trust a mixture with.
const FEW: f64 = 20.0;

/// A solved problem, without the observations.
pub(crate) struct Solution {
    system: System,
    weighting: Weighting,
    total_weight: f64,
    /// For each cell, the squared residual beyond which a point is an outlier.
    limits: Vec<f64>,
    judged: Priors,
    uncertainty: Uncertainty,
    s_star: f64,
    /// Whether a finer grid might have been better.
    is_capped: bool,
    report: Report,
}

impl Solution {
    /// The solver has counted this many `copies` of a row as one point.
    pub(super) fn new(
        mut solver: Solver,
        found: Found,
        copies: f64,
        survey: &Survey,
        options: &Options,
    ) -> Result<Self> {
        let Found { uniform, ending: Ending { tally, termination, mut path }, noise, is_capped } =
            found;
        let (mu, scale) = (solver.weighting.mu, solver.weighting.prior_scale);
        // The standard errors of a large fit are not worth one more pass.
        if mu > 0.0 && (options.diagnostics || solver.points < 2e5 || !solver.is_fresh()) {
            let sums = solver.pass(Want::Matrix)?;
            solver.system.set_gram(sums.matrix.expect("it was asked for"), sums.total.weight);
            solver.system.factorise()?;
        }
        // Σ w²·e, for the sandwich variance of an M-estimate.
        let mut squared = tally.error;
        if noise.is_some() {
            solver.weighting.mu = 2.0 * mu;
            squared = solver.pass(Want::Tallies)?.total.error;
            solver.weighting.mu = mu;
        }
        let system = &solver.system;
        let (mut inverse, freedom): (Band, f64) = system.inverse();
        inverse.entries.iter_mut().for_each(|entry| *entry /= tally.weight);
        // For Gaussian noise, κ = 2μ·mse is the share of the variance that the weights take away.
        let kappa = (2.0 * mu * tally.mean_cost()).min(0.75);
        let variance = tally.mse() / (1.0 - kappa) / (1.0 - freedom / tally.weight).max(0.05);
        let sandwich = if noise.is_some() {
            variance * squared / tally.error.max(f64::MIN_POSITIVE) / (1.0 - kappa)
        } else {
            0.0
        };
        let (basis, typical) = (&system.basis, scale * survey.typical_prior());
        // From here on, variances are those of a point with the mean prior.
        let judged = if noise.is_some() { solver.weighting.priors } else { Priors::Precisions };
        let unit = if judged == Priors::Given { typical } else { 1.0 };
        // Among a handful of points, the core of the residuals may be narrow by chance.
        let least = if tally.weight - freedom < FEW { variance } else { 0.0 };
        let (variance, [local, roughest]) = match noise {
            Some(noise) => (
                least.max(unit * noise.variance),
                [noise.local.clone(), noise.roughest_nearby(basis)],
            ),
            None => (variance.max(solver.rounding()), [(); 2].map(|()| vec![1.0; basis.cells()])),
        };
        let far = options.threshold.powi(2) * variance * small_sample(tally.weight - freedom);
        let doubt = inverse.cell_forms(basis);
        let limit = |(local, doubt): (&f64, &f64)| {
            far / unit * local * (1.0 + (typical * doubt).min(MOST_DOUBT))
        };
        let limits = roughest.iter().zip(&doubt).map(limit).collect();
        // Knots that cross-validation chose leave a bias of about half the standard error.
        let allowance = if options.resolution == crate::Resolution::Auto { 1.25 } else { 1.0 };
        let each_value = allowance * variance.max(sandwich) / solver.values() as f64;
        let noise_at =
            |control| (each_value * local[basis.cell_at(basis.anchor_pair(control))]).sqrt();
        let uncertainty =
            Uncertainty::new(basis, (0..basis.size()).map(noise_at).collect(), inverse);

        let ratio = |mse: f64| if mse > 0.0 { uniform.mse() / mse } else { 1.0 };
        for stage in &mut path {
            (stage.ratio, stage.entropy) = (ratio(stage.mse), stage.entropy + copies.ln());
        }
        let mut report = Report {
            points: survey.points,
            skipped: 0,
            control: system.basis.axes().iter().map(crate::Axis::control).collect(),
            mse_uniform: uniform.mse(),
            mse: tally.mse(),
            ratio: ratio(tally.mse()),
            mu,
            entropy: tally.entropy(mu) + (copies / scale).ln(),
            smoothing: system.smoothing,
            noise: if variance > 1e5 * solver.rounding() {
                (variance / typical).sqrt()
            } else {
                0.0
            },
            outliers: 0,
            iterations: solver.monitor.iterations,
            termination,
            path,
            diagnostics: None,
            warnings: Vec::new(),
        };
        let warnings = [
            (!report.converged()).then_some(Warning::NotConverged(termination)),
            (survey.outside > 0).then_some(Warning::OutsideDomain(survey.outside)),
            system.loose_place().map(Warning::Unsupported),
        ];
        report.warnings.extend(warnings.into_iter().flatten());
        let s_star = -(survey.points as f64) * uniform.covariance();
        let Solver { system, weighting, .. } = solver;
        Ok(Self {
            system,
            weighting,
            total_weight: copies * tally.weight,
            judged,
            limits,
            uncertainty,
            s_star,
            is_capped,
            report,
        })
    }

    pub(crate) fn verdict(&self, survey: &Survey) -> Verdict<'_> {
        let mean_prior = survey.mean_prior() / self.weighting.prior_scale;
        let normaliser = 1.0 / (self.total_weight * mean_prior);
        Verdict {
            basis: &self.system.basis,
            weighting: &self.weighting,
            normaliser,
            limits: &self.limits,
            mean_prior,
            judged: self.judged,
        }
    }

    /// The fit of `count` points, with whatever `marks` there are.
    pub(crate) fn to_fit(
        &self,
        count: usize,
        marks: Marks,
        flagged: usize,
        shows_shape: bool,
    ) -> Fit {
        let (Marks { fitted, residuals, weights, outliers }, mut report) =
            (marks, self.report.clone());
        (report.skipped, report.outliers) = (count - report.points, flagged);
        let share = flagged as f64 / report.points as f64;
        report.warnings.extend((share > 0.5).then_some(Warning::MostRejected(share)));
        report.warnings.extend((self.is_capped && shows_shape).then_some(Warning::GridTooCoarse));
        let spline =
            Spline { basis: self.system.basis.clone(), planes: self.weighting.planes.clone() };
        Fit {
            spline,
            uncertainty: self.uncertainty.clone(),
            report,
            fitted,
            residuals,
            weights,
            outliers,
        }
    }

    pub(super) fn into_fit(self, data: &Data, survey: &Survey, options: &Options) -> Result<Fit> {
        let marks = self.verdict(survey).mark(data);
        let (basis, planes, is_capped) =
            (&self.system.basis, &self.weighting.planes, self.is_capped);
        let (shows_shape, flagged) = rayon::join(
            || is_capped && shape::is_left(data, basis, planes, &marks),
            || marks.outliers.iter().filter(|&&flag| flag).count(),
        );
        let mut fit = self.to_fit(data.len(), marks, flagged, shows_shape);
        let has_own_axes = matches!(options.resolution, crate::Resolution::Axes(_));
        if options.domain.is_empty() && !has_own_axes {
            fit.report.warnings.extend(extent::doubts(data, basis.axes(), &fit.residuals));
        }
        if options.diagnostics {
            let spectral_radius = diagnostics::spectral_radius(
                data,
                &fit,
                &self.system,
                &self.weighting,
                survey.mean_prior(),
            );
            fit.report.diagnostics = Some(Diagnostics { s_star: self.s_star, spectral_radius });
        }
        Ok(fit)
    }
}
