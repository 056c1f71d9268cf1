//! Scattered points from a table or a point cloud, and their rows written back with results.

use std::path::Path;

use mewls::{Data, Options, Resolution};

use super::{Names, find};
use crate::cloud::{Cloud, Las};
use crate::crs::{Crs, Reference};
use crate::fills::Fills;
use crate::job::wording::rounded;
use crate::job::{Audience, Failure, Result};
use crate::model::Coordinate;
use crate::output::Outputs;
use crate::plot::Places;
use crate::raster::Cube;
use crate::table::{self, Format, Numbers, Request, Row, Table};
use crate::{Array, geographic};

/// The place of the class among a LAS file's fields.
const CLASSIFICATION: usize = 5;

pub struct Points {
    pub names: Names,
    pub reference: Reference,
    /// The coordinates, the values, the covariates, and then the weights.
    columns: Vec<Array>,
    origin: Origin,
    cube: Option<Box<Cube>>,
    /// Whether the coordinates are the positions along each axis of a grid, whose last axis runs fastest.
    pub(super) is_lattice: bool,
}

enum Origin {
    /// With the places of its rows.
    Table(Box<(Table, Numbers)>),
    /// With each point's class, and the values of those that a filter took out.
    Las(Box<Las>, Cloud),
    /// The columns that are not fitted.
    Cloud(Cloud),
}

impl Points {
    pub(super) fn of_table(
        table: Table,
        request: &Request,
        audience: &dyn Audience,
    ) -> Result<Self> {
        let choice = table.choose(request)?;
        let mut numbers = table.numbers(&choice.all())?;
        audience.notes(&numbers.notes);
        let coordinate = |&column| table.coordinate(column);
        let names = Names {
            coordinates: choice.coordinates.iter().map(coordinate).collect(),
            values: choice.values.iter().map(|&column| table.name(column)).collect(),
            covariates: choice.covariates.iter().map(|&column| table.name(column)).collect(),
            weights: choice.weights.map(|column| table.name(column)),
        };
        audience.notes(choice.note.as_slice());
        let columns = std::mem::take(&mut numbers.columns);
        let crs = table.crs().filter(|_| choice.coordinates.starts_with(&[0, 1])).cloned();
        let origin = Origin::Table(Box::new((table, numbers)));
        Ok(Self {
            origin,
            ..Self::new(names, Reference { crs, ..Reference::default() }, columns, Cloud::default())
        })
    }

    /// The `columns` that the `names` list, which may be those of a lattice.
    pub fn of_arrays(names: Names, columns: Vec<Array>, is_lattice: bool) -> Result<Self> {
        let points = Self {
            columns,
            is_lattice,
            ..Self::new(names, Reference::default(), Vec::new(), Cloud::default())
        };
        points.data()?;
        Ok(points)
    }

    pub(super) fn of_las(las: Las, request: &Request, classes: &[u8]) -> Result<Self> {
        let (names, chosen) = choose(&las.names(), request)?;
        let mut columns = las.columns(&[&chosen[..], &[CLASSIFICATION, Las::WITHHELD]].concat())?;
        let withheld = columns.pop().unwrap_or_default();
        let class = columns.pop().unwrap_or_default();
        let is_kept = |class: &f64| classes.is_empty() || classes.contains(&(*class as u8));
        if !class.iter().any(is_kept) && !class.is_empty() {
            let present: std::collections::BTreeSet<u8> =
                class.iter().map(|&class| class as u8).collect();
            return Err(Failure::usage(format!(
                "--class: no point has it; the file has the classes {present:?}"
            )));
        }
        let mut others = Cloud { names: vec!["classification".into()], columns: Vec::new() };
        if !classes.is_empty() || withheld.contains(&1.0) {
            let first = &mut columns[names.coordinates.len()];
            others.columns.push(first.clone());
            (0..class.len())
                .filter(|&k| !is_kept(&class[k]) || withheld[k] == 1.0)
                .for_each(|k| first[k] = f64::NAN);
        }
        others.columns.insert(0, class);
        let reference =
            Reference { crs: las.crs().filter(|_| chosen[..2] == [0, 1]), ..Reference::default() };
        Ok(Self {
            origin: Origin::Las(Box::new(las), others),
            ..Self::new(names, reference, columns, Cloud::default())
        })
    }

