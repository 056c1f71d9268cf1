//! The smooth level of a plane under one-sided maximum-entropy weights.

use mewls::toolkit::reweigh;
use mewls::{Data, Options, Resolution, Result, Smoothing, Spline};

use crate::plane::{Plane, positions};

/// The knots and the stiffness of a level, in cells.
#[derive(Clone, Copy)]
pub(crate) struct Stiffness {
    pub(crate) degree: usize,
    pub(crate) spacing: f64,
    /// A wave of this length is halved.
    pub(crate) wavelength: f64,
}

/// The spline over (y, x) after a sweep for each pair of `widths` above and below. NaN is missing.
pub(crate) fn level(
    plane: &Plane<f32>,
    stiffness: Stiffness,
    widths: &[[f64; 2]],
) -> Result<Spline> {
    let [x, y] = plane.size.map(|length| positions(0..length));
    let values: Vec<f64> = plane.cells.iter().map(|&cell| f64::from(cell)).collect();
    let smoothing =
        (stiffness.wavelength / std::f64::consts::TAU).powi(4) / (values.len() as f64).powi(2);
    let options = Options::default()
        .resolution(Resolution::Spacing(vec![stiffness.spacing]))
        .degree([stiffness.degree])
        .domain([&y, &x].map(|axis| [0.0, axis[axis.len() - 1]]))
        .smoothing(Smoothing::Fixed(smoothing));
    reweigh(&Data::grid([&y, &x], [&values])?, &options, None, widths)
}

/// A level at these positions, which may lie a little outside its cells.
pub(crate) fn sample(level: &Spline, x: &[f64], y: &[f64]) -> Result<Plane<f32>> {
    let values =
        level.grid([y, x], &mewls::Evaluation::default().outside(mewls::Outside::Clamp))?;
    Ok(Plane::from_index([x.len(), y.len()], |k| values[k] as f32))
}
