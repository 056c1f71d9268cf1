//! From a finished solver to the report and each point's result.

use super::shape;
use crate::auto::{Deferred, Variances};
use crate::data::{Marks, Priors, Survey, Tally, Verdict, Want, Weighting};
use crate::entropy::Solver;
use crate::entropy::continuation::Ending;
use crate::entropy::diagnostics;
use crate::limits::detail_within;
use crate::linear::{Inverse, Penalty, Stiffness};
use crate::smooth::Smoother;
use crate::stats::small_sample;
use crate::{Chosen, Cluster, Cycle, Diagnostics, Fit, Options, Report, Warning};
use crate::{Data, Resolution, Result, Spline, Uncertainty};

/// The fit's own variance widens the limit of an outlier by at most this many times that of a point.
/// Further off than that, a point has no weight, however unsure the fit is.
const MOST_WIDENING: f64 = 8.0;
/// Knots and a stiffness that were chosen from the data leave a bias of about half the standard error.
const BIAS_ALLOWANCE: f64 = 1.25;

/// What a fit found, beside the solver's own state.
pub(crate) struct Found {
    pub(crate) uniform: Tally,
    pub(crate) ending: Ending,
    /// If the noise set the weights.
    pub(crate) noise: Option<Variances>,
    /// The weight of the bending.
    pub(crate) smoothing: f64,
    /// The solver has counted this many copies of a row as one point.
    pub(crate) copies: f64,
    pub(crate) chosen: Option<Chosen>,
    pub(crate) clusters: Vec<Cluster>,
    pub(crate) cycles: Vec<Cycle>,
    pub(crate) held_out: Deferred,
    pub(crate) unbridged: Option<Stiffness>,
}

impl Variances {
    /// The one that the solver's weights imply, for a `typical` prior, with the inverse that this takes.
    fn implied(solver: &Solver, tally: &Tally, typical: f64) -> (Self, Inverse) {
        let basis = &solver.smoother.basis;
        let values = solver.values();
        let (inverse, freedom) = solver.smoother.inverse();
        let variance = tally.implied_variance(solver.weighting.mu, freedom).max(solver.rounding());
        let widened = variance * small_sample(tally.weight - freedom);
        let tolerance =
            |form: f64| widened * (1.0 + (typical * form / tally.weight).min(MOST_WIDENING));
        let noise = Self {
            noise: variance,
            local: vec![1.0; basis.cells()],
            tolerances: inverse.cell_forms(basis).into_iter().map(tolerance).collect(),
            shares: vec![1.0 / values as f64; values],
        };
        (noise, solver.smoother.known_inverse(inverse, 1.0 / tally.weight))
    }
}

impl Report {
    /// The figures of some sweeps alone, which end at μ. Entropies are short of the `missing` one.
    pub(crate) fn of_sweeps(
        survey: &Survey,
        uniform: Tally,
        ending: Ending,
        [mu, missing]: [f64; 2],
        iterations: usize,
    ) -> Self {
        let Ending { tally, termination, mut path } = ending;
        let ratio = |mse: f64| if mse > 0.0 { uniform.mse() / mse } else { 1.0 };
        for stage in &mut path {
            stage.ratio = ratio(stage.mse);
            stage.entropy += missing;
        }
        let mut report = Self {
            points: survey.points,
            skipped: 0,
            control: Vec::new(),
            mse_uniform: uniform.mse(),
            mse: tally.mse(),
            ratio: ratio(tally.mse()),
            mu,
            entropy: tally.entropy(mu) + missing,
            smoothing: 0.0,
            noise: 0.0,
            noises: Vec::new(),
            chosen: None,
            events: Vec::new(),
            clusters: Vec::new(),
            cycles: Vec::new(),
            effects: Vec::new(),
            outliers: 0,
            iterations,
            termination,
            path,
            diagnostics: None,
            validation: None,
            turn: None,
            warnings: Vec::new(),
        };
        let warnings = [
            (!report.converged()).then_some(Warning::NotConverged(termination)),
            (survey.outside > 0).then_some(Warning::OutsideDomain(survey.outside)),
        ];
        report.warnings.extend(warnings.into_iter().flatten());
        report
    }
}

/// A solved problem, without the observations.
pub(crate) struct Solution {
    smoother: Smoother,
    weighting: Weighting,
    total_weight: f64,
    /// For each cell, the squared residual beyond which a point is an outlier.
    limits: Vec<f64>,
    judged: Priors,
    uncertainty: Uncertainty,
    s_star: f64,
    /// Only those need a look for shape that they leave.
    has_given_knots: bool,
    report: Report,
}

