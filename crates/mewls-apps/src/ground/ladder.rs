//! Splines under the lowest points, from coarse to fine, with maximum-entropy weights that favour low ones.

use mewls::toolkit::reweigh;
use mewls::{Column, Data, Evaluation, Options, Outside, Resolution, Result, Smoothing, Spline};

use super::Point;
use super::lowest::Lowest;
use crate::plane::Plane;

pub(super) const RUNGS: usize = 4;
const EVEN: [f64; 2] = [f64::INFINITY; 2];
/// The knots of the first fit are this share of the object size apart, and those of the last this far.
const COARSEST: f64 = 0.8;
const FINEST: f64 = 4.0;

/// Each fit starts from the one before, has closer knots, and lets its points lie less far above it.
pub(super) fn fits(lowest: &Lowest, object_size: f64) -> Result<Vec<Spline>> {
    let finest = FINEST.max(2.5 * lowest.cell);
    let coarsest = (COARSEST * object_size).max(2.0 * finest);
    let mut fits: Vec<Spline> = Vec::new();
    for rung in 0..RUNGS {
        let spacing = coarsest * (finest / coarsest).powf(rung as f64 / (RUNGS - 1) as f64);
        let above = 0.15 + 0.06 * spacing;
        let below = 3.0 + spacing;
        let opening = [EVEN, [4.0 * above, EVEN[1]], [2.0 * above, EVEN[1]]];
        let widths = [if rung == 0 { &opening[..] } else { &[] }, &[[above, below]; 3]].concat();
        fits.push(fit(lowest, &thinned(lowest, spacing / 2.0), spacing, fits.last(), &widths)?);
    }
    Ok(fits)
}

/// The lowest in each square of this `side`.
fn thinned(lowest: &Lowest, side: f64) -> Vec<Point> {
    let mut squares = Plane::filled(
        lowest.size().map(|cells| (cells as f64 * lowest.cell / side) as usize + 1),
        [f64::INFINITY; 3],
    );
    for point in &lowest.points {
        let home = (point[1] / side) as usize * squares.size[0] + (point[0] / side) as usize;
        if point[2] < squares[home][2] {
            squares[home] = *point;
        }
    }
    squares.cells.into_iter().filter(|point| point[2].is_finite()).collect()
}

/// A quadratic spline with this knot `spacing`, whose smoothing halves waves of twice that length.
fn fit(
    lowest: &Lowest,
    points: &[Point],
    spacing: f64,
    start: Option<&Spline>,
    widths: &[[f64; 2]],
) -> Result<Spline> {
    let size = lowest.size().map(|cells| cells as f64 * lowest.cell);
    let columns = Column::interleaved(points.as_flattened(), 3);
    let smoothing = (spacing / std::f64::consts::PI).powi(4) / (size[0] * size[1]).powi(2);
    let options = Options::default()
        .resolution(Resolution::Spacing(vec![spacing]))
        .degree([2])
        .domain(size.map(|length| [0.0, length]))
        .smoothing(Smoothing::Fixed(smoothing.min(1.0)));
    reweigh(&Data::scattered([columns[0], columns[1]], [columns[2]])?, &options, start, widths)
}

/// A fit, or one of its derivatives, under each point.
pub(super) fn under(fit: &Spline, points: &[Point], derivative: [usize; 2]) -> Result<Vec<f64>> {
    let columns = Column::interleaved(points.as_flattened(), 3);
    fit.evaluate(
        [columns[0], columns[1]],
        &Evaluation::default().derivative(derivative).outside(Outside::Clamp),
    )
}
