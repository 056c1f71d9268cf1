//! What one model gives at each place: values or derivatives, standard errors and intervals.

use mewls::{Evaluation, Outside, Uncertainty};

use super::covariates::Covariates;
use super::means::Means;
use super::{Models, Places, Wanted, side_by_side};
use crate::Array;
use crate::crs::metres_in_a_degree;
use crate::job::wording::rounded;
use crate::job::{Audience, Failure, Result};
use crate::model::{Model, Reach, error_text};

pub(super) struct Numbers<'a> {
    pub(super) model: &'a Model,
    pub(super) covariates: Covariates<'a>,
    models: &'a Models,
    wanted: &'a Wanted,
    orders: [usize; 3],
    reach: Option<Reach<'a>>,
}

impl<'a> Numbers<'a> {
    pub(super) fn new(
        model: &'a Model,
        models: &'a Models,
        wanted: &'a Wanted,
        audience: &dyn Audience,
    ) -> Result<Self> {
        let orders = orders(model, wanted, models.slice.map(|own| own.0))?;
        let refusal = if wanted.standard_error && model.coordinates().len() == 3 {
            Some((
                "--standard-error",
                "is over three coordinates, and has no standard errors; use its intervals (--interval)",
            ))
        } else if wanted.standard_error && model.uncertainty.is_none() {
            Some(("--standard-error", "has no standard errors; only that of an open fit has them"))
        } else if wanted.interval.is_some() && model.uncertainty.is_none() {
            Some(("--interval", "has no intervals; only that of an open fit has them"))
        } else if wanted.per_metre && angles(model).is_none() {
            Some(("--per-metre", "is not over longitude and latitude; leave it out"))
        } else if wanted.max_distance.is_some()
            && (model.footprint.is_none() || models.slice.is_some_and(|own| own.0 != 2))
        {
            Some((
                "--max-distance",
                "does not know where its points lay; save it with `mewls fit -o`",
            ))
        } else {
            None
        };
        if let Some((flag, reason)) = refusal {
            return Err(Failure::other(format!("{flag}: the model {reason}")));
        } else if wanted.mean && (wanted.standard_error || wanted.interval.is_some()) {
            return Err(Failure::usage(
                "--mean: standard errors and intervals are those of single places; leave one out",
            ));
        }
        let reach = model
            .footprint
            .as_ref()
            .zip(wanted.max_distance)
            .map(|(footprint, distance)| footprint.reach(distance));
        let covariates = Covariates::new(model, &wanted.covariates, audience)?;
        let numbers = Self { model, covariates, models, wanted, orders, reach };
        if !wanted.mean
            && let Some(doubt) = rate_doubt(model, &numbers.evaluation(Outside::Error))?
        {
            audience.warn(&doubt, "");
        }
        if !wanted.per_metre && angles(model).iter().flatten().any(|&axis| orders[axis] > 0) {
            audience
                .note("the derivative is per degree; --per-metre gives the slope on the ground");
        }
        Ok(numbers)
    }

    fn evaluation(&self, outside: Outside) -> Evaluation {
        let [first, second, third] = self.orders;
        Evaluation::default()
            .derivative([first, second])
            .derivative_along_third(third)
            .outside(outside)
    }

    /// The numbers of each place.
    pub(super) fn width(&self) -> usize {
        self.model.values().len() * (1 + 2 * usize::from(self.wanted.interval.is_some()))
            + usize::from(self.wanted.standard_error)
    }

    /// Their names, for these `values`. A derivative is named like `dz_dx` or `d3z_dx2_dy`.
    pub(super) fn names(&self, values: &[String], is_one_of_several: bool) -> Vec<String> {
        let power = |order: usize| if order == 1 { String::new() } else { order.to_string() };
        let taken =
            self.model.coordinates().iter().zip(self.orders).filter(|&(_, order)| order > 0);
        let below: String =
            taken.map(|(axis, order)| format!("_d{}{}", axis.name, power(order))).collect();
        let value = |name: &String| match self.orders.into_iter().fold(0, usize::saturating_add) {
            0 => name.clone(),
            order => format!("d{}{name}{below}", power(order)),
        };
        let named = |word: &str, name: &String, is_due: bool| {
            if is_due { format!("{word}_{name}") } else { word.to_owned() }
        };
        let error = self
            .wanted
            .standard_error
            .then(|| named("standard_error", &values[0], is_one_of_several));
        let ends = self.wanted.interval.iter().flat_map(|_| ["lower", "upper"]);
        let ends = ends.flat_map(|word| {
            values.iter().map(move |name| named(word, name, is_one_of_several || values.len() > 1))
        });
        values.iter().map(value).chain(error).chain(ends).collect()
    }