impl Solution {
    pub(crate) fn new(
        mut solver: Solver,
        found: Found,
        survey: &Survey,
        options: &Options,
    ) -> Result<Self> {
        let Found {
            uniform,
            ending,
            noise,
            smoothing,
            copies,
            chosen,
            clusters,
            cycles,
            held_out,
            unbridged,
        } = found;
        let Ending { tally, termination, .. } = ending;
        let (mu, scale) = (solver.weighting.mu, solver.weighting.prior_scale);
        let unbridged = unbridged.filter(|_| !options.diagnostics);
        if unbridged.is_some() || mu > 0.0 && (options.diagnostics || !solver.is_fresh()) {
            if let Some(stiffness) = unbridged {
                solver.smoother.penalty = Penalty::new(&solver.smoother.basis, stiffness);
                solver.smoother.forget_factor();
            }
            // A deferred inverse needs the matrix alone.
            let needs_factor =
                noise.is_none() || options.diagnostics || !solver.smoother.is_iterated();
            if !needs_factor {
                solver.smoother.forget_factor();
            }
            let sums = solver.pass(Want::Matrix)?;
            solver.smoother.set_gram(sums.matrix.expect("it was asked for"), sums.total.weight);
            if needs_factor {
                solver.smoother.factorise()?;
            }
        }
        let smoother = &solver.smoother;
        let kappa = tally.kappa(mu);
        let basis = &smoother.basis;
        let values = solver.values();
        let typical = if noise.is_some() { 1.0 } else { scale * survey.typical_prior() };
        let judged = if noise.is_some() { solver.weighting.priors } else { Priors::Precisions };
        // Weights narrower than the noise cost efficiency: the sandwich variance of an M-estimate.
        let inefficiency = if noise.is_some() { (1.0 - kappa * kappa).powf(-1.5) } else { 1.0 };
        let (noise, inverse) = match noise {
            Some(noise) => (noise, smoother.deferred_inverse(1.0 / tally.weight)),
            None => Variances::implied(&solver, &tally, typical),
        };
        let Variances { noise: variance, local, tolerances, shares } = noise;
        let limits =
            tolerances.iter().map(|tolerance| options.threshold.powi(2) * tolerance).collect();
        let allowance = if options.resolution == Resolution::Auto { BIAS_ALLOWANCE } else { 1.0 };
        let each_value = allowance * inefficiency * variance / values as f64;
        let noise_at =
            |control| (each_value * local[basis.cell_at(basis.anchor_pair(control))]).sqrt();
        let noises = (0..basis.size()).map(noise_at).collect();
        let uncertainty = Uncertainty::new(basis, noises, inverse, held_out, options.range());

        let is_exact =
            termination == crate::Termination::ExactFit || variance <= 1e5 * solver.rounding();
        let noise = if is_exact { 0.0 } else { (variance / typical).sqrt() };
        let mut report = Report {
            control: smoother.basis.axes().iter().map(crate::Axis::control).collect(),
            smoothing,
            noise,
            noises: shares.iter().map(|share| noise * share.sqrt()).collect(),
            chosen,
            clusters,
            cycles,
            ..Report::of_sweeps(
                survey,
                uniform,
                ending,
                [mu, (copies / scale).ln()],
                solver.monitor.iterations,
            )
        };
        let has_given_knots = options.resolution != Resolution::Auto;
        let is_at_limit = !has_given_knots && detail_within(basis.size() + 1) <= basis.size();
        let warnings = [
            smoother.loose_place().map(Warning::Unsupported),
            is_at_limit.then_some(Warning::GridTooCoarse),
        ];
        report.warnings.extend(warnings.into_iter().flatten());
        let s_star = -(survey.points as f64) * uniform.covariance();
        let Solver { smoother, weighting, .. } = solver;
        Ok(Self {
            smoother,
            weighting,
            total_weight: copies * tally.weight,
            judged,
            limits,
            uncertainty,
            s_star,
            has_given_knots,
            report,
        })
    }

    pub(crate) fn with_warnings(mut self, warnings: Vec<Warning>) -> Self {
        self.report.warnings.extend(warnings);
        self
    }

    pub(crate) fn verdict(&self, survey: &Survey) -> Verdict<'_> {
        let mean_prior = survey.mean_prior() / self.weighting.prior_scale;
        let normaliser = 1.0 / (self.total_weight * mean_prior);
        Verdict {
            basis: &self.smoother.basis,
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
        report
            .warnings
            .extend((self.has_given_knots && shows_shape).then_some(Warning::GridTooCoarse));
        let spline = Spline::on(self.smoother.basis.clone(), self.weighting.planes.clone());
        Fit {
            spline,
            uncertainty: self.uncertainty.clone(),
            report,
            fitted,
            residuals,
            weights,
            outliers,
            event_ids: Vec::new(),
        }
    }

    /// Also gives its smoother.
    pub(crate) fn into_fit(
        self,
        data: &Data,
        survey: &Survey,
        options: &Options,
    ) -> (Fit, Smoother) {
        let marks = self.verdict(survey).mark(data);
        let (basis, planes, has_given_knots) =
            (&self.smoother.basis, &self.weighting.planes, self.has_given_knots);
        let (shows_shape, flagged) = rayon::join(
            || has_given_knots && shape::is_left(data, basis, planes, &marks),
            || marks.outliers.iter().filter(|&&flag| flag).count(),
        );
        let diagnostics = options.diagnostics.then(|| {
            let Self { smoother, weighting, s_star, .. } = &self;
            let spectral_radius = diagnostics::spectral_radius(
                data,
                &marks,
                smoother,
                weighting,
                survey.mean_prior(),
            );
            Diagnostics { s_star: *s_star, spectral_radius }
        });
        let mut fit = self.to_fit(data.len(), marks, flagged, shows_shape);
        fit.report.diagnostics = diagnostics;
        (fit, self.smoother)
    }
}
