//! The search for a model while the weights are held. A change is taken if it gains a margin.

use std::sync::Arc;

use super::budget::Work;
use super::estimate::Estimate;
use super::model::Model;
use super::prediction::{Need, Prediction, Predictor, trial_windows};
use super::score::Comparison;
use super::tuning::*;
use super::{Task, field};
use crate::Result;
use crate::sites::Window;
use crate::smooth::LeftOut;

/// The estimate's model, with each of its parts changed once.
pub(super) fn improved(task: Task, estimate: &Estimate, whole: &mut Predictor) -> Result<Model> {
    use Search as S;
    let mut search = Search::new(task, estimate, whole)?;
    // A curve's knots follow its field, and a surface's are too costly to be tried on the wrong penalty.
    let steps: &[fn(&mut _) -> _] = match task.points.dimensions {
        1 => &[S::bandwidth, S::field, S::smoothness, S::knots, S::bandwidth],
        _ => &[S::aspect, S::bandwidth, S::smoothness, S::knots, S::field, S::bandwidth],
    };
    let steps = if estimate.model.bending.is_some() { &[S::knots as _] } else { steps };
    steps.iter().try_for_each(|step| step(&mut search))?;
    Ok(search.best)
}

struct Search<'a> {
    task: Task<'a>,
    estimate: &'a Estimate,
    comparison: Comparison,
    /// On all points, and on the windows in which changes are tried, unless that is the same.
    whole: &'a mut Predictor,
    trial: Option<Predictor>,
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
        let Estimate { model, inliers, .. } = estimate;
        let points = task.points;
        let range = points.range_of(&estimate.fitted(points), inliers, model.aspect);
        let windows = trial_windows(points, estimate, whole);
        let tried: usize = windows.iter().map(|(window, _)| window.own().len()).sum();
        let mut search = Self {
            task,
            estimate,
            comparison: Comparison::among(points, &[estimate]),
            whole,
            trial: (tried < points.len()).then(|| Predictor::new(model.basis(), &windows)),
            windows,
            are_all: tried == points.len(),
            prediction: Prediction::default(),
            latest: Vec::new(),
            best: Model { range, ..model.clone() },
            least: f64::INFINITY,
            freedom: 1.0,
            // Among many outliers the inliers were picked for their fit, so they tell less.
            nat: points.len() as f64 / tried as f64 / estimate.purity().powi(2),
            tolerance: 0.1 * estimate.count() * estimate.work(points).tolerance(),
        };
        search.judge(search.best.clone(), f64::MIN, Need::Trial)?;
        Ok(search)
    }

    /// Takes `model` if it gains more than the `margin`, and gives its score.
    fn offer(&mut self, model: Model, margin: f64) -> Result<f64> {
        if model.is_like(&self.best) {
            Ok(self.least)
        } else {
            self.judge(model, margin, Need::Trial)
        }
    }

    /// The same, even for the best model. Energies need a prediction of all points.
    fn judge(&mut self, model: Model, margin: f64, need: Need) -> Result<f64> {
        let is_whole = self.are_all || need == Need::Energies;
        let has_other_knots = model.basis() != self.best.basis();
        let mut other = has_other_knots.then(|| Predictor::new(model.basis(), &self.windows));
        let trial = self.trial.as_mut().filter(|_| is_whole == self.are_all);
        let usual = trial.unwrap_or(self.whole);
        let predictor = other.as_mut().unwrap_or(usual);
        predictor.predict(
            self.task.points,
            &model,
            &self.estimate.weights,
            need,
            &mut self.prediction,
        )?;

        let left_out = &self.prediction.left_out;
        let windows = self.windows.iter();
        let points =
            windows.flat_map(|(window, times)| window.own().iter().map(|&point| (point, *times)));
        let (score, freedom) = self.comparison.score(self.estimate, &model, left_out, points);
        if self.least - score > margin {
            if is_whole {
                self.latest.clone_from(left_out);
            }
            self.trial = other.or(self.trial.take());
            self.best = model;
            self.least = score;
            self.freedom = freedom;
        }
        Ok(score)
    }

    /// A line search over the powers of a `factor` in some `change` of the penalty: growing strides
    /// downhill, and then the vertex of a parabola. Any move must gain this many `nats`.
    fn line_search(
        &mut self,
        factor: f64,
        nats: f64,
        change: impl Fn(&Model, f64) -> Model,
    ) -> Result<()> {
        let start = self.best.clone();
        let first = self.least;
        let first_margin = nats * self.nat + self.tolerance;
        let at = |search: &mut Self, power: f64| {
            let margin = if search.least < first { 0.0 } else { first_margin };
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
        if ahead[1] > middle[1] && curvature * shift * shift > self.least_gain() {
            // Rounding keeps the last digits of the data out of the model.
            at(self, (16.0 * (middle[0] + shift)).round() / 16.0)?;
        }
        Ok(())
    }

    /// The gain for which one more trial is made.
    fn least_gain(&self) -> f64 {
        0.1 * MARGIN * self.nat + self.tolerance
    }

    fn bandwidth(&mut self) -> Result<()> {
        self.line_search(GROWTH, 0.1 * MARGIN, Model::widened)
    }

    fn smoothness(&mut self) -> Result<()> {
        self.line_search(SMOOTHNESS_STEP, MARGIN, Model::smoothed)
    }

    fn aspect(&mut self) -> Result<()> {
        let has_free_knots = self.task.layout.fixed.is_none();
        self.line_search(GROWTH, PART_PRICE, |model, factor| {
            model.stretched(factor, has_free_knots)
        })
    }

    /// Fellner–Schall steps for as long as they gain: in narrow windows, and then in wide ones. More than
    /// one wide step gains nothing on a surface, and none does on a rough one.
    fn field(&mut self) -> Result<()> {
        let points = self.task.points;
        let start = self.best.clone();
        if Work::of(points, start.basis()).is_costly()
            && self.freedom > MOST_MEAN_LEVERAGE * self.estimate.count()
        {
            return Ok(());
        }
        self.judge(start.clone(), f64::MIN, Need::Energies)?;
        let first = self.prediction.clone();
        // A fit that passes through its points shows no noise, and would grow supple without end.
        let square = |point: usize| self.estimate.prediction.left_out[point].error.powi(2);
        let variance = self.estimate.variance().max(LEAST_NOISE * self.estimate.mean(square));
        let is_curve = points.dimensions == 1;
        // One bandwidth may have needed tension where a varying one does not.
        let branches = FIELD_WINDOWS.into_iter().zip([0.0, f64::from(is_curve) * SMOOTH]);
        for (window, smoothness) in branches.skip(usize::from(!is_curve)) {
            let field = field::updated(points, &start, &first, window, None);
            let smoothness = start.smoothness.max(smoothness);
            let mut model = Model { field, smoothness, ..start.clone() };
            let mut last = f64::INFINITY;
            let mut branch = (f64::INFINITY, model.clone());
            for step in (1..=ROUNDS).filter(|_| is_curve) {
                let score = self.judge(model.clone(), 0.0, Need::Energies)?;
                if score < branch.0 {
                    branch = (score, model.clone());
                }
                let gain = std::mem::replace(&mut last, score) - score;
                let is_behind = gain * ((ROUNDS - step) as f64) < score - self.least;
                if (is_behind && step > 1) || gain.abs() < self.least_gain() {
                    break;
                }
                model.field =
                    field::updated(points, &model, &self.prediction, window, Some(variance));
            }
            // A field leaves less bias, so it can afford more smoothing.
            let (mut last, model) = branch;
            let mut factor = if is_curve { GROWTH } else { 1.0 };
            while last > self.least {
                let score = self.offer(model.widened(factor), self.tolerance)?;
                if std::mem::replace(&mut last, score) - score <= score - self.least {
                    break;
                }
                factor *= GROWTH;
            }
        }
        Ok(())
    }

    /// Plenty while they are cheap, since knots that limit the fit leave a bias that its standard
    /// errors do not show. More must gain, and under a fixed penalty fewer may.
    fn knots(&mut self) -> Result<()> {
        let start = self.best.clone();
        if self.task.layout.fixed.is_some() {
            return Ok(());
        }
        let plenty = CONTROL_A_FREEDOM * (self.freedom + CONTROL_A_FREEDOM);
        let size = start.basis().size() as f64;
        let loss = PART_PRICE * self.nat;
        if start.bending.is_none() && start.basis().is_curve() {
            // A knot at each place is all that one bandwidth can use, unless the places are few.
            let places = (self.task.points.lines[1] as f64).max(CHEAP / 6.0);
            if start.field.is_none() && size.min(plenty) >= places {
                return Ok(());
            }
            let knots = start.knots.following(self.task.points, &self.latest, plenty);
            // Fewer may lose a little, as chance would have it, and so may those that a field has yet to use.
            let may_lose = knots.basis.size() < start.basis().size() || start.field.is_some();
            return self.offer(start.with_knots(knots), -f64::from(may_lose) * loss).map(drop);
        } else if start.bending.is_none() && plenty < CHEAP / 3.0 {
            return self.offer(start.with_knots(start.knots.resized(plenty)), f64::MIN).map(drop);
        } else if start.bending.is_none() && size > 2.0 * plenty {
            self.offer(start.with_knots(start.knots.resized(plenty)), -loss)?;
        }
        let margin = MARGIN * self.nat + 3.0 * self.tolerance;
        for factor in [GROWTH].into_iter().chain(start.bending.map(|_| 1.0 / GROWTH)) {
            for _ in 0..2 * ROUNDS {
                let least = self.least;
                let model = self.best.with_knots(self.best.knots.scaled([factor; 2]));
                // A step gains a third of the one before, at most.
                if least - self.offer(model, margin)? < 3.0 * margin {
                    break;
                }
            }
        }
        Ok(())
    }
}
