//! Noise that is proportional to the value: a curve is fitted to the logarithms too, and the likelier of
//! the two fits is the result. It is a spline of the values themselves.

use crate::linear::Penalty;
use crate::smooth::Smoother;
use crate::stats::quantile;
use crate::vector::dot;
use crate::{Cycles, Data, Error, Evaluation, Fit, Options, Outside, Result, Spline};

/// At most this share of the values is not above 0. Those are outliers.
const MOST_NOT_POSITIVE: f64 = 0.1;
/// The others span at least this factor. Over less, the two fits differ little.
const LEAST_SPAN: f64 = 8.0;
/// Steps between neighbours are likelier on the logarithms by this many nats each, or no fit is tried.
const PROMISING: f64 = 0.1;
/// The fit must be likelier by this many nats, which is good evidence.
const PRICE: f64 = 2.0;
/// The spline of the values misses the exponential by at most this share of the noise.
const MOST_MISS: f64 = 0.3;
const SAMPLE: usize = 4096;

/// The `plain` fit of some `data`, or the one that `fit` makes of their logarithms if that is likelier.
pub(crate) fn likelier(
    plain: Fit,
    data: &Data,
    options: &Options,
    fit: impl FnOnce(&Data, &Options) -> Result<Option<Fit>>,
) -> Result<Fit> {
    // Cycles add to the values, and prior weights speak of the values' own noise.
    let is_open = plain.report.cycles.is_empty()
        && plain.report.chosen.is_some_and(|own| own.priors.is_none());
    let Some(logarithms) = is_open.then(|| Logarithms::of(data, options)).flatten() else {
        return Ok(plain);
    };
    match fit(
        &Data { values: vec![(&logarithms.column).into()], ..data.clone() },
        &logarithms.options,
    ) {
        Ok(Some(other)) if logarithms.are_likelier(&other, &plain) => {
            Ok(restored(other, data, options)?.unwrap_or(plain))
        }
        Err(Error::Cancelled) => Err(Error::Cancelled),
        _ => Ok(plain),
    }
}

struct Logarithms {
    column: Vec<f64>,
    options: Options,
    /// The mean of ln(dz / d ln z), which brings a likelihood to the values' units, and their number.
    jacobian: f64,
    count: f64,
}

impl Logarithms {
    /// Those of a curve with one value, if its steps grow with it and the `options` leave all to the fit.
    fn of(data: &Data, options: &Options) -> Option<Self> {
        let ([x], [z]) = (&data.coordinates[..], &data.values[..]) else { return None };
        let is_used = |&point: &usize| data.prior(point) > 0.0 && x.get(point).is_finite();
        if !options.is_automatic()
            || options.angles.is_some()
            || matches!(options.cycle, Cycles::Periods(_))
        {
            return None;
        }
        let some = (0..data.len()).step_by(data.len() / SAMPLE + 1).filter(is_used);
        let mut sample =
            Vec::from_iter(some.clone().map(|k| [x.get(k), z.get(k)]).filter(|[_, z]| *z > 0.0));
        let [low, high] = [0.02, 0.98].map(|share| quantile(sample.iter().map(|[_, z]| *z), share));
        if (sample.len() as f64) < (1.0 - MOST_NOT_POSITIVE) * some.count() as f64
            || high <= LEAST_SPAN * low
        {
            return None;
        }
        sample.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let steps = |of: fn(f64) -> f64| {
            sample.array_windows().map(|[a, b]| (of(a[1]) - of(b[1])).abs()).sum::<f64>()
        };
        let level = sample.iter().map(|[_, z]| z.ln()).sum::<f64>() / sample.len() as f64;
        if (steps(|z| z) / steps(f64::ln)).ln() - level < PROMISING || options.bounds[1] <= 0.0 {
            return None;
        }
        let span = (high / low).ln();
        let logarithm =
            |z: f64| if z <= 0.0 && z.is_finite() { low.ln() - 4.0 * span } else { z.ln() };
        let slope = |point: usize| if z.get(point) > 0.0 { z.get(point) } else { high / span };
        let used = (0..data.len()).filter(is_used);
        let count = used.clone().count() as f64;
        let bounds = options.bounds.map(|end| end.max(0.0).ln());
        Some(Self {
            column: z.iter().map(logarithm).collect(),
            options: Options {
                bounds,
                valid: Options::default().valid,
                cycle: Cycles::None,
                ..options.clone()
            },
            jacobian: used.map(|point| slope(point).ln()).sum::<f64>() / count,
            count,
        })
    }

