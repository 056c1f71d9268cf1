//! `mewls ground`: bare earth from one laser scan, or from the tiles of a survey.

mod args;
mod rasters;
mod tiles;

use std::path::{Path, PathBuf};

use mewls_apps::{GroundOptions, Survey, Terrain, Unit};
use mewls_io::cloud::Las;
use mewls_io::model::{Footprint, Model};
use mewls_io::output::Outputs;
use mewls_io::raster::{Format, Raster};
use serde_json::{Value, json};

pub(crate) use self::args::Args;
use self::tiles::{Counts, Tile};
use crate::input::{Names, same_system};
use crate::results::{Lines, Results};
use crate::terminal::{self, rounded};
use crate::{Failure, Result};

pub(crate) fn run(args: &Args) -> Result<()> {
    let paths = tiles::listed(&args.tiles)?;
    let is_folder = |path: &&PathBuf| {
        paths.len() > 1
            || args.tiles[0].is_dir()
            || path.is_dir()
            || path.as_os_str().as_encoded_bytes().ends_with(b"/")
    };
    let folder = args.output.as_ref().filter(is_folder);
    let file = args.output.clone().filter(|_| folder.is_none());
    let files = [
        ("-o", &file),
        ("--dtm", &args.dtm),
        ("--heights", &args.heights),
        ("--model", &args.model),
    ];
    let mut results = Results::reserve(paths.iter().chain(&args.like), args.json, &files)?;
    let outputs = &mut results.outputs;
    let layers: [(_, _, rasters::Layer); 2] =
        [("--dtm", &args.dtm, Terrain::grid), ("--heights", &args.heights, Terrain::canopy)];
    let layers: Vec<_> = layers
        .into_iter()
        .filter_map(|(flag, path, layer)| Some(((flag, path.as_deref()?), layer)))
        .collect();
    layers.iter().try_for_each(|&((flag, path), _)| Format::of_grid(flag, path).map(drop))?;
    let copies = match folder {
        Some(folder) => copies_in(folder, &paths, outputs)?,
        None => Vec::from_iter(file.clone()),
    };
    let like = args
        .like
        .as_deref()
        .map(|path| Raster::read(path, None).map(|like| like.like(1, Vec::new())))
        .transpose()?;

    let first = Tile::open(args, &paths[0])?;
    let names = first.names.clone();
    let reference = first.reference.clone();
    like.iter().try_for_each(|like| same_system("--like", &like.reference, &reference))?;
    let options = args.options(&first)?;
    let terrain = survey(args, &options, &first, &paths, &copies)?;
    for &(file, layer) in &layers {
        let own = first.grid.clone().filter(|_| paths.len() == 1 && args.cell.is_none());
        let placement = first.grid.as_ref().and_then(|grid| grid.placement);
        let grid = like
            .clone()
            .or(own)
            .map_or_else(|| rasters::grid(&terrain, args.cell, placement, &reference), Ok)?;
        rasters::stage(&terrain, &grid, &reference, layer, file, outputs)?;
    }
    if let Some(path) = &args.model {
        let mut model =
            Model::new(terrain.spline()?, names.coordinates.clone(), names.values.clone())?;
        model.footprint = Some(Footprint::of(model.spline(), terrain.support()?.into_iter()));
        model.reference = reference;
        outputs.stage_bytes(path, model.to_json().as_bytes())?;
    }
    let mut counts = Counts::default();
    let others = paths[1..].iter().map(|path| Tile::open(args, path));
    for (index, tile) in [Ok(first)].into_iter().chain(others).enumerate() {
        tile?.finish(
            args,
            &terrain,
            copies.get(index).map(PathBuf::as_path),
            outputs,
            &mut counts,
        )?;
    }
    let (object, mut lines) = summary(&names, &options, &counts, paths.len());
    lines.extend(
        folder.map(|folder| ("Copies", format!("{} in {}", copies.len(), folder.display()))),
    );
    results.finish(&object, lines)
}

/// Each has the name of its tile, and is a table unless that is LAS.
fn copies_in(folder: &Path, tiles: &[PathBuf], outputs: &mut Outputs) -> Result<Vec<PathBuf>> {
    if !folder.is_dir()
        && (Las::is_named(folder) || mewls_io::table::Format::of("-o", folder).is_ok())
    {
        return Err(Failure::usage("-o: each tile gets a copy of its own, so name a folder"));
    }
    std::fs::create_dir_all(folder).map_err(|cause| {
        Failure::other(format!("cannot make the folder {} ({cause})", folder.display()))
    })?;
    let copy = |tile: &PathBuf| {
        let named = folder.join(tile.file_name().unwrap_or_default());
        let path = if Las::is_named(tile) { named } else { named.with_extension("csv") };
        outputs.reserve(&format!("the copy of {}", tile.display()), &path).map(|()| path)
    };
    Ok(tiles.iter().map(copy).collect::<mewls_io::Result<_>>()?)
}

/// The points wait in a temporary file, so that only one tile is open at a time.
fn survey(
    args: &Args,
    options: &GroundOptions,
    first: &Tile,
    paths: &[PathBuf],
    copies: &[PathBuf],
) -> Result<Terrain> {
    let store = tempfile::tempfile().map_err(|cause| {
        Failure::other(format!("cannot make a temporary file ({cause}); set TMPDIR"))
    })?;
    let mut survey = Survey::new(options.clone(), store);
    let bar = terminal::Progress::start();
    for (index, path) in paths.iter().enumerate() {
        let other = (index > 0).then(|| Tile::open(args, path)).transpose()?;
        let tile = other.as_ref().unwrap_or(first);
        same_system(&path.display().to_string(), &tile.reference, &first.reference)?;
        copies.get(index).map(|copy| tile.check_output(args, copy)).transpose()?;
        tile.add_to(args, &mut survey)?;
        bar.show(index as f64 / paths.len() as f64, || "reading".into());
    }
    drop(bar);
    if args.model.is_some() {
        survey.refuse_strays()?;
    }
    Ok(terminal::with_bar(|bar| survey.terrain(bar))?)
}

fn summary(
    names: &Names,
    options: &GroundOptions,
    &Counts { all, used, ground }: &Counts,
    tiles: usize,
) -> (Value, Lines) {
    let (unit, unit_name) = match options.unit {
        Unit::Metres(size) => (Some(size), format!("{} m", rounded(size, 7))),
        _ => (None, "degrees".into()),
    };
    let z_unit = options.z_unit.or(unit).unwrap_or(1.0);
    let object = json!({ "points": used, "skipped": all - used, "ground": ground, "unit": unit, "z_unit": z_unit, "tiles": tiles });
    let columns: Vec<&str> =
        names.coordinates.iter().map(|axis| &axis.name[..]).chain([&names.values[0][..]]).collect();
    let from = if tiles > 1 { format!(", from {tiles} tiles") } else { String::new() };
    let lines = vec![
        ("Columns", columns.join(", ")),
        ("Points", format!("{used} used, {} skipped{from}", all - used)),
        ("Units", format!("x and y {unit_name}, z {} m", rounded(z_unit, 7))),
        ("Ground", format!("{ground} ({:.1} %)", 100.0 * ground as f64 / used as f64)),
    ];
    (object, lines)
}
