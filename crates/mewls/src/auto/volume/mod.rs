//! The automatic model over three axes. Its noise, its verdicts and its last weights are those of any other.
//! Exact leave-one-out residuals are too dear, so they come from folds, and the penalty from its likelihood.

mod fits;
mod held_out;
mod sample;
mod spectrum;

use self::fits::Fits;
use self::sample::Sample;
use self::spectrum::Spectrum;
use super::Deferred;
use super::estimate::Estimate;
use super::handover::{Chosen, Variances};
use super::noise::Noise;
use super::tuning::{MOST_MEAN_LEVERAGE, ROUNDS, SAMPLES};
use super::widths::{Widths, weight_at_rest};
use crate::data::{Layout, Weighting};
use crate::limits::detail_within;
use crate::monitor::Monitor;
use crate::sites::Points;
use crate::spline::{Volume, indices_of};
use crate::volume::{Draw, Equations, Modes, VolumeSource};
use crate::{Options, Result, Smoothing, Target};

/// Each sample is tried if the points are this many times more.
const FEW: [usize; 2] = [3, 5];
/// The first knots have at most this many cells.
const FIRST_CELLS: f64 = 3000.0;
/// Knots get this many spans for each mode in use, which are those with all but a share of the freedom.
const SPANS_A_MODE: f64 = 1.5;
const UNUSED: f64 = 0.01;
/// They stay unless the cells would grow by the first factor, or shrink by the second.
const KNOT_SLACK: [f64; 2] = [1.2, 0.5];
/// The spectrum is still once a step gains less than so much, and this much for each degree of freedom.
const LEAST_GAIN: [f64; 2] = [1.0, 0.005];
/// The weights are still once they change by this much on average. Before rough places are let in, the limit
/// lies between the next two, and is less where outliers are many.
const STILL: f64 = 0.004;
const SHEET_STILL: [f64; 2] = [0.008, 0.035];
/// Clutter cannot be told from noise that is as wide. So it is believed only beside a sheet whose variance is
/// under this share of that of the values.
const THIN: f64 = 0.2;
/// Boxes of about so many points show whether a sample has missed detail. It has if neighbours' residuals
/// there have this correlation.
const BOXES: usize = 6;
const BOX_POINTS: f64 = 700.0;
const MISSED: f64 = 0.12;

/// The chosen model, in the caller's axes and units.
pub(crate) struct VolumeChoice {
    pub(crate) equations: Equations,
    /// p, beside weights that count points.
    pub(crate) penalty: Vec<f64>,
    pub(crate) weighting: Weighting,
    pub(crate) variances: Variances,
    /// The degrees of freedom.
    pub(crate) freedom: f64,
    pub(crate) chosen: Chosen,
    pub(crate) held_out: Deferred,
    /// Whether the memory has limited the detail.
    pub(crate) is_coarse: bool,
}

/// For a `source` with this many points and values.
pub(crate) fn choose_volume(
    source: &mut dyn VolumeSource,
    [points, values]: [usize; 2],
    layout: &Layout,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<VolumeChoice> {
    let most = detail_within(points);
    let samples = SAMPLES.into_iter().zip(FEW).filter(|&(size, few)| few * size < most);
    for size in samples.map(|own| own.0).chain([most]) {
        let mut rows = source.draw(&Draw::Share(size as f64 / points as f64))?;
        if rows.len() < size / 2 * (values + 4) {
            // A draw is by place, and there are few of those.
            rows = source.draw(&Draw::Share(1.0))?;
        }
        let sample = Sample::new(&rows, values, layout)?;
        let times = (points * (values + 4)) as f64 / rows.len() as f64;
        drop(rows);
        let mut search = Search::new(sample, layout, options)?;
        let is_trial = size < most;
        if !search.find_sheet(is_trial, monitor)? {
            continue;
        }
        search.let_in_rough_places(monitor)?;
        let misses_detail = times > 1.0 && search.misses_detail(source, times)?;
        if !is_trial || !misses_detail {
            return search.hand_over(times, misses_detail);
        }
    }
    unreachable!("the last look is taken")
}

struct Search<'a> {
    sample: Sample,
    layout: &'a Layout,
    options: &'a Options,
    spectrum: Spectrum,
    fits: Fits,
    estimate: Estimate<()>,
    is_robust: bool,
}

