//! A model as a mesh, or as the exact surface for CAD.

use std::path::Path;

use super::{Result, Summary};
use crate::model::Model;
use crate::output::Outputs;
use crate::shape::{self, Format, LengthUnit, Mesh, Outline};

/// The share of a height model that may be far from its points without a warning.
const MUCH_BARE: f64 = 0.1;

pub struct Exporting {
    /// The mesh's points along each axis.
    pub counts: Option<[usize; 2]>,
    /// Whether to end where the good points do, if not as the model says.
    pub trim: Option<bool>,
    /// Whether a STEP file declares metres, and not millimetres.
    pub is_in_metres: bool,
}

pub fn export(
    model: &Model,
    asked: &Exporting,
    (flag, path): (&str, &Path),
    outputs: &mut Outputs,
) -> Result<Summary> {
    let format = Format::of(flag, path)?;
    let mut summary = Summary::default();
    let outline = asked.trim.unwrap_or(model.is_trimmed).then(|| Outline::of(model)).transpose()?;
    if outline.is_none()
        && asked.trim.is_none()
        && model.values().len() == 1
        && let Ok(share) = Outline::of(model).map(|outline| outline.bare_share())
        && share > MUCH_BARE
    {
        summary.warnings.push(format!(
            "{:.0} % of the surface is far from any point; --trim cuts that away",
            100.0 * share
        ));
    }
    if format == Format::Step {
        let (unit, name) = if asked.is_in_metres {
            (LengthUnit::Metre, "m")
        } else {
            (LengthUnit::Millimetre, "mm")
        };
        outputs.stage_bytes(path, shape::step(model, unit, outline.as_ref())?.as_bytes())?;
        summary.lines.push(("Surface", format!("the exact B-spline, in {name} (--unit)")));
        return Ok(summary);
    }
    let mesh = outline.as_ref().map_or_else(
        || Mesh::of(model, asked.counts),
        |outline| Mesh::trimmed(model, asked.counts, outline),
    )?;
    if format == Format::Stl && is_far_out(&mesh) {
        summary
            .warnings
            .push("STL keeps 7 digits, too few so far from the origin; use .ply or .obj".into());
    }
    outputs.stage(path, |out| mesh.write(format, out))?;
    let kind = if mesh.is_closed() { "watertight" } else { "open" };
    summary.lines.push((
        "Mesh",
        format!("{} vertices, {} triangles, {kind}", mesh.vertex_count(), mesh.triangles().count()),
    ));
    Ok(summary)
}

/// Whether the mesh lies over a thousand times its size from the origin.
fn is_far_out(mesh: &Mesh) -> bool {
    let mut vertices = mesh.vertices();
    let Some(first) = vertices.next() else { return false };
    let offsets = vertices.flat_map(|vertex| [0, 1, 2].map(|k| (vertex[k] - first[k]).abs()));
    let size = offsets.fold(0.0, f64::max);
    first.iter().any(|x| x.abs() > 1e3 * size)
}
