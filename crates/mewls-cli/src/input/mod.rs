//! From a file to observations: scattered [`Points`], or a [`Grid`].

mod grid;
mod observations;
mod points;

use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read};
use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mewls_io::cloud::{
    Cloud, Las, is_obj, is_pcd, is_ply, is_stl, read_obj, read_pcd, read_ply, read_stl,
};
use mewls_io::crs::{Crs, Reference};
use mewls_io::fills::Fills;
use mewls_io::fits;
use mewls_io::model::Coordinate;
use mewls_io::output::is_standard_stream;
use mewls_io::raster::{Cube, Format, Raster};
use mewls_io::table::{Decimal, Order, ReadOptions, Request, Table, read_bytes};

pub(crate) use grid::Grid;
pub(crate) use observations::Observations;
pub(crate) use points::Points;

use crate::{Failure, Result, terminal};

/// What the numbers of an input are called.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub(crate) coordinates: Vec<Coordinate>,
    pub(crate) values: Vec<String>,
    pub(crate) covariates: Vec<String>,
    pub(crate) weights: Option<String>,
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

// The flags of any command that reads points.
#[derive(Debug, clap::Args)]
pub(crate) struct InputArgs {
    /// The table's decimal mark, where numbers such as 1,234 leave it open
    #[arg(long, value_name = "MARK", help_heading = "Input")]
    #[arg(value_parser = PossibleValuesParser::new(["point", "comma"])
        .map(|mark| if mark == "comma" { Decimal::Comma } else { Decimal::Point }))]
    decimal: Option<Decimal>,

    /// The worksheet of an xlsx file [default: the first with numbers]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sheet: Option<String>,

    /// The order of day, month and year, where dates such as 01/02/2024 leave it open
    #[arg(long, value_name = "ORDER", help_heading = "Input")]
    #[arg(value_parser = PossibleValuesParser::new(["dmy", "mdy", "ymd"]).map(|order| match &order[..] {
        "dmy" => Order::Dmy,
        "mdy" => Order::Mdy,
        _ => Order::Ymd,
    }))]
    date_order: Option<Order>,

    #[command(flatten)]
    page: PageArgs,
}

// The flag of any command that reads rasters.
#[derive(Debug, clap::Args)]
pub(crate) struct PageArgs {
    /// The page of a TIFF file, the frame of a DICOM file, the part of a FITS file or the grid of a NetCDF file, from 1 [default: the first]
    #[arg(id = "page", long, value_name = "N", help_heading = "Input")]
    pub(crate) number: Option<usize>,
}

// The flag of any command that reads values.
#[derive(Debug, clap::Args)]
pub(crate) struct FillArgs {
    /// The values that stand for missing ones, or none [default: well-known ones, such as -9999]
    #[arg(long, value_name = "VALUE[,...]", help_heading = "Input", allow_hyphen_values = true)]
    #[arg(value_parser = fills, default_value = "auto", hide_default_value = true)]
    pub(crate) nodata: Fills,
}

// The flag of any command whose results lie on a map.
#[derive(Debug, clap::Args)]
pub(crate) struct CrsArgs {
    /// The input's coordinate system, such as EPSG:25832; nothing is reprojected [default: the file's]
    #[arg(id = "crs", long, value_name = "EPSG:CODE", value_parser = crs, help_heading = "Input")]
    pub(crate) given: Option<Crs>,
}

fn crs(text: &str) -> std::result::Result<Crs, &'static str> {
    let code = text.trim().to_uppercase().trim_start_matches("EPSG:").parse().ok();
    code.and_then(Crs::from_code)
        .ok_or("expected a known EPSG code of a map's system, such as EPSG:25832")
}

fn fills(text: &str) -> std::result::Result<Fills, &'static str> {
    let numbers = text.split(',').map(|number| number.trim().parse().ok());
    match text {
        "auto" => Ok(Fills::Auto),
        "none" => Ok(Fills::Given(Vec::new())),
        _ => numbers
            .collect::<Option<_>>()
            .map(Fills::Given)
            .ok_or("give numbers such as -9999, or none"),
    }
}

/// A file, as far as it is read before its columns are chosen.
pub(crate) enum Input {
    Table(Table),
    Las(Las),
    Cloud(Cloud),
    Raster(Raster),
    /// Rows and columns that may be points or a grid.
    Array(Raster),
    /// With its values' name and its samples.
    Cube(Box<(Cube, String, Vec<f64>)>),
}

impl InputArgs {
    /// Picks the reader by the file's first bytes. Point clouds are streamed.
    pub(crate) fn open(&self, path: &Path) -> Result<Input> {
        self.open_for(path, &Request::default())
    }

