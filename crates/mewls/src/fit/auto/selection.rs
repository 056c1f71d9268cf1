//! The choice of a model for weights that are held: each change must predict the good points better.

use std::borrow::Cow;

use super::estimate::Estimate;
use super::loss::Loss;
use super::model::Model;
use super::tuning::*;
use super::{Task, field, readings};
use crate::Result;
use crate::fit::leave_one_out::Problem;
use crate::fit::monitor::Monitor;
use crate::fit::prediction::Prediction;

/// The estimate's model after a round of changes. A costly one gets the long steps in its first only.
pub(super) fn improved(
    task: Task,
    estimate: &Estimate,
    is_first: bool,
    monitor: &mut Monitor,
) -> Result<Model> {
    let best = Model { range: readings::range(task.points, estimate), ..estimate.model.clone() };
    let loss = Loss::new(task.points, estimate);
    let mut problems = loss.problems(&best);
    let [least, freedom] = loss.of(&best, &mut problems)?;
    let frequency = estimate.prediction.frequency(task.points);
    let mut search =
        Search { task, estimate, loss: &loss, monitor, best, least, freedom, frequency, problems };
    let start = search.least;
    let has_knots = task.layout.fixed.is_none();
    let has_stiffness = task.smoothing().is_none();
    let is_thorough = is_first || loss.is_whole || task.points.dimensions == 1;
    if has_stiffness && is_thorough {
        search.aspect()?;
        search.level(4.0)?;
    }
    // On a surface with few knots, a shape or a field that suits them would not suit finer ones.
    let is_limited = task.points.dimensions == 2
        && loss.is_whole
        && 6.0 * search.freedom > search.best.basis().size() as f64;
    if has_knots && is_limited {
        search.knots(is_thorough)?;
    }
    if has_stiffness {
        search.field()?;
        search.shape()?;
    }
    if has_knots && !is_limited {
        search.knots(is_thorough)?;
    }
    if has_stiffness {
        search.level(2.0)?;
    }
    // A costly model is not predicted anew for a gain that the loop would call still.
    let gain = 2.0 * (start - search.least) / loss.count;
    let is_still = !is_thorough && gain.abs() < 0.5 * estimate.still();
    Ok(if is_still { estimate.model.clone() } else { search.best })
}

/// The best model so far, with its loss, its degrees of freedom and its highest frequency.
struct Search<'a, 'm> {
    task: Task<'a>,
    estimate: &'a Estimate,
    loss: &'a Loss<'a>,
    monitor: &'a mut Monitor<'m>,
    best: Model,
    least: f64,
    freedom: f64,
    frequency: f64,
    /// On the best model's knots.
    problems: Vec<Problem<'a>>,
}

