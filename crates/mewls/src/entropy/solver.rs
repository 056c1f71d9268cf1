//! The sweep of the paper's Algorithm 1: weights from residuals, then a surface from weights.
//!
//! Unless the plain iteration is asked for, μ is corrected alongside the surface, so that a sweep
//! is one pass, and the two are extrapolated together.

use super::anderson::Anderson;
use super::{System, multiplier};
use crate::Result;
use crate::data::layout;
use crate::data::{Store, Sums, Survey, Tally, Want, Weighting};
use crate::linear::{Penalty, Plan, project};
use crate::monitor::Monitor;
use crate::smooth::Smoother;
use crate::spline::Basis;
use crate::vector::{add_scaled, dot, largest_size};
use crate::{Options, Side};

/// How much more a squared residual costs on the side of the outliers.
const SIDE_FACTOR: f64 = 4.0;
/// The matrix is rebuilt once the surface has moved this many widths of the weight function.
const STALE_DRIFT: f64 = 0.1;
/// It is kept for longer while no cell's share of the weight has changed by this much, in ln.
const STALE_SHIFT: f64 = 0.2;
/// A sweep whose error is further than this from its target, in ln, first solves for μ.
const MU_SLACK: f64 = 0.25;

/// What sets μ.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Aim {
    /// It stays as it is.
    Hold,
    /// This mean squared error.
    Mse(f64),
}

/// What a sweep found at the current surface, and the plain step from there.
pub(crate) struct Sweep {
    pub(crate) tally: Tally,
    slope: Vec<f64>,
    step: Vec<f64>,
}

/// How near to a solution is near enough.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Accuracy {
    /// No control point moves by more than this many widths of the weight function.
    Rough(f64),
    /// The caller's tolerance.
    Full,
}

/// How a run of sweeps ended.
pub(crate) enum Settled {
    Converged(Sweep),
    OutOfSweeps(Sweep),
    Unreachable,
}

/// An extrapolated move, with what is needed to judge it and to take it back.
struct Extrapolation {
    from: (Vec<f64>, f64),
    sweep: Sweep,
    entropy: Option<f64>,
    fallback: (Vec<f64>, f64),
}

pub(crate) struct Solver<'a, S: System = Smoother> {
    source: S::Source<'a>,
    pub(crate) smoother: S,
    pub(crate) weighting: Weighting,
    /// The side factors for every weighting but the uniform one.
    pub(crate) sides: [f64; 2],
    pub(crate) monitor: Monitor<'a>,
    pub(crate) points: f64,
    pub(crate) plain: bool,
    tolerance: f64,
    /// How far the weights have changed since the matrix was built.
    drift: f64,
    /// Each cell's share of the weight when the matrix was built, if a sweep built it.
    pub(crate) shares: Vec<f64>,
    /// The largest change of those since, in ln.
    shift: f64,
}

impl<'a> Solver<'a> {
    pub(crate) fn new(
        mut source: Box<dyn Store + 'a>,
        basis: &Basis,
        values: usize,
        survey: &Survey,
        options: &Options,
        monitor: Monitor<'a>,
    ) -> Result<Self> {
        layout::check_coefficients(basis, values)?;
        let plan = if options.plain || options.diagnostics { Plan::exact } else { Plan::new };
        let mut smoother = None;
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                smoother =
                    Some(Smoother::with_plan(basis, Penalty::bending(basis), 0.0, plan(basis)))
            });
            source.arrange(basis)
        })?;
        let weighting = Weighting::uniform(vec![0.0; values * basis.size()]);
        let smoother = smoother.expect("the scope has ended");
        Self::with_smoother(source, smoother, weighting, survey, options, monitor)
    }

    /// Starts from the surface and the weights of `weighting`.
    pub(crate) fn with_smoother(
        mut source: Box<dyn Store + 'a>,
        smoother: Smoother,
        weighting: Weighting,
        survey: &Survey,
        options: &Options,
        monitor: Monitor<'a>,
    ) -> Result<Self> {
        source.arrange(&smoother.basis)?;
        Ok(Self::starting(source, smoother, weighting, survey, options, monitor))
    }

    pub(crate) fn values(&self) -> usize {
        self.weighting.planes.len() / self.smoother.basis.size()
    }

    /// Goes on with about this share of the points, or with all of them for 1.
    pub(crate) fn thin(&mut self, share: f64) -> Result<()> {
        self.points = self.source.thin(share)? as f64;
        self.source.arrange(&self.smoother.basis)
    }

    /// Goes on with the surface carried over to another `smoother`, and gives back the one before.
    pub(crate) fn exchange(&mut self, smoother: Smoother) -> Smoother {
        let planes = &mut self.weighting.planes;
        *planes = project(planes, &self.smoother.basis, &smoother.basis);
        self.shares.clear();
        self.invalidate();
        std::mem::replace(&mut self.smoother, smoother)
    }
}

