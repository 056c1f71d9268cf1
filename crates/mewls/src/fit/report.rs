//! What a fit found, and whether and why it stopped.

use std::fmt;

use crate::{Event, Spline, Uncertainty};

/// A fitted spline, with one entry for each input point in the input's order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The curve or surface.
    pub spline: Spline,
    /// Its standard errors.
    pub uncertainty: Uncertainty,
    /// The figures that describe the whole fit.
    pub report: Report,
    /// The spline at each point, indexed `[point][value]`. It is NaN where a coordinate is missing
    /// or outside the domain, and a number where only the value is missing, unless
    /// [`Options::max_gap`](crate::Options::max_gap) leaves it blank.
    pub fitted: Vec<f64>,
    /// Observed − the spline, indexed `[point][value]`. It is NaN where either is missing.
    pub residuals: Vec<f64>,
    /// The maximum-entropy weights, which sum to 1. A skipped point has 0.
    pub weights: Vec<f64>,
    /// Whether each point is further from the spline than the threshold, or in a rejected event. A
    /// skipped one is not.
    pub outliers: Vec<bool>,
    /// For each point, the number of its event in [`Report::events`], counted from 1, or else 0.
    pub event_ids: Vec<u32>,
}

/// The figures of a fit, in the data's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The points that took part.
    pub points: usize,
    /// The points that did not: with a NaN or infinite number, a prior weight of 0, or outside a
    /// given domain.
    pub skipped: usize,
    /// Free control points along each axis.
    pub control: Vec<usize>,
    /// The mean squared error of least squares with the same knots and smoothing.
    pub mse_uniform: f64,
    /// The weighted mean squared error, Σ w·e.
    pub mse: f64,
    /// `mse_uniform / mse`.
    pub ratio: f64,
    /// The multiplier μ in w ∝ exp(−μ·e).
    pub mu: f64,
    /// −Σ w·ln(w/q), for prior weights q of mean 1. It is ln(points) at ratio 1.
    pub entropy: f64,
    /// The weight of the bending energy.
    pub smoothing: f64,
    /// The root mean square distance of good points from the true surface.
    pub noise: f64,
    /// The same for each value alone. Their squares add up to that of `noise`.
    pub noises: Vec<f64>,
    /// What else was chosen, unless the knots, the smoothing and the target were all given.
    #[doc(hidden)]
    pub chosen: Option<Chosen>,
    /// The runs and patches that leave their surroundings, in the order of their centres.
    pub events: Vec<Event>,
    /// Those of them that a jump bounds or that were rejected on a doubt, the largest first.
    pub clusters: Vec<Cluster>,
    /// How many points are flagged.
    pub outliers: usize,
    /// Sweeps over the data, in all stages together.
    pub iterations: usize,
    /// Why the solver stopped.
    pub termination: Termination,
    /// The continuation path.
    pub path: Vec<Stage>,
    /// The paper's diagnostics, if the options asked for them.
    pub diagnostics: Option<Diagnostics>,
    /// Doubts that the user can act on.
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Whether the spline and the weights solve the problem that was set.
    pub fn converged(&self) -> bool {
        matches!(self.termination, Termination::Converged | Termination::ExactFit)
    }
}

/// The parts of an automatic fit's model that have no option of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Chosen {
    /// The stiffness of the stiffest place over that of the most supple. It is 1 if there is one.
    pub stiffness_contrast: f64,
    /// Whether the knots are equally spaced.
    pub even_knots: bool,
    /// Whether the noise is the same everywhere.
    pub even_noise: bool,
    /// How the prior weights were read, if they differ.
    pub priors: Option<PriorReading>,
}

/// What prior weights were taken to mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum PriorReading {
    /// How much each point matters: w ∝ q·exp(−μ·e).
    Importance,
    /// 1 / variance, since heavier points proved to be more precise: w ∝ q·exp(−μ·q·e).
    Precision,
}

/// Neighbouring points that agree with each other, but not with the surface around them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// How many they are.
    pub points: usize,
    /// Their mean coordinates.
    pub centre: Vec<f64>,
    /// Their median distance above the surface around them.
    pub offset: f64,
    /// Whether the fit follows them.
    pub kept: bool,
}

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// The target was met, and the surface stopped moving.
    Converged,
    /// The points with weight lie on the surface to rounding, so the error cannot fall further.
    ExactFit,
    /// The sweeps ran out first.
    IterationLimit,
    /// No weights give an error as small as the target. The result is the last stage reached.
    TargetUnreachable,
}

