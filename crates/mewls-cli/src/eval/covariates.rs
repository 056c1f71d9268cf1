//! Where a model's covariates come from: rasters, numbers, or the columns of `--at`.

use std::path::Path;

use mewls_io::fills::Fills;
use mewls_io::model::{Model, map_axes};
use mewls_io::raster::Raster;
use rayon::prelude::*;

use super::Args;
use super::places::Places;
use crate::input::same_system;
use crate::{Failure, Result, terminal};

pub(super) struct Covariates<'a> {
    model: &'a Model,
    sources: Vec<Source>,
}

enum Source {
    Column,
    Number(f64),
    Raster(Box<Raster>),
}

impl<'a> Covariates<'a> {
    pub(super) fn new(args: &Args, model: &'a Model) -> Result<Self> {
        let names = model.covariates();
        if let Some(given) = args
            .covariates
            .iter()
            .find(|own| !names.iter().any(|name| name.eq_ignore_ascii_case(&own.name)))
        {
            let has = if names.is_empty() { "none; leave it out".into() } else { names.join(", ") };
            return Err(Failure::usage(format!(
                "--covariates {}: the model has {has}",
                given.name
            )));
        }
        let source = |name: &String| match args
            .covariates
            .iter()
            .find(|own| own.name.eq_ignore_ascii_case(name))
        {
            Some(given) => given.number().map_or_else(
                || raster(name, Path::new(&given.value), model),
                |own| Ok(Source::Number(own)),
            ),
            None if args.at.is_some() => Ok(Source::Column),
            None => Err(lacking(name)),
        };
        Ok(Self { model, sources: names.iter().map(source).collect::<Result<_>>()? })
    }

    /// The names of those that `--at` must have.
    pub(super) fn wanted(&self) -> Vec<&'a String> {
        let each = self.model.covariates().iter().zip(&self.sources);
        each.filter(|own| matches!(own.1, Source::Column)).map(|own| own.0).collect()
    }

    /// Each at all `places`, which have every coordinate of the model.
    pub(super) fn at(&self, places: &Places) -> Vec<Vec<f64>> {
        let [x, y, _] = map_axes(self.model.coordinates());
        let mut columns = places.covariates.iter();
        let column = |source: &Source| match source {
            Source::Column => columns.next().cloned().unwrap_or_default(),
            Source::Number(number) => vec![*number; places.count()],
            Source::Raster(raster) => {
                let at = |index| raster.value_at([x, y].map(|axis| places.point(index)[axis]));
                (0..places.count()).into_par_iter().map(at).collect()
            }
        };
        self.sources.iter().map(column).collect()
    }
}

pub(super) fn lacking(name: &str) -> Failure {
    Failure::usage(format!(
        "the model needs the covariate {name}; give it as a column of --at, or as --covariates {name}=RASTER"
    ))
}

fn raster(name: &str, path: &Path, model: &Model) -> Result<Source> {
    let flag = format!("--covariates {name}");
    if model.coordinates().len() == 1 {
        return Err(Failure::usage(format!(
            "{flag}: a curve has no place on a raster; give a number, or a column of --at"
        )));
    }
    let mut raster = Raster::read(path, None)?;
    terminal::notes(&raster.notes);
    terminal::notes(Fills::Auto.set_aside(&mut raster.samples, raster.bands, name).as_slice());
    same_system(&flag, &raster.reference, &model.reference)?;
    let meets = |(positions, axis): (Vec<f64>, usize)| {
        let [start, end] = model.spline().axes()[axis].domain();
        positions.iter().any(|&own| own >= start) && positions.iter().any(|&own| own <= end)
    };
    if !raster.positions().into_iter().zip(map_axes(model.coordinates())).all(meets) {
        return Err(Failure::other(format!(
            "{flag}: the raster lies outside the model's domain; give one in the same coordinates"
        )));
    }
    Ok(Source::Raster(Box::new(raster)))
}
