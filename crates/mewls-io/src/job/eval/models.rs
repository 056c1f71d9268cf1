//! Models over the same coordinates, or a slice of each.

use std::path::Path;
use std::sync::Arc;

use mewls_apps::Polygons;

use crate::crs::Reference;
use crate::job::input::same_system;
use crate::job::{Failure, Result};
use crate::model::{Coordinate, Model, map_axes};
use crate::{geographic, polygons};

pub struct Models {
    pub(super) all: Vec<Arc<Model>>,
    /// Those of their files.
    pub(super) labels: Vec<String>,
    /// The axis that the places lack, and the place along it.
    pub(super) slice: Option<(usize, f64)>,
    /// Those of the places.
    pub coordinates: Vec<Coordinate>,
    /// The least box around all of their domains.
    pub(crate) domain: Vec<[f64; 2]>,
    pub(crate) reference: Reference,
}

impl Models {
    /// There must be at least one, and each has a label.
    pub fn new(labelled: Vec<(String, Arc<Model>)>, slice: Option<(usize, f64)>) -> Result<Self> {
        let (labels, all): (Vec<String>, Vec<Arc<Model>>) = labelled.into_iter().unzip();
        let first = &all[0];
        let mut coordinates = first.coordinates().to_vec();
        let mut domain = vec![[f64::MAX, f64::MIN]; coordinates.len()];
        let kinds = |model: &Model| {
            let own = model.coordinates();
            (Vec::from_iter(own.iter().map(|axis| axis.date)), map_axes(own))
        };
        for (label, model) in labels.iter().zip(&all) {
            same_system(label, &model.reference, &first.reference)?;
            if kinds(model) != kinds(first) {
                let [own, others] = [model, first].map(|own| {
                    Vec::from_iter(own.coordinates().iter().map(|axis| &axis.name[..])).join(", ")
                });
                return Err(Failure::usage(format!(
                    "{label}: it is over {own}, and {} is over {others}; fit them over the same coordinates",
                    labels[0]
                )));
            }
            for (ends, axis) in domain.iter_mut().zip(model.spline().axes()) {
                *ends = [ends[0].min(axis.domain()[0]), ends[1].max(axis.domain()[1])];
            }
        }
        let is_map = slice.is_none_or(|(axis, _)| axis == map_axes(&coordinates)[2]);
        let reference = if is_map { first.reference.clone() } else { Reference::default() };
        if let Some((axis, _)) = slice {
            coordinates.remove(axis);
            domain.remove(axis);
        }
        Ok(Self { all, labels, slice, coordinates, domain, reference })
    }

    /// Reads a model file, and labels it by its name.
    pub fn load(path: &Path) -> Result<(String, Arc<Model>)> {
        Ok((
            path.file_stem().unwrap_or_default().to_string_lossy().into(),
            Arc::new(Model::load(path)?),
        ))
    }

    /// The axes of a map, in their own order.
    pub(crate) fn across(&self) -> [usize; 2] {
        let [x, y, _] = map_axes(&self.coordinates);
        [x.min(y), x.max(y)]
    }

    /// The polygons of a GeoJSON file, over the axes [`across`](Self::across).
    pub fn polygons(&self, geojson: &[u8]) -> Result<Polygons> {
        if self.coordinates.len() < 2 {
            return Err(Failure::usage("--inside: a curve has no place on a map; use --domain"));
        }
        let named = |error: crate::Error| Failure::other(format!("--inside: {error}"));
        let (mut polygons, crs) = polygons::from_geojson(geojson).map_err(named)?;
        same_system("--inside", &Reference { crs, ..Reference::default() }, &self.reference)?;
        let [x, y, _] = map_axes(&self.coordinates);
        let is_globe = geographic::axes(&self.coordinates, self.reference.crs.as_ref()).is_some();
        for rings in &mut polygons.0 {
            let [west, east] = crate::array::ends(rings[0].iter().map(|corner| corner[0]));
            let [start, end] = self.domain[x];
            let turns = if is_globe { ((start + end - west - east) / 720.0).round() } else { 0.0 };
            for corner in rings.iter_mut().flatten() {
                corner[0] += 360.0 * turns;
                corner.rotate_left(usize::from(y < x));
            }
        }
        let bounds = polygons.bounds();
        let domain = self.across().map(|axis| self.domain[axis]);
        if (0..2).any(|k| bounds[k][1] <= domain[k][0] || bounds[k][0] >= domain[k][1]) {
            let [own, model] = [bounds, domain].map(|[a, b]| mewls::toolkit::place(&[a[0], b[0]]));
            return Err(Failure::other(format!(
                "--inside: the polygons start at {own}, outside the model's domain from {model}; \
                 reproject them to the model's coordinates"
            )));
        }
        Ok(polygons)
    }
}
