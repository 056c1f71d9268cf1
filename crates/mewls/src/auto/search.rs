//! The search for a model while the weights are held. A change is taken if it lowers the score.

use std::sync::Arc;

use super::budget::Work;
use super::estimate::Estimate;
use super::knots::Knots;
use super::model::Model;
use super::prediction::{Need, Prediction, Predictor, trial_windows};
use super::score::Score;
use super::tuning::*;
use super::{Task, field};
use crate::Result;
use crate::sites::Window;
use crate::smooth::LeftOut;

/// Changes each part of the estimate's model once, and says what its prediction then needs.
pub(super) fn improve(
    task: Task,
    estimate: &mut Estimate,
    whole: &mut Predictor,
    is_first: bool,
) -> Result<Need> {
    let mut search = Search::new(task, estimate, whole)?;
    let is_curve = task.points.dimensions == 1;
    // A costly surface has its field tried in the later cycles, and all else in the first.
    let is_costly = search.work().is_costly();
    if is_first || !is_costly {
        search.aspect()?;
        search.bandwidth()?;
        if is_costly {
            search.smoothness()?;
        }
        search.knots_of_surface()?;
    }
    if !is_first || !is_costly {
        if is_curve { search.field_of_curve()? } else { search.field_of_surface()? }
    }
    if is_first || !is_costly {
        if !is_costly {
            search.smoothness()?;
        }
        search.knots_of_curve()?;
    }
    search.bandwidth()?;
    let best = search.best;
    if is_costly && best.is_like(&estimate.model) {
        return Ok(Need::Update);
    }
    estimate.model = best;
    Ok(Need::Fit)
}

struct Search<'a> {
    task: Task<'a>,
    estimate: &'a Estimate,
    score: Score,
    /// On all points, and on the windows in which changes are tried.
    whole: &'a mut Predictor,
    trial: Predictor,
    /// Those windows, each with the number of windows that it stands for, and whether they are all.
    windows: Vec<(Arc<Window>, f64)>,
    are_all: bool,
    /// The last prediction, and the last one of all points by a model that was then the best.
    prediction: Prediction,
    latest: Vec<LeftOut>,
    /// The best model so far, with its score and its degrees of freedom.
    best: Model,
    least: f64,
    freedom: f64,
    /// The gain that one nat of evidence shows as, and the gain that is not worth more work.
    nat: f64,
    tolerance: f64,
}

impl<'a> Search<'a> {
    fn new(task: Task<'a>, estimate: &'a Estimate, whole: &'a mut Predictor) -> Result<Self> {
        let points = task.points;
        let range =
            points.range_of(&estimate.fitted(points), &estimate.inliers, estimate.model.aspect);
        let best = Model { range, ..estimate.model.clone() };
        let windows = trial_windows(points, estimate, whole);
        let tried: usize = windows.iter().map(|(window, _)| window.own().len()).sum();
        let mut search = Self {
            task,
            estimate,
            score: Score::among(points, &[estimate]),
            whole,
            trial: Predictor::new(best.basis(), &windows),
            windows,
            are_all: tried == points.len(),
            prediction: Prediction::default(),
            latest: estimate.prediction.left_out.clone(),
            best: best.clone(),
            least: f64::INFINITY,
            freedom: 1.0,
            // Among many outliers the inliers were picked for their fit, so they tell less.
            nat: points.len() as f64 / tried as f64 / estimate.purity().powi(2),
            tolerance: 0.1 * estimate.count() * estimate.work(points).tolerance(),
        };
        search.offer(best, f64::MIN)?;
        Ok(search)
    }

    fn work(&self) -> Work {
        Work::of(self.task.points, self.best.basis())
    }

