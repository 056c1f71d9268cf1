//! A model as a shape in space, for CAD and 3-D programs.

mod faces;
mod formats;
mod mesh;
mod outline;
mod step;
mod trimmed;
mod welds;

use std::io::{self, Write};
use std::path::Path;

use glam::DVec3;
pub use mesh::Mesh;
pub use outline::Outline;
pub use step::{LengthUnit, step};

use crate::model::Model;
use crate::{Error, Result};

/// The file formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Format {
    Obj,
    Ply,
    Stl,
    Step,
}

impl Format {
    /// The format that the extension of `path`, given with `flag`, names.
    pub fn of(flag: &str, path: &Path) -> Result<Self> {
        crate::output::format_of(
            flag,
            path,
            &[
                ("obj", Self::Obj),
                ("ply", Self::Ply),
                ("stl", Self::Stl),
                ("step", Self::Step),
                ("stp", Self::Step),
            ],
        )
    }
}

impl Mesh<'_> {
    /// Writes the mesh. STEP holds the spline itself, and comes from [`step`].
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Obj => formats::obj(self, out),
            Format::Ply => formats::ply(self, out),
            Format::Stl => formats::stl(self, out),
            Format::Step => Err(io::Error::other("a STEP file holds no mesh")),
        }
    }
}

/// Whether the values are a position, and not a height over the coordinates.
fn is_parametric(model: &Model) -> Result<bool> {
    let reason = match (model.coordinates().len(), model.values().len()) {
        _ if !model.covariates().is_empty() => {
            "a model with covariates has no shape of its own; use `mewls eval`"
        }
        (3, _) => "a model over three coordinates has no shape; take a slice of it (--slice)",
        (2, 1) => return Ok(false),
        (2, 3) if !model.is_colour() => return Ok(true),
        _ => {
            "only a surface of heights or of x, y and z has a shape; use `mewls eval` for this model"
        }
    };
    Err(Error::Invalid(reason.into()))
}

/// The points of a surface at these `places` of its domain.
fn in_space(
    spline: &mewls::Spline,
    is_parametric: bool,
    places: &[[f64; 2]],
) -> Result<Vec<Vector>> {
    let evaluation = mewls::Evaluation::default().outside(mewls::Outside::Clamp);
    let values = spline.evaluate(mewls::Column::interleaved(places.as_flattened(), 2), &evaluation);
    let values = values.map_err(|cause| Error::Invalid(cause.to_string()))?;
    let point = |(values, &[x, y]): (&[f64], &[f64; 2])| {
        if is_parametric { [values[0], values[1], values[2]] } else { [x, y, values[0]] }
    };
    Ok(values.chunks(spline.values_per_point()).zip(places).map(point).collect())
}

type Vector = [f64; 3];

fn distance(a: Vector, b: Vector) -> f64 {
    DVec3::from(a).distance(b.into())
}

/// Twice the area, in the direction from which the corners run anticlockwise.
fn normal(corners: [Vector; 3]) -> DVec3 {
    let [a, b, c] = corners.map(DVec3::from);
    (b - a).cross(c - a)
}
