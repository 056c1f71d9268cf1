//! From a file to observations: scattered [`Points`], or a [`Grid`].

mod content;
mod grid;
mod joined;
mod observations;
mod points;

use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read};
use std::path::Path;

pub use self::content::Content;
pub use self::grid::Grid;
pub(crate) use self::joined::About;
pub use self::joined::{ANY_KIND, listed};
pub use self::observations::Observations;
pub use self::points::Points;
use super::{Audience, Failure, Result};
use crate::cloud::{
    Cloud, Las, is_obj, is_pcd, is_ply, is_stl, read_obj, read_pcd, read_ply, read_stl,
};
use crate::crs::{Reference, is_same_unit};
use crate::fits;
use crate::model::Coordinate;
use crate::output::is_standard_stream;
use crate::raster::{Cube, Format, Raster};
use crate::table::{ReadOptions, Request, Table, read_bytes};

/// What the numbers of an input are called.
#[derive(Clone, Debug)]
pub struct Names {
    pub coordinates: Vec<Coordinate>,
    pub values: Vec<String>,
    pub covariates: Vec<String>,
    pub weights: Option<String>,
}

impl std::fmt::Display for Names {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let coordinates: Vec<_> = self.coordinates.iter().map(|axis| axis.name.as_str()).collect();
        write!(f, "coordinates {}; values {}", coordinates.join(", "), self.values.join(", "))?;
        if !self.covariates.is_empty() {
            write!(f, "; covariates {}", self.covariates.join(", "))?;
        }
        self.weights.iter().try_for_each(|name| write!(f, "; weights {name}"))
    }
}

/// What a file cannot always tell about itself.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub options: ReadOptions,
    /// Those of a LAS file to keep, if not all.
    pub classes: Vec<u8>,
    /// Whether a table is a grid, whatever it looks like.
    pub is_matrix: bool,
}

/// A file, as far as it is read before its columns are chosen.
pub enum Input {
    Table(Table),
    Las(Las),
    Cloud(Cloud),
    Raster(Raster),
    /// Rows and columns that may be points or a grid.
    Array(Raster),
    /// With its values' name and its samples.
    Cube(Box<(Cube, String, Vec<f64>)>),
    /// Its columns are known already.
    Chosen(Box<Observations>),
}

impl Reading {
    /// Picks the reader by the file's first bytes. Point clouds are streamed.
    pub fn open(&self, path: &Path, audience: &dyn Audience) -> Result<Input> {
        self.open_for(path, &Request::default(), audience)
    }

