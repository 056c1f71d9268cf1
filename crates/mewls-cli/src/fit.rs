//! The flags of `mewls fit`, and the library's options that they stand for.

use std::path::PathBuf;

use mewls::{Angles, Clusters, Monotone, Options, Resolution, Smoothing, Target};
use mewls_apps::Shape;
use mewls_io::job::Parts;
use mewls_io::job::fit::{Files, Fits, Fitting, parameter_axes};
use mewls_io::job::input::{ANY_KIND, Observations, Reading, listed, spatial};
use mewls_io::job::wording::title;
use mewls_io::model::Coordinate;
use mewls_io::table::Request;

use crate::input::{CrsArgs, FillArgs, InputArgs, PartArgs};
use crate::parse::{self, CycleArg, Interval, Length, OrAuto, PerAxis, SideArg};
use crate::results::Results;
use crate::terminal::Terminal;
use crate::{Failure, Result};

const EXAMPLES: &str = "\
Examples:
  Fit a surface, save it and draw it:
    mewls fit survey.csv -o model.json --plot fit.png
  Name the columns, and list each row with its residual and outlier flag:
    mewls fit log.xlsx --coords date --values level --points checked.csv
  Repair a log in which nothing real is narrower than two hours:
    mewls fit log.csv --width 2h --max-gap 6h --repaired clean.csv --events events.csv
  Check on your own data how well gaps are bridged:
    mewls fit tide.csv --validate
  Set everything by hand, as in the paper:
    mewls fit franke.csv --domain 0:1,0:1 --control 10x10 --ratio 500 --smoothing 0
  Repair a raster, and get a page to explore:
    mewls fit dem.tif --repaired clean.tif --report dem.html
  Fit a curve for each subject, and keep it from going negative:
    mewls fit doses.csv --by subject --bounds 0: --plot curves.png
  Fit stations over days, or map them with their elevation:
    mewls fit network.csv --coords x,y,date -o network.json
    mewls fit stations.csv --covariates elevation -o stations.json
  Fit a 3-D scan, however it lies:
    mewls fit face.ply --shape patch -o face.json";

