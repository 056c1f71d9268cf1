//! What the caller may fix. Whatever is left alone is chosen from the data.

use crate::{Axis, Error, Result};

/// How far the mean squared error is pushed below that of ordinary least squares.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// As far as the noise of the good points.
    #[default]
    Auto,
    /// By this factor. 1 is ordinary least squares.
    Ratio(f64),
    /// To this value, in squared data units.
    Mse(f64),
}

/// The weight λ of the bending energy, in Σ w·e + λ·bending.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Smoothing {
    /// Estimated from the data.
    #[default]
    Auto,
    /// This value. 0 is no penalty.
    Fixed(f64),
}

/// Where the knots go. A list has one entry for each axis, or one for both.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Resolution {
    /// As finely as the data supports, and closer where there are points and shape.
    #[default]
    Auto,
    /// Equally spaced, for this many free control points.
    Control(Vec<usize>),
    /// Equally spaced, at most this far apart in data units.
    Spacing(Vec<f64>),
    /// Your own axes, which also set the degree, the domain and what is periodic.
    Axes(Vec<Axis>),
}

/// On which side of the surface the outliers mostly lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// On either.
    #[default]
    Both,
    /// Above it, as vegetation and spectral peaks do.
    Above,
    /// Below it, as shadows and dark cracks do.
    Below,
}

/// What is done with the [`Event`](crate::Event)s that may be shape or faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clusters {
    /// Abrupt ones are rejected with a warning, unless they are the data's normal shape, and the others
    /// are kept. A [`Side`] rejects those on that side and keeps the others.
    #[default]
    Auto,
    /// They are shape, as a wreck or a roof is.
    Keep,
    /// They are faults, as a shifted patch is.
    Reject,
}

/// Which [`Cycle`](crate::Cycle)s a curve has.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Cycles {
    /// Those that the data shows, if the knots and the smoothing are chosen from it too.
    #[default]
    Auto,
    /// It has none.
    None,
    /// Those with these periods, in the coordinate's units.
    Periods(Vec<f64>),
}

/// The unit of values that are directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Angles {
    /// A turn is 360.
    Degrees,
    /// A turn is 2π.
    Radians,
}

impl Angles {
    pub(crate) fn turn(self) -> f64 {
        if self == Self::Degrees { 360.0 } else { std::f64::consts::TAU }
    }
}

/// The one way that a curve may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Monotone {
    /// It never falls.
    Increasing,
    /// It never rises.
    Decreasing,
}

impl Monotone {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Increasing { 1.0 } else { -1.0 }
    }
}

/// The settings of a fit. Set the fields, or chain the methods of the same names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Where the knots go.
    pub resolution: Resolution,
    /// From 1 to 5, for each axis or one for both. The default is cubic.
    pub degree: Vec<usize>,
    /// The ends of each axis. Empty, the default, means the bounding box.
    pub domain: Vec<[f64; 2]>,
    /// The axes, counted from 0, that repeat with their domain as the period.
    pub periodic: Vec<usize>,
    /// The least and the greatest value anywhere in the domain. By default they are infinite.
    pub bounds: [f64; 2],
    /// For a curve, the one way that it may go.
    pub monotone: Option<Monotone>,
    /// For a curve, the cycles that it carries through its gaps.
    pub cycle: Cycles,
    /// The values are directions. The spline runs on past a whole turn, and the fitted values do not.
    pub angles: Option<Angles>,
    /// The true length of a unit of the first axis over that of the second, where it is known. The
    /// automatic stiffness then starts alike in all true directions.
    #[doc(hidden)]
    pub stretch: Option<f64>,
    /// The mean squared error to reach.
    pub target: Target,
    /// The weight of the bending energy.
    pub smoothing: Smoothing,
    /// Where the outliers mostly lie.
    pub side: Side,
    /// What is done with events that may be shape or faults.
    pub clusters: Clusters,
    /// An excursion narrower than this, in the coordinates' units, is a fault, and a wider one is real.
    pub width: Option<f64>,
    /// The least and the greatest value that a reading can have. Others are rejected.
    pub valid: [f64; 2],
    /// Missing and rejected points get no fitted value in a hole that is longer than this.
    pub max_gap: Option<f64>,
    /// An outlier is further from the fit than this many times the noise. The default is 3.5.
    pub threshold: f64,
    /// Converged means that a sweep moves the surface by less than this times the root mean
    /// squared error. The default is 1e-8.
    pub tolerance: f64,
    /// The most sweeps over the data, in all stages together. The default is 5,000.
    pub max_iterations: usize,
    /// Run the paper's iteration as it stands: no acceleration, and every stage to full tolerance.
    pub plain: bool,
    /// Also compute the [`Diagnostics`](crate::Diagnostics), at the cost of some dozens of passes.
    pub diagnostics: bool,
    /// Also make a [`Validation`](crate::Validation), at the cost of two more fits, or up to twelve of few points.
    pub validate: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            resolution: Resolution::Auto,
            degree: vec![3],
            domain: Vec::new(),
            periodic: Vec::new(),
            bounds: [f64::NEG_INFINITY, f64::INFINITY],
            monotone: None,
            cycle: Cycles::Auto,
            angles: None,
            stretch: None,
            target: Target::Auto,
            smoothing: Smoothing::Auto,
            side: Side::Both,
            clusters: Clusters::Auto,
            width: None,
            max_gap: None,
            valid: [f64::NEG_INFINITY, f64::INFINITY],
            threshold: 3.5,
            tolerance: 1e-8,
            max_iterations: 5000,
            plain: false,
            diagnostics: false,
            validate: false,
        }
    }
}

