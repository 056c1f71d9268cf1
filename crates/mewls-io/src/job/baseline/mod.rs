//! The baseline of each series or picture of an input, and the peaks that stand on it.

mod batch;
mod writing;

use mewls::Side;
use mewls_apps::{Baseline, BaselineOptions, Peak, Signal};
use rayon::prelude::*;

pub use self::batch::choose;
pub use self::writing::Files;
use super::input::Observations;
use super::{Audience, Failure, Part, Parts, Result};
use crate::fills::Fills;

/// The baseline of each part, which has one value.
pub struct Baselines {
    input: Observations,
    parts: Parts,
    all: Vec<Result<Baseline>>,
    options: BaselineOptions,
    set_aside: Vec<String>,
}

/// The baseline of each of `count` signals, from a `job` that takes its number. Without a width, a batch that
/// `shares_width` gets the median of those that its signals choose, so that their peaks can be compared.
pub fn of_each(
    count: usize,
    options: &BaselineOptions,
    shares_width: bool,
    audience: &dyn Audience,
    job: impl Fn(usize, &BaselineOptions) -> mewls::Result<Baseline> + Sync,
) -> Result<Vec<Result<Baseline>>> {
    let mut all = super::parts::each(count, audience, |k, _| Ok(job(k, options)?))?;
    let mut widths = Vec::from_iter(all.iter().flatten().map(|own| own.width));
    widths.sort_by(f64::total_cmp);
    if shares_width && options.width.is_none() {
        let mut shared = options.clone();
        let width = *shared.width.insert(widths[widths.len() / 2]);
        all.par_iter_mut().enumerate().for_each(|(k, result)| {
            if let Some(first) = result.as_mut().ok().filter(|own| own.width != width) {
                let doubts = std::mem::take(&mut first.warnings);
                *result = job(k, &shared).map_err(Failure::from);
                result.iter_mut().for_each(|own| own.warnings.clone_from(&doubts));
            }
        });
    }
    Ok(all)
}

/// Those of a series at positions `x`, on the side that the `options` give. A quotient's stand on 1.
pub fn peaks(x: &[f64], corrected: &[f64], options: &BaselineOptions) -> Vec<Peak> {
    let heights = Vec::from_iter(corrected.iter().map(|own| own - f64::from(options.divide)));
    let signs =
        [(1.0, Side::Below), (-1.0, Side::Above)].into_iter().filter(|own| own.1 != options.side);
    let mut peaks =
        Vec::from_iter(signs.flat_map(|(sign, _)| mewls_apps::peaks(x, &heights, sign)));
    peaks.sort_by(|a, b| a.position.total_cmp(&b.position));
    peaks
}

impl Baselines {
    pub fn new(
        (mut input, parts): (Observations, Parts),
        mut options: BaselineOptions,
        fills: &Fills,
        shares_width: bool,
        audience: &dyn Audience,
    ) -> Result<Self> {
        let set_aside = input.set_aside(fills, audience);
        options.keep_zeros = *fills != Fills::Auto;
        let job = |k: usize, options: &_| baseline(&input, &parts, &parts.list[k], options);
        let all = of_each(
            parts.list.len(),
            &options,
            shares_width && parts.axes.len() == 1,
            audience,
            job,
        )?;
        Ok(Self { input, parts, all, options, set_aside })
    }
}

fn baseline(
    input: &Observations,
    parts: &Parts,
    part: &Part,
    options: &BaselineOptions,
) -> mewls::Result<Baseline> {
    let is_shown = |point: usize| input.priors().is_none_or(|opacities| opacities[point] > 0.0);
    let value =
        |point| if is_shown(point) { input.observed(point, part.values.start) } else { f64::NAN };
    let values: Vec<f64> = parts.points(part).map(value).collect();
    match input {
        Observations::Grid(grid) if parts.axes.len() > 1 => mewls_apps::baseline(
            &Signal::picture(&grid.positions[0], &grid.positions[1], &values)?,
            options,
        ),
        _ => mewls_apps::baseline(
            &Signal::series(&parts.coordinates(part, input)[0], &values)?,
            options,
        ),
    }
}
