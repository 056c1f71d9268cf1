//! Bare earth from one laser scan, or from the tiles of a survey.

mod rasters;
mod tiles;

use std::path::{Path, PathBuf};

use mewls_apps::{GroundOptions, Survey, Terrain, Unit};
use serde_json::json;

use self::tiles::{Counts, Tile};
use super::input::{Names, Reading, same_system};
use super::wording::{rounded, title};
use super::{Audience, Failure, Result, Summary};
use crate::cloud::Las;
use crate::crs::Crs;
use crate::fills::Fills;
use crate::model::{Footprint, Model};
use crate::output::Outputs;
use crate::plot;
use crate::raster::{Format, Raster};

/// What a folder of tiles may hold.
pub const KINDS: [&[&str]; 3] =
    [&["las", "laz"], &["ply", "xyz", "csv"], &["tif", "tiff", "asc", "nc"]];

/// The files and the settings, as the flags of `mewls ground` name them.
pub struct Grounding {
    pub tiles: Vec<PathBuf>,
    /// That of the only tile, or the folder for those of all.
    pub copy: Option<PathBuf>,
    pub folder: Option<PathBuf>,
    pub dtm: Option<PathBuf>,
    pub heights: Option<PathBuf>,
    pub model: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub like: Option<PathBuf>,
    pub cell: Option<f64>,
    pub normalise: bool,
    pub object_size: f64,
    pub tolerance: f64,
    pub reclassify: bool,
    pub unit: Option<Unit>,
    pub z_unit: Option<Unit>,
    pub coords: Vec<String>,
    pub reading: Reading,
    pub fills: Fills,
    pub crs: Option<Crs>,
}

impl Grounding {
    /// Stages its files.
    pub fn run(&self, outputs: &mut Outputs, audience: &dyn Audience) -> Result<Summary> {
        let paths = &self.tiles;
        self.plot.as_ref().map(|path| plot::Format::of("--plot", path)).transpose()?;
        let layers: [(_, _, rasters::Layer); 2] =
            [("--dtm", &self.dtm, Terrain::grid), ("--heights", &self.heights, Terrain::canopy)];
        let layers: Vec<_> = layers
            .into_iter()
            .filter_map(|(flag, path, layer)| Some(((flag, path.as_deref()?), layer)))
            .collect();
        layers.iter().try_for_each(|&((flag, path), _)| Format::of_grid(flag, path).map(drop))?;
        let copies = match &self.folder {
            Some(folder) => copies_in(folder, paths, outputs)?,
            None => Vec::from_iter(self.copy.clone()),
        };
        let like = self
            .like
            .as_deref()
            .map(|path| Raster::read(path, None).map(|like| like.like(1, Vec::new())))
            .transpose()?;

        let first = Tile::open(self, &paths[0], audience)?;
        let names = first.names.clone();
        let reference = first.reference.clone();
        like.iter().try_for_each(|like| same_system("--like", &like.reference, &reference))?;
        let options = self.options(&first, audience)?;
        let terrain = survey(self, &options, &first, &copies, audience)?;
        for &(file, layer) in &layers {
            let own = first.grid.clone().filter(|_| paths.len() == 1 && self.cell.is_none());
            let placement = first.grid.as_ref().and_then(|grid| grid.placement);
            let grid = like
                .clone()
                .or(own)
                .map_or_else(|| rasters::grid(&terrain, self.cell, placement, &reference), Ok)?;
            rasters::stage(&terrain, &grid, &reference, layer, file, outputs)?;
        }
        if let Some(path) = &self.plot {
            let figure =
                rasters::figure(&terrain, &title(paths), &names.coordinates, reference.downward)?;
            outputs.stage_bytes(path, &figure.encode(plot::Format::of("--plot", path)?)?)?;
        }
        if let Some(path) = &self.model {
            let mut model =
                Model::new(terrain.spline()?, names.coordinates.clone(), names.values.clone())?;
            model.footprint = Some(Footprint::of(model.spline(), terrain.support()?.into_iter()));
            model.reference = reference;
            outputs.stage_bytes(path, model.to_json().as_bytes())?;
        }
        let mut counts = Counts::default();
        let others = paths[1..].iter().map(|path| Tile::open(self, path, audience));
        for (index, tile) in [Ok(first)].into_iter().chain(others).enumerate() {
            tile?.finish(
                self,
                &terrain,
                copies.get(index).map(PathBuf::as_path),
                outputs,
                &mut counts,
                audience,
            )?;
        }
        let mut summary = summary(&names, &options, &counts, paths.len());
        summary.lines.extend(
            self.folder
                .as_ref()
                .map(|folder| ("Copies", format!("{} in {}", copies.len(), folder.display()))),
        );
        Ok(summary)
    }

