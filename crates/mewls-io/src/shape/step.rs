//! The exact B-spline surface as a STEP file (ISO 10303-21, application protocol 214).

use std::fmt::Write;

use mewls::Axis;

use super::faces::Entities;
use super::{Mesh, Outline, Vector, distance, is_parametric};
use crate::Result;
use crate::model::Model;

/// What one unit of the model is declared to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum LengthUnit {
    Millimetre,
    Metre,
}

/// One product, whose shape is numbered 10, and is made of the surface numbered 16.
const PRODUCT: &str = "\
ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('B-spline surface'),'2;1');
FILE_NAME('surface','',(''),(''),'mewls','mewls','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));
ENDSEC;
DATA;
#1=APPLICATION_CONTEXT('core data for automotive mechanical design processes');
#2=APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,#1);
#3=PRODUCT_CONTEXT('',#1,'mechanical');
#4=PRODUCT('surface','surface','',(#3));
#5=PRODUCT_DEFINITION_FORMATION('','',#4);
#6=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
#7=PRODUCT_DEFINITION('design','',#5,#6);
#8=PRODUCT_DEFINITION_SHAPE('','',#7);
#9=SHAPE_DEFINITION_REPRESENTATION(#8,#10);
#12=(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#13))
GLOBAL_UNIT_ASSIGNED_CONTEXT((#15,#14)) REPRESENTATION_CONTEXT('',''));
#13=UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-7),#15,'distance_accuracy_value','');
#14=(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.));
";
const FIRST_POINT: usize = 17;

/// The text of the file. The surface's parameters are the model's coordinates.
///
/// A closed surface is a solid, and one with an `outline` has faces that end there.
pub fn step(model: &Model, unit: LengthUnit, outline: Option<&Outline>) -> Result<String> {
    let (parametric, axes, free) =
        (is_parametric(model)?, model.spline().axes(), model.spline().coefficients());
    let [xs, ys] = [0, 1].map(|k| greville(&axes[k]));
    let point = |i: usize, j: usize| {
        let k = i % axes[0].control() * axes[1].control() + j % axes[1].control();
        if parametric {
            [free[3 * k], free[3 * k + 1], free[3 * k + 2]]
        } else {
            [xs[i], ys[j], free[k]]
        }
    };
    let (mut knots, mut columns) = ([Vec::new(), Vec::new()], Vec::new());
    for j in 0..ys.len() {
        let (outer, column) = clamp(&axes[0], (0..xs.len()).map(|i| point(i, j)).collect());
        knots[0] = outer;
        columns.push(column);
    }
    let (mut rows, mut points, mut number) = (Vec::new(), String::new(), FIRST_POINT);
    let mut seam = Vec::new();
    for i in 0..columns[0].len() {
        let (inner, row) = clamp(&axes[1], columns.iter().map(|column| column[i]).collect());
        knots[1] = inner;
        if i == 0 {
            seam.clone_from(&row);
        }
        rows.push(list((number..number + row.len()).map(|k| format!("#{k}"))));
        for point in row {
            let _ = writeln!(
                points,
                "#{number}=CARTESIAN_POINT('',{});",
                list(point.into_iter().map(real))
            );
            number += 1;
        }
    }
    let runs = |k: usize| knots[k].chunk_by(|a: &f64, b| a == b);
    let [u_counts, v_counts] = [0, 1].map(|k| list(runs(k).map(|run| run.len().to_string())));
    let [u_knots, v_knots] = [0, 1].map(|k| list(runs(k).map(|run| real(run[0]))));
    let [u_closed, v_closed] =
        [0, 1].map(|k| if parametric && axes[k].is_periodic() { ".T." } else { ".F." });
    let mut entities = Entities { text: points, next: number };
    let is_pole = |end: usize| {
        columns[end].iter().all(|&point| {
            distance(point, columns[end][0]) < 1e-9 * distance(seam[0], seam[seam.len() - 1])
        })
    };
    let shape = match outline {
        Some(outline) => entities.trimmed(model, parametric, outline)?,
        None if parametric && axes[0].is_periodic() && is_pole(0) && is_pole(columns.len() - 1) => {
            let coarse = Mesh::of(model, Some([32; 2]))?;
            entities.solid(&seam, &knots[1], axes[0].domain(), coarse.is_inside_out)
        }
        None => "GEOMETRICALLY_BOUNDED_SURFACE_SHAPE_REPRESENTATION('',(#11),#12);\n#11=GEOMETRIC_SET('',(#16))".into(),
    };
    let points = entities.text;
    let prefix = if unit == LengthUnit::Metre { "$" } else { ".MILLI." };
    Ok(format!(
        "{PRODUCT}#10={shape};\n#15=(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.));\n\
         #16=B_SPLINE_SURFACE_WITH_KNOTS('',{},{},(\n{}),\n.UNSPECIFIED.,{u_closed},{v_closed},.F.,\n\
         {u_counts},\n{v_counts},\n{u_knots},\n{v_knots},.UNSPECIFIED.);\n{points}ENDSEC;\nEND-ISO-10303-21;\n",
        axes[0].degree(),
        axes[1].degree(),
        rows.join(",\n"),
    ))
}

/// The control points of the coordinate itself: the mean of each B-spline's inner knots.
fn greville(axis: &Axis) -> Vec<f64> {
    let inner = axis.knots()[1..axis.knots().len() - 1].windows(axis.degree());
    inner
        .map(|knots| {
            knots[0] + knots.iter().map(|t| t - knots[0]).sum::<f64>() / knots.len() as f64
        })
        .collect()
}

/// The same curve on knots that repeat at the domain's ends, as every CAD program takes them, by
/// Boehm's insertion.
fn clamp(axis: &Axis, mut points: Vec<Vector>) -> (Vec<f64>, Vec<Vector>) {
    let (mut knots, degree) = (axis.knots().to_vec(), axis.degree());
    // The second pass sees the curve mirrored, and mirrors it back.
    for _ in 0..2 {
        let start = knots[degree];
        while knots[0] < start {
            let span = knots.partition_point(|&t| t <= start) - 1;
            let blend = |i: usize| {
                let share = (start - knots[i]) / (knots[i + degree] - knots[i]);
                [0, 1, 2].map(|k| points[i - 1][k] + share * (points[i][k] - points[i - 1][k]))
            };
            let inserted: Vec<Vector> = (span + 1 - degree..=span).map(blend).collect();
            points.splice(span + 1 - degree..span, inserted);
            knots.insert(span + 1, start);
            // The first B-spline now ends where the domain starts.
            knots.remove(0);
            points.remove(0);
        }
        points.reverse();
        knots = knots.iter().rev().map(|t| -t).collect();
    }
    (knots, points)
}

/// A real has a decimal point even before its exponent.
pub(super) fn real(number: f64) -> String {
    let text = format!("{number:E}");
    if text.contains('.') { text } else { text.replace('E', ".E") }
}

pub(super) fn list(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    format!("({})", items.chunks(8).map(|line| line.join(",")).collect::<Vec<_>>().join(",\n"))
}
