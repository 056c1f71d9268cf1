//! `mewls export`: a model as a mesh, or as the exact surface for CAD.

use std::path::PathBuf;

use mewls_io::Model;
use mewls_io::job::export::{Exporting, export};

use crate::Result;
use crate::parse::{self, PerAxis};
use crate::results::Results;

const EXAMPLES: &str = "\
Examples:
  mewls export model.json -o surface.obj
  mewls export model.json -o surface.stl --grid 400x200
  mewls export model.json -o surface.step --unit m";

/// Write a saved surface as a mesh (OBJ, PLY, STL) or as the exact B-spline (STEP)
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A model from `mewls fit -o`, or - for standard input
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// The file to write (.obj, .ply, .stl, .step)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Of a model over three coordinates, the surface at one place along one, such as t=3
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse::named)]
    slice: Option<parse::Named>,

    /// The mesh's points along each axis [default: about four for each control point]
    #[arg(long, value_name = "NxM", value_parser = parse::counts)]
    grid: Option<PerAxis<usize>>,

    /// End the surface where the good points end [default for --shape patch and tube]
    #[arg(long)]
    trim: bool,

    /// Write the whole surface
    #[arg(long, conflicts_with = "trim")]
    no_trim: bool,

    /// The unit that a STEP file declares; the numbers are written as they are
    #[arg(long, default_value = "mm", value_parser = ["mm", "m"])]
    unit: String,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let named = Some(args.output.clone());
    let mut results = Results::reserve([&args.model], false, &[("-o", &named)])?;
    mewls_io::shape::Format::of("-o", &args.output)?;
    let model = Model::load(&args.model)?;
    let model = args.slice.as_ref().map(|slice| slice.of(&model)).unwrap_or(Ok(model))?;
    let counts = args.grid.as_ref().map(|grid| grid.spread("--grid", 2)).transpose()?;
    let asked = Exporting {
        counts: counts.map(|counts| [counts[0], counts[1]]),
        trim: (args.trim || args.no_trim).then_some(args.trim),
        is_in_metres: args.unit == "m",
    };
    let summary = export(&model, &asked, ("-o", &args.output), &mut results.outputs)?;
    results.finish(summary)
}
