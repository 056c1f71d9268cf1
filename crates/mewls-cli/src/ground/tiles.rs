//! The files of a survey: their points on the way in, and their copies on the way out.

use std::path::{Path, PathBuf};

use mewls_apps::{Echo, Hint, Survey, Terrain};
use mewls_io::cloud::{Las, LasPoint};
use mewls_io::crs::Reference;
use mewls_io::model::Coordinate;
use mewls_io::output::{Outputs, extension};
use mewls_io::raster::Raster;
use mewls_io::table::{self, Row};

use super::Args;
use crate::input::{Input, Names, Points};
use crate::{Failure, Result};

/// LAS classes.
const UNCLASSIFIED: u8 = 1;
const GROUND: u8 = 2;
const WATER: u8 = 9;
const NOISE: [u8; 2] = [7, 18];
/// Plants, buildings, wires, towers, bridges and what hangs over a road.
const OBJECTS: [u8; 10] = [3, 4, 5, 6, 13, 14, 15, 16, 17, 19];
const BATCH: usize = 1 << 18;

pub(super) struct Tile {
    pub(super) names: Names,
    pub(super) reference: Reference,
    /// That of a raster, without its samples.
    pub(super) grid: Option<Raster>,
    source: Source,
}

enum Source {
    /// It is streamed.
    Las(Box<Las>),
    Points(Box<Points>),
}

/// All points, those that took part, and those that are ground.
#[derive(Default)]
pub(super) struct Counts {
    pub(super) all: usize,
    pub(super) used: usize,
    pub(super) ground: usize,
}

/// The files that were named, and the scans in the folders, in the order of their names.
pub(super) fn listed(given: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for path in given {
        if !path.is_dir() {
            paths.push(path.clone());
            continue;
        }
        let entries = path.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
        let mut files: Vec<_> = entries
            .map_err(|cause| mewls_io::Error::read(path, cause))?
            .iter()
            .map(std::fs::DirEntry::path)
            .collect();
        files.retain(|file| {
            !file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
        });
        files.sort();
        let kinds: [&[&str]; 3] =
            [&["las", "laz"], &["ply", "xyz", "csv"], &["tif", "tiff", "asc", "nc"]];
        let of_kind = |kind: &[&str]| {
            Vec::from_iter(
                files.iter().filter(|file| kind.contains(&&extension(file)[..])).cloned(),
            )
        };
        let found = kinds.into_iter().map(of_kind).find(|found| !found.is_empty());
        paths.extend(found.ok_or_else(|| {
            Failure::usage(format!(
                "{} holds no LAS, LAZ, PLY, XYZ, CSV or raster; name the files",
                path.display()
            ))
        })?);
    }
    Ok(paths)
}

impl Args {
    fn echo(&self, point: &LasPoint) -> Echo {
        let is_chosen = if self.class.is_empty() {
            !NOISE.contains(&point.class)
        } else {
            self.class.contains(&point.class)
        };
        let [x, y, z] = point.position;
        let hint = match point.class {
            WATER if !self.reclassify => Hint::Water,
            class if point.is_early || !self.reclassify && OBJECTS.contains(&class) => Hint::Object,
            _ => Hint::None,
        };
        Echo { place: [x, y, if is_chosen && !point.is_withheld { z } else { f64::NAN }], hint }
    }
}

impl Tile {
    pub(super) fn open(args: &Args, path: &Path) -> Result<Self> {
        let input = args.reading.open(path)?;
        let grid = match &input {
            Input::Raster(raster) => Some(raster.like(1, Vec::new())),
            _ => None,
        };
        let is_usual =
            args.coords.is_empty() || args.coords.join(",").eq_ignore_ascii_case("x,y,z");
        match input {
            Input::Las(las) if is_usual => Ok(Self {
                names: Names {
                    coordinates: ["x", "y"].map(|name| Coordinate::new(name, false)).into(),
                    values: vec!["z".into()],
                    covariates: Vec::new(),
                    weights: None,
                },
                reference: Reference {
                    crs: args.crs.given.clone().or(las.crs()),
                    ..Reference::default()
                },
                grid,
                source: Source::Las(Box::new(las)),
            }),
            input => {
                let mut points = input.in_space(&args.coords, None, &args.class)?;
                points.set_aside(&args.fills.nodata);
                points.locate(args.crs.given.as_ref());
                points.join_longitudes();
                points.set_aside_strays()?;
                Ok(Self {
                    names: points.names.clone(),
                    reference: points.reference.clone(),
                    grid,
                    source: Source::Points(Box::new(points)),
                })
            }
        }
    }

