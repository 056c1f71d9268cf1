//! From a finished solver to the report and each point's result.

use super::continuation::Ending;
use super::solver::Solver;
use super::system::System;
use super::{Diagnostics, Fit, Options, Report, Warning, diagnostics};
use crate::data::{Marks, Survey, Tally, Verdict, Want, Weighting};

use crate::{Data, Result, Spline};

/// A solved problem, without the observations.
pub(super) struct Solution {
    system: System,
    weighting: Weighting,
    total_weight: f64,
    s_star: f64,
    report: Report,
}

impl Solution {
    pub(super) fn new(
        mut solver: Solver,
        uniform: Tally,
        ending: Ending,
        survey: &Survey,
    ) -> Result<Self> {
        let Ending { tally, termination, mut path } = ending;
        let mu = solver.weighting.mu;
        if mu > 0.0 {
            let sums = solver.pass(Want::Matrix)?;
            solver.system.set_gram(sums.matrix.expect("it was asked for"), sums.total.weight);
            solver.system.factorise()?;
        }
        let system = &solver.system;
        let freedom =
            if system.smoothing > 0.0 { system.inverse().1 } else { system.basis.size() as f64 };
        // For Gaussian noise, κ = 2μ·mse is the share of the variance that the weights take away.
        let kappa = (2.0 * mu * tally.mean_cost()).min(0.75);
        let variance = tally.mse() / (1.0 - kappa) / (1.0 - freedom / tally.weight).max(0.05);
        let ratio = |mse: f64| if mse > 0.0 { uniform.mse() / mse } else { 1.0 };
        path.iter_mut().for_each(|stage| stage.ratio = ratio(stage.mse));
        let mut report = Report {
            points: survey.points,
            skipped: 0,
            control: system.basis.axes().iter().map(crate::Axis::control).collect(),
            mse_uniform: uniform.mse(),
            mse: tally.mse(),
            ratio: ratio(tally.mse()),
            mu,
            entropy: tally.entropy(mu),
            smoothing: system.smoothing,
            noise: variance.max(solver.rounding()).sqrt(),
            outliers: 0,
            iterations: solver.monitor.iterations,
            termination,
            path,
            diagnostics: None,
            warnings: Vec::new(),
        };
        report.warnings.extend((!report.converged()).then_some(Warning::NotConverged(termination)));
        report
            .warnings
            .extend((survey.outside > 0).then_some(Warning::OutsideDomain(survey.outside)));
        report.warnings.extend(system.loose_place().map(Warning::Unsupported));
        let s_star = -solver.points * uniform.covariance();
        let Solver { system, weighting, .. } = solver;
        Ok(Self { system, weighting, total_weight: tally.weight, s_star, report })
    }

    pub(super) fn into_fit(self, data: &Data, survey: &Survey, options: &Options) -> Result<Fit> {
        let (basis, weighting) = (&self.system.basis, &self.weighting);
        let limit = (options.threshold * self.report.noise).powi(2);
        let normaliser = 1.0 / (self.total_weight * survey.mean_prior());
        let Marks { fitted, residuals, weights, outliers } =
            Verdict { basis, weighting, normaliser, limit }.mark(data);
        let spline = Spline { basis: basis.clone(), planes: weighting.planes.clone() };
        let mut fit = Fit { spline, report: self.report, fitted, residuals, weights, outliers };
        fit.report.skipped = data.len() - survey.points;
        fit.report.outliers = fit.outliers.iter().filter(|&&flag| flag).count();
        let share = fit.report.outliers as f64 / survey.points as f64;
        fit.report.warnings.extend((share > 0.5).then_some(Warning::MostRejected(share)));
        if options.diagnostics {
            let spectral_radius = diagnostics::spectral_radius(data, &fit, &self.system, weighting);
            fit.report.diagnostics = Some(Diagnostics { s_star: self.s_star, spectral_radius });
        }
        Ok(fit)
    }
}
