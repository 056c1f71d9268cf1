//! Where to evaluate: at points, or on a grid that may become a raster.

use std::ops::Range;
use std::path::Path;

use mewls_io::fills::Fills;
use mewls_io::geographic;
use mewls_io::model::Model;
use mewls_io::raster::{Placement, Raster};

use super::Args;
use super::covariates::lacking;
use crate::input::{Input, same_system};
use crate::terminal::{self, rounded};
use crate::{Failure, Result, parse};

/// The most values on a grid: its points times the values of each.
const MAX_GRID_VALUES: f64 = 2.5e8;

pub(super) struct Places {
    /// The coordinates of the points, or a grid's positions along each axis.
    pub(super) columns: Vec<Vec<f64>>,
    /// Those that the points come with.
    pub(super) covariates: Vec<Vec<f64>>,
    pub(super) is_grid: bool,
    /// The step of `--cell`.
    steps: Option<Vec<f64>>,
    /// The raster of `--like`, without its samples.
    like: Option<Raster>,
}

impl Places {
    /// Points come with the `covariates` of these names.
    pub(super) fn of(args: &Args, model: &Model, covariates: &[&String]) -> Result<Self> {
        let like = args
            .like
            .as_deref()
            .map(|path| Raster::read(path, None))
            .transpose()?
            .map(|like| like.like(0, Vec::new()));
        let mut columns = match (&args.at, &like) {
            (Some(at), _) => read_points(args, at, model, covariates)?,
            (None, Some(like)) => like.positions().into(),
            (None, None) => grid_positions(args, model)?,
        };
        like.iter()
            .try_for_each(|like| same_system("--like", &like.reference, &model.reference))?;
        let steps =
            args.cell.as_ref().map(|cell| cell.along("--cell", model.coordinates())).transpose()?;
        let covariates = columns.split_off(columns.len() - covariates.len());
        Ok(Self { columns, covariates, is_grid: args.at.is_none(), steps, like })
    }

    /// A grid's last axis runs fastest. The coordinates that a model lacks are 0.
    pub(super) fn point(&self, mut index: usize) -> [f64; 3] {
        let mut point = [0.0; 3];
        for (place, column) in point.iter_mut().zip(&self.columns).rev() {
            *place = column[index % column.len()];
            index /= if self.is_grid { column.len() } else { 1 };
        }
        point
    }

    /// With one more coordinate, that has this `place` along an `axis`.
    pub(super) fn on_slice(&self, (axis, place): (usize, f64)) -> Self {
        let mut columns = self.columns.clone();
        columns.insert(axis, vec![place; if self.is_grid { 1 } else { self.count() }]);
        self.with(columns)
    }

    fn with(&self, columns: Vec<Vec<f64>>) -> Self {
        Self { is_grid: self.is_grid, covariates: self.covariates.clone(), ..Self::grid(columns) }
    }

    pub(super) fn count(&self) -> usize {
        if self.is_grid {
            self.columns.iter().map(Vec::len).product()
        } else {
            self.columns[0].len()
        }
    }

    /// Of a grid, those `lines` along one `axis`.
    pub(super) fn part(&self, axis: usize, lines: Range<usize>) -> Self {
        let cut = |(k, column): (usize, &Vec<f64>)| {
            if k == axis { column[lines.clone()].to_vec() } else { column.clone() }
        };
        Self::grid(self.columns.iter().enumerate().map(cut).collect())
    }

    /// If these are within a domain, so is the whole grid.
    pub(super) fn corners(&self) -> Option<Self> {
        let ends = |column: &Vec<f64>| vec![column[0], column[column.len() - 1]];
        self.is_grid.then(|| Self::grid(self.columns.iter().map(ends).collect()))
    }

    /// With longitudes moved by whole turns into the `domain` of their `axis`.
    pub(super) fn wrapped(&self, axis: usize, domain: [f64; 2]) -> Self {
        let mut columns = self.columns.clone();
        columns[axis].iter_mut().for_each(|x| *x = geographic::wrapped(*x, domain));
        self.with(columns)
    }

    fn grid(columns: Vec<Vec<f64>>) -> Self {
        Self { columns, covariates: Vec::new(), is_grid: true, steps: None, like: None }
    }

    /// Of a grid over three axes, the grid over these two.
    pub(super) fn across(&self, axes: [usize; 2]) -> Self {
        let steps = self.steps.as_ref().map(|all| axes.map(|k| all[k]).into());
        Self {
            steps,
            is_grid: self.is_grid,
            ..Self::grid(axes.map(|k| self.columns[k].clone()).into())
        }
    }

    /// An empty raster whose pixels' centres are the places, and whether its first row is their last.
    pub(super) fn raster(&self, model: &Model, bands: usize) -> Result<(Raster, bool)> {
        let ([x, y], true) = (&self.columns[..], self.is_grid) else {
            return Err(Failure::usage(
                "-o: a raster needs a surface, and --grid, --cell or --like; or else use .csv",
            ));
        };
        let (size, mut reference) = ([x.len(), y.len()], model.reference.clone());
        let is_flipped = self.like.is_none() && !reference.downward;
        let step = |k: usize| {
            self.steps.as_ref().map_or_else(
                || (self.columns[k][size[k] - 1] - self.columns[k][0]) / (size[k] - 1) as f64,
                |steps| steps[k],
            )
        };
        let placement = match &self.like {
            Some(like) => {
                reference.crs = reference.crs.or_else(|| like.reference.crs.clone());
                like.placement
            }
            None => is_flipped
                .then(|| Placement { first: [x[0], y[size[1] - 1]], step: [step(0), -step(1)] }),
        };
        Ok((Raster { placement, reference, ..Raster::new(size, bands, Vec::new()) }, is_flipped))
    }
}

