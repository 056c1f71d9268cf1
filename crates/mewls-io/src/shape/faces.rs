//! The entities of a STEP file that make a solid, or trimmed faces, of its surface.

use std::fmt::{Display, Write};

use super::outline::{Loop, Outline};
use super::step::{list, real};
use super::{Vector, in_space};
use crate::Result;
use crate::model::Model;

/// Numbered entities. The surface is #16, its context #12, and the shape must be #10.
pub(super) struct Entities {
    pub(super) text: String,
    pub(super) next: usize,
}

impl Entities {
    fn add(&mut self, entity: impl Display) -> String {
        let _ = writeln!(self.text, "#{}={entity};", self.next);
        self.next += 1;
        format!("#{}", self.next - 1)
    }

    fn point(&mut self, coordinates: &[f64]) -> String {
        self.add(format!("CARTESIAN_POINT('',{})", list(coordinates.iter().copied().map(real))))
    }

    fn vertex(&mut self, position: Vector) -> String {
        let point = self.point(&position);
        self.add(format!("VERTEX_POINT('',{point})"))
    }

    fn curve<const N: usize>(&mut self, points: &[[f64; N]], knots: &[f64]) -> String {
        let degree = knots.len() - points.len() - 1;
        let points = list(points.iter().map(|point| self.point(point)));
        let runs = || knots.chunk_by(|a, b| a == b);
        let counts = list(runs().map(|run| run.len().to_string()));
        let knots = list(runs().map(|run| real(run[0])));
        self.add(format!("B_SPLINE_CURVE_WITH_KNOTS('',{degree},{points},.UNSPECIFIED.,.F.,.F.,{counts},{knots},.UNSPECIFIED.)"))
    }

    /// A line in the domain, with a point at each of the `steps`.
    fn on_surface(&mut self, places: &[[f64; 2]], steps: &[f64]) -> String {
        let context = self.add("(GEOMETRIC_REPRESENTATION_CONTEXT(2) PARAMETRIC_REPRESENTATION_CONTEXT() REPRESENTATION_CONTEXT('',''))");
        let curve = self.curve(places, &doubled_ends(steps));
        let holder = self.add(format!("DEFINITIONAL_REPRESENTATION('',({curve}),{context})"));
        self.add(format!("PCURVE('',#16,{holder})"))
    }

    fn bound(&mut self, kind: &str, edges: &[(&str, &str)], sense: &str) -> String {
        let edges = list(
            edges.iter().map(|(edge, way)| self.add(format!("ORIENTED_EDGE('',*,*,{edge},{way})"))),
        );
        let ring = self.add(format!("EDGE_LOOP('',{edges})"));
        self.add(format!("{kind}('',{ring},{sense})"))
    }

    /// A closed surface is one face, bounded by its `seam` from pole to pole and back. Gives entity #10.
    pub(super) fn solid(
        &mut self,
        seam: &[Vector],
        knots: &[f64],
        [first, last]: [f64; 2],
        is_inside_out: bool,
    ) -> String {
        let ends = [knots[0], knots[knots.len() - 1]];
        let [start, end] = [seam[0], seam[seam.len() - 1]].map(|pole| self.vertex(pole));
        let [left, right] = [first, last].map(|u| self.on_surface(&ends.map(|v| [u, v]), &ends));
        let curve = self.curve(seam, knots);
        let curve = self.add(format!("SEAM_CURVE('',{curve},({right},{left}),.CURVE_3D.)"));
        let edge = self.add(format!("EDGE_CURVE('',{start},{end},{curve},.T.)"));
        let sense = if is_inside_out { ".F." } else { ".T." };
        let bound = self.bound("FACE_BOUND", &[(&edge, ".T."), (&edge, ".F.")], sense);
        let face = self.add(format!("ADVANCED_FACE('',({bound}),#16,{sense})"));
        let shell = self.add(format!("CLOSED_SHELL('',({face}))"));
        format!(
            "ADVANCED_BREP_SHAPE_REPRESENTATION('',({}),#12)",
            self.add(format!("MANIFOLD_SOLID_BREP('',{shell})"))
        )
    }

    /// A face for each piece within the `outline`. Gives entity #10.
    pub(super) fn trimmed(
        &mut self,
        model: &Model,
        is_parametric: bool,
        outline: &Outline,
    ) -> Result<String> {
        let mut shells = Vec::new();
        for loops in outline.faces() {
            let mut bounds = Vec::new();
            for (index, ring) in loops.iter().enumerate() {
                let ring = &thinned(ring);
                let edges = self.edges(ring, &in_space(model.spline(), is_parametric, ring)?);
                let edges: Vec<_> = edges.iter().map(|edge| (&edge[..], ".T.")).collect();
                bounds.push(self.bound(
                    if index == 0 { "FACE_OUTER_BOUND" } else { "FACE_BOUND" },
                    &edges,
                    ".T.",
                ));
            }
            let face = self.add(format!("ADVANCED_FACE('',{},#16,.T.)", list(bounds.into_iter())));
            shells.push(self.add(format!("OPEN_SHELL('',({face}))")));
        }
        let sheets =
            self.add(format!("SHELL_BASED_SURFACE_MODEL('',{})", list(shells.into_iter())));
        Ok(format!("MANIFOLD_SURFACE_SHAPE_REPRESENTATION('',({sheets}),#12)"))
    }

    /// A loop as one straight edge for each step. CAD programs take long edges with kinks for crossed.
    fn edges(&mut self, ring: &Loop, points: &[Vector]) -> Vec<String> {
        let vertices: Vec<String> =
            points[..points.len() - 1].iter().map(|&point| self.vertex(point)).collect();
        let edge = |k: usize| {
            let flat = self.on_surface(&ring[k..k + 2], &[0.0, 1.0]);
            let curve = self.curve(&points[k..k + 2], &doubled_ends(&[0.0, 1.0]));
            let curve = self.add(format!("SURFACE_CURVE('',{curve},({flat}),.PCURVE_S1.)"));
            self.add(format!(
                "EDGE_CURVE('',{},{},{curve},.T.)",
                vertices[k],
                vertices[(k + 1) % vertices.len()]
            ))
        };
        (0..vertices.len()).map(edge).collect()
    }
}

/// The knots of a line of straight pieces.
fn doubled_ends(steps: &[f64]) -> Vec<f64> {
    [&steps[..1], steps, &steps[steps.len() - 1..]].concat()
}

/// Every third point, and those where the loop starts or ceases to run along an axis.
fn thinned(ring: &Loop) -> Loop {
    let is_straight = |a: usize, b: usize| (0..2).any(|axis| ring[a][axis] == ring[b][axis]);
    let is_kept = |&k: &usize| {
        k % 3 == 0
            || k + 1 == ring.len()
            || ring.len() < 24
            || is_straight(k - 1, k) != is_straight(k, k + 1)
    };
    (0..ring.len()).filter(is_kept).map(|k| ring[k]).collect()
}