impl<'a, S: System> Solver<'a, S> {
    /// The same for a `source` that is ready.
    pub(crate) fn starting(
        source: S::Source<'a>,
        smoother: S,
        weighting: Weighting,
        survey: &Survey,
        options: &Options,
        monitor: Monitor<'a>,
    ) -> Self {
        let sides = match options.side {
            Side::Both => [1.0, 1.0],
            Side::Above => [SIDE_FACTOR, 1.0],
            Side::Below => [1.0, SIDE_FACTOR],
        };
        Self {
            source,
            smoother,
            weighting,
            sides,
            monitor,
            points: survey.points as f64,
            plain: options.plain,
            tolerance: options.tolerance,
            drift: f64::INFINITY,
            shares: Vec::new(),
            shift: 0.0,
        }
    }

    /// Multigrid pays for each digit, and a model that was estimated needs only a third of them.
    pub(crate) fn spare_digits(&mut self) {
        if self.smoother.is_iterated() {
            self.tolerance = self.tolerance.cbrt().max(self.tolerance);
        }
    }

    /// Stops at a move of this `share` of the root mean squared error, unless the caller allows more.
    pub(crate) fn tolerate(&mut self, share: f64) {
        self.tolerance = self.tolerance.max(share);
    }

    /// Whether the factorised matrix is, within a few per cent, that of the present weights.
    pub(crate) fn is_fresh(&self) -> bool {
        // Among very many cells, some one's share always moves.
        let is_steady = self.shift < 0.03 || self.smoother.is_iterated();
        let is_close = self.drift < STALE_DRIFT && !self.shares.is_empty() && is_steady;
        // The standard errors of a large fit are not worth one more pass.
        is_close && self.points >= 2e5
    }

    /// Says that the weights or the smoothing changed, so the matrix must be rebuilt.
    pub(crate) fn invalidate(&mut self) {
        self.drift = f64::INFINITY;
    }

    /// Squared residuals below this are rounding errors.
    pub(crate) fn rounding(&self) -> f64 {
        (64.0 * f64::EPSILON * largest_size(&self.weighting.planes)).powi(2).max(1e-250)
    }

    pub(crate) fn pass(&mut self, want: Want) -> Result<Sums<S::Gram>> {
        let sums = self.smoother.sums(&mut self.source, &self.weighting, want)?;
        self.monitor.tell(sums.total.mse())?;
        Ok(sums)
    }

    /// Sweeps until the surface is still, or for at most `limit` sweeps. The solver is left where
    /// the returned sweep was measured.
    pub(crate) fn settle(&mut self, aim: Aim, accuracy: Accuracy, limit: usize) -> Result<Settled> {
        let (mut anderson, mut extrapolation) = (Anderson::default(), None);
        let last = self.monitor.iterations.saturating_add(limit);
        loop {
            let measured = self.sweep(aim)?;
            if let Some(extrapolation) = extrapolation.take()
                && !measured
                    .as_ref()
                    .is_some_and(|sweep| self.has_improved(&extrapolation, sweep, aim))
            {
                if self.monitor.is_exhausted() {
                    self.move_to(extrapolation.from);
                    return Ok(Settled::OutOfSweeps(extrapolation.sweep));
                }
                self.move_to(extrapolation.fallback);
                anderson = Anderson::default();
                continue;
            }
            let Some(sweep) = measured else { return Ok(Settled::Unreachable) };
            if self.is_still(&sweep, aim, accuracy) {
                return Ok(Settled::Converged(sweep));
            }
            if self.monitor.iterations >= last || self.monitor.is_exhausted() {
                return Ok(Settled::OutOfSweeps(sweep));
            }
            extrapolation = self.advance(sweep, aim, Some(&mut anderson));
        }
    }