    /// Takes `model` if it gains more than the `margin`, and gives its score.
    fn offer(&mut self, model: Model, margin: f64) -> Result<f64> {
        if self.least.is_finite() && model.is_like(&self.best) {
            return Ok(self.least);
        }
        let has_other_knots = *model.basis() != self.trial.basis;
        let mut other = has_other_knots.then(|| Predictor::new(model.basis(), &self.windows));
        let predictor = other.as_mut().unwrap_or(&mut self.trial);
        let weights = &self.estimate.weights;
        predictor.predict(self.task.points, &model, weights, Need::Trial, &mut self.prediction)?;
        let score = self.judge(model, margin, self.are_all);
        if let Some(other) = other.filter(|other| other.basis == *self.best.basis()) {
            self.trial = other;
        }
        Ok(score)
    }

    /// The same for a `model` on the best knots, with its energies and its prediction of all points.
    fn offer_whole(&mut self, model: Model) -> Result<f64> {
        let predictor = if self.are_all { &mut self.trial } else { &mut *self.whole };
        let weights = &self.estimate.weights;
        predictor.predict(
            self.task.points,
            &model,
            weights,
            Need::Energies,
            &mut self.prediction,
        )?;
        let margin = if model.is_like(&self.best) { f64::MIN } else { 0.0 };
        Ok(self.judge(model, margin, true))
    }

    fn judge(&mut self, model: Model, margin: f64, is_whole: bool) -> f64 {
        let left_out = &self.prediction.left_out;
        let windows = self.windows.iter();
        let points =
            windows.flat_map(|(window, times)| window.own().iter().map(|&point| (point, *times)));
        let score = self.score.of(self.estimate, &model, left_out, points.clone());
        if self.least - score > margin {
            self.freedom = points.map(|(point, times)| times * left_out[point].leverage).sum();
            if is_whole {
                self.latest.clone_from(left_out);
            }
            self.best = model;
            self.least = score;
        }
        score
    }

    /// A line search over the powers of a `factor` in some `change` of the penalty: growing strides
    /// downhill, and then the vertex of a parabola. Any move must gain this many `nats`.
    fn line_search(
        &mut self,
        factor: f64,
        nats: f64,
        change: impl Fn(&Model, f64) -> Model,
    ) -> Result<()> {
        if self.best.bending.is_some() {
            return Ok(());
        }
        let start = self.best.clone();
        let first = self.least;
        let at = |search: &mut Self, power: f64| {
            let margin =
                if search.least < first { 0.0 } else { nats * search.nat + search.tolerance };
            Ok([power, search.offer(change(&start, factor.powf(power)), margin)?])
        };
        let mut behind = at(self, 1.0)?;
        let mut middle = [0.0, first];
        if behind[1] < middle[1] {
            std::mem::swap(&mut behind, &mut middle);
        }
        let mut ahead = at(self, 2.0 * middle[0] - behind[0])?;
        for _ in 0..ROUNDS {
            // A plateau is crossed only while it grows steeper.
            if middle[1] - ahead[1] <= self.tolerance.min(behind[1] - middle[1]).max(0.0) {
                break;
            }
            [behind, middle] = [middle, ahead];
            ahead = at(self, middle[0] + 1.5 * (middle[0] - behind[0]))?;
        }
        let [left, right] = [behind, ahead].map(|end| (end[1] - middle[1]) / (end[0] - middle[0]));
        let curvature = (right - left) / (ahead[0] - behind[0]);
        let shift = -0.5 * (left / curvature + middle[0] - behind[0]);
        if ahead[1] > middle[1]
            && curvature * shift * shift > 0.1 * MARGIN * self.nat + self.tolerance
        {
            // Rounding keeps the last digits of the data out of the model.
            at(self, (16.0 * (middle[0] + shift)).round() / 16.0)?;
        }
        Ok(())
    }

    fn bandwidth(&mut self) -> Result<()> {
        self.line_search(GROWTH, 0.1 * MARGIN, Model::widened)
    }

