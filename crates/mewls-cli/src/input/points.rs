//! Scattered points from a table or a point cloud, and their rows written back with results.

use std::path::Path;

use mewls::Data;
use mewls_io::cloud::{Cloud, Las};
use mewls_io::crs::{Crs, Reference};
use mewls_io::fills::Fills;
use mewls_io::geographic;
use mewls_io::model::Coordinate;
use mewls_io::output::Outputs;
use mewls_io::raster::Cube;
use mewls_io::table::{self, Format, Numbers, Request, Row, Table};

use super::{Names, find, tell_fills};
use crate::{Failure, Result, terminal};

/// The place of the class among a LAS file's fields.
const CLASSIFICATION: usize = 5;

pub(crate) struct Points {
    pub(crate) names: Names,
    pub(crate) reference: Reference,
    /// The coordinates, the values, the covariates, and then the weights.
    numbers: Numbers,
    origin: Origin,
    cube: Option<Box<Cube>>,
}

enum Origin {
    Table(Table),
    /// With each point's class, and the values of those that a filter took out.
    Las(Las, Cloud),
    /// The columns that are not fitted.
    Cloud(Cloud),
}

impl Points {
    pub(super) fn of_table(table: Table, request: &Request) -> Result<Self> {
        let choice = table.choose(request)?;
        let numbers = table.numbers(&choice.all())?;
        terminal::notes(&numbers.notes);
        let coordinate = |&column| Coordinate::new(table.name(column), table.is_date(column));
        let names = Names {
            coordinates: choice.coordinates.iter().map(coordinate).collect(),
            values: choice.values.iter().map(|&column| table.name(column)).collect(),
            covariates: choice.covariates.iter().map(|&column| table.name(column)).collect(),
            weights: choice.weights.map(|column| table.name(column)),
        };
        terminal::notes(choice.note.as_slice());
        Ok(Self {
            names,
            reference: Reference::default(),
            numbers,
            origin: Origin::Table(table),
            cube: None,
        })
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
            names,
            reference,
            numbers: columns.into(),
            origin: Origin::Las(las, others),
            cube: None,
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
            let places = mewls_io::model::map_axes(&given);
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

    /// The least and the greatest of each coordinate, whether or not their points have values.
    pub(crate) fn extent(&self) -> Vec<[f64; 2]> {
        let ends = |column: &Vec<f64>| {
            column.iter().fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)])
        };
        self.coordinates().iter().map(ends).collect()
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
        Self {
            names,
            reference,
            numbers: columns.into(),
            origin: Origin::Cloud(others),
            cube: None,
        }
    }

    pub(crate) fn set_aside(&mut self, fills: &Fills) {
        let values = &mut self.numbers.columns[self.names.coordinates.len()..];
        for (column, name) in
            values.iter_mut().zip(self.names.values.iter().chain(&self.names.covariates))
        {
            tell_fills(fills.set_aside(column, 1, name), fills);
        }
    }

    /// Takes the values from the points that lie far from all others.
    pub(crate) fn set_aside_strays(&mut self) -> Result<()> {
        let strays = mewls::toolkit::find_strays(&self.data()?);
        let Some(&first) = strays.first() else { return Ok(()) };
        let place: Vec<f64> = self.coordinates().iter().map(|column| column[first]).collect();
        let place = mewls::toolkit::place(&place);
        let count = strays.len();
        terminal::say(
            "note",
            &format!(
                "{count} stray point(s) near {place} lie far from all others, and were set aside"
            ),
        );
        let values = &mut self.numbers.columns[self.names.coordinates.len()];
        strays.into_iter().for_each(|point| values[point] = f64::NAN);
        Ok(())
    }

    pub(crate) fn coordinates(&self) -> &[Vec<f64>] {
        &self.numbers.columns[..self.names.coordinates.len()]
    }

    pub(crate) fn values(&self) -> &[Vec<f64>] {
        &self.numbers.columns[self.names.coordinates.len()..][..self.names.values.len()]
    }

    pub(crate) fn covariates(&self) -> &[Vec<f64>] {
        let Names { coordinates, values, covariates, .. } = &self.names;
        &self.numbers.columns[coordinates.len() + values.len()..][..covariates.len()]
    }

    pub(super) fn table(&self) -> Option<(&Table, &Numbers)> {
        if let Origin::Table(table) = &self.origin { Some((table, &self.numbers)) } else { None }
    }

    /// x, y and z of points that have them.
    pub(crate) fn positions(&self) -> [&[f64]; 3] {
        [0, 1, 2].map(|k| &self.numbers.columns[k][..])
    }

    pub(crate) fn priors(&self) -> Option<&[f64]> {
        self.names.weights.as_ref().and(self.numbers.columns.last()).map(Vec::as_slice)
    }

    /// Takes the coordinate system that is `given`. Longitude and latitude without one are WGS 84.
    pub(crate) fn locate(&mut self, given: Option<&Crs>) {
        let angles = geographic::axes(&self.names.coordinates, None)
            .filter(|&own| own == [0, 1] || self.coordinates().len() == 3);
        let is_geographic = angles
            .is_some_and(|own| geographic::are_angles(own.map(|axis| &self.coordinates()[axis])));
        if given.or(self.reference.crs.as_ref()).is_none() && is_geographic {
            terminal::say("note", "longitude and latitude are taken to be WGS 84 (--crs)");
            self.reference.crs = Crs::from_code(geographic::WGS_84);
        }
        self.reference.crs = given.cloned().or(self.reference.crs.take());
        self.cube.iter_mut().for_each(|cube| cube.layer.reference = self.reference.clone());
    }

    /// Makes longitudes run on across the date line.
    pub(crate) fn join_longitudes(&mut self) {
        let Some([longitude, _]) =
            geographic::axes(&self.names.coordinates, self.reference.crs.as_ref())
        else {
            return;
        };
        if let Some([west, east]) = geographic::join(&mut self.numbers.columns[longitude]) {
            let [west, east] = [west, east].map(|end| terminal::rounded(end, 6));
            terminal::say(
                "note",
                &format!("the longitudes wrap around, and are taken to run from {west} to {east}"),
            );
        }
    }

    pub(crate) fn data(&self) -> Result<Data<'_>> {
        let data = Data::scattered(self.coordinates(), self.values())?
            .with_covariates(self.covariates())?;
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
            Origin::Table(table) => {
                let format = Format::of("the output", path)?;
                return Ok(outputs.stage(path, |out| {
                    table.write_extended(out, format, &self.numbers, added, fill)
                })?);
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
        let mut columns: Vec<_> =
            self.numbers.columns.iter().chain(&others.columns[..others.names.len()]).collect();
        if let Some(unfiltered) = others.columns.get(others.names.len()) {
            columns[coordinates.len()] = unfiltered;
        }
        let row = |index: usize, row: &mut Row| {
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
