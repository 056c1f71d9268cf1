//! Where to evaluate: at points, or on a grid that may become a raster.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::covariates::lacking;
use super::{Evaluator, Models};
use crate::fills::Fills;
use crate::job::input::{Input, Reading, is_narrow, same_system};
use crate::job::wording::rounded;
use crate::job::{Audience, Failure, Result};
use crate::model::{Coordinate, map_axes};
use crate::raster::{Placement, Raster};
use crate::table::{Numbers, Request, Table};
use crate::{Array, geographic};

/// The most values on a grid: its points times the values of each.
const MAX_GRID_VALUES: f64 = 2.5e8;
/// A step that divides a length must reach its far end in spite of this share of rounding.
const SLACK: f64 = 1e-6;

#[derive(Clone, Default)]
pub struct Places {
    /// The coordinates of the points, or a grid's positions along each axis.
    pub columns: Vec<Array>,
    /// Those that the points come with, by their names.
    pub covariates: Vec<(String, Array)>,
    pub is_grid: bool,
    /// Along each axis of a grid, how far a cell reaches before its place and after it.
    pub(super) reaches: Vec<[f64; 2]>,
    /// The raster whose grid this is, without its samples.
    pub(super) like: Option<Arc<Raster>>,
    /// The table whose rows these are.
    pub(super) table: Option<Arc<(Table, Numbers, Vec<Coordinate>)>>,
}

/// A grid. Without counts or steps it is fine enough for contours.
#[derive(Clone, Debug, Default)]
pub struct Spacing {
    pub counts: Option<Vec<usize>>,
    pub steps: Option<Vec<f64>>,
    /// If not that of the models.
    pub domain: Vec<[f64; 2]>,
    /// Whether the cells' edges are multiples of their steps.
    pub snap: bool,
    /// Whether a cell counts even if only a part of it is in the domain.
    pub takes_parts: bool,
}

impl Places {
    pub fn new(columns: Vec<Array>, is_grid: bool) -> Self {
        Self { columns, is_grid, ..Self::default() }
    }

    /// The centres of another raster's cells.
    pub fn like(path: &Path, models: &Models) -> Result<Self> {
        if models.coordinates.len() != 2 {
            let cure = if models.coordinates.len() == 3 {
                "choose a surface with --slice"
            } else {
                "use --cell"
            };
            return Err(Failure::usage(format!(
                "--like: the model is not over two coordinates; {cure}"
            )));
        }
        let like = Raster::read(path, None)?.like(0, Vec::new());
        same_system("--like", &like.reference, &models.reference)?;
        let [x, y, _] = map_axes(&models.coordinates);
        let steps = like.placement.map_or([1.0; 2], |placement| placement.step);
        let columns = [x, y].map(|axis| like.positions()[axis].clone().into()).into();
        let reaches = [x, y].map(|axis| [steps[axis].abs() / 2.0; 2]).into();
        Ok(Self { reaches, like: Some(Arc::new(like)), ..Self::new(columns, true) })
    }

    pub fn grid(spacing: &Spacing, models: &Models) -> Result<Self> {
        let Spacing { counts, steps, domain, .. } = spacing;
        let domain = if domain.is_empty() { &models.domain } else { domain };
        if counts.iter().flatten().any(|&count| count < 2) {
            return Err(Failure::usage(
                "--grid: each axis needs 2 points or more; for one, use --at",
            ));
        } else if spacing.snap && steps.is_none() {
            return Err(Failure::usage("--snap: it needs the size of a cell; add --cell"));
        }
        let axis = |k: usize| match steps {
            Some(steps) => {
                stepped(domain[k], steps[k], spacing, &models.coordinates[k], domain.len() == 1)
            }
            None => {
                let own = k + usize::from(models.slice.is_some_and(|(sliced, _)| sliced <= k));
                let fine = (4 * models.all[0].spline().axes()[own].control()).clamp(400, 4000);
                let count = counts.as_ref().map_or(fine, |all| all[k]) as f64;
                let step = (domain[k][1] - domain[k][0]) / (count - 1.0);
                Steps { first: domain[k][0], count, reach: [step / 2.0; 2] }
            }
        };
        let axes = Vec::from_iter((0..domain.len()).map(axis));
        let values: usize = models.all.iter().map(|model| model.values().len()).sum();
        let total = axes.iter().map(|axis| axis.count).product::<f64>() * values as f64;
        if total > MAX_GRID_VALUES {
            let cure = if steps.is_some() { "raise --cell" } else { "lower --grid" };
            let size = rounded(total, 3);
            return Err(Failure::usage(format!(
                "a grid of {size} values is over the limit of {MAX_GRID_VALUES}; {cure}"
            )));
        } else if total < 1.0 || axes.iter().all(|axis| axis.count == 1.0) && !spacing.takes_parts {
            return Err(Failure::usage(
                "--cell: it is larger than the whole domain; give it in the units of the coordinates",
            ));
        }
        let positions = |(axis, &[start, end]): (&Steps, &[f64; 2])| {
            let last = axis.count - 1.0;
            let at = |index: f64| match steps {
                Some(_) if spacing.snap && spacing.takes_parts => {
                    axis.first + index * (axis.reach[0] + axis.reach[1])
                }
                Some(_) => (axis.first + index * (axis.reach[0] + axis.reach[1])).clamp(start, end),
                None if index == last => end,
                None => (start + (end - start) * index / last).min(end),
            };
            (0..axis.count as usize).map(|index| at(index as f64)).collect()
        };
        let reaches = axes.iter().map(|axis| axis.reach).collect();
        Ok(Self { reaches, ..Self::new(axes.iter().zip(domain).map(positions).collect(), true) })
    }