    /// Takes a sweep's plain step, with μ already heading for `aim`.
    pub(crate) fn step(&mut self, sweep: Sweep, aim: Aim) {
        self.advance(sweep, aim, None);
    }

    /// Weights, sums and the step that they ask for. There is none if `aim` is out of reach.
    fn sweep(&mut self, aim: Aim) -> Result<Option<Sweep>> {
        self.monitor.iterations += 1;
        let mut sums = self.pass(self.needs())?;
        let slack = if self.plain { 1e-3 * self.tolerance } else { MU_SLACK };
        if let Aim::Mse(target) = aim
            && self.miss(&sums.total, aim).abs() > slack
        {
            let start = (self.weighting.mu, sums.total);
            let solved = multiplier::solve(start, target, slack.min(0.02), |mu| {
                self.weighting.mu = mu;
                Ok(self.pass(Want::Tallies)?.total)
            })?;
            let Some(mu) = solved else { return Ok(None) };
            self.move_to((self.weighting.planes.clone(), mu));
            sums = self.pass(self.needs())?;
        }
        let change = |(now, then): (f64, &f64)| (now / then).max(then / now);
        let shift = sums.shares().zip(&self.shares).map(change).fold(1.0, f64::max).ln();
        if sums.matrix.is_none() && self.drift > STALE_DRIFT && shift > 2.0 * STALE_SHIFT {
            sums = self.pass(Want::Matrix)?;
        }
        self.shift = shift;
        if sums.matrix.is_some() {
            self.shares = sums.shares().collect();
        }
        let tally = sums.total;
        if !(tally.weight > 1e-250 && tally.error.is_finite()) {
            return Ok(None);
        }
        if let Some(gram) = sums.matrix {
            self.smoother.prepare(gram, tally.weight)?;
            self.drift = 0.0;
        }
        let slope = self.smoother.slope(sums.gradient, tally.weight, &self.weighting.planes);
        let step = self.smoother.solve_within(&slope, 0.1 * self.tolerance.powi(2) * tally.mse());
        Ok(Some(Sweep { tally, step, slope }))
    }

    fn needs(&self) -> Want {
        // Where the cells are many and full, their weights show whether the drift has mattered.
        let cells = self.shares.len() as f64;
        let is_steady = cells >= 100.0
            && self.points > 30.0 * cells
            && self.shift < STALE_SHIFT
            && self.drift < 4.0;
        let allowed = if self.plain { 0.0 } else { STALE_DRIFT };
        if self.drift > allowed && (self.plain || !is_steady) || self.smoother.has_stalled() {
            Want::Matrix
        } else {
            Want::Gradient
        }
    }

    /// ln(mse / target). With uniform weights already under the target, nothing is missed.
    fn miss(&self, tally: &Tally, aim: Aim) -> f64 {
        match aim {
            Aim::Mse(target) if self.weighting.mu > 0.0 || tally.mse() > target => {
                let miss = (tally.mse() / target).ln();
                if miss.is_nan() { f64::INFINITY } else { miss }
            }
            _ => 0.0,
        }
    }

    /// A change of the surface in widths of the weight function.
    pub(crate) fn in_widths(&self, change: f64) -> f64 {
        change * (2.0 * self.weighting.mu).sqrt()
    }

    fn is_still(&self, sweep: &Sweep, aim: Aim, accuracy: Accuracy) -> bool {
        let (mse, miss) = (sweep.tally.mse(), self.miss(&sweep.tally, aim).abs());
        // δᵀ·A·δ, the weighted mean square of the surface's move.
        let movement = dot(&sweep.step, &sweep.slope);
        // Far inside the weights' width the problem is linear, and what still moves is rounding.
        let is_linear =
            matches!(aim, Aim::Hold) && (1e-300..1e-3).contains(&self.in_widths(mse.sqrt()));
        let floor = self.rounding() * if is_linear { 1e6 } else { 1.0 / 64.0 };
        let floor = floor * self.smoother.lost_digits().powi(2);
        let tolerance = self.tolerance.max((floor / mse).sqrt());
        let is_exact =
            (movement <= tolerance.powi(2) * mse || movement <= floor) && miss <= tolerance;
        match accuracy {
            Accuracy::Rough(widths) if !self.plain && self.weighting.mu > 0.0 => {
                is_exact || self.in_widths(largest_size(&sweep.step)) <= widths
            }
            _ => is_exact,
        }
    }

