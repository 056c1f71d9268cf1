//! What is worked out at each place: values or derivatives, standard errors and intervals.

use mewls::{Evaluation, Uncertainty};
use mewls_io::crs::metres_in_a_degree;
use mewls_io::model::{Model, Reach, error_text};

use super::Args;
use super::covariates::Covariates;
use super::places::Places;
use crate::results::for_each_value;
use crate::{Failure, Result, terminal};

pub(super) struct Evaluator<'a> {
    model: &'a Model,
    /// The axis that the places lack, and the place along it.
    slice: Option<(usize, f64)>,
    pub(super) covariates: Covariates<'a>,
    evaluation: Evaluation,
    uncertainty: Option<&'a Uncertainty>,
    /// With the level of the intervals, if they are wanted.
    intervals: Option<(&'a Uncertainty, f64)>,
    reach: Option<Reach<'a>>,
    /// The axis of latitude, if derivatives are to be by the metre.
    latitude: Option<usize>,
}

impl<'a> Evaluator<'a> {
    /// For places on a `view`, which is the `model` or a surface like its `slice`.
    pub(super) fn new(
        args: &Args,
        model: &'a Model,
        view: &'a Model,
        slice: Option<(usize, f64)>,
    ) -> Result<Self> {
        let evaluation = args.evaluation(model.coordinates().len(), slice.map(|own| own.0))?;
        if args.standard_error && model.coordinates().len() == 3 {
            return Err(lacking(
                "--standard-error",
                "is over three coordinates, and has none; use --interval",
            ));
        }
        let uncertainty = model.uncertainty.as_ref().filter(|_| args.standard_error);
        if args.standard_error && uncertainty.is_none() {
            let reason = "has no standard errors; closed and imported splines have none";
            return Err(lacking("--standard-error", reason));
        }
        let intervals = model.uncertainty.as_ref().zip(args.interval);
        if args.interval.is_some() && intervals.is_none() {
            return Err(lacking(
                "--interval",
                "has no intervals; closed and imported splines have none",
            ));
        }
        if let Some(doubt) = rate_doubt(model, &evaluation)? {
            terminal::say("warning", &doubt);
        }
        let latitude = angles(model).map(|[_, latitude]| latitude);
        if args.per_metre && latitude.is_none() {
            return Err(lacking("--per-metre", "is not over longitude and latitude; leave it out"));
        } else if latitude.is_some()
            && !args.per_metre
            && angles(model).iter().flatten().any(|&axis| evaluation.each_order()[axis] > 0)
        {
            terminal::say(
                "note",
                "the derivative is per degree; --per-metre gives the slope on the ground",
            );
        }
        let latitude = latitude.filter(|_| args.per_metre);
        let covariates = Covariates::new(args, model)?;
        Ok(Self {
            model,
            slice,
            covariates,
            evaluation,
            uncertainty,
            intervals,
            reach: reach(args, view)?,
            latitude,
        })
    }

    /// The numbers of each place.
    pub(super) fn width(&self) -> usize {
        let values = self.model.values().len();
        values * (1 + 2 * usize::from(self.intervals.is_some()))
            + usize::from(self.uncertainty.is_some())
    }

    /// The coordinates, then the values. A derivative is named like `dz_dx` or `d3z_dx2_dy`.
    pub(super) fn header(&self) -> Vec<String> {
        let derivative = self.evaluation.each_order();
        let power = |order: usize| if order == 1 { String::new() } else { order.to_string() };
        let axes = self.model.coordinates().iter().map(|axis| axis.name.clone());
        let taken = axes.clone().zip(derivative).filter(|&(_, order)| order > 0);
        let below: String =
            taken.map(|(name, order)| format!("_d{name}{}", power(order))).collect();
        let value = |name: &String| match derivative.into_iter().fold(0, usize::saturating_add) {
            0 => name.clone(),
            order => format!("d{}{name}{below}", power(order)),
        };
        let error = self.uncertainty.map(|_| "standard_error".into());
        let ends = self.intervals.iter().flat_map(|_| ["lower", "upper"]);
        let ends = ends.flat_map(|word| for_each_value(word, self.model.values()));
        let axes = axes.enumerate().filter(|own| self.slice.is_none_or(|(axis, _)| axis != own.0));
        axes.map(|own| own.1)
            .chain(self.model.values().iter().map(value))
            .chain(error)
            .chain(ends)
            .collect()
    }