    /// For each place its values, and then perhaps its standard error and its intervals.
    pub(super) fn at(&self, given: &Places) -> Result<Vec<f64>> {
        let spline = self.model.spline();
        let is_beyond_usual = given.like.is_some() || self.models.all.len() > 1;
        let outside = self.wanted.outside.unwrap_or(if is_beyond_usual {
            Outside::Nan
        } else {
            Outside::Error
        });
        let evaluation = self.evaluation(outside);
        let sliced = self.models.slice.map(|slice| given.on_slice(slice));
        let given = sliced.as_ref().unwrap_or(given);
        let wrapped = angles(self.model)
            .and_then(|[east, _]| given.wrapped(east, spline.axes()[east].domain()));
        let places = wrapped.as_ref().unwrap_or(given);
        if self.wanted.mean && places.reaches.len() != spline.axes().len() {
            return Err(Failure::usage(
                "--mean: points have no cells; give --cell, --grid or --like",
            ));
        }
        let means = self.wanted.mean.then(|| Means::new(places, spline));
        let nodes = means.as_ref().map_or(places, |own| &own.nodes);
        // A raster may count longitudes either way, so it gets them as they were given.
        let covariates = self.covariates.at(if means.is_some() { nodes } else { given })?;
        let values = match places.is_grid {
            true => spline.grid(nodes.columns.iter().chain(&covariates), &evaluation),
            false => spline.evaluate(nodes.columns.iter().chain(&covariates), &evaluation),
        };
        let mut values = values.map_err(|error| self.explain(error))?;
        if let Some(means) = &means {
            values = means.of(&values, self.width());
        }
        if self.orders == [0; 3] {
            self.model.wrap(&mut values);
        }
        let mut parts = vec![values];
        if let Some(uncertainty) =
            self.model.uncertainty.as_ref().filter(|_| self.width() > self.model.values().len())
        {
            parts.extend(self.errors(uncertainty, places, &covariates, &evaluation)?);
        }
        let mut numbers = side_by_side(parts, places.count());
        self.rescale(&mut numbers, places);
        if let Some(reach) = &self.reach {
            reach.blank(&mut numbers, self.width(), |index| [0, 1].map(|k| places.point(index)[k]));
        }
        Ok(numbers)
    }

    /// The standard errors and the ends of the intervals, as far as they are wanted.
    fn errors(
        &self,
        uncertainty: &Uncertainty,
        places: &Places,
        covariates: &[Array],
        evaluation: &Evaluation,
    ) -> Result<Vec<Vec<f64>>> {
        let column = |k: usize| (0..places.count()).map(|index| places.point(index)[k]).collect();
        let spread: Vec<Array> =
            (0..places.columns.len()).filter(|_| places.is_grid).map(column).collect();
        let columns = if places.is_grid { &spread } else { &places.columns };
        let mut parts = Vec::new();
        if self.wanted.standard_error {
            parts.push(uncertainty.standard_error(columns, evaluation)?);
        }
        if let Some(level) = self.wanted.interval {
            parts.extend(self.model.interval(
                uncertainty,
                columns.iter().chain(covariates),
                level,
                evaluation.outside,
            )?);
        }
        Ok(parts)
    }

    /// From seconds and degrees to the units that are wanted.
    fn rescale(&self, numbers: &mut [f64], places: &Places) {
        if let Some(seconds) = self.wanted.per {
            let dated = self.model.coordinates().iter().zip(self.orders).filter(|own| own.0.date);
            let factor: f64 = dated.map(|(_, order)| seconds.powi(order as i32)).product();
            numbers.iter_mut().for_each(|x| *x *= factor);
        }
        if let Some(both) = angles(self.model).filter(|_| self.wanted.per_metre) {
            let orders = both.map(|k| self.orders[k] as i32);
            for (index, row) in numbers.chunks_mut(self.width()).enumerate() {
                let [east, north] = metres_in_a_degree(places.point(index)[both[1]]);
                row.iter_mut().for_each(|x| *x /= east.powi(orders[0]) * north.powi(orders[1]));
            }
        }
    }