    pub(super) fn of_cloud(mut cloud: Cloud, request: &Request) -> Result<Self> {
        let (names, chosen) = choose(&cloud.names, request)?;
        let columns = chosen.iter().map(|&k| std::mem::take(&mut cloud.columns[k])).collect();
        let rest = cloud
            .names
            .into_iter()
            .zip(cloud.columns)
            .enumerate()
            .filter(|(k, _)| !chosen.contains(k));
        let (others, other_columns) = rest.map(|(_, column)| column).unzip();
        Ok(Self::new(
            names,
            Reference::default(),
            columns,
            Cloud { names: others, columns: other_columns },
        ))
    }

    /// Its cells. The coordinates are its axes in the order asked for, or else new names for x, y and the third.
    pub(super) fn of_cube(
        (mut cube, value, samples): (Cube, String, Vec<f64>),
        request: &Request,
    ) -> Result<Self> {
        let given = request.coordinates;
        if given.len() > 3
            || request.values.len() > 1
            || request.weights.is_some()
            || !request.covariates.is_empty()
        {
            return Err(Failure::usage(
                "a cube takes three --coords and one of --values, and no --weights or --covariates",
            ));
        }
        let own = cube.axes.each_ref().map(|axis| axis.name.clone());
        let order =
            find("--coords", given, &own).ok().filter(|all| (0..3).all(|axis| all.contains(&axis)));
        let order = order.unwrap_or_else(|| {
            let given =
                Vec::from_iter(given.iter().map(|name| Coordinate::new(name.trim(), false)));
            let places = crate::model::map_axes(&given);
            // Axes without positions have no names worth keeping.
            if cube.layer.placement.is_none() {
                cube.axes
                    .iter_mut()
                    .zip(places)
                    .for_each(|(axis, place)| axis.name = given[place].name.clone());
            }
            (0..3).map(|place| places.iter().take_while(|&&other| other != place).count()).collect()
        });
        let names = Names {
            coordinates: order.iter().map(|&axis| cube.axes[axis].clone()).collect(),
            values: vec![value],
            covariates: Vec::new(),
            weights: None,
        };
        mewls::toolkit::check_memory(
            "a fit of so large a cube",
            12 * size_of::<f64>() * samples.len(),
        )?;
        let columns = order.iter().map(|&axis| cube.column(axis)).chain([samples]).collect();
        let points = Self::new(names, cube.layer.reference.clone(), columns, Cloud::default());
        Ok(Self { cube: Some(Box::new(cube)), ..points })
    }

    /// Adds the points of another file. They then know only their own columns.
    pub(super) fn append(&mut self, other: Self) -> Result<()> {
        if other.names.to_string() != self.names.to_string() {
            let reason = format!(
                "one file has {}, and another {}; name the columns",
                self.names, other.names
            );
            return Err(Failure::usage(reason));
        }
        self.columns
            .iter_mut()
            .zip(&other.columns)
            .for_each(|(all, more)| all.to_mut().extend_from_slice(more));
        self.reference.crs = self.reference.crs.take().or(other.reference.crs);
        self.origin = Origin::Cloud(Cloud::default());
        self.cube = None;
        Ok(())
    }

    pub(crate) fn cube(&self) -> Option<&Cube> {
        self.cube.as_deref()
    }

    pub(super) fn new(
        names: Names,
        reference: Reference,
        columns: Vec<Vec<f64>>,
        others: Cloud,
    ) -> Self {
        let columns = columns.into_iter().map(Array::from).collect();
        Self {
            names,
            reference,
            columns,
            origin: Origin::Cloud(others),
            cube: None,
            is_lattice: false,
        }
    }

    pub(super) fn set_aside(&mut self, fills: &Fills) -> Vec<String> {
        let values = &mut self.columns[self.names.coordinates.len()..];
        let each = values.iter_mut().zip(self.names.values.iter().chain(&self.names.covariates));
        let found = each.filter(|(column, _)| !fills.among(column.iter().copied()).is_empty());
        found.filter_map(|(column, name)| fills.set_aside(column.to_mut(), 1, name)).collect()
    }