    /// The points of a file, with the covariates that an `evaluator` lacks. Their columns are those `given`, or
    /// those of the models' names.
    pub fn read(
        path: &Path,
        reading: &Reading,
        given: &[String],
        evaluator: &Evaluator,
        audience: &dyn Audience,
    ) -> Result<Self> {
        let axes = &evaluator.models.coordinates;
        let mut covariates =
            Vec::from_iter(evaluator.each.iter().flat_map(|own| own.covariates.wanted()));
        covariates.sort();
        covariates.dedup();
        let names: Vec<_> = axes.iter().map(|axis| axis.name.clone()).collect();
        let points = |columns: Vec<Vec<f64>>| {
            Self::new(columns.into_iter().map(Array::from).collect(), false)
        };
        let table = match reading.open(path, audience)? {
            Input::Table(table) => table,
            _ if let Some(name) = covariates.first() => return Err(lacking(name)),
            Input::Array(array)
                if array.size[0] == 3 && names.len() == 3 || is_narrow(array.size) =>
            {
                let count = if array.size[0] == 3 && names.len() == 3 { 3 } else { 2 };
                let all = Input::Array(array).in_space(&Request::default(), reading, audience)?;
                return Ok(points(
                    all.positions()[..count].iter().map(|own| own.to_vec()).collect(),
                ));
            }
            Input::Array(_) | Input::Raster(_) => {
                return Err(Failure::usage("--at: this is a raster; use --like"));
            }
            cloud => return Ok(points(cloud.coordinates(&names, given, audience)?)),
        };
        let mut columns = table.choose_coordinates(&names, given)?;
        for name in &covariates {
            columns.push(table.covariate(name).ok_or_else(|| lacking(name))?);
        }
        let mut numbers = table.numbers(&columns)?;
        let own = axes
            .iter()
            .zip(&columns)
            .map(|(axis, &column)| matched(axis, table.coordinate(column), given, audience));
        let own = own.collect::<Result<_>>()?;
        audience.notes(&numbers.notes);
        let mut all = std::mem::take(&mut numbers.columns);
        let named = |(mut column, name): (Vec<f64>, &String)| {
            audience.notes(Fills::Auto.set_aside(&mut column, 1, name).as_slice());
            (name.clone(), column.into())
        };
        let covariates =
            all.split_off(names.len()).into_iter().zip(covariates).map(named).collect();
        Ok(Self { covariates, table: Some(Arc::new((table, numbers, own))), ..points(all) })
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
        let mut places = self.clone();
        places
            .columns
            .insert(axis, vec![place; if self.is_grid { 1 } else { self.count() }].into());
        places.reaches.insert(axis.min(self.reaches.len()), [0.0; 2]);
        places
    }

    pub(super) fn with(&self, columns: Vec<Array>) -> Self {
        let Self { covariates, reaches, like, .. } = self;
        Self {
            covariates: covariates.clone(),
            reaches: reaches.clone(),
            like: like.clone(),
            ..Self::new(columns, self.is_grid)
        }
    }

    pub fn count(&self) -> usize {
        if self.is_grid {
            self.columns.iter().map(|own| own.len()).product()
        } else {
            self.columns[0].len()
        }
    }

    /// Of a grid, those `lines` along one `axis`.
    pub(super) fn part(&self, axis: usize, lines: Range<usize>) -> Self {
        let cut = |(k, column): (usize, &Array)| {
            if k == axis { column[lines.clone()].to_vec().into() } else { column.clone() }
        };
        self.with(self.columns.iter().enumerate().map(cut).collect())
    }