    /// The same, but a grid is a cube if the `request` has three coordinates.
    pub fn open_for(
        &self,
        path: &Path,
        request: &Request,
        audience: &dyn Audience,
    ) -> Result<Input> {
        if is_standard_stream(path) && io::stdin().is_terminal() {
            audience.note("reading the table from the keyboard; end it with Ctrl-D");
        }
        let (mut start, unread) = (Vec::new(), |cause| crate::Error::read(path, cause));
        let ply = |source: &mut dyn io::BufRead, length| {
            Ok(Input::Cloud(read_ply(source, length).map_err(|error| error.in_file(path))?))
        };
        if !is_standard_stream(path) && path.is_file() {
            let open = || File::open(path).map_err(unread);
            open()?.take(4).read_to_end(&mut start).map_err(unread)?;
            if start == Las::SIGNATURE {
                return Ok(Input::Las(Las::open(path, None)?));
            } else if is_ply(&start) {
                return ply(&mut BufReader::new(open()?), path.metadata().map_err(unread)?.len());
            }
        }
        let bytes = read_bytes(path)?;
        if bytes.starts_with(Las::SIGNATURE) {
            Ok(Input::Las(Las::open(path, Some(bytes))?))
        } else if is_ply(&bytes) {
            ply(&mut &bytes[..], bytes.len() as u64)
        } else if is_obj(&bytes) {
            Ok(Input::Cloud(read_obj(&bytes).map_err(|error| error.in_file(path))?))
        } else if is_stl(&bytes) {
            Ok(Input::Cloud(read_stl(&bytes).map_err(|error| error.in_file(path))?))
        } else if is_pcd(&bytes) {
            Ok(Input::Cloud(read_pcd(&bytes).map_err(|error| error.in_file(path))?))
        } else if Las::is_named(path) {
            Err(Failure::other(format!(
                "{}: this is no LAS file, as it does not start with LASF",
                path.display()
            )))
        } else if (Format::of_content(&bytes).is_some() || Format::is_expected(path))
            && !fits::is_table(&bytes, self.options.page)
        {
            let read = || Raster::from_bytes(path, &bytes, self.options.page);
            let is_npy = Format::of_content(&bytes) == Some(Format::Npy);
            if request.coordinates.len() >= 3 && !(is_npy && read()?.bands == 1) {
                let cube =
                    Cube::from_bytes(path, &bytes, request.values.first().map(String::as_str))?;
                audience.notes(&cube.0.layer.notes);
                return Ok(Input::Cube(Box::new(cube)));
            }
            let raster = read()?;
            audience.notes(&raster.notes);
            let is_array = is_npy && raster.bands == 1;
            Ok(if is_array { Input::Array(raster) } else { Input::Raster(raster) })
        } else {
            let table = Table::from_bytes(path, bytes, &self.options)?;
            audience.notes(table.notes());
            Ok(Input::Table(table))
        }
    }
}

/// An array as a list of points. One column alone is a series.
fn list_of(array: &Raster) -> Cloud {
    let [width, height] = array.size;
    let column = |k: usize| array.samples[k..].iter().step_by(width).copied().collect();
    let index = (width == 1).then(|| (0..height).map(|k| k as f64).collect());
    let columns: Vec<Vec<f64>> = index.into_iter().chain((0..width).map(column)).collect();
    let name =
        |k: usize| ["x", "y", "z"].get(k).map_or(format!("column{}", k + 1), |&name| name.into());
    Cloud { names: (0..columns.len()).map(name).collect(), columns }
}

pub(crate) fn is_narrow([width, height]: [usize; 2]) -> bool {
    (width <= 4 && height > width) || (width < 16 && height >= 10 * width)
}

impl Input {
    /// The columns that the `request` asks for, or leaves to be chosen.
    pub fn choose(
        self,
        request: &Request,
        reading: &Reading,
        audience: &dyn Audience,
    ) -> Result<Observations> {
        let Reading { ref classes, is_matrix, .. } = *reading;
        if !classes.is_empty() && !matches!(self, Self::Las(_) | Self::Chosen(_)) {
            return Err(Failure::usage(
                "--class: only LAS and LAZ files have classes; leave it out",
            ));
        }
        let is_named = !request.coordinates.is_empty() || !request.values.is_empty();
        Ok(match self {
            Self::Array(array)
                if !is_matrix && (is_narrow(array.size) || !request.coordinates.is_empty()) =>
            {
                if array.size[0] > 4 && !is_named {
                    audience.note(
                        "reading the array's first three columns as points; --matrix reads a grid",
                    );
                }
                Observations::Points(Points::of_cloud(list_of(&array), request)?)
            }
            Self::Array(raster) | Self::Raster(raster) => {
                Observations::Grid(Grid::new(raster, request)?)
            }
            Self::Table(table) => {
                let matrix = if request.takes_all && !is_matrix {
                    table.series_in_rows()
                } else {
                    table.matrix(is_matrix)
                };
                match matrix.filter(|_| is_matrix || !is_named) {
                    Some(matrix) => {
                        Observations::Grid(Grid::of_matrix(table, matrix, request, audience)?)
                    }
                    None => Observations::Points(Points::of_table(table, request, audience)?),
                }
            }
            Self::Chosen(known) => *known,
            Self::Cube(cube) => Observations::Points(Points::of_cube(*cube, request)?),
            Self::Las(las) => Observations::Points(Points::of_las(las, request, classes)?),
            Self::Cloud(cloud) => Observations::Points(Points::of_cloud(cloud, request)?),
        })
    }