impl<'a> Search<'a> {
    fn new(sample: Sample, layout: &'a Layout, options: &'a Options) -> Result<Self> {
        let points = &sample.points;
        let is_robust =
            options.target != Target::Ratio(1.0) && points.len() >= 2 * crate::sites::RING;
        let estimate = first_estimate(points, is_robust, 0.4);
        let spectrum = Spectrum::new(sample.resolution, points.len() as f64);
        let mut spans = sample.most_spans;
        while spans.iter().product::<f64>() > FIRST_CELLS {
            let longest = spans.into_iter().fold(0.0, f64::max);
            spans = spans.map(|own| own.min(0.95 * longest));
        }
        let fits = Fits::new(&sample, knots(&sample, layout, spans)?, &spectrum)?;
        Ok(Self { sample, layout, options, spectrum, fits, estimate, is_robust })
    }

    /// The noise falls with quiet inliers only, so that many outliers cannot pass for rough places. A sample that
    /// `is_trial` is given up as soon as it shows fine detail.
    fn find_sheet(&mut self, is_trial: bool, monitor: &mut Monitor) -> Result<bool> {
        // Outliers that Hampel's filter has missed would call for fine knots.
        self.settle(monitor)?;
        self.reweigh(1, monitor)?;
        for cycle in 0..3 * ROUNDS {
            monitor.reach(0.5 * cycle as f64 / (cycle + 3) as f64);
            self.settle(monitor)?;
            let (_, freedom) = self.fits.used_modes(&self.estimate.weights, 1.0, 0.0);
            if is_trial && cycle > 0 && freedom > 3.0 * MOST_MEAN_LEVERAGE * self.estimate.count() {
                return Ok(false);
            }
            // Points are judged again only on knots that have stopped growing.
            let has_grown = cycle + 1 < 3 * ROUNDS && self.refine(1.0)?;
            let least = SHEET_STILL[0].max(SHEET_STILL[1] * self.estimate.purity().powi(4));
            if !has_grown && self.reweigh(1, monitor)? < least {
                break;
            }
        }
        Ok(true)
    }

    /// Inliers may now have large errors, if their neighbours do.
    fn let_in_rough_places(&mut self, monitor: &mut Monitor) -> Result<()> {
        let points = &self.sample.points;
        let scales = &self.estimate.noise.scales;
        let thickness =
            scales.iter().map(|own| own.quiet).sum::<f64>() / points.values.len() as f64;
        if thickness > THIN {
            self.estimate = first_estimate(points, self.is_robust, 0.0);
            self.settle(monitor)?;
            self.reweigh(1, monitor)?;
        }
        let purity = self.estimate.purity();
        self.estimate.noise.allow_rough_places(0.5 * purity.powi(4));
        for _ in 0..2 {
            let Self { sample, estimate, .. } = self;
            if !estimate.prediction.left_out.is_empty() {
                estimate.restore_shape(&sample.points, &estimate.errors());
                estimate.noise.choose_district(&estimate.prediction.left_out, &estimate.inliers);
            }
            if self.reweigh(ROUNDS / 2, monitor)? < 2.0 * STILL {
                break;
            }
            self.settle(monitor)?;
        }
        if let Smoothing::Fixed(smoothing) = self.options.smoothing {
            let scale = smoothing * self.estimate.count();
            self.fits.penalty =
                self.fits.equations.bending().iter().map(|own| scale * own).collect();
            self.reweigh(ROUNDS / 2, monitor)?;
        }
        monitor.reach(0.7);
        Ok(())
    }

    /// The spectrum for the weights.
    fn settle(&mut self, monitor: &mut Monitor) -> Result<()> {
        let mut before = f64::INFINITY;
        for _ in 0..ROUNDS {
            monitor.pulse()?;
            let [gain, freedom] =
                self.fits.improve(&self.sample, &self.estimate.weights, &mut self.spectrum);
            // A gain that doubles shows that the steps swing about the best.
            if gain < LEAST_GAIN[0] + LEAST_GAIN[1] * freedom
                || gain > 2.0 * std::mem::replace(&mut before, gain)
            {
                break;
            }
        }
        Ok(())
    }

