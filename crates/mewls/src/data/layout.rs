//! From the options and the extent of the data to axes.

use crate::data::{Limits, Survey};
use crate::limits::{MAX_COEFFICIENTS, MAX_CONTROL, MAX_MAGNITUDE, check_memory, product_within};
use crate::spline::{Basis, Volume, fewest_control};
use crate::{Axis, Error, Result};
use crate::{Options, Resolution};

/// An axis in all but its knots.
#[derive(Clone, Copy)]
struct Frame {
    domain: [f64; 2],
    degree: usize,
    periodic: bool,
}

impl Frame {
    fn with_control(&self, control: usize) -> Result<Axis> {
        let build = if self.periodic { Axis::periodic } else { Axis::clamped };
        build(self.domain, control, self.degree)
    }

    /// The control points of this many spans, or of the fewest that the axis can have.
    fn control_for(&self, spans: usize) -> usize {
        let control = spans.saturating_add(if self.periodic { 0 } else { self.degree });
        control.max(fewest_control(self.degree, self.periodic))
    }
}

/// The axes of a fit, and its knots if the caller fixed them.
pub(crate) struct Layout {
    frames: Vec<Frame>,
    pub(crate) fixed: Option<Basis>,
    /// The same over three axes.
    pub(crate) fixed_volume: Option<Volume>,
}

impl Layout {
    pub(crate) fn new(options: &Options, dimensions: usize, survey: &Survey) -> Result<Self> {
        Self::within(options, survey, &survey.bounds[2 - dimensions..])
    }

    /// For points with these `bounds` along each axis.
    pub(crate) fn within(options: &Options, survey: &Survey, bounds: &[[f64; 2]]) -> Result<Self> {
        check_survey(survey)?;
        let dimensions = bounds.len();
        let frames = frames(options, dimensions, bounds)?;
        let mut layout = Self { frames, fixed: None, fixed_volume: None };
        let axes = match &options.resolution {
            Resolution::Auto => None,
            Resolution::Control(counts) => {
                Some(layout.with_control(&per_axis("control", counts, dimensions)?)?)
            }
            Resolution::Spacing(spacings) => {
                let spans = |(frame, spacing): (&Frame, f64)| {
                    ((frame.domain[1] - frame.domain[0]) / spacing * (1.0 - 1e-9)).ceil() as usize
                };
                let spacings = per_axis("spacing", spacings, dimensions)?;
                Some(layout.axes_with(
                    &layout.frames.iter().zip(spacings).map(spans).collect::<Vec<_>>(),
                )?)
            }
            Resolution::Axes(axes) => {
                check_control(&axes.iter().map(Axis::control).collect::<Vec<_>>())?;
                Some(axes.clone())
            }
        };
        match dimensions {
            3 => layout.fixed_volume = axes.map(Volume::new),
            _ => layout.fixed = axes.map(Basis::new).transpose()?,
        }
        Ok(layout)
    }

    /// The control points and the `points`, if the caller's knots have far too many.
    pub(crate) fn excess(&self, points: usize) -> Option<[usize; 2]> {
        /// Tracks can use a tenth of this many for each point, and a thousand cost no time.
        const MOST_A_POINT: usize = 50;
        const HARMLESS: usize = 1000;
        let control = self
            .fixed
            .as_ref()
            .map(Basis::size)
            .or(self.fixed_volume.as_ref().map(Volume::size))?;
        (control > HARMLESS.max(MOST_A_POINT * points)).then_some([control, points])
    }

    /// The same axes with these knots, or with free ones.
    pub(crate) fn with_fixed(&self, fixed: Option<Basis>) -> Self {
        Self { frames: self.frames.clone(), fixed, fixed_volume: None }
    }

    /// The fewest knots that the axes can have.
    pub(crate) fn coarsest(&self) -> Result<Basis> {
        self.with_spans(&vec![1; self.frames.len()])
    }

    /// Equally spaced knots, with about this many spans on each axis.
    pub(crate) fn with_spans(&self, spans: &[usize]) -> Result<Basis> {
        Basis::new(self.axes_with(spans)?)
    }

    /// The same as axes.
    pub(crate) fn axes_with(&self, spans: &[usize]) -> Result<Vec<Axis>> {
        let control = self.frames.iter().zip(spans).map(|(frame, &spans)| frame.control_for(spans));
        self.with_control(&control.collect::<Vec<_>>())
    }

    fn with_control(&self, control: &[usize]) -> Result<Vec<Axis>> {
        check_control(control)?;
        let axes = self.frames.iter().zip(control).map(|(frame, &count)| frame.with_control(count));
        axes.collect()
    }
}

fn check_control(control: &[usize]) -> Result<()> {
    product_within("control points", control, MAX_CONTROL).map(drop)
}

