//! Bare earth under a laser scan. All lengths here are in metres.
//!
//! One-sided fits from coarse to fine find the ground that is smooth. A spline cannot keep the edge
//! of a cliff, so steps are added from the shapes of the lowest points, before the last fit.

mod lowest;
mod middle;
mod pits;
mod steps;

use std::ops::ControlFlow;

use mewls::internal::{invalid_data, invalid_option, reweigh};
use mewls::{Axis, Data, Evaluation, Options, Outside, Resolution, Result, Smoothing, Spline};

use crate::progress::{Listener, Steps};
use lowest::Lowest;

type Point = [f64; 3];

const DEGREE: f64 = 111_195.0;
const EVEN: [f64; 2] = [f64::INFINITY; 2];
/// A lowest point within this height of a fit lies on it.
const TOUCHING: f64 = 0.3;
/// A point further under the terrain than this is a false return.
const DEEPEST: f64 = 2.0;

/// What x and y are measured in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Unit {
    /// A length of this many metres, such as 0.3048 for feet.
    Metres(f64),
    /// Longitude and latitude.
    Degrees,
}

impl Unit {
    /// Its length, along a meridian if it is an angle.
    pub fn metres(self) -> f64 {
        match self {
            Self::Metres(size) => size,
            Self::Degrees => DEGREE,
        }
    }
}

impl std::str::FromStr for Unit {
    type Err = mewls::Error;

    /// From `m`, `ft`, `us-ft`, `degree` or a number of metres.
    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().trim_end_matches('s') {
            "m" | "metre" | "meter" => Ok(Self::Metres(1.0)),
            "ft" | "foot" | "feet" => Ok(Self::Metres(0.3048)),
            "us-ft" => Ok(Self::Metres(1200.0 / 3937.0)),
            "degree" => Ok(Self::Degrees),
            _ => name.parse().map(Self::Metres).map_err(|_| {
                invalid_option("unit", "it must be m, ft, us-ft, degree or a number of metres")
            }),
        }
    }
}

/// The settings of [`ground`]. Lengths are in metres, whatever the points' unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundOptions {
    /// The unit of x and y. The default is metres.
    pub unit: Unit,
    /// Metres in a unit of z. The default is the unit of x and y, or metres beside degrees.
    pub z_unit: Option<f64>,
    /// The width of the widest building. The default is 40.
    pub object_size: f64,
    /// How far above level terrain a point is still ground. The default is 0.35.
    pub tolerance: f64,
}

impl Default for GroundOptions {
    fn default() -> Self {
        Self { unit: Unit::Metres(1.0), z_unit: None, object_size: 40.0, tolerance: 0.35 }
    }
}

/// The bare earth, in the points' own units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ground {
    /// Whether each point is ground. One with a missing number is not.
    pub ground: Vec<bool>,
    /// Each point's height above the terrain, or NaN.
    pub height: Vec<f64>,
    /// The terrain over the points' bounding box.
    pub terrain: Spline,
    /// The side of the cells whose lowest points were fitted, along x and y.
    pub cell: [f64; 2],
}

/// Tells ground from buildings, vegetation and false low returns, given columns of x, y and z.
pub fn ground(columns: [&[f64]; 3], options: &GroundOptions) -> Result<Ground> {
    ground_with_progress(columns, options, &mut |_| ControlFlow::Continue(()))
}

