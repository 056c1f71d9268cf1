//! The files of a survey: their points on the way in, and their copies on the way out.

use std::path::Path;

use mewls_apps::{Echo, Hint, Survey, Terrain};

use super::Grounding;
use crate::cloud::{Las, LasPoint};
use crate::crs::Reference;
use crate::job::input::{Input, Names, Observations, Points, spatial};
use crate::job::{Audience, Failure, Result};
use crate::model::Coordinate;
use crate::output::Outputs;
use crate::raster::Raster;
use crate::table::{self, Request, Row};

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

impl Grounding {
    fn echo(&self, point: &LasPoint) -> Echo {
        let is_chosen = if self.reading.classes.is_empty() {
            !NOISE.contains(&point.class)
        } else {
            self.reading.classes.contains(&point.class)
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
    pub(super) fn open(job: &Grounding, path: &Path, audience: &dyn Audience) -> Result<Self> {
        let input = job.reading.open(path, audience)?;
        let grid = match &input {
            Input::Raster(raster) => Some(raster.like(1, Vec::new())),
            _ => None,
        };
        let is_usual = job.coords.is_empty() || job.coords.join(",").eq_ignore_ascii_case("x,y,z");
        match input {
            Input::Las(las) if is_usual => Ok(Self {
                names: Names {
                    coordinates: ["x", "y"].map(|name| Coordinate::new(name, false)).into(),
                    values: vec!["z".into()],
                    covariates: Vec::new(),
                    weights: None,
                },
                reference: Reference { crs: job.crs.clone().or(las.crs()), ..Reference::default() },
                grid,
                source: Source::Las(Box::new(las)),
            }),
            input => {
                let mut all = Observations::Points(input.in_space(
                    &spatial(&job.coords)?,
                    &job.reading,
                    audience,
                )?);
                all.set_aside(&job.fills, audience);
                all.locate(job.crs.as_ref(), None, audience);
                let mut points = all.into_points();
                points.set_aside_strays(audience)?;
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
    pub(super) fn check_output(&self, job: &Grounding, path: &Path) -> Result<()> {
        match &self.source {
            Source::Las(_) if Las::is_named(path) => Ok(()),
            _ if job.normalise => Err(Failure::usage(
                "--normalise: it is for a LAS copy of a LAS file; a table has the column height",
            )),
            Source::Las(_) => Ok(table::Format::of("-o", path).map(drop)?),
            Source::Points(points) => points.check_output("-o", path),
        }
    }

    pub(super) fn add_to(&self, job: &Grounding, survey: &mut Survey) -> Result<()> {
        match &self.source {
            Source::Las(las) => {
                let mut failure = Ok(());
                las.for_each_batch(|points| {
                    if failure.is_ok() {
                        failure =
                            survey.add(&Vec::from_iter(points.iter().map(|point| job.echo(point))));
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
        job: &Grounding,
        terrain: &Terrain,
        path: Option<&Path>,
        outputs: &mut Outputs,
        counts: &mut Counts,
        audience: &dyn Audience,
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
                    classify(job, terrain, points, &mut note)
                        .map_err(|error| crate::Error::Invalid(error.to_string()))
                };
                match path {
                    Some(path) if !is_table => {
                        return Ok(las.stage_edited(path, outputs, job.normalise, edit)?);
                    }
                    _ => las.for_each_batch(|points| edit(&mut points.to_vec()))?,
                }
                path.map(|_| Input::Las(*las).in_space(&Request::default(), &job.reading, audience))
                    .transpose()?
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
            |k, old| new_class(job, old, flags[k]),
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
    job: &Grounding,
    terrain: &Terrain,
    points: &mut [LasPoint],
    note: &mut impl FnMut((bool, f64), bool),
) -> mewls::Result<()> {
    let echoes: Vec<Echo> =
        points.iter().map(|point| Echo { place: point.position, ..job.echo(point) }).collect();
    for (point, (is_near, height)) in points.iter_mut().zip(terrain.measure(&echoes)?) {
        let is_used = job.echo(point).place[2].is_finite();
        let is_told = is_used || job.reading.classes.is_empty() && !point.is_withheld;
        note((is_near && is_used, if is_told { height } else { f64::NAN }), is_used);
        if is_used {
            point.class = new_class(job, point.class, is_near);
        }
        point.position[2] = height;
    }
    Ok(())
}

fn new_class(job: &Grounding, old: u8, is_ground: bool) -> u8 {
    match old {
        ..=GROUND if is_ground => GROUND,
        ..=GROUND => UNCLASSIFIED,
        _ if is_ground && job.reclassify => GROUND,
        _ => old,
    }
}
