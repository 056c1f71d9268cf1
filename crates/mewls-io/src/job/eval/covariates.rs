//! Where a model's covariates come from: rasters, numbers, or the columns of `--at`.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Places;
use crate::Array;
use crate::fills::Fills;
use crate::job::input::same_system;
use crate::job::{Audience, Failure, Result};
use crate::model::{Model, map_axes};
use crate::raster::Raster;

pub(super) struct Covariates<'a> {
    model: &'a Model,
    /// None for one that comes with the places.
    sources: Vec<Option<Source<Box<Raster>>>>,
}

#[derive(Clone, Debug)]
pub enum Source<R> {
    Number(f64),
    Raster(R),
}

impl<'a> Covariates<'a> {
    /// From those that are `given` by their names.
    pub(super) fn new(
        model: &'a Model,
        given: &[(String, Source<PathBuf>)],
        audience: &dyn Audience,
    ) -> Result<Self> {
        let source = |name: &String| match given.iter().find(|own| own.0.eq_ignore_ascii_case(name))
        {
            Some((_, Source::Number(number))) => Ok(Some(Source::Number(*number))),
            Some((_, Source::Raster(path))) => {
                Ok(Some(Source::Raster(raster(name, path, model, audience)?)))
            }
            None => Ok(None),
        };
        Ok(Self { model, sources: model.covariates().iter().map(source).collect::<Result<_>>()? })
    }

    /// The names of those that the places must have.
    pub(super) fn wanted(&self) -> impl Iterator<Item = &'a String> {
        self.model
            .covariates()
            .iter()
            .zip(&self.sources)
            .filter(|own| own.1.is_none())
            .map(|own| own.0)
    }

    /// Each at all `places`, which have every coordinate of the model.
    pub(super) fn at(&self, places: &Places) -> Result<Vec<Array>> {
        let [x, y, _] = map_axes(self.model.coordinates());
        let column = |(name, source): (&String, &Option<Source<Box<Raster>>>)| match source {
            None => places
                .covariates
                .iter()
                .find(|own| own.0 == *name)
                .map(|own| own.1.clone())
                .ok_or_else(|| lacking(name)),
            Some(Source::Number(number)) => Ok(vec![*number; places.count()].into()),
            Some(Source::Raster(raster)) => {
                let at = |index| raster.value_at([x, y].map(|axis| places.point(index)[axis]));
                Ok((0..places.count()).into_par_iter().map(at).collect::<Vec<_>>().into())
            }
        };
        self.model.covariates().iter().zip(&self.sources).map(column).collect()
    }
}

pub(super) fn lacking(name: &str) -> Failure {
    Failure::usage(format!(
        "the model needs the covariate {name}; give it as a column of --at, or as --covariates {name}=RASTER"
    ))
}

fn raster(name: &str, path: &Path, model: &Model, audience: &dyn Audience) -> Result<Box<Raster>> {
    let flag = format!("--covariates {name}");
    if model.coordinates().len() == 1 {
        return Err(Failure::usage(format!(
            "{flag}: a curve has no place on a raster; give a number, or a column of --at"
        )));
    }
    let mut raster = Raster::read(path, None)?;
    audience.notes(&raster.notes);
    audience.notes(Fills::Auto.set_aside(&mut raster.samples, raster.bands, name).as_slice());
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
    Ok(Box::new(raster))
}
