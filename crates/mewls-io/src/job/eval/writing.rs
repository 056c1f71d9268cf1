//! The results as a table, a raster, a cube or contours. A grid is worked out and written a part at a time.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use super::{Evaluator, Places};
use crate::job::wording::rounded;
use crate::job::{Failure, Result};
use crate::model::map_axes;
use crate::output::{self, Outputs};
use crate::table::{self, Row};
use crate::{Array, contours, raster};

/// About this many numbers of a table are held at once.
const PART: usize = 1 << 21;

/// The kind of a file of results.
#[derive(Clone, Copy, Debug)]
pub enum Output {
    /// With all columns of the places' own table, if it `appends`.
    Table {
        format: table::Format,
        appends: bool,
    },
    Raster,
    /// This far apart in height.
    Contours(f64),
}

impl Output {
    /// What the extension of `path` names, unless there are to be `contours`.
    pub fn of(path: &Path, contours: Option<f64>, appends: bool) -> Result<Self> {
        if let Some(step) = contours {
            return Ok(output::format_of("-o", path, &[("geojson", ()), ("json", ())])
                .map(|()| Self::Contours(step))?);
        } else if raster::Format::names_grid(path) {
            return Ok(Self::Raster);
        }
        let format = table::Format::of("-o", path)
            .map_err(|error| Failure::from(error).and(", or for a grid .tif, .nc, .asc, .npy"))?;
        Ok(Self::Table { format, appends })
    }
}