    fn smoothness(&mut self) -> Result<()> {
        // Noise on a smooth curve can mimic a taut one without noise, which no small step leads to.
        let taut = Model { smoothness: 4.0 / MOST_SMOOTHNESS, field: None, ..self.best.clone() };
        let is_tried = taut.basis().is_curve() && taut.bending.is_none();
        for factor in [0.6, 0.25].into_iter().filter(|_| is_tried) {
            self.offer(taut.widened(factor), MARGIN * self.nat)?;
        }
        self.line_search(4.0, MARGIN, |model, factor| {
            let smoothness =
                (model.smoothness * factor).clamp(1.0 / MOST_SMOOTHNESS, MOST_SMOOTHNESS);
            Model { smoothness, ..model.clone() }
        })
    }

    fn aspect(&mut self) -> Result<()> {
        let is_free = self.task.layout.fixed.is_none();
        let stretched = |model: &Model, factor: f64| {
            // An axis keeps its knots if the other has no use for them.
            let can_trade = is_free && !model.knots.is_full(usize::from(factor < 1.0));
            let knots = if can_trade {
                model.knots.scaled([factor, 1.0 / factor])
            } else {
                model.knots.clone()
            };
            Model { aspect: model.aspect * factor, ..model.with_knots(knots) }
        };
        if self.best.basis().is_curve() {
            Ok(())
        } else {
            self.line_search(GROWTH, PART_PRICE, stretched)
        }
    }

    /// One bandwidth for all places, and then one Fellner–Schall step towards one that varies. More
    /// steps gain nothing on a surface.
    fn field_of_surface(&mut self) -> Result<()> {
        let start = self.best.clone();
        if start.bending.is_some() {
            return Ok(());
        }
        let mut known = (&self.estimate.model, &self.estimate.prediction);
        if !self.work().is_costly() {
            self.offer_whole(start.clone())?;
            known = (&start, &self.prediction);
        }
        let field = field::updated(self.task.points, known.0, known.1, FIELD_WINDOWS[1], None);
        self.offer(Model { field: None, ..start.clone() }, 0.0)?;
        // A field leaves less bias, so it can afford more smoothing.
        let mut last = f64::INFINITY;
        for steps in 0..4 {
            let score = self.offer(
                Model { field: field.clone(), ..start.widened(GROWTH.powi(steps)) },
                self.tolerance,
            )?;
            if score >= std::mem::replace(&mut last, score) {
                break;
            }
        }
        Ok(())
    }

    /// The same, with steps for as long as they gain: in narrow windows, and then in wide ones.
    fn field_of_curve(&mut self) -> Result<()> {
        let points = self.task.points;
        let start = self.best.clone();
        if start.bending.is_some() {
            return Ok(());
        }
        self.offer_whole(start.clone())?;
        let first = self.prediction.clone();
        self.offer(Model { field: None, ..start.clone() }, 0.0)?;
        // A fit that passes through its points shows no noise, and would grow supple without end.
        let mean_square =
            self.estimate.mean(|point| self.estimate.prediction.left_out[point].error.powi(2));
        let variance = self.estimate.variance().max(LEAST_ROUGH * mean_square);
        let patience = if self.work().is_quick() { 2 } else { 1 };
        // One bandwidth may have needed tension where a varying one does not.
        for (window, smoothness) in FIELD_WINDOWS.into_iter().zip([0.0, SMOOTH]) {
            let field = field::updated(points, &start, &first, window, None);
            let mut model =
                Model { field, smoothness: start.smoothness.max(smoothness), ..start.clone() };
            let mut last = f64::INFINITY;
            let mut branch = (f64::INFINITY, model.clone());
            for step in 1..=ROUNDS {
                let score = self.offer_whole(model.clone())?;
                if score < branch.0 {
                    branch = (score, model.clone());
                }
                let gain = std::mem::replace(&mut last, score) - score;
                let is_hopeless =
                    step > patience && gain * ((ROUNDS - step) as f64) < score - self.least;
                if is_hopeless || gain.abs() < 0.1 * MARGIN * self.nat + self.tolerance {
                    break;
                }
                model.field =
                    field::updated(points, &model, &self.prediction, window, Some(variance));
            }
            if branch.0 > self.least {
                self.offer(branch.1.widened(GROWTH), 0.0)?;
            }
        }
        Ok(())
    }