    /// The weights for the spectrum, in up to so many `rounds`. Gives their mean change in all.
    fn reweigh(&mut self, rounds: usize, monitor: &mut Monitor) -> Result<f64> {
        let Self { sample, fits, estimate, is_robust, .. } = self;
        let points = &sample.points;
        let mut total = 0.0;
        for _ in 0..rounds {
            monitor.pulse()?;
            estimate.prediction = fits.predict(sample, &estimate.weights);
            let mut earned = estimate.inliers.clone();
            // The noise's own steps cost far less than the fits.
            for _ in 0..if estimate.noise.has_rough_places() { 1 } else { ROUNDS / 2 } {
                earned = estimate.noise.update(points, &estimate.prediction.left_out, &earned);
            }
            if !*is_robust {
                earned.fill(1.0);
            }
            let change = estimate.take(points, earned) / points.len() as f64;
            total += change;
            if change < STILL {
                break;
            }
        }
        Ok(total)
    }

    /// Takes the knots that so many `times` the points can use, and tells whether those are far more.
    fn refine(&mut self, times: f64) -> Result<bool> {
        let now = &self.fits.equations.volume;
        let (used, _) = self.fits.used_modes(&self.estimate.weights, times, UNUSED);
        let wanted = |k: usize| {
            // An axis that uses its last modes may use many more.
            let is_full = 10 * used[k] > 9 * now.0[k].control();
            let factor = if is_full { 2.0 * SPANS_A_MODE } else { SPANS_A_MODE };
            // For more points than were seen: the bias of cubics falls as the fourth power of the span.
            let most = if times > 1.0 {
                now.0[k].spans() as f64 * times.powf(0.125)
            } else {
                f64::INFINITY
            };
            (factor * used[k] as f64).min(most).min(self.sample.most_spans[k])
        };
        let next = knots(&self.sample, self.layout, [0, 1, 2].map(wanted))?;
        let has_grown =
            (0..3).any(|k| next.0[k].spans() as f64 > KNOT_SLACK[0] * now.0[k].spans() as f64);
        if has_grown || (next.size() as f64) < KNOT_SLACK[1] * now.size() as f64 {
            self.fits = Fits::new(&self.sample, next, &self.spectrum)?;
        }
        Ok(has_grown)
    }

    /// Whether all the points, which are so many `times` the sample, show shape that it does not.
    fn misses_detail(&mut self, source: &mut dyn VolumeSource, times: f64) -> Result<bool> {
        let Self { sample, fits, estimate, .. } = self;
        if estimate.prediction.freedom() > MOST_MEAN_LEVERAGE * estimate.count() {
            return Ok(true);
        }
        let count = sample.places.len();
        let side =
            (BOX_POINTS / times * sample.resolution.iter().product::<f64>() / count as f64).cbrt();
        let around = |number: usize| {
            let centre = sample.places[(2 * number + 1) * count / (2 * BOXES)];
            let ends = |k: usize| {
                let [start, end] = sample.domain[k];
                [-0.5, 0.5].map(|way| {
                    start + (end - start) * (centre[k] + way * side / sample.resolution[k])
                })
            };
            sample.as_given(&[0, 1, 2].map(ends))
        };
        let rows = source.draw(&Draw::Within((0..BOXES).map(around).collect()))?;
        fits.solve(sample, &estimate.weights);
        let plane = fits.equations.control(&fits.whole[0]);
        let (places, signs): (Vec<[f64; 3]>, Vec<f64>) = (rows.chunks(sample.points.width() + 4))
            .map(|row| {
                let place = [0, 1, 2].map(|k| {
                    (row[sample.axes[k]] - sample.domain[k][0])
                        / (sample.domain[k][1] - sample.domain[k][0])
                });
                let fitted = sample.points.centres[0]
                    + sample.points.scales[0]
                        * fits.equations.volume.value_at(&plane, place, [0; 3]);
                ([0, 1, 2].map(|k| place[k] * sample.resolution[k]), (row[3] - fitted).signum())
            })
            .unzip();
        // Without noise, the least miss is all that there is to see.
        let is_exact = estimate.variance() < 1e-6;
        Ok(!is_exact && crate::sites::agreement_of_neighbours(&places, &signs) > MISSED)
    }