    /// Takes the values from the points that lie far from all others.
    pub(crate) fn set_aside_strays(&mut self, audience: &dyn Audience) -> Result<()> {
        let strays = mewls::toolkit::find_strays(&self.data()?);
        let Some(&first) = strays.first() else { return Ok(()) };
        let place: Vec<f64> = self.coordinates().iter().map(|column| column[first]).collect();
        let place = mewls::toolkit::place(&place);
        let count = strays.len();
        audience.note(&format!(
            "{count} stray point(s) near {place} lie far from all others, and were set aside"
        ));
        let values = self.columns[self.names.coordinates.len()].to_mut();
        strays.into_iter().for_each(|point| values[point] = f64::NAN);
        Ok(())
    }

    pub fn coordinates(&self) -> &[Array] {
        &self.columns[..self.names.coordinates.len()]
    }

    pub fn values(&self) -> &[Array] {
        &self.columns[self.names.coordinates.len()..][..self.names.values.len()]
    }

    pub(crate) fn covariates(&self) -> &[Array] {
        let Names { coordinates, values, covariates, .. } = &self.names;
        &self.columns[coordinates.len() + values.len()..][..covariates.len()]
    }

    pub(crate) fn table(&self) -> Option<(&Table, &Numbers)> {
        if let Origin::Table(own) = &self.origin { Some((&own.0, &own.1)) } else { None }
    }

    /// x, y and z of points that have them.
    pub(crate) fn positions(&self) -> [&[f64]; 3] {
        [0, 1, 2].map(|k| &self.columns[k][..])
    }

    pub(crate) fn priors(&self) -> Option<&[f64]> {
        self.names.weights.as_ref().and(self.columns.last()).map(|own| &own[..])
    }