    /// If these are within a domain, so is the whole grid.
    pub(super) fn corners(&self) -> Option<Self> {
        let ends = |column: &Array| vec![column[0], column[column.len() - 1]].into();
        self.is_grid.then(|| self.with(self.columns.iter().map(ends).collect()))
    }

    /// With longitudes moved by whole turns into the `domain` of their `axis`, if any must move.
    pub(super) fn wrapped(&self, axis: usize, domain: [f64; 2]) -> Option<Self> {
        let longitudes = self.columns.get(axis)?;
        longitudes.iter().find(|x| !(domain[0]..=domain[1]).contains(x))?;
        let mut columns = self.columns.clone();
        columns[axis] = longitudes.iter().map(|&x| geographic::wrapped(x, domain)).collect();
        Some(self.with(columns))
    }

    /// An empty raster whose pixels' centres are the places on the map, and whether its first row is their last.
    pub(super) fn raster(&self, models: &Models, bands: usize) -> Result<(Raster, bool)> {
        if !self.is_grid || self.columns.len() < 2 {
            return Err(Failure::usage(
                "-o: a raster needs a surface, and --grid, --cell or --like; or else use .csv",
            ));
        }
        let [across, up, _] = map_axes(&models.coordinates);
        let [x, y] = [across, up].map(|axis| &self.columns[axis]);
        let mut raster = Raster {
            reference: models.reference.clone(),
            ..Raster::new([x.len(), y.len()], bands, Vec::new())
        };
        if let Some(like) = &self.like {
            raster.reference.crs = raster.reference.crs.or_else(|| like.reference.crs.clone());
            raster.reference.gridline = like.reference.gridline;
            return Ok((
                Raster {
                    placement: like.placement,
                    header: like.header.clone(),
                    companions: like.companions.clone(),
                    ..raster
                },
                false,
            ));
        }
        let is_flipped = !raster.reference.downward;
        let [width, height] =
            [across, up].map(|axis| self.reaches[axis][0] + self.reaches[axis][1]);
        raster.placement =
            is_flipped.then(|| Placement { first: [x[0], y[y.len() - 1]], step: [width, -height] });
        Ok((raster, is_flipped))
    }
}

/// Evenly spaced places along one axis.
struct Steps {
    first: f64,
    count: f64,
    reach: [f64; 2],
}

/// Along a curve or dates a place is where its cell starts, and on a map it is the centre.
fn stepped(
    [start, end]: [f64; 2],
    step: f64,
    spacing: &Spacing,
    axis: &Coordinate,
    is_curve: bool,
) -> Steps {
    let before = if is_curve || axis.date { 0.0 } else { step / 2.0 };
    let reach = [before, step - before];
    // Days start at midnight on the data's own clock.
    let origin = if spacing.snap { before - f64::from(axis.offset.unwrap_or(0)) } else { start };
    let [low, high] = match spacing.takes_parts {
        true => [start - reach[1] + 2.0 * SLACK * step, end + before - 2.0 * SLACK * step],
        false => [start, end],
    };
    let first = if spacing.snap { ((low - origin) / step - SLACK).ceil() } else { 0.0 };
    let last = ((if spacing.snap { high } else { high.min(end) } - origin) / step + SLACK).floor();
    Steps { first: origin + first * step, count: (last - first + 1.0).max(0.0), reach }
}

/// A model's `axis`, on the clock of the `column` that stands for it.
fn matched(
    axis: &Coordinate,
    column: Coordinate,
    given: &[String],
    audience: &dyn Audience,
) -> Result<Coordinate> {
    let (name, wanted) = (&column.name, &axis.name);
    if column.date != axis.date {
        let kind = if axis.date { "dates such as 2024-01-31" } else { "plain numbers" };
        return Err(Failure::other(format!(
            "the model's {wanted} takes {kind}, and the column {name} has none; \
             convert it, or pick another with --coords"
        )));
    }
    if given.is_empty() && !name.eq_ignore_ascii_case(wanted) {
        audience.note(&format!("using {name} as the model's {wanted}"));
    }
    if column.offset.is_some() != axis.offset.is_some() && column.offset.or(axis.offset) != Some(0)
    {
        audience.warn("either the model's times or these have no offset, and were taken for UTC; write both alike", "");
    }
    Ok(Coordinate { offset: column.offset.or(axis.offset), ..axis.clone() })
}
