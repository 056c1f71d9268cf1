//! A model with its verdict on the points, and the steps that bring the two into agreement.

use super::agreement;
use super::model::Model;
use super::noise::Noise;
use super::tuning::*;
use crate::Result;
use crate::fit::leave_one_out::Miss;
use crate::fit::monitor::Monitor;
use crate::fit::prediction::Prediction;
use crate::linear::median;
use crate::points::Points;

#[derive(Clone)]
pub(super) struct Estimate {
    pub(super) model: Model,
    pub(super) noise: Noise,
    /// The probability that each point is good, and its weight in the next fit.
    pub(super) trust: Vec<f64>,
    pub(super) weights: Vec<f64>,
    /// Whether every point is trusted, however it is predicted.
    trusts_all: bool,
    pub(super) prediction: Prediction,
    /// The model that gave that.
    predictor: Option<Model>,
    /// The predictive log-likelihood of each point, and of all.
    pub(super) scores: Vec<f64>,
    pub(super) score: f64,
}

impl Estimate {
    pub(super) fn new(model: Model, noise: Noise, trust: Vec<f64>) -> Self {
        Self {
            model,
            noise,
            weights: trust.clone(),
            trusts_all: false,
            trust,
            prediction: Prediction::default(),
            predictor: None,
            scores: Vec::new(),
            score: f64::MIN,
        }
    }

    /// As a start of the loop, which may be one that `trusts_all` points.
    pub(super) fn begun(mut self, points: &Points, trusts_all: bool) -> Result<Self> {
        self.trusts_all = trusts_all;
        (0..points.len()).filter(|_| trusts_all).for_each(|point| self.set(point, true));
        self.assess(points)?;
        Ok(self)
    }

    /// Predicts each point from the others, and returns the trust that each so earns.
    pub(super) fn assess(&mut self, points: &Points) -> Result<Vec<f64>> {
        let Self { model, prediction, weights, .. } = self;
        if self.predictor.as_ref().is_some_and(|before| before.is_like(model)) {
            prediction.update(points, weights, model.basis(), |part| model.stiffness(part))?;
        } else {
            *prediction = model.predict(points, weights, prediction)?;
            self.predictor = Some(model.clone());
        }
        let (trust, scores) = self.noise.update(points, &self.prediction.misses, &self.trust);
        // Among a handful of points, a fit of the few that are left is easily too good.
        let rejected = 1.0 - trust.iter().sum::<f64>() / trust.len() as f64;
        self.score = -3.0 * PRIOR_GOOD * rejected + scores.iter().sum::<f64>();
        self.scores = scores;
        Ok(trust)
    }

    /// Assesses the points and weighs them. Returns the mean change of their trust.
    pub(super) fn reweigh(&mut self, points: &Points) -> Result<f64> {
        let mut change = 0.0;
        for (point, earned) in self.assess(points)?.into_iter().enumerate() {
            let suppleness = self.prediction.misses[point].suppleness;
            // Where the fit is supple, half trust in an outlier would spoil its neighbours' errors and
            // so earn it more. The odds are squared there.
            let odds = (1.0 - earned) / earned;
            let power = 1.0 + suppleness / (1.0 + suppleness);
            let odds = if self.noise.has_rough_places() { odds.powf(power) } else { odds };
            let trust = if self.trusts_all { 1.0 } else { 1.0 / (1.0 + odds) };
            change += (trust - self.trust[point]).abs();
            self.trust[point] = if trust > f64::EPSILON.powi(2) { trust } else { 0.0 };
            // This moves the fit by the share `trust` of what the whole point would, however supple
            // it is there: the moment matching of expectation propagation.
            self.weights[point] = self.trust[point] / (1.0 + (1.0 - trust) * suppleness);
        }
        self.model.points = self.trust.iter().sum::<f64>().max(1.0);
        Ok(change / points.len() as f64)
    }

    pub(super) fn settle(&mut self, points: &Points, monitor: &mut Monitor) -> Result<()> {
        for _ in 0..ROUNDS {
            monitor.pulse()?;
            if self.reweigh(points)? < STILL {
                break;
            }
        }
        Ok(())
    }