pub(crate) fn check_coefficients(basis: &Basis, values: usize) -> Result<()> {
    /// A fit holds at least this many copies of the matrix, and of the coefficients.
    const MATRICES: usize = 4;
    const VECTORS: usize = 6;
    let coefficients = product_within("coefficients", &[basis.size(), values], MAX_COEFFICIENTS)?;
    let overlapping: usize = basis.axes().iter().map(|axis| 2 * axis.degree() + 1).product();
    let numbers = MATRICES * overlapping.div_ceil(2) * basis.size() + VECTORS * coefficients;
    check_memory("a fit with so many control points", size_of::<f64>() * numbers)
}

pub(crate) fn check_volume(volume: &Volume, values: usize) -> Result<()> {
    /// The sweeps and their solves hold at least this many copies of the coefficients.
    const VECTORS: usize = 30;
    let coefficients = product_within("coefficients", &[volume.size(), values], MAX_COEFFICIENTS)?;
    check_memory("a fit with so many control points", size_of::<f64>() * VECTORS * coefficients)
}

/// Where points must lie to take part: inside a given domain, unless its axis wraps.
pub(crate) fn limits(options: &Options, dimensions: usize) -> Result<Limits> {
    let mut limits = Limits::NONE;
    if dimensions < 3 {
        limits.0[2 - dimensions..].copy_from_slice(&extents(options, dimensions)?);
    }
    Ok(limits)
}

/// The same over three axes.
pub(crate) fn volume_limits(options: &Options) -> Result<[[f64; 2]; 3]> {
    extents(options, 3).map(|each| [0, 1, 2].map(|k| each[k]))
}

fn extents(options: &Options, dimensions: usize) -> Result<Vec<[f64; 2]>> {
    if options.has_free_domain() {
        return Ok(vec![Limits::NONE.0[0]; dimensions]);
    }
    let extent = |frame: &Frame| Ok(frame.with_control(frame.control_for(1))?.extent());
    frames(options, dimensions, &[])?.iter().map(extent).collect()
}

fn frames(options: &Options, dimensions: usize, bounds: &[[f64; 2]]) -> Result<Vec<Frame>> {
    if let Resolution::Axes(axes) = &options.resolution {
        if axes.len() != dimensions {
            let reason = format!("{} axes were given for {dimensions} coordinate(s)", axes.len());
            return Err(Error::option("knots", reason));
        }
        let frame = |axis: &Axis| Frame {
            domain: axis.domain(),
            degree: axis.degree(),
            periodic: axis.is_periodic(),
        };
        return Ok(axes.iter().map(frame).collect());
    }
    if let Some(axis) = options.periodic.iter().find(|&&axis| axis >= dimensions) {
        let reason = format!("there is no axis {axis}; the data has {dimensions}, counted from 0");
        return Err(Error::option("periodic", reason));
    }
    let domains = match &options.domain[..] {
        [] => bounding_box(bounds)?,
        given => per_axis("domain", given, dimensions)?,
    };
    let degrees = per_axis("degree", &options.degree, dimensions)?;
    let frame = |k| Frame {
        domain: domains[k],
        degree: degrees[k],
        periodic: options.periodic.contains(&k),
    };
    Ok((0..dimensions).map(frame).collect())
}

fn bounding_box(bounds: &[[f64; 2]]) -> Result<Vec<[f64; 2]>> {
    match bounds.iter().position(|[low, high]| low == high) {
        None => Ok(bounds.to_vec()),
        Some(axis) => Err(Error::data(format!(
            "every point has the same {} coordinate, {}, so the points span no {}",
            ["first", "second", "third"][axis],
            bounds[axis][0],
            [
                "interval; choose a coordinate that varies",
                "area; fit a curve along the other coordinate",
                "volume; fit a surface over the other two",
            ][bounds.len() - 1]
        ))),
    }
}

fn per_axis<T: Copy>(option: &'static str, given: &[T], dimensions: usize) -> Result<Vec<T>> {
    match given {
        [one] => Ok(vec![*one; dimensions]),
        each if each.len() == dimensions => Ok(each.to_vec()),
        _ => {
            let shape =
                ["a curve takes one", "a surface takes one or two", "a volume takes one or three"]
                    [dimensions - 1];
            Err(Error::option(option, format!("it has {} entries, and {shape}", given.len())))
        }
    }
}

fn check_survey(survey: &Survey) -> Result<()> {
    if survey.points == 0 && survey.outside > 0 {
        return Err(Error::option("domain", "no point lies inside it; widen it or leave it out"));
    }
    if survey.points == 0 {
        return Err(Error::data("there is no point with all its numbers and a weight above 0"));
    }
    let size = survey.magnitude;
    if size > MAX_MAGNITUDE || (size > 0.0 && size < 1.0 / MAX_MAGNITUDE) {
        return Err(Error::data(format!(
            "the values reach a size of {size:e}, which is outside {:e} to {MAX_MAGNITUDE:e}; \
             rescale them, or make them NaN if they stand for missing data",
            1.0 / MAX_MAGNITUDE
        )));
    }
    if !survey.mean_prior().is_normal() {
        return Err(Error::data("the weights are too large or too small to add up; rescale them"));
    }
    Ok(())
}