impl<'a> Search<'a, '_> {
    /// Takes `model` if it gains more than the `margin`, and returns its loss.
    fn offer(&mut self, model: Model, margin: f64) -> Result<f64> {
        self.monitor.pulse()?;
        if model.is_like(&self.best) {
            return Ok(self.least);
        }
        let mut others = (model.basis() != self.best.basis()).then(|| self.loss.problems(&model));
        let [loss, freedom] =
            self.loss.of(&model, others.as_mut().unwrap_or(&mut self.problems))?;
        if self.least - loss > margin + 1e-6 {
            self.best = model;
            self.least = loss;
            self.freedom = freedom;
            self.problems = others.unwrap_or_else(|| std::mem::take(&mut self.problems));
        }
        Ok(loss)
    }

    /// Changes the model by a `factor`, or else by its inverse, for as long as that gains.
    fn walk(
        &mut self,
        factor: f64,
        margin: f64,
        change: impl Fn(&Model, f64) -> Model,
    ) -> Result<()> {
        let margin = margin + 0.2 * STILL * self.loss.count;
        let start = self.least;
        for factor in [factor, 1.0 / factor] {
            let mut stride = factor;
            for _ in 0..2 * ROUNDS {
                let model = change(&self.best, stride);
                // On a plateau, a longer step may still gain, unless it is to far more knots.
                let can_leap = stride == factor && model.cost() <= self.best.cost().max(CHEAP);
                let gain = self.least - self.offer(model, margin)?;
                if gain <= margin && (gain < -0.1 * margin || !can_leap) {
                    break;
                }
                stride = if gain > margin { factor } else { factor.powi(3) };
            }
            if self.least < start {
                break;
            }
        }
        Ok(())
    }

    fn level(&mut self, factor: f64) -> Result<()> {
        let stiffer = |model: &Model, x: f64| Model { level: model.level * x, ..model.clone() };
        let before = self.freedom;
        self.walk(factor, 0.1 * MARGIN, stiffer)?;
        let shift = (self.freedom / before).powf(1.0 / self.task.points.dimensions as f64);
        self.frequency *= shift;
        if shift.ln().abs() > GROWTH.ln() {
            // The length follows the frequency, so that a stiffer surface is of the same kind.
            self.offer(self.best.with_length(self.best.length / shift, self.frequency), f64::MIN)?;
            self.walk(factor, 0.1 * MARGIN, stiffer)?;
        }
        Ok(())
    }

    /// More tension, or more of the third derivative.
    fn shape(&mut self) -> Result<()> {
        let frequency = self.frequency;
        // Noise on a smooth curve can mimic a taut one without noise, which no small step leads to.
        let taut = self.best.with_length(2.0 / (EXTREME_SHAPE * frequency), frequency);
        for level in
            [taut.level / 3.0, taut.level / 30.0].into_iter().filter(|_| taut.basis().is_curve())
        {
            self.offer(Model { level, field: None, ..taut.clone() }, 0.0)?;
        }
        self.walk(2.0, MARGIN, |model, x| {
            let shape = (model.length * frequency * x).clamp(1.0 / EXTREME_SHAPE, EXTREME_SHAPE);
            model.with_length(shape / frequency, frequency)
        })
    }

    fn aspect(&mut self) -> Result<()> {
        let is_free = self.task.layout.fixed.is_none();
        let stretched = |model: &Model, x: f64| {
            // An axis keeps its knots if the other has no use for them.
            let can_trade = is_free && !model.knots.is_full(usize::from(x < 1.0));
            let knots =
                if can_trade { model.knots.scaled([x, 1.0 / x]) } else { model.knots.clone() };
            Model { aspect: model.aspect * x, ..model.with_knots(knots) }
        };
        if self.task.points.dimensions == 2 {
            self.walk(GROWTH, PART_PRICE, stretched)
        } else {
            Ok(())
        }
    }

    /// The best model and its prediction, or the estimate's if a new one would cost too much.
    fn latest(&self) -> Result<(Model, Cow<'a, Prediction>)> {
        let Estimate { model, prediction, weights, .. } = self.estimate;
        if !self.loss.is_whole {
            return Ok((model.clone(), Cow::Borrowed(prediction)));
        }
        Ok((
            self.best.clone(),
            Cow::Owned(self.best.predict(self.task.points, weights, prediction)?),
        ))
    }

    /// Offers one stiffness for all places, and then the steps towards one that varies.
    fn field(&mut self) -> Result<()> {
        let points = self.task.points;
        let base = self.best.clone();
        let (first, prediction) = self.latest()?;
        if base.field.is_some() {
            self.offer(Model { field: None, ..base.clone() }, 0.0)?;
        }
        let is_cheap = self.loss.is_whole && base.cost() < CHEAP;
        let steps = if is_cheap || points.dimensions == 1 { ROUNDS } else { 1 };
        // One stiffness may have needed tension where a varying one does not.
        let length = base
            .length
            .max(f64::from(steps > 1 && points.dimensions == 1) * SMOOTH_SHAPE / self.frequency);
        let smooth = base.with_length(length, self.frequency);
        // A fit that passes through its points shows no noise, and would grow supple without end.
        let variance =
            self.estimate.variance().max(LEAST_ROUGH * self.estimate.mean(|miss| miss.square));
        for (window, start) in
            STIFFNESS_WINDOWS.into_iter().zip([base, smooth]).skip(points.dimensions - 1)
        {
            let mut model =
                Model { field: field::updated(points, &first, &prediction, window, None), ..start };
            let mut last = self.offer(model.clone(), 0.0)?;
            for step in 1..steps {
                let prediction = model.predict(points, &self.estimate.weights, &prediction)?;
                model.field = field::updated(points, &model, &prediction, window, Some(variance));
                let loss = self.offer(model.clone(), 0.0)?;
                let gain = std::mem::replace(&mut last, loss) - loss;
                let can_catch_up = gain * (steps - step) as f64 >= loss - self.least;
                let is_still = gain.abs() < 0.1 * MARGIN + 0.2 * STILL * self.loss.count;
                let is_lost = if is_cheap { gain < -PART_PRICE && step > 2 } else { !can_catch_up };
                if is_still || is_lost {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Knots that cost little are given in plenty, so that they leave no bias. More must earn their price.
    fn knots(&mut self, is_thorough: bool) -> Result<()> {
        let points = self.task.points;
        let prediction = self.latest()?.1;
        let plenty = CONTROL_A_FREEDOM * (self.freedom + CONTROL_A_FREEDOM);
        let knots = &self.best.knots;
        if points.dimensions == 1 && self.best.smoothing.is_none() {
            let knots = knots.following(points, &prediction.misses, plenty / knots.spans[1]);
            return self.offer(self.best.with_knots(knots), f64::MIN).map(drop);
        }
        let uneven = knots.following(points, &prediction.misses, 1.0);
        self.offer(self.best.with_knots(knots.even()), 0.0)?;
        if self.best.smoothing.is_none() {
            self.offer(self.best.with_knots(uneven), 0.0)?;
        }
        let resized = |model: &Model, size: f64| {
            let factor = (size / model.basis().size() as f64).powf(1.0 / points.dimensions as f64);
            model.with_knots(model.knots.scaled([factor; 2]))
        };
        let size = self.best.basis().size() as f64;
        let free = plenty.min(CHEAP / 3.0);
        if self.best.smoothing.is_none() && size < free {
            self.offer(resized(&self.best, free), f64::MIN)?;
            self.level(4.0)?;
        } else if size > 2.0 * plenty {
            self.offer(resized(&self.best, plenty), -MARGIN)?;
        }
        if self.best.smoothing.is_none() && plenty == free {
            return Ok(());
        }
        let ways = if is_thorough { 2 * points.dimensions - 1 } else { 1 };
        for powers in [[1, 1], [1, 0], [0, 1]].into_iter().take(ways) {
            self.walk(GROWTH, MARGIN, |model, x| {
                model.with_knots(model.knots.scaled(powers.map(|power| x.powi(power))))
            })?;
        }
        Ok(())
    }
}