/// As [`ground`], for the command and for Python.
pub fn ground_with_progress(
    columns: [&[f64]; 3],
    options: &GroundOptions,
    listener: Listener,
) -> Result<Ground> {
    let progress = &mut Steps::new(listener, 12);
    let frame = Frame::of(columns, options)?;
    let local = |k: usize| {
        [0, 1, 2].map(|axis| (columns[axis][k] - frame.bounds[axis][0]) * frame.metres[axis])
    };
    let points =
        || (0..columns[0].len()).map(local).filter(|point| point.iter().all(|x| x.is_finite()));
    let size =
        [0, 1].map(|axis| (frame.bounds[axis][1] - frame.bounds[axis][0]) * frame.metres[axis]);
    let cell = lowest::cell_for(points, size)?;
    let lowest =
        progress.after(pits::lowest_above_pits(points, size, cell).without_false_returns())?;

    let rough = coarse_to_fine(&lowest, options.object_size, progress)?;
    let smooth = Terrain::at(&rough, &lowest.points)?;
    let mut is_ground: Vec<bool> = smooth.iter().map(|place| place.height < TOUCHING).collect();
    steps::add_open_ground(&lowest, options.object_size, &mut is_ground);
    steps::follow_terraces(&lowest, |k| smooth[k].height > 4.0 * TOUCHING, &mut is_ground);
    steps::remove_roofs(&lowest, &mut is_ground);
    progress.after(())?;
    let chosen = |is_ground: &[bool]| {
        let kept = lowest.points.iter().zip(is_ground).filter(|(_, is)| **is);
        let kept: Vec<Point> = kept.map(|(point, _)| *point).collect();
        if kept.is_empty() { lowest.points.clone() } else { kept }
    };
    let through =
        |kept: &[Point]| fit(kept, size, [1.05 * cell, 2.6 * cell], Some(&rough), &[EVEN]);
    let first = Terrain::at(&progress.after(through(&chosen(&is_ground))?)?, &lowest.points)?;
    let touches = |place: &Terrain| place.height < TOUCHING + 0.5 * place.slope;
    let mut kept = chosen(&first.iter().map(touches).collect::<Vec<_>>());
    let mut spline = progress.after(through(&kept)?)?;
    if middle::raise(&mut kept, points, &lowest, &spline)? {
        spline = progress.after(through(&kept)?)?;
    }

    let (mut ground, mut height) = (Vec::new(), Vec::new());
    for start in (0..columns[0].len()).step_by(1 << 20) {
        let points: Vec<Point> =
            (start..columns[0].len().min(start + (1 << 20))).map(local).collect();
        for place in progress.after(Terrain::at(&spline, &points)?)? {
            // The lowest point of a sloping cell says less about the others.
            let slack = 0.8 * place.slope * cell;
            ground.push((-DEEPEST - slack..options.tolerance + slack).contains(&place.height));
            height.push(if place.height.is_finite() {
                place.height / frame.metres[2]
            } else {
                f64::NAN
            });
        }
    }
    Ok(Ground {
        ground,
        height,
        terrain: frame.restore(&spline)?,
        cell: [0, 1].map(|axis| cell / frame.metres[axis]),
    })
}

/// Each fit has twice the knots of the last, and lets its points lie half as far above it.
fn coarse_to_fine(lowest: &Lowest, object_size: f64, progress: &mut Steps) -> Result<Spline> {
    let (mut spacing, mut spline) = ((0.8 * object_size).max(2.0 * lowest.cell), None);
    loop {
        let (above, below) = (0.15 + 0.06 * spacing, 3.0 + spacing);
        let opening = [EVEN, [4.0 * above, EVEN[1]], [2.0 * above, EVEN[1]]];
        let widths =
            [if spline.is_none() { &opening[..] } else { &[] }, &[[above, below]; 3]].concat();
        let points =
            Lowest::of(lowest.points.iter().copied(), lowest.size, lowest.cell.max(spacing / 2.0))
                .points;
        let finer = fit(&points, lowest.size, [spacing, 2.0 * spacing], spline.as_ref(), &widths)?;
        progress.after(())?;
        if spacing < 3.9_f64.max(1.5 * lowest.cell) {
            return Ok(finer);
        }
        (spacing, spline) = (spacing / 2.0, Some(finer));
    }
}

/// A quadratic spline with this knot spacing, whose smoothing halves waves of this length.
fn fit(
    points: &[Point],
    size: [f64; 2],
    [spacing, wavelength]: [f64; 2],
    start: Option<&Spline>,
    widths: &[[f64; 2]],
) -> Result<Spline> {
    let columns = mewls::Column::interleaved(points.as_flattened(), 3);
    let smoothing = (wavelength / std::f64::consts::TAU).powi(4) / (size[0] * size[1]).powi(2);
    let options = Options::default()
        .resolution(Resolution::Spacing(vec![spacing]))
        .degree([2])
        .domain(size.map(|length| [0.0, length]))
        .smoothing(Smoothing::Fixed(smoothing.min(1.0)));
    reweigh(&Data::scattered([columns[0], columns[1]], [columns[2]])?, &options, start, widths)
}

