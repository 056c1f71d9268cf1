//! `mewls eval`: a saved spline at given points or on a grid.

use std::path::{Path, PathBuf};

use mewls::{Evaluation, Outside};
use mewls_io::model::Model;
use mewls_io::output::{Outputs, is_standard_stream};
use mewls_io::table::{self, Format, Row};

use crate::input::TableArgs;
use crate::parse::{self, Interval, Length, PerAxis};
use crate::terminal::{self, position, rounded};
use crate::{Failure, Result};

/// The most values on a grid: its points times the values of each.
const MAX_GRID_VALUES: f64 = 2.5e8;

const EXAMPLES: &str = "\
Examples:
  On a grid over the whole domain:
    mewls eval model.json --grid 101x101 -o surface.csv
  Every 2.5 units in a window:
    mewls eval model.json --cell 2.5 --domain 500:600,200:300
  The slope along x at your own points:
    mewls eval model.json --at stations.csv --derivative 1,0";

/// Evaluate a saved model at points or on a grid
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(group = clap::ArgGroup::new("places").required(true).args(["at", "grid", "cell"]))]
pub(crate) struct Args {
    /// A model from `mewls fit -o`, or - for standard input
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// At the points of a table, or - for standard input
    #[arg(long, value_name = "FILE", help_heading = "Where")]
    at: Option<PathBuf>,

    /// On a grid of this many points from edge to edge, such as 101x101
    #[arg(long, value_name = "NxM", value_parser = parse::counts, help_heading = "Where")]
    grid: Option<PerAxis<usize>>,

    /// On a grid with this step from the lower corner: 2.5, 2.5x5, or 1d for dates
    #[arg(long, value_name = "H", value_parser = parse::lengths, help_heading = "Where")]
    cell: Option<PerAxis<Length>>,

    /// The grid's extent, such as 0:1,0:1 [default: the model's domain]
    #[arg(long, value_name = "A:B[,C:D]", value_parser = parse::interval, help_heading = "Where")]
    #[arg(value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "at")]
    domain: Vec<Interval>,

    /// What to do with points beyond the model's domain
    #[arg(long, default_value = "error", help_heading = "Where")]
    outside: OutsideArg,

    /// The table to write (.csv, .tsv, .xyz) [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// The order of the derivative along each axis, such as 1,0
    #[arg(long, value_name = "I[,J]", value_parser = parse::counts, help_heading = "Output")]
    derivative: Option<PerAxis<usize>>,

    /// Add the standard error of the fit, which grows where there is no data
    #[arg(long, help_heading = "Output")]
    standard_error: bool,

    /// Give NaN further than this from every good point, in the coordinates' units
    #[arg(long, value_name = "D", value_parser = parse::lengths, help_heading = "Output")]
    max_distance: Option<PerAxis<Length>>,

    /// The coordinate columns of --at, by name or number from 1 [default: the model's names]
    #[arg(long, value_name = "X[,Y]", value_delimiter = ',', help_heading = "Input")]
    #[arg(conflicts_with_all = ["grid", "cell"])]
    coords: Vec<String>,