impl fmt::Display for Termination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::ExactFit => "exact fit",
            Self::IterationLimit => "iteration limit",
            Self::TargetUnreachable => "target unreachable",
        })
    }
}

/// One solved problem on the way from least squares to the target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// The final `mse_uniform` over this stage's mean squared error.
    pub ratio: f64,
    /// The weighted mean squared error.
    pub mse: f64,
    /// The multiplier μ.
    pub mu: f64,
    /// The entropy of the weights.
    pub entropy: f64,
    /// Sweeps spent on this stage.
    pub iterations: usize,
}

/// The quantities that govern convergence, from section 3 of the paper.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// s* = Σ e·(`mse_uniform` − e) at least squares. Near 0, reweighting has nothing to gain.
    pub s_star: f64,
    /// The factor by which a plain sweep shrinks the distance to this solution.
    pub spectral_radius: f64,
}

/// A doubt about a fit. Its text says what to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The solver stopped early; [`Report::termination`] says why.
    NotConverged(Termination),
    /// This many points lie outside the given domain, and were skipped.
    OutsideDomain(usize),
    /// All the points near these coordinates lost their weight, and no smoothing holds the fit.
    Unsupported(Vec<f64>),
    /// The residuals still show shape that more control points would follow.
    GridTooCoarse,
    /// This share of the points was flagged, which is more than half.
    MostRejected(f64),
    /// Some clusters may be shape or faults. [`Report::clusters`] lists them all.
    #[non_exhaustive]
    Undecided {
        /// How many there are.
        #[doc(hidden)]
        count: usize,
        /// The largest of the rejected ones, or else of all.
        #[doc(hidden)]
        largest: Cluster,
    },
    /// The caller's knots have far more control points than there are points.
    #[non_exhaustive]
    GridTooFine {
        /// The control points and the points, for the text.
        #[doc(hidden)]
        counts: [usize; 2],
    },
    /// The bounds or the direction contradict the data, and took this share of its weight.
    Constrained(f64),
    /// The surface in space is far from this share of the points that lie in a sheet.
    Unsuited(f64),
    /// This share of a closed surface's area is far from every good point.
    Bare(f64),
    /// The surface in space does not join this share of the points to their neighbours.
    Torn(f64),
    /// The points are steep or fold over, so that a fit of their height misses this share.
    NoHeightField(f64),
    /// Part of a closed surface is hidden from its centre.
    Folded,
    /// Nearly all points lie in a small part of the domain, which so has few of the knots.
    #[non_exhaustive]
    Crowded {
        /// The axis, counted from 0.
        axis: usize,
        /// The length of that part over that of the domain, for the text.
        #[doc(hidden)]
        share: f64,
    },
    /// Some points lie far from all others, and were set aside.
    #[non_exhaustive]
    Strays {
        /// How many they are.
        points: usize,
        /// The coordinates of one, for the text.
        #[doc(hidden)]
        first: Vec<f64>,
    },
    /// The bounding box of a periodic axis is one step short of a usual cycle, as 1 to 12 is.
    #[non_exhaustive]
    ShortPeriod {
        /// Its ends, for the text.
        #[doc(hidden)]
        domain: [f64; 2],
    },
}