    /// A cloud's columns for a model with these `axes`: those `given`, those of the same names, or
    /// else x and y.
    pub(crate) fn coordinates(
        self,
        axes: &[String],
        given: &[String],
        audience: &dyn Audience,
    ) -> Result<Vec<Vec<f64>>> {
        let names = match &self {
            Self::Las(las) => las.names(),
            Self::Cloud(cloud) => cloud.names.clone(),
            _ => Vec::new(),
        };
        let usual = ["x", "y", "z"].map(String::from);
        let chosen = match given {
            [] => find("--coords", axes, &names)
                .or_else(|_| find("--coords", &usual[..axes.len()], &names))?,
            _ => find("--coords", given, &names)?,
        };
        if chosen.len() != axes.len() {
            return Err(Failure::usage(format!(
                "--coords: the model takes {} coordinate(s)",
                axes.len()
            )));
        }
        for (&column, axis) in
            chosen.iter().zip(axes).filter(|(k, axis)| !names[**k].eq_ignore_ascii_case(axis))
        {
            audience.note(&format!("using {} as the model's {axis}", names[column]));
        }
        Ok(match self {
            Self::Las(las) => las.present_columns(&chosen)?,
            Self::Cloud(cloud) => chosen.iter().map(|&k| cloud.columns[k].clone()).collect(),
            _ => Vec::new(),
        })
    }

    /// Points with x, y and z, from the columns of a [`spatial`] request.
    pub fn in_space(
        self,
        request: &Request,
        reading: &Reading,
        audience: &dyn Audience,
    ) -> Result<Points> {
        let points = self.choose(request, reading, audience)?.into_points();
        if (points.names.coordinates.len(), points.names.values.len()) == (2, 1) {
            Ok(points)
        } else {
            Err(no_space())
        }
    }
}

/// The request for x, y and z with these `names`, or for the usual ones.
pub fn spatial(names: &[String]) -> Result<Request<'_>> {
    let (coordinates, values) = match names.len() {
        0 => (names, names),
        3 => names.split_at(2),
        _ => return Err(no_space()),
    };
    Ok(Request { coordinates, values, ..Request::default() })
}

fn no_space() -> Failure {
    Failure::usage("this needs three columns; name them, as in --coords x,y,z")
}

/// The places in `names` of those `given` with `flag`, by name or by number from 1.
fn find(flag: &str, given: &[String], names: &[String]) -> Result<Vec<usize>> {
    let place = |given: &String| {
        let numbered = given
            .trim()
            .parse()
            .ok()
            .filter(|number| (1..=names.len()).contains(number))
            .map(|number: usize| number - 1);
        let found =
            names.iter().position(|name| name.eq_ignore_ascii_case(given.trim())).or(numbered);
        found.ok_or_else(|| {
            Failure::usage(format!(
                "{flag} {given}: there is no such column; the file has {}",
                names.join(", ")
            ))
        })
    };
    given.iter().map(place).collect()
}

/// Refuses `what` if it lies in another coordinate system than the rest.
pub(super) fn same_system(what: &str, own: &Reference, rest: &Reference) -> Result<()> {
    let both = [own, rest].map(|reference| reference.crs.as_ref());
    match (both.map(|crs| crs?.code()), both.map(|crs| crs?.units().horizontal)) {
        ([Some(own), Some(rest)], _) if own != rest => Err(Failure::other(format!(
            "{what}: it is in EPSG:{own} and the rest in EPSG:{rest}; reproject it first"
        ))),
        (_, [Some(own), Some(rest)]) if !is_same_unit(own, rest) => Err(Failure::other(format!(
            "{what}: its unit is {own} m, and that of the rest {rest} m; reproject it first"
        ))),
        _ => Ok(()),
    }
}