impl Evaluator<'_> {
    /// Writes the results at these `places`, and commits the `outputs`.
    pub fn write(
        &self,
        places: &Places,
        (path, kind): (&Path, Output),
        mut outputs: Outputs,
    ) -> Result<()> {
        match kind {
            Output::Table { format, appends } => {
                return self.table(places, (path, format), appends, outputs);
            }
            Output::Contours(step) => {
                let text = self.contours(places, step)?;
                return Ok(outputs.commit_with(path, |out| out.write_all(&text))?);
            }
            Output::Raster if places.columns.len() == 3 => self.cube(places, path, &mut outputs)?,
            Output::Raster => self.raster(places, path, &mut outputs)?,
        }
        Ok(outputs.commit()?)
    }

    fn table(
        &self,
        places: &Places,
        (path, format): (&Path, table::Format),
        appends: bool,
        outputs: Outputs,
    ) -> Result<()> {
        let axes = places.table.as_ref().map_or(&self.models.coordinates, |own| &own.2);
        let width = self.width();
        let results = |numbers: &[f64], index: usize, row: &mut Row| {
            numbers[index * width..][..width].iter().for_each(|&value| row.number_or_nan(value))
        };
        let has_time =
            |column: &Array| column.iter().any(|seconds| (seconds % 86_400.0).abs() > 0.0);
        let with_time = Vec::from_iter(
            axes.iter().zip(&places.columns).map(|(axis, column)| axis.date && has_time(column)),
        );
        let write = |out: &mut dyn Write, part: &Places, numbers: &[f64]| {
            table::append_rows(out, format, part.count(), |index: usize, row: &mut Row| {
                axes.iter()
                    .zip(part.point(index))
                    .zip(&with_time)
                    .for_each(|((axis, place), &time)| row.place(place, axis, time));
                results(numbers, index, row);
            })
        };
        // A stream gets nothing if a place is refused.
        let numbers = self.at(places.corners().as_ref().unwrap_or(places))?;
        if appends {
            let lacking = || {
                Failure::usage(
                    "--append: it keeps the columns of a table, and --at is none; leave it out",
                )
            };
            let (table, rows, _) = places.table.as_deref().ok_or_else(lacking)?;
            let added = |index, row: &mut Row| results(&numbers, index, row);
            return Ok(outputs.commit_with(path, |out| {
                table.write_extended(out, format, rows, &self.names(), added)
            })?);
        }
        Ok(outputs.commit_with(path, |out| {
            table::write_header(
                out,
                format,
                &Vec::from_iter(axes.iter().map(|axis| axis.name.clone()).chain(self.names())),
            )?;
            if !places.is_grid {
                return write(out, places, &numbers);
            }
            let lines = places.columns[0].len();
            let step = (PART / (width * places.count() / lines)).max(1);
            (0..lines).step_by(step).try_for_each(|first| {
                let part = places.part(0, first..lines.min(first + step));
                write(out, &part, &self.at(&part)?)
            })
        })?)
    }

    /// The numbers of a `part` with one layer, indexed `[row][column][band]`.
    fn layer(&self, part: &Places, is_flipped: bool) -> Result<Vec<f64>> {
        let [x, y, _] = map_axes(&self.models.coordinates);
        let [columns, rows] = [x, y].map(|axis| part.columns[axis].len());
        let width = self.width();
        let numbers = self.at(part)?;
        let pixel = |cell: usize| {
            let row = if is_flipped { rows - 1 - cell / columns } else { cell / columns };
            let index =
                if x < y { cell % columns * rows + row } else { row * columns + cell % columns };
            &numbers[index * width..][..width]
        };
        Ok((0..columns * rows).flat_map(pixel).copied().collect())
    }

    fn raster(&self, places: &Places, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let (mut raster, is_flipped) = places.raster(self.models, self.width())?;
        places.corners().map(|corners| self.at(&corners)).transpose()?;
        let height = raster.size[1];
        let up = map_axes(&self.models.coordinates)[1];
        let mut block = |rows: Range<usize>| {
            let lines = if is_flipped { height - rows.end..height - rows.start } else { rows };
            Ok(self.layer(&places.part(up, lines), is_flipped)?)
        };
        // A mark that is among the results would hide them.
        for rows in raster.row_blocks(1) {
            let Some(nodata) = raster.reference.nodata else { break };
            let samples: io::Result<Vec<f64>> = block(rows);
            raster
                .reference
                .nodata
                .take_if(|_| samples.is_ok_and(|samples| samples.contains(&nodata)));
        }
        Ok(raster.stage_grid(raster::Format::of_grid("-o", path)?, path, outputs, &mut block)?)
    }

    fn cube(&self, places: &Places, path: &Path, outputs: &mut Outputs) -> Result<()> {
        let format = raster::Cube::format_of("-o", path)
            .map_err(|error| Failure::from(error).and(", or choose a surface with --slice"))?;
        let axes @ [.., third] = map_axes(&self.models.coordinates);
        let (layer, is_flipped) = places.raster(self.models, 1)?;
        places.corners().map(|corners| self.at(&corners)).transpose()?;
        let cube = raster::Cube {
            layer,
            axes: axes.map(|k| self.models.coordinates[k].clone()),
            levels: places.columns[third].to_vec(),
        };
        let mut layers = |level: usize, band: usize| {
            let samples = self.layer(&places.part(third, level..level + 1), is_flipped)?;
            Ok(samples[band..].iter().step_by(self.width()).copied().collect())
        };
        Ok(cube.stage(&self.names(), format, path, outputs, &mut layers)?)
    }

    /// The text of a GeoJSON file with the lines at each multiple of `step`.
    pub fn contours(&self, places: &Places, step: f64) -> Result<Vec<u8>> {
        const MOST_LEVELS: f64 = 2000.0;
        self.check_contours()?;
        let [x, y, _] = map_axes(&self.models.coordinates);
        let mut values = self.at(places)?;
        let [columns, rows] = [x, y].map(|axis| places.columns[axis].len());
        if y < x {
            values = (0..values.len()).map(|k| values[k % rows * columns + k / rows]).collect();
        }
        let [low, high] = crate::array::ends(values.iter().copied());
        if (high - low) / step > MOST_LEVELS || step <= 0.0 {
            let range = rounded(high - low, 3);
            return Err(Failure::usage(format!(
                "--contours: the values span {range}, which is over {MOST_LEVELS} steps; raise it"
            )));
        }
        // Rounding leaves 0.3, and not 0.30000000000000004.
        let level =
            |index: i64| format!("{:.14e}", index as f64 * step).parse().unwrap_or(f64::NAN);
        let levels: Vec<f64> =
            ((low / step).ceil() as i64..=(high / step).floor() as i64).map(level).collect();
        let grid =
            contours::Grid { axes: [&places.columns[x], &places.columns[y]], values: &values };
        let mut text = Vec::new();
        grid.write_contours(&mut text, &levels, self.models.reference.crs.as_ref())
            .map_err(|cause| Failure::other(cause.to_string()))?;
        Ok(text)
    }

    /// Refuses models that have no contours.
    pub fn check_contours(&self) -> Result<()> {
        let axes = self.models.coordinates.len();
        let cure = if axes == 3 { "; choose one with --slice" } else { "" };
        let refusal =
            || Failure::usage(format!("--contours: they need a surface of one value{cure}"));
        ((axes, self.width()) == (2, 1)).then_some(()).ok_or_else(refusal)
    }
}