    /// Whether their `fit` is likelier than the `plain` one.
    fn are_likelier(&self, fit: &Fit, plain: &Fit) -> bool {
        let [own, other] =
            [fit, plain].map(|fit| fit.report.chosen.map_or(f64::NAN, |own| own.likelihood));
        // Only extrapolation speaks against the rejected end of a short curve.
        let lost = |fit: &Fit| {
            fit.report
                .clusters
                .iter()
                .filter(|own| !own.kept)
                .map(|own| own.points as f64)
                .sum::<f64>()
        };
        self.count * (own - self.jacobian - other) > PRICE * (1.0 + lost(fit) - 2.0 * lost(plain))
            && fit.report.converged()
    }
}

/// The `fit` of the logarithms in the units of the `data`, unless its knots cannot follow it there.
fn restored(mut fit: Fit, data: &Data, options: &Options) -> Result<Option<Fit>> {
    let good =
        Vec::from_iter((0..data.len()).filter(|&k| fit.weights[k] > 0.0 && !fit.outliers[k]));
    let mean = |of: &dyn Fn(usize) -> f64| {
        good.iter().map(|&point| of(point)).sum::<f64>() / good.len() as f64
    };
    // Duan's smearing turns a geometric mean into a mean, if the noise is the same share everywhere.
    let is_even = fit.report.chosen.is_some_and(|chosen| chosen.even_noise);
    let smearing = if is_even { mean(&|point| fit.residuals[point].exp()) } else { 1.0 };
    let (spline, miss) = exponential(&fit.spline, smearing)?;
    let [least, most] = options.bounds;
    let is_within = spline.planes.iter().all(|control| (least.max(0.0)..=most).contains(control));
    let is_in_order = options
        .monotone
        .is_none_or(|way| spline.planes.is_sorted_by(|a, b| way.sign() * (b - a) >= 0.0));
    if !(miss < MOST_MISS * fit.report.noise && is_within && is_in_order) {
        return Ok(None);
    }
    fit.fitted = spline
        .evaluate(data.coordinates.iter().copied(), &Evaluation::default().outside(Outside::Nan))?;
    fit.residuals = data.values[0].iter().zip(&fit.fitted).map(|(z, fitted)| z - fitted).collect();
    fit.residuals.iter_mut().filter(|own| own.is_infinite()).for_each(|own| *own = f64::NAN);
    let squares =
        Vec::from_iter(fit.residuals.iter().map(|own| if own.is_nan() { 0.0 } else { own * own }));
    let report = &mut fit.report;
    let unit = dot(&squares, &fit.weights) / report.mse;
    report.noise *= unit.sqrt();
    report.noises = vec![report.noise];
    let stages = report.path.iter_mut().map(|stage| [&mut stage.mse, &mut stage.mu]);
    for [mse, mu] in stages.chain([[&mut report.mse, &mut report.mu]]) {
        *mse *= unit;
        *mu /= unit;
    }
    report.mse_uniform *= unit;
    report.chosen.iter_mut().for_each(|chosen| chosen.is_relative = true);
    report.clusters.iter_mut().for_each(|own| {
        own.offset = own.offset.exp_m1() * spline.value_at([0.0, own.centre[0]], 0)
    });
    fit.uncertainty = fit.uncertainty.relative_to(&spline, smearing, options.range());
    Ok(Some(Fit { spline, ..fit }))
}

/// `factor`·exp(`spline`) on the same knots, and its greatest relative miss.
fn exponential(spline: &Spline, factor: f64) -> Result<(Spline, f64)> {
    let basis = &spline.basis;
    let places = basis.samples();
    let values =
        Vec::from_iter(places.iter().map(|&place| factor * spline.value_at(place, 0).exp()));
    let typical = quantile(values.iter().copied(), 0.5);
    let weights = Vec::from_iter(values.iter().map(|value| (typical / value).powi(2)));
    let mut smoother = Smoother::on(basis, Penalty::none(basis), 0.0);
    smoother.weigh_once(&places, &weights, &values);
    let result =
        Spline::on(basis.clone(), smoother.fit_once().unwrap_or(vec![f64::NAN; basis.size()]));
    let misses = places
        .iter()
        .zip(values)
        .map(|(&place, value)| (result.value_at(place, 0) / value - 1.0).abs());
    let miss = misses.max_by(f64::total_cmp).unwrap_or(0.0);
    Ok((result, miss))
}