    /// For so many `times` the sample's points.
    fn hand_over(mut self, times: f64, is_coarse: bool) -> Result<VolumeChoice> {
        if times > 1.0 {
            self.refine(times)?;
        }
        let Self { sample, layout, options, mut fits, estimate, is_robust, .. } = self;
        let points = &sample.points;
        let own = &fits.equations.volume;
        let spans = sample.as_given(&own.0.each_ref().map(|axis| axis.spans()));
        let volume = match layout.fixed_volume.clone() {
            Some(given) => given,
            None => Volume::new(layout.axes_with(&spans)?),
        };
        let cell = |&place: &[f64; 3]| {
            volume.cell(sample.as_given(&[0, 1, 2].map(|k| own.0[k].locate(place[k]).0)))
        };
        let cells = Vec::from_iter(sample.places.iter().map(cell));
        let widths = Widths::new(points, &estimate, &cells, volume.cells());
        let at_rest = |point: usize| match is_robust && options.target == Target::Auto {
            true => {
                weight_at_rest(points, &estimate, point, widths.weight_variances[cells[point]], 1.0)
            }
            false => estimate.weights[point],
        };
        let own_shape = own.shape();
        fits.solve(&sample, &Vec::from_iter((0..points.len()).map(at_rest)));
        fits.shed();

        let as_given = |numbers: &[f64]| {
            let at = |index: usize| {
                let given = indices_of(index, volume.shape());
                numbers[(0..3).fold(0, |own, k| own * own_shape[k] + given[sample.axes[k]])]
            };
            Vec::from_iter((0..numbers.len()).map(at))
        };
        let plane = |(value, amplitudes): (usize, &Vec<f64>)| {
            let standard = as_given(&fits.equations.control(amplitudes));
            standard.into_iter().map(move |own| points.centres[value] + points.scales[value] * own)
        };
        let planes = fits.whole.iter().enumerate().flat_map(plane).collect();
        let all = Vec::from_iter(0..volume.cells());
        Ok(VolumeChoice {
            penalty: as_given(&fits.penalty).into_iter().map(|own| own * points.copies).collect(),
            weighting: widths.weighting(points, planes, &all, is_robust),
            variances: Variances::new(points, &estimate, &widths, &all),
            freedom: estimate.prediction.freedom(),
            chosen: Chosen {
                priors: points
                    .priors
                    .iter()
                    .any(|&own| own != points.priors[0])
                    .then_some(crate::PriorReading::Importance),
                ..Chosen::of(points, &estimate)
            },
            equations: Equations { modes: sample.as_given(&fits.equations.modes), volume },
            held_out: held_out::deferred(sample, fits, estimate),
            is_coarse,
        })
    }
}

/// Hampel's inliers, with this share of `clutter`.
fn first_estimate(points: &Points, is_robust: bool, clutter: f64) -> Estimate<()> {
    let (inliers, _) = super::starts::near_median(points, is_robust);
    Estimate::new((), Noise::new(points, 0.1, clutter), inliers)
}

/// The caller's knots, or else even ones with about so many `spans`, in the `sample`'s own axes.
fn knots(sample: &Sample, layout: &Layout, spans: [f64; 3]) -> Result<Volume> {
    if let Some(given) = &layout.fixed_volume {
        return Ok(Volume(sample.own_axes(&given.0)));
    }
    let fewest = layout.axes_with(&[1; 3])?;
    let spans = sample.as_given(&spans);
    let convenient = |k: usize| {
        Modes::convenient(spans[k].round() as usize, fewest[k].degree(), fewest[k].is_periodic())
    };
    Ok(Volume(sample.own_axes(&layout.axes_with(&[0, 1, 2].map(convenient))?)))
}
