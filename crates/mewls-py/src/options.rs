//! The library's options, from the Python class `Settings`.

use mewls::{
    Angles, Axis, Clusters, Cycles, Monotone, Options, Resolution, Side, Smoothing, Target,
};
use pyo3::prelude::*;

use crate::raise;

/// Knots, a degree, and whether the axis is periodic.
pub(crate) type Knots = (Vec<f64>, usize, bool);

#[derive(FromPyObject)]
pub(crate) struct Settings {
    control: Option<Vec<usize>>,
    spacing: Option<Vec<f64>>,
    axes: Option<Vec<Knots>>,
    degree: Vec<usize>,
    domain: Vec<[f64; 2]>,
    periodic: Vec<usize>,
    bounds: [f64; 2],
    monotone: Option<String>,
    /// None to find them.
    cycle: Option<Vec<f64>>,
    ratio: Option<f64>,
    mse: Option<f64>,
    smoothing: Option<f64>,
    side: String,
    clusters: String,
    width: Option<f64>,
    valid: [f64; 2],
    max_gap: Option<f64>,
    threshold: f64,
    tolerance: f64,
    max_iterations: usize,
    plain: bool,
    diagnostics: bool,
    angles: Option<String>,
    validate: bool,
    pub(crate) crs: Option<String>,
    /// None for well-known ones.
    pub(crate) nodata: Option<Vec<f64>>,
}

pub(crate) fn axes(knots: Vec<Knots>) -> PyResult<Vec<Axis>> {
    knots
        .into_iter()
        .map(|(knots, degree, periodic)| Axis::from_knots(knots, degree, periodic).map_err(raise))
        .collect()
}

pub(crate) fn side(name: &str) -> PyResult<Side> {
    match name {
        "both" => Ok(Side::Both),
        "above" => Ok(Side::Above),
        "below" => Ok(Side::Below),
        _ => Err(raise("side: it must be 'both', 'above' or 'below'")),
    }
}

impl Settings {
    pub(crate) fn options(self) -> PyResult<Options> {
        let given = self.axes.map(axes).transpose()?.map(Resolution::Axes);
        Ok(Options::default()
            .resolution(
                given
                    .or(self.control.map(Resolution::Control))
                    .or(self.spacing.map(Resolution::Spacing))
                    .unwrap_or_default(),
            )
            .degree(self.degree)
            .domain(self.domain)
            .periodic(self.periodic)
            .target(self.mse.map(Target::Mse).or(self.ratio.map(Target::Ratio)).unwrap_or_default())
            .smoothing(self.smoothing.map(Smoothing::Fixed).unwrap_or_default())
            .bounds(self.bounds)
            .monotone(match self.monotone.as_deref() {
                None => None,
                Some("increasing") => Some(Monotone::Increasing),
                Some("decreasing") => Some(Monotone::Decreasing),
                _ => return Err(raise("monotone: it must be 'increasing' or 'decreasing'")),
            })
            .cycle(match self.cycle {
                None => Cycles::Auto,
                Some(periods) if periods.is_empty() => Cycles::None,
                Some(periods) => Cycles::Periods(periods),
            })
            .angles(match self.angles.as_deref() {
                None => None,
                Some("degrees") => Some(Angles::Degrees),
                Some("radians") => Some(Angles::Radians),
                _ => return Err(raise("angles: it must be 'degrees' or 'radians'")),
            })
            .validate(self.validate)
            .side(side(&self.side)?)
            .clusters(match self.clusters.as_str() {
                "auto" => Clusters::Auto,
                "keep" => Clusters::Keep,
                "reject" => Clusters::Reject,
                _ => return Err(raise("clusters: it must be 'auto', 'keep' or 'reject'")),
            })
            .width(self.width)
            .valid(self.valid)
            .max_gap(self.max_gap)
            .threshold(self.threshold)
            .tolerance(self.tolerance)
            .max_iterations(self.max_iterations)
            .plain(self.plain)
            .diagnostics(self.diagnostics))
    }
}
