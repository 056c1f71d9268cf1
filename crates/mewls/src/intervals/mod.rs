//! Prediction intervals from held-out errors. `docs/gaps.md` has the method.
//!
//! An error is its expected size σ times a number whose quantiles were counted. Neither step assumes
//! that errors are normal, or alike on both sides.

mod regression;
mod surroundings;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::regression::{Sample, log_size};
pub use self::surroundings::Site;
use self::surroundings::{FEATURES, Surroundings, padded};
use crate::stats::{Weighted, median_of, quantile, small_sample};

/// Quantiles are kept at the log odds from −this to this, in steps of a half.
const MOST_ODDS: usize = 8;
const QUANTILES: usize = 4 * MOST_ODDS + 1;
/// Past the deepest test, σ grows at least with this power of the distance, and at most with the next.
const GROWTH: [f64; 2] = [0.25, 1.0];

/// The error of one value of a point that was held out.
pub(crate) struct Test {
    place: [f64; 3],
    error: f64,
    /// It counts as this many independent errors.
    weight: f64,
}

impl Test {
    pub(crate) fn each<const N: usize>(
        place: [f64; N],
        errors: &[f64],
        weight: f64,
    ) -> impl Iterator<Item = Self> {
        let place = padded(place);
        errors.iter().map(move |&error| Self { place, error, weight })
    }
}

/// Tests, and the sites that were left when they were held out.
pub(crate) struct Fold {
    pub(crate) sites: Vec<Site>,
    pub(crate) tests: Vec<Test>,
    pub(crate) has_holes: bool,
}

/// The domain in which distances are taken.
pub(crate) struct Space {
    /// Two for a curve or a surface, and three for a volume.
    pub(crate) sides: Vec<f64>,
    /// The axis along which a volume's points lie in lines, if they do.
    pub(crate) along: Option<usize>,
}

/// What a model file keeps for its intervals. `docs/model-file.md` explains each part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// The file holds them apart.
    #[serde(skip)]
    pub sites: Vec<Site>,
    sides: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    along: Option<usize>,
    spacing: f64,
    deepest: f64,
    error: f64,
    largest: f64,
    coefficients: Vec<[f64; FEATURES]>,
    /// Among points, and in holes.
    quantiles: [Vec<f64>; 2],
    scales: Vec<f64>,
}

impl Calibration {
    /// For `sites` in some space, whose values have these `scales`. Within the length
    /// of the fit's `smoothing`, distance makes little difference.
    pub(crate) fn new(
        sites: Vec<Site>,
        folds: &[Fold],
        Space { sides, along }: Space,
        smoothing: f64,
        scales: Vec<f64>,
    ) -> Self {
        let error = sites.iter().map(|site| f64::from(site.0[2])).sum::<f64>() / sites.len() as f64;
        let mut own = Self {
            sites,
            sides,
            along,
            spacing: 1.0,
            deepest: 0.0,
            error: error.max(f64::EPSILON),
            largest: 0.0,
            coefficients: Vec::new(),
            quantiles: Default::default(),
            scales,
        };
        let of_fold = |fold: &Fold| {
            let surroundings = own.among(&fold.sites);
            let sample = |test: &Test| {
                let (distance, features) = surroundings.at(test.place);
                let error = test.error / own.error;
                (fold.has_holes, Sample { depth: distance, features, error, weight: test.weight })
            };
            Vec::from_iter(fold.tests.iter().filter(|test| test.error.is_finite()).map(sample))
        };
        let folds = folds.par_iter().filter(|fold| !fold.sites.is_empty());
        let (in_holes, mut samples): (Vec<bool>, Vec<Sample>) =
            folds.flat_map_iter(of_fold).unzip();
        let near = samples.iter().zip(&in_holes).filter(|own| !own.1).map(|own| own.0.depth);
        own.spacing = median_of(near).max(smoothing);
        samples.iter_mut().for_each(|sample| sample.depth = own.depth(sample.depth));
        own.deepest = samples.iter().map(|sample| sample.depth).fold(1.0, f64::max);
        own.coefficients = regression::coefficients(&samples, own.deepest);
        // No place is less sure than nearly all of those that were tested.
        let sizes = samples
            .iter()
            .map(|sample| log_size(&own.coefficients, sample.depth, &sample.features));
        own.largest = quantile(sizes, 0.995);
        own.quantiles = [false, true].map(|is_hole| {
            let has_holes = in_holes.contains(&true);
            let alike =
                samples.iter().zip(&in_holes).filter(|own| *own.1 == (is_hole && has_holes));
            let standardised = |(sample, _): (&Sample, _)| {
                let size = log_size(&own.coefficients, sample.depth, &sample.features).exp();
                [sample.error / size, sample.weight]
            };
            quantiles(alike.map(standardised).collect())
        });
        own
    }

