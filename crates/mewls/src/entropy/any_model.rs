//! Maximum-entropy weights for a model that the caller fits, with the spline's continuation.

use super::continuation::{FIRST_STRIDE, adapt, goal_of, next_target};
use super::multiplier;
use crate::Error;
use crate::data::Tally;
use crate::{Options, Target};

/// The automatic path ends when the weights rest on about this share of the points.
const FEWEST_GOOD: f64 = 0.25;
const MOST_STAGES: usize = 200;
/// A stage ends when the weights move by less than this in the root mean square, and the last one by
/// less than the next.
const ROUGH: f64 = 0.02;
const FINE: f64 = 1e-6;
const STAGE_FITS: usize = 10;
const LAST_FITS: usize = 200;
/// The width of the automatic weights in standard deviations, which keeps 97 % of the efficiency.
const WIDTH: f64 = 2.5;

/// The result of [`fit_model`], with an entry for each point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelFit {
    /// Those of the last fit. Their mean is 1.
    pub weights: Vec<f64>,
    /// Whether the point is further from the last fit than 3.5 times the noise.
    pub outliers: Vec<bool>,
    /// The estimated scatter of the good points.
    pub noise: f64,
    /// The mean squared error with equal weights, over the weighted one.
    pub ratio: f64,
    /// Whether the weights came to rest at the target.
    pub converged: bool,
}

/// Makes any weighted least-squares fit robust.
///
/// `fit` gets a weight for each of `count` points, and gives their residuals: one for each, or several
/// side by side. It is called some dozens of times, and the last call is the result. A nonlinear fit
/// should start from where the one before ended.
///
/// ```
/// let readings = [4.9, 5.1, 5.0, 5.2, 4.8, 5.0, 5.1, 4.9, 60.0, 75.0];
/// let mut mean = 0.0;
/// let found = mewls::fit_model(10, mewls::Target::Auto, |weights| {
///     mean = weights.iter().zip(readings).map(|(w, y)| w * y).sum::<f64>() / 10.0;
///     Ok::<_, mewls::Error>(readings.map(|y| y - mean).to_vec())
/// })?;
/// assert!((mean - 5.0).abs() < 0.01 && found.outliers[8]);
/// # Ok::<(), mewls::Error>(())
/// ```
pub fn fit_model<E: From<Error>>(
    count: usize,
    target: Target,
    mut fit: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
) -> Result<ModelFit, E> {
    let options = Options::default().target(target);
    options.check(1)?;
    let mut model =
        Model { fit: &mut fit, values: 1, weights: vec![1.0; count], errors: Vec::new(), mu: 0.0 };
    model.refit()?;
    let uniform = model.tally(0.0);
    let reach = model.errors.iter().copied().fold(0.0, f64::max).sqrt();
    let rounding = f64::EPSILON.powi(2) * uniform.mse();
    let goal = if target == Target::Auto { rounding } else { goal_of(target, &uniform) };
    let mut best = (model.mixture(reach, rounding), model.errors.clone());
    let mut stride = FIRST_STRIDE;
    let mut converged = goal >= uniform.mse();
    for _ in 0..MOST_STAGES {
        let reached = model.tally(model.mu);
        let share = reached.entropy(model.mu).exp() / count as f64;
        if converged || target == Target::Auto && share < FEWEST_GOOD {
            break;
        }
        let next = next_target(&reached, stride, goal);
        let is_last = next == goal;
        let (accuracy, limit) = if is_last { (FINE, LAST_FITS) } else { (ROUGH, STAGE_FITS) };
        let Some(fits) = model.settle(Some(next), accuracy, limit)? else { break };
        stride = adapt(stride, fits, false);
        let mixture = model.mixture(reach, rounding);
        if mixture.likelihood > best.0.likelihood {
            best = (mixture, model.errors.clone());
        }
        if is_last {
            converged = fits < limit;
            break;
        }
    }
    if target == Target::Auto && uniform.mse() > 0.0 {
        model.errors = best.1;
        model.mu = 0.5 / (WIDTH * WIDTH * best.0.variance);
        converged = model.settle(None, FINE, LAST_FITS)?.is_some_and(|fits| fits < LAST_FITS);
    }
    let variance = model.mixture(reach, rounding).variance;
    let mse = model.tally(model.mu).mse();
    Ok(ModelFit {
        outliers: model.errors.iter().map(|&e| e > options.threshold.powi(2) * variance).collect(),
        noise: variance.sqrt(),
        ratio: if mse > 0.0 { uniform.mse() / mse } else { 1.0 },
        weights: model.weights,
        converged,
    })
}

