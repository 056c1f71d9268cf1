//! Fits from stiff to supple, each from equal weights, and the choice among them.
//!
//! A stiff fit dips under the data's valleys, and a supple one climbs into its peaks, further at each
//! rung. So the best has a small dip, and differs little from its neighbours.

use mewls::toolkit::Smoother;
use mewls::{Axis, Evaluation, Outside, Result, Side, Spline};

use super::BaselineOptions;
use super::cells::{Cells, dip, running_mean};
use super::signal::Ordered;

/// The longest smoothing length as a share of the range, and the ratio between two.
const LONGEST: f64 = 0.16;
const RATIO: f64 = std::f64::consts::SQRT_2;
/// The number of lengths for a series and for a picture, which has more cells to fit.
const RUNGS: [i32; 2] = [11, 7];
/// In the shortest smoothing length: a span of the spline, and a cell of a series and of a picture.
const SPAN: f64 = 3.3;
const CELL: [f64; 2] = [0.5, 0.75];
/// The radius in cells of the mean that shows the tails of peaks.
const TAILS: [usize; 2] = [2, 1];
/// A feature up to this many smoothing lengths wide at its foot is kept.
const WIDEST: f64 = 8.0;
/// The width of the weights above the fit, in dips. It starts narrow, to sink through broad peaks, and
/// widens over this many sweeps, to lose no noise.
const ABOVE: [f64; 2] = [1.0, 2.3];
const WIDENING: f64 = 8.0;
/// That under the fit. Further down, a point is a fault.
const BELOW: f64 = 8.0;
/// Those for a trend, in standard deviations.
const AROUND: f64 = 3.0;
/// Weights of width a put the fit 0.37/a² standard deviations under pure noise. Faint tails lift it a little.
const BIAS: f64 = 0.3;
const MOST_SWEEPS: usize = 30;
/// A fit is still when it moves by less than this share of its dip.
const STILL: f64 = 0.05;
/// The weight of the difference between a rung's neighbours, beside its dip.
const INSTABILITY: f64 = 0.5;
/// A cost is divided by these powers of the length and of the size of the features that are left, since
/// a peak that is lost is worse than a drift that stays. Stars are small, so a picture needs less.
const CAUTION: [f64; 2] = [0.15, 0.05];
const FEATURES: f64 = 0.2;
/// For a trend, the cost of a degree of freedom in −2 ln(likelihood).
const FREEDOM_COST: f64 = 4.0;

pub(super) struct Ladder {
    axes: Vec<Axis>,
    lengths: Vec<f64>,
    /// The length of the longer axis.
    range: f64,
    /// The columns and rows of points in a cell.
    pub(super) cell: [usize; 2],
    is_trend: bool,
}

/// The fit at one smoothing length.
pub(super) struct Rung {
    /// Over (y, x), or over x alone.
    spline: Spline,
    /// To be added to the spline.
    offset: f64,
    pub(super) width: f64,
    pub(super) dip: f64,
    /// The skewness of the residuals of a stiff fit by least squares, and their size at the stiffest.
    pub(super) skewness: f64,
    pub(super) relief: f64,
    length: f64,
    residuals: Vec<f64>,
    weights: Vec<f64>,
}

impl Rung {
    /// The fit at these columns and rows.
    pub(super) fn level(&self, axes: &[Vec<f64>; 2]) -> Result<Vec<f64>> {
        let axes = axes[..self.spline.axes().len()].iter().rev();
        let mut level = self.spline.grid(axes, &Evaluation::default().outside(Outside::Clamp))?;
        level.iter_mut().for_each(|level| *level += self.offset);
        Ok(level)
    }
}

impl Ladder {
    pub(super) fn new(points: &Ordered, options: &BaselineOptions) -> Result<Self> {
        let kind = usize::from(!points.is_series());
        let ends =
            |axis: &Vec<f64>| [f64::min, f64::max].map(|pick| pick(axis[0], axis[axis.len() - 1]));
        let domains: Vec<[f64; 2]> = points.axes[..=kind].iter().map(ends).collect();
        let ranges: Vec<f64> = domains.iter().map(|[start, end]| end - start).collect();
        let range = points.range();
        let step = (0..=kind).map(|k| ranges[k] / points.size()[k] as f64).fold(f64::MAX, f64::min);
        // A fit that is more supple than the points are close would pass through them all.
        let least = step.min(LONGEST * range) / 2.0;
        let lengths: Vec<f64> = match options.width {
            Some(width) => vec![(width / WIDEST).clamp(least, range)],
            None => {
                let all = (0..RUNGS[kind]).map(|rung| LONGEST * range / RATIO.powi(rung));
                all.filter(|&length| length >= (2.0 * least).min(0.99 * LONGEST * range)).collect()
            }
        };
        let shortest = lengths[lengths.len() - 1].min(range / 50.0).max(least);
        let mut cell = [1; 2];
        let mut axes = Vec::new();
        for k in (0..=kind).rev() {
            cell[k] = (CELL[kind] * shortest / ranges[k] * points.size()[k] as f64).round().max(1.0)
                as usize;
            cell[k] = cell[k].min(points.size()[k].div_ceil(6));
            axes.push(Axis::clamped(
                domains[k],
                (ranges[k] / (SPAN * shortest)).ceil() as usize + 3,
                3,
            )?);
        }
        Ok(Self { axes, lengths, range, cell, is_trend: options.side == Side::Both })
    }