/// A point's place over a fit.
struct Terrain {
    height: f64,
    slope: f64,
}

impl Terrain {
    fn at(spline: &Spline, points: &[Point]) -> Result<Vec<Self>> {
        let columns = mewls::Column::interleaved(points.as_flattened(), 3);
        let of = |derivative| {
            spline.evaluate(
                [columns[0], columns[1]],
                &Evaluation::default().derivative(derivative).outside(Outside::Clamp),
            )
        };
        let (level, across, along) = (of([0, 0])?, of([1, 0])?, of([0, 1])?);
        Ok((0..points.len())
            .map(|k| Self { height: points[k][2] - level[k], slope: across[k].hypot(along[k]) })
            .collect())
    }
}

/// From the points' units to metres from their lowest corner.
struct Frame {
    bounds: [[f64; 2]; 3],
    metres: [f64; 3],
}

impl Frame {
    fn of(columns: [&[f64]; 3], options: &GroundOptions) -> Result<Self> {
        if columns.iter().any(|column| column.len() != columns[0].len()) {
            return Err(invalid_data("x, y and z must be equally long"));
        }
        let whole = || {
            (0..columns[0].len()).filter(|&k| columns.iter().all(|column| column[k].is_finite()))
        };
        let bounds = columns.map(|column| {
            whole().fold([f64::MAX, f64::MIN], |[low, high], k| {
                [low.min(column[k]), high.max(column[k])]
            })
        });
        let [across, along, relief] = bounds.map(|[low, high]| high - low);
        if whole().nth(9).is_none() || across.min(along) <= 0.0 {
            return Err(invalid_data(
                "terrain needs at least 10 points with x, y and z, spread over an area",
            ));
        }
        if relief > 1e7 {
            return Err(invalid_data(format!(
                "the heights run from {:e} to {:e}; remove the fill values, or make them NaN",
                bounds[2][0], bounds[2][1]
            )));
        }
        let are_angles =
            bounds[0].iter().all(|x| x.abs() <= 360.0) && bounds[1].iter().all(|y| y.abs() <= 90.0);
        let metres = match options.unit {
            Unit::Degrees if are_angles => [
                DEGREE * ((bounds[1][0] + bounds[1][1]) / 2.0).to_radians().cos(),
                DEGREE,
                options.z_unit.unwrap_or(1.0),
            ],
            Unit::Degrees => {
                return Err(invalid_option(
                    "unit",
                    "x and y are too large for degrees; give a length",
                ));
            }
            Unit::Metres(_)
                if are_angles && across.max(along) < 2.0 && relief > 20.0 * across.max(along) =>
            {
                return Err(invalid_option(
                    "unit",
                    "x and y look like longitude and latitude; set it to degree",
                ));
            }
            Unit::Metres(unit) => [unit, unit, options.z_unit.unwrap_or(unit)],
        };
        for (name, value, range) in [
            ("unit", metres[1], 1e-6..=1e6),
            ("z_unit", metres[2], 1e-6..=1e6),
            ("object_size", options.object_size, 1.0..=1000.0),
            ("tolerance", options.tolerance, 0.01..=100.0),
        ] {
            if !range.contains(&value) {
                return Err(invalid_option(
                    name,
                    format!("it must be from {} to {} metres", range.start(), range.end()),
                ));
            }
        }
        Ok(Self { bounds, metres })
    }

    fn restore(&self, spline: &Spline) -> Result<Spline> {
        let axes = spline
            .axes()
            .iter()
            .zip(self.bounds)
            .map(|(axis, domain)| Axis::clamped(domain, axis.control(), axis.degree()));
        let heights: Vec<f64> =
            spline.coefficients().iter().map(|c| self.bounds[2][0] + c / self.metres[2]).collect();
        Spline::new(axes.collect::<Result<_>>()?, 1, &heights)
    }
}
