//! A raster or a cube with its holes filled.

use std::path::Path;

use mewls_apps::FillOptions;
use serde_json::json;

use super::input::{Grid, Observations};
use super::{Audience, Failure, Result, Summary};
use crate::fills::Fills;
use crate::output::Outputs;
use crate::raster::{Format, Raster};

/// Stages the filled `input` at `path`.
pub fn fill(
    mut input: Observations,
    options: &FillOptions,
    fills: &Fills,
    path: &Path,
    outputs: &mut Outputs,
    audience: &dyn Audience,
) -> Result<Summary> {
    input.set_aside(fills, audience);
    let mut warnings = Vec::new();
    let (filled, left, reason) = match (&input, input.cube().zip(input.heights())) {
        (Observations::Grid(grid), _) => {
            grid.check_measured()?;
            check_spacing(grid)?;
            warnings.extend(mewls_apps::doubt_of_classes(
                grid.raster.size[0] * grid.raster.bands,
                &grid.raster.samples,
            ));
            let (raster, filled, left) = of_grid(grid, options, audience)?;
            raster.stage(Format::of_grid("-o", path)?, path, outputs)?;
            (filled, left, "in holes at the edge or too large (--edges, --max-hole)")
        }
        // The holes get the default fit, within about the range of the measured cells.
        (_, Some((cube, samples))) => {
            let domain = input
                .places()
                .columns()
                .into_iter()
                .map(|own| crate::array::ends(own.iter().copied()))
                .collect();
            let all = mewls_apps::fill_from_fit(
                &input.data()?,
                domain,
                samples,
                options.bounds,
                &mut |share| audience.reach(share),
            )?;
            let measured = cube.ever_measured(samples);
            let sample = |cell: usize, _| {
                if options.edges || measured[cell % cube.area()] { all[cell] } else { f64::NAN }
            };
            cube.stage_cells(("-o", path), &input.names().values, outputs, sample)?;
            let left = (0..samples.len()).filter(|&cell| sample(cell, 0).is_nan()).count();
            (
                samples.iter().filter(|own| !own.is_finite()).count() - left,
                left,
                "which no layer has (--edges)",
            )
        }
        _ => {
            return Err(Failure::usage(
                "this needs a raster; to make one of points, use mewls fit and mewls eval",
            ));
        }
    };
    let mut lines = vec![("Filled", format!("{filled} cells"))];
    lines.extend((left > 0).then(|| ("Left", format!("{left} cells, {reason}"))));
    Ok(Summary { json: json!({ "filled": filled, "left": left }), lines, warnings })
}

/// Holes are filled as if neighbouring cells were equally wide, as those of a Gaussian grid nearly are.
fn check_spacing(grid: &Grid) -> Result<()> {
    let is_smooth = |axis: &Vec<f64>| {
        axis.array_windows().all(|[a, b, c]| ((c - b) / (b - a) - 1.0).abs() < 0.1)
    };
    if !grid.raster.is_uneven() || grid.positions.iter().all(is_smooth) {
        return Ok(());
    }
    Err(Failure::other(
        "the grid's axes are not evenly spaced; use mewls fit --repaired, which heeds that",
    ))
}

/// With the numbers of the cells that were filled and left.
fn of_grid(
    grid: &Grid,
    options: &FillOptions,
    audience: &dyn Audience,
) -> Result<(Raster, usize, usize)> {
    let mut raster = grid.derived(grid.bands.len(), Vec::new());
    let is_shown = |cell: usize| grid.priors.as_ref().is_none_or(|opacities| opacities[cell] > 0.0);
    let cells = 0..raster.size[0] * raster.size[1];
    let pixel = |cell| grid.bands.iter().enumerate().map(move |(value, _)| (cell, value));
    raster.samples = cells
        .flat_map(pixel)
        .map(|(cell, value)| if is_shown(cell) { grid.observed(cell, value) } else { f64::NAN })
        .collect();
    let missing = |raster: &Raster| {
        raster
            .samples
            .chunks(raster.bands)
            .filter(|pixel| pixel.iter().any(|x| !x.is_finite()))
            .count()
    };
    let before = missing(&raster);
    fill_bands(&mut raster, &Vec::from_iter(0..grid.bands.len()), options, audience)?;
    let left = missing(&raster);
    raster.reference.nodata.take_if(|nodata| raster.samples.contains(nodata));
    Ok((raster, before - left, left))
}

pub(super) fn fill_bands(
    raster: &mut Raster,
    bands: &[usize],
    options: &FillOptions,
    audience: &dyn Audience,
) -> Result<()> {
    for &band in bands {
        let values: Vec<f64> =
            raster.samples[band..].iter().step_by(raster.bands).copied().collect();
        let filled = mewls_apps::fill_with_progress(raster.size, &values, options, &mut |share| {
            audience.reach(share)
        })?;
        raster.samples[band..]
            .iter_mut()
            .step_by(raster.bands)
            .zip(filled)
            .for_each(|(sample, value)| *sample = value);
    }
    Ok(())
}