impl Warning {
    /// The warning about these `clusters`, the largest first, if there are any.
    #[doc(hidden)]
    pub fn undecided(clusters: &[Cluster]) -> Option<Self> {
        let largest = clusters.iter().find(|cluster| !cluster.kept).or(clusters.first())?;
        Some(Self::Undecided { count: clusters.len(), largest: largest.clone() })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotConverged(Termination::TargetUnreachable) => f.write_str(
                "the fit did not converge: no weights give so small an error; \
                 lower the ratio or raise the mse",
            ),
            Self::NotConverged(_) => f.write_str(
                "the fit did not converge within the iteration limit; \
                 raise the limit, lower the ratio or add smoothing",
            ),
            Self::OutsideDomain(count) => write!(
                f,
                "{count} point(s) lie outside the domain and were skipped; widen it to use them"
            ),
            Self::Unsupported(near) => write!(
                f,
                "the points near {} all lost their weight, so the fit is arbitrary there; \
                 add smoothing, lower the ratio or use fewer control points",
                crate::error::place(near)
            ),
            Self::Undecided { count, largest: Cluster { points, centre, offset, kept } } => {
                let side = if *offset > 0.0 { "above" } else { "below" };
                let [done, doubt, cure] = if *kept {
                    ["kept", "a fault", "reject"]
                } else {
                    ["rejected", "real", "keep"]
                };
                let what = if *points == 1 {
                    "a point".into()
                } else {
                    format!("a cluster of {points} points")
                };
                write!(
                    f,
                    "{what} near {} lies {} {side} the surface around it, \
                     and was {done}; if it is {doubt}, set clusters to {cure}, or give a width",
                    crate::error::place(centre),
                    crate::error::rounded(offset.abs(), 3),
                )?;
                if *count > 1 { write!(f, " (there are {count} such clusters)") } else { Ok(()) }
            }
            Self::Constrained(share) => write!(
                f,
                "the bounds or the direction contradict about {:.0} % of the points, which lost \
                 their weight; check on a plot that they suit the data",
                100.0 * share
            ),
            Self::Unsuited(share) => write!(
                f,
                "the surface misses {:.0} % of the scan; try another shape: patch for an open sheet, \
                 tube for open ends, or closed",
                100.0 * share
            ),
            Self::Bare(share) => write!(
                f,
                "{:.0} % of the closed surface is far from any point, and is a guess; if the scan \
                 is open, try another shape: patch for a sheet, or tube for two open ends",
                100.0 * share
            ),
            Self::Torn(share) => write!(
                f,
                "the surface is torn or folded at {:.0} % of the scan; look at a plot, and try \
                 another shape: patch for an open sheet, tube for open ends, or closed",
                100.0 * share
            ),
            Self::NoHeightField(share) => write!(
                f,
                "the points are steep or fold over, so a fit of their height misses {:.0} % of them; \
                 for a 3-D scan, set shape to patch, tube or closed",
                100.0 * share
            ),
            Self::Folded => f.write_str(
                "part of the surface is hidden from its centre, so the fit passes between the \
                 layers there and overstates the noise; look at a plot, or cut that part off",
            ),
            Self::Crowded { axis, share } => write!(
                f,
                "nearly all points lie within {:.1e} of the range of the {} coordinate, so the fit \
                 may be coarse there; set the domain to leave out strays",
                share,
                if *axis == 0 { "first" } else { "second" }
            ),
            Self::Strays { points, first } => write!(
                f,
                "{points} stray point(s) near {} lie far from all others, and were set aside; \
                 if they belong, set a domain that holds them",
                crate::error::place(first)
            ),
            Self::ShortPeriod { domain: [start, end] } => write!(
                f,
                "the period runs from {start} to {end}, so those two are the same place; \
                 if they are not, set the domain to {start}:{}",
                end + 1.0
            ),
            Self::GridTooCoarse => f.write_str(
                "the control grid is too coarse: the residuals still show shape, \
                 so use more control points if that shape matters",
            ),
            Self::GridTooFine { counts: [control, points] } => write!(
                f,
                "there are {control} control points for only {points} points, which is slow and adds \
                 no detail; use fewer, check the unit of the spacing, or leave both out"
            ),
            Self::MostRejected(share) => write!(
                f,
                "most points ({:.0} %) were rejected; check on a plot that the fit follows the \
                 right ones, and name the side of the outliers if they have one",
                100.0 * share
            ),
        }
    }
}

/// Where a running fit stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Sweeps so far.
    pub iterations: usize,
    /// The current weighted mean squared error. It is 0 while the model is being chosen.
    pub mse: f64,
    /// A rough share of the work done, from 0 to 1. It never falls.
    pub fraction: f64,
    /// The counts of [`Warning::GridTooFine`].
    pub(super) excess: Option<[usize; 2]>,
}

impl Progress {
    /// A warning of the report that is known from the start, and should not wait for the end.
    #[doc(hidden)]
    pub fn warning(&self) -> Option<Warning> {
        self.excess.map(|counts| Warning::GridTooFine { counts })
    }
}
