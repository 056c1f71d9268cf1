//! The caller's own check: fits without some of the points, beside linear interpolation.

use crate::data::Data;
use crate::sites::{Tree, linear_interpolation};
use crate::stats::{evenly_spread, quantile};
use crate::{Error, Evaluation, Fit, Options, Outside, Resolution, Result};

/// One point in this many is held out, at random or in so many gaps.
const FOLDS: usize = 6;
const GAPS: usize = 12;
/// Few points are held out again and again, until there have been this many or all folds have had a turn.
const ENOUGH: usize = 500;
/// At most about this many are predicted at a time.
const MOST_TESTS: usize = 10_000;
const LEVEL: f64 = 0.95;

/// How well fits like this one predict good points that they were not given.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Validation {
    /// With a sixth of the points held out here and there.
    pub points: HeldOutErrors,
    /// With a sixth held out in twelve stretches or discs.
    pub gaps: HeldOutErrors,
}

/// The errors at some held-out points, in the data's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeldOutErrors {
    /// How many were predicted.
    pub count: usize,
    /// The root mean squared error of a value.
    pub error: f64,
    /// That of linear interpolation between the other good points.
    pub linear_error: f64,
    /// The share that lay within its 95 % prediction interval.
    pub coverage: f64,
}

/// That of the `whole` fit of some `data`, for which `fit` makes others.
pub(crate) fn validate(
    data: &Data,
    options: &Options,
    whole: &Fit,
    mut fit: impl FnMut(&Data, &Options) -> Result<Fit>,
) -> Result<Validation> {
    let basis = &whole.spline.basis;
    let mut options = Options { validate: false, diagnostics: false, ..options.clone() };
    if !matches!(options.resolution, Resolution::Axes(_)) {
        options.domain = basis.axes().iter().map(|axis| axis.domain()).collect();
    }
    let is_good = |&point: &usize| whole.weights[point] > 0.0 && !whole.outliers[point];
    let good = Vec::from_iter((0..data.len()).filter(is_good));
    let shares = |&point: &usize| [0, 1].map(|k| basis.pair[k].share_of(data.point(point)[k]));
    let places = Vec::from_iter(good.iter().map(shares));
    let mut errors = |choose: fn(&[[f64; 2]], usize) -> Vec<bool>| {
        let mut sums = [0.0; 4];
        for fold in 0..(FOLDS * ENOUGH).div_ceil(good.len().max(1)).min(FOLDS) {
            let is_held_out = choose(&places, fold);
            let (held_out, rest): (Vec<usize>, Vec<usize>) =
                (0..good.len()).partition(|&k| is_held_out[k]);
            let mut priors = Vec::from_iter((0..data.len()).map(|point| data.prior(point)));
            held_out.iter().for_each(|&k| priors[good[k]] = 0.0);
            let part = fit(&Data { priors: Some((&priors).into()), ..data.clone() }, &options)
                .map_err(explained)?;
            let tests =
                Vec::from_iter(held_out.iter().copied().step_by(held_out.len() / MOST_TESTS + 1));
            let column =
                |axis: usize| Vec::from_iter(tests.iter().map(|&k| data.point(good[k])[axis]));
            let columns = Vec::from_iter((usize::from(basis.is_curve())..2).map(column));
            let fitted =
                part.spline.evaluate(&columns, &Evaluation::default().outside(Outside::Clamp))?;
            let [lower, upper] =
                part.uncertainty.interval(&part.spline, &columns, LEVEL, Outside::Clamp)?;
            let [known, wanted] =
                [&rest, &tests].map(|some| Vec::from_iter(some.iter().map(|&k| places[k])));
            let blends = linear_interpolation(&known, &wanted, basis.is_curve());
            for (index, fitted) in fitted.into_iter().enumerate() {
                let (test, values) =
                    (index / data.values.len(), data.values[index % data.values.len()]);
                let truth = values.get(good[tests[test]]);
                let linear: f64 =
                    blends[test].iter().map(|&(k, share)| share * values.get(good[rest[k]])).sum();
                let is_covered = (lower[index]..=upper[index]).contains(&truth);
                let terms =
                    [1.0, (fitted - truth).powi(2), (linear - truth).powi(2), is_covered.into()];
                crate::vector::add_scaled(&mut sums, 1.0, &terms);
            }
        }
        let [count, squares, linear, covered] = sums;
        Result::Ok(HeldOutErrors {
            count: count as usize / data.values.len(),
            error: (squares / count).sqrt(),
            linear_error: (linear / count).sqrt(),
            coverage: covered / count,
        })
    };
    Ok(Validation { points: errors(scattered)?, gaps: errors(in_gaps)? })
}

fn explained(error: Error) -> Error {
    if matches!(error, Error::Cancelled) {
        return error;
    }
    Error::option(
        "validate",
        format!("without a sixth of the points the fit fails ({error}); leave it out"),
    )
}

fn scattered(places: &[[f64; 2]], fold: usize) -> Vec<bool> {
    (0..places.len()).map(|k| (evenly_spread(k)[0] * FOLDS as f64) as usize == fold).collect()
}

fn in_gaps(places: &[[f64; 2]], fold: usize) -> Vec<bool> {
    let gaps = GAPS.min(places.len() / (2 * FOLDS)).max(1);
    let centre = |gap: usize| {
        places[(evenly_spread(1 + fold * gaps + gap)[1] * places.len() as f64) as usize]
    };
    let centres = Tree::new(&Vec::from_iter((0..gaps).map(centre)));
    let squares = Vec::from_iter(places.iter().map(|&place| centres.nearest::<1>(place)[0].0));
    let most = quantile(squares.iter().copied(), 1.0 / FOLDS as f64);
    squares.into_iter().map(|square| square <= most).collect()
}
