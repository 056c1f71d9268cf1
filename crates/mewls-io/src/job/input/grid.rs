//! A picture, a raster or a matrix as observations on a grid.

use mewls::Data;

use super::{Names, Points, find};
use crate::cloud::Cloud;
use crate::fills::Fills;
use crate::job::{Audience, Failure, Result};
use crate::model::Coordinate;
use crate::plot::Places;
use crate::raster::{Placement, Raster};
use crate::table::{Matrix, Numbers, Request, Table};

pub struct Grid {
    pub names: Names,
    pub raster: Raster,
    /// The band of each value.
    pub bands: Vec<usize>,
    pub positions: [Vec<f64>; 2],
    /// From a band, or 0 where a picture is transparent.
    pub priors: Option<Vec<f64>>,
    /// That of a matrix, and where its rows are.
    pub table: Option<Box<(Table, Numbers)>>,
}

impl Grid {
    pub fn new(mut raster: Raster, request: &Request) -> Result<Self> {
        let [width, height] = raster.size;
        if width < 2 || height < 2 {
            return Err(Failure::other(format!(
                "a grid of {width}x{height} is too small to fit; it needs 2x2"
            )));
        }
        if !request.coordinates.is_empty() {
            return Err(Failure::usage("--coords: a grid has its own x and y; leave it out"));
        }
        if !request.covariates.is_empty() {
            return Err(Failure::usage(
                "--covariates: they are columns of a table, and this is a grid; leave it out",
            ));
        }
        let mut all: Vec<String> = match raster.colours() {
            1 => vec!["z".into()],
            3 if raster.white.is_some() => ["red", "green", "blue"].map(String::from).into(),
            count => (1..=count).map(|band| format!("band{band}")).collect(),
        };
        let mut bands = find("--values", request.values, &all)?;
        all.extend(raster.has_alpha.then(|| "alpha".into()));
        let weights =
            find("--weights", &Vec::from_iter(request.weights.map(str::to_owned)), &all)?.pop();
        if bands.is_empty() {
            bands = (0..raster.colours()).filter(|&band| Some(band) != weights).collect();
        }
        let band = |band: usize| raster.samples[band..].iter().step_by(raster.bands);
        let priors = match weights {
            Some(weights) => Some(band(weights).copied().collect()),
            None => raster
                .has_alpha
                .then(|| band(raster.bands - 1).map(|&alpha| f64::from(alpha > 0.0)).collect()),
        };
        let is_degrees = raster.reference.crs.as_ref().is_some_and(|crs| crs.units().is_degrees);
        let usual = if is_degrees { ["lon", "lat"] } else { ["x", "y"] }
            .map(|name| Coordinate::new(name, false));
        let names = Names {
            coordinates: raster
                .companions
                .as_ref()
                .and_then(|own| own.coordinates.clone())
                .unwrap_or(usual)
                .into(),
            values: bands.iter().map(|&band| all[band].clone()).collect(),
            covariates: Vec::new(),
            weights: weights.map(|band| all[band].clone()),
        };
        raster.reference.downward = raster.placement.is_none() && raster.header.is_none();
        Ok(Self { names, bands, positions: raster.positions(), priors, raster, table: None })
    }

    pub(super) fn of_matrix(
        table: Table,
        matrix: Matrix,
        request: &Request,
        audience: &dyn Audience,
    ) -> Result<Self> {
        let Matrix { mut columns, positions, is_pivot } = matrix;
        let width = columns.len();
        columns.extend(is_pivot.then_some(0));
        let mut numbers = table.numbers(&columns)?;
        let mut columns = std::mem::take(&mut numbers.columns);
        let height = columns[0].len();
        let labels =
            if is_pivot { ", with x in its first row and y in its first column" } else { "" };
        audience.notes(&numbers.notes);
        audience.note(&format!(
                "reading the table as a grid of {width}x{height}{labels}; name --coords to read it as points"
            ),
        );
        let samples = (0..width * height).map(|k| columns[k % width][k / width]);
        let mut grid = Self::new(Raster::new([width, height], 1, samples.collect()), request)?;
        grid.table = Some(Box::new((table, numbers)));
        if let Some(x) = positions {
            grid.positions[0] = x;
        }
        if is_pivot {
            grid.place([grid.positions[0].clone(), columns.swap_remove(width)]);
        }
        Ok(grid)
    }

    /// Gives the columns and the rows these `positions`.
    pub fn place(&mut self, positions: [Vec<f64>; 2]) {
        self.raster.placement = Placement::of([&positions[0], &positions[1]]);
        self.raster.reference.downward = false;
        self.positions = positions;
    }

    /// Other measurements on the grid. They may well be 0, so such a mark for missing values is not kept.
    pub(crate) fn derived(&self, bands: usize, samples: Vec<f64>) -> Raster {
        let mut raster = self.raster.like(bands, samples);
        raster.reference.nodata.take_if(|nodata| raster.samples.contains(nodata));
        raster
    }

    /// Refuses to make up values between classes.
    pub(crate) fn check_measured(&self) -> Result<()> {
        let reason = "the raster's palette or legend shows that it holds classes, which cannot be averaged; fill it \
                      with gdal_fillnodata -interp nearest, or if they are measurements save them without it";
        if self.raster.is_classes { Err(Failure::other(reason)) } else { Ok(()) }
    }

    /// A picture's own black and white are never taken for fill values.
    pub(super) fn set_aside(&mut self, fills: &Fills) -> Vec<String> {
        let Raster { samples, bands, white, placement, .. } = &mut self.raster;
        if *fills == Fills::Auto && white.is_some() && placement.is_none() {
            return Vec::new();
        }
        let each = self.bands.iter().zip(&self.names.values);
        each.filter_map(|(&band, name)| fills.set_aside(&mut samples[band..], *bands, name))
            .collect()
    }

    pub(crate) fn data(&self) -> Result<Data<'_>> {
        let all = mewls::Column::interleaved(&self.raster.samples, self.raster.bands);
        let data = Data::raster(
            &self.positions[0],
            &self.positions[1],
            self.bands.iter().map(|&band| all[band]),
        )?;
        Ok(match &self.priors {
            Some(priors) => data.with_weights(priors)?,
            None => data,
        })
    }

    pub(crate) fn places(&self) -> Places<'_> {
        Places::Raster {
            x: &self.positions[0],
            y: &self.positions[1],
            downward: self.raster.reference.downward,
        }
    }

    pub(crate) fn observed(&self, pixel: usize, value: usize) -> f64 {
        self.raster.samples[pixel * self.raster.bands + self.bands[value]]
    }

    pub(super) fn into_points(self) -> Points {
        let pixels = 0..self.raster.size[0] * self.raster.size[1];
        let coordinates =
            (0..2).map(|axis| pixels.clone().map(|k| self.places().position(k)[axis]).collect());
        let values = (0..self.bands.len())
            .map(|value| pixels.clone().map(|k| self.observed(k, value)).collect());
        let columns = coordinates.chain(values).collect();
        Points::new(
            Names { weights: None, ..self.names },
            self.raster.reference,
            columns,
            Cloud::default(),
        )
    }
}