    fn options(&self, tile: &Tile, audience: &dyn Audience) -> Result<GroundOptions> {
        let (mut options, stated) = (
            GroundOptions::default(),
            tile.reference.crs.as_ref().map(|crs| crs.units()).unwrap_or_default(),
        );
        let is_degrees =
            stated.is_degrees || tile.names.coordinates[0].name.to_lowercase().starts_with("lon");
        let unit = self
            .unit
            .or(is_degrees.then_some(Unit::Degrees))
            .or(stated.horizontal.map(Unit::Metres));
        if unit.is_none() {
            audience.note("the file names no unit, so metres are assumed (--unit)");
        }
        if stated.is_vertical_unknown && self.z_unit.is_none() && unit.is_some() {
            audience.note("the file names no unit for z, so check the summary (--z-unit)");
        }
        options.unit = unit.unwrap_or(options.unit);
        options.z_unit = match self.z_unit {
            Some(Unit::Metres(size)) => Some(size),
            Some(_) => return Err(Failure::usage("--z-unit: it must be a length")),
            // A map in kilometres has its heights in metres.
            None => {
                stated.vertical.or(stated.horizontal.filter(|&size| size >= 1000.0).map(|_| 1.0))
            }
        };
        (options.object_size, options.tolerance) = (self.object_size, self.tolerance);
        Ok(options)
    }
}

/// Each has the name of its tile, and is a table unless that is LAS.
fn copies_in(folder: &Path, tiles: &[PathBuf], outputs: &mut Outputs) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() && (Las::is_named(folder) || crate::table::Format::of("-o", folder).is_ok())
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
    Ok(tiles.iter().map(copy).collect::<crate::Result<_>>()?)
}

/// The points wait in a temporary file, so that only one tile is open at a time.
fn survey(
    job: &Grounding,
    options: &GroundOptions,
    first: &Tile,
    copies: &[PathBuf],
    audience: &dyn Audience,
) -> Result<Terrain> {
    let store = tempfile::tempfile().map_err(|cause| {
        Failure::other(format!("cannot make a temporary file ({cause}); set TMPDIR"))
    })?;
    let mut survey = Survey::new(options.clone(), store);
    let paths = &job.tiles;
    for (index, path) in paths.iter().enumerate() {
        let other = (index > 0).then(|| Tile::open(job, path, audience)).transpose()?;
        let tile = other.as_ref().unwrap_or(first);
        same_system(&path.display().to_string(), &tile.reference, &first.reference)?;
        copies.get(index).map(|copy| tile.check_output(job, copy)).transpose()?;
        tile.add_to(job, &mut survey)?;
        _ = audience.progress(index as f64 / paths.len() as f64, &|| "reading".into());
    }
    if job.model.is_some() {
        survey.refuse_strays()?;
    }
    Ok(survey.terrain(&mut |share| audience.reach(share))?)
}

fn summary(
    names: &Names,
    options: &GroundOptions,
    &Counts { all, used, ground }: &Counts,
    tiles: usize,
) -> Summary {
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
    Summary::new(object, lines)
}