    /// Whether it is for this many `axes` and `values`.
    pub(crate) fn suits(&self, axes: usize, values: usize) -> bool {
        self.scales.len() == values && self.sides.len() == axes.max(2)
    }

    /// The numbers that each site has: the last is only a volume's.
    pub fn site_length(&self) -> usize {
        if self.sides.len() == 3 { 5 } else { 4 }
    }

    fn is_sound(&self) -> bool {
        self.sides.iter().chain(&[self.spacing, self.error, self.deepest]).all(|&size| size > 0.0)
            && (2..=3).contains(&self.sides.len())
            && self.along.is_none_or(|along| along < 3)
            && self.coefficients.len() >= 2
            && self.quantiles.iter().all(|own| own.len() == QUANTILES)
            && self
                .quantiles
                .iter()
                .flatten()
                .chain(self.coefficients.as_flattened())
                .all(|x| x.is_finite())
            && !self.sites.is_empty()
            && self.sites.iter().flat_map(|site| site.0).all(f32::is_finite)
    }

    fn dimensions(&self) -> usize {
        let is_curve =
            self.sides.len() == 2 && self.sites.iter().all(|site| site.0[0] == self.sites[0].0[0]);
        self.sides.len() - usize::from(is_curve)
    }

    fn among(&self, sites: &[Site]) -> Surroundings {
        Surroundings::new(sites, self.sites.len(), self.error, self.dimensions(), self.along)
    }

    /// 0 at a site, 1 at the usual distance between them, and 1 more for each factor of 4.
    fn depth(&self, distance: f64) -> f64 {
        (1.0 + 3.0 * distance / self.spacing).log(4.0)
    }
}

/// A calibration, made ready for any number of places.
pub(crate) struct Intervals {
    pub(crate) calibration: Calibration,
    surroundings: Surroundings,
}

impl Intervals {
    /// There are none if the parts of the `calibration` do not fit together.
    pub(crate) fn new(calibration: Calibration) -> Option<Self> {
        let surroundings = calibration.is_sound().then(|| calibration.among(&calibration.sites))?;
        Some(Self { calibration, surroundings })
    }

    /// The ends of each value's interval about the fit, at these `shares` of the domain's sides.
    pub(crate) fn at(&self, shares: [f64; 3], level: f64) -> impl Iterator<Item = [f64; 2]> {
        let own = &self.calibration;
        let (distance, features) = self
            .surroundings
            .at([0, 1, 2].map(|k| own.sides.get(k).map_or(0.0, |side| shares[k] * side)));
        let depth = own.depth(distance);
        let at = |depth: f64| log_size(&own.coefficients, depth, &features);
        let mut size = at(depth.min(own.deepest)).min(own.largest);
        if depth > own.deepest {
            let power = (at(own.deepest) - at(own.deepest - 1.0)) / 4_f64.ln();
            size += power.clamp(GROWTH[0], GROWTH[1]) * (depth - own.deepest) * 4_f64.ln();
        }
        let in_hole = (depth - 1.0).clamp(0.0, 1.0);
        let odds = ((1.0 + level) / (1.0 - level)).ln();
        let ends = [-odds, odds].map(|odds| {
            let [near, far] = own.quantiles.each_ref().map(|table| quantile_at(table, odds));
            let end = size.exp() * (near + in_hole * (far - near));
            // A hole is no surer than the points beside it, whatever a few trials say.
            let among_points = at(depth.min(1.0)).min(own.largest).exp() * near;
            own.error * if odds > 0.0 { end.max(among_points) } else { end.min(among_points) }
        });
        own.scales.iter().map(move |scale| ends.map(|end| scale * end))
    }
}

/// At some log `odds`, between the entries of a `table` or beyond them.
fn quantile_at(table: &[f64], odds: f64) -> f64 {
    let place = 2.0 * (odds + MOST_ODDS as f64);
    let first = (place as usize).min(QUANTILES - 2);
    table[first] + (place - first as f64) * (table[first + 1] - table[first])
}

/// The table for weighted `errors`. Where few of them lie beyond an entry, a logistic tail stands in.
fn quantiles(errors: Vec<[f64; 2]>) -> Vec<f64> {
    let sizes: f64 = errors.iter().map(|[error, weight]| weight * error.abs()).sum();
    let errors = Weighted::new(errors);
    let count = errors.total();
    let size = sizes / count.max(1.0);
    let mut least = f64::MIN;
    let entry = |k: usize| {
        let odds = 0.5 * k as f64 - MOST_ODDS as f64;
        let share = 1.0 / (1.0 + (-odds).exp());
        let counted = errors.quantile(share);
        let beyond = count * share.min(1.0 - share);
        let logistic = odds * size / 4_f64.ln();
        least = least.max((beyond * counted + logistic) / (beyond + 1.0));
        least * small_sample(count).sqrt()
    };
    (0..QUANTILES).map(entry).collect()
}