/// The coordinates, and then the `covariates`.
fn read_points(
    args: &Args,
    path: &Path,
    model: &Model,
    covariates: &[&String],
) -> Result<Vec<Vec<f64>>> {
    let names: Vec<_> = model.coordinates().iter().map(|axis| axis.name.clone()).collect();
    let table = match args.reading.open(path)? {
        Input::Table(table) => table,
        _ if let Some(name) = covariates.first() => return Err(lacking(name)),
        Input::Array(array) if array.size[0] == 3 && names.len() == 3 => {
            return Ok(Input::Array(array)
                .in_space(&[], None, &[])?
                .positions()
                .map(Vec::from)
                .into());
        }
        Input::Array(array) if crate::input::is_narrow(array.size) => {
            return Ok(Input::Array(array).in_space(&[], None, &[])?.coordinates().to_vec());
        }
        Input::Array(_) | Input::Raster(_) => {
            return Err(Failure::usage("--at: this is a raster; use --like"));
        }
        cloud => return cloud.coordinates(&names, &args.coords),
    };
    let mut columns = table.choose_coordinates(&names, &args.coords)?;
    for name in covariates {
        columns.push(table.covariate(name).ok_or_else(|| lacking(name))?);
    }
    let numbers = table.numbers(&columns)?;
    for (axis, &column) in model.coordinates().iter().zip(&columns) {
        let (given, wanted) = (table.name(column), &axis.name);
        if table.is_date(column) != axis.date {
            let kind = if axis.date { "dates such as 2024-01-31" } else { "plain numbers" };
            return Err(Failure::other(format!(
                "the model's {wanted} takes {kind}, and the column {given} has none; \
                 convert it, or pick another with --coords"
            )));
        }
        if args.coords.is_empty() && !given.eq_ignore_ascii_case(wanted) {
            terminal::say("note", &format!("using {given} as the model's {wanted}"));
        }
    }
    terminal::notes(&numbers.notes);
    let mut all = numbers.columns;
    for (column, name) in all[names.len()..].iter_mut().zip(covariates) {
        terminal::notes(Fills::Auto.set_aside(column, 1, name).as_slice());
    }
    Ok(all)
}

/// The points along an axis at which contours are smooth.
fn fine_enough(axis: &mewls::Axis) -> usize {
    (4 * axis.control()).clamp(400, 4000)
}

/// The positions along each axis that `--grid` or `--cell` asks for.
fn grid_positions(args: &Args, model: &Model) -> Result<Vec<Vec<f64>>> {
    let axes = model.coordinates();
    let mut domain = parse::domain(&args.domain, axes)?;
    if domain.is_empty() {
        domain = model.spline().axes().iter().map(mewls::Axis::domain).collect();
    }
    let steps = args.cell.as_ref().map(|cell| cell.along("--cell", axes)).transpose()?;
    let counts = args.grid.as_ref().map(|grid| grid.spread("--grid", axes.len())).transpose()?;
    let counts = counts.or_else(|| {
        steps.is_none().then(|| model.spline().axes().iter().map(fine_enough).collect())
    });
    if counts.iter().flatten().any(|&count| count < 2) {
        return Err(Failure::usage("--grid: each axis needs 2 points or more; for one, use --at"));
    }
    // A step that divides the extent must reach the far edge in spite of rounding.
    let fitting =
        |(step, [start, end]): (&f64, &[f64; 2])| ((end - start) / step + 1e-6).floor() + 1.0;
    let mut sizes: Vec<_> = steps.iter().flatten().zip(&domain).map(fitting).collect();
    sizes.extend(counts.iter().flatten().map(|&count| count as f64));
    let total = sizes.iter().product::<f64>() * model.values().len() as f64;
    if total > MAX_GRID_VALUES {
        let cure = if steps.is_some() { "raise --cell" } else { "lower --grid" };
        return Err(Failure::usage(format!(
            "a grid of {} values is over the limit of {MAX_GRID_VALUES}; {cure}",
            rounded(total, 3)
        )));
    }
    if steps.is_some() && sizes.iter().all(|&size| size == 1.0) {
        return Err(Failure::usage(
            "--cell: it is larger than the whole domain; give it in the units of the coordinates",
        ));
    }
    let positions = |k: usize| {
        let ([start, end], last) = (domain[k], sizes[k] - 1.0);
        let at = |index: f64| match &steps {
            Some(steps) => start + index * steps[k],
            None if index == last => end,
            None => start + (end - start) * index / last,
        };
        (0..sizes[k] as usize).map(|index| at(index as f64).min(end)).collect()
    };
    Ok((0..axes.len()).map(positions).collect())
}