    fn explain(&self, error: mewls::Error) -> Failure {
        match error {
            mewls::Error::OutsideDomain { .. } => {
                Failure::other(error_text(&error, self.model.coordinates()))
                    .and("; choose --outside nan, clamp or extend")
            }
            other => other.into(),
        }
    }
}

/// Those of the derivative along each axis of a `model`, of which one may be `sliced`. A rate alone is the first in time.
fn orders(model: &Model, wanted: &Wanted, sliced: Option<usize>) -> Result<[usize; 3]> {
    let axes = model.coordinates();
    let time = axes.iter().position(|axis| axis.date);
    let orders = match (wanted.derivative.as_deref(), axes.len(), sliced) {
        (None, ..) => [0, 1, 2].map(|k| usize::from(wanted.per.is_some() && time == Some(k))),
        (Some([0]), ..) => [0; 3],
        (Some(&[order]), 1, _) => [order, 0, 0],
        (Some(&[first, second]), ..3, _) => [first, second, 0],
        (Some(&[a, b]), _, Some(axis)) => [[0, a, b], [a, 0, b], [a, b, 0]][axis],
        (Some(&[first, second, third]), 3, _) => [first, second, third],
        _ => {
            let example = if axes.len() == 3 { "1,0,0" } else { "1,0" };
            return Err(Failure::usage(format!(
                "--derivative: give an order for each axis, as in {example}"
            )));
        }
    };
    if wanted.per.is_some() && time.is_none_or(|axis| orders[axis] == 0) {
        return Err(Failure::usage(
            "--per: it is for a derivative along dates, and there is none; leave it out",
        ));
    } else if wanted.interval.is_some() && orders != [0; 3] {
        return Err(Failure::usage(
            "--interval: it is for values, and not for rates; use --standard-error",
        ));
    }
    Ok(orders)
}

/// Words for a derivative of a curve that is mostly noise, as it is where the fit follows noise that is
/// correlated between neighbours.
fn rate_doubt(model: &Model, evaluation: &Evaluation) -> Result<Option<String>> {
    /// The derivative is sampled at so many places. It is usable at this many standard errors.
    const PLACES: usize = 499;
    const CLEAR: f64 = 3.0;
    /// With this many spans, noise averages out, and there is still a rate that changes.
    const FEW_SPANS: usize = 20;
    let ([axis], Some(uncertainty)) = (model.spline().axes(), &model.uncertainty) else {
        return Ok(None);
    };
    if evaluation.derivative[0] == 0 || axis.control() <= 4 * FEW_SPANS {
        return Ok(None);
    }
    let [start, end] = axis.domain();
    let places = Vec::from_iter(
        (0..PLACES).map(|k| start + (end - start) * (k as f64 + 0.5) / PLACES as f64),
    );
    let size = |numbers: Vec<f64>| {
        (numbers.iter().map(|x| x * x).sum::<f64>() / numbers.len() as f64).sqrt()
    };
    let rate =
        size(model.spline().clone().with_effects(Vec::new())?.evaluate([&places], evaluation)?);
    let error = mewls::toolkit::quantile(uncertainty.standard_error([&places], evaluation)?, 0.5);
    let spacing = (end - start) / FEW_SPANS as f64;
    let spacing = match model.coordinates()[0].date {
        true => format!("{}h", rounded(spacing / 3600.0, 2)),
        false => rounded(spacing, 2),
    };
    Ok((rate < CLEAR * error).then(|| {
        format!(
            "the derivative is mostly noise, with a standard error of about {}; for the rate over a \
             longer stretch, fit again with that length as --spacing, such as {spacing}",
            rounded(error, 2)
        )
    }))
}

fn angles(model: &Model) -> Option<[usize; 2]> {
    crate::geographic::axes(model.coordinates(), model.reference.crs.as_ref())
}