    /// Refuses, before the work, a file that its points cannot be written to.
    pub(super) fn check_output(&self, args: &Args, path: &Path) -> Result<()> {
        match &self.source {
            Source::Las(_) if Las::is_named(path) => Ok(()),
            _ if args.normalise => Err(Failure::usage(
                "--normalise: it is for a LAS copy of a LAS file; a table has the column height",
            )),
            Source::Las(_) => Ok(table::Format::of("-o", path).map(drop)?),
            Source::Points(points) => points.check_output("-o", path),
        }
    }

    pub(super) fn add_to(&self, args: &Args, survey: &mut Survey) -> Result<()> {
        match &self.source {
            Source::Las(las) => {
                let mut failure = Ok(());
                las.for_each_batch(|points| {
                    if failure.is_ok() {
                        failure = survey
                            .add(&Vec::from_iter(points.iter().map(|point| args.echo(point))));
                    }
                    Ok(())
                })?;
                Ok(failure?)
            }
            Source::Points(points) => {
                Ok(batches(points).try_for_each(|echoes| survey.add(&echoes))?)
            }
        }
    }

    /// Measures the points against the terrain, and stages their copy if it has a `path`.
    pub(super) fn finish(
        self,
        args: &Args,
        terrain: &Terrain,
        path: Option<&Path>,
        outputs: &mut Outputs,
        counts: &mut Counts,
    ) -> Result<()> {
        let mut flags = Vec::new();
        let mut heights = Vec::new();
        let is_table = path.is_some_and(|path| !Las::is_named(path))
            || matches!(self.source, Source::Points(_));
        let mut note = |(is_ground, height): (bool, f64), is_used: bool| {
            counts.all += 1;
            counts.used += usize::from(is_used);
            counts.ground += usize::from(is_ground);
            if is_table {
                flags.push(is_ground);
                heights.push(height);
            }
        };
        let points = match self.source {
            Source::Las(las) => {
                let mut edit = |points: &mut [LasPoint]| {
                    classify(args, terrain, points, &mut note)
                        .map_err(|error| mewls_io::Error::Invalid(error.to_string()))
                };
                match path {
                    Some(path) if !is_table => {
                        return Ok(las.stage_edited(path, outputs, args.normalise, edit)?);
                    }
                    _ => las.for_each_batch(|points| edit(&mut points.to_vec()))?,
                }
                path.map(|_| Input::Las(*las).in_space(&[], None, &args.class)).transpose()?
            }
            Source::Points(points) => {
                for echoes in batches(&points) {
                    terrain
                        .measure(&echoes)?
                        .into_iter()
                        .for_each(|found| note(found, found.1.is_finite()));
                }
                Some(*points)
            }
        };
        let Some((points, path)) = points.zip(path) else { return Ok(()) };
        let fill = |k: usize, row: &mut Row| {
            row.number(if heights[k].is_nan() { f64::NAN } else { f64::from(flags[k]) });
            row.number(heights[k]);
        };
        points.stage(
            path,
            outputs,
            |k, old| new_class(args, old, flags[k]),
            &["ground".into(), "height".into()],
            fill,
        )
    }
}

fn batches(points: &Points) -> impl Iterator<Item = Vec<Echo>> {
    let columns = points.positions();
    let count = columns[0].len();
    let echo = move |k: usize| Echo { place: columns.map(|column| column[k]), hint: Hint::None };
    (0..count)
        .step_by(BATCH)
        .map(move |first| (first..count.min(first + BATCH)).map(echo).collect())
}

/// Sets the classes and the heights, and tells `note` of each point, and whether it took part.
fn classify(
    args: &Args,
    terrain: &Terrain,
    points: &mut [LasPoint],
    note: &mut impl FnMut((bool, f64), bool),
) -> mewls::Result<()> {
    let echoes: Vec<Echo> =
        points.iter().map(|point| Echo { place: point.position, ..args.echo(point) }).collect();
    for (point, (is_near, height)) in points.iter_mut().zip(terrain.measure(&echoes)?) {
        let is_used = args.echo(point).place[2].is_finite();
        let is_told = is_used || args.class.is_empty() && !point.is_withheld;
        note((is_near && is_used, if is_told { height } else { f64::NAN }), is_used);
        if is_used {
            point.class = new_class(args, point.class, is_near);
        }
        point.position[2] = height;
    }
    Ok(())
}

fn new_class(args: &Args, old: u8, is_ground: bool) -> u8 {
    match old {
        ..=GROUND if is_ground => GROUND,
        ..=GROUND => UNCLASSIFIED,
        _ if is_ground && args.reclassify => GROUND,
        _ => old,
    }
}