    pub(super) fn places(&self) -> Places<'_> {
        if self.is_lattice {
            Places::Lattice(self.coordinates())
        } else {
            Places::Scattered(self.coordinates())
        }
    }

    /// Takes the coordinate system that is `given`. Longitude and latitude without one are WGS 84.
    pub(super) fn locate(&mut self, given: Option<&Crs>, audience: &dyn Audience) {
        let angles = geographic::axes(&self.names.coordinates, None);
        let is_geographic = angles.is_some_and(|own| {
            geographic::are_angles(own.map(|axis| &self.coordinates()[axis][..]))
        });
        if given.or(self.reference.crs.as_ref()).is_none() && is_geographic {
            audience.note("longitude and latitude are taken to be WGS 84 (--crs)");
            self.reference.crs = Crs::from_code(geographic::WGS_84);
        }
        self.reference.crs = given.cloned().or(self.reference.crs.take());
        self.cube.iter_mut().for_each(|cube| cube.layer.reference = self.reference.clone());
    }

    /// Makes longitudes run on across the date line, unless the `options` have their axis as it is.
    pub(super) fn join_longitudes(&mut self, options: Option<&Options>, audience: &dyn Audience) {
        let Some([longitude, _]) =
            geographic::axes(&self.names.coordinates, self.reference.crs.as_ref())
        else {
            return;
        };
        let is_settled = |options: &Options| {
            let is_within_turn = options
                .domain
                .get(longitude)
                .is_some_and(|ends| ends.iter().all(|end| end.abs() <= 180.0));
            is_within_turn
                || !options.periodic.is_empty()
                || matches!(options.resolution, Resolution::Axes(_))
        };
        if !options.is_some_and(is_settled)
            && let Some(ends) = geographic::join(&mut self.columns[longitude])
        {
            let [west, east] = ends.map(|end| rounded(end, 6));
            audience.note(&format!(
                "the longitudes wrap around, and are taken to run from {west} to {east}"
            ));
        }
    }

    pub(crate) fn data(&self) -> Result<Data<'_>> {
        let data = match self.is_lattice {
            true => Data::grid(self.coordinates(), self.values()),
            false => Data::scattered(self.coordinates(), self.values()),
        };
        let data = data?.with_covariates(self.covariates())?;
        Ok(match self.priors() {
            Some(priors) => data.with_weights(priors)?,
            None => data,
        })
    }

    /// Refuses, before the work, a file that these points cannot be written to.
    pub(crate) fn check_output(&self, flag: &str, path: &Path) -> Result<()> {
        match &self.origin {
            Origin::Las(..) if Las::is_named(path) => Ok(()),
            _ if Las::is_named(path) => Err(Failure::usage(format!(
                "{flag}: a LAS file can only be a copy of a LAS input; use .csv"
            ))),
            _ => Ok(Format::of(flag, path).map(drop)?),
        }
    }

    /// Stages a LAS copy in which `class` gives the classes, or a table with `added` columns whose
    /// cells `fill` gives.
    pub(crate) fn stage(
        &self,
        path: &Path,
        outputs: &mut Outputs,
        class: impl Fn(usize, u8) -> u8,
        added: &[String],
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> Result<()> {
        let others = match &self.origin {
            Origin::Las(las, _) if Las::is_named(path) => {
                return Ok(las.stage_copy(path, outputs, class)?);
            }
            Origin::Table(own) => {
                let format = Format::of("the output", path)?;
                return Ok(outputs
                    .stage(path, |out| own.0.write_extended(out, format, &own.1, added, fill))?);
            }
            Origin::Las(_, others) | Origin::Cloud(others) => others,
        };
        let Names { coordinates, values, covariates, weights } = &self.names;
        let own = coordinates
            .iter()
            .map(|axis| &axis.name)
            .chain(values)
            .chain(covariates)
            .chain(weights)
            .chain(&others.names);
        let names: Vec<String> = own
            .map(|name| if added.contains(name) { format!("input_{name}") } else { name.clone() })
            .chain(added.to_vec())
            .collect();
        let own = self.columns[coordinates.len()..].iter().map(|column| &column[..]);
        let mut columns = Vec::from_iter(
            own.chain(others.columns[..others.names.len()].iter().map(Vec::as_slice)),
        );
        if let Some(unfiltered) = others.columns.get(others.names.len()) {
            columns[0] = unfiltered;
        }
        let row = |index: usize, row: &mut Row| {
            for (k, axis) in coordinates.iter().enumerate() {
                row.place(self.places().coordinate(index, k), axis, true);
            }
            columns.iter().for_each(|column| row.number(column[index]));
            fill(index, row);
        };
        let format = Format::of("the output", path)?;
        Ok(outputs
            .stage(path, |out| table::write_rows(out, format, &names, columns[0].len(), row))?)
    }
}

/// The columns that are asked for, or else x, y and z.
fn choose(all: &[String], request: &Request) -> Result<(Names, Vec<usize>)> {
    let (mut coordinates, mut values) =
        (find("--coords", request.coordinates, all)?, find("--values", request.values, all)?);
    let weights = find("--weights", &Vec::from_iter(request.weights.map(str::to_owned)), all)?;
    let covariates = find("--covariates", request.covariates, all)?;
    let taken = [&coordinates[..], &values, &covariates, &weights].concat();
    let usual = ["x", "y", "z"]
        .iter()
        .filter_map(|usual| all.iter().position(|name| name.eq_ignore_ascii_case(usual)));
    let mut free: Vec<usize> = usual.filter(|k| !taken.contains(k)).collect();
    if values.is_empty() {
        values.extend(free.pop());
    }
    if coordinates.is_empty() {
        coordinates.extend(free.iter().take(2));
    }
    let chosen = [&coordinates[..], &values, &covariates, &weights].concat();
    if !(1..=3).contains(&coordinates.len())
        || values.is_empty()
        || (1..chosen.len()).any(|k| chosen[..k].contains(&chosen[k]))
    {
        return Err(Failure::usage(format!(
            "name up to three --coords and other --values; the file has {}",
            all.join(", ")
        )));
    }
    let names = Names {
        coordinates: coordinates.iter().map(|&k| Coordinate::new(&all[k], false)).collect(),
        values: values.iter().map(|&k| all[k].clone()).collect(),
        covariates: covariates.iter().map(|&k| all[k].clone()).collect(),
        weights: weights.first().map(|&k| all[k].clone()),
    };
    Ok((names, chosen))
}
