//! The level under all the points, stretch by stretch.

use mewls::{Error, Result, Side};

use super::cells::{self, Cells};
use super::ladder::Ladder;
use super::signal::Ordered;
use super::warning::{warning, wrong_side};
use super::{BaselineOptions, counts, dips, dropouts, jumps};

/// A cell of this many points can hide a peak in its mean.
const HIDING_CELL: usize = 8;
/// A solvent and an injection leave a dip each. Any more are likely to be the signal.
const MOST_DIPS: usize = 2;

pub(super) struct Level {
    pub(super) values: Vec<f64>,
    pub(super) width: f64,
    pub(super) noise: f64,
    pub(super) warning: Option<String>,
}

/// The `points` lose their faults. The width and the noise are those of the longest stretch.
pub(super) fn of(points: &mut Ordered, options: &BaselineOptions) -> Result<Level> {
    require_values(points)?;
    if let Some((blocks, size)) = counts::in_blocks(points) {
        let level = of_stretch(&blocks, &points.axes, options)?;
        return Ok(Level { noise: level.noise * (size as f64).sqrt(), ..level });
    }
    let stretches =
        if points.is_series() { jumps::stretches(points, points.noise()) } else { Vec::new() };
    if stretches.len() < 2 {
        let dropouts = dropouts::find(points, options.side)?;
        let has_dips = points.is_series() && options.side != Side::Both;
        let dips = if has_dips { dips::find(points, points.noise()) } else { Vec::new() };
        dips.iter().flatten().chain(&dropouts).for_each(|&point| points.values[point] = f64::NAN);
        let level = of_stretch(points, &points.axes, options)?;
        let doubt = (dips.len() > MOST_DIPS).then(|| wrong_side(options.side));
        return Ok(Level { warning: doubt.or(level.warning), ..level });
    }
    let mut values = Vec::with_capacity(points.values.len());
    let mut levels = Vec::new();
    for run in stretches {
        let level = of(&mut points.stretch(run.clone()), options)?;
        // Missing points between two stretches keep the level of the first.
        values.resize(run.start, values.last().copied().unwrap_or(f64::NAN));
        values.extend(&level.values);
        levels.push(level);
    }
    let longest = levels.into_iter().max_by_key(|own| own.values.len()).expect("there are several");
    Ok(Level { values, ..longest })
}

fn require_values(points: &Ordered) -> Result<()> {
    if points.values.iter().filter(|value| value.is_finite()).count() < 6 {
        return Err(Error::data("a baseline needs at least 6 points with values"));
    }
    Ok(())
}

/// One spline under the `points`, at these `places`.
fn of_stretch(
    points: &Ordered,
    places: &[Vec<f64>; 2],
    options: &BaselineOptions,
) -> Result<Level> {
    require_values(points)?;
    let noise = points.noise();
    let ladder = Ladder::new(points, options)?;
    let first = ladder.climb(&Cells::new(points, ladder.cell, noise, |_| 1.0))?;
    let mut level = first.level(&points.axes)?;
    let mut second = None;
    if ladder.cell[0] * ladder.cell[1] >= HIDING_CELL && options.side != Side::Both {
        let weights = cells::point_weights(points, &level, noise);
        let cells = Cells::new(points, ladder.cell, noise, |point| weights[point]);
        level = second.insert(ladder.climb(&cells)?).level(&points.axes)?;
    }
    let best = second.as_ref().unwrap_or(&first);
    let is_chosen = options.side != Side::Both && options.width.is_none();
    let warning =
        is_chosen.then(|| warning(points, &level, noise, [&first, best], options.side)).flatten();
    let values = if *places == points.axes { level } else { best.level(places)? };
    Ok(Level { values, width: best.width, noise, warning })
}
