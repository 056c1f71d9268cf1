//! The results as a table, a raster or contours. A grid is worked out and written a part at a time.

use std::io;
use std::ops::Range;
use std::path::Path;

use mewls_io::model::{Model, map_axes};
use mewls_io::output::Outputs;
use mewls_io::raster;
use mewls_io::table::{self, Row};

use super::numbers::Evaluator;
use super::places::Places;
use crate::{Failure, Result, terminal};

/// About this many numbers of a table are held at once.
const PART: usize = 1 << 21;

pub(super) fn table(
    model: &Model,
    places: &Places,
    evaluator: &Evaluator,
    (path, format): (&Path, table::Format),
    outputs: Outputs,
) -> Result<()> {
    let axes = model.coordinates();
    let width = evaluator.width();
    let has_time = |axis: &Vec<f64>| axis.iter().any(|seconds| (seconds % 86_400.0).abs() > 0.0);
    let with_time: Vec<_> = axes
        .iter()
        .zip(&places.columns)
        .map(|(axis, column)| axis.date && has_time(column))
        .collect();
    let write = |out: &mut dyn io::Write, part: &Places, numbers: &[f64]| {
        table::append_rows(out, format, part.count(), |index: usize, row: &mut Row| {
            for (k, (axis, place)) in axes.iter().zip(part.point(index)).enumerate() {
                if axis.date { row.date(place, with_time[k]) } else { row.number(place) }
            }
            numbers[index * width..][..width].iter().for_each(|&value| row.number_or_nan(value));
        })
    };
    // A stream gets nothing if a place is refused.
    let numbers = evaluator.at(places.corners().as_ref().unwrap_or(places))?;
    Ok(outputs.commit_with(path, |out| {
        table::write_header(out, format, &evaluator.header())?;
        if !places.is_grid {
            return write(out, places, &numbers);
        }
        let lines = places.columns[0].len();
        let step = (PART / (width * places.count() / lines)).max(1);
        (0..lines).step_by(step).try_for_each(|first| {
            let part = places.part(0, first..lines.min(first + step));
            write(out, &part, &evaluator.at(&part)?)
        })
    })?)
}

pub(super) fn raster(
    model: &Model,
    places: &Places,
    evaluator: &Evaluator,
    (path, format): (&Path, raster::Format),
    mut outputs: Outputs,
) -> Result<()> {
    let (mut raster, is_flipped) = places.raster(model, evaluator.width())?;
    places.corners().map(|corners| evaluator.at(&corners)).transpose()?;
    let [columns, height] = raster.size;
    let width = raster.bands;
    let mut block = |rows: Range<usize>| {
        let count = rows.len();
        let lines = if is_flipped { height - rows.end..height - rows.start } else { rows };
        let numbers = evaluator.at(&places.part(1, lines))?;
        let pixel = |k: usize| {
            let line = if is_flipped { count - 1 - k / columns } else { k / columns };
            &numbers[(k % columns * count + line) * width..][..width]
        };
        Ok((0..columns * count).flat_map(pixel).copied().collect::<Vec<_>>())
    };
    // A mark that is among the results would hide them.
    for rows in raster.row_blocks(1) {
        let Some(nodata) = raster.reference.nodata else { break };
        let samples: io::Result<_> = block(rows);
        raster.reference.nodata.take_if(|_| samples.is_ok_and(|samples| samples.contains(&nodata)));
    }
    raster.stage_grid(format, path, &mut outputs, &mut block)?;
    Ok(outputs.commit()?)
}

pub(super) fn cube(
    model: &Model,
    places: &Places,
    evaluator: &Evaluator,
    (path, format): (&Path, raster::Format),
    mut outputs: Outputs,
) -> Result<()> {
    let axes @ [x, y, third] = map_axes(model.coordinates());
    let (layer, is_flipped) = places.across([x, y]).raster(model, 1)?;
    places.corners().map(|corners| evaluator.at(&corners)).transpose()?;
    let [columns, rows] = layer.size;
    let cube = raster::Cube {
        layer,
        axes: axes.map(|k| model.coordinates()[k].clone()),
        levels: places.columns[third].clone(),
    };
    let names = evaluator.header().split_off(3);
    let mut layers = |level: usize, band: usize| {
        let numbers = evaluator.at(&places.part(third, level..level + 1))?;
        let sample = |cell: usize| {
            let row = if is_flipped { rows - 1 - cell / columns } else { cell / columns };
            let index =
                if x < y { cell % columns * rows + row } else { row * columns + cell % columns };
            numbers[index * names.len() + band]
        };
        Ok((0..columns * rows).map(sample).collect())
    };
    cube.stage(&names, format, path, &mut outputs, &mut layers)?;
    Ok(outputs.commit()?)
}

pub(super) fn contours(
    model: &Model,
    places: &Places,
    evaluator: &Evaluator,
    (path, step): (&Path, f64),
    outputs: Outputs,
) -> Result<()> {
    const MOST_LEVELS: f64 = 2000.0;
    let values = evaluator.at(places)?;
    let [low, high] =
        values.iter().fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)]);
    if (high - low) / step > MOST_LEVELS {
        let range = terminal::rounded(high - low, 3);
        return Err(Failure::usage(format!(
            "--contours: the values span {range}, which is over {MOST_LEVELS} steps; raise it"
        )));
    }
    // Rounding leaves 0.3, and not 0.30000000000000004.
    let level = |index: i64| format!("{:.14e}", index as f64 * step).parse().unwrap_or(f64::NAN);
    let levels: Vec<f64> =
        ((low / step).ceil() as i64..=(high / step).floor() as i64).map(level).collect();
    let grid = mewls_io::contours::Grid {
        axes: [&places.columns[0], &places.columns[1]],
        values: &values,
    };
    Ok(outputs
        .commit_with(path, |out| grid.write_contours(out, &levels, model.reference.crs.as_ref()))?)
}