    /// For each place its values, and then perhaps its standard error and its intervals.
    pub(super) fn at(&self, places: &Places) -> Result<Vec<f64>> {
        let spline = self.model.spline();
        let sliced = self.slice.map(|slice| places.on_slice(slice));
        let places = sliced.as_ref().unwrap_or(places);
        // A raster may count longitudes either way, so it gets them as they were given.
        let covariates = self.covariates.at(places);
        let wrapped = angles(self.model)
            .map(|[longitude, _]| places.wrapped(longitude, spline.axes()[longitude].domain()));
        let places = wrapped.as_ref().unwrap_or(places);
        let values = match places.is_grid {
            true => spline.grid(places.columns.iter().chain(&covariates), &self.evaluation),
            false => spline.evaluate(places.columns.iter().chain(&covariates), &self.evaluation),
        };
        let mut numbers = values.map_err(|error| self.explain(error))?;
        if self.evaluation.each_order() == [0; 3] {
            self.model.wrap(&mut numbers);
        }
        if self.width() > self.model.values().len() {
            let column =
                |k: usize| (0..places.count()).map(|index| places.point(index)[k]).collect();
            let columns: Vec<Vec<f64>> = (0..places.columns.len()).map(column).collect();
            let mut parts = vec![numbers];
            if let Some(uncertainty) = self.uncertainty {
                parts.push(uncertainty.standard_error(&columns, &self.evaluation)?);
            }
            if let Some((uncertainty, level)) = self.intervals {
                parts.extend(self.model.interval(
                    uncertainty,
                    columns.iter().chain(&covariates),
                    level,
                    self.evaluation.outside,
                )?);
            }
            let row = |index: usize| {
                parts.iter().flat_map(move |part| {
                    let width = part.len() / places.count();
                    &part[index * width..][..width]
                })
            };
            numbers = (0..places.count()).flat_map(row).copied().collect();
        }
        if let Some((axis, both)) = self.latitude.zip(angles(self.model)) {
            let orders = both.map(|k| self.evaluation.each_order()[k] as i32);
            for (index, row) in numbers.chunks_mut(self.width()).enumerate() {
                let [east, north] = metres_in_a_degree(places.point(index)[axis]);
                row.iter_mut().for_each(|x| *x /= east.powi(orders[0]) * north.powi(orders[1]));
            }
        }
        if let Some(reach) = &self.reach {
            reach.blank(&mut numbers, self.width(), |index| [0, 1].map(|k| places.point(index)[k]));
        }
        Ok(numbers)
    }

    fn explain(&self, error: mewls::Error) -> Failure {
        match error {
            mewls::Error::OutsideDomain { .. } => Failure::other(format!(
                "{}; choose --outside nan, clamp or extend",
                error_text(&error, self.model.coordinates())
            )),
            other => other.into(),
        }
    }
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
        true => format!("{}h", terminal::rounded(spacing / 3600.0, 2)),
        false => terminal::rounded(spacing, 2),
    };
    Ok((rate < CLEAR * error).then(|| {
        format!(
            "the derivative is mostly noise, with a standard error of about {}; for the rate over a \
             longer stretch, fit again with that length as --spacing, such as {spacing}",
            terminal::rounded(error, 2)
        )
    }))
}

fn angles(model: &Model) -> Option<[usize; 2]> {
    mewls_io::geographic::axes(model.coordinates(), model.reference.crs.as_ref())
}

fn reach<'a>(args: &Args, model: &'a Model) -> Result<Option<Reach<'a>>> {
    let Some(distance) = &args.max_distance else { return Ok(None) };
    let footprint = model.footprint.as_ref().ok_or_else(|| {
        lacking("--max-distance", "does not know where its points lay; save it with `mewls fit -o`")
    })?;
    let axes = &model.coordinates()[..model.coordinates().len().min(2)];
    let distance = distance.along("--max-distance", axes)?;
    if distance.iter().any(|other| *other != distance[0]) {
        return Err(Failure::usage("--max-distance: give one distance"));
    }
    Ok(Some(footprint.reach(distance[0])))
}

fn lacking(flag: &str, reason: &str) -> Failure {
    Failure::other(format!("{flag}: the model {reason}"))
}