/// Fit a curve, a surface or a volume to points or a grid, and find the outliers
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// A table, a point cloud (LAS, LAZ, PLY, NPY), a raster or a picture, or - for standard input;
    /// several, or a folder, are joined
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Save the fitted spline, for `mewls eval`
    #[arg(short, long, value_name = "MODEL.json", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Write every row with its fitted value, residual, weight, outlier flag, event and cycles (.csv, .tsv, .xyz),
    /// or a LAS or LAZ copy with the outliers as noise
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    points: Option<PathBuf>,

    /// List the runs and patches that were rejected or kept (.csv, .tsv)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    events: Option<PathBuf>,

    /// Draw the fit, its outliers and its weights (.png, .svg)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    plot: Option<PathBuf>,

    /// Write a page with the fit in 3-D, its maps and its settings
    #[arg(long, value_name = "FILE.html", conflicts_with = "parts", help_heading = "Output")]
    report: Option<PathBuf>,

    /// For a grid, write the weights (.tif, .asc, .npy, .fits, .png)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    weight_map: Option<PathBuf>,

    /// For a grid, write the residuals (.tif, .asc, .npy, .fits)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    residual_map: Option<PathBuf>,

    /// Write the table or the grid with its outliers and holes replaced by the fit
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    repaired: Option<PathBuf>,

    /// Leave holes that are longer than this blank, such as 50, or 6h for dates [default: fill all]
    #[arg(long, value_name = "G", value_parser = parse::length, help_heading = "Output")]
    #[arg(conflicts_with_all = ["shape", "closed"])]
    max_gap: Option<Length>,

    /// Also fit without some points and some gaps, and report the errors there
    #[arg(long, help_heading = "Output", conflicts_with_all = ["shape", "closed"])]
    validate: bool,

    /// Print the summary as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Coordinate columns, by name or number from 1: one for a curve, two for a surface, three for a volume.
    /// Three read a NetCDF or NPY file as a cube
    #[arg(long, value_name = "X[,Y[,T]]", value_delimiter = ',', help_heading = "Input")]
    coords: Vec<String>,

    /// Columns to fit
    #[arg(long, value_name = "Z[,...]", value_delimiter = ',', help_heading = "Input")]
    values: Vec<String>,

    /// Columns that help to predict the value, such as elevation
    #[arg(long, value_name = "COLUMN[,...]", value_delimiter = ',', help_heading = "Input")]
    #[arg(conflicts_with_all = ["shape", "closed", "matrix"])]
    covariates: Vec<String>,

    /// The values are directions, so that 359° lies beside 1°
    #[arg(long, value_name = "UNIT", help_heading = "Input", conflicts_with_all = ["shape", "closed"])]
    angles: Option<AnglesArg>,

    /// A column of prior weights, such as 1/variance; 0 skips the row
    #[arg(long, value_name = "COLUMN", help_heading = "Input")]
    weights: Option<String>,

    #[command(flatten)]
    reading: InputArgs,

    #[command(flatten)]
    fills: FillArgs,

    #[command(flatten)]
    crs: CrsArgs,

    /// The classes of a LAS file to fit, such as 2 for ground [default: all]
    #[arg(long, value_name = "C[,...]", value_delimiter = ',', help_heading = "Input")]
    class: Vec<u8>,

    /// Read a table as a grid of values [default: if it has 16 or more unnamed columns]
    #[arg(long, help_heading = "Input", conflicts_with_all = ["coords", "values", "closed"])]
    matrix: bool,

    #[command(flatten)]
    parts: PartArgs,

    /// Fit unordered x, y and z in any position: an open sheet, a pipe with open ends, or a closed surface
    #[arg(long, value_name = "patch|tube|closed", help_heading = "Spline")]
    #[arg(conflicts_with_all = ["closed", "periodic", "domain", "spacing", "parts", "matrix"])]
    shape: Option<Shape>,

    /// The same as --shape closed
    #[arg(long, help_heading = "Spline", conflicts_with_all = ["periodic", "domain", "spacing", "parts"])]
    closed: bool,

    /// Free control points along each axis, such as 10x10 [default: chosen from the data]
    #[arg(long, value_name = "NxM", value_parser = parse::counts, help_heading = "Spline")]
    control: Option<PerAxis<usize>>,

    /// Knot spacing in data units, in place of --control: 2.5, 2.5x5, or 30d for dates
    #[arg(long, value_name = "H", value_parser = parse::lengths, help_heading = "Spline")]
    #[arg(conflicts_with = "control")]
    spacing: Option<PerAxis<Length>>,

    /// Polynomial degree from 1 to 5, such as 3 or 3x2
    #[arg(long, value_name = "D", value_parser = parse::counts, help_heading = "Spline")]
    #[arg(default_value = "3")]
    degree: PerAxis<usize>,

    /// The ends of each axis, such as 0:1,0:1 [default: the bounding box]
    #[arg(long, value_name = "A:B[,C:D]", value_parser = parse::interval, help_heading = "Spline")]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    domain: Vec<Interval>,

    /// Coordinates that wrap around, with their domain as the period
    #[arg(long, value_name = "U[,V]", value_delimiter = ',', help_heading = "Spline")]
    periodic: Vec<String>,

    /// The cycles that a curve carries through its gaps, such as 12.42, or 1d,7d for dates
    #[arg(long, value_name = "auto|none|PERIOD[,...]", value_parser = parse::cycles, help_heading = "Spline")]
    #[arg(default_value = "auto", conflicts_with_all = ["shape", "closed"])]
    cycle: CycleArg,

    /// The least and the greatest value that the fit may take anywhere, such as 0: or 0:100
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse::bounds, help_heading = "Spline")]
    #[arg(allow_hyphen_values = true)]
    bounds: Option<[f64; 2]>,

    /// The one way that a curve may go
    #[arg(long, value_name = "WAY", help_heading = "Spline")]
    monotone: Option<MonotoneArg>,

    /// Weight of the bending penalty, which bridges gaps; 0 is none
    #[arg(long, value_name = "auto|VALUE", value_parser = parse::or_auto, help_heading = "Spline")]
    #[arg(default_value = "auto")]
    smoothing: OrAuto,

    /// How many times smaller the mean squared error is to be than that of least squares
    #[arg(long, value_name = "auto|R", value_parser = parse::or_auto, help_heading = "Outliers")]
    #[arg(default_value = "auto")]
    ratio: OrAuto,

    /// The weighted mean squared error to reach, in place of --ratio
    #[arg(long, value_name = "E", conflicts_with = "ratio", help_heading = "Outliers")]
    mse: Option<f64>,

    /// An excursion narrower than this is a fault, and a wider one is real: 2.5, or 6h for dates
    #[arg(long, value_name = "W", value_parser = parse::length, help_heading = "Outliers")]
    #[arg(conflicts_with_all = ["shape", "closed"])]
    width: Option<Length>,

    /// The least and the greatest value that a reading can have, such as 0:14; others are rejected
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse::bounds, help_heading = "Outliers")]
    #[arg(allow_hyphen_values = true, conflicts_with_all = ["shape", "closed"])]
    valid: Option<[f64; 2]>,

    /// Where the outliers mostly lie
    #[arg(long, default_value = "both", help_heading = "Outliers")]
    side: SideArg,

    /// What to do with the runs and patches that may be shape or faults
    #[arg(long, default_value = "auto", help_heading = "Outliers")]
    clusters: ClustersArg,

    /// Flag points that are further from the fit than this many times the noise
    #[arg(long, value_name = "K", help_heading = "Outliers")]
    #[arg(default_value_t = Options::default().threshold)]
    threshold: f64,

    /// Stop when an iteration moves the fit by less than this times the root mean squared error
    #[arg(long, value_name = "T", help_heading = "Solver")]
    #[arg(default_value_t = Options::default().tolerance)]
    tolerance: f64,

    /// The most iterations, in all stages together
    #[arg(long, value_name = "N", help_heading = "Solver")]
    #[arg(default_value_t = Options::default().max_iterations)]
    max_iterations: usize,

    /// Run the paper's iteration without acceleration
    #[arg(long, help_heading = "Solver")]
    plain: bool,

    /// Also report s*, the spectral radius and the continuation path
    #[arg(long, help_heading = "Solver")]
    diagnostics: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum AnglesArg {
    Degrees,
    Radians,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum MonotoneArg {
    Increasing,
    Decreasing,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ClustersArg {
    Auto,
    Keep,
    Reject,
}

/// `command` is the line that was typed, for the report.
pub(crate) fn run(args: &Args, command: &str) -> Result<()> {
    let paths = listed(&args.inputs, &ANY_KIND)?;
    let files = Files {
        model: args.output.clone(),
        points: args.points.clone(),
        events: args.events.clone(),
        plot: args.plot.clone(),
        report: args.report.clone(),
        weight_map: args.weight_map.clone(),
        residual_map: args.residual_map.clone(),
        repaired: args.repaired.clone(),
        title: title(&args.inputs),
        command: command.into(),
    };
    let mut results = Results::reserve(&paths, args.json, &files.all())?;
    files.check_names()?;
    let shape = args.shape.or(args.closed.then_some(Shape::Closed));
    let (input, parts) = args.observations(&paths, shape.is_some())?;
    files.check(&input, &parts, shape.is_some())?;
    files.model.iter().filter(|_| parts.is_split).for_each(|path| results.leave_unsaid(path));
    let options =
        args.options(&if shape.is_some() { parameter_axes() } else { parts.axes.clone() })?;
    let fitting =
        Fitting { options, shape, crs: args.crs.given.clone(), fills: args.fills.nodata.clone() };
    let summary = Fits::new(input, parts, fitting, &Terminal)?.write(
        &files,
        &mut results.outputs,
        &Terminal,
    )?;
    results.finish(summary)
}

impl Args {
    fn observations(&self, paths: &[PathBuf], is_in_space: bool) -> Result<(Observations, Parts)> {
        let reading = Reading {
            classes: self.class.clone(),
            is_matrix: self.matrix,
            ..self.reading.reading()
        };
        let weights = self.weights.as_deref();
        if is_in_space {
            let names = [&self.coords[..], &self.values].concat();
            let request = Request { weights, ..spatial(&names)? };
            let points = reading
                .open_all(paths, &request, &Terminal)?
                .in_space(&request, &reading, &Terminal)?;
            let input = Observations::Points(points);
            let parts = Parts::whole(&input);
            return Ok((input, parts));
        }
        let request = Request {
            coordinates: &self.coords,
            values: &self.values,
            covariates: &self.covariates,
            weights,
            periodic: &self.periodic,
            ..Request::default()
        };
        self.parts.split().choose(
            reading.open_all(paths, &request, &Terminal)?,
            request,
            &reading,
            &Terminal,
        )
    }

    fn options(&self, axes: &[Coordinate]) -> Result<Options> {
        let resolution = match (&self.control, &self.spacing) {
            (Some(control), _) => Resolution::Control(control.spread("--control", axes.len())?),
            (_, Some(spacing)) => Resolution::Spacing(spacing.along("--spacing", axes)?),
            (None, None) => Resolution::Auto,
        };
        let target = self.mse.map(Target::Mse).or(self.ratio.0.map(Target::Ratio));
        let periodic = self.periodic.iter().map(|name| self.axis_called(name.trim(), axes));
        Ok(Options::default()
            .resolution(resolution)
            .degree(self.degree.spread("--degree", axes.len())?)
            .domain(parse::domain(&self.domain, axes)?)
            .periodic(periodic.collect::<Result<Vec<_>>>()?)
            .target(target.unwrap_or(Target::Auto))
            .smoothing(self.smoothing.0.map_or(Smoothing::Auto, Smoothing::Fixed))
            .bounds(self.bounds.unwrap_or(Options::default().bounds))
            .monotone(self.monotone.map(|direction| match direction {
                MonotoneArg::Increasing => Monotone::Increasing,
                MonotoneArg::Decreasing => Monotone::Decreasing,
            }))
            .cycle(self.cycle.along(axes)?)
            .angles(self.angles.map(|unit| match unit {
                AnglesArg::Degrees => Angles::Degrees,
                AnglesArg::Radians => Angles::Radians,
            }))
            .validate(self.validate)
            .width(self.width.map(|width| width.across("--width", axes)).transpose()?)
            .max_gap(self.max_gap.map(|gap| gap.across("--max-gap", axes)).transpose()?)
            .valid(self.valid.unwrap_or(Options::default().valid))
            .side(self.side.into())
            .clusters(match self.clusters {
                ClustersArg::Auto => Clusters::Auto,
                ClustersArg::Keep => Clusters::Keep,
                ClustersArg::Reject => Clusters::Reject,
            })
            .threshold(self.threshold)
            .tolerance(self.tolerance)
            .max_iterations(self.max_iterations)
            .plain(self.plain)
            .diagnostics(self.diagnostics))
    }

    /// The axis that `name` stands for: as `--coords` spelt it, by its name, or by its column.
    fn axis_called(&self, name: &str, axes: &[Coordinate]) -> Result<usize> {
        let names: Vec<_> = axes.iter().map(|axis| axis.name.as_str()).collect();
        let spellings = [name.to_lowercase(), format!("column{name}")];
        let as_given = self.coords.iter().position(|given| given.trim() == name);
        as_given
            .or(names.iter().position(|&axis| axis == name))
            .or(names.iter().position(|axis| spellings.contains(&axis.to_lowercase())))
            .ok_or_else(|| {
                let names = names.join(", ");
                Failure::usage(format!(
                    "--periodic {name}: the coordinates are {names}; name one, or change --coords"
                ))
            })
    }
}
