//! Which points over three axes take part, how far they extend, and samples of them.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Data;
use crate::data::Survey;
use crate::stats::hashed;

/// The two ends along each axis.
pub(crate) type Bounds = [[f64; 2]; 3];
/// Points that are worth another thread.
const TASK: usize = 1 << 16;

/// A point that takes part.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) index: usize,
    pub(crate) place: [f64; 3],
    pub(crate) prior: f64,
}

impl Row {
    /// A place as whole steps along each side of some `bounds`, which no unit changes.
    pub(crate) fn steps(place: [f64; 3], bounds: &Bounds) -> [u32; 3] {
        [0, 1, 2].map(|k| {
            ((place[k] - bounds[k][0]) / (bounds[k][1] - bounds[k][0]) * Self::STEPS + 0.317) as u32
        })
    }

    pub(crate) const STEPS: f64 = 16_777_213.0;

    fn is_within(&self, bounds: &Bounds) -> bool {
        (0..3).all(|k| self.place[k] >= bounds[k][0] && self.place[k] <= bounds[k][1])
    }

    /// For each run of the points of `data`, what `work` makes of those with all their numbers.
    fn in_runs<T: Send>(
        data: &Data,
        work: impl Fn(&mut dyn Iterator<Item = Self>) -> T + Sync,
    ) -> Vec<T> {
        let of_run = |run: usize| {
            let indices = run * TASK..data.len().min((run + 1) * TASK);
            let rows = indices.map(|index| Self {
                index,
                place: data.place(index),
                prior: data.prior(index),
            });
            work(&mut rows.filter(|row| row.prior > 0.0 && row.place.iter().all(|x| x.is_finite())))
        };
        (0..data.len().div_ceil(TASK)).into_par_iter().map(of_run).collect()
    }

    /// For each point of `data` within some `limits`, what `keep` gives, in their order.
    pub(crate) fn each<T: Send>(
        data: &Data,
        limits: &Bounds,
        keep: impl Fn(Self) -> Option<T> + Sync,
    ) -> Vec<T> {
        let runs = Self::in_runs(data, |rows| {
            Vec::from_iter(rows.filter(|row| row.is_within(limits)).filter_map(&keep))
        });
        runs.into_iter().flatten().collect()
    }
}

/// The survey of points over three axes.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Census {
    /// Its own bounds are not used.
    pub(crate) survey: Survey,
    pub(crate) bounds: Bounds,
    /// Those within which a point takes part.
    pub(crate) limits: Bounds,
}

impl Census {
    pub(crate) fn of(data: &Data, limits: Bounds) -> Self {
        let empty =
            Self { survey: Survey::EMPTY, bounds: [[f64::INFINITY, f64::NEG_INFINITY]; 3], limits };
        let of_run = |rows: &mut dyn Iterator<Item = Row>| {
            let mut own = empty;
            for row in rows {
                if !row.is_within(&limits) {
                    own.survey.outside += 1;
                    continue;
                }
                own.widen(row.place.map(|x| [x; 2]));
                let survey = &mut own.survey;
                survey.points += 1;
                survey.prior_sum += row.prior;
                survey.log_prior_sum += if row.prior == 1.0 { 0.0 } else { row.prior.ln() };
                let sizes = data.values.iter().map(|column| column.get(row.index).abs());
                survey.magnitude = sizes.fold(survey.magnitude, f64::max);
            }
            own
        };
        Row::in_runs(data, of_run).into_iter().fold(empty, Self::merge)
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.widen(other.bounds);
        Self { survey: self.survey.merge(other.survey), ..self }
    }

    pub(crate) fn widen(&mut self, other: Bounds) {
        for ([low, high], [start, end]) in self.bounds.iter_mut().zip(other) {
            (*low, *high) = (low.min(start), high.max(end));
        }
    }

    /// The points of `data` that a `draw` asks for, as rows of coordinates, values and a prior weight.
    pub(crate) fn drawn(&self, data: &Data, draw: &Draw) -> Vec<f64> {
        let is_drawn = |row: &Row| match draw {
            Draw::Share(share) => {
                // The place decides, so that neither the order of the rows nor that of the axes does.
                let mut steps = Row::steps(row.place, &self.bounds).map(u64::from);
                steps.sort_unstable();
                hashed(steps[0] << 40 ^ steps[1] << 20 ^ steps[2]) < *share
            }
            Draw::Within(boxes) => boxes.iter().any(|own| row.is_within(own)),
        };
        let numbers = |row: Row| {
            let values = data.values.iter().map(move |column| column.get(row.index));
            row.place.into_iter().chain(values).chain([row.prior])
        };
        Row::each(data, &self.limits, |row| Some(row).filter(is_drawn))
            .into_iter()
            .flat_map(numbers)
            .collect()
    }
}

/// Which points go into a sample.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) enum Draw {
    /// About this share of them.
    Share(f64),
    /// All in these boxes.
    Within(Vec<Bounds>),
}