    #[command(flatten)]
    table: TableArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum OutsideArg {
    Error,
    Nan,
    Clamp,
    Extend,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    if is_standard_stream(&args.model) && args.at.as_deref().is_some_and(is_standard_stream) {
        return Err(Failure::usage("the model and --at cannot both be standard input"));
    }
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    let mut outputs = Outputs::new(args.at.as_deref().into_iter().chain([args.model.as_path()]));
    outputs.reserve("-o", path)?;
    let format = Format::of("-o", path)?;

    let model = Model::load(&args.model)?;
    let evaluation = args.evaluation(model.coordinates().len())?;
    let places = match &args.at {
        Some(at) => read_points(args, at, &model)?,
        None => grid_positions(args, &model)?,
    };
    let values = match &args.at {
        Some(_) => model.spline().evaluate(&places, &evaluation),
        None => model.spline().grid(&places, &evaluation),
    };
    let mut values = values.map_err(|error| explain(error, &model))?;

    // A grid's last axis runs fastest.
    let inner = places.get(1).filter(|_| args.at.is_none()).map(Vec::len);
    let (axes, width) = (model.coordinates(), model.values().len());
    let along = |index: usize| inner.map_or([index; 2], |count| [index / count, index % count]);
    let point =
        |index: usize| [0, 1].map(|k| places.get(k).map_or(0.0, |axis| axis[along(index)[k]]));
    let (mut names, count) = (header(&model, evaluation.derivative), values.len() / width);
    let mut errors = Vec::new();
    if args.standard_error {
        let uncertainty = model.uncertainty.as_ref().ok_or_else(|| lacking("--standard-error"))?;
        let columns: Vec<Vec<f64>> =
            (0..axes.len()).map(|k| (0..count).map(|index| point(index)[k]).collect()).collect();
        errors = uncertainty.standard_error(&columns, &evaluation)?;
        names.push("standard_error".into());
    }
    if let Some(distance) = &args.max_distance {
        let footprint = model.footprint.as_ref().ok_or_else(|| lacking("--max-distance"))?;
        let distance = distance.along("--max-distance", axes)?;
        if distance.iter().any(|other| *other != distance[0]) {
            return Err(Failure::usage("--max-distance: give one distance"));
        }
        let reach = footprint.reach(distance[0]);
        reach.blank(&mut values, width, point);
        reach.blank(&mut errors, 1, point);
    }
    let has_time = |axis: &Vec<f64>| axis.iter().any(|seconds| (seconds % 86_400.0).abs() > 0.0);
    let with_time: Vec<_> = axes.iter().zip(&places).map(|(a, p)| a.date && has_time(p)).collect();
    let fill = |index: usize, row: &mut Row| {
        for (k, axis) in axes.iter().enumerate() {
            let place = point(index)[k];
            if axis.date { row.date(place, with_time[k]) } else { row.number(place) }
        }
        values[index * width..][..width]
            .iter()
            .chain(errors.get(index))
            .for_each(|&value| row.number_or_nan(value));
    };
    Ok(outputs.commit_with(path, |out| table::write_rows(out, format, &names, count, fill))?)
}

impl Args {
    fn evaluation(&self, axes: usize) -> Result<Evaluation> {
        let derivative = match (self.derivative.as_ref().map(|orders| &orders.0[..]), axes) {
            (None | Some([0]), _) => [0, 0],
            (Some(&[order]), 1) => [order, 0],
            (Some(&[first, second]), _) => [first, second],
            _ => {
                return Err(Failure::usage("--derivative: give an order for each axis, as in 1,0"));
            }
        };
        Ok(Evaluation::default().derivative(derivative).outside(match self.outside {
            OutsideArg::Error => Outside::Error,
            OutsideArg::Nan => Outside::Nan,
            OutsideArg::Clamp => Outside::Clamp,
            OutsideArg::Extend => Outside::Extend,
        }))
    }
}

fn read_points(args: &Args, path: &Path, model: &Model) -> Result<Vec<Vec<f64>>> {
    let table = args.table.open(path)?;
    let names: Vec<_> = model.coordinates().iter().map(|axis| axis.name.clone()).collect();
    let columns = table.choose_coordinates(&names, &args.coords)?;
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
    Ok(numbers.columns)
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

/// The coordinates, then the values. A derivative is named like `dz_dx` or `d3z_dx2_dy`.
fn header(model: &Model, derivative: [usize; 2]) -> Vec<String> {
    let power = |order: usize| if order == 1 { String::new() } else { order.to_string() };
    let axes = model.coordinates().iter().map(|axis| axis.name.clone());
    let taken = axes.clone().zip(derivative).filter(|&(_, order)| order > 0);
    let below: String = taken.map(|(name, order)| format!("_d{name}{}", power(order))).collect();
    let value = |name: &String| match derivative[0].saturating_add(derivative[1]) {
        0 => name.clone(),
        order => format!("d{}{name}{below}", power(order)),
    };
    axes.chain(model.values().iter().map(value)).collect()
}

fn lacking(flag: &str) -> Failure {
    Failure::other(format!(
        "{flag}: the model does not record its data; fit it with `mewls fit -o`"
    ))
}

fn explain(error: mewls::Error, model: &Model) -> Failure {
    let mewls::Error::OutsideDomain { axis, coordinate, domain, .. } = error else {
        return error.into();
    };
    let axis = &model.coordinates()[axis];
    let [place, start, end] = [coordinate, domain[0], domain[1]].map(|x| position(x, axis.date));
    Failure::other(format!(
        "{} = {place} is outside the model's domain, {start} to {end}; \
         choose --outside nan, clamp or extend",
        axis.name
    ))
}