    /// An outlier that is in the fit spoils its neighbours' predictions, and so passes for a rough
    /// place. This puts out the worst point of each neighbourhood, if its error is of a size that is
    /// usual for outliers. The next weights let in again those that were good.
    pub(super) fn unmask(&mut self, points: &Points) -> Result<()> {
        for _ in 0..ROUNDS / 2 {
            let misses = &self.prediction.misses;
            let trusted = |(miss, trust): (&Miss, &f64)| miss.standard() * f64::from(*trust > 0.1);
            let squares: Vec<f64> = misses.iter().zip(&self.trust).map(trusted).collect();
            let mut usual: Vec<f64> =
                squares.iter().copied().filter(|&square| square > 0.0).chain([0.0]).collect();
            let least = SUSPECT * median(&mut usual).max(points.squared_step());
            // The edge of a roof has a large error too, but is like its neighbours on the roof.
            let is_odd = |point: usize| {
                squares[point].min(self.noise.variances[point].own / misses[point].spread) > least
            };
            // A curve's end is extrapolated, so imagined outliers are no reason to suspect it.
            let imagined = END_OUTLIERS / points.len() as f64;
            let rarest =
                |point: usize| PREVALENT + f64::from(points.is_near_end(point, 1)) * imagined;
            let is_suspect = |&point: &usize| {
                let mut near = points.neighbours.of(point).take(4 * points.dimensions);
                is_odd(point)
                    && !self.trusts_all
                    && near.all(|other| squares[other] <= squares[point] || !is_odd(other))
                    && self.noise.prevalence(points, point, &misses[point]) > rarest(point)
            };
            let suspects: Vec<usize> = (0..points.len()).filter(is_suspect).collect();
            if suspects.is_empty() {
                break;
            }
            suspects.into_iter().for_each(|point| self.set(point, false));
            self.assess(points)?;
        }
        Ok(())
    }

    /// With trust in the rejected points that agree with each other, unless good ones lie among them.
    pub(super) fn with_shape(self, points: &Points) -> Self {
        let offsets = self.offsets();
        self.with_shape_of(points, &offsets)
    }

    pub(super) fn with_shape_of(mut self, points: &Points, offsets: &[f64]) -> Self {
        let groups = agreement::groups(points, &self.trust, offsets, AGREEMENT);
        groups.into_iter().flatten().for_each(|point| self.set(point, true));
        self
    }

    /// The score beside rivals. The likelihood alone would let a peak pass for noise or outliers, so the
    /// squared errors of the points with the trust `shared` by all count too, and so does rejected shape.
    pub(super) fn merit(&self, points: &Points, shared: &[f64]) -> f64 {
        let count: f64 = shared.iter().sum();
        let terms = self.prediction.misses.iter().zip(shared);
        let squares: f64 = terms.map(|(miss, trust)| trust * miss.square).sum();
        let lost = agreement::groups(points, &self.trust, &self.offsets(), AGREEMENT.powi(3));
        let lost: usize = lost.iter().map(Vec::len).sum();
        self.score - 0.5 * count * (squares + f64::EPSILON).ln() - PART_PRICE * lost as f64
    }

    pub(super) fn set(&mut self, point: usize, is_trusted: bool) {
        self.trust[point] = f64::from(is_trusted);
        self.weights[point] = f64::from(is_trusted);
    }

    /// The share of the points that are good.
    pub(super) fn purity(&self) -> f64 {
        self.model.points / self.trust.len() as f64
    }

    /// A cycle lowers the squared errors, which may cost a little score. Among many outliers, a fall
    /// means that the fit has begun to follow them.
    pub(super) fn is_worse_than(&self, before: &Self) -> bool {
        let slack = SLACK * self.trust.len() as f64 * before.purity().powi(8);
        self.score < before.score - slack - PART_PRICE
    }

    /// The share of the squared error that is not worth another cycle.
    pub(super) fn still(&self) -> f64 {
        let cost = self.model.cost();
        STILL + COSTLY_STILL * cost / (cost + 3.0 * CHEAP)
    }

    pub(super) fn is_near(&self, before: &Self) -> bool {
        let least = self.still();
        let change = (self.model.points - before.model.points).abs();
        change < 0.5 + 2.0 * STILL * self.trust.len() as f64
            && self.mean(|miss| miss.square) > (1.0 - least) * before.mean(|miss| miss.square)
    }

    /// The mean over the good points.
    pub(super) fn mean(&self, of: impl Fn(&Miss) -> f64) -> f64 {
        let terms = self.prediction.misses.iter().zip(&self.trust);
        terms.map(|(miss, trust)| trust * of(miss)).sum::<f64>() / self.model.points
    }

    /// The variance of the noise, summed over the values.
    pub(super) fn variance(&self) -> f64 {
        self.mean(Miss::standard)
    }

    pub(super) fn variance_of_each(&self, values: usize) -> Vec<f64> {
        let mut sums = vec![f64::MIN_POSITIVE; values];
        for (index, error) in self.prediction.errors.iter().enumerate() {
            let point = index / values;
            sums[index % values] +=
                self.trust[point] * error * error / self.prediction.misses[point].spread;
        }
        sums.iter().map(|sum| sum / self.model.points).collect()
    }

    /// Each point's signed distance from its prediction.
    pub(super) fn offsets(&self) -> Vec<f64> {
        self.prediction.misses.iter().map(|miss| miss.square.sqrt().copysign(miss.lean)).collect()
    }
}