    /// Moves on from a sweep: by extrapolation if that heads downhill, else by the plain step.
    fn advance(
        &mut self,
        sweep: Sweep,
        aim: Aim,
        anderson: Option<&mut Anderson>,
    ) -> Option<Extrapolation> {
        let (from, mu) = (self.weighting.planes.clone(), self.weighting.mu);
        let next_mu = match aim {
            Aim::Mse(target) => multiplier::newton(mu, &sweep.tally, target),
            Aim::Hold => mu,
        };
        let mut plain = from.clone();
        add_scaled(&mut plain, 1.0, &sweep.step);
        let mixed = anderson.filter(|_| !self.plain && mu > 0.0).and_then(|anderson| {
            // ln μ rides along as one more unknown, weighed as the whole surface is.
            let scale = self.in_widths(1.0) / (plain.len() as f64).sqrt();
            let step = sweep.step.iter().map(|x| x * scale).chain([0.3 * (next_mu / mu).ln()]);
            let mut mixed =
                anderson.mix(&[&plain[..], &[next_mu.ln()]].concat(), step.collect())?;
            let mixed_mu = mixed.pop()?.exp().clamp(next_mu / 2.0, next_mu * 2.0);
            Some((mixed, mixed_mu))
        });
        let sound = mixed.filter(|(mixed, _)| {
            let leap: Vec<f64> = mixed.iter().zip(&from).map(|(to, from)| to - from).collect();
            // A longer leap could land in the basin of another solution.
            let reach = self.in_widths(largest_size(&sweep.step)).max(0.25) * 2.0;
            dot(&leap, &sweep.slope) > 0.0 && self.in_widths(largest_size(&leap)) <= reach
        });
        let Some((mixed, mixed_mu)) = sound else {
            self.move_to((plain, next_mu));
            return None;
        };
        let entropy = self.entropy_at_target(&sweep.tally, aim);
        self.move_to((mixed, mixed_mu));
        Some(Extrapolation { from: (from, mu), sweep, entropy, fallback: (plain, next_mu) })
    }

    /// The safeguard: the objective must have improved, by the trapezoid rule on its slope, and
    /// where the entropy is that objective, it must not have fallen.
    fn has_improved(&self, extrapolation: &Extrapolation, sweep: &Sweep, aim: Aim) -> bool {
        let mut leap = self.weighting.planes.clone();
        add_scaled(&mut leap, -1.0, &extrapolation.from.0);
        let gain = dot(&leap, &extrapolation.sweep.slope) + dot(&leap, &sweep.slope);
        let entropies = extrapolation.entropy.zip(self.entropy_at_target(&sweep.tally, aim));
        gain > 0.0 && entropies.is_none_or(|(before, after)| after >= before - 1e-11)
    }

    /// The entropy that this surface would have with μ solved for, where that is known closely.
    fn entropy_at_target(&self, tally: &Tally, aim: Aim) -> Option<f64> {
        let Aim::Mse(target) = aim else { return None };
        let applies = !self.smoother.is_penalised() && self.weighting.is_plain();
        let gap = target - tally.mse();
        (applies && gap.abs() < 0.02 * target).then(|| {
            let mu = self.weighting.mu;
            tally.entropy(mu) + mu * gap - gap * gap / (2.0 * tally.covariance())
        })
    }

    fn move_to(&mut self, (planes, mu): (Vec<f64>, f64)) {
        let moves = planes.iter().zip(&self.weighting.planes).map(|(to, from)| (to - from).abs());
        self.drift += self.in_widths(moves.fold(0.0, f64::max));
        if mu != self.weighting.mu {
            self.drift += (mu / self.weighting.mu).ln().abs();
        }
        (self.weighting.planes, self.weighting.mu) = (planes, mu);
    }
}