    pub(super) fn climb(&self, cells: &Cells) -> Result<Rung> {
        let mut smoother = Smoother::new(self.axes.clone(), &cells.places)?;
        let rungs = self.lengths.iter().map(|&length| self.fit(&mut smoother, cells, length));
        let mut rungs = rungs.collect::<Result<Vec<_>>>()?;
        let cost = |k: usize| {
            if self.is_trend {
                self.information(&rungs[k], cells)
            } else {
                baseline_cost(&rungs, k, cells)
            }
        };
        let costs: Vec<f64> = (0..rungs.len()).map(cost).collect();
        let best = (0..rungs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        let skewness = rungs[rungs.len() / 3].skewness;
        let relief = rungs[0].relief;
        Ok(Rung { skewness, relief, ..rungs.swap_remove(best) })
    }

    fn fit(&self, smoother: &mut Smoother, cells: &Cells, length: f64) -> Result<Rung> {
        // Without their mean, the values keep their digits under a stiff penalty.
        let centre = mean(&cells.priors, |k| cells.values[k]);
        let mut residuals: Vec<f64> = cells.values.iter().map(|value| value - centre).collect();
        let mut weights = cells.priors.clone();
        smoother.restart(length);
        smoother.sweep(&mut residuals, &weights)?;
        let [variance, third] = [2, 3].map(|power| mean(&weights, |k| residuals[k].powi(power)));
        let mut above = ABOVE[0];
        let mut dip = self.reweigh(&residuals, cells, &mut weights, above);
        for sweep in 1..MOST_SWEEPS {
            let change = smoother.sweep(&mut residuals, &weights)?.sqrt();
            above = ABOVE[0] + (ABOVE[1] - ABOVE[0]) * (sweep as f64 / WIDENING).min(1.0);
            dip = self.reweigh(&residuals, cells, &mut weights, above);
            if change < STILL * dip {
                break;
            }
        }
        Ok(Rung {
            spline: smoother.spline(),
            offset: centre + if self.is_trend { 0.0 } else { BIAS * cells.noise / (above * above) },
            width: (WIDEST * length).min(self.range),
            dip,
            skewness: third / variance.max(cells.noise.powi(2)).powf(1.5),
            relief: variance.sqrt(),
            length,
            residuals,
            weights,
        })
    }

    /// Sets w = q·exp(−z²/2), and gives the scale of z: the dip, or for a trend the standard deviation.
    fn reweigh(&self, residuals: &[f64], cells: &Cells, weights: &mut [f64], above: f64) -> f64 {
        if self.is_trend {
            let scale = mean(weights, |k| residuals[k].powi(2)).sqrt().max(cells.noise);
            for ((weight, prior), residual) in weights.iter_mut().zip(&cells.priors).zip(residuals)
            {
                *weight = prior * (-0.5 * (residual / (AROUND * scale)).powi(2)).exp();
            }
            return scale;
        }
        let scale = dip(residuals, |k| cells.priors[k]).max(cells.noise);
        let known: Vec<f64> = residuals
            .iter()
            .zip(&cells.priors)
            .map(|(r, &prior)| if prior > 0.0 { *r } else { 0.0 })
            .collect();
        let nearby = running_mean(&known, cells.size, TAILS[self.axes.len() - 1]);
        let [above, below] = [above, BELOW].map(|width| (width * scale).recip());
        for (k, weight) in weights.iter_mut().enumerate() {
            let cost = (known[k].max(nearby[k]).max(0.0) * above).powi(2)
                + (known[k].min(0.0) * below).powi(2);
            *weight = cells.priors[k] * (-0.5 * cost.min(100.0)).exp();
        }
        scale
    }

    /// −2 ln(likelihood) of residuals that each follow the one before along each axis, plus the cost of
    /// the fit's freedom.
    fn information(&self, rung: &Rung, cells: &Cells) -> f64 {
        let Rung { residuals, weights, .. } = rung;
        let bounded =
            |k: usize| (residuals[k] / rung.dip).clamp(-AROUND, AROUND) * cells.priors[k].sqrt();
        let product =
            |lag: usize| (lag..weights.len()).map(|k| bounded(k) * bounded(k - lag)).sum::<f64>();
        let squares = product(0).max(f64::MIN_POSITIVE);
        let lags = [1, cells.size[0]].into_iter().take(self.axes.len());
        let unexplained: f64 =
            lags.map(|lag| 1.0 - (product(lag) / squares).max(0.0).powi(2)).product();
        let waves = |axis: &Axis| 1.0 + (axis.domain()[1] - axis.domain()[0]) / (3.0 * rung.length);
        let freedom: f64 = self.axes.iter().map(waves).product();
        let count: f64 = cells.priors.iter().sum();
        count * (rung.dip.powi(2) * squares * unexplained).ln() + FREEDOM_COST * freedom
    }
}

/// The cost of rung `k` as a baseline.
fn baseline_cost(rungs: &[Rung], k: usize, cells: &Cells) -> f64 {
    let [before, after] = [k.saturating_sub(1), (k + 1).min(rungs.len() - 1)];
    let square =
        |cell: usize| (rungs[before].residuals[cell] - rungs[after].residuals[cell]).powi(2);
    let known: Vec<f64> = cells.priors.iter().map(|&prior| f64::from(prior > 0.0)).collect();
    let difference = mean(&known, square).sqrt() * 2.0 / (after - before).max(1) as f64;
    let left = mean(&known, |cell| rungs[k].residuals[cell].powi(2)).sqrt().max(rungs[k].dip);
    (rungs[k].dip + INSTABILITY * difference)
        / left.powf(FEATURES)
        / rungs[k].length.powf(CAUTION[usize::from(cells.size[1] > 1)])
}

fn mean(weights: &[f64], term: impl Fn(usize) -> f64) -> f64 {
    let sum: f64 = weights.iter().enumerate().map(|(k, weight)| weight * term(k)).sum();
    sum / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}