type Refit<'a, E> = &'a mut dyn FnMut(&[f64]) -> Result<Vec<f64>, E>;

struct Model<'a, E> {
    fit: Refit<'a, E>,
    /// Residuals of each point.
    values: usize,
    weights: Vec<f64>,
    /// Each point's squared residual.
    errors: Vec<f64>,
    mu: f64,
}

/// Gaussian good points among evenly spread outliers.
struct Mixture {
    variance: f64,
    /// Its logarithm.
    likelihood: f64,
}

impl<E: From<Error>> Model<'_, E> {
    fn refit(&mut self) -> Result<(), E> {
        let count = self.weights.len();
        let residuals = (self.fit)(&self.weights)?;
        if residuals.is_empty() || !residuals.len().is_multiple_of(count) {
            let reason = format!("the fit gave {} residuals for {count} points", residuals.len());
            return Err(Error::data(reason).into());
        }
        self.values = residuals.len() / count;
        self.errors =
            residuals.chunks(self.values).map(|own| crate::vector::dot(own, own)).collect();
        if !self.errors.iter().sum::<f64>().is_finite() {
            return Err(Error::data(
                "the fit gave residuals that are not finite; leave out missing points",
            )
            .into());
        }
        Ok(())
    }

    fn tally(&self, mu: f64) -> Tally {
        let mut tally = Tally::default();
        for &square in &self.errors {
            let weight = (-mu * square).exp();
            let error = weight * square;
            tally += Tally { weight, error, cost: error, cost_error: error * square };
        }
        tally
    }

    /// Weighs and refits until the weights are still, at a `target` error or else at the present μ.
    /// Gives the number of fits, or none if the target is out of reach.
    fn settle(
        &mut self,
        target: Option<f64>,
        accuracy: f64,
        limit: usize,
    ) -> Result<Option<usize>, E> {
        for fits in 1..limit {
            if let Some(target) = target {
                let start = (self.mu, self.tally(self.mu));
                let solved = multiplier::solve(start, target, FINE, |mu| Ok(self.tally(mu)))?;
                let Some(mu) = solved else { return Ok(None) };
                self.mu = mu;
            }
            let count = self.weights.len() as f64;
            let mean = self.tally(self.mu).weight / count;
            if !mean.is_normal() {
                return Ok(None);
            }
            let mut change = 0.0;
            for (weight, error) in self.weights.iter_mut().zip(&self.errors) {
                let next = (-self.mu * error).exp() / mean;
                change += (next - std::mem::replace(weight, next)).powi(2);
            }
            self.refit()?;
            if (change / count).sqrt() < accuracy {
                return Ok(Some(fits));
            }
        }
        Ok(Some(limit))
    }

    /// By expectation and maximisation from the present weights. Outliers lie within `reach`.
    fn mixture(&self, reach: f64, rounding: f64) -> Mixture {
        const STEPS: usize = 20;
        let count = self.errors.len() as f64;
        let values = self.values as f64;
        let mut found =
            Mixture { variance: self.tally(self.mu).mse(), likelihood: f64::NEG_INFINITY };
        let mut share = 0.5;
        for _ in 0..STEPS {
            let variance = found.variance.max(rounding).max(f64::MIN_POSITIVE);
            let peak = share
                * (2.0 * reach / (std::f64::consts::TAU * variance / values).sqrt()).powf(values);
            let [mut good, mut squares, mut likelihood] = [0.0; 3];
            for &error in &self.errors {
                let own = peak.min(1e300) * (-0.5 * values * error / variance).exp();
                let density = own + 1.0 - share;
                good += own / density;
                squares += error * own / density;
                likelihood += density.ln();
            }
            share = (good + 0.5) / (count + 1.0);
            found = Mixture { variance: (squares / good).max(rounding), likelihood };
        }
        found
    }
}