    /// The control points that leave the best model no bias.
    fn plenty(&self) -> f64 {
        CONTROL_A_FREEDOM * (self.freedom + CONTROL_A_FREEDOM)
    }

    /// Takes `knots` that suit the degrees of freedom, unless they cost more than this `loss`.
    fn respace(&mut self, knots: Knots, loss: f64) -> Result<()> {
        let model = self.best.with_knots(knots);
        let margin = -loss * self.nat;
        // Where few knots did the smoothing, the penalty must take it over. A bandwidth b leaves about
        // 1/(3b) degrees of freedom along an axis.
        let along = self.freedom.powf(1.0 / self.task.points.dimensions as f64);
        let factor = 1.0 / (3.0 * along * model.bandwidth);
        let has_grown = model.basis().size() > 2 * self.best.basis().size();
        self.offer(model.clone(), margin)?;
        if has_grown && model.field.is_none() && factor > 1.0 {
            self.offer(
                model.widened(factor),
                if self.best.is_like(&model) { 0.0 } else { margin },
            )?;
        }
        Ok(())
    }

    /// A curve's knots cost little, so it gets plenty.
    fn knots_of_curve(&mut self) -> Result<()> {
        let Model { knots, bending, .. } = &self.best;
        if self.task.layout.fixed.is_some() || !knots.basis.is_curve() {
            return Ok(());
        }
        if bending.is_some() {
            return self.number_of_knots();
        }
        let knots = knots.following(self.task.points, &self.latest, self.plenty() / knots.spans[1]);
        // Fewer may lose a little, as chance would have it, and so may those that a field has yet to use.
        let is_fewer = knots.basis.size() < self.best.basis().size();
        self.respace(knots, f64::from(is_fewer || self.best.field.is_some()) * PART_PRICE)
    }

    /// Even or uneven, and plenty while they are cheap. More must gain.
    fn knots_of_surface(&mut self) -> Result<()> {
        let start = self.best.clone();
        if self.task.layout.fixed.is_some() || start.basis().is_curve() {
            return Ok(());
        }
        if start.bending.is_none() {
            let margin = MARGIN * self.nat;
            let uneven = start.knots.following(self.task.points, &self.latest, 1.0);
            self.offer(start.with_knots(start.knots.even()), -margin)?;
            self.offer(start.with_knots(uneven), margin + self.tolerance)?;
            let plenty = self.plenty();
            let size = self.best.basis().size() as f64;
            if size < plenty.min(CHEAP / 3.0) {
                // Knots that limit the fit would leave a bias that its standard errors do not show.
                self.respace(self.best.knots.resized(plenty.min(CHEAP / 3.0)), f64::INFINITY)?;
                self.bandwidth()?;
            } else if size > 2.0 * plenty {
                self.respace(self.best.knots.resized(plenty), PART_PRICE)?;
            }
            if plenty < CHEAP / 3.0 {
                return Ok(());
            }
        }
        self.number_of_knots()
    }

    /// Finer knots for as long as they gain. Under a fixed penalty, coarser ones may do so too.
    fn number_of_knots(&mut self) -> Result<()> {
        let margin = MARGIN * self.nat + 3.0 * self.tolerance;
        for factor in
            [GROWTH, 1.0 / GROWTH].into_iter().take(1 + usize::from(self.best.bending.is_some()))
        {
            for _ in 0..2 * ROUNDS {
                let least = self.least;
                let score =
                    self.offer(self.best.with_knots(self.best.knots.scaled([factor; 2])), margin)?;
                // A step gains a third of the one before, at most.
                if least - score < 3.0 * margin {
                    break;
                }
            }
        }
        Ok(())
    }
}