macro_rules! setters {
    ($($field:ident: $kind:ty),* $(,)?) => {$(
        #[doc = concat!("Sets [`", stringify!($field), "`](Self#structfield.", stringify!($field), ").")]
        #[must_use]
        pub fn $field(mut self, $field: $kind) -> Self {
            self.$field = $field.into();
            self
        }
    )*};
}

impl Options {
    setters! {
        resolution: Resolution,
        degree: impl Into<Vec<usize>>,
        domain: impl Into<Vec<[f64; 2]>>,
        periodic: impl Into<Vec<usize>>,
        bounds: [f64; 2],
        monotone: impl Into<Option<Monotone>>,
        cycle: Cycles,
        angles: impl Into<Option<Angles>>,
        target: Target,
        smoothing: Smoothing,
        side: Side,
        clusters: Clusters,
        width: impl Into<Option<f64>>,
        valid: [f64; 2],
        max_gap: impl Into<Option<f64>>,
        threshold: f64,
        tolerance: f64,
        max_iterations: usize,
        plain: bool,
        diagnostics: bool,
        validate: bool,
    }

    /// Whether the points set their own domain.
    pub(crate) fn has_free_domain(&self) -> bool {
        self.domain.is_empty() && !matches!(self.resolution, Resolution::Axes(_))
    }

    /// Whether the knots, the smoothing and the target are all left to the fit.
    pub(crate) fn is_automatic(&self) -> bool {
        self.resolution == Resolution::Auto
            && self.smoothing == Smoothing::Auto
            && self.target == Target::Auto
    }

    /// The ends within which a good measurement lies.
    pub(crate) fn range(&self) -> [f64; 2] {
        let both = [self.bounds[0].max(self.valid[0]), self.bounds[1].min(self.valid[1])];
        if both.is_sorted() { both } else { self.bounds }
    }

    /// Why a fit with so many `dimensions` can have no cycles, if it cannot.
    pub(crate) fn against_cycles(&self, dimensions: usize) -> Option<&'static str> {
        let is_free = self.resolution == Resolution::Auto && self.smoothing == Smoothing::Auto;
        let reasons = [
            (dimensions > 1, "only a curve has cycles; fit one coordinate"),
            (!is_free, "cycles need the knots and the smoothing to be chosen; leave those out"),
            (
                !self.periodic.is_empty(),
                "a periodic curve repeats already; give only one of the two",
            ),
            (self.monotone.is_some(), "a monotone curve has no cycles; give only one of the two"),
        ];
        reasons.into_iter().find_map(|(holds, reason)| holds.then_some(reason))
    }

    /// Checks what can be checked without the data, for a fit with so many `dimensions`.
    pub(crate) fn check(&self, dimensions: usize) -> Result<()> {
        let require = |option, value: f64, holds: bool, range: &str| {
            if holds && value.is_finite() {
                return Ok(());
            }
            Err(Error::option(option, format!("it must be a number {range}, not {value}")))
        };
        match self.target {
            Target::Auto => {}
            Target::Ratio(ratio) => require("ratio", ratio, ratio >= 1.0, "of at least 1")?,
            Target::Mse(mse) => require("mse", mse, mse > 0.0, "above 0")?,
        }
        if let Smoothing::Fixed(value) = self.smoothing {
            require("smoothing", value, value >= 0.0, "of at least 0")?;
        }
        if let Resolution::Spacing(spacings) = &self.resolution {
            spacings.iter().try_for_each(|&h| require("spacing", h, h > 0.0, "above 0"))?;
        }
        let planar = [
            ("width", self.width.is_some()),
            ("max_gap", self.max_gap.is_some()),
            ("angles", self.angles.is_some()),
            ("validate", self.validate),
            ("diagnostics", self.diagnostics),
        ];
        if let Some((option, _)) = planar.into_iter().find(|&(_, is_set)| is_set && dimensions == 3)
        {
            return Err(Error::option(option, "it is for one or two coordinates; leave it out"));
        }
        if let Cycles::Periods(periods) = &self.cycle {
            periods
                .iter()
                .try_for_each(|&period| require("cycle", period, period > 0.0, "above 0"))?;
            let reason =
                periods.is_empty().then_some("it needs a period; give one, or none or auto");
            if let Some(reason) = reason.or(self.against_cycles(dimensions)) {
                return Err(Error::option("cycle", reason));
            }
        }
        if self.angles.is_some() && self.bounds.iter().chain(&self.valid).any(|end| end.is_finite())
        {
            let reason = "directions have no least or greatest; leave out bounds and valid, and name false readings as nodata";
            return Err(Error::option("angles", reason));
        }
        self.width.iter().try_for_each(|&width| require("width", width, width > 0.0, "above 0"))?;
        self.max_gap.iter().try_for_each(|&gap| require("max_gap", gap, gap > 0.0, "above 0"))?;
        if self.valid[0].partial_cmp(&self.valid[1]) != Some(std::cmp::Ordering::Less) {
            return Err(Error::option("valid", "its low end must be a number under its high end"));
        }
        require("threshold", self.threshold, self.threshold > 0.0, "above 0")?;
        require("tolerance", self.tolerance, self.tolerance > 0.0, "above 0")?;
        let sweeps = self.max_iterations as f64;
        require("max_iterations", sweeps, sweeps >= 1.0, "of at least 1")
    }
}