    /// The same, but a grid is a cube if the `request` has three coordinates.
    pub(crate) fn open_for(&self, path: &Path, request: &Request) -> Result<Input> {
        if is_standard_stream(path) && io::stdin().is_terminal() {
            terminal::say("note", "reading the table from the keyboard; end it with Ctrl-D");
        }
        let (mut start, unread) = (Vec::new(), |cause| mewls_io::Error::read(path, cause));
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
            && !fits::is_table(&bytes, self.page.number)
        {
            let read = || Raster::from_bytes(path, &bytes, self.page.number);
            let is_npy = Format::of_content(&bytes) == Some(Format::Npy);
            if request.coordinates.len() >= 3 && !(is_npy && read()?.bands == 1) {
                let cube =
                    Cube::from_bytes(path, &bytes, request.values.first().map(String::as_str))?;
                terminal::notes(&cube.0.layer.notes);
                return Ok(Input::Cube(Box::new(cube)));
            }
            let raster = read()?;
            terminal::notes(&raster.notes);
            let is_array = is_npy && raster.bands == 1;
            Ok(if is_array { Input::Array(raster) } else { Input::Raster(raster) })
        } else {
            let table = Table::from_bytes(
                path,
                bytes,
                &ReadOptions {
                    decimal: self.decimal,
                    sheet: self.sheet.clone(),
                    date_order: self.date_order,
                    page: self.page.number,
                },
            )?;
            terminal::notes(table.notes());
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
    /// `classes` are those of a LAS file to keep, if not all. A table is a grid if it looks like
    /// one, or `is_matrix`.
    pub(crate) fn choose(
        self,
        request: &Request,
        classes: &[u8],
        is_matrix: bool,
    ) -> Result<Observations> {
        if !classes.is_empty() && !matches!(self, Self::Las(_)) {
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
                    terminal::say(
                        "note",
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
                    Some(matrix) => Observations::Grid(Grid::of_matrix(table, matrix, request)?),
                    None => Observations::Points(Points::of_table(table, request)?),
                }
            }
            Self::Cube(cube) => Observations::Points(Points::of_cube(*cube, request)?),
            Self::Las(las) => Observations::Points(Points::of_las(las, request, classes)?),
            Self::Cloud(cloud) => Observations::Points(Points::of_cloud(cloud, request)?),
        })
    }

    /// A cloud's columns for a model with these `axes`: those `given`, those of the same names, or
    /// else x and y.
    pub(crate) fn coordinates(self, axes: &[String], given: &[String]) -> Result<Vec<Vec<f64>>> {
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
            terminal::say("note", &format!("using {} as the model's {axis}", names[column]));
        }
        Ok(match self {
            Self::Las(las) => {
                let mut columns = las.columns(&[&chosen[..], &[Las::WITHHELD]].concat())?;
                let withheld = columns.pop().unwrap_or_default();
                let kept = |column: Vec<f64>| {
                    column
                        .into_iter()
                        .zip(&withheld)
                        .filter(|(_, flag)| **flag == 0.0)
                        .map(|(x, _)| x)
                        .collect()
                };
                columns.into_iter().map(kept).collect()
            }
            Self::Cloud(cloud) => chosen.iter().map(|&k| cloud.columns[k].clone()).collect(),
            _ => Vec::new(),
        })
    }

    /// Points with x, y and z, from columns with these `names` or else the usual ones.
    pub(crate) fn in_space(
        self,
        names: &[String],
        weights: Option<&str>,
        classes: &[u8],
    ) -> Result<Points> {
        let wrong = || Failure::usage("this needs three columns; name them, as in --coords x,y,z");
        let (coordinates, values) = match names.len() {
            0 => (names, names),
            3 => names.split_at(2),
            _ => return Err(wrong()),
        };
        let points = match self.choose(
            &Request { coordinates, values, weights, ..Request::default() },
            classes,
            false,
        )? {
            Observations::Points(points) => points,
            Observations::Grid(grid) => grid.into_points(),
        };
        if (points.names.coordinates.len(), points.names.values.len()) == (2, 1) {
            Ok(points)
        } else {
            Err(wrong())
        }
    }
}

fn tell_fills(note: Option<String>, fills: &Fills) {
    let cure = if *fills == Fills::Auto { "; --nodata none keeps them" } else { "" };
    note.iter().for_each(|note| terminal::say("note", &format!("{note}{cure}")));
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
pub(crate) fn same_system(what: &str, own: &Reference, rest: &Reference) -> Result<()> {
    match [own, rest].map(|reference| reference.crs.as_ref()?.code()) {
        [Some(own), Some(rest)] if own != rest => Err(Failure::other(format!(
            "{what}: it is in EPSG:{own} and the rest in EPSG:{rest}; reproject it first"
        ))),
        _ => Ok(()),
    }
}
