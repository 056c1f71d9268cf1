//! `mewls export`: a model as a mesh, or as the exact surface for CAD.

use std::path::PathBuf;

use mewls_io::model::Model;
use mewls_io::shape::{self, Format, LengthUnit, Mesh, Outline};
use serde_json::json;

use crate::parse::{self, PerAxis};
use crate::results::Results;
use crate::{Result, terminal};

/// The share of a height model that may be far from its points without a warning.
const MUCH_BARE: f64 = 0.1;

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
    let (path, named) = (&args.output, Some(args.output.clone()));
    let mut results = Results::reserve([&args.model], false, &[("-o", &named)])?;
    let format = Format::of("-o", path)?;
    let mut model = Model::load(&args.model)?;
    if let Some(slice) = &args.slice {
        let (axis, place) = slice.slice(model.coordinates())?;
        model = model.slice(axis, place)?;
    }
    let outline = (args.trim || model.is_trimmed && !args.no_trim)
        .then(|| Outline::of(&model))
        .transpose()?;
    let may_warn = outline.is_none() && !args.no_trim && model.values().len() == 1;
    if may_warn
        && let Ok(share) = Outline::of(&model).map(|outline| outline.bare_share())
        && share > MUCH_BARE
    {
        terminal::say(
            "warning",
            &format!(
                "{:.0} % of the surface is far from any point; --trim cuts that away",
                100.0 * share
            ),
        );
    }
    if format == Format::Step {
        let unit = if args.unit == "m" { LengthUnit::Metre } else { LengthUnit::Millimetre };
        results
            .outputs
            .stage_bytes(path, shape::step(&model, unit, outline.as_ref())?.as_bytes())?;
        return results.finish(
            &json!(null),
            vec![("Surface", format!("the exact B-spline, in {} (--unit)", args.unit))],
        );
    }
    let counts = args.grid.as_ref().map(|grid| grid.spread("--grid", 2)).transpose()?;
    let counts = counts.map(|counts| [counts[0], counts[1]]);
    let mesh = outline.as_ref().map_or_else(
        || Mesh::of(&model, counts),
        |outline| Mesh::trimmed(&model, counts, outline),
    )?;
    if format == Format::Stl && is_far_out(&mesh) {
        terminal::say(
            "warning",
            "STL keeps 7 digits, too few so far from the origin; use .ply or .obj",
        );
    }
    results.outputs.stage(path, |out| mesh.write(format, out))?;
    let kind = if mesh.is_closed() { "watertight" } else { "open" };
    results.finish(
        &json!(null),
        vec![(
            "Mesh",
            format!(
                "{} vertices, {} triangles, {kind}",
                mesh.vertex_count(),
                mesh.triangles().count()
            ),
        )],
    )
}

/// Whether the mesh lies over a thousand times its size from the origin.
fn is_far_out(mesh: &Mesh) -> bool {
    let mut vertices = mesh.vertices();
    let Some(first) = vertices.next() else { return false };
    let offsets = vertices.flat_map(|vertex| [0, 1, 2].map(|k| (vertex[k] - first[k]).abs()));
    let size = offsets.fold(0.0, f64::max);
    first.iter().any(|x| x.abs() > 1e3 * size)
}
